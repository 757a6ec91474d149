"""Grimes's digital relay, whose hardware failures come to light only at a routine check."""

from dataclasses import dataclass

from protrel.relays.chance import at_least_once
from protrel.relays.checks import Checks, check_fault_rate
from protrel.relays.protection import Protection
from protrel.relays.scope import Scope


@dataclass(frozen=True)
class CheckedRelay:
    """A relay whose hardware failures are found only at a routine check.

    Attributes:
        check_interval_h: The time between routine checks, which are taken to need no time out of service.
        mtbf_h: The mean time between hardware failures. The default is that of a 1970 computer.

    Raises:
        InputError: A parameter is out of range.
    """

    check_interval_h: float
    mtbf_h: float = 8000

    _scope = Scope.BARE_RELAY

    def __post_init__(self) -> None:
        with Checks("CheckedRelay") as check:
            check.positive(check_interval_h=self.check_interval_h, mtbf_h=self.mtbf_h)

    def failure_prob(self) -> float:
        """The chance that the hardware fails between two checks.

        Returns:
            A probability.
        """
        return at_least_once(self.check_interval_h / self.mtbf_h)

    def fail_unreliability(self, fault_share: float) -> float:
        """Grimes's equation 22.

        Args:
            fault_share: The line's share of the system's faults.

        Returns:
            The unreliability Q_fail that the hardware causes.

        Raises:
            InputError: A parameter is out of range.
        """
        with Checks("CheckedRelay") as check:
            check.probability(fault_share=fault_share)
        return fault_share * self.failure_prob()

    def nonselective_unreliability(self, spurious_share: float) -> float:
        """Grimes's equation 23.

        Args:
            spurious_share: The line's q(y_s), its share of nonselective operations without a fault.

        Returns:
            The unreliability Q_nons with the hardware's failures added, at most 1.

        Raises:
            InputError: A parameter is out of range.
        """
        with Checks("CheckedRelay") as check:
            check.probability(spurious_share=spurious_share)
        return min(spurious_share + self.failure_prob(), 1.0)

    def unavailability(self) -> float:
        """The chance of having failed since the last check, averaged over the interval.

        Returns:
            A probability.
        """
        failures = self.check_interval_h / self.mtbf_h
        if failures < 1e-3:  # the closed form would subtract two nearly equal numbers
            return failures / 2 * (1 - failures / 3 * (1 - failures / 4 * (1 - failures / 5)))
        return 1 - self.failure_prob() / failures

    def protection(self, fault_rate_per_year: float) -> Protection:
        """A fault comes at any time between checks. The model says nothing of wrong trips.

        Args:
            fault_rate_per_year: Faults a year on the branch, permanent and temporary together.

        Returns:
            The missed trips of the relay alone.

        Raises:
            InputError: The rate is negative, or is not a number.
        """
        check_fault_rate("CheckedRelay", fault_rate_per_year)
        return Protection(missed_trip_prob=self.unavailability())
