"""Where the breakers are, the zones that they enclose, and the terminals that trip them."""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import NONE, Flags, Floats, Ints, Sparse, components, incidence, row_entries
from protrel.grid.circuits import Circuits, Couplings, Ends
from protrel.grid.defaults import TRANSMISSION_KV
from protrel.grid.reading import NetReader

_LOW_VOLTAGE_KV = 1.0
_FEEDER_SEGMENTS = 10  # a few medium-voltage lines may well have breakers at both ends


@dataclass(frozen=True)
class Zones:
    """The zones, the breakers between them, and the terminals."""

    count: int
    of_bus: Ints
    of_circuit: Ints
    breaker_zones: Ints  # two rows: the zones on either side of each breaker
    stuck_prob: Floats
    breaker_terminals: Ints  # two rows: the terminal that trips it from either side, or NONE
    end_terminal: Ints  # NONE for an end without one. Ends behind the same breakers share one.
    terminal_end: Ints  # the first end that each terminal serves
    terminal_zone: Ints
    terminal_station: Ints
    bus_station: Ints
    behind: Sparse  # terminal × zone: what backup clears when the terminal misses
    # What the nearest closed switches of any type enclose, by bus and then by circuit. With
    # `disconnectors="drawn"` that stays out until a repair; otherwise this is None.
    isolation: Ints | None
    warnings: tuple[str, ...]
    coupler_rows: Ints  # the first breakers join two buses: their rows in the switch table
    breaker_ends: Ints  # the others are drawn at these branch ends

    def neighbours(self) -> Sparse:
        """Zone × zone: the other zones with a terminal at the same station."""
        stations = incidence(self.terminal_zone, self.terminal_station, (self.count, len(self.of_bus)))
        first, second = (stations @ stations.T).nonzero()
        return incidence(first[first != second], second[first != second], (self.count, self.count))


def find_zones(
    reader: NetReader,
    circuits: Circuits,
    ends: Ends,
    couplings: Couplings,
    is_occupied: Flags,
    breakers: str,
    disconnectors: str,
) -> Zones:
    """The zones of a net. `is_occupied` marks the buses with a load or a source."""
    bus_count = len(is_occupied)
    is_denied = ends.has_breaker == 0
    at_end = (ends.has_drawn_breaker & ~is_denied) | ~circuits.is_branch[ends.circuit]
    sections = _Sections(couplings.buses, couplings.is_breaker, ends.bus, at_end, is_occupied)
    # To deny the breaker of a bay is to deny the switches that make the bay.
    denied_bays = sections.of_end[is_denied & sections.is_separated]
    is_breaker = couplings.is_breaker & ~np.isin(sections.of_bus[couplings.buses], denied_bays).any(axis=0)
    is_drawn = ends.has_drawn_breaker & ~is_denied
    sections = _Sections(couplings.buses, is_breaker, ends.bus, is_drawn, is_occupied)
    lacks_breaker = ~at_end & ~sections.is_separated
    is_assumed = lacks_breaker & np.isnan(ends.has_breaker) & (breakers == "auto")
    bus_kv = reader.optional("bus", "vn_kv")
    is_distribution = (circuits.element_type[ends.circuit] == "line") & (bus_kv[ends.bus] < TRANSMISSION_KV)
    is_assumed &= ~(is_distribution & np.isin(bus_kv, bus_kv[_has_switch(reader)])[ends.bus])
    text = "each branch end has a breaker, even where none is drawn"
    reader.assume(text, "branch end", is_assumed.sum(), "has_breaker")
    text = f"lines below {TRANSMISSION_KV} kV get such breakers too, far more than a real feeder has"
    reader.assume(text, "branch end", (is_assumed & is_distribution).sum(), "has_breaker")
    text = "a branch end without a drawn breaker has none"
    reader.assume(
        text, "branch end", (lacks_breaker & np.isnan(ends.has_breaker) & ~is_assumed).sum(), "has_breaker"
    )
    at_end |= is_assumed | (lacks_breaker & (ends.has_breaker == 1))

    joined = np.hstack(
        [couplings.buses[:, ~is_breaker], [ends.bus[~at_end], bus_count + ends.circuit[~at_end]]]
    )
    zone = components(bus_count + len(circuits), *joined)
    of_bus = zone[:bus_count]
    of_circuit = zone[bus_count:]
    isolation = None
    if disconnectors == "drawn":
        is_solid = ~at_end & ~ends.has_switch
        isolation = components(len(zone), ends.bus[is_solid], bus_count + ends.circuit[is_solid])
    end_zones = np.array([of_circuit[ends.circuit], of_bus[ends.bus]])
    is_own = at_end & circuits.is_branch[ends.circuit]

    # An end with no breaker of its own is served by those around its section, if they part it from the rest.
    is_served = ~at_end & ~is_denied & (sections.is_separated | sections.has_own_breaker[sections.of_end])
    place = np.where(is_own, bus_count + np.arange(len(at_end)), sections.of_end)
    terminal_ends = np.flatnonzero(is_own | is_served)
    _, first, number = np.unique(place[terminal_ends], return_index=True, return_inverse=True)
    first = terminal_ends[first]
    end_terminal = np.full(len(at_end), NONE)
    end_terminal[terminal_ends] = number

    count = int(zone.max()) + 1
    breaker_buses = couplings.buses[:, is_breaker]
    is_bay_exit = is_drawn & np.isin(sections.of_end, sections.of_end[sections.is_separated])
    exits = incidence(
        np.concatenate([*sections.of_bus[breaker_buses], sections.of_end[is_bay_exit], place[is_own]]),
        np.concatenate([*of_bus[breaker_buses[::-1]], end_zones[0, is_bay_exit], end_zones[1, is_own]]),
        (bus_count + len(at_end), count),
    )
    terminal, behind = row_entries(exits, place[first])
    is_other = behind != end_zones[0, first][terminal]
    place_terminal = np.full(bus_count + len(at_end), NONE)
    place_terminal[place[first]] = np.arange(len(first))
    bay_terminal = np.where(is_bay_exit, place_terminal[sections.of_end], NONE)
    station = components(bus_count, *couplings.buses)
    return Zones(
        count,
        of_bus,
        of_circuit,
        np.hstack([of_bus[breaker_buses], end_zones[:, is_drawn]]),
        np.concatenate([couplings.stuck_prob[is_breaker], ends.stuck_prob[is_drawn]]),
        np.hstack(
            [place_terminal[sections.of_bus[breaker_buses]], [end_terminal[is_drawn], bay_terminal[is_drawn]]]
        ),
        end_terminal,
        first,
        end_zones[0, first],
        station[ends.bus[first]],
        station,
        incidence(terminal[is_other], behind[is_other], (len(first), count)),
        isolation,
        _feeder_warnings(ends, is_assumed & is_distribution, bus_kv),
        couplings.row[is_breaker],
        np.flatnonzero(is_drawn),
    )


def _feeder_warnings(ends: Ends, is_assumed: Flags, bus_kv: Floats) -> tuple[str, ...]:
    """A warning if breakers were assumed all along low-voltage lines, or along a radial feeder."""
    circuit = ends.circuit[is_assumed]
    bus = ends.bus[is_assumed]
    segments = len(np.unique(circuit))
    count = len(bus_kv) + int(circuit.max(initial=0)) + 1
    is_radial = components(count, bus, len(bus_kv) + circuit).max() + 1 == count - len(bus)
    is_low_voltage = len(np.unique(circuit[bus_kv[bus] <= _LOW_VOLTAGE_KV])) > 1
    if not (is_low_voltage or (is_radial and segments >= _FEEDER_SEGMENTS)):
        return ()
    return (
        f"{segments:,} line segments below {TRANSMISSION_KV} kV have no switch drawn, so each was given a"
        " breaker and a relay at both ends. A real feeder has far fewer, so do not trust these figures."
        " Draw each feeder's breaker or fuse as a closed switch of type 'CB' at its head, or use"
        ' breakers="drawn" and set has_breaker_from true there.',
    )


class _Sections:
    """Buses joined by switches that are no breakers, and the branch ends that have one to themselves."""

    def __init__(
        self, buses: Ints, is_breaker: Flags, end_bus: Ints, at_end: Flags, is_occupied: Flags
    ) -> None:
        count = len(is_occupied)
        self.of_bus = components(count, *buses[:, ~is_breaker])
        self.of_end = self.of_bus[end_bus]
        sides = self.of_bus[buses[:, is_breaker]]
        sides = sides[:, sides[0] != sides[1]]
        bounds = np.bincount(np.append(sides, self.of_end[at_end]), minlength=count)
        occupants = np.bincount(
            np.concatenate([self.of_end[~at_end], self.of_bus[is_occupied]]), minlength=count
        )
        self.is_separated: Flags = ~at_end & ((bounds > 0) & (occupants == 1))[self.of_end]
        # The one breaker of a bay belongs to the bay's branch, as it would if it were drawn on that branch.
        is_bay = (bounds == 1) & np.isin(np.arange(count), self.of_end[self.is_separated])
        self.has_own_breaker = np.bincount(sides[~is_bay[sides[::-1]]], minlength=count) > 0


def _has_switch(reader: NetReader) -> Flags:
    """The buses at which any switch is drawn."""
    switch = reader.net.switch
    return np.asarray(
        reader.net.bus.index.isin(np.concatenate([switch.bus, switch.element[switch.et == "b"]]))
    )
