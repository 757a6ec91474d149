"""The DC power flow of the intact network, and its power transfer distribution factors (PTDF).

Wood, Wollenberg and Sheblé, Power Generation, Operation, and Control, 3rd edition, chapter 7. The unknowns
are the angles of the nodes and, as in modified nodal analysis, the flows through switches, which have no
reactance to divide by. A DC line is a weak AC line with a phase shifter that the dispatch is free to set.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.sparse.linalg import splu

from protrel.arrays import Flags, Floats, Ints, components, slices, table
from protrel.grid.electrical import Electrical
from protrel.grid.graph import Graph
from protrel.supply.dc import tuning

_SWITCH_REACTANCE = 1e-4  # of the median one; an edge with less counts as a switch
_RING_REACTANCE = 1e-8  # of the median one; it keeps a ring of switches solvable


class Network:
    """The edges but for the feeds, which come last in a graph, and the nodes but for the root.

    An edge's flow is `weights` times its two `unknowns`, less `offset_mw`. A DC line's flow is counted from
    the middle of its range, so that every edge is within its rating if the size of its flow is.
    """

    def __init__(self, graph: Graph, electrical: Electrical) -> None:
        self.edge_count = int((~graph.is_feed).sum())
        edges = np.arange(self.edge_count)
        self.nodes = graph.nodes[:, edges]
        self.node_count = graph.root
        self.rating_mw = (electrical.rating_mw + electrical.reverse_rating_mw)[edges] / 2
        self.rated = np.flatnonzero(np.isfinite(self.rating_mw))
        self.dc_lines = np.flatnonzero(np.isnan(electrical.reactance[edges]))

        # Ties are left out, but for those that it takes to hold the network together.
        is_tie = graph.is_tie[edges]
        part = components(self.node_count, *self.nodes[:, ~is_tie])
        self.is_left_out = is_tie & ~spanning_forest(part[self.nodes], self.node_count)

        reactance, shift = self._scaled_reactance(electrical)
        is_switch = (np.abs(reactance) < _SWITCH_REACTANCE) & ~self.is_left_out
        self.susceptance = np.where(is_switch, 0, 1 / np.where(is_switch, 1, reactance))
        self.offset_mw = self.susceptance * shift
        self.size = self.node_count + int(is_switch.sum())
        self.unknowns = np.where(is_switch, self.node_count + np.cumsum(is_switch) - 1, self.nodes)
        self.weights = np.where(is_switch, [[1], [0]], [self.susceptance, -self.susceptance])
        shape = self.edge_count, self.size
        self._to_flows = table(np.tile(edges, 2), self.unknowns.ravel(), self.weights.ravel(), shape)
        self._to_rated_flows = self._to_flows[self.rated]

        signs = np.repeat([1.0, -1.0], self.edge_count) * np.tile(~self.is_left_out, 2)
        incidence = table(np.tile(edges, 2), self.nodes.ravel(), signs, shape)
        switch_flows = self._to_flows.multiply(is_switch[:, None])
        drops = incidence - switch_flows.multiply(reactance[:, None])
        self._matrix = incidence.T @ self._to_flows + switch_flows.T @ drops
        # The node with the most edges in each part is its reference for angles.
        by_degree = np.argsort(-np.bincount(self.nodes.ravel(), minlength=self.node_count), kind="stable")
        part = components(self.node_count, *self.nodes)
        self.references = by_degree[np.unique(part[by_degree], return_index=True)[1]]
        self._matrix += table(self.references, self.references, 1.0, self._matrix.shape)
        self.has_shifts = bool(electrical.shift_rad.any())
        self.shift_sources = self._to_flows.T @ (shift * ~self.is_left_out)

        middle_mw = (electrical.rating_mw[self.rated] - electrical.reverse_rating_mw[self.rated]) / 2
        self._rated_offset_mw = self.offset_mw[self.rated] + middle_mw

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_solve", "stored_ptdf")}

    def solve(self, sources: Floats) -> Floats:
        """Row × unknown, from row × unknown sources: the injections, and the phase shifts of switches."""
        return self._solve(sources)

    def rated_flows_mw(self, solution: Floats) -> Floats:
        """Row × rated edge: the flows of a solution, whether the edges are in service or not."""
        return np.asarray((self._to_rated_flows @ solution.T).T - self._rated_offset_mw)

    def added_flows_mw(self, solution: Floats) -> Floats:
        """By rated edge: what the one solution of some more injections adds to the flows."""
        return np.asarray(self._to_rated_flows @ solution)

    def across(self, values: Floats, row: Ints, edge: Ints) -> Floats:
        """The flow on each edge that its row of these values of the unknowns would give, without offset."""
        return np.asarray((values[row, self.unknowns[:, edge]] * self.weights[:, edge]).sum(axis=0))

    def ptdf(self, edges: Ints) -> Floats:
        """Edge × unknown: how the flow follows each source. It is also what a phase shift there causes."""
        if self.stored_ptdf is not None:
            return self.stored_ptdf[edges]
        return self.solve(self._to_flows[edges].toarray())

    def dc_factors(self, edge: Ints, ptdf: Floats) -> Floats:
        """Row × DC line: how the flow on each row's edge, with this PTDF, follows a phase shift of 1 MW."""
        first, second = self.nodes[:, self.dc_lines]
        return np.asarray(ptdf[:, first] - ptdf[:, second] - (edge[:, None] == self.dc_lines))

    def pulled_back(self, by_rated_edge: Floats) -> Floats:
        """By node: the sum of the rated edges' PTDF with these weights."""
        return self.solve((self._to_rated_flows.T @ by_rated_edge)[None])[0, : self.node_count]

    @cached_property
    def stored_ptdf(self) -> Floats | None:
        """That of all edges, unless it would take too much memory."""
        if self.edge_count * self.size > tuning.MOST_STORED_FACTORS:
            return None
        return self.solve(self._to_flows.toarray())

    @cached_property
    def _solve(self) -> Callable[[Floats], Floats]:
        """The answers are NaN if reactances cancel so that there are none."""
        try:
            factors = splu(self._matrix.tocsc(), "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True})
        except RuntimeError:
            return lambda sources: sources * np.nan
        if self.size <= tuning.DENSE_UNKNOWNS:
            inverse = factors.solve(np.eye(self.size))
            return lambda sources: sources @ inverse

        def solve(sources: Floats) -> Floats:
            solution = np.empty(sources.shape)
            for rows in slices(len(sources), tuning.COLUMNS_AT_ONCE):
                solution[rows] = factors.solve(sources[rows].T).T
            return solution

        return solve

    def _scaled_reactance(self, electrical: Electrical) -> tuple[Floats, Floats]:
        """Reactances and phase shifts, in a unit of angle that makes the median reactance 1."""
        reactance = electrical.reactance[: self.edge_count].copy()
        shift = electrical.shift_rad[: self.edge_count].copy()
        sizes = np.abs(reactance[np.nan_to_num(reactance) != 0])
        unit = np.median(sizes) if len(sizes) else 1e-3
        # Left alone, a DC line carries the middle of its range, and its limit at a radian across it.
        links = self.dc_lines
        reactance[links] = 1 / self.rating_mw[links].clip(1, 1 / unit)
        shift[links] = (self.rating_mw[links] - electrical.rating_mw[links]) * reactance[links]
        is_ideal = (reactance == 0) & np.isinf(self.rating_mw) & ~self.is_left_out
        is_ideal[is_ideal] = spanning_forest(self.nodes[:, is_ideal], self.node_count)
        return np.where((reactance == 0) & ~is_ideal, _RING_REACTANCE, reactance / unit), shift / unit


def spanning_forest(ends: Ints, count: int) -> Flags:
    """Marks as many of these links between `count` points as it takes to join what they join."""
    low, high = np.sort(ends, axis=0)
    between = np.flatnonzero(low != high)
    between = between[np.unique(low[between] * count + high[between], return_index=True)[1]]
    is_kept = np.zeros(len(low), bool)
    if len(between):
        points, number = np.unique([low[between], high[between]], return_inverse=True)
        links = tuple(number.reshape(2, -1).astype(np.int32))
        forest = minimum_spanning_tree(sparse.csr_array((between + 1.0, links), shape=(len(points),) * 2))
        is_kept[forest.data.astype(np.int64) - 1] = True
    return is_kept
