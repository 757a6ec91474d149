"""What every criterion answers."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from protrel.arrays import Flags, Floats, Ints, Sparse, incidence, table

NEGLIGIBLE_MW = 1e-6  # a smaller deficit or overload is rounding


@dataclass(frozen=True)
class Shedding:
    """A row for each state and hour that was asked about.

    The first three matrices are row × load point and store the same entries in the same order. A load
    point without a path to a live source is interrupted even in an hour in which it draws 0 MW.
    """

    is_interrupted: Sparse
    mw: Sparse
    cost_per_h: Sparse  # NaN without prices
    overload_mw: Sparse  # row × edge: the part of the shedding that each rating causes
    needed_solve: Flags
    is_unsolved: Flags  # no dispatch was found, so an island counts as wholly shed: tell the user

    def __getitem__(self, rows: Ints) -> "Shedding":
        return Shedding(*(part[rows] for part in vars(self).values()))


@dataclass(frozen=True)
class Margins:
    """By row: the cost of what is shed, in MW of the cheapest load, and how fast it grows.

    The cost is convex, so in the same network these slopes give a lower bound for any other units out.
    """

    cost: Floats
    per_unit_mw: Floats  # row × unit: for each MW of its capacity that is lost
    per_load_mw: Floats  # for each MW more of all loads in proportion


def shedding_of(
    shape: tuple[int, int, int], row: Ints, point: Ints, mw: Floats, cost_per_h: Floats
) -> Shedding:
    """Shedding that took no solve, from its entries. `shape` counts the rows, load points and edges."""
    return Shedding(
        incidence(row, point, shape[:2]),
        table(row, point, mw, shape[:2]),
        table(row, point, cost_per_h, shape[:2]),
        sparse.csr_array((shape[0], shape[2])),
        np.zeros(shape[0], bool),
        np.zeros(shape[0], bool),
    )


def stacked(parts: list[Shedding]) -> Shedding:
    """The rows of several answers, one after the other."""
    if len(parts) == 1:
        return parts[0]
    columns = list(zip(*(vars(part).values() for part in parts), strict=True))
    matrices = (sparse.vstack(column, format="csr") for column in columns[:-2])
    return Shedding(*(*matrices, *(np.concatenate(column) for column in columns[-2:])))


class Peaks:
    """Finds the highest hour of any interval of a series that repeats."""

    def __init__(self, series: Floats) -> None:
        self.series = series
        best = [np.arange(len(series))]  # level k: the highest of the 2**k hours from each hour on
        while 2 ** len(best) <= len(series):
            best.append(self._higher(best[-1], np.roll(best[-1], -(2 ** (len(best) - 1)))))
        self._best = np.array(best)

    def hour(self, first_hour: Ints, hour_count: Ints) -> Ints:
        """The highest hour of each interval."""
        hours = len(self.series)
        count = np.clip(hour_count, 1, hours)
        level = np.frexp(count)[1].astype(np.int64) - 1
        late = (first_hour + count - 2**level) % hours
        return self._higher(self._best[level, first_hour % hours], self._best[level, late])

    def _higher(self, one: Ints, other: Ints) -> Ints:
        return np.where(self.series[one] >= self.series[other], one, other).astype(np.int64)
