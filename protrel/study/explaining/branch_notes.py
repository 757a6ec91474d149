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
_ADDS_UP_WITHIN = 0.15  # of the difference, for the reasons to be given with their rates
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
        reasons = _reasons(breakdown, key, taking[[circuit[key]]].indices, gap) if gap > 0 else []
        if reasons:
            why = f"The cut set also counts {listing(reasons)}."
        else:
            why = "The row is an approximate formula, and the cut set follows the breakers as they stand."
        notes[key] = (
            f"{breakdown.names.of(*key)} is out {decimal_text(in_row[key], 3)} times a year in the table of"
            f" branches, and {decimal_text(as_cut_set[key], 3)} times as a cut set. {why}"
        )
    return notes


def _reasons(breakdown: Breakdown, branch: Key, variables: np.ndarray, gap_per_year: float) -> list[str]:
    """The kinds of event that take the branch out and that the formula lacks, the most frequent first."""
    space = breakdown.space
    processes = space.processes
    own_faults = set(space.process[variables[~space.is_failure[variables]]].tolist())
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
    # The formula can also count too much, and then the rates would not add up to the difference.
    adds_up = abs(sum(rate.values()) - gap_per_year) <= _ADDS_UP_WITHIN * gap_per_year
    return [
        reason.format(some_of(elements[reason])) + f" ({decimal_text(rate[reason], 2)} a year)" * int(adds_up)
        for reason in sorted(rate, key=rate.__getitem__, reverse=True)
        if rate[reason] > _LEAST_PART * gap_per_year
    ]
