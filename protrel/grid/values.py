"""The value that a study would use for each input of each element, and whether it is a default."""

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import Flags, Floats
from protrel.grid.columns import BRANCH_TYPES, SIDES, UNIT_TYPES
from protrel.grid.defaults import RATE, REPAIR, Failures, branch_failures, other_failures
from protrel.grid.reading import NetReader
from protrel.grid.units import source_flags, unit_capacity_mw, unit_failures
from protrel.relays.protection import DEFAULT_PROTECTION


def failures_of(reader: NetReader, element_type: str) -> Failures:
    """The failures of every row of an element table, in service or not."""
    none = np.zeros(len(reader.net[element_type]), bool)
    if element_type in BRANCH_TYPES:
        return branch_failures(reader, element_type, reader.flags(element_type, "in_service", True))
    if element_type in UNIT_TYPES:
        return unit_failures(reader, element_type, none, unit_capacity_mw(reader, element_type, none))
    return other_failures(reader, element_type, none)


def study_values(net: pandapowerNet) -> pd.DataFrame:
    """Rows of element_type, element_index, column, value and is_default. Per-end columns have a suffix."""
    reader = NetReader(net)
    parts = []

    def add(element_type: str, column: str, value: Floats, is_default: Flags) -> None:
        identity = {"element_type": element_type, "element_index": net[element_type].index, "column": column}
        parts.append(pd.DataFrame(identity | {"value": value, "is_default": is_default}))

    def add_given(element_type: str, column: str, given: Floats, default: Floats | float) -> None:
        add(element_type, column, np.where(np.isnan(given), default, given), np.isnan(given))

    for element_type in (*BRANCH_TYPES, "dcline", "bus", *UNIT_TYPES):
        failures = failures_of(reader, element_type)
        add(element_type, RATE, failures.rate_per_year, failures.has_default_rate)
        default_h = np.where(failures.has_default_repair, failures.repair_time_h, np.nan)
        add_given(element_type, REPAIR, reader.given(element_type, REPAIR), default_h)
    for element_type, sides in SIDES.items():
        for name, default in DEFAULT_PROTECTION.given().items():
            for side in sides:
                add_given(
                    element_type, f"{name}_{side}", reader.given_at_end(element_type, name, side), default
                )
    for element_type in (*UNIT_TYPES, "storage"):
        given = reader.given(element_type, "is_source")
        add_given(element_type, "is_source", given, source_flags(reader, element_type).astype(float))
    add_given("switch", "stuck_prob", reader.given("switch", "stuck_prob"), 0.0)
    is_open = ~reader.flags("switch", "closed", True)
    add_given("switch", "can_close", reader.given("switch", "can_close"), np.where(is_open, 1.0, np.nan))
    reader.check()
    return pd.concat(parts, ignore_index=True).dropna(subset="value").reset_index(drop=True)
