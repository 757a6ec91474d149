"""Draws the outages of a batch of years.

Each process gets Poisson arrivals at its failure rate. An arrival becomes an outage if it finds the process
up, which makes the up times exponential. Maintenance must also find that it would interrupt nobody.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from protrel.arrays import Flags, Floats, Hashes, Ints, distinct, row_hashes, scramble, spans
from protrel.methods.case import Case
from protrel.methods.sequential.random_numbers import RandomNumbers, poisson, uniform
from protrel.methods.sequential.timeline import History, states_before
from protrel.outages.state import StateSpace
from protrel.outages.weather import Weather
from protrel.units import HOURS_PER_YEAR


@dataclass(frozen=True)
class _Arrivals:
    stage: Ints  # the one that it would begin
    time_h: Floats
    stream: Hashes  # for its durations and its protection failures


def draw_history(case: Case, numbers: RandomNumbers, warm_up_h: float, span_h: float) -> History:
    """The outages from `warm_up_h` before the hour 0 until `span_h` after it."""
    space = case.space
    length_h = warm_up_h + span_h
    parts = [_under_way(space, numbers), *_arrivals(space, numbers, length_h)]
    stage, time_h, stream = map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True))
    # With the processes laid end to end in time, one pass serves them all.
    shift_h = 2 * length_h * space.process[stage]
    order = np.argsort(shift_h + time_h)
    possible = _outages(space, _Arrivals(stage[order], time_h[order] - warm_up_h, stream[order]))
    shifted_start_h = shift_h[order] + possible.start_h
    shifted_end_h = shift_h[order] + np.minimum(possible.end_h, span_h)

    def history_without(is_barred: Flags) -> History:
        free = np.flatnonzero(~is_barred)
        return possible[free[_finds_it_up(shifted_start_h[free], shifted_end_h[free])]]

    is_barred = np.zeros(len(stage), bool)
    history = history_without(is_barred)
    planned = np.flatnonzero(space.is_maintenance[possible.stage])
    judged = np.zeros(len(planned), np.uint64)
    # Barring one maintenance can free a later one. Each round settles at least the earliest open question.
    while len(planned):
        variables, state = states_before(space, history, possible.start_h[planned])
        question = scramble(row_hashes(variables))[state] + space.key[possible.stage[planned]]
        changed = np.flatnonzero(question != judged)
        if not len(changed):
            break
        first, number = distinct(question[changed])
        asked = changed[first]
        bars = case.restoration.bars_maintenance(
            space, variables[state[asked]], possible.stage[planned[asked]]
        )
        is_barred[planned[changed]] = bars[number]
        judged = question
        history = history_without(is_barred)
    return history


def _under_way(space: StateSpace, numbers: RandomNumbers) -> _Arrivals:
    """The stationary state of independent processes. The rest of an exponential stage is like a whole one."""
    prob = space.prob * ~space.is_maintenance
    key = space.key[space.first_stage]
    level = uniform(numbers.streams("initial state", key))
    is_down = level < prob[space.first_stage] + prob[space.second_stage]
    stage = np.where(level < prob[space.first_stage], space.first_stage, space.second_stage)[is_down]
    return _Arrivals(stage, np.zeros(len(stage)), numbers.streams("initial outage", key[is_down]))


def _arrivals(space: StateSpace, numbers: RandomNumbers, length_h: float) -> Iterator[_Arrivals]:
    """Those at the rate that holds in any weather, and then those that each weather adds."""
    stage = np.flatnonzero(space.start_rate_per_year)
    key = space.key[stage]

    def during(name: str, factor: Floats | float, bounds_h: Floats, elapsed_h: Floats) -> _Arrivals:
        expected = space.start_rate_per_year[stage] * factor * elapsed_h[-1] / HOURS_PER_YEAR
        counts = poisson(numbers.streams(f"count in {name}", key), expected)
        owner, number = spans(0 * counts, counts)
        stream = scramble(numbers.streams(f"arrivals in {name}", key)[owner] + number.astype(np.uint64))
        return _Arrivals(
            stage[owner], np.interp(uniform(stream) * elapsed_h[-1], elapsed_h, bounds_h), stream
        )

    always_h = np.array([0, length_h])
    if space.weather is None:
        yield during("any weather", 1.0, always_h, always_h)
        return
    normal = space.weather.normal_factor[space.process[stage]]
    storm = space.weather.storm_factor[space.process[stage]]
    least = np.minimum(normal, storm)
    bounds_h, in_storms_h = _storms(space.weather, numbers.generator("weather"), length_h)
    yield during("any weather", least, always_h, always_h)
    yield during("storms", storm - least, bounds_h, in_storms_h)
    yield during("normal weather", normal - least, bounds_h, np.maximum.accumulate(bounds_h - in_storms_h))


def _storms(weather: Weather, generator: np.random.Generator, length_h: float) -> tuple[Floats, Floats]:
    """The times at which the weather changes, and the hours of storm up to each."""
    begins_in_storm = generator.random() < weather.storm_prob
    is_storm = np.array([begins_in_storm, not begins_in_storm])
    mean_h = np.where(is_storm, weather.storm_time_h, weather.normal_time_h)
    bounds_h = np.zeros(1)
    while bounds_h[-1] < length_h:
        durations_h = generator.exponential(mean_h, (1 + int(length_h / mean_h.sum()), 2))
        bounds_h = np.append(bounds_h, bounds_h[-1] + durations_h.cumsum())
    bounds_h = np.append(bounds_h[bounds_h < length_h], length_h)
    return bounds_h, np.append(0, np.cumsum(np.diff(bounds_h) * np.resize(is_storm, len(bounds_h) - 1)))


def _outages(space: StateSpace, arrivals: _Arrivals) -> History:
    """The outage that each arrival would be."""
    stage = arrivals.stage
    switched_h = arrivals.time_h - space.mean_h[stage] * np.log(uniform(arrivals.stream + np.uint64(1)))
    end_h = switched_h - space.next_mean_h[stage] * np.log(uniform(arrivals.stream + np.uint64(2)))

    failures = space.failure_variable[space.prob[space.failure_variable] > 0]
    counts = np.bincount(space.first_stage[space.process[failures]], minlength=len(space))
    outage, place = spans((np.cumsum(counts) - counts)[stage], counts[stage])
    happens = uniform(arrivals.stream[outage] + space.key[failures][place]) < space.prob[failures][place]
    return History(stage, arrivals.time_h, switched_h, end_h, outage[happens], failures[place[happens]])


def _finds_it_up(start_h: Floats, end_h: Floats) -> Flags:
    """Which of the arrivals, sorted by start, come after the end of the last one that was taken."""
    is_taken = np.ones(len(start_h) + 1, bool)
    is_taken[1:-1] = start_h[1:] > np.maximum.accumulate(end_h)[:-1]
    # That misses those which only overlap arrivals that are not taken.
    latest = np.flatnonzero(is_taken[:-1] & ~is_taken[1:])
    while len(latest):
        following = np.searchsorted(start_h, end_h[latest], "right")
        latest = following[~is_taken[following]]
        is_taken[latest] = True
    return is_taken[:-1]
