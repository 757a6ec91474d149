"""A MATPOWER case through pandapower's converter, with what that converter loses put back."""

from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower import pandapowerNet
from pandapower.converter.pypower import from_ppc
from pandapower.pypower.idx_brch import (
    ANGMAX,
    ANGMIN,
    BR_B,
    BR_R,
    BR_STATUS,
    BR_X,
    F_BUS,
    RATE_A,
    SHIFT,
    T_BUS,
    TAP,
)
from pandapower.pypower.idx_bus import BASE_KV, BS, BUS_I, BUS_TYPE, NONE, PQ, PV, REF
from pandapower.pypower.idx_gen import GEN_BUS, GEN_STATUS, PG, PMAX, PMIN, QMAX, QMIN

from protrel.arrays import Flags, Floats
from protrel.files.networks.branches import rate_impedances
from protrel.files.networks.converting import converting, warn_about, warn_about_elements
from protrel.files.networks.dc_links import add_dc_link, warn_about_one_way_links
from protrel.files.networks.matpower import matrices as dc_column
from protrel.files.networks.matpower.m_file import fields_of_m
from protrel.files.networks.matpower.mat_file import fields_of_mat
from protrel.files.networks.matpower.matrices import Matrices, checked_matrices
from protrel.files.networks.units import ASSUMED_KV, warn_about_missing_voltages
from protrel.grid.circuits import Words
from protrel.grid.element_names import BUS_NUMBER

_STAND_IN_RATIO = 2.0  # the converter takes a branch for a transformer only if its ratio is not 1
_LARGEST_TRANSFORMER_R_TO_X = 1 / 3
# The fields that MATPOWER's extensions and PowerModels add, and that bear on supply.
_UNREAD_FIELDS = {
    "the DC grid and its converters": ("dcbus", "busdc", "dcbranch", "branchdc", "dcconv", "convdc"),
    "the three-phase elements": ("bus3p", "line3p", "load3p", "gen3p", "xfmr3p"),
    "the storage units": ("storage",),
    "the switches": ("switch",),
    "the limits on interface flows": ("if", "if.map"),
    "the current limits of mpc.branch_currents": ("branch_currents",),
}


def read_matpower(content: bytes, place: str, is_text: bool) -> pandapowerNet:
    """The net of a .m or .mat case. As in pandapower, bus n has the index n − 1."""
    with converting(place, "a MATPOWER case"):
        fields = fields_of_m(content, place) if is_text else fields_of_mat(content, place)
        matrices = checked_matrices(fields, place)
        names = {name: _names(fields, matrices, name, place) for name in ("bus", "gen", "branch")}
        has_no_voltage = matrices["bus"][:, BASE_KV] <= 0
        matrices["bus"][has_no_voltage, BASE_KV] = ASSUMED_KV
        warn_about_missing_voltages(names["bus"][has_no_voltage], place)
        base_mva = float(np.ravel(fields["baseMVA"])[0])
        net = _converted(matrices, names, base_mva, place)
        _warn_about_angle_limits(matrices["branch"], names["branch"], base_mva, place)
        for subject, candidates in _UNREAD_FIELDS.items():
            if any(np.size(fields.get(name, [])) for name in candidates):
                warn_about(place, f"{subject} were not read, and play no part in a study.")
    return net


def _names(fields: dict[str, Any], matrices: Matrices, name: str, place: str) -> Words:
    count = len(matrices[name])
    given = np.array(fields.get(f"{name}_name", []), dtype=object, ndmin=1)
    numbers = matrices["bus"][:, BUS_I].astype(np.int64) + 1 if name == "bus" else range(1, count + 1)
    usual = [f"{name.title()} {number}" for number in numbers]
    if given.shape == (count,):
        usual = [
            str(text).strip() if np.size(text) and text else other
            for text, other in zip(given, usual, strict=True)
        ]
    elif given.size:
        warn_about(place, f"mpc.{name}_name was not read: it has {given.size} names for {count} rows.")
    return np.array(usual, dtype=object)


def _converted(matrices: Matrices, names: dict[str, Words], base_mva: float, place: str) -> pandapowerNet:
    buses = matrices["bus"].copy()
    is_isolated = buses[:, BUS_TYPE] == NONE
    buses[is_isolated, BUS_TYPE] = PQ  # the converter would drop the units there
    units = matrices["gen"]
    is_load = (units[:, PMAX] == 0) & (units[:, PMIN] < 0)  # MATPOWER's own rule, in isload.m
    is_transformer = _is_transformer(matrices, place)
    branches = _branches_for_converter(matrices["branch"], is_transformer, buses, base_mva)
    case = {"baseMVA": base_mva, "bus": buses, "gen": units[~is_load], "branch": branches}
    net = from_ppc(
        case | {"bus_name": names["bus"], "gen_name": names["gen"][~is_load], "branch_name": names["branch"]}
    )
    net.bus["in_service"] = ~is_isolated
    net.bus[BUS_NUMBER] = (net.bus.index.to_series() + 1).astype("Int64")
    net.load["name"] = net.bus["name"].loc[net.load.bus].to_numpy()
    _restore_transformers(net, matrices["branch"][is_transformer])
    # A branch with ratio 0 between two voltages. The converter loses its name, its state and its rating.
    is_impedance = (net._from_ppc_lookups["branch"].element_type == "impedance").to_numpy()
    net.impedance["name"] = names["branch"][is_impedance]
    net.impedance["in_service"] = branches[is_impedance, BR_STATUS] != 0
    rate_impedances(net, branches[is_impedance, RATE_A].tolist())
    _mark_sources(net, buses)
    _add_dispatchable_loads(net, units[is_load], names["gen"][is_load], place)
    finding = "units whose PMAX is below 0 are taken to stand still"
    is_consuming = (units[:, PMAX] < 0) & (units[:, GEN_STATUS] > 0)
    warn_about_elements(
        place, names["gen"][is_consuming], finding, "To count one as a load, set its PMAX to 0."
    )
    for number, row in enumerate(matrices.get("dcline", []), 1):
        _add_dcline(net, row, f"DC line {number}")
    warn_about_one_way_links(net, place)
    return net


def _is_transformer(matrices: Matrices, place: str) -> Flags:
    """In the format, a line has the ratio 0. Some cases, such as RTE's, write 1 for every line instead."""
    branches = matrices["branch"]
    bus_kv = pd.Series(matrices["bus"][:, BASE_KV], matrices["bus"][:, BUS_I])
    is_level = bus_kv[branches[:, F_BUS]].to_numpy() == bus_kv[branches[:, T_BUS]].to_numpy()
    has_ratio_1 = is_level & (branches[:, SHIFT] == 0) & (branches[:, TAP] == 1)
    is_like_a_line = (branches[:, BR_B] > 0) | (
        branches[:, BR_R] > _LARGEST_TRANSFORMER_R_TO_X * abs(branches[:, BR_X])
    )
    if (branches[:, TAP] != 0).all() and (has_ratio_1 & is_like_a_line).any():
        warn_about(
            place,
            "no branch has the ratio 0 that marks a line, so those with ratio 1 between equal voltages "
            f"({has_ratio_1.sum():,}) are read as lines. If some are transformers, give the lines ratio 0.",
        )
        return np.asarray(~has_ratio_1)
    return np.asarray((branches[:, TAP] != 0) | (branches[:, SHIFT] != 0))


def _branches_for_converter(given: Floats, is_transformer: Flags, buses: Floats, base_mva: float) -> Floats:
    """Also moves the transformers' charging to `buses`: pandapower's T model would make it a reactance."""
    branches = given.copy()
    branches[np.isinf(branches[:, RATE_A]), RATE_A] = 0
    branches[:, TAP] = np.where(is_transformer, _STAND_IN_RATIO, 1)
    branches[is_transformer, BR_B] = 0
    charged = given[is_transformer & (given[:, BR_STATUS] != 0)]
    half_mvar = np.nan_to_num(charged[:, BR_B]) * base_mva / 2
    bus_index = pd.Index(buses[:, BUS_I])
    np.add.at(buses[:, BS], bus_index.get_indexer(charged[:, F_BUS]), half_mvar / _ratio(charged) ** 2)
    np.add.at(buses[:, BS], bus_index.get_indexer(charged[:, T_BUS]), half_mvar)
    return branches


def _ratio(branches: Floats) -> Floats:
    return np.where(branches[:, TAP] == 0, 1, branches[:, TAP])


def _restore_transformers(net: pandapowerNet, branches: Floats) -> None:
    trafo = net.trafo
    trafo["tap_pos"] = np.sign(_ratio(branches) - 1)
    trafo["tap_step_percent"] = abs(_ratio(branches) - 1) * 100
    # Tap and phase shift act at the from bus. The converter leaves them on the high-voltage side.
    is_turned = trafo.hv_bus.to_numpy() != branches[:, F_BUS]
    trafo.loc[is_turned, "tap_side"] = "lv"
    trafo.loc[is_turned, "shift_degree"] *= -1
    # Without a reactance, the converter loses the resistance in the total too.
    trafo["vk_percent"] = trafo.vk_percent.where(branches[:, BR_X] != 0, trafo.vkr_percent.abs())


def _mark_sources(net: pandapowerNet, buses: Floats) -> None:
    """A unit that holds its bus's voltage becomes an sgen just for being second in the list."""
    holding = buses[np.isin(buses[:, BUS_TYPE], (PV, REF)), BUS_I]
    if len(net.sgen) and "max_p_mw" in net.sgen:
        is_unit = net.sgen.bus.isin(holding) & (net.sgen.max_p_mw > 0)
        net.sgen["is_source"] = is_unit.astype("boolean").where(is_unit)
    # Where the reference bus has no unit in service, MATPOWER takes another. A power flow needs one too.
    if not net.ext_grid.in_service.any() and net.gen.in_service.any():
        net.gen.loc[net.gen.max_p_mw[net.gen.in_service].idxmax(), "slack"] = True


def _add_dispatchable_loads(net: pandapowerNet, units: Floats, names: Words, place: str) -> None:
    """The demand is all that the load would take. PG is only what one solution has granted it."""
    if not len(units):
        return
    p_mw = -np.where(np.isfinite(units[:, PMIN]), units[:, PMIN], units[:, PG])
    q_mvar = -np.nan_to_num(np.where(units[:, QMAX] == 0, units[:, QMIN], 0), neginf=0)
    in_service = units[:, GEN_STATUS] > 0
    buses = units[:, GEN_BUS].astype(np.int64)
    pp.create_loads(net, buses, p_mw, q_mvar, name=names, in_service=in_service, controllable=False)
    finding = (
        f"dispatchable loads are read as loads at their full demand, {p_mw[in_service].sum():,.6g} MW in all"
    )
    warn_about_elements(place, names[in_service], finding)


def _add_dcline(net: pandapowerNet, row: Floats, name: str) -> None:
    loss_mw, loss_share = np.append(row[dc_column.DC_LOSSES], [0, 0])[:2]
    add_dc_link(
        net,
        int(row[dc_column.DC_FROM_BUS]),
        int(row[dc_column.DC_TO_BUS]),
        p_mw=row[dc_column.DC_P],
        least_mw=row[dc_column.DC_PMIN],
        most_mw=row[dc_column.DC_PMAX],
        name=name,
        in_service=row[dc_column.DC_STATUS] > 0,
        loss_mw=loss_mw,
        loss_percent=100 * loss_share,
        vm_from_pu=row[dc_column.DC_VM_FROM],
        vm_to_pu=row[dc_column.DC_VM_TO],
    )


def _warn_about_angle_limits(branches: Floats, names: Words, base_mva: float, place: str) -> None:
    """As in MATPOWER, a limit of ±360° is none, and so are two limits of 0."""
    limits = abs(branches[:, ANGMIN : ANGMAX + 1])
    tightest_degree = limits.min(axis=1, initial=360)
    has_limit = (tightest_degree < 360) & limits.any(axis=1) & (branches[:, BR_STATUS] != 0)
    rating_pu = np.where(branches[:, RATE_A] == 0, np.inf, branches[:, RATE_A]) / base_mva
    degree_at_rating = np.rad2deg(rating_pu * abs(branches[:, BR_X]) * _ratio(branches)) + abs(
        branches[:, SHIFT]
    )
    is_tighter = has_limit & (tightest_degree < degree_at_rating)
    if is_tighter.any():
        finding = (
            "angle limits (ANGMIN, ANGMAX) are not used, though some allow less power than the rating does"
        )
        warn_about_elements(place, names[is_tighter], finding, 'To hold them under "dc", lower RATE_A there.')
    elif has_limit.any():
        warn_about(
            place,
            "angle limits (ANGMIN, ANGMAX) are not used. Every rating is tighter, so no figure changes.",
        )
