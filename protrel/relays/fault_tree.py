"""Fault trees, solved exactly: an event that feeds several gates counts once."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from protrel.errors import InputError, Problem, StudyWarning
from protrel.relays.checks import Checks, FrozenMap, check_fault_rate
from protrel.relays.diagram import Diagram, build_diagram
from protrel.relays.minimal_sets import MinimalSets
from protrel.relays.protection import Protection, as_protection
from protrel.relays.tree_parts import BasicEvent, Gate
from protrel.relays.tree_structure import find_top, inputs_first, read_parts
from protrel.tables.text import counted, first_few
from protrel.units import HOURS_PER_YEAR

if TYPE_CHECKING:
    import pandas as pd

# What the top event is, and the figure of a terminal that it gives.
_MODES = {
    "missed-trip": "missed_trip_prob",
    "unwanted-trip": "unwanted_trip_prob",
    "spurious-trip": "spurious_trips_per_year",
}
_MOST_CUT_SETS_LISTED = 2_000_000


@dataclass(frozen=True, init=False, repr=False)
class FaultTree:
    """Gates over independent basic events.

    Args:
        gates: Each `Gate`, or a mapping of its fields, by name. Those beneath `top` are kept.
        events: Each `BasicEvent`, probability or model, by name. Those beneath `top` are kept.
        top: The top gate. It is needed only where several gates feed no other.
        mode: Which figure of a terminal the top event is: "missed-trip", "unwanted-trip" or "spurious-trip".

    Raises:
        InputError: A name is undefined, the gates form a cycle, or the top or the mode is unclear.
    """

    gates: Mapping[str, Gate]
    events: Mapping[str, BasicEvent]
    top: str
    mode: str

    def __init__(
        self,
        gates: Mapping[str, Gate | Mapping[str, Any]],
        events: Mapping[str, Any],
        top: str | None = None,
        mode: str = "missed-trip",
    ) -> None:
        with Checks("FaultTree") as check:
            all_gates, all_events = read_parts(gates, events, check)
            chosen = "" if check.problems else find_top(all_gates, top, check)
            check.choice("mode", mode, _MODES)
        order = inputs_first(all_gates, chosen)
        vars(self).update(
            gates=FrozenMap({name: all_gates[name] for name in reversed(order) if name in all_gates}),
            events=FrozenMap({name: all_events[name] for name in order if name in all_events}),
            top=chosen,
            mode=mode,
        )
        with Checks("FaultTree") as check:
            self._check_models(check)
        if top is None and (unused := [name for name in all_events if name not in self.events]):
            message = f"Events that feed no gate are left out: {first_few(list(map(repr, unused)), 3)}."
            warnings.warn(message, StudyWarning, stacklevel=2)

    def _check_models(self, check: Checks) -> None:
        needed = [_MODES[self.mode], *(["reset_time_h"] if self.mode == "spurious-trip" else [])]
        for name, model in self._models.items():
            if silent := [figure for figure in needed if figure not in as_protection(model, 1.0).given()]:
                message = f"the model of event {name!r} says nothing of {' or '.join(silent)}"
                check.add(message, "Give the event figures of its own, or change the tree's mode.")

    def __repr__(self) -> str:
        return f"<FaultTree {self.top!r}: {len(self.gates)} gates, {len(self.events)} events, {self.mode}>"

    @cached_property
    def _models(self) -> dict[str, Any]:
        return {name: event.model for name, event in self.events.items() if event.model is not None}

    @cached_property
    def _diagram(self) -> Diagram:
        return build_diagram(self.gates, inputs_first(self.gates, self.top))

    @cached_property
    def _minimal_sets(self) -> MinimalSets:
        return MinimalSets(self._diagram)

    @cached_property
    def _fixed_figures(self) -> dict[str, tuple[float, float]]:
        return {name: event.figures() for name, event in self.events.items() if event.model is None}

    def _figures(self, fault_rate_per_year: float | None) -> tuple[list[float], list[float]]:
        """The events' probabilities and rates, by their level in the diagram."""
        if fault_rate_per_year is not None:
            check_fault_rate("FaultTree", fault_rate_per_year)
        figures = dict(self._fixed_figures)
        for name, model in self._models.items():
            protection = as_protection(model, fault_rate_per_year or 0.0)
            if fault_rate_per_year is None and protection != as_protection(model, 1.0):
                message = f"event {name!r} depends on the line's fault rate"
                raise InputError(Problem(message, "Give fault_rate_per_year.", "FaultTree"))
            figure = getattr(protection, _MODES[self.mode])
            if self.mode == "spurious-trip":
                figures[name] = (min(figure * protection.reset_time_h / HOURS_PER_YEAR, 1.0), figure)
            else:
                figures[name] = (figure, 0.0)
        ordered = [figures[name] for name in self._diagram.events]
        return [chance for chance, _ in ordered], [rate for _, rate in ordered]

    def probability(self, rare_event: bool = False, fault_rate_per_year: float | None = None) -> float:
        """The chance of the top event.

        Args:
            rare_event: Whether to sum the minimal cut sets in place of the exact value.
            fault_rate_per_year: Faults a year on the branch, for events whose model depends on it.

        Returns:
            A probability.

        Raises:
            InputError: An event needs the fault rate, and none is given.
        """
        chances, _ = self._figures(fault_rate_per_year)
        momentary = [n for n, e in self.events.items() if e.probability is None and e.rate_per_year]
        if momentary and self.mode != "spurious-trip":
            message = (
                "Events that have only a rate, and so add nothing to a probability:"
                f" {first_few(list(map(repr, momentary)), 3)}. Give them mtbf_years and down_time_h."
            )
            warnings.warn(message, StudyWarning, stacklevel=2)
        if rare_event:
            return min(float(self._minimal_sets.sum_of_products(chances)), 1.0)
        return self._diagram.probability(chances)

    def rate_per_year(self, fault_rate_per_year: float | None = None) -> float:
        """How often the top event begins. An event without a rate is a condition: it begins nothing.

        Args:
            fault_rate_per_year: Faults a year on the branch, for events whose model depends on it.

        Returns:
            Top events a year.

        Raises:
            InputError: No event has a rate, or one needs the fault rate and none is given.
        """
        chances, rates = self._figures(fault_rate_per_year)
        if not self._has_rates:
            remedy = "Give the events that begin a false trip mtbf_years or rate_per_year."
            raise InputError(Problem("no event has a rate", remedy, "FaultTree"))
        # Beneath NOT or XOR a repair can begin the top event too; repairs are as frequent as failures.
        can_invert = any(gate.kind in ("not", "xor") for gate in self.gates.values())
        decisive = self._diagram.decisive(chances) if can_invert else self._diagram.birnbaum(chances)
        return sum(rate * chance for rate, chance in zip(rates, decisive, strict=True))

    @cached_property
    def _has_rates(self) -> bool:
        """Whether any event has a rate. Warns, once, if the top event can do without all that have."""
        timed = {
            name
            for name, event in self.events.items()
            if (event.mtbf_years, event.rate_per_year) != (None, None)
            or (event.model is not None and self.mode == "spurious-trip")
        }
        untimed = [int(name not in timed) for name in self._diagram.events]
        if timed and any(untimed) and (count := self._minimal_sets.sum_of_products(untimed)):
            cut_sets = counted(int(count), "cut set")
            message = f"The rate of {self.top!r} leaves out {cut_sets} in which no event has a rate."
            warnings.warn(message, StudyWarning, stacklevel=4)
        return bool(timed)

    def cut_set_count(self) -> int:
        """How many minimal cut sets there are, without listing them.

        Returns:
            The number, of all orders.
        """
        return self._minimal_sets.count()

    def cut_sets(self, max_order: int | None = None) -> list[frozenset[str]]:
        """The minimal cut sets of up to `max_order` events, smallest first.

        With NOT or XOR, they are the least sets that cause the top event while no other event happens.

        Args:
            max_order: The most events in a set. None means any number.

        Returns:
            The names of the events in each.

        Raises:
            InputError: There are more than two million to list.
        """
        with Checks("FaultTree") as check:
            if max_order is not None:
                check.count("max_order", max_order)
        found = []
        for cut_set in self._minimal_sets.listed(max_order):
            found.append(cut_set)
            if len(found) > _MOST_CUT_SETS_LISTED:
                message = f"too many cut sets to list: there are {self.cut_set_count():,} in all"
                raise InputError(Problem(message, "Give a lower max_order.", "FaultTree"))
        return sorted(found, key=lambda cut_set: (len(cut_set), sorted(cut_set)))

    def importance(self, fault_rate_per_year: float | None = None) -> "pd.DataFrame":
        """How much each event matters.

        Birnbaum is the top's probability with the event less that without it. Fussell–Vesely is the share
        of the top's probability that would go if the event never happened.

        Args:
            fault_rate_per_year: Faults a year on the branch, for events whose model depends on it.

        Returns:
            A row per event, weightiest first: `probability`, `birnbaum` and `fussell_vesely`.

        Raises:
            InputError: An event needs the fault rate, and none is given.
        """
        import pandas as pd

        chances, _ = self._figures(fault_rate_per_year)
        columns = {"probability": chances, "birnbaum": self._diagram.birnbaum(chances)}
        table = pd.DataFrame(columns, index=pd.Index(self._diagram.events, name="event"), dtype=float)
        top = self._diagram.probability(chances)
        table["fussell_vesely"] = table["probability"] * table["birnbaum"] / top if top else 0.0
        return table.sort_values(["fussell_vesely", "event"], ascending=[False, True])

    def protection(self, fault_rate_per_year: float) -> Protection:
        """The top event as the one figure that `mode` names.

        Args:
            fault_rate_per_year: Faults a year on the branch, permanent and temporary together.

        Returns:
            That figure. The others are None.

        Raises:
            InputError: The rate is negative, or is not a number.
        """
        check_fault_rate("FaultTree", fault_rate_per_year)
        if self._has_redundant_models:
            other = "wrong trips" if self.mode == "missed-trip" else "missed trips"
            message = (
                f"The fault tree {self.top!r} counts what redundant relays gain, but not the {other} that "
                "they add. Combine them with a vote, which counts both."
            )
            warnings.warn(message, StudyWarning, stacklevel=2)
        return self._protection(fault_rate_per_year) if self._models else self._fixed_protection

    @cached_property
    def _has_redundant_models(self) -> bool:
        """Whether some gate needs two or more inputs that each rest on a relay model."""
        modelled = set(self._models)
        for name, gate in reversed(list(self.gates.items())):  # inputs first
            count = len(modelled.intersection(gate.inputs))
            if count > 1 and (gate.kind == "and" or (gate.k or 0) > 1):
                return True
            if count:
                modelled.add(name)
        return False

    def _protection(self, fault_rate_per_year: float) -> Protection:
        if self.mode == "spurious-trip":
            return Protection(spurious_trips_per_year=self.rate_per_year(fault_rate_per_year))
        return Protection(**{_MODES[self.mode]: self.probability(fault_rate_per_year=fault_rate_per_year)})

    @cached_property
    def _fixed_protection(self) -> Protection:
        return self._protection(0.0)
