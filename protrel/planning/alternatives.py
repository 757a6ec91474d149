"""Named alternatives to the net as it is: each a changed grid with its events."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import Floats
from protrel.errors import InputError, Problem, printable, raise_if_any
from protrel.methods.case import Case
from protrel.planning.discounting import Discounting
from protrel.planning.placing import idle_warnings, place
from protrel.planning.project import Investment, Project, listed, repeated_names
from protrel.planning.project_network import with_projects
from protrel.planning.project_warnings import project_warnings, saves_nothing, unseen_warnings
from protrel.planning.upgrade import Upgrade
from protrel.study.preparing import Prepared, prepare
from protrel.tables.text import first_few

BASE = "base"
_MOST_NAMED = 3
Named = Investment | Iterable[Investment] | Mapping[str, Investment | Iterable[Investment]]


@dataclass(frozen=True)
class Alternative:
    """Projects and upgrades that go together."""

    name: str
    investments: list[Investment]
    network: Prepared  # with the projects built
    upgrades: list[Upgrade]
    case: Case  # with the upgrades fitted too


@dataclass(frozen=True)
class Alternatives:
    """The net as it is, then each alternative."""

    members: list[Alternative]
    warnings: list[str]

    @property
    def base(self) -> Prepared:
        """The study of the net as it is."""
        return self.members[0].network

    @property
    def index(self) -> pd.Index:
        """The names, as the index of a table."""
        return pd.Index([member.name for member in self.members], name="name")

    @property
    def costs(self) -> Floats:
        """What each costs."""
        return np.array([sum(one.cost for one in member.investments) for member in self.members], float)

    @property
    def own_lives(self) -> list[tuple[str, float]]:
        """The name and the years of each upgrade and project that has a life of its own."""
        every = (one for member in self.members for one in member.investments)
        lives = ((one.name, float(one.life_years)) for one in every if one.life_years is not None)
        return list(dict.fromkeys(lives))

    def present_costs(self, discounting: Discounting) -> Floats:
        """What each costs over the years of the study, in today's money. Each part goes by its own life."""
        costs = [
            sum(discounting.present_cost(one.cost, one.life_years) for one in member.investments)
            for member in self.members
        ]
        return np.array(costs, float)

    def unused_life_warnings(self, discounting: Discounting | None) -> list[str]:
        """A warning for lives that are given where there is no net present value."""
        if discounting or not self.own_lives:
            return []
        names = first_few([repr(name) for name, _ in self.own_lives], _MOST_NAMED)
        return [
            printable(
                f"The life_years of {names} is not used: it counts only in the net present value."
                " For that, give the whole study a discount_rate and a life_years."
            )
        ]

    def unseen_warnings(self, ens_mwh_per_year: Floats, saving_std_error: Floats) -> list[str]:
        """A warning for the alternatives with projects that save nothing, given what each loses."""
        base_mwh = ens_mwh_per_year[0]
        names = [
            member.name
            for member, energy, error in zip(self.members, ens_mwh_per_year, saving_std_error, strict=True)
            if member.network is not self.base and saves_nothing(base_mwh - energy, error, base_mwh)
        ]
        return unseen_warnings(self.base, names)


def read_alternatives(
    net: pandapowerNet, given: Named, settings: Mapping[str, Any], problems: Iterable[Problem] = ()
) -> Alternatives:
    """The alternatives, or one `InputError` for all that is wrong. Projects come before upgrades."""
    if isinstance(given, Mapping):
        named = [(str(name), listed(members)) for name, members in given.items()]
    else:
        named = [(investment.name, [investment]) for investment in listed(given)]
    base = prepare(net, settings, (*problems, *_name_problems(named)))

    by_projects: dict[tuple[int, ...], list[int]] = {}
    for number, (_, members) in enumerate(named):
        projects_key = tuple(id(member) for member in members if isinstance(member, Project))
        by_projects.setdefault(projects_key, []).append(number)
    found: dict[int, Alternative] = {}
    warnings = list(base.warnings)
    faults: list[Problem] = []
    for numbers in by_projects.values():
        try:
            alike = _on_one_network(base, [named[number] for number in numbers])
        except InputError as error:
            faults += error.problems
            continue
        found.update(zip(numbers, alike.members, strict=True))
        warnings += alike.warnings
    raise_if_any({str(problem): problem for problem in faults}.values())
    as_it_is = Alternative(BASE, [], base, [], base.case)
    return Alternatives([as_it_is, *(found[number] for number in range(len(named)))], warnings)


def _name_problems(named: list[tuple[str, list[Investment]]]) -> list[Problem]:
    problems = repeated_names(name for name, _ in named)
    for name, members in named:
        problems += repeated_names(member.name for member in members)
        if name == BASE:
            problems.append(
                Problem(f"the name {BASE!r} is kept for the net as it is", "Rename it.", "upgrades")
            )
    return problems


def _on_one_network(base: Prepared, named: list[tuple[str, list[Investment]]]) -> Alternatives:
    """Alternatives with the same projects, which share the work on their network."""
    projects = [member for member in named[0][1] if isinstance(member, Project)]
    network = with_projects(base, projects)
    upgrades = [member for _, members in named for member in members if isinstance(member, Upgrade)]
    placed = place(network, upgrades)
    placed.check()
    found = []
    start = 0
    for name, members in named:
        stop = start + len(members) - len(projects)
        found.append(
            Alternative(name, members, network, upgrades[start:stop], placed.case_with(range(start, stop)))
        )
        start = stop
    idle = idle_warnings(upgrades[number].name for number in sorted(placed.idle))
    return Alternatives(found, [*project_warnings(base, network, projects), *idle, *placed.warnings])
