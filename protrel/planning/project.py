"""Projects: any change to the network, for a price. The user's net is never touched."""

import copy
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.errors import InputError, Problem, printable, raise_if_any
from protrel.grid.columns import COLUMNS
from protrel.grid.names import Names
from protrel.planning.upgrade import Upgrade, name_and_cost_problems
from protrel.study.preparing import Prepared, prepare
from protrel.study.result_tables import point_index
from protrel.supply.demand import Demand
from protrel.tables.text import first_few, listing

_MOST_NAMED = 10
_FIGURES = {column.name for column in COLUMNS if column.kind in ("amount", "probability")}


@dataclass(frozen=True)
class Project:
    """A change to the network, such as a new line, transformer, tie or unit, or other data.

    It goes wherever an `Upgrade` does in `compare`, `plan`, `budget_curve` and `uncertainty`.

    Attributes:
        name: What the project is called in tables.
        change: A function that edits the net that it is given, in place. It gets a copy of the user's net.
        cost: The price of the project.

    Raises:
        InputError: It has no name, `change` is not a function, or the cost is not a number of 0 or more.
    """

    name: str
    change: Callable[[pandapowerNet], object]
    cost: float = 0

    def __post_init__(self) -> None:
        place = f"project {self.name!r}"
        problems = name_and_cost_problems(self.name, self.cost, place)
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


def given_settings(study: Prepared) -> dict[str, Any]:
    """The settings of a study as it was given them, to prepare another like it."""
    return {name: getattr(study.settings, name) for name in study.given}


def with_projects(base: Prepared, projects: Sequence[Project]) -> Prepared:
    """The study of a copy of the net with these projects built, one after the other."""
    if not projects:
        return base
    place = projects_text(projects)
    if not can_go_together(projects):
        remedy = "Weigh them as separate alternatives."
        raise InputError(Problem("more than one of them replaces the whole network", remedy, place))
    net = copy.deepcopy(base.net)
    try:
        for project in sorted(projects, key=lambda project: not isinstance(project, OtherNetwork)):
            _build(project, net)
        changed = prepare(net, given_settings(base))
        if changed.case.criterion_type.is_exact != base.case.criterion_type.is_exact:
            message = "only one of the two networks has a source that its generation profile stops at times"
            raise InputError(Problem(message, "Compare them under the criterion 'dc'."))
    except InputError as error:
        raise InputError(
            replace(problem, table=", ".join(filter(None, [place, problem.table])))
            for problem in error.problems
        ) from None
    is_same_network = not any(isinstance(project, OtherNetwork) for project in projects)
    return replace(
        changed, case=replace(changed.case, demand=_with_profiles_of(base, changed, is_same_network))
    )


def _with_profiles_of(base: Prepared, changed: Prepared, is_same_network: bool) -> Demand:
    """The demand with the hourly factors of the net as it is.

    A profile in MW is divided by what it stands for, so reading it anew would undo a larger load or unit.
    """
    old = base.case.demand
    new = changed.case.demand
    has_same_loads = is_same_network and base.net.load.index.equals(changed.net.load.index)
    if old.factors.shape == new.factors.shape and (has_same_loads or old.factors.shape[1] == 1):
        new = replace(new, factors=old.factors)
    if not is_same_network or old.hours != new.hours:
        return new
    known = dict(zip(_profiled_units(base), old.unit_factors.T, strict=True))
    unit_factors = new.unit_factors.copy()
    for column, unit in enumerate(_profiled_units(changed)):
        unit_factors[:, column] = known.get(unit, unit_factors[:, column])
    return replace(new, unit_factors=unit_factors)


def _profiled_units(study: Prepared) -> list[tuple[str, int, bool]]:
    """A unit without a limit has only the factors 0 and 1, so it does not match one that has a limit."""
    units = study.case.grid.units
    chosen = study.case.demand.profiled_units
    columns = units.element_type[chosen], units.element_index[chosen], np.isinf(units.capacity_mw[chosen])
    return list(zip(*(column.tolist() for column in columns), strict=True))


def _build(project: Project, net: pandapowerNet) -> None:
    try:
        returned = project.change(net)
    except InputError:
        raise
    except Exception as error:
        error.add_note(printable(f"This happened in the change of the project {project.name!r}."))
        raise
    if isinstance(returned, pandapowerNet) and returned is not net:
        remedy = "Edit the net that the function is given. To replace it all, call net.update(other_net)."
        raise InputError(Problem("the change returns another net, which would be ignored", remedy))


def loads_cut_off(base: Prepared, changed: Prepared) -> list[int]:
    """The load points that still have their load, but no longer any supply."""
    grid = changed.case.grid
    buses: list[int] = np.intersect1d(grid.bus_index[grid.unsupplied_buses], point_index(base.case)).tolist()
    return buses


def buses_text(net: pandapowerNet, buses: Iterable[int]) -> str:
    """Such as "Mill, bus 4"."""
    names = Names(net)
    return first_few([names.of("bus", bus) for bus in buses], _MOST_NAMED)


def project_warnings(base: Prepared, changed: Prepared, projects: Sequence[Project]) -> list[str]:
    """What a reader has to know before setting the changed network against the one as it is."""
    if not projects:
        return []
    before = point_index(base.case)
    after = point_index(changed.case)
    cut_off = loads_cut_off(base, changed)
    notes = []
    if _is_same(base.net, changed.net):
        notes.append("Nothing changes. The function must edit the net that it is given.")
    if len(added := after.difference(before)):
        notes.append(
            f"There is a new load point at {buses_text(changed.net, added)}."
            " What it loses counts against the saving."
        )
    if len(removed := before.difference(after).difference(cut_off)):
        notes.append(
            f"The load point at {buses_text(base.net, removed)} is removed. What it lost counts as saved."
        )
    if cut_off:
        notes.append(
            f"The load point at {buses_text(base.net, cut_off)} has no supply at all, and drops out of the"
            " totals. What it lost counts as saved, so the saving is not a real one."
        )
    notes += [message for message in changed.warnings if message not in base.warnings]
    if defaults := _new_defaults(base, changed):
        notes.append(f"Defaults are used that the net as it is does not need: {'; '.join(defaults)}.")
    return [printable(f"With the {projects_text(projects)}: {note}") for note in notes]


def _new_defaults(base: Prepared, changed: Prepared) -> list[str]:
    known = {(entry.element_type, entry.column) for entry in base.case.grid.assumptions}
    statements = {entry.assumption for entry in base.case.grid.assumptions}
    new = (
        entry.assumption
        for entry in changed.case.grid.assumptions
        if entry.column in _FIGURES and (entry.element_type, entry.column) not in known
    )
    return [text for text in dict.fromkeys(new) if text not in statements]


def _is_same(net: pandapowerNet, other: pandapowerNet) -> bool:
    tables = {name: table for name, table in other.items() if isinstance(table, pd.DataFrame)}
    return all(table.equals(net.get(name)) for name, table in tables.items() if not name.startswith("res_"))
