"""Grimes's digital relay, whose hardware failures come to light only at a routine check."""

from dataclasses import dataclass

from protrel.relays.chance import at_least_once
from protrel.relays.checks import Checks, check_fault_rate
from protrel.relays.protection import Protection
from protrel.relays.scope import Scope


@dataclass(frozen=True)
class CheckedRelay:
    """A relay that is checked every `check_interval_h`. The default MTBF is that of a 1970 computer."""

    check_interval_h: float
    mtbf_h: float = 8000

    _scope = Scope.BARE_RELAY

    def __post_init__(self) -> None:
        with Checks("CheckedRelay") as check:
            check.positive(check_interval_h=self.check_interval_h, mtbf_h=self.mtbf_h)

    def failure_prob(self) -> float:
        """The chance that the hardware fails between two checks."""
        return at_least_once(self.check_interval_h / self.mtbf_h)

    def fail_unreliability(self, fault_share: float) -> float:
        """His equation 22, for a line that has this share of the system's faults."""
        with Checks("CheckedRelay") as check:
            check.probability(fault_share=fault_share)
        return fault_share * self.failure_prob()

    def nonselective_unreliability(self, spurious_share: float) -> float:
        """His equation 23, where `spurious_share` is the line's q(y_s). It is a sum, here held to 1."""
        with Checks("CheckedRelay") as check:
            check.probability(spurious_share=spurious_share)
        return min(spurious_share + self.failure_prob(), 1.0)

    def unavailability(self) -> float:
        """The chance of having failed since the last check, averaged over the interval."""
        failures = self.check_interval_h / self.mtbf_h
        if failures < 1e-3:  # the closed form would subtract two nearly equal numbers
            return failures / 2 * (1 - failures / 3 * (1 - failures / 4 * (1 - failures / 5)))
        return 1 - self.failure_prob() / failures

    def protection(self, fault_rate_per_year: float) -> Protection:
        """A fault comes at any time between checks. The model says nothing of wrong trips."""
        check_fault_rate("CheckedRelay", fault_rate_per_year)
        return Protection(missed_trip_prob=self.unavailability())
