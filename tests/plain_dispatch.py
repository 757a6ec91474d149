"""The cheapest DC dispatch of an `OperatedNetwork`, by `linprog`. It imports nothing from protrel.

It knows lines, two-winding transformers without taps, switches, loads and units.
"""

import math

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from tests.brute_force import given
from tests.operated_network import has


def _reactance_and_rating(network, table, row, node):
    """Of one circuit, per unit on 1,000 MVA and in MW."""
    if table == "switch":
        return 0.0, math.inf
    factor = row.df * given(row, "max_loading_percent", default=100.0) / 100
    if table == "trafo":
        return 10 * math.sqrt(row.vk_percent**2 - row.vkr_percent**2) / row.sn_mva, row.sn_mva * factor
    assert table == "line", f"no {table} here"
    kv = network.rows[node].vn_kv
    return 1000 * row.x_ohm_per_km * row.length_km / kv**2, math.sqrt(3) * kv * row.max_i_ka * factor


def _edges(network, out, ties_closed):
    """Each as (node, node, reactance, rating, whether it conducts in each state)."""
    for one, other in network.links:
        if one not in network.circuits:
            yield one, other, 0.0, math.inf, ~has(out, one) & ~has(out, other)
    for circuit, (one, other) in network.buses_of.items():
        figures = _reactance_and_rating(network, network.nodes[circuit][0], network.rows[circuit], one)
        yield one, other, *figures, ~has(out, one) & ~has(out, other) & ~has(out, circuit)
    for k, (one, other, table, row) in enumerate(network.ties):
        figures = _reactance_and_rating(network, table, row, one)
        for _ in range(int(row.get("parallel", 1))):
            yield one, other, *figures, ~has(out, one) & ~has(out, other) & has(ties_closed, k)


def shed_shares(network, loads, load_mw, out, ties_closed, unit_mw, has_ratings=True):
    """State × load: the share that is shed. `unit_mw` is state × unit, what each can give."""
    bus_count = len(network.node_of_bus)
    sources = np.zeros_like(out)
    supply_mw = np.zeros((len(out), bus_count))
    for (table, _, row), mw in zip(network.units, unit_mw.T, strict=True):
        node = network.node_of_bus[row.bus]
        supply_mw[:, node] += mw
        sources |= ((mw > 0) & (table != "sgen")).astype(np.int64) << node
    supplied = network.reached(sources, out, ties_closed)
    supply_mw[~has(supplied[:, None], np.arange(bus_count))] = 0
    edges = list(_edges(network, ~supplied, ties_closed))
    conducts = np.column_stack([edge[4] for edge in edges])
    distinct, place = np.unique(np.hstack([supply_mw, conducts]), axis=0, return_inverse=True)
    supply_mw, conducts = np.hsplit(distinct, [bus_count])

    # Columns: shares shed, supply, angles, flows, and the angle across each edge while it is open.
    supply, angle, flow, gap, width = np.cumsum([len(loads), bus_count, bus_count, len(edges), len(edges)])
    matrix = np.zeros((bus_count + len(edges), width))
    matrix[[network.node_of_bus[bus] for bus in loads.bus], np.arange(supply)] = load_mw
    right = matrix.sum(axis=1)
    matrix[:bus_count, supply:angle] = np.eye(bus_count)
    for k, (one, other, reactance, _, _) in enumerate(edges):
        matrix[[one, other], flow + k] = -1, 1
        matrix[bus_count + k, [angle + one, angle + other, flow + k, gap + k]] = 1, -1, -reactance, 1
    upper = np.full((len(distinct), width), np.inf)
    upper[:, :supply] = 1
    upper[:, supply:angle] = supply_mw
    upper[:, flow:gap] = np.where(conducts, [edge[3] if has_ratings else np.inf for edge in edges], 0)
    upper[:, gap:] = np.where(conducts, 0, np.inf)
    bounds = np.stack([np.where(np.arange(width) < angle, 0, -upper), upper], axis=2)
    prices = np.array([given(row, "interruption_cost_per_mwh", default=1.0) for _, row in loads.iterrows()])
    cost = np.zeros(width)
    cost[:supply] = load_mw * prices / prices.max()

    # The states are independent, and one call for all of them is far quicker than a call each.
    count = len(distinct)
    blocks = sparse.kron(sparse.eye_array(count), sparse.csr_array(matrix))
    found = linprog(np.tile(cost, count), None, None, blocks, np.tile(right, count), bounds.reshape(-1, 2))
    assert found.success, found.message
    solutions = found.x.reshape(count, width)
    shares = solutions[:, :supply]
    if len(set(prices)) < len(prices):
        for k in np.flatnonzero(solutions @ cost > 1e-9):
            shares[k] = _evenest(matrix, right, bounds[k], cost, solutions[k] @ cost, supply)
    return np.where(shares > 1e-6, shares, 0.0)[place.ravel()]


def _evenest(matrix, right, bounds, cost, least_cost, count):
    """Among the cheapest answers: the least largest share, then the least second largest, and so on."""
    matrix = np.pad(matrix, ((0, 0), (0, 1)))
    largest = np.eye(len(cost) + 1)[-1]
    shares = np.full(count, np.nan)
    while (is_open := np.isnan(shares)).any():
        rows = np.vstack([np.append(cost, 0), np.eye(count, len(largest)) - np.outer(is_open, largest)])
        limits = [least_cost + 1e-8, *np.nan_to_num(shares + 1e-9)]
        found = linprog(largest, rows, limits, matrix, right, [*bounds, (0, 1)])
        assert found.success, found.message
        is_bound = (np.abs(found.ineqlin.marginals[1:]) > 1e-7) | (found.fun < 1e-7)
        shares[is_open & is_bound] = found.fun
    return shares
