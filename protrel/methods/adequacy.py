"""The analytical method under the criteria "capacity" and "dc".

The capacity shortage is exact. "dc" is that, plus the exact connectivity, plus a sampled residual.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from protrel.arrays import Floats, Sparse, entry_rows
from protrel.methods.adequacy_notes import intact_warnings, overloads_table, unsolved_warnings
from protrel.methods.capacity_outage_table import capacity_indices
from protrel.methods.case import Case, Sampling
from protrel.methods.cut_sets import connectivity_indices, connectivity_savings
from protrel.methods.indices import Indices, Savings
from protrel.methods.legacy import with_contributions
from protrel.methods.residual.sampler import Sampler
from protrel.methods.residual.savings import SavingsJob
from protrel.methods.residual.tally import IndicesJob, Mean, Tally
from protrel.methods.shortage import shortage_indices
from protrel.outages.causes import Cause
from protrel.outages.changes import Changes
from protrel.outages.state import StateSpace
from protrel.supply.blocks import Blocks
from protrel.supply.capacity import Capacity
from protrel.units import HOURS_PER_YEAR

_LEAST_CONTRIBUTION = 1e-9  # of its load point's energy
_ROUGH, _ROUGH_POINTS = 0.3, 0.1  # a relative error, and the share of load points above it worth a warning
_ERROR_COLUMNS = (
    "failure_rate_std_error_per_year",
    "unavailability_std_error_h_per_year",
    "ens_std_error_mwh_per_year",
)


def adequacy_indices(cases: list[Case], sampling: Sampling) -> list[Indices]:
    """The indices under each set of events, which differ only in their protection, from the same samples."""
    if not all(cases[0].shares_network_with(other) for other in cases):
        return [adequacy_indices([other], sampling)[0] for other in cases]
    case, alternatives = cases[0], [other.space for other in cases]
    capacity = Capacity(case.grid, Blocks(case.grid, case.demand))
    short = shortage_indices(capacity, alternatives[0].processes)
    if case.criterion_type.is_exact:
        short = capacity_indices(case, capacity)
        exact = {name: np.zeros(case.demand.point_count) for name in _ERROR_COLUMNS}
        found = replace(short, point_columns=exact, warnings=intact_warnings(case, capacity))
        return [found] * len(alternatives)
    cut_off = [with_contributions(other.space, connectivity_indices(other)) for other in cases]
    known_mwh = np.array([part.ens_mwh_per_year.sum() for part in cut_off]) + short.ens_mwh_per_year.sum()
    known_point = int(cut_off[0].unavailability_h_per_year.argmax())
    sampler = Sampler(case, capacity, alternatives, sampling, known_point)

    def errors(tallies: list[Tally]) -> tuple[float, float]:
        energy_mwh = known_mwh + np.array([tally.system.value[0] for tally in tallies])
        of_energy, of_savings, _ = np.array([tally.system.std_error for tally in tallies]).T
        return _errors(energy_mwh, of_energy, energy_mwh[0] - energy_mwh, of_savings, sampling.tolerance)

    tallies = sampler.run(
        IndicesJob(sampler.judge, sampler.proposal, alternatives, sampler.size, known_point), errors
    )
    first = intact_warnings(case, sampler.judge.criteria[0])
    last = _unmet_warnings(errors(tallies), tallies[0].system.count, sampling.tolerance)
    results = []
    for exact_part, tally in zip(cut_off, tallies, strict=True):
        found = _combined(case, exact_part, short, tally, known_point)
        unsolved = unsolved_warnings(float(tally.unsolved.value))
        notes = *first, *unsolved, *exact_part.warnings, *last, *_rough_warnings(found)
        results.append(replace(found, warnings=notes))
    return results


def adequacy_savings(case: Case, changes: Changes, sampling: Sampling) -> Savings:
    """The system energy that each change would save alone."""
    events = case.space
    capacity = Capacity(case.grid, Blocks(case.grid, case.demand))
    cut_off, short = connectivity_indices(case), shortage_indices(capacity, events.processes)
    known_mwh = cut_off.ens_mwh_per_year.sum() + short.ens_mwh_per_year.sum()
    known_savings = connectivity_savings(case, changes).ens_mwh_per_year
    known_point = int(cut_off.unavailability_h_per_year.argmax())
    # Each changed chance is at one end or the other of these, so the pilot runs see what the changes touch.
    span = [events, changes.envelope(events), _least(changes, events)]
    sampler = Sampler(case, capacity, span, sampling, known_point)

    def errors(means: list[Mean]) -> tuple[float, float]:
        system, saved = means
        energy = known_mwh + system.value[:1], system.std_error[:1]
        return _errors(*energy, known_savings + saved.value, saved.std_error, sampling.tolerance)

    job = SavingsJob(sampler.judge, sampler.proposal, sampler.chances[0], changes, sampler.size)
    system, saved = means = sampler.run(job, errors)
    notes = (
        *intact_warnings(case, sampler.judge.criteria[0]),
        *unsolved_warnings(system.value[1]),
        *_unmet_warnings(errors(means), system.count, sampling.tolerance),
    )
    return Savings(
        known_savings + saved.value, saved.std_error, np.nan * saved.value, np.nan * saved.value, notes
    )


def _least(changes: Changes, events: StateSpace) -> StateSpace:
    """The events with each chance and rate at the lowest that any change gives it, or as it is."""
    prob, rate = events.failures.prob.copy(), events.processes.rate_per_year.copy()
    np.minimum.at(prob, changes.failure, changes.prob)
    np.minimum.at(rate, changes.process, changes.rate_per_year)
    processes = replace(events.processes, rate_per_year=rate)
    return replace(events, processes=processes, failures=replace(events.failures, prob=prob))


def _errors(
    energy_mwh: Floats, of_energy: Floats, saved_mwh: Floats, of_savings: Floats, tolerance: float
) -> tuple[float, float]:
    """The worst errors of the energies and of the savings, as multiples of what is wanted.

    Savings are wanted to the tolerance of the largest, which counts as at least that share of the energy.
    """
    energy_mwh = np.maximum(energy_mwh, of_energy).clip(1e-300)
    largest_mwh = max(np.abs(saved_mwh).max(), of_savings.max(), tolerance * energy_mwh[0])
    return float((of_energy / energy_mwh).max() / tolerance), float(
        of_savings.max() / largest_mwh / tolerance
    )


def _unmet_warnings(errors: tuple[float, float], count: int, tolerance: float) -> tuple[str, ...]:
    return tuple(
        f"Sampling stopped at its cap of {count:,} states. The standard error of {figure} is"
        f" {100 * error * tolerance:.2g} % of {base}, and the tolerance {100 * tolerance:.2g} %."
        for error, figure, base in zip(errors, ("the energy", "a saving"), ("it", "the largest"), strict=True)
        if error > 1
    )


def _rough_warnings(found: Indices) -> tuple[str, ...]:
    errors = found.point_columns[_ERROR_COLUMNS[-1]]
    count = np.count_nonzero(errors > _ROUGH * found.ens_mwh_per_year)
    note = (
        f"The tolerance holds for the system's energy. That of {count} of the {len(errors)} load points has a"
        f" standard error above {100 * _ROUGH:g} %, and shedding that no sampled state showed is missing from"
        " a load point's figures and from their errors. A smaller tolerance samples more states."
    )
    return (note,) if count > _ROUGH_POINTS * len(errors) else ()


def _combined(case: Case, cut_off: Indices, short: Indices, tally: Tally, known_point: int) -> Indices:
    def figures(part: Indices) -> Floats:
        return np.array(
            [part.rate_per_year, part.unavailability_h_per_year, part.ens_mwh_per_year, part.cost_per_year]
        )

    least, known = figures(cut_off), figures(cut_off) + figures(short)
    found = known + tally.residual.value.reshape(4, -1)
    std_error = tally.residual.std_error.reshape(4, -1)
    # Where the network spares a load point nearly all of its share of a shortage, noise can take away more
    # than all. Its plain weighted mean is the better estimate then.
    is_overdrawn = (found[1:] < least[1:] * (1 - 1e-9)).any(axis=0) | (found[0] < 0)
    plain = tally.whole.value.reshape(4, -1) + 0 * known
    plain[1:] = np.maximum(plain[1:], least[1:])
    is_plain = np.tile(is_overdrawn, (4, 1))
    # Nor do the known parts tell the rate of a load point that is mostly interrupted already.
    is_plain[0] |= found[1] > HOURS_PER_YEAR / 2
    rate, hours, energy, cost = np.where(is_plain, plain, found)
    std_error = np.where(is_plain, tally.whole.std_error.reshape(4, -1), std_error)
    hours = hours.clip(0, HOURS_PER_YEAR)
    lole = (
        short.system["lole_h_per_year"]
        + cut_off.unavailability_h_per_year[known_point]
        + tally.system.value[2]
    )
    system = {
        "lole_h_per_year": float(np.clip(lole, hours.max(), min(hours.sum(), HOURS_PER_YEAR))),
        "lole_std_error_h_per_year": float(tally.system.std_error[2]),
        "states_sampled": float(tally.system.count),
        "states_solved_share": tally.solves / tally.system.count,
    }
    return Indices(
        rate,
        hours,
        energy,
        cost,
        _contributions(cut_off, short, tally, energy),
        float(tally.system.std_error[0]),
        float(tally.system.std_error[1]),
        dict(zip(_ERROR_COLUMNS, std_error, strict=False)),
        cut_off.system | system,
        {"overloads": overloads_table(case.grid, tally.overloads.value)},
    )


def _contributions(cut_off: Indices, short: Indices, tally: Tally, energy_mwh: Floats) -> Sparse:
    """What the residual takes away comes off the shortage, since nothing spares a load that is cut off."""

    def scaled(matrix: Sparse, row_sums: Floats) -> Sparse:
        sums = matrix.sum(axis=1)
        return sparse.diags_array(row_sums / np.where(sums > 0, sums, 1)) @ matrix

    exact = cut_off.contributions.copy()
    exact.resize(exact.shape[0], exact.shape[1] + len(Cause))
    rest_mwh = (energy_mwh - cut_off.ens_mwh_per_year).clip(0)
    more_mwh = tally.contributions.sum(axis=1) / tally.system.count
    more_mwh = np.where(short.ens_mwh_per_year > 0, np.minimum(more_mwh, rest_mwh), rest_mwh)
    parts = exact + scaled(tally.contributions, more_mwh) + scaled(short.contributions, rest_mwh - more_mwh)
    parts.data *= parts.data > _LEAST_CONTRIBUTION * energy_mwh[entry_rows(parts)]
    contributions = scaled(parts, energy_mwh).tocsr()
    contributions.eliminate_zeros()
    return contributions
