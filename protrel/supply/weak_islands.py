"""The islands that a few outages would leave with a source, but with too little capacity for their load."""

import numpy as np

from protrel.arrays import NONE, Flags, Floats, Ints, components, pairs_within, sum_by
from protrel.grid.model import Grid
from protrel.supply.connectivity.islands import Islands
from protrel.supply.demand import Demand
from protrel.supply.shedding import NEGLIGIBLE_MW

_MOST_EDGES_OF_A_STATION = 3  # more are hardly ever out together while the station itself is in service


def weak_sources(grid: Grid, demand: Demand) -> Flags:
    """By unit: it is a source in such an island.

    The islands looked at are the intact ones, all that one or two edges cut off, and single stations.
    """
    graph = grid.graph
    units = grid.units
    unit_node = graph.node_of_bus[units.bus]
    load_mw = sum_by(graph.node_of_bus[grid.loads.bus], demand.p_mw, graph.root)
    capacity_mw = sum_by(unit_node, np.minimum(units.capacity_mw, np.abs(load_mw).sum()), graph.root)
    lack_mw = load_mw - capacity_mw
    is_closed = ~graph.is_feed & ~graph.is_tie
    nodes = graph.nodes[:, is_closed]

    part = components(graph.root, *nodes)
    by_capacity = np.argsort(-capacity_mw)
    anchors = by_capacity[np.unique(part[by_capacity], return_index=True)[1]]
    tree = Islands(graph.node_count, np.hstack([nodes, [anchors, 0 * anchors + graph.root]]), graph.root)
    is_weak = _behind_small_cuts(tree, nodes.shape[1], anchors[part], lack_mw)
    is_inside = (graph.edge_coupling[is_closed] != NONE) | (tree.labels[: nodes.shape[1]] == 0)
    for station in (np.arange(graph.root), components(graph.root, *nodes[:, is_inside]), part):
        ends = station[nodes]
        edge_count = np.bincount(ends[:, ends[0] != ends[1]].ravel(), minlength=graph.root)
        is_short = sum_by(station, lack_mw, graph.root) > NEGLIGIBLE_MW
        is_weak |= (is_short & (edge_count <= _MOST_EDGES_OF_A_STATION))[station]
    return np.asarray(is_weak[unit_node] & units.is_source)


def _behind_small_cuts(tree: Islands, edge_count: int, anchor: Ints, lack_mw: Floats) -> Flags:
    """By node: one or two edges can leave it on a side that lacks capacity."""
    labels = tree.labels[:edge_count]
    bridges = np.flatnonzero(labels == 0)
    in_loops = np.flatnonzero(labels != 0)
    pairs = in_loops[pairs_within(np.unique(labels[in_loops], return_inverse=True)[1])]
    cuts = np.hstack([[bridges, np.full(len(bridges), NONE)], pairs])
    # In the tree's preorder, what a cut parts from the anchor is two spans: the subtrees, less their overlap.
    child = np.append(tree.child, NONE)[cuts]
    own_anchor = anchor[tree.nodes[0, cuts[0]]]
    start = tree.first[own_anchor]
    end = tree.last[own_anchor]
    bounds = np.sort(
        np.where(np.tile(child != NONE, (2, 1)), np.vstack([tree.first[child], tree.last[child]]), end),
        axis=0,
    )
    lack_before_mw = np.cumsum(np.append(0, np.append(lack_mw, 0)[tree.preorder]))
    changes = np.zeros(len(lack_before_mw))
    for side in (bounds, np.vstack([start, bounds, end])):
        signs = np.resize([-1, 1], len(side))
        is_short = signs @ lack_before_mw[side] > NEGLIGIBLE_MW
        changes -= sum_by(side[:, is_short].ravel(), signs.repeat(is_short.sum()), len(changes))
    return np.asarray(np.cumsum(changes)[tree.first[:-1]] > 0)
