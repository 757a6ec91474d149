"""How likely each process is to hold a part of the grid out."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from protrel.arrays import Floats, Ints, Sparse, from_sets, stack_sets, table
from protrel.outages.causes import Cause
from protrel.outages.state import StateSpace
from protrel.units import HOURS_PER_YEAR

# Chances of sparing a part are multiplied as sums of logarithms, so that one matrix product does it.
_LOG_NEVER = -50.0
_LOG_ISOLATED = -1e9  # marks, in such a sum, a part that stays out in the second stage
_MISHAP_CAUSES = Cause.STUCK_BREAKER, Cause.UNWANTED_TRIP, Cause.MISSED_TRIP


def log_spares(prob: Floats) -> Floats:
    """The logarithm of the chance that a mishap does not happen, kept finite."""
    with np.errstate(divide="ignore"):
        return np.maximum(np.log1p(-prob), _LOG_NEVER)


def stage_probs(
    rate_per_year: Floats, outage_h: Floats, first_stage_h: Floats
) -> tuple[Floats, Floats, Floats]:
    """Outages begun a year, and the chances of being in the first and in the second stage of one."""
    starts = rate_per_year * HOURS_PER_YEAR / (HOURS_PER_YEAR + rate_per_year * outage_h)
    return (
        starts,
        starts * first_stage_h / HOURS_PER_YEAR,
        starts * (outage_h - first_stage_h) / HOURS_PER_YEAR,
    )


def part_ways(events: StateSpace, piece_parts: Sparse) -> Sparse:
    """Part × way of going out. The ways are the mishaps, then each process's first and second stage."""
    processes = events.processes
    first = np.column_stack([processes.tripped, processes.isolated])
    of_stages = from_sets(stack_sets([first, first[:, 1:]]), piece_parts.shape[0])
    return (sparse.vstack([events.failures.sets, of_stages], "csr") @ piece_parts).T.tocsr()


@dataclass(frozen=True)
class Held:
    """Entries of set × process, where the process can hold at least one part of the set out."""

    logs: Sparse
    given_start: Floats  # the chance that it does when an outage begins
    prob: Floats  # the chance that it does at any one time


class Holds:
    """The probabilities of one set of events."""

    def __init__(self, events: StateSpace) -> None:
        processes, mishaps = events.processes, events.failures
        self.events, count = events, len(processes)
        self.starts_per_year, self.first_prob, self.second_prob = stage_probs(
            processes.rate_per_year, processes.outage_h, processes.first_stage_h
        )
        self.way_process = np.concatenate([mishaps.process, np.arange(count), np.arange(count)])
        logs = np.concatenate([log_spares(mishaps.prob), np.repeat([_LOG_NEVER, _LOG_ISOLATED], count)])
        self._logs = logs * (self.starts_per_year > 0)[self.way_process]
        self._by_process = self._summing(self._logs)
        self._by_cause: dict[int, Sparse] = {}

    def held(self, ways: Sparse) -> Held:
        """What holds out each set, given as set × way."""
        logs = ways @ self._by_process
        given_start = -np.expm1(logs.data)
        return Held(logs, given_start, self.prob_from(logs.data, logs.indices, given_start))

    def prob_from(self, logs: Floats, process: Ints, given_start: Floats) -> Floats:
        """The chance of being held out in either stage."""
        return self.first_prob[process] * given_start + self.second_prob[process] * (logs < _LOG_ISOLATED / 2)

    def by_cause(self, ways: Sparse, held: Held) -> dict[int | None, Floats]:
        """`held.prob` split by cause, where None is the process's own. Joint mishaps share evenly."""
        logs = held.logs.data
        stuck, unwanted, missed = (self._log_spares_by(cause, ways) for cause in _MISHAP_CAUSES)
        is_direct = logs - (stuck + unwanted + missed) < _LOG_NEVER / 2
        stuck, unwanted, missed = -np.expm1(stuck), -np.expm1(unwanted), -np.expm1(missed)
        half_prob = self.first_prob[held.logs.indices] * ~is_direct / 2
        shares = (
            stuck * (2 - missed - unwanted),
            unwanted * (1 + (1 - stuck) * (1 - missed)),
            missed * (1 + (1 - stuck) * (1 - unwanted)),
        )
        by_mishap = {cause: half_prob * share for cause, share in zip(_MISHAP_CAUSES, shares, strict=True)}
        return {None: held.prob * is_direct} | {
            cause: prob for cause, prob in by_mishap.items() if prob.any()
        }

    def _log_spares_by(self, cause: Cause, ways: Sparse) -> Floats:
        if cause not in self._by_cause:
            is_own = np.zeros(len(self._logs), bool)
            is_own[: len(self.events.failures)] = self.events.failures.cause == cause
            # As the imaginary part, a cause's own sum has an entry wherever the whole sum has one.
            self._by_cause[cause] = self._summing(self._logs * (1 + 1j * is_own)) if is_own.any() else None
        matrix = self._by_cause[cause]
        return np.zeros(1) if matrix is None else np.asarray((ways @ matrix).data.imag)

    def _summing(self, values: Floats) -> Sparse:
        ways = np.flatnonzero(values)
        return table(ways, self.way_process[ways], values[ways], (len(values), len(self.starts_per_year)))
