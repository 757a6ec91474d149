"""Which causes of a missed trip a model counts, so that like is compared with like."""

import math
from dataclasses import astuple, fields
from enum import Enum
from typing import Any

from protrel.relays.protection import Protection


class Scope(Enum):
    """What a missed-trip probability counts."""

    BARE_RELAY = "random failures of the relay's hardware"
    HARDWARE = "those, and failures of the breaker, the instrument transformers and the DC supply"
    FIELD = "every cause, as far as is known: a plain figure"
    LOGGED = "every cause, as a log recorded them"
    UNKNOWN = "whatever its author put in: a fault tree, or a user's own model"


class LoggedProtection(Protection):
    """Figures that were fitted from a log."""

    _scope = Scope.LOGGED

    @classmethod
    def of(cls, row: Any) -> "LoggedProtection":
        """The figures in a row of estimates. NaN says nothing."""
        figures = {field.name: float(row.get(field.name, math.nan)) for field in fields(cls)}
        return cls(**{name: value for name, value in figures.items() if not math.isnan(value)})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Protection) and astuple(self) == astuple(other)

    __hash__ = Protection.__hash__


def scope_of(model: object) -> Scope:
    """The scope that a model declares as `_scope`."""
    return getattr(model, "_scope", Scope.FIELD if isinstance(model, Protection) else Scope.UNKNOWN)
