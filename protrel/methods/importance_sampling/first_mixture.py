"""The importance distribution before any cross-entropy run: what is known to matter without sampling."""

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.special import expit, rel_entr, softmax

from protrel.arrays import NONE, Flags, Floats, Ints, Sparse, incidence, normalised, pairs_within, sum_by
from protrel.methods.importance_sampling.distributions import Independent, Mixture, Variables

# Exponential tilts toward high load, alone or with large units out. Each is so far from the true
# distribution, as relative entropy: it makes states of about 1 in 20, 1,000 or a million usual.
_TILTS = ((1.5, False), (1.5, True), (5.0, True), (12.0, True))
_STEEPEST_SLOPE = 50.0
# What the crowded background adds on average. More unit outages too would double the error on the RBTS.
_MORE_NETWORK_OUTAGES = 0.8
_MORE_FAILURES_A_FAULT = 0.6
_MOST_ODDS = 9.0  # keeps every state possible, even if a failure is certain in one of the alternatives
_MOST_PAIRS = 10_000  # of protection failures; a batch would meet few of more


def first_mixture(
    variables: Variables,
    variants: list[Floats],
    net_load_mw: Floats,
    negligible_mw: float,
    unit_mw: Floats,
    unit_bus: Ints,
    edges: Ints,
    harm_mw: Floats,
) -> Mixture:
    """`variants` are the usual odds and any that lie far from them. The last four describe the variables.

    Each kind of forced set gets the same share, and so does each background.
    """
    usual = Independent(
        variables, np.where(variables.is_failure, variants[0].clip(0, _MOST_ODDS), variants[0])
    )
    variants = [
        usual.odds,
        _crowded(usual, unit_bus != NONE),
        *(np.where(variables.is_failure | (odds == 0), usual.odds, odds) for odds in variants[1:]),
    ]
    slopes = [(0.0, 0.0)]
    for entropy, with_units in _TILTS:
        if entropy == _TILTS[-1][0] and np.exp(-entropy) * unit_mw.max(initial=0) < negligible_mw:
            continue  # such states are the dearest to solve, and too rare to matter
        slope = _slope(usual.odds, unit_mw * with_units, net_load_mw, entropy)
        slopes.append((slope, slope * with_units))
    slopes = list(dict.fromkeys(slopes))
    backgrounds = [
        Independent(variables, tilted(odds, unit_mw * slope)) for _, slope in slopes for odds in variants
    ]
    hour_probs = np.array([softmax(slope * net_load_mw) for slope, _ in slopes for _ in variants])

    # Shares by the root of the probability lie between sampling by chance and trying all alike.
    singles = variables.alone(np.arange(len(variables)))
    prob = usual.present_prob
    by_root = np.sqrt(prob * edges)
    single_shares = sum(
        map(normalised, (by_root * variables.is_failure, by_root * ~variables.is_failure, prob * harm_mw))
    )
    groups = [_failure_pairs(variables), _power_stations(variables, unit_mw, unit_bus)]
    group_shares = [normalised(np.exp(sets @ np.log(usual.prob) / 2)) for sets in groups]
    forced = sparse.vstack([sparse.csr_array((1, len(variables)), dtype=bool), singles, *groups], "csr")
    shares = normalised(np.concatenate([[1.0], single_shares, *group_shares]))
    return Mixture(backgrounds, hour_probs, forced, np.outer(shares, normalised(np.ones(len(backgrounds)))))


def _crowded(usual: Independent, is_unit: Flags) -> Floats:
    """The same with more of the network out, so that overlaps are drawn too."""
    variables = usual.variables
    group = np.where(variables.is_failure, 2 + variables.process, is_unit)
    roots = np.sqrt(usual.prob)
    more = np.array([_MORE_NETWORK_OUTAGES, 0, _MORE_FAILURES_A_FAULT])
    added = more[group.clip(0, 2)] * roots / sum_by(group, roots, 0)[group]
    return np.asarray(usual.odds + added.clip(0, 0.5))


def tilted(odds: Floats, exponent: Floats) -> Floats:
    """The odds times the exponential of `exponent`, short of making any outage certain."""
    return np.asarray(np.maximum(np.minimum(odds * np.exp(exponent), _MOST_ODDS), odds))


def _slope(odds: Floats, unit_mw: Floats, net_load_mw: Floats, entropy: float) -> float:
    """Per MW of load or of capacity out: the tilt that lies so far from the true distribution."""
    odds = odds[unit_mw > 0]
    unit_mw = unit_mw[unit_mw > 0]
    scale_mw = max(np.ptp(net_load_mw), unit_mw.max(initial=0))

    def surplus(slope: float) -> float:
        old, new = expit(np.log([odds, tilted(odds, slope * unit_mw / scale_mw)]))
        of_hours = rel_entr(softmax(slope * net_load_mw / scale_mw), 1 / len(net_load_mw))
        return float((rel_entr(new, old) + rel_entr(1 - new, 1 - old)).sum() + of_hours.sum() - entropy)

    if not scale_mw:
        return 0.0
    slope = (
        _STEEPEST_SLOPE if surplus(_STEEPEST_SLOPE) < 0 else brentq(surplus, 0, _STEEPEST_SLOPE, xtol=1e-3)
    )
    return float(slope / scale_mw)


def _failure_pairs(variables: Variables) -> Sparse:
    """Two protection failures of one fault."""
    failure = np.flatnonzero(variables.is_failure)
    if (np.bincount(variables.fault[failure]) ** 2).sum() > 2 * _MOST_PAIRS:
        failure = failure[:0]
    one, other = failure[pairs_within(variables.fault[failure])]
    return variables.alone(one) + variables.alone(other)


def _power_stations(variables: Variables, unit_mw: Floats, unit_bus: Ints) -> Sparse:
    """All units at one bus down, which takes a source away."""
    units = np.flatnonzero(unit_bus != NONE)
    units = units[np.argsort(-unit_mw[units], kind="stable")]
    down = units[np.unique(variables.process[units], return_index=True)[1]]
    sets = incidence(unit_bus[down], down, (unit_bus.max(initial=0) + 1, len(variables)))
    return sets[np.flatnonzero(np.diff(sets.indptr) > 1)]
