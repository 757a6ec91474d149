"""Pilot runs that move the mixture toward the states that matter: the cross-entropy method.

They also find the few outages that do harm only together, such as a line and two large units. Left to chance
those are drawn seldom and weigh much, and a run that misses them understates its error. No pilot run is part
of any estimate.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from protrel.arrays import Floats, Sparse, distinct, entry_rows, incidence, row_hashes, sum_by
from protrel.methods.case import Sampling
from protrel.methods.importance_sampling.alternatives import Alternative, by_network
from protrel.methods.importance_sampling.batch import Draw, followed_count, worth_of
from protrel.methods.importance_sampling.distributions import Mixture
from protrel.methods.importance_sampling.evaluator import Sample, has_entries
from protrel.methods.importance_sampling.transitions import candidates, without
from protrel.progress import progress
from protrel.units import HOURS_PER_YEAR

_LEAST_RUNS = 3
_MOST_RUNS = 16
_BATCHES_A_RUN = 4  # a long study gets more pilot runs: one for so many of the batches that it will need
_MOST_EXAMPLES = 32  # of each of two kinds in a run, whose critical outages are looked for
_LEAST_DROP = 0.4  # an outage is critical if this share of the remainder goes with it; 0.5 marks one of two
_FOUND_SHARE = 0.12  # of all draws, for the sets found in one run
_RARE = 0.01  # a less likely outage is seldom drawn unless it is forced


@dataclass(frozen=True)
class Pilot:
    """What the pilot runs leave."""

    mixture: Mixture
    usual_weight: float  # the median of the states that were not enumerated; 0 if there are none


def piloted(alternatives: list[Alternative], start: Mixture, sampling: Sampling) -> Pilot:
    """The mixture for the estimate."""
    generator = np.random.default_rng(sampling.seed)
    first = alternatives[0]
    mixture = start
    draws = []
    worths = []
    with progress("Looking for the states that matter") as report:
        for run in range(1, _MOST_RUNS + 1):
            draw = Draw.of(mixture, generator)
            weights = np.array([draw.weight(alternative) for alternative in alternatives])
            energy, worth, sets = _examined(draw, alternatives, weights)
            draws.append(draw)
            worths.append(worth)
            start = start.widened(sets, _FOUND_SHARE)
            mixture = _refitted(mixture.widened(sets, _FOUND_SHARE), start, draws, np.concatenate(worths))
            wanted_mwh = sampling.tolerance * (first.exact_mwh + energy.mean())
            if run >= _LEAST_RUNS and energy.var() <= wanted_mwh**2 * len(energy) * run * _BATCHES_A_RUN:
                break
            report(run / max(_LEAST_RUNS, run + 1), "")
    weight = weights[0][~first.singles.is_enumerated(draw.sample(first)) & (weights[0] > 0)]
    return Pilot(mixture, float(np.median(weight)) if len(weight) else 0.0)


def _refitted(mixture: Mixture, start: Mixture, draws: list[Draw], worth: Floats) -> Mixture:
    """A third of the shares stays as it started, so that nothing is ruled out for having been missed.

    A third goes to what drew the worthy rows. The last goes to each rare outage in them by itself, which
    leads to overlaps like theirs: without that, the variance on the RBTS at peak is some 20 times as large.
    """
    if not worth.any():
        return start
    states = sparse.vstack([draw.states for draw in draws], "csr")
    credit = mixture.credited(states, np.concatenate([draw.hour for draw in draws]), worth)
    row = entry_rows(states)
    is_rare = start.backgrounds[0].present_prob[states.indices] < _RARE
    count = sum_by(row, is_rare, len(worth))
    alone = sum_by(1 + states.indices, is_rare * (worth / count.clip(1))[row], len(credit))
    alone[0] = worth[count == 0].sum()
    return replace(
        start, shares=(start.shares + credit + np.outer(alone / alone.sum(), credit.sum(axis=0))) / 3
    )


def _examined(draw: Draw, alternatives: list[Alternative], weights: Floats) -> tuple[Floats, Floats, Sparse]:
    """Each row's weighted energy in the first alternative, its worth, and the worthiest rows' sets."""
    groups = by_network(alternatives)
    energy = np.zeros(weights.shape)
    worth = np.zeros(len(draw.hour))
    found = []
    for own in groups:
        alternative = alternatives[own[0]]
        singles = alternative.singles
        sample = draw.sample(alternative)
        weight = weights[own].mean(axis=0)
        remainder = singles.remainder(sample, singles.evaluator(sample))
        energy[own] = weights[own] * remainder[:, singles.columns.mw].sum(axis=1) * HOURS_PER_YEAR
        own_worth = worth_of(alternative, sample, remainder, weight)
        worth += own_worth / len(groups)
        # Rows that weigh much, and rows that do much harm but may weigh little for other outages in them.
        ranks = own_worth, own_worth / weight.clip(1e-300) ** 0.75
        count = min(_MOST_EXAMPLES, followed_count(alternative) // 2, np.count_nonzero(own_worth))
        rows = np.union1d(*(np.argsort(-rank, kind="stable")[:count] for rank in ranks))
        found.append(_critical(alternative, sample[rows], remainder[rows]) @ alternative.onto.T)
    to_savings = np.abs(energy - energy[0]).sum(axis=0)
    sets = sparse.vstack(found, "csr")
    first = np.sort(distinct(row_hashes(sets))[0])
    return energy[0], worth + to_savings / (to_savings.sum() or 1), sets[first[has_entries(sets)[first]]]


def _critical(alternative: Alternative, sample: Sample, remainder: Sparse) -> Sparse:
    """Row × variable: those without which much of the row's remainder is gone."""
    singles = alternative.singles
    space = alternative.space
    row, variable = candidates(singles.evaluator, sample)
    less = without(space, sample[row], variable)
    left_mw = abs(singles.remainder(less, singles.evaluator(less))[:, singles.columns.mw]).sum(axis=1)
    is_critical = left_mw < (1 - _LEAST_DROP) * abs(remainder[:, singles.columns.mw]).sum(axis=1)[row]
    owner = incidence(row[is_critical], np.flatnonzero(is_critical), (len(sample), len(row)))
    return owner @ space.only(variable)
