"""A result's tables as plain columns, for files and pipes."""

from typing import Any

import pandas as pd


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """Plain columns only: a named index comes first, and a tuple of branches is text, "line 1; line 6"."""
    named = [name for name in frame.index.names if name is not None]
    plain = pd.DataFrame(frame).copy()
    # A user's alternative may be called "bus" too.
    plain = (plain.reset_index(named, allow_duplicates=True) if named else plain).reset_index(drop=True)
    for place, dtype in enumerate(plain.dtypes):
        if dtype.kind == "O" and plain.columns[place] in ("branches", "neighbours"):
            plain.isetitem(place, plain.iloc[:, place].map(branches_text))
    return plain


def branches_text(value: Any) -> Any:
    """A tuple of branches as text. Anything else stays as it is."""
    return "; ".join(f"{kind} {index}" for kind, index in value) if isinstance(value, tuple) else value
