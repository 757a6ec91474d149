"""What load and generation profiles have in common: their sources, their scale, and their hours."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from os import PathLike
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from protrel.arrays import Floats
from protrel.errors import InputError, Problem, StudyWarning, printable
from protrel.grid.circuits import Key
from protrel.tables.hourly import Curve, Profile
from protrel.tables.reader import conversion_note
from protrel.tables.text import first_few, number_text
from protrel.tables.time_steps import Steps

_Factors = TypeVar("_Factors")
_HIGHEST_FACTOR = 10.0
_MOST_NAMED = 5
_HOURS_IN_52_WEEKS = 52 * 168
_HOURS_A_YEAR = (8760, 8784)
_QUARTERS_A_YEAR = (35_040, 35_136)


@dataclass(frozen=True)
class HourlyFactors(Generic[_Factors]):
    """A profile as it was read."""

    factors: _Factors
    steps: Steps


def as_source(profile: Any, setting: str, remedy: str) -> str | PathLike[str] | pd.DataFrame:
    """A file or a DataFrame, from whatever form a profile was given in."""
    if isinstance(profile, str | PathLike | pd.DataFrame):
        return profile
    if isinstance(profile, Mapping) and all(map(is_series, profile.values())):
        columns = {
            name: one if isinstance(one, pd.Series) else pd.Series(list(one)) for name, one in profile.items()
        }
        return pd.DataFrame(columns)
    message = f"this is not a {setting.replace('_', ' ')}"
    raise InputError(Problem(message, remedy, "settings", value=type(profile).__name__))


def is_series(values: Any) -> bool:
    """Whether this is a plain run of values."""
    is_listed = isinstance(values, Sequence | np.ndarray | pd.Series) and not isinstance(values, str | bytes)
    return is_listed and np.asarray(values, dtype=object).ndim == 1


def per_unit(profile: Profile, curve: Curve, base_mw: float, base: str) -> Floats:
    """A curve's factors, row by row. One in MW is divided by `base_mw`, which `base` names."""
    table = profile.table
    factors = curve.values
    remedy = "Give factors such as 0.65, or state the unit in the header, as in (MW), (kW) or (%)."
    message = "this looks like MW or per cent"
    if curve.is_power:
        if not 0 < base_mw < np.inf:
            if np.nansum(curve.values) > 0:
                message = f"the column is in {curve.unit_text}, but the net gives no positive {base}"
                table.problems.append(
                    Problem(message, "Give it in the net, or give factors.", table.name, None, curve.label)
                )
            return np.zeros(len(factors))
        factors = curve.values / base_mw
        message = f"this is over {_HIGHEST_FACTOR:g} times the {base} in the net, {number_text(base_mw)} MW"
        remedy = "Check the unit in the header, and the figure in the net."
    if (factors > _HIGHEST_FACTOR).any():
        table.report(int(np.nanargmax(factors)), curve.label, message, remedy)
    return factors


def tell_conversions(profile: Profile, bases: Mapping[str, str]) -> None:
    """Say what was converted. `bases` says what each curve in MW was divided by, by its header."""
    converted = [
        f"{curve.label!r} was read in {curve.unit_text}"
        + f" and divided by {bases.get(curve.label)}" * curve.is_power
        for curve in profile.curves
        if curve.unit_text
    ]
    parts = [first_few(converted, _MOST_NAMED)] if converted else []
    if (rows := profile.steps.rows_per_hour) > 1:
        parts.append(f"steps of {60 // rows} minutes were averaged into hours")
    elif profile.steps.start is None and len(profile.table) in _QUARTERS_A_YEAR:
        doubt = "each row is taken as an hour. If these are quarter hours, add a column of times"
        warn(f"{profile.table.name}: {doubt}.")
    if parts:
        warn(conversion_note(profile.table.name, parts))


def warn_if_out_of_step(load: Steps, generation: Steps) -> None:
    """The two profiles are paired row by row, which is wrong if they start at different times of the year."""
    if load.start is None or generation.start is None:
        return
    if _start_text(load.start) != _start_text(generation.start):
        warn(
            f"The load profile starts on {_start_text(load.start)}{' UTC' * load.has_zone} and the generation"
            f" profile on {_start_text(generation.start)}{' UTC' * generation.has_zone}. They are paired hour"
            " by hour from their first rows, so give both the same hours."
        )


def within_52_weeks(generation: dict[Key, Floats], load: Floats | None) -> dict[Key, Floats]:
    """Beside a load profile of 52 weeks, such as the RTS's, a calendar year loses its last day or two."""
    hours = max(map(len, generation.values()), default=0)
    if load is None or len(load) != _HOURS_IN_52_WEEKS or hours not in _HOURS_A_YEAR:
        return generation
    warn(
        f"The last {hours - len(load)} hours of the generation profile were left out, since the load profile"
        " has 52 weeks. The two are paired from their first hours; the year of 'rts' begins in January."
    )
    return {key: factors[: len(load)] for key, factors in generation.items()}


def _start_text(start: datetime) -> str:
    return f"{start.day} {start:%B, %H}:00"


def warn(message: str) -> None:
    """Raise a warning about a profile."""
    warnings.warn(printable(message), StudyWarning, stacklevel=3)
