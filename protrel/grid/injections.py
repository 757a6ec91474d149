"""What draws and feeds power at the buses: loads, units, and the wards, shunts and storage beside them."""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import NONE, Flags, Floats, Ints, sum_by
from protrel.errors import Problem
from protrel.grid.circuits import Words
from protrel.grid.columns import LOAD_TYPES, UNIT_TYPES
from protrel.grid.defaults import Failures, other_failures
from protrel.grid.reading import NetReader

_COST = "interruption_cost_per_mwh"
_ROUNDING_MW = 1e-12  # loads that cancel at a bus make no load point


@dataclass(frozen=True)
class Loads:
    """Loads, asymmetric loads and motors in service. `profile_row` is the row in `net.load`, or NONE."""

    bus: Ints
    p_mw: Floats
    profile_row: Ints
    customers: Floats  # NaN throughout if none is given
    cost_per_mwh: Floats  # likewise
    point_buses: Ints  # the load points, by ascending bus index


@dataclass(frozen=True)
class Units:
    """Generating units in service, and storage that is a source."""

    element_type: Words
    element_index: Ints
    bus: Ints
    is_source: Flags
    capacity_mw: Floats
    failure_rate_per_year: Floats
    repair_time_h: Floats
    derating_rate_per_year: Floats  # while it is up
    derated_time_h: Floats
    derated_mw: Floats  # what it can give while it is derated


def read_loads(reader: NetReader) -> Loads:
    """The loads, with any missing customers and costs taken as the mean of those given."""
    buses = {kind: reader.buses(kind) for kind in LOAD_TYPES}
    used = {kind: bus != NONE for kind, bus in buses.items()}
    power = {kind: _load_mw(reader, kind, used[kind]) for kind in LOAD_TYPES}

    def joined(columns: dict[str, np.ndarray]) -> np.ndarray:
        return np.concatenate([columns[kind][used[kind]] for kind in LOAD_TYPES])

    def filled(name: str) -> Floats:
        values = joined({kind: reader.given(kind, name) for kind in LOAD_TYPES})
        known = values[~np.isnan(values) & (joined(power) > 0)]
        if not len(known):
            return np.full(len(values), np.nan)
        for kind in LOAD_TYPES:
            rows = np.flatnonzero(used[kind] & (power[kind] > 0) & np.isnan(reader.given(kind, name)))
            reader.default(f"{name} is {known.mean():.6g}, the mean of those given", kind, rows, name)
        return np.where(np.isnan(values), known.mean() * (joined(power) > 0), values)

    bus, p_mw = joined(buses), joined(power)
    points = np.flatnonzero(sum_by(bus, p_mw, len(reader.net.bus)) > _ROUNDING_MW)
    if not len(points):
        remedy = "Add a load in service that draws more than 0 MW."
        reader.problems.append(Problem("the network has no load", remedy, "load"))
    rows = {kind: np.where(kind == "load", np.arange(len(used[kind])), NONE) for kind in LOAD_TYPES}
    points = points[np.argsort(reader.net.bus.index.to_numpy()[points])]
    return Loads(bus, p_mw, joined(rows), filled("customers"), filled(_COST), points)


def _load_mw(reader: NetReader, kind: str, used: Flags) -> Floats:
    def column(name: str, least: float = -np.inf) -> Floats:
        return reader.required(kind, name, used, least)

    if kind == "motor":
        efficiency = column("efficiency_percent", least=1e-6)
        p_mw = column("pn_mech_mw") * column("loading_percent") / np.where(efficiency > 0, efficiency, 1)
    elif kind == "asymmetric_load":
        p_mw = column("p_a_mw") + column("p_b_mw") + column("p_c_mw")
    else:
        p_mw = column("p_mw")
    return p_mw * column("scaling")


def unit_capacity_mw(reader: NetReader, kind: str, checked: Flags) -> Floats:
    """The most that each unit can give; less than 0 where the net has it draw power."""
    limit = reader.optional(kind, "max_p_mw")
    if kind == "ext_grid":
        return np.where(np.isnan(limit), np.inf, limit)
    needed = checked & np.isnan(limit)
    return np.where(
        np.isnan(limit),
        reader.required(kind, "p_mw", needed) * reader.required(kind, "scaling", needed),
        limit,
    )


def unit_failures(reader: NetReader, kind: str, used: Flags, capacity_mw: Floats) -> Failures:
    """The failures of each unit of one type. A `gen` and a controllable `sgen` have defaults."""
    has_default = (kind == "gen") | ((kind == "sgen") & reader.flags(kind, "controllable", False))
    return other_failures(reader, kind, used, np.where(has_default, capacity_mw, np.nan))


def source_flags(reader: NetReader, kind: str) -> Flags:
    """Whether each unit or storage can hold an island up."""
    usual = np.full(len(reader.net[kind]), kind == "ext_grid")
    if kind == "gen":
        limit = reader.optional(kind, "max_p_mw")
        usual = reader.flags(kind, "slack", False) | (
            np.where(np.isnan(limit), reader.optional(kind, "p_mw"), limit) > 0
        )
    given = reader.given(kind, "is_source")
    return np.where(np.isnan(given), usual, given == 1)


def read_units(reader: NetReader, with_power: bool) -> Units:
    """The units. Without `with_power` their sizes and failures play no part, and are not read."""
    parts = []
    for kind in (*UNIT_TYPES, "storage"):
        bus, is_source = reader.buses(kind), source_flags(reader, kind)
        used = (bus != NONE) & (is_source | (kind != "storage"))
        capacity_mw = rate = repair_h = np.zeros(len(bus))
        if kind == "gen" and not with_power:
            unit_capacity_mw(
                reader, kind, used & ~reader.flags(kind, "slack", False)
            )  # it decides on sources
        if with_power and kind != "storage":
            capacity_mw = unit_capacity_mw(reader, kind, used)
            _note_limits(reader, kind, used, capacity_mw)
            failures = unit_failures(reader, kind, used & (is_source | (capacity_mw > 0)), capacity_mw)
            rate, repair_h = failures.rate_per_year * (is_source | (capacity_mw > 0)), failures.repair_time_h
        index = reader.net[kind].index.to_numpy(np.int64)
        columns = np.full(len(bus), kind, object), index, bus, is_source, capacity_mw.clip(0), rate, repair_h
        parts.append([column[used] for column in (*columns, *np.zeros((3, len(bus))))])
    units = Units(*(np.concatenate(column) for column in zip(*parts, strict=True)))
    if not units.is_source.any():
        remedy = "Add an ext_grid or a gen that can produce power, or set is_source on a unit."
        reader.problems.append(Problem("the network has no source in service", remedy, "ext_grid"))
    return units


def _note_limits(reader: NetReader, kind: str, used: Flags, capacity_mw: Floats) -> None:
    text = "an ext_grid has no limit" if kind == "ext_grid" else "a unit gives at most p_mw × scaling"
    reader.assume(text, kind, (used & np.isnan(reader.optional(kind, "max_p_mw"))).sum(), "max_p_mw")
    reader.assume(
        "a unit with negative output stands still", kind, (used & (capacity_mw < 0)).sum(), "max_p_mw"
    )


def other_demand_mw(reader: NetReader) -> Floats:
    """What wards, shunts and storage draw at each bus, as in pandapower's DC flow."""
    demand = np.zeros(len(reader.net.bus))
    for kind in ("ward", "xward", "shunt", "storage"):
        bus = reader.buses(kind)
        used = bus != NONE
        if kind == "shunt":
            p_mw = _shunt_mw(reader, bus)
        elif kind == "storage":
            p_mw = reader.required(kind, "p_mw", used) * reader.required(kind, "scaling", used)
        else:
            p_mw = reader.required(kind, "ps_mw", used) + reader.required(kind, "pz_mw", used)
        demand += sum_by(bus[used], p_mw[used], len(demand))
    return demand


def _shunt_mw(reader: NetReader, bus: Ints) -> Floats:
    from_table = reader.flags("shunt", "step_dependency_table", False) & (bus != NONE)
    direct = (bus != NONE) & ~from_table
    p_mw = reader.required("shunt", "p_mw", direct) * reader.required("shunt", "step", direct)
    if from_table.any():
        steps = reader.net.shunt_characteristic_table.set_index(["id_characteristic", "step"]).p_mw
        wanted = reader.net.shunt[from_table].set_index(["id_characteristic_table", "step"]).index
        p_mw[from_table] = steps.reindex(wanted).to_numpy(float)
        remedy = "Add the step to shunt_characteristic_table."
        reader.report("shunt", np.isnan(p_mw), "step", "its table has no such step", remedy)
    ratio = np.append(reader.optional("bus", "vn_kv"), 1)[bus] / reader.optional("shunt", "vn_kv")
    return np.asarray(p_mw * np.nan_to_num(ratio, nan=1) ** 2)
