"""Bay units backed up by one central unit over a process bus, after Uspensky."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from math import expm1, log1p
from statistics import fmean

from protrel.relays.chance import any_of
from protrel.relays.checks import Checks, FrozenMap, check_fault_rate
from protrel.relays.protection import Protection
from protrel.relays.scope import Scope
from protrel.units import HOURS_PER_YEAR

# Failures a year: the paper's table 1. It averages several sources, and computes with the unrounded means.
_WIRED_RATES = {
    "instrument_transformer": 0.002,
    "link": 0.0051,
    "merging_unit": fmean((0.002, 0.01, 0.02545, 0.0033)),
    "ied": fmean((0.00833, 0.001, 0.00966, 0.00667, 0.0015, 0.0033)),
    "process_bus": 0.07,  # with its switches
    "breaker_controller": 0.008714,
    "power_supply": 0.02418,
}
_OPTICAL_RATES = {**_WIRED_RATES, "instrument_transformer": 0.003165, "link": 0.006665}
_CHANNEL = ("instrument_transformer", "link", "merging_unit", "process_bus")


@dataclass(frozen=True)
class Block:
    """Equipment that fails at a steady rate and is repaired.

    Attributes:
        failure_rate_per_year: Failures a year while it is in service.
        repair_time_h: The mean time to repair one.

    Raises:
        InputError: A parameter is out of range.
    """

    failure_rate_per_year: float
    repair_time_h: float

    def __post_init__(self) -> None:
        with Checks("Block") as check:
            check.amount(failure_rate_per_year=self.failure_rate_per_year, repair_time_h=self.repair_time_h)

    @staticmethod
    def in_series(blocks: Iterable["Block"]) -> "Block":
        """One block for several that must all work: rates add, and repair times are averaged by rate.

        Args:
            blocks: The parts of the chain.

        Returns:
            The equivalent block.
        """
        parts = list(blocks)
        rate = sum(part.failure_rate_per_year for part in parts)
        down_h_per_year = sum(part.failure_rate_per_year * part.repair_time_h for part in parts)
        return Block(rate, down_h_per_year / rate if rate else 0.0)

    def unavailability(self) -> float:
        """The share of time for which it is down.

        Returns:
            A probability.
        """
        down_h_per_year = self.failure_rate_per_year * self.repair_time_h
        return down_h_per_year / (HOURS_PER_YEAR + down_h_per_year)


@dataclass(frozen=True)
class DigitalSubstation:
    """A protection module of several bays. The breaker itself is not part of it.

    The central unit takes over only when a bay's own unit has failed, so it adds no wrong trips.

    Attributes:
        bays: The bay units behind one central unit.
        repair_time_h: The repair time of every component.
        optical: Whether the instrument transformers and their links are optical.
        backup: The paper's model of the central unit. "b" uses the bay's own measurement; "c" works the
            current out from all the bays'.
        trip_circuit: The breaker controller and power supply are "redundant", as in the paper's tables, or in
            "series", as in its text.
        rates_per_year: Failure rates that replace the paper's, by component.
        repair_times_h: Repair times that replace `repair_time_h`, by component.

    Raises:
        InputError: A parameter is out of range.
    """

    bays: int = 5
    repair_time_h: float = 2
    _: KW_ONLY
    optical: bool = False
    backup: str = "c"
    trip_circuit: str = "redundant"
    rates_per_year: Mapping[str, float] = field(default_factory=FrozenMap)
    repair_times_h: Mapping[str, float] = field(default_factory=FrozenMap)

    _scope = Scope.BARE_RELAY

    def __post_init__(self) -> None:
        with Checks("DigitalSubstation") as check:
            check.count("bays", self.bays)
            check.positive(repair_time_h=self.repair_time_h)
            check.flag(optical=self.optical)
            check.choice("backup", self.backup, ("b", "c"))
            check.choice("trip_circuit", self.trip_circuit, ("redundant", "series"))
            for name in ("rates_per_year", "repair_times_h"):
                table = check.table(name, getattr(self, name), _WIRED_RATES)
                check.amount(**{f"{name} of {component}": value for component, value in table.items()})
                object.__setattr__(self, name, FrozenMap(table))

    @cached_property
    def blocks(self) -> Mapping[str, Block]:
        """Every component, and the paper's models "a" (the bay unit), "b" and "c" (the central unit)."""
        rates = {**(_OPTICAL_RATES if self.optical else _WIRED_RATES), **self.rates_per_year}
        parts = {
            name: Block(rates[name], self.repair_times_h.get(name, self.repair_time_h)) for name in rates
        }
        channel = Block.in_series(parts[name] for name in _CHANNEL)
        # The printed equation 5 has one channel fewer; the tables follow from one for every bay.
        every_channel = Block(self.bays * channel.failure_rate_per_year, channel.repair_time_h)
        models = {
            "a": Block.in_series([channel, parts["ied"]]),
            "b": Block.in_series([channel, parts["ied"], parts["process_bus"]]),
            "c": Block.in_series([every_channel, parts["ied"], parts["process_bus"]]),
        }
        return FrozenMap({**parts, **models})

    def relaying_unavailability(self) -> float:
        """The chance that a bay's unit and its backup are both down: the paper's P4(1).

        Returns:
            A probability.
        """
        return self.blocks["a"].unavailability() * self.blocks[self.backup].unavailability()

    def trip_circuit_unavailability(self) -> float:
        """The chance that a bay's trip cannot reach its breaker: if "redundant", the paper's P4(2).

        Returns:
            A probability.
        """
        controller = self.blocks["breaker_controller"]
        supply = self.blocks["power_supply"]
        if self.trip_circuit == "series":
            return Block.in_series([controller, supply]).unavailability()
        return controller.unavailability() * supply.unavailability()

    def bay_unavailability(self) -> float:
        """The chance that one bay cannot trip.

        Returns:
            A probability.
        """
        return any_of([self.relaying_unavailability(), self.trip_circuit_unavailability()])

    def unavailability(self) -> float:
        """The chance that some bay of the module cannot trip.

        Returns:
            A probability.
        """
        bay = self.bay_unavailability()
        return -expm1(self.bays * log1p(-bay)) if bay < 1 else 1.0

    def availability(self) -> float:
        """The chance that every bay can trip.

        Returns:
            A probability.
        """
        return 1 - self.unavailability()

    def failure_rate_per_year(self) -> float:
        """The rate that gives the module's unavailability if each outage lasts `repair_time_h`.

        Returns:
            Failures of the module a year.
        """
        return HOURS_PER_YEAR / self.repair_time_h * self.unavailability() / self.availability()

    def protection(self, fault_rate_per_year: float) -> Protection:
        """One bay's missed trips. The model says nothing of wrong trips.

        Args:
            fault_rate_per_year: Faults a year on the branch, permanent and temporary together.

        Returns:
            The missed trips, without the breaker.

        Raises:
            InputError: The rate is negative, or is not a number.
        """
        check_fault_rate("DigitalSubstation", fault_rate_per_year)
        return Protection(missed_trip_prob=self.bay_unavailability())
