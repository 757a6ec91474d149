"""The matrices of a MATPOWER case, checked."""

from typing import Any

import numpy as np
from pandapower.pypower.idx_brch import BR_STATUS, BR_X, F_BUS, RATE_A, SHIFT, T_BUS, TAP
from pandapower.pypower.idx_bus import BASE_KV, BUS_I, BUS_TYPE, PD
from pandapower.pypower.idx_gen import GEN_BUS, GEN_STATUS, PMAX

from protrel.arrays import Flags, Floats
from protrel.errors import Problem, raise_if_any
from protrel.tables.limits import refusal

Matrices = dict[str, Floats]

# The columns of mpc.dcline
DC_FROM_BUS = 0
DC_TO_BUS = 1
DC_STATUS = 2
DC_P = 3
DC_VM_FROM = 7
DC_VM_TO = 8
DC_PMIN = 9
DC_PMAX = 10
DC_LOSSES = slice(15, 17)

_LEAST_COLUMNS = {"bus": 13, "gen": 10, "branch": 11, "dcline": 11}
_BUS_COLUMNS = {
    "bus": [BUS_I],
    "gen": [GEN_BUS],
    "branch": [F_BUS, T_BUS],
    "dcline": [DC_FROM_BUS, DC_TO_BUS],
}
# A study reads these columns. Real cases have NaN in others.
_NEEDED_COLUMNS = {
    "bus": [BUS_TYPE, PD, BASE_KV],
    "gen": [GEN_STATUS, PMAX],
    "branch": [BR_X, RATE_A, TAP, SHIFT, BR_STATUS],
    "dcline": [DC_STATUS, DC_PMIN, DC_PMAX],
}


def checked_matrices(fields: dict[str, Any], place: str) -> Matrices:
    """The matrices that the case has, with pandapower's bus indices: MATPOWER's numbers less 1."""
    remedy = "A MATPOWER case sets mpc.baseMVA, mpc.bus, mpc.gen and mpc.branch."
    missing = [name for name in ("baseMVA", "bus", "gen", "branch") if not np.size(fields.get(name, []))]
    raise_if_any(Problem(f"mpc.{name} is missing or empty", remedy, place) for name in missing)
    if not 0 < np.ravel(fields["baseMVA"])[0] < np.inf:
        raise refusal(
            place, "mpc.baseMVA is not above 0", "Give the base of the per-unit figures, such as 100."
        )
    given = [name for name in _LEAST_COLUMNS if np.size(fields.get(name, []))]
    matrices = {name: np.array(np.real(fields[name]), dtype=float, ndmin=2) for name in given}
    raise_if_any(
        Problem(f"mpc.{name} has too few columns", f"Give at least {_LEAST_COLUMNS[name]}.", place)
        for name, matrix in matrices.items()
        if matrix.shape[1] < _LEAST_COLUMNS[name]
    )
    raise_if_any(_bad_cells(matrices, place))
    for name, matrix in matrices.items():
        matrix[:, _BUS_COLUMNS[name]] -= 1
    if np.ravel(fields.get("version", []))[:1].astype(str).tolist() == ["1"]:
        # In format 1, the columns that now hold the angle limits hold solved flows.
        matrices["branch"] = matrices["branch"][:, : _LEAST_COLUMNS["branch"]]
    return matrices


def _bad_cells(matrices: Matrices, place: str) -> list[Problem]:
    problems = []

    def report(name: str, column: int, is_bad: Flags, message: str, remedy: str) -> None:
        for row in np.flatnonzero(is_bad).tolist():
            value = f"{matrices[name][row, column]:.10g}"
            problems.append(Problem(message, remedy, f"{place}, mpc.{name}", row + 1, value=value))

    numbers = matrices["bus"][:, BUS_I]
    distinct, counts = np.unique(numbers, return_counts=True)
    report(
        "bus", BUS_I, np.isin(numbers, distinct[counts > 1]), "two buses have this number", "Renumber one."
    )
    report("bus", BUS_I, numbers % 1 != 0, "the bus number is not a whole number", "Correct it.")
    is_odd = ~np.isin(matrices["bus"][:, BUS_TYPE], (1, 2, 3, 4))
    report("bus", BUS_TYPE, is_odd, "there is no such type of bus", "Give 1, 2, 3 or 4.")
    for name, matrix in matrices.items():
        for column in _BUS_COLUMNS[name]:
            report(
                name,
                column,
                ~np.isin(matrix[:, column], numbers),
                "there is no such bus",
                "Correct the number.",
            )
        for column in _NEEDED_COLUMNS[name]:
            report(
                name,
                column,
                np.isnan(matrix[:, column]),
                f"column {column + 1} is not a number",
                "Give the figure.",
            )
    return problems
