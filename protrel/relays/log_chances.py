"""How many chances to fail a log's terminals had. Leaving some out makes its figures too high."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any

from protrel.relays.checks import Checks, is_number
from protrel.relays.log_incidents import ENDS_PER_LINE, Incident
from protrel.relays.log_table import FAULT, MISSED, UNWANTED
from protrel.relays.records import warn
from protrel.tables.text import counted

if TYPE_CHECKING:
    import pandas as pd


def check_operation_count(check: Checks, count: Any) -> None:
    """Note a number of operations that is neither None nor a whole number."""
    holds = count is None or (is_number(count) and isinstance(count, Integral) and int(count) >= 0)
    check.require(holds, "operations", count, "Give the number of all operations, as a whole number.")


def has_cleared_faults(incidents: list[Incident], operation_count: int | None, log_name: str) -> bool:
    """Whether the correctly cleared faults are known. Warns where the log seems to leave some out."""
    if operation_count is not None:
        return True
    events = {row.event for incident in incidents for row in incident.rows}
    implied = sum(incident.is_fault and not incident.is_listed for incident in incidents)
    is_known = FAULT in events or not events & {MISSED, UNWANTED}
    findings = []
    if implied:
        findings.append(
            f"The count includes {counted(implied, 'fault')} known only from a missed or unwanted trip."
        )
    if not is_known:
        findings.append(
            "No correctly cleared fault is listed, so the chances of a missed or an unwanted trip cannot be"
            " estimated. Give the number of operations, or an outage history, beside the log."
        )
    elif implied:
        findings.append(
            "A log that leaves out correctly cleared faults gives probabilities that are too high."
        )
    if findings:
        warn(log_name, " ".join(findings))
    return is_known


def line_exposure(
    counts: "pd.DataFrame", neighbours: Mapping[str, Sequence[str]], terminal_years: float
) -> "pd.DataFrame":
    """The failures of each line, with the chances to fail that its two ends had together."""
    table = counts.drop(columns="faults")
    faults = counts["faults"]
    table["demands"] = (ENDS_PER_LINE * faults).clip(lower=table["missed_trips"])  # it may have a third end
    table["neighbour_faults"] = [
        ENDS_PER_LINE * sum(faults[other] for other in neighbours.get(line, ())) for line in counts.index
    ]
    table["terminal_years"] = terminal_years
    return table


def cover_unwanted_trips(counts: "pd.DataFrame", log_name: str) -> "pd.DataFrame":
    """The counts with no fewer chances than unwanted trips, which a distant fault can also cause."""
    short = counts["unwanted_trips"] > counts["neighbour_faults"]
    if short.any():
        warn(
            log_name,
            f"on {counted(short.sum(), 'line')}, such as {counts.index[short][0]}, there are more unwanted"
            " trips than faults on neighbours. Each trip was taken to follow such a fault. Check whether"
            " faults are missing.",
        )
    return counts.assign(neighbour_faults=counts[["neighbour_faults", "unwanted_trips"]].max(axis=1))
