"""Puts the events of a result's load points into words."""

from collections import defaultdict
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from protrel.grid.circuits import Key
from protrel.outages.causes import CAUSE_NAMES, Cause
from protrel.study.explaining.advice import remedies
from protrel.study.explaining.branch_notes import branch_notes
from protrel.study.explaining.breakdown import Breakdown, Effect, PointShares
from protrel.study.explaining.circumstances import Circumstances
from protrel.study.explaining.explanation import Account, Explanation, Row
from protrel.study.explaining.wording import (
    ENERGY_UNIT,
    amount_text,
    decimal_text,
    figure_text,
    money_text,
    percent_text,
    some_of,
)
from protrel.tables.text import counted
from protrel.units import HOURS_PER_YEAR

if TYPE_CHECKING:
    from protrel.study.result import Result

_ROWS_SHOWN = 10
_LEAST_SHOWN = 0.001  # of the load point's rate or energy; smaller events are summed in one row
_ALL_YEAR = 0.999
_NOTABLE_SHARE = 0.05  # of the energy
_WEIGHTY_SHARE = 0.01
_FIGURES = ("failure_rate_per_year", "unavailability_h_per_year", "ens_mwh_per_year")


class Explainer:
    """Explains the load points of one result."""

    def __init__(self, result: "Result", breakdown: Breakdown) -> None:
        self._result = result
        self._breakdown = breakdown
        self._names = breakdown.names
        grid = breakdown.grid
        self._point = {
            bus: point for point, bus in enumerate(grid.bus_index[grid.loads.point_buses].tolist())
        }
        self._circumstances = Circumstances(result, breakdown, self._point)

    def knows(self, bus: int) -> bool:
        """Whether this is the index of one of the study's load points."""
        return bus in self._point

    def explanation(self, bus: int) -> Explanation:
        """Every event of the load point with this index."""
        shares = self._breakdown.of_point(self._point[bus])
        events = [self._breakdown.event(variable) for variable in shares.variable.tolist()]
        texts = [self._row(bus, shares, place)[0] for place in range(len(shares))]
        figures = shares.rate_per_year, shares.unavailability_h_per_year, shares.ens_mwh_per_year
        found = Explanation(
            {
                "event": pd.Series(texts, dtype=object),
                "cause": pd.Series([CAUSE_NAMES[event.cause] for event in events], dtype=object),
                "element_type": pd.Series([event.element[0] for event in events], dtype=object),
                "element_index": np.array([event.element[1] for event in events], np.int64),
                **dict(zip(_FIGURES, figures, strict=True)),
            }
        )
        found.bus = bus
        found._account = self.account(bus)
        found.advice = found._account.advice
        return found

    def account(self, bus: int, most_rows: int = _ROWS_SHOWN) -> Account:
        """The explanation of the load point with this index, as it is shown."""
        shares = self._breakdown.of_point(self._point[bus])
        point = self._points[bus]
        notes = [self.branch_notes[key] for key in self._single_cut_sets[bus] if key in self.branch_notes][:2]
        if self._breakdown.space.weather is not None and self._has_overlaps(shares):
            notes.append("The overlaps include those in storms, when faults come close together.")
        if self._breakdown.counts_units:
            notes += self._shortage_notes(shares)
        if len(shares) and point.get("ens_std_error_mwh_per_year", 0) > 0:
            notes.append("The figures are partly sampled, and those of rare events are rough.")
        return Account(
            self._names.of("bus", bus),
            self.summary(bus),
            self._rows(bus, shares, most_rows),
            tuple(notes),
            remedies(self._circumstances.losses(bus, shares), shares.ens_mwh_per_year.sum()),
        )

    def summary(self, bus: int) -> str:
        """The load point's indices in a sentence or two."""
        point = self._points[bus]
        rate, hours, energy = (point[name] for name in _FIGURES)
        name = self._names.of("bus", bus)
        subject = f"{name[0].upper()}{name[1:]}" if name.startswith("bus ") else name
        subject += f" ({decimal_text(point['load_mw'])} MW)"
        momentary = point.get("momentary_rate_per_year", 0)
        also = f" It has momentary interruptions {_how_often(momentary)}." if momentary > 0 else ""
        if not (rate > 0 or hours > 0):
            # Where no sample touched a figure, three standard errors are its upper bound.
            bound = 3 * point.get("failure_rate_std_error_per_year", 0)
            at_most = f" With 95 % confidence, its rate is below {amount_text(bound, 'a year', 2)}."
            at_most = at_most.replace("below less than", "below") if bound > 0 else ""
            return f"{subject} loses supply in none of the states that the study counted.{at_most}{also}"
        if hours > _ALL_YEAR * HOURS_PER_YEAR:
            how = "is short of supply all year"
        else:
            how = (
                f"loses supply {_how_often(rate)}, for {decimal_text(point['outage_time_h'], 3)} h on average"
            )
        error = point.get("ens_std_error_mwh_per_year", 0)
        text = f"{subject} {how}. Its energy not supplied is {amount_text(energy, ENERGY_UNIT)}"
        text += f" (standard error {figure_text(error, 2)})" * (error > 0)
        if len(self._point) > 1 and energy > 0:
            text += f", {percent_text(energy / self._result.system.ens_mwh_per_year)} of the system's"
        if (cost := point.get("interruption_cost_per_year", 0)) > 0:
            currency = self._result.settings.get("currency")
            text += f". The interruptions cost {money_text(cost, currency)} a year"
        return f"{text}.{also}"

    def largest_event(self, bus: int) -> tuple[str, float]:
        """The event in which a load point loses most energy, and that energy, which must not be 0."""
        shares = self._breakdown.of_point(self._point[bus])
        return self._row(bus, shares, 0)[0], float(shares.ens_mwh_per_year[0])

    @cached_property
    def branch_notes(self) -> dict[Key, str]:
        """Why a branch's row and its cut set differ, for each where they do, the costliest first."""
        if not self._breakdown.counts_network:
            return {}
        return branch_notes(self._breakdown, self._result.branches, self._result.cut_sets)

    def _rows(self, bus: int, shares: PointShares, most_rows: int) -> tuple[Row, ...]:
        if not len(shares):
            return ()
        figures = np.array([shares.rate_per_year, shares.unavailability_h_per_year, shares.ens_mwh_per_year])
        totals = figures.sum(axis=1)

        def row(text: str, values: np.ndarray, concerned: tuple[Key, ...] = ()) -> Row:
            # A rare event that lasts long can weigh much, and then its rate is not called negligible.
            is_weighty = values[2] > _WEIGHTY_SHARE * totals[2]
            cells = [
                figure_text(value, 4 if value > _LEAST_SHOWN * total else 2, 0 if is_weighty else total)
                for value, total in zip(values, totals, strict=True)
            ]
            share = percent_text(values[2] / totals[2]) if totals[2] > 0 else "-"
            return Row((text, *cells, share.replace("under ", "<").replace("over ", ">")), concerned)

        matters = np.flatnonzero((figures > _LEAST_SHOWN * totals[:, None]).any(axis=0))[:most_rows]
        rows = []
        for place in matters.tolist():
            text, concerned = self._row(bus, shares, place)
            rows.append(row(text, figures[:, place], concerned))
        if others := len(shares) - len(matters):
            rows.append(row(counted(others, "other event"), np.delete(figures, matters, axis=1).sum(axis=1)))
        return (*rows, row("Total", totals))

    def _row(self, bus: int, shares: PointShares, place: int) -> tuple[str, tuple[Key, ...]]:
        """A row's event with how it interrupts this load point, and the elements concerned."""
        variable = int(shares.variable[place])
        event = self._breakdown.event(variable)
        effect = shares.effect[place]
        is_fault = event.cause in (Cause.FAULT, Cause.COMMON_MODE)
        if event.cause == Cause.GENERATION:
            if overlap := self._circumstances.islanded_by(bus, shares, place):
                text = f"{event.text}, with its overlaps (such as with an outage of {overlap.subject})"
                return text, event.concerned + overlap.concerned
            ending = ""
        elif effect == Effect.UNTIL_REPAIR:
            ending = ", until it is repaired" * is_fault
        elif effect == Effect.UNTIL_SWITCHING:
            ending = ", until switching restores supply" * is_fault
        elif effect == Effect.UNTIL_TIE:
            ties = some_of(self._names.of(*tie) for tie in self._breakdown.ties_closed(variable))
            ending = f", until a tie is closed ({ties})"
        elif effect == Effect.SHORTAGE:
            ending = ", when what is left cannot carry the load"
        elif (is_fault or event.cause in (Cause.MAINTENANCE, Cause.SPURIOUS_TRIP)) and (
            partners := self._circumstances.partners(bus, event)
        ):
            named = some_of((self._names.of(*partner) for partner in partners), len(partners))
            return (
                f"{event.text}, overlapping another outage (such as that of {named})",
                event.concerned + partners,
            )
        elif event.cause == Cause.MAINTENANCE:
            ending = ", while something else fails"
        else:
            ending = ", together with another failure"
        return event.text + ending, event.concerned

    def _shortage_notes(self, shares: PointShares) -> list[str]:
        """How to read rows that are shares of a shortage, and not events that cut a load point off."""
        is_shortage = (shares.effect == Effect.SHORTAGE) & (shares.variable < len(self._breakdown.space))
        if not shares.ens_mwh_per_year[is_shortage].sum() > _NOTABLE_SHARE * shares.ens_mwh_per_year.sum():
            return []
        notes = ["Outages that overlap share the loss, so one that is harmless alone can have a row."]
        if self._breakdown.has_hours:
            notes.append(
                "The outages a year are the load point's, not the event's: during one long event, load can be"
                " shed anew at each peak."
            )
        return notes

    def _has_overlaps(self, shares: PointShares) -> bool:
        is_overlap = np.isin(shares.effect, (Effect.OVERLAP, Effect.SHORTAGE))
        energy = shares.ens_mwh_per_year
        return self._breakdown.counts_network and energy[is_overlap].sum() > _NOTABLE_SHARE * energy.sum()

    @cached_property
    def _points(self) -> dict[int, dict[str, Any]]:
        return dict(self._result.load_points.to_dict("index"))

    @cached_property
    def _single_cut_sets(self) -> dict[int, list[Key]]:
        table = self._result.cut_sets
        table = table[table.order == 1].sort_values("ens_mwh_per_year", ascending=False, kind="stable")
        found = defaultdict(list)
        for bus, (branch,) in zip(table.bus.tolist(), table.branches, strict=True):
            found[bus].append(branch)
        return found


def _how_often(rate_per_year: float) -> str:
    if rate_per_year >= 0.5:
        return f"{decimal_text(rate_per_year, 3)} times a year"
    if rate_per_year < 1e-6:
        return "less than once in a million years"
    years = decimal_text(float(f"{1 / rate_per_year:.2g}"))
    return f"{decimal_text(rate_per_year, 3)} times a year (once in {years} years)"
