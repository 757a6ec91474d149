"""What each of many changes saves of the residual, from pairs of states that differ in one mark.

The mean is linear in each single chance, and its slope is the mean difference that the mark makes. A saving
is the integral of those slopes along the straight way from the old chances to the new.
"""

import numpy as np

from protrel.arrays import Floats, Sparse, entry_rows, log_not, sum_by, table
from protrel.methods.legacy import stage_probs
from protrel.methods.residual.marks import Chances, log_of
from protrel.methods.residual.neighbours import without
from protrel.methods.residual.outcome import ROUNDING_MW, Judge
from protrel.methods.residual.proposal import Proposal
from protrel.methods.residual.tally import Mean
from protrel.outages.changes import Changes
from protrel.units import HOURS_PER_YEAR

_WAYPOINTS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)  # Gauss's: exact where up to four changed chances meet


class SavingsJob:
    """Draws a batch, and gives the means of the system's residual, its unsolved hours, and every saving."""

    def __init__(
        self, judge: Judge, proposal: Proposal, chances: Chances, changes: Changes, size: int
    ) -> None:
        marks = judge.marks
        self.judge, self.proposal, self.chances, self.size = judge, proposal, chances, size
        mark = np.append(changes.failure + 2 * marks.process_count, changes.process)
        change = np.append(changes.failure_change, changes.process_change)
        trip_prob = stage_probs(changes.rate_per_year, changes.outage_h, changes.outage_h)[1]
        old = chances.prob[mark]
        step = np.append(changes.prob, trip_prob) - old
        mark, change, old, step = (values[step != 0] for values in (mark, change, old, step))
        self._is_changed = np.isin(np.arange(marks.count), mark)
        self._waypoints: list[tuple[Sparse, Sparse, Floats]] = []
        shape, is_mishap = (marks.count, changes.count), marks.is_mishap[mark]
        for way in _WAYPOINTS:
            prob = old + way * step
            spared = log_not(prob) - log_not(old)
            logs = table(mark, change, log_of(prob) - log_of(old) - spared, shape)
            logs += table(marks.process[mark], change, spared * is_mishap, shape)
            slopes = table(mark, change, step / prob / len(_WAYPOINTS), shape)
            self._waypoints.append((slopes, logs, sum_by(change, spared * ~is_mishap, changes.count)))

    def __call__(self, number: int, generator: np.random.Generator) -> list[Mean]:
        """The figures a year."""
        sample = self.proposal.draw(self.size, generator)
        log_weight, own = self.proposal.log_weights(sample, [self.chances])[:, 0], self.judge(sample)
        row, mark = entry_rows(sample.marks), sample.marks.indices.astype(np.int64)
        row, mark = row[self._is_changed[mark]], mark[self._is_changed[mark]]
        residual_mw, less = (
            own.residual_mw.sum(axis=1),
            self.judge(without(self.judge.marks, sample, row, mark)),
        )
        drop_mw = residual_mw[row] - less.residual_mw.sum(axis=1)
        drops = table(row, mark, drop_mw * (np.abs(drop_mw) > ROUNDING_MW), sample.marks.shape)
        added = []
        for slopes, logs, log_base in self._waypoints:
            terms = drops @ slopes
            if terms.nnz:
                at, change = entry_rows(terms), terms.indices
                terms.data *= np.exp(log_weight[at] + log_base[change] + (sample.marks @ logs)[at, change])
            added.append(terms)
        is_unsolved = own.dc.is_unsolved | (sum_by(row, less.dc.is_unsolved, len(sample)) > 0)
        system = np.column_stack([residual_mw, is_unsolved]) * np.exp(log_weight)[:, None]
        return [Mean.of(system * HOURS_PER_YEAR), Mean.of(-(added[0] + added[1]) * HOURS_PER_YEAR)]
