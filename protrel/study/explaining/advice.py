"""What would help a load point most: its events, gathered by the remedy that they call for."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from protrel.outages.causes import Cause
from protrel.study.explaining.breakdown import NO_ELEMENT, Effect
from protrel.study.explaining.events import Event
from protrel.study.explaining.wording import energy_text, some_of

_MOST_REMEDIES = 3
_LEAST_SHARE = 0.05  # of the load point's energy, for any remedy but the first
_LEAST_SUBJECT = 0.1  # of the largest, for an element to be named in a remedy and counted in its energy
_BY_CAUSE = {
    Cause.MISSED_TRIP: "Protection at {} that misses fewer trips",
    Cause.MISSED_BACKUP: "Dependable breaker-failure protection at {}",
    Cause.UNWANTED_TRIP: "Protection on {} that trips less often for faults elsewhere",
    Cause.SPURIOUS_TRIP: "Fewer spurious trips on {}",
    Cause.STUCK_BREAKER: "An overhaul of {}",
    Cause.GENERATION: "More generating capacity, or fewer outages of {}",
    Cause.COMMON_MODE: "A supply that does not share the route of {}",
    Cause.MAINTENANCE: "Less time in maintenance for {}",
}
_FOR_FAULTS = {
    Effect.UNTIL_REPAIR: "A second path or a tie around {}, or faster repair",
    Effect.UNTIL_SWITCHING: "Faster switching after faults on {}, or a supply that they do not trip",
    Effect.UNTIL_TIE: "Closing the tie sooner after faults on {}, or a second supply that is always closed",
    Effect.OVERLAP: "Another path beside {}, or faster repair",
    Effect.SHORTAGE: "More capacity or another path to stand in for {}",
}
_FOR_BUSBARS = "A supply that does not depend on the busbar at {}"
_FOR_OPEN_TIES = (
    "Closing a tie that is already there ({ties}) after outages of {}. The study leaves ties open unless"
    " restoration is set to true"
)
_FOR_TIES_KEPT_OPEN = (
    "Closing a tie that is already there ({ties}) after outages of {}. The study keeps it open because the"
    " island has a source, though one too small for its load. If operators would close it, set is_source to"
    " false for {sources}"
)
_FOR_ISLAND_UNITS = "Fewer outages of {}, or another path to the area that depends on it during other outages"
_FOR_INTACT = "More generating capacity or higher ratings, as load is shed with nothing out"


@dataclass(frozen=True)
class Loss:
    """What a load point loses in one event, and the circumstances that decide the remedy."""

    event: Event
    effect: Effect
    mwh_per_year: float
    ties: Sequence[str] = ()  # that would bridge it, but stay open
    sources: Sequence[str] = ()  # that keep those ties open; none if the study closes no ties at all
    is_in_island: bool = False  # of a unit: other outages leave the load point to it


def remedies(losses: Iterable[Loss], total_mwh: float) -> tuple[str, ...]:
    """A sentence for each of the best remedies, from a load point's events."""
    ties: list[str] = []
    sources: list[str] = []
    energy: dict[str, Counter[str]] = defaultdict(Counter)
    for loss in losses:
        event = loss.event
        subject = (
            f"the busbar at {event.subject}" if loss.ties and event.element[0] == "bus" else event.subject
        )
        energy[_remedy(loss)][subject] += loss.mwh_per_year  # type: ignore[assignment]
        ties += loss.ties
        sources += loss.sources
    found = []
    for remedy, by_subject in energy.items():
        least = _LEAST_SUBJECT * max(by_subject.values())
        named = {subject: mwh for subject, mwh in by_subject.most_common() if mwh >= least}
        text = remedy.format(some_of(named), ties=some_of(ties), sources=some_of(sources))
        found.append((sum(named.values()), text))
    found.sort(key=lambda pair: -pair[0])
    return tuple(
        f"{text}. These events account for {energy_text(mwh, total_mwh)}."
        for place, (mwh, text) in enumerate(found[:_MOST_REMEDIES])
        if place == 0 or mwh >= _LEAST_SHARE * total_mwh
    )


def _remedy(loss: Loss) -> str:
    event = loss.event
    if loss.ties:
        return _FOR_TIES_KEPT_OPEN if loss.sources else _FOR_OPEN_TIES
    if loss.is_in_island:
        return _FOR_ISLAND_UNITS
    if event.element == NO_ELEMENT:
        return _FOR_INTACT
    if event.cause != Cause.FAULT:
        return _BY_CAUSE[event.cause]
    return _FOR_BUSBARS if event.element[0] == "bus" else _FOR_FAULTS[loss.effect]
