"""What every method takes: a grid with its states, its demand and a criterion."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from protrel.arrays import NONE, Flags, Floats, Ints, set_sizes, sum_by
from protrel.grid.model import Grid
from protrel.outages.state import StateSpace, build_state_space
from protrel.supply.connectivity.cut_sets import Cuts, can_be_cut_off, minimal_cut_sets
from protrel.supply.criterion import Criterion, CriterionType
from protrel.supply.demand import Demand
from protrel.supply.restoration import Restoration

_LEAST_ORDER = 3  # one fault with its protection failures can complete a cut set of this order


@dataclass(frozen=True, eq=False)
class Case:
    """A grid under study. An alternative is another case: the same network with other figures, or another."""

    grid: Grid
    demand: Demand
    criterion_type: CriterionType
    max_order: int
    switching_time_h: float
    storms_per_year: float = 0.0
    storm_time_h: float | None = None
    with_backup: bool = False  # lists missed backups even where none can happen, to line up with another case
    original: "Case | None" = None  # a case of the same network and demand, whose work this one shares

    def with_figures(self, grid: Grid, **settings: float | bool) -> "Case":
        """The case of a grid that differs only in its reliability figures, or with other settings of time."""
        return replace(self, grid=grid, original=self.original or self, **settings)  # type: ignore[arg-type]

    def shares_network_with(self, other: "Case") -> bool:
        """Whether both ask one criterion about the same variables, so that only probabilities differ."""
        return (self.original or self) is (other.original or other) and self.space.lines_up_with(other.space)

    @cached_property
    def space(self) -> StateSpace:
        """The states that the criterion can tell apart. Maintenance that can never begin has the rate 0."""
        space = self._full_space
        is_dropped = np.isin(np.arange(len(space.processes)), self.barred_maintenance)
        if not self.criterion_type.counts_network:
            is_dropped = np.diff(space.takes.units_out.indptr)[space.first_stage] == 0
        return space.without(is_dropped) if is_dropped.any() else space

    @cached_property
    def network_space(self) -> StateSpace:
        """The same with the outages of the network, even if the criterion ignores them."""
        if self.criterion_type.counts_network:
            return self.space
        return self._full_space.without(
            np.isin(np.arange(len(self.space.processes)), self.barred_maintenance)
        )

    @cached_property
    def barred_maintenance(self) -> Ints:
        """The maintenance processes that would interrupt a load point even in the intact network."""
        space = self._full_space
        planned = np.flatnonzero(space.is_maintenance)
        if not len(planned):
            return planned
        intact = sparse.csr_array((len(planned), len(space)), dtype=bool)
        return space.process[planned[self.restoration.bars_maintenance(space, intact, planned)]]

    @cached_property
    def criterion(self) -> Criterion:
        """Who loses what in a state."""
        return self.original.criterion if self.original else self.criterion_type.build(self.grid, self.demand)

    @cached_property
    def restoration(self) -> Restoration:
        """Who has a path to a source in a state."""
        return self.original.restoration if self.original else Restoration(self.grid)

    @property
    def listed_order(self) -> int:
        """The highest order in `cut_sets`."""
        return max(self.max_order, _LEAST_ORDER)

    @cached_property
    def cut_sets(self) -> Cuts:
        """The minimal cut sets of circuits, with the ties open."""
        if self.original:
            return self.original.cut_sets
        return minimal_cut_sets(self.grid, self.listed_order)

    @property
    def is_above_max_order(self) -> Flags:
        """The load points that have cut sets, but none within `max_order`."""
        listed = self.cut_sets.point[set_sizes(self.cut_sets.members) <= self.max_order]
        return can_be_cut_off(self.grid) & ~np.isin(np.arange(self.demand.point_count), listed)

    @cached_property
    def customer_weights(self) -> Floats:
        """Each load point's share of the customers, for SAIFI and SAIDI. They are equal if none are given."""
        demand = self.demand
        at = demand.point != NONE
        customers = sum_by(demand.point[at], self.grid.loads.customers[at], demand.point_count)
        customers = customers if customers.sum() > 0 else np.ones(len(customers))
        return np.asarray(customers / customers.sum())

    @cached_property
    def _full_space(self) -> StateSpace:
        return build_state_space(
            self.grid, self.switching_time_h, self.storms_per_year, self.storm_time_h, self.with_backup
        )


@dataclass(frozen=True)
class Sampling:
    """How much is sampled, and by whom."""

    tolerance: float
    seed: int
    years: int | None
    workers: int
    executor: Executor | None
