"""The minimal cut set method: the analytical solution under "connectivity". Start at model.py."""

from protrel.methods.cut_sets.model import (
    CutSetModel,
    all_out_indices,
    connectivity_indices,
    connectivity_savings,
)

__all__ = ["CutSetModel", "all_out_indices", "connectivity_indices", "connectivity_savings"]
