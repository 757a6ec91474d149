"""The reliability columns of a user's table, checked where the file and row are still known."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandapower import pandapowerNet

from protrel.files import common_modes
from protrel.grid.columns import COLUMNS, Column, columns_of
from protrel.tables.measures import without_unit
from protrel.tables.table import Table
from protrel.tables.words import as_text
from protrel.units import HOURS_PER_YEAR

# Every input column by its full name, in the order of their one table.
INPUT_COLUMNS = {
    name: column
    for column in COLUMNS
    for element_type in column.element_types
    for name, same in columns_of(element_type).items()
    if same is column
}
# Only tables have this one. It goes into the net as a rate per year.
_PER_KM = Column(common_modes.RATE_PER_KM, "amount", ("line",), "common-mode faults a year on each km")
TABLE_COLUMNS = INPUT_COLUMNS | {_PER_KM.name: _PER_KM}
# Columns that a table may have in place of an input, which is then 8,760 over them.
RECIPROCALS = {"mttf_h": "failure_rate_per_year", "repair_rate_per_year": "repair_time_h"}
# Other words for a figure, without its unit. Only those that can mean nothing else: "outages" may be planned.
_SYNONYMS = {
    "failure_rate": (
        *("fault_rate", "failures", "faults", "failure_frequency", "fault_frequency", "lambda", "λ"),
        *("permanent_fault_rate", "permanent_faults", "permanent_failure_rate", "sustained_outage_rate"),
        *("sustained_outages", "sustained_faults", "sustained_outage_frequency"),
    ),
    "repair_time": ("mttr", "time_to_repair", "repair_duration", "sustained_outage_duration"),
    "mttf": ("time_to_failure",),
    "temporary_fault_rate": (
        *("temporary_faults", "transient_fault_rate", "transient_faults"),
        *("transient_outage_rate", "momentary_outage_rate"),
        *("momentary_outages", "momentary_faults", "momentary_outage_frequency"),
    ),
    "maintenance_rate": ("maintenance_frequency", "planned_outage_rate", "planned_outages"),
    "maintenance_time": ("maintenance_duration", "planned_outage_duration"),
    "forced_outage_rate": ("for", "efor", "eford"),
    "common_mode_rate": ("common_mode_faults", "common_mode_fault_rate", "common_mode_failure_rate"),
    "interruption_cost": ("voll", "value_of_lost_load"),
    "customers": ("number_of_customers", "no_of_customers", "customer_count", "consumers"),
}
_AGREEMENT = 1e-6


def table_columns_of(element_type: str) -> dict[str, Column]:
    """The columns that a table may give for an element type."""
    return columns_of(element_type) | ({_PER_KM.name: _PER_KM} if element_type == "line" else {})


def input_headers(names: Collection[str]) -> dict[str, str]:
    """The headers that stand for these input columns, each with its column."""
    columns = [*names, *(other for other, name in RECIPROCALS.items() if name in names)]
    headers = {name: name for name in columns}
    for name in columns:
        stem = without_unit(name)
        headers |= {synonym + name[len(stem) :]: name for synonym in _SYNONYMS.get(stem, ())}
    if "failure_rate_per_year" in names:  # for a line, this is how often and not how likely
        rates = (name for name in names if without_unit(name) == "failure_rate")
        headers |= {name.replace("failure", "forced_outage"): name for name in rates}
    return headers


def given_columns(table: Table) -> list[str]:
    """The input columns that a table gives, in whatever form."""
    names = (RECIPROCALS.get(name, name) for name in table.columns)
    return list(dict.fromkeys(name for name in names if name in TABLE_COLUMNS))


def read_input_column(table: Table, name: str, column: Column) -> NDArray[Any]:
    """The column's values, with flags as 1 and 0, and NaN where a cell is empty or bad."""
    if column.kind == "text":
        # pandas writes the group 7 as 7.0 in a column that has empty cells.
        texts = (text and re.sub(r"^(\d+)\.0$", r"\1", text) for text in table.texts(name))
        return np.array([text or np.nan for text in texts], dtype=object)
    if column.kind == "flag":
        return np.array(table.flags(name), dtype=float)
    values = table.numbers(name)
    for position in np.flatnonzero((values < 0) | (values > column.highest)).tolist():
        hint = " A percentage needs its % sign, in the cell or the header." * bool(
            1 < values[position] <= 100
        )
        table.report(position, name, "out of range", column.remedy + hint)
        values[position] = np.nan
    for other in (other for other, same in RECIPROCALS.items() if same == name and other in table):
        values = _with_reciprocal(table, name, values, other)
    return values


def _with_reciprocal(table: Table, name: str, values: NDArray[Any], other: str) -> NDArray[Any]:
    given = table.numbers(other)
    with np.errstate(divide="ignore", over="ignore"):
        implied = HOURS_PER_YEAR / given
    is_bad = (given <= 0) | np.isinf(implied)
    for position in np.flatnonzero(is_bad).tolist():
        table.report(position, other, "out of range", f"Give more than 0, or clear the cell and give {name}.")
    implied[is_bad] = np.nan
    for position in np.flatnonzero(np.abs(implied - values) > _AGREEMENT * values).tolist():
        table.report(position, other, f"this disagrees with {name}", "Give only one of the two.")
    return np.where(np.isnan(values), implied, values)


def given_values(net: pandapowerNet, element_type: str, name: str) -> pd.Series:
    """What the net itself says in an input column, with flags as 1 and 0, and NaN where it says nothing."""
    elements = net[element_type]
    if name not in elements:
        return pd.Series(np.nan, elements.index)
    if name in INPUT_COLUMNS and INPUT_COLUMNS[name].kind == "text":
        texts = elements[name].astype(object).map(as_text, na_action="ignore")
        return texts.where(texts.notna() & (texts != ""), np.nan)
    return pd.to_numeric(elements[name].astype(object), errors="coerce").astype(float)
