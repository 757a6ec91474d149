"""What "dc" sheds in sampled states, beside the two parts of it whose means are known exactly."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from protrel.arrays import Flags, Floats, Ints, Sparse, distinct
from protrel.methods.residual.marks import Marks, Sample
from protrel.supply.criterion import Criterion
from protrel.supply.shedding import Shedding, stacked

ROUNDING_MW = 1e-5


@dataclass(frozen=True)
class Outcome:
    """The three criteria's answers for the same rows. Matrices are row × load point."""

    dc: Shedding
    connectivity: Shedding
    capacity: Shedding

    def __getitem__(self, rows: Ints) -> "Outcome":
        return Outcome(self.dc[rows], self.connectivity[rows], self.capacity[rows])

    @property
    def parts(self) -> tuple[Shedding, Shedding, Shedding]:
        """The whole first, then the known parts."""
        return self.dc, self.connectivity, self.capacity

    @cached_property
    def residual_mw(self) -> Sparse:
        """Less than 0 where the known parts overlap, or the network moves a shortage elsewhere."""
        return _beyond_rounding(self.dc.mw - self.connectivity.mw - self.capacity.mw)

    @property
    def residual_cost_per_h(self) -> Sparse:
        """It is 0 wherever the power is."""
        whole, cut_off, short = (priced(part) for part in self.parts)
        return (whole - cut_off - short).multiply(self.residual_mw != 0).tocsr()

    def residual_loss(self, known_point: int) -> Floats:
        """Whether anything is interrupted, less whether capacity is short and whether a point is cut off."""
        whole, short = (np.diff(part.is_interrupted.indptr) > 0 for part in (self.dc, self.capacity))
        return np.asarray(
            1.0 * whole - short - self.connectivity.is_interrupted[:, [known_point]].sum(axis=1)
        )

    def differs(self, other: "Outcome") -> Flags:
        """The rows in which any criterion's answer is another."""
        changes = [
            abs(_beyond_rounding(one.mw - two.mw)) + (one.is_interrupted != two.is_interrupted)
            for one, two in zip(self.parts, other.parts, strict=True)
        ]
        return np.asarray(sparse.hstack(changes).sum(axis=1) > 0)


@dataclass(frozen=True)
class Judge:
    """Asks the three criteria."""

    marks: Marks
    criteria: tuple[Criterion, Criterion, Criterion]

    def __call__(self, sample: Sample) -> Outcome:
        """The outcome of each row."""
        states, state = self.marks.states(sample.marks)
        first, row = distinct(state * (sample.hour.max(initial=0) + 1) + sample.hour)
        return Outcome(
            *(criterion.shed(states, state[first], sample.hour[first]) for criterion in self.criteria)
        )[row]


def joined_outcomes(outcomes: list[Outcome]) -> Outcome:
    """The rows of several outcomes, one after the other."""
    return Outcome(
        *(stacked(list(parts)) for parts in zip(*(outcome.parts for outcome in outcomes), strict=True))
    )


def priced(shedding: Shedding) -> Sparse:
    """The cost of an hour, with 0 where there are no prices."""
    cost_per_h = shedding.cost_per_h.copy()
    cost_per_h.data = np.nan_to_num(cost_per_h.data)
    return cost_per_h


def _beyond_rounding(mw: Sparse) -> Sparse:
    mw.data *= np.abs(mw.data) > ROUNDING_MW
    mw.eliminate_zeros()
    return mw
