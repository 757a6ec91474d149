"""The `load_profile` setting as hourly factors, for the whole system or for each load."""

from functools import cache
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandapower import pandapowerNet

from protrel.arrays import Floats
from protrel.bundled import bundled_folder
from protrel.errors import InputError, Problem
from protrel.grid.element_names import warn_of_indices
from protrel.grid.injections import read_loads
from protrel.grid.profiles import HourlyFactors, as_source, is_series, per_unit, tell_conversions, warn
from protrel.grid.reading import NetReader
from protrel.tables.hourly import Curve, read_profile
from protrel.tables.names import NameIndex
from protrel.tables.reader import read_table
from protrel.tables.table import Table
from protrel.tables.text import first_few, number_text
from protrel.tables.time_steps import Steps
from protrel.tables.words import as_text, keyword

RTS_PROFILE = "rts"
_USUAL_PEAK = (0.1, 2.0)  # wide enough for a night and for a growth scenario
_FORMS = (
    "Give a load factor, 'rts', a file, a series of hourly factors, or a DataFrame with a column per load."
)
_SEASONS = ("winter", "summer", "mid_season")
_DAY_KINDS = ("weekday", "weekend")


def rts_load_profile() -> pd.Series:
    """The hourly load of the IEEE RTS year, which starts on a Monday.

    Returns:
        8,736 factors, per unit of the year's peak. `load_profile="rts"` stands for these.
    """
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


def load_factors(profile: Any, net: pandapowerNet) -> Floats | None:
    """Factors of shape (hours,), or (hours, loads) in the row order of `net.load`; None for no profile."""
    return read_load_profile(profile, net).factors


def read_load_profile(given: Any, net: pandapowerNet) -> HourlyFactors[Floats | None]:
    """As `load_factors`, with the times that they are for."""
    if given is None:
        return HourlyFactors(None, Steps())
    if isinstance(given, str) and given == RTS_PROFILE:
        return HourlyFactors(_rts_factors().copy(), Steps())
    if isinstance(given, Real) and not isinstance(given, bool):
        if not 0 < float(given) <= 1:
            remedy = "Give the mean load over the peak, above 0 and up to 1. For growth, set load_scale."
            raise InputError(Problem(f"a load factor cannot be {given!r}", remedy, "settings"))
        return HourlyFactors(np.array([float(given)]), Steps())
    by_name = NameIndex(net.load["name"])
    expected = [*by_name.names, *map(str, net.load.index)]
    profile = read_profile(_as_source(given), expected, "the load profile")
    table = profile.table
    if not profile.curves:
        table.problems.append(Problem("there is no column of loads", "Add one.", table.name))
        table.check()
    loads = _loads_of(profile.curves, net.load.index, by_name)
    if len(loads) > 1 and not any(loads.values()):
        message = f"none of the headers names a load: {first_few([repr(label) for label in loads], 5)}"
        remedy = (
            "For one curve for all loads, start the other headers with #. Otherwise head each column with a"
            f" load's name or index. {by_name.remedy(profile.curves[0].name)}"
        )
        # A column of text may be one to skip, and its every cell would be listed.
        texts = {curve.label for curve in profile.curves if np.isnan(curve.values).all()}
        rest = [problem for problem in table.problems if problem.column not in texts or problem.row is None]
        raise InputError([Problem(message, remedy, table.name), *rest])
    reader = NetReader(net)
    bases = {}
    first, *others = profile.curves
    if not others and not loads[first.label]:
        total_mw = float(read_loads(reader).p_mw.sum()) if first.is_power else np.nan
        factors = per_unit(profile, first, total_mw, "total load")
        bases[first.label] = f"the net's total load, {number_text(total_mw)} MW"
        peak = factors.max()
    else:
        factors = np.ones((len(table), len(net.load)))
        load_mw = reader.optional("load", "p_mw") * reader.optional("load", "scaling")
        rows = {
            label: net.load.index.get_loc(load)
            for label, load in _one_load_each(table, loads, net.load, by_name).items()
        }
        for curve in (curve for curve in profile.curves if curve.label in rows):
            row = rows[curve.label]
            factors[:, row] = per_unit(profile, curve, load_mw[row], "load (p_mw)")
            bases[curve.label] = f"the load's {number_text(load_mw[row])} MW"
        peak = factors[:, list(rows.values())].max(initial=0)
    table.check()
    by_index = (
        ("load", found[0])
        for curve in profile.curves
        if (found := loads[curve.label]) and found != by_name.find(curve.name)
    )
    warn_of_indices(net, by_index, table.name, "To be sure, head the columns with the loads' names.")
    tell_conversions(profile, bases)
    if not _USUAL_PEAK[0] <= peak <= _USUAL_PEAK[1]:
        warn(f"{table.name} peaks at {peak:.4g} times the load in the net. Check the unit in its header.")
    return HourlyFactors(profile.hourly(factors), profile.steps)


def _as_source(profile: Any) -> str | PathLike[str] | pd.DataFrame:
    if isinstance(profile, pd.DataFrame) and profile.columns.equals(pd.RangeIndex(1)):
        return profile.set_axis(["factor"], axis=1)  # pandas numbered the column, and load 0 is not meant
    if isinstance(profile, pd.Series):
        # Its name may be left over from the MW that the factors were computed from.
        names_unit = bool({"mw", "kw", "gw"} & set(keyword(profile.name).split("_")))
        is_power = names_unit and pd.to_numeric(profile, errors="coerce").max() > _USUAL_PEAK[1]
        if names_unit and not is_power:
            warn(f"The load profile {profile.name!r} is read as factors. If it is a power, give a DataFrame.")
        return profile.to_frame(profile.name if is_power else "factor")
    if is_series(profile):
        return pd.DataFrame({"factor": list(profile)})
    return as_source(profile, "load_profile", _FORMS)


def _loads_of(curves: list[Curve], index: pd.Index, by_name: NameIndex) -> dict[str, list[int]]:
    """The loads that each header may mean. Names can be numbers too: a reading that fits them all wins."""
    by_index = {str(number): [number] for number in index}
    readings = [
        {curve.label: by_index.get(curve.name, []) for curve in curves},
        {curve.label: by_name.find(curve.name) for curve in curves},
    ]
    fitting = [reading for reading in readings if all(reading.values())] or readings
    return {label: sorted({load for reading in fitting for load in reading[label]}) for label in readings[0]}


def _one_load_each(
    table: Table, loads: dict[str, list[int]], load_table: pd.DataFrame, by_name: NameIndex
) -> dict[str, int]:
    labels: dict[int, str] = {}
    for label, found in loads.items():
        if not found:
            message = "no load has this index or name"
            remedy = f"{by_name.remedy(label)} To skip a column, start its header with #."
        elif len(found) > 1:
            message = f"this may be any of the loads {found[:10]}"
            remedy = "Give the loads distinct names."
        elif labels.setdefault(found[0], label) != label:
            message = f"the column {labels[found[0]]!r} is for the same load"
            remedy = "Keep one of them."
        else:
            continue
        table.problems.append(Problem(message, remedy, table.name, None, label))
    named = {load for found in loads.values() for load in found}
    if missing := [load for load in load_table.index[load_table.in_service.eq(True)] if load not in named]:
        remedy = "Give every load in service a column, or give one column 'factor' for all."
        known = load_table["name"].dropna()
        names = first_few([as_text(known.get(load)) or f"load {load}" for load in missing], 10)
        table.problems.append(Problem(f"some loads have no column: {names}", remedy, table.name))
    return {label: load for load, label in labels.items()}
