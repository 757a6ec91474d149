"""pandapower's own JSON and Excel files, checked before pandapower decodes them."""

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower import pandapowerNet
from pandapower.convert_format import convert_format
from pandapower.io_utils import from_dict_of_dfs

from protrel.errors import Problem, raise_if_any
from protrel.files.networks.converting import converting
from protrel.files.networks.pandapower_sheets import checked_columns
from protrel.files.networks.safe_json import check_type_name, checked_json
from protrel.tables.encoding import decode
from protrel.tables.limits import refusal
from protrel.tables.sheet import Sheet
from protrel.tables.words import as_text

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
        net = from_dict_of_dfs(_frames(sheets, place))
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


def _frames(sheets: list[Sheet], place: str) -> dict[str, pd.DataFrame]:
    dtypes = _frame(next(sheet for sheet in sheets if sheet.title == "dtypes"))
    for name in dtypes["dtype"]:
        check_type_name(name, place)
    lost = (set(dtypes.element) & set(_ELEMENT_TABLES)) - {sheet.title for sheet in sheets}
    remedy = "Restore it under that name, if only with its header."
    problems = [Problem(f"the sheet {title} is missing or empty", remedy, place) for title in sorted(lost)]
    checked = []
    for sheet in sheets:
        own = dtypes[dtypes.element == sheet.title]
        types = dict(zip(map(as_text, own.column), own["dtype"], strict=True))
        checked.append(checked_columns(sheet, types, problems) if sheet.title in _ELEMENT_TABLES else sheet)
    raise_if_any(problems)
    return {sheet.title: _frame(sheet) for sheet in checked}


def _whole(net: pandapowerNet, place: str) -> pandapowerNet:
    """pandapower leaves a table that it cannot decode as it found it, and says nothing."""
    remedy = "Save the network again with pandapower."
    damaged = [name for name in _ELEMENT_TABLES if not isinstance(net.get(name), pd.DataFrame)]
    raise_if_any(Problem(f"the table {name} is damaged", remedy, place) for name in damaged)
    return net
