"""The projects of a study file: elements switched in or out, data tables, or another network."""

import copy
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pandapower import pandapowerNet

from protrel.errors import InputError, Problem, StudyWarning, raise_if_any
from protrel.files.data_table import apply_data
from protrel.files.study_schema import ElementKeys
from protrel.grid.circuits import SWITCH_CODES, Key
from protrel.grid.columns import ELEMENT_TYPES
from protrel.grid.element_names import ElementNames, bus_columns, describe
from protrel.tables.text import first_few

_TYPES = (*ELEMENT_TYPES, "shunt", "ward", "xward")
_TYPE_AND_INDEX = re.compile(r"\s*(\w+)\s+([0-9]{1,15})\s*")
_MOST_NAMED = 5

Element = str | ElementKeys


@dataclass(frozen=True, eq=False)
class FileChange:
    """What a project does to a net, in the order of these fields."""

    network: pandapowerNet | None  # with the study's data read and its protection fitted
    switch_in: Sequence[Element]
    switch_out: Sequence[Element]
    data: Sequence[Path]
    columns: Mapping[str, str]  # the user's own headers

    def __call__(self, net: pandapowerNet) -> None:
        """Make the change. `check` has given its warnings already."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", StudyWarning)
            self._make(net)

    def check(self, net: pandapowerNet) -> list[str]:
        """Try the change on a copy. Returns what it was asked to switch in vain."""
        return self._make(copy.deepcopy(net))

    def _make(self, net: pandapowerNet) -> list[str]:
        if self.network is not None:
            net.clear()
            net.update(copy.deepcopy(self.network))
        names = ElementNames(net)
        problems: list[Problem] = []
        going_in = _keys(net, names, self.switch_in, "switch_in", problems)
        going_out = _keys(net, names, self.switch_out, "switch_out", problems)
        problems += [
            Problem(f"{describe(net, key)} is switched both in and out", "List it once.")
            for key in going_in
            if key in going_out
        ]
        raise_if_any(problems)
        notes = [
            f"{describe(net, key)} is in service already." for key in going_in if not _switch_in(net, key)
        ]
        notes += [
            f"{describe(net, key)} is out of service already."
            for key in going_out
            if not _switch(net, key, False)
        ]
        notes += [
            f"{describe(net, key)} does nothing while its bus is out of service. Switch the bus in too."
            for key in going_in
            if not all(
                net.bus.in_service.get(net[key[0]].at[key[1], end], True) for end in bus_columns(key[0])
            )
        ]
        for table in self.data:
            try:
                apply_data(net, table, self.columns)
            except InputError as error:
                problems += error.problems
        raise_if_any(problems)
        return notes


def _switch(net: pandapowerNet, key: Key, is_in: bool) -> bool:
    """Close or open a switch, or put anything else in or out of service. Returns whether that is a change."""
    kind, index = key
    column = "closed" if kind == "switch" else "in_service"
    was_in = bool(net[kind].at[index, column])
    net[kind].at[index, column] = is_in
    return was_in != is_in


def _switch_in(net: pandapowerNet, key: Key) -> bool:
    """A branch that is in service but normally open is closed. One that is built keeps its open switches."""
    if _switch(net, key, True):
        return True
    switch = net.switch
    is_open = (
        (switch.et == SWITCH_CODES.get(key[0])) & (switch.element == key[1]) & ~switch.closed.astype(bool)
    )
    switch.loc[is_open, "closed"] = True
    return bool(is_open.any())


def _keys(
    net: pandapowerNet, names: ElementNames, elements: Sequence[Element], key: str, problems: list[Problem]
) -> list[Key]:
    found: list[Key | Problem] = []
    for element in elements:
        if isinstance(element, str):
            found.append(_by_text(net, names, element, key))
        elif element.element_type not in _TYPES:
            remedy = f"Use one of: {', '.join(_TYPES)}."
            found.append(Problem(f"{key} has an unknown element_type", remedy, value=element.element_type))
        else:
            found += [_by_type(net, names, element.element_type, one, key) for one in element.element_index]
    problems += [one for one in found if isinstance(one, Problem)]
    return list(dict.fromkeys(one for one in found if not isinstance(one, Problem)))


def _by_text(net: pandapowerNet, names: ElementNames, text: str, key: str) -> Key | Problem:
    """A name, or a type and an index as in "line 3". Text that could be either is refused."""
    found = names.find(_TYPES, text)
    match = _TYPE_AND_INDEX.fullmatch(text)
    if match and match[1] in _TYPES and int(match[2]) in net[match[1]].index:
        found = list(dict.fromkeys([*found, (match[1], int(match[2]))]))
    return _only(net, names, _TYPES, found, text, key)


def _by_type(net: pandapowerNet, names: ElementNames, kind: str, one: int | str, key: str) -> Key | Problem:
    if isinstance(one, str):
        return _only(net, names, (kind,), names.find((kind,), one), one, key)
    if one in net[kind].index:
        return kind, one
    return Problem(f"{key} names no {kind} of the net", f"Give an index of net.{kind}, or a name.", value=one)


def _only(
    net: pandapowerNet, names: ElementNames, kinds: tuple[str, ...], found: list[Key], text: str, key: str
) -> Key | Problem:
    if len(found) == 1:
        return found[0]
    if not found:
        return Problem(f"{key} names no element of the net", names.among(kinds)[1].remedy(text), value=text)
    options = first_few([describe(net, one) for one in found], _MOST_NAMED)
    remedy = f'Say which, as in {{ element_type = "{found[0][0]}", element_index = {found[0][1]} }}.'
    return Problem(f"in {key} this could be any of {options}", remedy, value=text)
