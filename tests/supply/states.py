"""States and criteria for tests that ask a criterion directly."""

from protrel.outages.state import SystemState
from protrel.supply.criterion import criterion_type


def states_with(edges_out, units_out):
    """Nothing is isolated or derated."""
    return SystemState(edges_out, edges_out > edges_out, units_out, units_out > units_out)


def make_criterion(grid, demand, name):
    return criterion_type(name).build(grid, demand)
