"""The probabilities of states in the two-state weather model.

Given the weather's history the processes are independent, each with probabilities that follow from its
differential equations. So a state's probability is a mean over histories, which are sampled too.
"""

import numpy as np

from protrel.arrays import NONE, Floats, Sparse, distinct, row_hashes, table
from protrel.methods.importance_sampling import tuning
from protrel.methods.importance_sampling.distributions import odds_of, stage_hours
from protrel.outages.state import StateSpace
from protrel.outages.weather import Weather
from protrel.units import HOURS_PER_YEAR


class Storms:
    """The faults that depend on the weather. Those with the same figures are one class."""

    def __init__(self, space: StateSpace, weather: Weather) -> None:
        self._weather = weather
        self._odds = odds_of(space)
        process = np.flatnonzero(
            (weather.storm_factor != weather.normal_factor) & (space.processes.rate_per_year > 0)
        )
        clearing = space.first_stage[process]
        isolated = space.next_stage[clearing]
        hours = stage_hours(space)
        rate = space.start_rate_per_year[clearing] / HOURS_PER_YEAR
        figures = [
            rate * weather.normal_factor[process],
            rate * weather.storm_factor[process],
            1 / hours[clearing],
            1 / hours[np.where(isolated == NONE, clearing, isolated)],
            isolated != NONE,
        ]
        classes, number, self._count = np.unique(figures, axis=1, return_inverse=True, return_counts=True)
        self._fault_rate = classes[:2]  # weather × class, an hour
        self._clearing_rate, self._repair_rate, self._goes_on = classes[2:]
        self._mean_rate = np.array([1 - weather.storm_prob, weather.storm_prob]) @ self._fault_rate
        variable = np.append(clearing, isolated)
        self._variable = variable[variable != NONE]
        self._stage = np.append(number, number + len(self._count))[variable != NONE]  # of the classes' stages

    def mean_odds(self) -> Floats:
        """The odds of each variable in the long run."""
        return self._as_odds(self._stationary().sum(axis=0))

    def stormy_odds(self) -> list[Floats]:
        """The odds at the end of a usual storm, at the end of a long one, and a while after that."""
        usual_h = self._weather.storm_time_h
        durations = usual_h * np.array(
            [[0, 1], [0, tuning.STORM_STRETCH**1.5], [tuning.STORM_STRETCH, tuning.STORM_STRETCH]]
        )
        return [np.maximum(self._as_odds(prob), self._odds) for prob in self._after(durations)]

    def log_factor(self, states: Sparse, generator: np.random.Generator) -> Floats:
        """The log of how much likelier each state is than if its faults were independent, without bias."""
        durations, weight = self._histories(generator)
        prob = self._after(durations)  # history × stage × class
        log_up = np.log1p(-prob.sum(axis=1))
        mean_odds = self._steady_odds(self._mean_rate)
        ratio = prob / np.exp(log_up)[:, None] / np.where(mean_odds > 0, mean_odds, 1)
        stages = table(self._variable, self._stage, 1.0, (states.shape[1], ratio[0].size))
        first, number = distinct(row_hashes(states[:, self._variable]))
        logs = states[first] @ stages @ np.log(ratio.clip(1e-300)).reshape(len(weight), -1).T
        logs += (log_up + np.log1p(mean_odds.sum(axis=0))) @ self._count
        largest = logs.max(axis=1)
        return np.asarray(largest + np.log(np.exp(logs - largest[:, None]) @ weight))[number]

    def _histories(self, generator: np.random.Generator) -> tuple[Floats, Floats]:
        """History × period, from now backward and normal weather first, and the weight of each history.

        Half of them end in a storm. The last two storms are recent more often than they would be.
        """
        from scipy.stats import qmc  # slow to import

        weather = self._weather
        memory_h = 2 / self._repair_rate.min(initial=np.inf)
        storms = min(2 + int(memory_h / weather.normal_time_h), tuning.MOST_STORMS)
        count = 2 ** int(np.log2(np.clip(tuning.HISTORY_CELLS / max(len(self._count), 1), *tuning.HISTORIES)))
        uniform = np.tile(qmc.Sobol(2 * storms, seed=generator).random(count), (2, 1))
        is_storm = np.arange(len(uniform)) < count
        weight = np.where(is_storm, weather.storm_prob, (1 - weather.storm_prob) * 3 * uniform[:, 0] ** 2)
        weight *= tuning.STORM_STRETCH * (1 - uniform[:, 1]) ** (tuning.STORM_STRETCH - 1) / count
        uniform[:, 0] = np.where(is_storm, 0, uniform[:, 0] ** 3)
        weight *= 2 * uniform[:, 2]
        uniform[:, 2] **= 2
        durations = -np.log1p(-uniform) * np.tile([weather.normal_time_h, weather.storm_time_h], storms)
        durations[:, 1] *= tuning.STORM_STRETCH
        return durations, weight

    def _after(self, durations: Floats) -> Floats:
        """History × stage × class: the probabilities now. Each history starts as normal weather ends."""
        prob = self._stationary()[0] / (1 - self._weather.storm_prob) + np.zeros((len(durations), 1, 1))
        for period in range(durations.shape[1])[::-1]:
            rate = self._fault_rate[period % 2]
            odds = self._steady_odds(rate)
            steady = odds / (1 + odds.sum(axis=0))
            prob = steady + _exponential_times(self._matrix(rate), durations[:, period], prob - steady)
        return np.asarray(prob.clip(0))

    def _matrix(self, rate: Floats) -> Floats:
        """Stage × stage × class: the stages' probabilities p change as this @ p, plus (rate, 0)."""
        return np.array(
            [[-rate - self._clearing_rate, -rate], [self._clearing_rate * self._goes_on, -self._repair_rate]]
        )

    def _steady_odds(self, rate: Floats) -> Floats:
        return np.asarray(rate * np.array([1 / self._clearing_rate, self._goes_on / self._repair_rate]))

    def _stationary(self) -> Floats:
        """Weather × stage × class: the long-run probability of being in both."""
        weather = self._weather
        leaving = 1 / np.array([weather.normal_time_h, weather.storm_time_h])
        system = np.kron([[-1, 1], [1, -1]] * leaving, np.eye(2)) + np.zeros((len(self._count), 1, 1))
        inflow = np.zeros((len(self._count), 4, 1))
        for number, share in enumerate([1 - weather.storm_prob, weather.storm_prob]):
            own = slice(2 * number, 2 * number + 2)
            system[:, own, own] += self._matrix(self._fault_rate[number]).transpose(2, 0, 1)
            inflow[:, own.start, 0] = share * self._fault_rate[number]
        return np.asarray(np.linalg.solve(system, -inflow).T.reshape(2, 2, -1), float)

    def _as_odds(self, prob: Floats) -> Floats:
        odds = self._odds.copy()
        odds[self._variable] = (prob / (1 - prob.sum(axis=0))).ravel()[self._stage]
        return odds


def _exponential_times(matrix: Floats, time_h: Floats, vector: Floats) -> Floats:
    """exp(matrix × time) @ vector for many 2 × 2 matrices, by Sylvester's formula."""
    middle = (matrix[0, 0] + matrix[1, 1]) / 2
    gap = np.emath.sqrt((matrix[0, 0] - middle) ** 2 + matrix[0, 1] * matrix[1, 0])
    gap = np.where(np.abs(gap) < 1e-7 * np.abs(middle), 1e-7 * middle, gap)  # equal eigenvalues
    slow = np.exp((middle + gap) * time_h[:, None])
    fast = np.exp((middle - gap) * time_h[:, None])
    shifted = np.einsum("ijc,hjc->hic", matrix, vector) - middle * vector
    return np.asarray(
        ((slow + fast) / 2).real[:, None] * vector + ((slow - fast) / (2 * gap)).real[:, None] * shifted
    )
