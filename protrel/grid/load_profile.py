"""The `load_profile` setting as hourly factors, for the whole system or for each load."""

import warnings
from collections.abc import Sequence
from functools import cache
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandapower import pandapowerNet

from protrel.bundled import bundled_folder
from protrel.errors import InputError, Problem, StudyWarning, printable
from protrel.grid.element_names import warn_of_indices
from protrel.tables.hourly import read_hourly
from protrel.tables.names import NameIndex
from protrel.tables.reader import read_table
from protrel.tables.table import Table
from protrel.tables.words import keyword

RTS_PROFILE = "rts"
_USUAL_PEAK = (0.1, 2.0)  # wide enough for a night and for a growth scenario
_HIGHEST_FACTOR = 10.0
_POWER_UNITS = {"mw", "kw", "gw", "mwh", "kwh", "mva"}
_PER_UNIT = "Give each hour's load per unit of the load in the net: 0.65, or 65 %."
_SEASONS = ("winter", "summer", "mid_season")
_DAY_KINDS = ("weekday", "weekend")


def rts_load_profile() -> pd.Series:
    """The 8,736 hourly loads of the IEEE RTS year, per unit of its peak. The year starts on a Monday."""
    factors = _rts_factors()
    return pd.Series(factors, pd.RangeIndex(len(factors), name="hour"), name="load_pu", copy=True)


@cache
def _rts_factors() -> NDArray[np.float64]:
    folder = bundled_folder("networks") / "rts-load"
    weeks = read_table(folder / "weeks.csv", ("week", "peak_percent", "season"))
    days = read_table(folder / "days.csv", ("day", "peak_percent", "kind"))
    day_shapes = [f"{season}_{kind}" for season in _SEASONS for kind in _DAY_KINDS]
    hours = read_table(folder / "hours.csv", ("hour", *day_shapes))
    shapes = {name: hours.numbers(name) for name in day_shapes}
    week_days = list(zip(days.numbers("peak_percent"), days.texts("kind"), strict=True))
    return np.concatenate(
        [
            week_percent * day_percent * shapes[f"{season}_{kind}"] / 100**3
            for week_percent, season in zip(weeks.numbers("peak_percent"), weeks.texts("season"), strict=True)
            for day_percent, kind in week_days
        ]
    )


def load_factors(profile: Any, net: pandapowerNet) -> NDArray[np.float64] | None:
    """Factors of shape (hours,), or (hours, loads) in the row order of `net.load`; None for no profile."""
    if profile is None:
        return None
    if isinstance(profile, str) and profile == RTS_PROFILE:
        return _rts_factors().copy()
    by_name = NameIndex(net.load["name"])
    table = read_hourly(_as_source(profile), [*by_name.names, *map(str, net.load.index)])
    columns = {label: _factors(table, label) for label in table.columns}
    if not columns:
        raise InputError(Problem("there is no column of factors", _PER_UNIT, table.name))
    loads = _loads_of(list(columns), net.load.index, by_name)
    label, *others = columns
    if not others and not loads[label]:
        factors = columns[label]
        if _POWER_UNITS & set(keyword(label).split("_")):
            table.problems.append(
                Problem("these are powers, not factors", _PER_UNIT, table.name, None, label)
            )
    else:
        factors = np.ones((len(table), len(net.load)))
        for label, index in _one_load_each(table, loads, net.load, by_name).items():
            factors[:, net.load.index.get_loc(index)] = columns[label]
    table.check()
    by_index = (
        ("load", found[0]) for label, found in loads.items() if found and found != by_name.find(label)
    )
    warn_of_indices(net, by_index, table.name, "To be sure, head the columns with the loads' names.")
    peak = max(values.max() for values in columns.values())
    if not _USUAL_PEAK[0] <= peak <= _USUAL_PEAK[1]:
        message = f"{table.name} peaks at {peak:g} times the load in the net. It is read per unit, not in MW."
        warnings.warn(printable(message), StudyWarning, stacklevel=2)
    return factors


def _as_source(profile: Any) -> str | PathLike[str] | pd.DataFrame:
    if isinstance(profile, pd.DataFrame) and profile.columns.equals(pd.RangeIndex(1)):
        return profile.set_axis(["factor"], axis=1)  # pandas numbered the column, and load 0 is not meant
    if isinstance(profile, str | PathLike | pd.DataFrame):
        return profile
    if isinstance(profile, pd.Series):
        return profile.to_frame("factor")
    if isinstance(profile, Sequence | np.ndarray) and np.asarray(profile, dtype=object).ndim == 1:
        return pd.DataFrame({"factor": list(profile)})
    remedy = "Give 'rts', a file, a series of hourly factors, or a DataFrame with a column for each load."
    raise InputError(Problem("this is no load profile", remedy, "settings", value=type(profile).__name__))


def _factors(table: Table, label: str) -> NDArray[np.float64]:
    table.require(label)
    values = table.numbers(label, percent=True)
    for position in np.flatnonzero(values < 0).tolist():
        table.report(position, label, "a load factor cannot be negative", _PER_UNIT)
    if (values > _HIGHEST_FACTOR).any():
        table.report(int(np.nanargmax(values)), label, "this looks like MW or per cent", _PER_UNIT)
    return values


def _loads_of(labels: list[str], index: pd.Index, by_name: NameIndex) -> dict[str, list[int]]:
    """The loads that each header may mean. Names can be numbers too: a reading that fits them all wins."""
    by_index = {str(number): [number] for number in index}
    readings = [
        {label: by_index.get(label, []) for label in labels},
        {label: by_name.find(label) for label in labels},
    ]
    fitting = [reading for reading in readings if all(reading.values())] or readings
    return {label: sorted({load for reading in fitting for load in reading[label]}) for label in labels}


def _one_load_each(
    table: Table, loads: dict[str, list[int]], load_table: pd.DataFrame, by_name: NameIndex
) -> dict[str, int]:
    labels: dict[int, str] = {}
    for label, found in loads.items():
        if not found:
            message, remedy = "no load has this index or name", by_name.remedy(label)
        elif len(found) > 1:
            message, remedy = f"this may be any of the loads {found[:10]}", "Give the loads distinct names."
        elif labels.setdefault(found[0], label) != label:
            message, remedy = f"the column {labels[found[0]]!r} is for the same load", "Keep one of them."
        else:
            continue
        table.problems.append(Problem(message, remedy, table.name, None, label))
    named = {load for found in loads.values() for load in found}
    if missing := [load for load in load_table.index[load_table.in_service.eq(True)] if load not in named]:
        remedy = "Give every load in service a column, or give one column 'factor' for all."
        table.problems.append(Problem("some loads have no column", remedy, table.name, value=missing))
    return {label: load for load, label in labels.items()}
