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
    kind: Literal["amount", "probability", "flag"]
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
        }[self.kind]


COLUMNS = (
    Column("failure_rate_per_year", "amount", _FAILING_TYPES, "faults or failures a year, per circuit"),
    Column("failure_rate_per_km_year", "amount", ("line",), "adds to `failure_rate_per_year`, by length"),
    Column("repair_time_h", "amount", _FAILING_TYPES, "mean outage after a fault or failure"),
    Column("missed_trip_prob", "probability", BRANCH_TYPES, "chance of no trip for its own fault", True),
    Column("unwanted_trip_prob", "probability", BRANCH_TYPES, "chance of a trip for a neighbour's", True),
    Column("spurious_trips_per_year", "amount", BRANCH_TYPES, "trips a year with no fault at all", True),
    Column("reset_time_h", "amount", BRANCH_TYPES, "mean outage after a spurious trip", True),
    Column("has_breaker", "flag", BRANCH_TYPES, "overrides what is drawn or assumed", True),
    Column("stuck_prob", "probability", ("switch",), "chance that a drawn breaker fails to open"),
    Column("is_source", "flag", (*UNIT_TYPES, "storage"), "whether it can hold an island up"),
    Column("customers", "amount", LOAD_TYPES, "weights SAIFI and SAIDI"),
    Column("interruption_cost_per_mwh", "amount", LOAD_TYPES, "prices lost energy and orders the shedding"),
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
