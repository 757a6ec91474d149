"""Shedding under DC flow: against a plain linear program, and in cases worked out by hand."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from scipy import sparse

import protrel
from protrel.grid.model import read_grid
from protrel.supply.dc import bottleneck, even_shares, program, tuning
from protrel.supply.dc.simplex import NoSolutionError
from protrel.supply.demand import demand_of
from tests.substations import Drawing
from tests.supply.dc.random_grids import compare, random_grid
from tests.supply.states import make_criterion, states_with

SMALL_GRIDS = [(seed, 2 + seed % 3) for seed in range(12)]


def test_random_states_against_a_plain_program():
    steps = pd.Series(0, ["screened", "at a bottleneck", "solved"])
    tables = set()
    for seed, bus_count in [*SMALL_GRIDS, (18, 7), (19, 7), (34, 12)]:
        net = random_grid(seed, bus_count)
        found, expected = compare(net, seed, 8)
        assert not found.is_unsolved.any()
        assert found.mw.toarray() == pytest.approx(expected, abs=1e-3), f"seed {seed}"
        is_overloaded = found.overload_mw.sum(axis=1) > 0
        shortcut = ~found.needed_solve
        steps += [(shortcut & ~is_overloaded).sum(), (shortcut & is_overloaded).sum(), (~shortcut).sum()]
        tables |= {name for name, table in net.items() if isinstance(table, pd.DataFrame) and len(table)}
    assert (steps >= 10).all(), steps
    assert tables >= {"dcline", "trafo3w", "impedance", "trafo", "ward", "storage", "switch", "sgen"}


def test_the_random_states_catch_a_dc_line_that_is_held_at_its_share(monkeypatch):
    monkeypatch.setattr(bottleneck, "_is_steerable", lambda *given: np.zeros(len(given[-1]), bool))
    answers = (compare(random_grid(seed, bus_count), seed, 8) for seed, bus_count in SMALL_GRIDS)
    assert any(np.abs(found.mw.toarray() - expected).max() > 1 for found, expected in answers)


def test_warm_starts_in_a_larger_grid(monkeypatch):
    started = []
    start_from = program.Program._start_from
    monkeypatch.setattr(tuning, "PIVOTS_WORTH_KEEPING", 0)
    monkeypatch.setattr(program.Program, "_start_from", lambda *given: started.append(start_from(*given)))
    found, expected = compare(random_grid(1, 40), 1, 12, outage_prob=0.03, evenly=False)
    assert found.mw.sum(axis=1) == pytest.approx(expected.sum(axis=1), abs=1e-3)
    assert len(started) > 5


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


@pytest.mark.parametrize(("direction", "shed_mw"), [(1, 15), (-1, 50)])
def test_a_one_way_dcline_is_not_used_backwards(direction, shed_mw):
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus(50)
    net = drawing.net()
    pp.create_dcline(net, *buses[::direction], 10.0, 0, 0, 1, 1, max_p_mw=35.0)
    net.dcline["min_p_mw"] = 0.0
    assert intact(net).mw.toarray()[0] == pytest.approx([shed_mw])


def beside_a_dcline(*ratings_mw, **figures):
    drawing = Drawing()
    source = drawing.source_bus()
    town = drawing.load_bus(100)
    for rating_mw in ratings_mw:
        drawing.line(source, town, rating_mw, **figures)
    net = drawing.net()
    pp.create_dcline(net, source, town, 10.0, 0, 0, 1, 1, max_p_mw=50.0)
    return net


def test_a_dcline_beside_a_line_carries_all_that_it_can():
    found = intact(beside_a_dcline(40))
    assert found.mw.toarray()[0] == pytest.approx([10])
    assert found.overload_mw.toarray()[0, :2] == pytest.approx([5, 5])


def test_two_lines_beside_a_dcline_lose_load_only_when_both_are_out():
    # The default figures of 110 kV lines, here of 10 km: 0.253 faults a year, repaired in 10 h.
    net = beside_a_dcline(60, 60, failure_rate_per_year=0.253, repair_time_h=10.0)
    both_out = (2.53 / (8760 + 2.53)) ** 2
    system = protrel.run(net, criterion="dc", perfect_protection=True).system
    assert system.ens_mwh_per_year == pytest.approx(8760 * 50 * both_out, rel=0.04)
    assert 8760 * 50 * both_out == pytest.approx(0.0366, rel=5e-3)


def test_a_load_that_just_fits_behind_a_ring_of_breakers_is_served():
    drawing = Drawing()
    source = drawing.source_bus()
    corners = drawing.ring([0.0] * 4)
    drawing.load(corners[3], 100)
    for corner in corners[:2]:
        drawing.line(source, corner, 50)
    grid = read_grid(drawing.net(), with_power=True, with_impedances=True)
    one_breaker_out = grid.graph.edge_coupling == np.arange(5)[:, None]
    states = states_with(sparse.csr_array(one_breaker_out), sparse.csr_array((5, 1), dtype=bool))
    found = make_criterion(grid, demand_of(grid, None), "dc").shed(states, np.arange(5), np.zeros(5, int))
    assert one_breaker_out.sum() == 4
    assert found.mw.nnz == 0


@pytest.mark.parametrize(("loading_percent", "shed_mw"), [(np.nan, 0), (80.0, 18)])
def test_an_impedance_is_rated_only_with_a_loading_limit(loading_percent, shed_mw):
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus(50)
    net = drawing.net()
    pp.create_impedance(net, *buses, 0.0, 0.1, 40.0)
    net.impedance["max_loading_percent"] = loading_percent
    assert intact(net).mw.sum() == pytest.approx(shed_mw)


def test_a_line_of_no_length_takes_all_the_flow_and_keeps_its_rating():
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus(50)
    drawing.line(*buses, 30, length_km=0.0)
    drawing.line(*buses, 100)
    assert intact(drawing.net()).mw.sum() == pytest.approx(20, abs=1e-5)
    assert intact(drawing.net(), [0]).mw.nnz == 0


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
    calls = []

    def fails(*given):
        calls.append(given)
        raise NoSolutionError

    monkeypatch.setattr(even_shares, "_lowest_cap", fails)
    found = intact(drawing.net())
    assert calls
    assert found.mw.sum() == pytest.approx(50)
    assert not found.is_unsolved.any()


def test_a_radial_load_shares_evenly_in_a_large_grid_with_many_near_ties():
    # Bus 1475 hangs on bus 2860 by a line with room to spare, so neither is cheaper to shed than the other.
    grid = read_grid(protrel.load_network("case2869pegase"), with_power=True, with_impedances=True)
    count = 120
    is_down = np.random.default_rng(0).random((count, len(grid.units.bus))) < 0.08
    is_down |= (grid.units.element_type == "gen") & (grid.units.element_index == 430)
    no_edges = sparse.csr_array((count, grid.graph.edge_count), dtype=bool)
    found = make_criterion(grid, demand_of(grid, None), "dc").shed(
        states_with(no_edges, sparse.csr_array(is_down)), np.arange(count), np.zeros(count, int)
    )
    shed_mw = pd.DataFrame(found.mw.toarray(), columns=grid.bus_index[grid.loads.point_buses])
    assert (shed_mw[1475] > 1).sum() > count / 2
    assert shed_mw[1475].to_numpy() / 147 == pytest.approx(shed_mw[2860].to_numpy() / 226.1, abs=1e-3)
