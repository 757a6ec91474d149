"""The figures in the rows of data tables, each with the element that it is for."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from pandapower import pandapowerNet

from protrel.files.class_rules import Classes, Rule, read_rules, refuse_unread_classes
from protrel.files.common_modes import GROUP, RATE, RATE_PER_KM, UNEQUAL_LENGTHS, shared_length_km
from protrel.files.default_marks import untouched_defaults
from protrel.files.input_columns import (
    RECIPROCALS,
    TABLE_COLUMNS,
    given_columns,
    given_values,
    read_input_column,
)
from protrel.files.row_types import TAKEN, Figures, completed_types, implied_types
from protrel.files.voltage_ranges import read_voltages
from protrel.grid.circuits import Key
from protrel.grid.element_names import describe
from protrel.grid.row_elements import ENDS, Match, RowMatcher
from protrel.grid.spellings import LINE_TYPES, TYPE_SPELLINGS
from protrel.tables.measures import without_unit
from protrel.tables.table import Table
from protrel.tables.text import cell_text, first_few, listing
from protrel.tables.words import with_article

LENGTH = "length_km"
IDENTITY = ("element_index", "name", *ENDS, "bus", "circuit")
_LENGTH_ROUNDING = 0.01
_MOST_NAMED = 5


@dataclass(frozen=True)
class Entry:
    """A figure for one element, and the row that gives it. `rule` is None if the row names the element."""

    column: str
    value: Any  # a number, or text
    table: Table
    position: int
    rule: Rule | None

    def wins_over(self, other: "Entry") -> bool:
        """Whether this is the same figure from a narrower row. A rate per year replaces one per km."""
        is_narrower = other.rule is not None and (self.rule is None or self.rule.is_narrower_than(other.rule))
        return is_narrower and self.covers(other)

    def covers(self, other: "Entry") -> bool:
        """Whether this says all that the other does."""
        return _figure(self.column) in (_figure(other.column), _figure(TABLE_COLUMNS[other.column].name))


def _figure(column: str) -> str:
    """Rates per year and per km are one figure, and a unit's forced outage rate stands for it too."""
    return "failure_rate" if column == "forced_outage_rate" else without_unit(column)


class DataRows:
    """Collects the rows of one file's tables. What is wrong is noted in each table's `problems`."""

    def __init__(self, net: pandapowerNet) -> None:
        self._net = net
        self._classes = Classes(net)
        self._entries: dict[Key, list[Entry]] = defaultdict(list)
        self._ruling: list[tuple[Table, Figures, bool]] = []
        self.matcher = RowMatcher(net)
        self.by_index_alone: list[Key] = []
        self.warnings: list[str] = []

    def add(self, table: Table) -> None:
        """Read a table's rows."""
        figures = _figures_by_row(table)
        identities = zip(*(table.cells(column) for column in IDENTITY), strict=True)
        is_named = [any(cell is not None for cell in cells) for cells in identities]
        named = [position for position in range(len(table)) if is_named[position]]
        # A row without an element or a figure is a heading or a footnote.
        ruling = [position for position in range(len(table)) if figures[position] and not is_named[position]]
        if named:
            self._add_elements(table.only(named), [figures[position] for position in named])
        if ruling:
            refuse_unread_classes(table, ruling)
            self._ruling.append((table.only(ruling), [figures[position] for position in ruling], bool(named)))

    def settle(self) -> dict[tuple[str, str], dict[int, Entry]]:
        """The figure that counts, by element type and column, then by element index."""
        self._classes.groups |= {
            key: entry.value for key, own in self._entries.items() for entry in own if entry.column == GROUP
        }
        for ruling in self._ruling:  # only now, since any row of the file may put a branch in a group
            self._add_rules(*ruling)
        settled: dict[tuple[str, str], dict[int, Entry]] = defaultdict(dict)
        reported: set[tuple[int, int, str]] = set()
        for key, entries in self._entries.items():
            if any(entry.rule for entry in entries):
                entries = [entry for entry in entries if not any(other.wins_over(entry) for other in entries)]
            for number, entry in enumerate(entries):
                first = settled[key[0], entry.column].setdefault(key[1], entry)
                rival = first if first.value != entry.value else _rival_rule(entry, entries[:number])
                if rival and (place := (id(entry.table), entry.position, entry.column)) not in reported:
                    reported.add(place)
                    self._report_conflict(key, entry, rival)
        if ("line", RATE_PER_KM) in settled:
            self._add_common_modes_per_km(settled.pop(("line", RATE_PER_KM)), settled["line", RATE])
        return settled

    def _add_common_modes_per_km(self, per_km: dict[int, Entry], per_year: dict[int, Entry]) -> None:
        own_km = {("line", index): km for index, km in given_values(self._net, "line", LENGTH).items()}
        branches = pd.DataFrame({LENGTH: own_km, GROUP: self._classes.groups})
        shared_km = shared_length_km(branches[LENGTH], branches[GROUP])
        for index, entry in per_km.items():
            rate = entry.value and entry.value * shared_km["line", index]
            if math.isnan(rate):
                _report(entry, *UNEQUAL_LENGTHS)
            rate += per_year[index].value if index in per_year else 0.0
            per_year[index] = replace(entry, column=RATE, value=rate)

    def _add_elements(self, table: Table, figures: Figures) -> None:
        if "element_type" not in table and not all(end in table for end in ENDS):
            types = implied_types(self._net, self.matcher, table, figures)
            if types is None:
                return
            table = replace(table, columns=table.columns | {"element_type": types})
        elif "element_type" in table and any(cell is None for cell in table.cells("element_type")):
            types = completed_types(self._net, self.matcher, table, figures)
            table = replace(table, columns=table.columns | {"element_type": types})
        matches = self.matcher.match(table)
        self.by_index_alone += [match.key for match in matches if match and match.by_index_alone]
        self._check_lengths(table, matches)
        self._compare_classes(table, matches)
        for position, match in enumerate(matches):
            if match is None:
                continue
            for column, value in figures[position].items():
                if match.is_reversed and column.endswith(("_from", "_to")):
                    message = f"the net has this {match.key[0]} the other way round, so the end is in doubt"
                    remedy = "Swap from_bus and to_bus in the row, and its _from and _to figures with them."
                    table.report(position, column, message, remedy)
                else:
                    self._enter([match.key], Entry(column, value, table, position, None))

    def _add_rules(self, table: Table, figures: Figures, is_among_elements: bool) -> None:
        for position, rule in enumerate(read_rules(table, figures, self._classes)):
            if rule is None:
                continue
            keys = self._classes.fitting(rule)
            kinds = list(dict.fromkeys(kind for kind, _ in keys))
            place = f"{table.name}, row {table.row_numbers[position]}"
            if table.cells(LENGTH)[position] is not None:
                remedy = "Start the header with #. A rate per km is multiplied by each line's own length."
                table.report(position, LENGTH, "a class has no length", remedy)
            if not keys:
                self.warnings.append(f"{place}: no element fits this rule. {self._classes.summary(rule)}")
            elif is_among_elements and rule == Rule(rule.element_types):
                self.warnings.append(
                    f"{place} names no element, so it is a rule for every {' and '.join(kinds)}"
                    " that no narrower row covers."
                )
            if rule.type in LINE_TYPES.values():
                self._note_lines_without_type(table)
            self.warnings += [f"{place}: {note}" for note in _passed_over(kinds, figures[position])]
            for column, value in figures[position].items():
                if column != GROUP:
                    self._enter(keys, Entry(column, value, table, position, rule))

    def _note_lines_without_type(self, table: Table) -> None:
        types = self._classes.of("line")["type"]
        if count := (~types.isin(LINE_TYPES.values())).sum():
            self.warnings.append(
                f"{table.name}: no rule by type covers {count} of the lines, since net.line.type does not say"
                " whether they are overhead ('ol') or cable ('cs')."
            )

    def _enter(self, keys: list[Key], entry: Entry) -> None:
        takers = [key for key in keys if entry.column in TAKEN[key[0]]]
        for key in takers:
            self._entries[key].append(entry)
        if keys and not takers:
            owners = ", ".join(owner for owner, columns in TAKEN.items() if entry.column in columns)
            remedy = f"Clear the cell: the column is for {owners}."
            if (per_year := entry.column.replace("_per_km", "_per")) in TAKEN[keys[0][0]]:
                remedy = (
                    f"Only lines have a rate per km. Move it to a column {per_year}, or add '/year' to it."
                )
            _report(entry, f"{with_article(keys[0][0])} has no such value", remedy)

    def _report_conflict(self, key: Key, entry: Entry, rival: Entry) -> None:
        where = f"row {rival.table.row_numbers[rival.position]}"
        if rival.table.name != entry.table.name:
            where = f"{rival.table.name}, {where}"
        figure = cell_text(rival.value, 6) + f" as {rival.column}" * (rival.column != entry.column)
        if entry.rule is None or entry.rule == rival.rule:
            message = f"this disagrees with {where}, which gives {figure} for {key[0]} {key[1]}"
            _report(entry, message, "Keep one of the two.")
        else:
            message = (
                f"this rule and that of {where}, which gives {figure}, both fit {describe(self._net, key)}"
            )
            _report(entry, message, "Neither is narrower. Add a row with the conditions of both.")

    def _check_lengths(self, table: Table, matches: list[Match | None]) -> None:
        """A table cannot set a length, since the line's impedance would change with it."""
        own_km = given_values(self._net, "line", LENGTH)
        differing = []
        for position, (match, length_km) in enumerate(
            zip(matches, table.numbers(LENGTH).tolist(), strict=True)
        ):
            if match and not math.isnan(length_km):
                in_net_km = own_km[match.key[1]] if match.key[0] == "line" else 0.0
                if not math.isclose(length_km, in_net_km, rel_tol=_LENGTH_ROUNDING):
                    differing.append((position, match.key, in_net_km))
        if differing:
            position, key, in_net_km = differing[0]
            length = f"is {in_net_km:g} km long" if key[0] == "line" else "has no length"
            others = f", and {len(differing) - 1} more of the rows differ" * (len(differing) > 1)
            remedy = (
                "A data table cannot change a length, which also sets the impedance. Give "
                "failure_rate_per_year (rate per km times length) in place of a rate per km, and start this "
                "header with #."
            )
            table.report(position, LENGTH, f"in the net {describe(self._net, key)} {length}{others}", remedy)

    def _compare_classes(self, table: Table, matches: list[Match | None]) -> None:
        """Beside a name or an index, a class selects nothing. A voltage that differs may show a mix-up."""
        stated_kv = replace(table, problems=[]).numbers("vn_kv").tolist()
        differing = []
        for row, match, kv in zip(table.row_numbers, matches, stated_kv, strict=True):
            if match and not math.isnan(kv):
                own = self._classes.of(match.key[0])
                if not any(math.isclose(kv, own.at[match.key[1], end]) for end in ("high_kv", "low_kv")):
                    differing.append(f"row {row}, for {describe(self._net, match.key)}")
        if differing:
            rows = first_few(differing, _MOST_NAMED)
            self.warnings.append(f"{table.name}: the net has another voltage than {rows}.")


def check_cells(table: Table) -> None:
    """Note what is wrong with cells whatever the net, for a table whose rows cannot be matched yet."""
    figures = _figures_by_row(table)
    ruling = []
    for position in range(len(table)):
        filled = {column for column, cells in table.columns.items() if cells[position] is not None}
        if (figures[position] or len(filled) > 1) and filled.isdisjoint(IDENTITY):  # not a footnote
            ruling.append(position)
    rules = table.only(ruling)
    rules.choices("element_type", TYPE_SPELLINGS)
    read_voltages(rules)


def _figures_by_row(table: Table) -> Figures:
    """Each row's values by input column, without the defaults that a template shows."""
    is_default = untouched_defaults(table)
    figures: Figures = [{} for _ in range(len(table))]
    for column in given_columns(table):
        for position, value in enumerate(read_input_column(table, column, TABLE_COLUMNS[column]).tolist()):
            if not pd.isna(value) and not is_default(position, column, value):
                figures[position][column] = value
    return figures


def _passed_over(kinds: list[str], columns: Collection[str]) -> list[str]:
    """A note for each type in a rule's class that gets one of the row's figures from none of its columns."""
    figure_of = {column: _figure(TABLE_COLUMNS[column].name) for column in columns}
    notes = []
    for kind in kinds:
        given = {figure_of[column] for column in columns if column in TAKEN[kind]}
        if skipped := [column for column in columns if figure_of[column] not in given]:
            lacking = {figure_of[column] for column in skipped}
            own = [name for name, column in TAKEN[kind].items() if _figure(column.name) in lacking]
            remedy = f" It takes {listing(own)}." if own else ""
            notes.append(f"this rule's {listing(skipped)} cannot be used for {with_article(kind)}.{remedy}")
    return notes


def _rival_rule(entry: Entry, earlier: Collection[Entry]) -> Entry | None:
    """Another class's rate in another unit, which would otherwise be added to this one."""
    if entry.rule is None:
        return None
    rivals = (other for other in earlier if other.rule != entry.rule and other.column != entry.column)
    return next((other for other in rivals if entry.covers(other) and other.covers(entry)), None)


def _report(entry: Entry, message: str, remedy: str) -> None:
    column = entry.column
    if entry.table.cells(column)[entry.position] is None:
        column = next((other for other, name in RECIPROCALS.items() if name == column), column)
    entry.table.report(entry.position, column, message, remedy)
