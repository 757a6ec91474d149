"""The cuts that the events can complete: cut sets of circuits, and cuts with dead buses and whole zones."""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import (
    NONE,
    Sparse,
    distinct,
    from_sets,
    incidence,
    row_hashes,
    set_sizes,
    stack_sets,
)
from protrel.grid.model import Grid
from protrel.methods.case import Case
from protrel.methods.overlaps.guesses import Guesses, guesses_of
from protrel.methods.overlaps.holds import Holds, part_ways
from protrel.methods.overlaps.larger_sets import larger_sets
from protrel.methods.overlaps.outcomes import Outcomes
from protrel.supply.connectivity.cut_sets import Cuts, join_cuts
from protrel.supply.connectivity.outage_cuts import PieceCuts

_SMALL_ZONE = 4  # circuits


@dataclass(frozen=True)
class Candidates:
    """Cuts made of parts. Pieces with the same edges are one part."""

    cuts: Cuts
    ways: Sparse
    guesses: Guesses


def find_candidates(case: Case, holds: Holds) -> Candidates:
    """Single parts, pairs, cut sets, what one fault can take at once, and the likeliest larger sets."""
    grid, events = case.grid, holds.events
    first, part_of_piece = distinct(row_hashes(events.outage_sets.edges))
    own_part = from_sets(part_of_piece[:, None], len(first))
    ways = part_ways(events, _with_members(grid, own_part, events.outage_sets.number("zone", 0)))
    guesses, part_edges = guesses_of(holds, ways), events.outage_sets.edges[first]
    search = PieceCuts(grid, part_edges)
    parts = np.flatnonzero((guesses.prob > 0) & search.is_meshed())
    outcomes = Outcomes(events, part_of_piece, own_part, part_edges)
    pairs = search.among(np.concatenate([search.likely_pairs(parts), outcomes.wide_pairs()]))
    circuit_part = np.append(part_of_piece[: len(grid.circuits)], NONE)
    listed = Cuts(case.cut_sets.point, circuit_part[case.cut_sets.members])

    def possible(cuts: Cuts) -> Cuts:
        return cuts[np.flatnonzero(np.append(guesses.prob, 1)[cuts.members].all(axis=1))]

    known = possible(join_cuts([search.singles(), pairs, listed]))
    larger = stack_sets([outcomes.likely(), *larger_sets(parts, part_edges, guesses, known)])
    more = possible(search.minimal_among(larger[set_sizes(larger) > 2], pairs))
    return Candidates(join_cuts([known, more]), ways, guesses)


def _with_members(grid: Grid, own_part: Sparse, first: int) -> Sparse:
    """Piece × part: a small zone also holds out its circuits, so that their cut sets cover it.

    A large one would make thousands of cut sets look likely that its own cuts already cover.
    """
    member = np.flatnonzero(np.bincount(grid.zones.of_circuit)[grid.zones.of_circuit] <= _SMALL_ZONE)
    inside = incidence(grid.zones.of_circuit[member] + first, member, (own_part.shape[0],) * 2)
    return own_part + inside @ own_part
