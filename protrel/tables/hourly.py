"""Tables with a row for each hour, whose other columns are named freely or not at all."""

import re
from collections.abc import Collection
from datetime import datetime, time
from itertools import pairwise
from os import PathLike

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from protrel.tables.dates import parse_dates
from protrel.tables.limits import refusal
from protrel.tables.numbers import is_number, parse_numbers
from protrel.tables.reader import cut_table, is_remark, read_sheets
from protrel.tables.sheet import HEADER_SEARCH_ROWS, Sheet
from protrel.tables.table import Table
from protrel.tables.words import as_text, keyword, loose_name

_TIME_WORDS = {
    *("hour", "hours", "h", "hr", "hour_ending", "hour_of_year", "hour_of_day", "t", "time", "time_h"),
    *("date", "datetime", "date_time", "timestamp", "time_stamp", "step", "timestep", "time_step"),
    *("index", "unnamed_0", "snapshot", "period", "time_utc", "utc_timestamp"),
}
_CALENDAR_WORDS = {"year", "month", "week", "day", "weekday"}
_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::00)?")
_EPOCH = datetime(2000, 1, 1)
_ONE_MINUTE_H = 1 / 60


def read_hourly(source: str | PathLike[str] | pd.DataFrame, expected_headers: Collection[str]) -> Table:
    """The columns of values, by their headers as typed. Columns of time are checked and then left out."""
    if isinstance(source, pd.DataFrame):
        table = _table_of_frame(source)
    else:
        table = _table_of_sheet(_only_sheet(source, expected_headers), expected_headers)
    if not len(table):
        raise refusal(table.name, "there are no hours", "Give a row for each hour.")
    expected = {loose_name(header) for header in expected_headers}
    others = {label: keyword(label) for label in table.columns if loose_name(label) not in expected}
    times = [label for label, word in others.items() if word in _TIME_WORDS]
    if times:
        _check_times(table, times)
    elif not isinstance(source, pd.DataFrame):
        _check_no_gaps(table)
    for label, word in others.items():
        if label in times or word in _CALENDAR_WORDS or is_remark(label):
            del table.columns[label]
    return table


def _table_of_frame(frame: pd.DataFrame) -> Table:
    name, labels = "the load profile", [as_text(label) for label in frame.columns]
    _refuse_repeats(labels, name, None)
    cells = frame.astype(object).where(frame.notna(), None)
    columns = {label: cells.iloc[:, position].tolist() for position, label in enumerate(labels)}
    index = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
    if isinstance(index, pd.TimedeltaIndex):
        columns.setdefault("index", list(index.total_seconds() / 3600))
    elif len(index) and not is_number(index[0]) and _is_date(index[0]):
        columns.setdefault("index", list(index))
    return Table(name, columns, list(frame.index))


def _only_sheet(path: str | PathLike[str], expected_headers: Collection[str]) -> Sheet:
    known = _TIME_WORDS | {keyword(header) for header in expected_headers if not header.isdecimal()}
    sheets = read_sheets(path, known, expected_headers)
    first, *others = [s for s in sheets if any(is_number(c) for row in s.rows for c in row)] or sheets[:1]
    if others:
        raise refusal(first.name, f"{others[0].name} holds figures too", "Keep one sheet in the workbook.")
    return first


def _table_of_sheet(sheet: Sheet, expected_headers: Collection[str]) -> Table:
    start = _find_header(sheet, {loose_name(header) for header in expected_headers})
    body = sheet.rows[start + 1 : start + 1 + HEADER_SEARCH_ROWS]
    used = sorted({position for row in body for position, cell in enumerate(row) if cell is not None})
    if start >= 0:
        labels = {
            position: as_text(cell) for position, cell in enumerate(sheet.rows[start]) if cell is not None
        }
        if len(used) > 1 and used[0] not in labels:
            labels[used[0]] = "index"
        _refuse_repeats(list(labels.values()), sheet.name, sheet.row_numbers[start])
        return cut_table(sheet, start, {label: position for position, label in labels.items()})
    if len(used) > 2 or (len(used) == 1 and as_text(body[0][used[0]]) == "0"):  # pandas heads a column 0
        remedy = "Head one column 'factor', or a column for each load with its index or name."
        raise refusal(sheet.name, "no header was found", remedy, sheet.row_numbers[0])
    header: list[object] = [None] * (used[-1] + 1)
    positions = dict(zip(("factor", "time"), reversed(used), strict=False))
    headed = Sheet(sheet.name, [header, *sheet.rows], [None, *sheet.row_numbers], sheet.separator)
    return cut_table(headed, 0, positions)


def _find_header(sheet: Sheet, expected: set[str]) -> int:
    """The last row that is not figures before they begin; -1 if there is none."""
    filled = [[cell for cell in row if cell is not None] for row in sheet.rows[:HEADER_SEARCH_ROWS]]
    width = int(np.median([len(cells) for cells in filled[len(filled) // 2 :]]))
    for position, cells in enumerate(filled):
        is_text = [not is_number(cell) and not _is_date(cell) and _clock_h(cell) is None for cell in cells]
        if len(cells) > 1 and keyword(cells[0]) in _TIME_WORDS and len(cells) >= width and any(is_text[1:]):
            return position
        if not any(map(is_number, cells)) or len(cells) < width - 1:
            continue
        names = [loose_name(cell) for cell, text in zip(cells, is_text, strict=True) if not text]
        follows_header = position > 0 and len(filled[position - 1]) >= max(width - 1, 2)
        is_indices = width > 1 and len(set(names)) == len(names) and all(n.isdecimal() for n in names)
        is_led = keyword(cells[0]) in _TIME_WORDS or sheet.rows[position][0] is None or width > 2
        if is_indices and not follows_header and (is_led or set(names) <= expected):
            return position
        if is_indices and keyword(cells[0]) in _TIME_WORDS:
            return position
        if len(cells) >= width or follows_header:
            return position - 1
    return 0


def _refuse_repeats(labels: list[str], name: str, row: object) -> None:
    if repeated := sorted(set(pd.Index(labels)[pd.Index(labels).duplicated()])):
        raise refusal(name, f"columns appear twice: {', '.join(repeated)}", "Keep one of each.", row)


def _check_no_gaps(table: Table) -> None:
    for position, (above, number) in enumerate(pairwise(table.row_numbers), 1):
        if isinstance(above, int) and number != above + 1:
            table.report(position, None, "the row above is empty", "Fill in the hour, or delete the row.")


def _check_times(table: Table, labels: list[str]) -> None:
    """Every row must be an hour after the last: by its date, a count, or a date and an hour of the day."""
    hours, dates = {}, None
    for label in labels:
        table.require(label)
        hours[label], column_dates = _hours(table, label)
        dates = column_dates or dates
    days = [label for label in labels if dates and np.all(np.nan_to_num(hours[label]) % 24 == 0)]
    for label in labels if len(days) == len(labels) else [label for label in labels if label not in days]:
        steps = np.diff(hours[label])
        if days and label not in days and np.nanmax(hours[label], initial=0) <= 24:
            steps = steps + np.diff(hours[days[0]])
        elif np.nanmax(np.abs(hours[label]), initial=0) <= 24:
            steps = steps % 24
        for position in np.flatnonzero(np.abs(steps - 1) > _ONE_MINUTE_H).tolist():
            if not (dates and _is_clock_change(dates[position + 1], steps[position])):
                message = f"this row is {steps[position]:.4g} h after the one above"
                table.report(position + 1, label, message, "Give one row for each hour, in order.")
                return


def _hours(table: Table, label: str) -> tuple[NDArray[np.float64], list[datetime | None] | None]:
    cells = table.cells(label)
    clock = [_clock_h(cell) for cell in cells]
    if clock[0] is not None and all(hour is not None for hour in clock):
        return np.array(clock, dtype=float), None
    first, *following = parse_numbers(cells[:2], True, False)[0]
    if is_number(cells[0]) and (not _is_date(cells[0]) or following == [first + 1]):
        return table.numbers(label), None
    dates = _dates_in_order(table, label)
    return np.array([(d - _EPOCH).total_seconds() / 3600 if d else np.nan for d in dates]), dates


def _dates_in_order(table: Table, label: str) -> list[datetime | None]:
    """Here 01/02 need not be refused: only one reading of a short series runs hour by hour."""
    cells = table.cells(label)
    if parse_dates(cells, True)[1]:
        for example in ("31/01/2000", "01/31/2000"):
            (*dates, _), complaints = parse_dates([*cells, example], True)
            if not complaints and all(a and b and (b - a).days < 2 for a, b in pairwise(dates)):
                return dates
    return table.dates(label, utc=True)


def _clock_h(cell: object) -> float | None:
    match = _CLOCK.fullmatch(cell.isoformat()[:5] if isinstance(cell, time) else as_text(cell))
    return int(match[1]) + int(match[2]) / 60 if match else None


def _is_date(cell: object) -> bool:
    return parse_dates([cell, "31/01/2000"], False)[0][0] is not None or (
        parse_dates([cell], False)[0][0] is not None
    )


def _is_clock_change(moment: datetime | None, step_h: float) -> bool:
    """Local time skips an hour, or repeats one, on a Sunday night in spring and in autumn."""
    if moment is None or moment.weekday() != 6 or moment.hour > 4:
        return False
    return round(step_h, 2) in (0, 2) and moment.month in (3, 4, 9, 10, 11)
