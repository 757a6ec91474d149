"""The indices of the criterion "capacity", by convolution: a table of how much capacity is out."""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import Flags, Floats, Ints, Sparse, distinct, sum_by, table
from protrel.methods.indices import Indices
from protrel.outages.causes import Cause
from protrel.outages.components import Processes
from protrel.supply.capacity import Capacity
from protrel.supply.shedding import NEGLIGIBLE_MW
from protrel.units import HOURS_PER_YEAR

INSTANT_H = 1e-9  # stands for an outage of no length, which still counts as an interruption
_LEVELS = 2**17  # outages closer than this share of all capacity merge into one level, at their mean
_LEVELS_FOR_SHARES = 2**12
_LEAST_PROB = 1e-30
_SHARE_NODES = 12  # Gauss's rule with these splits overlaps of up to 24 outages exactly


@dataclass(frozen=True)
class _Fleet:
    """The units of one area that can fail."""

    process: Ints
    size_mw: Floats
    down_prob: Floats
    failures_per_year: Floats
    is_source: Flags
    can_go_dark: bool  # every source is among them


class _OutageTable:
    """Levels of capacity out in ascending order. Having no source left counts as infinitely much."""

    def __init__(self, fleet: _Fleet, levels: int) -> None:
        self._fleet, self._moves = fleet, []
        step_mw = max(fleet.size_mw.sum(), NEGLIGIBLE_MW) / levels
        out_mw, prob, leaving, is_dark = np.zeros(1), np.ones(1), np.zeros(1), np.array([fleet.can_go_dark])
        for size_mw, down, failures, is_source in zip(
            fleet.size_mw, fleet.down_prob, fleet.failures_per_year, fleet.is_source, strict=True
        ):
            # Repairs less failures a year: summed from the top, how often the levels above one are left.
            leaving = np.append(leaving * (1 - down) - prob * failures, leaving * down + prob * failures)
            out_mw, prob = np.append(out_mw, out_mw + size_mw), np.append(prob * (1 - down), prob * down)
            is_dark = np.append(is_dark & ~is_source, is_dark)
            level = np.where(is_dark, levels + 1, np.rint(out_mw / step_mw).astype(np.int64))
            merged = sum_by(level, prob, 0)
            is_kept = merged > _LEAST_PROB
            out_mw = np.bincount(level, prob * out_mw)[is_kept] / merged[is_kept]
            prob, leaving = merged[is_kept], sum_by(level, leaving, 0)[is_kept]
            is_dark = np.flatnonzero(is_kept) == levels + 1
            if levels <= _LEVELS_FOR_SHARES:
                self._moves.append(np.where(is_kept, np.cumsum(is_kept) - 1, len(prob))[level].reshape(2, -1))
        self.out_mw = np.where(is_dark, np.inf, out_mw)
        self._lit_mw, self.dark_prob = out_mw[~is_dark], prob[is_dark].sum()
        self._prob, self._frequency, self._lit_prob, self._lit_mean_mw = (
            np.append(np.cumsum(values[::-1])[::-1], 0)
            for values in (prob, leaving, prob * ~is_dark, prob * out_mw * ~is_dark)
        )

    def beyond(self, reserve_mw: Floats) -> tuple[Floats, Floats]:
        """The probability that more than this is out, and how often a year that begins."""
        level = np.searchsorted(self._lit_mw, reserve_mw + NEGLIGIBLE_MW, side="right")
        return self._prob[level], self._frequency[level].clip(0) * (level > 0)

    def mean_excess_mw(self, reserve_mw: Floats) -> Floats:
        """The mean of what is out beyond this while a source is left."""
        level = np.searchsorted(self._lit_mw, reserve_mw + NEGLIGIBLE_MW, side="right")
        return np.asarray(self._lit_mean_mw[level] - reserve_mw * self._lit_prob[level])

    def blame(self, loss: Floats) -> Floats:
        """Each unit's part of the mean of a loss by level, split evenly among the n units that are out.

        1 / n is the integral of z ** (n - 1) from 0 to 1, and z ** n can be convolved.
        """
        down, parts = self._fleet.down_prob, np.zeros(len(self._moves))
        for node, weight in zip(*np.polynomial.legendre.leggauss(_SHARE_NODES), strict=True):
            odds = np.column_stack([1 - down, down * (node + 1) / 2])
            ahead = [loss]
            for unit in range(len(down))[::-1]:
                ahead.append(odds[unit] @ np.append(ahead[-1], 0)[self._moves[unit]])
            behind = np.ones(1)
            for unit, (move, after) in enumerate(zip(self._moves, ahead[-2::-1], strict=False)):
                parts[unit] += weight / 2 * down[unit] * behind @ np.append(after, 0)[move[1]]
                behind = sum_by(move.ravel(), np.outer(odds[unit], behind).ravel(), len(after) + 1)[:-1]
        return parts


def shortage_indices(capacity: Capacity, processes: Processes) -> Indices:
    """Exact figures. The contributions have one more process at their end: the shortage with nothing out."""
    blocks, demand = capacity.blocks, capacity.blocks.demand
    figures = np.zeros((4, demand.point_count))
    served_prob = np.ones(demand.hours)
    shares = np.zeros((capacity.area_count, len(processes) + 1))
    for area in range(capacity.area_count):
        fleet = _fleet(capacity, processes, area)
        outages = _OutageTable(fleet, _LEVELS)
        reserve_mw = capacity.reserve_mw[:, area]
        if not outages.beyond(reserve_mw)[0].any():
            continue
        for hours in blocks.all_hours():
            found, short_prob = _area_figures(capacity, outages, area, hours)
            figures += found * HOURS_PER_YEAR / demand.hours
            served_prob[hours] *= 1 - short_prob
        shares[area, np.append(fleet.process, len(processes))] = _shares(capacity, fleet, area)
    rate, hours_per_year, ens, cost = figures
    points = np.arange(demand.point_count)
    areas, process = np.nonzero(shares)
    shape = capacity.area_count, shares.shape[1] * len(Cause)
    blamed = table(areas, process * len(Cause) + Cause.GENERATION, shares[areas, process], shape)
    contributions: Sparse = table(points, capacity.point_area, ens, (len(points), shape[0])) @ blamed
    cost = cost + 0 * blocks.prices[0]
    lole = {
        "lole_h_per_year": float(np.maximum((1 - served_prob).mean() * HOURS_PER_YEAR, hours_per_year.max()))
    }
    lole["lole_std_error_h_per_year"] = 0.0
    return Indices(rate, hours_per_year, ens, cost, contributions, system=lole)


def _fleet(capacity: Capacity, processes: Processes, area: int) -> _Fleet:
    blocks = capacity.blocks
    is_here = capacity.node_area[blocks.unit_node] == area
    process = np.flatnonzero(processes.cause == Cause.GENERATION)
    process = process[is_here[processes.owner[process]]]
    unit, rate = processes.owner[process], processes.rate_per_year[process]
    down_h = rate * processes.outage_h[process].clip(INSTANT_H)
    down = down_h / (HOURS_PER_YEAR + down_h)
    can_go_dark = blocks.is_source[unit].sum() == blocks.is_source[is_here].sum()
    return _Fleet(process, blocks.unit_mw[unit], down, rate * (1 - down), blocks.is_source[unit], can_go_dark)


def _area_figures(capacity: Capacity, outages: _OutageTable, area: int, hours: Ints) -> tuple[Floats, Floats]:
    """Interruptions begun, hours, energy and cost by load point, over these hours; each hour's LOLP."""
    blocks, points = capacity.blocks, capacity.blocks.demand.point_count
    chosen = np.flatnonzero(capacity.point_area[blocks.point] == area)
    point, hours = blocks.point[chosen], np.append(hours[0] - 1, hours) % blocks.demand.hours
    drawn_mw = blocks.powers(hours)[0][:, chosen]
    first, tier = distinct(blocks.tier[chosen])
    tier_mw = drawn_mw @ table(np.arange(len(tier)), tier, 1.0, (len(tier), len(first)))
    # A tier is shed once the outage exceeds the reserve and all the tiers before it.
    bounds_mw = np.cumsum(np.column_stack([capacity.reserve_mw[hours, area], tier_mw]), axis=1)
    lost_mw = -np.diff(outages.mean_excess_mw(bounds_mw), axis=1)
    share = lost_mw.clip(0) / np.where(tier_mw > 0, tier_mw, 1) + outages.dark_prob
    energy = (drawn_mw * share[:, tier])[1:].sum(axis=0)

    order = np.argsort(point, kind="stable")
    here, starts = np.unique(point[order], return_index=True)
    onset_mw = np.minimum.reduceat(
        np.where(drawn_mw > 0, bounds_mw[:, tier], np.inf)[:, order], starts, axis=1
    )
    prob, frequency = outages.beyond(onset_mw)
    figures = np.zeros((4, points))
    figures[0, here] = frequency[1:].sum(axis=0) / HOURS_PER_YEAR + np.diff(prob, axis=0).clip(0).sum(axis=0)
    figures[1, here] = prob[1:].sum(axis=0)
    figures[2] = sum_by(point, energy, points)
    figures[3] = sum_by(point, energy * blocks.prices[blocks.tier[chosen]], points)
    return figures, prob[1:].max(axis=1)


def _shares(capacity: Capacity, fleet: _Fleet, area: int) -> Floats:
    """Each unit's share of the area's shortage, and last the share that it has with nothing out."""
    outages = _OutageTable(fleet, _LEVELS_FOR_SHARES)
    reserve_mw, load_mw = capacity.reserve_mw[:, area], capacity.load_mw[:, area]

    def summed_excess_mw(bounds_mw: Floats, out_mw: Floats) -> Floats:
        bounds_mw = np.sort(bounds_mw)
        count = np.searchsorted(bounds_mw, out_mw - NEGLIGIBLE_MW)
        return np.asarray(count * out_mw - np.append(0, np.cumsum(bounds_mw))[count])

    out_mw = np.minimum(np.append(outages.out_mw, 0), (reserve_mw + load_mw).max() + 1)
    loss = summed_excess_mw(reserve_mw, out_mw) - summed_excess_mw(reserve_mw + load_mw, out_mw)
    parts = np.append(outages.blame((loss[:-1] - loss[-1]).clip(0)), loss[-1])
    if not parts.any():  # the coarser table has lost a shortage that is next to nothing
        parts = np.append(fleet.down_prob * fleet.size_mw, not len(fleet.process))
    return np.asarray(parts / parts.sum())
