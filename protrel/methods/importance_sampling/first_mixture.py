"""The importance distribution before any cross-entropy run: what is known to matter without sampling."""

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.special import comb, expit, rel_entr, softmax

from protrel.arrays import Floats, Ints, Sparse, normalised, pairs_within, sum_by
from protrel.methods.importance_sampling import tuning
from protrel.methods.importance_sampling.distributions import Independent, Mixture, Variables

_STEEPEST_SLOPE = 50.0  # bounds the search for a tilt
_MOST_ODDS = 9.0  # keeps every state possible, even if a failure is certain in one of the alternatives


def first_mixture(
    variables: Variables,
    variants: list[Floats],
    prob_range: Floats,
    net_load_mw: Floats,
    unit_mw: Floats,
    edge_count: Ints,
    isolated_at: Sparse,
    negligible_mw: float,
) -> Mixture:
    """Each kind of forced set gets the same share, and so does each background.

    `variants` are the usual odds and any that lie far from them. `prob_range` is how far each variable's
    probability differs between the alternatives, and `unit_mw` and `edge_count` are what it takes out.
    `isolated_at` is variable × node: the ends of what it takes out for repair or maintenance.
    """
    usual = Independent(
        variables, np.where(variables.is_failure, variants[0].clip(0, _MOST_ODDS), variants[0])
    )
    variants = [
        usual.odds,
        _crowded(usual),
        *(np.where(variables.is_failure | (odds == 0), usual.odds, odds) for odds in variants[1:]),
    ]
    entropies = tuning.TILTS
    if np.exp(-entropies[-1]) * unit_mw.max(initial=0) < negligible_mw:
        entropies = entropies[:-1]  # such states are the dearest to solve, and too rare to matter
    slopes = sorted({0.0, *(_slope(usual.odds, unit_mw, net_load_mw, entropy) for entropy in entropies)})
    backgrounds = [
        Independent(variables, tilted(odds, unit_mw * slope)) for slope in slopes for odds in variants
    ]
    hour_probs = np.array([softmax(slope * net_load_mw) for slope in slopes for _ in variants])

    # Shares by the root of the probability lie between sampling by chance and trying all alike.
    nothing = sparse.csr_array((1, len(variables)), dtype=bool)
    singles = variables.alone(np.arange(len(variables)))
    by_root = np.sqrt(usual.present_prob * edge_count)
    single_shares = normalised(by_root * variables.is_failure) + normalised(by_root * ~variables.is_failure)
    single_shares += normalised(np.sqrt(prob_range))  # the savings come from these
    pairs = _pairs(variables, variables.failures_of), _pairs(variables, isolated_at.T)
    of_fault, at_bus = (normalised(np.exp(sets @ np.log(usual.prob) / 2)) for sets in pairs)
    at_bus *= tuning.PAIRS_AT_A_BUS * usual.network_outage_prob.sum()
    forced = sparse.vstack([nothing, singles, *pairs], "csr")
    shares = normalised(np.concatenate([[1.0], single_shares, of_fault, at_bus]))
    return Mixture(backgrounds, hour_probs, forced, np.outer(shares, normalised(np.ones(len(backgrounds)))))


def _crowded(usual: Independent) -> Floats:
    """The same with more of the network out, so that overlaps are drawn too."""
    variables = usual.variables
    roots = np.sqrt(usual.prob)
    is_network = ~variables.is_failure & ~variables.is_unit
    of_fault = sum_by(variables.process, roots * variables.is_failure, 0)[variables.process]
    added = tuning.MORE_NETWORK_OUTAGES * normalised(roots * is_network)
    added += tuning.MORE_FAILURES_A_FAULT * roots * variables.is_failure / of_fault.clip(1e-300)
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


def _pairs(variables: Variables, members: Sparse) -> Sparse:
    """The states with two members of one row: two protection failures of a fault, or two outages at a bus."""
    row, variable = members.nonzero()
    if comb(np.bincount(row), 2).sum() > tuning.MOST_PAIRS:
        row = row[:0]
    one, other = variable[pairs_within(row)]
    is_possible = variables.group[one] != variables.group[other]
    return variables.alone(one[is_possible]) + variables.alone(other[is_possible])
