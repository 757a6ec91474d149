"""Naveen and Sankar's sum over cut sets, with a dependent event for the neighbours in each."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cache

import networkx as nx
import numpy as np

from protrel.arrays import NONE, Floats, Ints, distinct, entry_rows, set_hashes, set_sizes, table
from protrel.methods.case import Case
from protrel.methods.indices import Indices
from protrel.outages.causes import Cause
from protrel.outages.fault_types import fault_types
from protrel.units import HOURS_PER_YEAR

_Column = int  # of `Indices.contributions`
_PARTIAL = "The method 'naveen-sankar' knows no bus faults and no stuck breakers, and leaves this net's out."


@dataclass(frozen=True)
class _Outage:
    """A rate a year, and the hours a year that each process and cause answers for."""

    rate: float
    shares: dict[_Column, float]

    @property
    def hours(self) -> float:
        return sum(self.shares.values())


def _in_series(outages: list[_Outage]) -> _Outage:
    shares: dict[_Column, float] = defaultdict(float)
    for outage in outages:
        for column, hours in outage.shares.items():
            shares[column] += hours
    return _Outage(sum(outage.rate for outage in outages), shares)


def _in_parallel(outages: list[_Outage]) -> _Outage:
    """The classical overlap: one begins while all the others last. Its hours are split evenly."""
    probs, parts = [outage.hours / HOURS_PER_YEAR for outage in outages], []
    for place, outage in enumerate(outages):
        others = math.prod(probs[:place] + probs[place + 1 :])
        shares = {column: hours * others / len(outages) for column, hours in outage.shares.items()}
        parts.append(_Outage(outage.rate * others, shares))
    return _in_series(parts)


class NaveenSankar:
    """The paper's indices of any cut set. With `is_classical` every circuit counts as lone."""

    def __init__(self, case: Case) -> None:
        self._case, grid, is_classical = case, case.grid, case.grid.has_perfect_protection
        types, processes = fault_types(grid, case.switching_time_h), case.space.processes
        self._processes, self._is_classical = processes, is_classical
        self._zone, self._unwanted = grid.zones.of_circuit.tolist(), types.unwanted_trip_prob.tolist()
        neighbours = grid.zones.neighbours()
        self._neighbours = [
            set(row.tolist()) for row in np.split(neighbours.indices, neighbours.indptr[1:-1])
        ]
        missed = types.missed_trip_prob
        pairs = zip(entry_rows(missed).tolist(), missed.indices.tolist(), strict=True)
        self._missed = defaultdict(float, zip(pairs, missed.data.tolist(), strict=True))
        self._fault: dict[int, int] = {}
        self._faults: dict[int, list[int]] = defaultdict(list)
        self._trips: dict[int, list[int]] = defaultdict(list)
        for process, (cause, zone) in enumerate(
            zip(
                processes.cause.tolist(),
                (processes.tripped - case.space.outage_sets.number("zone", 0)).tolist(),
                strict=True,
            )
        ):
            if cause == Cause.SPURIOUS_TRIP:
                self._trips[zone].append(process)
            elif processes.element_type[process] != "bus":
                self._fault[int(processes.owner[process])] = process
                self._faults[zone].append(process)
        self._of_group = cache(self._group)

    def indices(self) -> Indices:
        """The sums over each load point's cut sets."""
        case = self._case
        cuts = case.cut_sets[set_sizes(case.cut_sets.members) <= case.max_order]
        first, number = distinct(set_hashes(cuts.members))
        outages = [self._cut_set(members) for members in cuts.members[first].tolist()]
        shares = table(
            np.repeat(np.arange(len(outages)), [len(outage.shares) for outage in outages]),
            np.array([column for outage in outages for column in outage.shares], np.int64),
            np.array([hours for outage in outages for hours in outage.shares.values()]),
            (len(outages), len(self._processes) * len(Cause)),
        )
        of_points = table(cuts.point, number, 1.0, (case.demand.point_count, len(outages)))
        hours, mean_mw = of_points @ shares.sum(axis=1), case.demand.mean_mw
        contributions = (of_points @ shares).multiply(mean_mw[:, None]).tocsr()
        contributions.eliminate_zeros()
        rate = of_points @ np.array([outage.rate for outage in outages])
        cost = hours * case.demand.mean_cost_per_h
        is_partial = case.grid.bus_failures.rate_per_year.any() or case.grid.zones.stuck_prob.any()
        return Indices(
            rate, hours, hours * mean_mw, cost, contributions, warnings=(_PARTIAL,) if is_partial else ()
        )

    def set_indices(self, sets: Ints) -> tuple[Floats, Floats]:
        """The rate a year and the hours a year of each padded set."""
        outages = [self._cut_set(members) for members in sets.tolist()]
        return np.array([outage.rate for outage in outages]), np.array([outage.hours for outage in outages])

    def _cut_set(self, members: list[int]) -> _Outage:
        groups: list[frozenset[int]] = []
        for circuit in (member for member in members if member != NONE):
            joined = [group for group in groups if any(self._are_near(circuit, other) for other in group)]
            groups = [
                *(group for group in groups if group not in joined),
                frozenset({circuit}).union(*joined),
            ]
        return _in_parallel([self._of_group(group) for group in groups])

    def _are_near(self, one: int, other: int) -> bool:
        zone, other_zone = self._zone[one], self._zone[other]
        return not self._is_classical and (zone == other_zone or other_zone in self._neighbours[zone])

    def _group(self, group: frozenset[int]) -> _Outage:
        zones = {self._zone[circuit] for circuit in group}
        trips = _in_parallel(
            [_in_series([self._own(process) for process in self._trips[zone]]) for zone in zones]
        )
        if len(group) > 1:
            return _in_series([self._dependent(group), trips])
        (circuit,), (zone,) = group, zones
        own = [self._own(self._fault[circuit])] if circuit in self._fault else []
        near = [
            self._spread(process, self._missed[other, zone], self._unwanted[zone])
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
            events.append(self._spread(self._fault[circuit], missed, unwanted, is_own_zone=not others))
        return _in_series(events)

    def _own(self, process: int) -> _Outage:
        rate = float(self._processes.rate_per_year[process])
        column = process * len(Cause) + int(self._processes.cause[process])
        return _Outage(rate, {column: rate * float(self._processes.outage_h[process])})

    def _spread(self, process: int, missed: float, unwanted: float, is_own_zone: bool = False) -> _Outage:
        """A fault that takes others with it for the switching time."""
        rate, hours = (
            float(self._processes.rate_per_year[process]),
            float(self._processes.first_stage_h[process]),
        )
        rates = {
            Cause.MISSED_TRIP: rate * missed,
            Cause.FAULT if is_own_zone else Cause.UNWANTED_TRIP: rate * (1 - missed) * unwanted,
        }
        shares = {process * len(Cause) + cause: part * hours for cause, part in rates.items() if part}
        return _Outage(sum(rates.values()), shares)
