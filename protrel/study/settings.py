"""The one list of settings: keyword arguments, command-line flags and keys of a study file alike."""

import inspect
import math
import textwrap
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Literal, TypedDict, TypeVar

from protrel.errors import Problem, raise_if_any, suggest
from protrel.units import HOURS_PER_YEAR


@dataclass(frozen=True)
class Rule:
    """What a setting means and which values it takes."""

    meaning: str
    kind: type
    choices: tuple[str, ...] = ()
    least: float = 0


class Described(str):
    """A setting in words, in `Result.settings`. Given to a study, it stands for its `value`."""

    value: Any

    @staticmethod
    def of(value: Any, description: str) -> "Described":
        """The description, with the value behind it."""
        described = Described(description)
        described.value = value
        return described


def _setting(default: Any, meaning: str, kind: type, *choices: str, least: float = 0) -> Any:
    return field(default=default, metadata={"rule": Rule(meaning, kind, choices, least)})


@dataclass(frozen=True, eq=False)
class Settings:
    """How a study is run."""

    method: str = _setting(
        "analytical", "How the indices are computed.", str, "analytical", "naveen-sankar", "monte-carlo"
    )
    criterion: str = _setting(
        "connectivity", "When a load counts as interrupted.", str, "connectivity", "dc", "capacity"
    )
    max_order: int = _setting(4, "Largest cut set, and most outages that may overlap.", int, least=1)
    switching_time_h: float = _setting(2.0, "Hours until a fault is isolated and the rest restored.", float)
    perfect_protection: bool = _setting(
        False, "No missed, unwanted or spurious trips, no stuck breakers.", bool
    )
    breakers: str = _setting(
        "auto", "Assume breakers at branch ends, or use only those drawn.", str, "auto", "drawn"
    )
    disconnectors: str = _setting(
        "auto", "Isolate the faulted element alone, or at the switches drawn.", str, "auto", "drawn"
    )
    restoration: bool = _setting(False, "Close normally open switches to restore supply.", bool)
    storms_per_year: float = _setting(0.0, "Storms a year.", float)
    storm_time_h: float | None = _setting(None, "Mean length of a storm in hours.", float, least=1e-3)
    load_scale: float = _setting(1.0, "A factor on every load, for growth.", float, least=1e-9)
    load_profile: Any = _setting(
        None, "A load factor such as 0.6, a file of hourly loads, or 'rts' for the RTS year.", object
    )
    generation_profile: Any = _setting(
        None, "Hourly per-unit factors on what units can give: a file with a column for each.", object
    )
    currency: str | None = _setting(None, "A label for sums of money, such as EUR.", str)
    strict: bool = _setting(False, "Missing data is an error, not a default.", bool)
    tolerance: float = _setting(0.01, "Relative standard error at which sampling stops.", float, least=1e-9)
    seed: int = _setting(0, "Seed of everything that is sampled.", int)
    years: int | None = _setting(None, "Simulate exactly this many years.", int, least=1)
    workers: int = _setting(1, "Local processes that share the sampling.", int, least=1)
    executor: Executor | None = _setting(None, "Runs the batches, such as Dask's executor.", Executor)


RULES: dict[str, Rule] = {entry.name: entry.metadata["rule"] for entry in fields(Settings)}


class SettingsDict(TypedDict, total=False):
    """The settings for an editor, as `**settings: Unpack[SettingsDict]`. A test keeps it complete."""

    method: Literal["analytical", "naveen-sankar", "monte-carlo"]
    criterion: Literal["connectivity", "dc", "capacity"]
    max_order: int
    switching_time_h: float
    perfect_protection: bool
    breakers: Literal["auto", "drawn"]
    disconnectors: Literal["auto", "drawn"]
    restoration: bool
    storms_per_year: float
    storm_time_h: float | None
    load_scale: float
    load_profile: Any
    generation_profile: Any
    currency: str | None
    strict: bool
    tolerance: float
    seed: int
    years: int | None
    workers: int
    executor: Executor | None


_Function = TypeVar("_Function", bound=Callable[..., Any])


def with_settings(function: _Function) -> _Function:
    """Shows each setting, with its default and meaning, in `help()` of a function that takes `**settings`."""
    signature = inspect.signature(function)
    own = [entry for entry in signature.parameters.values() if entry.kind is not entry.VAR_KEYWORD]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=getattr(Settings, name))
        for name in RULES
        if name not in signature.parameters
    ]
    function.__signature__ = signature.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
    lines = "\n".join(f"{entry.name}: {_description(RULES[entry.name])}" for entry in added)
    function.__doc__ = f"{inspect.getdoc(function)}\n\nKeyword Args:\n{textwrap.indent(lines, '    ')}"
    return function


def _description(rule: Rule) -> str:
    return rule.meaning + (f" One of {', '.join(map(repr, rule.choices))}." if rule.choices else "")


def check_settings(given: Mapping[str, Any]) -> tuple[Settings, list[Problem]]:
    """The settings with each bad one left at its default, and what was wrong with those."""
    good: dict[str, Any] = {}
    problems = []
    given = {name: value.value if isinstance(value, Described) else value for name, value in given.items()}
    for name, value in given.items():
        if name not in RULES:
            problems.append(Problem(f"unknown setting {name!r}", suggest(name, RULES), "settings"))
        elif value is None and getattr(Settings, name) is None:
            continue
        elif remedy := _remedy(RULES[name], value):
            problems.append(Problem(f"{name} cannot be {value!r}", remedy, "settings"))
        else:
            kind = RULES[name].kind
            good[name] = kind(value) if kind in (int, float, bool) else value
    settings = Settings(**good)
    refused = {name for name, value in given.items() if value is not None and name not in good}
    if settings.storms_per_year and settings.storm_time_h is None and "storm_time_h" not in refused:
        remedy = "Give storm_time_h, the mean length of a storm in hours."
        problems.append(Problem("storms_per_year is given without their length", remedy, "settings"))
    if settings.storms_per_year * (settings.storm_time_h or 0) >= HOURS_PER_YEAR:
        remedy = "Keep storms_per_year × storm_time_h below 8,760 h."
        problems.append(Problem("the storms would take the whole year", remedy, "settings"))
    if settings.years is not None and settings.method != "monte-carlo":
        remedy = "Choose the method 'monte-carlo', or leave years out."
        problems.append(Problem("years belongs to a simulation", remedy, "settings"))
    return settings, problems


def make_settings(given: Mapping[str, Any]) -> Settings:
    """Checked settings, or an `InputError` that names every bad one."""
    settings, problems = check_settings(given)
    raise_if_any(problems)
    return settings


def _remedy(rule: Rule, value: Any) -> str:
    """How to fix a value; empty if it is fine."""
    if rule is RULES["criterion"] and hasattr(value, "build"):  # a CriterionType of the user's own
        return ""
    if rule.choices:
        return "" if isinstance(value, str) and value in rule.choices else suggest(value, rule.choices)
    if rule.kind is bool:
        return "" if type(value).__name__ == "bool" else "Give true or false."  # numpy's bool too
    if rule.kind in (int, float):
        wanted: Any = Integral if rule.kind is int else Real
        is_number = isinstance(value, wanted) and not isinstance(value, bool) and math.isfinite(value)
        if is_number and value >= rule.least:
            return ""
        return f"Give a {'whole ' if rule.kind is int else ''}number, {rule.least:g} or more."
    if rule.kind is str and not isinstance(value, str):
        return "Give it as text."
    if rule.kind is Executor and not isinstance(value, Executor):
        return "Give a concurrent.futures.Executor; for Dask that is client.get_executor()."
    return ""
