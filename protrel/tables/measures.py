"""Units of measure as people write them: "days", "per 100 km-year", "1/a", "%", "€/kWh"."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from protrel.units import HOURS_PER_YEAR

_YEAR_H = Fraction(HOURS_PER_YEAR)
_MILE_KM = Fraction("1.609344")
_TIME = {"time": 1}
_LENGTH = {"length": 1}
_POWER = {"power": 1}
_ENERGY = {"power": 1, "time": 1}

# The spellings of each unit, its size in hours, km, MW, Mvar, MVA or kV, and its dimension.
_SPELLINGS: tuple[tuple[str, Fraction | int, dict[str, int]], ...] = (
    ("s sec secs second seconds", Fraction(1, 3600), _TIME),
    ("min mins minute minutes minuten minutos", Fraction(1, 60), _TIME),
    ("h hr hrs hour hours std stunden heures horas", 1, _TIME),
    ("d day days tag tage jour jours días dias", 24, _TIME),
    ("wk wks week weeks wochen semaines semanas", 168, _TIME),
    ("mo month months monate", _YEAR_H / 12, _TIME),
    ("a y yr yrs year years annum jahr jahre an ans año años", _YEAR_H, _TIME),
    ("m metre metres meter meters", Fraction(1, 1000), _LENGTH),
    ("km kms kilometre kilometres kilometer kilometers", 1, _LENGTH),
    ("mi mile miles", _MILE_KM, _LENGTH),
    ("ft foot feet", _MILE_KM / 5280, _LENGTH),
    ("w", Fraction(1, 1_000_000), _POWER),
    ("kw", Fraction(1, 1000), _POWER),
    ("mw", 1, _POWER),
    ("gw", 1000, _POWER),
    ("kwh", Fraction(1, 1000), _ENERGY),
    ("mwh", 1, _ENERGY),
    ("gwh", 1000, _ENERGY),
    ("kvar", Fraction(1, 1000), {"reactive power": 1}),
    ("mvar", 1, {"reactive power": 1}),
    ("kva", Fraction(1, 1000), {"apparent power": 1}),
    ("mva", 1, {"apparent power": 1}),
    ("v volt volts", Fraction(1, 1000), {"voltage": 1}),
    ("kv", 1, {"voltage": 1}),
    ("percent pct", Fraction(1, 100), {}),
    ("permille", Fraction(1, 1000), {}),
    ("pu fraction", 1, {}),
)
_UNITS = {word: (size, dimension) for words, size, dimension in _SPELLINGS for word in words.split()}
CURRENCY = r"(?:us|ca?|au?|nz)?\$|[€£¥₹]|euros?|eur|usd|gbp|chf|nok|sek|dkk|cad|aud|inr|kr"
# What is counted, or paid in, changes no figure.
_COUNTED = re.compile(
    r"(fault|failure|outage|event|occurrence|trip|demand|operation|interruption|time|repair)s?|f|occ|no"
    r"|(circuit|cct|ckt|line|transformer|terminal|element|unit)s?|number|and|und|et|in|of"
    rf"|{CURRENCY}"
)
_REWRITTEN = (
    (r"%|\bper ?cent\b", " percent "),
    (r"‰", " permille "),
    (r"¢", " cents "),  # no known word, so that it is not dropped like the sign of a whole currency
    (r"\b(us|ca?|au?|nz)\$", " "),
    (r"^\W*(p\.u\.?|per[ _-]unit|0 ?(-|–|\.\.+|to) ?1)\W*$", "pu"),
    (r"\bp\. ?a\b\.?", " per year "),
    (r"\bh+:mm(:ss)?\b", "h"),
    (r"([^\W\d_]+) ?\^?[-−]1\b", r" per \1 "),
    (r"/|\b(pro|par|por|je)\b", " per "),
    (r"(?<=\d)[, ](?=000)", ""),
)
_LONGEST_UNIT = 100


@dataclass(frozen=True)
class Unit:
    """A unit's size in hours, km, MW and kV, and the power of each base quantity in it."""

    size: Fraction
    dimension: frozenset[tuple[str, int]]

    def factor_to(self, other: "Unit") -> Fraction | None:
        """What turns a figure in this unit into one in the other; None if they measure different things."""
        return self.size / other.size if self.dimension == other.dimension else None


@dataclass(frozen=True)
class Measure:
    """What the columns whose names end in `suffix` hold."""

    suffix: str
    unit_text: str
    others: str  # examples of other units that are converted

    @property
    def unit(self) -> Unit:
        """The unit that the column's values have."""
        unit = parse_unit(self.unit_text)
        assert unit is not None
        return unit


FRACTION = Measure("", "per unit", "%")
HOURS = Measure("_h", "hours", "minutes, days, weeks or years")
MEGAWATTS = Measure("_mw", "MW", "kW")
KILOVOLTS = Measure("_kv", "kV", "V")
PRICES = (Measure("_per_mwh", "per MWh", "per kWh"), Measure("_per_mw", "per MW", "per kW"))
_MEASURES = (
    Measure("_per_km_year", "per km-year", "per 100 km-year or per mile-year"),
    Measure("_per_year", "per year", "per 100 years or per month"),
    *PRICES,
    Measure("_km", "km", "m or miles"),
    Measure("_mvar", "Mvar", "kvar"),
    Measure("_mva", "MVA", "kVA"),
    HOURS,
    MEGAWATTS,
    KILOVOLTS,
)
SIDES = ("from", "to", "hv", "mv", "lv")
_SIDE = re.compile(rf"_({'|'.join(SIDES)})$")


def measure_of(column: str) -> Measure | None:
    """What a column holds, as the end of its name tells; None if it has no unit that can be converted."""
    name = _SIDE.sub("", column)
    if name.endswith(("_prob", "_share", "_outage_rate")):
        return FRACTION
    if name.endswith("_per_km"):  # such as r_ohm_per_km, which is not a length
        return None
    return next((measure for measure in _MEASURES if name.endswith(measure.suffix)), None)


def without_unit(column: str) -> str:
    """A column's name without its unit: reset_time_h_to is reset_time_to."""
    measure = measure_of(column)
    name = _SIDE.sub("", column)
    return name.removesuffix(measure.suffix if measure else "") + column[len(name) :]


def unit_words(text: str) -> list[str]:
    """The words and numbers of a header or unit, with its signs spelled out."""
    plain = unicodedata.normalize("NFKC", text[:_LONGEST_UNIT]).casefold().replace("_", " ")
    for pattern, replacement in _REWRITTEN:
        plain = re.sub(pattern, replacement, plain)
    return re.findall(r"[0-9]+|[^\W0-9]+", plain)


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """The unit that a text states; None unless every word of it is understood.

    All that follows the first "per" divides, so "per 100 km and year" is "1/(100 km·a)".
    """
    size = Fraction(1)
    powers: Counter[str] = Counter()
    sign = 1
    words = unit_words(text)
    for position, word in enumerate(words):
        if word == "per":
            sign = -1
        elif re.fullmatch("10*", word) and (sign < 0 or words[position : position + 2] == ["1", "per"]):
            size /= int(word)
        elif word in _UNITS:
            own_size, dimension = _UNITS[word]
            size *= Fraction(own_size) ** sign
            powers.update({quantity: sign * power for quantity, power in dimension.items()})
        elif not _COUNTED.fullmatch(word):
            return None
    is_stated = any(word in _UNITS for word in words) or (sign < 0 and words[-1] != "per")
    if not is_stated or len(text) > _LONGEST_UNIT:
        return None
    return Unit(size, frozenset((quantity, power) for quantity, power in powers.items() if power))
