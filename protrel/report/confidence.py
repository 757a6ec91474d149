"""What an uncertainty study says about the choice that a comparison makes."""

import pandas as pd

from protrel.grid.names import name_text
from protrel.planning.alternatives import BASE
from protrel.report.contents import NET_VALUE, SAVED
from protrel.study.explaining.input_words import input_words
from protrel.study.explaining.wording import money_text, percent_text

_CLEAR_SHARE = 0.8  # of the draws, for a choice to be stated without reserve
_DECIDING_SHARE = 0.25  # of a saving
# For each cause: its name in a sentence, and the inputs that say how often it happens, the usual one first.
_CAUSES = {
    "fault": ("faults", ("failure_rate_per_year", "failure_rate_per_km_year", "temporary_fault_rate")),
    "spurious_trip": ("spurious trips", ("spurious_trips_per_year",)),
    "missed_trip": ("missed trips", ("missed_trip_prob",)),
    "unwanted_trip": ("unwanted trips", ("unwanted_trip_prob",)),
    "stuck_breaker": ("stuck breakers", ("stuck_prob",)),
    "missed_backup": ("missed backup", ("backup_missed_prob",)),
    "generation": ("outages of units", ("forced_outage_rate", "failure_rate_per_year")),
    "common_mode": ("common-mode faults", ("common_mode_rate_per_year", "common_mode_rate_per_km_year")),
    "maintenance": ("maintenance", ("maintenance_rate_per_year",)),
}


def close_choice(uncertainty: pd.DataFrame, comparison: pd.DataFrame | None) -> list[str]:
    """A headline if the best net present value at the given values is often not the best in the draws."""
    if NET_VALUE not in uncertainty or len(uncertainty) < 2:
        return []
    # Where both are sampled their values differ a little, and the reader's table is the comparison.
    values = (uncertainty if comparison is None or NET_VALUE not in comparison else comparison)[NET_VALUE]
    best = values.idxmax()
    if best not in uncertainty.index or uncertainty.best_prob[best] >= _CLEAR_SHARE:
        return []
    share = f"only {percent_text(uncertainty.best_prob[best])} of the draws"
    if best == BASE:
        return [
            f"The choice is open: nothing pays at the given values, but doing nothing is best in {share}."
        ]
    value = money_text(values[best], uncertainty.attrs.get("currency"))
    return [
        f"The choice is open: “{name_text(best)}” has the highest net present value at the given values,"
        f" {value}, but is best in {share}."
    ]


def held_fixed(uncertainty: pd.DataFrame, comparison: pd.DataFrame) -> list[str]:
    """A sentence for each cause that makes up much of the leading saving, and that the draws do not vary."""
    others = uncertainty.drop(BASE, errors="ignore")
    if others.empty or "error_factors" not in uncertainty.attrs:
        return []
    name = others.sort_values(NET_VALUE if NET_VALUE in others else SAVED, ascending=False).best_prob.idxmax()
    if name not in comparison.index or not comparison[SAVED][name] > 0:
        return []
    varied = [
        text.rpartition(".")[2] for text, factor in uncertainty.attrs["error_factors"].items() if factor > 1
    ]
    # A cause that the alternative makes worse would take the others' shares above the whole.
    saved = pd.Series(
        {cause: comparison.loc[name].get(f"{cause}_saved_mwh_per_year", 0.0) for cause in _CAUSES}
    )
    shares = saved.clip(lower=0) / saved.clip(lower=0).sum()
    found = []
    for cause, share in shares[shares >= _DECIDING_SHARE].sort_values(ascending=False).items():
        words, inputs = _CAUSES[cause]
        if not any(text.startswith(inputs) for text in varied):
            per_km = ", and failure_rate_per_km_year too if lines have their rates per km" * (
                cause == "fault"
            )
            found.append(
                f"Of what “{name_text(name)}” saves, {percent_text(share)} is in {words}, yet the draws"
                f" hold the {input_words(inputs[0])} fixed, so the range is too narrow."
                f" Give {inputs[0]} an error factor{per_km}."
            )
    return found
