"""What is odd about a net without being an error."""

import numpy as np
import pandas as pd

from protrel.errors import printable
from protrel.grid.columns import ELEMENT_TYPES, columns_of
from protrel.grid.reading import NetReader
from protrel.grid.units import Units
from protrel.tables.headers import is_remark
from protrel.tables.misspellings import did_you_mean, likely_columns
from protrel.tables.text import listing
from protrel.tables.words import keyword

_NOT_MODELLED = (
    "asymmetric_sgen", "svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "bi_vsc",
    "bus_dc", "line_dc", "load_dc", "source_dc", "controller", "protection",
)  # fmt: skip
_TAKEN = {element_type: columns_of(element_type) for element_type in ELEMENT_TYPES}
_INPUTS = {name: column for columns in _TAKEN.values() for name, column in columns.items()}
_CELLS_LOOKED_AT = 20
_NOTICEABLE_SHARE = 0.1


def note_what_is_not_modelled(reader: NetReader) -> None:
    """List the elements that a study leaves out."""
    for name in _NOT_MODELLED:
        if len(reader.net.get(name, ())):
            count = reader.flags(name, "in_service", True).sum()
            reader.assume(f"{name} is not modelled, and left out", name, count)


def unread_columns(reader: NetReader) -> list[str]:
    """A warning for each filled column that is an input only of other tables, or that looks like an input."""
    found = []
    for table in dict.fromkeys([*ELEMENT_TYPES, *reader.net]):
        elements = reader.net[table]
        if not isinstance(elements, pd.DataFrame) or table.startswith(("res_", "_")):
            continue
        known = {name: name for name in _TAKEN.get(table, ())}
        for name in (name for name in elements.columns if isinstance(name, str) and name not in known):
            advice = ""
            if name in _INPUTS:
                advice = _misplaced(name, elements[name], known)
            elif known:
                advice = _misspelt(name, elements[name], known)
            if advice:
                found.append(printable(f"The column {name!r} of net.{table} is not used. {advice}"))
    return found


def _misplaced(name: str, values: pd.Series, known: dict[str, str]) -> str:
    """Which tables take an input column; empty if its cells ask for nothing."""
    cells = values.dropna().astype(object)
    cells = cells[cells != ""]
    if _INPUTS[name].kind in ("amount", "probability"):  # a flag that is false does ask for something
        cells = cells[pd.to_numeric(cells, errors="coerce") != 0]
    takers = [f"net.{table}" for table, columns in _TAKEN.items() if name in columns]
    ends = [other for other in known if other.startswith(f"{_INPUTS[name].name}_")]
    for_ends = f" The ends here take {listing(ends)}." if ends else ""
    return f"It is read only from {listing(takers)}.{for_ends}" if len(cells) else ""


def _misspelt(name: str, values: pd.Series, known: dict[str, str]) -> str:
    """The input columns that a name may stand for; empty if there is none."""
    cells = values.to_numpy()
    cells = cells[pd.notna(cells)][:_CELLS_LOOKED_AT].tolist()
    if not cells or is_remark(name):
        return ""
    meant = likely_columns(keyword(name), known, cells, False)
    return did_you_mean(meant) if meant else ""


def flawless_slack(reader: NetReader, units: Units) -> list[str]:
    """A warning if much of the capacity is an `ext_grid` that looks like a unit, yet never fails."""
    rates = [reader.given("ext_grid", name) for name in ("failure_rate_per_year", "forced_outage_rate")]
    without_rate = reader.net.ext_grid.index[np.isnan(rates).all(axis=0)]
    is_limited = np.isfinite(units.capacity_mw)
    is_flawless = is_limited & (units.element_type == "ext_grid") & np.isin(units.element_index, without_rate)
    flawless_mw = units.capacity_mw[is_flawless].sum()
    total_mw = units.capacity_mw[is_limited].sum()
    if flawless_mw <= _NOTICEABLE_SHARE * total_mw or not units.failure_rate_per_year.any():
        return []
    return [
        f"{flawless_mw:,.0f} of the {total_mw:,.0f} MW of capacity never fail, since an ext_grid has no"
        " default rate. If it stands for a power station, as a converted case's slack unit does, give it"
        " failure_rate_per_year and repair_time_h."
    ]
