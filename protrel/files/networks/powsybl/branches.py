"""The lines, transformers and DC links of a pypowsybl network.

A transformer is read at its present tap. Its magnetising branch is left out, as in any DC flow.
"""

from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import Flags, Floats, Ints
from protrel.files.networks.branches import LEAST_LEG_PU, NO_LIMIT_MVA
from protrel.files.networks.converting import warn_about_elements
from protrel.files.networks.dc_links import add_dc_link, warn_about_one_way_links
from protrel.files.networks.powsybl.nodes import Nodes, names_of
from protrel.grid.circuits import SWITCH_CODES

_SIDE_NAMES = {"": "NONE", "1": "ONE", "2": "TWO", "3": "THREE"}
_PERMANENT = -1  # pypowsybl's acceptable duration of a permanent limit


class _Limits:
    """The permanent limits of the selected group, on current, apparent power or active power."""

    def __init__(self, network: Any) -> None:
        limits = network.get_loading_limits().reset_index()
        self._limits = limits[(limits.acceptable_duration == _PERMANENT) & (limits.value > 0)]

    def mva(self, elements: pd.DataFrame, side: str, kv: Floats) -> Floats:
        """The lowest at one side of each element; inf for none."""
        limits = self._limits[self._limits.side == _SIDE_NAMES[side]]
        is_current = limits["type"] == "CURRENT"
        amperes = limits[is_current].groupby("element_id").value.min().reindex(elements.index)
        mva = limits[~is_current].groupby("element_id").value.min().reindex(elements.index)
        lowest = np.fmin(np.sqrt(3) * kv * amperes.to_numpy(float) / 1000, mva.to_numpy(float))
        return np.where(lowest < NO_LIMIT_MVA, lowest.round(9), np.inf)


def add_branches(net: pandapowerNet, network: Any, nodes: Nodes, place: str) -> None:
    """Add them all."""
    limits = _Limits(network)
    lines = network.get_lines(all_attributes=True)
    ends = np.array([nodes.buses(lines, side) for side in "12"])
    rating_mva = np.minimum(
        *(limits.mva(lines, side, nodes.kv(at)) for side, at in zip("12", ends, strict=True))
    )
    _add_lines(net, nodes, lines, ends, rating_mva)
    _add_boundary_lines(net, network, nodes, limits)
    _add_two_winding_transformers(
        net, network.get_2_windings_transformers(all_attributes=True), nodes, limits
    )
    _add_three_winding_transformers(
        net, network.get_3_windings_transformers(all_attributes=True), nodes, limits, place
    )
    _add_dc_links(net, network, nodes)
    warn_about_one_way_links(net, place)


def _label(net: pandapowerNet, kind: str, rows: Ints, elements: pd.DataFrame, ends: Ints) -> None:
    """Name new branches and set their state. One that is disconnected at one end only gets an open switch."""
    sides = "123"[: len(ends)]
    is_connected: Flags = np.array([elements[f"connected{side}"].to_numpy(bool) for side in sides])
    in_service = is_connected.any(axis=0)
    net[kind].loc[rows, "name"] = names_of(elements)
    net[kind].loc[rows, "origin_id"] = elements.index
    net[kind].loc[rows, "in_service"] = in_service
    has_node = np.array(
        [elements[f"node{side}"].to_numpy() >= 0 for side in sides]
    )  # then switches say it all
    for side, position in np.argwhere(~is_connected & ~has_node & in_service).tolist():
        name = f"{net[kind].at[rows[position], 'name']} at {net.bus.at[ends[side, position], 'name']}"
        pp.create_switch(net, ends[side, position], rows[position], SWITCH_CODES[kind], False, "CB", name)


def _add_lines(net: pandapowerNet, nodes: Nodes, lines: pd.DataFrame, ends: Ints, rating_mva: Floats) -> None:
    if not len(lines):
        return
    from_kv = nodes.kv(ends[0])
    to_kv = nodes.kv(ends[1])
    # pypowsybl's per-unit base is the product of the two voltages, and pandapower's the square of the first.
    scale = from_kv / to_kv
    charging_s = np.where(scale == 1, lines.b1 + lines.b2, 0)
    rows = pp.create_lines_from_parameters(
        net,
        ends[0],
        ends[1],
        length_km=1.0,
        r_ohm_per_km=lines.r.to_numpy() * scale,
        x_ohm_per_km=lines.x.to_numpy() * scale,
        c_nf_per_km=charging_s / (2 * np.pi * net.f_hz) * 1e9,
        max_i_ka=np.where(np.isfinite(rating_mva), rating_mva / (np.sqrt(3) * from_kv), np.nan),
    )
    _label(net, "line", rows, lines, ends)


def _add_boundary_lines(net: pandapowerNet, network: Any, nodes: Nodes, limits: _Limits) -> None:
    """Two halves make one tie line. A lone half ends at a bus of its own, with the exchange as a ward."""
    halves = network.get_boundary_lines(all_attributes=True)
    halves["bus"] = nodes.buses(halves)
    halves["rating_mva"] = limits.mva(halves, "", nodes.kv(halves.bus.to_numpy()))
    ties = network.get_tie_lines()
    first = halves.loc[ties.boundary_line1_id].set_axis(ties.index)
    second = halves.loc[ties.boundary_line2_id].set_axis(ties.index)
    ties = ties.assign(
        r=first.r + second.r,
        x=first.x + second.x,
        b1=first.b,
        b2=second.b,
        node1=first.node,
        node2=second.node,
    )
    _add_lines(
        net,
        nodes,
        ties,
        np.array([first.bus, second.bus]),
        np.minimum(first.rating_mva, second.rating_mva).to_numpy(),
    )

    lone = halves[~halves.paired.astype(bool)]
    if not len(lone):
        return
    names = [f"{name} boundary" for name in names_of(lone)]
    far_buses = pp.create_buses(net, len(lone), nodes.kv(lone.bus.to_numpy()), name=names, type="n")
    lone = lone.assign(
        b1=lone.b, b2=0.0, connected1=lone.connected, connected2=lone.connected, node1=lone.node, node2=-1
    )
    _add_lines(net, nodes, lone, np.array([lone.bus, far_buses]), lone.rating_mva.to_numpy())
    generated_mw = network.get_boundary_lines_generation().target_p.reindex(lone.index).fillna(0)
    drawn_mw = (lone.p0 - generated_mw).to_numpy()
    pp.create_wards(
        net, far_buses, drawn_mw, lone.q0.to_numpy(), 0.0, 0.0, names, lone.connected.to_numpy(bool)
    )


def _rating_mva(limit_mva: Floats, rated_mva: Floats) -> Floats:
    return np.where(np.isfinite(limit_mva), limit_mva, np.where(rated_mva > 0, rated_mva, NO_LIMIT_MVA))


def _add_two_winding_transformers(
    net: pandapowerNet, trafos: pd.DataFrame, nodes: Nodes, limits: _Limits
) -> None:
    """Side 1 has an ideal transformer of ratio rho and angle alpha, and side 2 the impedance."""
    if not len(trafos):
        return
    ends = np.array([nodes.buses(trafos, side) for side in "12"])
    kv = np.array([nodes.kv(at) for at in ends])
    limit_mva = np.minimum(limits.mva(trafos, "1", kv[0]), limits.mva(trafos, "2", kv[1]))
    sn_mva = _rating_mva(limit_mva, trafos.rated_s.to_numpy())
    rated_kv = np.array([kv[1] / trafos.rho.to_numpy(), kv[1]])
    impedance = (
        (trafos.r_at_current_tap + 1j * trafos.x_at_current_tap).to_numpy() * 100 * sn_mva / kv[1] ** 2
    )
    high = (kv[1] > kv[0]).astype(int)
    each = np.arange(len(trafos))
    rows = pp.create_transformers_from_parameters(
        net,
        ends[high, each],
        ends[1 - high, each],
        sn_mva=sn_mva,
        vn_hv_kv=rated_kv[high, each],
        vn_lv_kv=rated_kv[1 - high, each],
        vkr_percent=impedance.real,
        vk_percent=np.copysign(abs(impedance), impedance.imag),
        pfe_kw=0.0,
        i0_percent=0.0,
        shift_degree=np.where(high == 0, -1, 1) * trafos.alpha.to_numpy(),
    )
    _label(net, "trafo", rows, trafos, ends)


def _add_three_winding_transformers(
    net: pandapowerNet, trafos: pd.DataFrame, nodes: Nodes, limits: _Limits, place: str
) -> None:
    """pypowsybl has the three legs of a star. pandapower wants the impedance of each pair of windings."""
    if not len(trafos):
        return
    ends = np.array([nodes.buses(trafos, side) for side in "123"])
    end_kv = np.array([nodes.kv(at) for at in ends])
    by_voltage = np.argsort(-end_kv, axis=0, kind="stable")

    def from_high_to_low(values: Any) -> Any:
        return np.take_along_axis(np.array(values), by_voltage, axis=0)

    def of_legs(column: str) -> Floats:
        return np.asarray(from_high_to_low([trafos[column.format(side)].to_numpy(float) for side in "123"]))

    kv = from_high_to_low(end_kv)
    limit_mva = from_high_to_low(
        [limits.mva(trafos, side, at) for side, at in zip("123", end_kv, strict=True)]
    )
    sn_mva = _rating_mva(limit_mva, of_legs("rated_s{}"))
    star_kv = trafos.rated_u0.to_numpy()
    tap = star_kv / (of_legs("rho{}") * kv)
    alpha = of_legs("alpha{}")
    leg_pu = (of_legs("r{}_at_current_tap") + 1j * of_legs("x{}_at_current_tap")) / star_kv**2
    leg_pu = np.where(abs(leg_pu.imag) < LEAST_LEG_PU, leg_pu.real + 1j * LEAST_LEG_PU, leg_pu)
    # pandapower's star point follows the first winding, whose tap therefore moves into the other figures.
    rated_kv = kv * tap / tap[0]
    pair_pu = tap[0] * (leg_pu + np.roll(leg_pu, -1, axis=0))
    pair_percent = 100 * pair_pu * np.minimum(sn_mva, np.roll(sn_mva, -1, axis=0))
    by_side = {
        "vn_{}_kv": rated_kv,
        "sn_{}_mva": sn_mva,
        "vk_{}_percent": abs(pair_percent),
        "vkr_{}_percent": pair_percent.real,
    }
    columns = {
        name.format(side): values[at]
        for name, values in by_side.items()
        for at, side in enumerate(("hv", "mv", "lv"))
    }
    shifts = {"shift_mv_degree": alpha[1] - alpha[0], "shift_lv_degree": alpha[2] - alpha[0]}
    rows = pp.create_transformers3w_from_parameters(
        net, *from_high_to_low(ends), pfe_kw=0.0, i0_percent=0.0, **columns, **shifts
    )
    _label(net, "trafo3w", rows, trafos, ends)
    finding = "a negative reactance between two windings is taken as positive"
    warn_about_elements(place, net.trafo3w["name"][(pair_percent.imag < 0).any(axis=0)], finding)


def _add_dc_links(net: pandapowerNet, network: Any, nodes: Nodes) -> None:
    links = network.get_hvdc_lines()
    if not len(links):
        return
    tables = (network.get_vsc_converter_stations, network.get_lcc_converter_stations)
    stations = pd.concat([table(all_attributes=True) for table in tables])
    stations["bus"] = nodes.buses(stations)
    ranges = network.get_extensions("hvdcOperatorActivePowerRange").reindex(links.index)
    for link, name, allowed in zip(links.itertuples(), names_of(links), ranges.itertuples(), strict=True):
        order = 1 if link.converters_mode == "SIDE_1_RECTIFIER_SIDE_2_INVERTER" else -1
        rectifier, inverter = stations.loc[
            [link.converter_station1_id, link.converter_station2_id][::order]
        ].itertuples()
        forward_mw, backward_mw = np.fmin(
            [allowed.opr_from_cs1_to_cs2, allowed.opr_from_cs2_to_cs1], link.max_p
        )[::order]
        sent_mw = link.target_p * (1 - rectifier.loss_factor / 100)
        received_mw = (sent_mw - link.r * (sent_mw / link.nominal_v) ** 2) * (1 - inverter.loss_factor / 100)
        add_dc_link(
            net,
            rectifier.bus,
            inverter.bus,
            link.target_p,
            -backward_mw,
            forward_mw,
            loss_mw=link.target_p - received_mw,
            name=name,
            in_service=link.connected1 and link.connected2,
            origin_id=link.Index,
        )
