"""Filling a net's reliability columns from a user's table."""

import math
import warnings
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.errors import Problem, StudyWarning, printable, raise_if_any
from protrel.files.default_marks import DEFAULTS_COLUMN, untouched_defaults
from protrel.files.input_columns import INPUT_COLUMNS, given_values, read_input_column
from protrel.grid.columns import ELEMENT_TYPES, SIDES, columns_of
from protrel.grid.reading import NetReader
from protrel.grid.writing import write_columns
from protrel.tables.names import NameIndex
from protrel.tables.reader import TableSource, read_tables
from protrel.tables.table import Table
from protrel.tables.words import as_text, loose_name

_HEADERS = ("element_type", "element_index", "name", *INPUT_COLUMNS, DEFAULTS_COLUMN)
_ELEMENT_TYPES = {name: name for name in ELEMENT_TYPES} | {
    "transformer": "trafo",
    "cable": "line",
    "generator": "gen",
    "busbar": "bus",
    "external_grid": "ext_grid",
}
_RATES = ("failure_rate_per_year", "failure_rate_per_km_year")
_LAST_DIGIT = 1e-14  # a workbook keeps one digit fewer than a float has


@dataclass(frozen=True)
class _Entry:
    value: float
    table: str
    row: object


Entries = dict[tuple[str, str], dict[int, _Entry]]  # by element type and column, then by element index


def read_data(net: pandapowerNet, path: TableSource) -> None:
    """Fill the net's reliability columns from a CSV or Excel table, or a DataFrame.

    The table has `element_type`, and `element_index` or `name`. An empty cell leaves the value alone.
    If anything is wrong, an `InputError` names it all and the net is left as it was.
    """
    NetReader(net)  # refuses what is no net, and one with an index twice
    names = {element_type: NameIndex(net[element_type]["name"]) for element_type in ELEMENT_TYPES}
    expected_names = [name for index in names.values() for name in index.names]
    tables = read_tables(path, _HEADERS, ("element_type",), expected_names)
    entries: Entries = defaultdict(dict)
    for table in tables:
        if _has_rows_and_columns(table):
            _collect(table, _elements(table, net, names), entries)
    raise_if_any(problem for table in tables for problem in table.problems)
    changes = {}
    for (element_type, column), found in entries.items():
        values = pd.Series({index: entry.value for index, entry in found.items()})
        before = given_values(net, element_type, column).loc[values.index]
        values = values.mask(np.isclose(values, before, rtol=_LAST_DIGIT, atol=0), before)
        is_flag = INPUT_COLUMNS[column].kind == "flag"
        changes[element_type, column] = values.astype("boolean") if is_flag else values
    for message in _surprises(net, changes):
        warnings.warn(printable(f"{tables[0].name}: {message}"), StudyWarning, stacklevel=2)
    write_columns(net, changes)


def _has_rows_and_columns(table: Table) -> bool:
    faults = []
    if "element_index" not in table and "name" not in table:
        faults.append(("nothing says which element a row is for", "Add a column element_index or name."))
    if not any(column in table for column in INPUT_COLUMNS) and not table.problems:
        faults.append(("there is no column of reliability data", "Add one, such as failure_rate_per_year."))
    if not len(table):
        faults.append(("there are no rows below the header", "Add one for each element."))
    table.problems += [Problem(message, remedy, table.name) for message, remedy in faults]
    return not faults


def _elements(table: Table, net: pandapowerNet, names: dict[str, NameIndex]) -> list[tuple[str, int] | None]:
    """The element of each row; None where it has none, which is then reported."""
    table.require("element_type")
    rows = zip(
        table.choices("element_type", _ELEMENT_TYPES),
        table.integers("element_index"),
        table.texts("name"),
        table.cells("element_index"),
        strict=True,
    )
    elements: list[tuple[str, int] | None] = []
    for position, (element_type, index, name, index_cell) in enumerate(rows):
        if element_type and index is not None:
            index = _by_index(table, position, net[element_type], element_type, index, name)
        elif element_type and index_cell is None:
            index = _by_name(table, position, names, element_type, name)
        elements.append((element_type, index) if element_type and index is not None else None)
    return elements


def _by_index(
    table: Table, position: int, elements: pd.DataFrame, element_type: str, index: int, name: str | None
) -> int | None:
    if index not in elements.index:
        span = f"Its indices run from {elements.index.min()} to {elements.index.max()}."
        message = f"the net has no {element_type} with this index"
        table.report(position, "element_index", message, span if len(elements) else "It has none at all.")
        return None
    own = elements.at[index, "name"]
    if name and pd.isna(own) is not True and loose_name(own) not in (loose_name(name), ""):
        message = f"{element_type} {index} is named {as_text(own)!r} in the net"
        table.report(position, "name", message, "Correct the index or the name, or clear one of them.")
        return None
    return index


def _by_name(
    table: Table, position: int, names: dict[str, NameIndex], element_type: str, name: str | None
) -> int | None:
    if name is None:
        table.report(position, None, "the row names no element", "Give its element_index or its name.")
        return None
    found = names[element_type].find(name)
    if len(found) > 1:
        message = f"{len(found)} elements of the type {element_type} have this name"
        table.report(position, "name", message, f"Give the element_index: one of {found[:10]}.")
    elif not found:
        owners = " or ".join(other for other, index in names.items() if index.find(name))
        remedy = f"It is the name of a {owners}." if owners else names[element_type].remedy(name)
        table.report(position, "name", f"the net has no {element_type} of this name", remedy)
    return found[0] if len(found) == 1 else None


def _collect(table: Table, elements: list[tuple[str, int] | None], entries: Entries) -> None:
    defaults = untouched_defaults(table)
    allowed = {element_type: columns_of(element_type) for element_type in ELEMENT_TYPES}
    for name in (name for name in table.columns if name in INPUT_COLUMNS):
        values = read_input_column(table, name, INPUT_COLUMNS[name]).tolist()
        for position, (element, value) in enumerate(zip(elements, values, strict=True)):
            if element is None or math.isnan(value) or defaults(position, name, value):
                continue
            element_type, index = element
            if name not in allowed[element_type]:
                owners = ", ".join(owner for owner, columns in allowed.items() if name in columns)
                remedy = f"Clear the cell: the column is for {owners}."
                table.report(position, name, f"a {element_type} has no such value", remedy)
                continue
            entry = _Entry(value, table.name, table.row_numbers[position])
            first = entries[element_type, name].setdefault(index, entry)
            if first.value != value:
                where = f"row {first.row}" if first.table == table.name else f"{first.table}, row {first.row}"
                message = (
                    f"this disagrees with {where}, which gives {first.value:g} for {element_type} {index}"
                )
                table.report(position, name, message, "Keep one of the two.")


def _surprises(net: pandapowerNet, changes: dict[tuple[str, str], pd.Series]) -> list[str]:
    """Where a value that the net holds, and the table does not mention, outranks or adds to a new one."""
    messages = []
    for (element_type, column), values in changes.items():
        is_new = values.astype(float) != given_values(net, element_type, column).loc[values.index]
        others = {}
        if INPUT_COLUMNS[column].per_end and INPUT_COLUMNS[column].name == column:
            others = {f"{column}_{side}": "wins over" for side in SIDES[element_type]}
        elif element_type == "line" and column in _RATES:
            others = {other: "adds to" for other in _RATES if other != column}
        for other, effect in others.items():
            kept = given_values(net, element_type, other).loc[values.index[is_new]].dropna()
            kept = kept.drop(changes.get((element_type, other), kept[:0]).index, errors="ignore")
            if count := len(kept) if effect == "wins over" else int((kept > 0).sum()):
                messages.append(
                    f"for {count} of the {element_type} rows the net already has {other}, which {effect} the "
                    f"table's {column}. To replace it, give {other} too."
                )
    return messages
