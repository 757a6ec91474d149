"""Runs a timeline against the hourly profile: who is without supply when.

A step is the part of a segment that lies in one hour of the profile; without a profile, the whole segment.
Steps are numbered in time order through the batch.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from protrel.arrays import Flags, Floats, Ints, Sparse, distinct, entry_rows, row_hashes, table, values_at
from protrel.methods.case import Case
from protrel.methods.sequential.timeline import Timeline
from protrel.supply.shedding import Shedding
from protrel.units import HOURS_PER_YEAR

# These two only bound memory.
_STEP_POINTS_AT_ONCE = 2_000_000
_MOST_STEPS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Periods:
    """Times with loss of load, in order. Neither the state nor who is interrupted changes within one."""

    state: Ints  # of the timeline
    first_step: Ints
    last_step: Ints
    start_h: Floats
    end_h: Floats
    unsolved_h: Floats
    is_interrupted: Sparse  # period × load point
    mwh: Sparse
    cost: Sparse  # of the energy
    overload_mwh: Sparse  # period × edge

    @cached_property
    def year(self) -> Ints:
        """That of the batch in which each lies, counted from 0."""
        return (self.start_h // HOURS_PER_YEAR).astype(np.int64)

    @property
    def follows_on(self) -> Flags:
        """Whether each begins as the one before ends, or with the batch."""
        return np.asarray(self.first_step == np.append(-1, self.last_step)[:-1] + 1)


@dataclass(frozen=True)
class Interruptions:
    """Those that begin in a batch, by load point. One that is under way at its start began before."""

    point: Ints
    period: Ints  # the first of each
    duration_h: Floats
    mwh: Floats
    is_finished: Flags  # before the end of the batch


@dataclass(frozen=True)
class _Steps:
    number: Ints
    segment: Ints
    start_h: Floats
    end_h: Floats


def loss_periods(case: Case, timeline: Timeline, offset_h: int) -> Periods:
    """The periods of a timeline that begins at this hour of the profile."""
    hours = case.demand.hours
    bounds_h = timeline.bounds_h
    states, number = case.space.states(timeline.variables)
    state = number[timeline.state]
    first_h = np.floor(bounds_h[:-1]).astype(np.int64)
    if hours == 1:
        step_count = np.ones(len(state), np.int64)
        every = np.arange(len(states))
        may_shed = case.criterion.may_shed(states, every, 0 * every, 0 * every + 1)[state]
    else:
        first_h[0] = -1  # a step of no length tells whether the first hour's load begins an interruption
        step_count = np.maximum(np.ceil(bounds_h[1:]).astype(np.int64) - first_h, 1)
        may_shed = case.criterion.may_shed(states, state, (first_h + offset_h) % hours, step_count)
    first_step = np.cumsum(step_count) - step_count
    at_risk = np.flatnonzero(may_shed)
    risky_before = np.append(0, np.cumsum(step_count[at_risk]))

    parts = []
    at_once = min(_STEP_POINTS_AT_ONCE // case.demand.point_count + 1, _MOST_STEPS_AT_ONCE)
    for start in range(0, max(risky_before[-1], 1), at_once):
        risky = np.arange(start, min(start + at_once, risky_before[-1]))
        place = np.searchsorted(risky_before, risky, "right") - 1
        segment = at_risk[place]
        within = risky - risky_before[place]
        clock_h = first_h[segment] + within
        end_h = np.where(within == step_count[segment] - 1, bounds_h[segment + 1], clock_h + 1)
        steps = _Steps(first_step[segment] + within, segment, np.maximum(bounds_h[segment], clock_h), end_h)
        hour = (clock_h + offset_h) % hours
        asked, row = distinct(state[segment] * hours + hour)
        used, used_number = np.unique(state[segment[asked]], return_inverse=True)
        parts.append(
            _periods(timeline, steps, case.criterion.shed(states[used], used_number, hour[asked]), row)
        )
    columns = zip(*(vars(part).values() for part in parts), strict=True)
    return Periods(
        *(sparse.vstack(c, "csr") if sparse.issparse(c[0]) else np.concatenate(c) for c in columns)
    )


def _periods(timeline: Timeline, steps: _Steps, shedding: Shedding, row: Ints) -> Periods:
    """The periods of some steps, given each one's row in the criterion's answer."""
    lossy = np.flatnonzero(np.diff(shedding.is_interrupted.indptr)[row])
    row = row[lossy]
    who = row_hashes(shedding.is_interrupted)[row]
    is_first = np.ones(len(lossy), bool)
    is_first[1:] = (np.diff(lossy) > 1) | (np.diff(steps.segment[lossy]) > 0) | (who[1:] != who[:-1])
    first = lossy[is_first]
    last = lossy[np.roll(is_first, -1)]
    length_h = (steps.end_h - steps.start_h)[lossy]
    hours = table(np.cumsum(is_first) - 1, row, length_h, (len(first), shedding.mw.shape[0]))  # period × row
    return Periods(
        state=timeline.state[steps.segment[first]],
        first_step=steps.number[first],
        last_step=steps.number[last],
        start_h=steps.start_h[first],
        end_h=steps.end_h[last],
        unsolved_h=hours @ shedding.is_unsolved,
        is_interrupted=shedding.is_interrupted[row[is_first]],
        mwh=hours @ shedding.mw,
        cost=hours @ shedding.cost_per_h,
        overload_mwh=hours @ shedding.overload_mw,
    )


def interruptions_of(periods: Periods, span_h: float) -> Interruptions:
    """An interruption lasts as long as one period in which its load point is interrupted follows another."""
    by_point = periods.is_interrupted.T.tocsr()
    point = entry_rows(by_point)
    period = by_point.indices.astype(np.int64)
    is_first = np.ones(len(point), bool)
    is_first[1:] = (np.diff(point) > 0) | (np.diff(period) > 1) | ~periods.follows_on[period[1:]]
    mwh = np.add.reduceat(values_at(periods.mwh.sorted_indices(), period, point), np.flatnonzero(is_first))
    begins = periods.first_step[period[is_first]] > 0
    first = period[is_first][begins]
    end_h = periods.end_h[period[np.roll(is_first, -1)][begins]]
    return Interruptions(
        point[is_first][begins], first, end_h - periods.start_h[first], mwh[begins], end_h < span_h
    )
