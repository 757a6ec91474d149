"""Each branch's neighbours and its four fault types, against the paper and its formulas."""

import numpy as np
import pytest

import protrel
from tests.random_networks import random_network
from tests.substations import FAULTY, Drawing, any_of

FAULT_TYPES = [f"ft{k}_per_year" for k in (1, 2, 3, 4)]
INDICES = ["failure_rate_per_year", "outage_time_h", "unavailability_h_per_year"]
# Naveen and Sankar's table 1, without its misprint for line 7.
PUBLISHED = {
    (1, 6): ("1.8062", "8.6436", "15.6125"),
    (2, 7): ("5.4258", "9.3722", "50.8516"),
    (3,): ("4.4941", "9.1204", "40.9883"),
    (4,): ("1.5625", "7.1201", "11.125"),
    (5,): ("1.255", "8.3746", "10.51"),
    (8,): ("1.4941", "7.3542", "10.9883"),
    (9,): ("1.1183", "9.1535", "10.2367"),
}


@pytest.mark.parametrize("method", ["analytical", "naveen-sankar"])
def test_rbts_lines_match_the_published_indices_to_their_last_digit(method):
    branches = protrel.run(protrel.networks.rbts(), method=method).branches
    assert len(branches) == 9
    for lines, figures in PUBLISHED.items():
        for line in lines:
            for column, printed in zip(INDICES, figures, strict=True):
                # The paper sometimes cuts a figure off instead of rounding it.
                last_digit = 10.0 ** -len(printed.partition(".")[2])
                assert abs(branches.loc[("line", line), column] - float(printed)) < last_digit, (line, column)


def test_rbts_neighbours():
    neighbours = protrel.run(protrel.networks.rbts()).branches.neighbours
    for line, others in {1: [3, 4, 5, 6], 3: [1, 2, 6, 7], 4: [1, 2, 5, 6, 7, 8], 9: [5, 8]}.items():
        assert sorted(neighbours["line", line]) == [("line", other) for other in others]


def by_formula(net, index, switching_time_h):
    """The four rates and the unavailability of a line in a net of lines alone."""
    line = net.line.loc[index]
    unwanted = any_of(line.unwanted_trip_prob_from, line.unwanted_trip_prob_to)
    missed_rate = unwanted_rate = 0.0
    for other_index, other in net.line.iterrows():
        shared = [side for side in ("from", "to") if other[f"{side}_bus"] in (line.from_bus, line.to_bus)]
        if shared:
            missed = np.mean([other[f"missed_trip_prob_{side}"] for side in shared])
            faults = other.failure_rate_per_year * (other.parallel - (other_index == index))
            missed_rate += faults * missed
            unwanted_rate += faults * (1 - missed) * unwanted
    spurious = np.array([line.spurious_trips_per_year_from, line.spurious_trips_per_year_to])
    hours = line.failure_rate_per_year * line.repair_time_h + (missed_rate + unwanted_rate) * switching_time_h
    hours += spurious @ [line.reset_time_h_from, line.reset_time_h_to]
    return [line.failure_rate_per_year, spurious.sum(), missed_rate, unwanted_rate], hours


@pytest.mark.parametrize("seed", range(3))
def test_random_networks_follow_the_formula(seed):
    net = random_network(seed, buses=6, parallel_rows=seed % 3, prob_scale=5)
    branches = protrel.run(net, switching_time_h=0.7).branches
    assert len(branches) == len(net.line)
    for index in net.line.index:
        rates, hours = by_formula(net, index, 0.7)
        expected = [*rates, sum(rates), hours / sum(rates), hours]
        assert branches.loc[("line", index), FAULT_TYPES + INDICES].tolist() == pytest.approx(expected)


def test_perfect_protection_leaves_a_branch_its_own_faults():
    net = random_network(0)
    branches = protrel.run(net, perfect_protection=True).branches.loc["line"]
    assert (branches[FAULT_TYPES[1:]] == 0).all(axis=None)
    np.testing.assert_allclose(branches[INDICES[:2]], net.line[["failure_rate_per_year", "repair_time_h"]])


def test_a_trafo3w_is_one_neighbour_with_three_terminals():
    drawing = Drawing()
    source, middle, low, far = (
        drawing.source_bus(),
        drawing.load_bus(),
        drawing.load_bus(),
        drawing.load_bus(),
    )
    data = {"missed_trip_prob": 0.5, "missed_trip_prob_mv": 0.1, "unwanted_trip_prob": 0.02}
    drawing.trafo3w(source, middle, low, spurious_trips_per_year=0.1, **FAULTY, **data)
    drawing.line(
        middle, far, failure_rate_per_year=3.0, missed_trip_prob_from=0.2, unwanted_trip_prob_to=0.05
    )
    branches = protrel.run(drawing.net()).branches
    assert branches.neighbours.tolist().count((("trafo3w", 0),)) == 1
    assert branches.loc[("line", 0), FAULT_TYPES].tolist() == pytest.approx([3, 0, 2 * 0.1, 2 * 0.9 * 0.05])
    expected = [2, 0.3, 3 * 0.2, 3 * 0.8 * any_of(0.02, 0.02, 0.02)]
    assert branches.loc[("trafo3w", 0), FAULT_TYPES].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("closed", [True, False])
def test_branches_are_neighbours_across_a_coupler_only_while_it_is_closed(closed):
    drawing = Drawing()
    top, bottom = drawing.load_bus(), drawing.load_bus()
    drawing.switch(top, bottom, closed=closed)
    for busbar in (top, bottom):
        drawing.line(drawing.source_bus(), busbar, missed_trip_prob=0.1, **FAULTY)
    line = protrel.run(drawing.net()).branches.loc["line", 0]
    assert line.neighbours == ((("line", 1),) if closed else ())
    assert line.ft3_per_year == pytest.approx(0.2 if closed else 0.0)
