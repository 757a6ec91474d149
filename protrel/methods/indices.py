"""What every method gives."""

from dataclasses import dataclass, field

import pandas as pd

from protrel.arrays import Flags, Floats
from protrel.methods.attribution import NO_SHARES, Shares

ERROR_COLUMNS = (
    "failure_rate_std_error_per_year",
    "unavailability_std_error_h_per_year",
    "ens_std_error_mwh_per_year",
)


@dataclass(frozen=True)
class Indices:
    """A method's figures. Arrays run over the load points."""

    rate_per_year: Floats
    unavailability_h_per_year: Floats
    ens_mwh_per_year: Floats
    cost_per_year: Floats  # NaN without prices. A method gives the energy's, and the study adds the rest.
    ens_std_error_mwh_per_year: float = 0.0  # of the system
    saving_std_error_mwh_per_year: float = 0.0  # of its difference from the first of several alternatives
    point_columns: dict[str, Floats] = field(default_factory=dict)  # more columns, such as standard errors
    system: dict[str, float] = field(default_factory=dict)  # more figures, such as `lole_h_per_year`
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # more tables of `Result`, by attribute
    warnings: tuple[str, ...] = ()  # what a reader has to know first
    is_above_max_order: Flags | None = None  # where it matters that no cut set is within that order
    shares: Shares = field(default_factory=lambda: NO_SHARES)  # the three indices by state variable


@dataclass(frozen=True)
class Savings:
    """The energy and the interruption cost that each of many changes would save alone."""

    ens_mwh_per_year: Floats
    std_error_mwh_per_year: Floats
    cost_per_year: Floats  # of the energy and of the interruptions; 0 without prices
    cost_std_error_per_year: Floats
    warnings: tuple[str, ...] = ()
