"""The one way in for users' tables: a CSV file, an Excel workbook or a DataFrame."""

import warnings
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from protrel.errors import InputError, Problem, StudyWarning, printable
from protrel.tables.delimited import split_text
from protrel.tables.encoding import decode
from protrel.tables.headers import header_remedy
from protrel.tables.limits import read_bytes, refusal
from protrel.tables.numbers import is_number
from protrel.tables.sheet import HEADER_SEARCH_ROWS, Sheet, known_headers
from protrel.tables.table import Table
from protrel.tables.words import as_text, keyword
from protrel.tables.workbook import read_workbook

TableSource: TypeAlias = "str | PathLike[str] | pd.DataFrame"
Columns: TypeAlias = Collection[str] | Mapping[str, str]

_REMARKS = ("note", "comment", "remark", "description")
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


def read_table(
    source: TableSource, known: Columns, required: Collection[str] = (), expected_names: Collection[str] = ()
) -> Table:
    """The table in a file or DataFrame.

    `known` lists the columns, or maps each accepted header to its column. Names that the table is expected
    to hold settle its code page. Faults of the header raise; those of cells wait for `Table.check`.
    """
    first, *others = read_tables(source, known, required, expected_names)
    if others:
        message = f"there is another such table in {others[0].name}"
        raise refusal(first.name, message, "Put all the rows on one sheet.")
    return first


def read_tables(
    source: TableSource,
    known: Columns,
    required: Collection[str] = (),
    expected_names: Collection[str] = (),
    header_help: str = "",
) -> list[Table]:
    """As `read_table`, but one table for each sheet of a workbook that has such columns."""
    headers = _by_keyword(known)
    sheets = read_sheets(source, headers, expected_names)
    scores = [len(known_headers(sheet.rows[_find_header(sheet, headers)], headers)) for sheet in sheets]
    tables = []
    for sheet, score in zip(sheets, scores, strict=True):
        if score >= min(2, max(scores)):
            tables.append(table_of(sheet, headers, required, header_help))
        elif any(is_number(cell) for row in sheet.rows for cell in row):
            _warn(f"{sheet.name} was not read: it has no header with the expected columns.")
    return tables


def read_sheets(
    source: TableSource, known: Collection[str] = (), expected_names: Collection[str] = ()
) -> list[Sheet]:
    """The bare cells of every sheet that holds any; at least one. The content tells the format."""
    if isinstance(source, pd.DataFrame):
        return [_sheet_of_frame(source, known)]
    if not isinstance(source, str | PathLike):
        remedy = "Give the path of a CSV or Excel file, or a DataFrame."
        raise InputError(Problem("this is not a table", remedy, value=type(source).__name__))
    return split_content(read_bytes(Path(source)), str(source), known, expected_names)


def split_content(
    content: bytes, name: str, known: Collection[str] = (), expected_names: Collection[str] = ()
) -> list[Sheet]:
    """As `read_sheets`, for a file's content."""
    if content.startswith(_OLD_EXCEL_MARK):
        remedy = "Save it as .xlsx without a password, or as .csv."
        raise refusal(name, "this is an old .xls workbook, or one with a password", remedy)
    if content.startswith(b"PK\x03\x04"):
        sheets = read_workbook(content, name)
    else:
        sheets = [split_text(decode(content, name, expected_names), name, known)]
    if not any(sheet.rows for sheet in sheets):
        raise refusal(name, "the file holds no table", "Save or export it again.")
    return sheets


def table_of(sheet: Sheet, known: Columns, required: Collection[str] = (), header_help: str = "") -> Table:
    """The known columns of a sheet, from its header down. `header_help` is the remedy if it has none."""
    headers = _by_keyword(known)
    start = _find_header(sheet, headers)
    header, header_number = sheet.rows[start], sheet.row_numbers[start]
    if not known_headers(header, headers):
        wanted = ", ".join(required or list(dict.fromkeys(headers.values()))[:6])
        advice = header_help or f"Name the columns in a row above them: {wanted}."
        raise refusal(sheet.name, "no header was found", advice)
    positions: dict[str, int] = {}
    faults, ignored = [], []
    for position, cell in enumerate(header):
        word, label = keyword(cell), as_text(cell)
        if cell is None or label.startswith("#") or (is_remark(label) and word not in headers):
            continue
        if word in headers:
            if positions.setdefault(headers[word], position) != position:
                faults.append(("the column appears twice", "Keep one of them.", label))
        elif remedy := header_remedy(word, headers, sheet.cells_below(start, position)):
            faults.append(("unknown column", remedy, label))
        else:
            ignored.append(label)
    faults += [("the column is missing", "Add it.", column) for column in required if column not in positions]
    problems = [Problem(text, remedy, sheet.name, header_number, column) for text, remedy, column in faults]
    if any(column not in positions for column in required):
        raise InputError(problems)
    table = cut_table(sheet, start, positions)
    table.problems[:0] = problems
    if ignored:
        _warn(f"{sheet.name}: unknown columns were not read: {', '.join(ignored)}.")
    return table


def cut_table(sheet: Sheet, header_position: int, positions: Mapping[str, int]) -> Table:
    """The rows below the header (-1 for none), with the columns at the given positions."""
    rows = sheet.rows[header_position + 1 :]
    columns = {
        column: [row[position] if position < len(row) else None for row in rows]
        for column, position in positions.items()
    }
    table = Table(sheet.name, columns, sheet.row_numbers[header_position + 1 :], sheet.separator)
    if header_position >= 0:
        _report_stray_cells(table, sheet.rows[header_position], rows, set(positions.values()))
    return table


def is_remark(header: str) -> bool:
    """Whether a column is marked as the user's own, to be passed over without a word."""
    return header.startswith("#") or keyword(header).startswith(_REMARKS)


def _report_stray_cells(
    table: Table, header: Sequence[object], rows: list[list[object]], read: set[int]
) -> None:
    # A first column without a header is the index that pandas writes.
    headless = [p for p, cell in enumerate(header) if cell is None and p > 0 and p not in read]
    is_ragged = table.separator == "," and len({len(row) for row in rows}) > 1
    for position, row in enumerate(rows):
        stray = [row[p] for p in headless if p < len(row)] + row[len(header) :]
        is_split = (
            is_ragged
            and len(row) > len(header)
            and any(str(left).isdigit() and str(right).isdigit() for left, right in pairwise(row))
        )
        if is_split or any(cell is not None for cell in stray):
            remedy = "Give each column a header."
            if table.separator == ",":
                remedy += " Between commas, a number or name with a comma needs quotation marks."
            table.report(position, None, "the row has more cells than the header", remedy)


def _by_keyword(known: Columns) -> dict[str, str]:
    return {keyword(name): known[name] if isinstance(known, Mapping) else name for name in known}


def _find_header(sheet: Sheet, headers: Collection[str]) -> int:
    """The first row with two known names, so that no table is taken for a title above a later one."""
    scores = [min(2, len(known_headers(row, headers))) for row in sheet.rows[:HEADER_SEARCH_ROWS]]
    return scores.index(max(scores))


def _sheet_of_frame(frame: pd.DataFrame, known: Collection[str]) -> Sheet:
    labels = list(frame.index)
    levels = [name for name in frame.index.names if keyword(name) in known and name not in frame.columns]
    if levels:
        frame = frame.reset_index(levels)
    rows: list[list[object]] = [list(frame.columns)]
    row_numbers: list[object] = [None]
    for label, values in zip(labels, frame.astype(object).where(frame.notna(), None).to_numpy(), strict=True):
        row = [(cell.strip() or None) if isinstance(cell, str) else cell for cell in values]
        if any(cell is not None for cell in row):
            rows.append(row)
            row_numbers.append(label)
    return Sheet("the DataFrame", rows, row_numbers)


def _warn(message: str) -> None:
    warnings.warn(printable(message), StudyWarning, stacklevel=4)
