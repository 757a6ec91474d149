"""Failure modes: the ways in which a process can take out some member of a set of components.

A mode is the subset of a process's state variables that do so. Many sets share each mode, so its probability
is worked out once.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from protrel.arrays import (
    Floats,
    Ints,
    Sparse,
    distinct,
    entry_rows,
    incidence,
    log_not,
    row_hashes,
    scaled_columns,
    scramble,
    table,
    values_at,
)
from protrel.outages.state import Kind, StateSpace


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
        return chosen, number.astype(np.int32)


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
        columns = (np.cumsum(is_used, dtype=np.int32) - 1)[chosen.indices]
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
    group = entry_rows(variables)
    entry_process = process[variables.indices]
    shape = variables.shape[0], len(process)
    hashes = table(group, entry_process, scramble(variables.indices), shape)
    of_sets, example, mode_process = _modes_of(sets, hashes)

    # A mode's variables are those of its process in the groups of any one set that has it.
    pairs = sparse.csr_array((1 + np.arange(hashes.nnz), hashes.indices, hashes.indptr), shape)  # 0 is none
    pair = values_at(pairs, group, entry_process)
    pair_variables = incidence(pair, variables.indices, (1 + pairs.nnz, len(process)))
    groups = sets[example]
    pair = values_at(pairs, groups.indices, mode_process[entry_rows(groups)])
    mode_pairs = sparse.csr_array((groups.data, pair, groups.indptr), (len(example), 1 + pairs.nnz))
    return FailureModes(of_sets, mode_pairs @ pair_variables, mode_process)


def _modes_of(sets: Sparse, hashes: Sparse) -> tuple[Sparse, Ints, Ints]:
    """Set × mode, and one set and the process of each mode.

    `hashes` is group × process: a hash of the variables that they share. Its sum over a set names a mode.
    """
    named = sets @ hashes
    mode, names = pd.factorize(named.data, size_hint=hashes.nnz)
    mode = mode.astype(np.int32)  # this matrix is the largest of a study
    entry = np.searchsorted(np.maximum.accumulate(mode), np.arange(len(names), dtype=np.int32))  # the first
    starts = named.indptr.astype(np.int32)
    of_sets = sparse.csr_array((np.ones(len(mode)), mode, starts), (sets.shape[0], len(names)))
    return of_sets, np.searchsorted(named.indptr, entry, "right") - 1, named.indices[entry].astype(np.int64)
