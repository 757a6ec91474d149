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
    from_sets,
    incidence,
    log_not,
    row_entries,
    row_hashes,
    scramble,
    table,
    values_at,
)
from protrel.outages.state import Kind, StateSpace

_ENTRIES_AT_ONCE = 2_000_000  # of set × variable, to bound memory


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
            self.variables @ sparse.diags_array(weight * space.is_maintenance),
        )


def failure_modes(sets: Sparse, variables: Sparse, process: Ints) -> FailureModes:
    """The modes of set × group, given group × variable and the process of each variable."""
    count = len(process)
    process_count = int(process.max(initial=0)) + 1
    of_process = from_sets(process[:, None], process_count).T.tocsr()
    # Summed over the variables of one process, these give a hash of its mode.
    hashed = table(np.arange(count), process, scramble(np.arange(count)), (count, process_count))
    work = np.cumsum(sets @ np.diff(variables.indptr).astype(float)) // _ENTRIES_AT_ONCE
    hashes = []
    sizes = []
    found = []
    for rows in np.split(np.arange(sets.shape[0]), np.flatnonzero(np.diff(work)) + 1):
        block = sets[rows] @ variables
        entries = block @ hashed
        number, kinds = pd.factorize(entries.data)
        example = np.empty(len(kinds), np.int64)
        example[number] = np.arange(len(number))
        mode, variable = row_entries(of_process, entries.indices[example])
        is_in = values_at(block, entry_rows(entries)[example][mode], variable)
        found.append(incidence(mode[is_in], variable[is_in], (len(kinds), count)))
        hashes.append((number, kinds))
        sizes.append(np.diff(entries.indptr))
    first, mode = distinct(np.concatenate([kinds for _, kinds in hashes]))
    offsets = np.cumsum([0, *(len(kinds) for _, kinds in hashes)])
    columns = np.concatenate(
        [mode[offset + number] for offset, (number, _) in zip(offsets, hashes, strict=False)]
    )
    starts = np.append(0, np.cumsum(np.concatenate(sizes)))
    of_sets = sparse.csr_array((np.ones(len(columns)), columns, starts), (sets.shape[0], len(first)))
    mode_variables = sparse.vstack(found, "csr")[first]
    return FailureModes(of_sets, mode_variables, process[mode_variables.indices[mode_variables.indptr[:-1]]])
