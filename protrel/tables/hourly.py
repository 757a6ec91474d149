"""Profiles: tables with a row for each hour or part of one, whose columns are named freely or not at all."""

import re
import unicodedata
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from os import PathLike

import numpy as np
import pandas as pd

from protrel.arrays import Floats
from protrel.errors import Problem, StudyWarning, printable
from protrel.tables.headers import is_remark
from protrel.tables.limits import refusal
from protrel.tables.measures import FRACTION, MEGAWATTS, Unit, parse_unit, unit_words
from protrel.tables.numbers import Scale, is_figure, is_number, split_unit
from protrel.tables.reader import cut_table, read_sheets
from protrel.tables.sheet import HEADER_SEARCH_ROWS, Sheet, is_dashes
from protrel.tables.table import Table
from protrel.tables.time_steps import Steps, in_order_of_time, is_skipped_by_clocks, is_time, read_steps
from protrel.tables.words import as_text, keyword, loose_name

_TIME_WORDS = {
    *("hour", "hours", "h", "hr", "hour_ending", "hour_of_year", "hour_of_day", "t", "time", "time_h"),
    *("date", "datetime", "date_time", "timestamp", "time_stamp", "step", "timestep", "time_step"),
    *("index", "unnamed_0", "snapshot", "period", "time_utc", "utc_timestamp", "interval", "he"),
    *("settlement_period", "hour_beginning", "mtu"),
}
_CALENDAR_WORDS = {"year", "month", "week", "day", "weekday", "area", "time_zone", "timezone"}
_MEGAWATT_HOURS = parse_unit("MWh")
_OTHER_UNITS = {"mva", "kva", "mvar", "kvar", "ka", "kv"}
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class Curve:
    """A column of a profile. `name` is its header without the unit."""

    label: str
    name: str
    unit_text: str  # empty for plain factors
    is_power: bool
    values: Floats  # row by row: MW if it is a power, else per unit


@dataclass(frozen=True)
class Profile:
    """A profile's curves. What is wrong is noted in `table.problems`."""

    table: Table
    curves: list[Curve]
    steps: Steps

    def hourly(self, values: Floats) -> Floats:
        """The mean of each hour's rows."""
        return np.asarray(values.reshape(-1, self.steps.rows_per_hour, *values.shape[1:]).mean(axis=1))


def read_profile(
    source: str | PathLike[str] | pd.DataFrame, expected_headers: Collection[str], frame_name: str
) -> Profile:
    """The columns of values. Columns of time are checked and then left out."""
    if isinstance(source, pd.DataFrame):
        table = _table_of_frame(source, frame_name)
    else:
        table = _table_of_sheet(_only_sheet(source, expected_headers), expected_headers)
    units = _unit_row(table)
    if units or (len(table) and _starts_with_dashes(table, source)):
        table = table.only(range(1, len(table)))
    if not len(table):
        raise refusal(table.name, "there are no hours", "Give a row for each hour.")
    expected = {loose_name(header) for header in expected_headers}
    _add_minutes(table, [label for label in table.columns if loose_name(label) not in expected])
    others = [label for label in table.columns if loose_name(label) not in expected]
    if rows := _missing_days(table, others):
        message = f"{table.name}: days are missing above row {rows[0]}. The hours are taken as they stand."
        warnings.warn(printable(message), StudyWarning, stacklevel=2)
    skipped = [label for label in others if is_remark(label) or keyword(label) in _CALENDAR_WORDS]
    times = [label for label in others if label not in skipped and _holds_times(table, label)]
    labels = [label for label in table.columns if label not in (*times, *skipped)]
    steps = Steps()
    if times:
        table = _without_skipped_hours(table, times[0], labels)
        table = in_order_of_time(table, times)
        steps = read_steps(table, times)
    elif not isinstance(source, pd.DataFrame):
        _check_no_gaps(table)
    if (rest := len(table) % steps.rows_per_hour) and not table.problems:
        message = f"the last hour has only {rest} of its {steps.rows_per_hour} rows"
        table.report(len(table) - rest, None, message, "Complete it, or delete the rows from here on.")
    curves = [_curve(table, label, label in others, units.get(label, ""), steps) for label in labels]
    return Profile(table, curves, steps)


def _starts_with_dashes(table: Table, source: object) -> bool:
    """Beside no time, dashes say that there is no unit. In a lone column they would be a missing hour."""
    is_timed = any(_holds_times(table.only(range(1, min(2, len(table)))), label) for label in table.columns)
    return (
        not isinstance(source, pd.DataFrame) and is_timed and is_dashes(c[0] for c in table.columns.values())
    )


def _add_minutes(table: Table, others: list[str]) -> None:
    """Turn a column of minutes into hours, and add it to the column of hours if there is one."""
    words = {keyword(label): label for label in others}
    if label := next((words[word] for word in ("minute", "minutes", "time_min") if word in words), None):
        total_h = table.numbers(label) / 60
        if "hour" in words:
            total_h += table.numbers(words["hour"])
        del table.columns[label]
        table.columns[words.get("hour", "hour")] = [None if np.isnan(h) else h for h in total_h.tolist()]


def _missing_days(table: Table, others: list[str]) -> list[object]:
    """The rows at which columns of year, month and day skip a day, as they may in a set of typical days."""
    words = {keyword(label): label for label in others}
    if not {"year", "month", "day"} <= words.keys():
        return []
    parts = pd.DataFrame({word: table.cells(words[word]) for word in ("year", "month", "day")})
    days = pd.to_datetime(parts.apply(pd.to_numeric, errors="coerce"), errors="coerce")
    return [table.row_numbers[at] for at in np.flatnonzero(days.diff().dt.days > 1).tolist()]


def _holds_times(table: Table, label: str) -> bool:
    first = next(iter(table.cells(label)), None)
    return keyword(label) in _TIME_WORDS or (not is_number(first) and is_time(first))


def _unit_row(table: Table) -> dict[str, str]:
    """The units in a first row that holds neither figures nor times."""
    first = {label: cells[0] for label, cells in table.columns.items() if cells and cells[0] is not None}
    if any(is_figure(cell) or is_time(cell) for cell in first.values()):
        return {}
    texts = {label: as_text(cell).strip("()[] ") for label, cell in first.items()}
    return texts if any(map(parse_unit, texts.values())) else {}


def _without_skipped_hours(table: Table, time_label: str, labels: list[str]) -> Table:
    """Without the empty rows that some exports keep for the hour that the clocks skip."""
    times = table.cells(time_label)
    columns = [table.cells(label) for label in labels]

    def is_skipped(position: int) -> bool:
        return not any(is_figure(cells[position]) for cells in columns) and is_skipped_by_clocks(
            times[position]
        )

    kept = [position for position in range(len(table)) if not is_skipped(position)]
    return table.only(kept) if 0 < len(kept) < len(table) else table


def _curve(table: Table, label: str, may_state_unit: bool, unit_below: str, steps: Steps) -> Curve:
    name, unit_text = _name_and_unit(label) if may_state_unit else (label, "")
    first = table.cells(label)[0]
    in_cell = split_unit(first)[1] if isinstance(first, str) else ""
    below = unit_below if unit_words(unit_below) and unit_below != label else ""
    if unit_text and below and parse_unit(unit_text) != parse_unit(below):
        message = f"the unit is given both as {unit_text!r} and as {below!r}"
        table.problems.append(Problem(message, "Keep one of the two.", table.name, None, label))
    unit_text = unit_text or below or (in_cell if parse_unit(in_cell) else "")
    scale = _scale(parse_unit(unit_text), steps) if unit_text else Scale(FRACTION)
    if scale is None:
        remedy = "Give MW, kW or per cent, or factors with no unit in brackets."
        message = f"{unit_text!r} is not a known unit for a profile"
        table.problems.append(Problem(message, remedy, table.name, None, label))
        return Curve(label, name, "", False, np.full(len(table), np.nan))
    table.scales[label] = scale
    table.require(label, "Fill it in.")
    values = table.numbers(label)
    for position in np.flatnonzero(values < 0).tolist():
        table.report(position, label, "a profile cannot be negative", "Give 0 or more.")
    is_power = scale.measure is MEGAWATTS
    return Curve(label, name, unit_text if is_power or scale.factor != 1 else "", is_power, values)


def _name_and_unit(label: str) -> tuple[str, str]:
    """Such as ("Mill", "kW") from "Mill (kW)", "Mill kW" or "Mill_kW"."""
    label = unicodedata.normalize("NFKC", label)
    bracketed = list(_BRACKETED.finditer(label))
    for part in reversed(bracketed):
        if _is_unit(part[1]) or re.fullmatch(r"[kMGT]?(W|A|J|Wh|VA)|hp", part[1].strip()):
            return (label[: part.start()] + label[part.end() :]).strip(" _,"), part[1].strip()
    for word in reversed(list(re.finditer(r"%|p\.u\.|[^\W_]+(/h)?", label))):
        if word[0].lower() != "w" and _is_unit(word[0]):  # a lone W may be "west"
            return re.sub(r"[\s_,/]+(in)?$", "", label[: word.start()]) + label[word.end() :], word[0]
    return label, ""


def _is_unit(text: str) -> bool:
    return _scale(parse_unit(text), Steps()) is not None or text.strip().lower() in _OTHER_UNITS


def _scale(unit: Unit | None, steps: Steps) -> Scale | None:
    """How figures in this unit become MW or factors. An energy is that of one row's interval."""
    if unit is None or _MEGAWATT_HOURS is None:
        return None
    if factor := unit.factor_to(_MEGAWATT_HOURS):
        return Scale(MEGAWATTS, factor * Fraction(steps.rows_per_hour))
    scales = (Scale(measure, unit.factor_to(measure.unit)) for measure in (MEGAWATTS, FRACTION))
    return next((scale for scale in scales if scale.factor), None)


def _table_of_frame(frame: pd.DataFrame, name: str) -> Table:
    labels = [as_text(label) for label in frame.columns]
    _refuse_repeats(labels, name, None)
    cells = frame.astype(object).where(frame.notna(), None)
    columns = {label: cells.iloc[:, position].tolist() for position, label in enumerate(labels)}
    index = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
    if isinstance(index, pd.TimedeltaIndex):
        columns.setdefault("index", list(index.total_seconds() / 3600))
    elif len(index) and not is_number(index[0]) and is_time(index[0]):
        columns.setdefault("index", list(index))
    return Table(name, columns, list(frame.index))


def _only_sheet(path: str | PathLike[str], expected_headers: Collection[str]) -> Sheet:
    known = _TIME_WORDS | {keyword(header) for header in expected_headers if not header.isdecimal()}
    sheets = read_sheets(path, known, expected_headers)
    first, *others = [s for s in sheets if any(is_figure(c) for row in s.rows for c in row)] or sheets[:1]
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
        remedy = "Head each column with the name of its load or unit, or a single one with 'factor'."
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
        is_text = [not is_figure(cell) and not is_time(cell) for cell in cells]
        if len(cells) > 1 and keyword(cells[0]) in _TIME_WORDS and len(cells) >= width and any(is_text[1:]):
            return position
        if not any(map(is_figure, cells)) or len(cells) < width - 1:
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
            return position - 1 - (position > 1 and _is_unit_row(filled[position - 1], filled[position - 2]))
    return 0


def _is_unit_row(cells: list[object], above: list[object]) -> bool:
    """Whether a row holds only the units of the header above it, beside the label of a column of time."""
    others = [cell for cell in cells if not _is_unit(as_text(cell).strip("()[] ")) and not is_dashes([cell])]
    return len(others) < len(cells) <= len(above) and len(others) <= 1


def _refuse_repeats(labels: list[str], name: str, row: object) -> None:
    if repeated := sorted(set(pd.Index(labels)[pd.Index(labels).duplicated()])):
        raise refusal(name, f"columns appear twice: {', '.join(repeated)}", "Keep one of each.", row)


def _check_no_gaps(table: Table) -> None:
    for position, (above, number) in enumerate(pairwise(table.row_numbers), 1):
        if isinstance(above, int) and number != above + 1:
            table.report(
                position, None, "the row above is empty", "Fill in the missing hour, or delete that row."
            )
