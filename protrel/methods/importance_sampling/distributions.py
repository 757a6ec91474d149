"""Distributions of states, over the variables of one state space or of several together."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import logsumexp

from protrel.arrays import (
    NONE,
    Flags,
    Floats,
    Ints,
    Sparse,
    entry_rows,
    find,
    from_sets,
    incidence,
    log_not,
    normalised,
    row_entries,
    sum_by,
)
from protrel.methods.importance_sampling import tuning
from protrel.outages.causes import Cause
from protrel.outages.state import StateSpace
from protrel.units import HOURS_PER_YEAR

INSTANT_H = 1e-6  # stands for a stage of no length, which still begins interruptions


def stage_hours(space: StateSpace, shortest_h: float = INSTANT_H) -> Floats:
    """How long each stage lasts."""
    return space.mean_h.clip(shortest_h)


def odds_of(space: StateSpace, shortest_h: float = INSTANT_H) -> Floats:
    """Each stage's probability over that of being up, and each protection failure's over that of none."""
    up = 1 - sum_by(space.process, space.prob * ~space.is_failure, len(space.processes))
    odds = space.frequency_per_year * stage_hours(space, shortest_h) / HOURS_PER_YEAR / up[space.process]
    odds[space.failure_variable] = np.expm1(-log_not(space.failures.prob))
    return odds


def present_prob(space: StateSpace, odds: Floats | None = None) -> Floats:
    """The probability that a state has each variable, if the processes are independent."""
    odds = odds_of(space) if odds is None else odds
    total = sum_by(space.process, odds * ~space.is_failure, len(space.processes))
    prob = odds / (1 + np.where(space.is_failure, odds, total[space.process]))
    return np.asarray(prob * np.where(space.is_failure, prob[space.first_stage[space.process]], 1))


class Variables:
    """The variables that can be true in any of some state spaces. Those with the same key are one.

    Sampling these once for all the spaces gives them common random numbers, even on different grids.
    """

    def __init__(self, spaces: list[StateSpace]) -> None:
        self._spaces = spaces
        self._possible = [np.flatnonzero(space.is_possible) for space in spaces]
        keys = [space.key[at] for space, at in zip(spaces, self._possible, strict=True)]
        self.key, self._first = np.unique(np.concatenate(keys), return_index=True)
        self.is_failure: Flags = self.gathered([space.is_failure for space in spaces])
        self.is_unit: Flags = self.gathered([space.cause == Cause.GENERATION for space in spaces])
        process_key = self.gathered([space.key[space.first_stage[space.process]] for space in spaces])
        self.process = np.unique(process_key, return_inverse=True)[1]
        self.fault = np.where(self.is_failure, find(self.key, process_key), NONE)  # its clearing stage
        # At most one variable of a group is true: the stages of a process, or a failure alone.
        self.group = np.where(self.is_failure, len(self) + np.arange(len(self)), self.process)
        self.failures_of = from_sets(self.fault[:, None], len(self)).T.tocsr()

    def __len__(self) -> int:
        return len(self.key)

    def gathered(self, by_space: list[np.ndarray]) -> np.ndarray:
        """A property of each variable, from the first space that has it."""
        possible = [values[at] for values, at in zip(by_space, self._possible, strict=True)]
        return np.concatenate(possible)[self._first]

    def values(self, space: StateSpace, values: Floats, elsewhere: Floats | float) -> Floats:
        """Values over the variables of a space, as values over these. `elsewhere` fills what it lacks."""
        position = find(self.key, space.key)
        found = np.array(np.broadcast_to(elsewhere, len(self)), float)
        found[position[position != NONE]] = values[position != NONE]
        return found

    def onto(self, space: StateSpace) -> Sparse:
        """These variables × those of a space."""
        return from_sets(find(self.key, space.key)[:, None], len(self)).T.tocsr()

    def alone(self, variable: Ints) -> Sparse:
        """The least states that have each of these variables."""
        return from_sets(np.column_stack([variable, self.fault[variable]]), len(self))


@dataclass(frozen=True)
class Independent:
    """Independent processes, given by the odds of each variable."""

    variables: Variables
    odds: Floats

    @cached_property
    def prob(self) -> Floats:
        """Of each stage, and of each protection failure given its fault's clearing stage."""
        return np.asarray(self.odds / (1 + self._group_odds[self.variables.group]))

    @cached_property
    def present_prob(self) -> Floats:
        """The probability that a state has each variable."""
        return np.asarray(self.prob * np.append(self.prob, 1)[self.variables.fault])

    @property
    def network_outage_prob(self) -> Floats:
        """`present_prob` without the units. Where a state has several, it is scaled to add up to 1."""
        prob = self.present_prob * ~self.variables.is_unit
        return np.asarray(prob / max(prob.sum(), 1))

    def log_prob(self, states: Sparse) -> Floats:
        """The log of each row's probability."""
        base, steps = self._logs
        return np.asarray(base + states @ steps)

    def draw(self, forced: Sparse, generator: np.random.Generator) -> tuple[Ints, Ints]:
        """The rows and variables of one state for each row of `forced`, given that those are true."""
        variables = self.variables
        stages = np.flatnonzero(~variables.is_failure)
        stages = stages[np.argsort(variables.process[stages], kind="stable")]
        # A process's second stage is taken only if its first is not.
        is_second = np.diff(variables.process[stages], prepend=NONE) == 0
        before = np.roll(self.prob[stages], 1) * is_second
        row, place = bernoulli(self.prob[stages] / (1 - before), forced.shape[0], generator)
        row = np.append(entry_rows(forced), row)
        variable = np.append(forced.indices, stages[place])
        first = np.unique(row * 2 * len(variables) + variables.group[variable], return_index=True)[1]
        row = row[first]
        variable = variable[first]
        owner, failure = row_entries(variables.failures_of, variable)
        happens = generator.random(len(failure)) < self.prob[failure]
        return np.append(row, row[owner[happens]]), np.append(variable, failure[happens])

    @cached_property
    def _group_odds(self) -> Floats:
        return sum_by(self.variables.group, self.odds, 2 * len(self.variables))

    @cached_property
    def _logs(self) -> tuple[float, Floats]:
        """A state's log probability is the first, plus the sum of the second over its variables."""
        log_up, log_success = np.split(-np.log1p(self._group_odds), 2)
        with np.errstate(divide="ignore"):
            return float(log_up.sum()), np.log(self.odds) + self.variables.failures_of @ log_success


def bernoulli(prob: Floats, count: int, generator: np.random.Generator) -> tuple[Ints, Ints]:
    """The rows and columns that are true in `count` rows of independent events, in order.

    An event happens if a Poisson process with its hazard has a point, so only what happens costs time.
    """
    hazard = np.append(0, np.cumsum(-log_not(prob)))
    row = np.repeat(np.arange(count), generator.poisson(hazard[-1], count))
    column = np.searchsorted(hazard, generator.random(len(row)) * hazard[-1], "right") - 1
    row, column = np.divmod(np.unique(row * len(prob) + column), max(len(prob), 1))
    return row, column


@dataclass(frozen=True)
class Backgrounds:
    """Some more for a `Mixture`."""

    backgrounds: list[Independent]
    hour_probs: list[Floats]
    shares: Floats  # they add up to 1


@dataclass(frozen=True)
class Mixture:
    """The importance distribution. A draw takes a *background*, and forces a set of variables to be true.

    A background is a distribution of independent outages. The first is the true one, so no weight is
    unbounded: a defensive mixture (Hesterberg, Technometrics 37, 1995). The second is *crowded*, with more of
    the network out. The first set is empty, and then comes each variable alone.
    """

    backgrounds: list[Independent]
    hour_probs: Floats  # background × hour
    forced: Sparse  # set × variable
    shares: Floats  # set × background; they add up to 1
    light_weight: float = 0.0  # a state that weighs less is not always kept: see `Draw.of`
    least_kept_prob: float = 1.0

    def draw(self, count: int, generator: np.random.Generator) -> tuple[Sparse, Ints]:
        """Independent states, and the hour of each."""
        drawn = generator.choice(self.shares.size, count, p=self.shares.ravel())
        chosen, background = np.unravel_index(drawn, self.shares.shape)
        hour = np.zeros(count, np.int64)
        entries = []
        for number in np.unique(background):
            rows = np.flatnonzero(background == number)
            hour[rows] = generator.choice(self.hour_probs.shape[1], len(rows), p=self.hour_probs[number])
            row, variable = self.backgrounds[number].draw(self.forced[chosen[rows]], generator)
            entries.append((rows[row], variable))
        row, variable = np.concatenate(entries, axis=1)
        return incidence(row, variable, (count, self.forced.shape[1])), hour

    def log_prob(self, states: Sparse, hour: Ints) -> Floats:
        """The log of each row's probability here, where an hour drawn evenly counts as 1."""
        logs = self._background_logs(states, hour)
        return np.asarray(logsumexp(logs, b=self._has(states) @ self._boosts, axis=1))

    def usual_weight(self, states: Sparse, log_prob: Floats) -> Floats:
        """Each row's probability in the first background over that here."""
        return np.exp(self.backgrounds[0].log_prob(states) - log_prob)

    def credited(self, states: Sparse, hour: Ints, importance: Floats) -> Floats:
        """Set × background: each one's share in drawing these rows, weighted by their importance."""
        logs = self._background_logs(states, hour) - self.log_prob(states, hour)[:, None]
        credit = self._boosts * (self._has(states).T @ (np.exp(logs) * importance[:, None]))
        return np.asarray(credit / credit.sum())

    def with_sets(self, sets: Sparse) -> "Mixture":
        """With more sets to force."""
        share = tuning.FOUND_SHARE / max(sets.shape[0], 1)
        added = np.tile(self.shares.sum(axis=0) * share, (sets.shape[0], 1))
        shares = np.vstack([self.shares * (1 - added.sum()), added])
        return replace(self, forced=sparse.vstack([self.forced, sets], "csr"), shares=shares)

    def with_regions(self, more: Backgrounds) -> "Mixture":
        """With more backgrounds, each of which leans toward a shortage in one region."""
        shares = more.shares * tuning.REGIONS_SHARE
        added = np.outer(self.shares.sum(axis=1) * tuning.FORCED_IN_REGIONS, shares)
        added[0] += (1 - tuning.FORCED_IN_REGIONS) * shares
        return Mixture(
            self.backgrounds + more.backgrounds,
            np.vstack([self.hour_probs, *more.hour_probs]),
            self.forced,
            np.hstack([self.shares * (1 - added.sum()), added]),
        )

    def with_plain_draws(self, share: float) -> "Mixture":
        """With this share of draws that bound the weights of overlaps which no cross-entropy run has met.

        Some are states as they happen, with one more of the network's outages where those are usual. The
        others are crowded, with any one variable or a usual set.
        """
        usual = self.backgrounds[0]
        alone = slice(1, 1 + len(usual.odds))
        added = np.zeros(self.shares.shape)
        added[0, 0] = max(1 - usual.network_outage_prob.sum(), 0)
        added[alone, 0] = tuning.WITH_ONE_MORE * usual.network_outage_prob
        added[:, 1] = self.shares.sum(axis=1)
        added[alone, 1] += normalised(np.sqrt(usual.present_prob))
        return replace(self, shares=(1 - share) * self.shares + share * added / added.sum())

    @cached_property
    def favour(self) -> Floats:
        """By variable: about the log of how much more often it is drawn than it happens."""
        probs = np.array([background.present_prob for background in self.backgrounds])
        drawn = self.shares.sum(axis=0) @ probs + self.shares.sum(axis=1) @ self.forced
        return np.asarray(np.log1p(drawn / probs[0]) - np.log(2)).clip(0.01)

    @cached_property
    def _boosts(self) -> Floats:
        """Set × background: the share over the probability that the background has the set anyway."""
        logs = self.forced @ np.log(np.column_stack([background.prob for background in self.backgrounds]))
        return np.asarray(self.shares * np.exp(-logs))

    def _background_logs(self, states: Sparse, hour: Ints) -> Floats:
        logs = np.column_stack([background.log_prob(states) for background in self.backgrounds])
        return np.asarray(logs + np.log(self.hour_probs[:, hour].T * self.hour_probs.shape[1]))

    def _has(self, states: Sparse) -> Sparse:
        """Row × set: whether the row has all of it."""
        found = states.astype(float) @ self.forced[1:].T
        found.data = 1.0 * (found.data == np.diff(self.forced.indptr)[1:][found.indices])
        return sparse.hstack([sparse.csr_array(np.ones((states.shape[0], 1))), found], "csr")
