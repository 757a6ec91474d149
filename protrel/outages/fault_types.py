"""Naveen and Sankar's four fault types, and each circuit's equivalent indices."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from protrel.arrays import Floats, Sparse, incidence, sum_by, table
from protrel.grid.circuits import Key
from protrel.grid.model import Grid
from protrel.outages.protection_failures import zone_unwanted_trip_prob


@dataclass(frozen=True)
class FaultTypes:
    """Rows are FT1 to FT4, columns are circuits."""

    rate_per_year: Floats
    unavailability_h_per_year: Floats
    unwanted_trip_prob: Floats  # by zone
    missed_trip_prob: Sparse  # zone × neighbour: the zone's own, at the stations that they share


def fault_types(grid: Grid, switching_time_h: float) -> FaultTypes:
    """The paper's formula, with a circuit's zone for its ends. FT3 and FT4 count temporary faults."""
    zones = grid.zones
    circuits = grid.circuits
    terminals = grid.end_figures.of_terminals(zones)
    at = zones.terminal_zone, zones.terminal_station
    shape = zones.count, len(zones.of_bus)
    stations = incidence(*at, shape).astype(float)
    neighbours = zones.neighbours().astype(float)
    shared_terminals = table(*at, 1.0, shape) @ stations.T
    missed = (
        (table(*at, terminals.missed_trip_prob, shape) @ stations.T) * shared_terminals.power(-1) * neighbours
    )
    unwanted = zone_unwanted_trip_prob(zones, terminals)

    def neighbours_faults(of_circuit: Floats) -> Floats:
        faults = sum_by(zones.of_circuit, of_circuit, zones.count)
        not_cleared = faults @ missed
        return np.array([not_cleared, (faults @ neighbours - not_cleared) * unwanted])[:, zones.of_circuit]

    def spurious_trips(weight: Floats | float) -> Floats:
        return sum_by(at[0], terminals.spurious_trips_per_year * weight, zones.count)[zones.of_circuit]

    rate = circuits.fault_rate_per_year
    repair_h = circuits.repair_time_h
    temporary_rate = grid.branch_outages.temporary_rate_per_year
    clearing_h_per_year = rate * np.minimum(repair_h, switching_time_h) + temporary_rate * switching_time_h
    return FaultTypes(
        np.array([rate, spurious_trips(1.0), *neighbours_faults(rate + temporary_rate)]),
        np.array([
            rate * repair_h,
            spurious_trips(terminals.reset_time_h),
            *neighbours_faults(clearing_h_per_year),
        ]),
        unwanted,
        missed.tocsr(),
    )  # fmt: skip


def neighbour_keys(grid: Grid) -> list[tuple[Key, ...]]:
    """For each circuit, the circuits of the neighbouring zones."""
    zones = grid.zones
    keys = grid.circuits.keys()
    members = incidence(zones.of_circuit, np.arange(len(keys)), (zones.count, len(keys)))
    found = (zones.neighbours() @ members).sorted_indices()
    flat = tuple(np.fromiter(keys, object, len(keys))[found.indices])
    of_zone = [flat[start:stop] for start, stop in pairwise(found.indptr.tolist())]
    return [of_zone[zone] for zone in zones.of_circuit.tolist()]
