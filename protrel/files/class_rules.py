"""Statistics by class: a row of a data table that names no element is a rule for all that fit it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.errors import Problem, suggest
from protrel.files.common_modes import GROUP
from protrel.files.input_columns import INPUT_COLUMNS, given_values, read_input_column, table_columns_of
from protrel.files.voltage_ranges import ANY_VOLTAGE, Span, read_voltages
from protrel.grid.circuits import Key
from protrel.grid.columns import BRANCH_TYPES, ELEMENT_TYPES, UNIT_TYPES
from protrel.grid.element_names import bus_columns
from protrel.grid.row_elements import types_of
from protrel.grid.spellings import LINE_TYPES, TYPE_SPELLINGS, VOLTAGE_HEADERS
from protrel.tables.misspellings import renaming_remedy
from protrel.tables.table import Table
from protrel.tables.text import first_few, listing
from protrel.tables.words import as_text, keyword, loose_name

CLASS_COLUMNS = ("element_type", "vn_kv", "type", "std_type")
CLASS_HEADERS = {name: name for name in CLASS_COLUMNS} | {
    **dict.fromkeys(VOLTAGE_HEADERS, "vn_kv"),
    "line_type": "type",
    "standard_type": "std_type",
}
_MOST_LISTED = 8


def types_meant(word: str | None) -> tuple[str, ...]:
    """The tables that a word stands for. "trafo" is one table, but a transformer may be in either of two."""
    spelt = TYPE_SPELLINGS.get(keyword(word))
    if spelt == "trafo" and keyword(word) not in ("trafo", "trafos"):
        return "trafo", "trafo3w"
    return types_of(spelt) if spelt else ()


@dataclass(frozen=True)
class Rule:
    """A class of elements. A transformer's voltage is its highest, and `low_kv` is its lowest."""

    element_types: tuple[str, ...]
    high_kv: Span = ANY_VOLTAGE
    low_kv: Span = ANY_VOLTAGE
    type: str = ""
    std_type: str = ""
    group: str = ""  # a common-mode group

    def is_narrower_than(self, other: "Rule") -> bool:
        """Whether it asks all that the other does, and more. A group is narrowest, then a `std_type`."""
        if bool(self.group) != bool(other.group):
            return bool(self.group)
        if bool(self.std_type) != bool(other.std_type):
            return bool(self.std_type)
        spans = zip((self.high_kv, self.low_kv), (other.high_kv, other.low_kv), strict=True)
        return (
            self != other
            and set(self.element_types) <= set(other.element_types)
            and other.type in ("", self.type)
            and all(wide[0] <= own[0] and own[1] <= wide[1] for own, wide in spans)
        )


class Classes:
    """The voltage, type, standard type and common-mode group of each element of one net."""

    def __init__(self, net: pandapowerNet) -> None:
        self._net = net
        self.of = cache(self._classes_of)
        self.groups: dict[Key, str] = {
            (kind, index): group
            for kind in BRANCH_TYPES
            for index, group in given_values(net, kind, GROUP).dropna().items()
        }

    def _classes_of(self, element_type: str) -> pd.DataFrame:
        elements = self._net[element_type]
        bus_kv = pd.to_numeric(self._net.bus["vn_kv"], errors="coerce")
        buses = [elements[column] for column in bus_columns(element_type)] or [elements.index]
        end_kv = np.array([bus_kv.reindex(end).to_numpy(float) for end in buses])
        types = _filled(elements, "type")
        std_types = _filled(elements, "std_type")
        if element_type == "line":
            library = self._net.std_types.get("line", {})
            types = types.combine_first(
                std_types.map(lambda name: library.get(name, {}).get("type")).dropna()
            )
        classes = {"high_kv": np.fmax.reduce(end_kv), "low_kv": np.fmin.reduce(end_kv)}
        frame = pd.DataFrame(classes, index=elements.index)
        frame["type"] = types.map(_type_word)
        frame["std_type"] = std_types.map(loose_name)
        return frame

    def fitting(self, rule: Rule) -> list[Key]:
        """The elements that fit a rule, in service or not."""
        keys: list[Key] = []
        for element_type in rule.element_types:
            classes = self.of(element_type)
            fits = np.ones(len(classes), bool)
            for name, span in (("high_kv", rule.high_kv), ("low_kv", rule.low_kv)):
                if span != ANY_VOLTAGE:
                    fits &= classes[name].between(*span).to_numpy()
            for name, wanted in (("type", rule.type), ("std_type", rule.std_type)):
                if wanted:
                    fits &= (classes[name] == wanted).to_numpy()
            keys += [(element_type, index) for index in classes.index[fits].tolist()]
        return [key for key in keys if not rule.group or loose_name(self.groups.get(key)) == rule.group]

    def present(self, element_types: Collection[str], name: str) -> list[object]:
        """The different values that elements of these types have."""
        return sorted({value for kind in element_types for value in self.of(kind)[name].dropna()})

    def summary(self, rule: Rule) -> str:
        """What the net has of the things that a rule asks for."""
        kinds = [kind for kind in rule.element_types if len(self._net[kind])]
        if not kinds:
            return f"The net has no {' or '.join(rule.element_types)}."
        words = {"ol": "overhead", "cs": "cable"}
        asked = {
            "vn_kv": ("high_kv", rule.high_kv != ANY_VOLTAGE),
            "type": ("type", rule.type),
            "std_type": ("std_type", rule.std_type),
        }
        parts = []
        for column, (name, is_asked) in asked.items():
            values = [words.get(as_text(value), as_text(value)) for value in self.present(kinds, name)]
            if is_asked:
                parts.append(f"{column} {first_few(values, _MOST_LISTED)}" if values else f"no {column}")
        return f"The net's {listing(kinds)} rows have {'; '.join(parts)}."


def read_rules(table: Table, filled: Sequence[Collection[str]], classes: Classes) -> list[Rule | None]:
    """The rule of each row; None where it is reported as wrong. `filled` holds each row's input columns."""
    voltages = read_voltages(table)
    spelt_types = table.choices("element_type", TYPE_SPELLINGS)
    rows = zip(
        spelt_types, table.texts("element_type"), table.texts("type"), table.texts("std_type"), strict=True
    )
    groups = read_input_column(table, GROUP, INPUT_COLUMNS[GROUP])
    rules: list[Rule | None] = []
    for position, (spelt_type, typed, type_text, std_type) in enumerate(rows):
        spans = voltages[position]
        rule = None
        if spans and (spelt_type or not typed):
            rule = Rule(types_meant(typed), *spans, std_type=loose_name(std_type))
            rule = _with_type(rule, typed, type_text, table, position, classes)
        if rule and pd.notna(groups[position]):
            rule = _with_group(rule, groups[position], table, position, classes)
        if rule and not rule.element_types:
            rule = _with_implied_types(rule, filled[position], table, position, classes)
        rules.append(rule)
    return rules


def refuse_unread_classes(table: Table, ruling: list[int]) -> None:
    """A rule whose condition stands in a column that was not read would fill too many elements."""
    for label, cells in table.unread.items():
        words = {keyword(cells[position]) for position in ruling if cells[position] is not None}
        meant = None
        if words & TYPE_SPELLINGS.keys():
            meant = "type" if "element_type" in table else "element_type"
        elif words and (
            {"kv", "voltage"} & set(keyword(label).split("_")) or any(w.endswith("kv") for w in words)
        ):
            meant = "vn_kv"
        if meant and meant not in table:
            remedy = renaming_remedy(label, meant)
            table.problems.append(Problem("unknown column", remedy, table.name, None, label))


def _filled(elements: pd.DataFrame, column: str) -> pd.Series:
    return elements.get(column, pd.Series(None, elements.index)).astype(object).dropna()


def _type_word(cell: object) -> str:
    return LINE_TYPES.get(keyword(cell), loose_name(cell))


def _with_type(
    rule: Rule, element_type: str | None, text: str | None, table: Table, position: int, classes: Classes
) -> Rule | None:
    """The column `type` holds overhead or cable, an element type, or a value of pandapower's `type`."""
    implied = LINE_TYPES.get(keyword(element_type), "")
    word = _type_word(text)
    if word in LINE_TYPES.values():
        if implied in ("", word) and "line" in (rule.element_types or ("line",)):
            return replace(rule, element_types=("line",), type=word)
    elif not word:
        return replace(rule, type=implied)
    elif meant := types_meant(text):
        if shared := [kind for kind in meant if kind in (rule.element_types or ELEMENT_TYPES)]:
            return replace(rule, element_types=tuple(shared), type=implied)
    elif word in (present := classes.present(rule.element_types or ELEMENT_TYPES, "type")) and not implied:
        return replace(rule, type=word)
    else:
        own = [str(value) for value in present if rule.element_types and value not in LINE_TYPES.values()]
        remedy = suggest(text, ["overhead", "cable", *own[:_MOST_LISTED]])
        table.report(position, "type", "no element has this type", remedy)
        return None
    table.report(position, "type", f"this does not go with {element_type!r}", "Clear one of the two cells.")
    return None


def _with_group(rule: Rule, group: str, table: Table, position: int, classes: Classes) -> Rule | None:
    """A group only selects its members: to set it would make a whole class fail together."""
    rule = replace(rule, element_types=rule.element_types or BRANCH_TYPES, group=loose_name(group))
    if classes.fitting(rule):
        return rule
    known = list(dict.fromkeys(classes.groups.values()))
    if rule.group in map(loose_name, known):
        remedy = "Clear the row's element_type, vn_kv, type and std_type."
        table.report(position, GROUP, "no member of this group fits the rest of the row", remedy)
    else:
        remedy = f"The groups are {first_few([*map(repr, known)], _MOST_LISTED)}. " * bool(known)
        remedy += "To make a group, give each of its circuits a row with its name and the group."
        table.report(position, GROUP, "no branch is in this group", remedy)
    return None


def _with_implied_types(
    rule: Rule, filled: Collection[str], table: Table, position: int, classes: Classes
) -> Rule | None:
    """Without an `element_type`, a rule is for what takes its columns, if that is all of one kind."""
    if rule == Rule(()):
        remedy = (
            "Give its name, element_index or buses. For a class, give element_type, vn_kv, type or std_type."
        )
        table.report(position, None, "the row names no element", remedy)
        return None
    takers = tuple(kind for kind in ELEMENT_TYPES if all(name in table_columns_of(kind) for name in filled))
    rule = replace(rule, element_types=takers or ELEMENT_TYPES)
    found = list(dict.fromkeys(kind for kind, _ in classes.fitting(rule)))
    is_one_family = any(set(found) <= set(family) for family in (BRANCH_TYPES, UNIT_TYPES))
    # In a table that has the column, an empty cell may mean "as above".
    if len(found) > 1 and ("element_type" in table or not is_one_family):
        remedy = "Give the row an element_type."
        table.report(position, None, f"the row fits elements of the types {listing(found)}", remedy)
        return None
    return replace(rule, element_types=tuple(found)) if found else rule
