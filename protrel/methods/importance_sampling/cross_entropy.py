"""The cross-entropy method: pilot runs that move the importance distribution toward the states that matter.

They also find the few outages that do harm only together, such as a line and two large units. Left to chance
those are drawn seldom and have large weights, and a run that misses them understates its error. None of these
runs is part of any estimate (Rubinstein and Kroese, The Cross-Entropy Method, 2004).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from protrel.arrays import Floats, Sparse, distinct, entry_rows, incidence, normalised, row_hashes, sum_by
from protrel.methods.case import Sampling
from protrel.methods.importance_sampling import tuning
from protrel.methods.importance_sampling.alternatives import Alternative, by_network
from protrel.methods.importance_sampling.batch import Draw, importance_of
from protrel.methods.importance_sampling.distributions import Mixture
from protrel.methods.importance_sampling.evaluator import Sample, has_entries
from protrel.methods.importance_sampling.regions import short_regions
from protrel.methods.importance_sampling.transitions import without, worth_trying
from protrel.progress import progress
from protrel.units import HOURS_PER_YEAR


@dataclass(frozen=True)
class Tuned:
    """What the runs leave."""

    mixture: Mixture
    median_weight: float  # of the states that were not enumerated; 0 if there are none


def tuned_mixture(alternatives: list[Alternative], start: Mixture, sampling: Sampling) -> Tuned:
    """The mixture for the estimate."""
    generator = np.random.default_rng(sampling.seed)
    first = alternatives[0]
    effort = first.effort
    mixture = start
    draws = []
    importances = []
    energies = []
    with progress("Looking for the states that matter") as report:
        for run in range(1, tuning.MOST_RUNS + 1):
            draw = Draw.of(mixture, effort.run_states, generator)
            weights = np.array([draw.weight(alternative) for alternative in alternatives])
            energy, importance, sets = _examined(draw, alternatives, weights)
            draws.append(draw)
            energies.append(energy)
            importances.append(importance)
            regions = short_regions(first, draw.sample(first), importance, start, effort.rows_for_regions)
            start = start.with_sets(sets).with_regions(regions)
            mixture = mixture.with_sets(sets).with_regions(regions)
            mixture = _refitted(mixture, start, draws, np.concatenate(importances))
            wanted_mwh = sampling.tolerance * (first.exact_mwh + energy.mean())
            is_enough = energy.var() <= wanted_mwh**2 * effort.states * run * tuning.BATCHES_A_RUN
            if is_enough and run >= effort.least_runs:
                break
            report(run / (run + 1), "")
    weight = weights[0][~first.singles.is_enumerated(draw.sample(first)) & (weights[0] > 0)]
    mixture = mixture.with_plain_draws(effort.plain_states / effort.states)
    if effort.least_kept_percent < 100:
        light_weight = _light_weight(mixture, draws, np.abs(np.concatenate(energies)))
        mixture = replace(mixture, light_weight=light_weight, least_kept_prob=effort.least_kept_percent / 100)
    return Tuned(mixture, float(np.median(weight)) if len(weight) else 0.0)


def _light_weight(mixture: Mixture, draws: list[Draw], energy: Floats) -> float:
    """The weight below which states carry little of the energy."""
    if not energy.any():
        return 0.0
    weights = [mixture.usual_weight(draw.states, mixture.log_prob(draw.states, draw.hour)) for draw in draws]
    return float(
        np.quantile(np.concatenate(weights), tuning.LIGHT_SHARE, method="inverted_cdf", weights=energy)
    )


def _refitted(mixture: Mixture, start: Mixture, draws: list[Draw], importance: Floats) -> Mixture:
    """A third of the shares stays as it started, so that nothing is ruled out for having been missed.

    A third goes to what drew the important rows. The last goes to each rare outage in them by itself, which
    leads to overlaps like theirs.
    """
    if not importance.any():
        return start
    states = sparse.vstack([draw.states for draw in draws], "csr")
    hour = np.concatenate([draw.hour for draw in draws])
    credit = mixture.credited(states, hour, importance)
    row = entry_rows(states)
    is_rare = start.backgrounds[0].present_prob[states.indices] < tuning.RARE_PROB
    count = sum_by(row, is_rare, len(importance))
    alone = sum_by(1 + states.indices, is_rare * (importance / count.clip(1))[row], len(credit))
    alone[0] = importance[count == 0].sum()
    return replace(
        mixture, shares=(start.shares + credit + np.outer(alone / alone.sum(), credit.sum(axis=0))) / 3
    )


def _examined(draw: Draw, alternatives: list[Alternative], weights: Floats) -> tuple[Floats, Floats, Sparse]:
    """Each row's weighted energy in the first alternative, its importance, and the sets that matter."""
    groups = by_network(alternatives)
    energy = np.zeros(weights.shape)
    importance = np.zeros(len(draw.hour))
    found = []
    for own in groups:
        alternative = alternatives[own[0]]
        singles = alternative.singles
        sample = draw.sample(alternative)
        weight = weights[own].mean(axis=0)
        remainder = singles.remainder(sample, singles.evaluator(sample))
        energy[own] = weights[own] * remainder[:, singles.columns.mw].sum(axis=1) * HOURS_PER_YEAR
        own_importance = importance_of(alternative, remainder, weight)
        importance += own_importance / len(groups)
        count = min(alternative.effort.rows_for_sets, np.count_nonzero(own_importance))
        rows = np.sort(np.argsort(-own_importance, kind="stable")[:count])
        critical = _critical(alternative, sample[rows], remainder[rows], draw.generator("units"))
        found.append(critical @ alternative.onto.T)
    to_savings = np.abs(energy - energy[0]).sum(axis=0)
    sets = sparse.vstack(found, "csr")
    first = np.sort(distinct(row_hashes(sets))[0])
    return energy[0], importance + normalised(to_savings), sets[first[has_entries(sets)[first]]]


def _critical(
    alternative: Alternative, sample: Sample, remainder: Sparse, generator: np.random.Generator
) -> Sparse:
    """Row × variable: those without which much of the row's remainder is gone."""
    singles = alternative.singles
    space = alternative.space
    unit_count = 3 * alternative.effort.units_for_rates  # a unit that is left out spoils the set
    row, variable = worth_trying(singles.evaluator, sample, unit_count, generator).nonzero()
    less = without(space, sample[row], variable)
    left_mw = abs(singles.remainder(less, singles.evaluator(less))[:, singles.columns.mw]).sum(axis=1)
    is_critical = left_mw < (1 - tuning.LEAST_DROP) * abs(remainder[:, singles.columns.mw]).sum(axis=1)[row]
    owner = incidence(row[is_critical], np.flatnonzero(is_critical), (len(sample), len(row)))
    return owner @ space.only(variable)
