"""Protection upgrades: some protection at some terminals, for a price."""

from dataclasses import KW_ONLY, dataclass, field

from protrel.errors import Problem, raise_if_any
from protrel.fitting.choosing import Choice, Conditions, Indices, Voltages
from protrel.planning.discounting import life_problems
from protrel.planning.money import money_problems
from protrel.relays.checks import is_list
from protrel.relays.protection import Protection, RelayModel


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
        life_years: How long it lasts, for the net present value. None means as long as the study's
            `life_years`.

    Raises:
        InputError: It has no name or no protection, the cost is not a number of 0 or more, or the life is
            not a number above 0.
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
    life_years: float | None = None

    def __post_init__(self) -> None:
        place = f"upgrade {self.name!r}"
        problems = investment_problems(self.name, self.cost, self.life_years, place)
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


def investment_problems(name: object, cost: object, life_years: object, place: str) -> list[Problem]:
    """What is wrong with the name, the cost or the life of an upgrade or a project."""
    problems = [*money_problems("cost", cost, place), *life_problems(life_years, place)]
    if not isinstance(name, str) or not name.strip():
        problems.append(Problem("it has no name", "Give it one, as text.", place))
    return problems
