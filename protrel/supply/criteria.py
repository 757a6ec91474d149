"""The criteria: who loses what, given what is out and the hour. A criterion knows no probabilities."""

import numpy as np

from protrel.arrays import Flags, Ints, Sparse, row_entries
from protrel.grid.model import Grid
from protrel.supply.blocks import CELLS_AT_ONCE, Blocks
from protrel.supply.capacity import Capacity
from protrel.supply.cut_sets import points_at
from protrel.supply.demand import Demand
from protrel.supply.islands import Islands
from protrel.supply.shedding import Criterion, Shedding, States, shedding_of

__all__ = ["Connectivity", "Criterion", "Shedding", "States", "make_criterion"]


class Connectivity:
    """A load point loses all its load while it has no path to a source. Units never fail."""

    def __init__(self, grid: Grid, demand: Demand) -> None:
        graph = grid.graph
        self._demand, self._edge_count = demand, graph.edge_count
        self._islands = Islands(graph.node_count, graph.nodes, graph.root)
        self._node_points = points_at(grid.point_nodes, graph.node_count)

    def shed(self, states: States, state: Ints, hour: Ints) -> Shedding:
        """What is shed in each row."""
        row, point = row_entries(self._lost(states), state)
        mw, cost_per_h = np.zeros((2, len(row)))
        hours, number = np.unique(hour[row], return_inverse=True)
        step = max(1, 8 * CELLS_AT_ONCE // self._demand.point_count)
        for start in range(0, len(hours), step):
            at, chosen = np.flatnonzero(number // step == start // step), hours[start : start + step]
            mw[at] = self._demand.point_mw(chosen)[number[at] - start, point[at]]
            cost_per_h[at] = self._demand.point_cost_per_h(chosen)[number[at] - start, point[at]]
        shape = len(state), self._demand.point_count, self._edge_count
        return shedding_of(shape, row, point, mw, cost_per_h)

    def may_shed(self, states: States, state: Ints, first_hour: Ints, hour_count: Ints) -> Flags:
        """Whether a load point is cut off, which no hour changes."""
        return np.asarray(np.diff(self._lost(states).indptr)[state] > 0)

    def _lost(self, states: States) -> Sparse:
        return self._islands.lost(states.edges_out) @ self._node_points


def make_criterion(grid: Grid, demand: Demand, name: str) -> Criterion:
    """The criterion of this name, for a grid that was read for it."""
    if name == "connectivity":
        return Connectivity(grid, demand)
    if name == "capacity":
        return Capacity(grid, Blocks(grid, demand))
    from protrel.supply.dc import DirectCurrent  # only this criterion needs HiGHS

    return DirectCurrent(grid, Blocks(grid, demand))
