"""Candidates for an investment: some protection at some terminals, for a price."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real

from pandapower import pandapowerNet

from protrel.arrays import NONE
from protrel.errors import InputError, Problem, raise_if_any
from protrel.fitting.choosing import Indices
from protrel.grid.model import Grid, read_grid
from protrel.relays.protection import Protection, RelayModel
from protrel.study.settings import make_settings

BranchEnd = tuple[str, int, str]


@dataclass(frozen=True)
class Upgrade:
    """`protection` at the terminals chosen as in `set_protection`. `cost` is the price of them all."""

    name: str
    protection: Protection | RelayModel
    element_type: str | None = None
    element_index: Indices = None
    side: str | None = None
    cost: float = 0

    def __post_init__(self) -> None:
        place = f"upgrade {self.name!r}"
        problems = money_problems("cost", self.cost, place)
        if not isinstance(self.name, str) or not self.name.strip():
            problems.append(Problem("it has no name", "Give it one, as text.", place))
        if not isinstance(self.protection, Protection | RelayModel):
            problems.append(Problem("it has no protection", "Give a Protection or a relay model.", place))
        raise_if_any(problems)
        if isinstance(self.element_index, Iterable) and not isinstance(self.element_index, str):
            object.__setattr__(self, "element_index", tuple(self.element_index))


def money_problems(name: str, value: object, place: str | None = None) -> list[Problem]:
    """What is wrong with a sum of money."""
    if isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) < math.inf:
        return []
    return [Problem(f"the {name} cannot be {value!r}", "Give a finite number, 0 or more.", place)]


def terminal_ends(grid: Grid) -> dict[BranchEnd, list[int]]:
    """The ends that have a terminal, by element type, index and side: one for each parallel circuit."""
    keys, found = grid.circuits.keys(), dict[BranchEnd, list[int]]()
    for end, (circuit, side) in enumerate(zip(grid.ends.circuit.tolist(), grid.ends.side, strict=True)):
        if grid.zones.end_terminal[end] != NONE:
            found.setdefault((*keys[circuit], side), []).append(end)
    return found


def candidates(
    net: pandapowerNet, options: Mapping[str, tuple[Protection | RelayModel, float]], breakers: str = "auto"
) -> list[Upgrade]:
    """An upgrade for each option at each terminal. `options` maps names to protection and price."""
    if not isinstance(options, Mapping) or not all(
        isinstance(option, tuple | list) and len(option) == 2 for option in options.values()
    ):
        remedy = "Map each name to a pair: {'duplicated': (model, price_per_terminal)}."
        raise InputError(Problem("these are no options", remedy))
    raise_if_any(
        problem
        for name, (_, price) in options.items()
        for problem in money_problems("price", price, f"option {name!r}")
    )
    grid = read_grid(net, breakers=make_settings({"breakers": breakers}).breakers)
    return [
        Upgrade(
            f"{name} at {_branch_label(net, kind, index)}, {side} end",
            protection,
            kind,
            index,
            side,
            price * len(ends),
        )
        for (kind, index, side), ends in terminal_ends(grid).items()
        for name, (protection, price) in options.items()
    ]


def _branch_label(net: pandapowerNet, element_type: str, index: int) -> str:
    """With its name too, since the number in a name can differ from the index."""
    key, name = f"{element_type} {index}", net[element_type].at[index, "name"]
    return f"{name} ({key})" if isinstance(name, str) and name.strip().lower() not in ("", key) else key
