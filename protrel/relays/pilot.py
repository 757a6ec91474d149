"""Pilot protection of a two-ended line as a fault tree, after Schweitzer, Fleming, Lee and Anderson."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from protrel.errors import StudyWarning
from protrel.relays.checks import Checks, FrozenMap, check_fault_rate, is_list
from protrel.relays.components import COMPONENT_UNAVAILABILITY, PHASES
from protrel.relays.fault_tree import FaultTree
from protrel.relays.protection import DEFAULT_PROTECTION, Protection, RelayModel, as_protection
from protrel.relays.scope import Scope
from protrel.relays.tree_parts import Gate
from protrel.relays.votes import vote

_ENDS = ("S", "R")
_RESISTIVE_SHARE = 0.25  # the paper's


class _Channel(NamedTuple):
    at_each_end: tuple[str, ...]
    medium: str
    needs_own_battery: bool  # one 48 V supply at each end feeds all the channels that need one


_CHANNELS = {
    "microwave": _Channel(("tone_equipment", "microwave_radio"), "microwave_path", True),
    "leased-line": _Channel(("modem",), "leased_line", True),
    "multiplexed-fibre": _Channel(("fibre_multiplexer",), "fibre", True),
    "direct-fibre": _Channel(("fibre_transceiver",), "fibre", False),
}


class _Coverage(float):
    """Zone 1's coverage at both ends, which remembers that of one end: the first does not tell the second."""

    at_one_end: float


def zone1_coverage(reach: float = 0.8, resistive_share: float = _RESISTIVE_SHARE) -> float:
    """The share of faults that Zone 1 clears at both ends, with no channel.

    Args:
        reach: The share of the line that Zone 1 reaches from each end.
        resistive_share: The share of faults that have too much resistance for Zone 1.

    Returns:
        The share. A `PilotScheme` that is given it also learns what one end covers.

    Raises:
        InputError: A parameter is out of range.
    """
    with Checks("zone1_coverage") as check:
        check.probability(reach=reach, resistive_share=resistive_share)
    coverage = _Coverage(max(2 * reach - 1, 0) * (1 - resistive_share))
    coverage.at_one_end = reach * (1 - resistive_share)
    return coverage


@dataclass(frozen=True)
class PilotScheme:
    """Both ends of a line, with their breakers, and the channels between them. Any one channel is enough.

    Attributes:
        channels: "microwave", "leased-line", "multiplexed-fibre" or "direct-fibre", one or more.
        redundant_relays: Two relays at each end. Either can trip, so wrong trips about double.
        zone1_coverage: The share of faults that Zone 1 clears at both ends. 0 ignores Zone 1.
        backup_share: The share of the trips slowed by a lost channel that backup overtakes, and that so count
            as missed.
        components: Unavailabilities that replace those of `COMPONENT_UNAVAILABILITY`.
        resistive_share: The share of faults that Zone 1 cannot detect. It gives the coverage of one end where
            `zone1_coverage` is a plain number.
        otherwise: A `Protection` or model with one relay's unwanted and spurious trips, and any other figure
            but missed trips.

    Raises:
        InputError: A parameter is out of range, or a channel or component is unknown.
    """

    channels: Sequence[str] = ("microwave",)
    redundant_relays: bool = False
    _: KW_ONLY
    zone1_coverage: float = 0
    backup_share: float = 0
    components: Mapping[str, float] = field(default_factory=FrozenMap)
    resistive_share: float = _RESISTIVE_SHARE
    otherwise: Protection | RelayModel | None = None

    _scope = Scope.HARDWARE

    def __post_init__(self) -> None:
        channels = tuple(self.channels) if is_list(self.channels) else (self.channels,)
        with Checks("PilotScheme") as check:
            check.require(bool(channels), "channels", channels, "Give one or more.")
            for channel in channels:
                check.choice("channel", channel, _CHANNELS)
            check.flag(redundant_relays=self.redundant_relays)
            components = check.table("components", self.components, COMPONENT_UNAVAILABILITY)
            check.probability(
                zone1_coverage=self.zone1_coverage, backup_share=self.backup_share, **components
            )
            check.probability(resistive_share=self.resistive_share)
            if self.otherwise is not None:
                check.model(otherwise=self.otherwise)
        vars(self).update(channels=channels, components=FrozenMap(components))

    @property
    def _includes_breaker(self) -> bool:
        return self.components.get("breaker") != 0

    @property
    def _one_end_coverage(self) -> float:
        """An end needs no channel for a fault in its own Zone 1, whether or not the other end sees it."""
        both_ends = self.zone1_coverage
        if isinstance(both_ends, _Coverage):
            return both_ends.at_one_end
        # Of the share d that Zone 1 can detect, one end covers reach × d and both (2 × reach − 1) × d.
        detectable = max(1 - self.resistive_share, both_ends)
        return (both_ends + detectable) / 2 if both_ends else 0.0

    def tree(self, zone1_coverage: float | None = None) -> FaultTree:
        """The tree of a fault that is not cleared at once at both ends.

        Args:
            zone1_coverage: The share of faults that need no channel. None takes the scheme's.

        Returns:
            The fault tree.

        Raises:
            InputError: A parameter is out of range.
        """
        coverage = self.zone1_coverage if zone1_coverage is None else zone1_coverage
        with Checks("PilotScheme") as check:
            check.probability(zone1_coverage=coverage)
        parts = _Parts(self)
        channel = parts.channels()
        if coverage:
            channel = parts.gate("channel needed and lost", "and", channel, parts.beyond_zone1(coverage))
        parts.gate("slow clearing", "or", *(parts.end(end) for end in _ENDS), channel)
        return FaultTree(parts.gates, parts.events)

    def slow_clearing_prob(self, zone1_coverage: float | None = None, rare_event: bool = False) -> float:
        """The chance that a fault is not cleared at once at both ends.

        Args:
            zone1_coverage: The share of faults that need no channel. None takes the scheme's.
            rare_event: Whether to sum the minimal cut sets, as the paper does, in place of the exact value.

        Returns:
            A probability.

        Raises:
            InputError: A parameter is out of range.
        """
        return self.tree(zone1_coverage).probability(rare_event)

    def slow_clearings_per_year(
        self, fault_rate_per_year: float, zone1_coverage: float | None = None, rare_event: bool = False
    ) -> float:
        """How often a fault is not cleared at once at both ends.

        Args:
            fault_rate_per_year: Faults a year, on one line or on many together.
            zone1_coverage: The share of faults that need no channel. None takes the scheme's.
            rare_event: Whether to sum the minimal cut sets, as the paper does, in place of the exact value.

        Returns:
            The expected number a year.

        Raises:
            InputError: A parameter is out of range.
        """
        check_fault_rate("PilotScheme", fault_rate_per_year)
        return fault_rate_per_year * self.slow_clearing_prob(zone1_coverage, rare_event)

    def cost_per_year(
        self,
        fault_rate_per_year: float,
        slow_clearing_cost: float,
        zone1_coverage: float | None = None,
        rare_event: bool = False,
    ) -> float:
        """The expected cost of slow clearings.

        Args:
            fault_rate_per_year: Faults a year, on one line or on many together.
            slow_clearing_cost: The cost of one.
            zone1_coverage: The share of faults that need no channel. None takes the scheme's.
            rare_event: Whether to sum the minimal cut sets, as the paper does, in place of the exact value.

        Returns:
            The cost a year.

        Raises:
            InputError: A parameter is out of range.
        """
        with Checks("PilotScheme") as check:
            check.amount(fault_rate_per_year=fault_rate_per_year, slow_clearing_cost=slow_clearing_cost)
        return slow_clearing_cost * self.slow_clearings_per_year(
            fault_rate_per_year, zone1_coverage, rare_event
        )

    @cached_property
    def terminal_tree(self) -> FaultTree:
        """The tree of a missed trip at one end."""
        parts = _Parts(self)
        own_end = parts.end(_ENDS[0])
        if self.backup_share:
            parts.events["backup is quicker"] = self.backup_share
            conditions = (parts.channels(), parts.beyond_zone1(self._one_end_coverage), "backup is quicker")
            parts.gate("missed trip", "or", own_end, parts.gate("slow trip overtaken", "and", *conditions))
        return FaultTree(parts.gates, parts.events)

    def protection(self, fault_rate_per_year: float) -> Protection:
        """The figures of one end, its breaker included.

        Args:
            fault_rate_per_year: Faults a year on the branch, permanent and temporary together.

        Returns:
            Its missed trips, and the figures of `otherwise`. With redundant relays, the unwanted and spurious
            trips of both.

        Raises:
            InputError: The rate is negative, or is not a number.
        """
        missed = self.terminal_tree.protection(fault_rate_per_year).missed_trip_prob
        given = Protection() if self.otherwise is None else as_protection(self.otherwise, fault_rate_per_year)
        if not self.redundant_relays:
            return replace(given, missed_trip_prob=missed)
        if None in (given.unwanted_trip_prob, given.spurious_trips_per_year):
            message = (
                "Either of two redundant relays can trip, so a PilotScheme about doubles the unwanted and "
                "spurious trips of one. For these it takes the defaults: `otherwise` sets yours."
            )
            warnings.warn(message, StudyWarning, stacklevel=2)
        either = vote(1, [given, given], otherwise=DEFAULT_PROTECTION).protection(fault_rate_per_year)
        return replace(either, missed_trip_prob=missed, reset_time_h=given.reset_time_h)


class _Parts:
    """Gathers a scheme's gates and events. Each method returns the name of what it added."""

    def __init__(self, scheme: PilotScheme) -> None:
        self.scheme = scheme
        self.gates: dict[str, Gate] = {}
        self.events: dict[str, float] = {}

    def gate(self, name: str, kind: str, *inputs: str) -> str:
        self.gates[name] = Gate(kind, inputs)
        return name

    def event(self, component: str, where: str, prefix: str = "") -> str:
        name = f"{prefix}{component.replace('_', ' ').replace('dc ', 'DC ')} {where}".strip()
        self.events[name] = self.scheme.components.get(component, COMPONENT_UNAVAILABILITY[component])
        return name

    def beyond_zone1(self, coverage: float) -> str:
        self.events["fault beyond Zone 1"] = 1 - coverage
        return "fault beyond Zone 1"

    def end(self, end: str) -> str:
        at = f"at {end}"
        inputs = [self.event("breaker", at), self.event("dc_supply", at)]
        for kind in ("current_transformer", "voltage_transformer"):
            phases = [self.event(kind, f"{phase} {at}") for phase in range(1, PHASES + 1)]
            inputs.append(self.gate(f"{kind.replace('_', ' ')}s {at}", "or", *phases))
        if self.scheme.redundant_relays:
            inputs.append(self.gate(f"both relays {at}", "and", *(self.relay(f"{n} {at}") for n in (1, 2))))
        else:
            inputs.append(self.relay(at))
        return self.gate(f"end {end} fails", "or", *inputs)

    def relay(self, where: str) -> str:
        causes = (self.event("relay", where), self.event("misapplication", where))
        return self.gate(f"relay {where} fails", "or", *causes)

    def channels(self) -> str:
        lost = []
        for number, kind in enumerate(self.scheme.channels, start=1):
            channel = _CHANNELS[kind]
            prefix = f"channel {number} " if len(self.scheme.channels) > 1 else ""
            inputs = [self.event(part, f"at {end}", prefix) for part in channel.at_each_end for end in _ENDS]
            inputs.append(self.event(channel.medium, "", prefix))
            if channel.needs_own_battery:
                inputs += [self.event("dc_supply", f"at {end}", "48 V ") for end in _ENDS]
            lost.append(self.gate(f"{prefix or 'channel '}lost", "or", *inputs))
        return self.gate("all channels lost", "and", *lost) if len(lost) > 1 else lost[0]
