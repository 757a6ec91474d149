"""Sums over weighted samples, which add up from batch to batch."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from protrel.arrays import Floats, Sparse, table
from protrel.methods.residual.marks import Chances, Sample, chances_of
from protrel.methods.residual.neighbours import Neighbours, follow_probs
from protrel.methods.residual.outcome import Judge, Outcome, priced
from protrel.methods.residual.proposal import Proposal
from protrel.outages.causes import Cause
from protrel.outages.state import StateSpace
from protrel.units import HOURS_PER_YEAR

_MOST_INTACT_HOURS = 168  # the intact network is solved for every hour of a profile no longer than this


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

    def plus(self, known: Floats) -> "Mean":
        """The same with a constant added to every value."""
        total = self.total + self.count * known
        return Mean(self.count, total, self.squares + known * (self.total + total))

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
        self, judge: Judge, proposal: Proposal, alternatives: list[StateSpace], size: int, known_point: int
    ) -> None:
        self.judge, self.proposal, self.size, self.known_point = judge, proposal, size, known_point
        self.processes = [events.processes for events in alternatives]
        self.chances: list[Chances] = [chances_of(judge.marks, events) for events in alternatives]
        hours = len(proposal.hour_probs)
        count = hours if hours <= _MOST_INTACT_HOURS else 1
        nothing_out = Sample(sparse.csr_array((count, judge.marks.count), dtype=bool), np.arange(count))
        self._intact = [part * float(count == hours) for part in self._figures(judge(nothing_out))]
        self._intact_probs = np.full(count, 1 / count)

    def __call__(self, number: int, generator: np.random.Generator) -> list[Tally]:
        """A tally for each alternative."""
        sample = self.proposal.draw(self.size, generator)
        weights, own = self.proposal.weights(sample, self.chances), self.judge(sample)
        probs, hour_count = follow_probs(own, weights.mean(axis=1), number), len(self.proposal.hour_probs)
        stands_for = (generator.random(len(probs)) < probs) / probs
        neighbours = Neighbours(self.judge, self.processes[0], hour_count, sample, own, stands_for)
        whole = sparse.hstack([1.0 * own.dc.is_interrupted, own.dc.mw, priced(own.dc)], format="csr")
        # What is shed with nothing out has a known mean, so only the difference from it is sampled.
        hour = sample.hour % len(self._intact_probs)
        pairs = zip(self._figures(own), self._intact, strict=True)
        residual, system, overloads = (figures - intact[hour] for figures, intact in pairs)
        known, (known_energy, known_loss), known_overloads = (
            self._intact_probs @ part for part in self._intact
        )
        energy, loss = system.toarray().T
        row, point, column, mw = neighbours.blame()
        shape = own.residual_mw.shape[1], (self.judge.marks.process_count + 1) * len(Cause)
        tallies = []
        for weight, processes in zip(weights.T, self.processes, strict=True):
            weighted, begun = sparse.diags_array(weight), neighbours.begun_per_year(processes)
            system = np.column_stack([weight * energy, (weights[:, 0] - weight) * energy, weight * loss])
            tally = Tally(
                Mean.of(weighted @ sparse.hstack([begun[0], whole * HOURS_PER_YEAR], format="csr")),
                Mean.of(weighted @ sparse.hstack([begun[1], residual], format="csr")).plus(
                    np.append(np.zeros(shape[0]), known)
                ),
                Mean.of(system).plus(np.array([known_energy, 0, known_loss])),
                Mean.of(weighted @ overloads).plus(known_overloads),
                Mean.of(weight * own.dc.is_unsolved * HOURS_PER_YEAR),
                table(point, column, weight[row] * mw * HOURS_PER_YEAR, shape),
                int(own.dc.needed_solve.sum()),
            )
            tallies.append(tally)
        return tallies

    def _figures(self, outcome: Outcome) -> list[Sparse]:
        """Row × figure, as if for a year: the residuals by load point, those of the system, and overloads."""
        hours = [1.0 * part.is_interrupted for part in outcome.parts]
        residuals = [hours[0] - hours[1] - hours[2], outcome.residual_mw, outcome.residual_cost_per_h]
        system = np.column_stack([outcome.residual_mw.sum(axis=1), outcome.residual_loss(self.known_point)])
        parts = sparse.hstack(residuals, format="csr"), sparse.csr_array(system), outcome.dc.overload_mw
        return [part * HOURS_PER_YEAR for part in parts]
