"""The report does not overstate a choice, blame one of two like circuits, or bury its findings."""

from dataclasses import replace

import pandas as pd
import pytest
from matplotlib.figure import Figure

import protrel
from protrel.cli.planning_output import print_table
from protrel.errors import AlreadyRaised
from protrel.report import plot_elements
from protrel.report.contents import Contents
from protrel.report.findings import result_sentences
from protrel.report.origins import KEYS, energy_by_origin, origin_name
from protrel.report.recommendation import recommendation
from protrel.report.upgrade_plots import plot_net_present_values
from tests.report.reading import Page
from tests.study.explaining.test_explain import double_circuit, network

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
MONEY = {"discount_rate": 0.0, "life_years": 10}


def advice(cost, **factors):
    """Relays end 2 spurious trips a year of 2 h each: 40 MWh at 1,000 each, or 400,000 in ten years."""
    net = network(("Feed", "North", "Mill", 0.01), spurious_trips_per_year=1.0)
    net.load["interruption_cost_per_mwh"] = 1000.0
    upgrades = [protrel.Upgrade("Relays", protrel.Protection(spurious_trips_per_year=0.0), cost=cost)]
    comparison = protrel.compare(net, upgrades, **MONEY)
    uncertainty = protrel.uncertainty(net, factors, upgrades, 40, **MONEY)
    return recommendation(Contents(protrel.run(net), comparison, uncertainty=uncertainty))


def test_a_toss_up_is_the_headline():
    found = advice(380_000, spurious_trips_per_year=3)
    assert found[0].startswith("The choice is open: “Relays” has the highest net present value at the given")
    assert not [text for text in found if text.startswith("Choose") or "fixed" in text]
    assert any(text.startswith("The net present value of “Relays” lies between -") for text in found)
    assert advice(420_000, spurious_trips_per_year=3)[0].startswith("The choice is open: nothing pays")
    assert advice(10_000, spurious_trips_per_year=3)[0].startswith("Choose “Relays”")


def test_the_deciding_input_is_named_if_the_draws_hold_it_fixed():
    (fixed,) = [text for text in advice(380_000, repair_time_h=3) if "fixed" in text]
    assert "is in spurious trips" in fixed and "Give spurious_trips_per_year an error factor" in fixed
    assert not [text for text in advice(380_000, **{"line.spurious_trips_per_year": 2}) if "fixed" in text]


def test_a_common_mode_group_is_blamed_as_a_whole():
    towers = {"common_mode_group": "towers", "common_mode_rate_per_year": 0.1}
    result = protrel.run(double_circuit(**towers, common_mode_repair_time_h=20.0, missed_trip_prob=0.02))
    group = "North–Mill 1 and North–Mill 2 together"
    assert f"the largest loss are those of {group}: 20" in " ".join(result_sentences(Contents(result)))
    energy = energy_by_origin(result).groupby(KEYS).ens_mwh_per_year.sum()
    by_name = {origin_name(result, *key): mwh for key, mwh in energy.items()}
    assert by_name[group] == pytest.approx(0.1 * 20 * 10, rel=0.01)
    # Each circuit keeps its own faults with a miss at either end, for the 2 h of switching.
    assert by_name["North–Mill 1"] == pytest.approx(0.1 * 2 * 0.02 * 2 * 10, rel=0.05)
    assert energy.sum() == pytest.approx(result.system.ens_mwh_per_year)
    ax = plot_elements(result, Figure().subplots())
    assert "together" in ax.get_yticklabels()[0].get_text()


def test_two_base_figures_come_with_their_reason():
    net = double_circuit()
    upgrades = [protrel.Upgrade("Relays", protrel.Protection(missed_trip_prob=0.0))]
    net.line["missed_trip_prob"] = 0.1
    other = protrel.compare(net, upgrades, switching_time_h=4)
    assert (
        "made with switching_time_h 4 in place of 2"
        in result_sentences(Contents(protrel.run(net), other))[-1]
    )
    sampled = {"method": "monte-carlo", "years": 300}
    other = protrel.compare(net, upgrades, **sampled, seed=5)
    assert "samples of its own" in result_sentences(Contents(protrel.run(net, **sampled), other))[-1]


@pytest.mark.usefixtures("no_pictures")
def test_warnings_about_inputs_follow_the_findings(rbts, tmp_path):
    warnings = AlreadyRaised("Lines.csv: Ckt was not read."), "The figures are too low."
    protrel.to_html(replace(rbts, warnings=warnings, name="network"), tmp_path / "a.html", title="Area")
    text = Page(tmp_path / "a.html").text
    parts = "figures are too low", "1 warning about the inputs", "Energy not supplied is", "Ckt was not read"
    assert sorted(parts, key=text.index) == list(parts)
    assert "Network: network" not in text
    assert f"SAIDI {60 * rbts.system.saidi_h_per_year:.4g} minutes" in text


@pytest.mark.parametrize(("line_value", "is_cut"), [(-26e6, True), (-1e5, False)])
def test_a_large_loss_does_not_dwarf_the_choice(line_value, is_cut):
    table = pd.DataFrame({"net_present_value": [0, 25e3, line_value]}, ["base", "Relays", "Line"])
    ax = plot_net_present_values(table, Figure().subplots())
    low, high = ax.get_xlim()
    assert 25e3 / (high - low) > 0.1
    assert (low > line_value) == ("off the scale" in ax.get_xlabel()) == is_cut


@pytest.mark.parametrize("name", ["New line Prairie-Ethanol", "Northumberland–Southampton–Wolverhampton"])
def test_the_terminal_keeps_the_words_of_a_name_whole(name, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    print_table("Wide", pd.DataFrame({"name": [name], **{f"figure {n}": [n + 0.5] for n in range(8)}}))
    text = capsys.readouterr().out
    assert all(word in text for word in name.replace("–", " ").split())
    assert all(f"{n}.5" in text for n in range(8))
    assert max(map(len, text.splitlines())) <= 80
