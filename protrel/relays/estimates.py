"""A terminal's figures from counted failures, pooled with the fleet so that none comes out as perfect."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from protrel.relays.checks import Checks, is_number
from protrel.relays.records import warn

if TYPE_CHECKING:
    import pandas as pd

# Each figure, with the columns that count its failures and its chances to fail.
FIGURES = {
    "missed_trip_prob": ("missed_trips", "demands"),
    "unwanted_trip_prob": ("unwanted_trips", "neighbour_faults"),
    "spurious_trips_per_year": ("spurious_trips", "terminal_years"),
}
_JEFFREYS = 0.5


def check_confidence(check: Checks, confidence: Any) -> None:
    """Note a confidence level that is not between 0 and 1."""
    holds = is_number(confidence) and 0 < confidence < 1
    check.require(holds, "confidence", confidence, "Give a number between 0 and 1, such as 0.95.")


def estimate_fleet(
    counts: "pd.DataFrame", confidence: float = 0.95, before: Mapping[str, float] | None = None
) -> "pd.DataFrame":
    """A row per figure, for all of `counts` together, by Jeffreys's prior. NaN where it had no chance.

    A figure with no failure in the log is not raised above what it was `before`.
    """
    import pandas as pd

    with Checks("OperatingLog") as check:
        check_confidence(check, confidence)
    rows = {}
    for figure, (failures_column, chances_column) in FIGURES.items():
        failures = counts[failures_column].sum()
        chances = counts[chances_column].sum()
        row = {"failures": failures, "chances": chances}
        if chances > 0:
            prior_chances = 2 * _JEFFREYS if figure.endswith("_prob") else 0
            row |= _posterior(figure, failures + _JEFFREYS, chances + prior_chances, confidence)
            if before is not None and not failures:
                row |= {name: min(row[name], before[figure]) for name in ("estimate", "low")}
        rows[figure] = row
    table = pd.DataFrame.from_dict(rows, orient="index")
    return table.reindex(columns=["failures", "chances", "estimate", "low", "high"]).rename_axis("figure")


def estimate_each(
    counts: "pd.DataFrame",
    before: Mapping[str, Any],
    log_name: str,
    confidence: float = 0.95,
    pooling: float = 1,
    share: "float | pd.Series" = 1,
) -> "pd.DataFrame":
    """`counts` with each figure and its `_low` and `_high` bounds beside it.

    A row's own record is added to `pooling` failures at the fleet's figure. A row that is one end of a line
    takes its `share` of them. `before` holds each figure as it is without the log, for all rows or for each.
    """
    import numpy as np

    with Checks("OperatingLog") as check:
        check.positive(pooling=pooling)
    fleet = estimate_fleet(counts, confidence)
    table = counts.copy()
    kept = []
    for figure, (failures_column, chances_column) in FIGURES.items():
        failures = counts[failures_column] + share * pooling
        chances = counts[chances_column] + share * pooling / fleet.at[figure, "estimate"]
        found = _posterior(figure, failures.to_numpy(float), chances.to_numpy(float), confidence)
        # With no failure at all the estimate rests on the prior alone, which must not raise a figure.
        if not fleet.at[figure, "failures"] and (found["estimate"] > before[figure]).any():
            found |= {name: np.minimum(found[name], before[figure]) for name in ("estimate", "low")}
            kept.append(figure)
        table[figure] = found["estimate"]
        table[f"{figure}_low"] = found["low"]
        table[f"{figure}_high"] = found["high"]
    warn_of_short_log(log_name, kept)
    return table


def warn_of_short_log(log_name: str, figures: list[str]) -> None:
    """Say which figures stay as they were without the log, if any do."""
    if figures:
        warn(
            log_name,
            f"the log holds no failure that counts towards {' or '.join(figures)}, but is too short to show"
            " better than the figure without it. That figure stays wherever it is the lower.",
        )


def _posterior(figure: str, failures: Any, chances: Any, confidence: float) -> dict[str, Any]:
    """The mean and equal-tailed bounds of a beta distribution for a probability, a gamma for a rate."""
    from scipy.special import betaincinv, gammaincinv

    found = {"estimate": failures / chances}
    for bound, tail in (("low", (1 - confidence) / 2), ("high", (1 + confidence) / 2)):
        if figure.endswith("_prob"):
            found[bound] = betaincinv(failures, chances - failures, tail)
        else:
            found[bound] = gammaincinv(failures, tail) / chances
    return found
