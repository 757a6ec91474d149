"""Rough probabilities that components are out together. They only choose what is worth computing."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from protrel.arrays import NONE, Floats, Ints, Sparse, log_not, row_sums, scaled_columns, table, values_at
from protrel.methods.cut_sets import tuning
from protrel.outages.state import Kind, StateSpace
from protrel.units import HOURS_PER_YEAR


@dataclass(frozen=True)
class RoughProbs:
    """Arrays run over the components."""

    prob: Floats
    overlap_prob: Floats  # of being out while another outage lasts. Storms make that likelier.
    clearing_prob: Floats  # of being out while a fault is cleared
    together: Sparse  # component × component: of being out by one and the same outage

    def merged(self, groups: Sparse) -> "RoughProbs":
        """The same for groups, given as group × component. A group is out when any of its components is."""
        groups = groups.astype(float)
        return RoughProbs(
            (groups @ self.prob).clip(max=1),
            (groups @ self.overlap_prob).clip(max=1),
            groups @ self.clearing_prob,
            _sorted(groups @ self.together @ groups.T.tocsr()),
        )

    def likeliest_first(self, sets: Ints) -> Ints:
        """The same padded sets, each in falling order of probability."""
        order = np.argsort(-np.append(self.prob, -1)[sets], axis=1, kind="stable")
        return np.take_along_axis(sets, order, axis=1)

    def all_out(self, sets: Ints) -> Floats:
        """The probability that all the members of each set are out."""
        sets = self.likeliest_first(sets)
        prob = self.prob[sets[:, 0]]
        for place in range(1, sets.shape[1]):
            rows = np.flatnonzero(sets[:, place] != NONE)
            condition_prob = self.prob if place == 1 else self.clearing_prob
            prob[rows] *= self.given(sets[rows, place], sets[rows, :place], condition_prob)
        return prob

    def given(self, component: Ints, others: Ints, others_prob: Floats) -> Floats:
        """The probability that each component is out, given that a padded set of others is.

        `others_prob` runs over all components: the probability of the condition that each is out.
        """
        other = others.T.ravel()
        together = values_at(self.together, np.tile(component, others.shape[1]), other) * (other != NONE)
        by_same_outage = (together / others_prob.clip(1e-300)[other]).reshape(others.T.shape).max(axis=0)
        return np.asarray((self.overlap_prob[component] + by_same_outage).clip(max=1))


def rough_probs(space: StateSpace, variables: Sparse) -> RoughProbs:
    """The rough probabilities of components given as component × variable."""
    is_clearing = space.kind != Kind.ISOLATED
    stage_h = space.mean_h + tuning.SHORT_OUTAGE_H * is_clearing
    stage_prob = space.frequency_per_year * stage_h / HOURS_PER_YEAR
    clearing_prob = stage_prob[space.first_stage]

    # Component × process: the chance that an outage of the process takes the component out as it begins.
    clearing = np.flatnonzero(is_clearing & space.is_possible)
    logs = log_not(space.prob_given_stage[clearing])
    chance = variables @ table(clearing, space.process[clearing], logs, (len(space), len(space.processes)))
    chance.data = -np.expm1(chance.data)

    def out_prob(prob: Floats) -> Floats:
        in_clearing = row_sums(chance, prob[space.first_stage][chance.indices] * chance.data)
        return np.asarray((in_clearing + variables @ (prob * ~is_clearing)).clip(max=1))

    # One protection failure can take several components, and so can the repair of a common-mode group.
    is_shared_repair = ~is_clearing & (np.bincount(variables.indices, minlength=len(space)) > 1)
    failure_prob = space.is_failure * space.prob * clearing_prob[space.process]
    by_outage = scaled_columns(chance, np.sqrt(clearing_prob))
    by_variable = scaled_columns(variables, np.sqrt(failure_prob + is_shared_repair * stage_prob))
    root = sparse.hstack([by_outage, by_variable], "csr")
    return RoughProbs(
        out_prob(stage_prob),
        out_prob(stage_prob * _storm_gain(space)),
        chance @ clearing_prob,
        _sorted(root @ root.T.tocsr()),
    )


def _sorted(symmetric: Sparse) -> Sparse:
    """Sorted rows can be searched. Transposing sorts them, and is quicker than a sort."""
    return symmetric.T.tocsr()


def _storm_gain(space: StateSpace) -> Floats | float:
    """By variable: about how much likelier it is by the end of a storm than on average."""
    if space.weather is None:
        return 1.0
    storm_h = space.weather.storm_time_h
    return np.maximum(space.weather.storm_factor[space.process] * storm_h / (storm_h + space.mean_h), 1.0)
