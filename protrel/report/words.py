"""Headings, units and the names of things, as a reader sees them."""

import re
from typing import Any

import pandas as pd

from protrel.errors import printable
from protrel.study.result import Result
from protrel.tables.text import number_text
from protrel.tables.words import as_text

ENERGY_UNIT = "MWh a year"
NO_ELEMENT = "no outage"  # for load that is shed with everything in service
FAULT_TYPES = {
    "ft1_per_year": "FT1 own fault",
    "ft2_per_year": "FT2 spurious trip",
    "ft3_per_year": "FT3 neighbour's missed trip",
    "ft4_per_year": "FT4 unwanted trip",
}
_UNITS = {
    "_mwh_per_year": ENERGY_UNIT,
    "_h_per_year": "h a year",
    "_per_year": "a year",
    "_mwh": "MWh",
    "_mw": "MW",
    "_h": "h",
    "_years": "years",
}
_MONEY = "currency"
_WHOLE_HEADINGS = {
    "cost": ("Cost", _MONEY),
    "budget": ("Budget", _MONEY),
    "cost_per_year": ("Interruption cost", f"{_MONEY} a year"),
    "interruption_cost_per_year": ("Interruption cost", f"{_MONEY} a year"),
    "interruption_cost_saved_per_year": ("Interruption cost saved", f"{_MONEY} a year"),
    "system_minutes": ("System minutes (energy not supplied over peak load)", "min a year"),
    "years": ("Simulated", "years"),
    "states_solved_share": ("Sampled states that needed a linear program", "per unit"),
} | {column: (text, "a year") for column, text in FAULT_TYPES.items()}
_STEMS = {
    "ens": "Energy not supplied",
    "ens_saved": "Energy saved",
    "ens_saved_alone": "Energy saved alone",
    "ens_left_out": "Energy left out beyond max_order, estimated",
    "ens_worst_5_percent": "Energy not supplied, mean of the worst 5 % of years",
    "saifi": "SAIFI (interruptions per customer)",
    "saidi": "SAIDI (time interrupted per customer)",
    "lole": "Loss-of-load expectation",
    "lolf": "Loss-of-load frequency",
    "loss": "Time with a loss",
    "element_type": "Element",
    "elements": "Count",
    "column": "Input that replaces it",
    "is_finished": "Ended in the simulation",
    "start": "Start in the year",
}


def heading(column: str) -> tuple[str, str]:
    """The words and the unit that a column's name stands for. One not known here is spelled out."""
    if column in _WHOLE_HEADINGS:
        return _WHOLE_HEADINGS[column]
    suffix = next((suffix for suffix in _UNITS if column.endswith(suffix)), "")
    return _stem_words(column.removesuffix(suffix)), _UNITS.get(suffix, "")


def _stem_words(stem: str) -> str:
    if stem in _STEMS:
        return _STEMS[stem]
    if stem.endswith("_std_error"):
        return f"{_stem_words(stem.removesuffix('_std_error'))}, standard error"
    if stem.endswith("_saved"):
        return f"Saved from {stem.removesuffix('_saved').replace('_', ' ')}"
    if match := re.fullmatch(r"(?:(\w+)_)?p(\d\d)", stem):
        rank = "median" if match[2] == "50" else f"{match[2]}th percentile"
        return f"{_stem_words(match[1])}, {rank}" if match[1] else rank.capitalize()
    return stem.replace("_", " ").capitalize()


def name_text(name: Any) -> str:
    """A name from a net on one line; empty if there is none."""
    return "" if name is None or pd.isna(name) is True else printable(" ".join(as_text(name).split()))


def shortened(text: str, longest: int) -> str:
    """Text cut in the middle, since names often differ only at their ends."""
    tail = (longest - 1) // 2
    return text if len(text) <= longest else f"{text[: longest - 1 - tail]}…{text[-tail:]}"


def label(kind: str, index: object, name: Any, longest: int = 60) -> str:
    """Such as "Mill (bus 2)". The index is always there, since names repeat and can be other numbers."""
    key, text = f"{kind} {index}", name_text(name)
    if text.lower() in ("", key, str(index)):
        return key
    return f"{shortened(text, longest)} ({key})"


def element_label(result: Result, kind: str, index: int, longest: int = 60) -> str:
    """The label of an element that initiates outages."""
    if index < 0 and kind == "none":
        return NO_ELEMENT
    return label(kind, index, result._names.get((kind, index)), longest)


def energy_text(mwh_per_year: float, of_total: float) -> str:
    """Such as "53.1 MWh a year (20.5 %)"."""
    return f"{number_text(mwh_per_year, 3)} {ENERGY_UNIT} ({number_text(100 * mwh_per_year / of_total, 3)} %)"
