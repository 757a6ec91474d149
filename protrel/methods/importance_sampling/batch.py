"""One batch of states: their weights in each alternative, their remainders, and the importance of each."""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import Floats, Ints, Sparse, normalised, rows_where, table
from protrel.methods.importance_sampling import tuning
from protrel.methods.importance_sampling.alternatives import Alternative
from protrel.methods.importance_sampling.distributions import Independent, Mixture
from protrel.methods.importance_sampling.evaluator import Evaluator, Sample, has_entries
from protrel.methods.importance_sampling.maintenance import without_barred_maintenance
from protrel.methods.importance_sampling.transitions import ending_rates, transitions_of, worth_trying
from protrel.units import HOURS_PER_YEAR


@dataclass(frozen=True)
class Draw:
    """States over the variables of all alternatives."""

    states: Sparse
    hour: Ints
    log_prob: Floats  # in the mixture
    seed: int

    @staticmethod
    def of(mixture: Mixture, count: int, generator: np.random.Generator) -> "Draw":
        """A batch. States of little weight are the dearest to solve, so only some are kept.

        Those weigh more for it, and the others become the intact network with no weight: Russian roulette.
        """
        states, hour = mixture.draw(count, generator)
        log_prob = mixture.log_prob(states, hour)
        if mixture.light_weight:
            lightness = mixture.usual_weight(states, log_prob) / mixture.light_weight
            kept_prob = np.sqrt(lightness).clip(mixture.least_kept_prob, 1)
            is_kept = generator.random(count) < kept_prob
            states = rows_where(states, is_kept)
            log_prob = np.where(is_kept, log_prob + np.log(kept_prob), np.inf)
        return Draw(states, hour, log_prob, int(generator.integers(2**63)))

    def generator(self, purpose: str) -> np.random.Generator:
        """For whatever else is random: the same numbers for each alternative."""
        return np.random.default_rng([self.seed, *purpose.encode()])

    def sample(self, alternative: Alternative) -> Sample:
        """The states in an alternative's own variables."""
        return Sample((self.states @ alternative.onto).sorted_indices(), self.hour)

    def as_operated(self, alternative: Alternative) -> Sample:
        """The same without maintenance that could not have begun."""
        drawn = self.sample(alternative).variables
        return Sample(without_barred_maintenance(alternative.case, drawn, self.generator("ages")), self.hour)

    def weight(self, alternative: Alternative, independent: Independent | None = None) -> Floats:
        """The likelihood ratios: the mean of weight × figure is the figure's true mean."""
        logs = (independent or alternative.independent).log_prob(self.states) - self.log_prob
        if alternative.storms:
            logs += alternative.storms.log_factor(
                self.sample(alternative).variables, self.generator("weather")
            )
        return np.exp(logs)


def importance_of(alternative: Alternative, remainder: Sparse, weight: Floats) -> Floats:
    """What each row means to the figures that should come out well. It adds up to 1, or is 0."""
    columns = alternative.singles.columns
    weighted = abs(remainder[:, columns.shed]).multiply(weight[:, None]).tocsr()
    total = np.abs(alternative.exact_means[columns.shed]) / HOURS_PER_YEAR + weighted.mean(axis=0)
    relative = weighted.multiply(1 / total.clip(1e-300)[None, :]).tocsr()
    to_system = weight * np.abs(remainder[:, columns.mw].sum(axis=1))
    to_points = np.sqrt((relative * relative).sum(axis=1))
    share = tuning.FOR_LOAD_POINTS
    return (1 - share) * normalised(to_system) + share * normalised(to_points)


class Remainders:
    """What the control variates leave of a batch, and the rows that are chosen for rates and for causes.

    Both take many more evaluations. A row is chosen with a probability that grows with its importance, and
    then stands for those that are not: Russian roulette, which leaves every mean as it is.
    """

    def __init__(
        self, alternative: Alternative, evaluator: Evaluator, draw: Draw, operated: Sample, weight: Floats
    ) -> None:
        singles = alternative.singles
        effort = alternative.effort
        sample = draw.sample(alternative)
        self.operated = operated
        self.outcomes = evaluator(operated)
        self.figures = singles.remainder(sample, self.outcomes)
        by_chance = (1 / len(sample) + normalised(weight)) / 2
        importance = importance_of(alternative, self.figures, weight)
        share = (1 - tuning.BY_CHANCE) * importance + tuning.BY_CHANCE * by_chance
        # Two outages that each shed alone can leave no remainder, and yet make one interruption of two.
        sheds = has_entries(self.outcomes[:, evaluator.columns.whole]) & ~singles.is_enumerated(sample)
        by_ending = normalised(weight * sheds * (sample.variables @ ending_rates(alternative.space)[:-1]))
        rate_prob = ((1 - tuning.BY_ENDING) * share + tuning.BY_ENDING * by_ending) * effort.rows_for_rates
        cause_prob = np.minimum(share * effort.rows_for_causes, rate_prob)
        luck = draw.generator("roulette").random(len(share))
        rate_rows, self.rate_rows_stand_for = _roulette(rate_prob, luck)
        self.cause_rows, self.cause_rows_stand_for = _roulette(cause_prob, luck)
        self.terms = singles.terms(sample)
        self.rate_terms = self.terms[rate_rows]
        tried = worth_trying(evaluator, operated[rate_rows], effort.units_for_rates, draw.generator("units"))
        self.transitions = transitions_of(evaluator, operated[rate_rows], tried)
        self.cause_places = np.searchsorted(rate_rows, self.cause_rows)  # the same luck makes them a subset


def _roulette(prob: Floats, luck: Floats) -> tuple[Ints, Sparse]:
    """The rows that are chosen, and row × chosen row: for how many each stands."""
    rows = np.flatnonzero(luck < prob)
    return rows, table(rows, np.arange(len(rows)), 1 / prob[rows].clip(0, 1), (len(prob), len(rows)))
