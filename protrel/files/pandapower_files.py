"""pandapower's own JSON and Excel files, checked before pandapower decodes them."""

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower import pandapowerNet
from pandapower.convert_format import convert_format
from pandapower.io_utils import from_dict_of_dfs

from protrel.errors import Problem, raise_if_any
from protrel.files.converting import converting
from protrel.files.safe_json import check_type_name, checked_json
from protrel.tables.encoding import decode
from protrel.tables.limits import refusal
from protrel.tables.sheet import Sheet
from protrel.tables.table import Table

_JSON_COLUMNS = ("object", "recycle", "geo", "q_max_characteristic", "q_min_characteristic")
_ELEMENT_TABLES = (
    *("bus", "line", "trafo", "trafo3w", "impedance", "dcline", "switch", "load", "asymmetric_load"),
    *("motor", "gen", "sgen", "ext_grid", "storage", "shunt", "ward", "xward"),
)


def read_json(content: bytes, place: str) -> pandapowerNet:
    """The net of a file that `pandapower.to_json` wrote."""
    text = checked_json(decode(content, place), place)
    with converting(place, "a pandapower network"):
        net = pp.from_json_string(text)
        if not isinstance(net, pandapowerNet):
            raise refusal(place, "this JSON is not a pandapower network", "Save one with pandapower.to_json.")
        convert_format(net)
    return _whole(net, place)


def is_pandapower_workbook(sheets: list[Sheet]) -> bool:
    """Whether `pandapower.to_excel` wrote these sheets."""
    return {"dtypes", "parameters"} <= {sheet.title for sheet in sheets}


def read_workbook(sheets: list[Sheet], place: str) -> pandapowerNet:
    """The net of a workbook that `pandapower.to_excel` wrote."""
    with converting(place, "a pandapower workbook"):
        frames = {sheet.title: _frame(sheet) for sheet in sheets}
        for name in frames["dtypes"]["dtype"]:
            check_type_name(name, place)
        _read_flags(frames, {sheet.title: sheet for sheet in sheets})
        net = from_dict_of_dfs(frames)
        convert_format(net)
    return _whole(net, place)


def _frame(sheet: Sheet) -> pd.DataFrame:
    """As `pandas.read_excel` with the first column for an index, but a name such as NA stays a name."""
    header, *rows = sheet.rows
    cells = pd.DataFrame(rows, dtype=object).reindex(columns=range(len(header)))
    frame = cells.set_index(0).set_axis(header[1:], axis=1).rename_axis(header[0])
    frame = frame.where(frame.notna(), np.nan).infer_objects()
    frame.index = pd.Index(list(frame.index), name=header[0])
    for column in set(_JSON_COLUMNS) & set(frame.columns):
        place = f"{sheet.name}, column {column}"
        texts = (cell if isinstance(cell, str) and cell != "NaN" else "null" for cell in frame[column])
        frame[column] = [checked_json(text, place) for text in texts]
    return frame


def _read_flags(frames: dict[str, pd.DataFrame], sheets: dict[str, Sheet]) -> None:
    """pandapower would take any text in a column of flags for true, "no" and "FALSE" too."""
    problems: list[Problem] = []
    for element, column, dtype in frames["dtypes"][["element", "column", "dtype"]].itertuples(index=False):
        if dtype in ("bool", "boolean") and element in _ELEMENT_TABLES and column in frames.get(element, ()):
            cells = [None if pd.isna(cell) else cell for cell in frames[element][column]]
            table = Table(sheets[element].name, {column: cells}, sheets[element].row_numbers[1:])
            if dtype == "bool":
                table.require(column)
            frames[element][column] = pd.array(table.flags(column), dtype="boolean")
            problems += table.problems
    raise_if_any(problems)


def _whole(net: pandapowerNet, place: str) -> pandapowerNet:
    """pandapower leaves a table that it cannot decode as it found it, and says nothing."""
    remedy = "Save the network again with pandapower."
    damaged = [name for name in _ELEMENT_TABLES if not isinstance(net.get(name), pd.DataFrame)]
    raise_if_any(Problem(f"the table {name} is damaged", remedy, place) for name in damaged)
    return net
