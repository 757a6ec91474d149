"""Outages of circuits besides their permanent faults: temporary faults, common modes and maintenance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from protrel.arrays import NONE, Flags, Floats, Ints, sum_by
from protrel.errors import Problem, printable
from protrel.grid.circuits import Circuits, Words
from protrel.grid.columns import BRANCH_TYPES
from protrel.grid.reading import NetReader
from protrel.grid.ties import Ties
from protrel.tables.text import first_few

_GROUP = "common_mode_group"
_GROUP_RATE = "common_mode_rate_per_year"
_GROUP_TIME = "common_mode_repair_time_h"
_MOST_NAMED = 10


@dataclass(frozen=True)
class CommonModes:
    """Groups of circuits that one fault takes together."""

    of_circuit: Ints  # each circuit's group, or NONE
    of_tie: Ints  # likewise: a normally open branch on the same towers is of no use until the repair
    has_figure: Flags  # by circuit: it is in a group, or is said to have no common mode
    name: Words
    rate_per_year: Floats
    repair_time_h: Floats

    def __len__(self) -> int:
        return len(self.name)


@dataclass(frozen=True)
class BranchOutages:
    """Arrays run over the circuits."""

    temporary_rate_per_year: Floats
    storm_fault_share: Floats  # NaN where the rate is the same in any weather
    maintenance_rate_per_year: Floats
    maintenance_time_h: Floats
    common_modes: CommonModes
    warnings: tuple[str, ...]


def read_branch_outages(reader: NetReader, circuits: Circuits, ties: Ties) -> BranchOutages:
    """What the net says of these outages. None has a default."""
    columns = _CircuitColumns(reader, circuits)
    rate = columns.given("maintenance_rate_per_year")
    time_h = columns.given("maintenance_time_h")
    columns.report(
        (rate > 0) & ~(time_h > 0),
        "maintenance_time_h",
        "it has a maintenance rate but no maintenance time",
        "Give the mean length of a planned outage in hours, above 0.",
    )
    warnings = columns.warning(
        np.isnan(rate) & (time_h > 0),
        "No maintenance is counted for {}: maintenance_time_h is given without maintenance_rate_per_year.",
    )
    common_modes, group_warnings = _read_common_modes(columns, ties)
    return BranchOutages(
        _temporary_rate_per_year(columns),
        columns.given("storm_fault_share"),
        np.nan_to_num(rate),
        np.nan_to_num(time_h),
        common_modes,
        (*warnings, *group_warnings),
    )


class _CircuitColumns:
    """Reads the columns of the branch tables circuit by circuit."""

    def __init__(self, reader: NetReader, circuits: Circuits) -> None:
        self.reader = reader
        self.circuits = circuits
        self.of_type = {kind: np.flatnonzero(circuits.element_type == kind) for kind in BRANCH_TYPES}
        # By row of each table, in service or not
        self.groups = {
            kind: np.array([_text(cell) for cell in reader.net[kind][_GROUP].to_numpy(object)], object)
            if _GROUP in reader.net[kind]
            else np.full(len(reader.net[kind]), "", object)
            for kind in BRANCH_TYPES
        }

    def given(self, name: str) -> Floats:
        values = np.full(len(self.circuits), np.nan)
        for kind, at in self.of_type.items():
            values[at] = self.reader.given(kind, name)[self.circuits.row[at]]
        return values

    def group_names(self, element_type: Words, row: Ints) -> Words:
        names = np.full(len(row), "", object)
        for kind, of_rows in self.groups.items():
            names[element_type == kind] = of_rows[row[element_type == kind]]
        return names

    def rows(self, kind: str, is_chosen: Flags) -> Flags:
        at = self.of_type[kind]
        return np.isin(np.arange(len(self.reader.net[kind])), self.circuits.row[at[is_chosen[at]]])

    def report(self, is_bad: Flags, name: str, message: str, remedy: str) -> None:
        for kind in BRANCH_TYPES if is_bad.any() else ():
            self.reader.report(kind, self.rows(kind, is_bad), name, message, remedy)

    def labels(self, chosen: Flags | Ints) -> list[str]:
        keys = zip(self.circuits.element_type[chosen], self.circuits.element_index[chosen], strict=True)
        return list(dict.fromkeys(f"{kind} {index}" for kind, index in keys))

    def warning(self, is_chosen: Flags, template: str) -> list[str]:
        labels = self.labels(is_chosen)
        return [template.format(first_few(labels, _MOST_NAMED))] if labels else []


def _text(cell: object) -> str:
    """An empty cell reads as "". A number reads alike whether its column holds integers or floats."""
    if pd.isna(cell):
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).strip()


def _temporary_rate_per_year(columns: _CircuitColumns) -> Floats:
    rate = np.nan_to_num(columns.given("temporary_fault_rate_per_year"))
    per_km = np.nan_to_num(columns.given("temporary_fault_rate_per_km_year"))
    if per_km.any():
        lines = columns.of_type["line"]
        length_km = columns.reader.required("line", "length_km", columns.rows("line", per_km > 0), least=0)
        rate[lines] += per_km[lines] * length_km[columns.circuits.row[lines]]
    return rate


def _read_common_modes(columns: _CircuitColumns, ties: Ties) -> tuple[CommonModes, list[str]]:
    circuits = columns.circuits
    rate = columns.given(_GROUP_RATE)
    time_h = columns.given(_GROUP_TIME)
    names = columns.group_names(circuits.element_type, circuits.row)
    is_ungrouped = (names == "") & (rate > 0)
    is_parallel = (circuits.number > 0) | np.append(circuits.number[1:] > 0, False)[: len(circuits)]
    warnings = columns.warning(
        is_ungrouped & ~is_parallel,
        f"No common-mode outage is counted for {{}}: {_GROUP_RATE} is given for a single circuit without a"
        f" {_GROUP}. Give the circuits that fail together the same group.",
    )
    members: dict[tuple[str, str], list[int]] = {}
    for circuit in np.flatnonzero((names != "") | (is_ungrouped & is_parallel)).tolist():
        own_row = "" if names[circuit] else columns.labels(np.array([circuit]))[0]
        members.setdefault((names[circuit], own_row), []).append(circuit)

    of_circuit = np.full(len(circuits), NONE)
    groups: list[tuple[str, float, float]] = []
    unused: list[str] = []
    for (name, own_row), listed in members.items():
        group = np.array(listed)
        group_rate = _agreed(columns, group, rate, _GROUP_RATE, name)
        group_time_h = _agreed(columns, group, time_h, _GROUP_TIME, name)
        if np.isnan(group_rate):
            unused.append(repr(name))
        elif group_rate > 0 and np.isnan(group_time_h):
            message = "it has a common-mode rate but no repair time for it"
            is_member = np.isin(np.arange(len(circuits)), group)
            columns.report(is_member, _GROUP_TIME, message, "Give the mean outage in hours.")
        elif group_rate > 0:
            of_circuit[group] = len(groups)
            groups.append((name or own_row, group_rate, group_time_h))
    if unused:
        warnings.append(
            f"No common-mode outage is counted for the group {first_few(unused, _MOST_NAMED)}:"
            f" no member has a {_GROUP_RATE}."
        )
    number = {group[0]: place for place, group in enumerate(groups)}
    found = CommonModes(
        of_circuit,
        np.array(
            [number.get(name, NONE) for name in columns.group_names(ties.element_type, ties.row)], np.int64
        ),
        (of_circuit != NONE) | (rate == 0),
        np.array([group[0] for group in groups], object),
        np.array([group[1] for group in groups], float),
        np.array([group[2] for group in groups], float),
    )
    of_member = np.append(of_circuit, found.of_tie)
    sizes = sum_by(of_member[of_member != NONE], 1.0, len(found))
    if alone := [repr(name) for name in found.name[sizes == 1]]:
        subject = "The common-mode group" if len(alone) == 1 else "Each of the common-mode groups"
        warnings.append(
            f"{subject} {first_few(alone, _MOST_NAMED)} has only one circuit in service, so its"
            f" faults take that circuit alone. Check the spelling of {_GROUP} on the others."
        )
    return found, [printable(warning) for warning in warnings]


def _agreed(columns: _CircuitColumns, group: Ints, values: Floats, column: str, name: str) -> float:
    """The figure that a group's members give, or NaN. A member may leave it to others, even to open ones."""
    given = values[group][~np.isnan(values[group])]
    if name and not len(given):
        given = np.concatenate([
            columns.reader.given(kind, column)[names == name] for kind, names in columns.groups.items()
        ])  # fmt: skip
        given = given[~np.isnan(given)]
    if not len(given):
        return np.nan
    if not np.allclose(given, given[0], rtol=1e-9, atol=0):
        problem = Problem(
            f"the members of the common-mode group {name!r} give different figures",
            "Give the same figure on all of them, or on one only.",
            first_few(columns.labels(group), _MOST_NAMED),
            column=column,
            value=np.unique(given).tolist(),
        )
        columns.reader.problems.append(problem)
    return float(given[0])
