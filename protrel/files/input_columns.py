"""The reliability columns of a user's table, checked where the file and row are still known."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandapower import pandapowerNet

from protrel.grid.columns import COLUMNS, Column, columns_of
from protrel.tables.table import Table
from protrel.tables.words import as_text

# Every input column by its full name, in the order of their one table.
INPUT_COLUMNS = {
    name: column
    for column in COLUMNS
    for element_type in column.element_types
    for name, found in columns_of(element_type).items()
    if found is column
}


def read_input_column(table: Table, name: str, column: Column) -> NDArray[Any]:
    """The column's values, with flags as 1 and 0, and NaN where a cell is empty or bad."""
    if column.kind == "text":
        # pandas writes the group 7 as 7.0 in a column that has empty cells.
        texts = (text and re.sub(r"^(\d+)\.0$", r"\1", text) for text in table.texts(name))
        return np.array([text or np.nan for text in texts], dtype=object)
    if column.kind == "flag":
        return np.array(table.flags(name), dtype=float)
    values = table.numbers(name, percent=column.kind == "probability")
    is_outside = (values < 0) | (values > column.highest)
    hint = " A percentage needs its % sign." if column.kind == "probability" else ""
    for position in np.flatnonzero(is_outside).tolist():
        table.report(position, name, "out of range", column.remedy + hint)
    return np.where(is_outside, np.nan, values)


def given_values(net: pandapowerNet, element_type: str, name: str) -> pd.Series:
    """What the net itself holds in an input column, with flags as 1 and 0, and NaN where it has nothing."""
    elements = net[element_type]
    if name not in elements:
        return pd.Series(np.nan, elements.index)
    if name in INPUT_COLUMNS and INPUT_COLUMNS[name].kind == "text":
        texts = elements[name].astype(object).map(as_text, na_action="ignore")
        return texts.where(texts.notna() & (texts != ""), np.nan)
    return pd.to_numeric(elements[name].astype(object), errors="coerce").astype(float)
