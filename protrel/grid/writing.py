"""Writing input columns to a net."""

from collections.abc import Mapping

import pandas as pd
from pandapower import pandapowerNet

from protrel.grid.columns import columns_of


def write_columns(net: pandapowerNet, values: Mapping[tuple[str, str], pd.Series]) -> None:
    """Write values by (element type, column) and element index: all of them or none. NaN changes nothing."""
    columns = {}
    for (element_type, name), new in values.items():
        elements = net[element_type]
        column = pd.Series(elements.get(name), elements.index, dtype=object, copy=True)
        given = new.dropna()
        column.loc[given.index] = given.astype(object)
        # A plain bool column would make pandapower's create functions fail.
        kind = "boolean" if columns_of(element_type)[name].kind == "flag" else "Float64"
        try:
            typed = column.astype(kind)
            columns[element_type, name] = typed if kind == "boolean" else typed.astype(float)
        except (TypeError, ValueError):
            columns[element_type, name] = column  # a bad cell of the user's stays, for a study to name
    for (element_type, name), column in columns.items():
        net[element_type][name] = column
