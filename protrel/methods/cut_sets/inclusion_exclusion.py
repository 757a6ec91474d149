"""Inclusion–exclusion: each term as a signed sum of the probabilities that some sets are all in service.

P(A and B out, C in) = P(C in) − P(A, C in) − P(B, C in) + P(A, B, C in), and the same for the frequency.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from protrel.arrays import (
    NONE,
    Flags,
    Floats,
    Ints,
    Sparse,
    distinct,
    from_sets,
    row_hashes,
    scramble,
    set_sizes,
    spans,
    table,
)
from protrel.methods.cut_sets.failure_modes import FailureModes, ModeProbs, failure_modes
from protrel.outages.state import StateSpace


@dataclass(frozen=True)
class Values:
    """A probability and a frequency for each row, split into the columns that an `Availability` has."""

    prob: Floats
    rate_per_year: Floats


@dataclass(frozen=True)
class Availability(ABC):
    """How likely a whole set of components is in service, and how outages that begin change that.

    Each failure mode gives a row of `summands`. All else follows from their sums over a set's modes.
    """

    space: StateSpace

    @abstractmethod
    def summands(self, modes: ModeProbs) -> Floats:
        """Mode × summand."""

    @abstractmethod
    def values(self, sums: Floats) -> tuple[Values, Values]:
        """Set × column: the probability less 1 and its change a year, and the rounding error of each."""

    @abstractmethod
    def slopes(self, sums: Floats, weights: Values) -> Floats:
        """Set × summand: the derivatives of the weighted sum of each set's values."""

    @abstractmethod
    def counted(self, is_within_order: Flags, is_subtracted: Flags) -> Flags:
        """Term × column: the columns that count for the load point."""

    def coarse(self) -> Self:
        """A quicker one with the same columns, which is good enough to attribute the figures."""
        return self

    def through_maintenance(self, modes: ModeProbs, by_summand: Floats, changed: StateSpace) -> Floats:
        """What each process adds through maintenance in a space that differs slightly.

        `by_summand` holds a figure's derivatives, mode × summand.
        """
        return np.zeros(len(changed.processes))


@dataclass(frozen=True)
class Expansion:
    """Terms as signed sums over sets, and the failure modes of those sets."""

    signs: Sparse  # term × set
    modes: FailureModes

    def sums(self, availability: Availability, weight: Floats) -> Floats:
        """Set × summand, if each variable counts with this weight."""
        probs, number = self.modes.probs(availability.space, weight).distinct()
        of_sets = self.modes.of_sets
        shape = of_sets.shape[0], len(probs.process)
        merged = sparse.csr_array((of_sets.data, number[of_sets.indices], of_sets.indptr), shape)
        return np.asarray(merged @ availability.summands(probs))

    def values(self, availability: Availability, weight: Floats) -> Values:
        """Term × column. What is no more than rounding is 0."""
        values, errors = availability.values(self.sums(availability, weight))
        magnitudes = abs(self.signs)

        def summed(of_sets: Floats, error: Floats) -> Floats:
            total = self.signs @ of_sets
            return np.asarray(total * (abs(total) > magnitudes @ error))

        return Values(summed(values.prob, errors.prob), summed(values.rate_per_year, errors.rate_per_year))


def expand(out: Ints, in_service: Sparse, variables: Sparse, process: Ints) -> Expansion:
    """The expansion of terms over groups, given as group × variable. `out` holds tidy padded sets."""
    term, subset = spans(np.zeros(len(out), np.int64), 2 ** set_sizes(out))  # a subset's bits are its members
    hashes = row_hashes(in_service)[term]
    for place, group_hashes in enumerate(scramble(out).T):
        chosen = np.flatnonzero(subset >> place & 1)
        hashes[chosen] += group_hashes[term[chosen]]
    first, number = distinct(hashes)
    order = np.argsort(first)  # neighbouring sets then share their modes
    first = first[order]
    chosen_groups = np.where(subset[first, None] >> np.arange(out.shape[1]) & 1, out[term[first]], NONE)
    sets = from_sets(chosen_groups, variables.shape[0]) + in_service[term[first]]
    sign = 1.0 - 2 * (np.bitwise_count(subset) & 1)
    signs = table(term, np.argsort(order)[number], sign, (len(out), len(first)))
    return Expansion(signs, failure_modes(sets, variables, process))
