"""Runs a timeline against the load profile: who is without supply when.

A cell is the part of a segment that lies in one hour of the profile; without a profile, the whole segment.
A spell is a run of cells of one segment in which a load point is interrupted.
"""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import Floats, Ints, distinct, scramble, spans, sum_by
from protrel.methods.simulation.timeline import Timeline
from protrel.supply.criterion import Criterion
from protrel.supply.demand import Demand
from protrel.supply.shedding import Shedding
from protrel.units import HOURS_PER_YEAR

_ENTRIES_AT_ONCE = 2_000_000
_MOST_CELLS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Spells:
    """Sorted by load point and then by time. Cells are numbered in time order through the whole batch."""

    point: Ints
    segment: Ints
    first_cell: Ints
    last_cell: Ints
    start_h: Floats
    end_h: Floats
    mwh: Floats
    cost: Floats
    typical_hour: Ints  # one hour of the profile, picked in proportion to the energy lost in it
    typical_mw: Floats  # what is lost then


@dataclass(frozen=True)
class Losses:
    """A batch's spells, and what concerns the whole system."""

    spells: Spells
    loss_h: Floats  # by year: the time in which some load point is interrupted
    loss_count: int  # how often such a time began
    overload_mwh: Floats  # by edge
    unsolved_h: float


def losses_of(timeline: Timeline, criterion: Criterion, demand: Demand, offset_h: int) -> Losses:
    """The losses of a timeline that begins at this hour of the profile."""
    bounds_h = timeline.bounds_h
    states, number = timeline.stages.states(timeline.sets)
    state, first_h = number[timeline.state], np.floor(bounds_h[:-1]).astype(np.int64)
    if demand.hours == 1:
        cell_count = np.ones(len(state), np.int64)
        every = np.arange(len(states))
        at_risk = np.flatnonzero(criterion.may_shed(states, every, 0 * every, 0 * every + 1)[state])
    else:
        first_h[0] = -1  # a cell of no length tells whether the load of the first hour begins an interruption
        cell_count = np.maximum(np.ceil(bounds_h[1:]).astype(np.int64) - first_h, 1)
        at_risk = np.flatnonzero(
            criterion.may_shed(states, state, (first_h + offset_h) % demand.hours, cell_count)
        )
    first_cell, risky_before = np.cumsum(cell_count) - cell_count, np.cumsum([0, *cell_count[at_risk]])

    parts, lossy_cells = [], []
    loss_h, overload_mwh = (
        np.zeros(round(bounds_h[-1] / HOURS_PER_YEAR)),
        np.zeros(timeline.stages.edge_count),
    )
    unsolved_h, step = 0.0, min(_ENTRIES_AT_ONCE // demand.point_count + 1, _MOST_CELLS_AT_ONCE)
    for start in range(0, max(risky_before[-1], 1), step):
        risky = np.arange(start, min(start + step, risky_before[-1]))
        place = np.searchsorted(risky_before, risky, "right") - 1
        segment, within = at_risk[place], risky - risky_before[place]
        clock_h = first_h[segment] + within
        start_h, end_h = np.maximum(bounds_h[segment], clock_h), bounds_h[segment + 1]
        end_h = np.where(within == cell_count[segment] - 1, end_h, clock_h + 1)
        hour = (clock_h + offset_h) % demand.hours
        cells = _Cells(first_cell[segment] + within, segment, start_h, end_h, hour)

        asked, row = distinct(state[segment] * demand.hours + hour)
        used, used_number = np.unique(state[segment[asked]], return_inverse=True)
        shedding = criterion.shed(states[used], used_number, hour[asked])
        parts.append(_spells(cells, shedding, row))
        is_lossy, length_h = (np.diff(shedding.mw.indptr) > 0)[row], end_h - start_h
        lossy_cells.append(cells.number[is_lossy])
        loss_h += sum_by((start_h // HOURS_PER_YEAR).astype(np.int64), length_h * is_lossy, len(loss_h))
        overload_mwh += sum_by(row, length_h, len(asked)) @ shedding.overload_mw
        unsolved_h += length_h[shedding.is_unsolved[row]].sum()

    columns = {name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])}
    order = np.argsort(columns["point"], kind="stable")
    spells = Spells(**{name: column[order] for name, column in columns.items()})
    loss_count = np.count_nonzero(np.diff(np.concatenate([[-1], *lossy_cells])) > 1)
    return Losses(spells, loss_h, int(loss_count), overload_mwh, unsolved_h)


@dataclass(frozen=True)
class _Cells:
    number: Ints
    segment: Ints
    start_h: Floats
    end_h: Floats
    hour: Ints  # of the profile


def _spells(cells: _Cells, shedding: Shedding, row: Ints) -> Spells:
    """The spells of some cells, given each one's row in the criterion's answer."""
    indptr = shedding.mw.indptr.astype(np.int64)
    cell, entry = spans(indptr[row], np.diff(indptr)[row])
    order = np.argsort(shedding.mw.indices[entry], kind="stable")
    cell, entry = cell[order], entry[order]
    point, segment = shedding.mw.indices[entry].astype(np.int64), cells.segment[cell]
    is_first = np.ones(len(cell), bool)
    is_first[1:] = (np.diff(point) != 0) | (np.diff(segment) != 0) | (np.diff(cells.number[cell]) != 1)
    first, last = np.flatnonzero(is_first), np.flatnonzero(np.roll(is_first, -1))
    length_h = (cells.end_h - cells.start_h)[cell]
    mwh = shedding.mw.data[entry] * length_h
    spell_mwh = np.add.reduceat(mwh, first)

    # The load points of one segment share their number, and so mostly their hour.
    running = np.cumsum(mwh)
    wanted = running[last] - spell_mwh * (scramble(segment[first]) / 2.0**64)
    typical = np.clip(np.searchsorted(running, wanted), first, last)
    return Spells(
        point[first],
        segment[first],
        cells.number[cell[first]],
        cells.number[cell[last]],
        cells.start_h[cell[first]],
        cells.end_h[cell[last]],
        spell_mwh,
        np.add.reduceat(shedding.cost_per_h.data[entry] * length_h, first),
        cells.hour[cell[typical]],
        shedding.mw.data[entry[typical]],
    )
