"""The sheets of an Excel workbook."""

import io
import re
import warnings
from typing import Any

from protrel.errors import InputError
from protrel.tables.limits import check_archive, check_table_size, refusal
from protrel.tables.sheet import Sheet

UNCALCULATED = "#UNCALCULATED!"  # stands for a formula whose result the file does not hold
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')
_LITERAL = re.compile(r'"[^"]*"|\\.')  # in a number format


class Percentage(float):
    """A number that the workbook shows in per cent: 0.02 is shown as 2 %, whatever the header says."""


def read_workbook(content: bytes, name: str) -> list[Sheet]:
    """Every sheet that holds anything, with formulas as their saved results."""
    import openpyxl  # slow to import, and text tables do without it

    if not any(member.startswith("xl/workbook") for member in check_archive(content, name)):
        raise refusal(name, "this is not an Excel workbook", "Save the table as .xlsx or .csv.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            options = {"read_only": True, "keep_links": False}
            book = openpyxl.load_workbook(io.BytesIO(content), data_only=True, **options)
            formulas = None
            sheets = []
            cells = 0
            for page in book.worksheets:
                with page._get_source() as source:
                    markup = source.read()
                place = f"{name}, sheet {page.title}"
                rows = _values(page, place, cells)
                cells += sum(map(len, rows))
                if _FORMULA.search(markup):
                    formulas = formulas or openpyxl.load_workbook(io.BytesIO(content), **options)
                    _mark_uncalculated(rows, page, formulas[page.title])
                _fill_merged(rows, markup, place)
                filled = {n: row for n, row in enumerate(rows, 1) if any(cell is not None for cell in row)}
                sheets.append(Sheet(place, list(filled.values()), list(filled), title=page.title))
    except InputError:
        raise
    except Exception as error:  # openpyxl reports damage by whatever error it happens to cause
        remedy = "Open it in a spreadsheet program and save it again as .xlsx."
        raise refusal(name, f"the workbook cannot be read: {str(error)[:200]}", remedy) from error
    return [sheet for sheet in sheets if sheet.rows]


def _values(page: Any, place: str, cells: int) -> list[list[object]]:
    page.reset_dimensions()  # some programs state a wrong size, which would cut the table short
    rows: list[list[object]] = []
    for row in page.iter_rows():
        cells += len(row)
        check_table_size(place, len(rows), cells)
        rows.append([_value(cell) for cell in row])
    return rows


def _value(cell: Any) -> object:
    value = cell.value
    if isinstance(value, str):
        return value.strip() or None
    if type(value) in (int, float) and cell.has_style and "%" in _LITERAL.sub("", cell.number_format):
        return Percentage(value)
    return value


def _mark_uncalculated(rows: list[list[object]], page: Any, formula_page: Any) -> None:
    formula_page.reset_dimensions()
    for row, results, formulas in zip(rows, page.iter_rows(), formula_page.iter_rows(), strict=True):
        for position, (result, formula) in enumerate(zip(results, formulas, strict=True)):
            if formula.data_type == "f" and result.value is None and result.data_type == "n":
                row[position] = UNCALCULATED


def _fill_merged(rows: list[list[object]], markup: bytes, place: str) -> None:
    """A cell merged down a column shows its value in all those rows, but holds it only in the first."""
    from openpyxl.utils import column_index_from_string

    cells = 0
    for letters, first, last in _MERGED_DOWN.findall(markup):
        position = column_index_from_string(letters.decode()) - 1
        merged = rows[int(first) - 1 : int(last)]
        cells += len(merged) * (position + 1)
        check_table_size(place, len(rows), cells)
        if merged and position < len(merged[0]):
            for row in merged[1:]:
                if any(cell is not None for cell in row):
                    row.extend([None] * (position + 1 - len(row)))
                    row[position] = merged[0][position]
