"""Which element each row of a data table is for: by index, by name, by its buses, or by all that agree."""

import warnings
from dataclasses import dataclass
from functools import cached_property

from pandapower import pandapowerNet

from protrel.errors import StudyWarning, printable
from protrel.grid.circuits import Key
from protrel.grid.columns import BRANCH_TYPES, UNIT_TYPES
from protrel.grid.element_names import (
    ANY_BRANCH,
    ElementNames,
    bus_columns,
    describe,
    has_other_number,
    name_of,
)
from protrel.grid.row_ends import Places, Reading, identifier_of
from protrel.grid.spellings import TYPE_SPELLINGS
from protrel.tables.table import Table
from protrel.tables.words import loose_name, with_article

ENDS = ("from_bus", "to_bus")
_BUS_COLUMNS = (*ENDS, "bus")
IDENTITY_HEADERS = {
    **{name: name for name in ("element_type", "element_index", "name", *_BUS_COLUMNS, "circuit")},
    **dict.fromkeys(("from", "fbus", "from_bus_number"), "from_bus"),
    **dict.fromkeys(("to", "tbus", "to_bus_number"), "to_bus"),
    **dict.fromkeys(("ckt", "circuit_id", "ckt_id", "machine_id"), "circuit"),
}
_GROUPS = {ANY_BRANCH: BRANCH_TYPES, "unit": UNIT_TYPES}
_MOST_LISTED = 10


def types_of(element_type: str) -> tuple[str, ...]:
    """The tables that an element type stands for: several for "branch" and "unit"."""
    return _GROUPS.get(element_type, (element_type,))


@dataclass(frozen=True)
class Match:
    """The element of a row."""

    key: Key
    by_index_alone: bool = False
    is_reversed: bool = False  # the row's from_bus is the element's to_bus


@dataclass(frozen=True)
class _Row:
    element_type: str
    index: int | None
    name: str | None
    buses: dict[str, str]  # the cells that are filled, by column
    circuit: str | None

    @property
    def types(self) -> tuple[str, ...]:
        return types_of(self.element_type)


@dataclass(frozen=True)
class _Fault:
    column: str | None
    message: str
    remedy: str
    misfit: int = 0  # how strongly it speaks against the way that the buses were read


class RowMatcher:
    """Matches the rows of data tables to the elements of one net."""

    def __init__(self, net: pandapowerNet) -> None:
        self._net = net
        self.names = ElementNames(net)

    @cached_property
    def _places(self) -> Places:
        return Places(self._net)

    def match(self, table: Table) -> list[Match | None]:
        """The element of each row; None where it has none, which is then reported."""
        rows = _rows(table)
        named = {position: self._named(row) for position, row in rows.items()}
        outcomes: dict[int, Match | _Fault] = {}
        placed = {}
        for position, keys in named.items():
            if isinstance(keys, _Fault):
                outcomes[position] = keys
            elif rows[position].buses:
                placed[position] = keys
            else:
                outcomes[position] = self._without_buses(rows[position], keys)
        if placed:
            outcomes |= self._by_best_reading(table, rows, placed)
        matches: list[Match | None] = [None] * len(table)
        for position, outcome in sorted(outcomes.items()):
            if isinstance(outcome, _Fault):
                table.report(position, outcome.column, outcome.message, outcome.remedy)
            else:
                matches[position] = outcome
        return matches

    def _named(self, row: _Row) -> list[Key] | _Fault:
        """The elements that the index and name leave possible; none if the row gives neither."""
        if row.index is not None:
            return self._by_index(row, row.index)
        if row.name is None:
            return []
        found = self.names.find(row.types, row.name)
        if not found and row.element_type in UNIT_TYPES:
            found = self.names.find(UNIT_TYPES, row.name)  # a converter chose the table, not the user
        if found:
            return found
        remedy = self.names.remedy(row.types, row.name)
        if row.types[0] in BRANCH_TYPES:
            remedy += " The columns from_bus and to_bus can stand in for a name."
        return _Fault("name", f"the net has no {row.element_type} of this name", remedy)

    def _by_index(self, row: _Row, index: int) -> list[Key] | _Fault:
        keys = [(kind, index) for kind in row.types if index in self._net[kind].index]
        if not keys:
            indices = [label for kind in row.types for label in self._net[kind].index]
            span = f"Its indices run from {min(indices)} to {max(indices)}." if indices else "It has none."
            return _Fault("element_index", f"the net has no {row.element_type} with this index", span)
        if row.name is None:
            return keys
        agreeing = [key for key in keys if loose_name(name_of(self._net, key)) in (loose_name(row.name), "")]
        message = f"{keys[0][0]} {index} is named {name_of(self._net, keys[0])!r} in the net"
        return agreeing or _Fault("name", message, "Correct the index or the name, or clear one of them.")

    def _without_buses(self, row: _Row, keys: list[Key]) -> Match | _Fault:
        if not keys:
            return _Fault(None, "the row names no element", "Give its element_index, its name or its buses.")
        if row.index is None and len(keys) > 1:
            message = f"{len(keys)} elements of the type {row.element_type} have this name"
            return _Fault("name", message, f"Give the type and element_index of one: {self._listed(keys)}.")
        by_index_alone = row.name is None
        is_ambiguous = by_index_alone and row.element_type in _GROUPS and has_other_number(self._net, keys[0])
        if len(keys) > 1 or is_ambiguous:
            message = f"this index does not tell which {row.element_type} is meant"
            remedy = f"Give its name or its buses in place of the index, which fits {self._listed(keys)}."
            return _Fault("element_index", message, remedy)
        return Match(keys[0], by_index_alone)

    def _by_best_reading(
        self, table: Table, rows: dict[int, _Row], named: dict[int, list[Key]]
    ) -> dict[int, Match | _Fault]:
        """A bus's number may be in its name or be its index. One reading has to fit the whole table."""
        readings = self._places.readings()
        tries = [
            {at: self._by_buses(rows[at], keys, read) for at, keys in named.items()} for read in readings
        ]
        misses = [
            sum(found.misfit for found in outcomes.values() if isinstance(found, _Fault))
            for outcomes in tries
        ]
        chosen = misses.index(min(misses))
        best = tries[chosen]
        if misses == [0, 0]:
            for position, other in tries[1].items():
                if isinstance(own := best[position], Match) and own != other:
                    rival = describe(self._net, other.key) if isinstance(other, Match) else "another"
                    message = f"by the buses' names this is {describe(self._net, own.key)}, "
                    message += f"and by their indices {rival}"
                    best[position] = _Fault(None, message, "Add its element_index or its name.")
        elif chosen and not misses[chosen]:
            texts = (text for position in named for text in rows[position].buses.values())
            if text := next(
                (text for text in texts if readings[0](text) not in ([], readings[1](text))), None
            ):
                message = (
                    f"{table.name}: its buses fit the net only as pandapower's indices, and are read so: "
                    f"{text} is {describe(self._net, ('bus', readings[1](text)[0]))}."
                )
                warnings.warn(printable(message), StudyWarning, stacklevel=5)
        return best

    def _by_buses(self, row: _Row, named: list[Key], read: Reading) -> Match | _Fault:
        buses = []
        for column, text in row.buses.items():
            found = read(text)
            if not found:
                remedy = self._places.bus_names.remedy(text)
                return _Fault(column, "the net has no bus of this name or number", remedy, 2)
            if len(found) > 1 and not self._places.share_a_number(found):
                message = f"this may be any of {self._listed([('bus', bus) for bus in found])}"
                return _Fault(column, message, "Clear the buses, and give the element's index or name.", 1)
            buses.append(found)
        there = self._places.elements(buses)
        types = UNIT_TYPES if row.element_type == "gen" else row.types
        keys = [key for key in there if (key in named if named else key[0] in types)]
        place = f"{'between' if len(buses) > 1 else 'at'} {' and '.join(row.buses.values())}"
        if not keys:
            kin = next((kinds for kinds in _GROUPS.values() if row.types[0] in kinds), row.types)
            others = [key for key in there if key[0] in kin]
            remedy = f"There the net has {self._listed(others)}." if others else "Check the buses."
            if named:
                message = f"{self._listed(named)} is not {place}"
                return _Fault(
                    None, message, f"{remedy} Correct or clear the index, the name or the buses.", 1
                )
            return _Fault(None, f"the net has no {row.element_type} {place}", remedy, 1)
        if row.circuit is not None:
            return self._by_circuit(row.circuit, keys, buses)
        if len(keys) > 1:
            has_circuits = len(buses) > 1 or any(map(self._places.circuit_identifier, keys))
            remedy = f"Give the {'circuit, the ' * has_circuits}name or the element_index."
            return _Fault(None, f"there are several {place}: {self._listed(keys)}", remedy)
        return self._oriented(keys[0], buses)

    def _by_circuit(self, circuit: str, keys: list[Key], buses: list[list[int]]) -> Match | _Fault:
        """A circuit is the identifier that the network's file gave it, or else a count from 1."""
        identifiers = {key: self._places.circuit_identifier(key) for key in keys}
        if any(identifiers.values()):
            fitting = [key for key in keys if identifiers[key] == identifier_of(circuit)]
            if len(fitting) == 1:
                return self._oriented(fitting[0], buses)
            if fitting:
                message = f"there are several such circuits: {self._listed(fitting)}"
                return _Fault("circuit", message, "Give the name or the element_index.")
            known = ", ".join(dict.fromkeys(repr(text.upper()) for text in identifiers.values() if text))
            return _Fault(
                "circuit", "no such circuit fits the rest of the row", f"There the net has {known}."
            )
        if len(buses) == 1:
            remedy = "Clear the cell, and give the name or the element_index if there are several."
            return _Fault("circuit", "the net has no identifiers for the elements at this bus", remedy)
        circuits = self._places.circuits(buses, keys[0][0])
        if circuits is None or any(map(self._places.is_several_circuits, circuits)):
            reason = "are in different tables of the net" if circuits is None else "share a `parallel` row"
            remedy = "Clear the cell, and give the name or the element_index if there are several."
            return _Fault("circuit", f"the circuits between these buses {reason}", remedy)
        key = {str(number): key for number, key in enumerate(circuits, 1)}.get(identifier_of(circuit))
        if key is None or key not in keys:
            remedy = f"Counted from 1, the circuits between these buses are {self._listed(circuits)}."
            return _Fault("circuit", "no such circuit fits the rest of the row", remedy)
        return self._oriented(key, buses)

    def _oriented(self, key: Key, buses: list[list[int]]) -> Match:
        has_direction = "from_bus" in bus_columns(key[0])
        return Match(
            key, is_reversed=has_direction and self._net[key[0]].at[key[1], "from_bus"] not in buses[0]
        )

    def _listed(self, keys: list[Key]) -> str:
        listed = ", ".join(describe(self._net, key) for key in keys[:_MOST_LISTED])
        return listed + ", …" * (len(keys) > _MOST_LISTED)


def _rows(table: Table) -> dict[int, _Row]:
    """The rows whose cells make sense, by position. The others are reported."""
    types: list[str | None] = [ANY_BRANCH] * len(table)
    if "element_type" in table:
        table.require("element_type")
        types = table.choices("element_type", TYPE_SPELLINGS)
    indices = table.integers("element_index")
    index_cells = table.cells("element_index")
    texts = {column: table.texts(column) for column in ("name", "circuit", *_BUS_COLUMNS)}
    rows = {}
    for at, element_type in enumerate(types):
        if not element_type or (indices[at] is None and index_cells[at] is not None):
            continue
        buses = {column: text for column in _BUS_COLUMNS if (text := texts[column][at])}
        row = _Row(element_type, indices[at], texts["name"][at], buses, texts["circuit"][at])
        wanted = ENDS if len(bus_columns(row.types[0])) > 1 else ("bus",)
        if buses and tuple(buses) != wanted:
            message = f"{with_article(element_type)} is found by {' and '.join(wanted)}"
            table.report(at, None, message, f"The row gives {' and '.join(buses)}: correct or clear that.")
        elif row.circuit is not None and not buses:
            remedy = "Add that, or clear the cell. If the column holds names, rename it to name."
            table.report(at, "circuit", f"a circuit needs {' and '.join(wanted)}", remedy)
        else:
            rows[at] = row
    return rows
