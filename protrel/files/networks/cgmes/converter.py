"""A CGMES model through pandapower's converter: checked before, and compared with the net afterwards."""

import math
from typing import Any

import pandas as pd
from pandapower import pandapowerNet
from pandapower.converter.cim.cim2pp.from_cim import from_cim_dict
from pandapower.converter.cim.cim_classes import CimParser

from protrel.errors import InputError, Problem
from protrel.files.networks.branches import LEAST_LEG_PU, NO_LIMIT_MVA
from protrel.files.networks.cgmes import branches, injections
from protrel.files.networks.cgmes.model import Item, Model
from protrel.files.networks.converting import warn_about_lost
from protrel.files.networks.units import choose_slacks, warn_about_units

Profiles = dict[str, dict[str, pd.DataFrame]]  # the converter's tables, by profile and class

_TABLES_WITH_STATE = (
    *("line", "impedance", "trafo", "trafo3w", "load", "motor", "gen", "sgen"),
    *("ext_grid", "storage", "shunt", "ward", "xward"),
)
_TWO_ENDED = (
    *("ACLineSegment", "SeriesCompensator", "EquivalentBranch"),
    *("Breaker", "Disconnector", "LoadBreakSwitch", "Switch"),
)
# These carry no active power, and part nothing from anything.
_WITHOUT_EFFECT = (
    *("BusbarSection", "Junction", "Ground", "GroundDisconnector", "GroundingImpedance", "PetersenCoil"),
    *("StaticVarCompensator", "LinearShuntCompensator", "NonlinearShuntCompensator", "SurgeArrester"),
)
_FLAGS = ("connected", "open", "enabled", "controlEnabled", "regulationStatus")
_BOUNDARY_SET = "Put the boundary set (EQ_BD, and in CGMES 2.4.15 also TP_BD) in the same folder or zip file."


def converted(model: Model, version: str, place: str) -> pandapowerNet:
    """The net of a model."""
    _check_nodes(model, place)
    parser = CimParser(cgmes_version=version, ignore_errors=False)
    parser.set_cim_dict(_tables(model, parser.get_cim_data_structure()))
    _prepare(parser.get_cim_dict(), model)
    parser.set_cim_data_types()
    net = from_cim_dict(parser, cim_version=version, ignore_errors=False, create_tap_controller=False)
    _set_voltages(net, model, place)
    buses = _buses_of_terminals(net, model)
    branches.complete(net, model, buses, place)
    injections.complete(net, model, buses, place)
    for kind in _TABLES_WITH_STATE:
        least_ends = 2 if kind == "trafo3w" else None
        states = [model.is_in_service(model[key], least_ends) for key in net[kind].get("origin_id", [])]
        net[kind]["in_service"] = pd.Series(states, net[kind].index, dtype=bool)
    choose_slacks(net)
    _warn_about_lost_equipment(net, model, place)
    warn_about_units(net, place)
    return net


def _check_nodes(model: Model, place: str) -> None:
    is_node_breaker = any("eq" in node.profiles for node in model.of_kind("ConnectivityNode"))

    def has_node(terminal: Item) -> bool:
        if is_node_breaker and terminal.text("ConnectivityNode"):
            return bool({"eq", "eq_bd"} & set(model.follow(terminal, "ConnectivityNode").profiles))
        return bool(model.follow(terminal, "TopologicalNode").kind)

    lost = [
        terminal
        for terminal in model.of_kind("Terminal")
        if model.follow(terminal, "ConductingEquipment").kind not in ("", *_WITHOUT_EFFECT)
        and not has_node(terminal)
    ]
    if not lost:
        return
    example = model.follow(lost[0], "ConductingEquipment").name
    if lost[0].text("ConnectivityNode") or lost[0].text("TopologicalNode"):
        message = "the boundary set is missing or does not fit: equipment ends at nodes that no file defines"
        raise InputError(Problem(message, _BOUNDARY_SET, place, value=example))
    message = "the TP profile is missing or does not fit: some equipment is connected to no node"
    raise InputError(
        Problem(message, "Put the TP file in the same folder or zip file.", place, value=example)
    )


def _tables(model: Model, blank: Profiles) -> Profiles:
    """The converter's tables. Its own parser fails at an object that is spread over files or elements."""

    def table(profile: str, kind: str, columns: pd.Index) -> pd.DataFrame:
        items = [item for item in model.of_kind(kind) if profile in ("ssh", "sc") or profile in item.profiles]
        return pd.DataFrame(
            [item.fields | {"rdfId": item.id} for item in items], columns=columns, dtype=object
        )

    profiles = {
        profile: {kind: table(profile, kind, empty.columns) for kind, empty in tables.items()}
        for profile, tables in blank.items()
    }
    for profile, tables in profiles.items():
        headers = [item for item in model.of_kind("FullModel") if profile in item.profiles]
        tables["FullModel"] = pd.DataFrame([item.fields | {"rdfId": item.id} for item in headers])
    return profiles


def _prepare(profiles: Profiles, model: Model) -> None:
    """Change the converter's tables where it would stop, or drop more than it must."""
    equipment = profiles["eq"]
    for table in profiles["ssh"].values():
        for name in set(_FLAGS) & set(table.columns):
            table[name] = [model[key].flag(name, name == "connected") for key in table.rdfId]
        if "inService" in table:
            table["inService"] = True  # the states are set afterwards, from the model
    for kind in ("ACLineSegment", "DCLineSegment"):
        equipment[kind]["inService"] = True
    if "Equipment" in profiles["ssh"]:
        profiles["ssh"]["Equipment"] = equipment["PowerTransformer"][["rdfId"]].assign(inService=True)
    for kind in _TWO_ENDED:  # for one that is not, it drops all of its class
        is_whole = [len(model.terminals(model[key])) == 2 for key in equipment[kind].rdfId]
        equipment[kind] = equipment[kind].loc[is_whole].copy()
    lines = equipment["ACLineSegment"]
    lines["length"] = lines.length.where([model[key].number("length") > 0 for key in lines.rdfId])
    for kind in branches.PHASE_TAP_CHANGERS:  # it keeps only one tap changer of a winding
        equipment[kind] = equipment[kind].iloc[:0].copy()
    ends = equipment["PowerTransformerEnd"]
    ends["ratedS"] = [_rated_mva(model, model[key]) for key in ends.rdfId]
    is_leg = ends.PowerTransformer.map(ends.PowerTransformer.value_counts()) == 3
    is_nil = is_leg & (pd.to_numeric(ends.x) == 0)
    ends.loc[is_nil, "x"] = LEAST_LEG_PU * pd.to_numeric(ends.ratedU[is_nil]) ** 2
    # Vector groups are short-circuit data. Where only some are stated, they would drive false loop flows.
    profiles.get("sc", equipment)["PowerTransformerEnd"]["phaseAngleClock"] = 0


def _rated_mva(model: Model, end: Item) -> float:
    """The converter's base for the impedances. A three-winding transformer has no other place for a limit."""
    ends = model.referring_to(
        model.follow(end, "PowerTransformer"), "PowerTransformerEnd", "PowerTransformer"
    )
    if len(ends) == 2:
        limit_mva = branches.transformer_limit_mva(model, ends)
        choices = [end.number("ratedS"), *(other.number("ratedS") for other in ends), limit_mva]
    else:
        choices = [branches.transformer_limit_mva(model, [end]), end.number("ratedS")]
    return next((mva for mva in choices if 0 < mva < math.inf), NO_LIMIT_MVA)


def _set_voltages(net: pandapowerNet, model: Model, place: str) -> None:
    """The converter knows only the voltage of a node's container. A boundary node's container has none."""
    nodes = [model[key] for key in net.bus.origin_id]
    stated_kv = pd.Series([model.stated_kv(node) for node in nodes], net.bus.index, dtype=float)
    containers = [model.follow(node, "ConnectivityNodeContainer").kind for node in nodes]
    is_sure = pd.Series(containers, net.bus.index).isin(("VoltageLevel", "Bay")) & net.bus.vn_kv.notna()
    kv = net.bus.vn_kv.where(is_sure, stated_kv).fillna(net.bus.vn_kv).astype(float)
    links = pd.concat(
        [
            net.line[["from_bus", "to_bus"]],
            net.switch[["bus", "element"]].set_axis(["from_bus", "to_bus"], axis=1),
        ]
    )
    neighbour = pd.concat([links.set_index("from_bus").to_bus, links.set_index("to_bus").from_bus])
    while len(found := neighbour.map(kv).groupby(level=0).max().reindex(kv.index[kv.isna()]).dropna()):
        kv = kv.fillna(found)
    is_used = pd.Series(
        [bool(model.referring_to(node, "Terminal", node.kind)) for node in nodes], net.bus.index
    )
    if (kv.isna() & is_used).any():
        message = "the boundary set is missing or does not fit: no file gives the base voltage of some nodes"
        raise InputError(
            Problem(message, _BOUNDARY_SET, place, value=net.bus["name"][kv.isna() & is_used].iloc[0])
        )
    # A boundary set lists the nodes of every border, and most belong to other countries.
    net.bus = net.bus.assign(vn_kv=kv)[kv.notna()]
    net.xward["vm_pu"] = net.xward.vm_pu.fillna(1.0)


def _buses_of_terminals(net: pandapowerNet, model: Model) -> dict[str, int]:
    bus_of_node: dict[Any, int] = dict(zip(net.bus.origin_id, net.bus.index, strict=True))
    return {
        terminal.id: bus_of_node[terminal.text(reference)]
        for terminal in model.of_kind("Terminal")
        for reference in ("TopologicalNode", "ConnectivityNode")
        if terminal.text(reference) in bus_of_node
    }


def _warn_about_lost_equipment(net: pandapowerNet, model: Model, place: str) -> None:
    kept = {key for kind in (*_TABLES_WITH_STATE, "switch") for key in net[kind].get("origin_id", [])}
    for column in ("terminal_from", "terminal_to"):
        kept |= {model[key].text("ConductingEquipment") for key in net.dcline.get(column, [])}
    connected = dict.fromkeys(terminal.text("ConductingEquipment") for terminal in model.of_kind("Terminal"))
    lost = [model[key] for key in connected if key not in kept]
    warn_about_lost(
        place, [(item.kind, item.name) for item in lost if item.kind not in ("", *_WITHOUT_EFFECT)]
    )
