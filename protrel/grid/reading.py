"""Checked access to a net's tables, which collects every problem and assumption on the way."""

from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import NONE, Flags, Floats, Ints
from protrel.errors import InputError, Problem, raise_if_any
from protrel.grid.columns import ELEMENT_TYPES, columns_of


@dataclass(frozen=True)
class Assumption:
    """A default or guess, how many elements it holds for, and the column that replaces it."""

    assumption: str
    element_type: str
    elements: int
    column: str


class NetReader:
    """Reads one net. With `strict`, a default that stands in for data is a problem."""

    def __init__(self, net: pandapowerNet, strict: bool = False) -> None:
        if not isinstance(net, pandapowerNet):
            remedy = "Give a pandapower net; protrel.load_network makes one from a name or a file."
            if isinstance(net, str | PurePath) and str(net).lower().endswith(".toml"):
                remedy = "Read a study file with protrel.files.study_file.read_study, and give its net."
            raise InputError(Problem("this is not a network", remedy, value=type(net).__name__))
        self.net = net
        self.strict = strict
        self.problems: list[Problem] = []
        self.assumptions: list[Assumption] = []
        raise_if_any(
            Problem("this index is used twice", "Give each row its own index.", name, index)
            for name in ELEMENT_TYPES
            for index in net[name].index[net[name].index.duplicated()]
        )
        self._inputs = {
            (element_type, name): self._input(element_type, name)
            for element_type in ELEMENT_TYPES
            for name, column in columns_of(element_type).items()
            if name in net[element_type] and column.kind != "text"
        }
        self.live_buses = self.flags("bus", "in_service", True)

    def given(self, element_type: str, name: str) -> Floats:
        """An input column, with flags as 1 and 0, and NaN where it says nothing."""
        return self._inputs.get((element_type, name), np.full(len(self.net[element_type]), np.nan))

    def given_at_end(self, element_type: str, name: str, side: str) -> Floats:
        """An input column at one end of each branch: the suffixed column wins."""
        own = self.given(element_type, f"{name}_{side}")
        return np.where(np.isnan(own), self.given(element_type, name), own)

    def optional(self, element_type: str, name: str, default: float = np.nan) -> Floats:
        """One of pandapower's own columns that may be absent or empty."""
        if name not in self.net[element_type] or not len(self.net[element_type]):
            return np.full(len(self.net[element_type]), default)
        values, is_bad = self._parse(element_type, name)
        self.report(element_type, is_bad, name, "this is not a number", "Give a number, or leave it empty.")
        return np.where(np.isnan(values), default, values)

    def required(
        self, element_type: str, name: str, where: Flags, least: float = -np.inf, hint: str = ""
    ) -> Floats:
        """One of pandapower's own columns that must hold a number in the rows `where`; others read 0."""
        values = self._parse(element_type, name)[0]
        is_good = np.isfinite(values) & (values >= least)
        remedy = "Give a finite number" + (f", {least:g} or more." if np.isfinite(least) else ".")
        self.report(element_type, where & ~is_good, name, "this value cannot be used", remedy + hint)
        return np.where(is_good, values, 0.0)

    def flags(self, element_type: str, name: str, default: bool) -> Flags:
        """One of pandapower's own true-or-false columns."""
        is_set: Flags = self.optional(element_type, name, float(default)) != 0
        return is_set

    def buses(self, element_type: str, name: str = "bus", where: Any = True) -> Ints:
        """The position of each element's bus; `NONE` if the element or its bus is out of service."""
        in_service = self.flags(element_type, "in_service", True) & where
        if not len(in_service):
            return np.zeros(0, np.int64)
        position = self.net.bus.index.get_indexer(self.net[element_type][name])
        remedy = "Give the index of a bus in the net."
        self.report(element_type, in_service & (position == NONE), name, "there is no such bus", remedy)
        return np.where(in_service & np.append(self.live_buses, False)[position], position, NONE)

    def report(self, element_type: str, rows: Flags, name: str, message: str, remedy: str) -> None:
        """Note a problem in each of these rows."""
        if not rows.any():
            return
        elements = self.net[element_type]
        values = elements[name][rows].tolist() if name in elements else [None] * int(rows.sum())
        for index, value in zip(elements.index[rows].tolist(), values, strict=True):
            self.problems.append(Problem(message, remedy, element_type, index, name, value))

    def assume(self, text: str, element_type: str, count: Any, column: str = "") -> None:
        """List an assumption that holds for `count` elements, if for any."""
        if count:
            self.assumptions.append(Assumption(text, element_type, int(count), column))

    def default(self, text: str, element_type: str, rows: Ints, column: str) -> None:
        """List a default that stands in for missing data, once for each entry of `rows`."""
        self.assume(text, element_type, len(rows), column)
        if self.strict and len(rows):
            indices = self.net[element_type].index[np.unique(rows)].tolist()
            shown = ", ".join(map(str, indices[:10])) + (f" … ({len(indices)} rows)" * (len(indices) > 10))
            remedy = f"Fill it in, or leave strict off to assume: {text}."
            self.problems.append(Problem("no value is given", remedy, element_type, shown, column))

    def check(self) -> None:
        """Raise for all the problems found so far. A column that was read twice is named once."""
        raise_if_any({str(problem): problem for problem in self.problems}.values())

    def _parse(self, element_type: str, name: str) -> tuple[Floats, Flags]:
        cells = self.net[element_type].get(name)
        if cells is None:
            cells = pd.Series(np.nan, self.net[element_type].index)
        if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "biuf":
            return cells.to_numpy().astype(float), np.zeros(len(cells), bool)
        numbers = cells if pd.api.types.is_numeric_dtype(cells) else pd.to_numeric(cells, errors="coerce")
        values = numbers.to_numpy(dtype=float, na_value=np.nan)
        return values, np.isnan(values) & cells.notna().to_numpy()

    def _input(self, element_type: str, name: str) -> Floats:
        column = columns_of(element_type)[name]
        values, is_bad = self._parse(element_type, name)
        is_bad = is_bad | np.isinf(values) | (values < 0) | (values > column.highest)
        if column.kind == "flag":
            is_bad |= (values > 0) & (values < 1)
        self.report(element_type, is_bad, name, "this value cannot be used", column.remedy)
        return np.where(is_bad, 0.0, values)
