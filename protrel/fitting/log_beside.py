"""The correctly cleared faults that a log of misoperations lacks, from an outage history beside it."""

from collections import defaultdict
from datetime import date

import pandas as pd

from protrel.fitting.history_kinds import PLANNED
from protrel.fitting.history_table import History
from protrel.grid.circuits import Key
from protrel.grid.columns import BRANCH_TYPES
from protrel.relays.log_incidents import find_incidents, nearby_days, time_apart
from protrel.relays.log_table import FAULT, SPURIOUS, UNWANTED, Operation
from protrel.relays.records import rows_text, warn


def faults_of_history(
    history: History, outages: pd.DataFrame, logged: list[Operation], keys: dict[str, Key]
) -> list[Operation]:
    """A fault row for each forced outage of a branch that the log does not explain. Adds to `keys`.

    An outage is explained by a fault that the log lists itself, or by a wrong trip of that branch.
    """
    spelling = {key: name for name, key in keys.items()}
    forced = outages[outages["element_type"].isin(BRANCH_TYPES) & (outages["kind"] != PLANNED)]
    by_day: defaultdict[tuple[str, date], list[Operation]] = defaultdict(list)
    for row, kind, index, start in forced[["row", "element_type", "element_index", "start"]].to_numpy():
        line = spelling.setdefault((kind, index), f"{kind} {index} of the history")
        keys[line] = kind, index
        moment = start.to_pydatetime() if history.has_times else None
        by_day[line, start.date()].append(Operation(row, start.date(), line, None, FAULT, None, moment))

    wrong_trips = []
    for incident in find_incidents(logged):
        explaining = {row.line: row for row in incident.rows if row.event in (FAULT, UNWANTED, SPURIOUS)}
        for row in explaining.values():
            near = [
                (gap, outage)
                for day in sorted(nearby_days(row))
                for outage in by_day[row.line, day]
                if (gap := time_apart(row, outage)) is not None
            ]
            if near:
                outage = min(near, key=lambda option: option[0])[1]
                by_day[outage.line, outage.day].remove(outage)
                wrong_trips += [outage.row] * (row.event != FAULT)
    if wrong_trips:
        message = "outages that the log shows to be wrong trips are not counted as faults"
        warn(history.name, f"{message} ({rows_text(wrong_trips)}).")
    return [outage for outages_of_day in by_day.values() for outage in outages_of_day]
