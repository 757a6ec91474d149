"""A pandapower net from the tables of pypowsybl, which reads XIIDM, PSS/E RAW and PowerFactory DGS."""

import importlib.util
import re
from collections.abc import Mapping
from typing import Any

import pandapower as pp
from pandapower import pandapowerNet

from protrel.files.networks.converting import converting, warn_about_elements
from protrel.files.networks.powsybl.branches import add_branches
from protrel.files.networks.powsybl.injections import add_injections
from protrel.files.networks.powsybl.nodes import Nodes, names_of
from protrel.files.networks.units import choose_slacks, warn_about_units
from protrel.tables.limits import refusal

_ELEMENT_TABLES = (
    *("line", "trafo", "trafo3w", "dcline", "switch", "load"),
    *("gen", "sgen", "ext_grid", "storage", "shunt", "ward"),
)
_DETAILED_DC_TYPES = ("DC_LINE", "VOLTAGE_SOURCE_CONVERTER", "LINE_COMMUTATED_CONVERTER")


def require_powsybl(place: str, form: str) -> None:
    """Refuse the file if pypowsybl is not installed."""
    try:
        is_installed = importlib.util.find_spec("pypowsybl") is not None
    except (ImportError, ValueError):
        is_installed = False
    if not is_installed:
        remedy = 'Install the extra "formats": in the folder of protrel, run pip install ".[formats]".'
        raise refusal(place, f"reading {form} needs pypowsybl, which is not installed", remedy)


def read_xiidm(text: str, place: str) -> pandapowerNet:
    """The net of an XIIDM file, whose XML has been checked."""
    require_powsybl(place, "XIIDM")
    with converting(place, "XIIDM"):
        net = through_powsybl("network.xiidm", text, place)
        choose_slacks(net)
        warn_about_units(net, place)
    return net


def through_powsybl(
    file_name: str,
    text: str,
    place: str,
    parameters: dict[str, str] | None = None,
    bus_indices: Mapping[str, int] | None = None,
    f_hz: float = 50.0,
) -> pandapowerNet:
    """The net of a file's text. Each element has pypowsybl's id in the column `origin_id`."""
    import pypowsybl

    network = pypowsybl.network.load_from_string(file_name, text, parameters)
    net = pp.create_empty_network(f_hz=f_hz, sn_mva=100.0)
    for kind in _ELEMENT_TABLES:
        net[kind]["origin_id"] = None
    nodes = Nodes(net, network, bus_indices or {})
    add_branches(net, network, nodes, place)
    add_injections(net, network, nodes, place)
    _warn_about_unread(network, place)
    return net


def _warn_about_unread(network: Any, place: str) -> None:
    types = network.get_identifiables()["type"]
    finding = "the detailed model of a DC grid is not read, so no supply passes through it"
    warn_about_elements(place, types.index[types.isin(_DETAILED_DC_TYPES)], finding)
    buses = network.get_buses(attributes=["name", "fictitious_p0"])
    finding = "the fictitious injections that a state estimator has left at some buses are not read"
    warn_about_elements(place, names_of(buses[buses.fictitious_p0.fillna(0) != 0]), finding)


def row_in_id(origin_id: str) -> int:
    """The last number in an id, by which the readers of RAW and DGS find the element in their files."""
    return int(re.findall(r"\d+", origin_id)[-1])
