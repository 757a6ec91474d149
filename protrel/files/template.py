"""A data table for a net, filled with the values that a study would use, ready to edit."""

from collections import defaultdict
from os import PathLike

import pandas as pd
from pandapower import pandapowerNet

from protrel.files.default_marks import DEFAULTS_COLUMN, default_marks
from protrel.files.input_columns import INPUT_COLUMNS, given_values
from protrel.grid.columns import COLUMNS, ELEMENT_TYPES, SIDES, columns_of
from protrel.grid.element_names import bus_columns
from protrel.grid.values import study_values
from protrel.tables.words import as_text
from protrel.tables.writer import write_table

Values = dict[str, float]

_IDENTITY = ("element_type", "element_index", "name", "# buses")  # the last is only for the reader


def write_template(net: pandapowerNet, path: str | PathLike[str]) -> None:
    """Write a .csv or .xlsx data table with a row for each element, replacing any file of that name.

    Read back unedited it changes no result, and what was a default is still one.
    """
    write_table(template_frame(net), path)


def template_frame(net: pandapowerNet) -> pd.DataFrame:
    """The template's rows: the net's own values where it has them, else the defaults, marked as such."""
    defaults = defaults_by_element(net)
    buses = {index: _one_line(name) or f"bus {index}" for index, name in net.bus["name"].items()}
    rows = []
    for element_type in ELEMENT_TYPES:
        elements = net[element_type]
        own = pd.DataFrame({name: given_values(net, element_type, name) for name in columns_of(element_type)})
        at = elements[list(bus_columns(element_type))].to_numpy()
        for (index, values), name, at_buses in zip(
            own.to_dict("index").items(), elements["name"], at, strict=True
        ):
            place = " to ".join(buses.get(bus, f"bus {bus}") for bus in at_buses)
            identity = dict(zip(_IDENTITY, (element_type, index, _one_line(name), place), strict=True))
            given = {column: value for column, value in values.items() if not pd.isna(value)}
            assumed = _assumed(element_type, defaults.get((element_type, index), {}), given)
            rows.append(
                identity | _shown(assumed | given) | {DEFAULTS_COLUMN: default_marks(_shown(assumed))}
            )
    used = {name for row in rows for name in row} | {column.name for column in COLUMNS}
    headers = [*_IDENTITY, *(name for name in INPUT_COLUMNS if name in used), DEFAULTS_COLUMN]
    frame = pd.DataFrame(rows, columns=headers, dtype=object)
    return frame.where(frame != "")


def _one_line(name: object) -> str:
    return "" if pd.isna(name) is True else " ".join(as_text(name).split())


def _assumed(element_type: str, defaults: Values, given: Values) -> Values:
    """An element's defaults as the template shows them, in the order of the columns."""
    assumed = dict(defaults)
    if element_type in SIDES:
        _join_ends(assumed, SIDES[element_type])
    # Twelve digits hide the noise of arithmetic. A default's cell is never read while it is unedited.
    names = (name for name in INPUT_COLUMNS if name in assumed and name not in given)
    return {name: float(f"{assumed[name]:.12g}") for name in names}


def defaults_by_element(net: pandapowerNet) -> dict[tuple[str, int], Values]:
    """The defaults that a study would use. A figure of a branch end has its suffix."""
    values = study_values(net)
    values = values[values.is_default.astype(bool) & values["value"].notna()]
    found: dict[tuple[str, int], Values] = defaultdict(dict)
    for element_type, index, column, value in values[
        ["element_type", "element_index", "column", "value"]
    ].to_numpy():
        found[element_type, index][column] = float(value)
    return found


def _join_ends(assumed: Values, sides: tuple[str, ...]) -> None:
    """Show a default that every end shares once, in the column without a suffix."""
    for name in (column.name for column in COLUMNS if column.per_end):
        ends = [f"{name}_{side}" for side in sides]
        if all(end in assumed for end in ends) and len({assumed[end] for end in ends}) == 1:
            assumed[name] = assumed[ends[0]]
            for end in ends:
                del assumed[end]


def _shown(values: Values) -> dict[str, float | bool]:
    return {
        name: bool(value) if INPUT_COLUMNS[name].kind == "flag" else value for name, value in values.items()
    }
