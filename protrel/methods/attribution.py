"""The one rule by which lost supply is attributed to the state variables, in every method and criterion.

A state's loss is built up in layers: what the intact network sheds, what the outages add with perfect
protection, what protection failures add while backup works, and what missed backups add. Inside a layer each
variable gets its Shapley value: the mean of what it adds, over all orders in which they could be added
(Shapley, A value for n-person games, 1953). So outages that are all needed share evenly, and one that merely
happens at the same time gets nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import sparse

from protrel.arrays import Floats, Ints, Sparse, entry_rows, incidence, spans, sum_by, table
from protrel.outages.causes import PROTECTION_FAILURES, Cause
from protrel.outages.state import StateSpace

_LEAST_SHARE = 1e-9  # of a load point's figure; less is rounding


class Layer(IntEnum):
    """In the order in which they are added."""

    INTACT = 0
    OUTAGES = 1
    PROTECTION = 2
    BACKUP = 3


def layers(space: StateSpace) -> Ints:
    """The layer of each variable, and last that of the intact network."""
    layer = np.where(np.isin(space.cause, PROTECTION_FAILURES), Layer.PROTECTION, Layer.OUTAGES)
    return np.append(np.where(space.cause == Cause.MISSED_BACKUP, Layer.BACKUP, layer), Layer.INTACT)


@dataclass(frozen=True)
class Shares:
    """Load point × variable, with one more column for the intact network. Shares of parts add up."""

    rate_per_year: Sparse
    unavailability_h_per_year: Sparse
    ens_mwh_per_year: Sparse

    def __add__(self, other: "Shares") -> "Shares":
        return Shares(*(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True)))

    def __mul__(self, factor: float) -> "Shares":
        return Shares(*(matrix * factor for matrix in vars(self).values()))

    def fitted(self, space: StateSpace, rate_per_year: Floats, hours: Floats, ens_mwh: Floats) -> "Shares":
        """The shares without negative ones, adding up to these figures of the load points.

        A negative share, from noise or from an outage that relieves another, comes off the others of its
        layer, so that the layers keep their sums. What nothing explains goes to the intact network.
        """
        layer = layers(space)
        pairs = zip(vars(self).values(), (rate_per_year, hours, ens_mwh), strict=True)
        return Shares(*(_fitted(sparse.csr_array(matrix), layer, totals) for matrix, totals in pairs))


NO_SHARES = Shares(*[sparse.csr_array((0, 0))] * 3)  # of indices that only serve to compute others


def _fitted(shares: Sparse, layer: Ints, totals: Floats) -> Sparse:
    shares.sum_duplicates()
    point = entry_rows(shares)
    group = point * len(Layer) + layer[shares.indices]
    positive = shares.data * (shares.data > _LEAST_SHARE * np.abs(totals[point]))
    values = scaled_to(positive, group, sum_by(group, shares.data, 0).clip(0))
    values = scaled_to(values, point, totals)
    unexplained = np.flatnonzero(sum_by(point, values, len(totals)) == 0)
    fitted = table(
        np.append(point, unexplained),
        np.append(shares.indices, np.full(len(unexplained), len(layer) - 1)),
        np.append(values, totals[unexplained]),
        shares.shape,
    )
    fitted.eliminate_zeros()
    return fitted


def scaled_to(values: Floats, group: Ints, totals: Floats) -> Floats:
    """The values, scaled so that each group adds up to its total. A group of zeros stays so."""
    sums = sum_by(group, values, len(totals))
    return np.asarray(values / np.where(sums > 0, sums, 1)[group] * totals[group])


@dataclass(frozen=True)
class Increments:
    """Entries: `variable[i]` adds `amount[i]` to the figure `column[i]` of the state `state[i]`."""

    state: Ints
    variable: Ints  # the number of variables stands for the intact network
    column: Ints
    amount: Floats


def attribute(
    space: StateSpace,
    states: Sparse,
    figures_of: Callable[[Sparse, Ints], Sparse],
    generator: np.random.Generator,
    rounding: float,
    pieces: int = 2,
) -> Increments:
    """What each variable adds to some figures of each state, such as the MW shed at each load point.

    `figures_of(variables, state)` gives row × figure for parts of these states: row i has the variables
    `variables[i]`, in the hour of the state `state[i]`. The variables of a layer are added in one random
    order, which estimates their Shapley values without bias. They are added in reverse too, which makes
    that exact for two. A run of variables that together change nothing beyond `rounding` is not looked into.
    Any other is cut into `pieces`: more of them mean fewer calls of `figures_of`, with more rows.
    """
    count = states.shape[0]
    state = entry_rows(states)
    variable = states.indices.astype(np.int64)
    # A missed backup is added twice: first as the failure that called on backup, and then as itself.
    backups = np.flatnonzero(space.with_backup[variable] != variable)
    state = np.append(state, state[backups])
    variable = np.append(variable, space.with_backup[variable[backups]])
    layer = layers(space)[variable]
    rank = generator.random(len(state))
    orders = [np.lexsort((sign * rank, layer, state)) for sign in (1, -1)]
    chain = variable[np.concatenate(orders)]
    chain_state = state[np.concatenate(orders)]
    length = np.tile(np.bincount(state, minlength=count), len(orders))
    chain_start = np.repeat(np.cumsum(length) - length, length)

    def parts_before(place: Ints, of_chain: Ints) -> Sparse:
        """Row × variable: what comes before each place, in the chain that holds the place `of_chain`."""
        row, member = spans(chain_start[of_chain], place - chain_start[of_chain])
        return incidence(row, chain[member], (len(place), len(space)))

    # A run is a stretch of a chain, from the place `low` to before `high`. `before` and `after` are its rows
    # in `figures`. Runs begin as whole layers, so that one layer's gain cannot hide another's loss.
    _, first, size = np.unique((state * len(Layer) + layer)[orders[0]], return_index=True, return_counts=True)
    parts = sparse.vstack(
        [sparse.csr_array(states.shape, dtype=bool), parts_before(first + size, first)], "csr"
    )
    figures = figures_of(parts, np.append(np.arange(count), chain_state[first]))
    after = count + np.arange(len(first))
    before = np.tile(np.where(first == chain_start[first], chain_state[first], after - 1), len(orders))
    after = np.tile(after, len(orders))
    low = np.concatenate([first + number * len(state) for number in range(len(orders))])
    high = low + np.tile(size, len(orders))
    intact = figures[:count]
    found = [(entry_rows(intact), np.full(intact.nnz, len(space)), intact.indices, intact.data)]
    while True:
        step = figures[after] - figures[before]
        is_change = np.abs(step.data) > rounding
        at = entry_rows(step)
        is_own = is_change & (high - low == 1)[at]
        own = low[at[is_own]]
        found.append((chain_state[own], chain[own], step.indices[is_own], step.data[is_own] / len(orders)))
        split = np.flatnonzero(np.bincount(at[is_change & ~is_own]))
        if not len(split):
            break
        counts = np.minimum((high - low)[split], pieces)
        owner, piece = spans(0 * counts, counts)
        run = split[owner]
        is_inner = piece + 1 < counts[owner]
        high = low[run] + (high - low)[run] * (piece + 1) // counts[owner]
        low = np.where(piece == 0, low[run], np.roll(high, 1))
        after = np.where(is_inner, figures.shape[0] + np.cumsum(is_inner) - 1, after[run])
        before = np.where(piece == 0, before[run], np.roll(after, 1))
        between = figures_of(parts_before(high[is_inner], low[is_inner]), chain_state[low[is_inner]])
        figures = sparse.vstack([figures, between], "csr")
    state, variable, column, amount = map(np.concatenate, zip(*found, strict=True))
    return Increments(state, variable, column.astype(np.int64), amount)
