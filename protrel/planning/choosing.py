"""The integer program: the most valuable upgrades within a budget, at most one at each terminal."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from protrel.arrays import Flags, Floats, Sparse

Choice = tuple[int, ...]

_GAP = 5e-4  # the share of the best value that may be missed
_ROUNDING = 1e-12  # 0.1 + 0.2 fits a budget of 0.3
_SCALE = 1e4  # lifts the numbers well above the solver's absolute tolerances
_FIRST_CORE = 100
_INFEASIBLE = 2


def choose(
    values: Floats, costs: Floats, terminals: Sparse, budget: float, barred: Iterable[Choice] = ()
) -> Choice | None:
    """The best choice that is not barred, or None if there is no other. `terminals` is terminal × upgrade."""
    limit = budget * (1 + _ROUNDING)
    useful, barred = np.flatnonzero((values > 0) & (costs <= limit)), list(barred)
    if not len(useful):
        return None if () in barred else ()
    others = [choice for choice in barred if np.isin(choice, useful).all()]
    signs = [np.where(np.isin(useful, choice), 1.0, -1.0) for choice in others]
    spending = costs[useful] / (budget or 1) * _SCALE
    rows = sparse.vstack([sparse.csr_array([spending, *signs]), terminals[:, useful].astype(float)], "csc")
    most = np.array(
        [_SCALE * (1 + _ROUNDING), *(len(choice) - 1 for choice in others), *[1] * terminals.shape[0]]
    )
    while (is_chosen := _maximise(values[useful] / values[useful].max() * _SCALE, rows, most)) is not None:
        if costs[useful[is_chosen]].sum() <= limit:
            return tuple(useful[is_chosen].tolist())
        most[0] -= 2e-6 * _SCALE  # the solver's tolerance let it overspend
    return None


def _maximise(values: Floats, rows: Sparse, most: Floats) -> Flags | None:
    """The best zeros and ones with `rows @ x <= most`.

    Among thousands, most are hopeless: to take one that the relaxed problem leaves loses its reduced cost.
    So only a core is searched, which grows until that loss is more than is left to gain.
    """
    relaxed = _checked(linprog(-values, rows, most, bounds=(0, 1), method="highs"))
    if relaxed is None:
        return None
    losses = relaxed.lower.marginals
    order, size = np.argsort(losses, kind="stable"), int((losses <= 0).sum()) + _FIRST_CORE
    while True:
        core, gap = order[:size], _GAP * min(1, len(values) / _FIRST_CORE)
        limits = LinearConstraint(rows[:, core], ub=most)
        solved = milp(
            -values[core],
            constraints=limits,
            integrality=1,
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": gap},
        )
        to_gain = np.inf if _checked(solved) is None else solved.fun * (1 + gap) - relaxed.fun
        if size >= len(values) or losses[order[size]] >= to_gain:
            return np.isin(np.arange(len(values)), core[solved.x > 0.5]) if solved.success else None
        size = int((losses < to_gain).sum())


def _checked(solved: Any) -> Any:
    if not solved.success and solved.status != _INFEASIBLE:
        raise RuntimeError(f"HiGHS could not choose among the upgrades: {solved.message}")
    return solved if solved.success else None
