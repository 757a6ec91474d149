"""Sets of three or more components that are likely enough to be tried as cuts: a best-first enumeration."""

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
    scramble,
    set_hashes,
    sum_by,
)
from protrel.methods.cut_sets import tuning
from protrel.methods.cut_sets.rough_probs import RoughProbs
from protrel.supply.connectivity.cut_sets import Cuts


def larger_sets(meshed: Ints, edges: Sparse, rough: RoughProbs, known: Cuts) -> list[Ints]:
    """Sets of the `meshed` components of each size, grown from the likeliest of the size before.

    On a small network they grow by any component. On a larger one they start from a component with several
    edges, since the cut sets cover the rest, and grow by what one outage can take together with a member.
    """
    count = len(rough.prob)
    edge_count = np.diff(edges.indptr)
    if len(meshed) <= tuning.MOST_COMPONENTS_OF_SMALL:
        related = incidence(np.repeat(meshed, len(meshed)), np.tile(meshed, len(meshed)), (count, count))
        sets = meshed[:, None]
        least_share = tuning.LEAST_TRIED_SHARE_ON_SMALL
        room = tuning.SETS_TRIED_ON_SMALL
    else:
        related = (rough.together > 0) @ incidence(meshed, meshed, (count, count))
        sets = meshed[edge_count[meshed] > 1, None]
        least_share = tuning.LEAST_TRIED_SHARE
        room = tuning.SETS_TRIED + tuning.SETS_TRIED_PER_COMPONENT * len(meshed)
    nested = _nested(edges)
    totals = _nearby_totals(rough, known)
    related_count = np.diff(related.indptr)

    found: list[Ints] = []
    share = rough.prob[sets[:, 0]] / totals[sets[:, 0]]
    while len(sets) and sets.shape[1] < tuning.LARGEST_TRIED:
        sets = sets[np.argsort(-share, kind="stable")]
        tries = np.minimum(related_count[sets].sum(axis=1), len(meshed))
        sets = sets[np.cumsum(tries * (1 + edge_count[sets].sum(axis=1) // tuning.EDGES_PER_TRY)) <= room]
        members = from_sets(sets, count)
        row, added = (members @ related > members @ nested).nonzero()
        first = distinct(set_hashes(sets)[row] + scramble(added))[0]
        total = np.minimum(totals[sets].min(axis=1)[row[first]], totals[added[first]])
        sets = np.column_stack([sets[row[first]], added[first]])
        share = rough.all_out(sets) / total
        sets = sets[share >= least_share]
        share = share[share >= least_share]
        found.append(sets)
    return found[1:]


def _nested(edges: Sparse) -> Sparse:
    """Component × component: one holds all the edges of the other, so no minimal cut has both."""
    edge_count = np.diff(edges.indptr)
    shared = edges.astype(np.int64) @ edges.T
    row = entry_rows(shared)
    is_nested = shared.data == np.minimum(edge_count[row], edge_count[shared.indices])
    return incidence(row[is_nested], shared.indices[is_nested], shared.shape)


def _nearby_totals(rough: RoughProbs, known: Cuts) -> Floats:
    """By component: the least total of a load point with a known cut that holds it, or else the median."""
    of_point = sum_by(known.point, rough.all_out(known.members), 0)
    totals = np.full(len(rough.prob), np.inf)
    row, place = np.nonzero(known.members != NONE)
    np.minimum.at(totals, known.members[row, place], of_point[known.point[row]])
    usual = np.median(of_point[of_point > 0]) if of_point.any() else 0
    return np.where(np.isinf(totals), usual, totals).clip(1e-30)
