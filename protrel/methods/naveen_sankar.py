"""Naveen and Sankar's sum over minimal cut sets, with a dependent event for the neighbours in each.

With every circuit taken by itself and perfect protection, it is the classical series and parallel reduction.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cache

import networkx as nx
import numpy as np
from scipy import sparse

from protrel.arrays import (
    NONE,
    Flags,
    Floats,
    Ints,
    Sparse,
    distinct,
    entry_rows,
    from_sets,
    set_hashes,
    set_sizes,
    table,
)
from protrel.methods.attribution import Layer, Shares, layers, scaled_to
from protrel.methods.case import Case
from protrel.methods.indices import Indices
from protrel.outages.causes import Cause
from protrel.outages.fault_types import fault_types
from protrel.units import HOURS_PER_YEAR

_PARTIAL = "The method 'naveen-sankar' knows no bus faults and no stuck breakers, and leaves this net's out."


@dataclass(frozen=True)
class _Outage:
    """The rate a year and the hours a year, each by the state variable that answers for it."""

    rates: dict[int, float]
    hours: dict[int, float]


def _in_series(outages: list[_Outage], factors: list[float] | None = None) -> _Outage:
    total = _Outage(defaultdict(float), defaultdict(float))
    for outage, factor in zip(outages, factors or [1.0] * len(outages), strict=True):
        for variable, rate in outage.rates.items():
            total.rates[variable] += rate * factor
            total.hours[variable] += outage.hours[variable] * factor
    return total


def _in_parallel(outages: list[_Outage]) -> _Outage:
    """The classical overlap: one begins while all the others last. Its hours are split evenly."""
    if len(outages) == 1:
        return outages[0]
    probs = [sum(outage.hours.values()) / HOURS_PER_YEAR for outage in outages]
    total = _in_series(
        outages, [math.prod(probs[:place] + probs[place + 1 :]) for place in range(len(probs))]
    )
    return _Outage(total.rates, {variable: hours / len(outages) for variable, hours in total.hours.items()})


def paper_indices(case: Case) -> Indices:
    """The sums over each load point's cut sets. What they add to the classical sum goes to protection."""
    cuts = case.cut_sets[set_sizes(case.cut_sets.members) <= case.max_order]
    first, number = distinct(set_hashes(cuts.members))
    of_points = table(cuts.point, number, 1.0, (case.demand.point_count, len(first)))
    sets = cuts.members[first]
    classical = _classical(case, sets)
    found = classical if case.grid.has_perfect_protection else _Reduction(case).shares(sets)
    is_protection = layers(case.space) == Layer.PROTECTION
    rates, hours = (
        _beyond_classical(of_points @ own, of_points @ plain, is_protection)
        for own, plain in zip(found, classical, strict=True)
    )
    rate = of_points @ found[0].sum(axis=1)
    total_h = of_points @ found[1].sum(axis=1)
    energy = total_h * case.demand.mean_mw
    shares = Shares(rates, hours, sparse.diags_array(case.demand.mean_mw) @ hours)
    is_partial = case.grid.bus_failures.rate_per_year.any() or case.grid.zones.stuck_prob.any()
    return Indices(
        rate,
        total_h,
        energy,
        total_h * case.demand.mean_cost_per_h,
        shares=shares.fitted(case.space, rate, total_h, energy),
        is_above_max_order=case.is_above_max_order,
        warnings=(_PARTIAL,) if is_partial else (),
    )


def paper_set_indices(case: Case, sets: Ints) -> tuple[Floats, Floats]:
    """The rate a year and the hours a year of each padded set of circuits."""
    rates, hours = (
        _classical(case, sets) if case.grid.has_perfect_protection else _Reduction(case).shares(sets)
    )
    return rates.sum(axis=1), hours.sum(axis=1)


def _classical(case: Case, sets: Ints) -> tuple[Sparse, Sparse]:
    """Set × variable: the rate a year and the hours a year for which the members' own faults overlap."""
    space = case.space
    circuits = case.grid.circuits
    fault = np.flatnonzero(space.processes.is_branch_fault)
    variable = np.full(len(circuits), len(space))
    variable[space.processes.owner[fault]] = space.first_stage[fault]
    probs = np.append(circuits.fault_rate_per_year * circuits.repair_time_h / HOURS_PER_YEAR, 1)[sets]
    row, place = np.nonzero(sets != NONE)
    circuit = sets[row, place]
    others_prob = np.where(np.arange(sets.shape[1]) == place[:, None], 1, probs[row]).prod(axis=1)
    rates = circuits.fault_rate_per_year[circuit] * others_prob
    hours = rates * circuits.repair_time_h[circuit] / set_sizes(sets)[row]
    shape = len(sets), len(space) + 1
    return table(row, variable[circuit], rates, shape), table(row, variable[circuit], hours, shape)


def _beyond_classical(own: Sparse, classical: Sparse, is_protection: Flags) -> Sparse:
    """The classical shares, and the rest for the protection failures in the paper's proportions."""
    rest = sparse.csr_array(own @ sparse.diags_array(1.0 * is_protection))
    rest.data = scaled_to(rest.data, entry_rows(rest), (own.sum(axis=1) - classical.sum(axis=1)).clip(0))
    return classical + rest


class _Reduction:
    """The paper's outage of any cut set."""

    def __init__(self, case: Case) -> None:
        grid = case.grid
        space = case.space
        processes = space.processes
        types = fault_types(grid, case.switching_time_h)
        self._space = space
        self._zone = grid.zones.of_circuit.tolist()
        self._unwanted = types.unwanted_trip_prob.tolist()
        neighbours = grid.zones.neighbours()
        self._neighbours = [
            set(row.tolist()) for row in np.split(neighbours.indices, neighbours.indptr[1:-1])
        ]
        self._missed = defaultdict(float, types.missed_trip_prob.todok().items())

        self._fault: dict[int, int] = {}  # by circuit
        self._faults: dict[int, list[int]] = defaultdict(list)  # by zone
        for process in np.flatnonzero(processes.is_branch_fault).tolist():
            circuit = int(processes.owner[process])
            self._fault[circuit] = process
            self._faults[self._zone[circuit]].append(process)
        self._trips: dict[int, list[int]] = defaultdict(list)
        for process in np.flatnonzero(processes.cause == Cause.SPURIOUS_TRIP).tolist():
            self._trips[int(grid.zones.terminal_zone[processes.owner[process]])].append(process)

        # The protection failure by which a fault takes out a zone, and under NONE any of its kind.
        variable = space.failure_variable
        edge_zone = np.append(grid.zones.of_circuit, NONE)[grid.graph.edge_circuit]
        row, zone = (
            space.takes.edges_out[variable] @ from_sets(edge_zone[:, None], grid.zones.count)
        ).nonzero()
        zone = np.append(zone, np.full(len(variable), NONE))
        variable = np.append(variable[row], variable)
        keys = zip(
            space.process[variable].tolist(), space.cause[variable].tolist(), zone.tolist(), strict=True
        )
        self._failure = dict(zip(keys, variable.tolist(), strict=True))
        self._of_group = cache(self._group)

    def shares(self, sets: Ints) -> tuple[Sparse, Sparse]:
        """Set × variable: the rate a year and the hours a year of each padded set."""
        outages = [self._cut_set(members) for members in sets.tolist()]
        row = np.repeat(np.arange(len(outages)), [len(outage.rates) for outage in outages])
        variable = np.array([variable for outage in outages for variable in outage.rates], np.int64)
        rates = np.array([rate for outage in outages for rate in outage.rates.values()], float)
        hours = np.array([hours for outage in outages for hours in outage.hours.values()], float)
        shape = len(outages), len(self._space) + 1
        return table(row, variable, rates, shape), table(row, variable, hours, shape)

    def _cut_set(self, members: list[int]) -> _Outage:
        groups: list[frozenset[int]] = []
        for circuit in (member for member in members if member != NONE):
            joined = [group for group in groups if any(self._are_near(circuit, other) for other in group)]
            groups = [group for group in groups if group not in joined]
            groups.append(frozenset({circuit}).union(*joined))
        return _in_parallel([self._of_group(group) for group in groups])

    def _are_near(self, one: int, other: int) -> bool:
        zone = self._zone[one]
        return self._zone[other] == zone or self._zone[other] in self._neighbours[zone]

    def _group(self, group: frozenset[int]) -> _Outage:
        zones = {self._zone[circuit] for circuit in group}
        trips = _in_parallel([_in_series(list(map(self._own, self._trips[zone]))) for zone in zones])
        if len(group) > 1:
            return _in_series([self._dependent(group), trips])
        (circuit,) = group
        own = [self._own(self._fault[circuit])] if circuit in self._fault else []
        zone = self._zone[circuit]
        near = [
            self._spread(process, self._missed[other, zone], self._unwanted[zone], {zone})
            for other in self._neighbours[zone]
            for process in self._faults[other]
        ]
        return _in_series([*own, trips, *near])

    def _dependent(self, group: frozenset[int]) -> _Outage:
        central = [one for one in group if all(self._are_near(one, other) for other in group - {one})]
        if not central:
            near = nx.Graph(
                (one, other) for one in group for other in group - {one} if self._are_near(one, other)
            )
            return _in_parallel([self._dependent(frozenset(clique)) for clique in nx.find_cliques(near)])
        events = []
        for circuit in (circuit for circuit in central if circuit in self._fault):
            zone = self._zone[circuit]
            others = {self._zone[other] for other in group} - {zone}  # the rest of its own zone trips anyway
            missed = sum(self._missed[zone, other] for other in others) / max(len(others), 1)
            unwanted = math.prod(self._unwanted[other] for other in others)
            events.append(self._spread(self._fault[circuit], missed, unwanted, others))
        return _in_series(events)

    def _own(self, process: int) -> _Outage:
        variable = int(self._space.first_stage[process])
        rate = float(self._space.processes.rate_per_year[process])
        return _Outage({variable: rate}, {variable: rate * float(self._space.processes.outage_h[process])})

    def _spread(self, process: int, missed: float, unwanted: float, zones: set[int]) -> _Outage:
        """A fault that takes these zones with it for the switching time."""
        rate = float(self._space.processes.rate_per_year[process])
        hours = float(self._space.processes.first_stage_h[process])
        events = []
        for cause, prob in ((Cause.MISSED_TRIP, missed), (Cause.UNWANTED_TRIP, (1 - missed) * unwanted)):
            if prob:
                found = [self._failure.get((process, cause, zone)) for zone in [*zones, NONE] if zones]
                variable = next(
                    (own for own in found if own is not None), int(self._space.first_stage[process])
                )
                events.append(_Outage({variable: rate * prob}, {variable: rate * prob * hours}))
        return _in_series(events)
