"""A MATPOWER case through pandapower's converter, with what that converter loses put back."""

from typing import Any

import numpy as np
import pandapower as pp
from numpy.typing import NDArray
from pandapower import pandapowerNet
from pandapower.converter.pypower import from_ppc
from pandapower.pypower.idx_brch import BR_STATUS, BR_X, F_BUS, RATE_A, SHIFT, T_BUS, TAP
from pandapower.pypower.idx_bus import BASE_KV, BUS_I, BUS_TYPE, PD, PV, REF
from pandapower.pypower.idx_gen import GEN_BUS, GEN_STATUS, PMAX

from protrel.errors import Problem, raise_if_any
from protrel.files.networks.converting import converting, warn_about
from protrel.files.networks.matpower_files import fields_of_m, fields_of_mat
from protrel.grid.element_names import BUS_NUMBER

Matrices = dict[str, NDArray[np.float64]]

_LEAST_COLUMNS = {"bus": 13, "gen": 10, "branch": 11, "dcline": 11}
_BUS_COLUMNS = {"bus": [BUS_I], "gen": [GEN_BUS], "branch": [F_BUS, T_BUS], "dcline": [0, 1]}
_DC_GRID_FIELDS = {"dcbus", "busdc", "dcbranch", "branchdc", "dcconv", "convdc"}
_ASSUMED_KV = 230.0
# A study reads these columns. Real cases have NaN in others.
_NEEDED_COLUMNS = {
    "bus": [BUS_TYPE, PD, BASE_KV],
    "gen": [GEN_STATUS, PMAX],
    "branch": [BR_X, RATE_A, TAP, SHIFT, BR_STATUS],
    "dcline": [2, 9, 10],
}


def read_matpower(content: bytes, place: str, is_text: bool) -> pandapowerNet:
    """The net of a .m or .mat case. As in pandapower, bus n has the index n − 1."""
    with converting(place, "a MATPOWER case"):
        fields = fields_of_m(content, place) if is_text else fields_of_mat(content, place)
        matrices = _checked_matrices(fields, place)
        has_no_voltage = matrices["bus"][:, BASE_KV] <= 0
        matrices["bus"][has_no_voltage, BASE_KV] = _ASSUMED_KV
        net = _converted(matrices, fields)
    if count := has_no_voltage.sum():
        warn_about(
            place, f"{count} buses have no base voltage; default failure rates take {_ASSUMED_KV:g} kV."
        )
    if any(fields[name] is None or np.size(fields[name]) for name in _DC_GRID_FIELDS & set(fields)):
        warn_about(place, "the DC grid and its converters were not read, so no supply passes through them.")
    return net


def _checked_matrices(fields: dict[str, Any], place: str) -> Matrices:
    remedy = "A case of format version 2 sets mpc.baseMVA, mpc.bus, mpc.gen and mpc.branch."
    missing = [name for name in ("baseMVA", "bus", "gen", "branch") if not np.size(fields.get(name, []))]
    raise_if_any(Problem(f"mpc.{name} is missing or empty", remedy, place) for name in missing)
    given = [name for name in _LEAST_COLUMNS if np.size(fields.get(name, []))]
    matrices = {name: np.array(np.real(fields[name]), dtype=float, ndmin=2) for name in given}
    raise_if_any(
        Problem(f"mpc.{name} has too few columns", f"Give at least {_LEAST_COLUMNS[name]}.", place)
        for name, matrix in matrices.items()
        if matrix.shape[1] < _LEAST_COLUMNS[name]
    )
    numbers, counts = np.unique(matrices["bus"][:, BUS_I], return_counts=True)
    problems = []
    for name, matrix in matrices.items():
        buses = matrix[:, _BUS_COLUMNS[name]]
        is_wrong = np.isin(buses, numbers[counts > 1]) if name == "bus" else ~np.isin(buses, numbers)
        message = "two buses have this number" if name == "bus" else "there is no such bus"
        problems += [
            Problem(
                message, "Correct the number.", f"{place}, mpc.{name}", row + 1, value=f"{buses[row, end]:g}"
            )
            for row, end in np.argwhere(is_wrong).tolist()
        ]
        problems += [
            Problem(
                "NaN is not a number", "Give the figure.", f"{place}, mpc.{name}", row + 1, str(column + 1)
            )
            for column in _NEEDED_COLUMNS[name]
            for row in np.flatnonzero(np.isnan(matrix[:, column])).tolist()
        ]
        matrix[:, _BUS_COLUMNS[name]] -= 1
    raise_if_any(problems)
    return matrices


def _converted(matrices: Matrices, fields: dict[str, Any]) -> pandapowerNet:
    case: dict[str, Any] = {name: matrices[name].copy() for name in ("bus", "gen", "branch")}
    case["baseMVA"] = float(np.ravel(fields["baseMVA"])[0])
    case["branch"][case["branch"][:, TAP] == 0, TAP] = 1
    numbers = {"bus": matrices["bus"][:, BUS_I].astype(np.int64) + 1}
    for name in ("bus", "gen", "branch"):
        given = fields.get(f"{name}_name")
        if given is None or np.ndim(given) != 1 or len(given) != len(case[name]):
            given = [f"{name.title()} {n}" for n in numbers.get(name, range(1, len(case[name]) + 1))]
        case[f"{name}_name"] = np.array(
            [str(text) if np.size(text) else None for text in given], dtype=object
        )
    net = from_ppc(case)
    net.bus[BUS_NUMBER] = (net.bus.index.to_series() + 1).astype("Int64")
    _mend_branches(net, matrices["branch"], case["branch_name"])
    _mend_units(net, matrices["bus"])
    net.load["name"] = net.bus["name"].loc[net.load.bus].to_numpy()
    for row in matrices.get("dcline", []):
        _add_dcline(net, row)
    return net


def _mend_branches(net: pandapowerNet, branches: NDArray[np.float64], names: NDArray[np.object_]) -> None:
    kinds = net._from_ppc_lookups["branch"].element_type.to_numpy()
    # The converter puts every impedance in service, and names none.
    net.impedance["in_service"] = branches[kinds == "impedance", BR_STATUS] != 0
    net.impedance["name"] = names[kinds == "impedance"]
    # Tap and phase shift act at the from bus. The converter leaves them on the high-voltage side.
    is_turned = net.trafo.hv_bus.to_numpy() != branches[kinds == "trafo", F_BUS]
    net.trafo.loc[is_turned, "tap_side"] = "lv"
    net.trafo.loc[is_turned, "shift_degree"] *= -1


def _mend_units(net: pandapowerNet, buses: NDArray[np.float64]) -> None:
    """A unit that holds its bus's voltage becomes an sgen just for being second in the list."""
    holding = buses[np.isin(buses[:, BUS_TYPE], (PV, REF)), BUS_I]
    if len(net.sgen) and "max_p_mw" in net.sgen:
        is_unit = net.sgen.bus.isin(holding) & (net.sgen.max_p_mw > 0)
        net.sgen["is_source"] = is_unit.astype("boolean").where(is_unit)
    # Where the reference bus has no unit in service, MATPOWER takes another. A power flow needs one too.
    if not net.ext_grid.in_service.any() and net.gen.in_service.any():
        net.gen.loc[net.gen.max_p_mw[net.gen.in_service].idxmax(), "slack"] = True


def _add_dcline(net: pandapowerNet, row: NDArray[np.float64]) -> None:
    from_bus, to_bus, status, p_mw, _, _, _, vm_from_pu, vm_to_pu, min_p_mw, max_p_mw = row[:11].tolist()
    loss_mw, loss_share = row[15:17].tolist() if len(row) >= 17 else (0.0, 0.0)
    pp.create_dcline(
        net,
        int(from_bus),
        int(to_bus),
        p_mw=p_mw,
        loss_percent=100 * loss_share,
        loss_mw=loss_mw,
        vm_from_pu=vm_from_pu,
        vm_to_pu=vm_to_pu,
        max_p_mw=max(abs(min_p_mw), abs(max_p_mw)),
        in_service=status > 0,
    )
