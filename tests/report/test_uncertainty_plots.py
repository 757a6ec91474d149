import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from protrel import InputError, report
from protrel.report.charts import BLUE, ORANGE


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_a_sweep_is_a_curve_in_the_order_of_its_values(ax):
    table = pd.DataFrame({"ens_mwh_per_year": [9.0, 4.0], "saifi_per_year": 1.0}, pd.Index([3, 1], name="x"))
    assert report.plot_sweep(table, ax).lines[0].get_xydata().tolist() == [[1, 4], [3, 9]]
    with pytest.raises(InputError, match="Did you mean 'saifi_per_year'"):
        report.plot_sweep(table, ax, column="saifi_per_yr")


def test_a_tornado_has_the_largest_first_and_marks_defaults(ax):
    columns = {"elasticity": [0.1, -0.5, 0.3], "default_share": [0, 0.5, 0]}
    report.plot_sensitivity(pd.DataFrame(columns, pd.Index(["a", "b", "c"], name="name")), ax, top=2)
    drawn = [(bar.get_width(), to_hex(bar.get_facecolor()).upper()) for bar in ax.patches]
    assert drawn == [(-0.5, ORANGE), (0.3, BLUE)]


def test_intervals_run_from_the_5th_to_the_95th_percentile_and_names_stay_text(ax):
    columns = {f"ens_saved_p{rank}_mwh_per_year": [0, rank] for rank in (5, 50, 95)}
    table = pd.DataFrame(columns | {"ens_p50_mwh_per_year": 1, "best_prob": [0, 1]}, ["base", r"$\no$"])
    report.plot_uncertainty(table, ax).figure.draw_without_rendering()
    assert np.array(ax.collections[0].get_segments())[:, :, 0].tolist() == [[5, 95]]
    with pytest.raises(InputError, match=r"protrel\.sensitivity"):
        report.plot_sensitivity(table, ax)


def test_intervals_say_how_often_doing_nothing_is_best(ax):
    columns = {f"ens_saved_p{rank}_mwh_per_year": [0, rank - 60] for rank in (5, 50, 95)}
    table = pd.DataFrame(columns | {"ens_p50_mwh_per_year": 1, "best_prob": [0.8, 0.2]}, ["base", "line"])
    report.plot_uncertainty(table, ax)
    labels = [" ".join(text.get_text().split()) for text in (*ax.texts, *ax.get_yticklabels())]
    assert "Doing nothing, best in 80 %" in labels
