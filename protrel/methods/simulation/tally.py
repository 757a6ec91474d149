"""What is kept of simulated years: sums that add up from batch to batch."""

from dataclasses import dataclass, fields

import numpy as np

from protrel.arrays import Floats, Ints, Sparse, sum_by, table

_BINS_PER_OCTAVE = 16
_SHORTEST_OCTAVE, _LONGEST_OCTAVE = -12, 24  # of hours, as powers of two
BIN_COUNT = (_LONGEST_OCTAVE - _SHORTEST_OCTAVE) * _BINS_PER_OCTAVE


@dataclass(frozen=True)
class Moments:
    """Sums over blocks of years, from which yearly means and their standard errors follow."""

    blocks: int
    years: int
    years_squared: int
    total: Floats
    squares: Floats
    times_years: Floats

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    @property
    def mean(self) -> Floats:
        """Per year."""
        return self.total / self.years

    @property
    def std_error(self) -> Floats:
        """Of the mean, as a ratio of two sums over blocks. One block has none."""
        scatter = self.squares - 2 * self.mean * self.times_years + self.mean**2 * self.years_squared
        scatter = np.where(scatter > 1e-13 * self.squares, scatter, 0)  # less is rounding
        # What scatter about the estimated mean falls short by; (n - 1) / n for n equal blocks.
        kept = 1 - self.years_squared / self.years**2
        return np.sqrt(scatter / kept) / self.years if self.blocks > 1 else scatter * np.nan


def moments_of(block_of_year: Ints, year: Ints, column: Ints, values: Floats, columns: int) -> Moments:
    """The moments of each of several quantities, given what each gains in which year."""
    lengths = np.bincount(block_of_year)
    sums = table(block_of_year[year], column, values, (len(lengths), columns))
    return Moments(
        len(lengths),
        len(block_of_year),
        int(lengths @ lengths),
        sum_by(sums.indices, sums.data, columns),
        sum_by(sums.indices, sums.data**2, columns),
        lengths @ sums,
    )


def duration_bins(duration_h: Floats) -> Ints:
    """Each duration's bin in a histogram whose bins are 4 % wide."""
    octaves = np.log2(np.maximum(duration_h, 2.0**_SHORTEST_OCTAVE)) - _SHORTEST_OCTAVE
    return np.asarray(np.minimum(octaves * _BINS_PER_OCTAVE, BIN_COUNT - 1), np.int64)


@dataclass(frozen=True)
class Sums:
    """One alternative's sums. Their size does not depend on the years behind them."""

    count: Moments  # by load point
    hours: Moments
    mwh: Moments
    system: Moments  # of energy, of its excess over the first alternative's, and of the hours with a loss
    lossy_blocks: int
    loss_count: int
    cost: Floats
    contributions: Sparse
    duration_weight: Sparse  # load point × bin
    duration_weighted_h: Sparse
    overload_mwh: Floats
    unsolved_h: float
    longest_h: Floats

    def __add__(self, other: "Sums") -> "Sums":
        added = {name: value + getattr(other, name) for name, value in vars(self).items()}
        added["longest_h"] = np.maximum(self.longest_h, other.longest_h)
        return Sums(**added)


@dataclass(frozen=True)
class Tally:
    """One alternative's batch."""

    sums: Sums
    yearly: dict[str, np.ndarray]
    listed: dict[str, np.ndarray]  # its first interruptions
