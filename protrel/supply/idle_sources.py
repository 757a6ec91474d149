"""Connectivity where a generation profile stops a source in some hours, so that the hour decides too."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from protrel.arrays import Floats
from protrel.grid.electrical import Electrical
from protrel.grid.model import Grid
from protrel.supply.criterion import CONNECTIVITY, DC, Criterion, CriterionType
from protrel.supply.demand import Demand

_NO_EFFECT = (
    "generation_profile changes nothing here: under the criterion 'connectivity' only a source at zero output"
    " counts, and there is none. Use the criterion 'dc' or 'capacity' to count what the units can give."
)


def with_generation_profile(
    criterion: CriterionType, grid: Grid, generation: Mapping[tuple[str, int], Floats]
) -> tuple[CriterionType, Grid]:
    """The criterion and the grid that represent these hourly factors, by element type and index."""
    if criterion is not CONNECTIVITY or not generation:
        return criterion, grid
    units = grid.units
    sources = zip(units.element_type[units.is_source], units.element_index[units.is_source], strict=True)
    if all(generation[source].all() for source in sources if source in generation):
        return criterion, replace(grid, warnings=(*grid.warnings, _NO_EFFECT))
    unlimited = replace(units, capacity_mw=np.where(units.is_source, np.inf, 0))
    return CriterionType(criterion.name, _without_ratings), replace(grid, units=unlimited)


def _without_ratings(grid: Grid, demand: Demand) -> Criterion:
    """With no ratings and no limit on a source, a DC dispatch sheds just what has no path to a live one."""
    ones = np.ones(grid.graph.edge_count)
    return DC.build(
        replace(grid, electrical=Electrical(ones, 0 * ones, np.inf * ones, np.inf * ones)), demand
    )
