"""Attribution, when the simulation stops, what it warns of, and how alternatives share their years."""

import copy
import tracemalloc

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import protrel
from protrel.methods.sequential import loss_of_load, results, schedule, tuning
from protrel.outages.causes import PROTECTION_CAUSES
from protrel.study.preparing import prepare
from protrel.supply.criterion import CriterionType
from protrel.supply.shedding import shedding_of
from tests import brute_force
from tests.methods.sequential.test_simulation import ENERGY, ERRORS, assert_system, one_unit, radial, simulate
from tests.random_networks import random_network, random_operated_network, random_substation_network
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


def test_a_protection_failure_gets_only_what_it_adds_to_its_fault_and_a_rating_is_named():
    # A fault leaves 8 MW for the load of 10; an unwanted trip of the other line takes those too.
    drawing = Drawing()
    source, load = drawing.source_bus(), drawing.load_bus(10.0)
    drawing.line(source, load, rating_mva=8.0, **FAULTY)
    drawing.line(source, load, rating_mva=8.0, unwanted_trip_prob_from=1.0)
    result = simulate(drawing.net(), 100, criterion="dc", switching_time_h=10.0)
    assert shares(result, load, "cause") == pytest.approx({"fault": 0.2, "unwanted trip": 0.8}, abs=1e-3)
    result = simulate(drawing.net(), 100, criterion="dc", perfect_protection=True)
    assert result.overloads[ENERGY].to_dict() == pytest.approx({("line", 1): result.system[ENERGY]})
    assert result.overloads.outages.tolist() == [(("line", 0),)]


def test_three_that_are_all_needed_share_evenly():
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus()
    for _ in range(3):
        drawing.line(*buses, **OFTEN)
    found = shares(simulate(drawing.net(), 1000), buses[1], "element_index")
    assert found == pytest.approx(dict.fromkeys(range(3), 1 / 3), abs=0.03)


@pytest.mark.parametrize(
    ("criterion", "profile"),
    [("connectivity", None), ("dc", None), ("dc", [0.6, 1.0, 0.8]), ("capacity", None)],
)
def test_protection_causes_add_up_to_what_perfect_protection_saves(criterion, profile):
    # Both runs have the same faults, so they agree far more closely than their standard errors.
    net, settings = random_operated_network(3, ["restoration", "backup", "temporary"], prob_scale=3)
    settings |= {"criterion": criterion, "load_profile": profile}
    result = simulate(net, 40, **settings)
    saved = result.system[ENERGY] - simulate(net, 40, perfect_protection=True, **settings).system[ENERGY]
    assert (saved > 0) == (criterion != "capacity")
    assert result.causes[list(PROTECTION_CAUSES)].sum() == pytest.approx(saved, rel=0.03 if profile else 1e-3)


def test_an_interruption_is_attributed_in_the_hour_in_which_it_begins():
    # The load exceeds the unit in every other hour. An interruption that begins within an hour is the unit's.
    listed = simulate(one_unit(8.0, **OFTEN), 1, criterion="capacity", load_profile=[0.5, 1.0]).interruptions
    assert set(zip(listed.start_h % 1 > 0, listed.element_type, strict=True)) == {
        (True, "gen"),
        (False, "none"),
    }


def test_a_load_that_mostly_draws_nothing_still_has_its_energy_attributed():
    net = radial(failure_rate_per_year=3.0, repair_time_h=200.0)
    result = simulate(net, 3, load_profile=[1.0] + [0.0] * 49)
    assert shares(result, 1, "element_type") == {"line": 1}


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


def test_what_was_never_seen_has_a_bound_and_saifi_and_saidi_have_errors():
    drawing = Drawing()
    source = drawing.source_bus()
    drawing.line(source, drawing.bus(), **FAULTY)
    drawing.load(1, 10.0, customers=30)
    drawing.line(source, drawing.bus(), failure_rate_per_year=1e-7, repair_time_h=50.0)
    drawing.load(2, 4.0, customers=10)
    result = simulate(drawing.net(), 100)
    errors = result.load_points[list(ERRORS.values())]
    assert result.load_points.loc[2, list(ERRORS)].tolist() == [0, 0, 0]
    assert errors.loc[2].tolist() == pytest.approx([1 / 100, 50 / 100, 4 * 50 / 100])
    of_customers = result.system[["saifi_std_error_per_year", "saidi_std_error_h_per_year"]]
    assert of_customers.tolist() == pytest.approx(0.75 * errors.loc[1].to_numpy()[:2])
    system = simulate(radial(failure_rate_per_year=1e-7, repair_time_h=50.0), 100).system
    assert system.filter(like="std_error").tolist() == pytest.approx([5, 0.01, 0.5])


def behind_a_transformer():
    """10 MW that lose 5 h a year to many short faults, and 15 h to one long repair in 50 years."""
    drawing = Drawing()
    source, middle, load = drawing.source_bus(), drawing.bus(), drawing.load_bus(10)
    drawing.line(source, middle, failure_rate_per_year=5.0, repair_time_h=1.0)
    drawing.trafo(middle, load, failure_rate_per_year=0.02, repair_time_h=750.0)
    return drawing.net()


def test_errors_allow_for_a_long_repair_that_the_run_has_missed():
    runs = [simulate(behind_a_transformer(), 40, seed=seed) for seed in range(8)]
    missed = [result for result in runs if result.durations.longest_h.max() < 50]
    assert missed
    error_h = np.sqrt(2 * 0.02 * 750**2 / 40)
    for result in missed:
        assert result.load_points.unavailability_std_error_h_per_year.item() == pytest.approx(
            error_h, rel=0.01
        )
        assert result.load_points.ens_std_error_mwh_per_year.item() == pytest.approx(10 * error_h, rel=0.01)
        assert result.system.ens_std_error_mwh_per_year == pytest.approx(10 * error_h, rel=0.01)
        assert result.system.saidi_std_error_h_per_year == pytest.approx(error_h, rel=0.01)


def test_a_run_does_not_stop_before_the_long_repairs_can_show():
    for seed in range(8):
        system = protrel.run(behind_a_transformer(), method="monte-carlo", tolerance=0.15, seed=seed).system
        assert system[ENERGY] == pytest.approx(200, rel=3 * 0.15)


def test_an_absurd_rate_is_refused_before_it_fills_the_memory():
    with pytest.raises(protrel.InputError, match=r"line, row 0.*too many"):
        simulate(radial(failure_rate_per_year=1e9, repair_time_h=1.0), 1)


def test_memory_grows_only_by_the_yearly_totals(monkeypatch):
    monkeypatch.setattr(tuning, "OUTAGES_A_BATCH", 2000)
    monkeypatch.setattr(results, "MOST_LISTED", 100)
    net = radial(failure_rate_per_year=500.0, repair_time_h=1.0)
    peaks = []
    for years in (40, 120):
        tracemalloc.start()
        simulate(net, years)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 160_000  # one number for each further interruption would take 300 kB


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
    study = prepare(nets[0], {"method": "monte-carlo", "years": 1500})
    base, same, changed = study.solve([prepare(net, {}).case for net in nets[1:]])
    pd.testing.assert_frame_equal(base.tables["yearly"], study.solve([])[0].tables["yearly"])
    pd.testing.assert_frame_equal(base.tables["yearly"], same.tables["yearly"])
    assert same.saving_std_error_mwh_per_year == 0
    saved = base.ens_mwh_per_year.sum() - changed.ens_mwh_per_year.sum()
    truth = np.subtract(*(brute_force.load_points(net)[ENERGY].sum() for net in nets[::2]))
    error = changed.saving_std_error_mwh_per_year
    assert abs(saved - truth) < 3 * error
    assert error < 0.4 * np.hypot(base.ens_std_error_mwh_per_year, changed.ens_std_error_mwh_per_year)


def test_different_grids_share_the_outages_of_the_elements_that_both_have():
    net, settings = random_operated_network(2, ["storms", "maintenance", "temporary"])
    settings |= {"method": "monte-carlo", "years": 100, "perfect_protection": True}
    larger = copy.deepcopy(net)
    bus = pp.create_bus(larger, 110.0)
    pp.create_load(larger, bus, 1.0, interruption_cost_per_mwh=1.0)
    figures = {"failure_rate_per_year": 1.0, "repair_time_h": 5.0}
    pp.create_line_from_parameters(larger, 0, bus, 1.0, 0.1, 0.4, 0.0, 1.0, index=99, **figures)
    larger.line = larger.line.iloc[::-1]
    base, other = prepare(net, settings).solve([prepare(larger, settings).case])
    np.testing.assert_allclose(other.ens_mwh_per_year[:-1], base.ens_mwh_per_year, rtol=1e-9)
    own_error = other.point_columns[ERRORS[ENERGY]][-1]
    assert other.saving_std_error_mwh_per_year == pytest.approx(own_error)


@pytest.mark.parametrize("seed", range(3))
def test_no_two_variables_share_their_random_numbers(seed):
    for net, settings in [random_operated_network(seed), (random_substation_network(seed), {})]:
        net.line["backup_missed_prob_from"] = 0.5
        key = prepare(net, settings | {"criterion": "dc"}).case.space.key
        assert len(np.unique(key)) == len(key)


class HalfLoad:
    """A criterion from outside: every load point loses half its load while anything is out."""

    def __init__(self, grid, demand):
        self.demand = demand
        self.edge_count = grid.graph.edge_count

    def may_shed(self, states, state, first_hour, hour_count):
        return np.ones(len(state), bool)

    def shed(self, states, state, hour):
        mw = self.demand.point_mw(hour) / 2 * (states.edges_out.sum(axis=1) > 0)[state, None]
        return shedding_of((*mw.shape, self.edge_count), *mw.nonzero(), mw[mw > 0], mw[mw > 0] * np.nan)


def test_a_criterion_from_outside_the_package():
    result = simulate(
        radial(**OFTEN), 100, criterion=CriterionType("half", HalfLoad), load_profile=[1.0, 0.6]
    )
    assert_system(result, 8760 * OFTEN_DOWN * 4)
    assert shares(result, 1, "element_type", "cause") == {("line", "fault"): pytest.approx(1)}
