"""Finds a good proposal for a case, and samples from it until the figures are good enough."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from protrel.arrays import Floats, Ints, Sparse
from protrel.methods.case import Case, Sampling
from protrel.methods.parallel import batches
from protrel.methods.residual.cores import double_mishaps, harmful_overlaps, power_stations
from protrel.methods.residual.marks import Chances, Marks, Sample, chances_of, joined
from protrel.methods.residual.neighbours import ends_per_year
from protrel.methods.residual.outcome import Judge
from protrel.methods.residual.proposal import Proposal, covering, first_proposal
from protrel.outages.state import StateSpace
from protrel.progress import progress
from protrel.supply.capacity import Capacity
from protrel.supply.criterion import criterion_type

T = TypeVar("T")

_BATCH_CELLS, _BATCH_STATES = 600_000, (256, 2048)  # a cell is one edge in one state
_BRIEF_H = 1.0  # a shorter stage is drawn as often as one this long, since it begins as many interruptions
_SCOUTED_BATCHES = 24
_PILOT_ROUNDS, _PILOT_BATCHES, _LEAST_PILOT_BATCH = 3, 2, 512
_WORTH = np.array([0.6, 0.15, 0.1, 0.15, 0.7])  # of energy, load points, LOLE, frequency and savings
_LEAST_BATCHES, MOST_BATCHES = 4, 1000
_LONGER_FOR_SAVINGS = 8  # times the batches that the energy took


@dataclass(frozen=True)
class _Scout:
    """Each of some marks by itself at peak load: how far its residual is from that of the intact network."""

    judge: Judge
    parts: list[Ints]
    peak_hour: int

    def __call__(self, number: int, generator: np.random.Generator) -> Floats:
        marks = self.judge.marks.alone(self.parts[number])
        marks.resize(marks.shape[0] + 1, marks.shape[1])
        residual_mw = self.judge(Sample(marks, np.full(marks.shape[0], self.peak_hour))).residual_mw.toarray()
        return np.asarray(np.abs(residual_mw[:-1] - residual_mw[-1]).sum(axis=1))


@dataclass(frozen=True)
class _Pilot:
    """Draws a batch, with the sizes of its residuals: of the energy, by load point, and of the LOLE."""

    judge: Judge
    proposal: Proposal
    size: int
    round: int
    peak_mw: Floats
    known_point: int

    def __call__(self, number: int, generator: np.random.Generator) -> tuple[Sample, Floats]:
        sample = self.proposal.draw(self.size, generator.spawn(_PILOT_ROUNDS)[self.round])
        outcome = self.judge(sample)
        mw: Sparse = outcome.residual_mw
        sizes = mw.sum(axis=1), abs(mw) @ (1 / self.peak_mw), outcome.residual_loss(self.known_point)
        return sample, np.abs(np.column_stack(sizes))


class Sampler:
    """The pilot runs only shape the proposal. They are no part of any estimate."""

    def __init__(
        self,
        case: Case,
        capacity: Capacity,
        alternatives: list[StateSpace],
        sampling: Sampling,
        known_point: int,
    ) -> None:
        grid, blocks = case.grid, capacity.blocks
        marks = Marks(alternatives[0], len(grid.units.bus))
        dc, connectivity = case.criterion, criterion_type("connectivity").build(grid, case.demand)
        self.judge, self.sampling = Judge(marks, (dc, connectivity, capacity)), sampling
        self.size = int(np.clip(_BATCH_CELLS // grid.graph.edge_count, *_BATCH_STATES))
        self.chances = [chances_of(marks, events) for events in alternatives]
        self._ends_per_year = ends_per_year(alternatives[0].processes)[:-1]
        usual = covering([chances_of(marks, events, _BRIEF_H) for events in alternatives])
        with progress("Looking for the states that matter") as report:
            peak_hour = int(blocks.total_mw.argmax())
            harm_mw = self._scouted(usual, peak_hour, lambda share: report(0.4 * share, ""))
            start = first_proposal(usual, blocks.total_mw, blocks.unit_mw, usual.present_prob * harm_mw)
            start = start.widened(*power_stations(usual, blocks.unit_node)).widened(*double_mishaps(usual))
            self.proposal, size = start, max(self.size, _LEAST_PILOT_BATCH)
            for number in range(_PILOT_ROUNDS):
                job = _Pilot(self.judge, self.proposal, size, number, case.demand.peak_mw, known_point)
                with batches(job, sampling, _PILOT_BATCHES) as results:
                    samples, parts = zip(*results, strict=True)
                sample, sizes = joined(list(samples)), np.vstack(parts)
                weights = self.proposal.weights(sample, self.chances)
                unexplained_mw = sizes[:, 0] - sample.marks @ harm_mw
                overlaps = harmful_overlaps(self.judge, usual, sample, unexplained_mw, weights.mean(axis=1))
                start, worth = start.widened(*overlaps), self._worth(sample, weights, sizes)
                self.proposal = self.proposal.widened(*overlaps).learnt(sample, worth, start)
                report(0.4 + 0.6 * (number + 1) / _PILOT_ROUNDS, "")

    def run(
        self,
        job: Callable[[int, np.random.Generator], list[T]],
        errors: Callable[[list[T]], tuple[float, float]],
    ) -> list[T]:
        """The sum of the batches. `errors` are those of the energy and the savings, over what is wanted."""
        sums: list[Any] = []
        most = MOST_BATCHES
        with progress("Sampling states") as report, batches(job, self.sampling, most) as results:
            for count, result in enumerate(results, 1):
                sums = [a + b for a, b in zip(sums, result, strict=True)] if sums else result
                of_energy, of_savings = errors(sums)
                if count >= _LEAST_BATCHES and of_energy <= 1:
                    most = min(most, _LONGER_FOR_SAVINGS * count)
                    if of_savings <= 1 or count >= most:
                        break
                needed = np.clip(count * max(of_energy, of_savings) ** 2, _LEAST_BATCHES, most)
                report(count / needed, f"{count * self.size:,} states")
        return sums

    def _scouted(self, usual: Chances, peak_hour: int, report: Callable[[float], None]) -> Floats:
        """What each mark does alone. In a large grid, only the likelier ones are tried."""
        marks, prob = usual.marks, usual.present_prob
        found, possible = np.zeros(marks.count), np.flatnonzero(prob)
        states, state = marks.states(marks.alone(possible))
        promise = np.bincount(state, prob[possible]) * np.diff(states.edges_out.indptr).clip(1) ** 2
        tried = np.argsort(-promise, kind="stable")[: _SCOUTED_BATCHES * self.size]
        example = possible[np.unique(state, return_index=True)[1]]
        job = _Scout(self.judge, np.array_split(example[tried], 1 + len(tried) // self.size), peak_hour)
        harm_mw, by_part = np.zeros(len(states)), []
        with batches(job, self.sampling, len(job.parts)) as results:
            for result in results:
                by_part.append(result)
                report(len(by_part) / len(job.parts))
        harm_mw[tried] = np.concatenate(by_part)
        found[possible] = harm_mw[state]
        return found

    def _worth(self, sample: Sample, weights: Floats, sizes: Floats) -> Floats:
        """What each row adds to the figures that should come out well, the system's energy above all."""
        differences = np.abs(weights - weights[:, :1]).sum(axis=1)
        pace = sample.marks[:, : len(self._ends_per_year)] @ self._ends_per_year
        sizes = np.column_stack([sizes, sizes[:, 1] * pace])  # brief states begin many interruptions
        worth = np.column_stack([sizes * weights.mean(axis=1, keepdims=True), sizes[:, 0] * differences])
        totals = worth.sum(axis=0)
        return np.asarray(worth @ (_WORTH / np.where(totals > 0, totals, 1)))
