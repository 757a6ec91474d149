"""The one table of input columns. It drives the checks, the data tables, the template and the manual."""

import math
from dataclasses import dataclass
from typing import Literal

# The ends of each kind of branch, in the order of pandapower's `<side>_bus` columns.
SIDES: dict[str, tuple[str, ...]] = {
    "line": ("from", "to"),
    "trafo": ("hv", "lv"),
    "trafo3w": ("hv", "mv", "lv"),
    "impedance": ("from", "to"),
}
BRANCH_TYPES = tuple(SIDES)
UNIT_TYPES = ("gen", "sgen", "ext_grid")
LOAD_TYPES = ("load", "asymmetric_load", "motor")
_FAILING_TYPES = (*BRANCH_TYPES, "dcline", "bus", *UNIT_TYPES)


@dataclass(frozen=True)
class Column:
    """An input column. With `per_end`, it also exists with a side as its suffix, which wins."""

    name: str
    kind: Literal["amount", "probability", "flag", "text"]
    element_types: tuple[str, ...]
    meaning: str
    per_end: bool = False

    @property
    def highest(self) -> float:
        """The largest value allowed. The least is always 0, and infinity never is."""
        return math.inf if self.kind == "amount" else 1.0

    @property
    def remedy(self) -> str:
        """What to write in this column."""
        return {
            "amount": "Give a finite number, 0 or more.",
            "probability": "Give a probability from 0 to 1.",
            "flag": "Give true or false.",
            "text": "Give a name.",
        }[self.kind]


COLUMNS = (
    Column("failure_rate_per_year", "amount", _FAILING_TYPES, "faults or failures a year, per circuit"),
    Column("failure_rate_per_km_year", "amount", ("line",), "adds to `failure_rate_per_year`, by length"),
    Column("repair_time_h", "amount", _FAILING_TYPES, "mean outage after a fault or failure"),
    Column("temporary_fault_rate_per_year", "amount", BRANCH_TYPES, "faults a year that reclosing clears"),
    Column("temporary_fault_rate_per_km_year", "amount", ("line",), "adds temporary faults, by length"),
    Column("storm_fault_share", "probability", BRANCH_TYPES, "share of its faults that fall in storms"),
    Column("common_mode_group", "text", BRANCH_TYPES, "names the circuits on one tower or in one trench"),
    Column("common_mode_rate_per_year", "amount", BRANCH_TYPES, "faults a year that take the whole group"),
    Column("common_mode_repair_time_h", "amount", BRANCH_TYPES, "mean outage after such a fault"),
    Column("maintenance_rate_per_year", "amount", BRANCH_TYPES, "planned outages a year, per circuit"),
    Column("maintenance_time_h", "amount", BRANCH_TYPES, "mean length of a planned outage"),
    Column("missed_trip_prob", "probability", BRANCH_TYPES, "chance of no trip for its own fault", True),
    Column("unwanted_trip_prob", "probability", BRANCH_TYPES, "chance of a trip for a neighbour's", True),
    Column("spurious_trips_per_year", "amount", BRANCH_TYPES, "trips a year with no fault at all", True),
    Column("reset_time_h", "amount", BRANCH_TYPES, "mean outage after a spurious trip", True),
    Column("backup_missed_prob", "probability", BRANCH_TYPES, "chance that local backup fails too", True),
    Column("has_breaker", "flag", BRANCH_TYPES, "overrides what is drawn or assumed", True),
    Column("stuck_prob", "probability", ("switch",), "chance that a drawn breaker fails to open"),
    Column("can_close", "flag", ("switch",), "false: this open switch is never closed to restore supply"),
    Column("forced_outage_rate", "probability", UNIT_TYPES, "probability of being down"),
    Column("derated_outage_rate", "probability", UNIT_TYPES, "probability of being derated"),
    Column("derated_p_mw", "amount", UNIT_TYPES, "what it can give while it is derated"),
    Column("derated_time_h", "amount", UNIT_TYPES, "mean time that it stays derated"),
    Column("is_source", "flag", (*UNIT_TYPES, "storage"), "whether it can hold an island up"),
    Column("customers", "amount", LOAD_TYPES, "weights SAIFI and SAIDI"),
    Column("interruption_cost_per_mwh", "amount", LOAD_TYPES, "prices lost energy and orders the shedding"),
    Column("interruption_cost_per_mw", "amount", LOAD_TYPES, "prices each interruption, whatever its length"),
)
ELEMENT_TYPES = tuple(dict.fromkeys(kind for column in COLUMNS for kind in column.element_types))


def columns_of(element_type: str) -> dict[str, Column]:
    """Every input column that an element type takes, by its full name, suffixed forms included."""
    found = {}
    for column in COLUMNS:
        if element_type in column.element_types:
            sides = SIDES[element_type] if column.per_end else ()
            for name in (column.name, *(f"{column.name}_{side}" for side in sides)):
                found[name] = column
    return found
