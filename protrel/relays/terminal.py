"""A relay or vote in series with the rest of what it takes to clear a fault."""

import warnings
from dataclasses import KW_ONLY, dataclass

from protrel.errors import StudyWarning
from protrel.relays.chance import any_of
from protrel.relays.checks import Checks, check_fault_rate, includes_breaker
from protrel.relays.components import COMPONENT_UNAVAILABILITY, PHASES
from protrel.relays.protection import DEFAULT_PROTECTION, Protection, RelayModel, as_protection
from protrel.relays.scope import Scope, scope_of

_TRANSFORMERS = PHASES * sum(
    COMPONENT_UNAVAILABILITY[f"{kind}_transformer"] for kind in ("current", "voltage")
)


@dataclass(frozen=True)
class Terminal:
    """Misses a trip when its relay, breaker, instrument transformers or DC supply is unavailable.

    The other modes are the relay's, else those of `otherwise`. What neither gives stays None, so that the
    network keeps its own figure or the default.

    Attributes:
        relay: A `Protection`, a relay model or a vote.
        breaker_prob: The unavailability of the breaker. Give 0 where the breaker is drawn with a
            `stuck_prob`, or its failure counts twice.
        instrument_transformers_prob: That of the current and voltage transformers together.
        dc_supply_prob: That of the DC supply.
        otherwise: A `Protection` or model for the figures that the relay does not give, such as
            `backup_missed_prob`.

    Raises:
        InputError: A probability is out of range, or `relay` or `otherwise` is not a model.
    """

    relay: Protection | RelayModel
    _: KW_ONLY
    breaker_prob: float = COMPONENT_UNAVAILABILITY["breaker"]
    instrument_transformers_prob: float = _TRANSFORMERS
    dc_supply_prob: float = COMPONENT_UNAVAILABILITY["dc_supply"]
    otherwise: Protection | RelayModel | None = None

    def __post_init__(self) -> None:
        with Checks("Terminal") as check:
            check.model(relay=self.relay)
            check.probability(**self._hardware())
            if self.otherwise is not None:
                check.model(otherwise=self.otherwise)
        if "missed_trip_prob" not in self._stated(1.0):
            default = DEFAULT_PROTECTION.missed_trip_prob
            message = (
                f"The relay of a Terminal gives no missed_trip_prob, so it takes the default, {default}."
            )
            warnings.warn(message, StudyWarning, stacklevel=3)
        if includes_breaker(self.relay) and any(self._hardware().values()):
            message = (
                f"A {type(self.relay).__name__} already has a breaker, instrument transformers and a DC "
                "supply: this Terminal counts them again unless its own are set to 0."
            )
            warnings.warn(message, StudyWarning, stacklevel=3)

    @property
    def _includes_breaker(self) -> bool:
        return self.breaker_prob > 0 or includes_breaker(self.relay)

    @property
    def _scope(self) -> Scope:
        is_hardware = scope_of(self.relay) in (Scope.BARE_RELAY, Scope.HARDWARE)
        return Scope.HARDWARE if is_hardware else Scope.UNKNOWN

    def _hardware(self) -> dict[str, float]:
        return {name: value for name, value in vars(self).items() if name.endswith("_prob")}

    def _stated(self, fault_rate_per_year: float) -> dict[str, float]:
        fallback = (
            {} if self.otherwise is None else as_protection(self.otherwise, fault_rate_per_year).given()
        )
        return fallback | as_protection(self.relay, fault_rate_per_year).given()

    def protection(self, fault_rate_per_year: float) -> Protection:
        """The terminal's figures on a branch that faults this often.

        Args:
            fault_rate_per_year: Faults a year on the branch, permanent and temporary together.

        Returns:
            The missed trips of all the parts in series, and the relay's other figures.

        Raises:
            InputError: The rate is negative, or is not a number.
        """
        check_fault_rate("Terminal", fault_rate_per_year)
        figures = self._stated(fault_rate_per_year)
        relay = figures.get("missed_trip_prob", DEFAULT_PROTECTION.given()["missed_trip_prob"])
        return Protection(**figures | {"missed_trip_prob": any_of([relay, *self._hardware().values()])})
