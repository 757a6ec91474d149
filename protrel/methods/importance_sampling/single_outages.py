"""Enumeration of single outages and their protection failures, as a control variate.

Each is evaluated by itself, and the sum of what those in a state add to the residual is the control. Its mean
is exact, as it takes only the probability of each variable. A long profile is stood for by load levels.
"""

import numpy as np
from scipy import sparse

from protrel.arrays import NONE, Flags, Floats, Ints, Sparse, entry_rows, from_sets, sum_by, table
from protrel.methods.case import Case, Sampling
from protrel.methods.importance_sampling import tuning
from protrel.methods.importance_sampling.evaluator import Evaluator, Sample, beyond_rounding, has_entries
from protrel.methods.importance_sampling.transitions import attribution_of, transitions_of
from protrel.methods.parallel import ordered_map
from protrel.outages.state import StateSpace
from protrel.progress import progress


class SingleOutages:
    """The listed rows: at each load level, the intact network and each single outage that has a residual.

    `prob` tells which variables are likely. One more variable at the end stands for the intact network.
    """

    def __init__(self, case: Case, prob: Floats, sampling: Sampling) -> None:
        space = case.space
        self.evaluator = Evaluator(case)
        self.columns = self.evaluator.columns
        self._alone = space.only(np.arange(len(space)))
        self._alone.resize(len(space) + 1, len(space))
        # A protection failure is added to its fault, and a stage to the intact network.
        self._parent = np.where(space.is_failure, space.first_stage[space.process], len(space))
        self._is_tried = _is_likely(space, prob, self._alone[:-1])
        added = self._added(sampling)
        self.added_cut_off = added[:, self.columns.cut_off]  # variable × load point
        cuts_off = has_entries(self.added_cut_off)
        self.first_cut_off = cuts_off & ~np.append(cuts_off, False)[self._parent]

        listed = self._listed(has_entries(added[:, self.columns.shed]))
        levels = max(tuning.SINGLE_ROWS // len(listed), tuning.LEAST_LOAD_LEVELS)
        self._level, hours = _load_levels(self.evaluator.net_load_mw, levels)
        self._level_count = len(hours)
        own = np.arange(len(listed))
        self._steps = table(
            np.append(listed, listed[:-1]),
            np.append(own, np.searchsorted(listed, self._parent[listed[:-1]])),
            np.repeat([1.0, -1.0], [len(own), len(own) - 1]),
            (len(space) + 1, len(listed)),
        )
        # Variable × listed row: each variable's terms, as a mean over the hours.
        level_prob = np.bincount(self._level) / len(self._level)
        self.mean_terms = sparse.csr_array(sparse.kron(self._steps, level_prob[None, :]))
        rows = Sample(self._alone[np.repeat(listed, len(hours))], np.tile(hours, len(listed)))
        self.figures = self._evaluated(rows, sampling)[:, self.columns.averaged]
        # That an interruption ends at the turn of an hour is not typical of a load level.
        self.transitions = transitions_of(
            self.evaluator, rows, rows.variables, with_hours=len(hours) == len(self._level)
        )
        self.attribution = attribution_of(self.evaluator, rows, np.random.default_rng(sampling.seed))

    def terms(self, sample: Sample) -> Sparse:
        """Row × listed row: times any figure of the listed rows, it gives the control."""
        with_intact = sparse.hstack([sample.variables, sparse.csr_array(np.ones((len(sample), 1)))], "csr")
        found = with_intact @ self._steps
        row = entry_rows(found)
        column = found.indices * self._level_count + self._level[sample.hour[row]]
        return table(row, column, found.data, (len(sample), self.figures.shape[0]))

    def remainder(self, sample: Sample, outcomes: Sparse) -> Sparse:
        """Row × averaged column: the outcomes less the control."""
        return beyond_rounding(outcomes[:, self.columns.averaged] - self.terms(sample) @ self.figures)

    def shares(self, prob: Floats, rates: Sparse) -> Sparse:
        """Attributed column × variable, an hour. `rates` are those of the listed rows.

        An outage gets the interruptions that it adds in all its stages: a load that is cut off and then shed
        has had only one. They go to the stage with which it begins.
        """
        space = self.evaluator.space
        beginning = np.arange(len(prob))
        goes_on = np.flatnonzero((space.next_stage != NONE) & (space.start_rate_per_year > 0))
        beginning[space.next_stage[goes_on]] = goes_on
        by_beginning = table(beginning, np.arange(len(prob)), prob, (len(prob), len(prob)))
        added = (by_beginning @ self.mean_terms @ rates[:, self.columns.attributed]).T
        without_rates = self.attribution.shares(prob @ self.mean_terms, sparse.csr_array(rates.shape))
        return without_rates + added

    def is_enumerated(self, sample: Sample) -> Flags:
        """Whether each row is a single outage that was tried in its own hour."""
        is_failure = self.evaluator.space.is_failure
        stages, failures, untried = (
            sample.variables @ (1.0 * np.c_[~is_failure, is_failure, ~self._is_tried])
        ).T
        return np.asarray((stages <= 1) & (failures <= 1) & (untried == 0) & (len(self._level) == 1))

    def _added(self, sampling: Sampling) -> Sparse:
        """Variable × column: the most that each changes, at the peak and, in a small grid, at other hours."""
        own = np.flatnonzero(self._is_tried)
        tried = np.append(own, len(self._parent))
        net_load_mw = self.evaluator.net_load_mw
        hours = [net_load_mw.argmax()]
        if not self.evaluator.demand.is_one_series:
            hours += _load_levels(net_load_mw, max(tuning.SINGLE_ROWS // len(tried), 1))[1].tolist()
        added = sparse.csr_array((len(own), self.columns.count))
        for hour in dict.fromkeys(hours):
            outcomes = self._evaluated(Sample(self._alone[tried], np.full(len(tried), hour)), sampling)
            added = added.maximum(abs(outcomes[:-1] - outcomes[np.searchsorted(tried, self._parent[own])]))
        return beyond_rounding(from_sets(own[:, None], len(self._parent)).T.tocsr() @ added)

    def _listed(self, is_harmful: Flags) -> Ints:
        """A fault with a harmful stage is listed whole, as its other states end or begin interruptions."""
        space = self.evaluator.space
        is_whole = sum_by(space.process, is_harmful & ~space.is_failure, len(space.processes)) > 0
        listed = np.flatnonzero(self._is_tried & (is_harmful | is_whole[space.process]))
        return np.union1d(listed, np.append(self._parent[listed], len(space)))

    def _evaluated(self, rows: Sample, sampling: Sampling) -> Sparse:
        evaluator = self.evaluator
        new = evaluator.unknown(rows)
        parts = [
            new[part] for part in np.array_split(np.arange(len(new)), 1 + len(new) // tuning.SINGLE_ROWS)
        ]
        found = []
        with (
            progress("Trying single outages") as report,
            ordered_map(evaluator.evaluated, parts, sampling.workers, sampling.executor) as results,
        ):
            for outcomes in results:
                found.append(outcomes)
                report(len(found) / len(parts), f"{len(new):,} states")
        evaluator.learn(new, sparse.vstack(found, "csr"))
        return evaluator(rows)


def _is_likely(space: StateSpace, prob: Floats, alone: Sparse) -> Flags:
    """All stages that can happen, and the protection failures that lead to the likeliest states."""
    state = space.states(alone)[1]
    rank = np.argsort(np.argsort(-sum_by(state, prob, 0), kind="stable"))
    return np.asarray((prob > 0) & (~space.is_failure | (rank[state] < tuning.MOST_SINGLE_STATES)))


def _load_levels(net_load_mw: Floats, count: int) -> tuple[Ints, Ints]:
    """Each hour's level, and the middle hour of each level. They are narrower toward the peak."""
    hours = len(net_load_mw)
    order = np.argsort(-net_load_mw, kind="stable")
    bounds = np.arange(hours + 1)
    if count < hours:
        bounds = np.unique(np.ceil(hours * (np.arange(count + 1) / count) ** 2).astype(np.int64))
    level = np.empty(hours, np.int64)
    level[order] = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
    return level, order[(bounds[:-1] + bounds[1:] - 1) // 2]
