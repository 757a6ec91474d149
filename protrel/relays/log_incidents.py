"""Which rows of a log tell of the same fault, or of the same wrong trip seen from two ends."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta

from protrel.errors import InputError, Problem
from protrel.relays.log_table import FAULT, MISSED, NOT_COUNTED, SPURIOUS, UNWANTED, Operation

# A fault is over in a second. This allows for two stations' clocks, and for times noted by hand.
_SAME_MOMENT = timedelta(minutes=5)
ENDS_PER_LINE = 2


@dataclass(eq=False)
class Incident:
    """A fault on `line` with the trips that it caused, or a misoperation of `line` with no known fault."""

    line: str
    is_fault: bool
    rows: list[Operation] = field(default_factory=list)

    @property
    def day(self) -> date:
        """The day of its first row."""
        return self.rows[0].day

    @property
    def is_listed(self) -> bool:
        """Whether it has a fault row of its own, and is not known only from a failure."""
        return self.rows[0].event == FAULT

    @property
    def weather(self) -> str | None:
        """The weather of the first row that gives one."""
        return next((row.weather for row in self.rows if row.weather), None)

    @property
    def failures(self) -> list[tuple[str, str]]:
        """The line and event of each failure: once, also where both ends of the line failed."""
        return list(dict.fromkeys((row.line, row.event) for row in self.rows if row.event != FAULT))

    def has_room_for(self, row: Operation) -> bool:
        """Whether the row can belong to it. Each end reports a fault once, and fails once."""
        ends = [own.end for own in self.rows if (own.line, own.event) == (row.line, row.event)]
        if row.event == FAULT or not self.is_fault:
            return row.end is not None and None not in ends and row.end not in ends
        # Two failures without an end may be both ends, if the fault is known to be one.
        return ends.count(row.end) < (ENDS_PER_LINE if row.end is None and self.is_listed else 1)


def time_apart(one: Operation, other: Operation) -> timedelta | None:
    """How far apart two rows are; None if too far for one incident. Without two times, the day decides."""
    if one.moment is None or other.moment is None:
        return _SAME_MOMENT if one.day == other.day else None
    gap = abs(one.moment - other.moment)
    return gap if gap <= _SAME_MOMENT else None


def nearby_days(row: Operation) -> set[date]:
    """The days on which a row of the same incident can stand: two, around midnight."""
    if row.moment is None:
        return {row.day}
    return {row.day, (row.moment - _SAME_MOMENT).date(), (row.moment + _SAME_MOMENT).date()}


def find_incidents(operations: Iterable[Operation]) -> list[Incident]:
    """The fewest incidents that explain the rows."""
    incidents = []
    by_day: defaultdict[tuple[str, str, date], list[Incident]] = defaultdict(list)
    # Faults first, since failures attach to them; and rows with a time first, since they have less choice.
    for row in sorted(operations, key=lambda row: (row.event != FAULT, row.moment is None)):
        faulted = row.line if row.event in (FAULT, MISSED) else row.faulted_line
        line = faulted or row.line
        kind = FAULT if faulted else row.event
        is_alone = row.event == FAULT and row.end is None
        days = [] if is_alone else sorted(nearby_days(row))
        options = [
            (gap, incident.failures.count((row.line, row.event)), incident)
            for day in days
            for incident in by_day[kind, line, day]
            if (gap := time_apart(incident.rows[0], row)) is not None and incident.has_room_for(row)
        ]
        if options:
            # Of two faults that fit alike, each more likely had one failure than one had both.
            incident = min(options, key=lambda option: option[:2])[2]
        else:
            incident = Incident(line, is_fault=bool(faulted))
            incidents.append(incident)
            by_day[kind, line, row.day].append(incident)
        incident.rows.append(row)
    return incidents


def unlisted_faults(incidents: list[Incident], operation_count: int | None, log_name: str) -> int:
    """The faults that a number of operations leaves once the log's own rows are taken off.

    As NERC counts, the protection of one line operates once for each of its faults, whether or not it
    misses, and once for each other misoperation.
    """
    if operation_count is None:
        return 0
    without_own_fault = (UNWANTED, SPURIOUS, NOT_COUNTED)
    listed = sum(
        incident.is_fault + sum(event in without_own_fault for _, event in incident.failures)
        for incident in incidents
    )
    if operation_count < listed:
        message = f"the log shows {listed} operations, more than the number given"
        remedy = "Count all operations in the period, correct or not."
        raise InputError(Problem(message, remedy, log_name, column="operations", value=operation_count))
    return operation_count - listed
