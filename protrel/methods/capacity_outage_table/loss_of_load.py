"""Loss of load by load point: the outage table against each hour's reserve.

Units without a profile make one table. Those with one make a small table for each hour, and each of its
levels takes its outage off that hour's reserve. The result is LOLE, LOLF and EENS (Billinton and Allan,
Reliability Evaluation of Power Systems, 2nd edition, chapters 2 and 3).
"""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import Flags, Floats, Ints, distinct, scramble, sum_by, table
from protrel.methods.attribution import Shares
from protrel.methods.capacity_outage_table import tuning
from protrel.methods.capacity_outage_table.area import Area
from protrel.methods.capacity_outage_table.convolution import Cumulative, Levels, outage_table
from protrel.methods.capacity_outage_table.unit_shares import unit_shares
from protrel.methods.case import Case
from protrel.methods.indices import Indices
from protrel.supply.blocks import Blocks
from protrel.supply.capacity import Capacity
from protrel.units import HOURS_PER_YEAR

_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class _Figures:
    """Arrays run over the load points, but for the last."""

    rate_per_year: Floats
    unavailability_h_per_year: Floats
    ens_mwh_per_year: Floats
    cost_per_year: Floats
    loss_prob: Floats  # by hour: that any load is shed


def capacity_indices(
    case: Case, capacity: Capacity | None = None, remote_prob: float = tuning.REMOTE_PROB
) -> Indices:
    """The exact mean of what `capacity` sheds, with each unit's share of it.

    A loss of load that is less likely than `remote_prob` is good to a few per cent only.
    """
    capacity = capacity or Capacity(case.grid, Blocks(case.grid, case.demand))
    demand = case.demand
    totals = np.zeros((4, demand.point_count))
    log_served = np.zeros(demand.hours)
    nothing = table([], [], 0.0, (demand.point_count, len(case.space) + 1))
    shares = Shares(nothing, nothing, nothing)
    for number in range(capacity.area_count):
        area = Area(capacity, case.space, number)
        found = _area_figures(area, tuning.COARSE_LEVELS)
        is_remote = found.loss_prob.max() < remote_prob
        if not is_remote:
            found = _area_figures(area, tuning.LEVELS)
        figures = found.rate_per_year, found.unavailability_h_per_year, found.ens_mwh_per_year
        totals += *figures, found.cost_per_year
        with np.errstate(divide="ignore"):
            log_served += np.log1p(-found.loss_prob.clip(0, 1))
        if found.loss_prob.any():
            shares += unit_shares(area, len(case.space), figures, found.loss_prob, is_remote)
    rate, hours, energy, cost = totals
    lole_h = max(-np.expm1(log_served).mean() * HOURS_PER_YEAR, hours.max())
    return Indices(
        rate,
        hours,
        energy,
        cost if demand.has_prices else cost * np.nan,
        system={"lole_h_per_year": float(lole_h), "lole_std_error_h_per_year": 0.0},
        shares=shares.fitted(case.space, rate, hours, energy),
    )


def _area_figures(area: Area, level_count: int) -> _Figures:
    demand = area.blocks.demand
    steady_units = [unit for unit in area.units if len(unit.factors) == 1]
    varying_units = [unit for unit in area.units if len(unit.factors) > 1]
    steady = _SteadyTable(outage_table(steady_units, np.zeros(1, np.int64), level_count))
    found = _Figures(*(np.zeros(length) for length in (*[demand.point_count] * 4, demand.hours)))
    cells = len(area.blocks.node) + bool(varying_units) * tuning.LEVELS_AN_HOUR * area.tier_count
    part_count = min(demand.hours, 1 + demand.hours * cells // _CELLS_AT_ONCE)
    for hours in np.array_split(np.arange(demand.hours), part_count):
        _add_hours(found, area, steady, outage_table(varying_units, hours, tuning.LEVELS_AN_HOUR), hours)
    return found


class _SteadyTable:
    """The table of the units without a profile. All is lost where no source is live, here or elsewhere."""

    def __init__(self, levels: Levels) -> None:
        self._with_source = Cumulative(levels[levels.has_source])
        self._without_source = Cumulative(levels[~levels.has_source])

    def beyond(self, bound_mw: Floats, has_source: Flags) -> tuple[Floats, Floats]:
        """The probability of a loss at each bound, and how often a year it ends, in two parts.

        The parts are the first axis: with a live source among the table's units, and without.
        """
        first = self._with_source.first_beyond(bound_mw)
        second = self._without_source.first_beyond(bound_mw) * has_source
        prob = self._with_source.prob[first], self._without_source.prob[second]
        leaving = self._with_source.leaving_per_year[first], self._without_source.leaving_per_year[second]
        return np.array(prob), np.array(leaving)

    def lost_shares(self, bounds_mw: Floats, has_source: Flags) -> Floats:
        """Row × tier: the mean share that is shed of the load between each two bounds."""
        excess_mw = np.zeros(bounds_mw.shape)
        for part, counts in ((self._with_source, True), (self._without_source, has_source)):
            first = part.first_beyond(bounds_mw)
            excess_mw += (part.mean_out_mw[first] - bounds_mw * part.prob[first]) * counts
        tier_mw = np.diff(bounds_mw, axis=1)
        shares = (-np.diff(excess_mw, axis=1)).clip(0) / np.where(tier_mw > 0, tier_mw, 1)
        return np.asarray(shares + self._without_source.prob[0] * ~has_source)


def _add_hours(found: _Figures, area: Area, steady: _SteadyTable, varying: Levels, hours: Ints) -> None:
    """Add these hours, which follow each other, to the figures."""
    demand = area.blocks.demand
    with_earlier = np.append(hours[0] - 1, hours) % demand.hours
    drawn_mw = area.drawn_mw(with_earlier)
    bounds_mw = area.bounds_mw(with_earlier, drawn_mw)
    row = varying.hour - hours[0] + 1
    has_source = (varying.has_source | area.has_firm_source[varying.hour])[:, None]
    had_source = (varying.had_source | area.has_firm_source[varying.hour - 1])[:, None]
    by_hour = table(row - 1, np.arange(len(row)), varying.prob, (len(hours), len(row)))
    repeats_per_year = HOURS_PER_YEAR / demand.hours

    lost_shares = by_hour @ steady.lost_shares(bounds_mw[row] - varying.out_mw[:, None], has_source)
    energy_mwh = (drawn_mw[1:] * lost_shares[:, area.tier]).sum(axis=0) * repeats_per_year
    cost = energy_mwh * np.nan_to_num(area.blocks.prices)[area.blocks.tier[area.block]]
    found.ens_mwh_per_year[:] += sum_by(area.point, energy_mwh, demand.point_count)
    found.cost_per_year[:] += sum_by(area.point, cost, demand.point_count)

    # A load point is interrupted with the first of its tiers that draws power. Most have the same ones.
    drawing_tier = np.where(drawn_mw > 0, area.tier, area.tier_count)
    first_tier = np.minimum.reduceat(drawing_tier, area.first_block, axis=1)
    first, group = distinct(scramble(np.arange(len(first_tier))) @ first_tier.astype(np.uint64))
    bounds_mw[:, -1] = np.inf
    onset_mw = np.take_along_axis(bounds_mw, first_tier[:, first], axis=1)
    prob_parts, leaving = steady.beyond(onset_mw[row] - varying.out_mw[:, None], has_source)
    earlier_parts = steady.beyond(onset_mw[row - 1] - varying.out_before_mw[:, None], had_source)[0]
    prob = prob_parts.sum(axis=0)
    by_failures = varying.prob @ leaving.sum(axis=0) + varying.leaving_per_year @ prob
    is_always_short = (prob > 1 - 1e-12).all(axis=0)  # then the sum above is rounding
    by_failures = by_failures.clip(0) * ~is_always_short / demand.hours
    by_new_hours = varying.prob @ (prob_parts - earlier_parts).clip(0).sum(axis=0) * repeats_per_year
    found.rate_per_year[area.points] += (by_failures + by_new_hours)[group]
    found.unavailability_h_per_year[area.points] += (varying.prob @ prob * repeats_per_year)[group]
    found.loss_prob[hours] = by_hour @ prob.max(axis=1)
