"""How often a branch's protection is called on: its permanent, temporary and common-mode faults."""

import numpy as np
import pandas as pd

from protrel.arrays import Floats
from protrel.errors import raise_if_any
from protrel.grid.columns import SIDES
from protrel.grid.reading import NetReader
from protrel.grid.values import failures_of
from protrel.tables.words import as_text

_RATE_COLUMNS = ("failure_rate", "temporary_fault_rate", "common_mode_rate")
# A record with under a third of the faults that the net's rates give, where they give ten or more, has gaps.
_LEAST_SHARE_RECORDED = 1 / 3
_LEAST_FAULTS_EXPECTED = 10


def are_too_few(recorded: float, expected: float) -> bool:
    """Whether a record holds so few faults that it seems to leave some out."""
    return expected >= _LEAST_FAULTS_EXPECTED and recorded < _LEAST_SHARE_RECORDED * expected


def demand_rates_per_year(reader: NetReader) -> dict[str, Floats]:
    """The faults of every kind on one circuit of each branch, by element type."""
    members = common_mode_members(reader)
    rates = {}
    for kind in SIDES:
        common = members["rate"].to_numpy(float)[members.index.get_level_values(0) == kind]
        rates[kind] = failures_of(reader, kind).rate_per_year + temporary_rate_per_year(reader, kind) + common
    # Bad protection figures are no obstacle: they may be about to be replaced.
    raise_if_any(problem for problem in reader.problems if str(problem.column).startswith(_RATE_COLUMNS))
    return rates


def temporary_rate_per_year(reader: NetReader, element_type: str) -> Floats:
    """The temporary faults on one circuit of each row of an element table."""
    rate = reader.given(element_type, "temporary_fault_rate_per_year")
    per_km = reader.given(element_type, "temporary_fault_rate_per_km_year")
    return np.nan_to_num(rate) + np.nan_to_num(per_km * reader.optional(element_type, "length_km"))


def common_mode_members(reader: NetReader) -> pd.DataFrame:
    """Every branch's `common_mode_group` and `rate`. A member that gives no rate has its group's."""
    members = pd.concat(
        {
            kind: reader.net[kind]
            .reindex(columns=["common_mode_group"])
            .astype(object)
            .assign(rate=reader.given(kind, "common_mode_rate_per_year"))
            for kind in SIDES
        }
    )
    members["common_mode_group"] = [as_text(name) or None for name in members["common_mode_group"].fillna("")]
    of_group = members.groupby("common_mode_group", sort=False)["rate"].max()
    rates = members["rate"].fillna(members["common_mode_group"].map(of_group).astype(float))
    return members.assign(rate=rates.fillna(0))
