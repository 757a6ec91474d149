"""The state variables as events in words, such as "Fault on North–Mill, and its protection at Mill misses".

This is the one description of the events, for `explain`, the report and the terminal.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from protrel.arrays import NONE, Ints, Sparse, from_sets
from protrel.grid.circuits import Key
from protrel.grid.model import Grid
from protrel.grid.names import Names
from protrel.outages.causes import Cause
from protrel.outages.state import Kind, StateSpace
from protrel.study.explaining.wording import some_of

_AT_TERMINALS = (Cause.SPURIOUS_TRIP, Cause.MISSED_TRIP, Cause.MISSED_BACKUP)


@dataclass(frozen=True)
class Event:
    """Something that happens in the network."""

    text: str
    cause: Cause
    element: Key  # the element that begins it
    subject: str  # what a remedy would apply to: the element, or the station, branch or breaker that fails
    concerned: tuple[Key, ...]  # the branches and buses to point out on a map


class Events:
    """Both stages of a fault are one event, and so are the like variables of a row's parallel circuits."""

    def __init__(self, grid: Grid, space: StateSpace, names: Names) -> None:
        self._grid = grid
        self._space = space
        self._names = names
        self._described: dict[int, Event] = {}

    @cached_property
    def of_variable(self) -> Ints:
        """The event of each variable, as the first variable that belongs to it."""
        space = self._space
        grid = self._grid
        processes = space.processes
        at_terminal = np.isin(space.cause, _AT_TERMINALS)
        end = grid.zones.terminal_end[self._owner[at_terminal]]
        row = _first_alike(grid.circuits.element_type, grid.circuits.element_index)
        place = np.where(space.is_failure, self._owner, NONE)
        place[at_terminal] = _first_alike(row[grid.ends.circuit], grid.ends.bus)[end]
        return _first_alike(
            _first_alike(processes.element_type, processes.element_index)[space.process],
            processes.cause[space.process],
            processes.is_temporary[space.process],
            space.cause,
            space.cause[space.with_backup],
            space.kind == Kind.UNIT_DERATED,
            place,
        )

    def __getitem__(self, variable: int) -> Event:
        if variable not in self._described:
            self._described[variable] = self._describe(variable)
        return self._described[variable]

    def zone_elements(self, zone: int) -> list[Key]:
        """The branches of a protection zone, or its main bus if it has none."""
        circuits = _row(self._zone_circuits, zone)
        if len(circuits):
            return list(dict.fromkeys(self._keys[circuit] for circuit in circuits))
        return [self._main_bus(_row(self._zone_buses, zone).tolist())]

    def _describe(self, variable: int) -> Event:
        space = self._space
        processes = space.processes
        process = space.process[variable]
        cause = Cause(space.cause[variable])
        owner = int(self._owner[variable])
        element = str(processes.element_type[process]), int(processes.element_index[process])
        name = self._names.of(*element)
        members = [element]
        if cause == Cause.GENERATION:
            verb = "Derating" if space.kind[variable] == Kind.UNIT_DERATED else "Outage"
            bus = self._bus(self._grid.units.bus[owner])
            place = f" at {self._names.of(*bus)}"
            return Event(f"{verb} of {name.removesuffix(place)}{place}", cause, element, name, (bus,))
        if cause == Cause.MAINTENANCE:
            return Event(f"Maintenance of {self._one_circuit(element)}", cause, element, name, (element,))
        if cause == Cause.SPURIOUS_TRIP:
            station = self._station(owner)
            text = f"Spurious trip of {self._one_circuit(element)} at {self._names.of(*station)}"
            return Event(text, cause, element, name, (element, station))

        if processes.cause[process] == Cause.COMMON_MODE:
            group = self._grid.branch_outages.common_modes.of_circuit
            members = [self._keys[circuit] for circuit in np.flatnonzero(group == processes.owner[process])]
            name = self._listed(members) if len(set(members)) > 1 else f"all circuits of {name}"
            start = f"Common-mode fault on {name}"
        elif element[0] == "bus":
            start = f"Busbar fault at {name}"
        else:
            kind = "Temporary fault" if processes.is_temporary[process] else "Fault"
            start = f"{kind} on {self._one_circuit(element)}"
        if not space.is_failure[variable]:
            return Event(start, cause, element, name, tuple(members))
        failure, subject, concerned = self._protection_failure(variable, element, len(members) == 1)
        return Event(f"{start}, and {failure}", cause, element, subject, (*members, *concerned))

    def _protection_failure(self, variable: int, faulted: Key, is_alone: bool) -> tuple[str, str, list[Key]]:
        """What goes wrong, what it goes wrong in, and the elements concerned."""
        grid = self._grid
        cause = self._space.cause[variable]
        owner = int(self._owner[variable])
        if cause == Cause.UNWANTED_TRIP:
            tripped = self.zone_elements(owner)
            subject = self._listed(tripped)
            return f"the protection of {self._one_circuit(tripped[0], subject)} trips too", subject, tripped
        if cause == Cause.STUCK_BREAKER:
            sides = [self.zone_elements(zone) for zone in grid.zones.breaker_zones[:, owner]]
            subject = f"the breaker between {self._names.of(*sides[0][0])} and {self._names.of(*sides[1][0])}"
            return f"{subject} sticks", subject, [sides[0][0], sides[1][0]]
        if cause == Cause.MISSED_BACKUP:
            parent = int(self._space.with_backup[variable])
            first_failure, _, concerned = self._protection_failure(parent, faulted, is_alone)
            station = self._station(owner)
            return (
                f"{first_failure}, and the backup fails too",
                self._names.of(*station),
                [*concerned, station],
            )
        station = self._station(owner)
        subject = self._names.of(*station)
        guarded = self._keys[grid.ends.circuit[grid.zones.terminal_end[owner]]]
        if guarded == faulted and is_alone:
            return f"its protection at {subject} misses", subject, [station]
        return (
            f"the protection of {self._names.of(*guarded)} at {subject} misses",
            subject,
            [guarded, station],
        )

    def _station(self, terminal: int) -> Key:
        """Where a terminal stands. A bay's own bus is rarely known by name, so its busbar serves."""
        zones = self._grid.zones
        own = self._grid.ends.bus[zones.terminal_end[terminal]]
        busbar_zones = [zone for zone in _row(zones.behind, terminal) if not self._has_circuits(zone)]
        buses = [bus for zone in busbar_zones for bus in _row(self._zone_buses, zone)]
        return self._main_bus(sorted(buses, key=lambda bus: bus != own) or [own])

    def _main_bus(self, positions: Sequence[int]) -> Key:
        return "bus", self._names.main_bus(self._grid.bus_index[list(positions)].tolist())

    def _has_circuits(self, zone: int) -> bool:
        return len(_row(self._zone_circuits, zone)) > 0

    def _bus(self, position: int) -> Key:
        return "bus", int(self._grid.bus_index[position])

    def _listed(self, elements: list[Key]) -> str:
        return some_of(self._names.of(*element) for element in elements)

    def _one_circuit(self, element: Key, name: str = "") -> str:
        name = name or self._names.of(*element)
        return f"one circuit of {name}" if element in self._parallel_rows else name

    @cached_property
    def _owner(self) -> Ints:
        space = self._space
        owner = space.processes.owner[space.process]
        owner[space.failure_variable] = space.failures.owner
        return owner

    @cached_property
    def _keys(self) -> list[Key]:
        return self._grid.circuits.keys()

    @cached_property
    def _parallel_rows(self) -> set[Key]:
        return {self._keys[circuit] for circuit in np.flatnonzero(self._grid.circuits.number > 0)}

    @cached_property
    def _zone_circuits(self) -> Sparse:
        return from_sets(self._grid.zones.of_circuit[:, None], self._grid.zones.count).T.tocsr()

    @cached_property
    def _zone_buses(self) -> Sparse:
        return from_sets(self._grid.zones.of_bus[:, None], self._grid.zones.count).T.tocsr()


def _first_alike(*columns: np.ndarray) -> Ints:
    """For each row, the first row that is the same in all the columns."""
    group = pd.DataFrame(dict(enumerate(columns))).groupby(list(range(len(columns))), sort=False).ngroup()
    number = group.to_numpy(np.int64)
    return np.asarray(np.unique(number, return_index=True)[1][number])


def _row(matrix: Sparse, row: int) -> Ints:
    return np.asarray(matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]])
