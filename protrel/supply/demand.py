"""What the loads draw and the units can give, hour by hour. Without a profile there is one hour."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from protrel.arrays import NONE, Floats, Ints, Sparse, sum_by, table
from protrel.errors import Problem, raise_if_any
from protrel.grid.model import Grid

_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Demand:
    """The loads at load points and elsewhere, in the order of `grid.loads`."""

    p_mw: Floats
    point: Ints  # each load's load point, or NONE
    point_count: int
    cost_per_mwh: Floats  # NaN throughout if none is given
    cost_per_mw: Floats  # of each interruption; 0 if none is given
    factors: Floats  # hour × series. With one series, all loads follow it.
    series: Ints  # the one that each load follows
    profiled_units: Ints  # those of `grid.units` that follow a generation profile
    unit_factors: Floats  # hour × profiled unit

    @property
    def hours(self) -> int:
        """The length of the profile, which repeats."""
        return len(self.factors)

    @property
    def has_prices(self) -> bool:
        """Whether any load has an interruption cost."""
        return not np.isnan(self.cost_per_mwh).all()

    @property
    def is_one_series(self) -> bool:
        """Whether one factor tells all about an hour: all loads follow it, and no unit has a profile."""
        return self.factors.shape[1] == 1 and not len(self.profiled_units)

    @cached_property
    def same_hour(self) -> Ints:
        """For each hour, the first that has the same loads and the same generation."""
        series = np.hstack([self.factors, self.unit_factors])
        as_bytes = np.ascontiguousarray(series).view(f"V{series[0].nbytes}").ravel()  # quicker to sort
        _, first, number = np.unique(as_bytes, return_index=True, return_inverse=True)
        return first[number]

    @property
    def total_mw(self) -> Floats:
        """By hour: the sum of all loads, negative ones included."""
        return np.asarray(self.factors @ np.bincount(self.series, self.p_mw, self.factors.shape[1]))

    def point_mw(self, hours: Ints) -> Floats:
        """Hour × load point: what is lost if the point is. A negative load nets off at its own bus."""
        drawn: Floats = self.factors[hours] @ self._by_series(self.p_mw)
        return drawn.clip(0)

    def point_cost_per_h(self, hours: Ints) -> Floats:
        """Hour × load point: the cost of losing all of it, at its loads' mean price. NaN without prices."""
        return self._priced(hours, self.cost_per_mwh)

    @cached_property
    def peak_mw(self) -> Floats:
        """Each load point's load as the net has it, times `load_scale`, before any profile."""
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

    @cached_property
    def cost_per_interruption(self) -> Floats:
        """By load point: `interruption_cost_per_mw` times its load, averaged over the profile. 0 if none."""
        if not self.cost_per_mw.any():
            return np.zeros(self.point_count)
        total = sum(self._priced(hours, self.cost_per_mw).sum(axis=0) for hours in self._chunks())
        return np.asarray(total / self.hours)

    def _priced(self, hours: Ints, load_price: Floats) -> Floats:
        factors = self.factors[hours]
        drawing_mw = self.p_mw.clip(0)
        gross_mw = factors @ self._by_series(drawing_mw)
        price = factors @ self._by_series(drawing_mw * load_price) / np.where(gross_mw > 0, gross_mw, 1)
        return np.asarray(self.point_mw(hours) * price)

    def _by_series(self, values: Floats) -> Sparse:
        at = self.point != NONE
        return table(self.series[at], self.point[at], values[at], (self.factors.shape[1], self.point_count))

    def _chunks(self) -> list[Ints]:
        return np.array_split(np.arange(self.hours), 1 + self.hours * len(self.p_mw) // _CELLS_AT_ONCE)


def demand_of(
    grid: Grid,
    factors: Floats | None,
    load_scale: float = 1.0,
    generation: Mapping[tuple[str, int], Floats] | None = None,
) -> Demand:
    """The demand with no profile, one series for all loads, or a series for each row of `net.load`.

    `generation` has hourly factors by element type and index. A profile of one hour holds in every hour.
    """
    loads = grid.loads
    units = grid.units
    point_of_bus = np.full(len(grid.bus_index), NONE)
    point_of_bus[loads.point_buses] = np.arange(len(loads.point_buses))
    series = np.zeros(len(loads.bus), np.int64)
    if factors is None:
        factors = np.ones(1)
    if factors.ndim == 2:
        # Motors and asymmetric loads have no column, and stay as they are.
        series = np.where(loads.profile_row == NONE, factors.shape[1], loads.profile_row)
        factors = np.column_stack([factors, np.ones(len(factors))])
    factors = factors.reshape(len(factors), -1)

    generation = generation or {}
    keys = list(zip(units.element_type.tolist(), units.element_index.tolist(), strict=True))
    profiled = np.array([unit for unit, key in enumerate(keys) if key in generation], np.int64)
    hours = _common_hours(len(factors), max(map(len, generation.values()), default=1))
    unit_factors = np.zeros((hours, len(profiled)))
    for column, unit in enumerate(profiled.tolist()):
        unit_factors[:, column] = generation[keys[unit]]
    is_unlimited = np.isinf(units.capacity_mw[profiled])
    raise_if_any(
        Problem("it has a profile and a derated state, but no size", "Give max_p_mw.", *keys[unit])
        for unit in profiled[is_unlimited & (units.derating_rate_per_year[profiled] > 0)].tolist()
    )
    unit_factors[:, is_unlimited] = unit_factors[:, is_unlimited] > 0  # any share of no limit is no limit
    return Demand(
        loads.p_mw * load_scale,
        point_of_bus[loads.bus],
        len(loads.point_buses),
        loads.cost_per_mwh,
        loads.cost_per_mw,
        factors if len(factors) == hours else factors.repeat(hours, axis=0),
        series,
        profiled,
        unit_factors,
    )


def _common_hours(load_hours: int, generation_hours: int) -> int:
    if load_hours != generation_hours and min(load_hours, generation_hours) > 1:
        message = f"generation_profile has {generation_hours:,} hours, but load_profile has {load_hours:,}"
        remedy = "The two run in step: cut the longer one, so that both cover the same hours."
        raise_if_any([Problem(message, remedy, "settings")])
    return max(load_hours, generation_hours)
