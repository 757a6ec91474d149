"""Writing input columns to a net."""

from collections.abc import Mapping

import pandas as pd
from pandapower import pandapowerNet

from protrel.grid.columns import Column, columns_of


def write_columns(net: pandapowerNet, values: Mapping[tuple[str, str], pd.Series]) -> None:
    """Write values by (element type, column) and element index: all of them or none. NaN changes nothing."""
    columns = {}
    for (element_type, name), new in values.items():
        elements = net[element_type]
        column = pd.Series(elements.get(name), elements.index, dtype=object, copy=True)
        given = new.dropna()
        column.loc[given.index] = given.astype(object)
        try:
            columns[element_type, name] = typed_column(column, columns_of(element_type)[name])
        except (TypeError, ValueError):
            columns[element_type, name] = column  # a bad cell of the user's stays, for a study to name
    for (element_type, name), column in columns.items():
        net[element_type][name] = column


def typed_column(values: pd.Series, column: Column) -> pd.Series:
    """The values in the type that the net keeps them in."""
    if column.kind == "text":
        return values.astype(object).where(values.notna(), None)
    if column.kind == "flag":
        return values.astype("boolean")  # a plain bool column would make pandapower's create functions fail
    return values.astype("Float64").astype(float)
