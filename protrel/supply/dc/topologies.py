"""Flows with edges out and ties closed, for many states at once and from one factorisation.

This is the compensation method behind line outage distribution factors (LODF), for several edges at a time
(Alsaç, Stott and Tinney, Sparsity-oriented compensation methods for modified network solutions, 1983). An
edge that is out gets the phase shift at which it carries nothing, and a closed tie the transfer it carries.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from protrel.arrays import Flags, Floats, Ints, Sparse, components, entry_rows, incidence, spans, sum_by
from protrel.supply.connectivity.islands import Islands
from protrel.supply.dc.network import Network, spanning_forest


class IslandFinder:
    """Numbers the islands of each topology. Only what is cut off from the reference nodes is searched."""

    def __init__(self, nodes: Ints, node_count: int, references: Ints) -> None:
        self._nodes = nodes
        self._node_count = node_count
        anchors = [references, np.full(len(references), node_count)]
        self._tree = Islands(node_count + 1, np.hstack([nodes, anchors]), node_count)
        part = components(node_count, *nodes)
        self._intact = references[np.argsort(part[references])][part]
        self._starting_at = incidence(nodes[0], np.arange(nodes.shape[1]), (node_count + 1, nodes.shape[1]))

    def islands(self, out: Sparse) -> Ints:
        """Topology × node: one node of its island, from topology × edge: what is out."""
        count = self._node_count
        shape = out.shape[0], self._tree.nodes.shape[1]
        lost = self._tree.lost(sparse.csr_array((out.data, out.indices, out.indptr), shape=shape))
        island = np.tile(self._intact, (out.shape[0], 1))
        topology = entry_rows(lost)
        island[topology, lost.indices] = np.arange(lost.nnz)  # for now, its place among the lost nodes
        inside = (lost @ self._starting_at) > out
        part = components(lost.nnz, *island[entry_rows(inside), self._nodes[:, inside.indices]])
        first = np.unique(part, return_index=True)[1]
        island[topology, lost.indices] = lost.indices[first[part]] % count
        return island


@dataclass(frozen=True)
class Topology:
    """One of `Topologies`, in the form that is quickest to ask again and again."""

    network: Network
    is_out: Flags
    changed: Ints  # the edges that differ from the intact network
    response: Floats  # changed edge × unknown: what takes 1 MW off that edge, and none off the others

    def compensated(self, solution: Floats) -> Floats:
        """Row × unknown solutions of the intact network without phase shifts, as they are here."""
        network = self.network
        ends = solution.take(network.unknowns[:, self.changed], axis=1)
        unwanted_mw = (ends * network.weights[:, self.changed]).sum(axis=1)
        return np.asarray(solution - unwanted_mw @ self.response)


class Topologies:
    """The network with each of several sets of edges out. Open ties are among those."""

    def __init__(self, network: Network, out: Sparse, island: Ints) -> None:
        self.network = network
        self.is_out = out.toarray()
        topology, edge = np.nonzero(self.is_out != network.is_left_out)
        # A forest of the edges between islands stays in. It joins balanced islands, so it carries nothing.
        ends = island[topology, network.nodes[:, edge]] + topology * network.node_count
        is_changed = ~spanning_forest(ends, island.size)
        topology = topology[is_changed]
        self._edge = edge[is_changed]
        self._count = np.bincount(topology, minlength=len(island))
        self._first = np.cumsum(self._count) - self._count
        if network.stored_ptdf is None:
            edges, self._place = np.unique(self._edge, return_inverse=True)
            self._ptdf = network.ptdf(edges)
        else:
            self._place = self._edge
            self._ptdf = network.stored_ptdf

        # Each topology has a small matrix of changed edge × changed edge, stored row after row.
        width = self._count[topology]
        self._row_start = np.cumsum(width) - width
        row, column = spans(self._first[topology], width)
        own = np.where(network.is_left_out, 1, -1) * network.susceptance
        self._gain = network.across(self._ptdf, self._place[column], self._edge[row])
        self._gain += (row == column) * own[self._edge[row]]
        for size in np.unique(width).tolist():
            at = np.flatnonzero(width[row] == size)
            self._gain[at] = _inverses(self._gain[at].reshape(-1, size, size)).ravel()

    def __getitem__(self, topology: int) -> "Topology":
        count = self._count[topology]
        changes = slice(self._first[topology], self._first[topology] + count)
        start = self._row_start[changes][:1].sum()
        gain = self._gain[start : start + count**2].reshape(count, count)
        response = gain.T @ self._ptdf[self._place[changes]]
        return Topology(self.network, self.is_out[topology], self._edge[changes], response)

    def flows_mw(self, topology: Ints, injected_mw: Floats) -> Floats:
        """Row × rated edge, for row × node injections that add up to 0 in each island."""
        network = self.network
        sources = np.tile(network.shift_sources, (len(topology), 1))
        sources[:, : network.node_count] += injected_mw
        return network.rated_flows_mw(self._compensated(topology, network.solve(sources), True))

    def ptdf(self, topology: Ints, edge: Ints) -> Floats:
        """Row × node: how the flow on each row's edge follows an injection, up to a constant per island."""
        return self._compensated(topology, self.network.ptdf(edge), False)[:, : self.network.node_count]

    def _compensated(self, topology: Ints, solution: Floats, with_shifts: bool) -> Floats:
        """Solutions of the intact network, turned into those of each row's topology."""
        count = self._count[topology]
        row, change = spans(self._first[topology], count)
        if not len(row):
            return solution
        edge = self._edge[change]
        unwanted_mw = self.network.across(solution, row, edge) - with_shifts * self.network.offset_mw[edge]
        ends = np.append(0, np.cumsum(count))
        owner, other = spans(ends[row], count[row])
        gain = self._gain[(self._row_start[change] - ends[row])[owner] + other]
        shifts = sum_by(owner, gain * unwanted_mw[other], len(row))
        shape = len(topology), len(self._ptdf)
        solution -= sparse.csr_array((shifts, self._place[change], ends), shape=shape) @ self._ptdf
        return solution


def _inverses(matrices: Floats) -> Floats:
    """NaN for a matrix that has none, so that no dispatch is found in its state."""
    with np.errstate(invalid="ignore"):
        is_regular = np.isfinite(np.linalg.slogdet(matrices)[1])
    inverses = np.full(matrices.shape, np.nan)
    inverses[is_regular] = np.linalg.inv(matrices[is_regular])
    return inverses
