"""Lognormal factors on uncertain inputs, spread evenly by quasi-Monte Carlo.

An error factor is the ratio of the 95th percentile to the median, as in probabilistic risk assessment.
"""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral, Real

import numpy as np
from scipy.special import ndtri

from protrel.arrays import Floats
from protrel.errors import Problem
from protrel.planning.inputs import COLUMN_BY_NAME, NUMERIC_KINDS, PRICES, SCALED_SETTINGS, input_named

DEFAULT_SAMPLES = 200
SAMPLES_FOR_PERCENTILES = 20  # with fewer, no draw lies beyond the 5th or the 95th
_MOST_SAMPLES = 1_000_000


def draw_problems(error_factors: object, samples: object) -> list[Problem]:
    """What is wrong with the error factors or the number of samples."""
    problems = []
    if (
        isinstance(samples, bool)
        or not isinstance(samples, Integral)
        or not 1 <= int(samples) <= _MOST_SAMPLES
    ):
        problems.append(
            Problem(f"samples cannot be {samples!r}", f"Give a whole number from 1 to {_MOST_SAMPLES:,}.")
        )
    if not isinstance(error_factors, Mapping) or not error_factors:
        remedy = "Give each uncertain column its error factor, such as 3 for missed_trip_prob."
        return [*problems, Problem("there are no error factors", remedy)]
    for name, factor in error_factors.items():
        found = input_named(name, SCALED_SETTINGS)
        if name == "cost":
            remedy = "Leave it out. To see what a higher price does, list it again as another alternative."
            problems.append(Problem("the cost of an upgrade or a project cannot be uncertain", remedy))
        elif isinstance(found, Problem):
            problems.append(found)
        elif not found.is_setting and COLUMN_BY_NAME[found.name].kind not in NUMERIC_KINDS:
            problems.append(Problem(f"{name} is not a number, so it cannot be scaled", "Leave it out."))
        elif found.name in PRICES and found.element_type:
            problems.append(
                Problem(f"{name} cannot be scaled by itself", f"Give {found.name} for all loads.")
            )
        if isinstance(factor, bool) or not isinstance(factor, Real) or not 1 <= float(factor) < math.inf:
            remedy = "Give a number, 1 or more: 3 means from a third to three times as much."
            problems.append(Problem(f"the error factor of {name} cannot be {factor!r}", remedy))
    return problems


def draw_factors(error_factors: Sequence[float], samples: int, seed: int) -> Floats:
    """Draw × input: independent lognormal factors with the median 1.

    A Halton sequence decides which values go together. Each input then takes the middle of each of `samples`
    equally likely intervals once, so its own percentiles are met with few draws.
    """
    from scipy.stats import qmc  # slow to import

    points = qmc.Halton(len(error_factors), seed=seed).random(samples)
    ranks = points.argsort(axis=0).argsort(axis=0)
    return np.asarray(np.asarray(error_factors, float) ** (ndtri((ranks + 0.5) / samples) / ndtri(0.95)))


def percentile(values: Floats, percent: float) -> Floats:
    """Along the first axis, for draws that stand for the middles of their intervals (Hazen's rule)."""
    return np.asarray(np.percentile(values, percent, axis=0, method="hazen"))
