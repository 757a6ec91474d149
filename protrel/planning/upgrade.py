"""Protection upgrades: some protection at some terminals, for a price."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

from pandapower import pandapowerNet

from protrel.arrays import NONE
from protrel.errors import InputError, Problem, raise_if_any
from protrel.fitting.choosing import Choice, Chooser, Conditions, Indices, Voltages
from protrel.grid.model import Grid, read_grid
from protrel.grid.names import Names
from protrel.planning.money import money_problems
from protrel.relays.checks import is_list
from protrel.relays.protection import Protection, RelayModel
from protrel.study.settings import make_settings

BranchEnd = tuple[str, int, str]


@dataclass(frozen=True)
class Upgrade:
    """Protection at the terminals that fit all that is given, as in `set_protection`.

    Attributes:
        name: What the upgrade is called in tables.
        protection: The new figures, or a relay model. A figure that is left out stays as it is.
        element_type: "line", "trafo", "trafo3w" or "impedance". None means all.
        element_index: One or more indices or names of branches.
        side: "from", "to", "hv", "mv" or "lv".
        cost: The price of all its terminals together.
        station: One or more stations, each by the index or name of one of its buses.
        vn_kv: One or more nominal voltages.
        where: A value, or a list of values, by column: `{"relay_type": "static"}`.
        label: What a printed plan calls it, if not by its name.

    Raises:
        InputError: It has no name or no protection, or the cost is not a number of 0 or more.
    """

    name: str
    protection: Protection | RelayModel
    element_type: str | None = None
    element_index: Indices = None
    side: str | None = None
    cost: float = 0
    _: KW_ONLY
    station: Indices = None
    vn_kv: Voltages = None
    where: Conditions = field(default=None, hash=False)
    label: str | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        place = f"upgrade {self.name!r}"
        problems = name_and_cost_problems(self.name, self.cost, place)
        if not isinstance(self.protection, Protection | RelayModel):
            problems.append(Problem("it has no protection", "Give a Protection or a relay model.", place))
        raise_if_any(problems)
        for name in "element_index", "station", "vn_kv":
            if is_list(getattr(self, name)):
                object.__setattr__(self, name, tuple(getattr(self, name)))


def terminals_of(upgrade: Upgrade) -> Choice:
    """Which terminals an upgrade is for."""
    return Choice(
        upgrade.element_type,
        upgrade.element_index,
        upgrade.side,
        upgrade.station,
        upgrade.vn_kv,
        upgrade.where,
    )


def name_and_cost_problems(name: object, cost: object, place: str) -> list[Problem]:
    """What is wrong with the name or the cost of an upgrade or a project."""
    problems = money_problems("cost", cost, place)
    if not isinstance(name, str) or not name.strip():
        problems.append(Problem("it has no name", "Give it one, as text.", place))
    return problems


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


def candidates(
    net: pandapowerNet,
    options: Mapping[str, tuple[Protection | RelayModel, float]],
    breakers: str = "auto",
    *,
    element_type: str | None = None,
    element_index: Indices = None,
    side: str | None = None,
    station: Indices = None,
    vn_kv: Voltages = None,
    where: Conditions = None,
) -> list[Upgrade]:
    """Make an upgrade for each option at each terminal, for `plan` to choose from.

    Args:
        net: The network.
        options: For each name, the protection and its price per terminal.
        breakers: The setting of the study, which decides where there are terminals.
        element_type: Only this type of branch. This and the next five choose as in `set_protection`.
        element_index: Only these branches, by index or name.
        side: Only this end.
        station: Only the terminals at these stations.
        vn_kv: Only the terminals at these voltages.
        where: Only the terminals with these values in these columns.

    Returns:
        The upgrades, terminal by terminal. One on a `parallel` row pays for each of its circuits.

    Raises:
        InputError: An option is not a pair, a price is not a number of 0 or more, or no terminal fits.
    """
    if not isinstance(options, Mapping) or not all(
        isinstance(option, tuple | list) and len(option) == 2 for option in options.values()
    ):
        remedy = "Map each name to a pair: {'duplicated': (model, price_per_terminal)}."
        raise InputError(Problem("these are not options", remedy))
    raise_if_any(
        problem
        for name, (_, price) in options.items()
        for problem in money_problems("price", price, f"option {name!r}")
    )
    grid = read_grid(net, breakers=make_settings({"breakers": breakers}).breakers)
    choice = Choice(element_type, element_index, side, station, vn_kv, where)
    names = Names(net)
    return [
        Upgrade(
            f"{name} at {_branch_label(net, kind, index)}, {end} end",
            protection,
            kind,
            index,
            end,
            price * len(ends),
            label=f"{name} on {terminal_name(names, grid, ends[0])}",
        )
        for (kind, index, end), ends in chosen_terminal_ends(net, grid, choice).items()
        for name, (protection, price) in options.items()
    ]


def _branch_label(net: pandapowerNet, element_type: str, index: int) -> str:
    """With its name too, since the number in a name can differ from the index."""
    key = f"{element_type} {index}"
    name = net[element_type].at[index, "name"]
    return f"{name} ({key})" if isinstance(name, str) and name.strip().lower() not in ("", key) else key
