"""Restoration: which ties operators close in a state, and who then has a path to a source."""

from functools import cached_property

import numpy as np
from scipy import sparse

from protrel.arrays import (
    NONE,
    Flags,
    Ints,
    Sparse,
    components,
    distinct,
    from_sets,
    incidence,
    rows_where,
    set_hashes,
    values_at,
)
from protrel.grid.model import Grid
from protrel.outages.outage_sets import OutageSets
from protrel.outages.state import StateSpace, SystemState
from protrel.supply.connectivity.cut_sets import Cuts
from protrel.supply.connectivity.islands import Islands


class Restoration:
    """Every tie closes that touches a part which the isolated outages leave without a source.

    Ties that meet in a part that normally has no supply, such as a spare busbar, close together. A grid that
    was read without restoration has no ties among its edges, and then nothing closes.
    """

    def __init__(self, grid: Grid) -> None:
        graph = grid.graph
        self._grid = grid
        self._graph = graph
        self.tie_edges = np.flatnonzero(graph.is_tie)
        self.node_points = from_sets(grid.point_nodes[:, None], graph.node_count).T.tocsr()

    @cached_property
    def normal(self) -> Islands:
        """The network with its ties open."""
        return Islands(self._graph.node_count, self._graph.normal_nodes, self._graph.root)

    def closed_ties(self, states: SystemState) -> Sparse:
        """State × edge: the ties that are closed. That is of no use to one at a bus that is out."""
        if not len(self.tie_edges):
            return sparse.csr_array(states.edges_out.shape, dtype=bool)
        de_energised = self.normal.lost(states.edges_isolated)
        return (de_energised @ self._node_ties > states.edges_isolated) @ self._closing_together

    def open_edges(self, states: SystemState) -> Sparse:
        """State × edge: what is out, and the ties that stay open."""
        if not len(self.tie_edges):
            return states.edges_out
        return self._with_open_ties(states.edges_out, self.closed_ties(states))

    def cut_off(self, states: SystemState) -> Sparse:
        """State × load point: who has no path to a source."""
        lost = self.normal.lost(states.edges_out) @ self.node_points
        if not len(self.tie_edges):
            return lost
        rows = np.flatnonzero(np.diff(lost.indptr))
        closed = self.closed_ties(states[rows])
        has_ties = np.flatnonzero(np.diff(closed.indptr))
        rows = rows[has_ties]
        still_lost = self._meshed.lost(self._with_open_ties(states.edges_out[rows], closed[has_ties]))
        restored = lost[rows] > still_lost @ self.node_points
        return lost > from_sets(rows[:, None], len(states)).T.tocsr() @ restored

    def bars_maintenance(self, space: StateSpace, variables: Sparse, maintenance: Ints) -> Flags:
        """Whether starting `maintenance[i]` in the state `variables[i]` would interrupt a load point."""
        begun = variables + from_sets(maintenance[:, None], len(space))
        states, number = space.states(sparse.vstack([variables, begun], "csr"))
        before, after = np.split(number, 2)
        lost = self.cut_off(states)
        return np.asarray(np.diff((lost[after] > lost[before]).indptr) > 0)

    def bridges(self, cuts: Cuts) -> Flags:
        """Whether ties bring each load point back once its set of circuits is isolated."""
        first, number = distinct(set_hashes(cuts.members))
        sets = OutageSets(self._grid, with_stations=False)
        isolating = np.append(sets.isolating_circuits(np.arange(len(self._grid.circuits))), NONE)
        out = from_sets(isolating[cuts.members[first]], sets.count) @ sets.edges
        return ~values_at(self.cut_off(SystemState.of_edges(self._grid, out, out)), number, cuts.point)

    @cached_property
    def series_of_edge(self) -> Ints:
        """Edges with one number are in series, even with all ties closed. NONE for an edge on no loop."""
        labels = self._meshed.labels
        return np.where(labels == 0, NONE, distinct(labels)[1])

    @cached_property
    def tie_routes(self) -> Sparse:
        """Edge × edge: for each tie, a path from either end to a source, and what it feeds on the way."""
        normal = self.normal
        tie = np.tile(self.tie_edges, 2)
        node = self._graph.nodes[:, self.tie_edges].ravel()
        ties = [tie[:0]]
        edges = [tie[:0]]
        while len(node):
            has_parent = normal.parent[node] >= 0
            tie = tie[has_parent]
            ties.append(tie)
            edges.append(normal.up_edge[node[has_parent]])
            node = normal.parent[node[has_parent]]
        paths = incidence(np.concatenate(ties), np.concatenate(edges), (self._graph.edge_count,) * 2)
        return paths + self._unsupplied_parts[0] @ self._unsupplied_parts[1].T

    @cached_property
    def _meshed(self) -> Islands:
        return Islands(self._graph.node_count, self._graph.nodes, self._graph.root)

    @cached_property
    def _node_ties(self) -> Sparse:
        graph = self._graph
        shape = graph.node_count, graph.edge_count
        return incidence(graph.nodes[:, self.tie_edges].ravel(), np.tile(self.tie_edges, 2), shape)

    @cached_property
    def _closing_together(self) -> Sparse:
        """Edge × edge: each tie with itself, and with those that it reaches through unsupplied parts."""
        ties = self._unsupplied_parts[0]
        return ties @ ties.T

    @cached_property
    def _unsupplied_parts(self) -> tuple[Sparse, Sparse]:
        """Edge × part, for the ties and for all edges. Edges that meet at an unsupplied node are one part."""
        graph = self._graph
        edges = np.tile(np.arange(graph.edge_count), 2)
        nodes = graph.nodes.ravel()
        is_unsupplied = self.normal.first[nodes] == NONE
        count = graph.edge_count + graph.node_count
        group = components(count, edges[is_unsupplied], graph.edge_count + nodes[is_unsupplied])
        members = from_sets(group[: graph.edge_count, None], count)
        return rows_where(members, graph.is_tie), members

    def _with_open_ties(self, edges_out: Sparse, closed: Sparse) -> Sparse:
        every = from_sets(np.tile(self.tie_edges, (edges_out.shape[0], 1)), edges_out.shape[1])
        return (edges_out + (every > closed)).sorted_indices()
