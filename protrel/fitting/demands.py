"""How often a branch's protection is called on: its permanent, temporary and common-mode faults."""

import numpy as np
import pandas as pd

from protrel.arrays import Floats
from protrel.errors import raise_if_any
from protrel.grid.columns import SIDES
from protrel.grid.reading import NetReader
from protrel.grid.values import failures_of

_RATE_COLUMNS = ("failure_rate", "temporary_fault_rate", "common_mode_rate")


def demand_rates_per_year(reader: NetReader) -> dict[str, Floats]:
    """The faults of every kind on one circuit of each branch, by element type."""
    common = _common_mode_rates(reader)
    rates = {}
    for kind in SIDES:
        temporary = np.nan_to_num(reader.given(kind, "temporary_fault_rate_per_year"))
        per_km = reader.given(kind, "temporary_fault_rate_per_km_year")
        by_length = np.nan_to_num(per_km * reader.optional(kind, "length_km"))
        rates[kind] = failures_of(reader, kind).rate_per_year + temporary + by_length + common[kind]
    # Bad protection figures are no obstacle: they may be about to be replaced.
    raise_if_any(problem for problem in reader.problems if str(problem.column).startswith(_RATE_COLUMNS))
    return rates


def _common_mode_rates(reader: NetReader) -> dict[str, Floats]:
    """A member that gives no rate of its own has its group's."""
    members = pd.concat(
        {
            kind: reader.net[kind]
            .reindex(columns=["common_mode_group"])
            .astype(object)
            .assign(rate=reader.given(kind, "common_mode_rate_per_year"))
            for kind in SIDES
        }
    )
    of_group = members.groupby("common_mode_group", sort=False)["rate"].max()
    rates = members["rate"].fillna(members["common_mode_group"].map(of_group).astype(float)).fillna(0)
    return {kind: rates.to_numpy(float)[members.index.get_level_values(0) == kind] for kind in SIDES}
