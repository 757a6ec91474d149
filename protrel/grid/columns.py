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


# fmt: off
COLUMNS = (
    Column("failure_rate_per_year", "amount", _FAILING_TYPES,
           "permanent faults or failures a year, per circuit"),
    Column("failure_rate_per_km_year", "amount", ("line",),
           "permanent faults a year on each km; it adds to `failure_rate_per_year`"),
    Column("repair_time_h", "amount", _FAILING_TYPES,
           "mean outage after a permanent fault or a failure (MTTR)"),
    Column("temporary_fault_rate_per_year", "amount", BRANCH_TYPES,
           "faults a year that reclosing clears, per circuit"),
    Column("temporary_fault_rate_per_km_year", "amount", ("line",),
           "such faults a year on each km; it adds to `temporary_fault_rate_per_year`"),
    Column("storm_fault_share", "probability", BRANCH_TYPES,
           "share of its faults that happen in storms; it needs the setting `storms_per_year`"),
    Column("common_mode_group", "text", BRANCH_TYPES,
           "a name shared by the circuits on one tower or in one trench"),
    Column("common_mode_rate_per_year", "amount", BRANCH_TYPES,
           "faults a year that take out the whole group, besides its members' own"),
    Column("common_mode_repair_time_h", "amount", BRANCH_TYPES,
           "mean outage of the group after a common-mode fault"),
    Column("maintenance_rate_per_year", "amount", BRANCH_TYPES,
           "planned outages a year, per circuit"),
    Column("maintenance_time_h", "amount", BRANCH_TYPES,
           "mean length of a planned outage"),
    Column("missed_trip_prob", "probability", BRANCH_TYPES,
           "chance that the terminal does not trip for a fault in its own zone", per_end=True),
    Column("unwanted_trip_prob", "probability", BRANCH_TYPES,
           "chance that the terminal trips for a fault on a neighbouring branch", per_end=True),
    Column("spurious_trips_per_year", "amount", BRANCH_TYPES,
           "trips of the terminal a year with no fault at all", per_end=True),
    Column("reset_time_h", "amount", BRANCH_TYPES,
           "mean outage after a spurious trip", per_end=True),
    Column("backup_missed_prob", "probability", BRANCH_TYPES,
           "chance that local backup fails after a missed trip or a stuck breaker; "
           "1 without breaker-failure protection", per_end=True),
    Column("has_breaker", "flag", BRANCH_TYPES,
           "whether the end has a breaker, whatever is drawn or assumed", per_end=True),
    Column("stuck_prob", "probability", ("switch",),
           "chance that a drawn breaker fails to open"),
    Column("can_close", "flag", ("switch",),
           "false if this open switch may not be closed to restore supply"),
    Column("forced_outage_rate", "probability", UNIT_TYPES,
           "probability of being down (FOR); with `repair_time_h` it stands for `failure_rate_per_year`"),
    Column("derated_outage_rate", "probability", UNIT_TYPES,
           "probability of being derated"),
    Column("derated_p_mw", "amount", UNIT_TYPES,
           "what the unit can still give while it is derated"),
    Column("derated_time_h", "amount", UNIT_TYPES,
           "mean time that it stays derated; by default its repair time"),
    Column("is_source", "flag", (*UNIT_TYPES, "storage"),
           "whether it can supply an island by itself"),
    Column("customers", "amount", LOAD_TYPES,
           "number of customers, which weights SAIFI, SAIDI and MAIFI"),
    Column("interruption_cost_per_mwh", "amount", LOAD_TYPES,
           "price of energy not supplied (value of lost load); the cheapest load is shed first"),
    Column("interruption_cost_per_mw", "amount", LOAD_TYPES,
           "price of each interruption, whatever its length"),
)
# fmt: on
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
