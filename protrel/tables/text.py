"""Numbers and tables as text for people to read."""

import math
import shutil
from typing import Any

from rich.cells import cell_len, set_cell_size

from protrel.errors import printable

_GAP = "  "
_NARROWEST = 8
_TEXT_WIDTHS = 40, 100


def terminal_width() -> int:
    """The width to wrap text to."""
    return max(_TEXT_WIDTHS[0], min(shutil.get_terminal_size().columns, _TEXT_WIDTHS[1]))


def number_text(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, with all those before the point."""
    if math.isnan(value):
        return "-"
    return (
        f"{value:,.0f}"
        if min(10 ** (digits - 1), 1000) * 10 - 0.5 <= abs(value) < 1e15
        else f"{value + 0.0:,.{digits}g}"
    )


def cell_text(value: Any, digits: int = 4) -> str:
    """Any value as one line that cannot restyle a terminal."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return number_text(value, digits)
    if isinstance(value, list):
        return ", ".join(cell_text(entry, digits) for entry in value)
    return "" if value is None else printable(value)


def table_text(frame: Any, width: float = math.inf, digits: int = 4) -> str:
    """A DataFrame's columns, names to the left and numbers to the right. Names are cut to fit the width.

    A header breaks at its newlines.
    """
    headers = [[printable(line) for line in str(name).split("\n")] for name in frame.columns]
    depth = max(map(len, headers), default=0)
    columns = [
        [""] * (depth - len(header)) + header + [cell_text(value, digits) for value in values.tolist()]
        for header, (_, values) in zip(headers, frame.items(), strict=True)
    ]
    is_number = [dtype.kind in "iuf" for dtype in frame.dtypes]
    widths = [max(map(cell_len, cells)) for cells in columns]
    for place in sorted(range(len(widths)), key=lambda place: -widths[place]):
        excess = sum(widths) + len(_GAP) * (len(widths) - 1) - width
        if excess > 0 and not is_number[place] and widths[place] > _NARROWEST:
            widths[place] = max(_NARROWEST, widths[place] - int(excess))

    def fitted(text: str, size: int, to_right: bool) -> str:
        if cell_len(text) > size:
            return set_cell_size(text, size - 1) + "…"
        return text.rjust(size) if to_right else set_cell_size(text, size)

    rows = zip(*columns, strict=True)
    return "\n".join(_GAP.join(map(fitted, row, widths, is_number)).rstrip() for row in rows)


def listing(words: list[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str, plural: str = "") -> str:
    """Such as "1 line" and "1,200 lines"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def first_few(words: list[str], most: int) -> str:
    """Such as "a, b and 3 more"."""
    return ", ".join(words[:most]) + f" and {len(words) - most} more" * (len(words) > most)
