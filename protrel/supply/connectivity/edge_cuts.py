"""Every small minimal cut of a graph: a set of edges whose loss splits it, while no part of the set does.

A cut meets every cycle an even number of times. So an unfinished set has to grow along a cycle that it meets
an odd number of times, and its last member is the edge whose label (see islands.py) makes the XOR zero.
"""

from collections.abc import Iterator
from typing import NoReturn

import numpy as np

from protrel.arrays import (
    NONE,
    Hashes,
    Ints,
    Sparse,
    distinct,
    entry_rows,
    find,
    from_sets,
    incidence,
    pairs_within,
    row_entries,
    set_hashes,
    stack_sets,
)
from protrel.errors import InputError, Problem
from protrel.supply.connectivity.islands import Islands, reduced

# An order is refused beyond these, where it would take minutes or several GiB.
_MOST_UNFINISHED = 3_000_000
_MOST_TRIED = 50_000_000
_MOST_CUTS = 5_000_000
_MOST_SUBSETS = 32_000_000  # the indices of a cut set take all its subsets
_SETS_AT_ONCE = 50_000  # to bound memory


def minimal_edge_cuts(islands: Islands, max_order: int) -> Ints:
    """The minimal cuts of at most `max_order` edges, as padded sets. `Islands.lost` confirms them."""
    edges = np.flatnonzero(islands.first[islands.nodes[0]] != NONE)
    cuts = [edges[islands.labels[edges] == 0, None]]
    edges = edges[islands.labels[edges] != 0]
    # Edges with one label are in series: any two are a cut, and any one stands for all in a larger cut.
    first, series = distinct(islands.labels[edges])
    members = incidence(series, edges, (len(first), len(islands.labels)))
    sizes = np.diff(members.indptr).astype(float)
    if max_order >= 2:
        _check(float(sizes @ (sizes - 1)) / 2, _MOST_CUTS, 2)
        cuts.append(edges[pairs_within(series)].T)
    if max_order >= 3 and len(first):
        for found in _larger_cuts(islands.labels[edges[first]], _cycles(islands, edges[first]), max_order):
            order = found.shape[1]
            _check(sizes[found].prod(axis=1).sum(), min(_MOST_CUTS, _MOST_SUBSETS / 2**order), order)
            for place in range(found.shape[1]):
                row, edge = row_entries(members, found[:, place])
                found = found[row]
                found[:, place] = edge
            cuts.append(found)
    return stack_sets(cuts)


def refuse_order(order: int) -> NoReturn:
    """Give up on cut sets of this order."""
    message = f"this network has too many cut sets of order {order} for the search to finish"
    raise InputError(Problem(message, f"Set max_order to {order - 1} or less.", "settings"))


def _check(count: float, most: float, order: int) -> None:
    if count > most:
        refuse_order(order)


def _cycles(islands: Islands, edges: Ints) -> Sparse:
    """These edges × the cycles that each edge outside the tree closes, shortest cycle first."""
    chords = np.flatnonzero((islands.child == NONE) & (islands.first[islands.nodes[0]] != NONE))
    passed = [chords]
    cycles = [np.arange(len(chords))]
    for node, other in (islands.nodes[:, chords], islands.nodes[::-1, chords]):
        cycle = cycles[0]
        goal = islands.first[other]
        while len(cycle):
            climbs = (goal < islands.first[node]) | (goal >= islands.last[node])
            cycle = cycle[climbs]
            node = node[climbs]
            goal = goal[climbs]
            passed.append(islands.up_edge[node])
            cycles.append(cycle)
            node = islands.parent[node]
    shape = len(islands.labels), len(chords)
    through = incidence(np.concatenate(passed), np.concatenate(cycles), shape)[edges]
    by_length = np.argsort(np.bincount(through.indices, minlength=len(chords)), kind="stable")
    return through[:, by_length].astype(np.int8)


def _larger_cuts(labels: Hashes, cycles: Sparse, max_order: int) -> Iterator[Ints]:
    """Minimal cuts of each order from 3 up, among edges with distinct, sorted labels."""
    on_cycle = cycles.T.tocsr()
    lengths = np.diff(on_cycle.indptr)
    # A cut is grown from its member of lowest rank. Edges on long cycles only have the fewest ways to go on.
    unfinished = np.arange(len(labels))[:, None]
    rank = np.argsort(np.argsort(lengths[_odd_cycle(unfinished, cycles)], kind="stable"))
    for order in range(3, max_order + 1):
        if not len(unfinished):
            break
        chunks = np.array_split(unfinished, 1 + len(unfinished) // _SETS_AT_ONCE)
        next_cycles = [_odd_cycle(chunk, cycles) for chunk in chunks]
        _check(sum(lengths[cycle].sum() for cycle in next_cycles), _MOST_TRIED, order)
        finished = []
        growing = []
        for chunk, cycle in zip(chunks, next_cycles, strict=True):
            row, edge = row_entries(on_cycle, cycle)
            is_new = (rank[edge] > rank[chunk[row, 0]]) & (chunk[row] != edge[:, None]).all(axis=1)
            grown = np.column_stack([chunk[row[is_new]], edge[is_new]])
            lacking = np.bitwise_xor.reduce(labels[grown], axis=1)
            last = find(labels, lacking)
            finished.append(np.column_stack([grown[last != NONE], last[last != NONE]]))
            if order < max_order:
                growing.append(_independent(grown, labels, order - 1))
                _check(sum(map(len, growing)), _MOST_UNFINISHED, order + 1)
        yield _independent(np.concatenate(finished), labels, order - 1)
        unfinished = np.concatenate(growing or [unfinished[:0]])
        unfinished = unfinished[distinct(set_hashes(unfinished))[0]]


def _odd_cycle(sets: Ints, cycles: Sparse) -> Ints:
    """The shortest cycle that each set meets an odd number of times."""
    met = from_sets(sets, cycles.shape[0]).astype(np.int8) @ cycles
    is_odd = met.data % 2 == 1
    shortest = np.full(len(sets), cycles.shape[1] - 1)
    np.minimum.at(shortest, entry_rows(met)[is_odd], met.indices[is_odd].astype(np.int64))
    return shortest


def _independent(sets: Ints, labels: Hashes, count: int) -> Ints:
    """The distinct sets that have no cut among their first `count` members."""
    sets = sets[distinct(set_hashes(sets))[0]]
    return sets[np.flatnonzero(reduced(labels[sets[:, :count].T]).all(axis=0))]
