"""One batch of a simulation, from its random numbers to a tally for each alternative."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from protrel.arrays import Flags, Floats, Ints, Sparse, row_entries, spans, sum_by, table
from protrel.methods.simulation.blame import shares_of
from protrel.methods.simulation.history import History, draw_histories
from protrel.methods.simulation.schedule import Schedule
from protrel.methods.simulation.spells import Spells, losses_of
from protrel.methods.simulation.tally import BIN_COUNT, Sums, Tally, duration_bins, moments_of
from protrel.methods.simulation.timeline import Stages, plain_stages, timeline_of
from protrel.outages.causes import Cause
from protrel.outages.state import StateSpace
from protrel.supply.criterion import Criterion
from protrel.supply.demand import Demand
from protrel.units import HOURS_PER_YEAR

MOST_LISTED = 10_000
_MOST_WEIGHT = 10


@dataclass(frozen=True)
class Job:
    """All that a worker needs."""

    alternatives: list[StateSpace]
    criterion: Criterion
    demand: Demand
    unit_count: int
    schedule: Schedule
    hour_matters: bool  # to who is interrupted, and not only to how much that loses

    def __call__(self, number: int, rng: np.random.Generator) -> list[Tally]:
        years, hours = self.schedule.years(number), self.demand.hours
        step_h = round(HOURS_PER_YEAR) if hours % HOURS_PER_YEAR == 0 else 1
        offset_h = step_h * int(rng.integers(hours // step_h))
        tallies: list[Tally] = []
        for history in draw_histories(self.alternatives, len(years) * HOURS_PER_YEAR, rng):
            tallies.append(self._tally(history, years, offset_h, tallies[0] if tallies else None))
        return tallies

    @cached_property
    def _stages(self) -> Stages:
        return plain_stages(self.alternatives[0], self.unit_count)

    def _tally(self, history: History, years: range, offset_h: int, first: Tally | None) -> Tally:
        count, points = len(years), self.demand.point_count
        timeline = timeline_of(history, self._stages, count)
        losses = losses_of(timeline, self.criterion, self.demand, offset_h)
        spells, width = losses.spells, (len(self.alternatives[0].processes) + 1) * len(Cause)
        shares, share_row = shares_of(spells, timeline, self.criterion, self.hour_matters, width)
        found = _interruptions(spells, count * HOURS_PER_YEAR)
        year, block = (spells.start_h // HOURS_PER_YEAR).astype(np.int64), self.schedule.blocks(count)
        yearly: dict[str, np.ndarray] = {
            "ens_mwh_per_year": sum_by(year, spells.mwh, count),
            "loss_h_per_year": losses.loss_h,
            "interruptions_per_year": np.bincount(year[found.spell], minlength=count),
            "cost_per_year": sum_by(year, spells.cost, count),
        }
        mwh = yearly["ens_mwh_per_year"]
        system = np.stack([mwh, mwh - (first.yearly["ens_mwh_per_year"] if first else mwh), losses.loss_h])
        column, system_year = np.indices(system.shape).reshape(2, -1)
        point = spells.point[found.spell]
        longest_h = np.zeros(points)
        np.maximum.at(longest_h, point, found.duration_h)
        # A batch's end cuts off more long interruptions than short ones, so finished long ones weigh more.
        seen_share = np.maximum(1 - found.duration_h / (count * HOURS_PER_YEAR), 1 / _MOST_WEIGHT)
        weight, bins = found.is_finished / seen_share, duration_bins(found.duration_h)
        sums = Sums(
            moments_of(block, year[found.spell], point, np.ones(len(point)), points),
            moments_of(block, year, spells.point, spells.end_h - spells.start_h, points),
            moments_of(block, year, spells.point, spells.mwh, points),
            moments_of(block, system_year, column, system.ravel(), len(system)),
            len(np.unique(block[year])),
            losses.loss_count,
            sum_by(spells.point, spells.cost, points),
            table(spells.point, share_row, spells.mwh, (points, shares.shape[0])) @ shares,
            table(point, bins, weight, (points, BIN_COUNT)),
            table(point, bins, weight * found.duration_h, (points, BIN_COUNT)),
            losses.overload_mwh,
            losses.unsolved_h,
            longest_h,
        )
        return Tally(sums, yearly, _listed(found, spells, history, shares, share_row, years))


@dataclass(frozen=True)
class _Interruptions:
    """Those that begin in a batch. One that is under way at its start began before, and is not counted."""

    spell: Ints  # the first of each
    duration_h: Floats
    mwh: Floats
    is_finished: Flags


def _interruptions(spells: Spells, span_h: float) -> _Interruptions:
    is_first = np.ones(len(spells.point), bool)
    is_first[1:] = (np.diff(spells.point) != 0) | (spells.first_cell[1:] != spells.last_cell[:-1] + 1)
    first, last = np.flatnonzero(is_first), np.flatnonzero(np.roll(is_first, -1))
    begins = spells.first_cell[first] > 0
    mwh, end_h = np.add.reduceat(spells.mwh, first)[begins], spells.end_h[last[begins]]
    return _Interruptions(first[begins], end_h - spells.start_h[first[begins]], mwh, end_h < span_h)


def _listed(
    found: _Interruptions, spells: Spells, history: History, shares: Sparse, share_row: Ints, years: range
) -> dict[str, np.ndarray]:
    """The first interruptions in time. Of the outages that matter as one begins, the latest initiates it."""
    chosen = np.argsort(spells.first_cell[found.spell], kind="stable")[:MOST_LISTED]
    spell = found.spell[chosen]
    start_h, rows = spells.start_h[spell], share_row[spell]
    owner, column = row_entries(shares, rows)
    share = shares.data[spans(shares.indptr[rows].astype(np.int64), np.diff(shares.indptr)[rows])[1]]
    outages, wanted = history.process + 1j * history.start_h, column // len(Cause) + 1j * start_h[owner]
    latest = np.searchsorted(outages, wanted, "right") - 1  # complex numbers sort by process, then by time
    is_outage = column < shares.shape[1] - len(Cause)
    began_h = np.where(is_outage, np.append(history.start_h, 0)[latest], -np.inf)
    order = np.lexsort((-column, share, began_h, owner))
    return {
        "point": spells.point[spell],
        "year": years.start + 1 + (start_h // HOURS_PER_YEAR).astype(np.int64),
        "start_h": start_h % HOURS_PER_YEAR,
        "duration_h": found.duration_h[chosen],
        "ens_mwh": found.mwh[chosen],
        "column": column[order][np.cumsum(np.bincount(owner, minlength=len(spell))) - 1],
        "is_finished": found.is_finished[chosen],
    }
