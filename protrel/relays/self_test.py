"""The ten-state Markov model of a self-testing relay, as Schweitzer Engineering Laboratories revised it."""

import warnings
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from protrel.errors import StudyWarning
from protrel.relays.checks import Checks, check_fault_rate
from protrel.relays.protection import Protection
from protrel.relays.scope import Scope
from protrel.units import HOURS_PER_YEAR

if TYPE_CHECKING:
    import pandas as pd

# In the paper's order, from 1, each with whether the relay can trip in it.
_STATES = {
    "in service": True,
    "awaiting repair": False,
    "hidden failure": False,
    "under test": False,
    "analog failure": False,
    "communications failure": False,
    "display failure": True,
    "input or output failure": False,
    "bulletin pending": True,
    "fault while impaired": False,
}
# Shares of all failures in the paper's field returns, of which the self-test missed a quarter.
_FIELD_SHARES = {"display": 0.089, "io": 0.059, "analog": 0.046, "comms": 0.041, "other": 0.014}
_FIELD_UNDETECTED = 0.25
_SHORTEST_INTERVAL_YEARS = 1e-3


@dataclass(frozen=True)
class SelfTestRelay:
    """A digital relay whose failures are found by its self-test, monitoring, a periodic test or a fault.

    A share left as None is the paper's, scaled by (1 − `self_test_coverage`) / 0.25.

    Attributes:
        mtbf_years: The mean time between failures.
        self_test_coverage: The share of failures that the self-test finds.
        test_interval_years: The time between periodic tests.
        analog_monitoring: Whether the analog inputs are watched, which finds every failure of theirs.
        comms_monitoring: The same for the communications.
        display_share: The share of failures that are in the display, and that the self-test misses.
        io_share: The same for contact inputs and outputs.
        analog_share: The same for analog inputs.
        comms_share: The same for communications.
        other_share: The same for all else.
        repair_time_h: The time to repair a failure once it is found.
        test_time_h: The time out of service for one periodic test.
        analog_checks_per_h: How often the analog monitoring looks.
        comms_checks_per_h: How often the communications monitoring looks.
        display_interval_years: The time between inspections of the display. None means the test interval.
        io_interval_years: The same for inputs and outputs.
        bulletins_per_failure: The maker's service bulletins for each failure.
        bulletin_response_years: The time to act on one.
        common_cause_per_year: How often the relay and the line fail together.

    Raises:
        InputError: A parameter is out of range, or the shares add up to more than 1.
    """

    mtbf_years: float = 500
    self_test_coverage: float = 0.75
    test_interval_years: float = 12
    analog_monitoring: bool = False
    comms_monitoring: bool = False
    _: KW_ONLY
    display_share: float | None = None
    io_share: float | None = None
    analog_share: float | None = None
    comms_share: float | None = None
    other_share: float | None = None
    repair_time_h: float = 24
    test_time_h: float = 4
    analog_checks_per_h: float = 120
    comms_checks_per_h: float = 120
    display_interval_years: float | None = None
    io_interval_years: float | None = None
    bulletins_per_failure: float = 3
    bulletin_response_years: float = 0.5
    common_cause_per_year: float = 1 / 250_000

    _scope = Scope.BARE_RELAY

    def __post_init__(self) -> None:
        optional = {name: value for name, value in vars(self).items() if value is not None}
        with Checks("SelfTestRelay") as check:
            check.positive(
                mtbf_years=self.mtbf_years,
                test_interval_years=self.test_interval_years,
                repair_time_h=self.repair_time_h,
                test_time_h=self.test_time_h,
                analog_checks_per_h=self.analog_checks_per_h,
                comms_checks_per_h=self.comms_checks_per_h,
                bulletin_response_years=self.bulletin_response_years,
                **{n: optional[n] for n in ("display_interval_years", "io_interval_years") if n in optional},
            )
            check.amount(
                bulletins_per_failure=self.bulletins_per_failure,
                common_cause_per_year=self.common_cause_per_year,
            )
            shares = {name: value for name, value in optional.items() if name.endswith("_share")}
            check.probability(self_test_coverage=self.self_test_coverage, **shares)
            check.flag(analog_monitoring=self.analog_monitoring, comms_monitoring=self.comms_monitoring)
        self._check_total_share()

    def _check_total_share(self) -> None:
        total = self.self_test_coverage + sum(self._shares.values())
        listed = ", ".join(f"{kind}_share {share:.3g}" for kind, share in self._shares.items())
        finding = f"self_test_coverage {self.self_test_coverage:g}, {listed} add up to {total:.4g}"
        with Checks("SelfTestRelay") as check:
            if total > 1 + 1e-9:
                check.add(finding, "Lower one: they are shares of all failures, 1 at most together.")
        if total < 0.99:
            warnings.warn(f"{finding}; the other failures count as harmless.", StudyWarning, stacklevel=4)

    @cached_property
    def _shares(self) -> dict[str, float]:
        scale = (1 - self.self_test_coverage) / _FIELD_UNDETECTED
        given = {kind: getattr(self, f"{kind}_share") for kind in _FIELD_SHARES}
        return {kind: _FIELD_SHARES[kind] * scale if own is None else own for kind, own in given.items()}

    def _weights(self, faults: float, interval_years: float) -> list[float]:
        """Each state's probability over that of state 1. Rates are per year.

        Every path leads back to state 1 without a loop, so the balance equations solve one by one. Nothing
        is subtracted, which keeps the digits that a general solver would lose.
        """
        failures = 1 / self.mtbf_years
        tests = 1 / interval_years
        repairs = HOURS_PER_YEAR / self.repair_time_h
        found_by = {
            "other": tests,
            "analog": self.analog_checks_per_h * HOURS_PER_YEAR if self.analog_monitoring else tests,
            "comms": self.comms_checks_per_h * HOURS_PER_YEAR if self.comms_monitoring else tests,
            "display": 1 / (self.display_interval_years or interval_years),
            "io": 1 / (self.io_interval_years or interval_years),
        }
        failed = {kind: failures * self._shares[kind] / (rate + faults) for kind, rate in found_by.items()}
        found = failures * self.self_test_coverage + sum(failed[kind] * found_by[kind] for kind in failed)
        impaired = [
            found / (repairs + faults),
            failed["other"],
            tests / (HOURS_PER_YEAR / self.test_time_h + faults),
            *(failed[kind] for kind in ("analog", "comms", "display", "io")),
            failures * self.bulletins_per_failure / (1 / self.bulletin_response_years + faults),
        ]
        return [1.0, *impaired, (self.common_cause_per_year + faults * sum(impaired)) / repairs]

    def _unavailability(self, faults: float, interval_years: float) -> float:
        weights = self._weights(faults, interval_years)
        down = (weight for weight, can_trip in zip(weights, _STATES.values(), strict=True) if not can_trip)
        return sum(down) / sum(weights)

    def unavailability(self, fault_rate_per_year: float) -> float:
        """The share of time in which the relay cannot trip, on a line that faults this often.

        Args:
            fault_rate_per_year: Faults a year on the branch, permanent and temporary together.

        Returns:
            A probability.

        Raises:
            InputError: The rate is negative, or is not a number.
        """
        check_fault_rate("SelfTestRelay", fault_rate_per_year)
        return self._unavailability(fault_rate_per_year, self.test_interval_years)

    def state_probabilities(self, fault_rate_per_year: float) -> "pd.DataFrame":
        """The steady state of the Markov model.

        Args:
            fault_rate_per_year: Faults a year on the branch, permanent and temporary together.

        Returns:
            A row per state, numbered as in the paper: `name`, `can_trip` and `probability`.

        Raises:
            InputError: The rate is negative, or is not a number.
        """
        import pandas as pd

        check_fault_rate("SelfTestRelay", fault_rate_per_year)
        weights = self._weights(fault_rate_per_year, self.test_interval_years)
        columns = {
            "name": list(_STATES),
            "can_trip": list(_STATES.values()),
            "probability": [weight / sum(weights) for weight in weights],
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(1, len(_STATES) + 1, name="state"))

    def unavailability_curve(
        self, fault_rate_per_year: float, intervals_years: Iterable[float] | None = None
    ) -> "pd.Series":
        """How the unavailability depends on the test interval.

        Args:
            fault_rate_per_year: Faults a year on the branch, permanent and temporary together.
            intervals_years: The test intervals. None means 0.01 to 100 years, in even ratios.

        Returns:
            The unavailability, indexed by test interval.

        Raises:
            InputError: A parameter is out of range.
        """
        import numpy as np
        import pandas as pd

        intervals = list(np.geomspace(0.01, 100, 121) if intervals_years is None else intervals_years)
        with Checks("SelfTestRelay") as check:
            check.amount(fault_rate_per_year=fault_rate_per_year)
            for interval in intervals:
                check.positive(intervals_years=interval)
        values = [self._unavailability(fault_rate_per_year, interval) for interval in intervals]
        return pd.Series(values, pd.Index(intervals, name="test_interval_years"), name="unavailability")

    def best_test_interval_years(self, fault_rate_per_year: float, longest_years: float = 100) -> float:
        """The test interval of least unavailability.

        Args:
            fault_rate_per_year: Faults a year on the branch, permanent and temporary together.
            longest_years: The longest interval allowed. A warning says so if it is the best.

        Returns:
            The interval in years.

        Raises:
            InputError: A parameter is out of range.
        """
        import numpy as np
        from scipy.optimize import minimize_scalar

        with Checks("SelfTestRelay") as check:
            check.amount(fault_rate_per_year=fault_rate_per_year)
            check.positive(longest_years=longest_years)

        def unavailability_at(interval_years: float) -> float:
            return self._unavailability(fault_rate_per_year, interval_years)

        # The curve can dip, rise and fall again, so a local search starts from the lowest of many points.
        grid = np.geomspace(min(_SHORTEST_INTERVAL_YEARS, longest_years / 10), longest_years, 400).tolist()
        lowest = int(np.argmin([unavailability_at(interval) for interval in grid]))
        bracket = (grid[max(lowest - 1, 0)], grid[min(lowest + 1, len(grid) - 1)])
        found = minimize_scalar(unavailability_at, bounds=bracket, method="bounded", options={"xatol": 1e-8})
        if found.fun < unavailability_at(longest_years):
            return float(found.x)
        message = (
            f"At {fault_rate_per_year:g} faults a year the best test interval is as long as allowed "
            f"({longest_years:g} years): more frequent tests cost more time out of service than they save."
        )
        warnings.warn(message, StudyWarning, stacklevel=2)
        return float(longest_years)

    def protection(self, fault_rate_per_year: float) -> Protection:
        """The relay alone misses a trip when it is unavailable. The model says nothing of wrong trips.

        Args:
            fault_rate_per_year: Faults a year on the branch, permanent and temporary together.

        Returns:
            The missed trips of the relay alone.

        Raises:
            InputError: The rate is negative, or is not a number.
        """
        return Protection(missed_trip_prob=self.unavailability(fault_rate_per_year))
