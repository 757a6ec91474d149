"""The method "monte-carlo": the processes in time order, batch after batch, until the error is small."""

import numpy as np

from protrel.methods.adequacy_notes import intact_warnings, unsolved_warnings
from protrel.methods.case import Case, Sampling
from protrel.methods.indices import Indices
from protrel.methods.parallel import batches
from protrel.methods.simulation.job import Job
from protrel.methods.simulation.record import Record
from protrel.methods.simulation.schedule import Schedule, schedule_of
from protrel.methods.simulation.tally import Sums
from protrel.progress import progress

_FEWEST_LOSSY_BLOCKS = 20  # a standard error from fewer is itself too uncertain to stop on


def simulate(cases: list[Case], sampling: Sampling) -> list[Indices]:
    """The indices of each alternative, from the same years and the same random numbers."""
    if not all(cases[0].shares_network_with(other) for other in cases):
        return [simulate([other], sampling)[0] for other in cases]
    case, alternatives = cases[0], [other.space for other in cases]
    schedule = schedule_of(alternatives, case.demand, case.criterion_type.name, sampling.years)
    criterion = case.criterion
    unit_count, hour_matters = len(case.grid.units.bus), case.criterion_type.counts_units
    job = Job(alternatives, criterion, case.demand, unit_count, schedule, hour_matters)
    # This also sets the solver up, once for all forked workers.
    first = intact_warnings(case, criterion) if hour_matters else ()
    records: list[Record] = []
    with progress("Simulating") as report, batches(job, sampling, schedule.count) as results:
        for tallies in results:
            for record, tally in zip(records, tallies, strict=False):
                record.add(tally)
            records = records or [Record(tally) for tally in tallies]
            every, years = [record.sums for record in records], records[0].sums.system.years
            needed = sampling.years or _years_needed(every, schedule, sampling.tolerance)
            if years >= needed:
                break
            report(years / needed, f"{years:,} years")
    return [
        record.indices(case, events.processes, first + _warnings(record.sums, records[0].sums, sampling))
        for record, events in zip(records, alternatives, strict=True)
    ]


def _relative_error(sums: Sums, first: Sums) -> float:
    """Of system energy. An alternative that removes nearly all loss is measured by the first one's."""
    scale = max(sums.system.mean[0], first.system.mean[0])
    return float(sums.system.std_error[0] / scale) if scale else 0.0


def _years_needed(every: list[Sums], schedule: Schedule, tolerance: float) -> float:
    """How long the run will be, judging by the years so far. No more than those, if it can stop."""
    lossy_blocks, years = max(sums.lossy_blocks for sums in every), every[0].system.years
    if not lossy_blocks:
        return schedule.most_years_without_a_loss
    error = max(_relative_error(sums, every[0]) for sums in every)
    factor = np.fmax((error / tolerance) ** 2, _FEWEST_LOSSY_BLOCKS / lossy_blocks)
    return min(float(years * factor), schedule.most_years)


def _warnings(sums: Sums, first: Sums, sampling: Sampling) -> tuple[str, ...]:
    years, points = sums.system.years, len(sums.cost)
    span = f"{years:,} simulated year{'s' * (years != 1)}"
    # No event in n years has a chance of 5 % when 3 are expected.
    bound = f"rarer than {3 / years:.2g} a year, with 95 % confidence"
    advice = "Simulate more years, or use the method 'analytical'."
    if not sums.lossy_blocks:
        return (
            f"No interruption occurred in {span}. So interruptions are {bound}. That does not show"
            " that they cannot happen, and the zeros say nothing of how long or large one would be."
            f" {advice}",
        )
    found, error = [], _relative_error(sums, first)
    if sampling.years is None and error > sampling.tolerance:
        found.append(
            f"The simulation stopped at its limit of {span}, with a relative standard error of"
            f" {100 * error:.2g} % where the tolerance is {100 * sampling.tolerance:.2g} %. Set years to go"
            " beyond the limit, or use the method 'analytical'."
        )
    if sums.lossy_blocks < _FEWEST_LOSSY_BLOCKS:
        found.append(
            f"Only {sums.lossy_blocks} independent part{'s' * (sums.lossy_blocks != 1)} of the {span} had an"
            f" interruption, so the standard errors are rough, and likely too small. {advice}"
        )
    if unseen := np.count_nonzero((sums.count.total == 0) & (sums.hours.total == 0)):
        found.append(
            f"{unseen} of {points} load points had no interruption in {span}. Their zeros mean only that"
            f" interruptions there are {bound}."
        )
    return (*unsolved_warnings(sums.unsolved_h / years), *found)
