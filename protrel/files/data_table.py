"""Filling a net's reliability columns from a user's table."""

import math
import warnings
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.errors import InputError, Problem, StudyWarning, printable, raise_if_any
from protrel.files.default_marks import DEFAULTS_COLUMN, is_default, untouched_defaults
from protrel.files.input_columns import INPUT_COLUMNS, given_values, read_input_column
from protrel.files.template import defaults_by_element
from protrel.grid.columns import ELEMENT_TYPES, SIDES, UNIT_TYPES, columns_of
from protrel.grid.element_names import describe, warn_of_indices
from protrel.grid.reading import NetReader
from protrel.grid.reading_warnings import keep_warnings, reading_warnings
from protrel.grid.row_elements import ENDS, IDENTITY_HEADERS, Match, RowMatcher
from protrel.grid.writing import typed_column, write_columns
from protrel.tables.reader import TableSource, read_tables
from protrel.tables.table import Table
from protrel.tables.text import cell_text
from protrel.tables.words import with_article

_LENGTH = "length_km"
_HEADERS = IDENTITY_HEADERS | {name: name for name in (*INPUT_COLUMNS, _LENGTH, DEFAULTS_COLUMN)}
_TEMPLATE = "`protrel template NETWORK data.xlsx` writes a table to start from."
_LENGTH_ROUNDING = 0.01
_RATES = ("failure_rate_per_year", "failure_rate_per_km_year")
_LAST_DIGIT = 1e-14  # a workbook keeps one digit fewer than a float has


@dataclass(frozen=True)
class _Entry:
    value: Any  # a number, or text
    table: str
    row: object


Entries = dict[tuple[str, str], dict[int, _Entry]]  # by element type and column, then by element index
Changes = dict[tuple[str, str], pd.Series]  # likewise


def read_data(net: pandapowerNet, path: TableSource) -> None:
    """Fill the net's reliability columns from a CSV or Excel table, or a DataFrame.

    A row has `element_type`, and `element_index`, `name` or its buses. An empty cell leaves the value alone.
    If anything is wrong, an `InputError` names it all and the net is left as it was.
    """
    apply_data(net, path)


def apply_data(net: pandapowerNet, path: TableSource) -> Changes:
    """As `read_data`. Returns what was written."""
    NetReader(net)  # refuses what is not a net, and one with an index twice
    with reading_warnings() as messages:
        changes = _read_changes(net, path)
    write_columns(net, changes)
    _clear_replaced_rates(net, changes)
    keep_warnings(net, messages, path)
    return changes


def _clear_replaced_rates(net: pandapowerNet, changes: Changes) -> None:
    """A unit's forced outage rate stands for its failure rate, so a new one of either replaces the other."""
    for element_type in UNIT_TYPES:
        for new, old in permutations(("forced_outage_rate", "failure_rate_per_year")):
            if (element_type, new) in changes and old in net[element_type]:
                rows = changes[element_type, new].index
                rows = rows.difference(changes.get((element_type, old), pd.Series()).index)
                net[element_type][old] = net[element_type][old].mask(net[element_type].index.isin(rows))


def _read_changes(net: pandapowerNet, path: TableSource) -> Changes:
    matcher = RowMatcher(net)
    expected_names = matcher.names.among(ELEMENT_TYPES)[1].names
    header_help = f"Name the columns, such as element_type, name and failure_rate_per_year. {_TEMPLATE}"
    tables = read_tables(path, _HEADERS, (), expected_names, header_help)
    entries: Entries = defaultdict(dict)
    by_index = []
    for table in tables:
        if _has_rows_and_columns(table):
            matches = matcher.match(table)
            by_index += [match.key for match in matches if match and match.by_index_alone]
            _check_lengths(table, matches, net)
            _collect(table, matches, entries)
    raise_if_any(problem for table in tables for problem in table.problems)
    warn_of_indices(net, by_index, tables[0].name, "To be sure, give name, or from_bus and to_bus.")
    changes = {}
    for (element_type, column), found in entries.items():
        values = pd.Series({index: entry.value for index, entry in found.items()})
        before = given_values(net, element_type, column).loc[values.index]
        if INPUT_COLUMNS[column].kind != "text":
            values = values.mask(np.isclose(values, before, rtol=_LAST_DIGIT, atol=0), before)
        changes[element_type, column] = typed_column(values, INPUT_COLUMNS[column])
    unmarked = {table.name for table in tables if DEFAULTS_COLUMN not in table}
    for message in (*_surprises(net, changes), *_unmarked_defaults(net, entries, unmarked)):
        warnings.warn(printable(f"{tables[0].name}: {message}"), StudyWarning, stacklevel=3)
    return changes


def _has_rows_and_columns(table: Table) -> bool:
    faults: list[tuple[str | None, str, str]] = []
    has_ends = all(end in table for end in ENDS)
    if "element_type" not in table and not has_ends:
        faults.append(("element_type", "the column is missing", f"Add it. {_TEMPLATE}"))
    if not has_ends and not any(column in table for column in ("element_index", "name", "bus")):
        remedy = f"Add a column element_index or name, or from_bus and to_bus. {_TEMPLATE}"
        faults.append((None, "nothing says which element a row is for", remedy))
    if not any(column in table for column in INPUT_COLUMNS) and not table.problems:
        remedy = f"Add one, such as failure_rate_per_year. {_TEMPLATE}"
        faults.append((None, "there is no column of reliability data", remedy))
    if not len(table):
        faults.append((None, "there are no rows below the header", "Add one for each element."))
    table.problems += [Problem(text, remedy, table.name, None, column) for column, text, remedy in faults]
    return not faults


def _check_lengths(table: Table, matches: list[Match | None], net: pandapowerNet) -> None:
    """A table cannot set a length, since the line's impedance would change with it."""
    own_km = given_values(net, "line", _LENGTH)
    differing = []
    for position, (match, length_km) in enumerate(zip(matches, table.numbers(_LENGTH).tolist(), strict=True)):
        if match and not math.isnan(length_km):
            in_net_km = own_km[match.key[1]] if match.key[0] == "line" else 0.0
            if not math.isclose(length_km, in_net_km, rel_tol=_LENGTH_ROUNDING):
                differing.append((position, match.key, in_net_km))
    if differing:
        position, key, in_net_km = differing[0]
        length = f"is {in_net_km:g} km long" if key[0] == "line" else "has no length"
        others = f", and {len(differing) - 1} more row(s) differ" * (len(differing) > 1)
        remedy = (
            "A data table cannot change a length, which also sets the impedance. Give failure_rate_per_year "
            "(rate per km times length) in place of a rate per km, and head this column '# length_km'."
        )
        table.report(position, _LENGTH, f"in the net {describe(net, key)} {length}{others}", remedy)


def _collect(table: Table, matches: list[Match | None], entries: Entries) -> None:
    defaults = untouched_defaults(table)
    allowed = {element_type: columns_of(element_type) for element_type in ELEMENT_TYPES}
    for name in (name for name in table.columns if name in INPUT_COLUMNS):
        values = read_input_column(table, name, INPUT_COLUMNS[name]).tolist()
        for position, (match, value) in enumerate(zip(matches, values, strict=True)):
            if match is None or pd.isna(value) or defaults(position, name, value):
                continue
            element_type, index = match.key
            if name not in allowed[element_type]:
                owners = ", ".join(owner for owner, columns in allowed.items() if name in columns)
                remedy = f"Clear the cell: the column is for {owners}."
                table.report(position, name, f"{with_article(element_type)} has no such value", remedy)
                continue
            if match.is_reversed and name.endswith(("_from", "_to")):
                message = f"the net has this {element_type} the other way round, so the end is in doubt"
                remedy = "Swap from_bus and to_bus in the row, and its _from and _to figures with them."
                table.report(position, name, message, remedy)
                continue
            entry = _Entry(value, table.name, table.row_numbers[position])
            first = entries[element_type, name].setdefault(index, entry)
            if first.value != value:
                where = f"row {first.row}" if first.table == table.name else f"{first.table}, row {first.row}"
                gives = f"{cell_text(first.value, 6)} for {element_type} {index}"
                message = f"this disagrees with {where}, which gives {gives}"
                table.report(position, name, message, "Keep one of the two.")


def _unmarked_defaults(net: pandapowerNet, entries: Entries, tables: set[str]) -> list[str]:
    """A template that has lost its marks shows by several rows that each repeat several defaults."""
    if not tables or len(entries) < 2:
        return []
    try:
        defaults = defaults_by_element(net)
    except InputError:
        return []  # the table may be about to mend the net
    repeats: Counter[tuple[str, int]] = Counter()
    for (element_type, column), found in entries.items():
        at_an_end = f"{column}_{SIDES.get(element_type, ('',))[0]}"
        for index, entry in found.items():
            own = defaults.get((element_type, index), {})
            default = own.get(column, own.get(at_an_end, math.nan))
            repeats[element_type, index] += entry.table in tables and is_default(entry.value, default)
    if sum(count >= 2 for count in repeats.values()) < 2:
        return []
    return [
        f"{repeats.total()} values equal protrel's defaults, as in a template without its column "
        f"{DEFAULTS_COLUMN!r}. They now count as your data, and are not listed as assumptions. "
        "Keep that column, or empty the cells that are not yours."
    ]


def _surprises(net: pandapowerNet, changes: Changes) -> list[str]:
    """Where a value that the net holds, and the table does not mention, outranks or adds to a new one."""
    messages = []
    for (element_type, column), values in changes.items():
        if INPUT_COLUMNS[column].kind == "text":
            continue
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
