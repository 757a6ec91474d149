"""The residual of a state: what the criterion sheds, less the load that is cut off and the shortage."""

import copy
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from protrel.arrays import NONE, Flags, Floats, Hashes, Ints, Sparse, find, scramble
from protrel.methods.case import Case
from protrel.outages.state import SystemState
from protrel.supply.criterion import CAPACITY, CONNECTIVITY
from protrel.supply.shedding import NEGLIGIBLE_MW, Shedding, shedding_of

ROUNDING = 10 * NEGLIGIBLE_MW  # a difference of several answers, each good to NEGLIGIBLE_MW


@dataclass(frozen=True)
class Sample:
    """States, each in one hour of the profile."""

    variables: Sparse  # row × variable
    hour: Ints

    def __len__(self) -> int:
        return len(self.hour)

    def __getitem__(self, rows: Ints) -> "Sample":
        return Sample(self.variables[rows], self.hour[rows])


class Columns:
    """Where each figure stands in a row of outcomes. Those up to `unsolved` are averaged over the states."""

    def __init__(self, points: int, edges: int) -> None:
        self.count = 0
        self.rate = self._next(points)  # of interruptions an hour: left empty here, see transitions.py
        self.interrupted = self._next(points)
        self.mw = self._next(points)
        self.overload_mw = self._next(edges)
        self.cost_per_h = self._next(points)
        self.loss_of_load = self._next(1)
        self.unsolved = self._next(1)
        self.needed_solve = self._next(1)
        self.whole_mw = self._next(points)
        self.whole_interrupted = self._next(points)
        self.cut_off = self._next(points)
        self.short = self._next(points)
        self.averaged = slice(0, self.unsolved.stop)
        self.attributed = slice(0, self.overload_mw.stop)
        self.shed = slice(self.interrupted.start, self.mw.stop)
        self.whole = slice(self.whole_mw.start, self.count)

    def _next(self, width: int) -> slice:
        self.count += width
        return slice(self.count - width, self.count)


class Evaluator:
    """Gives row × column of outcomes, and remembers them. A shallow copy learns on without the original."""

    def __init__(self, case: Case) -> None:
        kind = case.criterion_type
        self.space = case.space
        self.demand = case.demand
        self.columns = Columns(case.demand.point_count, case.grid.graph.edge_count)
        capacity = CAPACITY.build(case.grid, case.demand) if kind.counts_units else None
        connectivity = CONNECTIVITY.build(case.grid, case.demand) if kind.counts_network else None
        self._criteria = case.criterion, connectivity, capacity
        self._edge_count = case.grid.graph.edge_count
        self.net_load_mw = _net_load_mw(case)
        self.lost_mw = _lost_mw(case)
        self._keys: Hashes = np.zeros(0, np.uint64)  # sorted
        self._rows = np.zeros(0, np.int64)  # of each key's outcome
        self._outcomes = sparse.csr_array((0, self.columns.count))

    def __call__(self, sample: Sample) -> Sparse:
        """The outcome of each row."""
        states, state, keys = self._identified(sample)
        if len(new := self._unknown(keys)):
            asked, number = np.unique(state[new], return_inverse=True)
            self._remember(keys[new], self._evaluated(states[asked], number, sample.hour[new]))
        return self._outcomes[self._rows[find(self._keys, keys)]]

    def unknown(self, sample: Sample) -> Sample:
        """One row for each state and hour whose outcome is not known yet."""
        return sample[self._unknown(self._identified(sample)[2])]

    def evaluated(self, sample: Sample) -> Sparse:
        """The same as a call, but nothing is remembered."""
        return copy.copy(self)(sample)

    def learn(self, sample: Sample, outcomes: Sparse) -> None:
        """Remember the outcomes of unknown rows that were found elsewhere."""
        self._remember(self._identified(sample)[2], outcomes)

    def _identified(self, sample: Sample) -> tuple[SystemState, Ints, Hashes]:
        states, state = self.space.states(sample.variables)
        return states, state, scramble(states.hashes)[state] + scramble(self.demand.same_hour[sample.hour])

    def _unknown(self, keys: Hashes) -> Ints:
        first = np.unique(keys, return_index=True)[1]
        return np.sort(first[find(self._keys, keys[first]) == NONE])

    def _remember(self, keys: Hashes, outcomes: Sparse) -> None:
        keys = np.append(self._keys, keys)
        order = np.argsort(keys, kind="stable")
        self._rows = np.append(self._rows, np.arange(len(self._rows), len(keys)))[order]
        self._keys = keys[order]
        self._outcomes = sparse.vstack([self._outcomes, outcomes], "csr")

    def _evaluated(self, states: SystemState, state: Ints, hour: Ints) -> Sparse:
        none = np.zeros(0, np.int64)
        shape = len(state), self.demand.point_count, self._edge_count
        nothing = shedding_of(shape, none, none, np.zeros(0), np.zeros(0))
        whole, cut_off, short = (
            criterion.shed(states, state, hour) if criterion else nothing for criterion in self._criteria
        )
        flags = np.column_stack([whole.is_unsolved, whole.needed_solve])
        return sparse.hstack(
            [
                nothing.mw,
                beyond_rounding(_figures(whole) - _figures(cut_off) - _figures(short)),
                sparse.csr_array(flags),
                whole.mw,
                whole.is_interrupted,
                cut_off.is_interrupted,
                short.is_interrupted,
            ],
            "csr",
            float,
        )


def _net_load_mw(case: Case) -> Floats:
    """By hour: the load, less what the units with a profile can give."""
    demand = case.demand
    unit_mw = np.nan_to_num(case.grid.units.capacity_mw[demand.profiled_units], posinf=0)
    return np.asarray(demand.total_mw - demand.unit_factors @ unit_mw)


def _lost_mw(case: Case) -> Floats:
    """By variable: the capacity that it takes. No unit counts for more than all the load."""
    units = case.grid.units
    takes = case.space.takes
    size_mw = np.minimum(units.capacity_mw, case.demand.peak_mw.sum())
    derating_mw = (size_mw - np.nan_to_num(units.derated_mw)).clip(0)
    return np.asarray(takes.units_out @ size_mw + takes.units_derated @ derating_mw)


def _figures(shedding: Shedding) -> Sparse:
    is_loss = sparse.csr_array(has_entries(shedding.is_interrupted)[:, None])
    parts = [shedding.is_interrupted, shedding.mw, shedding.overload_mw, shedding.cost_per_h, is_loss]
    figures = sparse.hstack(parts, "csr", float)
    figures.data = np.nan_to_num(figures.data)  # a cost without prices
    return figures


def beyond_rounding(matrix: Sparse) -> Sparse:
    """The same matrix, changed to have no entry that is mere rounding."""
    matrix.data *= np.abs(matrix.data) > ROUNDING
    matrix.eliminate_zeros()
    return matrix


def has_entries(matrix: Sparse) -> Flags:
    """Whether each row stores anything."""
    return np.asarray(np.diff(matrix.indptr) > 0)
