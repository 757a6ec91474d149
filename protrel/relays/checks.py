"""Checks of the parameters of relay models, gathered so that one error names them all."""

import math
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral, Real
from typing import Any, Generic, TypeVar

from protrel.errors import Problem, raise_if_any, suggest
from protrel.relays.protection import Protection, RelayModel

Value = TypeVar("Value")


class FrozenMap(Mapping[str, Value], Generic[Value]):
    """A mapping that cannot change and, unlike a mapping proxy, can be pickled and hashed."""

    def __init__(self, items: Mapping[str, Value] | None = None) -> None:
        self._items = dict(items or {})

    def __getitem__(self, key: str) -> Value:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


def is_number(value: Any) -> bool:
    """Whether this is a finite number. True and False are not."""
    try:
        return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    except OverflowError:
        return False


def is_list(value: Any) -> bool:
    """Whether this is a run of values, and not text or a table."""
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def is_model(value: Any) -> bool:
    """Whether this can stand for a terminal. A model's class, not yet called, cannot."""
    return isinstance(value, Protection | RelayModel) and not isinstance(value, type)


def includes_breaker(model: Any) -> bool:
    """Whether a model's missed trips already count its breaker, so that adding or voting needs care."""
    return bool(getattr(model, "_includes_breaker", False))


class Checks:
    """Collects what is wrong with the parameters of `owner`, and raises it on leaving a `with` block."""

    def __init__(self, owner: str) -> None:
        self.owner = owner
        self.problems: list[Problem] = []

    def __enter__(self) -> "Checks":
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if error_type is None:
            raise_if_any(self.problems)

    def add(self, message: str, remedy: str, value: object = None) -> None:
        """Note one problem."""
        self.problems.append(Problem(message, remedy, self.owner, value=value))

    def require(self, holds: bool, name: str, value: object, remedy: str) -> bool:
        """Note that `name` cannot have this value, unless `holds`."""
        if not holds:
            self.add(f"bad {name}", remedy, "None" if value is None else value)
        return holds

    def probability(self, **values: Any) -> None:
        """Each value is a probability or a share."""
        for name, value in values.items():
            self.require(is_number(value) and 0 <= value <= 1, name, value, "Give a number from 0 to 1.")

    def amount(self, **values: Any) -> None:
        """Each value is 0 or more."""
        for name, value in values.items():
            self.require(is_number(value) and value >= 0, name, value, "Give a finite number, 0 or more.")

    def positive(self, **values: Any) -> None:
        """Each value is above 0."""
        for name, value in values.items():
            self.require(is_number(value) and value > 0, name, value, "Give a finite number above 0.")

    def flag(self, **values: Any) -> None:
        """Each value is true or false, numpy's included."""
        for name, value in values.items():
            self.require(type(value).__name__ == "bool", name, value, "Give true or false.")

    def model(self, **values: Any) -> None:
        """Each value can stand for a terminal."""
        for name, value in values.items():
            self.require(is_model(value), name, value, "Give a Protection or a relay model.")

    def count(self, name: str, value: Any, most: float = math.inf) -> None:
        """The value is a whole number from 1 to `most`."""
        holds = is_number(value) and isinstance(value, Integral) and 1 <= int(value) <= most
        span = ", 1 or more" if most == math.inf else f" from 1 to {most}"
        self.require(holds, name, value, f"Give a whole number{span}.")

    def choice(self, name: str, value: Any, known: Iterable[str]) -> bool:
        """The value is one of the known words."""
        words = list(known)
        holds = isinstance(value, str) and value in words
        if not holds:
            self.add(f"unknown {name} {value!r}", suggest(value, words))
        return holds

    def table(self, name: str, value: Any, known: Iterable[str]) -> dict[str, Any]:
        """The entries of a mapping whose keys must be known components."""
        if not self.require(isinstance(value, Mapping), name, value, "Give a table of figures by component."):
            return {}
        return {key: entry for key, entry in value.items() if self.choice("component", key, known)}


def check_fault_rate(owner: str, fault_rate_per_year: float) -> None:
    """Refuse a fault rate that is not 0 or more. A good one passes quickly: this runs once per branch."""
    if not (type(fault_rate_per_year) is float and 0 <= fault_rate_per_year < math.inf):
        with Checks(owner) as check:
            check.amount(fault_rate_per_year=fault_rate_per_year)
