"""Figures and lists as they stand in sentences and tables."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.text import Text

from protrel.errors import printable
from protrel.tables.text import listing, number_text, terminal_width

ENERGY_UNIT = "MWh a year"
NEGLIGIBLE = "negligible"
# A figure is negligible below the first limit, and below the second if it is also small beside its like.
_ALWAYS_NEGLIGIBLE = 1e-6
_SMALL = 1e-4
_SMALL_SHARE = 1e-3
_NARROWEST_TEXT = 14


def decimal_text(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, never with an exponent."""
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    text = number_text(value, digits)
    return f"{Decimal(text):,f}" if "e" in text else text


def figure_text(value: float, digits: int = 4, beside: float = 0.0) -> str:
    """Such as "1,235", "0.00042" or "negligible". `beside` is the largest figure that it is read with."""
    if 0 < abs(value) < max(_ALWAYS_NEGLIGIBLE, min(_SMALL, _SMALL_SHARE * beside)):
        return NEGLIGIBLE
    return decimal_text(value, digits)


def amount_text(value: float, unit: str, digits: int = 4) -> str:
    """Such as "53.1 MWh a year" or "less than 0.000001 MWh a year"."""
    if 0 < value < _ALWAYS_NEGLIGIBLE:
        return f"less than {decimal_text(_ALWAYS_NEGLIGIBLE)} {unit}".rstrip()
    return f"{decimal_text(value, digits)} {unit}".rstrip()


def money_text(amount: float, currency: str | None) -> str:
    """Such as "50,000 EUR" or "-£50,000": a currency's sign comes first."""
    label = printable(currency or "")
    if label and unicodedata.category(label[-1]) == "Sc":
        return "-" * int(amount < 0) + label + decimal_text(abs(amount))
    return f"{decimal_text(amount)} {label}".rstrip()


def percent_text(share: float) -> str:
    """Such as "20.5 %" or "under 0.1 %". Only the whole is 100 %."""
    if 0 < share < 0.001:
        return "under 0.1 %"
    if 0.9995 <= share < 1 - 1e-9:
        return "over 99.9 %"
    return f"{round(100 * share, 1):g} %"


def energy_text(mwh_per_year: float, of_total: float) -> str:
    """Such as "53.1 MWh a year (20.5 %)"."""
    return f"{amount_text(mwh_per_year, ENERGY_UNIT, 3)} ({percent_text(mwh_per_year / of_total)})"


def some_of(names: Iterable[str], most: int = 3) -> str:
    """Such as "A, B and C" or "A, B and 4 others", each name once."""
    distinct = list(dict.fromkeys(names))
    if len(distinct) > most:
        distinct[most - 1 :] = [f"{len(distinct) - most + 1:,} others"]
    return listing(distinct)


def wrapped_text(paragraphs: Iterable[str], bullet: str = "") -> str:
    """Each paragraph on its own lines, wrapped to the terminal."""
    wrapper = textwrap.TextWrapper(
        terminal_width(), initial_indent=bullet, subsequent_indent="  ", break_on_hyphens=False
    )
    # A figure stays with its per cent sign.
    return "\n".join(wrapper.fill(text.replace(" %", "\xa0%")).replace("\xa0", " ") for text in paragraphs)


def table_with_wrapped_text(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A table of a text, which wraps to the terminal, and some figures. A heading may have several lines."""
    heading_lines = [heading.split("\n") for heading in headings]
    depth = max(map(len, heading_lines))
    lines = list(zip(*([""] * (depth - len(own)) + own for own in heading_lines), strict=True))
    widths = [max(len(cell) for cell in column) + 2 for column in list(zip(*lines, *rows, strict=True))[1:]]
    room = max(terminal_width() - sum(widths), _NARROWEST_TEXT)
    for text, *figures in rows:
        first, *others = _broken(text, room)
        lines += [(first, *figures), *((f"  {line}",) for line in others)]
    room = max(cell_len(line[0]) for line in lines)
    return "\n".join(
        (set_cell_size(text, room) + "".join(map(str.rjust, figures, widths))).rstrip()
        for text, *figures in lines
    )


def _broken(text: str, width: int) -> list[str]:
    """Lines that leave room for an indent, even where a script's letters are two cells wide."""
    text = " ".join(_at_dashes(word, width - 2) for word in text.split(" "))
    return [line.plain.rstrip() for line in Text(text).wrap(Console(), width - 2)] or [""]


def _at_dashes(word: str, width: int) -> str:
    """A word that is too long for a line, such as two stations' names, with line breaks after its dashes."""
    lines = [""]
    for piece in re.split(r"(?<=[-–/])", word):
        if lines[-1] and cell_len(lines[-1] + piece) > width:
            lines.append("")
        lines[-1] += piece
    return "\n".join(lines)
