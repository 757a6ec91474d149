"""The analytical method under the criterion "connectivity": the model's own values, with nothing sampled."""

import numpy as np
from scipy import sparse

from protrel.arrays import Floats, Ints, Sparse, distinct, entry_rows, set_sizes, sum_by, table
from protrel.methods.case import Case
from protrel.methods.indices import Indices, Savings
from protrel.methods.overlaps.candidates import find_candidates
from protrel.methods.overlaps.disjoint import Disjoint, disjoint_terms
from protrel.methods.overlaps.holds import Holds, log_spares, stage_probs
from protrel.methods.overlaps.terms import Slopes, Terms
from protrel.outages.causes import Cause
from protrel.outages.changes import Changes
from protrel.units import HOURS_PER_YEAR

_LEAST_CONTRIBUTION = 1e-9  # of its load point's energy
_NOTICEABLE = 0.01


def connectivity_indices(case: Case) -> Indices:
    """The indices of a case. Failures of units play no part."""
    return _indices(case, Holds(case.space))


def _expanded(case: Case, chosen_by: Holds, holds: Holds) -> tuple[Disjoint, Terms]:
    candidates = find_candidates(case, chosen_by)
    disjoint = disjoint_terms(candidates, case.demand.point_count, case.max_order)
    return disjoint, Terms(
        disjoint.out, disjoint.spared, disjoint.groups @ candidates.ways, holds, case.max_order
    )


def _indices(case: Case, holds: Holds) -> Indices:
    disjoint, terms = _expanded(case, holds, holds)
    values, counted = terms.values(), terms.counted(disjoint.is_whole, case.max_order)

    def by_point(by_degree: Floats) -> Floats:
        return sum_by(disjoint.point, by_degree.sum(axis=1), case.demand.point_count).clip(0)

    hours = by_point(values.prob * counted) * HOURS_PER_YEAR
    energy = hours * case.demand.mean_mw
    beyond_order = by_point(values.prob * ~counted) * HOURS_PER_YEAR @ case.demand.mean_mw
    left_out = float(energy @ disjoint.left_out_share + beyond_order + _beyond_cut_sets(case, holds))
    # An overlap of d outages is split in d equal shares. What the terms have none of is only rounding.
    weights = counted * (values.prob != 0) / np.arange(1, terms.degrees + 2)
    doubt = (
        f"The states that were left out may add about {left_out:.3g} MWh a year"
        f" to the {energy.sum():.4g} found. A higher max_order takes in more of them."
    )
    return Indices(
        by_point(values.rate_per_year * counted),
        hours,
        energy,
        hours * case.demand.mean_cost_per_h,
        _contributions(terms, disjoint.point, weights, energy),
        system={"ens_left_out_mwh_per_year": left_out},
        warnings=(doubt,) if left_out > _NOTICEABLE * energy.sum() else (),
    )


def _beyond_cut_sets(case: Case, holds: Holds) -> float:
    """The energy of the next order of cut sets, if the orders keep falling off alike."""
    cuts, processes = case.cut_sets, holds.events.processes
    circuit = processes.isolated
    is_circuit = (circuit >= 0) & (circuit < len(case.grid.circuits))
    prob = sum_by(
        circuit[is_circuit], (holds.first_prob + holds.second_prob)[is_circuit], len(case.grid.circuits)
    )
    energy = np.append(prob, 1)[cuts.members].prod(axis=1) * case.demand.mean_mw[cuts.point] * HOURS_PER_YEAR
    before, last = sum_by(set_sizes(cuts.members), energy, max(case.max_order, 3) + 1)[-2:]
    return float(last * (last / before if last < before else prob.max(initial=0)))


def _contributions(terms: Terms, point: Ints, weights: Floats, energy: Floats) -> Sparse:
    """Each load point's energy, shared out among the processes and their causes."""
    holds, signs = terms.holds, terms.signs
    term, set_count = entry_rows(signs), signs.shape[1]
    keys = point[term] * set_count + signs.indices
    first, number = distinct(keys)
    set_weights = table(number, term, signs.data, (len(first), len(point))) @ weights
    needed = np.flatnonzero(set_weights.any(axis=1))
    row_point, row_set = np.divmod(keys[first[needed]], set_count)
    own_cause, found = holds.events.processes.cause, []
    for rows, ways in terms.blocks(row_set):
        held = holds.held(ways)
        slope = Slopes(held, set_weights[needed[rows]]).at(entry_rows(held.logs), held.prob)
        summing = table(row_point[rows], np.arange(ways.shape[0]), 1.0, (len(energy), ways.shape[0]))
        for cause, prob in holds.by_cause(ways, held).items():
            shares = summing @ sparse.csr_array(
                (slope * prob, held.logs.indices, held.logs.indptr), held.logs.shape
            )
            process = shares.indices.astype(np.int64)
            column = process * len(Cause) + (own_cause[process] if cause is None else cause)
            found.append((entry_rows(shares), column, shares.data))
    shape = len(energy), len(own_cause) * len(Cause)
    row, column, share = map(np.concatenate, zip(*found, strict=True))
    shares = table(row, column, share, shape)
    row = entry_rows(shares)
    shares.data *= shares.data > _LEAST_CONTRIBUTION * sum_by(row, shares.data.clip(0), len(energy))[row]
    shares.data *= (energy / np.maximum(sum_by(row, shares.data, len(energy)), 1e-300))[row]
    shares.eliminate_zeros()
    return shares


def connectivity_savings(case: Case, changes: Changes) -> Savings:
    """The system energy that each change would save alone, from one pass over the terms.

    The energy is linear in each process's chance of holding a set out, so only what two processes of one
    change do together is missed.
    """
    events = case.space
    holds = Holds(events)
    disjoint, terms = _expanded(case, Holds(changes.envelope(events)), holds)
    counted = terms.counted(disjoint.is_whole, case.max_order)
    weights = terms.signs.T @ (counted * case.demand.mean_mw[disjoint.point, None] * HOURS_PER_YEAR)
    way_count, mishaps, process_count = len(holds.way_process), events.failures, len(events.processes)

    keys = changes.failure_change * process_count + mishaps.process[changes.failure]
    first, number = distinct(keys)
    fault_change, fault = np.divmod(keys[first], max(process_count, 1))
    log_steps = log_spares(changes.prob) - log_spares(mishaps.prob[changes.failure])
    of_faults = table(changes.failure, number, log_steps, (way_count, len(first)))
    new_prob = stage_probs(changes.rate_per_year, changes.outage_h, changes.outage_h)[1]
    steps = new_prob - holds.first_prob[changes.process]
    of_trips = table(len(mishaps) + changes.process, np.arange(len(steps)), steps, (way_count, len(steps)))

    added = np.zeros(changes.count)
    for rows, ways in terms.blocks():
        held = holds.held(ways)
        slopes = Slopes(held, weights[rows])
        if (moved := ways @ of_faults).nnz:
            row, process = entry_rows(moved), fault[moved.indices]
            logs = held.logs.sorted_indices()[row, process]
            step = holds.first_prob[process] * (np.exp(logs) - np.exp(np.minimum(logs + moved.data, 0)))
            slope = slopes.at(row, holds.prob_from(logs, process, -np.expm1(logs)))
            added += sum_by(fault_change[moved.indices], slope * step, changes.count)
        moved = ways @ of_trips
        slope = slopes.at(entry_rows(moved), holds.first_prob[changes.process[moved.indices]])
        added += sum_by(changes.process_change[moved.indices], slope * moved.data, changes.count)
    return Savings(-added + 0.0, 0 * added, np.nan * added, np.nan * added)
