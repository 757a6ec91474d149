"""The element sheets of a pandapower workbook, which people edit and pandapower takes on trust."""

import math
from collections.abc import Mapping

import pandas as pd

from protrel.errors import Problem
from protrel.files.input_columns import read_input_column
from protrel.grid.columns import Column, columns_of
from protrel.tables.headers import is_remark
from protrel.tables.misspellings import header_remedy
from protrel.tables.reader import cut_table
from protrel.tables.sheet import Sheet
from protrel.tables.table import Table
from protrel.tables.words import as_text, keyword

_INDEX = "A"
_INFINITIES = {"inf": math.inf, "-inf": -math.inf}  # as pandas writes them
_AS_WRITTEN = "Keep pandapower's layout: its headers in the first row, and the index in column A."


def checked_columns(sheet: Sheet, dtypes: Mapping[str, str], problems: list[Problem]) -> Sheet:
    """The sheet with its headers, index, numbers and flags read as in any table.

    `dtypes` has the type of each column that pandapower wrote. What is wrong is added to `problems`.
    """
    inputs = columns_of(sheet.title)
    headers, faults = _headers(sheet, dtypes, inputs)
    if faults:
        problems += [
            Problem(text, remedy, sheet.name, sheet.row_numbers[0], at) for text, remedy, at in faults
        ]
        return sheet
    table = cut_table(sheet, 0, headers)
    index = Table(sheet.name, {_INDEX: [row[0] for row in sheet.rows[1:]]}, table.row_numbers)
    index.require(_INDEX)
    columns = [
        index.integers(_INDEX),
        *(_values(table, name, dtypes.get(name, ""), inputs.get(name)) for name in headers),
    ]
    problems += index.problems + table.problems
    rows = [[sheet.rows[0][0], *headers], *map(list, zip(*columns, strict=True))]
    return Sheet(sheet.name, rows, sheet.row_numbers, title=sheet.title)


def _headers(
    sheet: Sheet, dtypes: Mapping[str, str], inputs: Mapping[str, Column]
) -> tuple[dict[str, int], list[tuple[str, str, str]]]:
    """The position of each column after the index, and the faults of the header."""
    known = {keyword(name): name for name in (*inputs, *dtypes)}
    meant = {name: name for name in inputs}
    headers: dict[str, int] = {}
    faults = []
    for position, label in enumerate(map(as_text, sheet.rows[0])):
        if not (position and label):
            continue
        name = label if label in dtypes or is_remark(label) else known.get(keyword(label), label)
        if headers.setdefault(name, position) != position:
            faults.append(("the column appears twice", "Keep one of them.", label))
        is_new = name not in dtypes and name not in inputs and not is_remark(label)
        if is_new and (remedy := header_remedy(keyword(label), meant, sheet.cells_below(0, position))):
            faults.append(("unknown column", remedy, label))
    missing = [name for name in dtypes if name not in headers and name not in inputs]
    return headers, faults + [("the column is missing", _AS_WRITTEN, name) for name in missing]


def _values(table: Table, name: str, dtype: str, column: Column | None) -> list[object]:
    cells = table.cells(name)
    if dtype in ("bool", "boolean") or (column and column.kind == "flag"):
        if dtype == "bool" and not column:
            table.require(name)
        return list(table.flags(name))  # pandapower would take any text for true, "no" and "FALSE" too
    if column:
        return list(read_input_column(table, name, column))
    if dtype.lower().startswith(("int", "uint")):
        return list(table.integers(name))
    if dtype.lower().startswith("float"):
        infinities = pd.Series(cells, dtype=object).map(_INFINITIES)
        table.columns[name] = [None if cell in _INFINITIES else cell for cell in cells]
        return list(infinities.fillna(pd.Series(table.numbers(name))))
    return cells
