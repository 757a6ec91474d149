"""When two spellings mean the same header, keyword or name."""

import re
import unicodedata

_TRUE = ("true", "yes", "y", "t", "1", "on", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "si", "vero")
_FALSE = ("false", "no", "n", "f", "0", "off", "falsch", "nein", "faux", "non", "falso")
FLAGS = dict.fromkeys((*_TRUE, "1_0"), True) | dict.fromkeys((*_FALSE, "0_0"), False)


def as_text(cell: object) -> str:
    """A cell as its author typed it: a spreadsheet holds the name 12 as the number 12.0."""
    if cell is None:
        return ""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return unicodedata.normalize("NFC", str(cell)).strip()


def keyword(cell: object) -> str:
    """The plain form of a header or keyword: "Repair time (h)" is repair_time_h."""
    text = unicodedata.normalize("NFKC", as_text(cell)).casefold()
    return "_".join(re.findall(r"[^\W_]+", text.replace("%", " percent ").replace("/", " per ")))


def loose_name(cell: object) -> str:
    """A name without regard to case, spacing and invisible characters."""
    text = unicodedata.normalize("NFKC", as_text(cell)).casefold()
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def with_article(noun: str) -> str:
    """Such as "a line" and "an impedance"."""
    return f"{'an' if noun.startswith(('a', 'e', 'i', 'o', 'sgen')) else 'a'} {noun}"
