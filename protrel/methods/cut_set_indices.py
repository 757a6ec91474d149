"""How often and how long all the circuits of a set are out at once, from any cause."""

import numpy as np

from protrel.arrays import NONE, Floats, Ints, from_sets
from protrel.grid.model import Grid
from protrel.methods.overlaps.holds import Holds, part_ways
from protrel.methods.overlaps.terms import Terms
from protrel.outages.state import StateSpace
from protrel.units import HOURS_PER_YEAR


def all_out_indices(grid: Grid, events: StateSpace, sets: Ints) -> tuple[Floats, Floats]:
    """The rate a year and the hours a year of each tidy set. A circuit at a dead bus counts as out."""
    if not len(sets):
        return np.zeros(0), np.zeros(0)
    count = len(grid.circuits)
    ways = part_ways(events, events.outage_sets.edges @ from_sets(grid.graph.edge_circuit[:, None], count))
    nothing = from_sets(np.full((len(sets), 1), NONE), count)
    values = Terms(sets, nothing, ways, Holds(events), sets.shape[1]).values()
    return values.rate_per_year.sum(axis=1).clip(0), values.prob.sum(axis=1).clip(0) * HOURS_PER_YEAR
