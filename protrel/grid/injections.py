"""What draws power at the buses: loads, and the wards, shunts and storage beside them."""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import NONE, Flags, Floats, Ints, sum_by
from protrel.errors import Problem
from protrel.grid.columns import LOAD_TYPES
from protrel.grid.reading import NetReader
from protrel.grid.units import source_flags

_ENERGY_PRICE = "interruption_cost_per_mwh"
_INTERRUPTION_PRICE = "interruption_cost_per_mw"
_ROUNDING_MW = 1e-12  # loads that cancel at a bus make no load point


@dataclass(frozen=True)
class Loads:
    """Loads, asymmetric loads and motors in service. `profile_row` is the row in `net.load`, or NONE."""

    bus: Ints
    p_mw: Floats
    profile_row: Ints
    customers: Floats  # NaN throughout if none is given
    cost_per_mwh: Floats  # NaN throughout if no price of either kind is given
    cost_per_mw: Floats  # of each interruption; 0 if none is given
    point_buses: Ints  # the load points, by ascending bus index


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

    bus = joined(buses)
    p_mw = joined(power)
    points = np.flatnonzero(sum_by(bus, p_mw, len(reader.net.bus)) > _ROUNDING_MW)
    if not len(points):
        remedy = "Add a load in service that draws more than 0 MW."
        reader.problems.append(Problem("the network has no load", remedy, "load"))
    rows = {kind: np.where(kind == "load", np.arange(len(used[kind])), NONE) for kind in LOAD_TYPES}
    points = points[np.argsort(reader.net.bus.index.to_numpy()[points])]
    customers = filled("customers")
    cost_per_mwh = filled(_ENERGY_PRICE)
    cost_per_mw = filled(_INTERRUPTION_PRICE)
    if np.isnan(cost_per_mwh).all() and not np.isnan(cost_per_mw).all():
        cost_per_mwh = np.zeros(len(bus))
        text = "only the interruptions have a price, and the energy that is lost has none"
        reader.assume(text, "load", (p_mw > 0).sum(), _ENERGY_PRICE)
    return Loads(bus, p_mw, joined(rows), customers, cost_per_mwh, np.nan_to_num(cost_per_mw), points)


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


def other_demand_mw(reader: NetReader) -> Floats:
    """What wards, shunts and storage draw at each bus, as in pandapower's DC flow."""
    demand = np.zeros(len(reader.net.bus))
    for kind in ("ward", "xward", "shunt", "storage"):
        bus = reader.buses(kind)
        used = bus != NONE
        if kind == "shunt":
            p_mw = _shunt_mw(reader, bus)
        elif kind == "storage":
            p_mw = _storage_mw(reader, used)
        else:
            p_mw = reader.required(kind, "ps_mw", used) + reader.required(kind, "pz_mw", used)
        demand += sum_by(bus[used], p_mw[used], len(demand))
    return demand


def _storage_mw(reader: NetReader, used: Flags) -> Floats:
    """Storage that is a source counts among the units, and controllable storage never charges."""
    used = used & ~source_flags(reader, "storage")
    p_mw = reader.required("storage", "p_mw", used) * reader.required("storage", "scaling", used)
    is_controllable = used & reader.flags("storage", "controllable", False)
    text = "controllable storage stops charging before load is shed, and discharges no more than it does now"
    reader.assume(text, "storage", is_controllable.sum(), "is_source")
    return np.where(is_controllable, np.minimum(p_mw, 0), p_mw) * used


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
