"""Shedding under DC flow: against a plain linear program, and in cases worked out by hand."""

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pytest
from scipy import sparse

from protrel import networks
from protrel.grid.model import read_grid
from protrel.supply import dc_program
from protrel.supply.demand import demand_of
from tests.random_networks import random_network, random_substation_network
from tests.substations import Drawing
from tests.supply.plain_dc import plain_shedding
from tests.supply.states import make_criterion, states_with


def tightened(net, share):
    net.line["max_i_ka"] *= share
    return net


def with_everything(seed):
    """Prices, several loads at a bus, negative loads, wards, an sgen, a dcline and a phase shifter."""
    net, rng = (
        tightened(random_network(seed, 7, 4, 3, parallel_rows=1, trafo3ws=1), 0.4),
        np.random.default_rng(seed),
    )
    pp.create_loads(net, rng.choice(7, 4), [8.0, 5.0, -6.0, -30.0])
    net.load["interruption_cost_per_mwh"] = rng.choice([1000.0, 1000.0, 4000.0], len(net.load))
    pp.create_ward(net, 4, 3.0, 0, 0, 0)
    pp.create_ward(net, 5, -4.0, 0, 0, 0)
    pp.create_sgen(net, 6, 15.0)
    pp.create_dcline(net, 0, 6, 5.0, 0, 0, 1, 1, max_p_mw=12.0)
    net.trafo3w["shift_mv_degree"] = 0.3
    return net


def compare(net, count, edge_prob, *, per_load=False, evenly=True):
    """Checks random states, and returns what was shed in them."""
    grid, rng = read_grid(net, with_power=True, with_impedances=True), np.random.default_rng(1)
    factors = rng.uniform(0.6, 1.15, (count, len(net.load)) if per_load else count)
    edges_out = rng.random((count, grid.graph.edge_count)) < edge_prob
    units_out = rng.random((count, len(grid.units.bus))) < 0.12
    states = states_with(sparse.csr_array(edges_out), sparse.csr_array(units_out))
    found = make_criterion(grid, demand_of(grid, factors), "dc").shed(
        states, np.arange(count), np.arange(count)
    )
    expected = np.array(
        [plain_shedding(grid, *row, evenly) for row in zip(edges_out, units_out, factors, strict=True)]
    )
    assert found.mw.sum(axis=1) == pytest.approx(expected.sum(axis=1), abs=1e-3)
    if evenly:
        assert found.mw.toarray() == pytest.approx(expected, abs=2e-3)
    assert not found.is_unsolved.any()
    return found


@pytest.mark.parametrize("seed", range(3))
def test_random_states_of_meshed_networks(seed):
    found = compare(tightened(random_network(seed, 8, 4, 3), 0.35), 30, 0.1)
    assert found.needed_solve.any()
    assert not found.needed_solve.all()


@pytest.mark.parametrize("seed", range(3))
def test_random_states_with_prices_wards_and_a_dcline(seed):
    assert compare(with_everything(seed), 30, 0.12, per_load=True).overload_mw.nnz


@pytest.mark.parametrize("seed", range(3))
def test_random_states_of_substations(seed):
    assert compare(tightened(random_substation_network(seed), 0.35), 25, 0.08).overload_mw.nnz


def test_random_states_of_rts79():
    found = compare(networks.rts79(), 40, 0.06)
    assert (found.overload_mw.sum(axis=1) > 0)[~found.needed_solve].any(), (
        "no bottleneck went without the solver"
    )


def test_screening_hides_no_shedding_in_a_larger_network():
    net = pn.case118()
    net.line["max_i_ka"] = 45 / np.sqrt(3) / net.bus.vn_kv[net.line.from_bus].to_numpy()
    assert compare(net, 12, 0.02, evenly=False).overload_mw.nnz


def intact(net, lines_out=(), units_out=()):
    grid = read_grid(net, with_power=True, with_impedances=True)
    edges = np.isin(grid.graph.edge_circuit, lines_out)[None]
    states = states_with(
        sparse.csr_array(edges), sparse.csr_array(np.isin(range(len(grid.units.bus)), units_out)[None])
    )
    return make_criterion(grid, demand_of(grid, None), "dc").shed(states, np.zeros(1, int), np.zeros(1, int))


def test_equal_costs_share_as_evenly_as_the_ratings_allow():
    drawing = Drawing()
    source, near, far, farthest = drawing.source_bus(), *(drawing.load_bus(mw) for mw in (60, 20, 40))
    drawing.line(source, near, 70)
    drawing.line(near, far, 100)
    drawing.line(far, farthest, 10)
    # The last load loses 30 of its 40 MW whatever happens. The other 20 MW fall on 80 MW of load.
    assert intact(drawing.net()).mw.toarray()[0] == pytest.approx([15, 5, 30])


def test_the_cheapest_load_goes_first_even_at_the_same_bus_and_a_ward_last():
    drawing = Drawing()
    source, bus, other = drawing.source_bus(), drawing.bus(), drawing.bus()
    for at, price in ((bus, 0.0), (bus, 900.0), (other, 200.0)):
        drawing.load(at, 10, interruption_cost_per_mwh=price)
    drawing.line(source, bus, 21, parallel=1)
    drawing.line(bus, other)
    net = drawing.net()
    pp.create_ward(net, other, 5.0, 0, 0, 0)
    found = intact(net)
    assert found.mw.toarray()[0] == pytest.approx([10, 4])
    assert found.cost_per_h.toarray()[0] == pytest.approx([0, 800])


def test_parallel_circuits_share_the_blame():
    drawing = Drawing()
    source, bus = drawing.source_bus(), drawing.load_bus(50)
    drawing.line(source, bus, 20)
    drawing.line(bus, source, 20)
    assert intact(drawing.net()).overload_mw.toarray()[0, :2] == pytest.approx([5, 5])


def test_islands_without_a_slack_of_one_bus_and_with_a_second_ext_grid():
    drawing = Drawing()
    source, with_gen, with_grid, with_sgen = drawing.source_bus(), *(drawing.load_bus(30) for _ in range(3))
    drawing.gen(with_gen, 18.0)
    drawing.ext_grid(with_grid, max_p_mw=25.0)
    for bus in (with_gen, with_grid, with_sgen):
        drawing.line(source, bus)
    net = drawing.net()
    pp.create_sgen(net, with_sgen, 40.0)
    assert intact(net).mw.nnz == 0
    assert intact(net, [0, 1, 2]).mw.toarray()[0] == pytest.approx([12, 5, 30])
    sources = np.flatnonzero(read_grid(net, with_power=True, with_impedances=True).units.is_source)
    assert intact(net, units_out=sources).mw.toarray()[0] == pytest.approx([30, 30, 30])


@pytest.mark.parametrize("direction", [1, -1])
def test_a_dcline_carries_its_limit_either_way(direction):
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus(50)
    net = drawing.net()
    pp.create_dcline(net, *buses[::direction], 10.0, 0, 0, 1, 1, max_p_mw=35.0)
    assert intact(net).mw.toarray()[0] == pytest.approx([15])


def test_an_island_without_any_dispatch_is_lost_and_flagged():
    drawing = Drawing()
    source, bus, other_source, other = (make() for make in (drawing.source_bus, drawing.load_bus) * 2)
    drawing.line(other_source, other, 7)
    drawing.trafo(source, bus, 20.0, shift_degree=0.0)
    drawing.trafo(source, bus, 20.0, shift_degree=30.0)
    found = intact(drawing.net())
    assert found.is_unsolved.all()
    assert found.mw.toarray()[0] == pytest.approx([10, 3])


def test_a_failure_to_even_out_keeps_the_cheapest_dispatch(monkeypatch):
    drawing = Drawing()
    source, near, far, beside = drawing.source_bus(), *(drawing.load_bus(mw) for mw in (60, 40, 20))
    drawing.line(source, near, 70)
    drawing.line(near, far, 10)
    drawing.line(near, beside, 100)
    solved, sizes = dc_program._solved, []

    def fails_once_rows_are_added(highs):
        sizes.append(highs.getNumRow())
        return sizes[-1] == sizes[0] and solved(highs)

    monkeypatch.setattr(dc_program, "_solved", fails_once_rows_are_added)
    found = intact(drawing.net())
    assert sizes[-1] > sizes[0]
    assert found.mw.sum() == pytest.approx(50)
    assert not found.is_unsolved.any()
