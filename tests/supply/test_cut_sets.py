"""Minimal cut sets, against trying every combination and against known counts."""

from collections import Counter

import pandapower as pp
import pandapower.networks
import pytest

import protrel
from tests import brute_force
from tests.random_networks import random_network, random_substation_network
from tests.substations import FAULTY, Drawing


def listed(net, max_order, method="naveen-sankar"):
    table = protrel.run(net, max_order=max_order, method=method).cut_sets
    assert table["order"].tolist() == [len(branches) for branches in table.branches]
    return Counter(
        (bus, tuple(sorted(branches))) for bus, branches in zip(table.bus, table.branches, strict=True)
    )


def lines(*indices):
    return tuple(("line", index) for index in indices)


@pytest.mark.parametrize("method", ["analytical", "naveen-sankar"])
def test_rbts(method):
    of_bus_5 = [(5, 8), (1, 2, 6, 7), (1, 4, 6, 8), (2, 4, 5, 7)]
    expected = {
        3: [(1, 2, 6, 7), (1, 4, 5, 6), (1, 4, 6, 8)],
        4: [(1, 2, 6, 7), (2, 4, 5, 7), (2, 4, 7, 8)],
        5: of_bus_5,
        6: [*of_bus_5, (9,)],
    }
    rows = Counter((bus, lines(*cut)) for bus, cuts in expected.items() for cut in cuts)
    assert listed(protrel.networks.rbts(), 4, method) == rows


@pytest.mark.parametrize("seed", range(12))
def test_random_networks_against_every_combination(seed):
    max_order = 1 + seed % 6
    shape = {"buses": 5 + seed % 5, "extra_lines": max_order + 1, "sources": 1 + seed % 4 // 2}
    net = random_network(seed, **shape, parallel_rows=seed // 2 % 3, trafo3ws=seed // 4)
    assert listed(net, max_order) == brute_force.cut_sets(net, max_order)


@pytest.mark.parametrize("seed", range(3))
def test_cut_sets_of_orders_five_and_six_in_a_dense_network(seed):
    net = random_network(seed, buses=6, extra_lines=8, sources=1, parallel_rows=1, trafo3ws=seed)
    expected = brute_force.cut_sets(net, 6)
    assert {len(branches) for _, branches in expected} >= {5, 6}
    assert listed(net, 6) == expected


@pytest.mark.parametrize("seed", range(2))
def test_random_substations_against_every_combination(seed):
    net = random_substation_network(seed)
    assert listed(net, 5) == brute_force.cut_sets(net, 5)


def test_a_trafo3w_is_one_branch_even_where_two_of_its_windings_are_cut():
    drawing = Drawing()
    source, middle, low = drawing.source_bus(), drawing.load_bus(), drawing.load_bus()
    for _ in range(2):
        drawing.trafo3w(source, middle, low, **FAULTY)
    drawing.line(middle, low, **FAULTY)
    both = (("trafo3w", 0), ("trafo3w", 1))
    assert listed(drawing.net(), 4) == Counter([(middle, both), (low, both)])


def test_a_pair_repeats_for_each_circuit_of_a_parallel_row():
    drawing = Drawing()
    source, load = drawing.source_bus(), drawing.load_bus()
    drawing.line(source, load, parallel=3, **FAULTY)
    assert listed(drawing.net(), 3) == Counter([(load, lines(0, 0, 0))])
    assert listed(drawing.net(), 2) == Counter()


def test_a_dcline_is_in_cut_sets_only_if_it_can_fail():
    drawing = Drawing()
    source, load = drawing.source_bus(), drawing.load_bus()
    drawing.line(source, load, **FAULTY)
    net = drawing.net()
    pp.create_dcline(net, source, load, 10.0, 0.0, 0.0, 1.0, 1.0)
    assert listed(net, 4) == Counter()
    net.dcline[list(FAULTY)] = list(FAULTY.values())
    assert listed(net, 4) == Counter([(load, (("dcline", 0), ("line", 0)))])


@pytest.mark.parametrize(
    ("case", "counts"),
    [
        ("case14", [0, 6, 8, 16]),
        ("case24_ieee_rts", [0, 4, 6, 2]),
        ("case30", [1, 25, 4, 27]),
        ("case57", [1, 86, 403, 1800]),
        ("case118", [1, 62, 29, 18]),
        ("case300", [62, 58, 158, 252]),
        ("case1354pegase", [284, 501, 757, 1150]),
        ("case9241pegase", [653, 7344, 8598]),
    ],
)
def test_counts_of_the_public_cases(case, counts):
    net = getattr(pandapower.networks, case)()
    orders = protrel.run(net, method="naveen-sankar", max_order=len(counts)).cut_sets["order"]
    assert Counter(orders) == Counter(dict(enumerate(counts, start=1)))
