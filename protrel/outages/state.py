"""The state space of the system. No other file knows how a state is laid out.

A state is the set of state variables that are true: a stage of each process that is not up, and the
protection failures of the faults that are being cleared. Many states are a sparse matrix, state × variable.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np
from scipy import sparse

from protrel.arrays import (
    NONE,
    Flags,
    Floats,
    Hashes,
    Ints,
    Sparse,
    distinct,
    from_sets,
    incidence,
    row_hashes,
    scramble,
    sum_by,
)
from protrel.grid.model import Grid
from protrel.outages.causes import Cause
from protrel.outages.components import Processes, build_processes
from protrel.outages.outage_sets import OutageSets
from protrel.outages.protection_failures import ProtectionFailures, build_protection_failures
from protrel.outages.weather import Weather, build_weather
from protrel.units import HOURS_PER_YEAR


class Kind(IntEnum):
    """What a state variable stands for."""

    CLEARING = 0  # a fault until it is isolated, or a spurious trip until it is reset
    ISOLATED = 1  # a repair, or maintenance
    UNIT_DOWN = 2
    UNIT_DERATED = 3
    PROTECTION_FAILURE = 4


@dataclass(frozen=True)
class SystemState:
    """What is out, with a row for each of many states. Ties are no part of it: see supply/restoration.py."""

    edges_out: Sparse  # state × edge of the graph
    edges_isolated: Sparse  # those of them that are out for repair or maintenance
    units_out: Sparse  # state × unit
    units_derated: Sparse

    def __len__(self) -> int:
        return int(self.edges_out.shape[0])

    def __getitem__(self, chosen: Ints) -> "SystemState":
        return SystemState(*(matrix[chosen] for matrix in vars(self).values()))

    @property
    def hashes(self) -> Hashes:
        """A hash of each state."""
        hashes = np.zeros(len(self), np.uint64)
        for matrix in vars(self).values():
            hashes = scramble(hashes) + row_hashes(matrix)
        return hashes

    @staticmethod
    def intact(grid: Grid) -> "SystemState":
        """The one state in which nothing is out."""
        no_edges = sparse.csr_array((1, grid.graph.edge_count), dtype=bool)
        return SystemState.of_edges(grid, no_edges, no_edges)

    @staticmethod
    def of_edges(grid: Grid, out: Sparse, isolated: Sparse) -> "SystemState":
        """States in which all units are up."""
        no_units = sparse.csr_array((out.shape[0], len(grid.units.bus)), dtype=bool)
        return SystemState(out, isolated, no_units, no_units)


@dataclass(frozen=True)
class StateSpace:
    """The state variables of a grid. Arrays run over the variables, unless they say otherwise.

    Each process has two, of which at most one is true. A stage that a process lacks has the probability 0.
    A protection failure is true only together with the clearing stage of its fault.
    """

    processes: Processes
    failures: ProtectionFailures
    weather: Weather | None
    outage_sets: OutageSets
    unit_count: int
    has_ties: bool  # only then does it matter to a criterion which outages are isolated

    def __len__(self) -> int:
        return 2 * len(self.processes) + len(self.failures)

    @cached_property
    def first_stage(self) -> Ints:
        """By process: the variable of its clearing stage, or of a unit being down."""
        return np.arange(len(self.processes))

    @cached_property
    def second_stage(self) -> Ints:
        """By process: the variable of its isolated stage, or of a unit being derated."""
        return self.first_stage + len(self.processes)

    @cached_property
    def failure_variable(self) -> Ints:
        """By protection failure: its variable."""
        return np.arange(2 * len(self.processes), len(self))

    @cached_property
    def process(self) -> Ints:
        """The process that each variable belongs to."""
        return np.concatenate([self.first_stage, self.first_stage, self.failures.process])

    @cached_property
    def cause(self) -> Ints:
        """The cause that each variable is reported under."""
        return np.concatenate([self.processes.cause, self.processes.cause, self.failures.cause])

    @cached_property
    def kind(self) -> Ints:
        """The `Kind` of each variable."""
        return np.concatenate([
            np.where(self._is_unit, Kind.UNIT_DOWN, Kind.CLEARING),
            np.where(self._is_unit, Kind.UNIT_DERATED, Kind.ISOLATED),
            np.full(len(self.failures), Kind.PROTECTION_FAILURE),
        ])  # fmt: skip

    @cached_property
    def is_failure(self) -> Flags:
        """The variables that are protection failures of a fault, and not stages."""
        return np.asarray(self.kind == Kind.PROTECTION_FAILURE)

    @cached_property
    def key(self) -> Hashes:
        """The same for the same variable in another grid."""
        return np.concatenate([self.processes.key, scramble(self.processes.key), self.failures.key])

    @cached_property
    def start_rate_per_year(self) -> Floats:
        """The rate at which a process that is up enters each stage, as a mean over the weather."""
        processes = self.processes
        is_planned = processes.cause == Cause.MAINTENANCE
        second = processes.rate_per_year * is_planned + processes.derating_rate_per_year
        return np.concatenate([processes.rate_per_year * ~is_planned, second, np.zeros(len(self.failures))])

    @cached_property
    def mean_h(self) -> Floats:
        """How long each variable stays true on average. A first stage of 0 h still begins interruptions."""
        processes = self.processes
        first_h = processes.first_stage_h
        second_h = np.where(self._is_unit, processes.derated_time_h, processes.outage_h - first_h)
        return np.concatenate([first_h, second_h, first_h[self.failures.process]])

    @cached_property
    def next_stage(self) -> Ints:
        """The stage that follows each stage; NONE where the process is then up, and for a failure."""
        goes_on = ~self._is_unit & (self.mean_h[self.second_stage] > 0)
        found = np.full(len(self), NONE)
        found[self.first_stage[goes_on]] = self.second_stage[goes_on]
        return found

    @cached_property
    def next_mean_h(self) -> Floats:
        """How long the stage that follows each one lasts on average; 0 where none does."""
        return np.append(self.mean_h, 0)[self.next_stage]

    @cached_property
    def with_backup(self) -> Ints:
        """The variable that each would be if backup worked: itself, but for a missed backup."""
        found = np.arange(len(self))
        missed = np.flatnonzero(self.failures.parent != NONE)
        found[self.failure_variable[missed]] = self.failure_variable[self.failures.parent[missed]]
        return found

    @cached_property
    def frequency_per_year(self) -> Floats:
        """How often each stage begins, if the processes are independent. It is 0 for a failure."""
        rate = self.start_rate_per_year.copy()
        leading = np.flatnonzero(self.next_stage != NONE)
        rate[self.next_stage[leading]] += rate[leading]
        down_h = sum_by(self.process, rate * self.mean_h, len(self.processes))
        return np.asarray(rate * HOURS_PER_YEAR / (HOURS_PER_YEAR + down_h[self.process]))

    @cached_property
    def prob(self) -> Floats:
        """The probability of each stage, and of each protection failure given its fault's clearing stage.

        It leaves out the weather, and that maintenance may have to wait: see `is_independent`.
        """
        prob = self.frequency_per_year * self.mean_h / HOURS_PER_YEAR
        prob[self.failure_variable] = self.failures.prob
        return prob

    @cached_property
    def prob_given_stage(self) -> Floats:
        """The probability of each variable while its process is in its stage: 1 for the stage itself."""
        return np.where(self.is_failure, self.prob, 1.0)

    @cached_property
    def is_possible(self) -> Flags:
        """The variables that become true at times, if only for an instant."""
        happens = self.frequency_per_year > 0
        return np.where(self.is_failure, happens[self.first_stage[self.process]] & (self.prob > 0), happens)

    @cached_property
    def is_maintenance(self) -> Flags:
        """The stages that are not begun while they would interrupt a load point."""
        return np.asarray((self.cause == Cause.MAINTENANCE) & (self.start_rate_per_year > 0))

    @property
    def is_independent(self) -> bool:
        """Whether the processes are independent of each other: no weather and no maintenance."""
        return self.weather is None and not self.is_maintenance.any()

    @cached_property
    def sets(self) -> Sparse:
        """Variable × outage set: what each takes out. A clearing stage has its isolated set out as well."""
        processes = self.processes
        first = from_sets(np.column_stack([processes.tripped, processes.isolated]), self.outage_sets.count)
        return sparse.vstack([first, self.outage_sets.each(processes.isolated), self.failures.sets], "csr")

    @cached_property
    def takes(self) -> SystemState:
        """What is out with each variable by itself."""
        edges = self.sets @ self.outage_sets.edges
        is_isolated = (self.kind == Kind.ISOLATED) & self.has_ties
        isolated = from_sets(np.where(is_isolated, np.arange(len(self)), NONE)[:, None], len(self)) @ edges
        failing = np.flatnonzero(self._is_unit)
        unit = self.processes.owner[failing]
        shape = len(self), self.unit_count
        down = incidence(self.first_stage[failing], unit, shape)
        return SystemState(edges, isolated, down, incidence(self.second_stage[failing], unit, shape))

    def states(self, variables: Sparse) -> tuple[SystemState, Ints]:
        """The distinct system states among the rows of state × variable, and each row's number among them."""
        matrices = [variables @ taken for taken in vars(self.takes).values()]
        first, number = distinct(SystemState(*matrices).hashes)
        return SystemState(*(matrix[first].sorted_indices() for matrix in matrices)), number

    def only(self, variable: Ints) -> Sparse:
        """State × variable: each variable by itself, a protection failure with its fault's clearing stage."""
        stage = np.where(self.is_failure[variable], self.first_stage[self.process[variable]], variable)
        return from_sets(np.column_stack([variable, stage]), len(self))

    def without(self, is_dropped: Flags) -> "StateSpace":
        """The same variables, with these processes never leaving their up state."""
        processes = replace(
            self.processes,
            rate_per_year=self.processes.rate_per_year * ~is_dropped,
            derating_rate_per_year=self.processes.derating_rate_per_year * ~is_dropped,
        )
        return replace(self, processes=processes)

    def with_spurious_trips(self, process: Ints, rate_per_year: Floats, reset_time_h: Floats) -> "StateSpace":
        """The same variables, with other figures for these spurious trips."""
        new = {"rate_per_year": rate_per_year, "outage_h": reset_time_h, "first_stage_h": reset_time_h}
        columns = {name: getattr(self.processes, name).copy() for name in new}
        for name, column in columns.items():
            column[process] = new[name]
        return replace(self, processes=replace(self.processes, **columns))

    def lines_up_with(self, other: "StateSpace") -> bool:
        """Whether both have the same variables in the same order, whatever their probabilities."""
        return np.array_equal(self.key, other.key)

    @cached_property
    def _is_unit(self) -> Flags:
        return np.asarray(self.processes.cause == Cause.GENERATION)


def build_state_space(
    grid: Grid,
    switching_time_h: float,
    storms_per_year: float = 0.0,
    storm_time_h: float | None = None,
    with_backup: bool = False,
) -> StateSpace:
    """The state space of a grid. `with_backup` lists missed backups even where none can happen."""
    terminals = grid.end_figures.of_terminals(grid.zones)
    with_backup = with_backup or bool(terminals.backup_missed_prob.any())
    sets = OutageSets(grid, with_backup)
    processes = build_processes(grid, sets, terminals, switching_time_h)
    return StateSpace(
        processes,
        build_protection_failures(grid, sets, terminals, processes, with_backup),
        build_weather(grid, processes, storms_per_year, storm_time_h),
        sets,
        len(grid.units.bus),
        bool(grid.graph.is_tie.any()),
    )
