"""A history cut into segments in which nothing changes, and the distinct states of those."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from protrel.arrays import (
    NONE,
    Floats,
    Ints,
    Sparse,
    distinct,
    entry_rows,
    from_sets,
    incidence,
    row_hashes,
    scramble,
    spans,
    to_sets,
)
from protrel.methods.legacy import stages
from protrel.methods.simulation.history import History
from protrel.outages.state import StateSpace, SystemState
from protrel.units import HOURS_PER_YEAR


@dataclass(frozen=True)
class Stages:
    """The stages that outages can be in, and what each takes out. A state is a padded set of stages.

    First come the first stage of each process without mishaps, numbered like the processes, then their
    second stages, then each mishap by itself, then the first stages with mishaps that a batch has met.
    """

    process: Ints
    cause: Ints
    mishaps: Ints  # for each stage with mishaps, a padded set: the stages that those are by themselves
    first_with_mishaps: int
    takes: Sparse  # stage × (edges, then units)
    edge_count: int

    def states(self, sets: Ints) -> tuple[SystemState, Ints]:
        """The distinct states of the grid under these sets of stages, and each set's number among them."""
        out = from_sets(sets, len(self.process)) @ self.takes
        first, number = distinct(row_hashes(out))
        out = out[first]
        out.sort_indices()
        edges, units = out[:, : self.edge_count], out[:, self.edge_count :]
        return SystemState(edges, edges > edges, units, units > units), number


def plain_stages(events: StateSpace, unit_count: int) -> Stages:
    """The stages that every batch has."""
    process, cause, edges, units = stages(events)
    takes = sparse.hstack([edges, units], "csr").astype(bool)
    return Stages(process, cause, np.zeros((0, 1), np.int64), len(process), takes, edges.shape[1])


@dataclass(frozen=True)
class Timeline:
    """Segment i runs from `bounds_h[i]` to the next bound. It lies in one year, and may have no length."""

    bounds_h: Floats
    state: Ints  # of each segment
    sets: Ints  # state × its stages, padded
    stages: Stages


def timeline_of(history: History, plain: Stages, years: int) -> Timeline:
    """The segments of a history of so many years."""
    span_h, count = years * HOURS_PER_YEAR, len(history.process)
    has_second = history.end_h > history.switched_h
    times_h = np.concatenate([
        history.start_h, history.switched_h, np.where(has_second, history.end_h, np.inf),
        np.arange(1, years) * HOURS_PER_YEAR,
    ])  # fmt: skip
    inside = np.flatnonzero((times_h >= 0) & (times_h < span_h))
    # The stable sort lets a stage of no length begin before it ends.
    inside = inside[np.argsort(times_h[inside], kind="stable")]
    segment_count = len(inside) + 1
    opens = np.where(times_h < 0, 0, segment_count)  # the segment that each change opens
    opens[inside] = np.arange(1, segment_count)
    start, switched, end = opens[: 3 * count].reshape(3, count)

    process_count = (plain.first_with_mishaps - history.mishaps.shape[1]) // 2
    stages, first_stage = _with_mishaps(plain, history)
    stage = np.concatenate([first_stage, process_count + history.process[has_second]])
    since, until = np.append(start, switched[has_second]), np.append(switched, end[has_second])
    steps = np.zeros(segment_count + 1, np.uint64)
    np.add.at(steps, since, scramble(stage))
    np.subtract.at(steps, until, scramble(stage))
    example, number = distinct(np.cumsum(steps[:-1]))

    # Only one segment of each state is spelled out.
    order = np.argsort(example)
    low, high = np.searchsorted(example[order], [since, until])
    member, place = spans(low, high - low)
    sets = to_sets(incidence(order[place], stage[member], (len(example), len(stages.process))))
    return Timeline(np.concatenate([[0.0], times_h[inside], [span_h]]), number, sets, stages)


def _with_mishaps(plain: Stages, history: History) -> tuple[Stages, Ints]:
    """The stages with those that the history adds, and each outage's first stage."""
    struck = np.unique(entry_rows(history.mishaps))
    first, number = distinct(row_hashes(history.mishaps[struck]))
    process, mishaps = history.process[struck[first]], to_sets(history.mishaps[struck[first]])
    count = plain.first_with_mishaps
    mishaps = np.where(mishaps == NONE, NONE, mishaps + count - history.mishaps.shape[1])
    takes = from_sets(np.column_stack([process, mishaps]), count) @ plain.takes
    first_stage = history.process.copy()
    first_stage[struck] = count + number
    return Stages(
        np.append(plain.process, process),
        np.append(plain.cause, plain.cause[process]),
        mishaps,
        count,
        sparse.vstack([plain.takes, takes], "csr"),
        plain.edge_count,
    ), first_stage
