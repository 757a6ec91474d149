"""A terminal's figures, estimated from a record of relay operations."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

from protrel.errors import InputError, Problem
from protrel.relays.checks import Checks, check_fault_rate
from protrel.relays.estimates import FIGURES, estimate_each, estimate_fleet, warn_of_short_log
from protrel.relays.log_chances import cover_unwanted_trips, line_exposure
from protrel.relays.log_incidents import ENDS_PER_LINE
from protrel.relays.log_record import LogRecord
from protrel.relays.protection import DEFAULT_PROTECTION, Protection
from protrel.relays.records import NORMAL, STORM, warn
from protrel.relays.scope import LoggedProtection, Scope

if TYPE_CHECKING:
    import pandas as pd

_DEFAULTS = DEFAULT_PROTECTION.given()


class OperatingLog(LogRecord):
    """A record of faults and of what the protection did. It is a relay model with the fleet's figures.

    Identical rows with a time of day count once, with a warning: each line is taken to be one circuit.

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

    _scope = Scope.LOGGED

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
