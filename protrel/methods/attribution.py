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
from typing import NamedTuple

import numpy as np
from scipy import sparse

from protrel.arrays import NONE, Floats, Ints, Sparse, entry_rows, incidence, spans, sum_by, table
from protrel.grid.circuits import Words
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


class Origins(NamedTuple):
    """Whom each column of the shares names: the element whose outage it belongs to, and the cause."""

    element_type: Words
    element_index: Ints
    cause: Ints


def origins(space: StateSpace) -> Origins:
    """Those of each variable, and last those of what the intact network sheds."""
    return Origins(
        np.append(space.processes.element_type[space.process], "none"),
        np.append(space.processes.element_index[space.process], NONE),
        np.append(space.cause, Cause.GENERATION),
    )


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


class _Orders:
    """The variables of each state, layer by layer in a random order, and then all once more in its reverse.

    Arrays run over the places in these orders.
    """

    def __init__(self, space: StateSpace, states: Sparse, generator: np.random.Generator) -> None:
        state = entry_rows(states)
        variable = states.indices.astype(np.int64)
        # A missed backup is added twice: first as the failure that called on backup, and then as itself.
        backups = np.flatnonzero(space.with_backup[variable] != variable)
        state = np.append(state, state[backups])
        variable = np.append(variable, space.with_backup[variable[backups]])
        layer = layers(space)[variable]
        rank = generator.random(len(state))
        forward = np.lexsort((rank, layer, state))
        both = np.append(forward, np.lexsort((-rank, layer, state)))
        length = np.tile(np.bincount(state, minlength=states.shape[0]), 2)
        self.state = state[both]
        self.variable = variable[both]
        self.start = np.repeat(np.cumsum(length) - length, length)  # of the order that holds each place
        # The places at which the layers begin in the forward orders, and their lengths
        keys = (state * len(Layer) + layer)[forward]
        _, self.layer_start, self.layer_length = np.unique(keys, return_index=True, return_counts=True)
        self._variable_count = len(space)

    def through(self, place: Ints) -> Sparse:
        """Row × variable: those that are added up to each place, with its own."""
        row, member = spans(self.start[place], place + 1 - self.start[place])
        return incidence(row, self.variable[member], (len(place), self._variable_count))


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
    `variables[i]`, in the hour of the state `state[i]`. One random order and its reverse estimate the Shapley
    values without bias, and exactly for two variables.

    Most variables add nothing, so the orders are searched by bisection. A stretch that changes nothing beyond
    `rounding` is not looked into. Any other is cut into `pieces`.
    """
    count = states.shape[0]
    orders = _Orders(space, states, generator)
    # A stretch runs from the place `low` to before `high`. `before` and `after` are its rows in `figures`.
    # Stretches begin as whole layers, so that one layer's gain cannot hide another's loss.
    first = orders.layer_start
    nothing = sparse.csr_array(states.shape, dtype=bool)
    parts = sparse.vstack([nothing, orders.through(first + orders.layer_length - 1)], "csr")
    figures = figures_of(parts, np.append(np.arange(count), orders.state[first]))
    low = np.append(first, first + len(orders.state) // 2)
    high = low + np.tile(orders.layer_length, 2)
    after = np.tile(count + np.arange(len(first)), 2)
    before = np.where(low == orders.start[low], orders.state[low], after - 1)
    intact = figures[:count]
    found = [(entry_rows(intact), np.full(intact.nnz, len(space)), intact.indices, intact.data)]
    while True:
        step = figures[after] - figures[before]
        stretch = entry_rows(step)
        is_change = np.abs(step.data) > rounding
        is_own = is_change & (high - low == 1)[stretch]
        own = low[stretch[is_own]]
        found.append((orders.state[own], orders.variable[own], step.indices[is_own], step.data[is_own] / 2))
        split = np.flatnonzero(np.bincount(stretch[is_change & ~is_own]))
        if not len(split):
            break
        counts = np.minimum((high - low)[split], pieces)
        owner, piece = spans(0 * counts, counts)
        whole = split[owner]
        is_inner = piece + 1 < counts[owner]
        high = low[whole] + (high - low)[whole] * (piece + 1) // counts[owner]
        low = np.where(piece == 0, low[whole], np.roll(high, 1))
        after = np.where(is_inner, figures.shape[0] + np.cumsum(is_inner) - 1, after[whole])
        before = np.where(piece == 0, before[whole], np.roll(after, 1))
        between = figures_of(orders.through(high[is_inner] - 1), orders.state[low[is_inner]])
        figures = sparse.vstack([figures, between], "csr")
    state, variable, column, amount = map(np.concatenate, zip(*found, strict=True))
    return Increments(state, variable, column.astype(np.int64), amount)
