"""Reading a table of relay operations, in our own words or in NERC's categories of misoperation."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, time
from typing import TYPE_CHECKING, Any, NamedTuple

from protrel.errors import InputError, Problem, suggest
from protrel.relays.records import (
    fill_period,
    has_time_of_day,
    read_period,
    read_times_of_day,
    read_weather,
    rows_text,
    warn,
)
from protrel.tables.text import counted

if TYPE_CHECKING:
    from protrel.tables.table import Table

FAULT = "fault"
MISSED = "missed trip"
UNWANTED = "unwanted trip"
SPURIOUS = "spurious trip"
NOT_COUNTED = "not counted"  # no trip, or a slow one, for a power swing or the like
COUNT_COLUMNS = {MISSED: "missed_trips", UNWANTED: "unwanted_trips", SPURIOUS: "spurious_trips"}
_SLOW = "slow trip"
_UNNECESSARY = "unnecessary trip"
_SPELLINGS = {
    FAULT: (
        *(FAULT, "correct trip", "correct operation"),
        *("permanent fault", "sustained fault", "temporary fault", "transient fault", "momentary fault"),
    ),
    MISSED: (MISSED, "missed", "failure to trip", "failure to operate", "failure to trip during fault"),
    _SLOW: (_SLOW, "slow trip during fault"),
    UNWANTED: (UNWANTED, "unwanted", "sympathetic trip", "overtrip", "unnecessary trip during fault"),
    SPURIOUS: (SPURIOUS, "spurious", "security failure", "unnecessary trip other than fault"),
    _UNNECESSARY: (_UNNECESSARY,),
    NOT_COUNTED: ("failure to trip other than fault", "slow trip other than fault"),
}
_EVENTS = {spelling: event for event, spellings in _SPELLINGS.items() for spelling in spellings}
_DURING = "during fault"
_OTHER = "other than fault"
_REWORDED = (
    (r"\b(a|for) ", ""),
    (r"^fail(ed)? to\b", "failure to"),
    (r"\b(non ?|no |without |not during )fault$", _OTHER),
)
_COLUMNS = ("date", "time", "line", "end", "event", "category", "during_fault", "faulted_line", "weather")
_HEADERS = {name: name for name in _COLUMNS} | {
    "kind": "event",
    "side": "end",
    "misoperation_category": "category",
    "misoperation_date": "date",
}


class Operation(NamedTuple):
    """One row of a log. `row` is its number in the file, and `moment` is None without a time of day."""

    row: object
    day: date
    line: str
    end: str | None
    event: str
    faulted_line: str | None
    moment: datetime | None = None
    weather: str | None = None


def read_operations(
    source: Any, expected_names: Iterable[str], columns: Mapping[str, str] | None = None
) -> tuple[str, list[Operation], list[Problem]]:
    """The table's name, its good rows, and the problems of the others.

    A name in another case or spacing takes its first spelling.
    """
    from protrel.tables.reader import read_table
    from protrel.tables.words import loose_name

    expected = list(expected_names)
    table = read_table(source, _HEADERS, ("date", "line"), expected, columns)
    event_column = "event" if "event" in table or "category" not in table else "category"
    if event_column not in table:
        raise InputError(
            [*table.problems, Problem("the column is missing", "Add it.", table.name, None, "event")]
        )
    for column in ("date", "line", event_column):
        table.require(column)
    spellings = {loose_name(name): name for name in expected}

    def names(column: str) -> list[str | None]:
        return [text and spellings.setdefault(loose_name(text), text) for text in table.texts(column)]

    lines = names("line")
    faulted = names("faulted_line")
    ends = names("end")
    events = _read_events(table, event_column, faulted)
    weather = _read_weather(table)
    operations = []
    for at, (day, moment) in enumerate(_read_moments(table)):
        line = lines[at]
        event = events[at]
        if event == SPURIOUS and faulted[at]:
            remedy = f"Empty the cell, or make the event {UNWANTED!r}."
            table.report(at, "faulted_line", "a spurious trip has no fault", remedy)
        elif event in (FAULT, MISSED) and faulted[at] not in (None, line):
            remedy = "Empty the cell, and put the faulted line under 'line'."
            table.report(at, "faulted_line", f"a {event} is on the faulted line itself", remedy)
        elif day and line and event:
            cause = faulted[at] if event == UNWANTED else None
            operations.append(
                Operation(table.row_numbers[at], day, line, ends[at], event, cause, moment, weather[at])
            )
    return table.name, operations, table.problems_by_row()


def log_period(
    name: str,
    operations: list[Operation],
    first_day: Any,
    last_day: Any,
    problems: list[Problem],
    other_days: Sequence[date] = (),
) -> tuple[date, date]:
    """The days that a log covers, with `other_days` if they are not given. Adds to `problems`."""
    first, last, bad_days = read_period(name, first_day, last_day)
    problems += bad_days
    days = [*(operation.day for operation in operations), *other_days]
    if not (days or problems or (first and last)):
        remedy = "If nothing happened, give first_day, last_day and lines."
        problems.append(Problem("the log has no rows", remedy, name))
    if problems and not (first and last):
        return date.min, date.max
    first, last, empty = fill_period(name, days, first, last)
    problems += empty
    if not empty and (outside := [row for row in operations if not first <= row.day <= last]):
        how_many = counted(len(outside), "row")
        message = f"the log has {how_many} outside {first} to {last}, first row {outside[0].row}"
        remedy = "Fix their dates, remove them, or widen the period."
        problems.append(Problem(message, remedy, name, value=outside[0].day))
    return first, last


def _read_events(table: "Table", column: str, faulted: list[str | None]) -> list[str | None]:
    """What each row counts as. The two readings of NERC's categories that are not obvious are told."""
    from protrel.tables.words import keyword

    events: list[str | None] = []
    slow = []
    not_counted = []
    is_during_fault = table.flags("during_fault")
    for at, text in enumerate(table.texts(column)):
        words = keyword(text).replace("_", " ")
        for pattern, replacement in _REWORDED:
            words = re.sub(pattern, replacement, words)
        event = _EVENTS.get(words)
        if event and is_during_fault[at] is not None:
            stated = _EVENTS.get(f"{words} {_DURING if is_during_fault[at] else _OTHER}")
            if not stated and is_during_fault[at] == (event in (SPURIOUS, NOT_COUNTED)):
                table.report(at, "during_fault", f"this contradicts {text!r}", "Correct one of the two.")
            event = stated or event
        if text and event is None:
            known = _EVENTS if "trip" in words else (FAULT, MISSED, UNWANTED, SPURIOUS)
            table.report(at, column, "unknown event", suggest(words[:100], known))
        elif event == _UNNECESSARY and not faulted[at]:
            remedy = f"Write '{_UNNECESSARY} - during fault' or '{_UNNECESSARY} - other than fault'."
            table.report(at, column, "this does not say whether there was a fault", remedy)
            event = None
        elif event == _SLOW:
            slow.append(table.row_numbers[at])
        elif event == NOT_COUNTED:
            not_counted.append(table.row_numbers[at])
        events.append(MISSED if event == _SLOW else UNWANTED if event == _UNNECESSARY else event)
    if slow:
        warn(
            table.name,
            f"a slow trip is counted as a missed trip, since other protection then trips first"
            f" ({rows_text(slow)}). If none did, make the event {FAULT!r}.",
        )
    if not_counted:
        warn(
            table.name,
            "a failure to trip or a slow trip other than for a fault is not counted"
            f" ({rows_text(not_counted)}). The study has no power swings or overloads for a relay to miss.",
        )
    return events


def _read_moments(table: "Table") -> list[tuple[date | None, datetime | None]]:
    """Each row's day, and its moment if `date` or `time` has a time of day."""
    times, unread = read_times_of_day(table, "time")
    if unread:
        rows = rows_text([table.row_numbers[at] for at in unread])
        warn(table.name, f"the time of {rows} was not read, so only the day counts. Write it as 21:05.")
    found: list[tuple[date | None, datetime | None]] = []
    for moment, since_midnight in zip(table.dates("date"), times, strict=True):
        if moment is None:
            found.append((None, None))
        elif since_midnight is not None:
            found.append((moment.date(), datetime.combine(moment.date(), time()) + since_midnight))
        else:
            found.append((moment.date(), moment if has_time_of_day(moment) else None))
    return found


def _read_weather(table: "Table") -> list[str | None]:
    """A column of free text does not stop a log from being read, but no share is taken from part of it."""
    weather, problems = read_weather(table)
    if not problems:
        return weather
    finding = f"the column weather was not read. In row {problems[0].row} it has {problems[0].value!r}."
    warn(table.name, f"{finding} {problems[0].remedy}")
    return [None] * len(table)
