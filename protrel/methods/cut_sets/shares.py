"""The attribution rule of methods/attribution.py, applied to the terms.

The probabilities of a layer's variables are scaled together from 0 to their full value, and each is credited
with what it adds on the way. That integral is their Shapley value (Owen, Multilinear extensions of games,
1972).
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import sparse

from protrel.arrays import (
    Flags,
    Floats,
    Ints,
    Sparse,
    distinct,
    entry_rows,
    log_not,
    scaled_columns,
    slices,
    sum_by,
    table,
)
from protrel.methods.attribution import Layer, layers, scaled_to
from protrel.methods.cut_sets import tuning
from protrel.methods.cut_sets.inclusion_exclusion import Availability, Expansion, Values
from protrel.outages.state import StateSpace

_GAUSS_NODES = (0.5 - 12**-0.5, 0.5 + 12**-0.5)  # exact where up to four variables act together
_STEP = 1e-6  # of the scale, for its derivative
_PAIRS_AT_ONCE = 20_000  # to bound memory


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
    is_coarse = not space.is_independent and len(point) > tuning.MANY_TERMS
    least_share = tuning.LEAST_ATTRIBUTED_SHARE * (tuning.COARSER if is_coarse else 1)
    for layer in map(Layer, present):
        weights_at = _scaled_weights(space, layer)
        so_far = values if layer == present[-1] else expansion.values(availability, weights_at(1.0))
        after = np.array([(so_far.rate_per_year * counts).sum(axis=1), (so_far.prob * counts).sum(axis=1)])
        added = after - before
        before = after
        totals = np.array([sum_by(point, figure, point_count) for figure in added])
        terms = _attributed(abs(added) / np.maximum(abs(totals[:, point]), 1e-300), least_share)
        # What a term has none of is only rounding.
        weights = Values((counts * (so_far.prob != 0))[terms], (counts * (so_far.rate_per_year != 0))[terms])
        found = _layer_shares(
            expansion.signs[terms], expansion, availability, weights, point[terms], weights_at, shape
        )
        for number, matrix in enumerate(found):
            matrix.data = scaled_to(matrix.data.clip(0), entry_rows(matrix), totals[number])
            shares[number] += matrix
    return shares[0], shares[1]


def _attributed(share: Floats, least_share: float) -> Ints:
    largest = share.max(axis=0)
    is_chosen: Flags = largest >= least_share
    is_chosen[np.argsort(-largest)[: tuning.ALWAYS_ATTRIBUTED]] = True
    return np.flatnonzero(is_chosen & (largest > 0))


def _scaled_weights(space: StateSpace, layer: Layer) -> Callable[[float], Floats]:
    """The weight of each variable, with the earlier layers in full and this one scaled from 0 to 1."""
    own = layers(space)[:-1]
    full = space.prob_given_stage
    backup = np.flatnonzero(own == Layer.BACKUP)
    parent = space.with_backup[backup]

    def with_missed_backups(scale: float) -> Floats:
        found = full.copy()
        found[backup] *= scale
        # Where backup works, the failure that called on it still happens.
        backup_works = log_not(full[backup]) - log_not(found[backup])
        found[parent] = -np.expm1(log_not(full[parent]) + backup_works)
        return found

    if layer == Layer.BACKUP:
        return with_missed_backups
    earlier, added = with_missed_backups(0.0) * [own < layer, own == layer]
    return lambda scale: earlier + scale * added


def _layer_shares(
    signs: Sparse,
    expansion: Expansion,
    availability: Availability,
    weights: Values,
    point: Ints,
    weights_at: Callable[[float], Floats],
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
    weight_step = weights_at(1.0) - weights_at(0.0)
    is_growing = weight_step > 0
    pair_point, pair_mode, parts = _pairs(modes.of_sets, modes.variables @ is_growing, row_set, row_point)

    nothing = np.zeros((len(row_point), weights.prob.shape[1]))
    figures = Values(nothing, summing @ weights.rate_per_year), Values(summing @ weights.prob, nothing)
    # Among the stages of a mode, the frequency goes to the one that begins it.
    stage_sizes = (
        space.start_rate_per_year + _STEP * space.prob,
        space.prob + _STEP * space.start_rate_per_year,
    )
    added = np.zeros((2, len(pair_mode)))
    for scale in _GAUSS_NODES:
        summands = availability.summands(modes.probs(space, weights_at(scale)))
        growth = availability.summands(modes.probs(space, weights_at(scale + _STEP)))
        growth -= summands
        sums = (modes.of_sets @ summands)[row_set]
        for number, figure in enumerate(figures):
            slopes = availability.slopes(sums, figure)
            for part, rows in parts:
                added[number, part] += np.einsum("ij,ij->i", rows @ slopes, growth[pair_mode[part]])

    failure_size = weight_step / (1 - weights_at(0.5)).clip(_STEP)
    shares = []
    for of_pairs, stage_size in zip(added, stage_sizes, strict=True):
        size = is_growing * np.where(space.is_failure, failure_size, stage_size)
        per_size = of_pairs / (modes.variables @ size)[pair_mode].clip(1e-200)
        by_mode = table(pair_point, pair_mode, per_size, (shape[0], len(modes)))
        found = scaled_columns(by_mode @ modes.variables, size)
        found.resize(shape)
        shares.append(found)
    return shares


def _pairs(
    of_sets: Sparse, is_changed: Flags, row_set: Ints, row_point: Ints
) -> tuple[Ints, Ints, list[tuple[slice, Sparse]]]:
    """The load point and the mode of each pair, and pair × row in parts."""
    entries = scaled_columns(of_sets, is_changed)[row_set]
    count = max(len(is_changed), 1)
    pair, keys = pd.factorize(row_point[entry_rows(entries)] * count + entries.indices, size_hint=count)
    places = pair.astype(np.int32), entries.indptr.astype(np.int32)
    rows = sparse.csc_array((entries.data, *places), (len(keys), len(row_point))).tocsr()
    parts = slices(len(keys), _PAIRS_AT_ONCE)
    return keys // count, keys % count, [(part, rows[part]) for part in parts]
