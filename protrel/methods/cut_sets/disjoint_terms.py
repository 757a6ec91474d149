"""A sum of disjoint products: each load point's interruption as terms that exclude each other.

An event then counts once, however many cuts it completes. The terms are the paths of a decision tree, by
Shannon's decomposition (Billinton and Allan call it the conditional probability approach).
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from protrel.arrays import (
    NONE,
    Flags,
    Floats,
    Ints,
    Sparse,
    distinct,
    from_sets,
    incidence,
    row_hashes,
    scramble,
    set_sizes,
    stack_sets,
    sum_by,
    tidy_sets,
)
from protrel.methods.cut_sets import tuning
from protrel.methods.cut_sets.rough_probs import RoughProbs
from protrel.supply.connectivity.cut_sets import Cuts

_ROUNDING = 1e-10  # of a load point's total


@dataclass(frozen=True)
class Terms:
    """In each term the groups `out` are all out, and the groups `in_service` all in service."""

    point: Ints
    out: Ints  # padded sets
    in_service: Sparse  # term × group
    is_within_order: Flags  # False if its cut is larger than `max_order`
    is_subtracted: Flags  # see ties.py
    groups: Sparse  # group × component: components that are in series for a load point

    @property
    def work(self) -> int:
        """How many products the terms take."""
        return int((2 ** set_sizes(self.out)).sum())

    def __add__(self, other: "Terms") -> "Terms":
        return Terms(
            np.append(self.point, other.point),
            stack_sets([self.out, np.where(other.out == NONE, NONE, other.out + self.groups.shape[0])]),
            sparse.block_diag([self.in_service, other.in_service], "csr"),
            np.append(self.is_within_order, other.is_within_order),
            np.append(self.is_subtracted, other.is_subtracted),
            sparse.vstack([self.groups, other.groups], "csr"),
        )


def disjoint_terms(
    cuts: Cuts, rough: RoughProbs, point_count: int, max_order: int, is_coarse: bool
) -> tuple[Terms, Floats]:
    """As many terms as are worth their work, and about what share of each load point's total they omit."""
    cuts, groups, prob = _in_series(cuts, rough)
    total = sum_by(cuts.point, prob, point_count)
    highest_order = min(int(set_sizes(cuts.members).max(initial=0)), max_order)
    most_work = tuning.MOST_WORK * 2 ** max(0, highest_order - tuning.LARGEST_TRIED)

    def down_to(share: float) -> tuple[Terms, Floats] | None:
        least = share * total
        is_kept = prob >= least[cuts.point]
        used, number = np.unique(np.append(NONE, cuts.members[is_kept]), return_inverse=True)
        kept = Cuts(cuts.point[is_kept], number[1:].reshape(-1, cuts.members.shape[1]) - 1)
        tree = _DecisionTrees(kept, prob[is_kept], rough.merged(groups[used[1:]]), max_order, least)
        if not tree.grow(most_work if share < tuning.TERM_SHARES[0] else np.inf):
            return None
        left_out = sum_by(cuts.point[~is_kept], prob[~is_kept], point_count) + tree.left_out
        return tree.terms(groups[used[1:]]), left_out / np.maximum(total, 1e-300)

    usual = tuning.TERM_SHARES.index(tuning.USUAL_TERM_SHARE) - is_coarse
    found = down_to(tuning.TERM_SHARES[usual])
    if found is None:
        return next(filter(None, map(down_to, reversed(tuning.TERM_SHARES[:usual]))))
    for share in tuning.TERM_SHARES[usual + 1 :]:
        terms, left_out = found
        is_cheap = terms.work * tuning.COARSER**is_coarse < tuning.CHEAP_WORK
        if not is_cheap or left_out.max(initial=0) <= _ROUNDING or (finer := down_to(share)) is None:
            break
        found = finer
    return found


def _in_series(cuts: Cuts, rough: RoughProbs) -> tuple[Cuts, Sparse, Floats]:
    """Cuts of groups, the groups, and each cut's probability. What completes the same cuts is a group."""
    row, place = np.nonzero(cuts.members != NONE)
    component = cuts.members[row, place]
    count = len(rough.prob)
    first, number = distinct(cuts.point[row] * count + component)
    partners = np.zeros(len(first), np.uint64)
    np.add.at(partners, number, scramble(cuts.hashes()[row] - scramble(component)))
    first_in_group, own_group = distinct(partners)
    own_groups = incidence(own_group, component[first], (len(first_in_group), count))
    shared, group = distinct(row_hashes(own_groups))  # load points often have the same groups
    members = np.full(cuts.members.shape, NONE)
    members[row, place] = group[own_group[number]]
    merged = Cuts(cuts.point, members)
    first, number = distinct(merged.hashes())
    return merged[first], own_groups[shared], sum_by(number, rough.all_out(cuts.members), len(first))


class _DecisionTrees:
    """A tree for each load point, which asks whether one group after another is out.

    A node knows the groups that are out and those in service. Its open cuts can still be completed.
    """

    def __init__(self, cuts: Cuts, prob: Floats, rough: RoughProbs, max_order: int, least: Floats) -> None:
        self._rough = rough
        self._least = least
        self.left_out = np.zeros(len(least))
        sizes = set_sizes(cuts.members)
        order = np.lexsort((-prob, sizes > 1, sizes > max_order, cuts.point))
        # By node
        self._point, self._node = np.unique(cuts.point[order], return_inverse=True)
        self._out = np.full((len(self._point), 1), NONE)
        self._in_service = from_sets(self._out, len(rough.prob))
        # By open cut, as is `_node`
        self._lacking = rough.likeliest_first(cuts.members[order])
        self._prob = prob[order]
        self._is_within_order = sizes[order] <= max_order
        self._leaves = [(self._point[:0], self._out[:0], self._in_service[:0], self._is_within_order[:0])]

    def grow(self, most_work: float) -> bool:
        """Branch until each cut is complete, ruled out or too unlikely. False if that takes too long."""
        work = 0
        while len(self._node):
            self._branch()
            work += (2 ** set_sizes(self._leaves[-1][1])).sum()
            if work > most_work:
                return False
        return True

    def terms(self, groups: Sparse) -> Terms:
        """A term for each leaf."""
        point, out, in_service, is_within_order = zip(*self._leaves, strict=True)
        return Terms(
            np.concatenate(point),
            tidy_sets(stack_sets(list(out))),
            sparse.vstack(in_service, "csr"),
            np.concatenate(is_within_order),
            np.zeros(sum(map(len, point)), bool),
            groups,
        )

    def _branch(self) -> None:
        """Each node asks about its pivot: the likeliest group that its first open cut lacks."""
        node = self._node
        lacking = self._lacking
        count = len(self._point)
        leading = lacking[np.searchsorted(node, np.arange(count))]
        pivot = leading[np.arange(count), (leading != NONE).argmax(axis=1)]
        is_pivot = lacking == pivot[node, None]
        without_pivot = np.flatnonzero(~is_pivot.any(axis=1))

        out = np.column_stack([self._out, pivot])
        still_lacking = np.where(is_pivot, NONE, lacking)
        is_complete = (still_lacking == NONE).all(axis=1)
        is_leaf = sum_by(node, is_complete, count) > 0
        is_within_order = sum_by(node, is_complete & self._is_within_order, count) > 0
        leaves = self._point[is_leaf], out[is_leaf], self._in_service[is_leaf], is_within_order[is_leaf]
        self._leaves.append(leaves)

        prob = self._prob.copy()
        rows = without_pivot[~is_leaf[node[without_pivot]]]
        others = np.hstack([lacking[rows], self._out[node[rows]]])
        prob[rows] *= self._rough.given(pivot[node[rows]], others, self._rough.clearing_prob)
        is_likely = (prob >= self._least[self._point[node]]) & (set_sizes(out) < tuning.MOST_GROUPS_OUT)[node]
        is_dropped = ~is_leaf[node] & ~is_likely
        going_on = np.flatnonzero(~is_leaf[node] & is_likely)
        self.left_out += sum_by(self._point[node[is_dropped]], prob[is_dropped], len(self.left_out))

        # The children in which the pivot is in service come first, then those in which it is out.
        child = np.append(node[without_pivot], node[going_on] + count)
        children, self._node = np.unique(child, return_inverse=True)
        parent = children % count
        is_out = children >= count
        out = out[parent]
        out[~is_out, -1] = NONE
        kept_in = from_sets(np.where(is_out, NONE, pivot[parent])[:, None], len(self._rough.prob))
        self._point = self._point[parent]
        self._out = tidy_sets(out)
        self._in_service = self._in_service[parent] + kept_in
        self._lacking = np.concatenate([lacking[without_pivot], still_lacking[going_on]])
        self._prob = np.append(self._prob[without_pivot], prob[going_on])
        self._is_within_order = self._is_within_order[np.append(without_pivot, going_on)]
