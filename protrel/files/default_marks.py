"""The template's column that tells which cells of a row are defaults and not the user's data.

It repeats each default's value, so that an edit shows whatever has happened to the net since.
"""

import math
import re
from collections.abc import Callable, Mapping

from protrel.tables.table import Table

DEFAULTS_COLUMN = "defaults"
_MARK = re.compile(r"(\w+)=(true|false|\d+(?:\.\d+)?(?:e[+-]?\d+)?)")
_SPREADSHEET_ROUNDING = 1e-7  # a spreadsheet saves about ten digits to CSV


def default_marks(defaults: Mapping[str, float | bool]) -> str:
    """The cell for a row with these defaults."""
    return " ".join(f"{name}={str(value).lower().removesuffix('.0')}" for name, value in defaults.items())


def untouched_defaults(table: Table) -> Callable[[int, str, float], bool]:
    """A test of whether a row's value in a column is still the default that the template put there."""
    rows = []
    for position, text in enumerate(table.texts(DEFAULTS_COLUMN)):
        marks = [_MARK.fullmatch(word) for word in (text or "").lower().split()]
        if not all(marks):
            remedy = "Leave the cell as the template wrote it, or clear it to make the row's values your own."
            table.report(position, DEFAULTS_COLUMN, "this is not a list of defaults", remedy)
        rows.append(
            {mark[1]: float({"true": "1", "false": "0"}.get(mark[2], mark[2])) for mark in marks if mark}
        )

    def is_untouched(position: int, column: str, value: float) -> bool:
        return is_default(value, rows[position].get(column, math.nan))

    return is_untouched


def is_default(value: float | str, default: float) -> bool:
    """Whether a cell holds the default, as far as a spreadsheet keeps it."""
    return not isinstance(value, str) and math.isclose(default, value, rel_tol=_SPREADSHEET_ROUNDING)
