"""What each of many changes of protection saves alone, all from the same samples.

A change alters the probabilities of a few variables, and so the weights of the states that have those: the
likelihood ratio method (Rubinstein and Kroese, Simulation and the Monte Carlo Method, chapter 7).
"""

import copy
from dataclasses import replace

import numpy as np
from scipy import sparse

from protrel.arrays import Floats, Sparse, log_not, sum_by, table
from protrel.methods.case import Case, Sampling
from protrel.methods.cut_sets import connectivity_savings
from protrel.methods.estimates import Estimate
from protrel.methods.importance_sampling.alternatives import Alternative, alternatives_of
from protrel.methods.importance_sampling.batch import Draw, Remainders
from protrel.methods.importance_sampling.cross_entropy import tuned_mixture
from protrel.methods.importance_sampling.distributions import INSTANT_H, Independent, Mixture, odds_of
from protrel.methods.importance_sampling.stopping import Precision, sum_of_batches
from protrel.methods.importance_sampling.transitions import Transitions, ending_rates
from protrel.methods.indices import Savings
from protrel.methods.overloads import intact_warnings, unsolved_warnings
from protrel.outages.changes import Changes
from protrel.outages.state import StateSpace
from protrel.units import HOURS_PER_YEAR

_LEAST_ODDS = 1e-60  # in place of 0, so that a change can make an impossible state possible by a ratio


def sampled_savings(case: Case, changes: Changes, sampling: Sampling) -> Savings:
    """The energy and the cost that each change would save."""
    # Each changed probability lies between these two, so the mixture covers every change.
    alternatives, start = alternatives_of(
        [case], sampling, (changes.envelope(case.space), _lowest(changes, case.space))
    )
    base = alternatives[0]
    job = _Batch(base, changes, tuned_mixture(alternatives, start, sampling).mixture)
    cut_off = connectivity_savings(case, changes)
    exact = np.array([cut_off.ens_mwh_per_year, cut_off.cost_per_year]) + job.listed_savings()

    def savings(sums: list[Estimate]) -> Savings:
        whole, *saved = sums
        sampled = np.array([part.mean for part in saved]) + job.of_all_states(whole)
        energy, cost = exact + sampled * HOURS_PER_YEAR
        energy_error, cost_error = (part.cautious_error * HOURS_PER_YEAR for part in saved)
        return Savings(energy, energy_error, cost, cost_error)

    def precision(sums: list[Estimate]) -> Precision:
        found = savings(sums)
        energy = sums[0][:1]
        energy_mwh = base.exact_mwh + energy.mean * HOURS_PER_YEAR
        return Precision(
            energy_mwh,
            energy.cautious_error * HOURS_PER_YEAR,
            found.ens_mwh_per_year,
            found.std_error_mwh_per_year,
        )

    sums, unmet = sum_of_batches(job, base.effort.states, precision, sampling)
    unsolved_h = base.listed_means[base.singles.columns.unsolved].item() + sums[0].mean[2] * HOURS_PER_YEAR
    return replace(
        savings(sums),
        warnings=(*intact_warnings(case), *unsolved_warnings(unsolved_h), *cut_off.warnings, *unmet),
    )


def _lowest(changes: Changes, space: StateSpace) -> StateSpace:
    """The state space with each probability and rate at the lowest that any change gives it, or as it is."""
    prob = space.failures.prob.copy()
    rate = space.processes.rate_per_year.copy()
    np.minimum.at(prob, changes.failure, changes.prob)
    np.minimum.at(rate, changes.process, changes.rate_per_year)
    processes = replace(space.processes, rate_per_year=rate)
    return replace(space, processes=processes, failures=replace(space.failures, prob=prob))


class _Batch:
    """Matrices are variable × change, with one more row for the intact network or the passing of an hour."""

    def __init__(self, base: Alternative, changes: Changes, mixture: Mixture) -> None:
        space = base.space
        self._base = base
        self._mixture = mixture
        self._independent = Independent(base.independent.variables, base.independent.odds.clip(_LEAST_ODDS))
        shape = len(space) + 1, changes.count
        failure = space.failure_variable[changes.failure]
        fault = space.first_stage[space.process[failure]]
        trip = space.first_stage[changes.process]
        variable = np.append(failure, trip)
        change = np.append(changes.failure_change, changes.process_change)
        reset_h = changes.outage_h.clip(INSTANT_H)
        old = odds_of(space)[variable].clip(_LEAST_ODDS)
        new = np.append(
            np.expm1(-log_not(changes.prob)), changes.rate_per_year * reset_h / HOURS_PER_YEAR
        ).clip(_LEAST_ODDS)
        # A state's weight changes for each variable that it has, and for each that it could have but lacks.
        lacking = np.split(np.log1p(old) - np.log1p(new), [len(failure)])
        self._log_ratios = table(variable, change, np.log(new / old), shape)
        self._log_ratios += table(fault, changes.failure_change, lacking[0], shape)
        self._common_ratio = np.exp(sum_by(changes.process_change, lacking[1], changes.count))
        given = np.append(base.prob[fault], np.ones(len(trip)))
        self._prob_steps = table(variable, change, given * (new / (1 + new) - old / (1 + old)), shape)
        self._ending_rate_steps = table(
            trip, changes.process_change, 1 / reset_h - ending_rates(space)[trip], shape
        )

    def listed_savings(self) -> Floats:
        """Energy and cost by change, a year: the exact savings in the single outages' control."""
        singles = self._base.singles
        ends = singles.mean_terms @ self._priced_ends(singles.transitions)
        energy, cost = self._values(singles.mean_terms @ singles.figures, ends)
        new_prob = (
            self._ending_rate_steps.multiply(self._base.prob[:, None])
            + self._ending_rate_steps * self._prob_steps
        )
        added = np.array([energy @ self._prob_steps, cost @ self._prob_steps + ends.diagonal() @ new_prob])
        return np.asarray(-added * HOURS_PER_YEAR)

    def of_all_states(self, whole: Estimate) -> Floats:
        """Energy and cost by change: the part that is in every state's weight, too small to add an error."""
        return np.outer(whole.mean[:2], 1 - self._common_ratio)

    def __call__(self, number: int, generator: np.random.Generator) -> list[Estimate]:
        """The remainder's energy, cost and unsolved hours; then each change's energy and cost saved."""
        base = self._base
        draw = Draw.of(self._mixture, base.effort.states, generator)
        weight = draw.weight(base, self._independent)
        ratios = draw.sample(base).variables @ self._log_ratios[:-1]
        ratios.data = np.expm1(ratios.data)
        gains = sparse.diags_array(weight) @ ratios @ sparse.diags_array(self._common_ratio)
        operated = draw.as_operated(base)
        evaluator = copy.copy(base.singles.evaluator)
        if base.case.demand.cost_per_interruption.any():
            found = Remainders(base, evaluator, draw, operated, weight + abs(gains).sum(axis=1))
            remainder = found.figures
            control = found.rate_terms @ self._priced_ends(base.singles.transitions)
            ends = found.rate_rows_stand_for @ (self._priced_ends(found.transitions) - control)
        else:
            remainder = base.singles.remainder(draw.sample(base), evaluator(operated))
            ends = sparse.csr_array((len(weight), self._log_ratios.shape[0]))
        energy, cost = self._values(remainder, ends)
        quicker = ends @ self._ending_rate_steps
        unsolved = remainder[:, base.singles.columns.unsolved].sum(axis=1)
        return [
            Estimate.of(np.column_stack([energy, cost, unsolved]) * weight[:, None]),
            Estimate.of(-gains.multiply(energy[:, None])),
            Estimate.of(-gains.multiply(cost[:, None]) - quicker.multiply(weight[:, None]) - quicker * gains),
        ]

    def _priced_ends(self, transitions: Transitions) -> Sparse:
        """Row × variable: the price of the interruptions that end each time its stage does."""
        base = self._base
        price = transitions.ends[:, base.singles.columns.rate] @ base.case.demand.cost_per_interruption
        shape = transitions.row_count, self._log_ratios.shape[0]
        return table(transitions.row, transitions.variable, price, shape)

    def _values(self, figures: Sparse, ends: Sparse) -> tuple[Floats, Floats]:
        columns = self._base.singles.columns
        cost = figures[:, columns.cost_per_h].sum(axis=1) + ends @ ending_rates(self._base.space)
        return figures[:, columns.mw].sum(axis=1), cost
