"""The criterion "dc" for one state of a pandapower net, as plainly as `linprog` allows.

It imports nothing from protrel. It reads the element tables itself, and solves a dense program over angles
and flows afresh for each state. Transformers have no taps, no resistance, and the voltages of their buses.
"""

import math

import networkx as nx
import numpy as np
from scipy.optimize import linprog

_SIDES = ("hv", "mv", "lv")


class NoDispatchError(Exception):
    pass


def _edges(net):
    """By (table, index, side): two buses, radians per MW or None, the shift, and the least and most flow."""
    found = {}
    for line in net.line.itertuples():
        kv = net.bus.vn_kv[line.from_bus]
        mw = math.sqrt(3) * kv * line.max_i_ka
        reactance = line.x_ohm_per_km * line.length_km / kv**2
        found["line", line.Index, ""] = line.from_bus, line.to_bus, reactance, 0, -mw, mw
    for trafo in net.trafo.itertuples():
        figures = trafo.vk_percent / 100 / trafo.sn_mva, math.radians(trafo.shift_degree)
        found["trafo", trafo.Index, ""] = trafo.hv_bus, trafo.lv_bus, *figures, -trafo.sn_mva, trafo.sn_mva
    for index, trafo in net.trafo3w.iterrows():
        sizes = [trafo[f"sn_{side}_mva"] for side in _SIDES]
        pairs = [trafo[f"vk_{_SIDES[k]}_percent"] / 100 / min(sizes[k], sizes[(k + 1) % 3]) for k in range(3)]
        for k, side in enumerate(_SIDES):
            leg = sum(pairs) / 2 - pairs[(k + 1) % 3]
            shift = math.radians(trafo.get(f"shift_{side}_degree", 0))
            found["trafo3w", index, side] = (
                ("star", index),
                trafo[f"{side}_bus"],
                leg,
                shift,
                -sizes[k],
                sizes[k],
            )
    for row in net.impedance.itertuples():
        found["impedance", row.Index, ""] = row.from_bus, row.to_bus, row.xft_pu / row.sn_mva, 0, None, None
    for row in net.switch[net.switch.et == "b"].itertuples():
        reactance = row.z_ohm / math.sqrt(5) / net.bus.vn_kv[row.bus] ** 2  # rundcpp takes R = 2 X
        found["switch", row.Index, ""] = row.bus, row.element, reactance, 0, None, None
    for index, link in net.dcline.iterrows():
        least_mw = np.nan_to_num(link.get("min_p_mw", np.nan), nan=-link.max_p_mw)
        found["dcline", index, ""] = link.from_bus, link.to_bus, None, 0, least_mw, link.max_p_mw
    return found


def _demand(net, factors):
    """What draws power, as (bus, MW, price or None if it is not counted), and what feeds in, as (bus, MW)."""
    load = net.load.assign(mw=net.load.p_mw * factors)
    other = {}
    for bus, mw in zip(net.ward.bus, net.ward.ps_mw + net.ward.pz_mw, strict=True):
        other[bus] = other.get(bus, 0) + mw
    for row in net.storage.itertuples():
        other[row.bus] = other.get(row.bus, 0) + (min(row.p_mw, 0) if row.controllable else row.p_mw)
    blocks = [(bus, mw, None) for bus, mw in other.items() if mw > 0]
    feeds = [(bus, -mw) for bus, mw in other.items() if mw < 0]
    for bus, here in load.groupby("bus"):
        net_mw = here.mw.sum()
        drawing = here[here.mw > 0]
        if net_mw <= 0:
            feeds.append((bus, -net_mw))
            continue
        for _, row in drawing.iterrows():
            price = row.get("interruption_cost_per_mwh", 1.0) if here.p_mw.sum() > 0 else None
            blocks.append((bus, row.mw * net_mw / drawing.mw.sum(), price))
    return blocks, feeds


def plain_shedding(net, out, unit_mw, factors=1.0, evenly=True):
    """MW by bus. Without `evenly` it is any of the cheapest answers.

    `out` has the (table, index) of what is open, and `unit_mw` what each unit can give, by the same key.
    """
    edges = [edge for key, edge in _edges(net).items() if key[:2] not in out]
    blocks, feeds = _demand(net, factors)
    graph = nx.MultiGraph([edge[:2] for edge in edges])
    graph.add_nodes_from(["source", *net.bus.index])
    for (table, index), mw in unit_mw.items():
        feeds.append((net[table].bus[index], mw))
        if mw > 0 and table != "sgen":
            graph.add_edge("source", net[table].bus[index])
    live = nx.node_connected_component(graph, "source")
    edges = [edge for edge in edges if edge[0] in live]
    feeds = [feed for feed in feeds if feed[0] in live]
    row = {node: place for place, node in enumerate(graph)}

    # Columns: shares shed, supply, angles in mrad, flows, and the largest share.
    first_feed, first_angle, first_flow = np.cumsum([len(blocks), len(feeds), len(row)])
    matrix = np.zeros((len(row) + len(edges), first_flow + len(edges) + 1))
    right = np.zeros(len(matrix))
    cost = np.zeros(matrix.shape[1])
    dearest = max(price or 0 for _, _, price in blocks)
    for k, (bus, mw, price) in enumerate(blocks):
        matrix[row[bus], k] = mw
        right[row[bus]] += mw
        cost[k] = mw * (1000 if price is None else price / dearest)
    for k, (bus, _) in enumerate(feeds):
        matrix[row[bus], first_feed + k] = 1
    for k, (one, other, reactance, shift, _, _) in enumerate(edges):
        matrix[[row[one], row[other]], first_flow + k] = -1, 1
        if reactance is not None:
            at = [first_angle + row[one], first_angle + row[other], first_flow + k]
            matrix[len(row) + k, at] = 1, -1, -1000 * reactance
            right[len(row) + k] = 1000 * shift
    bounds = [(0, 1)] * len(blocks) + [(0, mw) for _, mw in feeds] + [(None, None)] * len(row)
    bounds += [edge[4:] for edge in edges] + [(0, 1)]

    def solve(objective, rows=(), limits=()):
        return linprog(objective, np.array(rows) if rows else None, limits or None, matrix, right, bounds)

    cheapest = solve(cost)
    if not cheapest.success:
        raise NoDispatchError(cheapest.message)
    share = cheapest.x[: len(blocks)]
    if evenly and cheapest.fun > 1e-9:
        share = _evenest(solve, cost, cheapest.fun, np.array([block[0] in live for block in blocks]))
    shed_mw = dict.fromkeys(net.bus.index, 0.0)
    for (bus, mw, price), part in zip(blocks, share, strict=True):
        shed_mw[bus] += mw * part * (price is not None)
    return shed_mw


def _evenest(solve, cost, least_cost, is_live):
    """Lower the largest share as far as it goes, hold those that can go no lower, and repeat."""
    unit = np.eye(len(cost))
    share = np.where(is_live, np.nan, 1)
    while (is_open := np.isnan(share)).any():
        rows = [cost, *(unit[k] - unit[-1] * is_open[k] for k in range(len(share)))]
        for slack in (1e-9, 1e-8, 1e-7, 1e-6):  # for the solver's rounding
            found = solve(unit[-1], rows, [least_cost + 10 * slack, *np.nan_to_num(share + slack)])
            if found.success:
                break
        is_held = np.abs(found.ineqlin.marginals[1:]) > 1e-7
        share[is_open & (is_held | (found.fun < 1e-7))] = found.fun
    return share
