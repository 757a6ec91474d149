"""What the loads draw, hour by hour. Without a profile there is one hour."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from protrel.arrays import NONE, Floats, Ints, Sparse, sum_by, table
from protrel.grid.model import Grid

_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Demand:
    """The loads at load points and elsewhere, in the order of `grid.loads`."""

    p_mw: Floats
    point: Ints  # each load's load point, or NONE
    point_count: int
    cost_per_mwh: Floats  # NaN throughout if none is given
    factors: Floats  # hour × series. With one series, all loads follow it.
    series: Ints  # the one that each load follows

    @property
    def hours(self) -> int:
        """The length of the profile, which repeats."""
        return len(self.factors)

    @property
    def has_prices(self) -> bool:
        """Whether any load has an interruption cost."""
        return not np.isnan(self.cost_per_mwh).all()

    def point_mw(self, hours: Ints) -> Floats:
        """Hour × load point: what is lost if the point is. A negative load nets off at its own bus."""
        drawn: Floats = self.factors[hours] @ self._by_series(self.p_mw)
        return drawn.clip(0)

    def point_cost_per_h(self, hours: Ints) -> Floats:
        """Hour × load point: the cost of losing all of it, at its loads' mean price. NaN without prices."""
        factors, drawing_mw = self.factors[hours], self.p_mw.clip(0)
        gross_mw = factors @ self._by_series(drawing_mw)
        price: Floats = (
            factors @ self._by_series(drawing_mw * self.cost_per_mwh) / np.where(gross_mw > 0, gross_mw, 1)
        )
        return self.point_mw(hours) * price

    @cached_property
    def peak_mw(self) -> Floats:
        """Each load point's load as the net has it, before any profile."""
        return sum_by(self.point[self.point != NONE], self.p_mw[self.point != NONE], self.point_count)

    @cached_property
    def mean_mw(self) -> Floats:
        """Each load point's load, averaged over the profile."""
        return np.asarray(sum(self.point_mw(hours).sum(axis=0) for hours in self._chunks()) / self.hours)

    @cached_property
    def mean_cost_per_h(self) -> Floats:
        """The cost of an hour's interruption of each load point, averaged over the profile."""
        if not self.has_prices:
            return np.full(self.point_count, np.nan)
        return np.asarray(
            sum(self.point_cost_per_h(hours).sum(axis=0) for hours in self._chunks()) / self.hours
        )

    def _by_series(self, values: Floats) -> Sparse:
        at = self.point != NONE
        return table(self.series[at], self.point[at], values[at], (self.factors.shape[1], self.point_count))

    def _chunks(self) -> list[Ints]:
        return np.array_split(np.arange(self.hours), 1 + self.hours * len(self.p_mw) // _CELLS_AT_ONCE)


def demand_of(grid: Grid, factors: Floats | None) -> Demand:
    """The demand with no profile, one series for all loads, or a series for each row of `net.load`."""
    loads = grid.loads
    point_of_bus = np.full(len(grid.bus_index), NONE)
    point_of_bus[loads.point_buses] = np.arange(len(loads.point_buses))
    series = np.zeros(len(loads.bus), np.int64)
    if factors is None:
        factors = np.ones(1)
    if factors.ndim == 2:
        # Motors and asymmetric loads have no column, and stay as they are.
        series = np.where(loads.profile_row == NONE, factors.shape[1], loads.profile_row)
        factors = np.column_stack([factors, np.ones(len(factors))])
    by_hour = factors.reshape(len(factors), -1)
    return Demand(
        loads.p_mw, point_of_bus[loads.bus], len(loads.point_buses), loads.cost_per_mwh, by_hour, series
    )
