"""What the states next to a state tell: how often interruptions end there, and who is to blame for them.

This is the frequency and duration method (Billinton and Allan, Reliability Evaluation of Engineering Systems,
2nd edition, chapter 10). Interruptions end as often as they begin, and a stage is entered as often as it is
left. So every transition is counted from the state that has the stage, at the rate at which the stage ends.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from protrel.arrays import (
    NONE,
    Floats,
    Ints,
    Sparse,
    distinct,
    entry_rows,
    from_sets,
    incidence,
    row_entries,
    table,
    values_at,
)
from protrel.methods.attribution import Increments, attribute
from protrel.methods.importance_sampling.distributions import stage_hours
from protrel.methods.importance_sampling.evaluator import (
    ROUNDING,
    Evaluator,
    Sample,
    beyond_rounding,
    has_entries,
)
from protrel.outages.causes import Cause
from protrel.outages.state import StateSpace

_GROUPS = 5  # units are tried in so many groups: for one that matters among 25, that takes 11 trials


@dataclass(frozen=True)
class Transitions:
    """`ends[i]` counts, by load point, the residual's interruptions that `variable[i]` ends in `row[i]`."""

    row_count: int
    row: Ints
    variable: Ints  # the number of variables stands for the passing of an hour
    ends: Sparse  # transition × averaged column, with entries in the columns of the rates

    def rates(self, space: StateSpace) -> Sparse:
        """Row × averaged column: the interruptions that end in an hour."""
        steps = np.arange(len(self.row))
        paces = ending_rates(space)[self.variable]
        return table(self.row, steps, paces, (self.row_count, len(steps))) @ self.ends


def ending_rates(space: StateSpace) -> Floats:
    """How often in an hour each stage ends, and last the hour itself."""
    return np.asarray(1 / np.append(stage_hours(space), 1))


def transitions_of(evaluator: Evaluator, sample: Sample, with_hours: bool = True) -> Transitions:
    """Out of each stage and into it, since under a flow model a further outage can end shedding too."""
    space = evaluator.space
    columns = evaluator.columns
    row, variable = candidates(evaluator, sample)
    is_stage = ~space.is_failure[variable]
    row = row[is_stage]
    variable = variable[is_stage]
    up = without(space, sample[row], variable)
    following = up.variables + from_sets(space.next_stage[variable, None], len(space))
    later = np.arange(len(sample) * (with_hours and evaluator.demand.hours > 1))
    entered = np.flatnonzero(space.start_rate_per_year[variable] > 0)
    states = [sample.variables, following, sample.variables[later], up.variables[entered]]
    hours = [sample.hour, up.hour, (sample.hour[later] + 1) % evaluator.demand.hours, up.hour[entered]]
    outcomes = evaluator(Sample(sparse.vstack(states, "csr"), np.concatenate(hours)))
    left = np.append(row, later)
    before = np.append(left, len(sample) + len(left) + np.arange(len(entered)))
    after = np.append(len(sample) + np.arange(len(left)), row[entered])
    fall = (outcomes[before] - outcomes[after]).maximum(0)
    ends = fall[:, columns.whole_interrupted] - fall[:, columns.cut_off] - fall[:, columns.short]
    ends.resize(len(before), columns.averaged.stop)
    variable = np.concatenate([variable, np.full(len(later), len(space)), variable[entered]])
    return Transitions(len(sample), np.append(left, row[entered]), variable, ends)


def candidates(evaluator: Evaluator, sample: Sample) -> tuple[Ints, Ints]:
    """The rows and variables whose removal may change what is shed: the network's, and some units'.

    A unit's return only widens the choice of dispatch, so if a group of them changes nothing, none does.
    """
    whole = evaluator.columns.whole
    row = entry_rows(sample.variables)
    variable = sample.variables.indices.astype(np.int64)
    is_unit = evaluator.space.cause[variable] == Cause.GENERATION
    own = evaluator(sample)[:, whole]
    found = [np.flatnonzero(~is_unit)]
    entry = np.flatnonzero(is_unit & has_entries(own)[row])
    group = row[entry]
    while len(entry):
        first, group = distinct(group)
        tried = sample[row[entry[first]]]
        returned = incidence(group, variable[entry], tried.variables.shape)
        outcomes = evaluator(Sample(tried.variables > returned, tried.hour))[:, whole]
        matters = has_entries(beyond_rounding(outcomes - own[row[entry[first]]]))[group]
        size = np.bincount(group)[group]
        found.append(entry[matters & (size <= _GROUPS)])
        part = (np.arange(len(entry)) - np.searchsorted(group, group)) * _GROUPS // size
        is_split = matters & (size > _GROUPS)
        entry = entry[is_split]
        group = (group * _GROUPS + part)[is_split]
    entry = np.concatenate(found)
    return row[entry], variable[entry]


def without(space: StateSpace, sample: Sample, variable: Ints) -> Sample:
    """Each row without one variable. A clearing stage takes its protection failures with it."""
    row, present = row_entries(sample.variables, np.arange(len(sample)))
    process = np.where(space.is_failure[variable], NONE, space.process[variable])
    stays = (present != variable[row]) & (space.process[present] != process[row])
    return Sample(incidence(row[stays], present[stays], sample.variables.shape), sample.hour)


@dataclass(frozen=True)
class Blame:
    """What each variable adds to the residual of each row."""

    shape: tuple[int, int]  # attributed column × variable
    increments: Increments
    point: Ints  # of each increment that is to a load point's being interrupted, else NONE
    part: Floats  # such an increment, over the row's whole residual there

    def shares(self, weight: Floats, rates: Sparse) -> Sparse:
        """Attributed column × variable, summed over the weighted rows. Rates are shared out like hours."""
        found = self.increments
        at = np.flatnonzero(self.point != NONE)
        rate = self.part[at] * values_at(rates, found.state[at], self.point[at])
        return table(
            np.append(found.column, self.point[at]),
            np.append(found.variable, found.variable[at]),
            np.append(found.amount * weight[found.state], rate * weight[found.state[at]]),
            self.shape,
        )


def blame_of(evaluator: Evaluator, sample: Sample, generator: np.random.Generator) -> Blame:
    """By the rule of attribution.py, which is linear: the exact parts' own shares complete it."""
    columns = evaluator.columns

    def figures_of(variables: Sparse, row: Ints) -> Sparse:
        return evaluator(Sample(variables, sample.hour[row]))[:, columns.attributed]

    found = attribute(evaluator.space, sample.variables, figures_of, generator, ROUNDING)
    residual = values_at(evaluator(sample), found.state, found.column)
    is_interruption = (found.column < columns.interrupted.stop) & (residual != 0)
    point = np.where(is_interruption, found.column - columns.interrupted.start, NONE)
    shape = columns.attributed.stop, len(evaluator.space) + 1
    return Blame(shape, found, point, found.amount / np.where(is_interruption, residual, 1))
