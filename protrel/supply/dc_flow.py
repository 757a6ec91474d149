"""DC flows in many states at once, from one factorisation of the intact network.

An edge that is out is imitated by a transfer between its ends that just equals what it would carry.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.sparse.linalg import splu

from protrel.arrays import Floats, Ints, Sparse, components, distinct, entry_rows, spans, sum_by, table
from protrel.grid.electrical import Electrical
from protrel.grid.graph import Graph

_SWITCH_SHARE = 1e-7  # of the least reactance at its station, which keeps a ring of switches solvable
_DENSE_NODES = 150


class Network:
    """The edges but for the feeds, which come last in a graph, and the nodes but for the root."""

    def __init__(self, graph: Graph, electrical: Electrical) -> None:
        edges = np.flatnonzero(~graph.is_feed)
        self.nodes, self.node_count, self.edge_count = graph.nodes[:, edges], graph.root, len(edges)
        self.reactance, self.shift_rad = electrical.reactance[edges], electrical.shift_rad[edges]
        self.rating_mw = electrical.rating_mw[edges]
        self.signed = table(
            np.tile(edges, 2),
            self.nodes.ravel(),
            np.repeat([1.0, -1.0], len(edges)),
            (len(edges), graph.root),
        )
        self.susceptance = 1 / self._stand_in_reactance()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "angles"}

    def _stand_in_reactance(self) -> Floats:
        # Any transfer within its limit is one that a dcline can make, so a screen may treat it as a line.
        reactance = np.where(np.isnan(self.reactance), 1 / self.rating_mw.clip(1e-3, 1e4), self.reactance)
        is_plain = reactance == 0
        station = components(self.node_count, *self.nodes[:, is_plain])
        least = np.full(self.node_count, np.abs(reactance).max(initial=1e-3))
        np.minimum.at(least, station[self.nodes[:, ~is_plain]].ravel(), np.tile(abs(reactance[~is_plain]), 2))
        return np.where(is_plain, _SWITCH_SHARE * least[station[self.nodes[0]]], reactance)

    @cached_property
    def angles(self) -> Callable[[Floats], Floats]:
        """From node × row injections to angles. They are NaN if reactances cancel so that there are none."""
        matrix = self.signed.T @ self.signed.multiply(self.susceptance[:, None])
        ground = np.unique(components(self.node_count, *self.nodes), return_index=True)[1]
        matrix = matrix + table(ground, ground, 1 + abs(matrix).sum(axis=1)[ground], matrix.shape)
        try:
            factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True})
        except RuntimeError:
            return lambda injected_mw: injected_mw * np.nan
        solve: Callable[[Floats], Floats] = factors.solve
        return solve(np.eye(self.node_count)).dot if self.node_count <= _DENSE_NODES else solve

    def carried_mw(self, injected_mw: Floats) -> Floats:
        """Row × edge: what these row × node injections add to the flows of the intact network."""
        return np.asarray((self.signed @ self.angles(injected_mw.T)).T * self.susceptance)

    @cached_property
    def circulating_mw(self) -> Floats:
        """The flows that phase shifts alone drive through the intact network."""
        pushed_mw = self.susceptance * self.shift_rad
        return np.asarray(self.carried_mw((self.signed.T @ pushed_mw)[None])[0] - pushed_mw)


class Topologies:
    """The islands and the flows of the network with each of several sets of edges out."""

    def __init__(self, network: Network, out: Sparse) -> None:
        self.network, self.is_out = network, out.toarray()
        count, node_count = out.shape[0], network.node_count
        topology, edge = np.nonzero(~self.is_out)
        joined = components(count * node_count, *(network.nodes[:, edge] + topology * node_count))
        first_node = np.unique(joined, return_index=True)[1] % node_count
        self.island: Ints = first_node[joined].reshape(count, node_count)

        topology, edge = entry_rows(out), out.indices.astype(np.int64)
        is_imitated = ~_spanning(joined[network.nodes[:, edge] + topology * node_count], len(first_node))
        edge, widths = edge[is_imitated], np.bincount(topology[is_imitated], minlength=count)
        self._sizes = widths**2
        self._starts = np.cumsum(self._sizes) - self._sizes
        owner, position = spans(np.zeros(count, np.int64), self._sizes)
        offset = (np.cumsum(widths) - widths)[owner]
        self._to, self._from = (
            edge[offset + position // widths[owner]],
            edge[offset + position % widths[owner]],
        )
        self._gain = (self._to == self._from) - self._shares(self._to, self._from)
        for width in np.unique(widths[widths > 0]):
            at = np.flatnonzero(widths[owner] == width)
            self._gain[at] = _inverses(self._gain[at].reshape(-1, width, width)).ravel()

    def flows_mw(self, topology: Ints, injected_mw: Floats) -> Floats:
        """Row × edge, for row × node injections that add up to 0 in each island."""
        network = self.network
        flows_mw = network.carried_mw(injected_mw) + network.circulating_mw
        hit = np.flatnonzero(self._sizes[topology])
        transfers_mw = self._gained(topology[hit], flows_mw[hit], self._to, self._from)
        flows_mw[hit] += network.carried_mw(transfers_mw @ network.signed)
        return np.asarray(flows_mw * ~self.is_out[topology])

    def sensitivities(self, topology: Ints, edge: Ints) -> Floats:
        """Row × node: how the flow on each row's edge follows an injection, up to a constant per island."""
        network = self.network

        def angles(weights: Floats) -> Floats:
            return network.angles(network.signed.T @ (weights * network.susceptance).T)

        weights = np.zeros((len(edge), network.edge_count))
        weights[np.arange(len(edge)), edge] = 1
        shares = (network.signed @ angles(weights)).T
        return angles(weights + self._gained(topology, shares, self._from, self._to)).T

    def _shares(self, edge: Ints, across: Ints) -> Floats:
        """The share that each edge carries of a transfer across the other, in the intact network."""
        network = self.network
        edges, column = np.unique(across, return_inverse=True)
        angles = network.angles(network.signed[edges].toarray().T)
        first, second = network.nodes[:, edge]
        return np.asarray((angles[first, column] - angles[second, column]) * network.susceptance[edge])

    def _gained(self, topology: Ints, values: Floats, target: Ints, source: Ints) -> Floats:
        row, at = spans(self._starts[topology], self._sizes[topology])
        terms = self._gain[at] * values[row, source[at]]
        return sum_by(row * values.shape[1] + target[at], terms, values.size).reshape(values.shape)


def _spanning(islands: Ints, island_count: int) -> Any:
    """Marks a forest of edges between islands. Left in, it joins balanced islands and carries nothing."""
    low, high = np.sort(islands, axis=0)
    between = np.flatnonzero(low != high)
    between = between[distinct(low[between] * island_count + high[between])[0]]
    is_kept = np.zeros(len(low), bool)
    if len(between):
        links = (low[between].astype(np.int32), high[between].astype(np.int32))
        forest = minimum_spanning_tree(sparse.csr_array((between + 1.0, links), shape=(island_count,) * 2))
        is_kept[forest.data.astype(np.int64) - 1] = True
    return is_kept


def _inverses(matrices: Floats) -> Floats:
    """NaN for a matrix that has none, so that its state fails the screen."""
    with np.errstate(invalid="ignore"):
        is_regular = np.isfinite(np.linalg.slogdet(matrices)[1])
    inverses = np.full(matrices.shape, np.nan)
    inverses[is_regular] = np.linalg.inv(matrices[is_regular])
    return inverses
