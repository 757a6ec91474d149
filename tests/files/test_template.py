import copy

import pandas as pd
import pytest

import protrel
from protrel import InputError, load_network, read_data
from protrel.files.template import template_frame, write_template
from protrel.grid.model import read_grid


@pytest.fixture
def net(samples):
    net = load_network(samples / "network")
    net.line["in_service"] = True
    net.line["name"] = ["=West, 1", "Ea\nst"]
    return net


def _rows(frame):
    return frame.set_index(["element_type", "element_index"])


def test_it_shows_the_values_of_a_study_and_marks_the_defaults(net):
    rows = _rows(template_frame(net))
    west, east, trafo = rows.loc["line", 1], rows.loc["line", 2], rows.loc["trafo", 7]
    assert (west.failure_rate_per_year, west.failure_rate_per_km_year) == (0.3, 0.002)
    assert "failure_rate" not in west.defaults
    assert east.failure_rate_per_year == pytest.approx(0.29 + 0.0021 * 20)  # 220 kV, 20 km
    assert "failure_rate_per_year=0.332 repair_time_h=11 missed_trip_prob=0.0205" in east.defaults
    assert (trafo.missed_trip_prob_hv, trafo.missed_trip_prob_lv) == (0.0205, 0.01)
    assert "missed_trip_prob_lv" not in trafo.defaults


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
@pytest.mark.parametrize(
    ("source", "suffix"), [(None, "csv"), (None, "xlsx"), ("rbts", "xlsx"), ("example_multivoltage", "csv")]
)
def test_read_back_unedited_it_changes_no_result_and_no_assumption(net, tmp_path, source, suffix):
    net = load_network(source) if source else net
    before = protrel.run(copy.deepcopy(net), max_order=2)
    write_template(net, tmp_path / f"data.{suffix}")
    read_data(net, tmp_path / f"data.{suffix}")
    after = protrel.run(net, max_order=2)
    assert before.system.ens_mwh_per_year > 0
    assert "missed_trip_prob" in set(before.assumptions["column"])
    pd.testing.assert_frame_equal(after.load_points, before.load_points, check_exact=True)
    pd.testing.assert_frame_equal(after.assumptions, before.assumptions)


def test_the_defaults_of_units_stay_defaults(net):
    before = read_grid(net, with_power=True, with_impedances=True).assumptions
    read_data(net, template_frame(net))
    assert any(assumption.element_type == "gen" for assumption in before)
    assert read_grid(net, with_power=True, with_impedances=True).assumptions == before


def test_an_edited_cell_becomes_data_and_the_rest_of_its_row_does_not(net):
    rows = _rows(template_frame(net))
    rows.loc[("line", 2), "repair_time_h"] = 30
    read_data(net, rows)
    assert net.line.repair_time_h[2] == 30
    assert pd.isna(net.line.failure_rate_per_year[2])
    assert "missed_trip_prob" not in net.line


def test_without_its_marks_a_template_satisfies_strict(net):
    with pytest.raises(InputError):
        read_grid(net, with_power=True, with_impedances=True, strict=True)
    before = read_grid(net, with_power=True, with_impedances=True)
    read_data(net, template_frame(net).drop(columns="defaults"))
    after = read_grid(net, with_power=True, with_impedances=True, strict=True)
    assert after.end_figures.missed_trip_prob.tolist() == before.end_figures.missed_trip_prob.tolist()
    assert after.units.failure_rate_per_year == pytest.approx(before.units.failure_rate_per_year)


def test_damaged_marks_are_refused(net):
    with pytest.raises(InputError, match="column defaults: this is not a list of defaults"):
        read_data(net, template_frame(net).assign(defaults="mine"))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_text_survives_the_template(net, tmp_path, suffix):
    bare = copy.deepcopy(net)
    net.line["common_mode_group"] = ["=Tower 1", 7]
    write_template(net, tmp_path / f"data.{suffix}")
    read_data(bare, tmp_path / f"data.{suffix}")
    assert bare.line.common_mode_group.tolist() == ["=Tower 1", "7"]
