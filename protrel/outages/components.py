"""The failure and repair processes of the components.

A fault follows the three-state model of Billinton and Allan (Reliability Evaluation of Power Systems, 2nd
edition, chapter 10): up, being cleared, isolated for repair. A unit is up, down or derated. The other
processes have one stage.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from protrel.arrays import NONE, Flags, Floats, Hashes, Ints, Sparse, from_sets, incidence, scramble
from protrel.grid.circuits import Words
from protrel.grid.columns import ELEMENT_TYPES, SIDES
from protrel.grid.model import Grid
from protrel.grid.terminals import Figures
from protrel.outages.causes import Cause
from protrel.outages.outage_sets import OutageSets

_SIDE_NAMES = tuple(dict.fromkeys(side for sides in SIDES.values() for side in sides))


@dataclass(frozen=True)
class Processes:
    """Faults, spurious trips, maintenance and unit failures. Arrays run over the processes.

    An outage lasts `outage_h` on average. For `first_stage_h` of that the set `tripped` is out, with what
    its protection failures take, and for the rest only the set `isolated` is. Either set may be NONE.
    """

    cause: Ints
    element_type: Words  # for a common-mode group, that of its first member
    element_index: Ints
    owner: Ints  # the circuit, bus, common-mode group, terminal or unit
    key: Hashes  # the same for the same process in another grid
    rate_per_year: Floats  # while it is up, as a mean over the weather
    outage_h: Floats
    first_stage_h: Floats
    tripped: Ints
    isolated: Ints
    is_temporary: Flags
    derating_rate_per_year: Floats  # of a unit that is up
    derated_time_h: Floats

    def __len__(self) -> int:
        return len(self.cause)

    @cached_property
    def is_branch_fault(self) -> Flags:
        """The permanent, temporary and common-mode faults of circuits."""
        is_fault = np.isin(self.cause, (Cause.FAULT, Cause.COMMON_MODE))
        return np.asarray(is_fault & (self.element_type != "bus"))


def build_processes(grid: Grid, sets: OutageSets, terminals: Figures, switching_time_h: float) -> Processes:
    """Every process with a rate, and every terminal's spurious trips even without one."""
    kinds = [
        _permanent_faults(grid, sets, switching_time_h),
        _bus_faults(grid, sets, switching_time_h),
        _spurious_trips(grid, sets, terminals),
        _unit_failures(grid),
        _temporary_faults(grid, switching_time_h),
        _common_mode_faults(grid, sets, switching_time_h),
        _maintenance(grid, sets),
    ]
    return Processes(*(np.concatenate([getattr(kind, f.name) for kind in kinds]) for f in fields(Processes)))


def process_circuits(grid: Grid, processes: Processes) -> Sparse:
    """Process × circuit: the circuits that each fault or maintenance is on."""
    is_own = (processes.is_branch_fault & (processes.cause == Cause.FAULT)) | (
        processes.cause == Cause.MAINTENANCE
    )
    own = from_sets(np.where(is_own, processes.owner, NONE)[:, None], len(grid.circuits))
    group = grid.branch_outages.common_modes.of_circuit
    members = np.flatnonzero(group != NONE)
    return own + incidence(
        np.flatnonzero(processes.cause == Cause.COMMON_MODE)[group[members]], members, own.shape
    )


def _kind(
    cause: Cause, element_type: Words, element_index: Ints, owner: Ints, place: Any = 0, **given: Any
) -> Processes:
    """Processes of one kind. `place` tells apart those of one element, such as its circuits or its ends."""
    defaults = {
        "first_stage_h": given["outage_h"],
        "tripped": NONE,
        "isolated": NONE,
        "is_temporary": False,
        "derating_rate_per_year": 0.0,
        "derated_time_h": 0.0,
    }
    columns = {name: np.broadcast_to(values, len(owner)) for name, values in (defaults | given).items()}
    key = np.zeros(len(owner), np.uint64)
    for part in (
        cause,
        columns["is_temporary"],
        _positions(element_type, ELEMENT_TYPES),
        element_index,
        place,
    ):
        key = scramble(key + scramble(np.broadcast_to(part, len(owner))))
    return Processes(np.full(len(owner), int(cause)), element_type, element_index, owner, key, **columns)


def _positions(words: Words, known: tuple[str, ...]) -> Ints:
    number, distinct = pd.factorize(words)
    return np.take(np.array([known.index(word) for word in distinct], np.int64), np.asarray(number))


def _on_circuits(cause: Cause, grid: Grid, circuit: Ints, **given: Any) -> Processes:
    circuits = grid.circuits
    given = {"owner": circuit, "place": circuits.number[circuit]} | given
    return _kind(cause, circuits.element_type[circuit], circuits.element_index[circuit], **given)


def _permanent_faults(grid: Grid, sets: OutageSets, switching_time_h: float) -> Processes:
    circuit = np.flatnonzero(grid.circuits.fault_rate_per_year > 0)
    repair_time_h = grid.circuits.repair_time_h[circuit]
    return _on_circuits(
        Cause.FAULT,
        grid,
        circuit,
        rate_per_year=grid.circuits.fault_rate_per_year[circuit],
        outage_h=repair_time_h,
        first_stage_h=np.minimum(repair_time_h, switching_time_h),
        tripped=sets.number("zone", grid.zones.of_circuit[circuit]),
        isolated=sets.isolating_circuits(circuit),
    )


def _bus_faults(grid: Grid, sets: OutageSets, switching_time_h: float) -> Processes:
    bus = np.flatnonzero(grid.bus_failures.rate_per_year > 0)
    repair_time_h = grid.bus_failures.repair_time_h[bus]
    return _kind(
        Cause.FAULT,
        np.full(len(bus), "bus", object),
        grid.bus_index[bus],
        bus,
        rate_per_year=grid.bus_failures.rate_per_year[bus],
        outage_h=repair_time_h,
        first_stage_h=np.minimum(repair_time_h, switching_time_h),
        tripped=sets.number("zone", grid.zones.of_bus[bus]),
        isolated=sets.isolating_buses(bus),
    )


def _spurious_trips(grid: Grid, sets: OutageSets, terminals: Figures) -> Processes:
    end = grid.zones.terminal_end
    circuit = grid.ends.circuit[end]
    return _on_circuits(
        Cause.SPURIOUS_TRIP,
        grid,
        circuit,
        owner=np.arange(len(end)),
        place=grid.circuits.number[circuit] * len(_SIDE_NAMES) + _positions(grid.ends.side[end], _SIDE_NAMES),
        rate_per_year=terminals.spurious_trips_per_year,
        outage_h=terminals.reset_time_h,
        tripped=sets.number("zone", grid.zones.terminal_zone),
    )


def _unit_failures(grid: Grid) -> Processes:
    units = grid.units
    unit = np.flatnonzero((units.failure_rate_per_year > 0) | (units.derating_rate_per_year > 0))
    return _kind(
        Cause.GENERATION,
        units.element_type[unit],
        units.element_index[unit],
        unit,
        rate_per_year=units.failure_rate_per_year[unit],
        outage_h=units.repair_time_h[unit],
        derating_rate_per_year=units.derating_rate_per_year[unit],
        derated_time_h=units.derated_time_h[unit],
    )


def _temporary_faults(grid: Grid, switching_time_h: float) -> Processes:
    """The faulted zone is back at once, so only the protection failures take anything."""
    rate = grid.branch_outages.temporary_rate_per_year
    circuit = np.flatnonzero(rate > 0)
    return _on_circuits(
        Cause.FAULT, grid, circuit, rate_per_year=rate[circuit], outage_h=switching_time_h, is_temporary=True
    )


def _common_mode_faults(grid: Grid, sets: OutageSets, switching_time_h: float) -> Processes:
    groups = grid.branch_outages.common_modes
    group = np.arange(len(groups))
    circuits = grid.circuits
    members = np.flatnonzero(groups.of_circuit != NONE)
    members = members[
        np.lexsort((circuits.element_index[members], circuits.element_type[members].astype(str)))
    ]
    first_member = members[np.unique(groups.of_circuit[members], return_index=True)[1]]
    return _on_circuits(
        Cause.COMMON_MODE,
        grid,
        first_member,
        owner=group,
        rate_per_year=groups.rate_per_year,
        outage_h=groups.repair_time_h,
        first_stage_h=np.minimum(groups.repair_time_h, switching_time_h),
        tripped=sets.number("group zones", group),
        isolated=sets.number("group", group),
    )


def _maintenance(grid: Grid, sets: OutageSets) -> Processes:
    planned = grid.branch_outages
    circuit = np.flatnonzero(planned.maintenance_rate_per_year > 0)
    return _on_circuits(
        Cause.MAINTENANCE,
        grid,
        circuit,
        rate_per_year=planned.maintenance_rate_per_year[circuit],
        outage_h=planned.maintenance_time_h[circuit],
        first_stage_h=0.0,
        isolated=sets.isolating_circuits(circuit),
    )
