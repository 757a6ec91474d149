"""Batch after batch, until the figures are good enough."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from protrel.arrays import Floats
from protrel.methods.case import Sampling
from protrel.methods.importance_sampling import tuning
from protrel.methods.parallel import batches
from protrel.progress import progress

T = TypeVar("T")


@dataclass(frozen=True)
class Precision:
    """The system's energy in each alternative, the savings, and the standard errors of both."""

    energy_mwh: Floats
    energy_error_mwh: Floats
    saved_mwh: Floats
    saved_error_mwh: Floats

    def relative_errors(self, tolerance: float) -> tuple[float, float]:
        """The worst of the energies' and of the savings'.

        Savings are measured by the largest, which counts as at least the tolerance of the first energy.
        """
        energy_mwh = np.maximum(self.energy_mwh, self.energy_error_mwh).clip(1e-300)
        largest_mwh = max(np.abs(self.saved_mwh).max(), self.saved_error_mwh.max(), tolerance * energy_mwh[0])
        return (self.energy_error_mwh / energy_mwh).max(), self.saved_error_mwh.max() / largest_mwh


def sum_of_batches(
    job: Callable[[int, np.random.Generator], list[T]],
    size: int,
    precision: Callable[[list[T]], Precision],
    sampling: Sampling,
) -> tuple[list[T], tuple[str, ...]]:
    """The sums of as many batches as it takes, and warnings if the tolerance was not met."""
    tolerance = sampling.tolerance
    sums: list[Any] = []
    most = tuning.MOST_BATCHES
    with progress("Sampling states") as report, batches(job, sampling, most) as results:
        for count, result in enumerate(results, 1):
            sums = [old + new for old, new in zip(sums, result, strict=True)] if sums else result
            of_energy, of_savings = precision(sums).relative_errors(tolerance)
            if count >= tuning.LEAST_BATCHES and of_energy <= tolerance:
                most = min(most, tuning.LONGER_FOR_SAVINGS * count)
                if of_savings <= tolerance or count >= most:
                    break
            needed = np.clip(
                count * (max(of_energy, of_savings) / tolerance) ** 2, tuning.LEAST_BATCHES, most
            )
            report(count / needed, f"{count * size:,} states")
    errors = (of_energy, "the energy", "it"), (of_savings, "a saving", "the largest saving")
    return sums, tuple(
        f"Sampling stopped at its cap of {count * size:,} states. The standard error of"
        f" {figure} is {100 * error:.2g} % of {base}, and the tolerance is {100 * tolerance:.2g} %."
        for error, figure, base in errors
        if error > tolerance
    )
