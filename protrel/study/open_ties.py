"""What it costs to leave a network's ties open: an assumption that can outweigh all the others."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from protrel.arrays import Floats, from_sets
from protrel.grid.circuits import Key
from protrel.grid.names import Names
from protrel.methods.case import Case
from protrel.methods.cut_sets import connectivity_indices
from protrel.outages.causes import Cause
from protrel.study.explaining.wording import some_of
from protrel.supply.criterion import CONNECTIVITY

_ORDER = 2  # enough for a share in whole per cents, and quick
_MUCH_OF_SYSTEM = 0.1
_MUCH_OF_POINT = 0.5
_WARNING_START = "The study leaves ties open"


def is_tie_warning(message: str) -> bool:
    """Whether this is the warning about open ties, whose figure differs from one study to the next."""
    return message.startswith(_WARNING_START)


@dataclass(frozen=True, eq=False)
class OpenTies:
    """A case whose ties stay open, beside the same case with restoration. Both go by connectivity."""

    left_open: Case
    closed: Case
    is_whole_loss: bool  # no load is shed besides that which is cut off

    @staticmethod
    def of(case: Case) -> "OpenTies | None":
        """None unless the case has ties that it does not use."""
        grid = case.grid
        if not len(grid.ties) or grid.graph.is_tie.any() or not case.criterion_type.counts_network:
            return None
        plain = replace(case, criterion_type=CONNECTIVITY, max_order=_ORDER, original=None)
        closed = replace(plain, grid=replace(grid, graph=grid.graph_with_ties))
        return OpenTies(plain, closed, not case.criterion_type.counts_units)

    @property
    def saved_mwh_per_year(self) -> float:
        """What restoration would save the system."""
        lost, left = self._energy_mwh_per_year
        return max(float(lost.sum() - left.sum()), 0.0)

    def warnings(self, names: Names) -> list[str]:
        """A warning if restoration would save much, for the system or for one load point."""
        lost, left = self._energy_mwh_per_year
        if not lost.any():
            return []
        grid = self.closed.grid
        share = self.saved_mwh_per_year / lost.sum()
        point_share = np.divide(lost - left, lost, out=np.zeros(len(lost)), where=lost > 0)
        if share >= _MUCH_OF_SYSTEM:
            loss = "the energy not supplied" if self.is_whole_loss else "the energy lost by being cut off"
        elif point_share.max() >= _MUCH_OF_POINT:
            point = np.argmax((lost - left) * (point_share >= _MUCH_OF_POINT))
            share = point_share[point]
            name = names.of("bus", int(grid.bus_index[grid.loads.point_buses[point]]))
            loss = f"the energy that {name} loses" + " by being cut off" * (not self.is_whole_loss)
        else:
            return []
        ties = some_of(names.of(*tie) for tie in grid.ties.elements())
        return [
            f"{_WARNING_START} ({ties}). Closing them after a fault would save about {100 * share:.0f} % of"
            f" {loss}, which can change a decision. If operators close them, set restoration to true"
            " (--restoration). If they do not, set it to false."
        ]

    def bridging(self, point: int, processes: frozenset[int]) -> list[Key]:
        """The ties that would supply a load point during the repair of these faults; none if they cannot."""
        if processes not in self._restored:  # a report asks the same for each load point of a feeder
            space = self.closed.space
            restoration = self.closed.restoration
            state, _ = space.states(from_sets(space.second_stage[list(processes)][None, :], len(space)))
            with_ties_open = restoration.normal.lost(state.edges_out) @ restoration.node_points
            points = set(with_ties_open.indices.tolist())
            if points:
                points -= set(restoration.cut_off(state).indices.tolist())
            ties = self.closed.grid.tie_elements(restoration.closed_ties(state).indices) if points else []
            self._restored[processes] = points, ties
        points, ties = self._restored[processes]
        return ties if point in points else []

    @cached_property
    def faults(self) -> dict[Key, list[int]]:
        """By element: the processes of its permanent faults, one for each circuit that can fail."""
        processes = self.closed.space.processes
        found: dict[Key, list[int]] = {}
        for process in np.flatnonzero((processes.cause == Cause.FAULT) & ~processes.is_temporary).tolist():
            element = str(processes.element_type[process]), int(processes.element_index[process])
            found.setdefault(element, []).append(process)
        return found

    @cached_property
    def _restored(self) -> dict[frozenset[int], tuple[set[int], list[Key]]]:
        return {}

    @cached_property
    def _energy_mwh_per_year(self) -> tuple[Floats, Floats]:
        # Copies, so that a result does not keep the cut sets of two more studies.
        lost, left = (connectivity_indices(replace(case)) for case in (self.left_open, self.closed))
        return lost.ens_mwh_per_year, left.ens_mwh_per_year
