"""A state of the processes as a set of marks: first stages, then second stages, then mishaps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from protrel.arrays import (
    Floats,
    Ints,
    Sparse,
    from_sets,
    incidence,
    log_not,
    sum_by,
)
from protrel.methods.legacy import stage_probs, stages
from protrel.methods.shortage import INSTANT_H
from protrel.outages.causes import Cause
from protrel.outages.components import Processes
from protrel.outages.state import StateSpace, SystemState

_NEVER = 1e-200  # keeps logarithms finite


@dataclass(frozen=True)
class Sample:
    """States, each in one hour of the profile."""

    marks: Sparse  # row × mark
    hour: Ints

    def __len__(self) -> int:
        return len(self.hour)

    def __getitem__(self, rows: Ints) -> "Sample":
        return Sample(self.marks[rows], self.hour[rows])


def joined(samples: list[Sample]) -> Sample:
    """The rows of several samples, one after the other."""
    marks = sparse.vstack([sample.marks for sample in samples], format="csr")
    return Sample(marks, np.concatenate([sample.hour for sample in samples]))


class Marks:
    """What each mark belongs to and takes out. A mishap's mark always comes with its fault's first stage."""

    def __init__(self, events: StateSpace, unit_count: int) -> None:
        self.space = events
        mishaps, count = events.failures, len(events.processes)
        self.process_count, self.mishap_process = count, mishaps.process
        self.process, self.cause, self.edges, self.units = stages(events)
        self.count, self.is_unit = len(self.process), self.cause == Cause.GENERATION
        self.is_mishap = np.arange(self.count) >= 2 * count
        self.of_process = incidence(self.process, np.arange(self.count), (count, self.count))
        self.mishaps_of = incidence(mishaps.process, np.arange(len(mishaps)), (count, len(mishaps)))

    def single(self, mark: Ints) -> Sparse:
        """A row for each of these marks, with nothing else."""
        return from_sets(mark[:, None], self.count)

    def alone(self, mark: Ints) -> Sparse:
        """The least states that have these marks."""
        return self.single(mark) + self.single(np.where(self.is_mishap[mark], self.process[mark], mark))

    def states(self, marks: Sparse) -> tuple[SystemState, Ints]:
        """The distinct states of the grid, and each row's number among them."""
        return self.space.states(marks)


@dataclass(frozen=True)
class Chances:
    """Independent processes: the chance of each stage, and of each mishap given its fault's first stage."""

    marks: Marks
    prob: Floats  # by mark

    @property
    def parts(self) -> list[Floats]:
        """The chances of the first stages, the second stages and the mishaps."""
        return np.split(self.prob, [self.marks.process_count, 2 * self.marks.process_count])

    @cached_property
    def present_prob(self) -> Floats:
        """The chance that a state has each mark."""
        return self.prob * np.where(self.marks.is_mishap, self.prob[self.marks.process], 1)

    @cached_property
    def logs(self) -> tuple[float, Floats]:
        """A state's log probability is the first, plus the sum of the second over its marks."""
        first, second, mishap = self.parts
        up, spared = log_not(first + second), log_not(mishap)
        steps = [sum_by(self.marks.mishap_process, spared, len(up)) - up, -up, -spared]
        return float(up.sum()), log_of(self.prob) + np.concatenate(steps)


def log_of(prob: Floats) -> Floats:
    """The logarithm of a chance, kept finite."""
    return np.log(np.maximum(prob, _NEVER))


def stage_hours(processes: Processes, shortest_h: float = INSTANT_H) -> Floats:
    """How long each first stage lasts, then each second stage, or 0 where there is none."""
    second_h = processes.outage_h - processes.first_stage_h
    return np.append(processes.first_stage_h.clip(shortest_h), second_h.clip(shortest_h) * (second_h > 0))


def chances_of(marks: Marks, events: StateSpace, shortest_h: float = INSTANT_H) -> Chances:
    """The chances in the long run, if no stage is shorter than `shortest_h`."""
    first_h, second_h = np.split(stage_hours(events.processes, shortest_h), 2)
    _, first, second = stage_probs(events.processes.rate_per_year, first_h + second_h, first_h)
    return Chances(marks, np.concatenate([first, second, events.failures.prob]))


def log_probs(all_chances: list[Chances], marks: Sparse) -> Floats:
    """Row × distribution."""
    return np.column_stack(
        [base + marks @ steps for base, steps in (chances.logs for chances in all_chances)]
    )
