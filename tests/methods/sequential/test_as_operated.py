"""Ties, backup, temporary faults, common modes, maintenance, storms, derated units and wind, simulated."""

import itertools

import numpy as np
import pandas as pd
import pytest

import protrel
from tests import markov_chain
from tests.methods.sequential.test_simulation import (
    ENERGY,
    ERRORS,
    HOURS,
    RATE,
    assert_points,
    assert_system,
    by_hand,
    simulate,
)
from tests.random_networks import FEATURES, random_operated_network
from tests.substations import Drawing
from tests.test_markov_chain import AS_OPERATED, STORMS, rbts

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

NETWORK_FEATURES = [feature for feature in FEATURES if feature != "derated"]
PERFECT = {"perfect_protection": True}


@pytest.mark.parametrize(
    ("seed", "features"), list(enumerate([*([feature] for feature in NETWORK_FEATURES), FEATURES]))
)
def test_connectivity_against_the_markov_chain(seed, features):
    net, settings = random_operated_network(seed, features, prob_scale=2)
    assert_points(simulate(net, 1000, **settings), markov_chain.load_points(net, **settings))


@pytest.mark.parametrize("seed", [10, 11])
def test_frequent_overlaps_against_the_markov_chain(seed):
    # Without protection failures the chain has few states, and is exact at any rates.
    net, settings = random_operated_network(seed, set(FEATURES) - {"temporary"}, rate_scale=20)
    settings |= PERFECT
    assert_points(simulate(net, 60, **settings), markov_chain.load_points(net, **settings))


@pytest.mark.parametrize(
    ("seed", "features", "more"),
    [
        (20, ["restoration", "maintenance", "storms", "derated"], PERFECT),
        (21, ["disconnectors", "common mode"], PERFECT | {"load_profile": [0.5, 1.0]}),
        (22, ["backup", "temporary"], {}),
    ],
)
def test_dc_against_the_markov_chain(seed, features, more):
    net, settings = random_operated_network(seed, features, prob_scale=2)
    settings |= more | {"criterion": "dc"}
    result = simulate(net, 100, **settings)
    truth = markov_chain.load_points(net, most_states=2000, **settings)
    assert_points(result, truth)
    system = result.system
    assert abs(system.lole_h_per_year - truth.attrs["lole_h_per_year"]) < 3 * system.lole_std_error_h_per_year


@pytest.mark.parametrize(("features", "settings", "ens", "by_bus"), AS_OPERATED)
def test_the_rbts_as_operated(features, settings, ens, by_bus):
    result = simulate(rbts(*features), 1000, **settings)
    assert_system(result, ens)
    if by_bus:
        assert_points(result, by_hand(by_bus))


def double_circuit(*lines):
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus()
    for line in lines:
        drawing.line(*buses, **line)
    return drawing.net()


def test_two_parallel_lines_in_storms():
    net = double_circuit(*({"failure_rate_per_year": rate, "storm_fault_share": 0.5} for rate in (1.0, 2.0)))
    result = simulate(net, 25_000, **STORMS)
    assert_points(result, by_hand({1: (0.025137, 0.133135)}))
    assert result.load_points.loc[1, ERRORS[RATE]] < 0.002  # without storms the rate would be 0.0046


def test_maintenance_interrupts_nobody_and_waits_for_the_other_circuit():
    planned = {"maintenance_rate_per_year": 50.0, "maintenance_time_h": 200.0}
    assert simulate(double_circuit(planned, planned), 20).interruptions.empty
    net = double_circuit({"failure_rate_per_year": 20.0, "repair_time_h": 100.0}, planned)
    result = simulate(net, 50)
    assert_points(result, markov_chain.load_points(net))
    assert set(zip(result.interruptions.element_index, result.interruptions.cause, strict=True)) == {
        (0, "fault")
    }
    by_cause = result.contributions.groupby(["element_index", "cause"])[ENERGY].sum() / result.system[ENERGY]
    assert by_cause.to_dict() == pytest.approx({(0, "fault"): 0.5, (1, "maintenance"): 0.5})


def test_a_batch_of_one_year_starts_with_maintenance_under_way():
    # Without a warm-up, the first months of each batch would have none, and the hours would be 30 % too few.
    planned = {"maintenance_rate_per_year": 1.0, "maintenance_time_h": 4000.0}
    faulty = {"failure_rate_per_year": 5.0, "repair_time_h": 10.0}
    drawing = Drawing()
    source = drawing.source_bus()
    for _ in range(150):
        load = drawing.load_bus()
        drawing.line(source, load, **planned)
        drawing.line(source, load, **faulty)
    system = simulate(drawing.net(), 8).system
    expected = markov_chain.load_points(double_circuit(planned, faulty))[HOURS][1]
    assert abs(system.saidi_h_per_year - expected) < 3 * system.saidi_std_error_h_per_year < 0.2 * expected


@pytest.mark.parametrize("criterion", ["capacity", "dc"])
def test_a_wind_farm_against_a_convolution_with_the_load_net_of_wind(criterion):
    rng = np.random.default_rng(0)
    load_mw = 100 * rng.uniform(0.6, 1.0, 24)
    wind = rng.uniform(-0.3, 1.0, 24).clip(0)
    drawing = Drawing()
    bus = drawing.load_bus(100.0)
    for k, size_mw in enumerate([60.0, 40.0]):
        drawing.gen(bus, 1.0, max_p_mw=size_mw, slack=k == 0, forced_outage_rate=0.05, repair_time_h=20.0)
    drawing.rows["gen"][0] |= {"derated_outage_rate": 0.1, "derated_p_mw": 25.0}
    drawing.gen(bus, 1.0, max_p_mw=50.0, failure_rate_per_year=0.0, repair_time_h=1.0)
    units = [(60, 0.85), (25, 0.1), (0, 0.05)], [(40, 0.95), (0, 0.05)]
    mwh = 0.0
    hours = 0.0
    for (one_mw, one_prob), (other_mw, other_prob) in itertools.product(*units):
        short_mw = (load_mw - 50 * wind - one_mw - other_mw).clip(0)
        mwh += 8760 * one_prob * other_prob * short_mw.mean()
        hours += 8760 * one_prob * other_prob * (short_mw > 0).mean()
    profiles = {"load_profile": load_mw / 100, "generation_profile": pd.DataFrame({"gen 2": wind})}
    result = simulate(drawing.net(), 100, criterion=criterion, **profiles)
    assert_points(result, pd.DataFrame({HOURS: hours, ENERGY: mwh}, [bus]))
    assert result.system[ERRORS[ENERGY]] < 0.03 * mwh


def test_yearly_costs_include_the_price_of_each_interruption():
    net, settings = random_operated_network(0, [])
    net.load["interruption_cost_per_mw"] = 5000.0
    result = protrel.run(net, method="monte-carlo", years=20, **settings)
    assert result.yearly.cost_per_year.mean() == pytest.approx(result.system.interruption_cost_per_year)
