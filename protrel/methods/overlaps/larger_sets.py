"""Sets of three or more parts that are likely enough to be worth trying as cuts."""

import numpy as np

from protrel.arrays import (
    NONE,
    Floats,
    Ints,
    Sparse,
    distinct,
    entry_rows,
    from_sets,
    incidence,
    set_hashes,
    sum_by,
)
from protrel.methods.overlaps.guesses import Guesses
from protrel.supply.connectivity.cut_sets import Cuts

_LARGEST = 6
_WIDE = 32  # so many more edges make a set cost as much as another set
# A set is tried if it reaches a share of the total of the most reliable load point near it.
_MOST_PARTS_OF_SMALL = 60
_SHARE_ON_SMALL, _SHARE = 1e-11, 1e-4
_SETS_ON_SMALL, _SETS, _SETS_PER_PART = 16_000, 100_000, 5  # of each size


def larger_sets(parts: Ints, part_edges: Sparse, guesses: Guesses, known: Cuts) -> list[Ints]:
    """Sets of these parts of each size, grown from the likeliest of the size before.

    On a small network they grow by any part. On a larger one they start from a part with several edges, since
    the cut sets cover the rest, and grow by parts that one outage can take together with a member.
    """
    count, widths = len(guesses.prob), np.diff(part_edges.indptr)
    if len(parts) <= _MOST_PARTS_OF_SMALL:
        related = incidence(np.repeat(parts, len(parts)), np.tile(parts, len(parts)), (count, count))
        sets, share, room = parts[:, None], _SHARE_ON_SMALL, _SETS_ON_SMALL
    else:
        related = (guesses.together > 0) @ incidence(parts, parts, (count, count))
        sets, share, room = parts[widths[parts] > 1, None], _SHARE, _SETS + _SETS_PER_PART * len(parts)
    shared = part_edges.astype(np.int64) @ part_edges.T
    is_nested = shared.data == np.minimum(widths[entry_rows(shared)], widths[shared.indices])
    nested = incidence(entry_rows(shared)[is_nested], shared.indices[is_nested], (count, count))
    totals, reach = _nearby_totals(guesses, known), np.diff(related.indptr)
    found: list[Ints] = []
    weight = guesses.prob[sets[:, 0]] / totals[sets[:, 0]]
    while len(sets) and sets.shape[1] < _LARGEST:
        sets = sets[np.argsort(-weight, kind="stable")]
        work = np.minimum(reach[sets].sum(axis=1), len(parts)) * (1 + widths[sets].sum(axis=1) // _WIDE)
        sets = sets[np.cumsum(work) <= room]
        members = from_sets(sets, count)
        row, added = (members @ related > members @ nested).nonzero()
        sets = np.column_stack([sets[row], added])
        sets = sets[distinct(set_hashes(sets))[0]]
        weight = guesses.all_out(sets) / totals[sets].min(axis=1)
        sets, weight = sets[weight >= share], weight[weight >= share]
        found.append(sets)
    return found[1:]


def _nearby_totals(guesses: Guesses, known: Cuts) -> Floats:
    """By part: the least total of a load point with a known cut that holds it, or else the median of all."""
    of_point = sum_by(known.point, guesses.all_out(known.members), 0)
    totals = np.full(len(guesses.prob), np.inf)
    row, place = np.nonzero(known.members != NONE)
    np.minimum.at(totals, known.members[row, place], of_point[known.point[row]])
    usual = np.median(of_point[of_point > 0]) if of_point.any() else 0
    return np.where(np.isinf(totals), usual, totals).clip(1e-30)
