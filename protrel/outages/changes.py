"""Many small changes of protection at once, each as the probabilities that it alters."""

from dataclasses import dataclass, replace

import numpy as np

from protrel.arrays import NONE, Floats, Ints, distinct, incidence, log_not, row_entries, sum_by
from protrel.grid.model import Grid
from protrel.grid.terminals import Figures
from protrel.outages.causes import Cause
from protrel.outages.protection_failures import split_by_backup
from protrel.outages.state import StateSpace
from protrel.units import HOURS_PER_YEAR


@dataclass(frozen=True)
class Changes:
    """Alternatives to one state space: `failure_change[i]` gives `failure[i]` the chance `prob[i]`.

    Likewise `process_change[i]` gives the spurious trips `process[i]` another rate and reset time.
    """

    count: int
    failure_change: Ints
    failure: Ints
    prob: Floats
    process_change: Ints
    process: Ints
    rate_per_year: Floats
    outage_h: Floats

    @property
    def trips_per_year(self) -> Floats:
        """How often each of the changed spurious trips begins."""
        return self.rate_per_year * HOURS_PER_YEAR / (HOURS_PER_YEAR + self.rate_per_year * self.outage_h)

    def envelope(self, space: StateSpace) -> StateSpace:
        """The state space with each figure at the highest that any change gives it, or as it is."""
        prob = space.failures.prob.copy()
        rate = space.processes.rate_per_year.copy()
        outage_h = space.processes.outage_h.copy()
        np.maximum.at(prob, self.failure, self.prob)
        np.maximum.at(rate, self.process, self.rate_per_year)
        np.maximum.at(outage_h, self.process, self.outage_h)
        space = space.with_spurious_trips(self.process, rate[self.process], outage_h[self.process])
        return replace(space, failures=replace(space.failures, prob=prob))


def changes_of(grid: Grid, space: StateSpace, count: int, change: Ints, end: Ints, new: Figures) -> Changes:
    """The changes in which `change[i]` gives the branch end `end[i]` the figures `new[i]`.

    If any gives backup a chance to fail, the space must list missed backups.
    """
    zones = grid.zones
    old = grid.end_figures.of_terminals(zones)
    terminal_count = len(zones.terminal_zone)
    sharing = np.bincount(zones.end_terminal[zones.end_terminal != NONE], minlength=terminal_count)
    first, number = distinct(change * terminal_count + zones.end_terminal[end])
    change = change[first]
    terminal = zones.end_terminal[end[first]]

    def moved(name: str, values: Floats) -> Floats:
        step = sum_by(number, values - getattr(grid.end_figures, name)[end], len(first)) / sharing[terminal]
        values = getattr(old, name)[terminal] + step
        return np.asarray(values.clip(0, 1 if name.endswith("_prob") else np.inf))

    figures = Figures(**{name: moved(name, values) for name, values in vars(new).items()})
    missed = _failures_to_trip(grid, space, change, terminal, figures)
    unwanted = _unwanted_trips(grid, space, change, terminal, figures, old)
    return Changes(
        count,
        np.append(missed[0], unwanted[0]),
        np.append(missed[1], unwanted[1]),
        np.append(missed[2], unwanted[2]),
        change,
        np.flatnonzero(space.processes.cause == Cause.SPURIOUS_TRIP)[terminal],
        figures.spurious_trips_per_year,
        figures.reset_time_h,
    )


def _failures_to_trip(
    grid: Grid, space: StateSpace, change: Ints, terminal: Ints, new: Figures
) -> tuple[Ints, Ints, Floats]:
    """Changes, failures and chances: the missed trips, stuck breakers and missed backups of each terminal."""
    failures = space.failures
    own = np.flatnonzero((failures.terminal != NONE) & (failures.parent == NONE))
    shape = len(grid.zones.terminal_zone), len(failures)
    row, failure = row_entries(incidence(failures.terminal[own], own, shape), terminal)
    prob = new.missed_trip_prob[row]
    is_stuck = failures.cause[failure] == Cause.STUCK_BREAKER
    prob[is_stuck] = grid.zones.stuck_prob[failures.owner[failure[is_stuck]]]
    backups = np.flatnonzero(failures.parent != NONE)
    if not len(backups):
        return change[row], failure, prob
    backup_of = np.full(len(failures), NONE)
    backup_of[failures.parent[backups]] = backups
    demand = distinct(row * len(space.processes) + failures.process[failure])[1]
    probs = split_by_backup(prob, demand, new.backup_missed_prob[row])
    return np.tile(change[row], 2), np.append(failure, backup_of[failure]), np.concatenate(probs)


def _unwanted_trips(
    grid: Grid, space: StateSpace, change: Ints, terminal: Ints, new: Figures, old: Figures
) -> tuple[Ints, Ints, Floats]:
    """Changes, failures and chances: the unwanted trips of each zone in which a terminal changes."""
    zones = grid.zones
    first, number = distinct(change * zones.count + zones.terminal_zone[terminal])
    zone = zones.terminal_zone[terminal[first]]
    step = log_not(new.unwanted_trip_prob) - log_not(old.unwanted_trip_prob[terminal])
    log_stable = sum_by(zones.terminal_zone, log_not(old.unwanted_trip_prob), zones.count)[zone]
    prob = -np.expm1(np.minimum(log_stable + sum_by(number, step, len(zone)), 0))
    unwanted = np.flatnonzero(space.failures.cause == Cause.UNWANTED_TRIP)
    of_zone = incidence(space.failures.owner[unwanted], unwanted, (zones.count, len(space.failures)))
    row, failure = row_entries(of_zone, zone)
    return change[first][row], failure, prob[row]
