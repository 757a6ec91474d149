"""Each load point's three indices, split among the events that interrupt it."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from scipy import sparse

from protrel.arrays import NONE, Flags, Floats, Ints, Sparse, sum_by
from protrel.grid.circuits import Key
from protrel.grid.model import Grid
from protrel.grid.names import Names
from protrel.methods.attribution import Shares
from protrel.methods.case import Case
from protrel.methods.indices import Indices
from protrel.outages.causes import Cause
from protrel.outages.state import Kind, StateSpace, SystemState
from protrel.study.explaining.events import Event, Events
from protrel.study.explaining.islanding import Islanding
from protrel.supply.restoration import Restoration
from protrel.supply.weak_islands import WeakIslands

NO_ELEMENT = "none", NONE
_INTACT = Event("Load that even the intact network cannot supply", Cause.GENERATION, NO_ELEMENT, "", ())


class Effect(IntEnum):
    """How an event interrupts a load point."""

    UNTIL_REPAIR = 0  # by itself, until the faulted element is back
    UNTIL_SWITCHING = 1  # by itself, until the fault is isolated or the trip is reset
    OVERLAP = 2  # only with something else out too
    SHORTAGE = 3  # where sizes or ratings count: what is left cannot carry the load
    UNTIL_TIE = 4  # by itself, and for the whole repair if no tie were closed


@dataclass(frozen=True)
class PointShares:
    """The rows of one load point, the largest energy first."""

    variable: Ints  # that stands for each row's event
    effect: Ints
    rate_per_year: Floats
    unavailability_h_per_year: Floats
    ens_mwh_per_year: Floats

    def __len__(self) -> int:
        return len(self.variable)


@dataclass(frozen=True, eq=False)
class Breakdown:
    """What a result keeps in order to explain itself. Nothing is worked out until it is asked for."""

    grid: Grid
    space: StateSpace
    shares: Shares
    names: Names
    counts_network: bool  # as in `CriterionType`
    counts_units: bool
    weak_islands: WeakIslands
    has_hours: bool  # the load or the generation changes from hour to hour

    @staticmethod
    def of(case: Case, indices: Indices, names: Names) -> "Breakdown":
        """The part of a solved case that is needed. It leaves out the criterion, which can be large."""
        criterion = case.criterion_type
        return Breakdown(
            case.grid,
            case.space,
            indices.shares,
            names,
            criterion.counts_network,
            criterion.counts_units,
            WeakIslands.of(case.grid, case.demand),
            case.demand.hours > 1,
        )

    @cached_property
    def events(self) -> Events:
        """The variables in words."""
        return Events(self.grid, self.space, self.names)

    @cached_property
    def islanding(self) -> Islanding:
        """The islands that single events make."""
        return Islanding(self.weak_islands, self.space, self._last_stage)

    def event(self, variable: int) -> Event:
        """The event of a variable, or of the column after them, which stands for the intact network."""
        return _INTACT if variable == len(self.space) else self.events[variable]

    def of_point(self, point: int) -> PointShares:
        """A row for each event and effect at the load point with this position."""
        shares = self.shares
        matrices = shares.rate_per_year, shares.unavailability_h_per_year, shares.ens_mwh_per_year
        spans = [slice(*matrix.indptr[point : point + 2]) for matrix in matrices]
        variables = [matrix.indices[span] for matrix, span in zip(matrices, spans, strict=True)]
        variable = np.concatenate(variables).astype(np.int64)
        key = self._event_of_column[variable] * len(Effect) + self._effects(point, variable)
        keys, row = np.unique(key, return_inverse=True)
        rows = np.split(row, np.cumsum([len(own) for own in variables])[:-1])
        rate, hours, energy = (
            sum_by(own, matrix.data[span], len(keys))
            for own, matrix, span in zip(rows, matrices, spans, strict=True)
        )
        order = np.lexsort((-rate, -hours, -energy))
        event, effect = np.divmod(keys[order], len(Effect))
        return PointShares(event, effect, rate[order], hours[order], energy[order])

    def ties_closed(self, variable: int) -> list[Key]:
        """The ties that are closed while the fault of this variable is repaired."""
        states, number = self._single_states
        edges = self._restoration.closed_ties(states[number[self._last_stage[[variable]]]]).indices
        return self.grid.tie_elements(edges)

    def _effects(self, point: int, variable: Ints) -> Ints:
        cutting = self._cut_off.indices[slice(*self._cut_off.indptr[point : point + 2])]
        effect = np.full(len(variable), Effect.SHORTAGE if self.counts_units else Effect.OVERLAP)
        effect[np.isin(variable, cutting)] = Effect.UNTIL_SWITCHING
        if self.counts_network and self.space.has_ties:
            restored = self._restored.indices[slice(*self._restored.indptr[point : point + 2])]
            effect[np.isin(variable, cutting) & np.isin(self._last_stage[variable], restored)] = (
                Effect.UNTIL_TIE
            )
        effect[np.isin(self._last_stage[variable], cutting[self._is_repair[cutting]])] = Effect.UNTIL_REPAIR
        return effect

    @cached_property
    def _event_of_column(self) -> Ints:
        return np.append(self.events.of_variable, len(self.space))

    @cached_property
    def _last_stage(self) -> Ints:
        """By column: the repair that follows a clearing stage, and for any other column itself."""
        following = np.append(self.space.next_stage, NONE)
        return np.where(following == NONE, np.arange(len(following)), following)

    @cached_property
    def _is_repair(self) -> Flags:
        """The stages that end with a repair. One that is quicker than switching ends the clearing stage."""
        space = self.space
        is_fault = np.isin(space.cause, (Cause.FAULT, Cause.COMMON_MODE))
        return np.asarray((space.kind == Kind.ISOLATED) | (is_fault & (space.next_stage == NONE)))

    @cached_property
    def _cut_off(self) -> Sparse:
        """Load point × variable: who has no path to a source with that variable alone."""
        space = self.space
        if not self.counts_network:
            return sparse.csr_array((len(self.grid.point_nodes), len(space)), dtype=bool)
        states, number = self._single_states
        return self._restoration.cut_off(states)[number].T.tocsr()

    @cached_property
    def _restored(self) -> Sparse:
        """Load point × variable: who has a path to a source with that variable alone, but only over a tie."""
        states, number = self._single_states
        with_ties_open = self._restoration.normal.lost(states.edges_out) @ self._restoration.node_points
        return with_ties_open[number].T.tocsr() > self._cut_off

    @cached_property
    def _single_states(self) -> tuple[SystemState, Ints]:
        """The distinct states with one variable alone, and each variable's place among them."""
        return self.space.states(self.space.only(np.arange(len(self.space))))

    @cached_property
    def _restoration(self) -> Restoration:
        return Restoration(self.grid)
