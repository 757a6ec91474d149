"""A history of outages as a sequence of system states. A segment is a time in which the state stays."""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import NONE, Floats, Ints, Sparse, distinct, incidence, spans
from protrel.outages.state import StateSpace
from protrel.units import HOURS_PER_YEAR


@dataclass(frozen=True)
class History:
    """Outages, by process and then by time. One that starts at or before the hour 0 is under way then."""

    stage: Ints  # the one that it begins with
    start_h: Floats
    switched_h: Floats  # the end of that stage
    end_h: Floats  # the same, unless another stage follows
    failed_outage: Ints  # for each protection failure: its outage, and its variable
    failure: Ints

    def __getitem__(self, chosen: Ints) -> "History":
        number = np.full(len(self.stage), NONE)
        number[chosen] = np.arange(len(chosen))
        is_kept = number[self.failed_outage] != NONE
        times_h = self.start_h[chosen], self.switched_h[chosen], self.end_h[chosen]
        return History(
            self.stage[chosen], *times_h, number[self.failed_outage[is_kept]], self.failure[is_kept]
        )


@dataclass(frozen=True)
class Timeline:
    """Segment i runs from `bounds_h[i]` to the next bound. It lies in one year, and may have no length."""

    bounds_h: Floats
    state: Ints  # of each segment
    variables: Sparse  # state × variable


def timeline_of(space: StateSpace, history: History, years: int) -> Timeline:
    """The segments of so many years."""
    span_h = years * HOURS_PER_YEAR
    end_h = np.where(space.next_stage[history.stage] == NONE, np.inf, history.end_h)
    new_years_h = np.arange(1, years) * HOURS_PER_YEAR
    times_h = np.concatenate([history.start_h, history.switched_h, end_h, new_years_h])
    inside = np.flatnonzero((times_h > 0) & (times_h < span_h))
    # The stable sort lets a stage of no length begin before it ends.
    inside = inside[np.argsort(times_h[inside], kind="stable")]
    count = len(inside) + 1
    segment = np.where(times_h > 0, count, 0)  # the one that each change begins
    segment[inside] = np.arange(1, count)
    variables, state = _states(space, history, segment[: 3 * len(end_h)].reshape(3, -1), count)
    return Timeline(np.concatenate([[0.0], times_h[inside], [span_h]]), state, variables)


def states_before(space: StateSpace, history: History, times_h: Floats) -> tuple[Sparse, Ints]:
    """State × variable for the distinct states just before these times, and each time's state."""
    order = np.argsort(times_h)
    changes = np.searchsorted(times_h[order], [history.start_h, history.switched_h, history.end_h], "right")
    variables, state = _states(space, history, changes, len(times_h))
    return variables, state[np.argsort(order)]


def _states(space: StateSpace, history: History, changes: Ints, count: int) -> tuple[Sparse, Ints]:
    """The states at `count` moments, given the first moment after each outage's start, switching and end."""
    start, switched, end = changes
    following = space.next_stage[history.stage]
    goes_on = following != NONE
    variable = np.concatenate([history.stage, history.failure, following[goes_on]])
    since = np.concatenate([start, start[history.failed_outage], switched[goes_on]])
    until = np.concatenate([switched, switched[history.failed_outage], end[goes_on]])
    # A running sum of hashes tells the states apart, so that each is spelled out only once.
    steps = np.zeros(count + 1, np.uint64)
    np.add.at(steps, since, space.key[variable])
    np.subtract.at(steps, until, space.key[variable])
    example, state = distinct(np.cumsum(steps[:-1]))
    order = np.argsort(example)
    examples_before = np.append(0, np.cumsum(np.bincount(example, minlength=count)))
    member, place = spans(examples_before[since], examples_before[until] - examples_before[since])
    return incidence(order[place], variable[member], (len(example), len(space))), state
