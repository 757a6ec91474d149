"""Fitting a net's terminals to an operating log."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import NONE, Floats, components, sum_by
from protrel.errors import InputError, Problem, StudyWarning, printable, raise_if_any, suggest
from protrel.fitting.log_names import BranchNames
from protrel.grid.circuits import Key
from protrel.grid.columns import SIDES
from protrel.grid.model import Grid, read_grid
from protrel.grid.writing import write_columns
from protrel.relays.checks import is_list
from protrel.relays.estimates import FIGURES, estimate_each
from protrel.relays.log_table import Operation, count_faults
from protrel.relays.operating_log import COUNT_COLUMNS, OperatingLog, cover_unwanted_trips
from protrel.study.settings import make_settings
from protrel.tables.reader import TableSource

_END = ["element_type", "element_index", "side"]
# A log with under a third of the faults that the net's rates give, where they give ten or more, has gaps.
_LEAST_SHARE_LOGGED, _LEAST_FAULTS_EXPECTED = 1 / 3, 10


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
) -> pd.DataFrame:
    """Write each terminal's missed, unwanted and spurious trips, as its log and the fleet's suggest.

    Returns a row per terminal, with its counts, figures and intervals. The log is taken to cover every
    branch of `element_types`; by default, of the types that it names under `line`.
    """
    grid = read_grid(net, breakers=make_settings({"breakers": breakers}).breakers)
    names = BranchNames(net)
    if not isinstance(log, OperatingLog):
        log = OperatingLog(log, first_day, last_day, lines=names.names)
    elif first_day is not None or last_day is not None:
        raise InputError(Problem("an OperatingLog has its period already", "Give the days to it.", log.name))
    operations, keys = names.resolve(log.name, log.operations)
    covered = _covered_types(element_types, {keys[row.line][0] for row in operations}, log.name)
    operations = _in_service(operations, keys, grid, log.name)

    ends = _terminal_ends(grid)
    faults = _faults_by_circuit(operations, keys, grid)
    _warn_of_gaps(faults, grid, covered, log)
    counts = _failures(operations, keys, grid, ends, log.name).join(_chances(faults, grid, ends, log.years))
    ends = ends[ends.element_type.isin(covered)]
    if ends.empty:
        remedy = "Check element_types, breakers and the column has_breaker."
        raise InputError(Problem(f"no {' or '.join(covered)} in service has a terminal", remedy, log.name))
    first_ends = ends.drop_duplicates("group").set_index("group")
    if left_out := counts.drop(first_ends.index)[list(COUNT_COLUMNS.values())].to_numpy().sum():
        _warn(
            f"{log.name}: {left_out:g} failure(s) were left out, at terminals of no {' or '.join(covered)}."
        )
    counts = counts.loc[first_ends.index]
    counts["demands"] = counts[["demands", "missed_trips"]].max(axis=1)
    labels = [" ".join(map(str, end)) for end in first_ends[_END].to_numpy()]
    counts = cover_unwanted_trips(counts.set_axis(labels), log.name).set_axis(first_ends.index)
    share = 1 / first_ends.groupby("zone").zone.transform("size")
    estimates = estimate_each(counts, confidence, pooling, share)

    columns = {}
    for (kind, side), at in ends.drop_duplicates(_END).groupby(["element_type", "side"]):
        for figure in FIGURES:
            if estimates[figure].notna().all():
                columns[kind, f"{figure}_{side}"] = estimates[figure][at.group].set_axis(at.element_index)
    if unknown := [figure for figure in FIGURES if estimates[figure].isna().any()]:
        _warn(f"{log.name} holds no fault that tells of {' or '.join(unknown)}. The net keeps its own.")
    write_columns(net, columns)
    return estimates.set_axis(pd.MultiIndex.from_frame(first_ends[_END])).sort_index()


def _covered_types(given: Iterable[str] | None, named: set[str], log_name: str) -> list[str]:
    if given is None:
        kinds = [kind for kind in SIDES if kind in named]
    else:
        kinds = list(given) if is_list(given) else [given]  # type: ignore[list-item]
    raise_if_any(
        Problem(f"{kind!r} is no type of branch", suggest(kind, SIDES), "element_types")
        for kind in kinds
        if kind not in tuple(SIDES)
    )
    if not kinds:
        remedy = "Give element_types, such as ['line']."
        raise InputError(Problem("nothing tells which branches the log covers", remedy, log_name))
    return kinds


def _in_service(
    operations: list[Operation], keys: Mapping[str, Key], grid: Grid, log_name: str
) -> list[Operation]:
    """Without the rows on branches that the study leaves out, whose neighbours are unknown."""
    live = set(grid.circuits.keys())
    absent = {name for name, key in keys.items() if key not in live}
    kept = [row for row in operations if row.line not in absent and row.faulted_line not in absent]
    if absent:
        _warn(
            f"{log_name}: {len(operations) - len(kept)} row(s) were left out, on branches that are out of "
            f"service or open in the net, such as {min(absent)}."
        )
    return kept


def _terminal_ends(grid: Grid) -> pd.DataFrame:
    """The circuit ends that have a terminal. A `group` is what one set of figures stands for.

    That is one terminal, or the like terminals of a `parallel` row, which a log cannot tell apart.
    """
    has_terminal = grid.zones.end_terminal != NONE
    circuit, terminal = grid.ends.circuit[has_terminal], grid.zones.end_terminal[has_terminal]
    place = (
        grid.circuits.element_type[circuit],
        grid.circuits.element_index[circuit],
        grid.ends.side[has_terminal],
    )
    ends = pd.DataFrame(dict(zip(_END, place, strict=True)))
    count = len(grid.zones.terminal_zone)
    group = components(count + len(ends), terminal, count + ends.groupby(_END).ngroup().to_numpy())
    return ends.assign(terminal=terminal, zone=grid.zones.terminal_zone[terminal], group=group[terminal])


def _faults_by_circuit(operations: list[Operation], keys: Mapping[str, Key], grid: Grid) -> Floats:
    """The faults of a `parallel` row are shared evenly among its circuits."""
    circuits = _circuits_by_key(grid)
    faults = np.zeros(len(grid.circuits))
    for (name, _), count in count_faults(operations)[0].items():
        faults[circuits[keys[name]]] += count / len(circuits[keys[name]])
    return faults


def _circuits_by_key(grid: Grid) -> dict[Key, list[int]]:
    circuits = defaultdict(list)
    for circuit, key in enumerate(grid.circuits.keys()):
        circuits[key].append(circuit)
    return circuits


def _chances(faults: Floats, grid: Grid, ends: pd.DataFrame, years: float) -> pd.DataFrame:
    """By group: the faults in its zone, those in the neighbouring zones, and its time in service."""
    by_zone = sum_by(grid.zones.of_circuit, faults, grid.zones.count)
    beside = grid.zones.neighbours().astype(float) @ by_zone
    terminals = ends.drop_duplicates("terminal")
    chances = {
        "demands": by_zone[terminals.zone],
        "neighbour_faults": beside[terminals.zone],
        "terminal_years": years,
    }
    return pd.DataFrame(chances, pd.Index(terminals.group)).groupby("group").sum()


def _failures(
    operations: list[Operation], keys: Mapping[str, Key], grid: Grid, ends: pd.DataFrame, log_name: str
) -> pd.DataFrame:
    """By group. A failure without an end is shared among the branch's terminals; without any, its zone's."""
    groups: defaultdict[object, set[int]] = defaultdict(set)
    for kind, index, side, zone, group in ends[[*_END, "zone", "group"]].itertuples(index=False):
        for place in (((kind, index), side), ((kind, index), None), zone):
            groups[place].add(group)
    circuits = _circuits_by_key(grid)
    counts = {column: dict.fromkeys(ends.group, 0.0) for column in COUNT_COLUMNS.values()}
    problems = []
    for row in (row for row in operations if row.event in COUNT_COLUMNS):
        found = groups[keys[row.line], row.end]
        if not found and row.end is None:
            found = groups[grid.zones.of_circuit[circuits[keys[row.line]][0]]]
        if not found:
            remedy = "Name the branch and end whose breaker it was, or set has_breaker in the net."
            message = f"{row.line!r} has no terminal{' at this end' if row.end else ''}"
            problems.append(Problem(message, remedy, log_name, row.row, "end", row.end))
        for group in found:
            counts[COUNT_COLUMNS[row.event]][group] += 1 / len(found)
    raise_if_any(problems)
    return pd.DataFrame(counts, dtype=float)


def _warn_of_gaps(faults: Floats, grid: Grid, covered: list[str], log: OperatingLog) -> None:
    is_covered = np.isin(grid.circuits.element_type, covered)
    logged, expected = (
        faults[is_covered].sum(),
        grid.circuits.fault_rate_per_year[is_covered].sum() * log.years,
    )
    if expected >= _LEAST_FAULTS_EXPECTED and logged < _LEAST_SHARE_LOGGED * expected:
        _warn(
            f"{log.name} holds {logged:g} fault(s), where the net's failure rates give {expected:.0f}. "
            f"The figures hold only if it lists each fault of every {' and '.join(covered)}."
        )


def _warn(message: str) -> None:
    warnings.warn(printable(message), StudyWarning, stacklevel=3)
