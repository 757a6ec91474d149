"""The table of overloads, and the warnings that go with a dispatch, whatever the method."""

import numpy as np
import pandas as pd

from protrel.arrays import NONE, Floats, Sparse, entry_rows
from protrel.methods.attribution import origins
from protrel.methods.case import Case
from protrel.outages.state import SystemState
from protrel.supply.shedding import NEGLIGIBLE_MW
from protrel.tables.text import first_few

_BRANCH = ["element_type", "element_index"]
_MOST_OUTAGES_NAMED = 3
_MOST_BRANCHES_NAMED = 10
_LEAST_SHARE = 0.005  # less would be printed as 0 %
_NO_DISPATCH = (
    "no dispatch within the ratings was found, not even with all load shed, and the island concerned counts"
    " as wholly lost. Check the phase shifts, reactances and ratings."
)


def overloads_table(case: Case, attributed: Sparse, mwh_per_year: Floats | None = None) -> pd.DataFrame:
    """The branches whose ratings cause shedding, the worst first, with the outages that overload them most.

    `attributed` is MWh a year, as edge × variable with one more column for the intact network. Its rows
    give each edge's energy, unless `mwh_per_year` is a better estimate of that.
    """
    frame = _by_branch(case, attributed.sum(axis=1) if mwh_per_year is None else mwh_per_year)
    origin = origins(case.space)
    entries = _branch_keys(case, entry_rows(attributed)).assign(
        outage_type=origin.element_type[attributed.indices],
        outage_index=origin.element_index[attributed.indices],
        mwh=attributed.data,
    )
    mwh = entries.groupby([*_BRANCH, "outage_type", "outage_index"]).mwh.sum()
    mwh = mwh[mwh > 0]
    shares = (mwh / mwh.groupby(_BRANCH).transform("sum")).sort_values(ascending=False, kind="stable")
    worst: dict[tuple[str, int], dict[tuple[str, int], float]] = {branch: {} for branch in frame.index}
    for key, share in shares[shares >= _LEAST_SHARE].groupby(_BRANCH).head(_MOST_OUTAGES_NAMED).items():
        if key[:2] in worst:
            worst[key[:2]][key[2], int(key[3])] = round(share, 3)
    frame["outages"] = pd.Series([tuple(named) for named in worst.values()], frame.index, object)
    frame["outage_shares"] = pd.Series([(*named.values(),) for named in worst.values()], frame.index, object)
    return frame


def _branch_keys(case: Case, edges: np.ndarray) -> pd.DataFrame:
    """An edge that is neither a circuit nor a tie has no rating, and gets the index NONE."""
    circuits = case.grid.circuits
    ties = case.grid.ties
    graph = case.grid.graph
    place = np.where(graph.is_tie, len(circuits) + graph.edge_tie, graph.edge_circuit)[edges]
    return pd.DataFrame({
        "element_type": np.concatenate([circuits.element_type, ties.element_type, ["none"]])[place],
        "element_index": np.concatenate([circuits.element_index, ties.element_index, [NONE]])[place],
    })  # fmt: skip


def _by_branch(case: Case, mwh_per_year: Floats) -> pd.DataFrame:
    edges = np.flatnonzero(mwh_per_year > 0)
    frame = _branch_keys(case, edges).assign(ens_mwh_per_year=mwh_per_year[edges])
    frame = frame[frame.element_index != NONE]
    return frame.groupby(_BRANCH).sum().sort_values("ens_mwh_per_year", ascending=False, kind="stable")


def intact_warnings(case: Case) -> tuple[str, ...]:
    """Says so if load is shed with everything in service, and why."""
    demand = case.demand
    if demand.is_one_series:  # nothing is shed between two factors at which nothing is
        hours = np.array([demand.factors.argmax(), demand.factors.argmin()])
    else:
        hours = np.unique(demand.same_hour)
    shedding = case.criterion.shed(SystemState.intact(case.grid), np.zeros(len(hours), np.int64), hours)
    if shedding.is_unsolved.any():
        return (f"The network sheds load with everything in service: {_NO_DISPATCH}",)
    shed_mw = shedding.mw.sum(axis=1)
    if not shed_mw.any():
        return ()
    reasons = []
    if (shed_mw - shedding.overload_mw.sum(axis=1) > NEGLIGIBLE_MW * shed_mw).any():
        reasons.append("the units cannot cover the load")
    overloaded = _by_branch(case, shedding.overload_mw.sum(axis=0)).index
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
