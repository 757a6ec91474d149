"""The tables of the page: names, readable headings, the weightiest rows first, and a bounded length."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from protrel.report.flat_tables import flat, named_elements
from protrel.report.words import ENERGY_UNIT, heading, name_text
from protrel.study.explaining.input_words import input_words
from protrel.study.explaining.summary import currency_of, std_error_name
from protrel.study.explaining.wording import figure_text
from protrel.study.result import Result
from protrel.tables.text import cell_text

_ENERGY = "ens_mwh_per_year"
_MOST_CHARACTERS = 700_000  # of one table's cells, which bounds the page whatever the names
_ROUNDING = 1e-12  # of the system's energy
_LONGEST_CELL = 1000
_MARKUP_PER_CELL = 16
_UNTOUCHED = "If a sampled figure is 0, its true value is below three standard errors (95 % confidence)."
_ERROR_HEADING = "±", "std. error"
_BRIDGED = "Where a tie bridges a set, its figures are those with the tie left open."
_SWEPT = re.compile(r"ens_(std_error_)?mwh|interruption_cost|[sm]ai[fd]i_(h_)?per|lole_h")
_IDENTIFIERS = ("bus", "year")
# Columns that are left out if they are all 0 or empty.
_OPTIONAL = re.compile(r"_std_error_|_bound_|(?<!^ens)_saved_mwh_per_year|^momentary_|^bridged_")


@dataclass(frozen=True)
class _Kind:
    title: str
    note: str = ""
    largest_first: str = ""
    most_rows: int = 1500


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
        " total. The energy under protection failures is what would be saved if protection never failed."
        " A common-mode fault is listed under the first branch of its group.",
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
        "Branches whose joint loss separates a load point from every source while the ties are open."
        " One event can complete several cut sets, so the rows do not add up to the load point's own.",
        _ENERGY,
    ),
    "durations": _Kind("Durations", "How long the simulated interruptions lasted.", most_rows=5000),
    "yearly": _Kind("Simulated years", largest_first=_ENERGY, most_rows=200),
    "interruptions": _Kind("The first simulated interruptions", most_rows=200),
    "comparison": _Kind(
        "Alternatives", "Each against “base”, the network as it is. A negative saving is a loss."
    ),
    "comparison_causes": _Kind("Energy saved by cause"),
    "comparison_load_points": _Kind("Energy saved at each load point"),
    "ranking": _Kind("Terminals", "What the upgrade would save at each terminal alone."),
    "plan": _Kind("The plan", "Savings interact, so those of each part alone do not add up to the plan's."),
    "budget_curve": _Kind("Budgets"),
    "uncertainty": _Kind("Uncertainty", "Percentiles over the draws of the uncertain inputs."),
    "sensitivity": _Kind(
        "Sensitivity",
        "The per cent by which the energy not supplied moves for one per cent more of an input.",
    ),
    "sweep": _Kind("Sweep", "The system's main figures for each value."),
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
    buses: list[int]  # in the table of load points: the bus of each row


def page_tables(result: Result, frames: dict[str, pd.DataFrame]) -> dict[str, Table]:
    """The tables of a report, ready for the page."""
    noise_mwh = _ROUNDING * result.system.ens_mwh_per_year
    frames = {name: _without_noise(name, frame, noise_mwh) for name, frame in frames.items()}
    if "comparison" in frames:  # with a column for each cause it would be too wide to print
        whole = pd.DataFrame(frames["comparison"])
        causes = [name for name in whole if re.search(r"(?<!^ens)_saved_mwh_per_year", str(name))]
        frames["comparison"] = whole.drop(columns=causes)
        if whole[causes].any(axis=None):
            frames["comparison_causes"] = whole[causes].drop("base", errors="ignore")
    if "uncertainty" in frames:  # a row for each figure, as its percentiles would not fit side by side
        frames["uncertainty"] = _by_percentile(frames["uncertainty"], currency_of(result))
    return {name: _page_table(name, frame, result) for name, frame in frames.items()}


def _without_noise(name: str, frame: pd.DataFrame, noise_mwh: float) -> pd.DataFrame:
    """A saving is the difference of two sums, so rounding can leave a trace where nothing changes."""
    is_saving = [
        name == "comparison_load_points" or bool(re.search("saved.*_mwh_per_year", str(column)))
        for column in frame
    ]
    if not any(is_saving):
        return frame
    cleaned = pd.DataFrame(frame).copy()
    savings = cleaned.loc[:, is_saving]
    cleaned.loc[:, is_saving] = savings.mask(savings.abs() < noise_mwh, 0.0)
    return cleaned


def _by_percentile(uncertainty: pd.DataFrame, currency: str) -> pd.DataFrame:
    rows = []
    for median in (column for column in uncertainty if "_p50" in column):
        words, unit = heading(median.replace("_p50", ""), currency)
        spread = uncertainty[[median.replace("_p50", f"_p{percent}") for percent in (5, 50, 95)]]
        rows += [
            (f"{words} ({unit})" if unit else words, *row) for row in spread.itertuples() if any(row[1:])
        ]
    return pd.DataFrame(rows, columns=["figure", "alternative", "p5", "p50", "p95"])


def _page_table(name: str, frame: pd.DataFrame, result: Result) -> Table:
    kind = _KINDS.get(name) or _Kind(heading(name)[0])
    currency = currency_of(result)
    if name == "system":
        return _system_table(frame, kind, currency)
    if kind.largest_first:
        frame = frame.sort_values(kind.largest_first, ascending=False, kind="stable")
    is_by_alternative = name == "comparison_load_points"
    if is_by_alternative:
        frame = frame.iloc[(-frame.abs().sum(axis=1).to_numpy()).argsort(kind="stable")]
        shown = flat(frame.head(kind.most_rows))
        shown.isetitem(0, [result._name_of("bus", bus) for bus in shown.iloc[:, 0].tolist()])
        headings = [("Load point", ""), *((name_text(column), ENERGY_UNIT) for column in frame.columns)]
    else:
        shown = _for_reading(name, frame, kind.most_rows, result)
        shown, errors = _errors_beside_figures(shown)
        headings = [_ERROR_HEADING if column in errors else heading(column, currency) for column in shown]
    columns = []
    cells = []
    # All the columns of these tables are in one unit, and are read together.
    beside = (
        _largest(frame.to_numpy(float)) if name in ("comparison_causes", "comparison_load_points") else 0.0
    )
    for words, (column, values) in zip(headings, shown.items(), strict=True):
        columns.append(Column(*words, values.dtype.kind in "iuf"))
        cells.append(_cells(values, column in _IDENTIFIERS and not is_by_alternative, beside))
    rows = _within_size(list(zip(*cells, strict=True)))
    cut = ""
    if len(rows) < len(frame):
        which = f"with the highest {heading(kind.largest_first)[0].lower()}" if kind.largest_first else ""
        which = "that change most" if is_by_alternative else which or "that come first"
        cut = f"Cut short: only the {len(rows):,} of {len(frame):,} rows {which} are here to search and sort."
    buses = frame.index[: len(rows)].tolist() if name == "load_points" else []
    is_sampled = buses and "ens_std_error_mwh_per_year" in shown
    note = f"{kind.note} {_UNTOUCHED}" if is_sampled else kind.note
    if "bridged_by_tie" in shown:
        note += f" {_BRIDGED}"
    return Table(name, kind.title, note, cut, columns, rows, buses)


def _for_reading(name: str, frame: pd.DataFrame, most_rows: int, result: Result) -> pd.DataFrame:
    """The first rows, with names in place of indices and without the columns that say nothing."""
    silent = [column for column in frame if _OPTIONAL.search(str(column)) and not frame[column].any()]
    shown = pd.DataFrame(frame).head(most_rows).drop(columns=silent)
    if "neighbours" in shown:
        shown = shown.drop(columns="neighbours").assign(neighbours=shown.neighbours.map(len))
    shown = flat(named_elements(shown, result))
    if name == "plan" and "label" in shown:
        shown["name"] = shown.pop("label")
    if name == "ranking" and "terminal" in shown:  # it says all that these do
        shown.insert(0, "terminal", shown.pop("terminal"))
        return shown.drop(columns=["element_type", "element_index", "side", "name", "bus", "bus_name"])
    if name == "sweep":  # the index is the first column
        return shown[[shown.columns[0], *filter(_SWEPT.match, shown.columns[1:])]]
    if name == "sensitivity":
        shown.insert(0, "input", shown["name"].map(input_words))
        shown = shown.rename(columns={"name": "input_name"})
        return shown.drop(columns=["element_type", "element_index"], errors="ignore")
    if "element_index" in shown:
        keys = zip(shown.element_type, shown.pop("element_index").tolist(), strict=True)
        shown["element_type"] = [result._element_name(*key) for key in keys]
    if "element_type" in shown or "bus" in shown:
        shown = shown.drop(columns=["name", "bus_name"], errors="ignore")
    if "bus" in shown:
        buses = shown["bus"].tolist()
        words = "station" if name == "ranking" else "load_point"
        shown.insert(shown.columns.get_loc("bus"), words, [result._name_of("bus", bus) for bus in buses])
        # The index stays only where it is news, and where a reader looks it up for `explain`.
        if name != "load_points" or list(map(str.casefold, shown[words])) == [f"bus {bus}" for bus in buses]:
            del shown["bus"]
    return shown


def _errors_beside_figures(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The table with each standard error right after its figure, and the names of those errors."""
    errors = {column: std_error_name(column) for column in frame}
    errors = {column: error for column, error in errors.items() if error != column and error in frame}
    figures = [column for column in frame if column not in errors.values()]
    order = [name for column in figures for name in (column, errors.get(column)) if name]
    return frame[order], list(errors.values())


def _system_table(frame: pd.DataFrame, kind: _Kind, currency: str) -> Table:
    columns = [Column("Figure", "", False), Column("Value", "", True), Column("Unit", "", False)]
    rows: list[tuple[str, ...]] = []
    for figure, value in frame["value"].items():
        if value or not _OPTIONAL.search(figure):
            words, unit = heading(figure, currency)
            is_rough = "_std_error" in figure or "_left_out" in figure
            beside = frame["value"][_ENERGY] if unit == ENERGY_UNIT else 0
            rows.append((words, figure_text(value, 2 if is_rough else 5, beside), unit))
    return Table("system", kind.title, kind.note, "", columns, rows, [])


def _largest(numbers: np.ndarray) -> float:
    return float(np.abs(numbers[np.isfinite(numbers)]).max(initial=0))


def _cells(values: pd.Series, is_identifier: bool, beside: float) -> list[str]:
    if values.dtype.kind == "f":
        numbers = values.to_numpy(float)
        largest = max(beside, _largest(numbers))
        digits = 2 if "_std_error" in str(values.name) else 4
        return ["" if np.isnan(value) else figure_text(value, digits, largest) for value in numbers.tolist()]
    return [_cell(value, is_identifier) for value in values.tolist()]


def _cell(value: Any, is_identifier: bool) -> str:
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
