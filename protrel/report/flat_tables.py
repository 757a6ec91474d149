"""A result's tables as plain columns, for files and pipes."""

from typing import Any

import pandas as pd

from protrel.study.explaining.wording import percent_text
from protrel.study.result import Result


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """Plain columns only: a named index comes first, and a tuple of branches is text, "line 1; line 6"."""
    named = [name for name in frame.index.names if name is not None]
    plain = pd.DataFrame(frame).copy()
    # A user's alternative may be called "bus" too.
    plain = (plain.reset_index(named, allow_duplicates=True) if named else plain).reset_index(drop=True)
    for place, dtype in enumerate(plain.dtypes):
        if dtype.kind == "O" and plain.columns[place] in ("branches", "neighbours", "outages"):
            plain.isetitem(place, plain.iloc[:, place].map(branches_text))
        elif dtype.kind == "O" and plain.columns[place] == "outage_shares":
            plain.isetitem(place, ["; ".join(map(str, shares)) for shares in plain.iloc[:, place]])
    return plain


def named_elements(frame: pd.DataFrame, result: Result) -> pd.DataFrame:
    """The table with each tuple of branches as their names, such as "North–Mill + Mill–Ashford"."""
    named = frame.copy()
    if "branches" in frame:
        named["branches"] = [" + ".join(result._name_of(*key) for key in keys) for keys in frame.branches]
    if "outage_shares" in frame:
        named["outages"] = [
            ", ".join(
                f"{result._name_of(*key)} ({percent_text(share)})" for key, share in zip(*pair, strict=True)
            )
            for pair in zip(frame.outages, named.pop("outage_shares"), strict=True)
        ]
    return named


def with_names(frame: pd.DataFrame, result: Result) -> pd.DataFrame:
    """`flat`, with more columns at its end that name the buses and elements which it gives only by index."""
    plain = flat(frame)
    if "outage_shares" in frame:
        plain["outage_names"] = named_elements(frame, result).outages.to_numpy()
    if "name" in plain:
        return plain
    if "bus" in plain:
        plain["bus_name"] = [result._name_of("bus", bus) for bus in plain["bus"].tolist()]
    if "element_index" in plain:
        keys = zip(plain.element_type, plain.element_index.tolist(), strict=True)
        plain["element_name"] = [result._name_of(*key) for key in keys]
    if "branches" in frame:
        plain["branch_names"] = named_elements(frame[["branches"]], result).branches.to_numpy()
    return plain


def branches_text(value: Any) -> Any:
    """A tuple of branches as text. Anything else stays as it is."""
    return "; ".join(f"{kind} {index}" for kind, index in value) if isinstance(value, tuple) else value
