"""How a weighted sum of the load points' indices changes with the figures: Birnbaum's importance measure."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from protrel.arrays import Floats, entry_rows, log_not, sum_by, table
from protrel.methods.cut_sets.inclusion_exclusion import Availability, Expansion, Values
from protrel.outages.changes import Changes
from protrel.outages.state import StateSpace

_STEP = 1e-6  # of a chance, for its derivative


class Slopes:
    """The derivatives of one figure, such as the system's energy, from one pass over the terms.

    The figure is linear in what any one process does, so only what two changed ones do together is missed.
    """

    def __init__(self, expansion: Expansion, availability: Availability, weights: Values) -> None:
        self._availability = availability
        self._space = availability.space
        self._modes = expansion.modes
        self._probs = self._modes.probs(self._space, self._space.prob_given_stage)
        self._summands = availability.summands(self._probs)
        of_sets = Values(expansion.signs.T @ weights.prob, expansion.signs.T @ weights.rate_per_year)
        sums = self._modes.of_sets @ self._summands
        self._by_summand = self._modes.of_sets.T @ availability.slopes(sums, of_sets)

    @cached_property
    def by_failure(self) -> Floats:
        """The derivative by the probability of each of `space.failures`; 0 for one that cannot happen."""
        variable = self._space.failure_variable
        by_log = self._modes.variables.T @ (self._by_clearing * np.exp(self._log_spared))
        return np.asarray(by_log[variable] / np.exp(log_not(self._space.prob[variable])))

    def by_process(self, changed: StateSpace) -> Floats:
        """What each process adds with the rates, times and storm shares of a space that differs slightly."""
        added = self._added(replace(self._availability, space=changed).summands(self._probs))
        is_failure = np.diff(self._probs.maintenance.indptr) == 0
        found = sum_by(self._modes.process[is_failure], added[is_failure], len(self._space.processes))
        if not is_failure.all():
            found += self._availability.through_maintenance(self._probs, self._by_summand, changed)
        return found

    def of_changes(self, changes: Changes) -> Floats:
        """What each change of protection adds alone."""
        space = self._space
        variable = space.failure_variable[changes.failure]
        log_steps = log_not(changes.prob) - log_not(space.prob[variable])
        moved = self._modes.variables @ table(
            variable, changes.failure_change, log_steps, (len(space), changes.count)
        )
        mode = entry_rows(moved)
        log_spared = self._log_spared[mode]
        step = np.exp(log_spared) - np.exp(np.minimum(log_spared + moved.data, 0))
        added = sum_by(moved.indices, self._by_clearing[mode] * step, changes.count)

        # Changes of the same terminal's spurious trips take turns.
        waiting = np.arange(len(changes.process))
        while len(waiting):
            process, place = np.unique(changes.process[waiting], return_index=True)
            turn = waiting[place]
            changed = space.with_spurious_trips(process, changes.rate_per_year[turn], changes.outage_h[turn])
            added += sum_by(changes.process_change[turn], self.by_process(changed)[process], changes.count)
            waiting = np.delete(waiting, place)
        return added

    @cached_property
    def _log_spared(self) -> Floats:
        return self._modes.log_spared(self._space, self._space.prob_given_stage)

    @cached_property
    def _by_clearing(self) -> Floats:
        """By mode: the derivative by its chance of taking the set out while the fault is cleared."""
        more = replace(self._probs, clearing=self._probs.clearing + _STEP)
        return self._added(self._availability.summands(more)) / _STEP

    def _added(self, summands: Floats) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", self._by_summand, summands - self._summands))
