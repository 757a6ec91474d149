"""Many small changes of protection at once, each as the events that it alters."""

from dataclasses import dataclass, replace

import numpy as np

from protrel.arrays import NONE, Floats, Ints, distinct, incidence, log_not, row_entries, sum_by
from protrel.grid.model import Grid
from protrel.grid.terminals import Figures
from protrel.outages.events import Cause, Events


@dataclass(frozen=True)
class Changes:
    """Alternatives to the same events: `mishap_change[i]` gives `mishap[i]` the chance `prob[i]`.

    Likewise `process_change[i]` gives the spurious trips `process[i]` another rate and outage time.
    """

    count: int
    mishap_change: Ints
    mishap: Ints
    prob: Floats
    process_change: Ints
    process: Ints
    rate_per_year: Floats
    outage_h: Floats

    def envelope(self, events: Events) -> Events:
        """The events with each figure at the highest that any change gives it, or as it is."""
        prob = events.mishaps.prob.copy()
        rate, outage_h = events.processes.rate_per_year.copy(), events.processes.outage_h.copy()
        np.maximum.at(prob, self.mishap, self.prob)
        np.maximum.at(rate, self.process, self.rate_per_year)
        np.maximum.at(outage_h, self.process, self.outage_h)
        first_stage_h = events.processes.first_stage_h.copy()
        first_stage_h[self.process] = outage_h[self.process]
        processes = replace(
            events.processes, rate_per_year=rate, outage_h=outage_h, first_stage_h=first_stage_h
        )
        return replace(events, processes=processes, mishaps=replace(events.mishaps, prob=prob))


def changes_of(grid: Grid, events: Events, count: int, change: Ints, end: Ints, new: Figures) -> Changes:
    """The changes in which `change[i]` gives the branch end `end[i]` the figures `new[i]`."""
    zones, old = grid.zones, grid.end_figures.of_terminals(grid.zones)
    terminal_count = len(zones.terminal_zone)
    sharing = np.bincount(zones.end_terminal[zones.end_terminal != NONE], minlength=terminal_count)
    first, number = distinct(change * terminal_count + zones.end_terminal[end])
    change, terminal = change[first], zones.end_terminal[end[first]]

    def moved(name: str, values: Floats) -> Floats:
        step = sum_by(number, values - getattr(grid.end_figures, name)[end], len(first)) / sharing[terminal]
        values = getattr(old, name)[terminal] + step
        return np.asarray(values.clip(0, 1 if name.endswith("_prob") else np.inf))

    def mishaps_of(cause: Cause, owners: Ints, owner_count: int) -> tuple[Ints, Ints]:
        chosen = np.flatnonzero(events.mishaps.cause == cause)
        owned = incidence(events.mishaps.owner[chosen], chosen, (owner_count, len(events.mishaps)))
        return row_entries(owned, owners)

    figures = Figures(**{name: moved(name, values) for name, values in vars(new).items()})
    of_zone, zone_number = distinct(change * zones.count + zones.terminal_zone[terminal])
    zone = zones.terminal_zone[terminal[of_zone]]
    step = log_not(figures.unwanted_trip_prob) - log_not(old.unwanted_trip_prob[terminal])
    holds = sum_by(zones.terminal_zone, log_not(old.unwanted_trip_prob), zones.count)[zone]
    unwanted_prob = -np.expm1(np.minimum(holds + sum_by(zone_number, step, len(zone)), 0))
    missing, missed = mishaps_of(Cause.MISSED_TRIP, terminal, terminal_count)
    tripping, unwanted = mishaps_of(Cause.UNWANTED_TRIP, zone, zones.count)
    return Changes(
        count,
        np.concatenate([change[missing], change[of_zone][tripping]]),
        np.concatenate([missed, unwanted]),
        np.concatenate([figures.missed_trip_prob[missing], unwanted_prob[tripping]]),
        change,
        np.flatnonzero(events.processes.cause == Cause.SPURIOUS_TRIP)[terminal],
        figures.spurious_trips_per_year,
        figures.reset_time_h,
    )
