"""One batch of states: their weights in each alternative, their remainders, and what each row is worth."""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import Floats, Ints, Sparse, table
from protrel.methods.importance_sampling.alternatives import Alternative
from protrel.methods.importance_sampling.distributions import Independent, Mixture
from protrel.methods.importance_sampling.evaluator import Evaluator, Sample
from protrel.methods.importance_sampling.maintenance import without_barred_maintenance
from protrel.methods.importance_sampling.transitions import ending_rates, transitions_of
from protrel.units import HOURS_PER_YEAR

BATCH_STATES = 2048
_WORTH = (
    0.6,
    0.2,
    0.2,
)  # of the system's energy, which ends the run; of the load points' hours; of their rates
_FOLLOWED_CELLS = 40_000  # rows × edges in a batch. Following a row takes 10 to 30 evaluations.
_LEAST_FOLLOWED = 16
_BY_CHANCE = 0.2  # of the followed rows: a row without a remainder seldom has a neighbour with one


@dataclass(frozen=True)
class Draw:
    """States over the variables of all alternatives."""

    states: Sparse
    hour: Ints
    log_prob: Floats  # in the mixture
    seed: int

    @staticmethod
    def of(mixture: Mixture, generator: np.random.Generator) -> "Draw":
        """A batch."""
        states, hour = mixture.draw(BATCH_STATES, generator)
        return Draw(states, hour, mixture.log_prob(states, hour), int(generator.integers(2**63)))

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


def worth_of(alternative: Alternative, sample: Sample, remainder: Sparse, weight: Floats) -> Floats:
    """What each row means to the figures that should come out well. It adds up to 1, or is 0."""
    columns = alternative.singles.columns
    weighted = abs(remainder[:, columns.shed]).multiply(weight[:, None]).tocsr()
    total = np.abs(alternative.exact_means[columns.shed]) / HOURS_PER_YEAR + weighted.mean(axis=0)
    relative = weighted.multiply(1 / total.clip(1e-300)[None, :]).tocsr()
    to_system = weight * np.abs(remainder[:, columns.mw].sum(axis=1))
    to_points = np.sqrt((relative * relative).sum(axis=1))
    to_rates = to_points * (sample.variables @ ending_rates(alternative.space)[:-1])
    parts = zip(_WORTH, (to_system, to_points, to_rates), strict=True)
    return np.asarray(sum(share * part / (part.sum() or 1) for share, part in parts))


def followed_count(alternative: Alternative) -> int:
    """For how many rows of a batch the neighbouring states can be afforded."""
    return max(_FOLLOWED_CELLS // alternative.case.grid.graph.edge_count, _LEAST_FOLLOWED)


class Remainders:
    """What the control variates leave of a batch, and the transitions of the rows that are followed.

    A row is followed with a probability that grows with its worth, and then stands for those that are not:
    Russian roulette, which leaves every mean as it is.
    """

    def __init__(
        self, alternative: Alternative, evaluator: Evaluator, draw: Draw, operated: Sample, weight: Floats
    ) -> None:
        singles = alternative.singles
        sample = draw.sample(alternative)
        self.operated = operated
        self.outcomes = evaluator(operated)
        self.figures = singles.remainder(sample, self.outcomes)
        by_chance = (1 / len(sample) + weight / (weight.sum() or 1)) / 2
        share = (1 - _BY_CHANCE) * worth_of(
            alternative, sample, self.figures, weight
        ) + _BY_CHANCE * by_chance
        prob = np.minimum(share * followed_count(alternative), 1)
        rows = np.flatnonzero(draw.generator("roulette").random(len(prob)) < prob)
        self.followed = operated[rows]
        self.stands_for = table(rows, np.arange(len(rows)), 1 / prob[rows], (len(sample), len(rows)))
        self.terms = singles.terms(sample[rows])
        self.transitions = transitions_of(evaluator, self.followed)
