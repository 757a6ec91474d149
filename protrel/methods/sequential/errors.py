"""The standard errors of a simulation. The scatter between blocks of years shows only what did happen.

So where few interruptions were seen, an error allows for one more. And a run can miss the few long repairs of
a transformer, so no error is less than the repairs that cut load off alone are known to give.
"""

from typing import NamedTuple

import numpy as np

from protrel.arrays import Floats
from protrel.methods.case import Case
from protrel.methods.indices import ERROR_COLUMNS
from protrel.methods.sequential.schedule import outage_hours
from protrel.methods.sequential.tally import Sums
from protrel.outages.state import Kind
from protrel.units import HOURS_PER_YEAR

_FEW_INTERRUPTIONS = 10  # with one to three, the plain error missed the truth by over three in 17 % of runs


class SystemErrors(NamedTuple):
    """Standard errors, each of a figure a year."""

    energy_mwh: float
    saifi: float
    saidi_h: float
    loss_of_load_h: float


class Errors:
    """Those of one case, from its sums."""

    def __init__(self, case: Case) -> None:
        self._case = case
        space = case.space
        repair = np.flatnonzero((space.kind == Kind.ISOLATED) & space.is_possible & ~space.is_maintenance)
        states, number = space.states(space.only(repair))
        self._cut_off = case.restoration.cut_off(states)[number]  # repair × load point
        # A sum of exponential times that begin at the rate λ has the variance 2 λ r² a year.
        self._variance = 2 * space.frequency_per_year[repair] * space.mean_h[repair] ** 2

    def of_energy(self, sums: Sums) -> float:
        """Of the system's energy, without regard to unseen interruptions. This decides when to stop."""
        return float(np.maximum(sums.system_mwh.std_error, self._of_repairs(sums, self._case.demand.mean_mw)))

    def of_system(self, sums: Sums) -> SystemErrors:
        """Of the system's indices."""
        case = self._case
        count, hours = self._unseen(sums.rate.total.sum())
        energy = sums.system_mwh.std_error_with_unseen(hours * case.demand.mean_mw.sum())
        saidi = sums.saidi.std_error_with_unseen(hours)
        return SystemErrors(
            energy_mwh=float(np.maximum(energy, self.of_energy(sums))),
            saifi=float(sums.saifi.std_error_with_unseen(count)),
            saidi_h=float(np.maximum(saidi, self._of_repairs(sums, case.customer_weights))),
            loss_of_load_h=float(sums.loss_hours.std_error_with_unseen(hours)),
        )

    def of_points(self, sums: Sums) -> dict[str, Floats]:
        """By their names in `Result.load_points`."""
        load_mw = self._case.demand.mean_mw
        count, hours = self._unseen(sums.rate.total)
        least_h = _availability(sums) * np.sqrt(self._variance @ self._cut_off / sums.years)
        errors = (
            sums.rate.std_error_with_unseen(count),
            np.maximum(sums.hours.std_error_with_unseen(hours), least_h),
            np.maximum(sums.mwh.std_error_with_unseen(hours * load_mw), least_h * load_mw),
        )
        return dict(zip(ERROR_COLUMNS, errors, strict=True))

    def _of_repairs(self, sums: Sums, weights: Floats) -> Floats:
        """The least error of a weighted sum of the load points' hours."""
        added = self._cut_off @ (weights * _availability(sums))
        return np.asarray(np.sqrt(self._variance @ added**2 / sums.years))

    def _unseen(self, seen: Floats) -> tuple[Floats, Floats]:
        """The one more interruption that an error allows for, and its hours, given how many were seen.

        Where none was, it is as long as the longest kind of outage, so that three errors are an upper bound.
        Where few were, they may all have been short, and it is as long as the mean outage.
        """
        space = self._case.space
        rate = space.start_rate_per_year
        count = 1.0 * (seen <= _FEW_INTERRUPTIONS) * rate.any()
        mean_h = np.average(outage_hours(space), weights=rate) if rate.any() else 0.0
        return count, count * np.where(seen > 0, mean_h, outage_hours(space).max(initial=0))


def _availability(sums: Sums) -> Floats:
    """By load point. A repair adds nothing while it is interrupted anyway."""
    return 1 - sums.hours.mean / HOURS_PER_YEAR
