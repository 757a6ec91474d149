"""The availability of a set of components with storms or maintenance, which make the processes dependent.

The outages that last now are added in the order in which they began, the oldest first. Meanwhile the weather
follows its two-state Markov chain, and sets the hazard rate of an outage that will still last now. So
overlaps in one storm come out with both stages of a fault. Maintenance is added in the same order: an overlap
that it would complete is kept apart, since it is not begun then.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import exprel

from protrel.arrays import Flags, Floats, Ints
from protrel.methods.cut_sets.failure_modes import ModeProbs
from protrel.methods.cut_sets.inclusion_exclusion import Values
from protrel.methods.cut_sets.maintenance import Maintenance
from protrel.outages.state import StateSpace
from protrel.outages.weather import Weather
from protrel.units import HOURS_PER_YEAR

# Each step of age is so much longer than the one before. Overlaps are then within 0.3 % of a Markov chain's.
_GROWTH = 1.25
_OLDEST = 10  # mean lengths of the longest outage. The last step takes in all that is older.
_SHORTEST_H = 0.1  # shorter stages still count in full, within the first step
_ROUNDING = 16 * np.finfo(float).eps
_SETS_AT_ONCE = 4_000  # stays in the processor's cache


@dataclass(frozen=True)
class Dependent:
    """The two columns hold the overlaps that a failure completes, and those that maintenance would.

    The summands have three rows: the hazard in normal weather, the hazard in a storm, and the logarithm of
    the chance that no older maintenance lasts. Along a row the first is for now, with the hazard as a rate a
    year, and each of the others for a step of age.
    """

    space: StateSpace
    maintenance: Maintenance
    ages_h: Floats  # the bounds of the steps, from 0 up

    def coarse(self) -> "Dependent":
        """The same in a third of the steps, which moves the shares of an overlap by up to 3 %."""
        return replace(self, ages_h=np.append(self.ages_h[:-1:3], self.ages_h[-1]))

    def with_space(self, space: StateSpace) -> "Dependent":
        """The same for other figures."""
        return replace(self, space=space)

    def counted(self, is_within_order: Flags, is_subtracted: Flags) -> Flags:
        """Maintenance never begins an interruption, but the ties that close for it can end one."""
        return np.column_stack([np.ones(len(is_subtracted), bool), is_subtracted])

    def summands(self, modes: ModeProbs) -> Floats:
        """Mode × summand."""
        summands = np.zeros((len(modes.process), 3, len(self.ages_h)))
        failing = np.flatnonzero(modes.clearing + modes.isolated)
        for rows in np.array_split(failing, 1 + len(failing) // _SETS_AT_ONCE):
            summands[rows, :2] = self._hazards(
                modes.process[rows], modes.clearing[rows], modes.isolated[rows]
            )
        planned = np.flatnonzero(np.diff(modes.maintenance.indptr))
        variables = np.flatnonzero(self.space.is_maintenance)
        ages = self.ages_h / self.space.mean_h[variables, None]
        lasting = np.column_stack([np.ones(len(ages)), np.exp(-ages[:, :-1]) * exprel(-np.diff(ages))])
        lasting *= self.maintenance.prob(self.space)[variables, None]
        summands[planned, 2] = np.log1p(-(modes.maintenance[planned][:, variables] @ lasting))
        return summands.reshape(len(summands), 3 * len(self.ages_h))

    def values(self, sums: Floats) -> tuple[Values, Values]:
        """Set × column, and the rounding errors."""
        prob = np.zeros((len(sums), 2))
        rate = np.zeros((len(sums), 2))
        for start in range(0, len(sums), _SETS_AT_ONCE):
            rows = slice(start, start + _SETS_AT_ONCE)
            hazards, log_unplanned = self._unpacked(sums[rows])
            failed = self._failed(self._steps(hazards))
            unplanned = np.exp(log_unplanned)
            by_failure = (unplanned[1:] * -np.diff(failed.sum(axis=1), axis=0)).sum(axis=0)
            total = unplanned[0] * failed[0].sum(axis=0) - np.expm1(log_unplanned[0])
            prob[rows] = np.column_stack([-by_failure, by_failure - total])
            rate[rows, 0] = -unplanned[0] * ((self._weather_prob - failed[0]) * hazards[0]).sum(axis=0)
        errors = Values(_ROUNDING * abs(prob).sum(axis=1, keepdims=True), _ROUNDING * abs(rate))
        return Values(prob, rate), errors

    def slopes(self, sums: Floats, weights: Values) -> Floats:
        """Set × summand, by going through the steps once more from now to the oldest."""
        slopes = np.zeros((len(sums), 3, len(self.ages_h)))
        for start in range(0, len(sums), _SETS_AT_ONCE):
            rows = slice(start, start + _SETS_AT_ONCE)
            hazards, log_unplanned = self._unpacked(sums[rows])
            steps = self._steps(hazards)
            sound = self._weather_prob - self._failed(steps)
            unplanned = np.exp(log_unplanned)
            rate_weight = weights.rate_per_year[rows, 0] * unplanned[0]
            failure_weight = weights.prob[rows, 0] - weights.prob[rows, 1]
            by_sound = weights.prob[rows, 1] * unplanned[0] - rate_weight * hazards[0]
            found = np.empty((len(self.ages_h), 3, len(rate_weight)))
            found[0, :2] = -rate_weight * sound[0]
            found[0, 2] = (by_sound * sound[0]).sum(axis=0)
            for number, step in enumerate(steps, 1):
                own = failure_weight * unplanned[number]
                at_end = by_sound + own
                at_start = step.backward(at_end)
                found[number, :2] = -(at_end * sound[number - 1] + at_start * sound[number]) / 2
                found[number, 2] = own * (sound[number - 1] - sound[number]).sum(axis=0)
                by_sound = at_start - own
            slopes[rows] = found.T
        return slopes.reshape(sums.shape)

    @cached_property
    def _weather(self) -> Weather:
        """Without storms any weather will do, as long as no rate depends on it."""
        unchanged = np.ones(len(self.space.processes))
        return self.space.weather or Weather(1.0, HOURS_PER_YEAR / 2, unchanged, unchanged)

    @cached_property
    def _weather_prob(self) -> Floats:
        return np.array([[1 - self._weather.storm_prob], [self._weather.storm_prob]])

    def _hazards(self, process: Ints, clearing: Floats, isolated: Floats) -> Floats:
        """Mode × weather × age. Alone, a mode then has exactly its own probability in each weather."""
        starts_per_h, clearing_prob, isolated_prob = (figure[process, :, None] for figure in self._stationary)
        in_clearing, gone_on, in_isolation, clearing_h, isolated_h = (
            curve[process] for curve in self._survival
        )
        lasting = clearing[:, None] * in_clearing + isolated[:, None] * gone_on
        remaining_h = clearing[:, None] * clearing_h + isolated[:, None] * isolated_h
        sound = self._weather_prob - clearing_prob * lasting[:, None]
        sound -= isolated_prob * (isolated[:, None] * in_isolation)[:, None]
        sound[:, :, 1:] = (sound[:, :, 1:] + sound[:, :, :-1]) / 2
        exposed_h = np.column_stack([clearing * HOURS_PER_YEAR, -np.diff(remaining_h)])
        return np.asarray(starts_per_h * exposed_h[:, None] / sound)

    @cached_property
    def _stage_h(self) -> tuple[Floats, Floats]:
        space = self.space
        return space.mean_h[space.first_stage], space.mean_h[space.second_stage]

    @cached_property
    def _survival(self) -> tuple[Floats, ...]:
        """Five arrays of process × age.

        They are the chances that a fault is still being cleared, that it has gone on to its repair, and that
        a repair still lasts; then the hours that a fault has yet to spend in each stage.
        """
        first_h, second_h = (hours[:, None] for hours in self._stage_h)
        first = self.ages_h / first_h.clip(1e-12)
        second = self.ages_h / second_h.clip(1e-12)
        is_young = np.arange(len(self.ages_h)) < len(self.ages_h) - 1
        in_clearing = np.exp(-first) * is_young
        gone_on = first * np.exp(-np.minimum(first, second)) * exprel(-abs(first - second)) * is_young
        in_isolation = np.exp(-second) * is_young
        return in_clearing, gone_on, in_isolation, first_h * in_clearing, second_h * (in_clearing + gone_on)

    @cached_property
    def _stationary(self) -> tuple[Floats, ...]:
        """Process × weather: the outages begun an hour, and the probabilities of the two stages."""
        weather = self._weather
        rate_per_h = self.space.start_rate_per_year[self.space.first_stage, None] / HOURS_PER_YEAR
        rate_per_h = rate_per_h * np.column_stack([weather.normal_factor, weather.storm_factor])
        first_h, second_h = (hours[:, None, None] for hours in self._stage_h)
        mixed = np.hstack([self._weather_prob] * 2)
        # The weather in a stage by the weather at its start
        in_first = mixed + (np.eye(2) - mixed) / (1 + first_h / weather.memory_h)
        in_second = (mixed + (np.eye(2) - mixed) / (1 + second_h / weather.memory_h)) @ in_first
        down_h = first_h * in_first + second_h * in_second
        weather_prob = np.broadcast_to(self._weather_prob, (len(down_h), 2, 1))
        starts = rate_per_h[:, :, None] * np.linalg.solve(
            np.eye(2) + down_h * rate_per_h[:, None], weather_prob
        )
        return (
            starts[:, :, 0],
            (first_h * in_first @ starts)[:, :, 0],
            (second_h * in_second @ starts)[:, :, 0],
        )

    def _unpacked(self, sums: Floats) -> tuple[Floats, Floats]:
        """Age × weather × set, and age × set."""
        by_age = np.ascontiguousarray(sums.reshape(len(sums), 3, -1).T)
        return by_age[:, :2], by_age[:, 2]

    def _steps(self, hazards: Floats) -> list["_Step"]:
        weather = self._weather
        return [
            _Step(hours / weather.normal_time_h, hours / weather.storm_time_h, hazard)
            for hours, hazard in zip(np.diff(self.ages_h), hazards[1:], strict=True)
        ]

    def _failed(self, steps: list["_Step"]) -> Floats:
        """Age × weather × set: the probability of that weather then, with an older failure that lasts now."""
        failed = [np.zeros_like(steps[0].hazard)]
        for step in reversed(steps):
            failed.append(step.forward(failed[-1], self._weather_prob))
        return np.array(failed[::-1])


class _Step:
    """One step of the weather's chain with a hazard: the exponential of a 2 × 2 matrix for each set."""

    def __init__(self, storms: float, calms: float, hazard: Floats) -> None:
        self.hazard = hazard
        self._changes = np.array([[storms], [calms]])  # expected in the step, from each weather
        leaving = self._changes + hazard
        gap = np.sqrt((leaving[0] - leaving[1]) ** 2 + 4 * storms * calms)
        fast = (leaving[0] + leaving[1] + gap) / 2  # the two eigenvalues, without their sign
        slow = (storms * hazard[1] + hazard[0] * leaving[1]) / fast  # the determinant is their product
        self._cross = (exprel(-slow) - exprel(-fast)) / gap
        self._own = exprel(-slow) + self._cross * slow

    def forward(self, failed: Floats, weather_prob: Floats) -> Floats:
        """The probabilities of having failed by the step's end. Being small, they keep their digits."""
        change = self._flow(failed) + self.hazard * weather_prob
        return np.asarray(failed + self._own * change + self._cross * self._flow(change))

    def backward(self, weight: Floats) -> Floats:
        """The derivatives by the probabilities at the step's start, from those at its end."""
        change = self._flow_back(weight)
        return np.asarray(weight + self._own * change + self._cross * self._flow_back(change))

    def _flow(self, prob: Floats) -> Floats:
        leaving = self._changes * prob
        return np.asarray(leaving[::-1] - leaving - self.hazard * prob)

    def _flow_back(self, weight: Floats) -> Floats:
        return np.asarray(self._changes * (weight[::-1] - weight) - self.hazard * weight)


def age_steps(space: StateSpace) -> Floats:
    """The bounds of the steps in hours, from 0 to the oldest outage that matters."""
    lengths_h = space.mean_h[space.is_possible & (space.mean_h > 0) & (np.diff(space.sets.indptr) > 0)]
    lengths_h = np.append(
        lengths_h, space.weather.storm_time_h if space.weather else lengths_h.max(initial=1)
    )
    shortest_h = max(lengths_h.min(), _SHORTEST_H)
    count = np.ceil(np.log(1 + _OLDEST * lengths_h.max() / shortest_h) / np.log(_GROWTH))
    return np.asarray(shortest_h * (_GROWTH ** np.arange(count + 1) - 1))
