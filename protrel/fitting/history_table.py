"""Reading a list of past outages: which element, when, for how long, and of what kind."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import Flags, Floats
from protrel.errors import Problem
from protrel.fitting.history_elements import ELEMENT_HEADERS, match_elements
from protrel.fitting.history_kinds import PLANNED, caused_by_protection, read_kinds
from protrel.grid.columns import ELEMENT_TYPES
from protrel.grid.element_names import ElementNames
from protrel.relays.checks import Checks, is_list
from protrel.relays.records import has_time_of_day, read_times_of_day, read_weather, warn
from protrel.tables.dates import has_time_zone
from protrel.tables.headers import Everyday
from protrel.tables.reader import TableSource, read_table
from protrel.tables.table import Table

_HEADERS = (
    ELEMENT_HEADERS
    | {
        name: name
        for name in ("start", "start_time", "end", "end_time", "duration_h", "kind", "cause", "weather")
    }
    | dict.fromkeys(("start_date", "date", "begin", "outage_start"), "start")
    | dict.fromkeys(("end_date", "restored", "outage_end"), "end")
    | dict.fromkeys(("type", "outage_type"), "kind")
    | {"time": "start_time", PLANNED: PLANNED}
    | {
        name: name for name in ("id", "outage_id", "outage_number", "event_id")
    }  # not needed, and no misspelling
)
_CAUSES = ("cause", "outage_cause", "initiating_cause", "primary_cause", "root_cause", "reason")
_EVERYDAY = {"cause": Everyday([word + ending for word in _CAUSES for ending in ("", "_code", "_category")])}
_NO_END_WORDS = ("open", "still open", "ongoing", "-")
_NO_END_YEAR = 2999  # databases mark an open end with 2999-12-31 or 9999-12-31
_CLOCK_CHANGE_H = 1.1  # an end and a duration may differ by this, with rounding
_DAY_H = 24


@dataclass(frozen=True)
class History:
    """The good rows of a history, and the problems of the others.

    `rows` has `row`, `element_type`, `element_index`, `start`, `duration_h` (NaN without an end), `kind`,
    `cause`, `by_protection` and `weather`.
    """

    name: str
    rows: pd.DataFrame
    has_times: bool  # whether the starts have a time of day
    problems: list[Problem]

    @property
    def days(self) -> list[date]:
        """The first and the last day on which an outage began; none without rows."""
        starts = self.rows["start"]
        return [starts.min().date(), starts.max().date()] if len(starts) else []


def check_options(check: Checks, protection_causes: Any, skip_unknown: Any) -> list[str] | None:
    """Note what is wrong with these arguments of `read_history`. Returns the causes as a list."""
    check.flag(skip_unknown=skip_unknown)
    if protection_causes is None:
        return None
    causes = list(protection_causes) if is_list(protection_causes) else [protection_causes]
    holds = all(isinstance(cause, str | int) for cause in causes)
    check.require(holds, "protection_causes", protection_causes, "Give a list of causes as they are written.")
    return causes


def read_history(
    net: pandapowerNet,
    source: TableSource,
    columns: Mapping[str, str] | None = None,
    protection_causes: Iterable[str] | None = None,
    skip_unknown: bool = False,
) -> History:
    """The history in a file or DataFrame. Only a fault of the header raises."""
    expected_names = ElementNames(net).among(ELEMENT_TYPES)[1].names
    table = read_table(source, _HEADERS, (), expected_names, columns, _EVERYDAY)
    _add_days_of_ends(table)
    for column in ("start", "end"):
        if column not in table and f"{column}_time" in table:  # it then holds the day too
            table.columns[column] = table.columns.pop(f"{column}_time")
    _check_columns(table)
    keys = match_elements(net, table, skip_unknown)
    starts = _read_moments(table, "start", utc=False)
    has_times = any(has_time_of_day(start) for start in starts if start)
    duration_h = _read_durations(table, has_times)
    weather, unknown_weather = read_weather(table)
    table.problems += unknown_weather
    causes = table.texts("cause")
    kinds = read_kinds(table, duration_h)
    rows = pd.DataFrame(
        {
            "row": pd.Series(table.row_numbers, dtype=object),
            "element_type": [key and key[0] for key in keys],
            "element_index": [key[1] if key else 0 for key in keys],
            "start": np.array(starts, "datetime64[s]"),
            "duration_h": duration_h,
            "kind": kinds,
            "cause": pd.Series(causes, dtype=object),
            "by_protection": caused_by_protection(table, protection_causes) & (np.array(kinds) != PLANNED),
            "weather": pd.Series(weather, dtype=object),
        }
    )
    return History(
        table.name, rows.dropna(subset=["element_type", "start"]), has_times, table.problems_by_row()
    )


def _add_days_of_ends(table: Table) -> None:
    """Where an end is only a time of day, it is the first such time from the start on."""
    if "end" in table or "end_time" not in table or "start" not in table:
        return
    clocks, unread = read_times_of_day(table, "end_time")
    if unread or any(isinstance(cell, datetime) for cell in table.cells("end_time")):
        return
    ends: list[object] = []
    for start, clock in zip(_read_moments(table, "start", utc=False), clocks, strict=True):
        end = datetime.combine(start.date(), time()) + clock if start and clock is not None else None
        ends.append(end + timedelta(days=end < start) if start and end else None)
    table.columns["end"] = ends
    del table.columns["end_time"]
    warn(table.name, "no column gives the day on which an outage ended, so each is taken to last under 24 h.")


def _check_columns(table: Table) -> None:
    own_header = "If it has another header, map that with `columns`."
    missing = []
    if not {"name", "element_index", "from_bus", "bus"} & set(table.columns):
        remedy = "Add a column name, or element_type and element_index, or from_bus and to_bus."
        missing.append(("no column says which element was out", f"{remedy} {own_header}"))
    if "start" not in table:
        missing.append(("no column says when an outage began", f"Add the column start. {own_header}"))
    if "end" not in table and "duration_h" not in table:
        missing.append(("no column says how long it lasted", f"Add end or duration_h. {own_header}"))
    if not len(table):
        missing.append(("there are no rows below the header", "Add one for each outage."))
    if missing:
        table.problems += [Problem(message, remedy, table.name) for message, remedy in missing]
        table.check()
    table.require("start")


def _read_moments(table: Table, column: str, utc: bool) -> list[datetime | None]:
    """A column of dates, with the time of day from a column of its own if there is one."""
    moments = table.dates(column, utc=utc)
    if f"{column}_time" not in table:
        return moments
    times, unread = read_times_of_day(table, f"{column}_time")
    for position in unread:
        table.report(position, f"{column}_time", "this is not a time of day", "Write it as 21:05.")
    return [
        moment if moment is None or clock is None else datetime.combine(moment.date(), time()) + clock
        for moment, clock in zip(moments, times, strict=True)
    ]


def _read_durations(table: Table, has_times: bool) -> Floats:
    """Hours, to the second. A duration wins over an end that agrees with it. NaN where a row has neither."""
    until_end_h = np.full(len(table), np.nan)
    given_h = table.numbers("duration_h") if "duration_h" in table else until_end_h
    if "end" in table:
        table.columns["end"] = [
            None if isinstance(cell, str) and cell.lower() in _NO_END_WORDS else cell
            for cell in table.cells("end")
        ]
        ends = _read_moments(table, "end", utc=False)
        until_end_h = _hours_until_ends(table, ends, utc=False)
        # A zone that only one of the two states is taken to hold for the other too.
        has_zones = np.array([has_time_zone(cell) for cell in table.cells("start")])
        if has_zones.any():
            has_zones &= [has_time_zone(cell) for cell in table.cells("end")]
            universal_h = _hours_until_ends(table, _read_moments(table, "end", utc=True), utc=True)
            until_end_h = np.where(has_zones, universal_h, until_end_h)
        has_times = has_times or any(has_time_of_day(end) for end in ends if end and end.year < _NO_END_YEAR)

    def report(is_bad: Flags, column: str, message: str, remedy: str) -> None:
        for position in np.flatnonzero(is_bad).tolist():
            table.report(position, column, message, remedy)

    report(given_h < 0, "duration_h", "a duration cannot be negative", "Give 0 or more.")
    remedy = "Fix the start or the end. If the clocks went back in between, give the duration too."
    is_backwards = (until_end_h < 0) & np.isnan(given_h)
    report(is_backwards, "end", "the outage ends before it begins", remedy)
    tolerance_h = (_CLOCK_CHANGE_H if has_times else _DAY_H) + 0.01 * np.abs(given_h)
    message = "the duration is not the time from the start to the end"
    report(np.abs(given_h - until_end_h) > tolerance_h, "duration_h", message, "Fix one, or empty this cell.")
    if not has_times:
        message = "the outage ends on the day that it begins, and there is no time of day"
        remedy = "Give the times, or a duration in the column duration_h."
        report((until_end_h == 0) & np.isnan(given_h), "end", message, remedy)
    return np.asarray(np.round(np.where(np.isnan(given_h), until_end_h, given_h) * 3600) / 3600)


def _hours_until_ends(table: Table, ends: list[datetime | None], utc: bool) -> Floats:
    starts = np.array(_read_moments(table, "start", utc), "datetime64[s]")
    real_ends = np.array([end if end and end.year < _NO_END_YEAR else None for end in ends], "datetime64[s]")
    return np.asarray((real_ends - starts) / np.timedelta64(1, "h"))
