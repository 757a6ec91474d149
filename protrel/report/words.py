"""Headings, units and the names of things, as a reader sees them."""

import re
import textwrap
from collections.abc import Iterator
from typing import Any

from protrel.grid.names import name_text
from protrel.study.explaining.wording import ENERGY_UNIT

__all__ = ["ENERGY_UNIT", "FAULT_TYPES", "heading", "label", "name_text", "shortened", "wrapped"]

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
_WHOLE_HEADINGS = {
    "system_minutes": ("System minutes (energy not supplied over peak load)", "min a year"),
    "years": ("Simulated", "years"),
    "states_solved_share": ("Sampled states that needed a linear program", "per unit"),
    "best_prob": ("Chance of being the best", "per unit"),
    "default_share": ("Share that rests on defaults", "per unit"),
    "elasticity": ("Elasticity", "% of energy for 1 %"),
    "benefit_cost_ratio": ("Benefit–cost ratio", ""),
} | {column: (text, "a year") for column, text in FAULT_TYPES.items()}
_MONEY = ("cost", "budget", "net_present_value")  # a column with one of these in its name is in the currency
_STEMS = {
    "ens": "Energy not supplied",
    "ens_saved": "Energy saved",
    "ens_saved_alone": "Energy saved alone",
    "ens_left_out": "Energy in the rare states left out, estimated",
    "ens_worst_5_percent": "Energy not supplied, mean of the worst 5 % of years",
    "saifi": "SAIFI (interruptions per customer)",
    "saidi": "SAIDI (time interrupted per customer)",
    "maifi": "MAIFI (momentary interruptions per customer)",
    "momentary_rate": "Momentary interruptions",
    "bridged_by_tie": "A tie bridges it",
    "lole": "Loss-of-load expectation",
    "lolf": "Loss-of-load frequency",
    "loss": "Time with a loss",
    "element_type": "Element",
    "outages": "Outages that overload it most",
    "bus": "Bus index",
    "input_name": "Column or setting",
    "is_finished": "Ended in the simulation",
    "start": "Start in the year",
}


def heading(column: str, currency: str = "") -> tuple[str, str]:
    """The words and the unit that a column's name stands for. One not known here is spelled out."""
    if column in _WHOLE_HEADINGS:
        return _WHOLE_HEADINGS[column]
    suffix = next((suffix for suffix in _UNITS if column.endswith(suffix)), "")
    stem = column.removesuffix(suffix)
    unit = _UNITS.get(suffix, "")
    if suffix in ("", "_per_year") and any(word in stem for word in _MONEY):
        unit = f"{currency} {unit}".strip()
        stem = "interruption_cost" if column == "cost_per_year" else stem
    return _stem_words(stem), unit


def _stem_words(stem: str) -> str:
    if stem in _STEMS:
        return _STEMS[stem]
    if stem.endswith("_std_error"):
        return f"{_stem_words(stem.removesuffix('_std_error'))}, standard error"
    if stem.endswith("_upper_bound"):
        return f"{_stem_words(stem.removesuffix('_upper_bound'))}, upper bound"
    if stem.endswith("_saved") and "cost" not in stem:
        return stem.removesuffix("_saved").replace("_", " ").capitalize()  # under "Energy saved by cause"
    if match := re.fullmatch(r"(?:(\w+)_)?p(\d\d?)", stem):
        rank = "median" if match[2] == "50" else f"{match[2]}th percentile"
        return f"{_stem_words(match[1])}, {rank}" if match[1] else rank.capitalize()
    return stem.replace("_", " ").capitalize()


def shortened(text: str, longest: int) -> str:
    """Text cut in the middle, since names often differ only at their ends."""
    tail = (longest - 1) // 2
    return text if len(text) <= longest else f"{text[: longest - 1 - tail]}…{text[-tail:]}"


def _ever_shorter(text: str, longest: int) -> Iterator[str]:
    """The text, then without more and more of its middle: whole words for as long as that can be done."""
    yield text
    words = text.split(" ")
    for kept in range(min(len(words) - 1, longest // 2), 2, -1):
        yield " ".join([*words[: kept // 2], "…", *words[kept // 2 - kept :]])
    for length in range(min(len(text), longest), 2, -1):
        yield shortened(text, length)


def wrapped(text: str, width: int = 24, lines: int = 2) -> str:
    """A label on a few lines. What does not fit is cut from its middle."""
    for shorter in _ever_shorter(text, width * lines):
        # A line may also break after a dash, as between the two stations in the name of a line.
        spaced = re.sub("(?<=[–/])(?! )", "\0 ", shorter)
        found = [line.replace("\0 ", "").replace("\0", "") for line in textwrap.wrap(spaced, width + 1)]
        if len(found) <= lines:
            return "\n".join(found)
    return text


def label(kind: str, index: object, name: Any, longest: int = 60) -> str:
    """An element's name, or its type and index. Where a `Result` is at hand, it has better names."""
    text = name_text(name)
    if text in ("", str(index)):
        return f"{kind} {index}"
    return f"{kind} “{text}”" if text.isdigit() else shortened(text, longest)
