"""Simulates batches of years until the error is small enough, and warns of what was too rare to sample."""

import numpy as np

from protrel.methods.case import Case, Sampling
from protrel.methods.indices import Indices
from protrel.methods.overloads import intact_warnings, unsolved_warnings
from protrel.methods.parallel import batches
from protrel.methods.sequential.results import Record
from protrel.methods.sequential.schedule import Schedule, schedule_of
from protrel.methods.sequential.tally import Batches, Sums
from protrel.progress import progress

_FEWEST_LOSSY_BLOCKS = 20  # with fewer, a standard error is itself uncertain by more than a sixth
_ADVICE = "Simulate more years, or use the method 'analytical'."


def simulate(cases: list[Case], sampling: Sampling) -> list[Indices]:
    """The indices of each case, from the same years and the same random numbers."""
    schedule = schedule_of(cases, sampling.years)
    # This also builds the criteria, once for all workers.
    intact = [intact_warnings(case) if case.criterion_type.counts_units else () for case in cases]
    job = Batches(cases, schedule)
    records: list[Record] = []
    with progress("Simulating") as report, batches(job, sampling, len(schedule.first_years) - 1) as results:
        for tallies in results:
            for record, tally in zip(records, tallies, strict=False):
                record.add(tally)
            records = records or list(map(Record, cases, tallies))
            years = records[0].sums.years
            needed = sampling.years or _years_needed(records, schedule, sampling.tolerance)
            if years >= needed:
                break
            report(years / needed, f"{years:,} years")
    return [
        record.indices(first + _warnings(record.sums, record.relative_error(records[0]), sampling))
        for record, first in zip(records, intact, strict=True)
    ]


def _years_needed(records: list[Record], schedule: Schedule, tolerance: float) -> float:
    """How long the run will be, judging by the years so far. No more than those, if it can stop."""
    lossy_blocks = max(record.sums.lossy_blocks for record in records)
    if not lossy_blocks:
        return schedule.most_years_without_a_loss
    error = max(record.relative_error(records[0]) for record in records)
    factor = np.fmax((error / tolerance) ** 2, _FEWEST_LOSSY_BLOCKS / lossy_blocks)
    return min(float(records[0].sums.years * factor), schedule.most_years)


def _warnings(sums: Sums, error: float, sampling: Sampling) -> tuple[str, ...]:
    span = f"{sums.years:,} simulated year{'s' * (sums.years != 1)}"
    # No event in n years has a chance of 5 % when 3 are expected.
    bound = f"rarer than {3 / sums.years:.2g} a year, with 95 % confidence"
    if not sums.lossy_blocks:
        return (
            f"No interruption occurred in {span}. So interruptions are {bound}. That does not show"
            f" that they cannot happen: read three standard errors as an upper bound. {_ADVICE}",
        )
    found = list(unsolved_warnings(sums.unsolved_h / sums.years))
    if sampling.years is None and error > sampling.tolerance:
        found.append(
            f"The simulation stopped at its limit of {span}, with a relative standard error of"
            f" {100 * error:.2g} % where the tolerance is {100 * sampling.tolerance:.2g} %. Set years to go"
            " beyond the limit, or use the method 'analytical'."
        )
    if sums.lossy_blocks < _FEWEST_LOSSY_BLOCKS:
        found.append(
            f"Only {sums.lossy_blocks} independent part{'s' * (sums.lossy_blocks != 1)} of the {span} had an"
            f" interruption, so the standard errors are rough, and likely too small. {_ADVICE}"
        )
    if unseen := np.count_nonzero((sums.rate.total == 0) & (sums.hours.total == 0)):
        found.append(
            f"{unseen} of {len(sums.cost)} load points had no interruption in {span}. Their zeros mean only"
            f" that interruptions there are {bound}: read three standard errors as an upper bound."
        )
    return tuple(found)
