"""Choosing terminals: by branch and side, by station, by voltage, or by a column of the user's own."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import NONE, Flags, Ints, components
from protrel.errors import InputError, Problem, raise_if_any, suggest
from protrel.grid.circuits import Key
from protrel.grid.columns import BRANCH_TYPES, SIDES
from protrel.grid.element_names import ANY_BRANCH, ElementNames, describe
from protrel.relays.checks import is_list, is_number
from protrel.tables.text import first_few
from protrel.tables.words import loose_name

Indices = int | str | Iterable[int | str] | None  # text is a name
Voltages = float | Iterable[float] | None
Conditions = Mapping[str, Any] | None
Ends = dict[tuple[str, str], list[int]]  # positions in the element table, by element type and side

_STATION_COLUMNS = ("station", "substation")  # of net.bus
_BUS_PREFIX = "bus."
_MOST_VALUES_SHOWN = 8


@dataclass(frozen=True)
class Choice:
    """The arguments of `set_protection` that say which terminals are meant. A terminal must fit them all."""

    element_type: str | None = None
    element_index: Indices = None
    side: str | None = None
    station: Indices = None
    vn_kv: Voltages = None
    where: Conditions = None

    @property
    def has_conditions(self) -> bool:
        """Whether it goes by station, voltage or column."""
        return any(condition is not None for condition in (self.station, self.vn_kv, self.where))


class Chooser:
    """Finds the branch ends of one net that a `Choice` means."""

    def __init__(self, net: pandapowerNet) -> None:
        self._net = net
        self._names = ElementNames(net)

    def ends(self, choice: Choice) -> Ends:
        """The branch ends that are meant, or an `InputError` if the conditions fit none."""
        ends = self._by_branch(choice)
        if not choice.has_conditions:
            return ends
        is_bus_meant = np.ones(len(self._net.bus), bool)
        if choice.station is not None:
            is_bus_meant &= self._in_stations(choice.station)
        if choice.vn_kv is not None:
            is_bus_meant &= self._at_voltages(choice.vn_kv)
        is_meant = {end: np.append(is_bus_meant, False)[self._buses(*end)] for end in ends}
        for column, wanted in _conditions(choice.where).items():
            for end, fits in self._with_value(list(ends), column, wanted).items():
                is_meant[end] &= fits
        ends = {end: [row for row in rows if is_meant[end][row]] for end, rows in ends.items()}
        if not any(ends.values()):
            given = ", ".join(name for name, value in vars(choice).items() if value is not None)
            remedy = "A terminal must fit all that is given: change one, or leave it out."
            raise InputError(Problem(f"no branch end fits this choice of {given}", remedy))
        return {end: rows for end, rows in ends.items() if rows}

    def _buses(self, element_type: str, side: str) -> Ints:
        """The position of the bus at this end of each branch."""
        return np.asarray(self._net.bus.index.get_indexer(self._net[element_type][f"{side}_bus"]))

    def _by_branch(self, choice: Choice) -> Ends:
        if choice.element_type not in (None, ANY_BRANCH, *SIDES):
            remedy = suggest(choice.element_type, (*SIDES, ANY_BRANCH))
            raise InputError(Problem(f"{choice.element_type!r} is not a type of branch", remedy))
        element_type = None if choice.element_type == ANY_BRANCH else choice.element_type
        side = choice.side
        kinds = [element_type] if element_type else [kind for kind in SIDES if len(self._net[kind])]
        sides = dict.fromkeys(end for kind in kinds for end in SIDES[kind])
        if side is not None and side not in tuple(sides):
            raise InputError(Problem(f"there is no side {side!r}", suggest(side, sides), element_type))
        kinds = [kind for kind in kinds if side is None or side in SIDES[kind]]
        if choice.element_index is None:
            rows = {kind: list(range(len(self._net[kind]))) for kind in kinds}
        else:
            rows = self._rows(element_type, kinds, _listed(choice.element_index), side)
        return {(kind, end): rows[kind] for kind in rows for end in ((side,) if side else SIDES[kind])}

    def _rows(
        self, element_type: str | None, kinds: list[str], wanted: list[Any], side: str | None
    ) -> dict[str, list[int]]:
        if len(kinds) != 1 and not all(isinstance(one, str) for one in wanted):
            remedy = "Give element_type too, such as 'line', or the branch's name."
            raise InputError(Problem("an index alone does not tell which branch is meant", remedy))
        found = [
            self._by_name(element_type, one, side) if isinstance(one, str) else self._by_index(kinds[0], one)
            for one in wanted
        ]
        raise_if_any(one for one in found if isinstance(one, Problem))
        rows: dict[str, list[int]] = {}
        for kind, index in dict.fromkeys(one for one in found if not isinstance(one, Problem)):
            rows.setdefault(kind, []).append(self._net[kind].index.get_loc(index))
        return rows

    def _by_index(self, kind: str, index: object) -> Key | Problem:
        if isinstance(index, bool) or not isinstance(index, Integral) or index not in self._net[kind].index:
            remedy = f"Give an index of net.{kind}, or a name."
            return Problem(f"there is no such {kind}", remedy, kind, index)
        return kind, int(index)

    def _by_name(self, element_type: str | None, name: str, side: str | None) -> Key | Problem:
        kinds = (element_type,) if element_type else BRANCH_TYPES
        found = self._names.find(kinds, name)
        if not found:
            message = f"the net has no {element_type or ANY_BRANCH} of this name"
            return Problem(message, self._names.remedy(kinds, name), value=name)
        if len(found) > 1:
            options = ", ".join(f"{kind} {index}" for kind, index in found[:10])
            remedy = f"Give the element_type and index of one: {options}."
            return Problem(f"{len(found)} branches have this name", remedy, value=name)
        if side is not None and side not in (sides := SIDES[found[0][0]]):
            message = f"{describe(self._net, found[0])} has no side {side!r}"
            return Problem(message, f"Use {' or '.join(sides)}.")
        return found[0]

    @cached_property
    def _station_of_bus(self) -> Ints:
        """A station is the buses that closed bus–bus switches join."""
        switch = self._net.switch
        closed = switch[(switch.et == "b") & switch.closed.astype(bool)]
        buses = np.array([self._net.bus.index.get_indexer(closed[column]) for column in ("bus", "element")])
        return components(len(self._net.bus), *buses[:, (buses != NONE).all(axis=0)])

    def _in_stations(self, stations: Indices) -> Flags:
        found = [self._buses_of_station(station) for station in _listed(stations)]
        raise_if_any(one for one in found if isinstance(one, Problem))
        buses = [bus for one in found if not isinstance(one, Problem) for bus in one]
        return np.isin(self._station_of_bus, self._station_of_bus[self._net.bus.index.isin(buses)])

    def _buses_of_station(self, station: object) -> list[int] | Problem:
        if not isinstance(station, str):
            found = self._by_index("bus", station)
            return found if isinstance(found, Problem) else [found[1]]
        bus = self._net.bus
        named = [index for _, index in self._names.find(("bus",), station)]
        for column in (column for column in _STATION_COLUMNS if column in bus):
            named += bus.index[_matches(bus[column], station)].tolist()
        remedy = "" if named else self._names.among(("bus",))[1].remedy(station)
        return named or Problem(
            "the net has no bus or station of this name", remedy, "station", value=station
        )

    def _at_voltages(self, voltages: Voltages) -> Flags:
        levels = self._net.bus["vn_kv"]
        wanted = _listed(voltages)
        known = first_few([f"{level:g}" for level in sorted(set(levels.dropna()))], _MOST_VALUES_SHOWN)
        raise_if_any(
            Problem(
                "no bus has this voltage", f"Give a number in kV. The net has {known}.", "vn_kv", value=one
            )
            for one in wanted
            if not (is_number(one) and _matches(levels, one).any())
        )
        return _matches_any(levels, wanted)

    def _with_value(
        self, ends: list[tuple[str, str]], column: str, wanted: list[Any]
    ) -> dict[tuple[str, str], Flags]:
        """For each end of each branch, whether the column has one of the wanted values there."""
        cells = self._cells(ends, column)
        present = pd.concat([values.dropna().astype(object) for values in cells.values()]).drop_duplicates()
        known = first_few([repr(value) for value in present], _MOST_VALUES_SHOWN)
        remedy = f"It holds {known}." if known else "The column is empty: fill it in."
        raise_if_any(
            Problem(f"no branch end has this value of {column!r}", remedy, "where", value=str(one))
            for one in wanted
            if not _matches(present, one).any()
        )
        return {end: _matches_any(values, wanted) for end, values in cells.items()}

    def _cells(self, ends: list[tuple[str, str]], column: str) -> dict[tuple[str, str], pd.Series]:
        """A column at each end: the branch's own, in which a side's suffix wins, else that of the bus."""
        net = self._net
        if any(name in net[kind] for kind, side in ends for name in (column, f"{column}_{side}")):
            return {(kind, side): _at_end(net[kind], column, side) for kind, side in ends}
        bus_column = column.removeprefix(_BUS_PREFIX)
        if ends and bus_column in net.bus:
            return {
                (kind, side): net.bus[bus_column].reindex(net[kind][f"{side}_bus"]) for kind, side in ends
            }
        tables = dict.fromkeys([*(kind for kind, _ in ends), "bus"])
        known = dict.fromkeys(str(name) for table in tables for name in net[table])
        message = f"no column of {', '.join(f'net.{table}' for table in tables)} is named {column!r}"
        raise InputError(Problem(message, suggest(column, known), "where"))


def _listed(value: Any) -> list[Any]:
    return list(value) if is_list(value) else [value]


def _conditions(where: Conditions) -> dict[str, list[Any]]:
    if where is None:
        return {}
    if not (isinstance(where, Mapping) and where and all(isinstance(column, str) for column in where)):
        remedy = "Map each column to a value or a list of values, as in {'relay_type': 'static'}."
        raise InputError(Problem("this is not a set of conditions", remedy, "where", value=where))
    return {column: _listed(wanted) for column, wanted in where.items()}


def _at_end(branches: pd.DataFrame, column: str, side: str) -> pd.Series:
    both = branches.reindex(columns=[f"{column}_{side}", column]).astype(object)
    return both[column].mask(both.iloc[:, 0].notna(), both.iloc[:, 0])


def _matches(cells: pd.Series, wanted: object) -> Flags:
    """Numbers match but for rounding, and text in any case and spacing."""
    if is_number(wanted):
        numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
        return np.asarray(np.isclose(numbers, float(wanted), rtol=1e-6, atol=0))  # type: ignore[arg-type]
    name = loose_name(wanted)
    return np.asarray(cells.isin([cell for cell in cells.dropna().unique() if loose_name(cell) == name]))


def _matches_any(cells: pd.Series, wanted: list[Any]) -> Flags:
    fits = np.zeros(len(cells), bool)
    for one in wanted:
        fits |= _matches(cells, one)
    return fits
