"""What a reader has to know about a study: inputs that have no effect, and figures that leave much out."""

import numpy as np
import pandas as pd

from protrel.arrays import NONE, Flags, Ints, distinct, from_sets, row_hashes, set_sizes, sum_by, table
from protrel.grid.names import Names
from protrel.methods.case import Case
from protrel.methods.indices import Indices
from protrel.outages.causes import Cause
from protrel.tables.text import counted, first_few, listing

_MOST_NAMED = 20
_MOST_ROUTES = 4
_USUAL_COMMON_MODE_SHARE = 0.1  # of a circuit's faults, as published for the RBTS
_LEAST_SHED_MW = 1e-3
_MUCH = 0.25  # of a load point's figure


def has_load_factor(case: Case) -> bool:
    """Whether the profile holds some loads at one level below their peak all year."""
    factors = case.demand.factors
    return bool((factors[0] < 1).any() and (factors == factors[0]).all())


def input_warnings(case: Case, names: Names) -> list[str]:
    """The warnings that hold whatever the method finds."""
    grid = case.grid
    found = []
    if len(grid.unsupplied_buses):
        found.append(
            f"The load at {_buses(case, names, grid.unsupplied_buses)} has no supply even in the intact"
            " network, and is kept out of all totals."
        )
    if case.criterion_type.counts_units and has_load_factor(case):
        found.append(
            "With a load factor the loads never reach their peak, so too little is shed for lack of"
            " generation or capacity. Give load_profile the load of each hour, or 'rts'."
        )
    if not case.criterion_type.counts_network:
        return found
    has_shares = not np.isnan(grid.branch_outages.storm_fault_share).all()
    if has_shares and not case.storms_per_year:
        found.append(
            "No storms are counted: storm_fault_share is given, but storms_per_year is 0."
            " Set storms_per_year and storm_time_h."
        )
    elif case.storm_time_h and not case.storms_per_year:
        found.append("No storms are counted: storm_time_h is given, but storms_per_year is 0.")
    elif case.storms_per_year and not has_shares:
        found.append(
            "The storms change nothing, since no branch has a storm_fault_share."
            " Give the share of its faults that happen in storms."
        )
    if len(case.barred_maintenance):
        circuits = _circuits(case, names, case.space.processes.owner[case.barred_maintenance])
        found.append(
            f"No maintenance is counted for {_listed(circuits)}, since a load point would lose supply"
            f" whenever {'it' if len(circuits) == 1 else 'one of them'} is switched out. The figures do not"
            " include planned interruptions."
        )
    return found + _maintenance_that_sheds(case, names)


def _maintenance_that_sheds(case: Case, names: Names) -> list[str]:
    """Maintenance waits only if it would cut a load off, so what is left may be too weak."""
    space = case.space
    planned = np.flatnonzero(space.is_maintenance)
    if not len(planned) or not case.criterion_type.counts_units:
        return []
    states, state = space.states(from_sets(np.append(planned, NONE)[:, None], len(space)))  # and none last
    peak = case.demand.total_mw.argmax()
    shed_mw = case.criterion.shed(states, state, np.full(len(state), peak)).mw.sum(axis=1)
    added_mw = shed_mw[:-1] - shed_mw[-1]
    sheds = np.argsort(-added_mw, kind="stable")[: np.count_nonzero(added_mw > _LEAST_SHED_MW)]
    if not len(sheds):
        return []
    circuits = _circuits(case, names, space.processes.owner[space.process[planned[sheds]]])
    return [
        f"The maintenance of {_listed(circuits)} sheds load with nothing else out, up to"
        f" {added_mw.max():.4g} MW at the peak. That planned shedding is counted, since maintenance waits"
        " only if it would cut a load off. To leave it out, set maintenance_rate_per_year to 0 there."
    ]


def result_warnings(case: Case, indices: Indices, names: Names) -> list[str]:
    """The warnings that depend on the figures found."""
    found = []
    if indices.is_above_max_order is not None and indices.is_above_max_order.any():
        buses = _buses(case, names, case.grid.loads.point_buses[indices.is_above_max_order])
        found.append(
            f"Every cut set of {buses} has more than {case.max_order} branches, which is max_order. They are"
            " left out, so the figures there are too low. Raise max_order to count them."
        )
    if case.criterion_type.counts_network and (routes := _parallel_at_risk(case, indices)):
        named = [listing(_circuits(case, names, circuits)) for circuits in routes[:_MOST_ROUTES]]
        if more := len(routes) - len(named):
            named.append(f"and those of {counted(more, 'more route')}")
        found.append(
            "Much of a load point's risk rests on parallel circuits that have no common-mode figure:"
            f" {'; '.join(named)}. If they share towers or a trench, give"
            " common_mode_group, common_mode_rate_per_year and common_mode_repair_time_h."
            " If they do not, give them a common_mode_rate_per_year of 0."
        )
    return found


def _parallel_at_risk(case: Case, indices: Indices) -> list[Ints]:
    """The lines of each route between two stations whose common mode would matter, the weightiest first."""
    route = _routes(case)
    if (route == NONE).all():
        return []
    circuits = case.grid.circuits
    cuts = case.cut_sets
    of_members = np.append(route, NONE)[cuts.members]
    is_one_route = ((of_members == of_members[:, :1]) | (cuts.members == NONE)).all(axis=1)
    cuts = cuts[is_one_route & (of_members[:, 0] != NONE) & (set_sizes(cuts.members) > 1)]
    outage_h = circuits.repair_time_h[cuts.members[:, 0]]
    if case.space.has_ties:
        outage_h = np.where(
            case.restoration.bridges(cuts), np.minimum(outage_h, case.switching_time_h), outage_h
        )
    rate = np.append(circuits.fault_rate_per_year, np.inf)[cuts.members].min(axis=1, initial=np.inf)
    added_h = _USUAL_COMMON_MODE_SHARE * rate * outage_h
    risky = np.flatnonzero(added_h > _MUCH * indices.unavailability_h_per_year[cuts.point])
    added_mwh = added_h[risky] * case.demand.mean_mw[cuts.point[risky]]
    at_risk = route[cuts.members[risky[np.lexsort((cuts.members[risky, 0], -added_mwh))], 0]]

    # Where ratings count, a route can carry the risk without being a cut set.
    if case.criterion_type.counts_ratings:
        space = case.space
        variable = np.flatnonzero(
            (space.cause == Cause.FAULT) & space.processes.is_branch_fault[space.process]
        )
        of_variable = np.full(len(space) + 1, NONE)
        of_variable[variable] = route[space.processes.owner[space.process[variable]]]
        energy = (indices.shares.ens_mwh_per_year @ from_sets(of_variable[:, None], len(route))).tocoo()
        at_risk = np.append(at_risk, energy.col[energy.data > _MUCH * indices.ens_mwh_per_year[energy.row]])
    return [np.flatnonzero(route == number) for number in pd.unique(at_risk)]


def _routes(case: Case) -> Ints:
    """By circuit: a number that parallel lines without a common-mode figure share, or NONE."""
    grid = case.grid
    count = len(grid.circuits)
    is_line: Flags = (grid.circuits.element_type == "line") & ~grid.branch_outages.common_modes.has_figure
    station = grid.zones.bus_station[grid.ends.bus]
    route = distinct(row_hashes(table(grid.ends.circuit, station, 1, (count, len(grid.bus_index)))))[1]
    return np.where(is_line & (sum_by(route, is_line, count)[route] > 1), route, NONE)


def _buses(case: Case, names: Names, buses: Ints) -> str:
    indices = case.grid.bus_index[buses].tolist()
    labels = [(f"bus {index}", names.of("bus", index)) for index in indices]
    named = [own if plain in own.casefold() else f"{plain} ({own})" for plain, own in labels]
    return _listed(named)


def _listed(names: list[str]) -> str:
    return listing(names) if len(names) <= _MOST_NAMED else first_few(names, _MOST_NAMED)


def _circuits(case: Case, names: Names, chosen: Ints) -> list[str]:
    circuits = case.grid.circuits
    keys = zip(circuits.element_type[chosen].tolist(), circuits.element_index[chosen].tolist(), strict=True)
    return [names.of(*key) for key in dict.fromkeys(keys)]
