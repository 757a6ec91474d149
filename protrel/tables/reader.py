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
from protrel.tables.header_row import Found, find_columns, headers_found_and_needed, hints
from protrel.tables.headers import Columns, Everyday, Headers, SharedColumns
from protrel.tables.limits import read_bytes, refusal
from protrel.tables.measures import measure_of, parse_unit
from protrel.tables.numbers import Scale, is_number, split_unit
from protrel.tables.sheet import HEADER_SEARCH_ROWS, Sheet, known_headers
from protrel.tables.table import Table
from protrel.tables.text import number_text
from protrel.tables.words import keyword, loose_name
from protrel.tables.workbook import read_workbook

TableSource: TypeAlias = "str | PathLike[str] | pd.DataFrame"

_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
_CONVERTED = ": units were converted: "


def read_table(
    source: TableSource,
    known: Columns,
    required: Collection[str] = (),
    expected_names: Collection[str] = (),
    columns: Mapping[str, str] | None = None,
    everyday: Mapping[str, Everyday] | None = None,
) -> Table:
    """The table in a file or DataFrame.

    `known` lists the columns, or maps each accepted header to its column. The end of a column's name gives
    its unit, to which other units are converted. `columns` maps the user's own headers to accepted ones.
    Names that the table is expected to hold settle its code page. A missing column raises at once, and all
    else waits for `Table.check`.
    """
    first, *others = read_tables(source, known, required, expected_names, columns=columns, everyday=everyday)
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
    columns: Mapping[str, str] | None = None,
    everyday: Mapping[str, Everyday] | None = None,
) -> list[Table]:
    """As `read_table`, but one table for each sheet of a workbook that has such columns."""
    headers = Headers(known, columns, everyday)
    sheets = read_sheets(source, headers, expected_names)
    scores = [len(known_headers(sheet.rows[_find_header(sheet, headers)], headers)) for sheet in sheets]
    warn_of_absent_headers(columns, [(sheet, headers) for sheet in sheets], sheets[0].name)
    tables = []
    for sheet, score in zip(sheets, scores, strict=True):
        if score >= min(2, max(scores)):
            tables.append(table_of(sheet, headers, required, header_help))
        elif any(is_number(cell) for row in sheet.rows for cell in row):
            _warn(f"{sheet.name} was not read: it has no header with the expected columns.")
    return tables


def warn_of_absent_headers(
    columns: Mapping[str, str] | None, sheets: Sequence[tuple[Sheet, Headers]], place: str
) -> None:
    """Warn of the entries of `columns` that fit no header, unless they may be for other files."""
    if not columns or isinstance(columns, SharedColumns):
        return
    labels = {loose_name(cell) for sheet, known in sheets for cell in sheet.rows[_find_header(sheet, known)]}
    if absent := [repr(header) for header in columns if loose_name(header) not in labels]:
        _warn(f"{place}: `columns` maps {', '.join(absent)}, but there is no such header.")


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


def table_of(sheet: Sheet, headers: Headers, required: Collection[str] = (), header_help: str = "") -> Table:
    """The known columns of a sheet, from its header down.

    `required` may leave a choice, as "bus or name" does. `header_help` is a remedy if no header is known.
    """
    start = _find_header(sheet, headers)
    header = sheet.rows[start]
    if not known_headers(header, headers):
        widest = max(sheet.rows[:HEADER_SEARCH_ROWS], key=lambda row: sum(cell is not None for cell in row))
        needed = required or ["headers such as " + ", ".join(list(dict.fromkeys(headers.known.values()))[:4])]
        remedy = f"{headers_found_and_needed(widest, needed)} Rename them, or map them with `columns`."
        raise refusal(sheet.name, "none of the headers is known", f"{remedy} {header_help}".rstrip())
    columns = find_columns(sheet, start, headers)
    missing = [entry for entry in required if columns.found.keys().isdisjoint(entry.split(" or "))]
    questions = hints(columns, headers)
    faults = list(columns.faults)
    for entry in missing:
        if columns.doubted.isdisjoint(entry.split(" or ")):
            remedy = questions.get(entry, "Add it, rename one, or map one with `columns`.")
            remedy = f"{headers_found_and_needed(header, required)} {remedy}"
            faults.append(("the column is missing", remedy, entry))
    row = sheet.row_numbers[start]
    problems = [Problem(text, remedy, sheet.name, row, column) for text, remedy, column in faults]
    if missing:
        raise InputError(problems)
    if columns.has_unit_row:
        sheet = sheet.without_row(start + 1)
    table = cut_table(sheet, start, {column: found.position for column, found in columns.found.items()})
    table.problems[:0] = problems
    table.unread = columns.ignored
    conversions = [text for found in columns.found.values() for text in _set_units(table, found)]
    if conversions:
        _warn(conversion_note(sheet.name, conversions))
    if columns.ignored:
        unread = f"{sheet.name}: unknown columns were not read: {', '.join(columns.ignored)}."
        _warn(" ".join([unread, *questions.values()]))
    return table


def conversion_note(place: str, conversions: list[str]) -> str:
    """The message that lists a table's routine conversions."""
    return f"{place}{_CONVERTED}{'; '.join(conversions)}."


def is_conversion_note(message: str) -> bool:
    """Whether a message only lists routine conversions, and so is shown as a note, not as a warning."""
    return _CONVERTED in message


def _set_units(table: Table, found: Found) -> list[str]:
    """Tell the table the column's unit, and return what will be converted.

    Under "Failure rate", a cell's own unit decides between the rate per year and the rate per km.
    """
    column, *siblings = found.heading.columns
    choices = [column, *(sibling for sibling in siblings if sibling not in table)]
    cells = table.columns[column]
    if not found.is_exact:
        table.labels[column] = found.label
    if measure_of(column) is None:
        return []
    table.scales[column] = Scale(measure_of(column), found.heading.factor)
    factors = {(column, found.heading.unit_text): found.heading.factor}
    for position, cell in enumerate(cells):
        unit_text = split_unit(cell)[1] if isinstance(cell, str) else ""
        unit = parse_unit(unit_text) if unit_text else None
        for choice in choices if unit else ():
            measure = measure_of(choice)
            if unit and measure and (factor := unit.factor_to(measure.unit)):
                factors[choice, unit_text] = factor
                if choice != column:
                    table.labels[choice] = found.label
                    table.columns.setdefault(choice, [None] * len(cells))[position] = cell
                    cells[position] = None
                break
    return [
        f"{found.label!r} from {unit_text!r} to {choice} (× {number_text(float(factor), 6)})"
        for (choice, unit_text), factor in factors.items()
        if factor is not None and factor != 1
    ]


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
