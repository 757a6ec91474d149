"""The grid as nodes and edges. Buses that always share their fate are one node, and plain bays vanish."""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import NONE, Flags, Ints, Sparse, components, incidence
from protrel.grid.circuits import Circuits, Couplings, Ends
from protrel.grid.ties import Ties
from protrel.grid.zones import Zones


@dataclass(frozen=True)
class Graph:
    """Edges are circuits, the legs of a trafo3w to its star point, switches, ties, and feeds.

    A feed joins a node that has sources to the root, which is the last node.
    """

    node_count: int
    node_of_bus: Ints
    nodes: Ints  # two rows
    edge_circuit: Ints  # NONE for a switch or a feed
    edge_end: Ints  # the circuit end at the edge's first node
    edge_coupling: Ints
    edge_tie: Ints  # NONE for an edge that is normally closed
    is_feed: Flags
    node_zone: Ints  # NONE for a star point and the root

    @property
    def root(self) -> int:
        """The node that stands for all sources."""
        return self.node_count - 1

    @property
    def edge_count(self) -> int:
        """How many edges there are."""
        return len(self.is_feed)

    @property
    def is_tie(self) -> Flags:
        """The edges that are normally open."""
        return np.asarray(self.edge_tie != NONE)

    @property
    def normal_nodes(self) -> Ints:
        """`nodes` with the ties open: each is a loop at the root, so that the edges keep their numbers."""
        return np.where(self.is_tie, self.root, self.nodes)

    def node_edges(self) -> Sparse:
        """Node × edge."""
        edges = np.tile(np.arange(self.edge_count), 2)
        return incidence(self.nodes.ravel(), edges, (self.node_count, self.edge_count))

    def is_supplied(self) -> Flags:
        """The nodes that have a path to a source while nothing is out."""
        island = components(self.node_count, *self.normal_nodes)
        return np.asarray(island == island[self.root])


def build_graph(
    circuits: Circuits,
    ends: Ends,
    couplings: Couplings,
    zones: Zones,
    source_buses: Ints,
    is_failing: Flags,
    is_active: Flags,
    ties: Ties,
) -> Graph:
    """The graph of a net. `is_failing` marks buses with a fault rate, `is_active` those with power."""
    bus_count = len(is_failing)
    is_active = is_active | np.isin(np.arange(bus_count), [ties.first_bus, ties.second_bus])
    if zones.isolation is not None:  # a bus that is isolated with a circuit is out without its neighbours
        is_failing = is_failing | np.isin(zones.isolation[:bus_count], zones.isolation[bus_count:])
    sides = couplings.buses
    is_solid = (zones.of_bus[sides[0]] == zones.of_bus[sides[1]]) & ~is_failing[sides].any(axis=0)
    group = components(bus_count, *sides[:, is_solid & (couplings.z_ohm <= 0)])
    group_zone = np.full(bus_count, NONE)
    group_zone[group] = zones.of_bus
    is_passive = np.bincount(group, is_failing | is_active, bus_count) == 0
    while len((bays := _plain_bays(group, group_zone, is_passive, ends, couplings, zones))[0]):
        target = np.arange(bus_count)
        target[bays[0]] = bays[1]
        group = target[group]
    kept, node_of_bus = np.unique(group, return_inverse=True)

    is_leg = circuits.element_type[ends.circuit] == "trafo3w"
    legs = np.flatnonzero(is_leg)
    plain = np.flatnonzero(~is_leg).reshape(-1, 2).T
    leg_row = circuits.row[ends.circuit[legs]]
    is_winding = ties.second_bus == NONE
    star_rows = np.union1d(leg_row, ties.row[is_winding])
    tie_star = len(kept) + np.searchsorted(star_rows, ties.row)
    tie_nodes = np.array(
        [node_of_bus[ties.first_bus], np.where(is_winding, tie_star, node_of_bus[ties.second_bus])]
    )
    useful_ties = np.flatnonzero(tie_nodes[0] != tie_nodes[1])
    switches = np.flatnonzero(node_of_bus[sides[0]] != node_of_bus[sides[1]])
    fed = np.unique(node_of_bus[source_buses])
    root = len(kept) + len(star_rows)
    nodes = np.hstack([
        node_of_bus[ends.bus[plain]],
        [node_of_bus[ends.bus[legs]], len(kept) + np.searchsorted(star_rows, leg_row)],
        node_of_bus[sides[:, switches]],
        tie_nodes[:, useful_ties],
        [fed, np.full(len(fed), root)],
    ])  # fmt: skip

    def by_edge(start: int, values: Ints) -> Ints:
        return np.pad(values, (start, nodes.shape[1] - start - len(values)), constant_values=NONE)

    first_switch = len(plain[0]) + len(legs)
    edge_end = by_edge(0, np.append(plain[0], legs))
    return Graph(
        root + 1,
        node_of_bus,
        nodes,
        np.append(ends.circuit, NONE)[edge_end],
        edge_end,
        by_edge(first_switch, switches),
        by_edge(first_switch + len(switches), useful_ties),
        nodes[1] == root,
        np.concatenate([group_zone[kept], np.full(len(star_rows) + 1, NONE)]),
    )


def _plain_bays(
    group: Ints, group_zone: Ints, is_passive: Flags, ends: Ends, couplings: Couplings, zones: Zones
) -> tuple[Ints, Ints]:
    """Groups that only lead one circuit to one switch and never die alone, and those they can join."""
    count = len(group)
    sides = group[couplings.buses]
    is_open_link = sides[0] != sides[1]
    near = sides[:, is_open_link].ravel()
    far = sides[::-1, is_open_link].ravel()
    circuit_zone = np.full(count, NONE)
    circuit_zone[group[ends.bus]] = zones.of_circuit[ends.circuit]
    is_plain = is_passive & (np.bincount(near, minlength=count) == 1)
    is_plain &= np.bincount(group[ends.bus], minlength=count) == 1
    can_join = is_plain[near] & ~is_plain[far] & (np.tile(couplings.z_ohm[is_open_link], 2) <= 0)
    can_join &= (group_zone[near] == circuit_zone[near]) | (group_zone[near] == group_zone[far])
    return near[can_join], far[can_join]
