import re
from dataclasses import replace
from pathlib import Path

import matplotlib
import pandapower as pp
import pandas as pd
import pytest
from matplotlib.figure import Figure

import protrel
from protrel.report import plot_cut_sets
from protrel.report.contents import Contents
from protrel.report.findings import result_sentences
from protrel.report.words import heading, wrapped
from tests.report.reading import AWKWARD_NAMES, Page
from tests.study.explaining.test_explain import double_circuit, network


@pytest.fixture
def page_of(tmp_path):
    def written(result, **upgrades):
        protrel.to_html(result, tmp_path / "report.html", **upgrades)
        return Page(tmp_path / "report.html")

    return written


def feeder(rate_per_year=2.0):
    """10 MW at the end of one line, which is repaired in 5 h."""
    net = pp.create_empty_network()
    source, end = pp.create_buses(net, 2, 110)
    pp.create_ext_grid(net, source)
    pp.create_load(net, end, 10)
    pp.create_line_from_parameters(net, source, end, 10, 0.1, 0.4, 10, 1)
    net.line[["failure_rate_per_year", "repair_time_h"]] = rate_per_year, 5.0
    return net


def test_a_feeder_worked_by_hand(page_of, no_pictures):
    page = page_of(protrel.run(feeder(), perfect_protection=True, seed=1234567))
    # 2 × 5 h × 10 MW, less the 0.11 % of the time in which the line is out and cannot fault again.
    assert float(page.column("load_points", "Energy not supplied MWh a year")[0]) == pytest.approx(100, 2e-3)
    assert page.column("load_points", "Outage time h") == ["5"]
    assert page.column("cut_sets", "Branches") == ["line 0"]
    assert page.column("branches", "FT1 own fault a year") == ["2"]
    assert "loses most energy is bus 1" in page.text
    assert "protection that never fails" in page.text
    assert ["seed", "1234567"] in [row[:2] for row in page.tables["repeating"]]
    assert f"pandapower {pp.__version__}" in page.text


def test_a_net_that_never_fails(page_of):
    page = page_of(protrel.run(feeder(0.0), perfect_protection=True))
    assert "Energy not supplied is 0 MWh a year." in page.text
    assert "load point at 0 h" in page.images["Unavailability of the load points"]
    assert page.images["Fault types by branch"] == ["No branch is ever out."]


def test_names_stay_text(awkward_folder):
    page = Page(awkward_folder / "report.html")
    assert not page.tags & {"b", "i"}
    assert sorted(page.column("load_points", "Load point")) == sorted(AWKWARD_NAMES)
    assert r"a\x1b[31m b" in page.column("branches", "Element")
    labels = page.images["Energy by load point and cause"]
    assert set(AWKWARD_NAMES) <= set(labels)
    assert set(AWKWARD_NAMES[:3]) <= set(page.images["Alternatives"])
    assert page.tables["comparison_load_points"][0][-2:] == ["bus MWh a year", "name MWh a year"]
    assert all(link.startswith(("#", "data:")) for link in page.links)


def test_upgrades_have_their_figures_tables_and_sentences(awkward, awkward_folder):
    page = Page(awkward_folder / "report.html")
    assert {"Saving by budget", "Terminals to upgrade (top 12 of 18)"} <= set(page.images)
    assert page.column("budget_curve", "Budget") == ["0", "20", "50"]
    assert "A plan of 3 upgrades for 30" in page.text
    assert "saves most energy is “=1+1”" in page.text  # on line 2, which faults most often
    assert "samples differ" not in page.text


def test_upgrades_of_another_study_are_pointed_out(page_of, no_pictures, awkward):
    page = page_of(protrel.run(feeder()), **awkward[1])
    assert "The alternatives start from 258.7" in page.text
    assert "The plan starts from 258.7" in page.text


def test_a_simulation_under_any_matplotlib_settings(page_of, simulated):
    settings = {"text.usetex": True, "svg.fonttype": "path", "figure.dpi": 17, "axes.facecolor": "black"}
    with matplotlib.rc_context(settings):
        before = repr(matplotlib.rcParams)
        page = page_of(replace(simulated, warnings=("Mind <this>.",)))
        assert repr(matplotlib.rcParams) == before
    assert "Energy not supplied in a year (MWh)" in page.images["Distribution over 300 simulated years"]
    assert page.text.index("Warning. Mind <this>.") < page.text.index("Energy not supplied is")
    assert "only the 200 of 300 rows with the highest energy not supplied" in page.text
    years = page.column("yearly", "Year")
    assert (len(years), years[0]) == (200, str(simulated.yearly.ens_mwh_per_year.idxmax()))


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "naveen-sankar"},
        {"criterion": "capacity", "load_profile": "rts"},
        {"criterion": "dc", "tolerance": 0.2},
        {"criterion": "dc", "method": "monte-carlo", "years": 40},
    ],
)
@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
def test_every_table_is_shown_and_every_figure_has_a_unit(page_of, no_pictures, settings):
    result = protrel.run(protrel.networks.rbts(), **settings)
    page = page_of(result)
    assert set(result.tables()) - {"assumptions"} <= set(page.tables)
    assert ("set load_profile" in page.text) == ("load_profile" not in settings)
    assert not re.search(r"\de[-+]\d", page.text)
    figures = {name for frame in result.tables().values() for name in frame.select_dtypes(float)}
    unitless = {name for name in (*figures, *result.system.index) if not heading(name)[1]}
    assert unitless <= {"value", "states_sampled"}


def test_long_texts_cannot_swell_a_table(tmp_path, rbts, no_pictures):
    points = pd.concat([rbts.load_points] * 1000).assign(remark="変" * 250)
    protrel.to_html(
        replace(rbts, load_points=points.set_axis(pd.RangeIndex(5000, name="bus"))), tmp_path / "a"
    )
    assert (tmp_path / "a").stat().st_size < 1_100_000
    assert "of 5,000 rows" in (tmp_path / "a").read_text("utf-8")


def test_a_net_of_2869_buses_takes_under_5_mb(tmp_path):
    protrel.to_html(protrel.run(protrel.load_network("case2869pegase")), tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size < 5_000_000


def test_the_recommendation_comes_first(awkward_folder):
    text = Page(awkward_folder / "report.html").text
    assert (
        text.index("Carry out “=1+1”")
        < text.index("saves most energy is")
        < text.index("Energy not supplied is")
    )


def test_a_title_an_author_and_a_currency(page_of, no_pictures, awkward):
    labels = {"title": "<i>North</i> ring", "author": "Grid <b>planning</b>", "currency": "<u>kr"}
    page = page_of(awkward[0], comparison=awkward[1]["comparison"], **labels)
    assert not page.tags & {"i", "b", "u"}
    assert "<i>North</i> ring" in page.text and "By Grid <b>planning</b>" in page.text
    assert "for a cost of 10 <u>kr" in page.text
    assert "Interruption cost <u>kr a year" in page.tables["load_points"][0]
    with pytest.raises(protrel.InputError, match="title cannot be 7"):
        page_of(awkward[0], title=7)


def test_tables_have_names_and_call_tiny_figures_negligible(page_of, no_pictures):
    net = protrel.networks.rbts()
    net.bus["name"] = ["Plant", "Dam", "North", "Mill", "Quarry", "Farm"]
    net.line["name"] = None
    page = page_of(protrel.run(net, perfect_protection=True))
    assert page.tables["cut_sets"][1][:3] == ["Farm", "1", "line Quarry–Farm"]
    assert page.tables["contributions"][1][:3] == ["Farm", "line Quarry–Farm", "fault"]
    # North loses supply 3.6e-7 times a year, and Dam, which has its own units, never.
    rates = dict(
        zip(
            *(page.column("load_points", name) for name in ("Load point", "Failure rate a year")), strict=True
        )
    )
    assert (rates["North"], rates["Dam"]) == ("negligible", "0")


def test_bad_arguments_are_named_and_nothing_is_written(tmp_path, rbts, no_pictures):
    with pytest.raises(protrel.InputError) as raised:
        protrel.to_html(rbts.load_points, tmp_path / "a.html", ranking=rbts.load_points, plan=[])
    assert [problem.remedy.split()[2] for problem in raised.value.problems] == [
        "protrel.run",
        "protrel.rank",
        "protrel.plan",
    ]
    for path in (tmp_path, Path(__file__) / "a.html", None):
        with pytest.raises(protrel.InputError):
            protrel.to_html(rbts, path)
    assert not list(tmp_path.iterdir())


def test_how_sure_it_is_and_the_warnings_of_other_studies(page_of):
    net = feeder()
    upgrades = [protrel.Upgrade("<b>Fewer trips", protrel.Protection(spurious_trips_per_year=0.0))]
    sweep = protrel.sweep(net, "repair_time_h", [5, 10], perfect_protection=True)
    sweep.attrs["warnings"] = ["Mind the sweep."]
    page = page_of(
        protrel.run(net),
        sweep=sweep,
        sensitivity=protrel.sensitivity(net),
        uncertainty=protrel.uncertainty(net, {"spurious_trips_per_year": 3}, upgrades, samples=32),
    )
    assert "b" not in page.tags and page.text.count("Mind the sweep.") == 1
    assert page.text.index("“<b>Fewer trips” loses least energy") < page.text.index("Energy not supplied is")
    assert {"Uncertainty", "Sensitivity", "Sweep of repair_time_h"} <= set(page.images)
    energy = map(float, page.column("sweep", "Energy not supplied MWh a year"))
    assert list(energy) == pytest.approx([100, 200], rel=3e-3)
    assert page.tables["uncertainty"][0] == [
        "Figure",
        "Alternative",
        "5th percentile",
        "Median",
        "95th percentile",
    ]
    assert "repair_time_h" in page.column("sensitivity", "Column or setting")
    assert "repair time" in page.column("sensitivity", "Input")


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
def test_what_storms_add_is_what_a_study_without_them_lacks():
    net = double_circuit(storm_fault_share=0.5)
    stormy = protrel.run(net, storms_per_year=10, storm_time_h=2)
    calm = protrel.run(net)
    said = re.search(
        r"closer together, and so cause ([\d.]+) MWh", " ".join(result_sentences(Contents(stormy)))
    )
    added = stormy.system.ens_mwh_per_year - calm.system.ens_mwh_per_year
    assert float(said[1]) == pytest.approx(added, rel=5e-3)
    assert "Storm" not in " ".join(result_sentences(Contents(calm)))


def test_a_cut_set_that_a_tie_bridges_is_not_drawn_as_a_loss():
    net = network(("Feed", "North", "Mill", 1), ("Spare", "North", "Mill", 0), ("Spur", "Mill", "End", 1))
    pp.create_load(net, 2, 1)
    pp.create_switch(net, 1, 1, "l", closed=False)
    for restoration, drawn in ((False, ["Feed", "Spur"]), (True, ["Spur"])):
        ax = plot_cut_sets(protrel.run(net, restoration=restoration), Figure().add_subplot())
        assert [tick.get_text() for tick in ax.get_yticklabels()] == drawn


def test_a_long_label_loses_whole_words():
    assert (
        wrapped("Ashford International Railway Feeder Station 2", 20, 2)
        == "Ashford International\n… Feeder Station 2"
    )
