"""How likely each branch is in maintenance, given that it has to wait while it would interrupt a load point.

Branches in series are never in maintenance together. Such a group acts as one process with a state for each
member, whose probabilities have a product form (Kelly, Reversibility and Stochastic Networks, 1979).
"""

import numpy as np
from scipy import sparse

from protrel.arrays import Floats, Ints, distinct, from_sets, incidence, log_not, row_hashes, sum_by
from protrel.outages.state import Kind, StateSpace
from protrel.supply.restoration import Restoration
from protrel.units import HOURS_PER_YEAR


class Maintenance:
    """Which single outages make which maintenance wait. Longer waits, for two outages, are rare."""

    def __init__(self, space: StateSpace, restoration: Restoration) -> None:
        self.process: Ints = space.process.copy()  # of each variable, with one process for a group
        planned = np.flatnonzero(space.is_maintenance)
        if not len(planned):
            self._barring = sparse.csr_array((len(space), len(space.processes)), dtype=bool)
            return
        isolated = np.flatnonzero((space.kind == Kind.ISOLATED) & space.is_possible)
        series = from_sets(restoration.series_of_edge[:, None], len(restoration.series_of_edge))
        edges = space.takes.edges_out
        row, column = ((edges[planned] @ series) @ (edges[isolated] @ series).T).nonzero()
        is_barred = restoration.bars_maintenance(space, space.only(isolated[column]), planned[row])
        row = row[is_barred]
        other = isolated[column[is_barred]]
        is_repair = ~space.is_maintenance[other]
        shape = len(space), len(space.processes)
        self._barring = incidence(planned[row[is_repair]], space.process[other[is_repair]], shape)

        # Branches that bar each other, and the same others besides, are a group.
        excluded = incidence(row[~is_repair], other[~is_repair], (len(planned), len(space)))
        first, group = distinct(row_hashes(excluded + from_sets(planned[:, None], len(space))))
        self.process[planned] = space.process[planned[first]][group]

    def prob(self, space: StateSpace) -> Floats:
        """By variable: the probability of each maintenance, and 0 for the others."""
        allowed_prob = np.exp(self._barring @ _log_up_prob(space))
        odds = space.is_maintenance * allowed_prob * space.start_rate_per_year * space.mean_h / HOURS_PER_YEAR
        return np.asarray(odds / (1 + sum_by(self.process, odds, 0)[self.process]))

    def by_process(self, space: StateSpace, changed: StateSpace, by_prob: Floats) -> Floats:
        """What each process adds in a space that differs slightly, given a figure's derivatives by `prob`.

        More of one branch's maintenance means less of its group's, and a longer repair less of what it bars.
        """
        prob = self.prob(space)
        by_log_odds = prob * (by_prob - sum_by(self.process, prob * by_prob, 0)[self.process])
        planned = np.flatnonzero(space.is_maintenance)
        old_h, new_h = ((one.start_rate_per_year * one.mean_h)[planned] for one in (space, changed))
        ratio = np.divide(new_h, old_h, out=np.ones(len(planned)), where=old_h > 0)
        own = sum_by(space.process[planned], by_log_odds[planned] * np.log(ratio), len(space.processes))
        of_waiting = (self._barring.T @ by_log_odds) * (_log_up_prob(changed) - _log_up_prob(space))
        return np.asarray(own + of_waiting)


def _log_up_prob(space: StateSpace) -> Floats:
    return log_not(space.prob[space.first_stage] + space.prob[space.second_stage])
