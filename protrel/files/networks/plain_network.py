"""A pandapower net from plain bus, branch, generator and switch tables."""

import copy
import json
import math
from collections.abc import Mapping
from functools import cache

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower import pandapowerNet

from protrel.files.networks.plain_checks import checked_frames
from protrel.grid.columns import columns_of
from protrel.grid.writing import typed_column
from protrel.tables.table import Table

BASE_MVA = 100.0
_NO_LIMIT = 99_999.0  # as pandapower's converters write it, in kA and in MVA alike


def build_network(tables: Mapping[str, Table], name: str) -> pandapowerNet:
    """The net, with each element indexed by its number in the tables and each load by its bus."""
    frames = checked_frames(tables)
    buses = frames.buses
    branches = frames.branches.astype({"from_bus": np.int64, "to_bus": np.int64})
    net = copy.deepcopy(_empty_network())
    net.name = name
    _add_buses(net, buses)
    _add_lines(net, branches[branches.kind != "transformer"])
    _add_transformers(net, branches[branches.kind == "transformer"])
    _add_units(net, frames.units, float(buses.p_mw[buses.in_service].sum()))
    _add_switches(net, frames.switches, branches)
    return net


@cache
def _empty_network() -> pandapowerNet:
    """Copying one takes a tenth of the time of making one."""
    return pp.create_empty_network(sn_mva=BASE_MVA)


def _add_buses(net: pandapowerNet, buses: pd.DataFrame) -> None:
    pp.create_buses(net, len(buses), buses.vn_kv.to_numpy(), **_identity(buses))
    net.bus["geo"] = [
        None if math.isnan(x + y) else json.dumps({"coordinates": [x, y], "type": "Point"})
        for x, y in zip(buses.x, buses.y, strict=True)
    ]
    _copy_input_columns(net, "bus", buses)
    buses = buses.fillna({"p_mw": 0.0, "q_mvar": 0.0, "shunt_mvar": 0.0})
    if len(loads := buses[(buses.p_mw != 0) | (buses.q_mvar != 0)]):
        pp.create_loads(net, loads.index, loads.p_mw.to_numpy(), loads.q_mvar.to_numpy(), **_identity(loads))
        _copy_input_columns(net, "load", loads)
    if len(shunts := buses[buses.shunt_mvar != 0]):
        pp.create_shunts(net, shunts.index, -shunts.shunt_mvar.to_numpy(), **_identity(shunts))


def _add_lines(net: pandapowerNet, lines: pd.DataFrame) -> None:
    if lines.empty:
        return
    length_km = lines.length_km.fillna(1.0)
    base_ohm = lines.from_kv**2 / BASE_MVA
    farads = lines.b_pu.fillna(0.0) / base_ohm / (2 * math.pi * net.f_hz)
    figures = {
        "from_buses": lines.from_bus,
        "to_buses": lines.to_bus,
        "length_km": length_km,
        "r_ohm_per_km": lines.r_pu.fillna(0.0) * base_ohm / length_km,
        "x_ohm_per_km": lines.x_pu * base_ohm / length_km,
        "c_nf_per_km": farads * 1e9 / length_km,
        "max_i_ka": (lines.rating_mva / (math.sqrt(3) * lines.from_kv)).fillna(_NO_LIMIT),
        "type": lines.kind.map({"line": "ol", "cable": "cs"}),
        "parallel": lines.parallel,
    }
    pp.create_lines_from_parameters(net, **_arrays(figures), **_identity(lines))
    _copy_input_columns(net, "line", lines)


def _add_transformers(net: pandapowerNet, rows: pd.DataFrame) -> None:
    """As in MATPOWER, the tap ratio and the phase shift act at the from bus."""
    if rows.empty:
        return
    from_is_hv = rows.from_kv >= rows.to_kv
    sn_mva = rows.rating_mva.fillna(_NO_LIMIT)
    r_pu = rows.r_pu.fillna(0.0)
    tap = rows.tap_ratio.fillna(1.0)
    figures = {
        "hv_buses": rows.from_bus.where(from_is_hv, rows.to_bus),
        "lv_buses": rows.to_bus.where(from_is_hv, rows.from_bus),
        "vn_hv_kv": np.maximum(rows.from_kv, rows.to_kv),
        "vn_lv_kv": np.minimum(rows.from_kv, rows.to_kv),
        "sn_mva": sn_mva,
        "vkr_percent": 100 * r_pu * sn_mva / BASE_MVA,
        "vk_percent": 100 * np.copysign(np.hypot(r_pu, rows.x_pu), rows.x_pu) * sn_mva / BASE_MVA,
        "shift_degree": rows.shift_degree.fillna(0.0) * np.where(from_is_hv, 1, -1),
        "tap_side": from_is_hv.map({True: "hv", False: "lv"}),
        "tap_pos": np.sign(tap - 1),
        "tap_step_percent": 100 * (tap - 1).abs(),
        "parallel": rows.parallel,
    }
    fixed = {"pfe_kw": 0.0, "i0_percent": 0.0, "tap_neutral": 0, "tap_changer_type": "Ratio"}
    pp.create_transformers_from_parameters(net, **_arrays(figures), **fixed, **_identity(rows))
    by_winding = {}
    for name in (
        name for name, column in columns_of("line").items() if column.per_end and name == column.name
    ):
        at_from = rows[f"{name}_from"]
        at_to = rows[f"{name}_to"]
        by_winding[f"{name}_hv"] = at_from.where(from_is_hv, at_to)
        by_winding[f"{name}_lv"] = at_to.where(from_is_hv, at_from)
    _copy_input_columns(net, "trafo", rows.assign(**by_winding))


def _add_units(net: pandapowerNet, units: pd.DataFrame, load_mw: float) -> None:
    """No study uses the dispatch or the slack, but a power flow needs both."""
    capacity_mw = units.max_p_mw.where(units.in_service, 0.0)
    rest_mw = load_mw - units.p_mw[units.in_service].sum()
    free_mw = capacity_mw[units.p_mw.isna()].sum()
    share = min(max(rest_mw / free_mw, 0.0), 1.0) if free_mw else 0.0
    figures = {
        "buses": units.bus.astype(np.int64),
        "p_mw": units.p_mw.fillna(share * capacity_mw),
        "vm_pu": units.vm_pu.fillna(units.groupby("bus").vm_pu.transform("first")).fillna(1.0),
        "slack": units.slack | (not units.slack.any() and units.index == capacity_mw.idxmax()),
        "max_p_mw": units.max_p_mw,
        "min_q_mvar": units.min_q_mvar,
        "max_q_mvar": units.max_q_mvar,
    }
    pp.create_gens(net, min_p_mw=0.0, **_arrays(figures), **_identity(units))
    _copy_input_columns(net, "gen", units)


def _add_switches(net: pandapowerNet, drawn: pd.DataFrame | None, branches: pd.DataFrame) -> None:
    """The switch table's rows, and after them an open switch at the to bus of each normally open branch."""
    ties = branches[branches.normally_open]
    first = 1 if drawn is None else drawn.index.max() + 1
    open_points = ties[["name", "can_close"]].assign(
        bus=ties.to_bus,
        to_bus=np.nan,
        branch=ties.index,
        kind="CB",
        closed=False,
        z_ohm=0.0,
        stuck_prob=np.nan,
    )
    open_points.index = pd.RangeIndex(first, first + len(ties))
    parts = [rows for rows in (drawn, open_points) if rows is not None and len(rows)]
    if not parts:
        return
    rows = pd.concat(parts)
    element_codes = branches.kind.map({"transformer": "t", "line": "l", "cable": "l"})
    figures = {
        "buses": rows.bus.astype(np.int64),
        "elements": rows.branch.fillna(rows.to_bus).astype(np.int64),
        "et": element_codes.reindex(rows.branch).fillna("b"),
        "closed": rows.closed,
        "type": rows.kind,
        "name": rows["name"],
        "z_ohm": rows.z_ohm.fillna(0.0),
        "index": rows.index,
    }
    pp.create_switches(net, **{name: values.tolist() for name, values in figures.items()})
    _copy_input_columns(net, "switch", rows)


def _identity(rows: pd.DataFrame) -> dict[str, object]:
    return _arrays({"index": rows.index, "name": rows["name"], "in_service": rows.in_service})


def _arrays(figures: Mapping[str, pd.Series]) -> dict[str, object]:
    return {name: values.to_numpy() for name, values in figures.items()}


def _copy_input_columns(net: pandapowerNet, element_type: str, rows: pd.DataFrame) -> None:
    for name, column in columns_of(element_type).items():
        if rows[name].notna().any():
            net[element_type][name] = typed_column(rows[name], column)
