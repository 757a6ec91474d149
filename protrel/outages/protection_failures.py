"""What can go wrong as a fault is cleared: missed trips, unwanted trips, stuck breakers and missed backup."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from protrel.arrays import (
    NONE,
    Floats,
    Hashes,
    Ints,
    Sparse,
    from_sets,
    incidence,
    log_not,
    row_entries,
    scramble,
    sum_by,
)
from protrel.grid.model import Grid
from protrel.grid.terminals import Figures
from protrel.grid.zones import Zones
from protrel.outages.causes import Cause
from protrel.outages.components import Processes, process_circuits
from protrel.outages.outage_sets import OutageSets


@dataclass(frozen=True)
class ProtectionFailures:
    """Independent events, drawn as a fault begins, that last its first stage. They are sorted by process.

    A missed backup stands for a missed trip or stuck breaker, its `parent`, whose backup fails as well.
    """

    process: Ints
    cause: Ints
    owner: Ints  # the terminal that misses or lacks backup, the zone that trips, or the breaker that sticks
    key: Hashes  # the same for the same event in another grid
    prob: Floats
    terminal: Ints  # whose backup is called on, or NONE
    parent: Ints  # NONE but for a missed backup
    sets: Sparse  # failure × outage set

    def __len__(self) -> int:
        return len(self.cause)


def zone_unwanted_trip_prob(zones: Zones, terminals: Figures) -> Floats:
    """The chance that at least one of a zone's terminals trips for a neighbour's fault."""
    with np.errstate(divide="ignore"):
        log_stable = np.log1p(-terminals.unwanted_trip_prob)
    return -np.expm1(sum_by(zones.terminal_zone, log_stable, zones.count))


def split_by_backup(prob: Floats, demand: Ints, backup_missed_prob: Floats) -> tuple[Floats, Floats]:
    """Each failure as two independent events: the chances of one that backup clears and one that it misses.

    Failures with the same `demand` call on the same backup. At least one of a failure's two events happens
    with the chance `prob`, and some backup event with `backup_missed_prob` × the chance of any failure.
    """
    log_success = log_not(prob)
    log_no_demand = sum_by(demand, log_success, 0)[demand]
    log_no_miss = log_not(-backup_missed_prob * np.expm1(log_no_demand))
    share = np.divide(log_no_miss, log_no_demand, out=np.zeros(len(prob)), where=log_no_demand < 0)
    share = np.where(backup_missed_prob == 1, 1, share.clip(0, 1))
    return np.where(share > 0, -np.expm1(log_success * (1 - share)), prob), -np.expm1(log_success * share)


def build_protection_failures(
    grid: Grid, sets: OutageSets, terminals: Figures, processes: Processes, with_backup: bool
) -> ProtectionFailures:
    """The failures that each fault can meet. Those of terminals are listed even where their chance is 0."""
    zones = grid.zones
    faulted = _faulted_zones(grid, processes)
    is_branch_fault = processes.is_branch_fault
    # The busbar protection never fails, and no neighbour trips for a bus fault.
    on_branches = sparse.diags_array(is_branch_fault, dtype=bool) @ faulted
    terminal_key = processes.key[processes.cause == Cause.SPURIOUS_TRIP]
    zone_key = np.zeros(zones.count, np.uint64)
    np.maximum.at(zone_key, zones.terminal_zone, terminal_key)

    missing, terminal = _entries(on_branches @ from_sets(zones.terminal_zone[:, None], zones.count).T)
    tripping, neighbour = _entries(on_branches @ zones.neighbours() > on_branches)
    sticking, breaker, side = _breakers_around(zones, faulted)
    behind, behind_zone = row_entries(zones.behind, terminal)

    process = np.concatenate([missing, tripping, sticking])
    counts = [len(missing), len(tripping), len(sticking)]
    cause = np.repeat([Cause.MISSED_TRIP, Cause.UNWANTED_TRIP, Cause.STUCK_BREAKER], counts)
    owner = np.concatenate([terminal, neighbour, breaker])
    owner_key = np.concatenate([terminal_key[terminal], zone_key[neighbour], scramble(breaker)])
    prob = np.concatenate([
        terminals.missed_trip_prob[terminal],
        zone_unwanted_trip_prob(zones, terminals)[neighbour],
        zones.stuck_prob[breaker],
    ])  # fmt: skip
    breaker_terminal = np.where(is_branch_fault[sticking], zones.breaker_terminals[side, breaker], NONE)
    backed_up = np.concatenate([terminal, np.full(len(tripping), NONE), breaker_terminal])
    taking = np.append(behind, np.arange(len(missing), len(process)))
    taken = sets.number(
        "zone", np.concatenate([behind_zone, neighbour, zones.breaker_zones[1 - side, breaker]])
    )

    parent = np.flatnonzero((backed_up != NONE) & with_backup)
    backup = backed_up[parent]
    demand = np.unique(process[parent] * len(terminal_key) + backup, return_inverse=True)[1]
    prob[parent], backup_prob = split_by_backup(prob[parent], demand, terminals.backup_missed_prob[backup])
    if with_backup:
        taking = np.append(taking, len(process) + np.arange(len(parent)))
        taken = np.append(taken, sets.number("station", zones.terminal_station[backup]))

    key = scramble(scramble(processes.key[process] + scramble(cause)) + owner_key)
    order = np.argsort(np.append(process, process[parent]), kind="stable")
    place = np.argsort(order)
    return ProtectionFailures(
        np.append(process, process[parent])[order],
        np.append(cause, np.full(len(parent), Cause.MISSED_BACKUP))[order],
        np.append(owner, backup)[order],
        np.append(key, scramble(key[parent]))[order],
        np.append(prob, backup_prob)[order],
        np.append(backed_up, backup)[order],
        np.append(np.full(len(process), NONE), place[parent])[order],
        incidence(place[taking], taken, (len(order), sets.count)),
    )


def _faulted_zones(grid: Grid, processes: Processes) -> Sparse:
    """Process × zone: the zones whose protection has to clear each fault."""
    zones = grid.zones
    process, circuit = _entries(process_circuits(grid, processes))
    is_fault = processes.is_branch_fault[process]
    on_bus = np.flatnonzero(processes.element_type == "bus")
    return incidence(
        np.append(process[is_fault], on_bus),
        np.append(zones.of_circuit[circuit[is_fault]], zones.of_bus[processes.owner[on_bus]]),
        (len(processes), zones.count),
    )


def _breakers_around(zones: Zones, faulted: Sparse) -> tuple[Ints, Ints, Ints]:
    """Each fault with each breaker around it that can stick, and the side of it that the fault is on."""
    can_stick = np.flatnonzero(zones.stuck_prob > 0)
    first, second = (
        faulted @ from_sets(side[can_stick, None], zones.count).T for side in zones.breaker_zones
    )
    process, column = _entries(sparse.hstack([first > second, second > first], "csr"))
    side, place = np.divmod(column, max(len(can_stick), 1))
    return process, can_stick[place], side


def _entries(matrix: Sparse) -> tuple[Ints, Ints]:
    rows, columns = matrix.tocsr().sorted_indices().nonzero()
    return rows.astype(np.int64), columns.astype(np.int64)
