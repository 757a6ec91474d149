"""Sample means and their standard errors, from sums that add up from batch to batch.

Samples may differ in size, as blocks of simulated years do. The mean is then a ratio of two sums, with the
standard error of the ratio estimator (Cochran, Sampling Techniques, chapter 6).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from protrel.arrays import Floats, Ints, Sparse

_ROUNDING = 1e-13  # of a sum of squares: the precision of the subtraction that gives the scatter


@dataclass(frozen=True)
class Estimate:
    """The means of several figures over independent samples. Arrays run over the figures."""

    count: int  # of the samples
    size: float  # of all samples together; `count` unless they have sizes
    size_squares: float
    total: Floats
    squares: Floats
    fourth_powers: Floats
    times_size: Floats
    nonzero_count: Ints  # the samples in which each figure was not 0

    @staticmethod
    def of(values: Floats | Sparse, sizes: Floats | Ints | None = None) -> "Estimate":
        """From sample × figure, dense or sparse. With `sizes` the means are per unit of size."""
        values = (sparse.csr_array(values) if sparse.issparse(values) else np.asarray(values)).astype(float)
        size = np.ones(values.shape[0]) if sizes is None else np.asarray(sizes, float)
        squares = values * values
        return Estimate(
            count=len(size),
            size=float(size.sum()),
            size_squares=float(size @ size),
            total=values.sum(axis=0),
            squares=squares.sum(axis=0),
            fourth_powers=(squares * squares).sum(axis=0),
            times_size=size @ values,
            nonzero_count=(values != 0).sum(axis=0),
        )

    def __add__(self, other: "Estimate") -> "Estimate":
        return Estimate(**{name: value + getattr(other, name) for name, value in vars(self).items()})

    def __getitem__(self, chosen: int | slice | Ints) -> "Estimate":
        """The estimate of some of the figures."""
        by_figure = "total", "squares", "fourth_powers", "times_size", "nonzero_count"
        return replace(self, **{name: getattr(self, name)[chosen] for name in by_figure})

    @property
    def mean(self) -> Floats:
        """The estimate of each figure."""
        return self.total / self.size

    @property
    def std_error(self) -> Floats:
        """The standard error of each mean. One sample has none, and gives NaN."""
        if self.count < 2:
            return self.total * np.nan
        scatter = self.squares - 2 * self.mean * self.times_size + self.mean**2 * self.size_squares
        scatter = np.where(scatter > _ROUNDING * self.squares, scatter, 0)
        bessel = 1 - self.size_squares / self.size**2  # (n - 1) / n for samples of one size
        return np.asarray(np.sqrt(scatter / bessel) / self.size)

    @property
    def cautious_error(self) -> Floats:
        """The standard error if one more sample had been like those that make up most of it.

        That adds next to nothing where many samples do, and two fifths where one does. Weighted samples need
        it: a run that happens to meet few heavy ones has both its mean and its scatter too low.
        """
        size = np.sqrt(self.fourth_powers / np.maximum(self.squares, 1e-300))
        return self.std_error_with_unseen(size * (self.std_error > 0))

    def std_error_with_unseen(self, unseen: Floats | float) -> Floats:
        """The standard error if one more sample had held an event of the size `unseen`. It is never 0.

        Where no sample held one, three such errors are an upper bound with 95 % confidence, because none of
        three expected events happens with a chance of 5 % (the rule of three).
        """
        return np.asarray(np.hypot(self.std_error, unseen / self.size))
