"""Probability arithmetic that keeps the digits of very small figures."""

import math
from collections.abc import Iterable


def any_of(probabilities: Iterable[float]) -> float:
    """The chance that at least one of independent events happens."""
    total = 0.0
    for probability in probabilities:
        total += (1 - total) * probability
    return total


def at_least_once(expected_events: float) -> float:
    """The chance of one or more random events, where this many are expected: Grimes's Q."""
    return -math.expm1(-expected_events)


def count_distribution(probabilities: Iterable[float]) -> list[float]:
    """The chance that exactly 0, 1, 2, … of independent events happen."""
    chances = [1.0]
    for probability in probabilities:
        pairs = zip([*chances, 0.0], [0.0, *chances], strict=True)
        chances = [same * (1 - probability) + fewer * probability for same, fewer in pairs]
    return chances
