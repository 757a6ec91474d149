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

    Args:
        relay: The figures of one relay, or its model.
        common_cause: The share of each figure that acts on both members of a vote: on a pair's relays, and on
            the two pairs.

    Returns:
        The votes by name.

    Raises:
        InputError: A parameter is out of range.
    """
    single = vote(1, [relay])
    both = vote(2, [single, single], common_cause)
    either = vote(1, [single, single], common_cause)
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
    """Price the schemes of `redundancy_schemes`.

    Args:
        relay: The figures of one relay, or its model.
        missed_trip_cost: The cost of one missed trip.
        unwanted_trip_cost: The cost of one unwanted or spurious trip.
        fault_rate_per_year: Faults a year on the branch, permanent and temporary together.
        neighbour_faults_per_year: Faults a year on all its neighbours. The yearly costs need it.
        relay_cost_per_year: The yearly cost of one relay.
        common_cause: As in `redundancy_schemes`.

    Returns:
        A row per scheme, cheapest first, with its figures and `cost_per_operation` (Grimes's equation 6).
        With `neighbour_faults_per_year` there are also `cost_per_year` (his equation 24, which charges once
        for a year with any failure) and `expected_cost_per_year` (which charges for each, and for the
        relays). The last then sets the order.

    Raises:
        InputError: A parameter is out of range, or relays have a cost and the neighbours no faults.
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
    missed = table["missed_trip_prob"]
    unwanted = table["unwanted_trip_prob"]
    table["cost_per_operation"] = missed_trip_cost * missed + unwanted_trip_cost * unwanted
    if neighbour_faults_per_year is not None:
        misses = fault_rate_per_year * missed
        wrong_trips = neighbour_faults_per_year * unwanted + table["spurious_trips_per_year"]
        any_miss = misses.map(at_least_once)
        any_wrong_trip = wrong_trips.map(at_least_once)
        table["cost_per_year"] = missed_trip_cost * any_miss + unwanted_trip_cost * any_wrong_trip
        failures = missed_trip_cost * misses + unwanted_trip_cost * wrong_trips
        table["expected_cost_per_year"] = failures + relay_cost_per_year * table["relays"]
    return table.sort_values(table.columns[-1], kind="stable")
