"""A column of cells as numbers, whichever way its decimals and thousands are marked."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from numbers import Real

from protrel.tables.workbook import UNCALCULATED

Complaint = tuple[int, str, str]  # the cell's position, what is wrong, and the remedy

_LONGEST_NUMBER = 100
_PARTS = re.compile(r"([+-]?)([0-9.,' ]*[0-9][.,]?)([eE][+-]?[0-9]{1,4})? ?(%?)")
_WITH_DECIMAL_MARK = {
    mark: re.compile(rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}' ][0-9]{{3}})+)(?:[{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}


@lru_cache(maxsize=2**16)
def readings(text: str) -> dict[str, float]:
    """What a text means under each decimal mark that can be read into it."""
    if len(text) > _LONGEST_NUMBER or any(c.isdigit() and not c.isdecimal() for c in text):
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


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that some cell shows beyond doubt."""
    found = (readings(cell) for cell in {cell for cell in cells if isinstance(cell, str)})
    return {mark for reading in found if len(reading) == 1 for mark in reading}


def is_number(cell: object) -> bool:
    """Whether a cell holds a number under any reading."""
    return bool(readings(cell)) if isinstance(cell, str) else isinstance(cell, Real | Decimal)


def parse_numbers(
    cells: Sequence[object], point_is_usual: bool, percent: bool
) -> tuple[list[float], list[Complaint]]:
    """The numbers, NaN where a cell is empty or bad. `point_is_usual`: nothing casts doubt on 1.250."""
    marks = decimal_marks(cells)
    values, complaints = [], []
    for position, cell in enumerate(cells):
        outcome = math.nan if cell is None else _parse(cell, marks, point_is_usual, percent)
        if isinstance(outcome, tuple):
            complaints.append((position, *outcome))
        values.append(math.nan if isinstance(outcome, tuple) else outcome)
    return values, complaints


def _parse(cell: object, marks: set[str], point_is_usual: bool, percent: bool) -> float | tuple[str, str]:
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        cell = float(Decimal(cell)) if isinstance(cell, int) else float(cell)  # a huge int becomes infinity
        return cell if math.isfinite(cell) else ("not a finite number", "Give a finite number.")
    if cell == UNCALCULATED:
        return "a formula without a saved result", "Open the workbook in a spreadsheet program and save it."
    if hasattr(cell, "year"):
        return (
            "a date in place of a number",
            "A spreadsheet turns 1.5 into a date in some regions: retype it.",
        )
    found = readings(cell) if isinstance(cell, str) else {}
    if not found or not all(map(math.isfinite, found.values())):
        return "not a number", "Give the number alone, or leave the cell empty."
    text = str(cell)
    if text.endswith(("%", "％")) and not percent:
        return "a percentage makes no sense in this column", "Give the number in the column's unit."
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if len(marks) == 1:
        return found[next(iter(marks))]
    if not marks and point_is_usual and "." in text:
        return found["."]
    small, large = sorted(found.values(), key=abs)
    remedy = "Leave out the thousands mark, or add a zero to the decimals."
    return f"this could be {small:g} or {large:g}, and the rest of the column does not tell", remedy
