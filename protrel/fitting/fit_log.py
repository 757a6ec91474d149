"""Fitting a net's terminals to an operating log."""

from collections.abc import Iterable, Mapping
from datetime import date

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import Floats, normalised
from protrel.errors import InputError, Problem, raise_if_any, suggest
from protrel.fitting.demands import are_too_few
from protrel.fitting.history_outages import circuit_counts, counted_outages
from protrel.fitting.history_table import check_options, read_history
from protrel.fitting.log_beside import faults_of_history
from protrel.fitting.log_counts import (
    END,
    count_chances,
    count_failures,
    expected_faults_per_year,
    faults_by_circuit,
    terminal_ends,
)
from protrel.fitting.log_names import BranchNames
from protrel.fitting.pooling import pool_shares
from protrel.grid.circuits import Key
from protrel.grid.columns import SIDES
from protrel.grid.model import Grid, read_grid
from protrel.grid.reading_warnings import keep_warnings, reading_warnings
from protrel.grid.writing import write_columns
from protrel.relays.checks import Checks, is_list
from protrel.relays.estimates import FIGURES, check_confidence, estimate_each
from protrel.relays.log_chances import check_operation_count, cover_unwanted_trips, has_cleared_faults
from protrel.relays.log_incidents import Incident, find_incidents, unlisted_faults
from protrel.relays.log_repeats import without_repeats
from protrel.relays.log_table import COUNT_COLUMNS, Operation, log_period, read_operations
from protrel.relays.operating_log import OperatingLog
from protrel.relays.records import STORM, rows_text, warn, years_covered
from protrel.study.settings import make_settings
from protrel.tables.headers import SharedColumns
from protrel.tables.reader import TableSource
from protrel.tables.text import counted

_FEW_FAULTS = 25  # with fewer, the standard error of a share can exceed 0.1
_SHARE = "storm_fault_share"


def fit_log(
    net: pandapowerNet,
    log: "OperatingLog | TableSource",
    first_day: date | str | None = None,
    last_day: date | str | None = None,
    *,
    element_types: Iterable[str] | None = None,
    breakers: str = "auto",
    confidence: float = 0.95,
    pooling: float = 1,
    operations: int | None = None,
    outages: "TableSource | None" = None,
    columns: Mapping[str, str] | None = None,
    protection_causes: Iterable[str] | None = None,
    skip_unknown: bool = False,
) -> pd.DataFrame:
    """Write each terminal's missed, unwanted and spurious trips, as its log and the fleet's suggest.

    A log that lists every fault with its `weather` also sets `storm_fault_share`. A log without a failure of
    some kind never raises that figure. Fault rates, reset times and backup stay as they are. Identical rows
    with a time of day count once for each circuit, with a warning.

    Args:
        net: The network, which is changed in place.
        log: An `OperatingLog`, or a table for one. It lists every fault, temporary ones too, unless
            `operations` or `outages` is given.
        first_day: When the record begins. None means the start of the first row's month.
        last_day: When it ends. None means the end of the last row's month.
        element_types: The types of branch that the log covers. None means those that it names under `line`.
        breakers: As in the study.
        confidence: The level of the intervals.
        pooling: A zone's record is added to this many failures at the fleet's figure.
        operations: For a log of only what went wrong: the number of all operations in the period, correct or
            not, with one for each branch that tripped or should have.
        outages: For such a log: an outage history, as `fit_outages` takes it, which gives the faults.
        columns: Maps the tables' own headers to ours.
        protection_causes: For `outages`, as in `fit_outages`.
        skip_unknown: For `outages`, as in `fit_outages`.

    Returns:
        A row per terminal, by (`element_type`, `element_index`, `side`): its counts, and its figures with
        `_low` and `_high` bounds. A row can be a member of a `vote`.

    Raises:
        InputError: A row or an argument cannot be used. It lists them all, and the net stays as it was.

    Example:
        >>> protrel.fit_log(net, "misoperations.csv", "2020-01-01", "2024-12-31", operations=412)
    """
    grid = read_grid(net, breakers=make_settings({"breakers": breakers}).breakers)
    names = BranchNames(net)
    check = Checks("fit_log")
    check_confidence(check, confidence)
    check.positive(pooling=pooling)
    check_operation_count(check, operations)
    causes = check_options(check, protection_causes, skip_unknown)
    if columns and outages is not None and isinstance(columns, Mapping):
        columns = SharedColumns(columns)
    with reading_warnings() as messages:
        history = None if outages is None else read_history(net, outages, columns, causes, skip_unknown)
        problems = [*check.problems, *(history.problems if history else ())]
        if isinstance(log, OperatingLog):
            name = log.name
            rows = list(log.operations)
            if first_day is not None or last_day is not None:
                problems.append(
                    Problem("an OperatingLog has its period already", "Give the days to it.", name)
                )
            period = log.first_day, log.last_day
            operations = log.operation_count if operations is None else operations
        else:
            name, rows, bad_rows = read_operations(log, names.names, columns)
            problems += bad_rows
            period = log_period(name, rows, first_day, last_day, problems, history.days if history else ())
        if history and operations is not None:
            problems.append(Problem("both operations and outages are given", "Give one of them.", name))
        rows, keys = names.resolve(name, rows, problems)
        counts_of = {kind: circuit_counts(net, kind) for kind in SIDES}
        circuits = {line: int(counts_of[kind][index]) for line, (kind, index) in keys.items()}
        rows = without_repeats(rows, circuits, name)
        named = {keys[row.line][0] for row in rows} | set(history.rows["element_type"] if history else ())
        covered = _covered_types(element_types, named, name, problems)
        ends = terminal_ends(grid)
        live = _in_service(rows, keys, grid, name)
        failures = count_failures(live, keys, grid, ends, name, problems)
        raise_if_any(problems)

        unlisted = unlisted_faults(find_incidents(rows), operations, name)
        if history:
            cleared = faults_of_history(history, counted_outages(net, history, *period), rows, keys)
            live += _in_service(cleared, keys, grid, history.name)
        incidents = find_incidents(live)
        years = years_covered(*period)
        faults = faults_by_circuit(incidents, keys, grid)
        faults += _shared_out(unlisted, grid, covered)
        if are_faults_known := has_cleared_faults(incidents, operations, name):
            _warn_of_gaps(faults, grid, covered, years, name)
        counts = failures.join(count_chances(faults, grid, ends, years))
        ends = ends[ends.element_type.isin(covered)]
        counts = _of_covered(counts, ends, covered, are_faults_known, name)
        first_ends = ends.drop_duplicates("group").set_index("group")
        share = 1 / first_ends.groupby("zone").zone.transform("size")
        before = ends.groupby("group")[list(FIGURES)].mean().loc[counts.index]
        estimates = estimate_each(counts, before.to_dict("series"), name, confidence, pooling, share)
        changes = _end_columns(estimates, ends, name)
        if are_faults_known and not unlisted and not history:
            shares = _storm_shares(incidents, keys, grid, covered, name)
            changes |= {(kind, _SHARE): values for kind, values in shares.items()}
    write_columns(net, changes)
    keep_warnings(net, messages, log)
    table = estimates.set_axis(pd.MultiIndex.from_frame(first_ends[END])).sort_index()
    if any(column == _SHARE for _, column in changes):
        table[_SHARE] = [changes.get((kind, _SHARE), {}).get(index, np.nan) for kind, index, _ in table.index]
    return table


def _covered_types(
    given: Iterable[str] | None, named: set[str], log_name: str, problems: list[Problem]
) -> list[str]:
    if given is None:
        kinds = [kind for kind in SIDES if kind in named]
    else:
        kinds = list(given) if is_list(given) else [given]  # type: ignore[list-item]
    problems += [
        Problem(f"{kind!r} is not a type of branch", suggest(kind, SIDES), "element_types")
        for kind in kinds
        if kind not in tuple(SIDES)
    ]
    if not kinds and not problems:
        remedy = "Give element_types, such as ['line']."
        problems.append(Problem("nothing tells which branches the log covers", remedy, log_name))
    return kinds


def _in_service(rows: list[Operation], keys: Mapping[str, Key], grid: Grid, name: str) -> list[Operation]:
    """Without the rows on branches that the study leaves out, and the trips for their faults."""
    live = set(grid.circuits.keys())
    absent = {
        line for row in rows for line in (row.line, row.faulted_line) if line and keys[line] not in live
    }
    which = "branches that are out of service or open in the net"
    if lines := [row.line for row in rows if row.line in absent]:
        warn(name, f"the fit leaves out {counted(len(lines), 'row')} on {which}, such as {min(lines)}.")
    if trips := [row.row for row in rows if row.line not in absent and row.faulted_line in absent]:
        warn(
            name,
            f"the fit leaves out {counted(len(trips), 'unwanted trip')} of branches in service"
            f" ({rows_text(trips)}), since the faults were on {which}.",
        )
    return [row for row in rows if row.line not in absent and row.faulted_line not in absent]


def _shared_out(count: int, grid: Grid, covered: list[str]) -> Floats:
    """Faults whose branch is not known, shared among the circuits in proportion to the net's rates."""
    is_covered = np.isin(grid.circuits.element_type, covered)
    weights = expected_faults_per_year(grid) * is_covered
    weights = weights if weights.any() else is_covered.astype(float)
    return count * normalised(weights)


def _warn_of_gaps(faults: Floats, grid: Grid, covered: list[str], years: float, name: str) -> None:
    is_covered = np.isin(grid.circuits.element_type, covered)
    logged = faults[is_covered].sum()
    expected = expected_faults_per_year(grid)[is_covered].sum() * years
    if are_too_few(logged, expected):
        warn(
            name,
            f"the record holds {counted(round(logged), 'fault')}, where the net's rates give {expected:.0f}."
            f" The figures hold only if it counts each fault of every {' and '.join(covered)}, temporary"
            " ones too.",
        )


def _of_covered(
    counts: pd.DataFrame, ends: pd.DataFrame, covered: list[str], are_faults_known: bool, name: str
) -> pd.DataFrame:
    """The counts of the groups with these ends, with a chance for every failure."""
    if ends.empty:
        remedy = "Check element_types, breakers and the column has_breaker."
        raise InputError(Problem(f"no {' or '.join(covered)} in service has a terminal", remedy, name))
    first_ends = ends.drop_duplicates("group").set_index("group")
    if left_out := counts.drop(first_ends.index)[list(COUNT_COLUMNS.values())].to_numpy().sum():
        failures = counted(round(left_out), "failure")
        warn(name, f"the fit leaves out {failures} on branches other than a {' or '.join(covered)}.")
    counts = counts.loc[first_ends.index]
    if not are_faults_known:
        return counts.assign(demands=0.0, neighbour_faults=0.0)
    counts["demands"] = counts[["demands", "missed_trips"]].max(axis=1)
    labels = [" ".join(map(str, end)) for end in first_ends[END].to_numpy()]
    return cover_unwanted_trips(counts.set_axis(labels), name).set_axis(first_ends.index)


def _end_columns(estimates: pd.DataFrame, ends: pd.DataFrame, name: str) -> dict[tuple[str, str], pd.Series]:
    """The input columns for the figures that the log tells."""
    known = [figure for figure in FIGURES if estimates[figure].notna().all()]
    if unknown := [figure for figure in FIGURES if figure not in known]:
        warn(name, f"the log has no fault to estimate {' or '.join(unknown)} from. The net keeps its own.")
    return {
        (kind, f"{figure}_{side}"): estimates[figure][at.group].set_axis(at.element_index)
        for (kind, side), at in ends.drop_duplicates(END).groupby(["element_type", "side"])
        for figure in known
    }


def _storm_shares(
    incidents: list[Incident], keys: Mapping[str, Key], grid: Grid, covered: list[str], name: str
) -> dict[str, pd.Series]:
    """Each branch's share of faults in storms, pooled with that of its type."""
    shares = {}
    for kind in covered:
        faults = [one for one in incidents if one.is_fault and one.weather and keys[one.line][0] == kind]
        if not faults:
            continue
        indices = np.unique(grid.circuits.element_index[grid.circuits.element_type == kind])
        in_storm = np.array([fault.weather == STORM for fault in faults], float)
        at = np.searchsorted(indices, [keys[fault.line][1] for fault in faults])
        shares[kind] = pd.Series(pool_shares(in_storm, at, np.zeros_like(indices), 0.95).estimate, indices)
        if len(faults) < _FEW_FAULTS:
            message = f"{in_storm.sum():g} of {len(faults)} {kind} faults were in storms"
            warn(name, f"{_SHARE} rests on few faults: {message}.")
    return shares
