"""Hazard rates in the two-state weather model: how fast, at each age, outages began that still last now."""

import numpy as np
from scipy.special import exprel

from protrel.arrays import Floats, Ints
from protrel.outages.state import StateSpace
from protrel.outages.weather import Weather
from protrel.units import HOURS_PER_YEAR


class Hazards:
    """Rates are per mean length of a storm. The ages are now, and then the steps between `ages_h`."""

    def __init__(self, space: StateSpace, ages_h: Floats) -> None:
        # Without storms any weather will do, as long as no rate depends on it.
        unchanged = np.ones(len(space.processes))
        weather = space.weather or Weather(HOURS_PER_YEAR / 2, 1.0, unchanged, unchanged)
        self._weather = weather
        self.weather_prob = np.array([[1 - weather.storm_prob], [weather.storm_prob]])
        self.spans = np.diff(ages_h) / weather.storm_time_h  # of the steps, in storms' lengths
        self.spans_per_year = HOURS_PER_YEAR / weather.storm_time_h
        clearing_h = space.mean_h[space.first_stage, None]
        isolated_h = space.mean_h[space.second_stage, None]
        outage_h = clearing_h + isolated_h
        # About the chance that two outages of this length both outlast a storm
        self._outlasting = (outage_h / (outage_h + weather.storm_time_h)) ** 2

        # Process × age: the chances that a fault is still being cleared, that it has gone on to its repair,
        # and that a repair still lasts. The last step takes in all that is older.
        first = ages_h / clearing_h.clip(1e-12)
        second = ages_h / isolated_h.clip(1e-12)
        is_young = ages_h < ages_h[-1]
        self._in_clearing = np.exp(-first) * is_young
        self._gone_on = first * np.exp(-np.minimum(first, second)) * exprel(-abs(first - second)) * is_young
        self._in_repair = np.exp(-second) * is_young
        # The means of the first two over each step
        now = np.ones((len(first), 1))
        mean_clearing = -np.diff(clearing_h * self._in_clearing) / np.diff(ages_h)
        mean_gone_on = -np.diff(isolated_h * (self._in_clearing + self._gone_on)) / np.diff(ages_h)
        self._mean_clearing = np.hstack([now, mean_clearing])
        self._mean_gone_on = np.hstack([0 * now, mean_gone_on])

        # Process × weather × 1: the steady state of each process together with the weather
        rate_per_h = space.start_rate_per_year[space.first_stage, None] / HOURS_PER_YEAR
        rate_per_h = rate_per_h * np.column_stack([weather.normal_factor, weather.storm_factor])
        in_clearing = self._weather_during(clearing_h)
        in_repair = self._weather_during(isolated_h) @ in_clearing
        clearing_odds = clearing_h[:, :, None] * in_clearing * rate_per_h[:, None]
        repair_odds = isolated_h[:, :, None] * in_repair * rate_per_h[:, None]
        weather_prob = np.broadcast_to(self.weather_prob, (len(first), 2, 1))
        self._up_prob = np.linalg.solve(np.eye(2) + clearing_odds + repair_odds, weather_prob)
        self._clearing_prob = clearing_odds @ self._up_prob
        self._repair_prob = repair_odds @ self._up_prob
        self._rate = rate_per_h[:, :, None] * weather.storm_time_h

    def of_modes(self, process: Ints, clearing: Floats, isolated: Floats) -> Floats:
        """Mode × (normal hazard, storm hazard, depletion) × age.

        A mode by itself then has exactly its own probability in each weather. The depletion corrects for the
        branches that are already down late in a storm: see `with_depletion`.
        """
        clearing = clearing[:, None]
        isolated = isolated[:, None]
        lasting = clearing * self._in_clearing[process] + isolated * self._gone_on[process]
        sound = self.weather_prob - self._clearing_prob[process] * lasting[:, None]
        sound -= self._repair_prob[process] * (isolated * self._in_repair[process])[:, None]
        sound[:, :, 1:] = (sound[:, :, 1:] + sound[:, :, :-1]) / 2
        up_share = self._up_prob[process] / sound
        mean_lasting = clearing * self._mean_clearing[process] + isolated * self._mean_gone_on[process]
        normal, storm = (self._rate[process] * up_share * mean_lasting[:, None]).swapaxes(0, 1)
        depletion = storm * (up_share[:, 0] / up_share[:, 1] - 1).clip(0) * self._outlasting[process]
        # The root of with_depletion(own, depletion) = storm
        middle = 1 + depletion - storm
        own = 2 * storm / (middle + np.sqrt(middle**2 + 4 * storm))
        return np.stack([normal, own, depletion], axis=1)

    def steps(self, hazards: Floats) -> list["WeatherStep"]:
        """The steps, given step × weather × set."""
        leaving = np.array([[self._weather.storm_time_h / self._weather.normal_time_h], [1.0]])
        return [
            WeatherStep(leaving * span, hazard * span)
            for span, hazard in zip(self.spans, hazards, strict=True)
        ]

    def _weather_during(self, stage_h: Floats) -> Floats:
        """Process × the weather during a stage × the weather at its start."""
        mixed = np.hstack([self.weather_prob] * 2)
        return np.asarray(mixed + (np.eye(2) - mixed) / (1 + stage_h[:, :, None] / self._weather.memory_h))


def with_depletion(storm: Floats, depletion: Floats) -> Floats:
    """A set's hazard in a storm, from the sums over its modes.

    A branch that is down cannot fail, and late in a storm more are. A set that is still sound is likelier to
    be early in the storm than each mode alone, so its hazard is higher. Without this, three lines that each
    fail in a quarter of the storms would be out together 7 % too long.
    """
    return storm * (1 + depletion / (1 + storm))


class WeatherStep:
    """One step of the weather's chain with a hazard: the exponential of a 2 × 2 matrix for each set."""

    def __init__(self, changes: Floats, hazard: Floats) -> None:
        self._changes = changes  # of the weather, expected in the step from each weather
        self._hazard = hazard
        leaving = changes + hazard
        gap = np.sqrt((leaving[0] - leaving[1]) ** 2 + 4 * changes.prod())
        fast = (leaving[0] + leaving[1] + gap) / 2  # the two eigenvalues, without their sign
        slow = (changes[0] * hazard[1] + hazard[0] * leaving[1]) / fast  # the determinant is their product
        slow_mean = exprel(-slow)
        self._cross = (slow_mean + np.expm1(-fast) / fast) / gap
        self._own = slow_mean + self._cross * slow

    def forward(self, failed: Floats, weather_prob: Floats) -> Floats:
        """The probabilities of having failed by the step's end. Being small, they keep their digits."""
        change = self._flow(failed) + self._hazard * weather_prob
        return np.asarray(failed + self._own * change + self._cross * self._flow(change))

    def backward(self, weight: Floats) -> Floats:
        """The derivatives by the probabilities at the step's start, from those at its end."""
        change = self._flow_back(weight)
        return np.asarray(weight + self._own * change + self._cross * self._flow_back(change))

    def _flow(self, prob: Floats) -> Floats:
        leaving = self._changes * prob
        return np.asarray(leaving[::-1] - leaving - self._hazard * prob)

    def _flow_back(self, weight: Floats) -> Floats:
        return np.asarray(self._changes * (weight[::-1] - weight) - self._hazard * weight)
