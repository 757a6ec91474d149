"""The criterion "capacity": the units in service have to cover the load of each separate grid."""

from functools import cached_property

import numpy as np

from protrel.arrays import NONE, Flags, Floats, Ints, components, find, table
from protrel.grid.model import Grid
from protrel.outages.state import SystemState
from protrel.supply.blocks import Blocks
from protrel.supply.shedding import NEGLIGIBLE_MW, Peaks, Shedding, stacked


class Capacity:
    """Ratings and branch outages are ignored. An area is a separate grid that has a load point."""

    def __init__(self, grid: Grid, blocks: Blocks) -> None:
        graph = grid.graph
        self.blocks = blocks
        self._island = components(graph.root, *graph.nodes[:, ~graph.is_feed & ~graph.is_tie])
        areas = np.unique(self._island[grid.point_nodes])
        self.area_count = len(areas)
        self.node_area = find(areas, self._island)
        self.point_area = self.node_area[grid.point_nodes]
        nodes = np.flatnonzero(self.node_area != NONE)
        node_areas = table(nodes, self.node_area[nodes], 1.0, (graph.root, len(areas)))
        self._unit_areas = node_areas[blocks.unit_node]
        block_areas = node_areas[blocks.node]
        # Hour × area: what could be fed in beyond all that is drawn, with nothing out.
        self.reserve_mw: Floats = np.zeros((blocks.demand.hours, len(areas)))
        for hours in blocks.all_hours():
            drawn_mw, injected_mw = blocks.powers(hours)
            unit_mw = (blocks.unit_shares(hours) * blocks.unit_mw) @ self._unit_areas
            self.reserve_mw[hours] = unit_mw + injected_mw @ node_areas - drawn_mw @ block_areas

    def shed(self, states: SystemState, state: Ints, hour: Ints) -> Shedding:
        """What is shed in each row."""
        is_doubtful = (self._most_out_mw(states)[state] > self.reserve_mw[hour] + NEGLIGIBLE_MW).any(axis=1)
        doubtful = np.flatnonzero(is_doubtful)
        nothing = np.zeros((1, len(self.blocks.node))), np.zeros((1, self.blocks.node_count), bool)
        parts = [self.blocks.shedding(*nothing)]
        for part in self.blocks.parts(len(doubtful)):
            rows = doubtful[part]
            island = np.broadcast_to(self._island, (len(rows), len(self._island)))
            balance = self.blocks.balance(
                island, np.ones(island.shape, bool), states[state[rows]], hour[rows]
            )
            parts.append(self.blocks.shedding(balance.shed_mw, balance.is_de_energised))
        return stacked(parts)[np.where(is_doubtful, np.cumsum(is_doubtful), 0)]

    def may_shed(self, states: SystemState, state: Ints, first_hour: Ints, hour_count: Ints) -> Flags:
        """Whether some area may be short in the tightest hour of each interval."""
        is_short = np.zeros(len(state), bool)
        for out_mw, peaks in zip(self._most_out_mw(states).T, self._peaks, strict=True):
            is_short |= out_mw[state] + peaks.series[peaks.hour(first_hour, hour_count)] > NEGLIGIBLE_MW
        return is_short

    @cached_property
    def _peaks(self) -> list[Peaks]:
        return [Peaks(-reserve_mw) for reserve_mw in self.reserve_mw.T]

    def _most_out_mw(self, states: SystemState) -> Floats:
        """State × area: the most capacity that is out in any hour; infinite if no source may be left."""
        blocks = self.blocks
        demand = blocks.demand
        highest = np.ones(len(blocks.unit_mw))
        highest[demand.profiled_units] = demand.unit_factors.max(axis=0)
        is_steady_source = blocks.is_source.copy()
        is_steady_source[demand.profiled_units] &= demand.unit_factors.all(axis=0)

        def lost(if_down: Floats, if_derated: Floats) -> Floats:
            down = states.units_out @ self._unit_areas.multiply(if_down[:, None])
            derated = states.units_derated @ self._unit_areas.multiply(if_derated[:, None])
            return np.asarray((down + derated).toarray())

        out_mw = lost(highest * blocks.unit_mw, highest * (blocks.unit_mw - blocks.derated_mw))
        sources = is_steady_source.astype(float)
        sources_out = lost(sources, sources * (blocks.derated_mw == 0))
        return np.where(sources_out >= sources @ self._unit_areas, np.inf, out_mw)
