"""The protection data at each branch end, and what it makes of each terminal."""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import NONE, Floats, sum_by
from protrel.grid.circuits import Circuits, Ends
from protrel.grid.columns import SIDES
from protrel.grid.reading import NetReader
from protrel.grid.zones import Zones
from protrel.relays.protection import DEFAULT_PROTECTION

_BACKUP = "backup_missed_prob"
_DEFAULT_TEXTS = {
    "missed_trip_prob": "protection misses {percent:g} % of its trips (a probability of {0:g})",
    "unwanted_trip_prob": "protection trips wrongly for {percent:g} % of the faults on neighbouring branches",
    "spurious_trips_per_year": "protection trips spuriously, when there is no fault, {0:g} times a year",
    "reset_time_h": "a spurious trip is reset in {0:g} h",
}


@dataclass(frozen=True)
class Figures:
    """The fields of a `Protection`, as arrays over branch ends or over terminals."""

    missed_trip_prob: Floats
    unwanted_trip_prob: Floats
    spurious_trips_per_year: Floats
    reset_time_h: Floats
    backup_missed_prob: Floats

    def of_terminals(self, zones: Zones) -> "Figures":
        """Each terminal's figures from those of the ends: the mean, where several share its breakers."""
        served = zones.end_terminal != NONE
        count = len(zones.terminal_zone)
        terminal = zones.end_terminal[served]
        sharing = sum_by(terminal, 1.0, count)
        return Figures(*(sum_by(terminal, values[served], count) / sharing for values in vars(self).values()))


def read_figures(reader: NetReader, circuits: Circuits, ends: Ends, zones: Zones, perfect: bool) -> Figures:
    """The figures at every end, with the defaults where the net has none."""
    figures = {name: np.zeros(len(ends.bus)) for name in (*_DEFAULT_TEXTS, _BACKUP)}
    if perfect:
        return Figures(**figures)
    row = circuits.row[ends.circuit]
    has_terminal = zones.end_terminal != NONE
    for element_type, sides in SIDES.items():
        is_own = circuits.element_type[ends.circuit] == element_type
        at_sides = {side: np.flatnonzero(is_own & (ends.side == side)) for side in sides}
        for name, values in figures.items():
            default = DEFAULT_PROTECTION.given().get(name, 0.0)
            for side, at in at_sides.items():
                values[at] = reader.given_at_end(element_type, name, side)[row[at]]
            is_missing = np.isnan(values)
            values[is_missing] = default
            if name == _BACKUP:
                continue
            if name == "reset_time_h":
                is_missing &= figures["spurious_trips_per_year"] > 0
            text = _DEFAULT_TEXTS[name].format(default, percent=100 * default)
            reader.default(text, element_type, row[is_missing & has_terminal], name)
    sharing = np.bincount(zones.end_terminal[has_terminal])
    text = "branch ends behind the same breakers are one terminal, with the mean of their data"
    reader.assume(text, "branch end", sharing[sharing > 1].sum(), "has_breaker")
    return Figures(**figures)
