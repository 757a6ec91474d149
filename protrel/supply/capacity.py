"""The criterion "capacity": the units in service have to cover the load of each separate grid."""

from functools import cached_property

import numpy as np

from protrel.arrays import NONE, Flags, Floats, Ints, components, find, sum_by, table
from protrel.grid.model import Grid
from protrel.outages.state import SystemState
from protrel.supply.blocks import Blocks
from protrel.supply.shedding import NEGLIGIBLE_MW, Peaks, Shedding, stacked


class Capacity:
    """Ratings and branch outages are ignored. An area is a separate grid that has a load point."""

    def __init__(self, grid: Grid, blocks: Blocks) -> None:
        graph, self.blocks = grid.graph, blocks
        self._island = components(graph.root, *graph.nodes[:, ~graph.is_feed & ~graph.is_tie])
        areas = np.unique(self._island[grid.point_nodes])
        self.area_count, self.node_area = len(areas), find(areas, self._island)
        self.point_area = self.node_area[grid.point_nodes]
        nodes = np.flatnonzero(self.node_area != NONE)
        node_areas = table(nodes, self.node_area[nodes], 1.0, (graph.root, len(areas)))
        self._unit_areas, block_areas = node_areas[blocks.unit_node], node_areas[blocks.node]
        by_hour = [
            (
                fed @ node_areas - drawn @ block_areas,
                drawn[:, : blocks.counted] @ block_areas[: blocks.counted],
            )
            for drawn, fed in map(blocks.powers, blocks.all_hours())
        ]
        spare_mw, load_mw = np.concatenate(by_hour, axis=1)
        self.load_mw: Floats = load_mw  # hour × area: what its load points draw
        self.reserve_mw: Floats = blocks.unit_mw @ self._unit_areas + spare_mw  # likewise, with nothing out

    def shed(self, states: SystemState, state: Ints, hour: Ints) -> Shedding:
        """What is shed in each row."""
        is_short = (self._out_mw(states)[state] > self.reserve_mw[hour] + NEGLIGIBLE_MW).any(axis=1)
        short = np.flatnonzero(is_short)
        nothing = np.zeros((1, len(self.blocks.node))), np.zeros((1, self.blocks.node_count), bool)
        parts = [self.blocks.shedding(*nothing)]
        for part in self.blocks.parts(len(short)):
            rows = short[part]
            island = np.broadcast_to(self._island, (len(rows), len(self._island)))
            units_out = states.units_out[state[rows]]
            balance = self.blocks.balance(island, np.ones(island.shape, bool), units_out, hour[rows])
            parts.append(self.blocks.shedding(balance.shed_mw, balance.is_dark))
        return stacked(parts)[np.where(is_short, np.cumsum(is_short), 0)]

    def may_shed(self, states: SystemState, state: Ints, first_hour: Ints, hour_count: Ints) -> Flags:
        """Whether some area is short in the tightest hour of each interval."""
        is_short = np.zeros(len(state), bool)
        for out_mw, peaks in zip(self._out_mw(states).T, self._peaks, strict=True):
            is_short |= out_mw[state] + peaks.series[peaks.hour(first_hour, hour_count)] > NEGLIGIBLE_MW
        return is_short

    @cached_property
    def _peaks(self) -> list[Peaks]:
        return [Peaks(-reserve_mw) for reserve_mw in self.reserve_mw.T]

    def _out_mw(self, states: SystemState) -> Floats:
        """State × area: the capacity that is out, and infinity where no source is left."""
        unit, area = self._unit_areas.nonzero()
        is_source = self.blocks.is_source[unit]
        sizes = table(unit, area, self.blocks.unit_mw[unit], self._unit_areas.shape)
        sources_out = states.units_out @ table(unit, area, is_source * 1.0, self._unit_areas.shape)
        is_dark = sources_out.toarray() == sum_by(area, is_source, self._unit_areas.shape[1])
        return np.where(is_dark, np.inf, (states.units_out @ sizes).toarray())
