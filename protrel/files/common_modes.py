"""A table's common-mode rate per km, as the rate per year that a group has in the net."""

import pandas as pd

GROUP = "common_mode_group"
RATE = "common_mode_rate_per_year"
RATE_PER_KM = "common_mode_rate_per_km_year"
UNEQUAL_LENGTHS = (
    "the circuits of its group differ in length, so the length that they share is not known",
    f"Clear the cell, and give {RATE}: this rate times the shared length.",
)
_LENGTH_ROUNDING = 0.01


def shared_length_km(length_km: pd.Series, groups: pd.Series) -> pd.Series:
    """For each branch, the length of its group's route, or its own without a group. NaN if they differ."""
    members = length_km.fillna(0.0).groupby(groups.to_numpy())
    shortest_km = members.transform("min")
    is_alike = members.transform("max") <= shortest_km * (1 + _LENGTH_ROUNDING)
    return shortest_km.where(is_alike).where(groups.notna(), length_km)
