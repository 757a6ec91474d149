"""The islands that a few outages would leave with a source, but with too little capacity for their load."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from protrel.arrays import NONE, Flags, Floats, Ints, components, pairs_within, sum_by
from protrel.grid.model import Grid
from protrel.supply.connectivity.islands import Islands
from protrel.supply.demand import Demand
from protrel.supply.shedding import NEGLIGIBLE_MW

_MOST_EDGES_OF_A_STATION = 3  # more are hardly ever out together while the station itself is in service


@dataclass(frozen=True, eq=False)
class WeakIslands:
    """Each node's load beside its capacity. A unit with a generation profile counts with its lowest hour."""

    grid: Grid
    load_mw: Floats
    capacity_mw: Floats

    @staticmethod
    def of(grid: Grid, demand: Demand) -> "WeakIslands":
        """Those of a grid with this demand."""
        graph = grid.graph
        load_mw = sum_by(graph.node_of_bus[grid.loads.bus], demand.p_mw, graph.root)
        unit_mw = np.minimum(lowest_capacity_mw(grid, demand), np.abs(load_mw).sum())
        return WeakIslands(grid, load_mw, sum_by(graph.node_of_bus[grid.units.bus], unit_mw, graph.root))

    def sources(self, beside_tie: bool = False) -> Flags:
        """By unit: it is a source in such an island. With `beside_tie`, in one that a tie leads out of.

        The islands looked at are the intact ones, all that one or two edges cut off, and single stations.
        """
        graph = self.grid.graph
        nodes = graph.nodes[:, self._is_closed]
        ties = graph.nodes[:, graph.is_tie]
        feeds = np.array([self._anchors, np.full(len(self._anchors), graph.root)])
        tree = Islands(graph.node_count, np.hstack([nodes, feeds]), graph.root)
        is_weak = self._behind_small_cuts(tree, nodes.shape[1], ties if beside_tie else None)
        is_inside = (graph.edge_coupling[self._is_closed] != NONE) | (tree.labels[: nodes.shape[1]] == 0)
        for station in (np.arange(graph.root), components(graph.root, *nodes[:, is_inside]), self._part):
            is_short = sum_by(station, self._lack_mw, graph.root) > NEGLIGIBLE_MW
            is_short &= _leaving(station, nodes) <= _MOST_EDGES_OF_A_STATION
            if beside_tie:
                is_short &= _leaving(station, ties) > 0
            is_weak |= is_short[station]
        return np.asarray(is_weak[self.unit_node] & self.grid.units.is_source)

    @cached_property
    def unit_node(self) -> Ints:
        """The node of each unit."""
        return np.asarray(self.grid.graph.node_of_bus[self.grid.units.bus])

    @cached_property
    def is_main_source(self) -> Flags:
        """By unit: it stands at the largest source of its part of the intact network."""
        return np.isin(self.unit_node, self._anchors)

    def parted(self, edges_out: Ints) -> list[Ints]:
        """The nodes of each island that these edges part from its main source, with the ties open."""
        graph = self.grid.graph
        is_in = self._is_closed.copy()
        is_in[edges_out] = False
        island = components(graph.root, *graph.nodes[:, is_in])
        return [np.flatnonzero(island == own) for own in np.setdiff1d(island, island[self._anchors])]

    def ties_kept_open(self, island: Ints) -> tuple[Ints, Ints]:
        """The sources of an island that lacks capacity, and the tie edges that lead out of it."""
        graph = self.grid.graph
        sources = np.flatnonzero(np.isin(self.unit_node, island) & self.grid.units.is_source)
        if not len(sources) or self._lack_mw[island].sum() <= NEGLIGIBLE_MW:
            return sources[:0], sources[:0]
        ties = np.flatnonzero(graph.is_tie)
        return sources, ties[np.isin(graph.nodes[:, ties], island).sum(axis=0) == 1]

    @cached_property
    def _lack_mw(self) -> Floats:
        return self.load_mw - self.capacity_mw

    @cached_property
    def _is_closed(self) -> Flags:
        return ~self.grid.graph.is_feed & ~self.grid.graph.is_tie

    @cached_property
    def _part(self) -> Ints:
        graph = self.grid.graph
        return components(graph.root, *graph.nodes[:, self._is_closed])

    @cached_property
    def _has_source(self) -> Flags:
        return np.isin(np.arange(self.grid.graph.root), self.unit_node[self.grid.units.is_source])

    @cached_property
    def _anchors(self) -> Ints:
        """For each part of the intact network, its node with the largest source."""
        by_capacity = np.lexsort((-self.capacity_mw, ~self._has_source))
        return np.asarray(by_capacity[np.unique(self._part[by_capacity], return_index=True)[1]])

    def _behind_small_cuts(self, tree: Islands, edge_count: int, ties: Ints | None) -> Flags:
        """By node: one or two edges can leave it on a side that lacks capacity, and that a tie leaves."""
        labels = tree.labels[:edge_count]
        bridges = np.flatnonzero(labels == 0)
        in_loops = np.flatnonzero(labels != 0)
        pairs = in_loops[pairs_within(np.unique(labels[in_loops], return_inverse=True)[1])]
        cuts = np.hstack([[bridges, np.full(len(bridges), NONE)], pairs])
        # In preorder, what a cut parts from the anchor is two spans: the subtrees, less their overlap.
        child = np.append(tree.child, NONE)[cuts]
        own_anchor = self._anchors[self._part[tree.nodes[0, cuts[0]]]]
        start = tree.first[own_anchor]
        end = tree.last[own_anchor]
        spans = np.vstack([tree.first[child], tree.last[child]])
        bounds = np.sort(np.where(np.tile(child != NONE, (2, 1)), spans, end), axis=0)
        lack_before_mw, sources_before = (
            np.cumsum(np.append(0, np.append(values, 0)[tree.preorder]))
            for values in (self._lack_mw, self._has_source)
        )
        changes = np.zeros(len(lack_before_mw))
        for side in (bounds, np.vstack([start, bounds, end])):
            signs = np.resize([-1, 1], len(side))
            weak = side[
                :, (signs @ lack_before_mw[side] > NEGLIGIBLE_MW) & (signs @ sources_before[side] > 0)
            ]
            if ties is not None:
                has_tie = np.zeros(weak.shape[1], bool)
                for first, second in tree.first[ties].T:  # a place is inside after an odd number of bounds
                    has_tie |= ((weak <= first) ^ (weak <= second)).sum(axis=0) % 2 == 1
                weak = weak[:, has_tie]
            changes -= sum_by(weak.ravel(), signs.repeat(weak.shape[1]), len(changes))
        return np.asarray(np.cumsum(changes)[tree.first[:-1]] > 0)


def lowest_capacity_mw(grid: Grid, demand: Demand) -> Floats:
    """What each unit can give in the lowest hour of its generation profile, if it has one."""
    factor = np.ones(len(grid.units.bus))
    factor[demand.profiled_units] = demand.unit_factors.min(axis=0)
    return np.asarray(np.where(factor > 0, grid.units.capacity_mw, 0) * factor)


def _leaving(station: Ints, nodes: Ints) -> Ints:
    """By station: how many of these edges lead out of it."""
    ends = station[nodes]
    return np.bincount(ends[:, ends[0] != ends[1]].ravel(), minlength=len(station))
