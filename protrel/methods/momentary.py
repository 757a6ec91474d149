"""Momentary interruptions (IEEE 1366): those that end when a temporary fault is cleared by reclosing."""

import numpy as np

from protrel.arrays import Floats
from protrel.methods.case import Case
from protrel.outages.state import SystemState


def momentary_rate_per_year(case: Case) -> Floats:
    """By load point: the rate of the temporary faults whose zone's trip alone cuts it off."""
    grid = case.grid
    rate = grid.branch_outages.temporary_rate_per_year
    circuit = np.flatnonzero(rate)
    sets = case.space.outage_sets
    out = sets.edges[sets.number("zone", grid.zones.of_circuit[circuit])]
    nothing = out > out
    return np.asarray(rate[circuit] @ case.restoration.cut_off(SystemState.of_edges(grid, out, nothing)))
