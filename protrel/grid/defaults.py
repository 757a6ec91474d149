"""Failure rates and repair times: the net's own, else typical orders of magnitude."""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import Flags, Floats
from protrel.grid.columns import SIDES
from protrel.grid.reading import NetReader
from protrel.units import HOURS_PER_YEAR

TRANSMISSION_KV = 60
RATE = "failure_rate_per_year"
RATE_PER_KM = "failure_rate_per_km_year"
REPAIR = "repair_time_h"
_PLURALS = {
    "bus": "busbars",
    "dcline": "DC lines",
    "ext_grid": "external grids",
    "gen": "generators",
    "sgen": "static generators",
    "storage": "storage units",
}


@dataclass(frozen=True)
class _Typical:
    name: str
    rate_per_year: float
    rate_per_km_year: float
    repair_time_h: float

    @property
    def rate_text(self) -> str:
        fixed = [f"{self.rate_per_year:g} times a year"] * (self.rate_per_year > 0)
        by_length = [f"{self.rate_per_km_year:g} times per km and year"] * (self.rate_per_km_year > 0)
        return ", plus ".join(fixed + by_length)


_BRANCHES = (
    _Typical("lines below 60 kV", 0.0, 0.065, 5),
    _Typical("lines from 60 to 200 kV", 0.22, 0.0033, 10),
    _Typical("lines of 200 kV and above", 0.29, 0.0021, 11),
    _Typical("transformers", 0.02, 0.0, 768),
)
_LINE_CLASS_LIMITS_KV = (TRANSMISSION_KV, 200)
_TRANSFORMER = 3

# The units of the IEEE RTS-79: size in MW, mean time to failure and to repair in hours.
_RTS_UNITS = np.array([
    (12, 2940, 60), (20, 450, 50), (50, 1980, 20), (76, 1960, 40), (100, 1200, 50),
    (155, 960, 40), (197, 950, 50), (350, 1150, 100), (400, 1100, 150),
])  # fmt: skip


@dataclass(frozen=True)
class Failures:
    """How often and how long each row of an element table is out, and which figures are defaults."""

    rate_per_year: Floats
    repair_time_h: Floats
    has_default_rate: Flags
    has_default_repair: Flags


def branch_failures(reader: NetReader, element_type: str, used: Flags) -> Failures:
    """The faults of each branch of one type, per circuit."""
    bus_kv = np.append(reader.optional("bus", "vn_kv"), np.nan)
    end_kv = np.array([bus_kv[reader.buses(element_type, f"{side}_bus")] for side in SIDES[element_type]])
    kind = np.digitize(np.fmax.reduce(end_kv), _LINE_CLASS_LIMITS_KV)
    if element_type != "line":
        kind[(element_type != "impedance") | (end_kv[0] != end_kv[1])] = _TRANSFORMER
    rate = reader.given(element_type, RATE)
    per_km = reader.given(element_type, RATE_PER_KM)
    repair_h = reader.given(element_type, REPAIR)
    no_rate = np.isnan(rate) & np.isnan(per_km)
    no_repair = np.isnan(repair_h)
    length_km = np.ones(len(kind))
    if element_type == "line":
        length_km = reader.required("line", "length_km", used & (no_rate | (per_km > 0)), least=0)
        _note_unit_lengths(reader, length_km[used], (no_rate | (per_km > 0))[used])
    rate = np.nan_to_num(rate) + np.nan_to_num(per_km) * length_km
    for number, typical in enumerate(_BRANCHES):
        name = f"impedances, as {typical.name}," if element_type == "impedance" else typical.name
        rows = no_rate & (kind == number)
        rate[rows] = typical.rate_per_year + typical.rate_per_km_year * length_km[rows]
        text = f"{name} have a fault {typical.rate_text}"
        reader.default(text, element_type, np.flatnonzero(rows & used), RATE)
        rows = no_repair & (kind == number)
        repair_h = np.where(rows, typical.repair_time_h, repair_h)
        text = f"{name} are repaired in {typical.repair_time_h:g} h"
        reader.default(text, element_type, np.flatnonzero(rows & used & (rate > 0)), REPAIR)
    return Failures(rate, repair_h, no_rate, no_repair)


def _note_unit_lengths(reader: NetReader, length_km: Floats, counts: Flags) -> None:
    if len(length_km) > 1 and counts.any() and (length_km[counts] == 1).all():
        lines = "every line" if (length_km == 1).all() else "every line whose faults go by its length"
        text = f"{lines} is 1 km long, as in converted cases, so fault rates by length are too low"
        reader.assume(text, "line", counts.sum(), "length_km")


def other_failures(
    reader: NetReader, element_type: str, used: Flags, size_mw: Floats | None = None
) -> Failures:
    """The failures of buses, dclines or units. Only units with a `size_mw` fail by default."""
    rate = reader.given(element_type, RATE)
    repair_h = reader.given(element_type, REPAIR)
    size_mw = np.full(len(rate), np.nan) if size_mw is None else size_mw
    is_sized = ~np.isnan(size_mw)
    no_rate = np.isnan(rate)
    no_repair = np.isnan(repair_h)
    capped_mw = np.minimum(np.nan_to_num(size_mw), _RTS_UNITS[-1, 0])
    nearest = _RTS_UNITS[np.abs(capped_mw[:, None] - _RTS_UNITS[:, 0]).argmin(axis=1)]
    rate = np.where(no_rate, is_sized * HOURS_PER_YEAR / nearest[:, 1], rate)
    repair_h = np.where(no_repair, is_sized * nearest[:, 2], repair_h)
    like = "the unit nearest in size in the IEEE test system RTS-79"
    reader.default(
        f"generating units fail as often as {like}",
        element_type,
        np.flatnonzero(used & is_sized & no_rate),
        RATE,
    )
    needs_repair = used & no_repair & (rate > 0)
    reader.default(
        f"generating units are repaired as fast as {like}",
        element_type,
        np.flatnonzero(needs_repair & is_sized),
        REPAIR,
    )
    reader.assume(
        f"{_PLURALS[element_type]} never fail", element_type, (used & ~is_sized & no_rate).sum(), RATE
    )
    message = f"it has a failure rate but no repair time, and {_PLURALS[element_type]} have no default"
    reader.report(element_type, needs_repair & ~is_sized, REPAIR, message, "Give the mean outage in hours.")
    return Failures(rate, repair_h, no_rate, no_repair & is_sized)
