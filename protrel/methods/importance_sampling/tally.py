"""One batch of states, summed up for each alternative. Figures are per hour."""

import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from protrel.arrays import Floats, Sparse
from protrel.methods.estimates import Estimate
from protrel.methods.importance_sampling.alternatives import Alternative, by_network
from protrel.methods.importance_sampling.batch import Draw, Remainders
from protrel.methods.importance_sampling.distributions import Mixture
from protrel.methods.importance_sampling.evaluator import has_entries
from protrel.methods.importance_sampling.transitions import Attribution, attribution_of
from protrel.units import HOURS_PER_YEAR


@dataclass(frozen=True)
class Tally:
    """The weighted remainders of one alternative."""

    figures: Estimate  # by averaged column
    energy: Estimate  # the system's, and its difference from the first alternative's
    customers: Estimate  # the mean rate, and the mean unavailability
    loss_of_load: Estimate
    shares: Sparse  # attributed column × variable, summed
    control_weights: Floats  # by listed row, summed: whose shares have to come off these
    guessed_shares: Sparse  # by how much the mixture favours each outage in the rows
    solves: int

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(**{name: value + getattr(other, name) for name, value in vars(self).items()})


def tallies_of(
    alternatives: list[Alternative], mixture: Mixture, number: int, generator: np.random.Generator
) -> list[Tally]:
    """The job that draws a batch. Alternatives that meet the same states share their evaluations."""
    draw = Draw.of(mixture, alternatives[0].effort.states, generator)
    weights = np.array([draw.weight(alternative) for alternative in alternatives])
    tallies = {}
    first_energy = None
    for own in by_network(alternatives):
        evaluator = copy.copy(alternatives[own[0]].singles.evaluator)
        found = None
        for position in own:
            alternative = alternatives[position]
            operated = draw.as_operated(alternative)
            if found is None or (found.operated.variables != operated.variables).nnz:
                found = Remainders(alternative, evaluator, draw, operated, weights[own].mean(axis=0))
                attribution = attribution_of(evaluator, operated[found.cause_rows], draw.generator("order"))
            energy = weights[position] * found.figures[:, evaluator.columns.mw].sum(axis=1)
            first_energy = energy if first_energy is None else first_energy
            energies = np.column_stack([energy, first_energy - energy])
            tallies[position] = _tally(
                alternative, mixture, draw, found, attribution, weights[position], energies
            )
    return [tallies[position] for position in range(len(alternatives))]


def _tally(
    alternative: Alternative,
    mixture: Mixture,
    draw: Draw,
    found: Remainders,
    attribution: Attribution,
    weight: Floats,
    energies: Floats,
) -> Tally:
    columns = alternative.singles.columns
    rates = found.transitions.rates(alternative.space)
    more = rates - found.rate_terms @ alternative.listed_rates
    more = more.multiply(abs(more) > 1e-12 * abs(rates))  # what is left of equal sums is rounding
    figures = (found.figures + found.rate_rows_stand_for @ more).multiply(weight[:, None]).tocsr()
    customers = [
        figures[:, part] @ alternative.case.customer_weights for part in (columns.rate, columns.interrupted)
    ]
    control = cut_off_control(alternative)
    cut_off = found.outcomes[:, columns.cut_off]
    loss = has_entries(cut_off) - cut_off[:, [control.point]].sum(axis=1)
    loss -= draw.sample(alternative).variables @ control.added
    cause_weight = weight @ found.cause_rows_stand_for
    favoured = found.operated.variables.multiply((mixture.favour**2 @ alternative.onto)[None, :]).tocsr()
    favoured = favoured.multiply(1 / favoured.sum(axis=1).clip(1e-300)[:, None])
    return Tally(
        Estimate.of(figures),
        Estimate.of(energies),
        Estimate.of(np.column_stack(customers)),
        Estimate.of(figures[:, columns.loss_of_load].toarray() + (weight * loss)[:, None]),
        attribution.shares(cause_weight, rates[found.cause_places]),
        cause_weight @ found.terms[found.cause_rows],
        (abs(figures[:, columns.attributed]).T @ favoured).tocsr(),
        int(found.outcomes[:, columns.needed_solve].sum()),
    )


class CutOffControl(NamedTuple):
    """The control variate for whether any load point is cut off, which the cut sets do not tell."""

    point: int  # the load point that is cut off most
    added: Floats  # by variable: what it adds to that alone
    mean_h_per_year: float


def cut_off_control(alternative: Alternative) -> CutOffControl:
    """That of one alternative."""
    singles = alternative.singles
    hours = alternative.cut_off.unavailability_h_per_year
    point = int(hours.argmax())
    added = singles.first_cut_off - singles.added_cut_off[:, [point]].sum(axis=1)
    return CutOffControl(point, added, hours[point] + alternative.prob[:-1] @ added * HOURS_PER_YEAR)
