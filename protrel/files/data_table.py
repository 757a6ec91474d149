"""Filling a net's reliability columns from a user's table."""

import math
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import permutations
from os import PathLike

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.errors import InputError, Problem, StudyWarning, printable, raise_if_any
from protrel.files.class_rules import CLASS_COLUMNS, CLASS_HEADERS
from protrel.files.common_modes import GROUP
from protrel.files.data_rows import IDENTITY, LENGTH, DataRows, Entry, check_cells
from protrel.files.default_marks import DEFAULTS_COLUMN, is_default
from protrel.files.input_columns import (
    INPUT_COLUMNS,
    TABLE_COLUMNS,
    given_columns,
    given_values,
    input_headers,
)
from protrel.files.networks.sources import load_network
from protrel.files.template import defaults_by_element
from protrel.grid.columns import ELEMENT_TYPES, SIDES, UNIT_TYPES
from protrel.grid.element_names import warn_of_indices
from protrel.grid.plausibility import implausible_figures
from protrel.grid.reading import NetReader
from protrel.grid.reading_warnings import keep_warnings, raise_early, reading_warnings
from protrel.grid.row_elements import IDENTITY_HEADERS
from protrel.grid.spellings import END_HEADERS, NAME_HEADERS, TYPE_HEADERS, TYPE_SPELLINGS, bus_headers
from protrel.grid.writing import typed_column, write_columns
from protrel.tables.headers import Everyday
from protrel.tables.measures import without_unit
from protrel.tables.names import NameIndex
from protrel.tables.numbers import is_number
from protrel.tables.reader import TableSource, read_tables
from protrel.tables.table import Table
from protrel.tables.words import as_text, keyword

_HEADERS = {
    **{name: name for name in ("element_type", "name", "failure_rate_per_year", "repair_time_h")},
    **IDENTITY_HEADERS,
    **CLASS_HEADERS,
    **input_headers(TABLE_COLUMNS),
    **{name: name for name in (LENGTH, DEFAULTS_COLUMN)},
}
_EVERYDAY = {
    "name": Everyday(NAME_HEADERS, unless=IDENTITY),
    "bus": Everyday(bus_headers(), unless=IDENTITY),
    "element_type": Everyday((), TYPE_SPELLINGS),  # only asked about: `type` takes the same words
    "type": Everyday(TYPE_HEADERS, TYPE_SPELLINGS, unless=("element_index",)),
    **{end: Everyday(words, unless=("name", "element_index")) for end, words in END_HEADERS.items()},
}
_CONDITIONS = (*CLASS_COLUMNS, GROUP)
_TEMPLATE = "`protrel template NETWORK data.xlsx` writes a table to start from."
_LAST_DIGIT = 1e-14  # a workbook keeps one digit fewer than a float has

Entries = dict[tuple[str, str], dict[int, Entry]]  # by element type and column, then by element index
Changes = dict[tuple[str, str], pd.Series]  # likewise


def read_data(net: pandapowerNet, path: TableSource, columns: Mapping[str, str] | None = None) -> None:
    """Fill the net's reliability columns from a table.

    A row is for one element, given by `name`, `element_index` or its buses. A row with none of these is a
    rule for every element that fits its `element_type`, `vn_kv`, `type` and `std_type`, and is in its
    `common_mode_group`. A row for one element wins over a rule, and a narrower rule over a wider one. An
    empty cell leaves the net's value alone.

    Units that a header, the row under it or a cell states are converted. A `StudyWarning` says what was
    converted or looks doubtful, and later results of the net keep it in their `warnings`.

    Args:
        net: The network, which is changed in place.
        path: A CSV or Excel file, or a DataFrame. Every sheet with known headers is read.
        columns: Your own headers, each with the column that it stands for. Add the unit in brackets where
            the header does not state it, as in "repair time (days)". "#" skips a column.

    Raises:
        InputError: If anything is wrong. It lists every problem, and the net stays as it was.

    Example:
        >>> protrel.read_data(net, "statistics.xlsx", columns={"Downtime (days)": "repair_time_h"})
    """
    apply_data(net, path, columns)


def apply_data(net: pandapowerNet, path: TableSource, columns: Mapping[str, str] | None = None) -> Changes:
    """As `read_data`. Returns what was written."""
    NetReader(net)  # refuses what is not a net, and one with an index twice
    with reading_warnings() as messages:
        changes = _read_changes(net, path, columns)
    write_columns(net, changes)
    _clear_replaced_rates(net, changes)
    keep_warnings(net, messages, path)
    raise_early(net, implausible_figures(net))
    return changes


def load_network_for(
    source: str | PathLike[str], data: Iterable[TableSource], columns: Mapping[str, str]
) -> pandapowerNet:
    """As `load_network`. If it fails, the error also lists the wrong headers and cells of the data tables."""
    try:
        return load_network(source, columns)
    except InputError as error:
        problems = [problem for path in data for problem in _problems_without_net(path, columns)]
        if not problems:
            raise
        raise InputError([*error.problems, *problems]) from None


def _problems_without_net(path: TableSource, columns: Mapping[str, str]) -> list[Problem]:
    try:
        with warnings.catch_warnings(action="ignore", category=StudyWarning):  # told when it is read in full
            tables = read_tables(path, _HEADERS, (), (), _TEMPLATE, columns, _EVERYDAY)
    except InputError as error:
        return list(error.problems)
    for table in tables:
        check_cells(table)
    return [problem for table in tables for problem in table.problems_by_row()]


def _clear_replaced_rates(net: pandapowerNet, changes: Changes) -> None:
    """A unit's forced outage rate stands for its failure rate, so a new one of either replaces the other."""
    for element_type in UNIT_TYPES:
        for new, old in permutations(("forced_outage_rate", "failure_rate_per_year")):
            if (element_type, new) in changes and old in net[element_type]:
                rows = changes[element_type, new].index
                rows = rows.difference(changes.get((element_type, old), pd.Series()).index)
                net[element_type][old] = net[element_type][old].mask(net[element_type].index.isin(rows))


def _read_changes(net: pandapowerNet, path: TableSource, columns: Mapping[str, str] | None) -> Changes:
    rows = DataRows(net)
    names = rows.matcher.names.among(ELEMENT_TYPES)[1]
    tables = read_tables(path, _HEADERS, (), names.names, _TEMPLATE, columns, _EVERYDAY)
    for table in tables:
        if _has_rows_and_columns(table, names):
            rows.add(table)
        if table.problems and not given_columns(table):  # no row was read, since none has a known figure
            check_cells(table)
    entries = rows.settle()
    raise_if_any(problem for table in tables for problem in table.problems_by_row())
    warn_of_indices(
        net, rows.by_index_alone, tables[0].name, "To be sure, give name, or from_bus and to_bus."
    )
    changes = {}
    for (element_type, column), found in entries.items():
        values = pd.Series({index: entry.value for index, entry in found.items()})
        before = given_values(net, element_type, column).loc[values.index]
        if INPUT_COLUMNS[column].kind != "text":
            values = values.mask(np.isclose(values, before, rtol=_LAST_DIGIT, atol=0), before)
        changes[element_type, column] = typed_column(values, INPUT_COLUMNS[column])
    unmarked = {table.name for table in tables if DEFAULTS_COLUMN not in table}
    findings = (*_warnings_of_kept_values(net, changes), *_unmarked_defaults(net, entries, unmarked))
    for message in (*rows.warnings, *(f"{tables[0].name}: {finding}" for finding in findings)):
        warnings.warn(printable(message), StudyWarning, stacklevel=3)
    return changes


def _has_rows_and_columns(table: Table, names: NameIndex) -> bool:
    faults = []
    # A circuit by itself names nothing.
    if table.columns.keys() & set(IDENTITY) <= {"circuit"} and (remedy := _identity_remedy(table, names)):
        faults.append(("nothing says which element a row is for", remedy))
    if not given_columns(table) and not table.problems:
        remedy = f"Add one, such as failure_rate_per_year, or map one of yours with `columns`. {_TEMPLATE}"
        faults.append(("there is no column of reliability data", remedy))
    if not len(table):
        faults.append(("there are no rows below the header", "Add one for each element or class."))
    table.problems += [Problem(text, remedy, table.name) for text, remedy in faults]
    return not faults


def _identity_remedy(table: Table, names: NameIndex) -> str:
    """For a table that names no element, what it lacks; empty if its rows can be taken as rules."""
    has_conditions = any(column in table for column in _CONDITIONS)
    rules = set(zip(*map(table.texts, _CONDITIONS), strict=True))
    # Rows that only a column with an unknown header tells apart are not meant as rules.
    is_unclear = not has_conditions or (bool(table.unread) and len(rules) < len(table))
    for label, cells in {
        **table.unread,
        table.labels.get("circuit", "circuit"): table.cells("circuit"),
    }.items():
        texts = [as_text(cell) for cell in cells if cell is not None and not is_number(cell)]
        if any(map(names.find, texts)):
            return f"{label!r} holds names of elements. Rename it to name, or map it with `columns`."
        if is_unclear and any(keyword(text) in TYPE_SPELLINGS for text in texts):
            column = "type" if "element_type" in table else "element_type"
            return f"{label!r} holds classes of elements. Rename it to {column}, or map it with `columns`."
    unread = f"These columns were not read: {', '.join(table.unread)}." if table.unread else _TEMPLATE
    remedy = (
        "Give a column name for single elements, element_type for classes, or common_mode_group for groups."
        f" Rename one of yours, or map it with `columns`. {unread}"
    )
    return remedy if is_unclear else ""


def _unmarked_defaults(net: pandapowerNet, entries: Entries, tables: set[str]) -> list[str]:
    """A template that has lost its marks shows by several rows that each repeat several defaults."""
    if not tables or len(entries) < 2:
        return []
    try:
        defaults = defaults_by_element(net)
    except InputError:
        return []  # the table may be about to fix the net
    repeats: Counter[tuple[str, int]] = Counter()
    for (element_type, column), found in entries.items():
        at_an_end = f"{column}_{SIDES.get(element_type, ('',))[0]}"
        for index, entry in found.items():
            own = defaults.get((element_type, index), {})
            default = own.get(column, own.get(at_an_end, math.nan))
            is_row_default = (
                entry.table.name in tables and not entry.rule and is_default(entry.value, default)
            )
            repeats[element_type, index] += is_row_default
    if sum(count >= 2 for count in repeats.values()) < 2:
        return []
    return [
        f"{repeats.total()} values equal protrel's defaults, as in a template without its column "
        f"{DEFAULTS_COLUMN!r}. They now count as your data, and are not listed as assumptions. "
        "Keep that column, or empty the cells that are not yours."
    ]


def _warnings_of_kept_values(net: pandapowerNet, changes: Changes) -> list[str]:
    """Where a value that the net holds, and the table does not mention, outranks or adds to a new one."""
    messages = []
    for (element_type, column), values in changes.items():
        if INPUT_COLUMNS[column].kind == "text":
            continue
        is_new = values.astype(float) != given_values(net, element_type, column).loc[values.index]
        others = {}
        if INPUT_COLUMNS[column].per_end and INPUT_COLUMNS[column].name == column:
            others = {f"{column}_{side}": "wins over" for side in SIDES[element_type]}
        elif element_type == "line":
            alike = (other for other in INPUT_COLUMNS if without_unit(other) == without_unit(column))
            others = {other: "adds to" for other in alike if other != column and "_rate_" in other}
        for other, effect in others.items():
            kept = given_values(net, element_type, other).loc[values.index[is_new]].dropna()
            kept = kept.drop(changes.get((element_type, other), kept[:0]).index, errors="ignore")
            if count := len(kept) if effect == "wins over" else int((kept > 0).sum()):
                messages.append(
                    f"for {count} of the {element_type} rows the net already has {other}, which {effect} the "
                    f"table's {column}. To replace it, give {other} too{', as 0' * (effect == 'adds to')}."
                )
    return messages
