"""The columns of time in a profile: how far apart its rows are, and whether any is missing."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from protrel.arrays import Floats, Ints
from protrel.tables.dates import has_time_zone, parse_dates
from protrel.tables.numbers import Scale, is_number, parse_numbers
from protrel.tables.table import Table
from protrel.tables.words import as_text, keyword

_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::00)?")
_INTERVAL = re.compile(
    r"(.*?\d:\d\d[^-–/]*?)(?: [-–] | to |–|/(?=\d{4}-)).*\d:\d\d.*|(\d\d?:\d\d)-\d\d?:\d\d"
)
_EPOCH = datetime(2000, 1, 1)
_STEPS_MIN = (1, 5, 10, 15, 20, 30, 60)
_ROUNDING_MIN = 0.5
_MOST_GAPS_NAMED = 20
_ROWS_THAT_SHOW_ORDER = 4
_LARGEST_COUNT = 1e9  # above it, 2025040314 is an hour of a day
# One zone for each rule by which clocks change.
_ZONES = (
    *("Europe/Berlin", "America/New_York", "Australia/Sydney", "Pacific/Auckland", "America/Santiago"),
    *("America/Sao_Paulo", "America/Mexico_City", "Asia/Jerusalem", "Africa/Cairo"),
)
_NEAR_A_CHANGE_H = 2.5  # Europe changes at 01:00, 02:00 or 03:00 by the local clock
_SAME_DAY_H = 25  # where hours are counted, a short or long day shows only at its end


@dataclass(frozen=True)
class Steps:
    """How a profile's rows lie in time. `start` is in UTC if the profile states its zone."""

    rows_per_hour: int = 1
    start: datetime | None = None
    has_zone: bool = False


@dataclass(frozen=True)
class _TimeColumn:
    label: str
    hours: Floats
    dates: list[datetime | None] | None = None
    is_count: bool = False


def is_time(cell: object) -> bool:
    """Whether a cell is a date, a time of day, or an interval of them."""
    start = _start_of(cell)
    return _clock_h(start) is not None or _is_date(start)


def read_steps(table: Table, labels: list[str]) -> Steps:
    """The step of the rows, by their dates, a count, or a date and a time of day. Gaps are noted."""
    is_universal = any({"utc", "gmt"} & set(keyword(label).split("_")) for label in labels)
    columns = [_time_column(table, label) for label in labels]
    days = [column for column in columns if column.dates and np.all(np.nan_to_num(column.hours) % 24 == 0)]
    finer = [column for column in columns if not any(column is day for day in days)] or days
    # Dates tell most, and of "start" and "end" the first will do.
    column = min(finer, key=lambda column: (column.dates is None, column.is_count))
    hours = column.hours
    is_dated = column.dates is not None
    if not is_dated and days and (periods := _periods_a_day(column)):
        hours = days[0].hours + (hours - column.is_count * np.nanmin(hours)) * 24 / periods
        is_dated = True
    steps_min = 60 * np.diff(hours)
    if not is_dated and np.nanmax(np.abs(hours), initial=0) < 25:
        steps_min %= 24 * 60
    has_zone = _all_state_zones(table.cells(column.label)) or (
        is_universal and "utc" in keyword(column.label)
    )
    step_min = _usual_step_min(steps_min)
    is_odd = np.abs(steps_min - step_min) > _ROUNDING_MIN
    if is_dated and not has_zone:
        _allow_clock_changes(is_odd, hours, steps_min - step_min, column.is_count)
    _report_gaps(table, column.label, np.flatnonzero(is_odd), steps_min, step_min)
    start = _moment(hours[0]) if is_dated else None
    return Steps(60 // step_min, start, has_zone)


def in_order_of_time(table: Table, labels: list[str]) -> Table:
    """The table with its earliest row first, if it was exported with the latest first."""

    def has_even_steps(positions: range) -> bool:
        part = replace(table.only(positions), problems=[])
        read_steps(part, labels)
        return not part.problems

    top = range(min(len(table), _ROWS_THAT_SHOW_ORDER))
    is_reversed = not has_even_steps(top) and has_even_steps(top[::-1])
    return table.only(range(len(table))[::-1]) if is_reversed else table


def is_skipped_by_clocks(cell: object) -> bool:
    """Whether this may be the hour that a clock skips in spring, for which some exports keep an empty row."""
    moments = (
        parse_dates([_start_of(cell), example], False)[0][0] for example in ("31/01/2000", "01/31/2000")
    )
    return any(moment and 1 <= moment.hour <= 3 and 60 in _clock_changes_min(moment, 2) for moment in moments)


def _time_column(table: Table, label: str) -> _TimeColumn:
    table.require(label, "Fill it in.")
    cells = [_start_of(cell) for cell in table.cells(label)]
    table.columns[label] = cells
    if _clock_h(cells[0]) is not None:
        hours = np.array([_clock_h(cell) for cell in cells], dtype=float)
        for position in np.flatnonzero(np.isnan(hours)).tolist():
            if cells[position] is not None:
                table.report(position, label, "this is not a time of day", "Write it as 14:30.")
        return _TimeColumn(label, hours)
    first, *following = parse_numbers(cells[:2], ".", Scale())[0]
    if is_number(cells[0]) and (
        not _is_date(cells[0]) or (following == [first + 1] and first < _LARGEST_COUNT)
    ):
        table.scales[label] = Scale()
        numbers = table.numbers(label)
        return _TimeColumn(label, numbers, is_count=bool(np.all(np.nan_to_num(numbers) % 1 == 0)))
    dates = _dates_in_order(table, label)
    hours = np.array([(date - _EPOCH).total_seconds() / 3600 if date else np.nan for date in dates])
    return _TimeColumn(label, hours, dates)


def _periods_a_day(column: _TimeColumn) -> int | None:
    """Whether a count beside a date is of hours, half hours or quarters; None if it runs on over days."""
    highest = np.nanmax(column.hours, initial=0)
    if highest <= 25:
        return 24
    restarts = column.is_count and bool((np.diff(column.hours) < 0).any() or highest == len(column.hours))
    return next((count for count in (48, 96, 288) if restarts and abs(highest - count) <= count / 24), None)


def _usual_step_min(steps_min: Floats) -> int:
    """The commonest step that divides an hour, and the shorter of two that are as common."""
    counts = Counter(np.round(np.abs(steps_min[np.isfinite(steps_min)])).tolist())
    return max(_STEPS_MIN, key=lambda step: (counts[step], -step if counts[step] else step))


def _report_gaps(table: Table, label: str, odd: Ints, steps_min: Floats, step_min: int) -> None:
    """Rows in a run that are all the same wrong step apart are one problem."""
    starts_run = (np.diff(odd, prepend=-2) > 1) | (np.abs(np.diff(steps_min[odd], prepend=0)) > _ROUNDING_MIN)
    for run in np.split(odd, np.flatnonzero(starts_run))[1 : 1 + _MOST_GAPS_NAMED]:
        message, remedy = _gap(steps_min[run[0]], step_min)
        if len(run) > 1:
            message += f", and likewise down to row {table.row_numbers[run[-1] + 1]}"
        table.report(int(run[0]) + 1, label, message, remedy)


def _gap(found_min: float, step_min: int) -> tuple[str, str]:
    def text(minutes: float) -> str:
        return f"{minutes / 60:.4g} h" if minutes >= 60 else f"{minutes:.4g} min"

    if found_min < -_ROUNDING_MIN:
        return "this row is earlier than the one above", "Sort the rows by time, the earliest first."
    if found_min <= _ROUNDING_MIN:
        return "this row has the same time as the one above", "Delete one of the two, or correct its time."
    message = f"this row is {text(found_min)} after the one above"
    remedy = f"Give a row every {text(step_min)}, with no gap. Steps may be 5, 15, 30 or 60 minutes."
    return message, remedy


def _allow_clock_changes(is_odd: np.ndarray, hours: Floats, jumps_min: Floats, is_count: bool) -> None:
    """Local time skips an hour in spring and repeats one in autumn, each once."""
    last_change_h = -np.inf
    for position in np.flatnonzero(is_odd & (np.abs(np.abs(jumps_min) - 60) < _ROUNDING_MIN)).tolist():
        moment = _moment(hours[position + 1])
        changes = _clock_changes_min(moment, _SAME_DAY_H if is_count else _NEAR_A_CHANGE_H) if moment else ()
        if round(jumps_min[position]) in changes and hours[position] - last_change_h > 24 * 60:
            is_odd[position] = False
            last_change_h = hours[position]


def _moment(hours: float) -> datetime | None:
    """None for an empty cell, and for a time beyond the calendar's end."""
    try:
        return _EPOCH + timedelta(hours=hours)
    except (OverflowError, ValueError):
        return None


def _clock_changes_min(moment: datetime, within_h: float) -> set[int]:
    """By how much some country's clocks change around this local time."""
    changes = set()
    for name in _ZONES:
        with suppress(ZoneInfoNotFoundError, OverflowError):
            before = (moment - timedelta(hours=within_h)).replace(tzinfo=ZoneInfo(name))
            after = (moment + timedelta(hours=within_h)).replace(tzinfo=ZoneInfo(name))
            elapsed = after.astimezone(UTC) - before.astimezone(UTC)
            changes.add(round((timedelta(hours=2 * within_h) - elapsed) / timedelta(minutes=1)))
    return changes


def _dates_in_order(table: Table, label: str) -> list[datetime | None]:
    """Here 01/02 need not be refused: only one reading of a short series runs hour by hour."""
    cells = table.cells(label)
    utc = _all_state_zones(cells)
    dates, complaints = parse_dates(cells, utc)
    if not complaints:
        return dates
    for example in ("31/01/2000", "01/31/2000"):
        (*dates, _), complaints = parse_dates([*cells, example], utc)
        if not complaints and all(a and b and abs(b - a).days < 2 for a, b in pairwise(dates)):
            return dates
    return table.dates(label, utc=utc)


def _all_state_zones(cells: list[object]) -> bool:
    """Some exports name the zone only in the hour that comes twice. Their times are all local ones."""
    return all(has_time_zone(cell) for cell in cells if cell is not None)


def _start_of(cell: object) -> object:
    """The start of an interval such as "03.02.2025 06:00 - 03.02.2025 07:00"; any other cell as it is."""
    interval = _INTERVAL.fullmatch(cell) if isinstance(cell, str) and len(cell) < 100 else None
    return (interval[1] or interval[2]).strip() if interval else cell


def _clock_h(cell: object) -> float | None:
    if isinstance(cell, timedelta):  # a spreadsheet's 24:00
        return cell / timedelta(hours=1)
    match = _CLOCK.fullmatch(cell.isoformat()[:5] if isinstance(cell, time) else as_text(cell))
    return int(match[1]) + int(match[2]) / 60 if match else None


def _is_date(cell: object) -> bool:
    return any(parse_dates([cell, *example], False)[0][0] is not None for example in (["31/01/2000"], []))
