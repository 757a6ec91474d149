"""Array idioms for ragged data. A set of numbers is a row of an array, padded with `NONE`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Hashes = NDArray[np.uint64]
Sparse = Any  # a scipy CSR array

NONE = -1


def spans(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Every position in the spans, and before it the span that each one belongs to."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(counts) + counts)[owner]


def slices(count: int, size: int) -> list[slice]:
    """So many positions in parts of this size. The last part may be smaller."""
    return [slice(start, start + size) for start in range(0, count, size)]


def row_entries(matrix: Sparse, rows: Ints) -> tuple[Ints, Ints]:
    """For each entry of the chosen rows: its place in `rows`, and its column."""
    starts = matrix.indptr[rows].astype(np.int64)
    owner, position = spans(starts, matrix.indptr[rows + 1] - starts)
    return owner, matrix.indices[position].astype(np.int64)


def entry_rows(matrix: Sparse) -> Ints:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def rows_where(matrix: Sparse, is_kept: Flags) -> Sparse:
    """The matrix with the other rows emptied."""
    return _entries_where(matrix, np.repeat(is_kept, np.diff(matrix.indptr)))


def scaled_columns(matrix: Sparse, factors: Any) -> Sparse:
    """The matrix with each column multiplied by its factor, and without the entries that become 0."""
    values = matrix.data * factors[matrix.indices]
    return _entries_where(
        sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape), values != 0
    )


def _entries_where(matrix: Sparse, is_kept: Flags) -> Sparse:
    starts = np.append(0, np.cumsum(is_kept))[matrix.indptr]
    return sparse.csr_array((matrix.data[is_kept], matrix.indices[is_kept], starts), matrix.shape)


def values_at(matrix: Sparse, rows: Ints, columns: Ints) -> NDArray[Any]:
    """The matrix's values at these places."""
    return np.asarray(matrix[rows, columns]) if len(rows) else np.zeros(0, matrix.dtype)


def table(rows: Any, columns: Any, values: Any, shape: tuple[int, int]) -> Sparse:
    """A sparse matrix in which repeated entries add up."""
    matrix = sparse.csr_array((np.broadcast_to(values, len(rows)), (rows, columns)), shape=shape)
    matrix.sum_duplicates()  # most releases of scipy have done so, and then this costs nothing
    return matrix


def incidence(rows: Any, columns: Any, shape: tuple[int, int]) -> Sparse:
    """A sparse matrix that is true at these places. Its products are true or false as well."""
    return table(rows, columns, True, shape)


def from_sets(sets: Ints, columns: int) -> Sparse:
    """Padded sets as an incidence matrix."""
    is_member = sets != NONE
    members = sets[is_member]
    starts = np.append(0, np.cumsum(is_member.sum(axis=1)))
    matrix = sparse.csr_array((np.ones(len(members), bool), members, starts), (len(sets), columns))
    matrix.sum_duplicates()
    return matrix


def to_sets(matrix: Sparse) -> Ints:
    """An incidence matrix as padded sets."""
    rows = entry_rows(matrix)
    sets = np.full((matrix.shape[0], max(1, np.diff(matrix.indptr).max(initial=0))), NONE)
    sets[rows, np.arange(len(rows)) - matrix.indptr[rows]] = matrix.indices
    return sets


def stack_sets(parts: list[Ints]) -> Ints:
    """Padded sets of several widths as one array."""
    width = max(part.shape[1] for part in parts)
    return np.concatenate([np.pad(p, ((0, 0), (0, width - p.shape[1])), constant_values=NONE) for p in parts])


def tidy_sets(sets: Ints) -> Ints:
    """The same sets without repeated members, largest member first and padding last."""
    sets = -np.sort(-sets, axis=1)
    sets[:, 1:][sets[:, 1:] == sets[:, :-1]] = NONE
    return -np.sort(-sets, axis=1)[:, : max(1, (sets != NONE).sum(axis=1).max(initial=0))]


def scramble(numbers: Any) -> Hashes:
    """A well-mixed 64-bit hash of each whole number (SplitMix64). `NONE` hashes to 0.

    Hashes are added up to name sets, so the sequence starts from a seed. From 0, the hash of 2n + 1 would be
    twice that of n for one n in 64.
    """
    hashes: Hashes = _split_mix(np.asarray(numbers).astype(np.uint64)) - _HASH_OF_NONE
    return hashes


def _split_mix(numbers: Hashes) -> Hashes:
    mixed = numbers * np.uint64(0x9E3779B97F4A7C15) + np.uint64(0x243F6A8885A308D3)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    hashes: Hashes = mixed ^ (mixed >> np.uint64(31))
    return hashes


_HASH_OF_NONE = _split_mix(np.array([NONE]).astype(np.uint64))[0]


def set_hashes(sets: Ints) -> Hashes:
    """A hash of each padded set, whatever the order of its members."""
    hashes: Hashes = scramble(sets).sum(axis=1, dtype=np.uint64)
    return hashes


def row_hashes(matrix: Sparse) -> Hashes:
    """A hash of the set of columns in each row."""
    running = np.concatenate([np.zeros(1, np.uint64), np.cumsum(scramble(matrix.indices))])
    hashes: Hashes = np.diff(running[matrix.indptr])
    return hashes


def distinct(keys: NDArray[Any]) -> tuple[Ints, Ints]:
    """One position of each distinct key, and for every key its number among those."""
    order = np.argsort(keys)
    is_new = np.ones(len(keys), bool)
    is_new[1:] = keys[order[1:]] != keys[order[:-1]]
    number = np.empty(len(keys), np.int64)
    number[order] = np.cumsum(is_new) - 1
    return order[is_new], number


def find(sorted_keys: NDArray[Any], wanted: NDArray[Any]) -> Ints:
    """The position of each wanted key, or `NONE`."""
    if not len(sorted_keys):
        return np.full(wanted.shape, NONE)
    position = np.minimum(np.searchsorted(sorted_keys, wanted), len(sorted_keys) - 1)
    return np.where(sorted_keys[position] == wanted, position, NONE)


def normalised(values: Floats) -> Floats:
    """The values scaled to add up to 1, unless they add up to 0."""
    return values / (values.sum() or 1)


def sum_by(groups: Any, values: Any, count: int) -> Floats:
    """The sum of the values in each of `count` groups."""
    return np.bincount(groups, np.broadcast_to(values, len(groups)), count).astype(float, copy=False)


def components(count: int, first: Any, second: Any) -> Ints:
    """The number of each point's connected component, given the pairs of points that are joined."""
    labels: Ints = connected_components(incidence(first, second, (count, count)), directed=False)[1]
    return labels.astype(np.int64)


def pairs_within(groups: Ints) -> Ints:
    """Two rows: every pair of positions that are in the same group."""
    order = np.argsort(groups, kind="stable")
    after = np.arange(1, len(order) + 1)
    first, second = spans(after, np.searchsorted(groups[order], groups[order], "right") - after)
    return np.array([order[first], order[second]])


def set_sizes(sets: Ints) -> Ints:
    """How many members each padded set has."""
    sizes: Ints = (sets != NONE).sum(axis=1)
    return sizes


def row_sums(matrix: Sparse, values: Floats) -> Floats:
    """The sum over each row of values that stand for the matrix's entries."""
    sums = np.zeros(matrix.shape[0])
    is_filled = matrix.indptr[1:] > matrix.indptr[:-1]
    sums[is_filled] = np.add.reduceat(values, matrix.indptr[:-1][is_filled])
    return sums


def log_not(prob: Floats) -> Floats:
    """The logarithm of the chance that something does not happen, kept finite."""
    return np.log1p(-np.minimum(prob, np.nextafter(1, 0)))
