"""How likely and how often some parts are all out while others are all in.

That no part of a set is out has the chance Π (1 − h) over the processes, where h is the chance that one holds
any of it out. A term is a signed sum of such products. Each is expanded by the number of processes that
overlap, which is its degree: so an order can be left out, and a rare overlap is not lost in rounding.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from protrel.arrays import (
    NONE,
    Flags,
    Floats,
    Ints,
    Sparse,
    distinct,
    from_sets,
    row_hashes,
    row_sums,
    scramble,
    set_sizes,
    spans,
    table,
)
from protrel.methods.overlaps.holds import Held, Holds

_LEAST_DEGREES = 4
_ROUNDING = 8 * np.finfo(float).eps
_ENTRIES_AT_ONCE = 100_000  # stays in the processor's cache


@dataclass(frozen=True)
class Values:
    """Term × degree. The last column holds all higher degrees together."""

    prob: Floats
    rate_per_year: Floats


class Terms:
    """`out` holds padded tidy sets of parts, `spared` is term × part, and `ways` is part × way."""

    def __init__(self, out: Ints, spared: Sparse, ways: Sparse, holds: Holds, max_order: int) -> None:
        self.holds, self.degrees, self._ways = holds, max(max_order, _LEAST_DEGREES), ways
        term, choice = spans(np.zeros(len(out), np.int64), 2 ** set_sizes(out))
        hashes, part_hashes = row_hashes(spared)[term], scramble(out)
        for place in range(out.shape[1]):
            chosen = np.flatnonzero(choice >> place & 1)
            hashes[chosen] += part_hashes[term[chosen], place]
        first, number = distinct(hashes)
        order = np.argsort(first)  # neighbouring sets then share their processes
        first, number = first[order], np.argsort(order)[number]
        chosen_parts = np.where(choice[first, None] >> np.arange(out.shape[1]) & 1, out[term[first]], NONE)
        self._sets = from_sets(chosen_parts, ways.shape[0]) + spared[term[first]]
        self.signs = table(term, number, 1.0 - 2 * (np.bitwise_count(choice) & 1), (len(out), len(first)))

    def values(self) -> Values:
        """Each term by degree. What is no more than rounding is 0."""
        expanded = [_expand(self.holds, self.holds.held(ways), self.degrees) for _, ways in self.blocks()]
        columns = np.concatenate(expanded, axis=1).T
        prob, rate = np.hsplit(self.signs @ columns, 2)
        total, total_rate = -columns[:, [0]], -columns[:, [self.degrees + 1]]
        powers = total ** np.append(np.arange(self.degrees), 0)
        floors = _ROUNDING * (abs(self.signs) @ np.hstack([total * powers, total_rate * powers]))
        prob_floor, rate_floor = np.hsplit(floors, 2)
        return Values(prob * (abs(prob) > prob_floor), rate * (abs(rate) > rate_floor))

    def counted(self, is_whole: Flags, max_order: int) -> Flags:
        """Term × degree: all of a whole term, and of any other up to `max_order` processes at a time."""
        return is_whole[:, None] | (np.arange(self.degrees + 1) < max_order)

    def blocks(self, sets: Ints | None = None) -> Iterator[tuple[slice, Sparse]]:
        """All the sets, or those chosen, a few at a time, as set × way."""
        matrix = self._sets if sets is None else self._sets[sets]
        work = np.cumsum(matrix @ np.diff(self._ways.indptr).astype(float)) // _ENTRIES_AT_ONCE
        stops = np.append(np.flatnonzero(np.diff(work)) + 1, matrix.shape[0])
        for start, stop in zip(np.append(0, stops[:-1]), stops, strict=True):
            yield slice(start, stop), matrix[start:stop] @ self._ways


def _series(held: Held, degrees: int) -> tuple[list[Floats], Floats]:
    """The terms of Π (1 − h) from degree 0 up, by Newton's identities, and its logarithm."""
    power, sums = held.prob, []
    for _ in range(degrees):
        sums.append(row_sums(held.logs, power))
        power = power * held.prob
    series = [np.ones(held.logs.shape[0])]
    for degree in range(1, degrees + 1):
        series.append(-_convolved(sums, series) / degree)
    return series, row_sums(held.logs, np.log1p(-held.prob))


def _convolved(rising: list[Floats], falling: list[Floats]) -> Floats:
    return np.asarray(sum(one * other for one, other in zip(rising, reversed(falling), strict=False)))


def _expand(holds: Holds, held: Held, degrees: int) -> Floats:
    """Rows: Π (1 − h) by degree from 1 up, the rest, and the same for its change as outages start."""
    series, log_total = _series(held, degrees)
    starts = holds.starts_per_year[held.logs.indices] * held.given_start
    total_rate = -np.exp(log_total) * row_sums(held.logs, starts / (1 - held.prob))
    sums = []
    for _ in range(degrees):
        sums.append(row_sums(held.logs, starts))
        starts = starts * held.prob
    rates = [-_convolved(sums, series[:degree]) for degree in range(1, degrees + 1)]
    return np.array([*series[1:], np.expm1(log_total) - sum(series[1:]), *rates, total_rate - sum(rates)])


class Slopes:
    """How a weighted sum of the degrees of Π (1 − h) changes with one h. `weights` is set × degree."""

    def __init__(self, held: Held, weights: Floats) -> None:
        degrees = weights.shape[1] - 1
        series, log_total = _series(held, degrees)
        beyond_rest = list((weights[:, :-1] - weights[:, -1:]).T)
        self._powers = [-_convolved(beyond_rest[power:], series[::-1]) for power in range(degrees)]
        self._whole = -weights[:, -1] * np.exp(log_total)

    def at(self, rows: Ints, prob: Floats) -> Floats:
        """The slope in each of these sets, for a process that holds it out with this chance."""
        slope = self._powers[-1][rows]
        for coefficient in self._powers[-2::-1]:
            slope = slope * prob + coefficient[rows]
        return slope + self._whole[rows] / (1 - prob)
