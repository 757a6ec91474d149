"""Grimes's indices of a log (On Determining the Reliability of Protective Relay Systems, 1970).

His unit is the set of relays of one line, so a fault that both ends miss is one failure to operate. The
columns that count trips count each end.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple

import pandas as pd

from protrel.relays.chance import at_least_once
from protrel.relays.log_incidents import Incident
from protrel.relays.log_table import COUNT_COLUMNS


class Tally(NamedTuple):
    """Two tables of faults and failures with the same rows."""

    of_ends: pd.DataFrame
    of_lines: pd.DataFrame  # the ends of a line that fail together count once


def tally(incidents: Iterable[Incident], index: pd.Index, key: Callable[[Incident, str], object]) -> Tally:
    """Count under the entry of `index` that `key` gives for an incident and one of the lines in it."""
    of_ends: Counter[tuple[str | None, object]] = Counter()
    of_lines: Counter[tuple[str | None, object]] = Counter()
    for incident in incidents:
        faults = [("faults", key(incident, incident.line))] * incident.is_fault
        of_ends.update(faults)
        of_ends.update((COUNT_COLUMNS.get(row.event), key(incident, row.line)) for row in incident.rows)
        of_lines.update(faults)
        of_lines.update((COUNT_COLUMNS.get(event), key(incident, line)) for line, event in incident.failures)

    def table(counts: Counter[tuple[str | None, object]]) -> pd.DataFrame:
        columns = ("faults", *COUNT_COLUMNS.values())
        return pd.DataFrame({name: [counts[name, at] for at in index] for name in columns}, index, dtype=int)

    return Tally(table(of_ends), table(of_lines))


def shares(counts: pd.DataFrame) -> pd.DataFrame:
    """Equations 2 and 13 to 16: each row's failures as shares of the whole system's events."""
    faults = counts["faults"].sum()
    q_spurious = _share(counts["spurious_trips"], nonselective(counts).sum())
    columns = {
        "fault_share": _share(counts["faults"], faults),
        "missed_given_fault": counts["missed_trips"] / counts["faults"],
        "q_fail": _share(counts["missed_trips"], faults),
        "q_spurious": q_spurious,
        "q_nons": q_spurious + _share(counts["unwanted_trips"], faults),
    }
    return pd.DataFrame(columns)


def unreliability(counts: pd.DataFrame, periods: "float | pd.Series") -> pd.DataFrame:
    """Equations 11 and 12: the chance of one or more failures in a period, from counts over so many."""
    columns = {
        "Q_fail": (counts["missed_trips"] / periods).map(at_least_once),
        "Q_nons": (nonselective(counts) / periods).map(at_least_once),
    }
    return pd.DataFrame(columns)


def nonselective(counts: pd.DataFrame) -> pd.Series:
    """The wrong trips of both kinds."""
    return counts["unwanted_trips"] + counts["spurious_trips"]


def _share(counts: pd.Series, total: float) -> pd.Series:
    """None of none is no share at all; some of none is unknown."""
    return counts / total if total else counts.where(counts == 0).astype(float)
