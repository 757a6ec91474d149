"""What a single fault takes out together with its mishaps."""

import numpy as np
from scipy import sparse

from protrel.arrays import (
    NONE,
    Flags,
    Floats,
    Ints,
    Sparse,
    entry_rows,
    from_sets,
    incidence,
    pairs_within,
    spans,
    stack_sets,
    sum_by,
    to_sets,
)
from protrel.outages.state import StateSpace

_LEAST_OUTCOME_PROB = 1e-5  # given the fault
_OUTCOMES_PER_FAULT = 40
_SPARE_OUTCOMES = 20_000


class Outcomes:
    """The outcomes of all faults, in parts. A part is wide if it has several edges."""

    def __init__(self, events: StateSpace, part_of_piece: Ints, own_part: Sparse, part_edges: Sparse) -> None:
        self._mishaps, self._edges = events.failures, part_edges
        self._process_count = len(events.processes)
        self._own = part_of_piece[events.processes.tripped]
        self._taken = events.failures.sets @ own_part

    def wide_pairs(self) -> Ints:
        """The pairs of parts with several edges that one fault can take."""
        process = np.append(self._mishaps.process[entry_rows(self._taken)], np.unique(self._mishaps.process))
        part = np.append(self._taken.indices, self._own[np.unique(self._mishaps.process)])
        is_wide = np.diff(self._edges.indptr)[part] > 1
        return np.asarray(part[is_wide][pairs_within(process[is_wide])].T)

    def likely(self) -> Ints:
        """The parts that are out in each likely outcome that pairs and cut sets may not cover."""
        mishaps = self._mishaps
        is_usual = mishaps.prob > 0.5
        odds = np.minimum(mishaps.prob, 1 - mishaps.prob) / np.maximum(mishaps.prob, 1 - mishaps.prob)
        order = np.lexsort((-odds, mishaps.process))
        counts = np.bincount(mishaps.process, minlength=self._process_count)
        stop = np.cumsum(counts)
        process = np.flatnonzero(counts)
        process = process[~self._is_covered(process, stop - counts, stop, odds[order], is_usual)]
        # An outcome departs from the usual one in a few mishaps; it grows by those later in the order.
        departures, chance, start = (
            np.zeros((len(process), 0), np.int64),
            np.ones(len(process)),
            (stop - counts)[process],
        )
        found, owners = [np.full((len(process), 1), NONE)], [process]
        room = _SPARE_OUTCOMES + _OUTCOMES_PER_FAULT * len(process)
        while len(process) and room > 0:
            row, position = spans(start, stop[process] - start)
            chance = chance[row] * odds[order[position]]
            kept = _likeliest(chance, room, _LEAST_OUTCOME_PROB)
            row, position, chance = row[kept], position[kept], chance[kept]
            process, start = process[row], position + 1
            departures = np.column_stack([departures[row], order[position]])
            found.append(departures)
            owners.append(process)
            room -= len(process)
        process, usual = np.concatenate(owners), np.flatnonzero(is_usual)
        usually = incidence(mishaps.process[usual], usual, (self._process_count, len(mishaps)))
        struck = usually[process] != from_sets(stack_sets(found), len(mishaps))
        return to_sets(struck @ self._taken + from_sets(self._own[process, None], self._edges.shape[0]))

    def _is_covered(self, process: Ints, start: Ints, stop: Ints, odds: Floats, is_usual: Flags) -> Flags:
        """Whether a plain line's fault seldom meets over two mishaps, each a line or a bus at its end."""
        owner, sizes = self._mishaps.process, np.diff(self._edges.indptr)
        mishap, part = entry_rows(self._taken), self._taken.indices
        wide = np.flatnonzero(sizes[part] > 1)
        shared = self._edges[part[wide]].multiply(self._edges[self._own[owner[mishap[wide]]]])
        is_odd = is_usual | (np.diff(self._taken.indptr) > 1)
        is_odd[mishap[wide][np.diff(sparse.csr_array(shared).indptr) == 0]] = True
        places = start[process, None] + np.arange(3)
        three = np.where(places < stop[process, None], np.append(odds, [0, 0, 0])[places], 0).prod(axis=1)
        is_plain = (sum_by(owner, is_odd, self._process_count)[process] == 0) & (
            sizes[self._own[process]] == 1
        )
        return np.asarray(is_plain & (three < _LEAST_OUTCOME_PROB))


def _likeliest(chance: Floats, most: int, least: float) -> Ints:
    kept = np.flatnonzero(chance >= least)
    return kept if len(kept) <= most else kept[np.argpartition(-chance[kept], most)[:most]]
