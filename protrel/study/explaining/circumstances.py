"""The circumstances of a load point's events: what each overlaps with, and which ties would bridge it."""

from collections import defaultdict
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from protrel.grid.circuits import Key
from protrel.outages.causes import Cause
from protrel.study.explaining.advice import Loss
from protrel.study.explaining.breakdown import NO_ELEMENT, Breakdown, Effect, PointShares
from protrel.study.explaining.events import Event

if TYPE_CHECKING:
    from protrel.study.result import Result

_MOST_ISLANDING_EVENTS = 10  # the largest, which an explanation shows
_ADVICE_COVERS = 0.9999  # of the energy, which is exact to the digits shown
_LEAST_BRIDGED = 0.005  # of the energy, for an event to be tried with the ties closed
_LEAST_OVERLAP = 0.5  # of a unit's energy: each of two outages that are both needed gets as much as the other
_REPAIRED = (Cause.FAULT, Cause.COMMON_MODE, Cause.MAINTENANCE)


class Circumstances:
    """Of one result. `point` gives the position of each load point by its bus index."""

    def __init__(self, result: "Result", breakdown: Breakdown, point: dict[int, int]) -> None:
        self._result = result
        self._breakdown = breakdown
        self._names = breakdown.names
        self._point = point
        self._islands: dict[int, list[tuple[Event, float, list[Key]]]] = {}

    def islanded_by(self, bus: int, shares: PointShares, place: int) -> Event | None:
        """The largest event that leaves a load point to the unit of this row, if such events weigh enough."""
        breakdown = self._breakdown
        unit = breakdown.event(int(shares.variable[place]))
        if unit.cause != Cause.GENERATION or not breakdown.counts_network:
            return None
        if bus not in self._islands:
            self._islands[bus] = [
                (
                    event,
                    float(shares.ens_mwh_per_year[row]),
                    breakdown.islanding.units(self._point[bus], other),
                )
                for row, other in enumerate(shares.variable[:_MOST_ISLANDING_EVENTS].tolist())
                if shares.effect[row] == Effect.SHORTAGE
                and (event := breakdown.event(other)).cause in _REPAIRED
            ]
        found = [(event, mwh) for event, mwh, units in self._islands[bus] if unit.element in units]
        is_weighty = sum(mwh for _, mwh in found) > _LEAST_OVERLAP * shares.ens_mwh_per_year[place]
        return found[0][0] if is_weighty else None

    def partners(self, bus: int, event: Event) -> tuple[Key, ...]:
        """The rest of the load point's costliest cut set that holds the event's branch."""
        for branches in self._cut_sets.get(bus, ()):
            if event.element in branches:
                return tuple(dict.fromkeys(branch for branch in branches if branch not in event.concerned))
        return ()

    def losses(self, bus: int, shares: PointShares) -> list[Loss]:
        """The events that make up a load point's energy, each with what decides its remedy."""
        total = float(shares.ens_mwh_per_year.sum())
        if not total > 0:
            return []
        count = np.searchsorted(np.cumsum(shares.ens_mwh_per_year), _ADVICE_COVERS * total) + 1
        rows = []
        for place, variable in enumerate(shares.variable[:count].tolist()):
            effect = Effect(shares.effect[place])
            mwh = float(shares.ens_mwh_per_year[place])
            event = self._breakdown.event(variable)
            ties: list[str] = []
            sources: list[str] = []
            if mwh > _LEAST_BRIDGED * total:
                sources, ties = self._ties_kept_open(bus, variable, effect)
                ties = ties or self._open_ties_around(bus, variable, effect)
            rows.append(Loss(event, effect, mwh, ties, sources, bool(self.islanded_by(bus, shares, place))))
        return rows

    def _ties_kept_open(self, bus: int, variable: int, effect: Effect) -> tuple[list[str], list[str]]:
        """The sources that keep ties open while this event's island is short of power, and those ties."""
        if effect != Effect.SHORTAGE or self._breakdown.event(variable).cause not in _REPAIRED:
            return [], []
        sources, ties = self._breakdown.islanding.ties_kept_open(self._point[bus], variable)
        if not ties:
            return [], []
        return [self._names.of(*source) for source in sources], [self._names.of(*tie) for tie in ties]

    def _open_ties_around(self, bus: int, variable: int, effect: Effect) -> list[str]:
        """The ties that the study leaves open, and that would end this event's interruption early."""
        ties = self._result._open_ties
        event = self._breakdown.event(variable)
        if ties is None or event.cause not in _REPAIRED:
            return []
        if effect == Effect.UNTIL_SWITCHING or event.element == NO_ELEMENT:
            return []
        processes = [int(self._breakdown.space.process[variable])]
        if effect != Effect.UNTIL_REPAIR:
            others = (*self.partners(bus, event), event.element)  # its own row may have more circuits
            processes += [process for branch in others for process in ties.faults.get(branch, ())]
        return [self._names.of(*tie) for tie in ties.bridging(self._point[bus], frozenset(processes))]

    @cached_property
    def _cut_sets(self) -> dict[int, list[tuple[Key, ...]]]:
        """By load point: the cut sets that no tie bridges, the costliest first."""
        table = self._result.cut_sets.sort_values("ens_mwh_per_year", ascending=False, kind="stable")
        if "bridged_by_tie" in table and self._breakdown.space.has_ties:
            table = table[~table.bridged_by_tie]
        found = defaultdict(list)
        for bus, branches in zip(table.bus.tolist(), table.branches, strict=True):
            found[bus].append(branches)
        return found
