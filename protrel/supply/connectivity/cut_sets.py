"""The minimal cut sets of each load point."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from protrel.arrays import (
    NONE,
    Flags,
    Hashes,
    Ints,
    Sparse,
    components,
    distinct,
    entry_rows,
    find,
    from_sets,
    incidence,
    scramble,
    set_hashes,
    set_sizes,
    stack_sets,
    tidy_sets,
)
from protrel.grid.model import Grid
from protrel.supply.connectivity.edge_cuts import minimal_edge_cuts, refuse_order
from protrel.supply.connectivity.islands import Islands

_MOST_ROWS = 20_000_000  # about 1 GiB
_CUTS_AT_ONCE = 100_000  # to bound memory


@dataclass(frozen=True)
class Cuts:
    """Padded sets, each beside a load point that its loss parts from every source."""

    point: Ints
    members: Ints

    def __len__(self) -> int:
        return len(self.point)

    def __getitem__(self, rows: Ints | Flags) -> "Cuts":
        return Cuts(self.point[rows], self.members[rows])

    def hashes(self, places: tuple[int, ...] | slice = slice(None)) -> Hashes:
        """A hash of each load point with its set, or with the members at some places of it."""
        return scramble(scramble(self.point)) + set_hashes(self.members[:, places])

    def tidy(self) -> "Cuts":
        """The same without repeats, of rows or of members."""
        cuts = Cuts(self.point, tidy_sets(self.members))
        return cuts[distinct(cuts.hashes())[0]]

    def contains(self, smaller: "Cuts", size: int) -> Flags:
        """Which of these tidy sets have a proper part of this size in `smaller`, for the same load point."""
        known = np.sort(smaller[set_sizes(smaller.members) == size].hashes())
        found = np.zeros(len(self), bool)
        if len(known):
            for places in combinations(range(self.members.shape[1]), size):
                found |= find(known, self.hashes(places)) != NONE
        return found & (set_sizes(self.members) > size)


def join_cuts(lists: list[Cuts]) -> Cuts:
    """Several lists of cuts as one, without repeats."""
    return Cuts(np.concatenate([c.point for c in lists]), stack_sets([c.members for c in lists])).tidy()


def points_at(nodes: Ints, node_count: int) -> Sparse:
    """Node × load point."""
    return incidence(nodes, np.arange(len(nodes)), (node_count, len(nodes)))


def can_be_cut_off(grid: Grid) -> Flags:
    """The load points that have any cut set: those that are not at a source."""
    merged = _merged_nodes(grid)[1]
    return np.asarray(merged[grid.point_nodes] != merged[grid.graph.root])


def minimal_cut_sets(grid: Grid, max_order: int) -> Cuts:
    """Sets of circuits. Switches, feeds and dclines that never fail are in none."""
    graph = grid.graph
    edges, merged = _merged_nodes(grid)
    islands = Islands(int(merged.max()) + 1, merged[graph.nodes[:, edges]], int(merged[graph.root]))
    points = points_at(merged[grid.point_nodes], islands.node_count)
    edge_cuts = minimal_edge_cuts(islands, max_order)
    found = []
    for chunk in np.array_split(edge_cuts, 1 + len(edge_cuts) // _CUTS_AT_ONCE):
        lost = islands.lost(from_sets(chunk, len(edges))) @ points
        members = np.append(graph.edge_circuit[edges], NONE)[chunk]
        found.append(Cuts(lost.indices.astype(np.int64), members[entry_rows(lost)]))
        if sum(map(len, found)) > _MOST_ROWS:
            refuse_order(int(set_sizes(chunk).max()))
    cuts = join_cuts(found)
    # A trafo3w takes all its legs along, which can make the other members needless.
    is_trafo3w = np.append(grid.circuits.element_type == "trafo3w", False)
    rows = np.flatnonzero(is_trafo3w[cuts.members].any(axis=1))
    is_minimal = np.ones(len(cuts), bool)
    for size in range(1, cuts.members.shape[1]):
        is_minimal[rows[cuts[rows].contains(cuts[rows], size)]] = False
    return cuts[is_minimal]


def _merged_nodes(grid: Grid) -> tuple[Ints, Ints]:
    """The edges that can be in a cut set, and a number for the nodes that the other edges join."""
    graph = grid.graph
    circuits = grid.circuits
    can_be_cut = np.append(circuits.is_branch | (circuits.fault_rate_per_year > 0), False)[graph.edge_circuit]
    merged = components(graph.node_count, *graph.normal_nodes[:, ~can_be_cut])
    return np.flatnonzero(can_be_cut & (merged[graph.nodes[0]] != merged[graph.nodes[1]])), merged
