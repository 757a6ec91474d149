"""Finds, in a pilot run, the few outages that do harm only together, such as three large units of one region.

Left to chance they are drawn seldom and weigh much, so that a run which misses them understates its error.
"""

import numpy as np
from scipy import sparse

from protrel.arrays import Floats, Ints, Sparse, distinct, entry_rows, incidence, pairs_within, row_hashes
from protrel.methods.residual.marks import Chances, Sample, log_of
from protrel.methods.residual.neighbours import without
from protrel.methods.residual.outcome import ROUNDING_MW, Judge

_EXAMPLES = 8, 64  # of each of two kinds: in a large grid, and at most
_EXAMPLE_CELLS = 10_000  # examples × edges
_LEAST_DROP = 0.4  # a mark is needed if this share of the harm goes with it
_MOST_MARKS = 4
_SHARE = 0.12  # of all draws, for the overlaps of one pilot run
_STATION_SHARE = 0.08
_MOST_PAIRS = 10_000


def power_stations(usual: Chances, unit_node: Ints) -> tuple[Sparse, Floats]:
    """The failures of all units at one node, which no pilot run would meet, and their shares of all draws."""
    mark, unit = usual.marks.units.nonzero()
    sets = incidence(unit_node[unit], mark, (unit_node.max() + 1, usual.marks.count))
    sets = sets[np.flatnonzero(np.diff(sets.indptr) > 1)]
    shares = np.exp(sets @ log_of(usual.prob) / 4)
    return sets, _STATION_SHARE * shares / (shares.sum() or 1)


def double_mishaps(usual: Chances) -> tuple[Sparse, Floats]:
    """Two mishaps of one fault, and their shares of all draws; none where they are too many to be met."""
    marks = usual.marks
    possible = np.flatnonzero(marks.is_mishap & (usual.present_prob > 0))
    if (np.bincount(marks.process[possible]) ** 2).sum() > 2 * _MOST_PAIRS:
        possible = possible[:0]
    one, other = possible[pairs_within(marks.process[possible])]
    sets = marks.alone(one) + marks.alone(other)
    shares = np.exp(sets @ log_of(usual.prob) / 2)
    return sets, _SHARE * shares / (shares.sum() or 1)


def harmful_overlaps(
    judge: Judge, usual: Chances, sample: Sample, unexplained_mw: Floats, weight: Floats
) -> tuple[Sparse, Floats]:
    """Sets of marks, and the share of all draws that each deserves.

    They are the cores of the rows whose residual no single mark explains, and each core less one mark, which
    leads the next pilot run to its like.
    """
    marks, harmed = judge.marks, np.flatnonzero(unexplained_mw > ROUNDING_MW)
    # Rows that weigh much, and rows that do much harm, whose weight may be small for other outages in them.
    ranks = (np.argsort(-(unexplained_mw * weight**power)[harmed], kind="stable") for power in (1, 0.25))
    count = int(np.clip(_EXAMPLE_CELLS // marks.edges.shape[1], *_EXAMPLES))
    examples = sample[harmed[np.union1d(*(rank[:count] for rank in ranks))]]
    harm_mw = np.abs(judge(examples).residual_mw.sum(axis=1)).clip(ROUNDING_MW)
    row, mark = entry_rows(examples.marks), examples.marks.indices.astype(np.int64)
    drop = 1 - np.abs(judge(without(marks, examples, row, mark)).residual_mw.sum(axis=1)) / harm_mw[row]
    order = np.lexsort((usual.prob[mark], -drop.round(2), row))
    row, mark, drop = row[order], mark[order], drop[order]
    is_needed = (drop > _LEAST_DROP) & (np.arange(len(row)) - np.searchsorted(row, row) < _MOST_MARKS)
    row, mark = row[is_needed], mark[is_needed]
    cores = incidence(row, np.arange(len(row)), (len(examples), len(row))) @ marks.alone(mark)

    shares = np.sqrt(np.exp(cores @ log_of(usual.prob)) * harm_mw)
    sets = sparse.vstack([cores, without(marks, Sample(cores, examples.hour), row, mark).marks], format="csr")
    shares = np.append(shares, shares[row] / np.bincount(row)[row])
    first = distinct(row_hashes(sets))[0]
    first = first[np.diff(sets.indptr)[first] > 1]
    return sets[first], _SHARE * shares[first] / (shares[first].sum() or 1)
