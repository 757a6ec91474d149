"""What is doubtful in plain network tables without being an error."""

import warnings
from collections.abc import Iterator, Mapping

import pandas as pd

from protrel.errors import StudyWarning, printable
from protrel.files.input_columns import table_columns_of
from protrel.tables.table import Table
from protrel.tables.text import first_few, listing

_MOST_NAMED = 5


def warn_of_doubts(
    tables: Mapping[str, Table], buses: pd.DataFrame, branches: pd.DataFrame, switches: pd.DataFrame | None
) -> None:
    """Warn of figures that count for nothing, and of lengths that are guessed or suspect."""
    doubts = {
        "bus": [*_load_warnings(buses)],
        "branch": [*_length_warnings(branches), *_tie_warnings(branches, switches)],
    }
    for kind, messages in doubts.items():
        for message in messages:
            warnings.warn(printable(f"{tables[kind].name}: {message}"), StudyWarning, stacklevel=3)


def _load_warnings(buses: pd.DataFrame) -> Iterator[str]:
    is_lost = buses.loc[~(buses.p_mw > 0), list(table_columns_of("load"))] > 0
    if columns := is_lost.columns[is_lost.any()].tolist():
        named = _named("bus", buses.loc[is_lost.index[is_lost.any(axis=1)]])
        yield (
            f"there is no load at {named}, so nothing is counted for {listing(columns)} there."
            " Give p_mw above 0, or clear these cells."
        )


def _tie_warnings(branches: pd.DataFrame, switches: pd.DataFrame | None) -> Iterator[str]:
    if switches is None:
        return
    opened = switches.branch[~switches.closed & switches.can_close.isna()]
    is_lost = (branches.can_close == 0) & ~branches.normally_open & branches.index.isin(opened)
    if is_lost.any():
        named = _named("branch", branches[is_lost])
        yield f"can_close is not used for {named}. Give it for the open switch in the switch table."


def _named(kind: str, rows: pd.DataFrame) -> str:
    names = [repr(name) if pd.notna(name) else f"{kind} {index:.0f}" for index, name in rows["name"].items()]
    return first_few(names, _MOST_NAMED)


def _length_warnings(branches: pd.DataFrame) -> Iterator[str]:
    is_line = branches.kind != "transformer"
    if count := (is_line & branches.length_km.isna() & branches.failure_rate_per_year.isna()).sum():
        yield (
            "lines whose length_km is empty or 0, and that have no failure_rate_per_year, are taken as "
            f"1 km long: {count} of them."
        )
    long = branches[branches.is_kind_implied & ~is_line & (branches.length_km > 1)]
    if len(long):
        first = long.iloc[0]
        others = f" The same holds for {len(long) - 1} more." * (len(long) > 1)
        yield (
            f"branch {long.index[0]:.0f} is taken as a transformer from {first.from_kv:g} to {first.to_kv:g}"
            f" kV, though it is {first.length_km:g} km long.{others}"
            " Check vn_kv at its buses, or give its kind."
        )
