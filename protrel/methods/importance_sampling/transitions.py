"""The states one transition away: how often interruptions end, and which outages cause them.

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
    entry_rows,
    from_sets,
    incidence,
    row_entries,
    sum_by,
    table,
    values_at,
)
from protrel.methods.attribution import Increments, attribute
from protrel.methods.importance_sampling.distributions import stage_hours
from protrel.methods.importance_sampling.evaluator import (
    ROUNDING,
    Evaluator,
    Sample,
    has_entries,
)
from protrel.outages.causes import Cause
from protrel.outages.state import StateSpace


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
        per_hour = ending_rates(space)[self.variable]
        return table(self.row, steps, per_hour, (self.row_count, len(steps))) @ self.ends


def ending_rates(space: StateSpace) -> Floats:
    """How often in an hour each stage ends, and last the hour itself."""
    return np.asarray(1 / np.append(stage_hours(space), 1))


def transitions_of(
    evaluator: Evaluator, sample: Sample, tried: Sparse, with_hours: bool = True
) -> Transitions:
    """Out of each stage and into it, since under a flow model a further outage can end shedding too.

    `tried` is row × variable: the stages that are looked at, and for how many each stands.
    """
    space = evaluator.space
    columns = evaluator.columns
    is_stage = ~space.is_failure[tried.indices]
    row = entry_rows(tried)[is_stage]
    variable = tried.indices[is_stage].astype(np.int64)
    stands_for = tried.data[is_stage]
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
    ends = ends.multiply(
        np.concatenate([stands_for, np.ones(len(later)), stands_for[entered]])[:, None]
    ).tocsr()
    ends.resize(len(before), columns.averaged.stop)
    variable = np.concatenate([variable, np.full(len(later), len(space)), variable[entered]])
    return Transitions(len(sample), np.append(left, row[entered]), variable, ends)


def worth_trying(
    evaluator: Evaluator, sample: Sample, unit_count: int, generator: np.random.Generator
) -> Sparse:
    """Row × variable: the network's outages and about so many of the units', with how many each stands for.

    Large units are tried more often. None is where nothing is shed, as its return only widens the dispatch.
    """
    row = entry_rows(sample.variables)
    variable = sample.variables.indices
    is_unit = evaluator.space.cause[variable] == Cause.GENERATION
    size = is_unit * (evaluator.lost_mw[variable] + evaluator.lost_mw.max(initial=0) / 50 + ROUNDING)
    is_many = sum_by(row, is_unit, len(sample)) > unit_count
    prob = np.where(
        is_unit & is_many[row], unit_count * size / sum_by(row, size, len(sample))[row].clip(ROUNDING), 1
    ).clip(0, 1)
    sheds = has_entries(evaluator(sample)[:, evaluator.columns.whole])
    is_tried = (generator.random(len(prob)) < prob) & (sheds[row] | ~is_unit)
    return table(row[is_tried], variable[is_tried], 1 / prob[is_tried], sample.variables.shape)


def without(space: StateSpace, sample: Sample, variable: Ints) -> Sample:
    """Each row without one variable. A clearing stage takes its protection failures with it."""
    row, present = row_entries(sample.variables, np.arange(len(sample)))
    process = np.where(space.is_failure[variable], NONE, space.process[variable])
    stays = (present != variable[row]) & (space.process[present] != process[row])
    return Sample(incidence(row[stays], present[stays], sample.variables.shape), sample.hour)


@dataclass(frozen=True)
class Attribution:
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


def attribution_of(evaluator: Evaluator, sample: Sample, generator: np.random.Generator) -> Attribution:
    """By the rule of attribution.py, which is linear: the exact parts' own shares complete it."""
    columns = evaluator.columns

    def figures_of(variables: Sparse, row: Ints) -> Sparse:
        return evaluator(Sample(variables, sample.hour[row]))[:, columns.attributed]

    found = attribute(evaluator.space, sample.variables, figures_of, generator, ROUNDING)
    residual = values_at(evaluator(sample), found.state, found.column)
    is_interruption = (found.column < columns.interrupted.stop) & (residual != 0)
    point = np.where(is_interruption, found.column - columns.interrupted.start, NONE)
    shape = columns.attributed.stop, len(evaluator.space) + 1
    return Attribution(shape, found, point, found.amount / np.where(is_interruption, residual, 1))
