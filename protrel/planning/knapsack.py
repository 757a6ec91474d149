"""Choosing within a budget: a knapsack problem with conflicts, solved as an integer program.

Large ones are reduced to a core by their reduced costs (Balas and Zemel, An algorithm for large zero-one
knapsack problems, 1980).
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy import sparse

from protrel.arrays import Flags, Floats, Sparse

Subset = tuple[int, ...]  # positions in a list of upgrades or projects, in ascending order

_GAP = 5e-4  # the share of the best value that may be missed
_ROUNDING = 1e-12  # 0.1 + 0.2 fits a budget of 0.3
_SCALE = 1e4  # lifts the numbers well above the solver's absolute tolerances
_FIRST_CORE = 100


def spending_limit(budget: float) -> float:
    """The most that a sum of costs may come to, allowing for its rounding."""
    return budget * (1 + _ROUNDING)


def affordable_sets(
    costs: Floats, budget: float, go_together: Callable[[Subset], bool], most: int
) -> list[Subset] | None:
    """Every set within the budget, from the empty one up. None if there are more than `most`."""
    found: list[Subset] = [()]
    for choice in found:  # the list grows meanwhile
        start = choice[-1] + 1 if choice else 0
        fitting = np.flatnonzero(costs[list(choice)].sum() + costs[start:] <= spending_limit(budget)) + start
        for added in fitting.tolist():
            if go_together((*choice, added)):
                found.append((*choice, added))
            if len(found) > most:
                return None
    return found


def choose(
    values: Floats, costs: Floats, terminals: Sparse, budget: float, barred: Iterable[Subset] = ()
) -> Subset | None:
    """The best choice that is not barred, or None if there is no other. `terminals` is terminal × upgrade."""
    limit = spending_limit(budget)
    useful = np.flatnonzero((values > 0) & (costs <= limit))
    barred = list(barred)
    if not len(useful):
        return None if () in barred else ()
    others = [choice for choice in barred if np.isin(choice, useful).all()]
    signs = [np.where(np.isin(useful, choice), 1.0, -1.0) for choice in others]
    spending = costs[useful] / (budget or 1) * _SCALE
    rows = sparse.vstack([sparse.csr_array([spending, *signs]), terminals[:, useful].astype(float)], "csc")
    most = np.array(
        [spending_limit(_SCALE), *(len(choice) - 1 for choice in others), *[1] * terminals.shape[0]]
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
    relaxed = _solved(values, rows, most, None)
    if relaxed is None:
        return None
    bound = float(values @ relaxed.col_value)
    losses = (-np.array(relaxed.col_dual)).clip(0)
    order = np.argsort(losses, kind="stable")
    size = int((losses <= 0).sum()) + _FIRST_CORE
    gap = _GAP * min(1, len(values) / _FIRST_CORE)
    while True:
        core = order[:size]
        solved = _solved(values[core], rows[:, core], most, gap)
        chosen = None if solved is None else core[np.array(solved.col_value) > 0.5]
        to_gain = np.inf if chosen is None else bound - values[chosen].sum() * (1 + gap)
        if size >= len(values) or losses[order[size]] >= to_gain:
            return None if chosen is None else np.isin(np.arange(len(values)), chosen)
        size = int((losses < to_gain).sum())


def _solved(values: Floats, rows: Sparse, most: Floats, gap: float | None) -> Any:
    """The solution in whole numbers to within `gap`, or without a gap the relaxed one. None if there is none.

    This calls HiGHS itself, since the copy in scipy prints to the standard output whatever its options.
    """
    import highspy

    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = rows.shape
    program.sense_ = highspy.ObjSense.kMaximize
    program.col_cost_ = values
    program.col_lower_ = np.zeros(len(values))
    program.col_upper_ = np.ones(len(values))
    program.row_lower_ = np.full(len(most), -np.inf)
    program.row_upper_ = most
    program.a_matrix_.start_ = rows.indptr
    program.a_matrix_.index_ = rows.indices
    program.a_matrix_.value_ = rows.data
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    if gap is not None:
        program.integrality_ = [highspy.HighsVarType.kInteger] * len(values)
        solver.setOptionValue("mip_rel_gap", gap)
    solver.passModel(program)
    solver.run()
    status = solver.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        return None
    if status != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS could not choose among the upgrades: {solver.modelStatusToString(status)}")
    return solver.getSolution()
