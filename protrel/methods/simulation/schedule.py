"""How the years are dealt into batches and blocks. It depends on the study alone, never on the workers."""

import math
from dataclasses import dataclass

import numpy as np

from protrel.arrays import Ints
from protrel.errors import InputError, Problem
from protrel.outages.components import Processes
from protrel.outages.state import StateSpace
from protrel.supply.demand import Demand
from protrel.units import HOURS_PER_YEAR

MOST_YEARS = 1_000_000
_MOST_OUTAGES = 100_000_000
_MOST_OUTAGES_WITHOUT_A_LOSS = 1_000_000
_MOST_OUTAGES_A_YEAR = 2_000_000
_OUTAGES_A_BATCH = {"connectivity": 60_000, "capacity": 60_000, "dc": 15_000}
_OUTAGE_POINTS_A_BATCH = 1_500_000  # bounds memory, should every outage interrupt every load point
_HOURS_LIKE_AN_OUTAGE = 200  # hours of a profile that take about as long to go through
_OUTAGE_TIMES_A_BLOCK = 50  # leaves out at most 1 % of the standard error


@dataclass(frozen=True)
class Schedule:
    """Batches are independent. They begin short and grow, so that a short run has several as well.

    Years in a batch depend on each other. Errors come from blocks of years, so long that they hardly do.
    """

    ramp: tuple[int, ...]  # the first year of each batch, until they have their full length
    full_length: int
    block_years: int
    most_years: int
    most_years_without_a_loss: int

    @property
    def count(self) -> int:
        """How many batches there are at most."""
        return len(self.ramp) - 1 + math.ceil((self.most_years - self.ramp[-1]) / self.full_length)

    def years(self, number: int) -> range:
        """The years of a batch, counted from 0."""
        return range(self._start(number), self._start(number + 1))

    def blocks(self, years: int) -> Ints:
        """The block of each year of a batch."""
        return np.arange(years) * max(1, years // self.block_years) // years

    def _start(self, number: int) -> int:
        beyond = max(0, number - len(self.ramp) + 1)
        return min(self.ramp[number - beyond] + beyond * self.full_length, self.most_years)


def schedule_of(
    alternatives: list[StateSpace], demand: Demand, criterion: str, years: int | None
) -> Schedule:
    """The schedule of a run of so many years, or of one that stops by itself."""
    for events in alternatives:
        _check_rates(events.processes)
    work = max(alternatives[0].processes.rate_per_year.sum(), 1.0)  # outages a year, or the like of them
    if demand.hours > 1 and criterion != "connectivity":
        work += HOURS_PER_YEAR / _HOURS_LIKE_AN_OUTAGE
    outages = min(_OUTAGES_A_BATCH[criterion], _OUTAGE_POINTS_A_BATCH / demand.point_count)
    full_length = math.ceil(outages / work)
    most_years = years or min(MOST_YEARS, math.ceil(_MOST_OUTAGES / work))
    ramp = [0]
    while (length := 1 + ramp[-1] // 2) < full_length and ramp[-1] + length < most_years:
        ramp.append(ramp[-1] + length)

    every = [events.processes for events in alternatives]
    memory_h = _OUTAGE_TIMES_A_BLOCK * max(p.outage_h[p.rate_per_year > 0].max(initial=1) for p in every)
    if demand.hours > HOURS_PER_YEAR:
        memory_h = max(memory_h, 5 * demand.hours)  # its years differ, and a batch meets them in turn
    without_a_loss = years or min(most_years, math.ceil(_MOST_OUTAGES_WITHOUT_A_LOSS / work))
    block_years = math.ceil(min(memory_h / HOURS_PER_YEAR, MOST_YEARS))
    return Schedule(tuple(ramp), full_length, block_years, most_years, without_a_loss)


def _check_rates(processes: Processes) -> None:
    rates = processes.rate_per_year
    if rates.sum() > _MOST_OUTAGES_A_YEAR:
        worst = rates.argmax()
        raise InputError(
            Problem(
                f"{rates.sum():.3g} outages a year are too many to simulate, and this element has the most",
                "Check that its rates are per year, or use the method 'analytical'.",
                processes.element_type[worst],
                processes.element_index[worst],
                value=rates[worst],
            )
        )
