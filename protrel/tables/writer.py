"""Tables written whole or not at all, with text that no spreadsheet takes for a formula."""

import csv
import io
import math
import re
import uuid
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from protrel.tables.limits import refusal

_LIKE_A_FORMULA = re.compile(r"'*\s*[=+\-@]")
_NOT_ALLOWED_IN_CELLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_WIDEST_COLUMN = 40


def guarded(text: str) -> str:
    """Text for a CSV cell. An apostrophe goes before what would start a formula."""
    text = _NOT_ALLOWED_IN_CELLS.sub(" ", text)
    return f"'{text}" if _LIKE_A_FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """A CSV cell without the apostrophe that `guarded` puts first."""
    return text[1:].strip() if text[:1] == "'" and _LIKE_A_FORMULA.match(text) else text


def csv_text(frame: pd.DataFrame) -> str:
    """The columns of a frame, without its index, as CSV. Numbers keep all their digits."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    for row in _rows(frame):
        writer.writerow([guarded(cell) if isinstance(cell, str) else cell for cell in row])
    return buffer.getvalue()


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """A CSV file. Excel takes it for UTF-8 only if it has the mark."""
    text = csv_text(frame)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def workbook_bytes(frames: Mapping[str, pd.DataFrame]) -> bytes:
    """An Excel workbook with a sheet for each frame, without their indices."""
    import openpyxl  # slow to import, and text tables do without it
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell_of(page: Any, value: object, is_header: bool) -> Any:
        if not isinstance(value, str) and not (isinstance(value, float) and math.isinf(value)):
            return value
        cell = WriteOnlyCell(page, _NOT_ALLOWED_IN_CELLS.sub(" ", str(value)))
        cell.data_type = "s"
        if _LIKE_A_FORMULA.match(cell.value):
            cell.quotePrefix = True  # so that it stays text when it is edited
        if is_header:
            cell.font = Font(bold=True)
        return cell

    book = openpyxl.Workbook(write_only=True)
    for title, frame in frames.items():
        page = book.create_sheet(title)
        rows = list(_rows(frame))
        page.freeze_panes = "A2"
        for number, cells in enumerate(zip(*rows[:1000], strict=True), 1):
            width = max(len(cell) if isinstance(cell, str) else 8 for cell in cells)
            page.column_dimensions[get_column_letter(number)].width = min(width + 3, _WIDEST_COLUMN)
        for position, row in enumerate(rows):
            page.append([cell_of(page, value, position == 0) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def write_table(frame: pd.DataFrame, path: str | PathLike[str], sheet: str = "data") -> None:
    """Write the columns of a frame to a .csv or .xlsx file."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        write_atomically(path, workbook_bytes({sheet: frame}))
    elif suffix == ".csv":
        write_atomically(path, csv_bytes(frame))
    else:
        raise refusal(path, "a table cannot be written in this format", "End the name in .csv or .xlsx.")


def write_atomically(path: str | PathLike[str], content: bytes) -> None:
    """Put the content in place in one step, so that a failure leaves what was there."""
    target = Path(path).resolve()
    draft = target.parent / f".{uuid.uuid4().hex}.part"
    try:
        try:
            draft.write_bytes(content)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        remedy = "Check that its folder exists, and that no other program has the file open."
        raise refusal(path, f"the file cannot be written: {error.strerror}", remedy) from error


def _rows(frame: pd.DataFrame) -> Iterator[list[object]]:
    yield [str(column) for column in frame.columns]
    for values in frame.astype(object).where(frame.notna(), None).to_numpy():
        plain = (value.item() if isinstance(value, np.generic) else value for value in values)
        yield [value if isinstance(value, int | float | None) else str(value) for value in plain]
