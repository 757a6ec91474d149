"""What a record of relay operations says: Grimes's indices, and figures for a terminal."""

import math
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any

from protrel.errors import InputError, Problem, StudyWarning, printable, suggest
from protrel.relays import log_table
from protrel.relays.chance import at_least_once
from protrel.relays.checks import Checks, FrozenMap, check_fault_rate, is_list
from protrel.relays.estimates import FIGURES, estimate_each, estimate_fleet
from protrel.relays.log_table import MISSED, SPURIOUS, UNWANTED, Operation
from protrel.relays.protection import Protection
from protrel.relays.scope import Scope

if TYPE_CHECKING:
    import pandas as pd

COUNT_COLUMNS = {MISSED: "missed_trips", UNWANTED: "unwanted_trips", SPURIOUS: "spurious_trips"}
_ENDS_PER_LINE = 2


@dataclass(frozen=True, init=False, repr=False)
class OperatingLog:
    """A DataFrame, CSV or Excel table with `date`, `line`, `event`, and optionally `end` and `faulted_line`.

    `event` is "fault", "missed trip", "unwanted trip" or "spurious trip". `lines` adds those that the log
    covers but never names. `neighbours` lists each line's neighbours, whose faults were its chances to
    trip unwantedly. `protrel.fit_log` takes both from a net.
    """

    name: str
    operations: tuple[Operation, ...]
    first_day: date
    last_day: date
    lines: tuple[str, ...]
    neighbours: Mapping[str, tuple[str, ...]]
    faults: tuple[tuple[str, date], ...]  # the line and day of each

    _scope = Scope.LOGGED

    def __init__(
        self,
        table: "pd.DataFrame | str | os.PathLike[str]",
        first_day: date | str | None = None,
        last_day: date | str | None = None,
        *,
        lines: Iterable[object] = (),
        neighbours: Mapping[Any, Iterable[object]] | None = None,
    ) -> None:
        from protrel.tables.words import as_text

        with Checks("OperatingLog") as check:
            check.require(is_list(lines), "lines", lines, "Give a list of names.")
            given = {} if neighbours is None else neighbours
            is_table = isinstance(given, Mapping) and all(map(is_list, given.values()))
            check.require(is_table, "neighbours", neighbours, "Give a list of names for each line.")
        beside = {as_text(line): tuple(map(as_text, others)) for line, others in given.items()}
        listed = [*map(as_text, lines), *beside, *(other for others in beside.values() for other in others)]
        name, operations = log_table.read_operations(table, listed)
        first, last = log_table.find_period(name, operations, first_day, last_day)
        counted, implied = log_table.count_faults(operations)
        if implied:
            message = (
                f"{name}: {implied} fault(s) were counted that only a missed or unwanted trip tells of. "
                "A log that leaves out correctly cleared faults gives probabilities that are too high."
            )
            warnings.warn(printable(message), StudyWarning, stacklevel=2)
        faults = tuple(counted.elements())
        vars(self).update(
            name=name,
            operations=tuple(operations),
            first_day=first,
            last_day=last,
            lines=tuple(sorted({*listed, *(row.line for row in operations), *(line for line, _ in faults)})),
            neighbours=FrozenMap(beside),
            faults=faults,
        )

    def __repr__(self) -> str:
        return f"<OperatingLog: {len(self.operations)} rows, {self.first_day} to {self.last_day}>"

    @property
    def years(self) -> float:
        """The length of the period."""
        return sum(log_table.months_covered(self.first_day, self.last_day)) / 12

    def _counts(self, index: "pd.Index", line: str | None = None) -> "pd.DataFrame":
        """Faults and failures by "line" or "month", as `index` is named; of one line, or all."""
        import pandas as pd

        rows = [("faults", *fault) for fault in self.faults]
        rows += [(COUNT_COLUMNS[r.event], r.line, r.day) for r in self.operations if r.event in COUNT_COLUMNS]
        counts = Counter(
            (column, day.month if index.name == "month" else name)
            for column, name, day in rows
            if line in (None, name)
        )
        columns = ("faults", *COUNT_COLUMNS.values())
        return pd.DataFrame({c: [counts[c, key] for key in index] for c in columns}, index, dtype=int)

    def _line_counts(self) -> "pd.DataFrame":
        import pandas as pd

        return self._counts(pd.Index(self.lines, name="line"))

    def _known(self, line: object) -> str:
        from protrel.tables.words import as_text

        if (name := as_text(line)) not in self.lines:
            raise InputError(Problem(f"it has no line {name!r}", suggest(name, self.lines), self.name))
        return name

    def by_line(self) -> "pd.DataFrame":
        """Counts, and Grimes's indices. A q is a share of the system's events; a Q is for one year."""
        table = self._line_counts()
        faults = table["faults"].sum()
        nonselective = table["unwanted_trips"].sum() + table["spurious_trips"].sum()
        table["fault_share"] = _share(table["faults"], faults)
        table["missed_given_fault"] = table["missed_trips"] / table["faults"]
        table["q_fail"] = _share(table["missed_trips"], faults)
        table["q_spurious"] = _share(table["spurious_trips"], nonselective)
        table["q_nons"] = table["q_spurious"] + _share(table["unwanted_trips"], faults)
        return _with_unreliability(table, self.years)

    def system(self) -> "pd.Series":
        """The counts and indices of all lines together."""
        lines = self.by_line()
        totals = lines[["faults", *COUNT_COLUMNS.values(), "q_fail", "q_nons"]].sum()
        return _with_unreliability(totals.to_frame().T, self.years).iloc[0].rename("system")

    def by_month(self, line: object = None) -> "pd.DataFrame":
        """A row per calendar month covered, for one line or all: counts, Q for that month, and the season.

        `fault_profile` and `nons_profile` are the month's rate over the mean of the months.
        """
        import pandas as pd

        months = pd.RangeIndex(1, 13, name="month")
        covered = pd.Series(log_table.months_covered(self.first_day, self.last_day), months)
        covered = covered[covered > 0]
        table = self._counts(covered.index, None if line is None else self._known(line))
        seasonal = {"fault": table["faults"], "nons": table["unwanted_trips"] + table["spurious_trips"]}
        table = _with_unreliability(table, covered)
        for kind, counts in seasonal.items():
            table[f"{kind}_profile"] = counts / covered / (counts / covered).mean()
        return table

    def by_faulted_line(self) -> "pd.DataFrame":
        """A row per line and another whose faults tripped it, with the chance of that given such a fault."""
        import pandas as pd

        faults = Counter(line for line, _ in self.faults)
        trips = Counter((row.line, row.faulted_line) for row in self.operations if row.faulted_line)
        pairs = sorted(
            {*trips, *((a, b) for a, others in self.neighbours.items() for b in others if faults[b])}
        )
        columns = ["line", "faulted_line", "faults", "unwanted_trips", "unwanted_given_fault"]
        rows = [(*pair, faults[pair[1]], trips[pair], trips[pair] / faults[pair[1]]) for pair in pairs]
        return pd.DataFrame(rows, columns=columns).set_index(columns[:2])

    def equal_hazard(self, q_fail: float | None = None) -> "pd.DataFrame":
        """The chance of a miss per fault that gives every faulted line the same `q_fail`.

        Without `q_fail`, the lines share evenly what the fleet's estimate gives the system.
        """
        table = self.by_line().query("faults > 0")[["faults", "fault_share", "missed_given_fault"]]
        with Checks(self.name) as check:
            if table.empty:
                check.add("the log holds no fault", "Add a row with the event 'fault' for each.")
            if q_fail is not None:
                check.probability(q_fail=q_fail)
        if q_fail is None:
            q_fail = _ENDS_PER_LINE * self.fleet().loc["missed_trip_prob", "estimate"] / len(table)
        return table.assign(allowed_missed_given_fault=(q_fail / table["fault_share"]).clip(upper=1))

    @cached_property
    def _exposure(self) -> "pd.DataFrame":
        table = self._line_counts()
        faults = table.pop("faults")
        beside = [sum(faults[other] for other in self.neighbours.get(line, ())) for line in self.lines]
        table["demands"] = _ENDS_PER_LINE * faults
        table["neighbour_faults"] = [_ENDS_PER_LINE * count for count in beside]
        table["terminal_years"] = _ENDS_PER_LINE * self.years
        table["demands"] = table[["demands", "missed_trips"]].max(axis=1)  # a line with a third end
        if self.neighbours:
            table = cover_unwanted_trips(table, self.name)
        return table

    def fleet(self, confidence: float = 0.95) -> "pd.DataFrame":
        """A row per figure of one terminal: `failures`, `chances`, `estimate`, `low` and `high`."""
        return estimate_fleet(self._exposure, confidence)

    def estimates(self, confidence: float = 0.95, pooling: float = 1) -> "pd.DataFrame":
        """A row per line: the figures of each of its two terminals, with `_low` and `_high` bounds.

        A line's own record is added to `pooling` failures at the fleet's figure.
        """
        return estimate_each(self._exposure, confidence, pooling)

    @cached_property
    def _fleet_protection(self) -> Protection:
        return _protection_of(self.fleet()["estimate"])

    def protection(self, fault_rate_per_year: float = 0.0, *, line: object = None) -> Protection:
        """The fleet's figures, or one line's. Without `neighbours` it says nothing of unwanted trips."""
        check_fault_rate("OperatingLog", fault_rate_per_year)
        return (
            self._fleet_protection
            if line is None
            else _protection_of(self.estimates().loc[self._known(line)])
        )


def cover_unwanted_trips(counts: "pd.DataFrame", log_name: str) -> "pd.DataFrame":
    """The counts with no fewer chances than unwanted trips, which a distant fault can also cause."""
    short = counts["unwanted_trips"] > counts["neighbour_faults"]
    if short.any():
        message = (
            f"{log_name}: {short.sum()} line(s), such as {counts.index[short][0]}, tripped unwantedly more "
            "often than their neighbours faulted. Each trip was counted as a chance too; are faults missing?"
        )
        warnings.warn(printable(message), StudyWarning, stacklevel=3)
    return counts.assign(neighbour_faults=counts[["neighbour_faults", "unwanted_trips"]].max(axis=1))


def _protection_of(figures: "pd.Series") -> Protection:
    return Protection(**{name: float(figures[name]) for name in FIGURES if not math.isnan(figures[name])})


def _share(counts: "pd.Series", total: int) -> "pd.Series":
    """None of none is no share at all; some of none is unknown."""
    return counts / total if total else counts.where(counts == 0).astype(float)


def _with_unreliability(table: "pd.DataFrame", periods: "float | pd.Series") -> "pd.DataFrame":
    """With Q, the chance of one or more failures in a period, where the counts span so many periods."""
    nonselective = table["unwanted_trips"] + table["spurious_trips"]
    return table.assign(
        Q_fail=(table["missed_trips"] / periods).map(at_least_once),
        Q_nons=(nonselective / periods).map(at_least_once),
    )
