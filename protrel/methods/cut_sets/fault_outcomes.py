"""The event tree of each fault: what it takes out together with each likely set of protection failures."""

import numpy as np
from scipy import sparse

from protrel.arrays import (
    NONE,
    Flags,
    Floats,
    Ints,
    entry_rows,
    from_sets,
    incidence,
    pairs_within,
    spans,
    stack_sets,
    sum_by,
    to_sets,
)
from protrel.grid.model import Grid
from protrel.methods.cut_sets import tuning
from protrel.methods.cut_sets.components import Components
from protrel.outages.state import StateSpace


class FaultOutcomes:
    """The outcomes of all faults, as sets of components. A component is wide if it has several edges."""

    def __init__(self, grid: Grid, space: StateSpace, components: Components) -> None:
        processes = space.processes
        self._failures = space.failures
        self._process_count = len(processes)
        self._edges = components.edges
        self._edge_count = np.append(np.diff(components.edges.indptr), 0)
        self._taken = space.failures.sets @ from_sets(components.of_set[:-1, None], len(components))
        self._tripped = components.of_set[processes.tripped]  # NONE for a temporary fault
        self._faulted = self._tripped.copy()
        zone = grid.zones.of_circuit[processes.owner[processes.is_temporary]]
        self._faulted[processes.is_temporary] = components.of_set[space.outage_sets.number("zone", zone)]

    def wide_pairs(self) -> Ints:
        """The pairs of wide components that one fault can take."""
        faults = np.unique(self._failures.process)
        process = np.append(self._failures.process[entry_rows(self._taken)], faults)
        component = np.append(self._taken.indices, self._tripped[faults])
        is_wide = self._edge_count[component] > 1
        return np.asarray(component[is_wide][pairs_within(process[is_wide])].T)

    def likely(self) -> tuple[Ints, bool]:
        """The components that are out in each likely outcome that pairs and cut sets may not cover.

        With them comes whether there was room for all such outcomes. If not, these are the likeliest.
        """
        failures = self._failures
        is_usual = failures.prob > 0.5
        odds = np.minimum(failures.prob, 1 - failures.prob) / np.maximum(failures.prob, 1 - failures.prob)
        order = np.lexsort((-odds, failures.process))
        counts = np.bincount(failures.process, minlength=self._process_count)
        stop = np.cumsum(counts)
        start = stop - counts
        process = np.flatnonzero(counts)
        process = process[~self._is_covered(process, start, stop, odds[order], is_usual)]

        # An outcome departs from the usual one in a few failures, and grows by those later in the order.
        departures = np.zeros((len(process), 0), np.int64)
        prob = np.ones(len(process))
        start = start[process]
        found = [np.full((len(process), 1), NONE)]
        owners = [process]
        room = tuning.SPARE_OUTCOMES + tuning.OUTCOMES_PER_FAULT * len(process)
        while len(process) and room > 0:
            row, position = spans(start, stop[process] - start)
            prob = prob[row] * odds[order[position]]
            kept = _likeliest(prob, room)
            prob = prob[kept]
            process = process[row[kept]]
            start = position[kept] + 1
            departures = np.column_stack([departures[row[kept]], order[position[kept]]])
            found.append(departures)
            owners.append(process)
            room -= len(process)

        process = np.concatenate(owners)
        usual = np.flatnonzero(is_usual)
        usually = incidence(failures.process[usual], usual, (self._process_count, len(failures)))
        happening = usually[process] != from_sets(stack_sets(found), len(failures))
        out = happening @ self._taken + from_sets(self._tripped[process, None], self._edges.shape[0])
        return to_sets(out), room > 0

    def _is_covered(self, process: Ints, start: Ints, stop: Ints, odds: Floats, is_usual: Flags) -> Flags:
        """The faults whose outcomes the search for cuts finds by itself.

        Such a fault takes one circuit out, each of its protection failures adds one circuit or one of its
        buses, and three of those at once are negligible.
        """
        owner = self._failures.process
        failure = entry_rows(self._taken)
        component = self._taken.indices
        wide = np.flatnonzero(self._edge_count[component] > 1)
        shared = self._edges[component[wide]].multiply(self._edges[self._faulted[owner[failure[wide]]]])
        is_unusual = is_usual | (np.diff(self._taken.indptr) > 1)
        is_unusual[failure[wide][np.diff(sparse.csr_array(shared).indptr) == 0]] = True
        is_plain = sum_by(owner, is_unusual, self._process_count)[process] == 0
        is_plain &= self._edge_count[self._faulted[process]] == 1
        places = start[process, None] + np.arange(3)
        three = np.where(places < stop[process, None], np.append(odds, [0, 0, 0])[places], 0).prod(axis=1)
        return np.asarray(is_plain & (three < tuning.LEAST_OUTCOME_PROB))


def _likeliest(prob: Floats, most: int) -> Ints:
    kept = np.flatnonzero(prob >= tuning.LEAST_OUTCOME_PROB)
    return kept if len(kept) <= most else kept[np.argpartition(-prob[kept], most)[:most]]
