"""Redundant relays that trip when k of them do, with what that does to every failure mode."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from protrel.errors import StudyWarning
from protrel.relays.chance import count_distribution
from protrel.relays.checks import Checks, check_fault_rate, includes_breaker, is_list
from protrel.relays.protection import DEFAULT_PROTECTION, Protection, RelayModel, as_protection
from protrel.relays.scope import Scope, scope_of
from protrel.units import HOURS_PER_YEAR

_DEFAULTS = DEFAULT_PROTECTION.given()


@dataclass(frozen=True)
class Vote:
    """Trips when `k` of its members do. `vote` makes one, and says what the fields mean."""

    k: int
    members: Sequence[Protection | RelayModel]
    common_cause: float = 0
    otherwise: Protection | RelayModel | None = None

    def __post_init__(self) -> None:
        members = tuple(self.members) if is_list(self.members) else ()
        with Checks("vote") as check:
            if check.require(bool(members), "members", self.members, "Give a list of one or more."):
                check.count("k", self.k, len(members))
            check.model(**{f"member {number}": member for number, member in enumerate(members, start=1)})
            check.probability(common_cause=self.common_cause)
            if self.otherwise is not None:
                check.model(otherwise=self.otherwise)
        object.__setattr__(self, "members", members)
        stated = self._stated(1.0)
        if silent := [name for name in _DEFAULTS if any(name not in figures for figures in stated)]:
            taken = ", ".join(f"{name} = {_DEFAULTS[name]:g}" for name in silent)
            message = (
                f"Members of a vote that give no figure take the default: {taken}. `otherwise` sets yours."
            )
            warnings.warn(message, StudyWarning, stacklevel=4)
        if len(members) > 1 and self._includes_breaker:
            message = (
                "A member of a vote includes its breaker, so the vote takes the breaker to be redundant too. "
                "For relays that share one, put the vote inside a Terminal."
            )
            warnings.warn(message, StudyWarning, stacklevel=4)

    @property
    def _includes_breaker(self) -> bool:
        return any(map(includes_breaker, self.members))

    @property
    def _scope(self) -> Scope:
        """That of the member that counts least, since a vote is only as credible as its best member."""
        scopes = set(map(scope_of, self.members))
        return next(s for s in (Scope.BARE_RELAY, Scope.HARDWARE, Scope.UNKNOWN, Scope.FIELD) if s in scopes)

    def _stated(self, fault_rate_per_year: float) -> list[dict[str, float]]:
        fallback = (
            {} if self.otherwise is None else as_protection(self.otherwise, fault_rate_per_year).given()
        )
        distinct = {id(member): member for member in self.members}
        figures = {
            key: as_protection(member, fault_rate_per_year).given() for key, member in distinct.items()
        }
        return [fallback | figures[id(member)] for member in self.members]

    def protection(self, fault_rate_per_year: float) -> Protection:
        """All four figures of the vote as a whole."""
        check_fault_rate("vote", fault_rate_per_year)
        stated = self._stated(fault_rate_per_year)
        missed, unwanted, rates, resets_h = (
            [figures.get(name, default) for figures in stated] for name, default in _DEFAULTS.items()
        )
        trips = self._spurious_trips(rates, resets_h)
        total = sum(trips)
        weights = trips if total else [1.0] * len(trips)
        reset_time_h = sum(w * hours for w, hours in zip(weights, resets_h, strict=True)) / sum(weights)
        return Protection(
            missed_trip_prob=self._at_least(len(stated) - self.k + 1, missed),
            unwanted_trip_prob=self._at_least(self.k, unwanted),
            spurious_trips_per_year=total,
            reset_time_h=resets_h[0] if len(set(resets_h)) == 1 else reset_time_h,
        )

    def _at_least(self, count: int, chances: list[float]) -> float:
        """The chance that `count` or more members fail, each keeping its own chance in all."""
        shared = [self.common_cause * chance for chance in chances]
        alone = [(q - c) / (1 - c) if c < 1 else 0.0 for q, c in zip(chances, shared, strict=True)]
        total = 0.0
        # One common shock of varying strength: whatever fails a sturdier member fails the frailer ones too.
        for weaker, stronger in pairwise(sorted({0.0, *shared, 1.0})):
            failing = [1.0 if c >= stronger else q for q, c in zip(alone, shared, strict=True)]
            total += (stronger - weaker) * sum(count_distribution(failing)[count:])
        return min(total, 1.0)

    def _spurious_trips(self, rates: list[float], resets_h: list[float]) -> list[float]:
        """The vote's spurious trips a year, by the member whose signal completes it."""
        alone = [(1 - self.common_cause) * rate for rate in rates]
        standing = [min(rate * h / HOURS_PER_YEAR, 1.0) for rate, h in zip(alone, resets_h, strict=True)]
        sources = [(rate, {member}) for member, rate in enumerate(alone)]
        shared = [self.common_cause * rate for rate in rates]
        for weaker, stronger in pairwise(sorted({0.0, *shared})):
            sources.append((stronger - weaker, {m for m, rate in enumerate(shared) if rate >= stronger}))
        trips = [0.0] * len(rates)
        for rate, struck in sources:
            others = count_distribution(p for member, p in enumerate(standing) if member not in struck)
            completes = sum(others[max(self.k - len(struck), 0) : self.k])
            for member in struck:
                trips[member] += rate * completes / len(struck)
        return trips


def vote(
    k: int,
    members: Iterable[Protection | RelayModel],
    common_cause: float = 0,
    otherwise: Protection | RelayModel | None = None,
) -> Vote:
    """Relays, or other votes, that trip when `k` of them do. A member listed twice is two like relays.

    The `common_cause` share of each figure acts on all members at once. A member that says nothing of a
    mode takes the figure of `otherwise`, else the default, with a warning.
    """
    return Vote(k, members, common_cause, otherwise)  # type: ignore[arg-type]  # any iterable is copied
