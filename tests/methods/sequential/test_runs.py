"""Whom the simulation blames, when it stops, what it warns of, and how alternatives share their years."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import protrel
from protrel.methods.sequential import loss_of_load, results, schedule
from protrel.study.preparing import prepare
from tests import brute_force
from tests.methods.sequential.test_simulation import ENERGY, ERRORS, one_unit, radial, simulate
from tests.random_networks import random_network
from tests.substations import FAULTY, Drawing

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

OFTEN = {"failure_rate_per_year": 30.0, "repair_time_h": 100.0}
OFTEN_DOWN = 3000 / 11760


def shares(result, bus, *keys):
    parts = result.contributions[result.contributions.bus == bus].groupby(list(keys), observed=True)[ENERGY]
    return (parts.sum() / result.load_points.loc[bus, ENERGY]).to_dict()


def test_an_overlap_is_split_evenly_and_a_bystander_gets_nothing():
    drawing = Drawing()
    source, load, other = drawing.source_bus(), drawing.load_bus(), drawing.load_bus()
    drawing.line(source, load, **OFTEN)
    drawing.line(source, load, **FAULTY)
    drawing.line(source, other, **OFTEN)
    result = simulate(drawing.net(), 100)
    assert shares(result, load, "element_index") == pytest.approx({0: 0.5, 1: 0.5})
    # The short outage mostly comes second, and so begins the interruption.
    initiating = result.interruptions.query("bus == @load").element_index
    assert 0.8 < (initiating == 1).mean() < 1
    assert set(initiating) == {0, 1}


def test_two_cuts_at_once_still_go_to_their_members():
    drawing = Drawing()
    source, middle, load = drawing.source_bus(), drawing.load_bus(), drawing.load_bus()
    for ends in [(source, middle)] * 2 + [(middle, load)] * 2:
        drawing.line(*ends, failure_rate_per_year=100.0, repair_time_h=100.0)
    drawing.line(source, drawing.load_bus(), **OFTEN)
    found = shares(simulate(drawing.net(), 30), load, "element_index")
    assert found == pytest.approx(dict.fromkeys(range(4), 0.25), abs=0.02)


def test_units_share_a_shortage_and_what_the_intact_network_sheds_is_nobodys():
    net = one_unit(6.0, **OFTEN)
    result = simulate(net, 100, criterion="capacity")
    unit_mwh = result.contributions.query("element_type == 'gen'")[ENERGY].sum()
    assert result.system[ENERGY] - unit_mwh == pytest.approx(4 * 8760, rel=1e-3)
    assert unit_mwh == pytest.approx(6 * 8760 * OFTEN_DOWN, rel=0.06)


def test_a_mishap_gets_only_what_it_adds_to_its_fault_and_a_rating_is_named():
    # A fault leaves 8 MW for the load of 10; an unwanted trip of the other line takes those too.
    drawing = Drawing()
    source, load = drawing.source_bus(), drawing.load_bus(10.0)
    drawing.line(source, load, rating_mva=8.0, **FAULTY)
    drawing.line(source, load, rating_mva=8.0, unwanted_trip_prob_from=1.0)
    result = simulate(drawing.net(), 100, criterion="dc", switching_time_h=10.0)
    assert shares(result, load, "cause") == pytest.approx({"fault": 0.2, "unwanted trip": 0.8}, abs=1e-3)
    result = simulate(drawing.net(), 100, criterion="dc", perfect_protection=True)
    assert result.overloads[ENERGY].to_dict() == pytest.approx({("line", 1): result.system[ENERGY]})


def test_causes_are_those_of_the_analytical_method():
    net = random_network(7, bus_fault_share=0.5, prob_scale=5)
    np.testing.assert_allclose(simulate(net, 10_000).causes, protrel.run(net).causes, rtol=0.1, atol=0.05)


def test_it_stops_at_the_tolerance():
    result = simulate(protrel.networks.rbts(), None, tolerance=0.05)
    assert 0.04 < result.system[ERRORS[ENERGY]] / result.system[ENERGY] <= 0.05
    assert list(result.yearly.index) == list(range(1, int(result.system.years) + 1))
    assert result.warnings == ()
    assert simulate(protrel.networks.rbts(), 37, tolerance=0.9).system.years == 37


def test_a_lucky_start_does_not_end_the_run():
    result = simulate(radial(failure_rate_per_year=0.01, repair_time_h=5.0), None, tolerance=5.0)
    assert result.durations.interruptions[1] >= 20


def test_a_run_without_interruptions_ends_and_says_what_follows():
    with pytest.warns(protrel.StudyWarning, match=r"No interruption.*rarer than 3e-06 a year.*does not show"):
        result = protrel.run(radial(), method="monte-carlo")
    assert result.system[ENERGY] == 0
    assert result.interruptions.empty
    assert result.durations.mean_h.isna().all()


def test_the_limit_few_interruptions_and_untouched_load_points_are_warned_of(monkeypatch):
    monkeypatch.setattr(schedule, "MOST_YEARS", 10)
    drawing = Drawing()
    source = drawing.source_bus()
    drawing.line(source, drawing.load_bus(), **FAULTY)
    drawing.line(source, drawing.load_bus())
    limit, rough, untouched = simulate(drawing.net(), None).warnings
    assert "limit of 10 simulated years" in limit
    assert "rough" in rough
    assert "1 of 2 load points" in untouched


def test_an_absurd_rate_is_refused_before_it_fills_the_memory():
    with pytest.raises(protrel.InputError, match=r"line, row 0.*too many"):
        simulate(radial(failure_rate_per_year=1e9, repair_time_h=1.0), 1)


def test_memory_grows_only_by_the_yearly_totals(monkeypatch):
    monkeypatch.setattr(schedule, "_OUTAGES_A_BATCH", 5000)
    monkeypatch.setattr(results, "MOST_LISTED", 100)
    net, peaks = radial(failure_rate_per_year=500.0, repair_time_h=1.0), []
    for years in (100, 300):
        tracemalloc.start()
        simulate(net, years)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 400_000  # one number for each further interruption would take 750 kB


def test_working_in_small_parts_changes_nothing(monkeypatch):
    settings = {"criterion": "capacity", "load_profile": [0.4, 0.9, 1.0]}
    net = one_unit(9.5, **OFTEN)
    whole = simulate(net, 2, **settings)
    monkeypatch.setattr(loss_of_load, "_MOST_STEPS_AT_ONCE", 997)
    parts = simulate(net, 2, **settings)
    for name in ("load_points", "yearly", "durations", "interruptions"):
        pd.testing.assert_frame_equal(getattr(parts, name), getattr(whole, name))


def test_alternatives_share_their_random_numbers():
    nets = [random_network(8, prob_scale=4) for _ in range(3)]
    nets[2].line[["missed_trip_prob_from", "reset_time_h_to"]] *= 0.7
    nets[2].line["spurious_trips_per_year_from"] *= 2
    study = prepare(nets[0], {"method": "monte-carlo", "years": 3000})
    base, same, changed = study.solve([prepare(net, {}).case for net in nets[1:]])
    pd.testing.assert_frame_equal(base.tables["yearly"], study.solve([])[0].tables["yearly"])
    pd.testing.assert_frame_equal(base.tables["yearly"], same.tables["yearly"])
    assert same.saving_std_error_mwh_per_year == 0
    saved = base.ens_mwh_per_year.sum() - changed.ens_mwh_per_year.sum()
    truth = np.subtract(*(brute_force.load_points(net)[ENERGY].sum() for net in nets[::2]))
    error = changed.saving_std_error_mwh_per_year
    assert abs(saved - truth) < 3 * error
    assert error < 0.4 * np.hypot(base.ens_std_error_mwh_per_year, changed.ens_std_error_mwh_per_year)
