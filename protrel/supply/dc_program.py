"""The cheapest DC dispatch of one state at a time, on one HiGHS model of which only the bounds change."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from protrel.arrays import Flags, Floats, Ints, table
from protrel.supply.blocks import Blocks
from protrel.supply.dc_flow import Network
from protrel.supply.shedding import NEGLIGIBLE_MW

_TIE = 1e-6  # a smaller reduced cost is none, where the cheapest load that has a price costs 1
_CLOSE_MW = 1e-3
_FREE_LOAD = 1e-3  # a load that costs nothing is still not shed for nothing
_SHED_LAST = 1e3  # wards, shunts and storage, against the dearest load
_SCALING = "simplex_scale_strategy"
_OPTIONS = {
    "output_flag": False,
    "solver": "simplex",
    _SCALING: 0,  # the model is scaled as it is built
    "simplex_dual_edge_weight_strategy": 1,  # exact weights take longer to set up than a warm solve takes
}
# Loading beyond each share of a rating costs this much more, in the search for a dispatch with room to spare.
_LOADING_STEPS = ((0.4, 1.0), (0.6, 3.0), (0.8, 9.0), (0.9, 27.0))


@dataclass(frozen=True)
class Dispatch:
    """One state's solution."""

    shed_mw: Floats  # by block
    flow_mw: Floats
    rating_worth: Floats  # by edge: what one more MW of rating would save
    basis: Any  # to start a similar state from


class Program:
    """Its columns are the edges' flows, the nodes' supply, the blocks' served power, and the nodes' angles.

    Its rows are Ohm's law for each edge and the balance of each node. A solve starts from the basis
    that it is given, else from that of the intact network, and keeps nothing of an earlier one.
    """

    def __init__(self, network: Network, blocks: Blocks, supply_mw: Floats, drawn_mw: Floats) -> None:
        edges, nodes = network.edge_count, network.node_count
        self._network, self._fed = network, blocks.fed_nodes
        self._served = edges + len(self._fed) + np.arange(len(blocks.node), dtype=np.int32)
        self._is_ac = ~np.isnan(network.reactance)
        sizes = np.abs(network.reactance[self._is_ac & (network.reactance != 0)])
        unit = np.median(sizes) if len(sizes) else 1.0
        self._shift = network.shift_rad / unit
        drop = table(
            np.arange(edges), np.arange(edges), np.nan_to_num(network.reactance) / unit, (edges,) * 2
        )
        feeds = table(self._fed, np.arange(len(self._fed)), 1.0, (nodes, len(self._fed)))
        self._matrix = sparse.block_array(
            [[-drop, None, None, network.signed], [-network.signed.T, feeds, -blocks.at_nodes.T, None]],
            format="csc",
        )
        self._columns = np.arange(self._matrix.shape[1], dtype=np.int32)
        self._cost = np.zeros(len(self._columns))
        self._cost[self._served] = -_weights(blocks.prices)[blocks.tier]
        self._intact = self._bounds(np.zeros(edges, bool), supply_mw, drawn_mw)
        self._highs = self._model(self._matrix, self._cost, *self._intact)
        self._basis = self._highs.getBasis() if _solved(self._highs) else None
        self._opened: Ints = np.zeros(0, np.int64)

    def solve(
        self, is_out: Flags, supply_mw: Floats, drawn_mw: Floats, like: Dispatch | None = None
    ) -> Dispatch | None:
        """The dispatch, or None if the solver finds none. It is found sooner from one that is `like` it."""
        highs, edges = self._highs, self._network.edge_count
        for edge in self._opened.tolist():
            highs.changeRowBounds(edge, self._shift[edge], self._shift[edge])
        self._opened = np.flatnonzero(is_out & self._is_ac)
        for edge in self._opened.tolist():
            highs.changeRowBounds(edge, -np.inf, np.inf)
        highs.changeColsBounds(len(self._columns), self._columns, *self._bounds(is_out, supply_mw, drawn_mw))
        highs.clearSolver()
        if (start := like.basis if like else self._basis) is not None:
            highs.setBasis(start)
        if not _solved(highs):
            return None
        values, duals = self._solution()
        basis = highs.getBasis()
        evened = self._evened(values, duals, drawn_mw)
        shed_mw = (drawn_mw - evened[self._served]).clip(0, drawn_mw)
        return Dispatch(
            shed_mw * (shed_mw > NEGLIGIBLE_MW), evened[:edges], np.abs(duals[:edges]) * ~is_out, basis
        )

    def roomy_supply_mw(self) -> Floats | None:
        """By node, a dispatch of the intact network that keeps well away from the ratings."""
        rating_mw = self._network.rating_mw
        rated = np.flatnonzero(np.isfinite(rating_mw) & (rating_mw > 0))
        starts, prices = np.array(_LOADING_STEPS).T
        lower, upper = (bound.copy() for bound in self._intact)
        lower[rated], upper[rated] = starts[0] * lower[rated], starts[0] * upper[rated]
        widths_mw = np.tile(np.outer(np.diff(starts, append=1), rating_mw[rated]).ravel(), 2)
        steps = self._matrix[:, np.tile(rated, len(starts))]
        highs = self._model(
            sparse.hstack([self._matrix, steps, -steps], format="csc"),
            np.append(self._cost * 100 * prices[-1], np.tile(np.repeat(prices, len(rated)), 2)),
            np.append(lower, 0 * widths_mw),
            np.append(upper, widths_mw),
        )
        if not _solved(highs):
            return None
        supply_mw = np.zeros(self._network.node_count)
        supply_mw[self._fed] = highs.getSolution().col_value[len(rating_mw) :][: len(self._fed)]
        return supply_mw

    def _evened(self, values: Floats, duals: Floats, drawn_mw: Floats) -> Floats:
        """The cheapest dispatch whose largest share shed is least, then its second largest, and so on.

        If a round fails, the choice has narrowed to within rounding of the dispatch in hand, which stays.
        """
        highs, served = self._highs, self._served
        tied = np.flatnonzero((np.abs(duals[served]) < _TIE) & (drawn_mw > 0))
        if len(tied) < 2 or (drawn_mw - values[served])[tied].max() <= NEGLIGIBLE_MW:
            return values
        rows, share, count = self._matrix.shape[0], len(self._columns), len(tied)
        highs.changeColsCost(len(served), served, np.zeros(len(served)))
        highs.addCol(drawn_mw[tied].sum(), 0, 1, 0, np.zeros(0, np.int32), np.zeros(0))
        highs.addRows(
            count, drawn_mw[tied], np.full(count, np.inf), 2 * count, 2 * np.arange(count, dtype=np.int32),
            np.column_stack([served[tied], np.full(count, share, np.int32)]).ravel(),
            np.column_stack([np.ones(count), drawn_mw[tied]]).ravel(),
        )  # fmt: skip
        is_open = np.ones(count, bool)
        # A column with a reduced cost has the same value in every optimum, and so has a row with a price.
        held = self._columns[np.abs(duals) >= _TIE]
        while is_open.sum() > 1 and (drawn_mw - values[served])[tied[is_open]].max() > NEGLIGIBLE_MW:
            highs.changeColsBounds(len(held), held, values[held], values[held])
            if not _solved(highs):
                break
            values, duals = self._solution()
            prices = np.abs(highs.getSolution().row_dual[rows:]) * is_open
            settled = np.flatnonzero(is_open & (prices >= min(_TIE, prices.max())))
            for row in settled.tolist():
                highs.changeRowBounds(rows + row, -np.inf, np.inf)
            is_open[settled] = False
            held = np.union1d(served[tied[settled]], self._columns[np.abs(duals) >= _TIE])
        highs.deleteRows(count, np.arange(rows, rows + count, dtype=np.int32))
        highs.deleteCols(1, np.array([share], np.int32))
        highs.changeColsCost(len(served), served, self._cost[served])
        return values

    def _solution(self) -> tuple[Floats, Floats]:
        solution, count = self._highs.getSolution(), len(self._columns)
        return np.array(solution.col_value)[:count], np.array(solution.col_dual)[:count]

    def _bounds(self, is_out: Flags, supply_mw: Floats, drawn_mw: Floats) -> tuple[Floats, Floats]:
        rating_mw, free = np.where(is_out, 0, self._network.rating_mw), np.full(len(supply_mw), np.inf)
        upper = np.concatenate([rating_mw, supply_mw[self._fed], drawn_mw, free])
        return np.concatenate([-rating_mw, np.zeros(len(self._fed) + len(drawn_mw)), -free]), upper

    def _model(self, matrix: Any, cost: Floats, lower: Floats, upper: Floats) -> Any:
        model, balanced = highspy.HighsLp(), np.zeros(self._network.node_count)
        model.num_row_, model.num_col_ = matrix.shape
        model.col_cost_, model.col_lower_, model.col_upper_ = cost, lower, upper
        model.row_lower_ = np.append(np.where(self._is_ac, self._shift, -np.inf), balanced)
        model.row_upper_ = np.append(np.where(self._is_ac, self._shift, np.inf), balanced)
        model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
        model.a_matrix_.value_ = matrix.data
        highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            highs.setOptionValue(name, value)
        highs.passModel(model)
        return highs


def _solved(highs: Any) -> bool:
    """Solve, and if a warm start fails, once more from nothing and with the solver's own scaling."""
    highs.run()
    if not _is_optimal(highs):
        highs.clearSolver()
        highs.setOptionValue(_SCALING, 2)
        highs.run()
        highs.setOptionValue(_SCALING, _OPTIONS[_SCALING])
    return _is_optimal(highs)


def _is_optimal(highs: Any) -> bool:
    """HiGHS calls an optimum unknown if rounding has left it beyond its own tolerance of 0.1 W."""
    status = highs.getModelStatus()
    if status != highspy.HighsModelStatus.kUnknown:
        return bool(status == highspy.HighsModelStatus.kOptimal)
    info = highs.getInfo()
    return bool(0 <= info.max_primal_infeasibility < _CLOSE_MW and 0 <= info.max_dual_infeasibility < _TIE)


def _weights(prices: Floats) -> Floats:
    """What shedding a MW of each tier costs the program. Without prices there is one tier of loads."""
    paid = prices[prices > 0]
    weights = np.maximum(prices / paid.min(), _FREE_LOAD) if len(paid) else np.ones(len(prices))
    return np.append(weights, _SHED_LAST * weights.max())
