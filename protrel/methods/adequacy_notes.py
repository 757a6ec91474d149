"""The warnings and the table of overloads that go with "dc" and "capacity", whatever the method."""

import numpy as np
import pandas as pd

from protrel.arrays import NONE, Floats
from protrel.grid.model import Grid
from protrel.methods.case import Case
from protrel.outages.state import SystemState
from protrel.supply.criterion import Criterion
from protrel.tables.text import first_few

_MOST_BRANCHES_NAMED = 10
_NO_DISPATCH = (
    "no dispatch within the ratings was found, not even with all load shed, and the island concerned counts"
    " as wholly lost. Check the phase shifts, reactances and ratings."
)


def overloads_table(grid: Grid, mwh_per_year: Floats) -> pd.DataFrame:
    """The branches whose ratings cause shedding, the worst first, from the energy by edge."""
    edges = np.flatnonzero((mwh_per_year > 0) & (grid.graph.edge_circuit != NONE))
    circuit = grid.graph.edge_circuit[edges]
    frame = pd.DataFrame({
        "element_type": grid.circuits.element_type[circuit],
        "element_index": grid.circuits.element_index[circuit],
        "ens_mwh_per_year": mwh_per_year[edges],
    })  # fmt: skip
    by_branch = frame.groupby(["element_type", "element_index"]).sum()
    return by_branch.sort_values("ens_mwh_per_year", ascending=False, kind="stable")


def intact_warnings(case: Case, criterion: Criterion) -> tuple[str, ...]:
    """Says so if load is shed with everything in service, and why."""
    grid, factors = case.grid, case.demand.factors
    # With one series, nothing is shed between two factors at which nothing is.
    hours = (
        np.array([factors.argmax(), factors.argmin()]) if factors.shape[1] == 1 else np.arange(len(factors))
    )
    shedding = criterion.shed(SystemState.intact(grid), np.zeros(len(hours), np.int64), hours)
    if shedding.is_unsolved.any():
        return (f"The network sheds load with everything in service: {_NO_DISPATCH}",)
    shed_mw = shedding.mw.sum(axis=1)
    if not shed_mw.any():
        return ()
    reasons = []
    if (shed_mw - shedding.overload_mw.sum(axis=1) > 1e-6 * shed_mw).any():
        reasons.append("the units cannot cover the load")
    overloaded = overloads_table(grid, shedding.overload_mw.sum(axis=0)).index
    if names := [f"{kind} {index}" for kind, index in overloaded]:
        reasons.append(f"the rating is too low on {first_few(names, _MOST_BRANCHES_NAMED)}")
    return (
        f"The network sheds up to {shed_mw.max():.4g} MW with everything in service:"
        f" {', and '.join(reasons)}. That is part of every figure."
        " Check the loads, the units' max_p_mw and the ratings.",
    )


def unsolved_warnings(hours_per_year: float) -> tuple[str, ...]:
    """Says so if there were states without a dispatch."""
    return (f"For about {hours_per_year:.3g} h a year {_NO_DISPATCH}",) if hours_per_year > 0 else ()
