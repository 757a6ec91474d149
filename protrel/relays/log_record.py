"""A record of relay operations, counted by line, by month and by faulted line, with Grimes's indices."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any

from protrel.errors import InputError, Problem, raise_if_any, suggest
from protrel.relays.checks import Checks, FrozenMap, is_list
from protrel.relays.log_chances import check_operation_count, has_cleared_faults
from protrel.relays.log_incidents import Incident, find_incidents, unlisted_faults
from protrel.relays.log_repeats import without_repeats
from protrel.relays.log_table import UNWANTED, Operation, log_period, read_operations
from protrel.relays.records import NORMAL, STORM, months_covered, years_covered

if TYPE_CHECKING:
    import pandas as pd

    from protrel.relays.log_indices import Tally


@dataclass(frozen=True, init=False, repr=False)
class LogRecord:
    """What was observed. `OperatingLog` describes the arguments, and adds what is estimated from it."""

    name: str
    operations: tuple[Operation, ...]  # the rows, repeats too: only a net tells which are parallel circuits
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
        incidents = find_incidents(without_repeats(rows, {}, name))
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

    def by_faulted_line(self) -> "pd.DataFrame":
        """Which lines' faults trip which others.

        Returns:
            A row per `line` and `faulted_line`, with `unwanted_given_fault`: the chance that such a fault
            trips the line at one end or more.
        """
        import pandas as pd

        faults = self._by_line().of_lines["faults"]
        trips = Counter(
            (row.line, row.faulted_line) for one in self._incidents for row in one.rows if row.faulted_line
        )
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
