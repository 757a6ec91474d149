"""The reliability columns of a user's table, checked where the file and row are still known."""

import numpy as np
from numpy.typing import NDArray

from protrel.grid.columns import Column
from protrel.tables.table import Table


def read_input_column(table: Table, name: str, column: Column) -> NDArray[np.float64]:
    """The column's values, with flags as 1 and 0, and NaN where a cell is empty or bad."""
    if column.kind == "flag":
        return np.array(table.flags(name), dtype=float)
    values = table.numbers(name, percent=column.kind == "probability")
    is_outside = (values < 0) | (values > column.highest)
    hint = " A percentage needs its % sign." if column.kind == "probability" else ""
    for position in np.flatnonzero(is_outside).tolist():
        table.report(position, name, "out of range", column.remedy + hint)
    return np.where(is_outside, np.nan, values)
