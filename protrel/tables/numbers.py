"""A column of cells as numbers, whichever way its decimals, thousands and units are written."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import time, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Real

from protrel.tables.measures import CURRENCY, FRACTION, HOURS, PRICES, Measure, parse_unit
from protrel.tables.workbook import UNCALCULATED, Percentage

Complaint = tuple[int, str, str]  # the cell's position, what is wrong, and the remedy

_LONGEST_NUMBER = 100
_PLAIN_DECIMAL = re.compile(r"-?(?![1-9][0-9]{0,2}\.[0-9]{3}$)[0-9]+\.[0-9]+")  # but not 1.250
_PARTS = re.compile(r"([+-]?)([0-9.,' ]*[0-9][.,]?)([eE][+-]?[0-9]{1,4})? ?(%?)")
_WITH_DECIMAL_MARK = {
    mark: re.compile(rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}' ][0-9]{{3}})+)(?:[{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}
_WITH_UNIT = re.compile(r"([+-]?[.,]?[0-9](?:[0-9.,'’]|\s(?=[0-9]{3}))*(?:[eE][+-]?[0-9]+)?)\s*(\S.*)")
_CURRENCY = re.compile(CURRENCY, re.I)
_CURRENCY_FIRST = re.compile(rf"({CURRENCY})\s*([0-9.,'’\s]*[0-9])(\s*(?:/|per ).*)?", re.I)
_CLOCK_DURATION = re.compile(
    r"(?:([0-9]{1,5}) days?,? )?([0-9]{1,5}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?"
)
_DURATION_PART = re.compile(r"([0-9]{1,9}) ?([a-z]+),? ?")
_HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class Scale:
    """How a column's cells become values. `factor` is for bare numbers, and None if no unit is stated."""

    measure: Measure | None = None
    factor: Fraction | None = Fraction(1)


class _CellError(ValueError):
    """What is wrong with a cell, and the remedy."""


NO_UNIT = "the unit is not stated"
UNKNOWN_UNIT = "is not a known unit"
NOT_A_NUMBER = "this is not a number"


@lru_cache(maxsize=2**16)
def readings(text: str) -> dict[str, float]:
    """What a text means under each decimal mark that can be read into it."""
    if len(text) > _LONGEST_NUMBER:
        return {}
    if _PLAIN_DECIMAL.fullmatch(text):
        return {".": float(text)}
    if any(c.isdigit() and not c.isdecimal() for c in text):
        return {}  # 10³ must not be normalised to 103
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    if not (parts := _PARTS.fullmatch(plain)):
        return {}
    sign, digits, exponent, percent = parts.groups("")
    found = {}
    for mark, pattern in _WITH_DECIMAL_MARK.items():
        bare = re.sub(f"[^0-9{mark}]", "", digits)
        if pattern.fullmatch(digits) and not (exponent and bare != digits):
            number = Decimal(sign + bare.replace(",", ".") + exponent)
            found[mark] = float(number.scaleb(-2) if percent else number)
    return found


@lru_cache(maxsize=2**16)
def split_unit(text: str) -> tuple[str, str]:
    """The number and the unit of a text like "24.5 h". Any other text comes back whole, with no unit."""
    if len(text) <= _LONGEST_NUMBER and not readings(text):
        if (price := _CURRENCY_FIRST.fullmatch(text)) and readings(price[2]):
            return price[2], price[1] + (price[3] or "")
        parts = _WITH_UNIT.fullmatch(text)
        if parts and readings(parts[1]) and re.match(r"[^\W\d]|[/‰%€$£¥₹]|1/", parts[2]):
            return parts[1], parts[2]
    return text, ""


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that some cell shows beyond doubt."""
    marks: set[str] = set()
    for text in {cell for cell in cells if isinstance(cell, str)}:
        number, unit = split_unit(text)
        if len(found := readings(number)) == 1 and (not unit or _is_unit(unit)):
            marks.update(found)
    return marks


def is_number(cell: object) -> bool:
    """Whether a cell holds a number under any reading."""
    return bool(readings(cell)) if isinstance(cell, str) else isinstance(cell, Real | Decimal)


def is_figure(cell: object) -> bool:
    """Whether a cell holds a number, with or without a known unit."""
    return is_number(cell) or (isinstance(cell, str) and _is_unit(split_unit(cell)[1] or "?"))


def _is_unit(text: str) -> bool:
    return bool(parse_unit(text) or _CURRENCY.fullmatch(text))


def parse_numbers(
    cells: Sequence[object], usual_marks: str, scale: Scale
) -> tuple[list[float], list[Complaint]]:
    """The numbers, NaN where a cell is empty or bad. `usual_marks` are read as in English by default."""
    marks = decimal_marks(cells)
    values = [math.nan] * len(cells)
    complaints = []
    is_as_given = scale.factor == 1
    for position, cell in enumerate(cells):
        if is_as_given and type(cell) is float and math.isfinite(cell):
            values[position] = cell
        elif cell is not None:
            try:
                values[position] = _value(cell, marks, usual_marks, scale)
            except _CellError as error:
                complaints.append((position, error.args[0], error.args[1]))
    if scale.measure in PRICES:
        complaints += _other_currencies(cells)
    return values, complaints


def _other_currencies(cells: Sequence[object]) -> list[Complaint]:
    """The cells whose currency is not the column's first."""
    units = {position: split_unit(cell)[1] for position, cell in enumerate(cells) if isinstance(cell, str)}
    signs = {position: sign[0].upper() for position, unit in units.items() if (sign := _CURRENCY.match(unit))}
    first = next(iter(signs.values()), "")
    remedy = "Give every price in one currency, written in one way."
    return [(at, f"an earlier price is in {first}", remedy) for at, sign in signs.items() if sign != first]


def _value(cell: object, marks: set[str], usual_marks: str, scale: Scale) -> float:
    if scale.measure is HOURS and (hours := _duration_h(cell, scale)) is not None:
        return hours
    text, unit_text = split_unit(cell) if isinstance(cell, str) and scale.measure else (cell, "")
    number = _number(text, marks, usual_marks)
    is_percentage = isinstance(text, str) and text.endswith(("%", "％"))
    if scale.measure is FRACTION and (is_percentage or isinstance(cell, Percentage)):
        return number
    if is_percentage or (isinstance(cell, Percentage) and scale.factor != 1):
        raise _CellError(
            "a percentage makes no sense in this column", "Give a plain number in the column's unit."
        )
    if scale.measure in PRICES and _CURRENCY.fullmatch(unit_text):
        unit_text = ""  # the header says what it is paid for
    factor = _factor_of(unit_text, scale.measure) if unit_text and scale.measure else scale.factor
    if factor is None:
        raise _CellError(NO_UNIT, "")
    value = number * factor.numerator / factor.denominator
    if not math.isfinite(value):
        raise _CellError("this is not a finite number", "Give a finite number.")
    return value


def _factor_of(unit_text: str, measure: Measure) -> Fraction:
    unit = parse_unit(unit_text)
    if unit is None or (factor := unit.factor_to(measure.unit)) is None:
        message = f"{unit_text!r} {UNKNOWN_UNIT}" + " for this column" * (unit is not None)
        raise _CellError(message, f"Use {measure.unit_text}, or else {measure.others}.")
    return factor


def _duration_h(cell: object, scale: Scale) -> float | None:
    """The hours in a spreadsheet's duration, in "1:30" or in "2 d 4 h"; None for any other cell."""
    if isinstance(cell, timedelta):
        return cell / _HOUR
    text = cell.isoformat() if isinstance(cell, time) else cell
    if not isinstance(text, str) or len(text) > _LONGEST_NUMBER:
        return None
    if clock := _CLOCK_DURATION.fullmatch(text):
        days, hours, minutes, seconds = map(float, clock.groups("0"))
        if clock[4] is None and scale.factor is not None and scale.factor < 1:
            raise _CellError("this may be hours and minutes, or minutes and seconds", "Give one number.")
        return timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds) / _HOUR
    parts = _DURATION_PART.findall(text.lower())
    if len(parts) > 1 and not _DURATION_PART.sub("", text.lower()):
        return float(sum(int(number) * _factor_of(unit, HOURS) for number, unit in parts))
    return None


def _number(cell: object, marks: set[str], usual_marks: str) -> float:
    if not isinstance(cell, str):
        if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
            return float(Decimal(cell)) if isinstance(cell, int) else float(cell)  # a huge int is infinity
        if hasattr(cell, "year"):
            remedy = "A spreadsheet turns 1.5 into a date in some regions: retype it."
            raise _CellError("there is a date in place of a number", remedy)
        raise _CellError(NOT_A_NUMBER, "Give a number.")
    if cell == UNCALCULATED:
        remedy = "Open the workbook in a spreadsheet program and save it."
        raise _CellError("this is a formula without a saved result", remedy)
    found = readings(cell)
    if not found or not all(map(math.isfinite, found.values())):
        raise _CellError(NOT_A_NUMBER, "Give a number.")
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if len(marks) == 1:
        return found[next(iter(marks))]
    if not marks and any(mark in cell for mark in usual_marks):
        return found["."]
    small, large = sorted(found.values(), key=abs)
    remedy = "Leave out the thousands mark, or add a zero to the decimals."
    raise _CellError(
        f"this could be {small:g} or {large:g}, and the rest of the column does not tell", remedy
    )
