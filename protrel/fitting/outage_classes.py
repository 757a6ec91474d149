"""The elements that a history covers, in classes of those that are expected to fail alike."""

import numpy as np
import pandas as pd

from protrel.arrays import Floats
from protrel.fitting.history_outages import circuit_counts
from protrel.grid.columns import UNIT_TYPES
from protrel.grid.element_names import bus_columns
from protrel.grid.reading import NetReader
from protrel.grid.values import failures_of
from protrel.relays.records import warn
from protrel.tables.text import first_few
from protrel.tables.words import loose_name

_LINE_TYPES = {"ol": "overhead", "cs": "cable"}
_MOST_NAMED = 10


def covered_elements(
    reader: NetReader, element_type: str, named: pd.Series, history_name: str
) -> pd.DataFrame:
    """The elements of one type that a history is taken to cover, with their `class` and size.

    It covers a voltage level, or a `type` of unit, if it names an element there: then the others in service
    had no outage. One out of service with no rate of its own, such as a planned line, has no record: it is
    listed with 0 `circuits`, and so gets the figures of its class. `length_km` is NaN where not used.
    """
    elements = reader.net[element_type]
    own_type = pd.Series(elements.get("type"), elements.index, dtype=object).fillna("").map(loose_name)
    if element_type in UNIT_TYPES:
        level = own_type
    else:
        level = pd.Series([f"{kv:g} kV" for kv in _voltage_kv(reader, element_type)], elements.index)
    level = (f"{element_type}, " + level).str.removesuffix(", ")
    table = pd.DataFrame({"class": level, "circuits": circuit_counts(reader.net, element_type)})
    table["length_km"] = np.nan
    if element_type == "line":
        length_km = reader.optional("line", "length_km")
        table["length_km"] = np.where(np.isfinite(length_km) & (length_km > 0), length_km, np.nan)
        table["class"] += (", " + own_type.replace(_LINE_TYPES)).where(own_type != "", "")
        table["class"] += np.where(table["length_km"].isna(), ", no length", "")
    is_named = elements.index.isin(named)
    is_covered = level.isin(level[is_named])
    in_service = reader.flags(element_type, "in_service", True)
    if others := sorted(set(level[in_service & ~is_covered])):
        listed = first_few([repr(name) for name in others], _MOST_NAMED)
        warn(history_name, f"no row is about the class {listed}, which therefore keeps its figures.")
    has_record = is_named | (is_covered & in_service)
    lacks_rate = failures_of(reader, element_type).has_default_rate
    table["circuits"] *= has_record
    return table[has_record | (lacks_rate & table["class"].isin(table["class"][has_record]))]


def _voltage_kv(reader: NetReader, element_type: str) -> Floats:
    """The highest voltage that each element touches."""
    net = reader.net
    bus_kv = pd.Series(reader.optional("bus", "vn_kv"), net.bus.index)
    buses = [net[element_type][column] for column in bus_columns(element_type)] or [net.bus.index]
    return np.asarray(np.fmax.reduce([bus_kv.reindex(at).to_numpy() for at in buses]))
