"""A data table for a net, filled with the values that a study would use, ready to edit."""

from collections import defaultdict
from os import PathLike

import pandas as pd
from pandapower import pandapowerNet

from protrel.files.default_marks import DEFAULTS_COLUMN, default_marks
from protrel.files.input_columns import INPUT_COLUMNS, given_values
from protrel.grid.columns import COLUMNS, ELEMENT_TYPES, SIDES, columns_of
from protrel.grid.values import study_values
from protrel.tables.words import as_text
from protrel.tables.writer import write_table

Values = dict[str, float]

_RATE, _RATE_PER_KM = "failure_rate_per_year", "failure_rate_per_km_year"


def write_template(net: pandapowerNet, path: str | PathLike[str]) -> None:
    """Write a .csv or .xlsx data table with a row for each element, replacing any file of that name.

    Read back unedited it changes no result, and what was a default is still one.
    """
    write_table(template_frame(net), path)


def template_frame(net: pandapowerNet) -> pd.DataFrame:
    """The template's rows: the net's own values where it has them, else the defaults, marked as such."""
    defaults = _defaults_by_element(net)
    rows = []
    for element_type in ELEMENT_TYPES:
        elements = net[element_type]
        columns = {name: given_values(net, element_type, name) for name in columns_of(element_type)}
        names = elements["name"].astype(object).where(elements["name"].notna(), None)
        for (index, own), name in zip(pd.DataFrame(columns).to_dict("index").items(), names, strict=True):
            given = {column: value for column, value in own.items() if not pd.isna(value)}
            assumed = dict(defaults.get((element_type, index), {}))
            if element_type == "line":
                _as_one_rate(assumed, given, elements.length_km.at[index])
            if element_type in SIDES:
                _join_ends(assumed, SIDES[element_type])
            # Twelve digits hide the noise of arithmetic. A default's cell is never read while it is unedited.
            assumed = {column: float(f"{assumed[column]:.12g}") for column in columns if column in assumed}
            assumed = {column: value for column, value in assumed.items() if column not in given}
            identity = {
                "element_type": element_type,
                "element_index": index,
                "name": " ".join(as_text(name).split()),
            }
            rows.append(
                identity | _shown(assumed | given) | {DEFAULTS_COLUMN: default_marks(_shown(assumed))}
            )
    used = {name for row in rows for name in row} | {column.name for column in COLUMNS}
    headers = ["element_type", "element_index", "name", *(name for name in INPUT_COLUMNS if name in used)]
    return pd.DataFrame(rows, columns=[*headers, DEFAULTS_COLUMN], dtype=object).replace({"": None})


def _defaults_by_element(net: pandapowerNet) -> dict[tuple[str, int], Values]:
    values = study_values(net)
    values = values[values.is_default.astype(bool) & values["value"].notna()]
    found: dict[tuple[str, int], Values] = defaultdict(dict)
    for element_type, index, column, value in values[
        ["element_type", "element_index", "column", "value"]
    ].to_numpy():
        found[element_type, index][column] = float(value)
    return found


def _as_one_rate(assumed: Values, given: Values, length_km: float) -> None:
    """Show a default rate as one total. Whichever rate the user then fills in replaces it, and adds to nothing."""
    per_km = assumed.pop(_RATE_PER_KM, 0.0)
    if _RATE in given or _RATE_PER_KM in given:
        assumed.pop(_RATE, None)
    elif per_km:
        assumed[_RATE] = assumed.get(_RATE, 0.0) + per_km * length_km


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
