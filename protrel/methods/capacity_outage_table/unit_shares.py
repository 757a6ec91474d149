"""Each unit's share of a capacity shortage, by the rule of methods/attribution.py.

For independent outages the mean Shapley value is an integral: what a unit adds while the others are out with
t times their probability, from t = 0 to 1 (Owen, Multilinear extensions of games, 1972). One pass forward and
one back through the convolution give that for all units. The shares come from coarse tables, one for each
class of hours in which the units with a profile have like sizes. The figures that they share out are exact.
"""

from dataclasses import replace

import numpy as np

from protrel.arrays import Floats, Ints, normalised, sum_by, table
from protrel.methods.attribution import Shares
from protrel.methods.capacity_outage_table import tuning
from protrel.methods.capacity_outage_table.area import Area
from protrel.methods.capacity_outage_table.convolution import Unit, convolution_steps
from protrel.supply.shedding import NEGLIGIBLE_MW
from protrel.units import HOURS_PER_YEAR

_SMALL_STEP_YEARS = 1e-9  # of a difference quotient; good to six digits for repairs of 1 to 10,000 h


def unit_shares(
    area: Area, variable_count: int, figures: tuple[Floats, ...], loss_prob: Floats, is_remote: bool
) -> Shares:
    """The load points' rate, hours and energy, shared out. A remote loss goes by the mean capacity out."""
    units = area.units
    variables = np.concatenate([*(unit.variable for unit in units), [variable_count]])
    tiers = np.unique(np.linspace(0, area.tier_count - 1, tuning.MOST_TIERS).round().astype(np.int64))
    if is_remote:
        mean_out_mw = np.concatenate([*((unit.prob * unit.out_mw)[1:] for unit in units), [0]])
        parts = np.broadcast_to(mean_out_mw, (3, len(tiers), len(variables)))
    else:
        hours = area.blocks.all_hours()
        bounds_mw = np.concatenate([area.bounds_mw(part, area.drawn_mw(part)) for part in hours])
        by_class = [
            _parts(area, bounds_mw, tiers, own, loss_prob[own]) for own in _hour_classes(units, loss_prob)
        ]
        parts = np.sum(by_class, axis=0).clip(0)
    parts = parts / np.maximum(parts.sum(axis=2, keepdims=True), 1e-300)

    # A load point's shares are those of its cheapest load, which is shed first and most.
    nearest = np.searchsorted(tiers, area.tier[area.first_block], side="right") - 1
    point = np.repeat(area.points, len(variables))
    shape = area.blocks.demand.point_count, variable_count + 1
    return Shares(*(
        table(point, np.tile(variables, len(area.points)), part[nearest].ravel() * figure[point], shape)
        for part, figure in zip(parts, figures, strict=True)
    ))  # fmt: skip


def _hour_classes(units: list[Unit], loss_prob: Floats) -> list[Ints]:
    """The hours of risk. The class in which one unit's size scatters most is split at its mean, in turn."""
    sizes_mw = np.array([unit.factors * unit.out_mw.max() for unit in units if len(unit.factors) > 1])
    classes = [np.flatnonzero(loss_prob)]
    while len(sizes_mw) and len(classes) < tuning.MOST_HOUR_CLASSES:
        offsets_mw = [
            sizes_mw[:, own] - sizes_mw[:, own] @ normalised(loss_prob[own])[:, None] for own in classes
        ]
        scatter = np.array(
            [offset**2 @ loss_prob[own] for offset, own in zip(offsets_mw, classes, strict=True)]
        )
        number, unit = np.unravel_index(scatter.argmax(), scatter.shape)
        is_above = offsets_mw[number][unit] > 0
        if is_above.all() or not is_above.any():
            break
        classes[number : number + 1] = classes[number][is_above], classes[number][~is_above]
    return classes


def _parts(area: Area, bounds_mw: Floats, tiers: Ints, hours: Ints, loss_prob: Floats) -> Floats:
    """Figure × tier × variable, the intact network last: in proportion to the rate, hours and energy."""
    units = [
        replace(unit, factors=normalised(loss_prob)[None] @ unit.factors[hours])
        if len(unit.factors) > 1
        else unit
        for unit in area.units
    ]
    moves = []
    out_mw = np.zeros(1)
    has_source = np.zeros(1, bool)
    for levels, move in convolution_steps(units, tuning.COARSE_LEVELS):
        moves.append(move)
        out_mw = levels.out_mw
        has_source = levels.has_source
    all_lost_mw = bounds_mw - bounds_mw[:, -1:] - 1
    sourceless_mw = np.where(area.has_firm_source[:, None], bounds_mw, all_lost_mw)
    # The last row stands for the state with nothing out.
    out_mw = np.append(out_mw, 0)
    has_source = np.append(has_source, any(unit.is_live_source[0] and unit.factors[0] for unit in units))
    losses = np.where(has_source, *(_losses(own, hours, tiers, out_mw) for own in (bounds_mw, sourceless_mw)))

    shape = *losses.shape[:2], -1
    added = (losses[:, :, :-1] - losses[:, :, -1:]).reshape(-1, len(out_mw) - 1)
    values = _shapley_values(units, moves, added, 0)
    # A frequency is the slope of a probability as each unit's grows by its own frequency.
    hours_added = added[len(tiers) : 2 * len(tiers)]
    slopes = _shapley_values(units, moves, hours_added, _SMALL_STEP_YEARS) - values.reshape(shape)[1]
    parts = np.concatenate([values.reshape(shape), losses[:, :, -1:]], axis=2)
    parts[0, :, :-1] += slopes / _SMALL_STEP_YEARS / HOURS_PER_YEAR
    return parts


def _losses(bounds_mw: Floats, hours: Ints, tiers: Ints, out_mw: Floats) -> Floats:
    """Figure × tier × outage, summed over the hours: interruptions that a new hour begins, hours, MWh."""

    def exceeded(bound_mw: Floats) -> tuple[Floats, Floats]:
        bound_mw = np.sort(bound_mw)
        count = np.searchsorted(bound_mw, out_mw - NEGLIGIBLE_MW)
        return count.astype(float), count * out_mw - np.append(0, np.cumsum(bound_mw))[count]

    losses = np.zeros((3, len(tiers), len(out_mw)))
    for place, tier in enumerate(tiers.tolist()):
        onset_mw = bounds_mw[hours, tier]
        lost_h, excess_mwh = exceeded(onset_mw)
        continued = exceeded(np.maximum(onset_mw, bounds_mw[hours - 1, tier]))[0]
        losses[:, place] = lost_h - continued, lost_h, excess_mwh - exceeded(bounds_mw[hours, tier + 1])[1]
    return losses


def _shapley_values(units: list[Unit], moves: list[Ints], losses: Floats, step_years: float) -> Floats:
    """Loss × variable, from loss × level, with each probability raised by `step_years` × its frequency."""
    ends = np.cumsum([0, *(len(unit.variable) for unit in units)])
    values = np.zeros((len(losses), ends[-1]))
    probs = [(unit.prob + step_years * unit.leaving_per_year)[1:] for unit in units]
    sizes = [*(move.shape[1] for move in moves), losses.shape[1]]
    for node, weight in zip(*np.polynomial.legendre.leggauss(tuning.GAUSS_NODES), strict=True):
        share = (node + 1) / 2
        odds = [np.append(1 - share * prob.sum(), share * prob) for prob in probs]
        level_probs = [np.ones(1)]
        for number, move in enumerate(moves):
            spread = np.outer(odds[number], level_probs[-1]).ravel()
            level_probs.append(sum_by(move.ravel(), spread, sizes[number + 1] + 1)[:-1])
        mean_loss = losses  # given the level after each unit
        for number in reversed(range(len(units))):
            by_state = mean_loss.take(moves[number], axis=1, mode="clip")  # a dropped level is a high one
            means = by_state @ level_probs[number]
            gain = (means[:, 1:] - means[:, :1]) * probs[number]
            values[:, ends[number] : ends[number + 1]] += weight / 2 * gain
            mean_loss = odds[number] @ by_state
    return values
