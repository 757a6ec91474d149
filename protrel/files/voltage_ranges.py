"""The voltage of a class rule as it is typed: one figure, a range, a bound, or a transformer's two."""

import math
import re
from dataclasses import replace

from protrel.tables.numbers import NOT_A_NUMBER, UNKNOWN_UNIT
from protrel.tables.table import Table

_VOLTAGE = r"(\d[\d.,]*?) ?(k?v)?"
_RANGE = re.compile(rf"{_VOLTAGE} ?([-–—/]|\.\.|to) ?{_VOLTAGE}", re.I)
# The ways to write a bound, where {} is the voltage
_BOUNDS = {
    "<=": r"(?:<=|≤|up to) ?{}|{} (?:and|or) (?:below|less|lower|under)",
    "<": r"(?:<|below|under|less than) ?{}",
    ">=": r"(?:>=|≥) ?{}|{} (?:and|or) (?:above|more|higher|over|up)|{} ?\+ ?(k?v)?",
    ">": r"(?:>|above|over|more than|greater than) ?{}",
}
_ROUNDING = 1e-6

Span = tuple[float, float]  # the lowest and highest voltage in kV that fits
ANY_VOLTAGE = (-math.inf, math.inf)


def read_voltages(table: Table) -> list[tuple[Span, Span] | None]:
    """The spans of each row's highest and lowest voltage, from "110", "110/20", "200-299" or ">= 220 kV"."""
    parts = [_split_voltage(cell) for cell in table.cells("vn_kv")]
    first = _kilovolts(table, [part[1] for part in parts])
    second = _kilovolts(table, [part[2] for part in parts])
    spans: list[tuple[Span, Span] | None] = []
    for (sign, *cells), one, other in zip(parts, first, second, strict=True):
        is_bad = (cells[0] is not None and math.isnan(one)) or (cells[1] is not None and math.isnan(other))
        spans.append(None if is_bad else _spans(sign, one, other))
    return spans


def _kilovolts(table: Table, cells: list[object]) -> list[float]:
    """Parts of the cells of `vn_kv`, read as that column would be."""
    parts = replace(table, columns=table.columns | {"vn_kv": cells}, problems=[])
    values = parts.numbers("vn_kv")
    whole = dict(zip(table.row_numbers, table.cells("vn_kv"), strict=True))
    for problem in parts.problems:
        if problem.message == NOT_A_NUMBER or UNKNOWN_UNIT in problem.message:
            remedy = "Write it as 138 kV, 100-199 kV, >= 200 kV or 138/13.8 kV, with a row for each class."
            problem = replace(problem, message="this is not a voltage or a range of voltages", remedy=remedy)
        table.problems.append(replace(problem, value=whole[problem.row]))
    return list(values.tolist())


def _split_voltage(cell: object) -> tuple[str, object, object]:
    text = " ".join(cell.split()) if isinstance(cell, str) else ""
    if both := _RANGE.fullmatch(text):
        one, unit, sign, other, other_unit = both.groups("")
        # A unit that is written once holds for both figures.
        figures = (f"{one} {unit or other_unit}".strip(), f"{other} {other_unit or unit}".strip())
        return "/" if sign == "/" else "-", *figures
    for sign, pattern in _BOUNDS.items():
        if bound := re.fullmatch(pattern.replace("{}", _VOLTAGE), text, re.I):
            return sign, " ".join(filter(None, bound.groups())), None
    return "=", cell, None


def _spans(sign: str, one: float, other: float) -> tuple[Span, Span]:
    if math.isnan(one):
        return ANY_VOLTAGE, ANY_VOLTAGE
    low, high = (one, one) if math.isnan(other) else sorted((one, other))
    below = 1 - _ROUNDING
    above = 1 + _ROUNDING
    if sign == "/":
        return (high * below, high * above), (low * below, low * above)
    lowest = {"<": 0.0, "<=": 0.0, ">": low * above}.get(sign, low * below)
    highest = {">": math.inf, ">=": math.inf, "<": high * below}.get(sign, high * above)
    return (lowest, highest), ANY_VOLTAGE
