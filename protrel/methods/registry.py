"""The methods: what each can represent, and where it is found. Those that sample load only on demand."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from protrel.arrays import Floats, Ints
from protrel.errors import Problem
from protrel.methods.case import Case, Sampling
from protrel.methods.cut_sets import all_out_indices, connectivity_indices, connectivity_savings
from protrel.methods.indices import ERROR_COLUMNS, Indices, Savings
from protrel.outages.changes import Changes

# The inputs that not every method can represent, and whether a case uses each.
_OPTIONAL_INPUTS: dict[str, Callable[[Case], object]] = {
    "restoration": lambda case: case.grid.graph.is_tie.any(),
    'disconnectors="drawn"': lambda case: case.grid.zones.isolation is not None,
    "backup_missed_prob": lambda case: case.grid.end_figures.backup_missed_prob.any(),
    "temporary_fault_rate_per_year or temporary_fault_rate_per_km_year": (
        lambda case: case.grid.branch_outages.temporary_rate_per_year.any()
    ),
    "common_mode_rate_per_year of a common_mode_group": lambda case: len(
        case.grid.branch_outages.common_modes
    ),
    "maintenance_rate_per_year": lambda case: case.grid.branch_outages.maintenance_rate_per_year.any(),
    "storms_per_year with storm_fault_share": lambda case: case.storms_per_year,
    "generation_profile": lambda case: len(case.demand.profiled_units),
}


@dataclass(frozen=True)
class Method:
    """A way to compute indices. It takes several cases at once, so that they can share their samples."""

    name: str
    indices: Callable[[list[Case], Sampling], list[Indices]]
    refuses: tuple[str, ...] = ()  # of the optional inputs
    counts_units: bool = True
    set_indices: Callable[[Case, Ints], tuple[Floats, Floats]] = all_out_indices  # λ and U of cut sets

    def problems(self, case: Case) -> list[Problem]:
        """One for each input of the case that this method cannot represent."""
        refused = [name for name in self.refuses if _OPTIONAL_INPUTS[name](case)]
        if case.criterion_type.counts_units and not self.counts_units and "generation_profile" not in refused:
            refused.append(f"the criterion {case.criterion_type.name!r}: it knows only connectivity")
        remedy = "Use the method 'analytical' or 'monte-carlo', or leave that out."
        return [
            Problem(f"the method {self.name!r} cannot represent {name}", remedy, "settings")
            for name in refused
        ]


def _analytical(cases: list[Case], sampling: Sampling) -> list[Indices]:
    criterion = cases[0].criterion_type
    if criterion.is_exact and not criterion.counts_units:
        return [connectivity_indices(case) for case in cases]
    if criterion.is_exact:
        return [_capacity(case) for case in cases]
    from protrel.methods.importance_sampling import sampled_indices

    return sampled_indices(cases, sampling)


def _capacity(case: Case) -> Indices:
    from protrel.methods.capacity_outage_table import capacity_indices
    from protrel.methods.overloads import intact_warnings

    found = capacity_indices(case)
    return replace(
        found,
        point_columns={name: np.zeros(case.demand.point_count) for name in ERROR_COLUMNS},
        system=found.system | {"saifi_std_error_per_year": 0.0, "saidi_std_error_h_per_year": 0.0},
        warnings=intact_warnings(case),
    )


def analytical_savings(case: Case, changes: Changes, sampling: Sampling) -> Savings:
    """What each change of protection would save alone. Only the analytical method finds that in one pass."""
    criterion = case.criterion_type
    if not changes.count or not criterion.counts_network:
        return Savings(*np.zeros((4, changes.count)))
    if criterion.is_exact and not criterion.counts_units:
        return connectivity_savings(case, changes)
    from protrel.methods.importance_sampling import sampled_savings

    return sampled_savings(case, changes, sampling)


def _naveen_sankar(cases: list[Case], sampling: Sampling) -> list[Indices]:
    from protrel.methods.naveen_sankar import paper_indices

    return [paper_indices(case) for case in cases]


def _paper_set_indices(case: Case, sets: Ints) -> tuple[Floats, Floats]:
    from protrel.methods.naveen_sankar import paper_set_indices

    return paper_set_indices(case, sets)


def _monte_carlo(cases: list[Case], sampling: Sampling) -> list[Indices]:
    from protrel.methods.sequential.simulation import simulate

    return simulate(cases, sampling)


METHODS = {
    method.name: method
    for method in (
        Method("analytical", _analytical),
        Method(
            "naveen-sankar",
            _naveen_sankar,
            refuses=tuple(_OPTIONAL_INPUTS),
            counts_units=False,
            set_indices=_paper_set_indices,
        ),
        Method("monte-carlo", _monte_carlo),
    )
}
