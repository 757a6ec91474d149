"""Draw small networks and their substations for tests, one call per element."""

import copy
import functools
import math
from collections import defaultdict
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd

# Terminals that never fail, so that a test turns on only the failures that it is about.
FLAWLESS = {
    "missed_trip_prob": 0.0,
    "unwanted_trip_prob": 0.0,
    "spurious_trips_per_year": 0.0,
    "reset_time_h": 2.0,
}
NEVER_FAILS = {"failure_rate_per_year": 0.0, "repair_time_h": 10.0}


@functools.cache
def _blanks() -> tuple[pp.pandapowerNet, dict[str, pd.DataFrame]]:
    """An empty net, and for each table one row with pandapower's own defaults and types."""
    empty = pp.create_empty_network(sn_mva=100.0)
    net = copy.deepcopy(empty)
    bus = pp.create_bus(net, 110.0)
    pp.create_line_from_parameters(net, bus, bus, 1.0, 0.06, 0.4, 9.0, 1.0)
    pp.create_transformer_from_parameters(net, bus, bus, 100.0, 110.0, 110.0, 0.3, 12.0, 0.0, 0.0)
    windings = [110.0] * 3 + [100.0] * 3 + [12.0] * 3 + [0.3] * 3
    pp.create_transformer3w_from_parameters(net, bus, bus, bus, *windings, 0.0, 0.0)
    pp.create_switch(net, bus, bus, "b")
    pp.create_load(net, bus, 0.0)
    pp.create_gen(net, bus, 0.0)
    pp.create_ext_grid(net, bus)
    return empty, {
        name: table for name, table in net.items() if isinstance(table, pd.DataFrame) and len(table)
    }


class Drawing:
    """Collects rows, then makes each table in one go: pandapower is slow row by row.

    Every method returns the new row's index. Further keywords become columns. A branch
    and its terminals never fail unless such columns say so.
    """

    def __init__(self, vn_kv: float = 110.0) -> None:
        self.vn_kv = vn_kv
        self.rows: dict[str, list[dict[str, Any]]] = defaultdict(list)

    def _add(self, table: str, row: dict[str, Any]) -> int:
        self.rows[table].append(row)
        return len(self.rows[table]) - 1

    def _voltage_kv(self, bus: int) -> float:
        return self.rows["bus"][bus]["vn_kv"]

    def bus(self, **columns: Any) -> int:
        return self._add("bus", {"vn_kv": self.vn_kv} | columns)

    def load(self, bus: int, p_mw: float = 10.0, **columns: Any) -> int:
        return self._add("load", {"bus": bus, "p_mw": p_mw} | columns)

    def ext_grid(self, bus: int, **columns: Any) -> int:
        return self._add("ext_grid", {"bus": bus} | columns)

    def gen(self, bus: int, p_mw: float, **columns: Any) -> int:
        return self._add("gen", {"bus": bus, "p_mw": p_mw} | columns)

    def source_bus(self, **columns: Any) -> int:
        bus = self.bus(**columns)
        self.ext_grid(bus)
        return bus

    def load_bus(self, p_mw: float = 10.0, **columns: Any) -> int:
        bus = self.bus(**columns)
        self.load(bus, p_mw)
        return bus

    def line(self, from_bus: int, to_bus: int, rating_mva: float = 100.0, **columns: Any) -> int:
        row = {"from_bus": from_bus, "to_bus": to_bus, "length_km": 30.0, "parallel": 1}
        row |= {"max_i_ka": rating_mva / math.sqrt(3) / self._voltage_kv(from_bus)}
        return self._add("line", row | NEVER_FAILS | FLAWLESS | columns)

    def trafo(self, hv_bus: int, lv_bus: int, sn_mva: float = 100.0, **columns: Any) -> int:
        row = {"hv_bus": hv_bus, "lv_bus": lv_bus, "sn_mva": sn_mva}
        row |= {"vn_hv_kv": self._voltage_kv(hv_bus), "vn_lv_kv": self._voltage_kv(lv_bus)}
        return self._add("trafo", row | NEVER_FAILS | FLAWLESS | columns)

    def trafo3w(self, hv_bus: int, mv_bus: int, lv_bus: int, sn_mva: float = 100.0, **columns: Any) -> int:
        row: dict[str, Any] = {}
        for side, bus in {"hv": hv_bus, "mv": mv_bus, "lv": lv_bus}.items():
            row |= {f"{side}_bus": bus, f"vn_{side}_kv": self._voltage_kv(bus), f"sn_{side}_mva": sn_mva}
        return self._add("trafo3w", row | NEVER_FAILS | FLAWLESS | columns)

    def switch(self, bus: int, element: int, et: str = "b", kind: str | None = "CB", **columns: Any) -> int:
        row = {"bus": bus, "element": element, "et": et, "type": kind, "closed": True}
        return self._add("switch", row | columns)

    def bay(self, busbar: int, **breaker_columns: Any) -> int:
        """Busbar, disconnector, breaker: returns the bus beyond them, for a branch to end on."""
        inner, outer = (self.bus(vn_kv=self._voltage_kv(busbar)) for _ in range(2))
        self.switch(busbar, inner, kind="DS")
        self.switch(inner, outer, **breaker_columns)
        return outer

    def ring(self, stuck_probs: list[float]) -> list[int]:
        """A ring bus. Breaker k joins corner k to the next; returns the corners."""
        corners = [self.bus() for _ in stuck_probs]
        for k, stuck_prob in enumerate(stuck_probs):
            self.switch(corners[k], corners[(k + 1) % len(corners)], stuck_prob=stuck_prob)
        return corners

    def diameter(self, top: int, bottom: int, stuck_probs: list[float]) -> list[int]:
        """Three breakers in a row between two busbars; returns the two buses between them."""
        chain = [top, self.bus(), self.bus(), bottom]
        for k, stuck_prob in enumerate(stuck_probs):
            self.switch(chain[k], chain[k + 1], stuck_prob=stuck_prob)
        return chain[1:3]

    def net(self) -> pp.pandapowerNet:
        empty, blank_rows = _blanks()
        net = copy.deepcopy(empty)
        for name, rows in self.rows.items():
            if rows:
                net[name] = _table(blank_rows[name], rows)
        return net


def _table(blank_row: pd.DataFrame, rows: list[dict[str, Any]]) -> pd.DataFrame:
    defaults, types = blank_row.iloc[0].to_dict(), blank_row.dtypes.to_dict()
    columns = {}
    for name in dict.fromkeys(name for row in (defaults, *rows) for name in row):
        values = [row.get(name, defaults.get(name, np.nan)) for row in rows]
        if name in types:
            columns[name] = pd.array(values, dtype=types[name])
        elif name.startswith(("has_breaker", "is_source")):
            columns[name] = pd.array(values, dtype="boolean")
        else:
            columns[name] = values
    return pd.DataFrame(columns, index=np.arange(len(rows)))


# For calculations by hand, one element alone fails: twice a year, for 10 h, of which 2 h are switching.
FAULTY = {"failure_rate_per_year": 2.0, "repair_time_h": 10.0}
_UP_PROB = 8760 / (8760 + 2.0 * 10.0)


def until_switched(chance: float = 1.0) -> tuple[float, float]:
    """Rate and unavailability of a load that this share of a FAULTY element's faults interrupts for 2 h."""
    return 2.0 * _UP_PROB * chance, 2.0 * _UP_PROB * chance * 2.0


UNTIL_REPAIRED = (2.0 * _UP_PROB, 2.0 * _UP_PROB * 10.0)
NEVER = (0.0, 0.0)


def any_of(*chances: float) -> float:
    return 1 - math.prod(1 - chance for chance in chances)


def assert_load_points(result: Any, expected: dict[int, tuple[float, float]]) -> None:
    """These load points and no others, each with its rate and unavailability."""
    assert sorted(result.load_points.index) == sorted(expected)
    found = result.load_points.loc[list(expected), ["failure_rate_per_year", "unavailability_h_per_year"]]
    np.testing.assert_allclose(found.to_numpy(float), list(expected.values()), rtol=1e-6, atol=1e-12)
