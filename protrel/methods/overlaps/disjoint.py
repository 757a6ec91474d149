"""Each load point's interruption as a sum of terms that exclude each other, so that an event counts once."""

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
from protrel.methods.overlaps.candidates import Candidates
from protrel.methods.overlaps.guesses import Guesses
from protrel.supply.connectivity.cut_sets import Cuts

# A term is computed if its guess reaches a share of its load point's total. That share is made smaller
# while work is cheap, and larger if it would otherwise not end.
_SHARES = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11)
_USUAL_SHARE = 1e-5
_CHEAP_WORK = 30_000
_MOST_WORK = 3_000_000
_MOST_WORK_PER_POINT = 2_000
_NEGLIGIBLE, _NOTICEABLE = 1e-10, 1e-3
_MOST_OUT = 14


@dataclass(frozen=True)
class Disjoint:
    """Terms in which the groups `out` are all out and the groups `spared` all in."""

    point: Ints
    out: Ints
    spared: Sparse
    is_whole: Flags  # False if its cut is larger than `max_order`
    groups: Sparse  # group × part: parts that are in series for a load point
    left_out_share: Floats  # by load point: a guess

    @property
    def work(self) -> int:
        """How many products the terms take."""
        return int((2 ** set_sizes(self.out)).sum())


def disjoint_terms(candidates: Candidates, point_count: int, max_order: int) -> Disjoint:
    """The terms of all load points, as many as pay."""
    cuts, groups, chance = _in_series(candidates.cuts, candidates.guesses)
    total = sum_by(cuts.point, chance, point_count)
    largest_order = set_sizes(cuts.members).max(initial=0)
    most_work = (_MOST_WORK + _MOST_WORK_PER_POINT * point_count) << max(0, min(largest_order, max_order) - 6)

    def expand(level: int) -> Disjoint | None:
        least = _SHARES[level] * total
        is_kept = chance >= least[cuts.point]
        used, number = np.unique(np.append(NONE, cuts.members[is_kept]), return_inverse=True)
        kept = Cuts(cuts.point[is_kept], number[1:].reshape(-1, cuts.members.shape[1]) - 1)
        tree = _Tree(kept, chance[is_kept], candidates.guesses.merged(groups[used[1:]]), max_order)
        if not tree.grow(least, most_work if level else np.inf):
            return None
        left_out = sum_by(cuts.point[~is_kept], chance[~is_kept], point_count) + tree.left_out
        return Disjoint(*tree.leaves(), groups[used[1:]], left_out / np.maximum(total, 1e-300))

    level = _SHARES.index(_USUAL_SHARE)
    while (terms := expand(level)) is None:
        level -= 1
    while _SHARES[-1] < _SHARES[level] <= _USUAL_SHARE:
        worst = terms.left_out_share.max(initial=0)
        is_wanted = worst > _NEGLIGIBLE and terms.work < _CHEAP_WORK
        is_wanted |= terms.left_out_share.mean() > _NOTICEABLE and terms.work < most_work / 4
        if not is_wanted or (finer := expand(level + 1)) is None:
            break
        terms, level = finer, level + 1
    return terms


def _in_series(cuts: Cuts, guesses: Guesses) -> tuple[Cuts, Sparse, Floats]:
    """Cuts of groups, the groups, and each cut's chance. Parts that complete the same cuts are a group."""
    row, place = np.nonzero(cuts.members != NONE)
    part, part_count = cuts.members[row, place], len(guesses.prob)
    first, number = distinct(cuts.point[row] * part_count + part)
    partners = np.zeros(len(first), np.uint64)
    np.add.at(partners, number, scramble(cuts.hashes()[row] - scramble(part)))
    first_in_group, own_group = distinct(partners)
    own_groups = incidence(own_group, part[first], (len(first_in_group), part_count))
    shared, group = distinct(row_hashes(own_groups))
    members = np.full(cuts.members.shape, NONE)
    members[row, place] = group[own_group[number]]
    merged = Cuts(cuts.point, members)
    first, number = distinct(merged.hashes())
    return merged[first], own_groups[shared], sum_by(number, guesses.all_out(cuts.members), len(first))


class _Tree:
    """A decision tree for each load point, on whether one group after another is out.

    A node knows the groups that are out, those that are in, and the cuts that can still be completed.
    """

    def __init__(self, cuts: Cuts, chance: Floats, guesses: Guesses, max_order: int) -> None:
        self._guesses, self._group_count = guesses, len(guesses.prob)
        sizes = set_sizes(cuts.members)
        order = np.lexsort((-chance, sizes > 1, sizes > max_order, cuts.point))
        self._point, self._node = np.unique(cuts.point[order], return_inverse=True)
        self._out = np.full((len(self._point), 1), NONE)
        self._spared = from_sets(self._out, self._group_count)
        self._lacking, self._chance = guesses.ordered(cuts.members[order]), chance[order]
        self._is_whole = sizes[order] <= max_order
        self._leaves = [(self._point[:0], self._out[:0], self._spared[:0], self._is_whole[:0])]

    def grow(self, least: Floats, most_work: float) -> bool:
        """Branch until each cut is complete, ruled out or below `least`. False if that takes too long."""
        self.left_out, work = np.zeros(len(least)), 0
        while len(self._node):
            self._branch(least)
            work += (2 ** set_sizes(self._leaves[-1][1])).sum() + len(self._node) / 20
            if work > most_work:
                return False
        return True

    def leaves(self) -> tuple[Ints, Ints, Sparse, Flags]:
        """The load point, the groups out and in, and whether the cut is within `max_order`."""
        point, out, spared, is_whole = zip(*self._leaves, strict=True)
        return (
            np.concatenate(point),
            tidy_sets(stack_sets(list(out))),
            sparse.vstack(spared, "csr"),
            np.concatenate(is_whole),
        )

    def _branch(self, least: Floats) -> None:
        node, lacking, count = self._node, self._lacking, len(self._point)
        leading = lacking[np.searchsorted(node, np.arange(count))]
        pivot = leading[np.arange(count), (leading != NONE).argmax(axis=1)]
        is_pivot = lacking == pivot[node, None]
        others = np.flatnonzero(~is_pivot.any(axis=1))

        out, still_lacking = np.column_stack([self._out, pivot]), np.where(is_pivot, NONE, lacking)
        is_complete = (still_lacking == NONE).all(axis=1)
        is_leaf = sum_by(node, is_complete, count) > 0
        is_whole = sum_by(node, is_complete & self._is_whole, count) > 0
        self._leaves.append((self._point[is_leaf], out[is_leaf], self._spared[is_leaf], is_whole[is_leaf]))

        chance, rows = self._chance.copy(), others[~is_leaf[node[others]]]
        chance[rows] *= self._guesses.given(
            pivot[node[rows]], np.hstack([lacking[rows], self._out[node[rows]]])
        )
        is_likely = (chance >= least[self._point[node]]) & (set_sizes(out) < _MOST_OUT)[node]
        dropped, going_on = ~is_leaf[node] & ~is_likely, np.flatnonzero(~is_leaf[node] & is_likely)
        self.left_out += sum_by(self._point[node[dropped]], chance[dropped], len(least))

        # The children in which the pivot is in come first, then those in which it is out.
        children, self._node = np.unique(np.append(node[others], node[going_on] + count), return_inverse=True)
        parent, is_out = children % count, children >= count
        out = out[parent]
        out[~is_out, -1] = NONE
        self._point, self._out = self._point[parent], tidy_sets(out)
        self._spared = self._spared[parent] + from_sets(
            np.where(is_out, NONE, pivot[parent])[:, None], self._group_count
        )
        self._lacking = np.concatenate([lacking[others], still_lacking[going_on]])
        self._chance = np.append(self._chance[others], chance[going_on])
        self._is_whole = self._is_whole[np.append(others, going_on)]
