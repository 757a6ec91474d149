"""The buses and switches of a pypowsybl network, in bus–breaker or node–breaker form."""

import json
from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
import pandapower as pp
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import Flags, Floats, Ints

_SWITCH_TYPES = {"BREAKER": "CB", "DISCONNECTOR": "DS", "LOAD_BREAK_SWITCH": "LBS"}


def names_of(table: pd.DataFrame) -> list[str]:
    """Each element's name, or else its id."""
    return [name.strip() or key for key, name in table["name"].items()]


class Nodes:
    """Adds a bus for each bus or node of the network, and the switches between them."""

    def __init__(self, net: pandapowerNet, network: Any, bus_indices: Mapping[str, int]) -> None:
        self._net = net
        self._levels = network.get_voltage_levels(all_attributes=True)
        self._bus_of: dict[str | tuple[str, int], int] = {}  # by bus id, or by voltage level and node
        self._rows: dict[int, tuple[str, str, str, str]] = {}
        buses = network.get_bus_breaker_view_buses(attributes=["name", "voltage_level_id"])
        buses = buses[~self._has_nodes(buses.voltage_level_id)]
        for key, name, level in zip(buses.index, names_of(buses), buses.voltage_level_id, strict=True):
            self._bus_of[key] = bus_indices.get(key, len(self._rows))
            self._rows[self._bus_of[key]] = (name, level, key, "b")
        element_names = {
            key: name
            for table in (network.get_busbar_sections, network.get_loads, network.get_generators)
            for found in [table(attributes=["name"])]
            for key, name in zip(found.index, names_of(found), strict=True)
        }
        levels = self._levels[self._levels.topology_kind == "NODE_BREAKER"]
        for level, name in zip(levels.index, names_of(levels), strict=True):
            self._add_nodes(level, name, network.get_node_breaker_topology(level), element_names)
        self._create_buses(network)
        self._create_switches(network.get_switches(all_attributes=True))

    def buses(self, elements: pd.DataFrame, side: str = "") -> Ints:
        """The bus of each element, or of its side "1", "2" or "3"."""
        levels = elements.get(f"voltage_level{side}_id", elements.get("voltage_level_id"))
        places = zip(levels, elements[f"node{side}"], elements[f"bus_breaker_bus{side}_id"], strict=True)
        found = [self._bus_of[(level, node) if node >= 0 else bus] for level, node, bus in places]
        return np.array(found, dtype=np.int64)

    def kv(self, buses: Ints) -> Floats:
        """The nominal voltages of buses."""
        return np.asarray(self._net.bus.vn_kv.loc[buses], dtype=float)

    def _has_nodes(self, levels: pd.Series) -> Flags:
        return np.asarray(levels.map(self._levels.topology_kind) == "NODE_BREAKER")

    def _add_nodes(self, level: str, level_name: str, topology: Any, names: dict[str, str]) -> None:
        """Nodes that internal connections join are one bus, named after its busbar, load or unit."""
        graph = nx.Graph()
        graph.add_nodes_from(topology.nodes.index.tolist())
        graph.add_edges_from(topology.internal_connections[["node1", "node2"]].to_numpy().tolist())
        held = topology.nodes.connectable_id.to_dict()
        is_busbar = (topology.nodes.connectable_type == "BUSBAR_SECTION").to_dict()
        for group in nx.connected_components(graph):
            node = min(group, key=lambda node: (not is_busbar[node], held[node] not in names, node))
            name = names.get(held[node], f"node {node}")
            if level_name not in name:
                name = f"{level_name} {name}"
            bus = len(self._rows)
            self._bus_of.update(((level, node), bus) for node in group)
            self._rows[bus] = (
                (name, level, held[node], "b") if is_busbar[node] else (name, level, f"{level}:{node}", "n")
            )

    def _create_buses(self, network: Any) -> None:
        rows = pd.DataFrame.from_dict(self._rows, "index", columns=["name", "level", "origin_id", "type"])
        levels = self._levels.loc[rows.level]
        pp.create_buses(self._net, len(rows), levels.nominal_v.to_numpy(), rows.index.to_numpy())
        self._net.bus[["name", "origin_id", "type"]] = rows[["name", "origin_id", "type"]]
        stations = network.get_substations(attributes=["name"])
        self._net.bus["zone"] = levels.substation_id.map(
            dict(zip(stations.index, names_of(stations), strict=True))
        ).to_numpy()
        points = {
            position.Index: json.dumps(
                {"coordinates": [position.longitude, position.latitude], "type": "Point"}
            )
            for position in network.get_extensions("substationPosition").itertuples()
        }
        self._net.bus["geo"] = [points.get(station) for station in levels.substation_id]

    def _create_switches(self, switches: pd.DataFrame) -> None:
        if not len(switches):
            return
        pp.create_switches(self._net, self.buses(switches, "1"), self.buses(switches, "2"), "b")
        table = self._net.switch
        table["name"] = names_of(switches)
        table["origin_id"] = switches.index
        table["closed"] = ~switches.open.to_numpy(bool)
        # A fictitious switch is no device: it only says whether an element is connected.
        is_fictitious = switches.fictitious.to_numpy(bool)
        table["type"] = np.where(is_fictitious, "DS", switches.kind.map(_SWITCH_TYPES))
        if is_fictitious.any():
            table["can_close"] = pd.Series(False, table.index, dtype="boolean").where(is_fictitious)
