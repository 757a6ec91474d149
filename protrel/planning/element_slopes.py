"""What each element's figure adds to the energy, by the chain rule from the slopes of the cut set method.

A column is changed on all elements at once. That changes some processes and protection failures, and what
each of those adds goes to the figures that it was made from.
"""

import math

import numpy as np

from protrel.arrays import NONE, Flags, Floats, Ints, Sparse, distinct, from_sets, incidence, log_not, sum_by
from protrel.methods.case import Case
from protrel.methods.cut_sets.slopes import Slopes
from protrel.outages.causes import Cause
from protrel.outages.components import process_circuits
from protrel.planning.input_arrays import InputArray
from protrel.planning.inputs import Input
from protrel.planning.scaling import Scaler


def element_slopes(scaler: Scaler, slopes: Slopes, column: str, logs: tuple[float, float]) -> list[Floats]:
    """For each array of a column: d energy / d ln(value) by entry, from two factors with these logs."""
    case = scaler.case
    low, high = (scaler.scaled({Input(column): math.exp(log)}).space for log in logs)
    by_process = np.zeros(len(case.space.processes))
    by_failure = slopes.by_failure * (high.failures.prob - low.failures.prob)
    if not by_failure.any():
        by_process = slopes.by_process(high) - slopes.by_process(low)
    return [
        _by_entry(case, array, by_process, by_failure) / (logs[1] - logs[0])
        for array in scaler.arrays
        if array.column == column
    ]


def _by_entry(case: Case, array: InputArray, by_process: Floats, by_failure: Floats) -> Floats:
    processes = case.space.processes
    count = len(array.values)

    def of_owners(is_own: Flags, size: int) -> Floats:
        return sum_by(processes.owner[is_own], by_process[is_own], size)

    if array.breakers is not None:
        return _spread(_by_breaker(case, by_failure), array.breakers, array.values > 0)
    if array.path[0] == "bus_failures":
        return of_owners(processes.element_type == "bus", count)
    if "common_modes" in array.path:
        return of_owners(processes.cause == Cause.COMMON_MODE, count)
    if array.path[0] != "end_figures":
        return _spread(by_process, process_circuits(case.grid, processes), array.values)

    zones = case.grid.zones
    failures = case.space.failures
    terminal_count = len(zones.terminal_zone)
    by_terminal = of_owners(processes.cause == Cause.SPURIOUS_TRIP, terminal_count)
    has_terminal = failures.terminal != NONE
    by_terminal += sum_by(failures.terminal[has_terminal], by_failure[has_terminal], terminal_count)
    is_unwanted = failures.cause == Cause.UNWANTED_TRIP
    by_zone = sum_by(failures.owner[is_unwanted], by_failure[is_unwanted], zones.count)
    # A zone trips if any of its terminals does, and each counts by its odds.
    prob = case.grid.end_figures.of_terminals(zones).unwanted_trip_prob
    by_terminal += _spread(by_zone, _members(zones.terminal_zone, zones.count), prob / np.exp(log_not(prob)))
    return _spread(by_terminal, _members(zones.end_terminal, terminal_count), array.values)


def _by_breaker(case: Case, by_failure: Floats) -> Floats:
    """A stuck breaker also shifts what the missed trips of its terminal leave to backup."""
    failures = case.space.failures
    zones = case.grid.zones
    origin = np.where(failures.parent == NONE, np.arange(len(failures)), failures.parent)
    is_stuck = failures.cause[origin] == Cause.STUCK_BREAKER
    breaker = failures.owner[origin[is_stuck]]
    first, demand = distinct(failures.process * (len(zones.terminal_zone) + 1) + failures.terminal + 1)
    shifted = sum_by(demand[~is_stuck], by_failure[~is_stuck], len(first))
    breakers = incidence(demand[is_stuck], breaker, (len(first), len(zones.stuck_prob)))
    own = sum_by(breaker, by_failure[is_stuck], len(zones.stuck_prob))
    return own + _spread(shifted, breakers, zones.stuck_prob)


def _members(group: Ints, count: int) -> Sparse:
    return from_sets(group[:, None], count).T.tocsr()


def _spread(amounts: Floats, members: Sparse, weights: Floats | Flags) -> Floats:
    """Each row's amount, shared among its members in proportion to their weights."""
    totals = members @ (weights * 1.0)
    return np.asarray(weights * (members.T @ (amounts / np.where(totals > 0, totals, np.inf))))
