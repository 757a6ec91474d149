"""What a reader has to know before trusting what a project saves."""

import inspect
from collections.abc import Iterable, Sequence

import pandas as pd
from pandapower import pandapowerNet

from protrel.errors import printable
from protrel.grid.columns import COLUMNS
from protrel.grid.names import Names
from protrel.planning.project import Project, projects_text
from protrel.planning.project_network import loads_cut_off
from protrel.study.open_ties import is_tie_warning
from protrel.study.preparing import Prepared
from protrel.study.result_tables import point_index
from protrel.tables.text import first_few

_MOST_NAMED = 10
_FIGURES = {column.name for column in COLUMNS if column.kind in ("amount", "probability")}
_ROUNDING = 1e-9  # as a share of the energy not supplied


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
        remedy = "The network already is as the project would make it."
        if any(inspect.isroutine(project.change) for project in projects):  # a study file has no function
            remedy = "The function must edit the net that it is given."
        notes.append(f"Nothing changes. {remedy}")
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
    knows_ties = any(map(is_tie_warning, base.warnings))
    notes += [
        message
        for message in changed.warnings
        if message not in base.warnings and not (knows_ties and is_tie_warning(message))
    ]
    if defaults := _new_defaults(base, changed):
        notes.append(f"It lacks some data, so these defaults are used: {'; '.join(defaults)}.")
    return [printable(f"With the {projects_text(projects)}: {note}") for note in notes]


def saves_nothing(saved_mwh: float, std_error_mwh: float, base_mwh: float) -> bool:
    """Whether a saving is no more than rounding or sampling error."""
    return abs(saved_mwh) <= _ROUNDING * base_mwh + 2 * std_error_mwh


def unseen_warnings(base: Prepared, names: Iterable[str]) -> list[str]:
    """A warning for projects that save nothing, since the study may ignore just what they change."""
    shown = first_few([repr(name) for name in names], _MOST_NAMED)
    criterion = base.case.criterion_type
    switches = base.net.switch
    has_open_branch = (~switches.closed.astype(bool) & (switches.et != "b")).any()
    ignored = []
    if criterion.counts_network and base.settings.restoration and has_open_branch:
        ignored.append("the faults of normally open branches themselves (under every criterion)")
    if not criterion.counts_network:
        ignored.append('the network (set criterion to "dc")')
    elif not criterion.counts_ratings:
        ignored.append('ratings and the capacity and failures of units (set criterion to "dc")')
    if criterion.counts_network and not base.settings.restoration:
        ignored.append("normally open ties (set restoration)")
    if not shown or not ignored:
        return []
    return [printable(f"No saving is found for {shown}. This study ignores {', and '.join(ignored)}.")]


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
