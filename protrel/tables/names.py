"""Finding rows by a name that somebody typed."""

import difflib
import re
from collections import defaultdict

import pandas as pd

from protrel.tables.words import as_text, loose_name

_MOST_SUGGESTIONS = 20  # each one searches all the names
_SHORTEST_PART = 3  # letters
_NUMBERED = re.compile(r"(?:(?:bus|branch|line|trafo|transformer|gen|unit|load) ?)?([0-9]{1,15})")


def number_in(name: object) -> int | None:
    """The number of a name that is no more than a number, such as 7 or "Branch 7"."""
    found = _NUMBERED.fullmatch(loose_name(name))
    return int(found[1]) if found else None


class NameIndex:
    """The labels of a Series, by its values. An exact name wins over one in another case or spacing."""

    def __init__(self, names: pd.Series) -> None:
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._loose: dict[str, list[int]] = defaultdict(list)
        self._suggestions = 0
        for label, name in names.dropna().items():
            if text := as_text(name):
                self._exact[text].append(label)
                self._loose[loose_name(text)].append(label)

    @property
    def names(self) -> list[str]:
        """Every name, once."""
        return list(self._exact)

    def find(self, name: str) -> list[int]:
        """The labels of all that have this name."""
        return self._exact.get(name) or self.find_alike(name)

    def find_alike(self, name: str) -> list[int]:
        """The labels of all that have this name in any case and spacing."""
        return self._loose.get(loose_name(name), [])

    def nearest(self, name: str) -> str | None:
        """The name that is most like one that nothing has, if any is near."""
        self._suggestions += 1
        if self._suggestions > _MOST_SUGGESTIONS:
            return None
        holding = self.containing(name)
        if len(holding) == 1:
            return holding[0]
        loose = {loose_name(own): own for own in self._exact}
        close = difflib.get_close_matches(loose_name(name[:200]), loose, n=1)
        return loose[close[0]] if close else next(iter(holding), None)

    def containing(self, words: str) -> list[str]:
        """The names in which a word begins with these words, as "Mill Lane" and "Old Mill" do with "mill"."""
        wanted = loose_name(words[:200])
        if len(wanted) < _SHORTEST_PART:
            return []
        start = re.compile(rf"(?<!\w){re.escape(wanted)}(?!\d)")
        return [own for own in self._exact if start.search(loose_name(own))]

    def remedy(self, name: str) -> str:
        """What to do about a name that nothing has."""
        if nearest := self.nearest(name):
            return f"Did you mean {nearest!r}?"
        if not self._exact:
            return "The net gives them no names, so use the index."
        return f"The net's names are like {next(iter(self._exact))!r}: `protrel template` lists them."
