"""The islands in which an event leaves load points to their own units, for the wording of shortages."""

import numpy as np

from protrel.arrays import Ints
from protrel.grid.circuits import Key
from protrel.outages.state import StateSpace
from protrel.supply.weak_islands import WeakIslands


class Islanding:
    """Each variable is taken alone, in the stage that lasts until the repair."""

    def __init__(self, weak: WeakIslands, space: StateSpace, last_stage: Ints) -> None:
        self._weak = weak
        self._space = space
        self._last_stage = last_stage
        self._parted: dict[int, list[Ints]] = {}

    def units(self, point: int, variable: int) -> list[Key]:
        """The units of the island in which this variable leaves a load point; none if it makes no island."""
        return self._keys(np.flatnonzero(np.isin(self._weak.unit_node, self._island(point, variable))))

    def ties_kept_open(self, point: int, variable: int) -> tuple[list[Key], list[Key]]:
        """If that island's sources are too small: those sources, and the ties that they keep open."""
        grid = self._weak.grid
        if not grid.graph.is_tie.any():
            return [], []
        sources, ties = self._weak.ties_kept_open(self._island(point, variable))
        return self._keys(sources), grid.tie_elements(ties)

    def _island(self, point: int, variable: int) -> Ints:
        if variable not in self._parted:
            state, _ = self._space.states(self._space.only(self._last_stage[[variable]]))
            self._parted[variable] = self._weak.parted(state.edges_out.indices)
        node = self._weak.grid.point_nodes[point]
        return next((nodes for nodes in self._parted[variable] if node in nodes), np.zeros(0, np.int64))

    def _keys(self, units: Ints) -> list[Key]:
        table = self._weak.grid.units
        return list(zip(table.element_type[units].tolist(), table.element_index[units].tolist(), strict=True))
