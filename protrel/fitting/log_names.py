"""Finding the branches and ends of a net that an operating log names."""

import re
from collections.abc import Sequence

import pandas as pd
from pandapower import pandapowerNet

from protrel.errors import Problem
from protrel.grid.circuits import Key
from protrel.grid.columns import BRANCH_TYPES, SIDES
from protrel.grid.element_names import ElementNames, warn_of_indices
from protrel.relays.log_table import Operation
from protrel.tables.words import as_text, loose_name

_TYPE_AND_INDEX = re.compile(rf"(?:({'|'.join(SIDES)}) )?([0-9]{{1,15}})")


class BranchNames:
    """A net's branches by what a log may call them: their name, or their type and index."""

    def __init__(self, net: pandapowerNet) -> None:
        self._net = net
        self._keys, self._index = ElementNames(net).among(BRANCH_TYPES)
        names = pd.Series([name for kind in SIDES for name in net[kind]["name"]], dtype=object)
        # Where "Line 2" is the name of line 1, "Line 0" is a slip and must not pass for an index.
        self._taken_forms = {
            found[1]
            for position, name in names.dropna().items()
            if (found := _TYPE_AND_INDEX.fullmatch(loose_name(name)))
            and _key_of(found) != self._keys[position]
        }

    @property
    def names(self) -> list[str]:
        """Every name, once."""
        return self._index.names

    def resolve(
        self, log_name: str, operations: Sequence[Operation], problems: list[Problem]
    ) -> tuple[list[Operation], dict[str, Key]]:
        """The operations with one spelling for each branch and a side for each end, and those branches.

        A row that fits no branch or end is left out, and added to `problems`.
        """
        keys: dict[str, Key | None] = {}
        for operation in operations:
            for column, name in (("line", operation.line), ("faulted_line", operation.faulted_line)):
                if name is not None and name not in keys:
                    found = self.find(name)
                    keys[name] = found[0] if len(found) == 1 else None
                    if len(found) != 1:
                        message, remedy = self._complaint(name, found)
                        problems.append(Problem(message, remedy, log_name, operation.row, column, name))
        sides: dict[tuple[str, str | None], str] = {}
        for row, _, line, end, *_ in operations:
            if end is not None and (line, end) not in sides and (key := keys[line]):
                spellings = self._ends(key)
                matching = [
                    side for side, texts in spellings.items() if loose_name(end) in map(loose_name, texts)
                ]
                sides[line, end] = matching[0] if len(matching) == 1 else ""
                if len(matching) != 1:
                    options = ", ".join(" or ".join(map(repr, texts)) for texts in spellings.values())
                    message = f"this does not tell one end of {line!r}"
                    problems.append(Problem(message, f"Use {options}.", log_name, row, "end", end))
        by_index = (key for name, key in keys.items() if key and not self._index.find_alike(name))
        warn_of_indices(self._net, by_index, log_name, "To be sure, write the branches' names.")
        first = {key: name for name, key in reversed(keys.items()) if key}
        spelling = {name: first[key] for name, key in keys.items() if key}
        resolved = [
            operation._replace(
                line=spelling[operation.line],
                end=sides.get((operation.line, operation.end)),
                faulted_line=operation.faulted_line and spelling[operation.faulted_line],
            )
            for operation in operations
            if {operation.line, operation.faulted_line or operation.line} <= spelling.keys()
            and sides.get((operation.line, operation.end)) != ""
        ]
        return resolved, {name: key for key, name in first.items()}

    def keys(self, operations: tuple[Operation, ...]) -> dict[str, Key]:
        """The branch of every spelling in a log that `resolve` accepts."""
        names = {name for row in operations for name in (row.line, row.faulted_line) if name}
        return {name: self.find(name)[0] for name in names}

    def find(self, name: str) -> list[Key]:
        """The branches that a name may mean."""
        # A log does not tell spellings apart, so names that differ only in case are ambiguous.
        if positions := self._index.find_alike(name):
            return [self._keys[position] for position in positions]
        found = _TYPE_AND_INDEX.fullmatch(loose_name(name))
        if found is None or found[1] in self._taken_forms:
            return []
        kind, index = _key_of(found)
        return [(kind, index)] if index in self._net[kind].index else []

    def _complaint(self, name: str, found: list[Key]) -> tuple[str, str]:
        if not found:
            return "the net has no branch of this name", self._index.remedy(name)
        options = ", ".join(f"'{kind} {index}'" for kind, index in found[:10])
        return f"{len(found)} branches have this name", f"Rename them, or write one of {options}."

    def _ends(self, key: Key) -> dict[str, list[str]]:
        """What each end of a branch may be called: its side, and the name of its bus."""
        kind, index = key
        spellings = {}
        for side in SIDES[kind]:
            bus_name = self._net.bus["name"].get(self._net[kind].at[index, f"{side}_bus"])
            spellings[side] = [side] if pd.isna(bus_name) else [side, as_text(bus_name)]
        return spellings


def _key_of(type_and_index: re.Match[str]) -> Key:
    return type_and_index[1] or "line", int(type_and_index[2])
