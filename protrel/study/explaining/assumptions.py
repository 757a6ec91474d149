"""A study's assumptions as sentences, the weightiest first."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from protrel.grid.columns import COLUMNS, SIDES
from protrel.study.result import Result
from protrel.tables.text import counted, listing

_WEIGHTY = 0.02  # an elasticity; assumptions below it come after those that cannot be weighed
_PEAK_OVERSTATES = 0.39  # the mean of the RTS-79 year is 0.61 of its peak
_AT_FAULTS = ("missed trip", "unwanted trip", "stuck breaker", "missed backup")
# The causes whose energy grows with each input.
_CAUSES_OF = {
    "length_km": ("fault", *_AT_FAULTS),
    "failure_rate_per_year": ("fault", *_AT_FAULTS, "generation"),
    "repair_time_h": ("fault", "generation"),
    "missed_trip_prob": ("missed trip", "missed backup"),
    "unwanted_trip_prob": ("unwanted trip",),
    "spurious_trips_per_year": ("spurious trip",),
    "reset_time_h": ("spurious trip",),
    "switching_time_h": _AT_FAULTS,
}
_PROTECTION_COLUMNS = {column.name for column in COLUMNS if column.per_end} - {"has_breaker"}
_HOW_TO_CHANGE = {
    "can_close": "set can_close to false on a tie that must stay open",
    "criterion": "choose the criterion 'dc'",
    "load_profile": "set load_profile to a load factor or a file",
    "restoration": "set restoration to true",
}
_NOUNS = {
    "trafo": ("transformer", ""),
    "trafo3w": ("three-winding transformer", ""),
    "dcline": ("DC line", ""),
    "bus": ("bus", "buses"),
    "switch": ("switch", "switches"),
    "gen": ("generator", ""),
    "sgen": ("static generator", ""),
    "ext_grid": ("external grid", ""),
    "storage": ("storage unit", ""),
    "asymmetric_load": ("asymmetric load", ""),
    "branch": ("branch", "branches"),
}


@dataclass(frozen=True)
class Statement:
    """One assumption, whatever types of element it holds for."""

    sentence: str
    scope: str  # such as "18 line ends"; empty where it holds for the whole study
    column: str  # the input that replaces it, if any does
    weight: float | None  # about the share of the system's energy that rests on it; None if that is unknown

    @property
    def details(self) -> str:
        """Where it holds and how to change it, as a sentence; empty if there is nothing to say."""
        how = _HOW_TO_CHANGE.get(self.column, f"set {self.column}")
        if self.scope:
            return f"This holds for {self.scope}" + f"; to change it, {how}" * bool(self.column) + "."
        return f"To change this, {how}." if self.column else ""

    def __str__(self) -> str:
        return f"{self.sentence} {self.details}".rstrip()


def statements(
    assumptions: pd.DataFrame, result: Result | None = None, elasticities: Mapping[str, float] | None = None
) -> list[Statement]:
    """The rows of a table of assumptions, in the order of their weight in `result` if that is given.

    An input's weight is its elasticity, if that is among `elasticities`, and else the share of the energy
    that the causes which grow with it have. It is divided among the assumptions about that input.
    """
    groups = [rows for _, rows in assumptions.groupby(["assumption", "column"], sort=False)]
    columns = [rows.column.iloc[0] for rows in groups]
    energy = (
        None
        if result is None
        else result.contributions.groupby(["element_type", "cause"]).ens_mwh_per_year.sum()
    )
    weights = [None if result is None else _energy_share(result, energy, rows) for rows in groups]
    for column, elasticity in (elasticities or {}).items():
        own = {place: weight for place, weight in enumerate(weights) if columns[place] == column and weight}
        for place, weight in own.items():
            weights[place] = abs(elasticity) * weight / sum(own.values())
    found = [
        Statement(_sentence(rows.assumption.iloc[0]), _scope(rows), column, weight)
        for rows, column, weight in zip(groups, columns, weights, strict=True)
    ]

    def rank(item: Statement) -> tuple[float, bool, bool]:
        """Among those that cannot be weighed, open ties come first, then what holds for the whole study."""
        weight = _WEIGHTY if item.weight is None else item.weight
        return -round(weight, 9), item.column != "restoration", bool(item.scope)

    return sorted(found, key=rank)


def _sentence(clause: str) -> str:
    is_input_name = "_" in clause.partition(" ")[0]
    return (clause if is_input_name else clause[:1].upper() + clause[1:]).rstrip(".") + "."


def _scope(rows: pd.DataFrame) -> str:
    parts = []
    for kind, count in rows.groupby("element_type", sort=False).elements.sum().items():
        noun, plural = _NOUNS.get(kind, (kind, ""))
        if rows.column.iloc[0] in _PROTECTION_COLUMNS and kind in SIDES:
            parts.append(counted(count, f"{noun} end"))
        elif kind != "study":
            parts.append(counted(count, noun, plural))
    return listing(parts)


def _energy_share(result: Result, energy: pd.Series, rows: pd.DataFrame) -> float | None:
    """The share of the energy that grows with an input, times the share of the elements that lack it."""
    column = rows.column.iloc[0]
    total = result.system.ens_mwh_per_year
    if column == "load_profile":
        return _PEAK_OVERSTATES
    if column == "restoration" and result._open_ties and total > 0:
        return min(1.0, result._open_ties.saved_mwh_per_year / float(total))
    if column not in _CAUSES_OF or not total > 0:
        return None
    energy = energy[energy.index.get_level_values("cause").isin(_CAUSES_OF[column])]
    if column == "switching_time_h":
        return float(energy.sum() / total)
    counts = result.branches.index.get_level_values("element_type").value_counts().to_dict()
    if column in _PROTECTION_COLUMNS:
        ends = sum(count * len(SIDES[kind]) for kind, count in counts.items())
        return float(energy.sum() / total * min(1, rows.elements.sum() / max(ends, 1)))
    # An element that is assumed never to fail has no energy, and that of its like says nothing about it.
    if rows.assumption.str.contains(r"^no |\bnever\b").any():
        return None
    by_type = energy.groupby("element_type").sum()
    return float(
        sum(
            by_type.get(kind, 0.0) / total * min(1, count / counts.get(kind, count))
            for kind, count in zip(rows.element_type, rows.elements, strict=True)
        )
    )
