"""Draws the outages of a batch, for several alternatives from the same random numbers.

Each process gets a Poisson stream of chances to fail. It takes those that find it up, which makes its up
times exponential, and an alternative with a lower rate passes some of them over.
"""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import Flags, Floats, Ints, Sparse, incidence, spans
from protrel.outages.state import StateSpace
from protrel.units import HOURS_PER_YEAR


@dataclass(frozen=True)
class History:
    """Outages, by process and then by time. One that is under way as the batch begins starts before 0."""

    process: Ints
    start_h: Floats
    switched_h: Floats  # the end of the first stage
    end_h: Floats
    mishaps: Sparse  # outage × mishap


@dataclass(frozen=True)
class _Chances:
    process: Ints
    time_h: Floats
    level: Floats  # an alternative takes the chance if its rate is above this
    lengths: Floats  # two rows: the stages, in units of their means
    mishap_chance: Ints  # the mishaps that happen in some alternative, and the chance that each belongs to
    mishap: Ints
    mishap_level: Floats


_BEFORE_H = -1.0


def draw_histories(alternatives: list[StateSpace], span_h: float, rng: np.random.Generator) -> list[History]:
    """A history for each alternative. That of the first does not depend on the others."""
    rates = np.array([events.processes.rate_per_year for events in alternatives])
    processes, mishaps = np.arange(rates.shape[1]), alternatives[0].failures
    highest_prob = np.max([events.failures.prob for events in alternatives], axis=0)
    first_mishap = np.searchsorted(mishaps.process, np.arange(len(processes) + 1))

    def chances(process: Ints, time_h: Floats, level: Floats) -> _Chances:
        chance, mishap = spans(first_mishap[process], np.diff(first_mishap)[process])
        lengths, mishap_level = rng.standard_exponential((2, len(process))), rng.random(len(mishap))
        may = mishap_level < highest_prob[mishap]
        return _Chances(process, time_h, level, lengths, chance[may], mishap[may], mishap_level[may])

    def stream(low: Floats, high: Floats) -> _Chances:
        process = np.repeat(processes, rng.poisson((high - low) * span_h / HOURS_PER_YEAR))
        time_h = rng.random(len(process)) * span_h
        return chances(process, time_h, rng.uniform(low[process], high[process]))

    # A process is down at the start if its up share of time falls short of a uniform number: that is,
    # if rate × outage exceeds this many hours.
    uniform, stage_uniform = rng.random((2, len(processes)))
    down_above_h = HOURS_PER_YEAR * uniform / (1 - uniform)
    at_start = chances(processes, np.full(len(processes), _BEFORE_H), down_above_h)
    drawn = _joined([at_start, stream(0 * rates[0], rates[0]), stream(rates[0], rates.max(axis=0))])
    order = np.argsort(_key(drawn.process, drawn.time_h, span_h))
    return [_history(events, drawn, order, stage_uniform, span_h) for events in alternatives]


def _joined(parts: list[_Chances]) -> _Chances:
    columns = {name: [vars(part)[name] for part in parts] for name in vars(parts[0])}
    before = np.cumsum([0] + [len(part.process) for part in parts[:-1]])
    columns["mishap_chance"] = [part.mishap_chance + n for part, n in zip(parts, before, strict=True)]
    return _Chances(**{name: np.concatenate(column, axis=-1) for name, column in columns.items()})


def _key(process: Ints, time_h: Floats, span_h: float) -> Floats:
    """Sorts by process, then by time."""
    return process + np.minimum(time_h, 1.5 * span_h) / (2 * span_h)


def _history(
    events: StateSpace, drawn: _Chances, order: Ints, stage_uniform: Floats, span_h: float
) -> History:
    processes = events.processes
    rate, outage_h = processes.rate_per_year[drawn.process], processes.outage_h[drawn.process]
    chance = order[(drawn.level < np.where(drawn.time_h < 0, rate * outage_h, rate))[order]]
    process, start_h = drawn.process[chance], drawn.time_h[chance]
    first_h = processes.first_stage_h[process]
    # What is left of an exponential stage is distributed like a whole one.
    is_switched = (start_h < 0) & (stage_uniform[process] * outage_h[chance] >= first_h)
    switched_h = np.where(is_switched, _BEFORE_H, start_h.clip(0) + drawn.lengths[0, chance] * first_h)
    end_h = switched_h.clip(0) + drawn.lengths[1, chance] * (outage_h[chance] - first_h)

    kept = _finds_it_up(_key(process, start_h, span_h), _key(process, end_h, span_h))
    happens = drawn.mishap_level < events.failures.prob[drawn.mishap]
    shape = len(drawn.process), len(events.failures)
    mishaps = incidence(drawn.mishap_chance[happens], drawn.mishap[happens], shape)[chance[kept]]
    return History(process[kept], start_h[kept], switched_h[kept], end_h[kept], mishaps)


def _finds_it_up(start: Floats, end: Floats) -> Flags:
    """Which of the chances, sorted by start, come after the end of the last one that was taken."""
    is_taken = np.ones(len(start) + 1, bool)
    is_taken[1:-1] = start[1:] > np.maximum.accumulate(end)[:-1]
    latest = np.flatnonzero(is_taken[:-1] & ~is_taken[1:])
    while len(latest):
        following = np.searchsorted(start, end[latest], "right")
        latest = following[~is_taken[following]]
        is_taken[latest] = True
    return is_taken[:-1]
