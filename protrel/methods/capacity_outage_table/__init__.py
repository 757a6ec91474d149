"""The exact indices of the criterion "capacity", from a capacity outage probability table."""

from protrel.methods.capacity_outage_table.loss_of_load import capacity_indices

__all__ = ["capacity_indices"]
