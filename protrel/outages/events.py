"""What goes out and how often: the one description of the events, which every method reads."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import sparse

from protrel.arrays import NONE, Floats, Ints, Sparse, from_sets, incidence, row_entries
from protrel.grid.circuits import Words
from protrel.grid.model import Grid
from protrel.grid.terminals import Figures
from protrel.outages.fault_types import zone_unwanted_trip_prob


class Cause(IntEnum):
    """Why supply was lost."""

    FAULT = 0
    SPURIOUS_TRIP = 1
    MISSED_TRIP = 2
    UNWANTED_TRIP = 3
    STUCK_BREAKER = 4
    GENERATION = 5


CAUSE_NAMES = tuple(cause.name.lower().replace("_", " ") for cause in Cause)
PROTECTION_CAUSES = CAUSE_NAMES[Cause.SPURIOUS_TRIP : Cause.GENERATION]


@dataclass(frozen=True)
class Processes:
    """Independent processes that alternate between up and down: faults, spurious trips and unit failures.

    For `first_stage_h` of an outage the piece `tripped` is out, with whatever its mishaps take. For the
    rest of `outage_h` only the piece `isolated` is. A unit's failure has neither piece.
    """

    cause: Ints
    element_type: Words
    element_index: Ints
    owner: Ints  # the circuit or bus of a fault, the terminal of a spurious trip, or the unit
    rate_per_year: Floats
    outage_h: Floats
    first_stage_h: Floats
    tripped: Ints
    isolated: Ints

    def __len__(self) -> int:
        return len(self.cause)


@dataclass(frozen=True)
class Mishaps:
    """What can go wrong, each independently, as a fault is cleared. They are sorted by process."""

    process: Ints
    cause: Ints
    owner: Ints  # the terminal that misses, the zone that trips unwantedly, or the breaker that sticks
    prob: Floats
    pieces: Sparse  # mishap × piece

    def __len__(self) -> int:
        return len(self.cause)


@dataclass(frozen=True)
class Events:
    """A piece is what goes out as one: the zones, then each circuit alone, then each node alone.

    Protection figures of 0 keep their processes and mishaps, so that the events of a grid line up
    whatever its protection.
    """

    processes: Processes
    mishaps: Mishaps
    piece_edges: Sparse  # a dead node loses all its edges, its feed too

    def stages(self, unit_count: int) -> tuple[Ints, Ints, Sparse, Sparse]:
        """The process, cause, edges out and units out of each first stage, second stage and mishap."""
        processes, mishaps = self.processes, self.mishaps
        piece = np.concatenate([processes.tripped, processes.isolated])
        pieces = sparse.vstack([from_sets(piece[:, None], self.piece_edges.shape[0]), mishaps.pieces], "csr")
        failing = np.flatnonzero(processes.cause == Cause.GENERATION)
        return (
            np.concatenate([np.tile(np.arange(len(processes)), 2), mishaps.process]),
            np.concatenate([processes.cause, processes.cause, mishaps.cause]),
            pieces @ self.piece_edges,
            incidence(failing, processes.owner[failing], (pieces.shape[0], unit_count)),
        )


def build_events(grid: Grid, switching_time_h: float) -> Events:
    """The events of a grid. Units fail only if it was read for a criterion that knows their power."""
    terminals = grid.end_figures.of_terminals(grid.zones)
    piece_edges = _piece_edges(grid)
    processes = _processes(grid, terminals, switching_time_h)
    return Events(processes, _mishaps(grid, terminals, processes, piece_edges.shape[0]), piece_edges)


def _piece_edges(grid: Grid) -> Sparse:
    graph = grid.graph
    edges = np.flatnonzero(graph.edge_circuit != NONE)
    of_circuits = incidence(graph.edge_circuit[edges], edges, (len(grid.circuits), graph.edge_count))
    alone = sparse.vstack([of_circuits, graph.node_edges()], format="csr")
    zones = from_sets(np.append(grid.zones.of_circuit, graph.node_zone)[:, None], grid.zones.count)
    return sparse.vstack([zones.T.tocsr() @ alone, alone], format="csr")


def _processes(grid: Grid, terminals: Figures, switching_time_h: float) -> Processes:
    zones, circuits, units, failures = grid.zones, grid.circuits, grid.units, grid.bus_failures
    faulting = np.flatnonzero(circuits.fault_rate_per_year > 0)
    buses = np.flatnonzero(failures.rate_per_year > 0)
    failing = np.flatnonzero(units.failure_rate_per_year > 0)
    numbers, first_end = np.unique(zones.end_terminal, return_index=True)
    protected = grid.ends.circuit[first_end[numbers != NONE]]
    kinds = (
        (
            Cause.FAULT, circuits.element_type[faulting], circuits.element_index[faulting], faulting,
            circuits.fault_rate_per_year[faulting], circuits.repair_time_h[faulting],
            np.minimum(circuits.repair_time_h[faulting], switching_time_h),
            zones.of_circuit[faulting], zones.count + faulting,
        ),
        (
            Cause.FAULT, np.full(len(buses), "bus", object), grid.bus_index[buses], buses,
            failures.rate_per_year[buses], failures.repair_time_h[buses],
            np.minimum(failures.repair_time_h[buses], switching_time_h),
            zones.of_bus[buses], zones.count + len(circuits) + grid.graph.node_of_bus[buses],
        ),
        (
            Cause.SPURIOUS_TRIP, circuits.element_type[protected], circuits.element_index[protected],
            np.arange(len(protected)), terminals.spurious_trips_per_year, terminals.reset_time_h,
            terminals.reset_time_h, zones.terminal_zone, zones.terminal_zone,
        ),
        (
            Cause.GENERATION, units.element_type[failing], units.element_index[failing], failing,
            units.failure_rate_per_year[failing], units.repair_time_h[failing], units.repair_time_h[failing],
            NONE, NONE,
        ),
    )  # fmt: skip
    columns = zip(*(np.broadcast_arrays(*kind) for kind in kinds), strict=True)
    return Processes(*(np.concatenate(column) for column in columns))


def _mishaps(grid: Grid, terminals: Figures, processes: Processes, piece_count: int) -> Mishaps:
    zones = grid.zones
    faults = np.flatnonzero(processes.cause == Cause.FAULT)
    # The busbar protection never fails, and no neighbour trips for a bus fault.
    on_branches = faults[processes.element_type[faults] != "bus"]

    def met_by(chosen: Ints, of_zone: Sparse) -> tuple[Ints, Ints]:
        place, found = row_entries(of_zone, processes.tripped[chosen])
        return chosen[place], found

    def owned_by(zone: Ints) -> Sparse:
        return incidence(zone, np.arange(len(zone)), (zones.count, len(zone)))

    def only(zone: Ints) -> Sparse:
        return from_sets(zone[:, None], zones.count)

    missing, terminal = met_by(on_branches, owned_by(zones.terminal_zone))
    tripping, neighbour = met_by(on_branches, zones.neighbours())
    can_stick = np.flatnonzero((zones.stuck_prob > 0) & (zones.breaker_zones[0] != zones.breaker_zones[1]))
    sides = zones.breaker_zones[:, can_stick]
    sticking, side = met_by(faults, owned_by(sides.ravel()))
    breaker = np.tile(can_stick, 2)[side]

    process = np.concatenate([missing, tripping, sticking])
    causes = Cause.MISSED_TRIP, Cause.UNWANTED_TRIP, Cause.STUCK_BREAKER
    unwanted_prob = zone_unwanted_trip_prob(zones, terminals)
    prob = terminals.missed_trip_prob[terminal], unwanted_prob[neighbour], zones.stuck_prob[breaker]
    pieces = sparse.vstack([zones.behind[terminal], only(neighbour), only(sides[::-1].ravel()[side])], "csr")
    pieces.resize(len(process), piece_count)
    order = np.argsort(process, kind="stable")
    return Mishaps(
        process[order],
        np.repeat(causes, [len(part) for part in prob])[order],
        np.concatenate([terminal, neighbour, breaker])[order],
        np.concatenate(prob)[order],
        pieces[order],
    )
