"""The criterion "connectivity": a load point loses all its load while it has no path to a source."""

import numpy as np

from protrel.arrays import Flags, Ints, row_entries
from protrel.grid.model import Grid
from protrel.outages.state import SystemState
from protrel.supply.demand import Demand
from protrel.supply.restoration import Restoration
from protrel.supply.shedding import Shedding, shedding_of

_CELLS_AT_ONCE = 2_000_000  # hours × load points, to bound memory


class Connectivity:
    """Units never fail, and ratings play no part."""

    def __init__(self, grid: Grid, demand: Demand) -> None:
        self._demand = demand
        self._edge_count = grid.graph.edge_count
        self._restoration = Restoration(grid)

    def shed(self, states: SystemState, state: Ints, hour: Ints) -> Shedding:
        """What is shed in each row."""
        row, point = row_entries(self._restoration.cut_off(states), state)
        mw, cost_per_h = np.zeros((2, len(row)))
        hours, number = np.unique(hour[row], return_inverse=True)
        step = max(1, _CELLS_AT_ONCE // self._demand.point_count)
        for start in range(0, len(hours), step):
            at = np.flatnonzero(number // step == start // step)
            chosen = hours[start : start + step]
            mw[at] = self._demand.point_mw(chosen)[number[at] - start, point[at]]
            cost_per_h[at] = self._demand.point_cost_per_h(chosen)[number[at] - start, point[at]]
        shape = len(state), self._demand.point_count, self._edge_count
        return shedding_of(shape, row, point, mw, cost_per_h)

    def may_shed(self, states: SystemState, state: Ints, first_hour: Ints, hour_count: Ints) -> Flags:
        """Whether a load point is cut off, which no hour changes."""
        return np.asarray(np.diff(self._restoration.cut_off(states).indptr)[state] > 0)
