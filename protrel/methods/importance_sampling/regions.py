"""Distributions that favour a shortage in one region, behind the ratings that bind in a pilot run.

The marginal costs of one dispatch give a linear lower bound on the cost of all others: a weighted sum of the
capacity that is out, less a threshold. The units' odds are tilted exponentially along that sum until its mean
is just beyond the threshold (Bucklew, Introduction to Rare Event Simulation, 2004). A tilt by size alone
seldom draws the three units that matter among hundreds.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import logsumexp, rel_entr, softmax

from protrel.arrays import Floats, distinct, normalised, row_hashes
from protrel.methods.importance_sampling import tuning
from protrel.methods.importance_sampling.alternatives import Alternative
from protrel.methods.importance_sampling.distributions import Backgrounds, Independent, Mixture
from protrel.methods.importance_sampling.evaluator import ROUNDING, Sample, has_entries
from protrel.methods.importance_sampling.first_mixture import tilted
from protrel.outages.causes import Cause
from protrel.supply.criterion import HasMargins
from protrel.units import HOURS_PER_YEAR

_STEEPEST = 30.0  # the exponent of the unit that matters most


@dataclass(frozen=True)
class _Region:
    odds: Floats
    hour_prob: Floats
    mean_cost: float  # an upper bound on the mean of the linear bound's positive part


def short_regions(
    alternative: Alternative, sample: Sample, importance: Floats, mixture: Mixture, count: int
) -> Backgrounds:
    """New backgrounds from the `count` most important rows."""
    usual = mixture.backgrounds[0]
    least_cost = tuning.LEAST_REGION_SHARE * alternative.exact_mwh / HOURS_PER_YEAR
    found = sorted(
        _regions(alternative, sample, importance, usual, count), key=lambda region: -region.mean_cost
    )
    known = [(each.odds, prob) for each, prob in zip(mixture.backgrounds, mixture.hour_probs, strict=True)]
    kept: list[_Region] = []
    for region in found:
        is_wanted = len(kept) < tuning.MOST_REGIONS and region.mean_cost > least_cost
        if is_wanted and all(_distance(region, *other) > tuning.SAME_REGION for other in known):
            kept.append(region)
            known.append((region.odds, region.hour_prob))
    sizes = np.sqrt([region.mean_cost for region in kept])
    backgrounds = [replace(usual, odds=region.odds) for region in kept]
    return Backgrounds(backgrounds, [region.hour_prob for region in kept], normalised(sizes))


def _regions(
    alternative: Alternative, sample: Sample, importance: Floats, usual: Independent, count: int
) -> list[_Region]:
    """One for each row that sheds for its units' outages alone, though the system has capacity enough."""
    space = alternative.case.space
    evaluator = alternative.singles.evaluator
    criterion = alternative.case.criterion
    if not isinstance(criterion, HasMargins):
        return []
    units = sample.variables.multiply((space.cause == Cause.GENERATION)[None, :]).tocsr()
    units.eliminate_zeros()
    is_short = has_entries(evaluator(sample)[:, evaluator.columns.short])
    rows = np.flatnonzero((importance > 0) & ~is_short & has_entries(units))
    rows = rows[np.argsort(-importance[rows], kind="stable")]
    rows = rows[np.sort(distinct(row_hashes(units[rows]))[0])[:count]]
    states, state = space.states(units[rows])
    margins = criterion.margins(states[state], sample.hour[rows])
    takes_unit = (space.takes.units_out + space.takes.units_derated).astype(float)
    found = []
    for place in np.flatnonzero(margins.cost > 0):
        by_variable = evaluator.lost_mw * (takes_unit @ margins.per_unit_mw[place])
        more_load_mw = evaluator.net_load_mw - evaluator.net_load_mw[sample.hour[rows[place]]]
        by_hour = margins.per_load_mw[place] * more_load_mw
        threshold = (units[rows[[place]]] @ by_variable).item() - margins.cost[place]
        if by_variable.max() > ROUNDING:
            found.append(_tilted_region(usual, alternative.onto @ by_variable, by_hour - threshold))
    return found


def _tilted_region(usual: Independent, by_variable: Floats, by_hour: Floats) -> _Region:
    """The tilt that makes Chernoff's bound on the mean of the linear bound's positive part least."""
    counts = by_variable > 0
    prob = usual.prob[counts]
    scale = by_variable.max()

    def log_bound(steepness: float) -> float:
        slope = steepness / scale
        of_units = np.log1p(prob * np.expm1(slope * by_variable[counts])).sum()
        return float(of_units + logsumexp(slope * by_hour) - np.log(len(by_hour) * slope) - 1)

    best = minimize_scalar(log_bound, bounds=(1e-3, _STEEPEST), method="bounded", options={"xatol": 0.01})
    slope = tuning.REGION_SLACK * best.x / scale
    # The bound is loose where the units matter little beside the load. No mean exceeds the largest value.
    top = max(by_variable.sum() + by_hour.max(), ROUNDING)
    mean_cost = np.exp(min(best.fun, np.log(top)))
    return _Region(tilted(usual.odds, slope * by_variable), softmax(slope * by_hour).clip(1e-300), mean_cost)


def _distance(region: _Region, odds: Floats, hour_prob: Floats) -> float:
    """The relative entropy of a region's tilt from another background."""
    ratio = np.log(region.odds / odds)
    of_units = region.odds / (1 + region.odds) @ ratio - np.log((1 + region.odds) / (1 + odds)).sum()
    return float(of_units + rel_entr(region.hour_prob, hour_prob).sum())
