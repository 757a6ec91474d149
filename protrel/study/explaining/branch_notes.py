"""Why a branch is out more often as a cut set than in its own row of `branches`.

The row is Naveen and Sankar's formula, which knows four fault types. The cut set counts every forced outage.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

from protrel.arrays import from_sets
from protrel.grid.circuits import Key
from protrel.outages.causes import Cause
from protrel.study.explaining.breakdown import Breakdown
from protrel.study.explaining.wording import decimal_text, some_of
from protrel.tables.text import listing

_LEAST_DIFFERENCE = 0.1  # of the row's rate; less comes from the formula's approximations
_LEAST_PART = 0.05  # of the difference, for a reason to be named
_ADDS_UP_WITHIN = 0.15  # of the difference, or else the rest is stated too
_REASONS = {
    Cause.STUCK_BREAKER: "stuck breakers",
    Cause.MISSED_BACKUP: "missed backup",
    Cause.COMMON_MODE: "common-mode faults",
}


def branch_notes(breakdown: Breakdown, branches: pd.DataFrame, cut_sets: pd.DataFrame) -> dict[Key, str]:
    """A note for each branch that is a cut set by itself and has clearly another rate there."""
    single = cut_sets[cut_sets.order == 1].sort_values("ens_mwh_per_year", ascending=False, kind="stable")
    as_cut_set = {
        key: rate for (key,), rate in zip(single.branches, single.failure_rate_per_year, strict=True)
    }
    in_row = branches.failure_rate_per_year.to_dict()
    differing = [
        key
        for key, rate in as_cut_set.items()
        if key in in_row and abs(rate - in_row[key]) > _LEAST_DIFFERENCE * in_row[key]
    ]
    if not differing:
        return {}
    grid = breakdown.grid
    space = breakdown.space
    circuit = {key: number for number, key in enumerate(grid.circuits.keys())}
    circuits_out = space.takes.edges_out @ from_sets(grid.graph.edge_circuit[:, None], len(grid.circuits))
    taking = circuits_out.T.tocsr()
    notes = {}
    for key in differing:
        gap = as_cut_set[key] - in_row[key]
        reasons = _reasons(breakdown, key, taking[[circuit[key]]].indices, gap) if gap > 0 else {}
        why = "The formula is approximate, while the study follows the breakers as they stand."
        if reasons:
            named = [f"{reason} ({decimal_text(rate, 2)} a year)" for reason, rate in reasons.items()]
            why = f"The formula leaves out {listing(named)}."
            rest = gap - sum(reasons.values())
            if abs(rest) > _ADDS_UP_WITHIN * gap:
                side = "low" if rest > 0 else "high"
                why += f" Apart from that, it is {decimal_text(abs(rest), 2)} a year too {side}."
        notes[key] = (
            f"{breakdown.names.of(*key)} is out {decimal_text(as_cut_set[key], 3)} times a year from all"
            f" causes, which is its rate as a cut set. Naveen and Sankar's formula for a branch gives"
            f" {decimal_text(in_row[key], 3)}. {why}"
        )
    return notes


def _reasons(
    breakdown: Breakdown, branch: Key, variables: np.ndarray, gap_per_year: float
) -> dict[str, float]:
    """The kinds of event that take the branch out and that the formula lacks, with their rates a year."""
    space = breakdown.space
    processes = space.processes
    own_faults = set(space.process[variables[~space.is_failure[variables]]].tolist())
    grid = breakdown.grid
    own_zone = breakdown.events.zone_elements(grid.zones.of_circuit[grid.circuits.keys().index(branch)])
    rate: dict[str, float] = defaultdict(float)
    elements: dict[str, list[str]] = defaultdict(list)
    for variable in variables.tolist():
        process = space.process[variable]
        cause = Cause(space.cause[variable])
        element = str(processes.element_type[process]), int(processes.element_index[process])
        if space.is_failure[variable] and process in own_faults:
            continue
        if cause in _REASONS:
            reason = _REASONS[cause]
        elif cause == Cause.MISSED_TRIP and element in own_zone:
            reason = "temporary faults on {} that the protection misses"
        elif cause in (Cause.MISSED_TRIP, Cause.UNWANTED_TRIP) and element[0] == "bus":
            reason = "protection failures at busbar faults"
        elif cause in (Cause.MISSED_TRIP, Cause.UNWANTED_TRIP) and processes.cause[process] != Cause.FAULT:
            reason = "protection failures at common-mode faults"
        elif cause == Cause.FAULT and element[0] == "bus":
            reason = "busbar faults at {}"
        elif cause == Cause.FAULT and element != branch:
            reason = "faults in its protection zone on {}"
        else:
            continue
        if space.is_failure[variable]:
            rate[reason] += processes.rate_per_year[process] * space.prob[variable]
        else:
            rate[reason] += space.start_rate_per_year[variable]
        elements[reason].append(breakdown.names.of(*element))
    return {
        reason.format(some_of(elements[reason])): rate[reason]
        for reason in sorted(rate, key=rate.__getitem__, reverse=True)
        if rate[reason] > _LEAST_PART * gap_per_year
    }
