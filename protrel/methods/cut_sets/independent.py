"""The availability of a set of components when the processes are independent: a series system.

It is Π (1 − h), where h is the probability that a process has a member out. The product is split by the order
of overlap, the number of processes that are down at once, with Newton's identities. So an order can be left
out, and a rare overlap is not lost in the rounding of a frequent one.
"""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from protrel.arrays import Flags, Floats, slices
from protrel.methods.cut_sets.failure_modes import ModeProbs
from protrel.methods.cut_sets.inclusion_exclusion import Availability, Values

_LEAST_ORDERS = 4  # in one column, the fifth and higher orders keep about 6 digits
_ROUNDING = 8 * np.finfo(float).eps
_MODES_AT_ONCE = 8_000  # stays in the processor's cache


@dataclass(frozen=True)
class Independent(Availability):
    """The columns are the orders from 1 up, and last all higher orders together.

    The summands are h, h², … and ln(1 − h); then f, f h, … and f / (1 − h), where f is how often a process
    takes a member out.
    """

    max_order: int

    @property
    def _orders(self) -> int:
        return max(self.max_order, _LEAST_ORDERS)

    def counted(self, is_within_order: Flags, is_subtracted: Flags) -> Flags:
        """All orders for a cut within `max_order`, and for a larger one up to so many processes at a time."""
        return is_within_order[:, None] | (np.arange(self._orders + 1) < self.max_order)

    def summands(self, modes: ModeProbs) -> Floats:
        """Mode × summand."""
        space = self.space
        clearing = space.first_stage[modes.process]
        isolated = space.second_stage[modes.process]
        prob = space.prob[clearing] * modes.clearing + space.prob[isolated] * modes.isolated
        rate = space.frequency_per_year[clearing] * modes.clearing
        summands = np.empty((len(prob), 2 * self._orders + 2))
        for rows in slices(len(prob), _MODES_AT_ONCE):
            powers = _powers(prob[rows], self._orders)
            factors = [*powers[:-1], 1 / (1 - prob[rows])]
            columns = [*powers[1:], np.log1p(-prob[rows]), *(rate[rows] * factor for factor in factors)]
            np.stack(columns, axis=1, out=summands[rows])
        return summands

    def values(self, sums: Floats) -> tuple[Values, Values]:
        """Set × column, and the rounding errors."""
        prob_sums, rate_sums = np.split(np.ascontiguousarray(sums.T), 2)
        probs, rates = _by_order(prob_sums, rate_sums)
        total_rate = -np.exp(prob_sums[-1]) * rate_sums[-1]
        values = Values(
            np.column_stack([*probs[1:], np.expm1(prob_sums[-1]) - sum(probs[1:])]),
            np.column_stack([*rates[1:], total_rate - sum(rates[1:])]),
        )
        powers = _powers(prob_sums[0], self._orders - 1)
        errors = _ROUNDING * np.column_stack([*powers, powers[0]])
        return values, Values(errors * prob_sums[0, :, None], errors * rate_sums[0, :, None])

    def slopes(self, sums: Floats, weights: Values) -> Floats:
        """Set × summand."""
        prob_sums, rate_sums = np.split(np.ascontiguousarray(sums.T), 2)
        probs, rates = _by_order(prob_sums, rate_sums)
        # The last column is the whole product less the other columns.
        prob_weights = np.ascontiguousarray((weights.prob - weights.prob[:, -1:]).T[:-1])
        rate_weights = np.ascontiguousarray((weights.rate_per_year - weights.rate_per_year[:, -1:]).T[:-1])
        available = np.exp(prob_sums[-1])
        by_prob_sum = [
            -(_dot(prob_weights[power:], probs) + _dot(rate_weights[power:], rates)) / (power + 1)
            for power in range(self._orders)
        ]
        by_rate_sum = [-_dot(rate_weights[power:], probs) for power in range(self._orders)]
        by_log = available * (weights.prob[:, -1] - weights.rate_per_year[:, -1] * rate_sums[-1])
        return np.column_stack(
            [*by_prob_sum, by_log, *by_rate_sum, -available * weights.rate_per_year[:, -1]]
        )


def _powers(values: Floats, highest: int) -> list[Floats]:
    return list(accumulate([values] * highest, np.multiply, initial=np.ones(len(values))))


def _by_order(prob_sums: Floats, rate_sums: Floats) -> tuple[list[Floats], list[Floats]]:
    """The parts of the product, and of its change as outages begin, from the order 0 up."""
    probs = [np.ones(prob_sums.shape[1])]
    rates = [np.zeros(prob_sums.shape[1])]
    for order in range(1, len(prob_sums)):
        rates.append(-_dot(rate_sums, probs[::-1]))
        probs.append(-_dot(prob_sums, probs[::-1]) / order)
    return probs, rates


def _dot(first: Floats, second: list[Floats]) -> Floats:
    return np.asarray(sum(one * other for one, other in zip(first, second, strict=False)))
