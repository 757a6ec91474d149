"""One terminal's figures, and what a model must offer to stand for a terminal."""

import math
from dataclasses import dataclass, fields
from numbers import Real
from typing import Protocol, runtime_checkable

from protrel.errors import InputError, Problem, raise_if_any


@dataclass(frozen=True)
class Protection:
    """How one terminal fails. A field left as None says nothing, and leaves a net's value alone.

    Attributes:
        missed_trip_prob: The chance of no trip for a fault in its own zone.
        unwanted_trip_prob: The chance of a trip for a neighbour's fault.
        spurious_trips_per_year: Trips a year with no fault at all.
        reset_time_h: The mean outage after a spurious trip.
        backup_missed_prob: The chance that local backup fails too, after a missed trip or a stuck breaker. It
            is 1 at a station without breaker-failure protection.

    Raises:
        InputError: A parameter is out of range.
    """

    missed_trip_prob: float | None = None
    unwanted_trip_prob: float | None = None
    spurious_trips_per_year: float | None = None
    reset_time_h: float | None = None
    backup_missed_prob: float | None = None

    def __post_init__(self) -> None:
        problems = []
        for name, value in self.given().items():
            highest = 1 if name.endswith("_prob") else math.inf
            is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
            if not (is_number and 0 <= value <= highest):
                allowed = "a probability from 0 to 1" if highest == 1 else "a finite number, 0 or more"
                message = "this is text, not a number" if isinstance(value, str) else "out of range"
                problems.append(Problem(message, f"Give {allowed}.", "Protection", None, name, value))
        raise_if_any(problems)

    def given(self) -> dict[str, float]:
        """The fields that have a value, by name.

        Returns:
            The figures that are not None.
        """
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value is not None}


@runtime_checkable
class RelayModel(Protocol):
    """A model that can stand for a terminal."""

    def protection(self, fault_rate_per_year: float) -> Protection:
        """The terminal's figures on a branch that faults this often.

        Args:
            fault_rate_per_year: Faults a year on the branch, permanent and temporary together.

        Returns:
            The figures that the model gives. The others are None.
        """


# With a switching time of 2 h, these reproduce Naveen and Sankar's table 1.
DEFAULT_PROTECTION = Protection(
    missed_trip_prob=0.0205, unwanted_trip_prob=0.007, spurious_trips_per_year=0.025, reset_time_h=2.0
)


def as_protection(model: Protection | RelayModel, fault_rate_per_year: float) -> Protection:
    """The figures of a `Protection` or a relay model on a branch with this fault rate."""
    if isinstance(model, Protection):
        return model
    if isinstance(model, type):
        remedy = f"Call it first: {model.__name__}(…)."
        raise InputError(Problem("a class cannot stand for a terminal", remedy))
    if isinstance(model, RelayModel):
        figures: object = model.protection(fault_rate_per_year)
        if isinstance(figures, Protection):
            return figures
        message = f"{type(model).__name__}.protection did not return a Protection"
        raise InputError(Problem(message, "Make it return one.", value=type(figures).__name__))
    remedy = "Give a Protection, or a model with a protection(fault_rate_per_year) method."
    raise InputError(Problem("this cannot stand for a terminal", remedy, value=type(model).__name__))
