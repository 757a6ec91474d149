"""Finding a net's elements by name, and telling a user which element an index means."""

import warnings
from collections.abc import Iterable

import pandas as pd
from pandapower import pandapowerNet

from protrel.errors import StudyWarning, printable
from protrel.grid.circuits import Key
from protrel.grid.columns import ELEMENT_TYPES, SIDES
from protrel.tables.names import NameIndex, number_in
from protrel.tables.words import as_text, with_article

ANY_BRANCH = "branch"
BUS_NUMBER = "bus_number"  # a column of net.bus, where the file's own numbers are not the index


class ElementNames:
    """The names of one net, searched in one element table or in several together."""

    def __init__(self, net: pandapowerNet) -> None:
        self._net = net
        self._searches: dict[tuple[str, ...], tuple[list[Key], NameIndex]] = {}

    def among(self, element_types: tuple[str, ...]) -> tuple[list[Key], NameIndex]:
        """The elements of these types, and their positions in that list by name."""
        if element_types not in self._searches:
            keys = [(kind, index) for kind in element_types for index in self._net[kind].index.tolist()]
            names = [name for kind in element_types for name in self._net[kind]["name"]]
            self._searches[element_types] = keys, NameIndex(pd.Series(names, dtype=object))
        return self._searches[element_types]

    def find(self, element_types: tuple[str, ...], name: str) -> list[Key]:
        """All of these types that have the name."""
        keys, index = self.among(element_types)
        return [keys[position] for position in index.find(name)]

    def remedy(self, element_types: tuple[str, ...], name: str) -> str:
        """What to do about a name that none of these types has."""
        owners = [kind for kind in ELEMENT_TYPES if self.find((kind,), name)]
        if not owners:
            return self.among(element_types)[1].remedy(name)
        spellings = [*owners, ANY_BRANCH] if set(owners) <= set(SIDES) else owners
        kinds = " or ".join(map(with_article, owners))
        return f"It is the name of {kinds}, whose element_type is {' or '.join(spellings)}."


def name_of(net: pandapowerNet, key: Key) -> str:
    """An element's name; empty if it has none."""
    name = net[key[0]].at[key[1], "name"]
    return "" if pd.isna(name) is True else as_text(name)


def bus_columns(element_type: str) -> tuple[str, ...]:
    """The columns that hold the buses of an element. A bus has none."""
    if element_type in (*SIDES, "dcline"):
        return tuple(f"{side}_bus" for side in SIDES.get(element_type, ("from", "to")))
    return () if element_type == "bus" else ("bus",)


def describe(net: pandapowerNet, key: Key) -> str:
    """Such as "line 27 ('Branch 34', Bus 25 to Bus 26)"."""
    kind, index = key
    buses = [_bus_label(net, net[kind].at[index, column]) for column in bus_columns(kind)]
    place = " to ".join(buses) if len(buses) != 1 else f"at {buses[0]}"
    name = name_of(net, key)
    details = ", ".join(filter(None, [name and repr(name), place]))
    return f"{kind} {index} ({details})" if details else f"{kind} {index}"


def _bus_label(net: pandapowerNet, bus: int) -> str:
    name = name_of(net, ("bus", bus)) if bus in net.bus.index else ""
    return f"bus {name!r}" if name.isdigit() else name or f"bus {bus}"


def has_other_number(net: pandapowerNet, key: Key) -> bool:
    """Whether people know the element by a number that is not its index."""
    number = number_in(name_of(net, key))
    return BUS_NUMBER in net.bus if number is None else number != key[1]


def warn_of_indices(net: pandapowerNet, keys: Iterable[Key], place: str, remedy: str) -> None:
    """Warn once if any of these elements, given by index alone, may have been meant by another number."""
    if key := next((key for key in keys if has_other_number(net, key)), None):
        message = (
            f"{place}: its numbers are read as pandapower's indices, which are not the network's own "
            f"numbers: {key[1]} is {describe(net, key)}. {remedy}"
        )
        warnings.warn(printable(message), StudyWarning, stacklevel=4)
