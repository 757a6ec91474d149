"""Telling where a study file's [[fit]] replaces a figure from a data table."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd
from pandapower import pandapowerNet

from protrel.errors import StudyWarning, printable
from protrel.files.data_table import Changes
from protrel.files.input_columns import INPUT_COLUMNS, given_values
from protrel.grid.columns import SIDES
from protrel.grid.element_names import describe
from protrel.tables.text import counted

_KEEPING_BESIDE_A_HISTORY = (
    "The two are not blended. To keep the tables' figures, remove this [[fit]]. To keep those of some "
    "elements, run `protrel fit-outages` on this study, delete their rows from its table, list that table "
    "last under data, and remove this [[fit]]."
)


@contextmanager
def warning_of_overrides(net: pandapowerNet, tables: list[Changes], place: str) -> Iterator[None]:
    """Warn if the block changes a figure that is in force and came from one of the tables."""
    in_force: dict[tuple[str, str, str], pd.Series] = {}
    for (kind, name), values in (change for changes in tables for change in changes.items()):
        column = INPUT_COLUMNS[name]
        sides = SIDES[kind] if column.per_end else ("",)
        for side in sides if column.kind in ("amount", "probability") else ():
            if name in (column.name, f"{column.name}_{side}"):
                kept = values[values == _at_end(net, kind, column.name, side).loc[values.index]]
                earlier = in_force.get((kind, column.name, side))
                in_force[kind, column.name, side] = kept if earlier is None else kept.combine_first(earlier)
    yield
    count = 0
    example = ""
    remedy = "To keep them, fit other terminals only, or give them in a later [[fit]]."
    for (kind, figure, side), before in in_force.items():
        after = _at_end(net, kind, figure, side).loc[before.index]
        changed = before.index[before != after]
        count += len(changed)
        if len(changed) and not example:
            index = changed[0]
            if not side:
                remedy = _KEEPING_BESIDE_A_HISTORY
            example = (
                f"{figure}{f' at the {side} end' if side else ''} of {describe(net, (kind, index))} "
                f"is now {after[index]:g}, not {before[index]:g}"
            )
            if "_per_km_" in figure:  # it became 0, which by itself would read as no faults
                yearly = figure.replace("_per_km_", "_per_")
                example = (
                    f"{describe(net, (kind, index))} now has {yearly} {net[kind].at[index, yearly]:g}, where "
                    f"{figure} gave {before[index] * net[kind].at[index, 'length_km']:g} a year"
                )
    if count:
        message = f"{place} replaces {counted(count, 'figure')} from the data tables: {example}. {remedy}"
        warnings.warn(printable(message), StudyWarning, stacklevel=4)


def _at_end(net: pandapowerNet, kind: str, figure: str, side: str) -> pd.Series:
    return given_values(net, kind, f"{figure}_{side}").fillna(given_values(net, kind, figure))
