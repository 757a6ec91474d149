"""Failure modes: the ways in which a process can take out some member of a set of components.

A mode is the subset of a process's state variables that do so. Many sets share each mode, so its probability
is worked out once.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from protrel.arrays import (
    NONE,
    Floats,
    Ints,
    Sparse,
    distinct,
    from_sets,
    log_not,
    row_hashes,
    scaled_columns,
    scramble,
)
from protrel.outages.state import Kind, StateSpace

_ENTRIES_AT_ONCE = 250_000  # of set × variable, to bound memory


@dataclass(frozen=True)
class ModeProbs:
    """By mode: the chance that its process takes the set out, given the stage that the process is in."""

    process: Ints
    clearing: Floats
    isolated: Floats
    maintenance: Sparse  # mode × variable; see maintenance.py for why a mode can have several

    def distinct(self) -> tuple["ModeProbs", Ints]:
        """The modes that differ in their chances, and the number of each mode among them."""
        hashes = scramble(self.process * (self.clearing + self.isolated > 0))
        for chance in (self.clearing, self.isolated):
            hashes = scramble(hashes + chance.view(np.uint64))
        first, number = distinct(hashes + row_hashes(self.maintenance))
        chosen = ModeProbs(*(values[first] for values in vars(self).values()))
        return chosen, number.astype(self.maintenance.indices.dtype)


@dataclass(frozen=True)
class FailureModes:
    """Arrays run over the modes."""

    of_sets: Sparse  # set × mode
    variables: Sparse  # mode × variable
    process: Ints

    def __len__(self) -> int:
        return len(self.process)

    def among(self, sets: Ints) -> "FailureModes":
        """The modes of some of the sets."""
        chosen = self.of_sets[sets]
        is_used = np.bincount(chosen.indices, minlength=len(self)) > 0
        used = np.flatnonzero(is_used)
        columns = (np.cumsum(is_used) - 1)[chosen.indices]
        of_sets = sparse.csr_array((chosen.data, columns, chosen.indptr), (len(sets), len(used)))
        return FailureModes(of_sets, self.variables[used], self.process[used])

    def log_spared(self, space: StateSpace, weight: Floats) -> Floats:
        """The logarithm of the chance that the set stays in service while the fault is cleared."""
        return np.asarray(self.variables @ (log_not(weight) * (space.kind != Kind.ISOLATED)))

    def probs(self, space: StateSpace, weight: Floats) -> ModeProbs:
        """The chances, if each variable counts with this probability while its process is in its stage."""
        is_repair = (space.kind == Kind.ISOLATED) & ~space.is_maintenance
        return ModeProbs(
            self.process,
            -np.expm1(self.log_spared(space, weight)),
            self.variables @ (weight * is_repair),
            scaled_columns(self.variables, weight * space.is_maintenance)
            if space.is_maintenance.any()
            else sparse.csr_array(self.variables.shape),
        )


def failure_modes(sets: Sparse, variables: Sparse, process: Ints) -> FailureModes:
    """The modes of set × group, given group × variable and the process of each variable."""
    # Variables of one process that are in the same groups always come together. The first stands for all.
    groups = variables.T.tocsr()
    first, alike = distinct(row_hashes(groups) + scramble(scramble(process)))
    first = first[np.argsort(process[first], kind="stable")]
    members = from_sets(alike[:, None], len(first)).T.tocsr()[alike[first]]
    groups = groups[first]
    process = process[first]
    variable_hashes = scramble(np.arange(len(first)))

    work = np.cumsum(sets @ np.bincount(groups.indices, minlength=sets.shape[1]))
    numbers = []  # of each set's modes, among those found in all blocks
    sizes = []
    hashes = [np.zeros(0, np.uint64)]
    found = []
    for rows in np.split(np.arange(len(work)), np.flatnonzero(np.diff(work // _ENTRIES_AT_ONCE)) + 1):
        block = (groups @ sets[rows].T.tocsr()).T.tocsr()  # transposing sorts the rows, quicker than a sort
        # In each row, a run of one process's variables is a mode.
        is_start = np.diff(process[block.indices], prepend=NONE) != 0
        is_start[block.indptr[:-1][np.diff(block.indptr) > 0]] = True
        starts = np.append(np.flatnonzero(is_start), block.nnz)
        runs = sparse.csr_array((block.data, block.indices, starts), (len(starts) - 1, len(first)))
        number, own_hashes = pd.factorize(runs @ variable_hashes)
        example = np.empty(len(own_hashes), np.int64)
        example[number] = np.arange(len(number))
        found.append(runs[example])
        numbers.append((number + sum(map(len, hashes))).astype(np.int32))
        sizes.append(np.diff(np.searchsorted(starts, block.indptr)))
        hashes.append(own_hashes)
    example, mode = distinct(np.concatenate(hashes))
    columns = mode.astype(np.int32)[np.concatenate(numbers)]
    starts = np.append(0, np.cumsum(np.concatenate(sizes))).astype(np.int32)
    of_sets = sparse.csr_array((np.ones(len(columns)), columns, starts), (len(work), len(example)))
    modes = sparse.vstack(found, "csr")[example]
    return FailureModes(of_sets, modes @ members, process[modes.indices[modes.indptr[:-1]]])
