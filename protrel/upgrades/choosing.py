"""The integer program: the most valuable upgrades within a budget, at most one at each terminal."""

from collections.abc import Iterable

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from protrel.arrays import Floats, Sparse

Choice = tuple[int, ...]

_GAP = 2e-4
_ROUNDING = 1e-12  # 0.1 + 0.2 fits a budget of 0.3
_SCALE = 1e4  # lifts the numbers well above the solver's absolute tolerances


def choose(
    values: Floats, costs: Floats, terminals: Sparse, budget: float, barred: Iterable[Choice] = ()
) -> Choice | None:
    """The best choice that is not barred, or None if there is no other. `terminals` is terminal × upgrade."""
    limit = budget * (1 + _ROUNDING)
    useful, barred = np.flatnonzero((values > 0) & (costs <= limit)), list(barred)
    if not len(useful):
        return None if () in barred else ()
    constraints = [LinearConstraint(terminals[:, useful].astype(float), ub=1)]
    for choice in barred:
        if np.isin(choice, useful).all():
            constraints.append(LinearConstraint(np.where(np.isin(useful, choice), 1, -1), ub=len(choice) - 1))
    room = 1 + _ROUNDING
    while True:
        spending = [LinearConstraint(costs[useful] / budget * _SCALE, ub=room * _SCALE)] if budget > 0 else []
        solved = milp(
            -values[useful] / values[useful].max() * _SCALE,
            constraints=constraints + spending,
            integrality=1,
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": _GAP, "presolve": False},
        )
        if solved.status == 2:  # infeasible
            return None
        if not solved.success:
            raise RuntimeError(f"HiGHS could not choose among the upgrades: {solved.message}")
        chosen = useful[solved.x > 0.5]
        if costs[chosen].sum() <= limit:
            return tuple(chosen.tolist())
        room -= 2e-6  # the solver's tolerance let it overspend
