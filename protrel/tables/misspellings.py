"""What an unknown header or column was meant to be. A wrong suggestion would lead to wrong data."""

import difflib
import json
import re
import shlex
from collections.abc import Iterable, Mapping
from functools import lru_cache

from protrel.tables.measures import FRACTION, SIDES, measure_of
from protrel.tables.numbers import is_figure

_SIDE_AT_END = re.compile(rf"_({'|'.join(SIDES)})(?:_end|_side)?(?:_percent)?$")
_OPPOSITES = ({"min", "max"}, {"from", "to"})
_COMMON_WORDS = {"per", "year", "p", "mw", "h", "km"}  # sharing these says nothing
_RATE = "failure_rate_per_year"
_REPAIR = "repair_time_h"
_TRIPS = ("missed_trip_prob", "unwanted_trip_prob", "spurious_trips_per_year")
_FAULTS = r"(fail\w*|faults?|outages?|out ?rate|lambda|λ)"
_TIME = r"(time|duration|repair|h|hrs?|hours|days|weeks)"
_BY_LENGTH = r".*\b\d*(km|mi|miles?)"
_TEMPORARY = rf"(?=.*\b({_FAULTS}|rate|per)\b).*\b(tempor\w*|temp|transient|tran|momentary|reclos\w*)"
_PLANNED = r"(maint\w*|planned|scheduled)"

# The field's words for each figure, and the columns that they may mean. The first that fits counts.
_MEANINGS = {
    r"back ?up (fail|mis)\w*": ("backup_missed_prob",),
    r"fail\w* to (trip|operate|clear)|mis+(ed|es|ing)? trips?|mis+ed|no trip|pfd": _TRIPS[:1],
    r"unwanted|sympath\w*|over ?trip\w*|non ?selective": _TRIPS[1:2],
    r"reset\w*": ("reset_time_h",),
    r"spurious": _TRIPS[2:],
    r"stuck|fail\w* to open": ("stuck_prob",),
    r"(false|nuisance) trip\w*|m(is|al) ?op\w*|(relay|protection|breaker) fail\w*": _TRIPS,
    r"(interruption|outage) costs? .*\b[km]w": ("interruption_cost_per_mw",),
    r"voll|(interruption|outage) costs?": ("interruption_cost_per_mwh",),
    rf"{_TEMPORARY}\b{_BY_LENGTH}": ("temporary_fault_rate_per_km_year",),
    _TEMPORARY: ("temporary_fault_rate_per_year",),
    rf"{_PLANNED} (\w+ )?{_TIME}": ("maintenance_time_h",),
    rf"{_PLANNED} (rate|freq\w*|outages?|per)": ("maintenance_rate_per_year",),
    rf"common (mode|cause) (\w+ )?{_TIME}": ("common_mode_repair_time_h",),
    r"common (mode|cause) (group|id|name)": ("common_mode_group",),
    rf"common (mode|cause)\b{_BY_LENGTH}": ("common_mode_rate_per_km_year",),
    r"common (mode|cause)": ("common_mode_rate_per_year",),
    rf"(storm|weather).* (share|percent|{_FAULTS})|{_FAULTS} .*storms?": ("storm_fault_share",),
    rf"derat(ed|ing) (\w+ )?{_TIME}": ("derated_time_h",),
    r"derated": ("derated_outage_rate", "derated_p_mw"),
    r"^e?ford?( percent)?$|forced outage rate$|unavailability": ("forced_outage_rate",),
    r"mtt?[bt]f|time (to|between) fail\w*": ("mttf_h",),
    r"repair rate": ("repair_rate_per_year",),
    r"mttr|repair\w*|restor\w*|duration|down ?time|outage (time|h|hours|days)": (_REPAIR,),
    rf"({_FAULTS}|rate) {_BY_LENGTH}": ("failure_rate_per_km_year",),
    _FAULTS: (_RATE,),
    r"custo?mers?|consumers?": ("customers",),
}
_VAGUE_MEANINGS = {
    r"trip\w*|prob|probability": _TRIPS,
    r"per (a|y|yr|year|annum)|freq|frequency|h|hrs?|hours?|days?|availability": (_RATE, _REPAIR),
}
# What to suggest where a table does not take the column that is meant, as in a net.
_INSTEAD = {
    **dict.fromkeys(("mttf_h", "forced_outage_rate"), _RATE),
    "repair_rate_per_year": _REPAIR,
    "common_mode_rate_per_km_year": "common_mode_rate_per_year",
}
# Words that only suggest a column, which is reason for a question but not for an error.
_HINTS = {
    r"length|distance|km|miles": ("length_km",),
    r"towers?|pylons?|trench|route|corridor|right of way": ("common_mode_group",),
    r"^(line|branch|circuit) (id|no|nr|number|code)$": ("branch", "name"),
    r"circuits|parallel": ("parallel",),
    r"open|nop|tie": ("normally_open",),
    r"status|service|active|existing": ("in_service",),
    r"lon|longitude|easting": ("x",),
    r"lat|latitude|northing": ("y",),
    r"reactance|^x": ("x_pu",),
    r"resistance|^r": ("r_pu",),
    r"kv|voltage": ("vn_kv",),
    r"[mk]var": ("q_mvar",),
    r"[mk]w|load|demand|capacity|rating|ampacity|limit|^rate ?[a1]$|[mk]va": (
        "max_p_mw",
        "rating_mva",
        "p_mw",
    ),
    r"cause|reason": ("cause",),
    r"weather|storm": ("weather",),
    r"name|^(circuit|feeder|asset|plant|site)$": ("name",),
}
_CONTENTS = {
    **dict.fromkeys(("r_pu", "x_pu", "b_pu"), "per unit on 100 MVA"),
    "common_mode_group": "a name shared by circuits that one fault can take out together",
    "parallel": "the number of like circuits",
    "normally_open": "yes or no",
    "in_service": "yes or no",
    "missed_trip_prob": "the chance of no trip for a fault on its own branch",
    "unwanted_trip_prob": "the chance of a trip for a neighbour's fault",
    "spurious_trips_per_year": "trips a year with no fault",
}


def likely_columns(word: str, known: Mapping[str, str], cells: Iterable[object], eager: bool) -> list[str]:
    """The known columns that an unknown one may have been meant as.

    `known` leads from each accepted keyword to its column. `eager` also counts a faint likeness: that is
    right in a table of reliability data, but not among the many other columns of a net.
    """
    filled = [cell for cell in cells if cell is not None]
    has_figures = any(map(is_figure, filled))
    return list(_likely(word[:100], tuple(known.items()), has_figures, has_figures or not filled, eager))


def hinted_column(word: str, absent: Iterable[str]) -> str | None:
    """Which of the columns that a table lacks an unknown header may hold."""
    return next(iter(_by_meaning(word[:100], _HINTS, {name: name for name in absent})), None)


def header_remedy(word: str, known: Mapping[str, str], cells: Iterable[object]) -> str | None:
    """The remedy for an unknown header that must not be passed over, else None."""
    meant = likely_columns(word, known, cells, eager=True)
    if not meant:
        return None
    return f"{did_you_mean(meant)} Rename it, or start the header of a column of your own with #."


def mapping_example(label: str, column: str) -> str:
    """How to map a header, in a form to copy."""
    flag = shlex.quote(f"{label}={column}")
    key = json.dumps(label, ensure_ascii=False)
    return f'`columns` (--columns {flag}, or {key} = "{column}" under [columns] in a study file)'


def renaming_remedy(label: str, column: str) -> str:
    """The remedy for an unknown header whose cells show which column it is."""
    mapping = mapping_example(label, column)
    return f"Did you mean {column!r}? Rename it, map it with {mapping}, or start its header with #."


def did_you_mean(columns: list[str]) -> str:
    """The question that offers these columns, with what each holds."""
    convert = " Convert the figures if they are anything else." * any(map(measure_of, columns))
    return f"Did you mean {' or '.join(map(described, columns))}?{convert}"


def described(column: str) -> str:
    """A column's name, with what it holds."""
    return f"{column!r} ({content})" if (content := contents(column)) else repr(column)


def contents(column: str) -> str:
    """What a column holds, such as "in hours"; empty if its name says it all."""
    measure = measure_of(column)
    content = _CONTENTS.get(_SIDE_AT_END.sub("", column), "")
    if measure is FRACTION:
        return f"{content or 'a probability'}, such as 0.02"
    if measure and not content:
        return f"{'in ' * (not measure.unit_text.startswith('per '))}{measure.unit_text}"
    return content


@lru_cache(maxsize=1024)  # every study asks about the same columns of a net
def _likely(
    word: str, spellings: tuple[tuple[str, str], ...], has_figures: bool, may_be_figures: bool, eager: bool
) -> tuple[str, ...]:
    known = dict(spellings)
    side = _SIDE_AT_END.search(word)
    stem = word[: side.start()] if side else word
    # A column for one end is offered only to a header that names that end.
    plain = [name for name in known if not (_SIDE_AT_END.search(name) and name.rpartition("_")[0] in known)]
    alike = [name for name in plain if may_be_figures or not measure_of(known[name])]
    spelt = _misspelling_of(word, alike) if eager else None
    fitting = [name for name in plain if not side or f"{name}_{side[1]}" in known or not eager]
    meant = difflib.get_close_matches(stem, fitting, n=1, cutoff=0.94)  # a slip of one letter
    meant = meant or (_by_meaning(stem, _MEANINGS, known) if has_figures or spelt else [])
    meant = meant or difflib.get_close_matches(stem, fitting, n=1, cutoff=0.9 if eager else 0.85)
    if eager and not meant and (has_figures or spelt):
        meant = _by_meaning(stem, _VAGUE_MEANINGS, known) if not spelt or spelt in _TRIPS else []
    meant = meant or ([spelt] if spelt else [])
    if any(_are_opposite(word, name) for name in meant):
        return ()
    return tuple(known.get(f"{name}_{side[1]}" if side else name, known[name]) for name in meant)


def _by_meaning(word: str, meanings: Mapping[str, tuple[str, ...]], known: Mapping[str, str]) -> list[str]:
    text = word.replace("_", " ")
    for pattern, columns in meanings.items():
        if re.search(rf"\b(?:{pattern})\b", text):
            offered = (column if column in known else _INSTEAD.get(column, "") for column in columns)
            return [column for column in offered if column in known]
    return []


def _misspelling_of(word: str, names: list[str]) -> str | None:
    parts = set(word.split("_"))
    if same_words := [name for name in names if parts == set(name.split("_"))]:
        return same_words[0]
    if close := difflib.get_close_matches(word, names, n=1, cutoff=0.75):
        return close[0]
    sharing = [name for name in names if len(parts & set(name.split("_")) - _COMMON_WORDS) >= 2]
    sharing += [name for name in names if len(word) >= 5 and name.startswith(word)]
    return next(iter(difflib.get_close_matches(word, sharing, n=1, cutoff=0)), None)


def _are_opposite(word: str, name: str) -> bool:
    own = set(word.split("_"))
    other = set(name.split("_"))
    return any(pair <= own | other and not pair <= own and not pair <= other for pair in _OPPOSITES)
