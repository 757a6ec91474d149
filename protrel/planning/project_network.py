"""The network with some projects built, ready to study. The user's net is never touched."""

import copy
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pandapower import pandapowerNet

from protrel.errors import InputError, Problem, StudyWarning, printable
from protrel.grid.generation_profile import read_generation_profile
from protrel.grid.load_profile import read_load_profile
from protrel.grid.reading_warnings import reading_warnings
from protrel.planning.project import OtherNetwork, Project, can_go_together, projects_text
from protrel.study.preparing import Prepared, prepare
from protrel.study.result_tables import point_index
from protrel.supply.demand import Demand

_KEPT = "The {} profile keeps the factors of the network as it is, so its MW grow or shrink with the {}."


def given_settings(study: Prepared) -> dict[str, Any]:
    """The settings of a study as it was given them, to prepare another like it."""
    return {name: getattr(study.settings, name) for name in study.given}


def prepare_again(net: pandapowerNet, given: Mapping[str, Any]) -> Prepared:
    """The study of a changed copy. What its profiles give cause for is kept with it, and not raised."""
    if given.get("load_profile") is None and given.get("generation_profile") is None:
        return prepare(net, given)  # threads share the filters, so they are changed only where it is needed
    with warnings.catch_warnings(action="ignore", category=StudyWarning):
        return prepare(net, given)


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
        changed = prepare_again(net, given_settings(base))
        if changed.case.criterion_type.is_exact != base.case.criterion_type.is_exact:
            message = "only one of the two networks has a source that its generation profile stops at times"
            raise InputError(Problem(message, "Compare them under the criterion 'dc'."))
    except InputError as error:
        raise InputError(
            replace(problem, table=", ".join(filter(None, [place, problem.table])))
            for problem in error.problems
        ) from None
    is_same_network = not any(isinstance(project, OtherNetwork) for project in projects)
    demand = _with_profiles_of(base, changed, is_same_network)
    grid = replace(changed.case.grid, warnings=_warnings_with(demand, changed))
    return replace(changed, case=replace(changed.case, grid=grid, demand=demand))


def _warnings_with(demand: Demand, changed: Prepared) -> tuple[str, ...]:
    """The grid's warnings, without those about a reading of a profile whose factors `demand` does not use."""
    read = changed.case.demand
    settings = changed.settings
    notes = []
    with warnings.catch_warnings(action="ignore", category=StudyWarning), reading_warnings() as untrue:
        if not np.array_equal(demand.factors, read.factors):
            read_load_profile(settings.load_profile, changed.net)
            notes.append(_KEPT.format("load", "load"))
        if not np.array_equal(demand.unit_factors, read.unit_factors):
            read_generation_profile(settings.generation_profile, changed.net)
            notes.append(_KEPT.format("generation", "unit"))
    return (*(message for message in changed.case.grid.warnings if message not in untrue), *notes)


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
