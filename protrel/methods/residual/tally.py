"""Sums over weighted samples, which add up from batch to batch."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from protrel.arrays import Floats, Sparse, table
from protrel.methods.residual.marks import Chances, chances_of
from protrel.methods.residual.neighbours import Neighbours, follow_probs
from protrel.methods.residual.outcome import Judge, priced
from protrel.methods.residual.proposal import Proposal
from protrel.outages.events import Cause, Events
from protrel.units import HOURS_PER_YEAR


@dataclass(frozen=True)
class Mean:
    """The mean of independent values, for each of several figures."""

    count: int
    total: Floats
    squares: Floats

    @staticmethod
    def of(values: Any) -> "Mean":
        """From row × figure, dense or sparse."""
        return Mean(values.shape[0], values.sum(axis=0), (values * values).sum(axis=0))

    def __add__(self, other: "Mean") -> "Mean":
        return Mean(self.count + other.count, self.total + other.total, self.squares + other.squares)

    @property
    def value(self) -> Floats:
        """The estimate."""
        return self.total / self.count

    @property
    def std_error(self) -> Floats:
        """Its standard error."""
        variance: Floats = (self.squares / self.count - self.value**2).clip(0)
        return np.sqrt(variance / (self.count - 1))


@dataclass(frozen=True)
class Tally:
    """One alternative's figures a year. By load point they are rate, hours, energy and cost, side by side."""

    whole: Mean
    residual: Mean
    system: Mean  # the residuals of the energy, of the saving against the first alternative, and of the LOLE
    overloads: Mean  # by edge
    unsolved: Mean  # hours
    contributions: Sparse  # summed, and not yet divided by the count
    solves: int

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True)))


class IndicesJob:
    """Draws a batch, and tallies it for every alternative."""

    def __init__(
        self, judge: Judge, proposal: Proposal, alternatives: list[Events], size: int, known_point: int
    ) -> None:
        self.judge, self.proposal, self.size, self.known_point = judge, proposal, size, known_point
        self.processes = [events.processes for events in alternatives]
        self.chances: list[Chances] = [chances_of(judge.marks, events) for events in alternatives]

    def __call__(self, number: int, generator: np.random.Generator) -> list[Tally]:
        """A tally for each alternative."""
        sample = self.proposal.draw(self.size, generator)
        weights, own = self.proposal.weights(sample, self.chances), self.judge(sample)
        probs, hour_count = follow_probs(own, weights.mean(axis=1)), len(self.proposal.hour_probs)
        stands_for = (generator.random(len(probs)) < probs) / probs
        neighbours = Neighbours(self.judge, self.processes[0], hour_count, sample, own, stands_for)
        hours = [1.0 * part.is_interrupted for part in own.parts]
        whole = sparse.hstack([hours[0], own.dc.mw, priced(own.dc)], format="csr") * HOURS_PER_YEAR
        residuals = [hours[0] - hours[1] - hours[2], own.residual_mw, own.residual_cost_per_h]
        residual = sparse.hstack(residuals, format="csr") * HOURS_PER_YEAR
        energy, loss = own.residual_mw.sum(axis=1), own.residual_loss(self.known_point)
        row, point, column, mw = neighbours.blame()
        shape = own.residual_mw.shape[1], (self.judge.marks.process_count + 1) * len(Cause)
        tallies = []
        for weight, processes in zip(weights.T, self.processes, strict=True):
            weighted, begun = sparse.diags_array(weight), neighbours.begun_per_year(processes)
            system = np.column_stack([weight * energy, (weights[:, 0] - weight) * energy, weight * loss])
            tally = Tally(
                Mean.of(weighted @ sparse.hstack([begun[0], whole], format="csr")),
                Mean.of(weighted @ sparse.hstack([begun[1], residual], format="csr")),
                Mean.of(system * HOURS_PER_YEAR),
                Mean.of(weighted @ own.dc.overload_mw * HOURS_PER_YEAR),
                Mean.of(weight * own.dc.is_unsolved * HOURS_PER_YEAR),
                table(point, column, weight[row] * mw * HOURS_PER_YEAR, shape),
                int(own.dc.needed_solve.sum()),
            )
            tallies.append(tally)
        return tallies
