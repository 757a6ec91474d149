"""Cuts made of whole components, such as a dead bus together with a distant line."""

import numpy as np

from protrel.arrays import (
    NONE,
    Flags,
    Hashes,
    Ints,
    Sparse,
    distinct,
    entry_rows,
    from_sets,
    pairs_within,
    set_hashes,
    tidy_sets,
    to_sets,
)
from protrel.grid.model import Grid
from protrel.supply.connectivity.cut_sets import Cuts, points_at
from protrel.supply.connectivity.islands import Islands, reduced

_MOST_LOOPS_LISTED = 9  # a component on n independent loops has 2 to the n combinations of labels


class ComponentCuts:
    """Finds the load points that sets of components cut off with the ties open, given component × edge."""

    def __init__(self, grid: Grid, edges: Sparse) -> None:
        graph = grid.graph
        self._islands = Islands(graph.node_count, graph.normal_nodes, graph.root)
        self._points = points_at(grid.point_nodes, graph.node_count)
        self._edges = edges
        self._edge_count = np.diff(edges.indptr)
        self._alone = self._lost(np.arange(edges.shape[0])[:, None])

    def singles(self) -> Cuts:
        """The components that are a cut by themselves."""
        return Cuts(self._alone.indices.astype(np.int64), entry_rows(self._alone)[:, None])

    def is_meshed(self) -> Flags:
        """The components with an edge on a loop. No other is in a minimal cut together with anything."""
        return np.asarray(self._edges @ (self._islands.labels != 0))

    def among(self, sets: Ints) -> Cuts:
        """The load points that these sets cut off, while none of their members does alone."""
        sets = tidy_sets(sets[distinct(set_hashes(sets))[0]])
        lost = self._lost(sets) > from_sets(sets, self._edges.shape[0]) @ self._alone
        return Cuts(lost.indices.astype(np.int64), sets[entry_rows(lost)])

    def minimal_among(self, sets: Ints, known: Cuts) -> Cuts:
        """Minimal cuts within these sets, for the load points that no `known` pair in them cuts off."""
        cuts = self.among(sets)
        cuts = cuts[~cuts.contains(known, 2)]
        for place in reversed(range(cuts.members.shape[1])):
            has_member = cuts.members[:, place] != NONE
            trial = cuts.members[has_member]
            trial[:, place] = NONE
            if len(trial):
                first, number = distinct(set_hashes(trial))
                is_needless = self._lost(trial[first])[number, cuts.point[has_member]]
                cuts.members[np.flatnonzero(has_member)[is_needless], place] = NONE
        return cuts.tidy()

    def likely_pairs(self, components: Ints) -> Ints:
        """The pairs of these components that together hold a cut which neither holds alone, and a few more.

        Some XOR of the labels of one equals some XOR of those of the other; islands.py explains the labels.
        A component with too many XORs to list is paired with single edges only.
        """
        sizes = self._edge_count[components]
        narrow = components[sizes == 1]
        narrow_labels = self._islands.labels[self._edges[narrow].indices]
        owners = [narrow]
        xors = [narrow_labels]
        pairs = []
        for width in np.unique(np.ceil(np.log2(sizes[sizes > 1]))):
            chosen = components[(sizes > 2 ** (width - 1)) & (sizes <= 2**width)]
            bases, ranks = self._bases(chosen)
            for rank in np.unique(ranks[ranks <= _MOST_LOOPS_LISTED]):
                span = np.zeros((1, (ranks == rank).sum()), np.uint64)
                for label in bases[:rank, ranks == rank]:
                    span = np.concatenate([span, span ^ label])
                owners.append(np.tile(chosen[ranks == rank], len(span) - 1))
                xors.append(span[1:].ravel())
            for column in np.flatnonzero(ranks > _MOST_LOOPS_LISTED):
                near = narrow[_in_span(narrow_labels, bases[: ranks[column], column])]
                pairs.append(np.column_stack([near, np.full(len(near), chosen[column])]))
        owner = np.concatenate(owners)
        xor = np.concatenate(xors)
        pairs.append(owner[xor != 0][pairs_within(xor[xor != 0].view(np.int64))].T)
        found: Ints = np.concatenate(pairs)
        found = found[distinct(set_hashes(found))[0]]
        together = np.diff((from_sets(found, self._edges.shape[0]) @ self._edges).indptr)
        return found[np.flatnonzero(together > self._edge_count[found].max(axis=1, initial=0))]

    def _bases(self, components: Ints) -> tuple[Hashes, Ints]:
        """A basis of each component's labels down a column, in the order of elimination, and its length."""
        labels = reduced(np.append(self._islands.labels, np.uint64(0))[to_sets(self._edges[components]).T])
        order = np.argsort(labels == 0, axis=0, kind="stable")
        return np.take_along_axis(labels, order, axis=0), (labels != 0).sum(axis=0)

    def _lost(self, sets: Ints) -> Sparse:
        return self._islands.lost(from_sets(sets, self._edges.shape[0]) @ self._edges) @ self._points


def _in_span(labels: Hashes, basis: Hashes) -> Ints:
    """The positions of the labels, other than 0, that are XORs of a reduced basis."""
    # Elimination is linear, so it is done once for every value of each byte that holds a pivot.
    pivot_bits = basis & -basis
    shifts = np.arange(0, int(pivot_bits.max()).bit_length(), 8, dtype=np.uint64)
    values = np.arange(256, dtype=np.uint64) << shifts[:, None]
    eliminated = np.zeros_like(values)
    for pivot, bit in zip(basis, pivot_bits, strict=True):
        eliminated ^= pivot * ((values ^ eliminated) & bit != 0)
    rest = labels.copy()
    for shift, of_byte in zip(shifts, eliminated, strict=True):
        rest ^= of_byte.take((labels >> shift).astype(np.uint8))
    return np.flatnonzero((rest == 0) & (labels != 0))
