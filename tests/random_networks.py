"""Seeded random networks, small enough to check by brute force.

Every reliability figure is given, so no default is used. Every load is supplied in the intact
network, and reactances, ratings and units are plausible, so the networks serve every criterion.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandapower as pp

from tests.substations import Drawing

STATION_KINDS = ("plain", "bays", "double busbar", "couplers only", "ring", "breaker and a half")


class _RandomDrawing(Drawing):
    def __init__(self, seed: int, rate_scale: float, prob_scale: float) -> None:
        super().__init__()
        self.rng = np.random.default_rng(seed)
        self.rate_scale = rate_scale
        self.prob_scale = prob_scale

    def between(self, low: float, high: float) -> float:
        return float(self.rng.uniform(low, high))

    def prob(self, high: float) -> float:
        return min(1.0, self.prob_scale * self.between(high / 10, high))

    def branch_data(self, *sides: str) -> dict[str, Any]:
        data = {"failure_rate_per_year": self.rate_scale * self.between(0.3, 3)}
        data["repair_time_h"] = self.between(4, 24)
        for side in sides:
            data[f"missed_trip_prob_{side}"] = self.prob(0.06)
            data[f"unwanted_trip_prob_{side}"] = self.prob(0.03)
            data[f"spurious_trips_per_year_{side}"] = self.rate_scale * self.between(0.01, 0.2)
            data[f"reset_time_h_{side}"] = self.between(0.5, 5)
        return data

    def random_line(self, from_bus: int, to_bus: int, **columns: Any) -> int:
        load_mw = sum(row["p_mw"] for row in self.rows["load"])
        columns |= {"rating_mva": load_mw * self.between(0.5, 1.1), "length_km": self.between(10, 60)}
        return self.line(from_bus, to_bus, **self.branch_data("from", "to"), **columns)

    def random_load(self, bus: int) -> None:
        self.load(bus, round(self.between(10, 40), 1))

    def busbar(self, fault_share: float) -> int:
        if self.rng.random() >= fault_share:
            return self.bus()
        rate = self.rate_scale * self.between(0.02, 0.2)
        return self.bus(failure_rate_per_year=rate, repair_time_h=self.between(3, 30))

    def units(self, buses: Sequence[int], per_bus: int) -> None:
        """Units with half as much again as the load; the first is the slack."""
        count = len(buses) * per_bus
        load_mw = sum(row["p_mw"] for row in self.rows["load"])
        for k, bus in enumerate(np.repeat(buses, per_bus).tolist()):
            size_mw = round(1.5 * load_mw / count * self.between(0.8, 1.2))
            data = {"failure_rate_per_year": self.between(2, 6), "repair_time_h": self.between(20, 60)}
            self.gen(bus, load_mw / count, max_p_mw=float(size_mw), min_p_mw=0.0, slack=k == 0, **data)


def random_network(
    seed: int,
    buses: int = 5,
    extra_lines: int = 3,
    sources: int = 2,
    *,
    units_per_source: int = 2,
    parallel_rows: int = 0,
    trafo3ws: int = 0,
    bus_fault_share: float = 0.0,
    rate_scale: float = 1.0,
    prob_scale: float = 1.0,
) -> pp.pandapowerNet:
    """A meshed 110 kV bus-branch network with different data at each end of each line.

    A random tree of lines joins the buses. The first of the `extra_lines` runs beside a line of
    the tree, as a row of its own; besides, `parallel_rows` rows get `parallel = 2`. The first
    `sources` buses have units (`gen`). The last of those, and most other buses, have a load.
    """
    drawing = _RandomDrawing(seed, rate_scale, prob_scale)
    rng = drawing.rng
    for bus in range(buses):
        drawing.busbar(bus_fault_share)
        if bus in (sources - 1, buses - 1) or (bus >= sources and rng.random() < 0.8):
            drawing.random_load(bus)
    drawing.units(range(sources), units_per_source)
    order = rng.permutation(buses).tolist()
    pairs = [(order[k], order[rng.integers(k)]) for k in range(1, buses)]
    for k in range(extra_lines):
        twin = pairs[rng.integers(buses - 1)]
        pairs.append(rng.choice(twin if k == 0 else buses, 2, replace=False).tolist())
    doubled = rng.choice(len(pairs), parallel_rows, replace=False)
    for k, pair in enumerate(pairs):
        drawing.random_line(*pair, parallel=2 if k in doubled else 1)
    for _ in range(trafo3ws):
        ends = rng.choice(buses, 3, replace=False).tolist()
        drawing.trafo3w(*ends, **drawing.branch_data("hv", "mv", "lv"))
    # A bus with nothing but one line on it would be part of that line.
    for bus in range(sources, buses):
        if sum(bus in pair for pair in pairs) == 1 and all(r["bus"] != bus for r in drawing.rows["load"]):
            drawing.random_load(bus)
    return drawing.net()


def _station(drawing: _RandomDrawing, kind: str, feeders: int) -> tuple[list[int], Callable[[int], int]]:
    """A bus for each feeder, and the way from such a bus to the end of a branch."""

    def stuck(count: int) -> list[float]:
        return [drawing.prob(0.04) for _ in range(count)]

    def bay(busbar: int) -> int:
        return drawing.bay(busbar, stuck_prob=drawing.prob(0.04))

    def direct(bus: int) -> int:
        return bus

    if kind == "ring":
        return drawing.ring(stuck(feeders)), direct
    if kind in ("plain", "bays"):
        return [drawing.busbar(0.6)] * feeders, bay if kind == "bays" else direct
    top, bottom = drawing.busbar(0.6), drawing.busbar(0.6)
    if kind == "breaker and a half":
        return [bus for _ in range(0, feeders, 2) for bus in drawing.diameter(top, bottom, stuck(3))], direct
    drawing.switch(top, bottom, stuck_prob=drawing.prob(0.1))
    return [(top, bottom)[k % 2] for k in range(feeders)], bay if kind == "double busbar" else direct


def random_substation_network(
    seed: int,
    kinds: Sequence[str] | None = None,
    *,
    tee: bool = True,
    trafo3w: bool = True,
    rate_scale: float = 1.0,
    prob_scale: float = 1.0,
) -> pp.pandapowerNet:
    """Three stations in a triangle of lines, with stuck breakers and busbar faults.

    `kinds` names three of STATION_KINDS; by default they are drawn at random. Station 0 has units,
    station 1 a load, station 2 a load and sometimes units. A tee joins stations 0 and 1 to a
    further load, and a trafo3w joins stations 1 and 2 to a 20 kV load.
    """
    drawing = _RandomDrawing(seed, rate_scale, prob_scale)
    rng = drawing.rng
    kinds = kinds or rng.choice(STATION_KINDS, 3, replace=False).tolist()
    second_source = bool(rng.random() < 0.5)
    feeders = (3 + tee, 3 + tee + trafo3w, 3 + trafo3w + second_source)
    stations = [_station(drawing, kind, count) for kind, count in zip(kinds, feeders, strict=True)]
    free = [rng.permutation(buses).tolist() for buses, _ in stations]

    def branch_end(station: int) -> int:
        return stations[station][1](free[station].pop())

    far_buses = [drawing.bus(vn_kv=vn_kv) for vn_kv, drawn in ((110.0, tee), (20.0, trafo3w)) if drawn]
    for bus in (free[1].pop(), free[2].pop(), *far_buses):
        drawing.random_load(bus)
    drawing.units([free[0].pop(), *([free[2].pop()] if second_source else [])], per_bus=2)
    for station in range(3):
        drawing.random_line(branch_end(station), branch_end((station + 1) % 3))
    if tee:
        tee_point = drawing.bus()
        for bus in (branch_end(0), branch_end(1), far_buses[0]):
            drawing.random_line(bus, tee_point, has_breaker_to=False)
    if trafo3w:
        drawing.trafo3w(branch_end(1), branch_end(2), far_buses[-1], **drawing.branch_data("hv", "mv", "lv"))
    return drawing.net()


FEATURES = (
    "restoration",
    "disconnectors",
    "backup",
    "temporary",
    "common mode",
    "maintenance",
    "storms",
    "derated",
)


def random_operated_network(
    seed: int, features: Sequence[str] = FEATURES, *, rate_scale: float = 1.0, prob_scale: float = 1.0
) -> tuple[pp.pandapowerNet, dict[str, Any]]:
    """A net and its settings with some of FEATURES, small enough for tests/markov_chain.py.

    A station with two units feeds a ring of three, one side of which may be a double circuit or be
    tapped. A spur leads to a further load, which has a tie. One station may have two sections. The loads
    have different prices.
    """
    drawing = _RandomDrawing(seed, rate_scale, prob_scale)
    rng = drawing.rng
    source, near, far, spur = (drawing.busbar(0.25) for _ in range(4))
    section = near
    if rng.random() < 0.4:
        section = drawing.busbar(0.5)
        drawing.switch(near, section, stuck_prob=drawing.prob(0.1))
        drawing.random_load(section)
    tap = drawing.bus() if rng.random() < 0.5 or "disconnectors" in features else None
    for bus in (near, far, spur, *([tap] if tap else [])):
        drawing.random_load(bus)
    drawing.units([source, far if rng.random() < 0.3 else source], per_bus=1)
    group = [drawing.random_line(source, near, parallel=int(rng.choice([1, 2])))]
    if drawing.rows["line"][0]["parallel"] == 1:
        group.append(drawing.random_line(source, far))
    else:
        drawing.random_line(source, far)
    spur_line = drawing.random_line(int(rng.choice([near, far])), spur)
    drawing.switch(spur, spur_line, "l", stuck_prob=drawing.prob(0.04))
    drawing.switch(source, group[0], "l", stuck_prob=drawing.prob(0.04))
    if tap:
        legs = [drawing.random_line(bus, tap, has_breaker_to=False) for bus in (section, far)]
        drawing.switch(tap, int(rng.choice(legs)), "l", kind="DS")
    else:
        drawing.random_line(section, far)
    for load in drawing.rows["load"]:
        load["interruption_cost_per_mwh"] = round(drawing.between(1000, 9000))
    for line in drawing.rows["line"]:
        line["spurious_trips_per_year_to"] = 0.0  # keeps the chain small
    settings = _add_features(drawing, features, group)
    _add_tie(drawing, spur, int(rng.choice([source, section, far])))
    return drawing.net(), settings


def _add_features(drawing: _RandomDrawing, features: Sequence[str], group: list[int]) -> dict[str, Any]:
    def rate(low: float, high: float) -> float:
        return drawing.rate_scale * drawing.between(low, high)

    def add(feature: str, row: dict[str, Any], **columns: Any) -> None:
        if feature in features:
            row.update(columns)

    between = drawing.between
    common = {"common_mode_rate_per_year": rate(0.1, 0.6), "common_mode_repair_time_h": between(8, 30)}
    common |= {"common_mode_group": "tower"} if len(group) > 1 else {}
    group_share = between(0.2, 0.8)
    for k, line in enumerate(drawing.rows["line"]):
        add("backup", line, backup_missed_prob_from=between(0.1, 1), backup_missed_prob_to=between(0, 0.5))
        add("temporary", line, temporary_fault_rate_per_year=rate(1, 5) * (drawing.rng.random() < 0.7))
        add("maintenance", line, maintenance_rate_per_year=rate(0.5, 3), maintenance_time_h=between(8, 40))
        add("storms", line, storm_fault_share=between(0.2, 0.8) if drawing.rng.random() < 0.8 else np.nan)
        if k in group:
            add("common mode", line, **common)
            add("storms", line, storm_fault_share=group_share)
    unit = drawing.rows["gen"][0]
    derated = {"derated_p_mw": unit["max_p_mw"] * between(0.3, 0.7), "derated_time_h": between(10, 60)}
    derated |= {"forced_outage_rate": between(0.01, 0.04), "derated_outage_rate": between(0.02, 0.08)}
    add("derated", unit, failure_rate_per_year=np.nan, **derated)
    settings: dict[str, Any] = {"switching_time_h": between(0.5, 3)}
    add("restoration", settings, restoration=True)
    add("disconnectors", settings, disconnectors="drawn")
    add("storms", settings, storms_per_year=between(10, 50), storm_time_h=between(1, 6))
    return settings


def _add_tie(drawing: _RandomDrawing, bus: int, other: int) -> None:
    """An open switch, a line that stands by, or both in a row with a dead bus between them."""
    kind = drawing.rng.choice(["switch", "line", "both"])
    middle = {"switch": other, "line": bus, "both": None}[kind]
    middle = drawing.bus() if middle is None else middle
    if middle != bus:
        drawing.switch(bus, middle, kind="LBS", closed=False)
    if middle != other:
        drawing.switch(other, drawing.random_line(middle, other), "l", kind="LBS", closed=False)
