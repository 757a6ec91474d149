"""Reading a table of relay operations, and counting the faults behind its rows."""

import calendar
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date
from typing import Any, NamedTuple

from protrel.errors import StudyWarning, printable
from protrel.relays.checks import Checks

FAULT, MISSED, UNWANTED, SPURIOUS = "fault", "missed trip", "unwanted trip", "spurious trip"
_SPELLINGS = {
    FAULT: ("correct trip", "correct operation"),
    MISSED: ("missed", "failure to trip", "failure to operate"),
    UNWANTED: ("unwanted", "sympathetic trip", "overtrip"),
    SPURIOUS: ("spurious", "security failure"),
}
_EVENTS = {spelling: event for event, others in _SPELLINGS.items() for spelling in (event, *others)}
_HEADERS = {name: name for name in ("date", "line", "end", "event", "faulted_line")}
_HEADERS |= {"kind": "event", "side": "end"}


class Operation(NamedTuple):
    """One row of a log. `row` is its number in the file."""

    row: object
    day: date
    line: str
    end: str | None
    event: str
    faulted_line: str | None


def read_operations(source: Any, expected_names: Iterable[str]) -> tuple[str, list[Operation]]:
    """The table's name and its rows. A name in another case or spacing takes its first spelling."""
    from protrel.tables.reader import read_table
    from protrel.tables.words import loose_name

    expected = list(expected_names)
    table = read_table(source, _HEADERS, ("date", "line", "event"), expected)
    for column in ("date", "line", "event"):
        table.require(column)
    spellings = {loose_name(name): name for name in expected}
    lines, faulted, ends = (
        [text and spellings.setdefault(loose_name(text), text) for text in table.texts(column)]
        for column in ("line", "faulted_line", "end")
    )
    rows = zip(
        table.row_numbers,
        table.dates("date"),
        lines,
        ends,
        table.choices("event", _EVENTS),
        faulted,
        strict=True,
    )
    operations = []
    for position, (row, moment, line, end, event, cause) in enumerate(rows):
        if event == SPURIOUS and cause:
            remedy = f"Empty the cell, or make the event {UNWANTED!r}."
            table.report(position, "faulted_line", "a spurious trip has no fault", remedy)
        elif event in (FAULT, MISSED) and cause not in (None, line):
            remedy = "Empty the cell, and put the faulted line under 'line'."
            table.report(position, "faulted_line", f"a {event} is on the faulted line itself", remedy)
        elif moment and line and event:
            operations.append(
                Operation(row, moment.date(), line, end, event, cause if event == UNWANTED else None)
            )
    table.check()
    return table.name, operations


def find_period(name: str, operations: list[Operation], first_day: Any, last_day: Any) -> tuple[date, date]:
    """The days that a log covers: those given, else the whole months from its first row to its last."""
    from protrel.tables.dates import parse_dates

    days = [operation.day for operation in operations]
    with Checks(name) as check:
        bounds = []
        for label, given in (("first_day", first_day), ("last_day", last_day)):
            moment = parse_dates([given], utc=False)[0][0]
            check.require(given is None or moment is not None, label, given, "Write it as 2025-04-03.")
            bounds.append(moment.date() if moment else None)
        if not days and None in bounds:
            check.add("the log has no rows", "If nothing happened, give first_day, last_day and lines.")
    first = bounds[0] or min(days).replace(day=1)
    last = bounds[1] or max(days).replace(day=calendar.monthrange(max(days).year, max(days).month)[1])
    with Checks(name) as check:
        if last < first:
            check.add(f"the period from {first} to {last} is empty", "Mend first_day or last_day.")
        elif outside := [operation for operation in operations if not first <= operation.day <= last]:
            message = f"{len(outside)} row(s) lie outside {first} to {last}, first row {outside[0].row}"
            check.add(message, "Mend their dates, remove them, or widen the period.", outside[0].day)
    if None in bounds:
        message = f"{name} is taken to cover {first} to {last}. first_day and last_day set the period."
        warnings.warn(printable(message), StudyWarning, stacklevel=3)
    return first, last


def months_covered(first: date, last: date) -> list[float]:
    """How many Januaries, Februaries, … the period holds, with parts of a month."""
    covered = [0.0] * 12
    for number in range(first.year * 12 + first.month - 1, last.year * 12 + last.month):
        year, month = number // 12, number % 12 + 1
        length = calendar.monthrange(year, month)[1]
        days = (min(last, date(year, month, length)) - max(first, date(year, month, 1))).days + 1
        covered[month - 1] += days / length
    return covered


def count_faults(operations: Iterable[Operation]) -> tuple[Counter[tuple[str, date]], int]:
    """Faults by line and day, and how many of them only a missed or unwanted trip tells of.

    Rows of one day that can tell of the same fault are taken to.
    """
    logged: defaultdict[tuple[str, date], Counter[str | None]] = defaultdict(Counter)
    failures: defaultdict[tuple[str, date], Counter[tuple[str, str, str | None]]] = defaultdict(Counter)
    for _, day, line, end, event, faulted_line in operations:
        if event == FAULT:
            logged[line, day][end] += 1
        elif faulted := (line if event == MISSED else faulted_line):
            failures[faulted, day][line, event, end] += 1
    faults: Counter[tuple[str, date]] = Counter()
    for key, by_end in logged.items():
        # Each end may report the same fault.
        faults[key] = by_end[None] + max((count for end, count in by_end.items() if end), default=0)
    stated = faults.total()
    for key, counts in failures.items():
        # A terminal fails once a fault at most. Two rows without an end may be both ends of a logged fault.
        needed = (
            -(-count // 2) if end is None and key in logged else count for (*_, end), count in counts.items()
        )
        faults[key] = max(faults[key], *needed)
    return faults, faults.total() - stated
