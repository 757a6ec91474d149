"""The energy not supplied by what begins the outage: an element, or a common-mode group as a whole."""

import numpy as np
import pandas as pd

from protrel.outages.causes import CAUSE_NAMES, Cause
from protrel.study.result import Result

GROUP = "common-mode group"  # in place of an element type; the index is then the group's first variable
KEYS = ["element_type", "element_index"]


def energy_by_origin(result: Result) -> pd.DataFrame:
    """Rows with `KEYS`, a cause and an energy. `contributions` has a group under its first branch."""
    breakdown = result._breakdown
    columns = [*KEYS, "cause", "ens_mwh_per_year"]
    found = result.contributions[columns]
    if breakdown is None:
        return found
    space = breakdown.space
    energy = breakdown.shares.ens_mwh_per_year.sum(axis=0)[: len(space)]
    moved = []
    for variable in np.flatnonzero(
        (space.processes.cause[space.process] == Cause.COMMON_MODE) & (energy > 0)
    ):
        start = int(space.first_stage[space.process[variable]])
        event = breakdown.event(start)
        if len(set(event.concerned)) > 1:  # the circuits of one `parallel` row are one element
            cause = CAUSE_NAMES[space.cause[variable]]
            moved += [(*event.element, cause, -energy[variable]), (GROUP, start, cause, energy[variable])]
    if not moved:
        return found
    both = pd.concat([found, pd.DataFrame(moved, columns=columns)])
    return both.groupby(columns[:-1]).sum().clip(lower=0).reset_index()


def origin_name(result: Result, element_type: str, index: int) -> str:
    """What to call an origin in a sentence or a chart."""
    if element_type == GROUP and result._breakdown:
        return f"{result._breakdown.event(index).subject} together"
    return result._element_name(element_type, index)
