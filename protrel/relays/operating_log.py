"""What a record of relay operations says: Grimes's indices, and figures for a terminal."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any

from protrel.errors import InputError, Problem, raise_if_any, suggest
from protrel.relays.checks import Checks, FrozenMap, check_fault_rate, is_list
from protrel.relays.estimates import FIGURES, estimate_each, estimate_fleet, warn_of_short_log
from protrel.relays.log_chances import (
    check_operation_count,
    cover_unwanted_trips,
    has_cleared_faults,
    line_exposure,
)
from protrel.relays.log_incidents import ENDS_PER_LINE, Incident, find_incidents, unlisted_faults
from protrel.relays.log_table import UNWANTED, Operation, log_period, read_operations
from protrel.relays.protection import DEFAULT_PROTECTION, Protection
from protrel.relays.records import NORMAL, STORM, months_covered, warn, years_covered
from protrel.relays.scope import LoggedProtection, Scope

if TYPE_CHECKING:
    import pandas as pd

    from protrel.relays.log_indices import Tally

_DEFAULTS = DEFAULT_PROTECTION.given()


@dataclass(frozen=True, init=False, repr=False)
class OperatingLog:
    """A record of faults and of what the protection did. It is a relay model with the fleet's figures.

    Args:
        table: A DataFrame, or a CSV or Excel file, with `date`, `line` and `event`, and optionally `time`,
            `end`, `faulted_line` and `weather`. An event is "fault", "missed trip", "unwanted trip",
            "spurious trip", or one of NERC's categories of misoperation.
        first_day: When the record begins. None means the start of the first row's month.
        last_day: When it ends. None means the end of the last row's month.
        lines: Lines that the log covers, also those that it never names.
        neighbours: Each line's neighbours, whose faults were its chances to trip unwantedly.
        operations: For a log of only what went wrong: the number of all operations in the period, correct
            or not, with one for each line that tripped or should have.
        columns: Maps the table's own headers to those above.

    Raises:
        InputError: A row or an argument cannot be used. The error lists them all.
    """

    name: str
    operations: tuple[Operation, ...]  # the rows
    first_day: date
    last_day: date
    lines: tuple[str, ...]
    neighbours: Mapping[str, tuple[str, ...]]
    faults: tuple[tuple[str, date], ...]  # the line and day of each that the rows tell of
    operation_count: int | None
    _incidents: list[Incident] = field(compare=False)
    _unlisted_faults: int
    _are_lines_known: bool  # a log of misoperations names only the lines that had one
    _are_faults_known: bool

    _scope = Scope.LOGGED

    def __init__(
        self,
        table: "pd.DataFrame | str | os.PathLike[str]",
        first_day: date | str | None = None,
        last_day: date | str | None = None,
        *,
        lines: Iterable[object] = (),
        neighbours: Mapping[Any, Iterable[object]] | None = None,
        operations: int | None = None,
        columns: Mapping[str, str] | None = None,
    ) -> None:
        from protrel.tables.words import as_text

        with Checks("OperatingLog") as check:
            check.require(is_list(lines), "lines", lines, "Give a list of names.")
            given = {} if neighbours is None else neighbours
            is_table = isinstance(given, Mapping) and all(map(is_list, given.values()))
            check.require(is_table, "neighbours", neighbours, "Give a list of names for each line.")
            check_operation_count(check, operations)
        beside = {as_text(line): tuple(map(as_text, others)) for line, others in given.items()}
        listed = [*map(as_text, lines), *beside, *(other for others in beside.values() for other in others)]
        name, rows, problems = read_operations(table, listed, columns)
        first, last = log_period(name, rows, first_day, last_day, problems)
        raise_if_any(problems)
        incidents = find_incidents(rows)
        faults = tuple((incident.line, incident.day) for incident in incidents if incident.is_fault)
        vars(self).update(
            name=name,
            operations=tuple(rows),
            first_day=first,
            last_day=last,
            lines=tuple(sorted({*listed, *(row.line for row in rows), *(line for line, _ in faults)})),
            neighbours=FrozenMap(beside),
            faults=faults,
            operation_count=operations,
            _incidents=incidents,
            _unlisted_faults=unlisted_faults(incidents, operations, name),
            _are_lines_known=bool(listed) or operations is None,
            _are_faults_known=has_cleared_faults(incidents, operations, name),
        )

    def __repr__(self) -> str:
        return f"<OperatingLog: {len(self.operations)} rows, {self.first_day} to {self.last_day}>"

    @property
    def years(self) -> float:
        """The length of the period."""
        return years_covered(self.first_day, self.last_day)

    @property
    def storm_fault_share(self) -> float:
        """The share of faults that fell in storms. NaN unless the log lists the faults with their weather."""
        counts = Counter(incident.weather for incident in self._incidents if incident.is_fault)
        known = counts[STORM] + counts[NORMAL]
        return counts[STORM] / known if known and self._lists_every_fault else math.nan

    @property
    def _lists_every_fault(self) -> bool:
        return self._are_faults_known and not self._unlisted_faults

    def _by_line(self) -> "Tally":
        """Faults that only the number of operations tells of are shared evenly among the lines."""
        import pandas as pd

        from protrel.relays.log_indices import tally

        counts = tally(self._incidents, pd.Index(self.lines, name="line"), lambda _, line: line)
        for table in counts if self._unlisted_faults and self.lines else ():
            table["faults"] += self._unlisted_faults / len(self.lines)
        return counts

    def _known(self, line: object) -> str:
        from protrel.tables.words import as_text

        if (name := as_text(line)) not in self.lines:
            raise InputError(Problem(f"it has no line {name!r}", suggest(name, self.lines), self.name))
        return name

    def by_line(self) -> "pd.DataFrame":
        """Counts, and Grimes's indices, in which the ends of a line that fail together count once.

        Returns:
            A row per line. `q_fail` and `q_nons` are shares of the whole system's events, not a terminal's
            probabilities. `Q_fail` and `Q_nons` are the chance of one or more failures in a year.
        """
        from protrel.relays.log_indices import shares, unreliability

        of_ends, of_lines = self._by_line()
        return of_ends.join([shares(of_lines), unreliability(of_lines, self.years)])

    def system(self) -> "pd.Series":
        """All lines together.

        Returns:
            The counts and indices of `by_line`, and `storm_fault_share` if the log gives it.
        """
        import pandas as pd

        from protrel.relays.log_indices import shares, unreliability

        of_ends, of_lines = (table.sum().to_frame().T for table in self._by_line())
        indices = [shares(of_lines)[["q_fail", "q_nons"]], unreliability(of_lines, self.years)]
        totals = pd.concat([of_ends, *indices], axis=1).iloc[0].rename("system")
        if not math.isnan(self.storm_fault_share):
            totals["storm_fault_share"] = self.storm_fault_share
        return totals

    def by_month(self, line: object = None) -> "pd.DataFrame":
        """How faults and failures vary with the season.

        Args:
            line: The name of one line. None means all.

        Returns:
            A row per calendar month covered: counts, and Q for that month. `fault_profile` and
            `nons_profile` are the month's rate over the mean of the months.

        Raises:
            InputError: The log has no such line.
        """
        import pandas as pd

        from protrel.relays.log_indices import nonselective, tally, unreliability

        chosen = None if line is None else self._known(line)
        covered = pd.Series(months_covered(self.first_day, self.last_day), pd.RangeIndex(1, 13, name="month"))
        covered = covered[covered > 0]
        of_ends, of_lines = tally(
            self._incidents, covered.index, lambda one, name: chosen in (None, name) and one.day.month
        )
        table = of_ends.join(unreliability(of_lines, covered))
        for kind, counts in (("fault", of_lines["faults"]), ("nons", nonselective(of_lines))):
            table[f"{kind}_profile"] = counts / covered / (counts / covered).mean()
        if not self._lists_every_fault:
            table["fault_profile"] = math.nan
        return table

    def by_weather(self, confidence: float = 0.95) -> "pd.DataFrame":
        """Whether the protection does worse in storms. Rows of unknown weather are left out.

        Args:
            confidence: The level of the intervals.

        Returns:
            The rows "normal" and "storm": the counts and shares of `by_line`, and a terminal's
            `missed_trip_prob` and `unwanted_trip_prob` with `_low` and `_high` bounds. All but the counts
            need a log that lists every fault, and the last needs `neighbours`.

        Raises:
            InputError: No row gives the weather.
        """
        import pandas as pd

        from protrel.relays.log_indices import shares, tally

        if not any(incident.weather for incident in self._incidents):
            remedy = f"Add a column weather, with {STORM!r} or {NORMAL!r} in each row."
            raise InputError(Problem("no row gives the weather", remedy, self.name))
        index = pd.Index([NORMAL, STORM], name="weather")
        of_ends, of_lines = tally(self._incidents, index, lambda incident, _: incident.weather)
        figures = shares(of_lines)
        for weather in index:
            incidents = [incident for incident in self._incidents if incident.weather == weather]
            counts = tally(incidents, pd.Index(self.lines), lambda _, line: line).of_ends
            exposure = line_exposure(counts, self.neighbours, terminal_years=0)
            if self.neighbours:
                exposure = cover_unwanted_trips(exposure, self.name)
            fleet = estimate_fleet(exposure, confidence, self.fleet()["estimate"].to_dict())
            for figure in ("missed_trip_prob", "unwanted_trip_prob"):
                for bound, suffix in (("estimate", ""), ("low", "_low"), ("high", "_high")):
                    figures.loc[weather, figure + suffix] = fleet.at[figure, bound]
        return of_ends.join(figures if self._lists_every_fault else figures * math.nan)

    def by_faulted_line(self) -> "pd.DataFrame":
        """Which lines' faults trip which others.

        Returns:
            A row per `line` and `faulted_line`, with `unwanted_given_fault`: the chance that such a fault
            trips the line at one end or more.
        """
        import pandas as pd

        faults = self._by_line().of_lines["faults"]
        trips = Counter((row.line, row.faulted_line) for row in self.operations if row.faulted_line)
        tripped = Counter(
            (line, incident.line)
            for incident in self._incidents
            for line, event in incident.failures
            if incident.is_fault and event == UNWANTED
        )
        beside = {(line, other) for line, others in self.neighbours.items() for other in others}
        pairs = sorted(pair for pair in {*tripped, *beside} if faults[pair[1]])
        columns = ["line", "faulted_line", "faults", "unwanted_trips", "unwanted_given_fault"]
        rows = [(*pair, faults[pair[1]], trips[pair], tripped[pair] / faults[pair[1]]) for pair in pairs]
        return pd.DataFrame(rows, columns=columns).set_index(columns[:2])

    def equal_hazard(self, q_fail: float | None = None) -> "pd.DataFrame":
        """The chance of a miss per fault that gives every faulted line the same `q_fail`.

        Args:
            q_fail: What each line is allowed. With None, the lines share evenly what the fleet's estimate
                gives the system.

        Returns:
            A row per faulted line, with `allowed_missed_given_fault` beside the observed figure.

        Raises:
            InputError: The log holds no fault, or `q_fail` is not a probability.
        """
        table = self.by_line().query("faults > 0")[["faults", "fault_share", "missed_given_fault"]]
        with Checks(self.name) as check:
            if table.empty:
                check.add("the log holds no fault", "Add a row with the event 'fault' for each.")
            if q_fail is not None:
                check.probability(q_fail=q_fail)
        if q_fail is None:
            q_fail = ENDS_PER_LINE * self.fleet().loc["missed_trip_prob", "estimate"] / len(table)
        return table.assign(allowed_missed_given_fault=(q_fail / table["fault_share"]).clip(upper=1))

    @cached_property
    def _exposure(self) -> "pd.DataFrame":
        if not self._are_lines_known:
            warn(self.name, "spurious trips cannot be estimated without `lines`: list all that it covers.")
        terminal_years = ENDS_PER_LINE * self.years * self._are_lines_known
        table = line_exposure(self._by_line().of_ends, self.neighbours, terminal_years)
        if not self._are_faults_known:
            return table.assign(demands=0, neighbour_faults=0)
        return cover_unwanted_trips(table, self.name) if self.neighbours else table

    def fleet(self, confidence: float = 0.95) -> "pd.DataFrame":
        """One terminal's figures from all lines together. Without a failure, none exceeds its default.

        Args:
            confidence: The level of the intervals.

        Returns:
            A row per figure: `failures`, `chances`, `estimate`, `low` and `high`.

        Raises:
            InputError: `confidence` is not between 0 and 1.
        """
        return estimate_fleet(self._exposure, confidence, _DEFAULTS)

    def estimates(self, confidence: float = 0.95, pooling: float = 1) -> "pd.DataFrame":
        """Each line's figures, from its own record and the fleet's.

        Args:
            confidence: The level of the intervals.
            pooling: A line's record is added to this many failures at the fleet's figure.

        Returns:
            A row per line: the figures of each of its two terminals, with `_low` and `_high` bounds.

        Raises:
            InputError: A parameter is out of range.
        """
        return estimate_each(self._exposure, _DEFAULTS, self.name, confidence, pooling)

    @cached_property
    def _fleet_protection(self) -> Protection:
        figures = self.fleet()["estimate"]
        warn_of_short_log(self.name, [name for name in FIGURES if figures[name] == _DEFAULTS[name]])
        return LoggedProtection.of(figures)

    def protection(self, fault_rate_per_year: float = 0.0, *, line: object = None) -> Protection:
        """The fleet's figures, or one line's.

        Args:
            fault_rate_per_year: Not used: a log's figures are the same on any branch.
            line: The name of one line. None means the fleet.

        Returns:
            The missed and spurious trips, and with `neighbours` the unwanted trips.

        Raises:
            InputError: The log has no such line.
        """
        check_fault_rate("OperatingLog", fault_rate_per_year)
        if line is None:
            return self._fleet_protection
        return LoggedProtection.of(self.estimates().loc[self._known(line)])
