"""An upgrade for each option at each terminal, for a plan to choose from."""

from collections.abc import Mapping

from pandapower import pandapowerNet

from protrel.errors import InputError, Problem, raise_if_any
from protrel.fitting.choosing import Choice, Conditions, Indices, Voltages
from protrel.grid.model import read_grid
from protrel.grid.names import Names
from protrel.planning.money import money_problems
from protrel.planning.terminals import chosen_terminal_ends, terminal_name
from protrel.planning.upgrade import Upgrade
from protrel.relays.protection import Protection, RelayModel
from protrel.study.settings import make_settings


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
