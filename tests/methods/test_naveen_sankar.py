"""The paper's cut-set sum, against its published figures and its formulas worked out by hand."""

import math

import numpy as np
import pytest

import protrel
from tests.random_networks import random_network
from tests.substations import FAULTY, Drawing, any_of

RATE, HOURS, ENERGY = "failure_rate_per_year", "unavailability_h_per_year", "ens_mwh_per_year"
INDICES = [RATE, "outage_time_h", HOURS, ENERGY]


def run(net, **settings):
    return protrel.run(net, method="naveen-sankar", **settings)


def overlap(*outages):
    """The classical (rate, unavailability) of outages in parallel, each given as such a pair."""
    hours = 8760 * math.prod(hours / 8760 for _, hours in outages)
    return np.array([hours * sum(rate / its_hours for rate, its_hours in outages), hours])


def cut_set(result, bus, *lines):
    table = result.cut_sets[result.cut_sets.bus == bus]
    row = table[[sorted(index for _, index in branches) == sorted(lines) for branches in table.branches]]
    assert len(row) == 1
    return row[[RATE, HOURS]].to_numpy(float)[0]


def bus_6_by_hand():
    """The five cut sets of the RBTS's bus 6. Each term is a (rate, unavailability)."""
    switched, spurious = np.array([1.0, 2.0]), (0.05, 0.1)

    def dependent(fault_rate, others):
        return fault_rate * (0.0205 + 0.9795 * any_of(0.007, 0.007) ** others) * switched

    def pair(fault_rate):
        return dependent(2 * fault_rate, 1) + overlap(spurious, spurious)

    line_9 = np.array([1.0, 10.0]) + spurious + dependent(2.0, 1)
    # In {1, 4, 6, 8} and in {2, 4, 5, 7}, only line 4 neighbours all the others.
    around_line_4 = dependent(1.0, 3) + overlap(*[spurious] * 4)
    return line_9 + pair(1.0) + overlap(pair(1.5), pair(5.0)) + 2 * around_line_4


def test_bus_6_matches_the_papers_proposed_method():
    found = run(protrel.networks.rbts()).load_points.loc[6, INDICES].tolist()
    assert found == pytest.approx([1.2285, 8.511, 10.44, 208.9], rel=2e-3)
    assert (found[0], found[2]) == pytest.approx(tuple(bus_6_by_hand()), rel=1e-9)


def test_bus_6_with_perfect_protection_matches_the_papers_existing_method():
    found = run(protrel.networks.rbts(), perfect_protection=True).load_points.loc[6, INDICES].tolist()
    assert found == pytest.approx([1.0023, 9.988, 10.01, 200.228], rel=2e-3)


def test_a_load_at_a_generator_bus_is_never_interrupted():
    point = run(protrel.networks.rbts()).load_points.loc[2]
    assert point[[RATE, HOURS, ENERGY]].tolist() == [0, 0, 0]


def test_a_cut_set_of_one_branch_has_its_equivalent_indices():
    drawing = Drawing()
    source, near, far = drawing.source_bus(), drawing.load_bus(), drawing.load_bus()
    drawing.line(source, near, missed_trip_prob_to=0.1, **FAULTY)
    own = {"failure_rate_per_year": 0.5, "repair_time_h": 20.0, "unwanted_trip_prob_to": 0.05}
    spur = drawing.line(near, far, spurious_trips_per_year_from=0.3, reset_time_h_from=4.0, **own)
    dependent = 2.0 * 0.1 + 2.0 * 0.9 * 0.05
    expected = [0.5 + 0.3 + dependent, 0.5 * 20 + 0.3 * 4 + dependent * 3]
    np.testing.assert_allclose(cut_set(run(drawing.net(), switching_time_h=3), far, spur), expected)


@pytest.mark.parametrize("count", [2, 3, 4])
def test_neighbours_have_their_dependent_event_in_series_with_overlapping_spurious_trips(count):
    rates, missed, unwanted = [1.0, 2.0, 3.0, 0.5], [0.01, 0.05, 0.02, 0.03], [0.2, 0.1, 0.3, 0.4]
    drawing = Drawing()
    load = drawing.load_bus()
    for k in range(count):
        data = {
            "missed_trip_prob_to": missed[k],
            "missed_trip_prob_from": 0.5,
            "unwanted_trip_prob": unwanted[k],
        }
        drawing.line(
            drawing.source_bus(), load, failure_rate_per_year=rates[k], spurious_trips_per_year=10.0, **data
        )
    dependent = 0.0
    for j in range(count):
        all_trip = math.prod(any_of(unwanted[i], unwanted[i]) for i in range(count) if i != j)
        dependent += rates[j] * (missed[j] + (1 - missed[j]) * all_trip)
    expected = np.array([dependent, dependent * 1.5]) + overlap(*[(20.0, 40.0)] * count)
    found = cut_set(run(drawing.net(), switching_time_h=1.5), load, *range(count))
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_parallel_circuits_miss_with_the_mean_of_their_two_ends():
    drawing = Drawing()
    source, load = drawing.source_bus(), drawing.load_bus()
    data = {"missed_trip_prob_from": 0.02, "missed_trip_prob_to": 0.1, "unwanted_trip_prob_to": 0.01}
    drawing.line(source, load, parallel=2, **FAULTY, **data)
    dependent = 2 * 2.0 * (0.06 + 0.94 * 0.01)
    np.testing.assert_allclose(cut_set(run(drawing.net()), load, 0, 0), [dependent, dependent * 2])


def test_a_chain_of_neighbours_is_the_overlap_of_its_pairs():
    """Figure 2: in a zigzag of four lines, none neighbours all the others."""
    drawing = Drawing()
    left, right, middle = drawing.load_bus(), drawing.load_bus(), drawing.source_bus()
    ends = (drawing.source_bus(), left), (middle, left), (middle, right), (drawing.source_bus(), right)
    zigzag = [drawing.line(*buses, missed_trip_prob=0.1, **FAULTY) for buses in ends]
    drawing.line(left, right)
    pair = 2 * 2.0 * 0.1, 2 * 2.0 * 0.1 * 2
    np.testing.assert_allclose(cut_set(run(drawing.net()), left, *zigzag), overlap(pair, pair, pair))


def test_groups_that_are_no_neighbours_overlap():
    drawing = Drawing()
    left, right = drawing.load_bus(), drawing.load_bus()
    pair = drawing.line(drawing.source_bus(), left, parallel=2, missed_trip_prob=0.1, **FAULTY)
    drawing.line(left, right, failure_rate_per_year=3.0, missed_trip_prob_to=0.2)
    lone = drawing.line(drawing.source_bus(), right, failure_rate_per_year=0.5, repair_time_h=30.0)
    expected = overlap((2 * 2.0 * 0.1, 2 * 2.0 * 0.1 * 2), (0.5 + 3.0 * 0.2, 0.5 * 30 + 3.0 * 0.2 * 2))
    np.testing.assert_allclose(cut_set(run(drawing.net()), left, pair, pair, lone), expected)


@pytest.mark.parametrize("seed", range(3))
def test_perfect_protection_gives_the_classical_sum(seed):
    net = random_network(seed, buses=6, parallel_rows=1)
    result = run(net, perfect_protection=True)
    outages = {k: (line[RATE], line[RATE] * line.repair_time_h) for k, line in net.line.iterrows()}
    expected = [overlap(*(outages[k] for _, k in branches)) for branches in result.cut_sets.branches]
    assert expected
    np.testing.assert_allclose(result.cut_sets[[RATE, HOURS]], expected, rtol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_a_load_point_is_the_sum_of_its_cut_sets_and_of_its_contributions(seed):
    result = run(random_network(seed, buses=7, extra_lines=4, trafo3ws=seed % 2))
    for table, columns in ((result.cut_sets, [RATE, HOURS, ENERGY]), (result.contributions, [ENERGY])):
        sums = table.groupby("bus")[columns].sum().reindex(result.load_points.index, fill_value=0.0)
        np.testing.assert_allclose(sums, result.load_points[columns], rtol=1e-9)
    assert result.system[ENERGY] > 0


def test_branches_that_never_fail_give_zeros_and_no_nan():
    drawing = Drawing()
    source, load = drawing.source_bus(), drawing.load_bus()
    drawing.line(source, load, parallel=2)
    result = run(drawing.net())
    assert result.load_points.loc[load, [RATE, HOURS, ENERGY]].tolist() == [0, 0, 0]
    assert cut_set(result, load, 0, 0).tolist() == [0, 0]


def test_a_load_profile_scales_the_energy_alone():
    found = run(protrel.networks.rbts(), load_profile=[1.0, 0.5, 0.3]).load_points.loc[6]
    rate, hours = bus_6_by_hand()
    assert found[[RATE, HOURS, ENERGY]].tolist() == pytest.approx([rate, hours, hours * 20.0 * 0.6])


@pytest.mark.parametrize("criterion", ["dc", "capacity"])
def test_other_criteria_are_refused(criterion):
    with pytest.raises(protrel.InputError, match="connectivity"):
        run(protrel.networks.rbts(), criterion=criterion)
