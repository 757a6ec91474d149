"""Projects: any change to the network, for a price."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from pandapower import pandapowerNet

from protrel.errors import InputError, Problem, raise_if_any
from protrel.planning.upgrade import Upgrade, investment_problems
from protrel.tables.text import listing


@dataclass(frozen=True)
class Project:
    """A change to the network, such as a new line, transformer, tie or unit, or other data.

    It goes wherever an `Upgrade` does in `compare`, `plan`, `budget_curve` and `uncertainty`.

    Attributes:
        name: What the project is called in tables.
        change: A function that edits the net that it is given, in place. It gets a copy of the user's net.
        cost: The price of the project.
        life_years: How long it lasts, for the net present value. None means as long as the study's
            `life_years`.

    Raises:
        InputError: It has no name, `change` is not a function, the cost is not a number of 0 or more, or the
            life is not a number above 0.
    """

    name: str
    change: Callable[[pandapowerNet], object]
    cost: float = 0
    _: KW_ONLY
    life_years: float | None = None

    def __post_init__(self) -> None:
        place = f"project {self.name!r}"
        problems = investment_problems(self.name, self.cost, self.life_years, place)
        if not callable(self.change):
            remedy = "Give a function that takes a net and edits it: lambda net: pp.create_line(net, …)."
            problems.append(Problem("its change is not a function", remedy, place))
        raise_if_any(problems)


class OtherNetwork(Project):
    """A project that replaces the whole network. It is built first, and a set can hold only one."""


Investment = Upgrade | Project


def listed(investments: object) -> list[Investment]:
    """One upgrade or project, or several, as a list."""
    is_several = isinstance(investments, Iterable) and not isinstance(investments, str)
    found: list[Any] = list(investments) if is_several else [investments]  # type: ignore[call-overload]
    for entry in found:
        if not isinstance(entry, Upgrade | Project):
            remedy = "Give a list of protrel.Upgrade(name, protection, …) or protrel.Project(name, change)."
            message = "this is not an upgrade or a project"
            raise InputError(Problem(message, remedy, "upgrades", value=type(entry).__name__))
    return found


def repeated_names(names: Iterable[str]) -> list[Problem]:
    """A problem for each name that two upgrades or projects have."""
    twice = (name for name, count in Counter(names).items() if count > 1)
    return [Problem(f"two upgrades are named {name!r}", "Rename one.", "upgrades") for name in twice]


def can_go_together(projects: Sequence[Project]) -> bool:
    """False for two that each replace the whole network."""
    return sum(isinstance(project, OtherNetwork) for project in projects) <= 1


def projects_text(projects: Sequence[Project]) -> str:
    """Such as "projects 'a' and 'b'"."""
    return f"project{'s' * (len(projects) > 1)} {listing([repr(project.name) for project in projects])}"
