"""The loads, units, batteries and shunts of a pypowsybl network."""

from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import Floats
from protrel.files.networks.branches import NO_LIMIT_MVA
from protrel.files.networks.converting import warn_about_elements
from protrel.files.networks.powsybl.nodes import Nodes, names_of

_UNIT_TYPES = {"WIND": "WP", "SOLAR": "PV"}


def add_injections(net: pandapowerNet, network: Any, nodes: Nodes, place: str) -> None:
    """Add them all."""

    def label(kind: str, elements: pd.DataFrame) -> None:
        net[kind]["name"] = names_of(elements)
        net[kind]["origin_id"] = elements.index
        net[kind]["in_service"] = elements.connected.to_numpy(bool)

    if len(loads := network.get_loads(all_attributes=True)):
        pp.create_loads(net, nodes.buses(loads), loads.p0.to_numpy(), loads.q0.to_numpy())
        label("load", loads)
    if len(batteries := network.get_batteries(all_attributes=True)):
        # pandapower counts storage as a load, and pypowsybl as a unit.
        limits = {"min_p_mw": -batteries.max_p.to_numpy(), "max_p_mw": -batteries.min_p.to_numpy()}
        p_mw = -batteries.target_p.to_numpy()
        pp.create_storages(
            net, nodes.buses(batteries), p_mw, np.nan, -batteries.target_q.to_numpy(), **limits
        )
        label("storage", batteries)
    if len(shunts := network.get_shunt_compensators(all_attributes=True)):
        square_kv = nodes.kv(nodes.buses(shunts)) ** 2
        p_mw = shunts.g.fillna(0).to_numpy() * square_kv
        pp.create_shunts(net, nodes.buses(shunts), -shunts.b.to_numpy() * square_kv, p_mw)
        label("shunt", shunts)

    units = network.get_generators(all_attributes=True)
    is_slack = _is_slack(units, network.get_extensions("slackTerminal").bus_id)
    # As in a power flow, only a unit that holds its voltage is a gen, and so can hold an island up.
    is_gen = units.voltage_regulator_on.astype(bool) | is_slack
    if not (is_gen & units.connected).any():
        is_gen[:] = True
    for kind, own in (("gen", units[is_gen]), ("sgen", units[~is_gen])):
        if not len(own):
            continue
        buses = nodes.buses(own)
        if kind == "gen":
            pp.create_gens(
                net,
                buses,
                own.target_p.to_numpy(),
                _vm_pu(own, nodes.kv(buses)),
                slack=is_slack[is_gen].to_numpy(),
            )
        else:
            pp.create_sgens(net, buses, own.target_p.to_numpy(), own.target_q.fillna(0).to_numpy())
        label(kind, own)
        net[kind]["min_p_mw"] = own.min_p.clip(lower=-NO_LIMIT_MVA).to_numpy()
        net[kind]["max_p_mw"] = own.max_p.clip(upper=NO_LIMIT_MVA).to_numpy()
        net[kind]["controllable"] = True
        net[kind]["type"] = [_UNIT_TYPES.get(source) for source in own.energy_source]
    _warn_about_exchanges(net, place)


def _warn_about_exchanges(net: pandapowerNet, place: str) -> None:
    """Name the wards that stand for an exchange with another grid."""
    warn_about_elements(
        place,
        net.ward["name"][net.ward.in_service & (net.ward.ps_mw != 0)],
        "exchanges at the boundary keep their scheduled power, and are neither load points nor sources",
        "Put an ext_grid in place of one that stands for a grid which can supply this one.",
    )


def _is_slack(units: pd.DataFrame, slack_buses: pd.Series) -> pd.Series:
    """The largest unit in service at each slack bus."""
    there = units[units.connected.astype(bool) & units.bus_id.isin(slack_buses)]
    return pd.Series(units.index.isin(there.groupby("bus_id").max_p.idxmax()), units.index)


def _vm_pu(units: pd.DataFrame, kv: Floats) -> Floats:
    """pandapower refuses two set points at one bus, and has no control of a remote one."""
    is_local = units.voltage_regulator_on.astype(bool) & (units.regulated_bus_id == units.bus_id)
    vm_pu = (units.target_v / kv).where(is_local)
    return np.asarray(vm_pu.groupby(units.bus_id).transform("first").fillna(1.0))
