"""What every method takes, and what it gives."""

from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from protrel.arrays import Floats, Sparse
from protrel.grid.model import Grid
from protrel.supply.cut_sets import Cuts, minimal_cut_sets
from protrel.supply.demand import Demand


@dataclass(frozen=True)
class Case:
    """A grid under study. Its events are passed beside it, since alternatives differ only in those."""

    grid: Grid
    demand: Demand
    criterion: str
    max_order: int

    @cached_property
    def cut_sets(self) -> Cuts:
        """The minimal cut sets, to order 3 at least, since one fault with its mishaps can complete those."""
        return minimal_cut_sets(self.grid, max(self.max_order, 3))


@dataclass(frozen=True)
class Sampling:
    """How much is sampled, and by whom."""

    tolerance: float
    seed: int
    years: int | None
    workers: int
    executor: Executor | None


@dataclass(frozen=True)
class Indices:
    """A method's figures. Arrays run over the load points."""

    rate_per_year: Floats
    unavailability_h_per_year: Floats
    ens_mwh_per_year: Floats
    cost_per_year: Floats  # NaN without prices
    # MWh a year, load point × (process * len(Cause) + cause). Rows add up to the energy. One more process
    # at the end may stand for what is shed with nothing out.
    contributions: Sparse
    ens_std_error_mwh_per_year: float = 0.0  # of the system
    saving_std_error_mwh_per_year: float = 0.0  # of its difference from the first of several alternatives
    point_columns: dict[str, Floats] = field(default_factory=dict)  # more columns, such as standard errors
    system: dict[str, float] = field(default_factory=dict)  # more figures, such as `lole_h_per_year`
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # more tables of `Result`, by attribute
    warnings: tuple[str, ...] = ()  # what a reader has to know first


@dataclass(frozen=True)
class Savings:
    """The system energy that each of many changes would save alone."""

    ens_mwh_per_year: Floats
    std_error_mwh_per_year: Floats
    warnings: tuple[str, ...] = ()
