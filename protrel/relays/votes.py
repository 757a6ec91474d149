"""Redundant relays that trip when k of them do, with what that does to every failure mode."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from protrel.errors import StudyWarning
from protrel.relays.chance import count_distribution
from protrel.relays.checks import Checks, check_fault_rate, includes_breaker, is_list, is_model
from protrel.relays.protection import DEFAULT_PROTECTION, Protection, RelayModel, as_protection
from protrel.relays.scope import LoggedProtection, Scope, scope_of
from protrel.units import HOURS_PER_YEAR

_VOTED = ("missed_trip_prob", "unwanted_trip_prob", "spurious_trips_per_year", "reset_time_h")
_DEFAULTS = {name: DEFAULT_PROTECTION.given()[name] for name in _VOTED}


@dataclass(frozen=True)
class Vote:
    """Trips when `k` of its members do. `vote` makes one.

    Attributes:
        k: How many members must trip.
        members: The relays, as figures or models.
        common_cause: The share of each figure that acts on all members at once.
        otherwise: The figures for what a member does not give.
    """

    k: int
    members: Sequence[Protection | RelayModel]
    common_cause: float = 0
    otherwise: Protection | RelayModel | None = None

    def __post_init__(self) -> None:
        members = tuple(map(_as_member, self.members)) if is_list(self.members) else ()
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
        if len(members) > 1 and not self.common_cause and Scope.LOGGED in map(scope_of, members):
            message = (
                "A member of a vote comes from a log, whose failures include those of the breaker and of "
                "settings. A second relay shares these, so give their share as common_cause."
            )
            warnings.warn(message, StudyWarning, stacklevel=4)

    @property
    def _includes_breaker(self) -> bool:
        return any(map(includes_breaker, self.members))

    @property
    def _scope(self) -> Scope:
        """That of the member that counts least, since a vote is only as credible as its best member."""
        scopes = set(map(scope_of, self.members))
        return next(
            (s for s in (Scope.BARE_RELAY, Scope.HARDWARE, Scope.UNKNOWN) if s in scopes), Scope.FIELD
        )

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
        """The figures of the vote as a whole.

        Args:
            fault_rate_per_year: Faults a year on the branch, permanent and temporary together.

        Returns:
            The missed, unwanted and spurious trips and the reset time. Backup is not voted on:
            `backup_missed_prob` is the highest that a member gives, and None if none does.

        Raises:
            InputError: The rate is negative, or is not a number.
        """
        check_fault_rate("vote", fault_rate_per_year)
        stated = self._stated(fault_rate_per_year)
        of_members = {name: [own.get(name, _DEFAULTS[name]) for own in stated] for name in _VOTED}
        resets_h = of_members["reset_time_h"]
        backups = [own["backup_missed_prob"] for own in stated if "backup_missed_prob" in own]
        trips = self._spurious_trips(of_members["spurious_trips_per_year"], resets_h)
        total = sum(trips)
        weights = trips if total else [1.0] * len(trips)
        reset_time_h = sum(w * hours for w, hours in zip(weights, resets_h, strict=True)) / sum(weights)
        return Protection(
            missed_trip_prob=self._at_least(len(stated) - self.k + 1, of_members["missed_trip_prob"]),
            unwanted_trip_prob=self._at_least(self.k, of_members["unwanted_trip_prob"]),
            spurious_trips_per_year=total,
            reset_time_h=resets_h[0] if len(set(resets_h)) == 1 else reset_time_h,
            backup_missed_prob=max(backups, default=None),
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


def _as_member(member: Any) -> Any:
    """A row of what `fit_log` or `OperatingLog.estimates` returns stands for its figures."""
    if is_model(member) or getattr(member, "ndim", None) != 1 or "missed_trip_prob" not in member:
        return member
    return LoggedProtection.of(member)


def vote(
    k: int,
    members: Iterable[Protection | RelayModel],
    common_cause: float = 0,
    otherwise: Protection | RelayModel | None = None,
) -> Vote:
    """Redundant relays that trip when `k` of them do.

    Args:
        k: How many members must trip.
        members: Each is a `Protection`, a model, another vote, an `OperatingLog`, or a row of what `fit_log`
            returns. A member listed twice is two like relays.
        common_cause: The share of each figure that acts on all members at once.
        otherwise: The figures for what a member does not give. Without it the defaults are taken, with a
            warning.

    Returns:
        The vote, which is a relay model.

    Raises:
        InputError: `k` or `common_cause` is out of range, or a member is not a model.
    """
    return Vote(k, members, common_cause, otherwise)  # type: ignore[arg-type]  # any iterable is copied
