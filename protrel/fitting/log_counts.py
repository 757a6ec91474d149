"""A log's failures, and the chances to fail, counted at the terminals of a grid."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from protrel.arrays import NONE, Floats, components, sum_by
from protrel.errors import Problem
from protrel.grid.circuits import Key
from protrel.grid.model import Grid
from protrel.relays.estimates import FIGURES
from protrel.relays.log_incidents import Incident
from protrel.relays.log_table import COUNT_COLUMNS, Operation

END = ["element_type", "element_index", "side"]


def terminal_ends(grid: Grid) -> pd.DataFrame:
    """The circuit ends that have a terminal, with their present figures.

    A `group` is what one set of figures stands for: one terminal, or the like terminals of a `parallel` row,
    which a log cannot tell apart.
    """
    has_terminal = grid.zones.end_terminal != NONE
    circuit = grid.ends.circuit[has_terminal]
    terminal = grid.zones.end_terminal[has_terminal]
    place = (
        grid.circuits.element_type[circuit],
        grid.circuits.element_index[circuit],
        grid.ends.side[has_terminal],
    )
    ends = pd.DataFrame(dict(zip(END, place, strict=True)))
    count = len(grid.zones.terminal_zone)
    group = components(count + len(ends), terminal, count + ends.groupby(END).ngroup().to_numpy())
    ends = ends.assign(**{name: getattr(grid.end_figures, name)[has_terminal] for name in FIGURES})
    return ends.assign(terminal=terminal, zone=grid.zones.terminal_zone[terminal], group=group[terminal])


def faults_by_circuit(incidents: Iterable[Incident], keys: Mapping[str, Key], grid: Grid) -> Floats:
    """The faults of a `parallel` row are shared evenly among its circuits."""
    circuits = _circuits_by_key(grid)
    faults = np.zeros(len(grid.circuits))
    for key, count in Counter(keys[incident.line] for incident in incidents if incident.is_fault).items():
        faults[circuits[key]] += count / len(circuits[key])
    return faults


def expected_faults_per_year(grid: Grid) -> Floats:
    """The faults of every kind that the net's own rates give each circuit."""
    outages = grid.branch_outages
    common = np.append(outages.common_modes.rate_per_year, 0)[outages.common_modes.of_circuit]
    return np.asarray(grid.circuits.fault_rate_per_year + outages.temporary_rate_per_year + common)


def _circuits_by_key(grid: Grid) -> dict[Key, list[int]]:
    circuits = defaultdict(list)
    for circuit, key in enumerate(grid.circuits.keys()):
        circuits[key].append(circuit)
    return circuits


def count_chances(faults: Floats, grid: Grid, ends: pd.DataFrame, years: float) -> pd.DataFrame:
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


def count_failures(
    operations: list[Operation],
    keys: Mapping[str, Key],
    grid: Grid,
    ends: pd.DataFrame,
    log_name: str,
    problems: list[Problem],
) -> pd.DataFrame:
    """By group. A failure without an end is shared among the branch's terminals; without any, its zone's."""
    groups: defaultdict[object, set[int]] = defaultdict(set)
    for kind, index, side, zone, group in ends[[*END, "zone", "group"]].itertuples(index=False):
        for place in (((kind, index), side), ((kind, index), None), zone):
            groups[place].add(group)
    circuits = _circuits_by_key(grid)
    counts = {column: dict.fromkeys(ends.group, 0.0) for column in COUNT_COLUMNS.values()}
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
    return pd.DataFrame(counts, dtype=float)
