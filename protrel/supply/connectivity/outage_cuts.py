"""Cuts made of whole pieces, such as a dead bus together with a distant line."""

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

_HIGHEST_RANK_LISTED = 9


class PieceCuts:
    """Finds the load points that sets of parts cut off. A part is a set of edges."""

    def __init__(self, grid: Grid, part_edges: Sparse) -> None:
        graph = grid.graph
        self._islands = Islands(graph.node_count, graph.normal_nodes, graph.root)
        self._points = points_at(grid.point_nodes, graph.node_count)
        self._edges = part_edges
        self._alone = self._lost(np.arange(part_edges.shape[0])[:, None])

    def singles(self) -> Cuts:
        """The parts that are a cut by themselves."""
        return Cuts(self._alone.indices.astype(np.int64), entry_rows(self._alone)[:, None])

    def is_meshed(self) -> Flags:
        """The parts with an edge on a cycle. No other is in a minimal cut together with anything."""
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

    def likely_pairs(self, parts: Ints) -> Ints:
        """The pairs of these parts that together hold a cut which neither holds alone, and a few more.

        The labels of such a pair span spaces that meet. A part with a space too large to list is paired
        with single edges only.
        """
        sizes = np.diff(self._edges.indptr)[parts]
        narrow = parts[sizes == 1]
        narrow_labels = self._islands.labels[self._edges[narrow].indices]
        owners, spanned, pairs = [narrow], [narrow_labels], []
        for width in np.unique(np.ceil(np.log2(sizes[sizes > 1]))):
            chosen = parts[(sizes > 2 ** (width - 1)) & (sizes <= 2**width)]
            bases, ranks = self._bases(chosen)
            for rank in np.unique(ranks[ranks <= _HIGHEST_RANK_LISTED]):
                span = np.zeros((1, (ranks == rank).sum()), np.uint64)
                for label in bases[:rank, ranks == rank]:
                    span = np.concatenate([span, span ^ label])
                owners.append(np.tile(chosen[ranks == rank], len(span) - 1))
                spanned.append(span[1:].ravel())
            for column in np.flatnonzero(ranks > _HIGHEST_RANK_LISTED):
                near = narrow[_in_span(narrow_labels, bases[: ranks[column], column])]
                pairs.append(np.column_stack([near, np.full(len(near), chosen[column])]))
        owner, label = np.concatenate(owners), np.concatenate(spanned)
        pairs.append(owner[label != 0][pairs_within(label[label != 0].view(np.int64))].T)
        found: Ints = np.concatenate(pairs)
        found = found[distinct(set_hashes(found))[0]]
        together = np.diff((from_sets(found, self._edges.shape[0]) @ self._edges).indptr)
        return found[np.flatnonzero(together > np.diff(self._edges.indptr)[found].max(axis=1, initial=0))]

    def _bases(self, parts: Ints) -> tuple[Hashes, Ints]:
        """A basis of each part's labels down a column, in the order of elimination, and its length."""
        labels = reduced(np.append(self._islands.labels, np.uint64(0))[to_sets(self._edges[parts]).T])
        order = np.argsort(labels == 0, axis=0, kind="stable")
        return np.take_along_axis(labels, order, axis=0), (labels != 0).sum(axis=0)

    def _lost(self, sets: Ints) -> Sparse:
        return self._islands.lost(from_sets(sets, self._edges.shape[0]) @ self._edges) @ self._points


def _in_span(labels: Hashes, basis: Hashes) -> Ints:
    """The positions of the labels, other than 0, that are XORs of a reduced basis."""
    rest = labels.copy()
    for pivot, bit in zip(basis, basis & -basis, strict=True):
        rest ^= pivot * ((rest & bit) != 0)
    return np.flatnonzero((rest == 0) & (labels != 0))
