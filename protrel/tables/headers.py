"""Which column a header stands for, and in what unit: "Repair time (days)" is repair_time_h times 24."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from protrel.errors import InputError, Problem, suggest
from protrel.tables.measures import FRACTION, SIDES, Measure, measure_of, parse_unit, unit_words, without_unit
from protrel.tables.words import as_text, keyword, loose_name

Columns: TypeAlias = Collection[str] | Mapping[str, str]

SKIPPED = "#"
BRACKETS = re.compile(r"[(\[{](.*)[)\]}]", re.DOTALL)
_REMARKS = ("note", "comment", "remark", "description")
_SIDE_AT_END = re.compile(rf"(.*?)[\W_]+({'|'.join(SIDES)})(?:[ _](?:end|side))?\W*", re.I | re.DOTALL)
_MEAN = re.compile("^(mean|average|avg)_")
_NOT_PER_UNIT = re.compile(r"ohm|Ω|%|per ?cent|siemens|[(\[] ?([µum]?S|kV)\b", re.I)
_SPELLED_OUT = ("minutes", "hours", "days", "weeks", "percent")  # units wherever they stand in a header


class SharedColumns(dict[str, str]):
    """A `columns` mapping for several tables, so that a table need not have all its headers."""


@dataclass(frozen=True)
class Heading:
    """What a header says. `columns` are the one that it stands for, then any that its cells' units may."""

    columns: tuple[str, ...]
    factor: Fraction | None = Fraction(1)  # None if the unit is left to the cells
    unit_text: str = ""
    fault: tuple[str, str] | None = None  # what is wrong with its unit, and the remedy


@dataclass(frozen=True)
class Everyday:
    """Headers that stand for a column only where no other does, since they can mean something else too."""

    headers: Collection[str]
    cells: Collection[str] = ()  # if any, every cell must be one of these keywords
    unless: Collection[str] = ()  # other columns beside which it is not read
    is_numeric: bool = False  # every cell must be a figure
    needs_unit: bool = False  # the header, or the row under it, must state one


class Headers(Collection[str]):
    """The headers that one kind of table may have. As a collection, it holds their keywords.

    `known` lists the columns, or leads from each accepted header to its column. `own` leads from the user's
    headers to accepted ones, or to "#" for a column to skip.
    """

    def __init__(
        self,
        known: Columns,
        own: Mapping[str, str] | None = None,
        everyday: Mapping[str, Everyday] | None = None,
    ) -> None:
        self.known = {keyword(name): known[name] if isinstance(known, Mapping) else name for name in known}
        self.everyday = everyday or {}
        self.strict: Headers = Headers(known) if everyday else self  # without the everyday headers
        for column, words in self.everyday.items():
            self.known |= {word: column for word in words.headers if word not in self.known}
        self._by_stem: dict[str, dict[str, None]] = defaultdict(dict)
        for word, column in self.known.items():
            if measure_of(column):
                self._by_stem[without_unit(word)][column] = None
        self.own = {loose_name(header): target for header, target in checked_mapping(own).items()}
        if isinstance(own, SharedColumns):  # a header that is right as it stands was mapped for another table
            self.own = {
                header: target
                for header, target in self.own.items()
                if target == SKIPPED or self.takes(target) or not self.takes(header)
            }
        self._own_words = {keyword(header) for header in self.own}

    def __contains__(self, word: object) -> bool:
        if word in self.known or word in self._own_words:
            return True
        return isinstance(word, str) and self._by_stem_and_unit(word, "") is not None

    def __iter__(self) -> Iterator[str]:
        return iter(self.known)

    def __len__(self) -> int:
        return len(self.known)

    def takes(self, label: str) -> bool:
        """Whether the header stands for a column without being mapped."""
        return self._accepted(label, "") is not None

    def is_everyday(self, label: str) -> bool:
        """Whether the header is known only as an everyday one."""
        return loose_name(label) not in self.own and self.takes(label) and not self.strict.takes(label)

    def is_skipped(self, label: str) -> bool:
        """Whether the user has marked the column as not to be read."""
        if loose_name(label) in self.own:
            return self.own[loose_name(label)] == SKIPPED
        return label.startswith(SKIPPED) or (is_remark(label) and keyword(label) not in self.known)

    def is_exact(self, label: str) -> bool:
        """Whether the header is an accepted one as it stands."""
        return keyword(label) in self.strict.known and loose_name(label) not in self.own

    def heading(self, label: str, unit_below: str = "") -> Heading | None:
        """What a header means, with the unit in the row under it; None if it is unknown."""
        target = self.own.get(loose_name(label))
        if target is None:
            return self._accepted(label, unit_below)
        heading = self._accepted(target, "")
        if heading is None:
            remedy = suggest(target, dict.fromkeys(self.known.values()))
            remedy += " If that is meant for another table, start this header with #."
            return Heading(
                (), fault=(f"`columns` maps it to {target!r}, which is not a known column", remedy)
            )
        if heading.columns[0].endswith("_pu") and _NOT_PER_UNIT.search(label):
            remedy = f"Convert the figures to per unit, and head the column {heading.columns[0]}."
            return Heading(heading.columns, fault=("this unit cannot be converted", remedy))
        measure = measure_of(heading.columns[0])
        if measure is None or BRACKETS.search(target) or heading.factor not in (1, None):
            return heading
        unit_text = unit_below or _unit_in(label, measure)
        if not unit_text:
            return heading
        found = _in_unit(heading.columns, unit_text)
        if found.fault:
            stated = f"{without_unit(heading.columns[0])} ({measure.unit_text})"
            remedy = f"In `columns`, state the unit of the figures in brackets, as in {stated!r}."
            remedy += f" {found.fault[1]}"
            return Heading(found.columns, fault=(found.fault[0], remedy))
        return found

    def _accepted(self, label: str, unit_below: str) -> Heading | None:
        word = keyword(label)
        if word in self.known:
            column = self.known[word]
            measure = measure_of(column)
            if measure is None:
                return Heading((column,))
            siblings = tuple(dict.fromkeys((column, *self._by_stem[without_unit(word)])))
            if (unit := parse_unit(word)) and unit.factor_to(measure.unit) not in (None, 1):  # "Miles"
                return _agreeing(_in_unit(siblings, label), unit_below)
            if unit_below and without_unit(word) == word:
                return _in_unit(siblings, unit_below)
            return _agreeing(Heading(siblings, unit_text=measure.unit_text), unit_below)
        heading = self._by_stem_and_unit(label, unit_below)
        if heading is None and (sided := _SIDE_AT_END.fullmatch(label[:200])):
            heading = self._by_stem_and_unit(sided[1] + ")" * ("(" in sided[1] and ")" not in sided[1]), "")
            ends = [f"{column}_{sided[2].lower()}" for column in heading.columns] if heading else []
            if heading is None or ends[0] not in self.known:
                return None
            heading = Heading((ends[0],), heading.factor, heading.unit_text, heading.fault)
            return _in_unit((ends[0],), unit_below) if unit_below and not heading.unit_text else heading
        return heading

    def _by_stem_and_unit(self, label: str, unit_below: str) -> Heading | None:
        """The longest start of the header that names a figure, if the rest is a unit or is in brackets."""
        label = label[:200]
        ends = [word.end() for word in re.finditer(r"[^\W_]+", label)]
        for end in reversed(ends):
            stem = _MEAN.sub("", keyword(label[:end]))
            rest = label[end:].strip(" _,:\n")
            is_bracketed = bool(BRACKETS.fullmatch(rest))
            if is_bracketed:
                rest = rest[1:-1].strip()
            columns = tuple(self._by_stem.get(stem, ()))
            if columns and not keyword(rest) and not unit_words(rest):
                return _in_unit(columns, unit_below) if unit_below else Heading(columns, None)
            if columns and (is_bracketed or (parse_unit(rest) and rest.lower() != "a")):
                return _agreeing(_in_unit(columns, rest), unit_below)
            if stem in self.known and measure_of(self.known[stem]) and is_bracketed:
                exact = self._accepted(stem, rest)  # such as "repair_time_h (hours)"
                return exact and _agreeing(exact, unit_below)
        return None

    def is_mapped_backwards(self, label: str) -> bool:
        """Whether the header stands where `columns` should have a column."""
        backwards = (target for header, target in self.own.items() if keyword(header) in self.known)
        return loose_name(label) in map(loose_name, backwards)


def checked_mapping(own: Mapping[str, str] | None) -> dict[str, str]:
    """A user's `columns` as text."""
    if own is not None and not isinstance(own, Mapping):
        remedy = "Give a dictionary from your headers to the columns: {'Downtime': 'repair_time_h'}."
        raise InputError(Problem("this is not a mapping", remedy, "columns", value=type(own).__name__))
    return {as_text(header): as_text(target) for header, target in (own or {}).items()}


def is_remark(header: str) -> bool:
    """Whether a column is marked as the user's own, to be passed over without a word."""
    return header.startswith(SKIPPED) or keyword(header).startswith(_REMARKS)


def _in_unit(columns: tuple[str, ...], unit_text: str) -> Heading:
    """The heading of whichever of the columns the unit fits."""
    unit = parse_unit(unit_text)
    measures = {column: measure for column in columns if (measure := measure_of(column))}
    for column, measure in measures.items():
        if unit and (factor := unit.factor_to(measure.unit)):
            return Heading(tuple(dict.fromkeys((column, *columns))), factor, unit_text)
    yearly = parse_unit(f"{unit_text} per year") if unit else None
    if yearly and any(yearly.factor_to(measure.unit) for measure in measures.values()):
        remedy = f"If the figures are for a year, write '{unit_text} per year'."
        return Heading(columns, fault=(f"{unit_text!r} does not say in what time", remedy))
    message = f"{unit_text!r} is not a known unit" + " for this column" * (unit is not None)
    units = "; ".join(f"{measure.unit_text}, or else {measure.others}" for measure in measures.values())
    return Heading(
        columns, fault=(message, f"State one of these: {units}. Convert figures in any other unit first.")
    )


def _agreeing(heading: Heading, unit_below: str) -> Heading:
    """The heading, with a fault if a second statement of its unit says otherwise."""
    if not unit_below or heading.fault:
        return heading
    second = _in_unit(heading.columns[:1], unit_below)
    if not second.fault and second.factor == heading.factor:
        return heading
    message = f"the unit is given both as {heading.unit_text!r} and as {unit_below!r}"
    remedy = (
        f"Head the column {without_unit(heading.columns[0])!r}, with its one unit in brackets or below it."
    )
    return Heading(heading.columns, fault=(message, remedy))


def _unit_in(label: str, measure: Measure) -> str:
    """The unit that a header of the user's own states; empty if it states none."""
    words = unit_words(label)
    for start in range(len(words)):
        ending = words[start:]
        unit = parse_unit(" ".join(ending))
        is_letter = len(ending) == 1 and len(ending[0]) == 1 and not BRACKETS.search(label)  # "Rate A"
        if unit and not is_letter and unit.factor_to(measure.unit):
            is_whole = "per" not in words[:start]
            return " ".join(ending if is_whole else words[words.index("per") :])
    if (bracketed := BRACKETS.search(label)) and re.search(r"[^\W\d]|%", bracketed[1]):
        return bracketed[1]
    if "per" in words[:-1] and (measure is not FRACTION or any(map(str.isdigit, words))):
        return " ".join(words[words.index("per") :])
    return next((word for word in words if word in _SPELLED_OUT), "")
