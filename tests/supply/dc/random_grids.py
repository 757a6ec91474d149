"""Seeded grids with every type of element that "dc" accepts, and their states checked against a plain LP."""

import numpy as np
import pandapower as pp
import pandas as pd
from scipy import sparse

from protrel.grid.model import read_grid
from protrel.outages.state import SystemState
from protrel.supply.criterion import DC
from protrel.supply.demand import demand_of
from protrel.supply.restoration import Restoration
from tests.substations import Drawing
from tests.supply.plain_dc import NoDispatchError, plain_shedding

_KINDS = ("line", "line", "line", "dcline", "shifter", "impedance", "switch", "trafo3w", "tie")


def random_grid(seed, bus_count):
    """Even seeds have round figures, so that costs, ratings and reactances tie exactly."""
    rng = np.random.default_rng(seed)

    def draw(low, high):
        return float(rng.choice(np.linspace(low, high, 4)) if seed % 2 == 0 else rng.uniform(low, high))

    drawing = Drawing()
    buses = [drawing.bus() for _ in range(bus_count)]
    drawing.ext_grid(0, max_p_mw=40.0 * bus_count)
    for bus in rng.choice(buses, bus_count // 2):
        drawing.gen(bus, draw(20, 80), derated_outage_rate=0.1, derated_p_mw=draw(0, 15))
    prices = [1000.0, 1000.0, 4000.0] if seed % 3 == 0 else [1000.0]
    for bus in [*buses[1:], *rng.choice(buses, 2)]:
        drawing.load(bus, draw(10, 55), interruption_cost_per_mwh=rng.choice(prices))
    drawing.load(rng.choice(buses[:-1]), -draw(3, 30), interruption_cost_per_mwh=1000.0)
    pairs = [(bus, rng.integers(bus)) for bus in buses[1:]]
    pairs += [rng.choice(buses, 2, replace=False) for _ in range(1 + bus_count // 2)]
    later = []
    for number, pair in enumerate(pairs):
        one, other = map(int, rng.permutation(pair))
        kind = rng.choice(_KINDS if number >= bus_count - 1 else _KINDS[:-1])
        if kind in ("line", "tie"):
            line = drawing.line(one, other, draw(20, 80), x_ohm_per_km=0.4, length_km=draw(10, 40))
            if kind == "tie":
                drawing.switch(one, line, "l", closed=False)
        elif kind == "shifter":
            drawing.trafo(
                one, other, draw(30, 90), vk_percent=12.0, vkr_percent=0.0, shift_degree=draw(-3, 3)
            )
        elif kind == "switch":
            drawing.switch(one, other, z_ohm=rng.choice([0.0, 0.0, 9.0]))
        elif kind == "trafo3w":
            third = drawing.bus()
            drawing.load(third, draw(10, 40), interruption_cost_per_mwh=1000.0)
            ideal = {f"vkr_{side}_percent": 0.0 for side in ("hv", "mv", "lv")}
            drawing.trafo3w(one, other, third, draw(30, 90), shift_mv_degree=draw(0, 1.5), **ideal)
        else:
            later.append((kind, one, other))
    net = drawing.net()
    net.switch["closed"] = net.switch.closed.fillna(True).astype(bool)
    for kind, one, other in later:
        if kind == "impedance":
            pp.create_impedance(net, one, other, 0.0, draw(0.1, 0.4), 100.0)
        else:
            pp.create_dcline(net, one, other, 5.0, 0, 0, 1, 1, max_p_mw=draw(20, 50))
    net.dcline["min_p_mw"] = rng.choice([np.nan, np.nan, 0.0, -10.0], len(net.dcline))
    pp.create_sgen(net, rng.choice(buses), draw(5, 35))
    pp.create_ward(net, rng.choice(buses), draw(-6, 6), 0, draw(0, 3), 0)
    pp.create_storage(net, rng.choice(buses), draw(-6, 6), 10.0, controllable=bool(rng.integers(2)))
    return net


def compare(net, seed, count, outage_prob=0.12, evenly=True):
    """What the product sheds in random states and hours, and row × load point: what the plain LP does.

    A row of the latter is NaN where there is no dispatch.
    """
    rng = np.random.default_rng(seed)
    grid = read_grid(net, with_power=True, with_impedances=True, restoration=True)
    units = list(zip(grid.units.element_type, grid.units.element_index, strict=True))
    factors = rng.choice([0.6, 1.0, 1.0, 1.2], (count, len(net.load)))
    wind = {unit: rng.choice([0.0, 0.5, 1.0, 1.0], count) for unit in units[:1] + units[-2:-1]}
    kinds, indices = grid.edge_elements()
    couplers = np.flatnonzero(grid.graph.edge_coupling >= 0)
    kinds[couplers] = "switch"
    indices[couplers] = net.switch.index[net.switch.et == "b"][grid.graph.edge_coupling[couplers]]
    element = pd.factorize(pd.Series(zip(kinds, indices, strict=True)))[0]
    is_out = (rng.random((count, len(element))) < outage_prob)[:, element] & ~grid.graph.is_feed
    luck = rng.random((count, len(units)))
    is_down = luck < 0.08
    is_derated = (luck > 0.85) & (grid.units.derating_rate_per_year > 0)
    states = SystemState(*map(sparse.csr_array, (is_out, is_out, is_down, is_derated)))
    rows = np.arange(count)
    found = DC.build(grid, demand_of(grid, factors, generation=wind)).shed(states, rows, rows)

    expected = np.full(found.mw.shape, np.nan)
    for row, is_open in enumerate(Restoration(grid).open_edges(states).toarray()):
        unit_mw = {}
        for place, (table, index) in enumerate(units):
            unit = net[table].loc[index]
            mw = (
                unit.derated_p_mw
                if is_derated[row, place]
                else np.fmax(unit.get("max_p_mw", 0), unit.get("p_mw", 0))
            )
            unit_mw[table, index] = mw * ~is_down[row, place] * wind.get((table, index), np.ones(count))[row]
        out = set(zip(kinds[is_open], indices[is_open], strict=True))
        try:
            shed_mw = plain_shedding(net, out, unit_mw, factors[row], evenly)
        except NoDispatchError:
            continue
        expected[row] = [shed_mw[bus] for bus in grid.bus_index[grid.loads.point_buses]]
    return found, expected
