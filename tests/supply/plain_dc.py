"""The criterion "dc" for one state, as plainly as `linprog` allows: dense, unscreened and solved afresh.

It takes a grid's arrays, which test_dc_flow.py checks against pandapower, and no code that sheds load.
"""

import networkx as nx
import numpy as np
from scipy.optimize import linprog


def _blocks(grid, factors):
    """What draws power, as (node, point or None, MW, price), and what nodes feed in besides their units."""
    loads, node_of_bus = grid.loads, grid.graph.node_of_bus
    power, blocks, fed = loads.p_mw * factors, [], np.zeros(grid.graph.root)
    points = {bus: point for point, bus in enumerate(loads.point_buses)}
    for bus in set(loads.bus):
        here = loads.bus == bus
        net_mw, drawing = power[here].sum(), np.flatnonzero(here & (power > 0))
        fed[node_of_bus[bus]] += max(-net_mw, 0)
        for load in drawing if net_mw > 0 else ():
            price = np.nan_to_num(loads.cost_per_mwh[load], nan=1)
            blocks.append(
                (node_of_bus[bus], points.get(bus), power[load] * net_mw / power[drawing].sum(), price)
            )
    for bus, other_mw in enumerate(grid.other_demand_mw):
        fed[node_of_bus[bus]] += max(-other_mw, 0)
        blocks += [(node_of_bus[bus], None, other_mw, 0)] * int(other_mw > 0)
    return blocks, fed


def plain_shedding(grid, edges_out, units_out, factors=1.0, evenly=True):
    """MW by load point. Without `evenly` it is any of the cheapest answers."""
    graph, electrical, units = grid.graph, grid.electrical, grid.units
    unit_node, nodes = graph.node_of_bus[units.bus], graph.root
    live = nx.MultiGraph()
    live.add_node(graph.root)
    for edge in np.flatnonzero(~edges_out):
        one, other = graph.nodes[:, edge]
        if other != graph.root or (units.is_source & ~units_out & (unit_node == one)).any():
            live.add_edge(one, other)
    is_lit = np.isin(np.arange(nodes), list(nx.node_connected_component(live, graph.root)))
    edges = np.flatnonzero(~edges_out & ~graph.is_feed & is_lit[graph.nodes[0]])
    blocks, supply_mw = _blocks(grid, factors)
    np.add.at(supply_mw, unit_node[~units_out], units.capacity_mw[~units_out])

    # Columns: shares shed, supply, angles in mrad, flows, and the largest share.
    first_supply, first_angle, first_flow = np.cumsum([len(blocks), nodes, nodes])
    matrix = np.zeros((nodes + len(edges), first_flow + len(edges) + 1))
    right, cost = np.zeros(len(matrix)), np.zeros(matrix.shape[1])
    dearest = max((block[3] for block in blocks), default=1)
    for k, (node, point, mw, price) in enumerate(blocks):
        matrix[node, k], cost[k] = mw, mw * (1000 if point is None else price / dearest)
        right[node] += mw
    matrix[np.arange(nodes), first_supply + np.arange(nodes)] = 1
    for k, edge in enumerate(edges):
        for node, sign in zip(graph.nodes[:, edge], (1, -1), strict=True):
            matrix[node, first_flow + k] -= sign
            matrix[nodes + k, first_angle + node] += sign * ~np.isnan(electrical.reactance[edge])
        matrix[nodes + k, first_flow + k] = -1000 * np.nan_to_num(electrical.reactance[edge])
        right[nodes + k] = 1000 * electrical.shift_rad[edge]
    bounds = (
        [(0, 1)] * len(blocks) + [(0, mw) for mw in np.where(is_lit, supply_mw, 0)] + [(None, None)] * nodes
    )
    bounds += [(-mw, mw) for mw in electrical.rating_mw[edges]] + [(0, 1)]

    def solve(objective, rows=(), limits=()):
        found = linprog(objective, np.array(rows) if rows else None, limits or None, matrix, right, bounds)
        assert found.success, found.message
        return found

    cheapest = solve(cost)
    share = cheapest.x[: len(blocks)]
    if evenly and cheapest.fun > 1e-9:
        share = _evenest(solve, cost, cheapest.fun, len(blocks))
    shed_mw = np.zeros(len(grid.loads.point_buses))
    for (_, point, mw, _), part in zip(blocks, share, strict=True):
        if point is not None:
            shed_mw[point] += mw * part
    return shed_mw


def _evenest(solve, cost, least_cost, count):
    """Lower the largest share as far as it goes, hold those that can go no lower, and repeat."""
    unit, share = np.eye(len(cost)), np.full(count, np.nan)
    while np.isnan(share).any():
        is_open = np.isnan(share)
        rows = [cost, *(unit[k] - unit[-1] * is_open[k] for k in range(count))]
        found = solve(unit[-1], rows, [least_cost + 1e-8, *np.nan_to_num(share + 1e-9)])
        is_held = np.abs(found.ineqlin.marginals[1:]) > 1e-7
        share[is_open & (is_held | (found.fun < 1e-7))] = found.fun
    return share
