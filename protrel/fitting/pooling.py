"""Empirical Bayes: each element's record, drawn towards that of its class as far as the data warrant.

Rates follow the gamma–Poisson model, times the inverse-gamma–gamma model, and shares the beta–binomial model.
In each, the estimate is a weighted mean of the element's own figure and its class's. Each class has its own
mean, and all share one spread. Neither is known, so the estimates are averaged over the spreads that the data
allow, and the intervals take in the error of the class's mean, as Kass and Steffey (1989) propose.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, betaln, gammaincinv, gammaln, softmax, xlogy

from protrel.arrays import Floats, Ints, sum_by

# The spreads that are weighed. For rates and times, this is the standard deviation of the true figures in a
# class over their mean.
_SPREADS = np.geomspace(0.02, 4, 60)
_ITERATIONS = 25  # of a class's mean rate, which starts within a few per cent
_JEFFREYS = 0.5
# Times vary as exponential ones do, with the weight of so many outages: two alike do not show that all are.
_PRIOR_OUTAGES = 2


class Pooled(NamedTuple):
    """An estimate for each element, with its interval."""

    estimate: Floats
    low: Floats
    high: Floats


class _Fit(NamedTuple):
    """How likely the records are with one spread, and what is then known of each element's figure."""

    log_likelihood: float
    mean: Floats
    variance: Floats


def pool_rates(counts: Floats, exposure: Floats, classes: Ints, confidence: float) -> Pooled:
    """Events per unit of exposure. A class without any event gets half of one."""
    mean, variance = _over_spreads(_rates, classes, counts, exposure)
    mean = np.where(np.isnan(mean), _JEFFREYS / _of_class(classes, exposure), mean)
    shape = np.where(np.isnan(variance), _JEFFREYS, mean**2 / variance)
    return Pooled(mean, *(gammaincinv(shape, tail) * mean / shape for tail in _tails(confidence)))


def pool_times(hours: Floats, element: Ints, classes: Ints, confidence: float) -> Pooled:
    """The mean of each element's `hours`, which are above 0. NaN in a class that has none."""
    counts = sum_by(element, 1.0, len(classes))
    total_h = sum_by(element, hours, len(classes))
    # How much one element's times vary: their variance over their squared mean, from the pairs among them.
    relative = hours / (_of_class(classes, total_h) / _of_class(classes, counts).clip(1))[element]
    squares = sum_by(element, relative**2, len(classes))
    totals = sum_by(element, relative, len(classes))
    deviations = (squares - totals**2 / counts.clip(1)).sum()
    products = ((totals**2 - squares) / counts.clip(1)).sum()
    dispersion = (deviations + _PRIOR_OUTAGES) / (products + _PRIOR_OUTAGES)
    mean, variance = _over_spreads(_times, classes, counts / dispersion, total_h / dispersion)
    shape = np.maximum(mean**2 / variance, 1)  # no wider than from a single exponential time
    return Pooled(mean, *(shape * mean / gammaincinv(shape, 1 - tail) for tail in _tails(confidence)))


def pool_shares(is_counted: Floats, element: Ints, classes: Ints, confidence: float) -> Pooled:
    """The share of ones in each element's `is_counted`. NaN in a class that has no observation."""
    counts = sum_by(element, 1.0, len(classes))
    mean, variance = _over_spreads(_shares, classes, counts, sum_by(element, is_counted, len(classes)))
    mean = mean.clip(0, 1)
    least = _JEFFREYS / (_of_class(classes, counts) + 2 * _JEFFREYS)  # none seen does not prove a share of 0
    centre = mean.clip(least, 1 - least)
    as_many = centre * (1 - centre) / variance
    shapes = centre * as_many, (1 - centre) * as_many
    low, high = (betaincinv(*shapes, tail) for tail in _tails(confidence))
    return Pooled(mean, np.minimum(low, mean), np.maximum(high, mean))


def _over_spreads(
    model: Callable[[float, Ints, Floats, Floats], _Fit], classes: Ints, counts: Floats, amounts: Floats
) -> tuple[Floats, Floats]:
    """Each element's mean and variance, averaged over the spreads. NaN in a class with no count."""
    mean = np.full(len(classes), np.nan)
    variance = np.full(len(classes), np.nan)
    seen = _of_class(classes, counts) > 0
    if seen.any():
        fits = [model(spread, classes[seen], counts[seen], amounts[seen]) for spread in _SPREADS]
        # The spread has an exponential prior with the mean 1. Each step is as wide as its spread.
        weights = softmax(np.array([fit.log_likelihood for fit in fits]) - _SPREADS + np.log(_SPREADS))
        mean[seen] = weights @ np.array([fit.mean for fit in fits])
        variance[seen] = weights @ np.array([fit.variance + (fit.mean - mean[seen]) ** 2 for fit in fits])
    return mean, variance


def _rates(spread: float, classes: Ints, counts: Floats, exposure: Floats) -> _Fit:
    prior = spread**-2  # the class counts as so many of an element's own events
    weight = np.ones(len(counts))
    for _ in range(_ITERATIONS):
        class_mean = _of_class(classes, weight * counts) / _of_class(classes, weight * exposure)
        weight = prior / (prior + class_mean * exposure)
    own_weight = class_mean * exposure * weight / prior
    class_error = 1 / _of_class(classes, prior * own_weight)  # relative, and squared
    terms = gammaln(prior + counts) - gammaln(prior) + prior * np.log(weight) + xlogy(counts, own_weight)
    mean = class_mean * weight * (prior + counts) / prior
    variance = mean**2 * (1 / (prior + counts) + weight**2 * class_error)
    return _Fit(_log_likelihood(terms, classes, class_error), mean, variance)


def _times(spread: float, classes: Ints, counts: Floats, total_h: Floats) -> _Fit:
    prior = 1 + spread**-2
    weight = prior / (prior + counts)
    class_mean = _of_class(classes, weight * total_h) / _of_class(classes, weight * counts)
    class_error = (1 + spread**2) / _of_class(classes, weight * counts)
    mean = weight * (class_mean + total_h / prior)
    terms = gammaln(prior + 1 + counts) - gammaln(prior + 1) + (prior + 1) * np.log(prior * class_mean)
    terms -= (prior + 1 + counts) * np.log(prior * class_mean + total_h)
    variance = mean**2 / (prior - 1 + counts) + (weight * class_mean) ** 2 * class_error
    return _Fit(_log_likelihood(terms, classes, class_error), mean, variance)


def _shares(spread: float, classes: Ints, counts: Floats, ones: Floats) -> _Fit:
    prior = spread**-2
    weight = prior / (prior + counts)
    # The records of one element tell less of its class than as many of different ones would.
    class_count = _of_class(classes, (prior + 1) / (prior + counts) * counts)
    class_mean = _of_class(classes, weight * ones) / _of_class(classes, weight * counts)
    share = (class_mean * class_count + _JEFFREYS) / (class_count + 2 * _JEFFREYS)  # never 0 or 1
    class_error = share * (1 - share) / class_count
    shapes = prior * share + ones, prior * (1 - share) + counts - ones
    terms = betaln(*shapes) - betaln(prior * share, prior * (1 - share))
    variance = shapes[0] * shapes[1] / (prior + counts) ** 2 / (prior + counts + 1) + weight**2 * class_error
    return _Fit(_log_likelihood(terms, classes, class_error), weight * (class_mean + ones / prior), variance)


def _log_likelihood(terms: Floats, classes: Ints, class_error: Floats) -> float:
    """With each class's mean integrated out, by Laplace's method."""
    return float((terms + np.log(class_error) / 2 / _of_class(classes, 1.0)).sum())


def _of_class(classes: Ints, values: Floats | float) -> Floats:
    """For each element, the sum over its class."""
    return sum_by(classes, values, int(classes.max()) + 1)[classes]


def _tails(confidence: float) -> tuple[float, float]:
    return (1 - confidence) / 2, (1 + confidence) / 2
