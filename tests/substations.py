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
def _empty_network() -> pp.pandapowerNet:
    return pp.create_empty_network(sn_mva=100.0)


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
        row = {"hv_bus": hv_bus, "lv_bus": lv_bus, "sn_mva": sn_mva, "pfe_kw": 0.0, "i0_percent": 0.0}
        row |= {"vn_hv_kv": self._voltage_kv(hv_bus), "vn_lv_kv": self._voltage_kv(lv_bus)}
        row |= {"vk_percent": 12.0, "vkr_percent": 0.3}
        return self._add("trafo", row | NEVER_FAILS | FLAWLESS | columns)

    def trafo3w(self, hv_bus: int, mv_bus: int, lv_bus: int, sn_mva: float = 100.0, **columns: Any) -> int:
        row: dict[str, Any] = {"pfe_kw": 0.0, "i0_percent": 0.0}
        for side, bus in {"hv": hv_bus, "mv": mv_bus, "lv": lv_bus}.items():
            row |= {f"{side}_bus": bus, f"vn_{side}_kv": self._voltage_kv(bus), f"sn_{side}_mva": sn_mva}
            row |= {f"vk_{side}_percent": 12.0, f"vkr_{side}_percent": 0.3}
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
        net = copy.deepcopy(_empty_network())
        tables = {name: pd.DataFrame(rows) for name, rows in self.rows.items() if rows}
        pp.create_buses(net, len(tables["bus"]), tables["bus"].vn_kv.to_numpy())
        if (line := tables.get("line")) is not None:
            ends = line.from_bus.tolist(), line.to_bus.tolist()
            pp.create_lines_from_parameters(net, *ends, 1.0, 0.06, 0.4, 9.0, line.max_i_ka.to_numpy())
        if (load := tables.get("load")) is not None:
            pp.create_loads(net, load.bus.tolist(), load.p_mw.to_numpy())
        if (gen := tables.get("gen")) is not None:
            pp.create_gens(net, gen.bus.tolist(), gen.p_mw.to_numpy())
        for row in self.rows["ext_grid"]:
            pp.create_ext_grid(net, row["bus"])
        for row in self.rows["trafo"]:
            pp.create_transformer_from_parameters(net, **row)
        for row in self.rows["trafo3w"]:
            pp.create_transformer3w_from_parameters(net, **row)
        if (switch := tables.get("switch")) is not None:
            # `et` and `element` are written below, as create_switches refuses "t3" alone.
            pp.create_switches(net, switch.bus.tolist(), switch.bus.tolist(), "b")
        for name, table in tables.items():
            _write_columns(net[name], table)
        return net


def _write_columns(target: pd.DataFrame, table: pd.DataFrame) -> None:
    for column, values in table.items():
        if column.startswith(("has_breaker", "is_source")):
            target[column] = values.astype("boolean")
        elif column in target:
            target[column] = values.where(values.notna(), target[column]).astype(target[column].dtype)
        else:
            target[column] = values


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
