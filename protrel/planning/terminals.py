"""The branch ends that have a terminal, and so can take an upgrade."""

from pandapower import pandapowerNet

from protrel.arrays import NONE
from protrel.errors import InputError, Problem
from protrel.fitting.choosing import Choice, Chooser
from protrel.grid.model import Grid
from protrel.grid.names import Names

BranchEnd = tuple[str, int, str]  # element type, index and side


def terminal_ends(grid: Grid) -> dict[BranchEnd, list[int]]:
    """The ends that have a terminal, by element type, index and side: one for each parallel circuit."""
    keys = grid.circuits.keys()
    found: dict[BranchEnd, list[int]] = {}
    for end, (circuit, side) in enumerate(zip(grid.ends.circuit.tolist(), grid.ends.side, strict=True)):
        if grid.zones.end_terminal[end] != NONE:
            found.setdefault((*keys[circuit], side), []).append(end)
    return found


def terminal_name(names: Names, grid: Grid, end: int) -> str:
    """A branch end as its branch and station, such as "North–Mill 2 at Mill"."""
    circuit = grid.ends.circuit[end]
    branch = names.of(grid.circuits.element_type[circuit], int(grid.circuits.element_index[circuit]))
    return f"{branch} at {names.of('bus', int(grid.bus_index[grid.ends.bus[end]]))}"


def chosen_terminal_ends(net: pandapowerNet, grid: Grid, choice: Choice) -> dict[BranchEnd, list[int]]:
    """Those of `terminal_ends` that fit a choice."""
    if all(value is None for value in vars(choice).values()):
        return terminal_ends(grid)
    meant = {
        (kind, index, side)
        for (kind, side), rows in Chooser(net).ends(choice).items()
        for index in net[kind].index[rows].tolist()
    }
    found = {key: ends for key, ends in terminal_ends(grid).items() if key in meant}
    if not found:
        remedy = "Choose branches that are in service and have a breaker there."
        raise InputError(Problem("none of the chosen branch ends has a terminal", remedy))
    return found
