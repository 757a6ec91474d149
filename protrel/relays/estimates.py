"""A terminal's figures from counted failures, pooled with the fleet so that none comes out as perfect."""

from typing import TYPE_CHECKING, Any

from protrel.relays.checks import Checks, is_number

if TYPE_CHECKING:
    import pandas as pd

# Each figure, with the columns that count its failures and its chances to fail.
FIGURES = {
    "missed_trip_prob": ("missed_trips", "demands"),
    "unwanted_trip_prob": ("unwanted_trips", "neighbour_faults"),
    "spurious_trips_per_year": ("spurious_trips", "terminal_years"),
}
_JEFFREYS = 0.5


def estimate_fleet(counts: "pd.DataFrame", confidence: float = 0.95) -> "pd.DataFrame":
    """A row per figure, for all of `counts` together, by Jeffreys's prior. NaN where it had no chance."""
    import pandas as pd

    with Checks("OperatingLog") as check:
        holds = is_number(confidence) and 0 < confidence < 1
        check.require(holds, "confidence", confidence, "Give a number between 0 and 1, such as 0.95.")
    rows = {}
    for figure, (failures_column, chances_column) in FIGURES.items():
        failures, chances = counts[failures_column].sum(), counts[chances_column].sum()
        rows[figure] = {"failures": failures, "chances": chances}
        if chances > 0:
            prior_chances = 2 * _JEFFREYS if figure.endswith("_prob") else 0
            rows[figure] |= _posterior(figure, failures + _JEFFREYS, chances + prior_chances, confidence)
    table = pd.DataFrame.from_dict(rows, orient="index")
    return table.reindex(columns=["failures", "chances", "estimate", "low", "high"]).rename_axis("figure")


def estimate_each(
    counts: "pd.DataFrame", confidence: float = 0.95, pooling: float = 1, share: "float | pd.Series" = 1
) -> "pd.DataFrame":
    """`counts` with each figure and its `_low` and `_high` bounds beside it.

    A row's own record is added to `pooling` failures at the fleet's figure. A row that is one end of a
    line takes its `share` of them.
    """
    with Checks("OperatingLog") as check:
        check.positive(pooling=pooling)
    fleet = estimate_fleet(counts, confidence)["estimate"]
    table = counts.copy()
    for figure, (failures_column, chances_column) in FIGURES.items():
        failures = counts[failures_column] + share * pooling
        chances = counts[chances_column] + share * pooling / fleet[figure]
        found = _posterior(figure, failures.to_numpy(float), chances.to_numpy(float), confidence)
        table[figure], table[f"{figure}_low"], table[f"{figure}_high"] = found.values()
    return table


def _posterior(figure: str, failures: Any, chances: Any, confidence: float) -> dict[str, Any]:
    """The mean and equal-tailed bounds of a beta distribution for a probability, a gamma for a rate."""
    from scipy.special import betaincinv, gammaincinv

    tails = ((1 - confidence) / 2, (1 + confidence) / 2)
    if figure.endswith("_prob"):
        low, high = (betaincinv(failures, chances - failures, tail) for tail in tails)
    else:
        low, high = (gammaincinv(failures, tail) / chances for tail in tails)
    return {"estimate": failures / chances, "low": low, "high": high}
