"""Outage sets: the parts of the grid that go out as one, such as a circuit, a bus or a protection zone."""

from typing import Literal

import numpy as np
from scipy import sparse

from protrel.arrays import NONE, Ints, Sparse, from_sets, incidence
from protrel.grid.model import Grid

Kind = Literal["zone", "circuit", "node", "section", "group zones", "group", "station"]


class OutageSets:
    """Numbers the outage sets of a grid, and knows the edges that each takes. A dead node loses its feed too.

    A section is what the nearest drawn switches enclose. A common-mode group has two sets: the zones of its
    members, and what stays out until their repair, with any tie among them. A station's set holds the zones
    of all its branches.
    """

    def __init__(self, grid: Grid, with_stations: bool) -> None:
        graph = grid.graph
        zones = grid.zones
        self._grid = grid
        self._first: dict[Kind, int] = {}
        self._edges: list[Sparse] = []
        self._members: list[tuple[Ints, Ints]] = []
        self.count = 0

        on_circuit = np.flatnonzero(graph.edge_circuit != NONE)
        shape = len(grid.circuits), graph.edge_count
        self._add("circuit", incidence(graph.edge_circuit[on_circuit], on_circuit, shape))
        self._add("node", graph.node_edges())
        elements = np.arange(self.count)
        in_zone = np.append(zones.of_circuit, graph.node_zone)
        self._add_unions("zone", in_zone[in_zone != NONE], elements[in_zone != NONE], zones.count)
        if zones.isolation is not None:
            circuits = np.arange(len(grid.circuits))
            members = np.append(self.number("node", graph.node_of_bus), circuits)
            self._add_unions("section", zones.isolation, members, len(zones.isolation))

        groups = grid.branch_outages.common_modes
        grouped = np.flatnonzero(groups.of_circuit != NONE)
        group = groups.of_circuit[grouped]
        self._add_unions("group zones", group, self.number("zone", zones.of_circuit[grouped]), len(groups))
        self._add_unions("group", group, self.isolating_circuits(grouped), len(groups))
        tie_group = np.append(groups.of_tie, NONE)[graph.edge_tie]
        self._edges[-1] += from_sets(tie_group[:, None], len(groups)).T.tocsr()
        if with_stations:
            is_branch = grid.circuits.is_branch[grid.ends.circuit]
            station = np.append(zones.bus_station, zones.bus_station[grid.ends.bus[is_branch]])
            zone = np.append(zones.of_bus, zones.of_circuit[grid.ends.circuit[is_branch]])
            self._add_unions("station", station, self.number("zone", zone), int(station.max()) + 1)

        self.edges: Sparse = sparse.vstack(self._edges, "csr")  # set × edge
        union, member = map(np.concatenate, zip(*self._members, strict=True))
        self.members: Sparse = incidence(union, member, (self.count, self.count))  # set × the sets in it

    def number(self, kind: Kind, index: Ints) -> Ints:
        """The numbers of these sets of one kind."""
        return self._first[kind] + index

    def isolating_circuits(self, circuit: Ints) -> Ints:
        """The set that stays out while each circuit is repaired or maintained."""
        isolation = self._grid.zones.isolation
        if isolation is None:
            return self.number("circuit", circuit)
        return self.number("section", isolation[len(self._grid.bus_index) + circuit])

    def isolating_buses(self, bus: Ints) -> Ints:
        """The set that stays out while each bus is repaired."""
        isolation = self._grid.zones.isolation
        if isolation is None:
            return self.number("node", self._grid.graph.node_of_bus[bus])
        return self.number("section", isolation[bus])

    def each(self, numbers: Ints) -> Sparse:
        """Row × set, with one set in each row, or none for NONE."""
        return from_sets(numbers[:, None], self.count)

    def _add(self, kind: Kind, edges: Sparse) -> None:
        self._first[kind] = self.count
        self._edges.append(edges)
        self.count += edges.shape[0]

    def _add_unions(self, kind: Kind, union: Ints, member: Ints, count: int) -> None:
        self._members.append((self.count + union, member))
        self._add(kind, incidence(union, member, (count, self.count)) @ sparse.vstack(self._edges, "csr"))
