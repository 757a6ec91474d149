"""The analytical method under "connectivity", against the model's figures and a sum over all states."""

import numpy as np
import pandas as pd
import pytest

import protrel
from tests import brute_force
from tests.random_networks import STATION_KINDS, random_network, random_substation_network
from tests.substations import FAULTY, UNTIL_REPAIRED, Drawing, any_of, until_switched

RATE, HOURS, ENERGY = "failure_rate_per_year", "unavailability_h_per_year", "ens_mwh_per_year"
CAUSES = {"fault", "spurious trip", "missed trip", "unwanted trip", "stuck breaker"}

# From a separate implementation of the model: the rates and the unavailabilities of buses 2 to 6,
# and the system's MWh per year.
RBTS_DEFAULT = (
    [0.285451, 0.104183, 0.246715, 0.095016, 1.149836],
    [0.570915, 0.208293, 0.493338, 0.196480, 10.297094],
    258.73,
)
RBTS_PERFECT = [0, 3.6e-7, 6.2e-7, 0.002278, 1.001134], [0, 8.9e-7, 1.6e-6, 0.011391, 9.999975], 200.23
RBTS_CASES = pytest.mark.parametrize(("perfect", "figures"), [(False, RBTS_DEFAULT), (True, RBTS_PERFECT)])


def assert_matches_brute_force(net, max_order=4, **settings):
    expected = brute_force.load_points(net, **settings)
    result = protrel.run(net, max_order=max_order, **settings)
    assert sorted(result.load_points.index) == sorted(expected.index)
    for column in (RATE, HOURS):
        assert result.load_points[column].to_dict() == pytest.approx(expected[column].to_dict(), 5e-3, 1e-6)
    assert result.system[ENERGY] == pytest.approx(expected[ENERGY].sum(), rel=5e-3, abs=1e-4)
    assert_contributions_add_up(result)


def assert_contributions_add_up(result):
    parts = result.contributions
    totals = parts.groupby("bus")[ENERGY].sum().reindex(result.load_points.index, fill_value=0.0)
    np.testing.assert_allclose(totals, result.load_points[ENERGY], rtol=1e-9, atol=1e-12)
    assert set(parts.cause) <= CAUSES
    assert (parts[ENERGY] >= 0).all()
    assert not parts.duplicated(["bus", "element_type", "element_index", "cause"]).any()


def set_every_end(net, figure, values):
    for side in ("from", "to"):
        net.line[f"{figure}_{side}"] = values(len(net.line))


@RBTS_CASES
def test_the_brute_force_itself_gives_the_models_rbts_figures(perfect, figures):
    net = protrel.networks.rbts()
    net.line[list(brute_force.FIGURES)] = 0.0205, 0.007, 0.025, 2.0
    found = brute_force.load_points(net, perfect_protection=perfect)
    np.testing.assert_allclose(found[[RATE, HOURS]].T, figures[:2], rtol=0, atol=5.1e-7)
    assert found[ENERGY].sum() == pytest.approx(figures[2], abs=0.005)


@RBTS_CASES
def test_rbts_gives_the_models_figures(perfect, figures):
    result = protrel.run(protrel.networks.rbts(), perfect_protection=perfect)
    assert list(result.load_points.index) == [2, 3, 4, 5, 6]
    # The smallest figures are given to two digits only.
    np.testing.assert_allclose(result.load_points[[RATE, HOURS]].T, figures[:2], rtol=1e-3, atol=5e-8)
    assert result.system[ENERGY] == pytest.approx(figures[2], rel=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_random_networks(seed):
    net = random_network(seed, buses=4 + seed % 4, extra_lines=2 + seed % 3, sources=1 + seed % 2)
    assert_matches_brute_force(net)


@pytest.mark.parametrize("seed", range(22, 24))
def test_random_networks_with_perfect_protection(seed):
    # With overlaps alone, and these rates, a cut set of five lines can be 2 % of a load point's rate.
    net = random_network(seed, extra_lines=4, rate_scale=5)
    assert_matches_brute_force(net, max_order=5, perfect_protection=True)


@pytest.mark.parametrize("seed", range(30, 33))
def test_parallel_rows_three_winding_transformers_and_bus_faults(seed):
    net = random_network(seed, extra_lines=2, parallel_rows=1, trafo3ws=1 + seed % 2, bus_fault_share=0.5)
    assert_matches_brute_force(net)


@pytest.mark.parametrize("seed", range(40, 44))
def test_high_rates_and_probabilities(seed):
    # Each line is down about 5 % of the time, and misses every third trip.
    net = random_network(seed, sources=1 + seed % 2, bus_fault_share=0.3, rate_scale=20, prob_scale=10)
    assert_matches_brute_force(net, max_order=6)


@pytest.mark.parametrize("seed", range(50, 52))
def test_high_rates_with_rare_protection_failures(seed):
    # Overlaps of an outage with another's protection failure now weigh as much as single events.
    net = random_network(seed, buses=6, extra_lines=4, rate_scale=20, prob_scale=0.2)
    assert_matches_brute_force(net, max_order=6)


@pytest.mark.parametrize(("seed", "switching_time_h"), [(60, 0.05), (61, 12.0), (63, 100.0)])
def test_switching_times_shorter_and_longer_than_the_repairs(seed, switching_time_h):
    net = random_network(seed, bus_fault_share=0.4, rate_scale=2)
    assert_matches_brute_force(net, switching_time_h=switching_time_h)


@pytest.mark.parametrize("seed", range(70, 73))
def test_probabilities_of_exactly_zero_and_one(seed):
    net, rng = random_network(seed, buses=6), np.random.default_rng(seed)
    for figure in ("missed_trip_prob", "unwanted_trip_prob"):
        set_every_end(net, figure, lambda count: rng.choice([0.0, 0.0, 0.0, 0.3, 1.0], count))
    set_every_end(net, "spurious_trips_per_year", lambda count: rng.choice([0.0, 0.5], count))
    net.line.loc[seed % 8, RATE] = 0.0
    assert_matches_brute_force(net)


@pytest.mark.parametrize("figure", ["missed_trip_prob", "unwanted_trip_prob"])
def test_protection_that_always_fails(figure):
    net = random_network(80)
    set_every_end(net, figure, np.ones)
    assert_matches_brute_force(net)


@pytest.mark.parametrize("seed", range(2))
def test_unwanted_trips_alone(seed):
    # Without missed trips to hide them, the loads that only several unwanted trips can cut off show.
    net = random_network(90 + seed, buses=6, extra_lines=5, prob_scale=8)
    set_every_end(net, "missed_trip_prob", np.zeros)
    assert_matches_brute_force(net)


@pytest.mark.parametrize("kind", STATION_KINDS)
def test_each_kind_of_station(kind):
    assert_matches_brute_force(random_substation_network(1, [kind] * 3, tee=False, trafo3w=False))


@pytest.mark.parametrize("seed", range(4))
def test_random_substations(seed):
    assert_matches_brute_force(random_substation_network(seed))


@pytest.mark.parametrize("seed", range(10, 12))
def test_random_substations_with_high_rates_and_probabilities(seed):
    assert_matches_brute_force(random_substation_network(seed, rate_scale=10, prob_scale=8), max_order=6)


@pytest.mark.parametrize(
    "settings", [{"perfect_protection": True}, {"breakers": "drawn"}, {"switching_time_h": 15.0}], ids=str
)
def test_random_substations_under_other_settings(settings):
    assert_matches_brute_force(random_substation_network(20), **settings)


def test_max_order_bounds_the_outages_that_overlap():
    drawing = Drawing()
    source, load = drawing.source_bus(), drawing.load_bus()
    drawing.line(source, load, parallel=3, **FAULTY)
    net, down = drawing.net(), 20 / 8780
    assert protrel.run(net, max_order=2).load_points.loc[load, HOURS] == 0
    point = protrel.run(net, max_order=3).load_points.loc[load]
    assert point[HOURS] == pytest.approx(8760 * down**3, rel=5e-3)
    assert point[RATE] == pytest.approx(3 * 2 * (1 - down) * down**2, rel=5e-3)


@pytest.mark.parametrize("max_order", [1, 2])
def test_the_energy_left_out_is_estimated_within_a_factor_of_three(max_order):
    net = random_network(23, extra_lines=4, rate_scale=5)
    system = protrel.run(net, max_order=max_order).system
    missing = brute_force.load_points(net)[ENERGY].sum() - system[ENERGY]
    assert missing / 3 < system.ens_left_out_mwh_per_year < missing * 3


def test_a_fault_with_its_protection_failures_is_one_event_whatever_it_removes():
    drawing = Drawing()
    source, load = drawing.source_bus(), drawing.load_bus()
    drawing.line(source, load, **FAULTY)
    drawing.line(source, load, parallel=5, unwanted_trip_prob_from=0.5)
    point = protrel.run(drawing.net(), max_order=1).load_points.loc[load]
    assert (point[RATE], point[HOURS]) == pytest.approx(until_switched(0.5**5))


@pytest.mark.parametrize("seed", range(4))
def test_cut_set_indices_are_those_of_all_its_branches_being_out(seed):
    net = random_network(100 + seed, sources=1 + seed % 2, parallel_rows=seed % 2, prob_scale=1 + seed)
    table = protrel.run(net).cut_sets
    assert len(table)
    expected = brute_force.all_out_at_once(net, table.branches)
    for column, values in zip((RATE, HOURS), expected.T, strict=True):
        assert table[column].tolist() == pytest.approx(values.tolist(), rel=5e-3, abs=1e-6)
    load_mw = table.bus.map(net.load.groupby("bus").p_mw.sum())
    np.testing.assert_allclose(table[ENERGY], table[HOURS] * load_mw)
    np.testing.assert_allclose(table.outage_time_h * table[RATE], table[HOURS])


@pytest.mark.parametrize("build", [random_network, random_substation_network])
def test_each_element_contributes_what_it_would_cause_alone_when_overlaps_are_rare(build):
    net = build(3, rate_scale=1e-4)
    result = protrel.run(net)
    found = result.contributions.groupby(["element_type", "element_index", "bus"])[ENERGY].sum()
    for element in {process.element for process in brute_force.Network(net).processes()}:
        for bus, energy in brute_force.load_points(net, only=element)[ENERGY].items():
            margin = 1e-4 * result.load_points.loc[bus, ENERGY]
            assert found.get((*element, bus), 0.0) == pytest.approx(energy, abs=margin), (element, bus)


def test_an_overlap_is_split_evenly_however_unlike_its_members():
    drawing = Drawing()
    source, load = drawing.source_bus(), drawing.load_bus(30.0)
    drawing.line(source, load, **FAULTY)
    drawing.trafo(source, load, failure_rate_per_year=0.1, repair_time_h=500.0)
    parts = protrel.run(drawing.net()).contributions.query("ens_mwh_per_year > 0")
    half = 8760 * 30.0 * (20 / 8780) * (50 / 8810) / 2
    assert parts.set_index(["element_type", "cause"])[ENERGY].to_dict() == pytest.approx(
        {("line", "fault"): half, ("trafo", "fault"): half}
    )


@pytest.mark.parametrize(
    ("cause", "spur", "feeder", "stuck_prob", "chance"),
    [
        ("missed trip", {"missed_trip_prob_from": 0.1}, {}, 0.0, 0.1),
        ("unwanted trip", {}, {"unwanted_trip_prob": 0.1}, 0.0, any_of(0.1, 0.1)),
        ("stuck breaker", {}, {}, 0.3, 0.3),
    ],
)
def test_a_protection_failure_is_the_cause_only_where_the_fault_alone_does_no_harm(
    cause, spur, feeder, stuck_prob, chance
):
    drawing = Drawing()
    source, near, far = drawing.source_bus(), drawing.load_bus(10.0), drawing.load_bus(5.0)
    drawing.line(source, near, **feeder)
    faulty = drawing.line(near, far, **FAULTY, **spur)
    drawing.switch(near, faulty, "l", stuck_prob=stuck_prob)
    parts = protrel.run(drawing.net()).contributions.query("ens_mwh_per_year > 1e-12")
    assert parts.set_index(["bus", "element_index", "cause"])[ENERGY].to_dict() == pytest.approx(
        {
            (near, faulty, cause): 10.0 * until_switched(chance)[1],
            (far, faulty, "fault"): 5.0 * UNTIL_REPAIRED[1],
        }
    )


def test_spurious_trips_last_for_their_own_ends_reset_time():
    drawing = Drawing()
    source, load = drawing.source_bus(), drawing.load_bus(10.0)
    rates = {"spurious_trips_per_year_from": 3.0, "spurious_trips_per_year_to": 0.5}
    drawing.line(source, load, reset_time_h_from=1.0, reset_time_h_to=8.0, **rates)
    result = protrel.run(drawing.net())
    both_up = 8760 / 8763 * 8760 / 8764
    assert result.load_points.loc[load, RATE] == pytest.approx(3.5 * both_up)
    assert result.load_points.loc[load, HOURS] == pytest.approx(8760 * (1 - both_up))
    assert set(result.contributions.query("ens_mwh_per_year > 0").cause) == {"spurious trip"}


@pytest.mark.parametrize("hours", [1, 24, 8736])
def test_a_load_profile_scales_energy_by_its_mean_whatever_its_length(hours):
    net, profile = random_network(5), np.random.default_rng(hours).uniform(0.2, 1.1, hours)
    expected = brute_force.load_points(net)
    expected[ENERGY] *= profile.mean()
    result = protrel.run(net, load_profile=profile)
    np.testing.assert_allclose(result.load_points[expected.columns], expected, rtol=5e-3)
    assert_contributions_add_up(result)


def test_a_profile_for_each_load_scales_each_loads_own_energy():
    drawing = Drawing()
    source, near, far = drawing.source_bus(), drawing.bus(), drawing.bus()
    drawing.line(source, near, **FAULTY)
    drawing.line(near, far)
    loads = drawing.load(far, 4.0), drawing.load(near, 10.0), drawing.load(far, 20.0, scaling=0.5)
    profile = pd.DataFrame({loads[2]: [1.0, 0.5, 0.0], loads[0]: [0.1, 0.2, 0.3], loads[1]: [1.0, 1.0, 0.4]})
    result = protrel.run(drawing.net(), load_profile=profile)
    mean_mw = {near: 10.0 * 0.8, far: 4.0 * 0.2 + 10.0 * 0.5}
    expected = {bus: mw * UNTIL_REPAIRED[1] for bus, mw in mean_mw.items()}
    assert result.load_points[ENERGY].to_dict() == pytest.approx(expected)
    assert result.cut_sets.groupby("bus")[ENERGY].sum().to_dict() == pytest.approx(expected)
