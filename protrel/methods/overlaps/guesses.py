"""Quick guesses of how likely parts are out together. They only choose what is computed."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from protrel.arrays import NONE, Floats, Ints, Sparse, row_sums
from protrel.methods.overlaps.holds import Holds
from protrel.units import HOURS_PER_YEAR

_EXTRA_H = 1.0  # added to every outage, so that a short one still counts for its frequency


@dataclass(frozen=True)
class Guesses:
    """By part: the chance of being out, of being so in a first stage, and with another by one outage."""

    prob: Floats
    first_prob: Floats
    together: Sparse

    def merged(self, groups: Sparse) -> "Guesses":
        """The same for groups of parts, given as group × part. A group is out when any of its parts is."""
        groups = groups.astype(float)
        together = (groups @ self.together @ groups.T.tocsr()).sorted_indices()
        return Guesses((groups @ self.prob).clip(max=1), groups @ self.first_prob, together)

    def ordered(self, sets: Ints) -> Ints:
        """The same padded sets with the likeliest member first."""
        order = np.argsort(-np.append(self.prob, -1)[sets], axis=1, kind="stable")
        return np.take_along_axis(sets, order, axis=1)

    def all_out(self, sets: Ints) -> Floats:
        """The chance that all the members of each set are out."""
        sets = self.ordered(sets)
        chance = self.prob[sets[:, 0]]
        for place in range(1, sets.shape[1]):
            rows = np.flatnonzero(sets[:, place] != NONE)
            base = self.prob if place == 1 else self.first_prob
            chance[rows] *= self._given(sets[rows, place], sets[rows, :place], base)
        return chance

    def given(self, parts: Ints, others: Ints) -> Floats:
        """The chance that each part is out, given that a padded set of others is."""
        return self._given(parts, others, self.first_prob)

    def _given(self, parts: Ints, others: Ints, base: Floats) -> Floats:
        along = np.zeros(others.shape)
        row, place = np.nonzero(others != NONE)
        if len(row):
            other = others[row, place]
            along[row, place] = self.together[parts[row], other] / np.maximum(base[other], 1e-300)
        return np.asarray((self.prob[parts] + along.max(axis=1, initial=0)).clip(max=1))


def guesses_of(holds: Holds, ways: Sparse) -> Guesses:
    """The guesses for parts given as part × way."""
    held, mishaps = holds.held(ways), holds.events.failures
    extra_prob = holds.starts_per_year * _EXTRA_H / HOURS_PER_YEAR
    first_prob, process = holds.first_prob + extra_prob, held.logs.indices

    def outer(matrix: Sparse, values: Floats) -> Sparse:
        root = sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)
        return root @ root.T.tocsr()

    together = outer(held.logs, held.given_start * np.sqrt(first_prob[process]))
    struck = ways[:, : len(mishaps)]  # one mishap can take several parts
    together += outer(struck, np.sqrt(first_prob[mishaps.process] * mishaps.prob)[struck.indices])
    return Guesses(
        row_sums(held.logs, held.prob + extra_prob[process] * held.given_start).clip(max=1),
        row_sums(held.logs, first_prob[process] * held.given_start),
        together.sorted_indices(),
    )
