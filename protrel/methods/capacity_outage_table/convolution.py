"""The capacity outage probability table, convolved unit by unit with the frequency of leaving each level.

Billinton and Allan, Reliability Evaluation of Power Systems, 2nd edition, chapters 2 and 3.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from protrel.arrays import Flags, Floats, Ints, sum_by
from protrel.supply.shedding import NEGLIGIBLE_MW

_LEAST_PROB = 1e-30  # rarer levels are dropped


@dataclass(frozen=True)
class Unit:
    """A unit that can fail. Arrays run over its states, of which the first is up."""

    variable: Ints  # the state variables of the others
    prob: Floats
    leaving_per_year: Floats  # how often each is left by a repair, less how often by a failure
    out_mw: Floats
    is_live_source: Flags
    factors: Floats  # by hour: its generation profile, or the one factor 1


@dataclass(frozen=True)
class Levels:
    """Levels of capacity out. Arrays run over the levels of all hours together.

    Where units have a profile, the same outages took another amount in the hour before.
    """

    hour: Ints
    prob: Floats
    leaving_per_year: Floats  # summed over the levels above one: how often they are left
    out_mw: Floats
    out_before_mw: Floats
    has_source: Flags  # one of the table's units is a live source
    had_source: Flags

    def __len__(self) -> int:
        return len(self.prob)

    def __getitem__(self, chosen: Ints | Flags) -> "Levels":
        return Levels(*(column[chosen] for column in vars(self).values()))


def outage_table(units: list[Unit], hours: Ints, level_count: int) -> Levels:
    """The table in each of these hours. Outages closer than 1 / `level_count` of all merge at their mean."""
    levels = _nothing_out(hours)
    step_mw = _step_mw(units, level_count)
    for unit in units:
        levels = _with_unit(levels, unit)
        # Sizes repeat, and so do their sums. With a profile they do not: all are kept while they fit.
        if len(unit.factors) == 1 or len(levels) > len(hours) * level_count:
            levels = _merged(levels, step_mw)[0]
    return levels


def convolution_steps(units: list[Unit], level_count: int) -> Iterator[tuple[Levels, Ints]]:
    """After each unit: the table, and state × earlier level: the new level, or one past the last."""
    levels = _nothing_out(np.zeros(1, np.int64))
    step_mw = _step_mw(units, level_count)
    for unit in units:
        levels, moves = _merged(_with_unit(levels, unit), step_mw)
        yield levels, moves.reshape(len(unit.prob), -1)


def _nothing_out(hours: Ints) -> Levels:
    zeros = np.zeros(len(hours))
    return Levels(hours, zeros + 1, zeros, zeros, zeros, zeros > 0, zeros > 0)


def _step_mw(units: list[Unit], level_count: int) -> float:
    total_mw = sum(unit.out_mw.max() * unit.factors.max() for unit in units)
    return float(max(total_mw, NEGLIGIBLE_MW) / level_count)


def _with_unit(levels: Levels, unit: Unit) -> Levels:
    factor = unit.factors.take(levels.hour, mode="wrap") if len(unit.factors) > 1 else unit.factors
    before = unit.factors.take(levels.hour - 1, mode="wrap") if len(unit.factors) > 1 else unit.factors
    prob = unit.prob[:, None]
    return Levels(
        np.tile(levels.hour, len(prob)),
        (prob * levels.prob).ravel(),
        (prob * levels.leaving_per_year + unit.leaving_per_year[:, None] * levels.prob).ravel(),
        (levels.out_mw + unit.out_mw[:, None] * factor).ravel(),
        (levels.out_before_mw + unit.out_mw[:, None] * before).ravel(),
        (levels.has_source | (unit.is_live_source[:, None] & (factor > 0))).ravel(),
        (levels.had_source | (unit.is_live_source[:, None] & (before > 0))).ravel(),
    )


def _merged(levels: Levels, step_mw: float) -> tuple[Levels, Ints]:
    """One level for each step of capacity out, and where each of the given levels went."""
    step = np.rint(levels.out_mw / step_mw).astype(np.int64)
    places = step, levels.hour - levels.hour.min(), levels.has_source, levels.had_source
    shape = [int(place.max()) + 1 for place in places]
    key = np.ravel_multi_index(places, shape)
    if len(key) * 8 < np.prod(shape):  # counting takes as long as the keys' range, and sorting does not
        key = np.unique(key, return_inverse=True)[1]
    prob = sum_by(key, levels.prob, 0)
    kept = np.flatnonzero(prob > _LEAST_PROB)
    number = np.full(len(prob), len(kept))
    number[kept] = np.arange(len(kept))
    moves = number[key]
    member = np.zeros(len(kept) + 1, np.int64)
    member[moves] = np.arange(len(moves))
    member = member[:-1]

    def summed(values: Floats) -> Floats:
        return sum_by(moves, values, len(kept) + 1)[:-1]

    merged = Levels(
        levels.hour[member],
        prob[kept],
        summed(levels.leaving_per_year),
        summed(levels.prob * levels.out_mw) / prob[kept],
        summed(levels.prob * levels.out_before_mw) / prob[kept],
        levels.has_source[member],
        levels.had_source[member],
    )
    return merged, moves


class Cumulative:
    """The cumulative form of some levels of one hour: sums over those with more than an amount out."""

    def __init__(self, levels: Levels) -> None:
        levels = levels[np.argsort(levels.out_mw)]
        self._out_mw = levels.out_mw
        self.prob = _from_the_top(levels.prob)
        self.leaving_per_year = _from_the_top(levels.leaving_per_year)
        self.mean_out_mw = _from_the_top(levels.prob * levels.out_mw)

    def first_beyond(self, reserve_mw: Floats) -> Ints:
        """Where to read the sums for outages that exceed each reserve."""
        return np.searchsorted(self._out_mw, reserve_mw + NEGLIGIBLE_MW, side="right")


def _from_the_top(values: Floats) -> Floats:
    return np.append(np.cumsum(values[::-1])[::-1], 0)
