"""Finding a net's elements by the buses that a table's rows give."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import combinations, product

import pandas as pd
from pandapower import pandapowerNet

from protrel.grid.circuits import Key
from protrel.grid.columns import BRANCH_TYPES, ELEMENT_TYPES
from protrel.grid.element_names import BUS_NUMBER, bus_columns, name_of
from protrel.tables.names import NameIndex, number_in
from protrel.tables.words import loose_name

Reading = Callable[[str], list[int]]  # from a cell to the buses that it may mean


def identifier_of(cell: object) -> str:
    """A circuit's identifier without PSS/E's quotation marks and padding, or a spreadsheet's ".0"."""
    return re.sub(r"^0*(\d+)(\.0)?$", r"\1", loose_name(cell).strip("'\" "))


class Places:
    """What stands at each bus of a net, and between each two."""

    def __init__(self, net: pandapowerNet) -> None:
        self._net = net
        self.bus_names = NameIndex(net.bus["name"])
        self._at: dict[frozenset[int], list[Key]] = defaultdict(list)
        for kind in ELEMENT_TYPES:
            elements = net[kind].sort_index()
            ends = elements[list(bus_columns(kind))].to_numpy().tolist()
            for index, buses in zip(elements.index.tolist(), ends, strict=True):
                groups = combinations(buses, 2) if len(buses) > 1 else [buses or [index]]
                for place in set(map(frozenset, groups)):
                    self._at[place].append((kind, index))

    def readings(self) -> list[Reading]:
        """The ways to read a number: as the network shows it, and unless its file settles it, as an index."""
        buses = self._net.bus
        has_numbers = BUS_NUMBER in buses
        numbers = buses[BUS_NUMBER] if has_numbers else buses["name"].dropna().map(number_in)
        by_number = NameIndex(numbers)
        by_index = {str(index): [index] for index in buses.index.tolist()}

        def as_shown(text: str) -> list[int]:
            return sorted({*self.bus_names.find(text), *by_number.find(text)})

        def as_index(text: str) -> list[int]:
            return by_index.get(text, []) if text.isdigit() else self.bus_names.find(text)

        return [as_shown] if has_numbers else [as_shown, as_index]

    def share_a_number(self, buses: Sequence[int]) -> bool:
        """Whether these are the nodes of what the network's file calls one bus."""
        return BUS_NUMBER in self._net.bus and self._net.bus[BUS_NUMBER].loc[buses].nunique(dropna=False) == 1

    def elements(self, buses: Sequence[Sequence[int]]) -> list[Key]:
        """The elements at one bus, or between two in either direction. A bus may be several nodes."""
        found = dict.fromkeys(key for ends in product(*buses) for key in self._at.get(frozenset(ends), []))
        return [key for key in found if (len(bus_columns(key[0])) > 1) == (len(buses) > 1)]

    def circuit_identifier(self, key: Key) -> str:
        """What the network's file calls a circuit or a unit, as PSS/E does; empty if it has no word."""
        cells = self._net[key[0]].get("circuit")
        return "" if cells is None or pd.isna(cells[key[1]]) else identifier_of(cells[key[1]])

    def circuits(self, buses: Sequence[Sequence[int]], element_type: str) -> list[Key] | None:
        """The branches between two buses in the order of their circuits; None if that is unknown."""
        kinds = BRANCH_TYPES if element_type in BRANCH_TYPES else (element_type,)
        keys = [key for key in self.elements(buses) if key[0] in kinds]
        if len({kind for kind, _ in keys}) == 1:
            return sorted(keys)
        # A converter spreads a file's branches over several tables, and only their names keep the order.
        numbers = {key: number_in(name_of(self._net, key)) for key in keys}
        if BUS_NUMBER not in self._net.bus or None in numbers.values():
            return None
        return sorted(keys, key=lambda key: numbers[key] or 0)

    def is_several_circuits(self, key: Key) -> bool:
        """Whether the element is a `parallel` row."""
        count = pd.to_numeric(self._net[key[0]].loc[key[1]].get("parallel", 1), errors="coerce")
        return bool(pd.notna(count) and count > 1)
