"""A report says what its figures rest on, and whether its tables belong together."""

import json
import pickle

import openpyxl
import pandas as pd
import pytest

import protrel
from protrel.report.contents import Contents
from protrel.report.folder import write_folder
from tests.report.reading import Page
from tests.study.explaining.test_explain import network

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
MONEY = {"discount_rate": 0.035, "life_years": 40}
FACTORS = {"repair_time_h": 2}
QUIET = protrel.Protection(spurious_trips_per_year=0.0)
UPGRADES = [protrel.Upgrade("Quiet", QUIET, cost=1000), protrel.Upgrade("Dear", QUIET, cost=1e6)]


def feeder(rate_per_year=1.0):
    net = network(("Feed", "North", "Mill", rate_per_year), spurious_trips_per_year=0.1)
    net.load["interruption_cost_per_mwh"] = 1000.0
    return net


def studies(net, **settings):
    return {
        "comparison": protrel.compare(net, UPGRADES, **MONEY, **settings),
        "ranking": protrel.rank(net, QUIET, **settings),
        "plan": protrel.plan(net, UPGRADES, 2000, **settings),
        "budget_curve": protrel.budget_curve(net, UPGRADES, [2000], **settings),
        "sweep": protrel.sweep(net, "load_scale", [2, 3], **settings),
        "sensitivity": protrel.sensitivity(net, **settings),
        "uncertainty": protrel.uncertainty(net, FACTORS, UPGRADES, 20, **MONEY, **settings),
    }


@pytest.fixture(scope="module")
def tables():
    return studies(feeder(), seed=3)


def test_every_table_of_other_settings_or_data_is_named(tables):
    renamed = feeder()
    renamed.bus["name"] = ["A", "B"]
    assert Contents(protrel.run(renamed), **tables).mismatches == {}
    found = Contents(protrel.run(feeder(), switching_time_h=0.5), **tables).mismatches
    assert found.keys() == tables.keys()
    assert all("switching_time_h 2 in place of 0.5" in text for text in found.values())
    found = Contents(protrel.run(feeder(1.1)), **tables).mismatches
    assert found.keys() == tables.keys() - {"sweep"}  # a sweep changes the data itself
    assert all("other data" in text for text in found.values())


def test_draws_of_another_study_stay_out_of_the_recommendation(tables, tmp_path, no_pictures):
    other = protrel.uncertainty(feeder(), FACTORS, UPGRADES, 20, discount_rate=0.08, life_years=40)
    result = protrel.run(feeder())
    with pytest.warns(protrel.StudyWarning, match="discount_rate 0.08 in place of 0.035"):
        protrel.to_html(result, tmp_path / "a.html", comparison=tables["comparison"], uncertainty=other)
    recommendation, _, rest = Page(tmp_path / "a.html").text.partition("Warning. The uncertainty does not")
    assert "draw" not in recommendation and "every draw" in rest


def test_the_discounting_goes_wherever_a_net_present_value_does(tables, tmp_path):
    given = {name: tables[name] for name in ("comparison", "uncertainty")}
    write_folder(protrel.run(feeder()), tmp_path, currency="£", **given)
    page = Page(tmp_path / "report.html")
    assert "at a discount rate of 3.5 % a year, over 40 years" in page.text.partition("Findings for")[0]
    assert "for a cost of £1,000." in page.text
    assert "Net present value (£)" in page.images["Alternatives in money"]
    assert "comparison_load_points" in page.tables
    expected = {"discount_rate": "0.035", "life_years": "40", "error_factors": "repair_time_h = 2"}
    assert expected.items() <= {row[0]: row[1] for row in page.tables["repeating"]}.items()
    assert expected.items() <= dict(openpyxl.load_workbook(tmp_path / "report.xlsx")["about"].values).items()
    for name in given:
        assert pd.read_csv(tmp_path / f"{name}.csv")[list(MONEY)].iloc[-1].to_dict() == MONEY


@pytest.mark.parametrize("profile", [0.6, [0.6], [0.2, 1.0], pd.DataFrame({"factor": [0.5, 0.7]})])
def test_a_results_settings_repeat_its_study(profile):
    first = pickle.loads(pickle.dumps(protrel.run(feeder(), load_profile=profile, perfect_protection=True)))
    assert "1 hours" not in json.dumps(first.settings)
    again = protrel.compare(feeder(), UPGRADES, **first.settings)
    assert again.ens_mwh_per_year["base"] == pytest.approx(0.6 * 10 * 10, rel=2e-3)
    assert Contents(first, again).mismatches == {}


def test_conversions_are_notes_at_the_end_and_the_folder_is_made(tmp_path, no_pictures):
    net = feeder()
    protrel.read_data(net, pd.DataFrame({"name": ["Feed"], "Repair time (days)": [1]}))
    protrel.to_html(protrel.run(net), tmp_path / "new" / "a.html")
    text = Page(tmp_path / "new" / "a.html").text
    assert "Warning" not in text and text.index("units were converted") > text.index("To repeat the study")


def test_rounding_is_no_saving(tables, tmp_path, no_pictures):
    comparison = tables["comparison"].assign(fault_saved_mwh_per_year=[0, 3.6e-15, 1.0])
    protrel.to_html(protrel.run(feeder()), tmp_path / "a.html", comparison=comparison)
    assert Page(tmp_path / "a.html").column("comparison_causes", "Fault MWh a year") == ["0", "1"]
