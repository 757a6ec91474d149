"""What an unknown header was meant to be. A wrong suggestion would lead to wrong data."""

import difflib
import re
from collections.abc import Iterable, Mapping

from protrel.tables.numbers import is_number

_OWN_COLUMN = "Start the header of a column of your own with #."
_SIDES = ("from", "to", "hv", "mv", "lv")
_SIDE_AT_END = re.compile(rf"_({'|'.join(_SIDES)})(?:_end|_side)?(?:_percent)?$")
_OPPOSITES = ({"min", "max"}, {"from", "to"})
_RATE, _REPAIR = "failure_rate_per_year", "repair_time_h"
_TRIPS = ("missed_trip_prob", "unwanted_trip_prob", "spurious_trips_per_year")
_FAULTS = r"(fail\w*|faults?|outages?|lambda|λ)"

# The field's words for each figure, and the columns that they may mean. The first that fits counts.
_MEANINGS = {
    r"fail\w* to (trip|operate|clear)|mis+(ed|es|ing)? trips?|mis+ed|no trip|pfd": _TRIPS[:1],
    r"unwanted|sympath\w*|over ?trip\w*|non ?selective": _TRIPS[1:2],
    r"reset\w*": ("reset_time_h",),
    r"spurious": _TRIPS[2:],
    r"stuck|fail\w* to open": ("stuck_prob",),
    r"(false|nuisance) trip\w*|m(is|al) ?op\w*|(relay|protection|breaker) fail\w*": _TRIPS,
    r"voll|(interruption|outage) costs?": ("interruption_cost_per_mwh",),
    r"e?ford?$|forced outage rate|(un)?availability": (_RATE, _REPAIR),
    r"mtt?[bt]f|time (to|between) fail\w*": (_RATE,),
    r"mttr|repair\w*|restor\w*|duration|down ?time|outage (time|h|hours)": (_REPAIR,),
    rf"({_FAULTS}|rate) .*\b\d*(km|mi|miles?)": ("failure_rate_per_km_year",),
    _FAULTS: (_RATE,),
    r"custo?mers?|consumers?": ("customers",),
}
_VAGUE_MEANINGS = {
    r"trip\w*|prob|probability": _TRIPS,
    r"per (a|y|yr|year|annum)|freq|frequency|h|hrs?|hours?|days?": (_RATE, _REPAIR),
}
_UNITS = {
    "missed_trip_prob": "the chance of no trip for a fault on its own branch, as 0.02 or 2% in each cell",
    "unwanted_trip_prob": "the chance of a trip for a neighbour's fault, as 0.02 or 2% in each cell",
    "_prob": "a probability, as 0.02 or 2% in each cell",
    "_trips_per_year": "trips a year with no fault",
    "_per_km_year": "faults a year on one km",
    "_per_year": "a number per year",
    "_per_mwh": "money per MWh",
    "_h": "hours",
    "_km": "km",
    "_kv": "kV",
    "_mw": "MW",
    "_mvar": "Mvar",
    "_mva": "MVA",
    "_pu": "per-unit values",
    "_degree": "degrees",
}


def header_remedy(word: str, known: Mapping[str, str], cells: Iterable[object]) -> str | None:
    """The remedy for an unknown header that must not be passed over, else None.

    `known` leads from each accepted keyword to its column, and `cells` are those below the header.
    """
    word = word[:100]
    side = _SIDE_AT_END.search(word)
    stem = word[: side.start()] if side else word
    # A column for one end is offered only to a header that names that end.
    plain = [name for name in known if not (_SIDE_AT_END.search(name) and name.rpartition("_")[0] in known)]
    has_numbers = any(map(is_number, cells))
    spelt = _misspelling_of(word, plain)
    meant = _by_meaning(stem, _MEANINGS, known) if has_numbers or spelt else []
    fitting = [name for name in plain if not side or f"{name}_{side[1]}" in known]
    meant = meant or difflib.get_close_matches(stem, fitting, n=1, cutoff=0.9)
    if not meant and (has_numbers or spelt):
        vague = _by_meaning(stem, _VAGUE_MEANINGS, known)
        meant = vague if not spelt or spelt in _TRIPS else []
    meant = meant or ([spelt] if spelt else [])
    if not meant or any(_are_opposite(word, name) for name in meant):
        return None
    ends = [f"{name}_{side[1]}" if side and f"{name}_{side[1]}" in known else name for name in meant]
    units = [next((unit for end, unit in _UNITS.items() if known[name].endswith(end)), "") for name in meant]
    if len(meant) > 1:
        options = " or ".join(f"{known[name]!r} ({unit})" for name, unit in zip(ends, units, strict=True))
        return f"Did you mean {options}? Convert the figures if they are anything else. {_OWN_COLUMN}"
    unit = f" It takes {units[0]}: convert the figures if they are anything else." if units[0] else ""
    return f"Did you mean {known[ends[0]]!r}?{unit} {_OWN_COLUMN}"


def _by_meaning(word: str, meanings: Mapping[str, tuple[str, ...]], known: Mapping[str, str]) -> list[str]:
    text = word.replace("_", " ")
    for pattern, columns in meanings.items():
        if re.search(rf"\b(?:{pattern})\b", text):
            return [column for column in columns if column in known]
    return []


def _misspelling_of(word: str, names: list[str]) -> str | None:
    parts = set(word.split("_"))
    if same_words := [name for name in names if parts == set(name.split("_"))]:
        return same_words[0]
    if close := difflib.get_close_matches(word, names, n=1, cutoff=0.75):
        return close[0]
    sharing = [name for name in names if len(parts & set(name.split("_")) - {"per", "year"}) >= 2]
    sharing += [name for name in names if len(word) >= 5 and name.startswith(word)]
    return next(iter(difflib.get_close_matches(word, sharing, n=1, cutoff=0)), None)


def _are_opposite(word: str, name: str) -> bool:
    own, other = set(word.split("_")), set(name.split("_"))
    return any(pair <= own | other and not pair <= own and not pair <= other for pair in _OPPOSITES)
