"""What to call the elements of a net in sentences, tables and figures."""

from collections import Counter
from functools import cached_property

import pandas as pd
from pandapower import pandapowerNet

from protrel.errors import printable
from protrel.grid.columns import ELEMENT_TYPES
from protrel.grid.element_names import bus_columns
from protrel.tables.names import NameIndex
from protrel.tables.words import as_text


def name_text(name: object) -> str:
    """A name on one line that cannot restyle a terminal; empty if there is none."""
    if type(name) is int:  # as in converted cases, which can have thousands
        return str(name)
    return "" if name is None or pd.isna(name) is True else printable(" ".join(as_text(name).split()))


class Names:
    """A copy of a net's names, which later changes to the net leave as it is.

    An element goes by its own name, else by those of its buses, else by its type and index. Where two of a
    type would be called the same, each gets its index too.
    """

    def __init__(self, net: pandapowerNet) -> None:
        self._tables = {
            kind: net[kind].reindex(columns=["name", *(() if kind == "switch" else bus_columns(kind))])
            for kind in ELEMENT_TYPES
        }
        couplers = net.switch[net.switch.et == "b"]
        self._switch_counts = Counter([*couplers.bus.tolist(), *couplers.element.tolist()])
        self._labels: dict[str, dict[int, str]] = {}

    def of(self, element_type: str, index: int) -> str:
        """Such as "North–Mill 2", "line North–Mill", "Mill (bus 2)" or "trafo 3"."""
        if element_type not in self._labels:
            self._labels[element_type] = self._labels_of(element_type)
        return self._labels[element_type].get(index) or f"{element_type} {index}"

    def main_bus(self, buses: list[int]) -> int:
        """The bus that stands for several in one station: the first of those with the most switches."""
        return max(buses, key=self._switch_counts.__getitem__)

    def buses_by_name(self) -> NameIndex:
        """The buses by their names."""
        return NameIndex(self._tables["bus"]["name"])

    @cached_property
    def _bus_names(self) -> dict[int, str]:
        names = self._tables["bus"]["name"]
        return dict(zip(names.index.tolist(), map(name_text, names.tolist()), strict=True))

    def _labels_of(self, kind: str) -> dict[int, str]:
        if kind not in self._tables:
            return {}
        bus_names = self._bus_names
        elements = self._tables[kind]
        labels = {}
        for index, name, *buses in zip(
            elements.index.tolist(), *elements.to_numpy(object).T.tolist(), strict=True
        ):
            own = name_text(name)
            places = [bus_names.get(bus, "") for bus in buses]
            if own.isdigit() and own != str(index):  # the quotation marks tell it from an index
                labels[index] = f"{kind} “{own}”"
            elif own and not own.isdigit():
                labels[index] = own
            elif len(places) > 1 and all(places) and not own:
                labels[index] = f"{kind} {'–'.join(places)}"
            elif len(places) == 1 and all(places):
                labels[index] = f"{kind} {index} at {self.of('bus', buses[0])}"
            else:
                labels[index] = f"{kind} {index}"
        counts = Counter(label.casefold() for label in labels.values())
        return {
            index: label
            if counts[label.casefold()] == 1
            else f"{label.removeprefix(kind + ' ')} ({kind} {index})"
            for index, label in labels.items()
        }
