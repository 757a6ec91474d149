"""The assumptions on which most energy rests."""

from dataclasses import dataclass

import pandas as pd

from protrel.grid.columns import SIDES, UNIT_TYPES
from protrel.study.result import Result
from protrel.tables.text import listing

_MISHAPS = ("missed trip", "unwanted trip", "stuck breaker")
# The causes whose energy changes with each input.
_CAUSES_OF = {
    "length_km": ("fault", *_MISHAPS),
    "failure_rate_per_year": ("fault", *_MISHAPS, "generation"),
    "repair_time_h": ("fault", "generation"),
    "missed_trip_prob": ("missed trip",),
    "unwanted_trip_prob": ("unwanted trip",),
    "spurious_trips_per_year": ("spurious trip",),
    "reset_time_h": ("spurious trip",),
    "switching_time_h": _MISHAPS,
}
_BY_ELEMENT_TYPE = ("length_km", "failure_rate_per_year", "repair_time_h")
_PLURALS = {"line": "lines", "trafo": "transformers", "trafo3w": "three-winding transformers"}


@dataclass(frozen=True)
class Stake:
    """The defaults of one input, and the energy of the kind of outage that they bear on."""

    assumptions: tuple[str, ...]
    column: str
    ens_mwh_per_year: float
    source: str
    share_assumed: float  # of the elements concerned; the others have data of their own

    @property
    def statement(self) -> str:
        """The assumptions as one text."""
        return "; ".join(self.assumptions)


def stakes(result: Result) -> tuple[list[Stake], list[str]]:
    """The assumptions that the contributions can weigh, weightiest first, and the text of the others.

    A result does not say which elements took a default. So the energy is that of all the elements of the
    type, and only the order allows for the share of them that did.
    """
    assumed = result.assumptions
    # What is assumed never to fail has no contributions, and those of its like say nothing of it.
    can_weigh = assumed.column.isin(list(_CAUSES_OF)) & ~assumed.assumption.str.startswith("no ").astype(bool)
    kinds = assumed.element_type.where(assumed.column.isin(_BY_ELEMENT_TYPE), "")
    groups = assumed.assign(kind=kinds)[can_weigh].groupby(["column", "kind"], sort=False)
    found = [_stake(result, column, kind, rows) for (column, kind), rows in groups]
    found.sort(key=lambda stake: -round(stake.ens_mwh_per_year * stake.share_assumed, 9))
    others = list(dict.fromkeys(assumed.assumption[~can_weigh]))
    return [stake for stake in found if stake.ens_mwh_per_year > 0], others


def _stake(result: Result, column: str, kind: str, rows: pd.DataFrame) -> Stake:
    shares = result.contributions[result.contributions.cause.isin(_CAUSES_OF[column])]
    branch_counts = result.branches.index.get_level_values("element_type").value_counts()
    if kind:
        shares = shares[shares.element_type == kind]
        count = branch_counts.get(kind, shares.element_index.nunique())
        source = f"faults of {_PLURALS.get(kind, f'{kind} elements')}"
        if kind in UNIT_TYPES:
            source = f"outages of generating units ({kind})"
        elif shares.cause.isin(_MISHAPS).any():
            source += " and the protection failures that follow them"
    else:
        ends = sum(number * len(SIDES[name]) for name, number in branch_counts.items())
        count = 1 if column == "switching_time_h" else ends
        source = listing([f"{cause}s" for cause in _CAUSES_OF[column] if (shares.cause == cause).any()])
    assumptions = tuple(dict.fromkeys(rows.assumption))
    share_assumed = min(1.0, rows.elements.sum() / max(count, 1))
    return Stake(assumptions, column, float(shares.ens_mwh_per_year.sum()), source, share_assumed)
