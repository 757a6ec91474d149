"""Grimes's four ways to combine like relays, and what each costs in missed and wrong trips."""

from typing import TYPE_CHECKING

from protrel.relays.chance import at_least_once
from protrel.relays.checks import Checks
from protrel.relays.protection import Protection, RelayModel
from protrel.relays.votes import Vote, vote

if TYPE_CHECKING:
    import pandas as pd

_RELAYS = {"single": 1, "A": 2, "B": 2, "C": 4, "D": 4}


def redundancy_schemes(relay: Protection | RelayModel, common_cause: float = 0) -> dict[str, Vote]:
    """One relay ("single"), two in AND ("A") or OR ("B"), two A in OR ("C") and two B in AND ("D").

    `common_cause` acts within each vote: on a pair's relays, and on the two pairs.
    """
    single = vote(1, [relay])
    both, either = (vote(k, [single, single], common_cause) for k in (2, 1))
    four = {"C": vote(1, [both, both], common_cause), "D": vote(2, [either, either], common_cause)}
    return {"single": single, "A": both, "B": either, **four}


def compare_schemes(
    relay: Protection | RelayModel,
    missed_trip_cost: float,
    unwanted_trip_cost: float,
    *,
    fault_rate_per_year: float = 1,
    neighbour_faults_per_year: float | None = None,
    relay_cost_per_year: float = 0,
    common_cause: float = 0,
) -> "pd.DataFrame":
    """A row per scheme, cheapest first, with its figures and `cost_per_operation` (Grimes's equation 6).

    With `neighbour_faults_per_year` there are also `cost_per_year` (his equation 24, which charges once
    for a year with any failure) and `expected_cost_per_year` (which charges for each, and for the relays).
    The last then sets the order. A spurious trip costs as much as an unwanted one.
    """
    import pandas as pd

    with Checks("compare_schemes") as check:
        check.amount(
            missed_trip_cost=missed_trip_cost,
            unwanted_trip_cost=unwanted_trip_cost,
            fault_rate_per_year=fault_rate_per_year,
            relay_cost_per_year=relay_cost_per_year,
        )
        if neighbour_faults_per_year is not None:
            check.amount(neighbour_faults_per_year=neighbour_faults_per_year)
        elif relay_cost_per_year:
            check.add("relay_cost_per_year needs a yearly comparison", "Give neighbour_faults_per_year too.")
    rows = {
        name: {"relays": _RELAYS[name], **scheme.protection(fault_rate_per_year).given()}
        for name, scheme in redundancy_schemes(relay, common_cause).items()
    }
    table = pd.DataFrame.from_dict(rows, orient="index").drop(columns="reset_time_h").rename_axis("scheme")
    missed, unwanted = table["missed_trip_prob"], table["unwanted_trip_prob"]
    table["cost_per_operation"] = missed_trip_cost * missed + unwanted_trip_cost * unwanted
    if neighbour_faults_per_year is not None:
        misses = fault_rate_per_year * missed
        wrong_trips = neighbour_faults_per_year * unwanted + table["spurious_trips_per_year"]
        table["cost_per_year"] = missed_trip_cost * misses.map(
            at_least_once
        ) + unwanted_trip_cost * wrong_trips.map(at_least_once)
        failures = missed_trip_cost * misses + unwanted_trip_cost * wrong_trips
        table["expected_cost_per_year"] = failures + relay_cost_per_year * table["relays"]
    return table.sort_values(table.columns[-1], kind="stable")
