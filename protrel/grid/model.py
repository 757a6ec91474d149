"""A pandapower net as frozen arrays: all that a study knows of it."""

from dataclasses import dataclass, replace

import numpy as np
from pandapower import pandapowerNet

from protrel.arrays import NONE, Floats, Ints
from protrel.grid.branch_outages import BranchOutages, read_branch_outages
from protrel.grid.circuits import Circuits, Ends, Key, Words, read_circuits, read_couplings, read_switches
from protrel.grid.defaults import Failures, other_failures
from protrel.grid.electrical import Electrical, read_electrical
from protrel.grid.graph import Graph, build_graph
from protrel.grid.injections import Loads, other_demand_mw, read_loads
from protrel.grid.plausibility import implausible_figures
from protrel.grid.reading import Assumption, NetReader
from protrel.grid.reading_warnings import kept_warnings
from protrel.grid.terminals import Figures, read_figures
from protrel.grid.ties import Ties, read_ties
from protrel.grid.units import Units, read_units
from protrel.grid.warnings import flawless_slack, note_what_is_not_modelled, unread_columns
from protrel.grid.zones import Zones, find_zones


@dataclass(frozen=True)
class Grid:
    """Buses are known by their position in the bus table."""

    name: str
    bus_index: Ints
    bus_name: Words
    bus_failures: Failures
    circuits: Circuits
    ends: Ends
    zones: Zones
    ties: Ties
    graph: Graph  # its edges include the ties only where they are closed to restore supply
    graph_with_ties: Graph
    branch_outages: BranchOutages
    end_figures: Figures
    has_perfect_protection: bool
    loads: Loads  # its load points are those with a supply in the intact network
    unsupplied_buses: Ints
    units: Units
    other_demand_mw: Floats
    electrical: Electrical | None
    assumptions: tuple[Assumption, ...]
    warnings: tuple[str, ...]

    @property
    def point_nodes(self) -> Ints:
        """The node of each load point."""
        return self.graph.node_of_bus[self.loads.point_buses]

    def tie_elements(self, edges: Ints) -> list[Key]:
        """The ties that these edges belong to, each once."""
        keys = self.ties.elements()
        return [keys[tie] for tie in np.unique(self.graph.edge_tie[edges]).tolist()]

    def edge_elements(self) -> tuple[Words, Ints]:
        """The element type and index of each edge that is a circuit or a tie; "" and NONE for the others."""
        graph = self.graph
        place = np.where(graph.is_tie, len(self.circuits) + graph.edge_tie, graph.edge_circuit)
        kinds = np.concatenate([self.circuits.element_type, self.ties.element_type, [""]])
        indices = np.concatenate([self.circuits.element_index, self.ties.element_index, [NONE]])
        return kinds[place], indices[place]


def read_grid(
    net: pandapowerNet,
    *,
    with_power: bool = False,
    with_impedances: bool = False,
    breakers: str = "auto",
    disconnectors: str = "auto",
    restoration: bool = False,
    perfect_protection: bool = False,
    strict: bool = False,
) -> Grid:
    """What a study with these settings needs of a net, or one `InputError` for all that is wrong with it.

    Units' sizes and failures are read only `with_power`, and reactances and ratings only `with_impedances`.
    """
    reader = NetReader(net, strict)
    reader.required("bus", "vn_kv", reader.live_buses, least=1e-9)
    switches = read_switches(reader)
    circuits, ends = read_circuits(reader, switches)
    couplings = read_couplings(reader, switches)
    ties = read_ties(reader, switches, circuits, restoration)
    branch_outages = read_branch_outages(reader, circuits, ties)
    loads = read_loads(reader)
    units = read_units(reader, with_power=with_power)
    other_mw = np.zeros(len(net.bus)) if not with_power else other_demand_mw(reader)
    failures = other_failures(reader, "bus", reader.live_buses)
    failures = replace(failures, rate_per_year=failures.rate_per_year * reader.live_buses)
    if not len(net.bus):
        reader.check()

    buses = np.arange(len(net.bus))
    source_buses = units.bus[units.is_source]
    dcline_buses = ends.bus[~circuits.is_branch[ends.circuit]]
    is_occupied = np.isin(buses, np.concatenate([loads.bus[loads.p_mw != 0], source_buses, dcline_buses]))
    zones = find_zones(reader, circuits, ends, couplings, is_occupied, breakers, disconnectors)
    if perfect_protection:
        zones = replace(zones, stuck_prob=zones.stuck_prob * 0)
    else:
        no_figure = switches.is_breaker & switches.stuck_prob.isna()
        reader.assume("a drawn breaker never sticks by itself", "switch", no_figure.sum(), "stuck_prob")
    figures = read_figures(reader, circuits, ends, zones, perfect_protection)
    is_active = is_occupied | np.isin(buses, units.bus) | (other_mw != 0)
    layout = circuits, ends, couplings, zones, source_buses, failures.rate_per_year > 0, is_active
    graph_with_ties = build_graph(*layout, ties)
    graph = build_graph(*layout, ties.none()) if len(ties) and not restoration else graph_with_ties
    electrical = read_electrical(reader, circuits, ends, couplings, ties, graph) if with_impedances else None
    note_what_is_not_modelled(reader)
    reader.check()

    is_supplied = graph.is_supplied()[graph.node_of_bus[loads.point_buses]]
    return Grid(
        str(net.name or ""),
        net.bus.index.to_numpy(np.int64),
        net.bus["name"].to_numpy(object, copy=True),
        failures,
        circuits,
        ends,
        zones,
        ties,
        graph,
        graph_with_ties,
        branch_outages,
        figures,
        perfect_protection,
        replace(loads, point_buses=loads.point_buses[is_supplied]),
        loads.point_buses[~is_supplied],
        units,
        other_mw,
        electrical,
        tuple(reader.assumptions),
        (
            *kept_warnings(net, implausible_figures(net)),
            *unread_columns(reader),
            *zones.warnings,
            *branch_outages.warnings,
            *flawless_slack(reader, units),
        ),
    )
