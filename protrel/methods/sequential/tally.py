"""Simulates one batch of years, and keeps sums of it that add up from batch to batch."""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import Floats, Ints, Sparse, entry_rows, sum_by, table
from protrel.methods.attribution import Shares
from protrel.methods.case import Case
from protrel.methods.estimates import Estimate
from protrel.methods.sequential.history import draw_history
from protrel.methods.sequential.loss_of_load import Interruptions, Periods, interruptions_of, loss_periods
from protrel.methods.sequential.random_numbers import RandomNumbers
from protrel.methods.sequential.schedule import Schedule
from protrel.methods.sequential.shares import Attributed, attributed, initiating_variables
from protrel.methods.sequential.timeline import timeline_of
from protrel.units import HOURS_PER_YEAR

Columns = dict[str, np.ndarray]

MOST_LISTED = 10_000
_DURATION_BINS_H = 2.0 ** np.arange(-12, 24, 1 / 16)  # each 4 % wide
_LEAST_SEEN_SHARE = 0.1  # so that one interruption that just fits in its batch cannot outweigh all others


@dataclass(frozen=True)
class Sums:
    """One case's sums, whose size does not depend on the years behind them. Estimates are per year."""

    rate: Estimate  # by load point
    hours: Estimate
    mwh: Estimate
    system_mwh: Estimate
    saved_mwh: Estimate  # against the first case
    saifi: Estimate
    saidi: Estimate
    loss_hours: Estimate  # in which some load point is interrupted
    loss_count: int  # how often such a time began
    lossy_blocks: int
    unsolved_h: float
    cost: Floats  # of the energy, by load point
    shares: Shares
    overload_mwh: Floats  # by edge
    overload_shares: Sparse
    duration_weight: Sparse  # load point × bin
    duration_weighted_h: Sparse
    longest_h: Floats

    def __add__(self, other: "Sums") -> "Sums":
        added = {name: value + getattr(other, name) for name, value in vars(self).items()}
        added["longest_h"] = np.maximum(self.longest_h, other.longest_h)
        return Sums(**added)

    @property
    def years(self) -> int:
        """How many were simulated."""
        return round(self.rate.size)


@dataclass(frozen=True)
class Tally:
    """One case's batch."""

    sums: Sums
    yearly: Columns
    listed: Columns  # its first interruptions


@dataclass(frozen=True)
class Batches:
    """The job that workers are sent: a tally of each case, from the same random numbers."""

    cases: list[Case]
    schedule: Schedule

    def __call__(self, number: int, generator: np.random.Generator) -> list[Tally]:
        """Simulate the batch with this number."""
        numbers = RandomNumbers(int(generator.integers(2**63)))
        years = range(*self.schedule.first_years[number : number + 2])
        first = self._tally(self.cases[0], years, numbers, None)
        return [first, *(self._tally(case, years, numbers, first) for case in self.cases[1:])]

    def _tally(self, case: Case, years: range, numbers: RandomNumbers, first: Tally | None) -> Tally:
        demand = case.demand
        span_h = len(years) * HOURS_PER_YEAR
        step_h = round(HOURS_PER_YEAR) if demand.hours % HOURS_PER_YEAR == 0 else 1
        offset_h = step_h * int(numbers.generator("first hour").integers(demand.hours // step_h))
        history = draw_history(case, numbers, self.schedule.warm_up_h, span_h)
        timeline = timeline_of(case.space, history, len(years))
        periods = loss_periods(case, timeline, offset_h)
        interruptions = interruptions_of(periods, span_h)
        found = attributed(case, timeline, periods, interruptions, offset_h, numbers.generator("attribution"))

        yearly = _yearly(case, periods, interruptions, len(years))
        saved_mwh = (first.yearly if first else yearly)["ens_mwh_per_year"] - yearly["ens_mwh_per_year"]
        sums = _sums(case, periods, interruptions, found, saved_mwh, self.schedule.blocks(len(years)))

        chosen = np.argsort(interruptions.period, kind="stable")[:MOST_LISTED]
        start_h = periods.start_h[interruptions.period[chosen]]
        listed = {
            "point": interruptions.point[chosen],
            "year": years.start + 1 + periods.year[interruptions.period[chosen]],
            "start_h": start_h % HOURS_PER_YEAR,
            "duration_h": interruptions.duration_h[chosen],
            "ens_mwh": interruptions.mwh[chosen],
            "variable": initiating_variables(case, history, found.interruption_shares[chosen], start_h),
            "is_finished": interruptions.is_finished[chosen],
        }
        return Tally(sums, yearly, listed)


def _yearly(case: Case, periods: Periods, interruptions: Interruptions, years: int) -> Columns:
    """The system's totals in each year."""
    first_year = periods.year[interruptions.period]
    yearly: Columns = {
        "ens_mwh_per_year": sum_by(periods.year, periods.mwh.sum(axis=1), years),
        "loss_h_per_year": sum_by(periods.year, periods.end_h - periods.start_h, years),
        "interruptions_per_year": np.bincount(first_year, minlength=years),
    }
    if case.demand.has_prices:
        of_interruptions = sum_by(first_year, case.demand.cost_per_interruption[interruptions.point], years)
        yearly["cost_per_year"] = sum_by(periods.year, periods.cost.sum(axis=1), years) + of_interruptions
    return yearly


def _sums(
    case: Case,
    periods: Periods,
    interruptions: Interruptions,
    found: Attributed,
    saved_mwh: Floats,
    block: Ints,
) -> Sums:
    """`saved_mwh` and `block` run over the years. Each block is one sample."""
    demand = case.demand
    year = periods.year
    length_h = periods.end_h - periods.start_h
    block_years = np.bincount(block)

    def by_block_and_point(period: Ints, point: Ints, values: Floats | float) -> Floats:
        place = block[year[period]] * demand.point_count + point
        return sum_by(place, values, len(block_years) * demand.point_count).reshape(len(block_years), -1)

    period = entry_rows(periods.is_interrupted)
    counts = by_block_and_point(interruptions.period, interruptions.point, 1.0)
    hours = by_block_and_point(period, periods.is_interrupted.indices, length_h[period])
    mwh = by_block_and_point(entry_rows(periods.mwh), periods.mwh.indices, periods.mwh.data)
    duration_weight, duration_weighted_h = _histograms(
        interruptions, demand.point_count, len(block) * HOURS_PER_YEAR
    )
    longest_h = np.zeros(demand.point_count)
    np.maximum.at(longest_h, interruptions.point, interruptions.duration_h)
    return Sums(
        rate=Estimate.of(counts, block_years),
        hours=Estimate.of(hours, block_years),
        mwh=Estimate.of(mwh, block_years),
        system_mwh=Estimate.of(mwh.sum(axis=1), block_years),
        saved_mwh=Estimate.of(np.bincount(block, saved_mwh), block_years),
        saifi=Estimate.of(counts @ case.customer_weights, block_years),
        saidi=Estimate.of(hours @ case.customer_weights, block_years),
        loss_hours=Estimate.of(sum_by(block[year], length_h, len(block_years)), block_years),
        loss_count=int(np.count_nonzero(~periods.follows_on)),
        lossy_blocks=len(np.unique(block[year])),
        unsolved_h=float(periods.unsolved_h.sum()),
        cost=periods.cost.sum(axis=0),
        shares=found.shares,
        overload_mwh=periods.overload_mwh.sum(axis=0),
        overload_shares=found.overload_mwh,
        duration_weight=duration_weight,
        duration_weighted_h=duration_weighted_h,
        longest_h=longest_h,
    )


def _histograms(interruptions: Interruptions, point_count: int, span_h: float) -> tuple[Sparse, Sparse]:
    """Load point × bin: the weight of the interruptions, and the same times their durations."""
    duration_h = interruptions.duration_h
    # A batch's end cuts off more long interruptions than short ones, so finished long ones weigh more.
    weight = interruptions.is_finished / np.maximum(1 - duration_h / span_h, _LEAST_SEEN_SHARE)
    place = interruptions.point, np.searchsorted(_DURATION_BINS_H, duration_h)
    shape = point_count, len(_DURATION_BINS_H) + 1
    return table(*place, weight, shape), table(*place, weight * duration_h, shape)
