"""The availability of a set of components with storms or maintenance, which make the processes dependent.

The outages that last now are added in the order in which they began, the oldest first. Meanwhile the weather
follows its two-state Markov chain, and sets the hazard rate of an outage that will still last now. So
overlaps in one storm come out with both stages of a fault. Maintenance is added in the same order: an overlap
that it would complete is kept apart, since it is not begun then.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import exprel

from protrel.arrays import Flags, Floats, slices, sum_by
from protrel.methods.cut_sets import tuning
from protrel.methods.cut_sets.failure_modes import ModeProbs
from protrel.methods.cut_sets.hazards import Hazards, WeatherStep, with_depletion
from protrel.methods.cut_sets.inclusion_exclusion import Availability, Values
from protrel.methods.cut_sets.maintenance import Maintenance
from protrel.outages.state import StateSpace

_OLDEST = 5  # mean lengths of the longest outage. The last step takes in all that is older.
_SHORTEST_H = 0.1  # shorter stages still count in full, within the first step
_ROUNDING = 16 * np.finfo(float).eps
_ROWS_AT_ONCE = 2_000  # to bound memory

# The summands, in their order.
_NORMAL = 0
_STORM = 1
_DEPLETION = 2
_LOG_NO_MAINTENANCE = 3
_SUMMANDS = 4


@dataclass(frozen=True)
class Dependent(Availability):
    """The two columns hold the overlaps that a failure completes, and those that maintenance would.

    The summands are the three of `Hazards`, and the logarithm of the chance that no older maintenance lasts.
    Each is there for now, and for every step of age.
    """

    maintenance: Maintenance
    ages_h: Floats  # the bounds of the steps, from 0 up

    def coarse(self) -> Self:
        """The same in half the steps, which moves the shares of an overlap by up to 3 %."""
        return replace(self, ages_h=np.append(self.ages_h[:-1:2], self.ages_h[-1]))

    def counted(self, is_within_order: Flags, is_subtracted: Flags) -> Flags:
        """Maintenance never begins an interruption, but the ties that close for it can end one."""
        return np.column_stack([np.ones(len(is_subtracted), bool), is_subtracted])

    def summands(self, modes: ModeProbs) -> Floats:
        """Mode × summand."""
        summands = np.zeros((len(modes.process), _SUMMANDS, len(self.ages_h)))
        failing = np.flatnonzero(modes.clearing + modes.isolated)
        for rows in np.array_split(failing, 1 + len(failing) // _ROWS_AT_ONCE):
            hazards = self._hazards.of_modes(modes.process[rows], modes.clearing[rows], modes.isolated[rows])
            summands[rows, :_LOG_NO_MAINTENANCE] = hazards
        planned = np.flatnonzero(np.diff(modes.maintenance.indptr))
        variables = np.flatnonzero(self.space.is_maintenance)
        older = self._older_share(self.space.mean_h[variables])
        older *= self.maintenance.prob(self.space)[variables, None]
        summands[planned, _LOG_NO_MAINTENANCE] = np.log1p(-(modes.maintenance[planned][:, variables] @ older))
        return summands.reshape(len(summands), _SUMMANDS * len(self.ages_h))

    def values(self, sums: Floats) -> tuple[Values, Values]:
        """Set × column, and the rounding errors."""
        prob = np.zeros((len(sums), 2))
        rate = np.zeros((len(sums), 2))
        for rows in slices(len(sums), _ROWS_AT_ONCE):
            by_age = _by_age(sums[rows])
            rate_now, _, failed = self._oldest_first(by_age)
            no_maintenance = np.exp(by_age[:, _LOG_NO_MAINTENANCE])
            by_failure = (no_maintenance[1:] * -np.diff(failed.sum(axis=1), axis=0)).sum(axis=0)
            total = no_maintenance[0] * failed[0].sum(axis=0) - np.expm1(by_age[0, _LOG_NO_MAINTENANCE])
            prob[rows] = np.column_stack([-by_failure, by_failure - total])
            sound = self._hazards.weather_prob - failed[0]
            rate[rows, 0] = -no_maintenance[0] * (sound * rate_now).sum(axis=0)
        errors = Values(_ROUNDING * abs(prob).sum(axis=1, keepdims=True), _ROUNDING * abs(rate))
        return Values(prob, rate), errors

    def slopes(self, sums: Floats, weights: Values) -> Floats:
        """Set × summand, by going through the steps once more from now to the oldest."""
        slopes = np.zeros((len(sums), _SUMMANDS, len(self.ages_h)))
        for rows in slices(len(sums), _ROWS_AT_ONCE):
            by_age = _by_age(sums[rows])
            rate_now, steps, failed = self._oldest_first(by_age)
            sound = self._hazards.weather_prob - failed
            no_maintenance = np.exp(by_age[:, _LOG_NO_MAINTENANCE])
            rate_weight = weights.rate_per_year[rows, 0] * no_maintenance[0]
            failure_weight = weights.prob[rows, 0] - weights.prob[rows, 1]
            by_sound = weights.prob[rows, 1] * no_maintenance[0] - rate_weight * rate_now
            found = np.zeros(by_age.shape)
            found[0, :_DEPLETION] = -rate_weight * sound[0] * self._hazards.spans_per_year
            found[0, _LOG_NO_MAINTENANCE] = (by_sound * sound[0]).sum(axis=0)
            for number, step in enumerate(steps, 1):
                own = failure_weight * no_maintenance[number]
                at_end = by_sound + own
                at_start = step.backward(at_end)
                found[number, :_DEPLETION] = -(at_end * sound[number - 1] + at_start * sound[number]) / 2
                found[number, :_DEPLETION] *= self._hazards.spans[number - 1]
                found[number, _LOG_NO_MAINTENANCE] = own * (sound[number - 1] - sound[number]).sum(axis=0)
                by_sound = at_start - own
            storm = by_age[:, _STORM]
            found[:, _DEPLETION] = found[:, _STORM] * storm / (1 + storm)
            found[:, _STORM] *= 1 + by_age[:, _DEPLETION] / (1 + storm) ** 2
            slopes[rows] = found.T
        return slopes.reshape(sums.shape)

    def through_maintenance(self, modes: ModeProbs, by_summand: Floats, changed: StateSpace) -> Floats:
        """By process: through the probability of each maintenance, and through its length."""
        space = self.space
        planned = np.flatnonzero(np.diff(modes.maintenance.indptr))
        variables = np.flatnonzero(space.is_maintenance)
        members = modes.maintenance[planned][:, variables]
        prob = self.maintenance.prob(space)[variables]
        older = self._older_share(space.mean_h[variables])
        by_age = by_summand[planned].reshape(len(planned), _SUMMANDS, len(self.ages_h))
        by_log = by_age[:, _LOG_NO_MAINTENANCE]
        by_older = members.T @ (-by_log / (1 - members @ (older * prob[:, None])))
        by_prob = sum_by(variables, (by_older * older).sum(axis=1), len(space))
        of_length = prob * (by_older * (self._older_share(changed.mean_h[variables]) - older)).sum(axis=1)
        own = sum_by(space.process[variables], of_length, len(space.processes))
        return own + self.maintenance.by_process(space, changed, by_prob)

    def _older_share(self, mean_h: Floats) -> Floats:
        """Maintenance × age: the share of that which lasts now that is older than now, and than each step."""
        ages = self.ages_h / mean_h[:, None]
        return np.column_stack([np.ones(len(ages)), np.exp(-ages[:, :-1]) * exprel(-np.diff(ages))])

    @cached_property
    def _hazards(self) -> Hazards:
        return Hazards(self.space, self.ages_h)

    def _oldest_first(self, by_age: Floats) -> tuple[Floats, list[WeatherStep], Floats]:
        """The hazards a year now, the steps, and the probabilities of having failed before each age.

        The last are age × weather × set: that the weather was so then, with an older outage that lasts now.
        """
        storm = with_depletion(by_age[:, _STORM], by_age[:, _DEPLETION])
        hazards = np.stack([by_age[:, _NORMAL], storm], axis=1)
        steps = self._hazards.steps(hazards[1:])
        failed = [np.zeros_like(hazards[0])]
        for step in reversed(steps):
            failed.append(step.forward(failed[-1], self._hazards.weather_prob))
        return hazards[0] * self._hazards.spans_per_year, steps, np.array(failed[::-1])


def _by_age(sums: Floats) -> Floats:
    """Age × summand × set."""
    return np.ascontiguousarray(sums.reshape(len(sums), _SUMMANDS, -1).T)


def age_steps(space: StateSpace, set_count: int) -> Floats:
    """The bounds of the steps in hours, from 0 to the oldest outage that matters."""
    lengths_h = space.mean_h[space.is_possible & (space.mean_h > 0) & (np.diff(space.sets.indptr) > 0)]
    storm_time_h = space.weather.storm_time_h if space.weather else lengths_h.max(initial=1)
    lengths_h = np.append(lengths_h, storm_time_h)
    shortest_h = max(lengths_h.min(), _SHORTEST_H)
    growth = tuning.AGE_GROWTH if set_count < tuning.MANY_SETS else tuning.AGE_GROWTH_FOR_MANY_SETS
    count = np.ceil(np.log(1 + _OLDEST * lengths_h.max() / shortest_h) / np.log(growth))
    return np.asarray(shortest_h * (growth ** np.arange(count + 1) - 1))
