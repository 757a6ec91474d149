"""The tables of the page: readable headings, the weightiest rows first, and a bound on their length."""

import math
import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from protrel.report.flat_tables import flat
from protrel.report.words import ENERGY_UNIT, NO_ELEMENT, heading, name_text
from protrel.tables.text import cell_text, number_text

_ENERGY = "ens_mwh_per_year"
_MOST_CHARACTERS = 900_000  # of one table's cells, which bounds the page whatever the names
_LONGEST_CELL = 200
_MARKUP_PER_CELL = 12
_IDENTIFIERS = ("bus", "year")
# Columns that are left out if all 0: standard errors, and savings by cause.
_OPTIONAL = re.compile(r"_std_error_|(?<!^ens)_saved_mwh_per_year")


@dataclass(frozen=True)
class _Kind:
    title: str
    note: str = ""
    largest_first: str = ""
    most_rows: int = 2500


_KINDS = {
    "system": _Kind("System figures"),
    "load_points": _Kind(
        "Indices",
        "How often each bus with load loses supply (failure rate), for how long each time (outage time) and"
        " for how long in all (unavailability).",
        _ENERGY,
        5000,
    ),
    "contributions": _Kind(
        "Contributions",
        "Each load point's energy by the element that begins the outage and by cause. They add up to its"
        " total; an overlap is split evenly.",
        _ENERGY,
    ),
    "overloads": _Kind("Overloads", "The branches whose ratings cause load to be shed.", _ENERGY),
    "branches": _Kind(
        "Branches",
        "Outages per circuit by Naveen and Sankar's four fault types, whatever the method and criterion.",
        "failure_rate_per_year",
        5000,
    ),
    "cut_sets": _Kind(
        "Minimal cut sets",
        "Branches whose joint loss parts a load point from every source. One event can complete several"
        " cut sets, so the rows do not add up to the load point's figures.",
        _ENERGY,
    ),
    "durations": _Kind("Durations", "How long the simulated interruptions lasted.", most_rows=5000),
    "yearly": _Kind("Simulated years", largest_first=_ENERGY, most_rows=200),
    "interruptions": _Kind("The first simulated interruptions", most_rows=200),
    "comparison": _Kind("Alternatives", "Each against the row “base”. A negative saving is a loss."),
    "comparison_load_points": _Kind("Energy saved at each load point"),
    "ranking": _Kind("Terminals", "What the upgrade would save at each terminal alone."),
    "plan": _Kind(
        "The plan", "Savings interact, so those of each upgrade alone do not add up to the plan's."
    ),
    "budget_curve": _Kind("Budgets"),
    "assumptions": _Kind(
        "All assumptions",
        "Defaults are typical orders of magnitude, and no substitute for a utility's own statistics.",
    ),
}


@dataclass(frozen=True)
class Column:
    """A heading, and whether the cells beneath it sort as numbers."""

    words: str
    unit: str
    is_number: bool


@dataclass(frozen=True)
class Table:
    """A table as text. `cut` says which rows are missing, if any are."""

    name: str
    title: str
    note: str
    cut: str
    columns: list[Column]
    rows: list[tuple[str, ...]]


def page_table(name: str, frame: pd.DataFrame) -> Table:
    """One of a report's tables, ready for the page."""
    kind = _KINDS.get(name) or _Kind(heading(name)[0])
    if name == "system":
        return _system_table(frame, kind)
    if kind.largest_first:
        frame = frame.sort_values(kind.largest_first, ascending=False, kind="stable")
    is_by_alternative = name == "comparison_load_points"
    if is_by_alternative:
        frame = frame.iloc[(-frame.abs().sum(axis=1).to_numpy()).argsort(kind="stable")]
    shown = flat(frame.head(kind.most_rows)) if is_by_alternative else _for_reading(frame, kind.most_rows)
    columns, cells = [], []
    for place, (column, values) in enumerate(shown.items()):
        is_users = is_by_alternative and place > 0
        words = (name_text(column), ENERGY_UNIT) if is_users else heading(str(column))
        columns.append(Column(*words, values.dtype.kind in "iuf"))
        cells.append([_cell(value, column in _IDENTIFIERS and not is_users) for value in values.tolist()])
    rows = _within_size(list(zip(*cells, strict=True)))
    cut = ""
    if len(rows) < len(frame):
        which = f"with the highest {heading(kind.largest_first)[0].lower()}" if kind.largest_first else ""
        which = "that change most" if is_by_alternative else which or "that come first"
        cut = f"Cut short: only the {len(rows):,} of {len(frame):,} rows {which} are here to search and sort."
    return Table(name, kind.title, kind.note, cut, columns, rows)


def _for_reading(frame: pd.DataFrame, most_rows: int) -> pd.DataFrame:
    """The first rows, without the columns that say nothing, and with an element as one column."""
    silent = [name for name in frame if _OPTIONAL.search(str(name)) and (frame[name] == 0).all()]
    shown = frame.head(most_rows).drop(columns=silent)
    if "neighbours" in shown:
        shown = shown.drop(columns="neighbours").assign(neighbours=shown.neighbours.map(len))
    shown = flat(shown)
    keys = "bus " + shown.bus.astype(str) if "bus" in shown else ""
    if "element_index" in shown:
        keys = shown.element_type.astype(str) + " " + shown.pop("element_index").astype(str)
        shown["element_type"] = keys.replace("none -1", NO_ELEMENT)
    if "name" in shown:
        shown["name"] = names = shown["name"].map(name_text).astype(object)
        if ((names == "") | (names.str.lower() == keys)).all():
            del shown["name"]
    return shown


def _system_table(frame: pd.DataFrame, kind: _Kind) -> Table:
    columns = [Column("Figure", "", False), Column("Value", "", True), Column("Unit", "", False)]
    rows: list[tuple[str, ...]] = []
    for figure, value in frame["value"].items():
        words, unit = heading(figure)
        rows.append((words, number_text(value, 5), unit))
    return Table("system", kind.title, kind.note, "", columns, rows)


def _cell(value: Any, is_identifier: bool) -> str:
    if isinstance(value, float) and math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if isinstance(value, int) and not isinstance(value, bool) and not is_identifier:
        return f"{value:,}"
    text = "" if pd.isna(value) is True else cell_text(value)
    return text if len(text) <= _LONGEST_CELL else f"{text[: _LONGEST_CELL - 1]}…"


def _within_size(rows: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    size = 0
    for count, row in enumerate(rows):
        size += sum(len(cell.encode()) + _MARKUP_PER_CELL for cell in row)
        if size > _MOST_CHARACTERS:
            return rows[:count]
    return rows
