"""How the years are divided into batches and blocks. It depends on the study alone, never on the workers."""

import math
from dataclasses import dataclass

import numpy as np

from protrel.arrays import Floats, Ints
from protrel.errors import InputError, Problem
from protrel.methods.case import Case
from protrel.methods.sequential import tuning
from protrel.outages.state import StateSpace
from protrel.units import HOURS_PER_YEAR

# Limits that end a run which cannot meet its tolerance after minutes, not days.
MOST_YEARS = 1_000_000
_MOST_OUTAGES = 100_000_000
_MOST_OUTAGES_WITHOUT_A_LOSS = 1_000_000
_MOST_OUTAGES_A_YEAR = 2_000_000  # a batch has at least one year, which must fit in memory

_OUTAGE_POINTS_A_BATCH = 1_500_000  # bounds memory, should every outage interrupt every load point
_FEWEST_BATCHES = 8  # so that there is an error to give, however long outages last

_OUTAGE_TIMES_A_BLOCK = 50  # the correlation between blocks is then at most 1 % of the standard error
_OUTAGE_TIMES_TO_WARM_UP = 7  # exp(-7) of the initial state's error is left
_LONGEST_WARM_UP_H = 5 * HOURS_PER_YEAR


@dataclass(frozen=True)
class Schedule:
    """Batches are independent, but the years in one depend on each other.

    So errors come from blocks of years, which are so long that they hardly do: the method of batch means.
    """

    first_years: tuple[int, ...]  # of each batch, counted from 0, and then the year after the last
    block_years: int
    warm_up_h: float
    most_years_without_a_loss: int

    @property
    def most_years(self) -> int:
        """The years of all batches together."""
        return self.first_years[-1]

    def blocks(self, years: int) -> Ints:
        """The block of each year of a batch."""
        return np.arange(years) * max(1, years // self.block_years) // years


def schedule_of(cases: list[Case], years: int | None) -> Schedule:
    """The schedule of a run of so many years, or of one that stops by itself."""
    for case in cases:
        _check_rates(case.space)
    case = cases[0]
    hours = case.demand.hours
    work = max(case.space.start_rate_per_year.sum() + case.storms_per_year, 1.0)  # in outages a year
    if hours > 1 and case.criterion_type.counts_units:
        work += HOURS_PER_YEAR / tuning.HOURS_LIKE_AN_OUTAGE
    outages = min(tuning.OUTAGES_A_BATCH, _OUTAGE_POINTS_A_BATCH / case.demand.point_count)
    full_length = math.ceil(outages / work)
    most_years = years or min(MOST_YEARS, math.ceil(_MOST_OUTAGES / work))
    if years:
        count = max(math.ceil(years / full_length), min(years, _FEWEST_BATCHES))
        first_years = [years * number // count for number in range(count + 1)]
    else:  # batches begin short and grow, so that the run can stop early
        first_years = [0]
        while (year := first_years[-1]) < most_years:
            first_years.append(min(year + min(1 + year // 2, full_length), most_years))

    longest_h = max(outage_hours(case.space).max(initial=0) for case in cases)
    block_h = _OUTAGE_TIMES_A_BLOCK * max(longest_h, case.storm_time_h or 0, 1)
    if hours > HOURS_PER_YEAR:
        block_h = max(block_h, 5 * hours)  # its years differ, and a batch meets them in turn
    return Schedule(
        first_years=tuple(first_years),
        block_years=math.ceil(min(block_h / HOURS_PER_YEAR, MOST_YEARS)),
        warm_up_h=max(_warm_up_h(case.space) for case in cases),
        most_years_without_a_loss=years or min(most_years, math.ceil(_MOST_OUTAGES_WITHOUT_A_LOSS / work)),
    )


def outage_hours(space: StateSpace) -> Floats:
    """By variable: the mean duration of an outage that begins with it, and 0 if none does."""
    return np.where(space.start_rate_per_year > 0, space.mean_h + space.next_mean_h, 0)


def _warm_up_h(space: StateSpace) -> float:
    """The initial state is that of independent processes, which maintenance and storms have to forget."""
    is_dependent = space.is_maintenance
    if space.weather is not None:
        is_dependent = is_dependent | (space.weather.storm_factor[space.process] != 1)
    longest_h = float(outage_hours(space)[is_dependent].max(initial=0))
    return min(_OUTAGE_TIMES_TO_WARM_UP * longest_h, _LONGEST_WARM_UP_H)


def _check_rates(space: StateSpace) -> None:
    rates = space.start_rate_per_year
    if rates.sum() > _MOST_OUTAGES_A_YEAR:
        worst = space.process[rates.argmax()]
        raise InputError(
            Problem(
                f"{rates.sum():.3g} outages a year are too many to simulate, and this element has the most",
                "Check that its rates are per year, or use the method 'analytical'.",
                space.processes.element_type[worst],
                space.processes.element_index[worst],
                value=rates.max(),
            )
        )
