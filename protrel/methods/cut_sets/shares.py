"""The attribution rule of methods/attribution.py, applied to the terms.

Each layer's variables are faded in together, from absent to their full probability, and each is credited with
what it adds on the way. That integral is their Shapley value (Owen, Multilinear extensions of games, 1972).
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from protrel.arrays import Flags, Floats, Ints, Sparse, distinct, entry_rows, log_not, sum_by, table
from protrel.methods.attribution import Layer, layers, scaled_to
from protrel.methods.cut_sets import limits
from protrel.methods.cut_sets.inclusion_exclusion import Availability, Expansion, Values
from protrel.outages.state import StateSpace

_GAUSS_POINTS = (0.5 - 12**-0.5, 0.5 + 12**-0.5)  # exact for overlaps of up to four outages
_STEP = 1e-6  # of the fading, for its derivative


def point_shares(
    expansion: Expansion,
    availability: Availability,
    counts: Floats,
    point: Ints,
    values: Values,
    point_count: int,
) -> tuple[Sparse, Sparse]:
    """Load point × variable: the shares of the frequency and of the probability.

    `counts` is term × column, with 1, −1 or 0, and `values` are the terms' own.
    """
    space = availability.space
    present = np.unique(layers(space)[:-1][space.is_possible])
    shape = point_count, len(space) + 1
    shares = [sparse.csr_array(shape), sparse.csr_array(shape)]
    before = np.zeros((2, len(point)))
    for layer in map(Layer, present):
        fading = _fading(space, layer)
        so_far = values if layer == present[-1] else expansion.values(availability, fading(1.0))
        after = np.array([(so_far.rate_per_year * counts).sum(axis=1), (so_far.prob * counts).sum(axis=1)])
        added = after - before
        before = after
        totals = np.array([sum_by(point, figure, point_count) for figure in added])
        terms = _attributed(abs(added) / np.maximum(abs(totals[:, point]), 1e-300))
        # What a term has none of is only rounding.
        weights = Values((counts * (so_far.prob != 0))[terms], (counts * (so_far.rate_per_year != 0))[terms])
        found = _layer_shares(
            expansion.signs[terms], expansion, availability, weights, point[terms], fading, shape
        )
        for number, matrix in enumerate(found):
            matrix.data = scaled_to(matrix.data.clip(0), entry_rows(matrix), totals[number])
            shares[number] += matrix
    return shares[0], shares[1]


def _attributed(share: Floats) -> Ints:
    largest = share.max(axis=0)
    is_chosen: Flags = largest >= limits.LEAST_ATTRIBUTED_SHARE
    is_chosen[np.argsort(-largest)[: limits.ALWAYS_ATTRIBUTED]] = True
    return np.flatnonzero(is_chosen & (largest > 0))


def _fading(space: StateSpace, layer: Layer) -> Callable[[float], Floats]:
    """The weight of each variable, with the earlier layers in full and this one faded in from 0 to 1."""
    own = layers(space)[:-1]
    full = space.prob_given_stage
    is_backup = own == Layer.BACKUP
    parent = space.with_backup[is_backup]

    def weight(faded: float) -> Floats:
        found = full.copy()
        found[is_backup] *= faded * (layer == Layer.BACKUP)
        # Where backup works, the failure that called on it still happens.
        backup_works = log_not(full[is_backup]) - log_not(found[is_backup])
        found[parent] = -np.expm1(log_not(full[parent]) + backup_works)
        return found if layer == Layer.BACKUP else found * np.select([own < layer, own == layer], [1, faded])

    return weight


def _layer_shares(
    signs: Sparse,
    expansion: Expansion,
    availability: Availability,
    weights: Values,
    point: Ints,
    fading: Callable[[float], Floats],
    shape: tuple[int, int],
) -> list[Sparse]:
    """The shares of the frequency and of the probability that some terms give, up to a factor."""
    space = availability.space
    availability = availability.coarse()
    # A row is a load point with a set, and a pair is a load point with a mode that this layer changes.
    term = entry_rows(signs)
    sets, set_number = np.unique(signs.indices, return_inverse=True)
    first, row = distinct(point[term] * len(sets) + set_number)
    summing = table(row, term, signs.data, (len(first), len(point)))
    row_point = point[term[first]]
    row_set = set_number[first]
    modes = expansion.modes.among(sets)
    is_growing = fading(1.0) > fading(0.0)
    entries = modes.of_sets[row_set] @ sparse.diags_array(1.0 * (modes.variables @ is_growing))
    first, pair = distinct(row_point[entry_rows(entries)] * len(modes) + entries.indices)
    pair_rows = table(pair, entry_rows(entries), 1.0, (len(first), len(row_point)))
    pair_point = row_point[entry_rows(entries)[first]]
    pair_mode = entries.indices[first]

    nothing = np.zeros((len(row_point), weights.prob.shape[1]))
    figures = Values(nothing, summing @ weights.rate_per_year), Values(summing @ weights.prob, nothing)
    # Among the stages of a mode, the frequency goes to the one that begins it.
    stage_sizes = (
        space.start_rate_per_year + _STEP * space.prob,
        space.prob + _STEP * space.start_rate_per_year,
    )
    shares = [sparse.csr_array(shape), sparse.csr_array(shape)]
    for faded in _GAUSS_POINTS:
        weight = fading(faded)
        summands = availability.summands(modes.probs(space, weight))
        growth = (availability.summands(modes.probs(space, fading(faded + _STEP))) - summands)[pair_mode]
        sums = (modes.of_sets @ summands)[row_set]
        failure_size = (fading(faded + _STEP) - weight) / np.maximum(1 - weight, _STEP)
        for number, figure in enumerate(figures):
            added = np.einsum("ij,ij->i", pair_rows @ availability.slopes(sums, figure), growth)
            size = is_growing * np.where(space.is_failure, failure_size, stage_sizes[number])
            split = modes.variables @ sparse.diags_array(size, shape=(len(space), shape[1]))
            split.data = scaled_to(split.data, entry_rows(split), np.ones(len(modes)))
            shares[number] += table(pair_point, pair_mode, added, (shape[0], len(modes))) @ split
    return shares
