"""Pilot protection of a two-ended line as a fault tree, after Schweitzer, Fleming, Lee and Anderson."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import NamedTuple

from protrel.relays.checks import Checks, FrozenMap, check_fault_rate, is_list
from protrel.relays.components import COMPONENT_UNAVAILABILITY, PHASES
from protrel.relays.fault_tree import FaultTree
from protrel.relays.protection import Protection
from protrel.relays.scope import Scope
from protrel.relays.tree_parts import Gate

_ENDS = ("S", "R")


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


def zone1_coverage(reach: float = 0.8, resistive_share: float = 0.25) -> float:
    """The share of faults that Zone 1 clears at both ends, with no channel.

    `reach` is a share of the line; `resistive_share` of the faults have too much resistance for Zone 1.
    """
    with Checks("zone1_coverage") as check:
        check.probability(reach=reach, resistive_share=resistive_share)
    return max(2 * reach - 1, 0) * (1 - resistive_share)


@dataclass(frozen=True)
class PilotScheme:
    """Both ends of a line, with their breakers, and the channels between them. Any one channel is enough.

    `backup_share` of the trips that a lost channel slows are overtaken by backup, and so count as missed.
    `components` replaces entries of `COMPONENT_UNAVAILABILITY`.
    """

    channels: Sequence[str] = ("microwave",)
    redundant_relays: bool = False
    _: KW_ONLY
    zone1_coverage: float = 0
    backup_share: float = 0
    components: Mapping[str, float] = field(default_factory=FrozenMap)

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
        vars(self).update(channels=channels, components=FrozenMap(components))

    @property
    def _includes_breaker(self) -> bool:
        return self.components.get("breaker") != 0

    def tree(self, zone1_coverage: float | None = None) -> FaultTree:
        """The tree of a fault that is not cleared at once at both ends."""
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
        """The chance that a fault is not cleared at once at both ends. None takes the scheme's coverage."""
        return self.tree(zone1_coverage).probability(rare_event)

    def slow_clearings_per_year(
        self, fault_rate_per_year: float, zone1_coverage: float | None = None, rare_event: bool = False
    ) -> float:
        """The expected number, on one line or many that together fault this often."""
        check_fault_rate("PilotScheme", fault_rate_per_year)
        return fault_rate_per_year * self.slow_clearing_prob(zone1_coverage, rare_event)

    def cost_per_year(
        self,
        fault_rate_per_year: float,
        slow_clearing_cost: float,
        zone1_coverage: float | None = None,
        rare_event: bool = False,
    ) -> float:
        """The expected cost of slow clearings, at `slow_clearing_cost` each."""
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
            conditions = (parts.channels(), parts.beyond_zone1(self.zone1_coverage), "backup is quicker")
            parts.gate("missed trip", "or", own_end, parts.gate("slow trip overtaken", "and", *conditions))
        return FaultTree(parts.gates, parts.events)

    def protection(self, fault_rate_per_year: float) -> Protection:
        """One end's missed trips, its breaker included. The model says nothing of wrong trips."""
        return self.terminal_tree.protection(fault_rate_per_year)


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
