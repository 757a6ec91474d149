"""The generating units: what each can give, whether it can hold an island up, and how it fails.

A unit goes from up to down or derated, and back: the three-state model of Billinton and Allan (Reliability
Evaluation of Power Systems, 2nd edition, chapter 2).
"""

from dataclasses import dataclass, replace

import numpy as np

from protrel.arrays import NONE, Flags, Floats, Ints
from protrel.errors import Problem
from protrel.grid.circuits import Words
from protrel.grid.columns import UNIT_TYPES
from protrel.grid.defaults import RATE, REPAIR, Failures, other_failures
from protrel.grid.reading import NetReader
from protrel.units import HOURS_PER_YEAR

_DOWN = "forced_outage_rate"
_DERATED = "derated_outage_rate"
_AGREEMENT = 0.05  # tables round their figures: the RBTS's forced outage rates are up to 2 % from its rates


@dataclass(frozen=True)
class Units:
    """Generating units in service, and storage that is a source."""

    element_type: Words
    element_index: Ints
    bus: Ints
    is_source: Flags
    capacity_mw: Floats
    failure_rate_per_year: Floats  # while it is up
    repair_time_h: Floats
    derating_rate_per_year: Floats  # while it is up
    derated_time_h: Floats
    derated_mw: Floats  # what it can give while it is derated


def read_units(reader: NetReader, with_power: bool) -> Units:
    """The units. Without `with_power` they never fail, and one whose size is not known has no limit."""
    parts = [_units_of(reader, kind, with_power) for kind in (*UNIT_TYPES, "storage")]
    units = Units(*(np.concatenate(column) for column in zip(*parts, strict=True)))
    if not units.is_source.any():
        remedy = "Add an ext_grid or a gen that can produce power, or set is_source on a unit."
        reader.problems.append(Problem("the network has no source in service", remedy, "ext_grid"))
    return units


def _units_of(reader: NetReader, kind: str, with_power: bool) -> list[np.ndarray]:
    """The fields of `Units` for one element type."""
    bus = reader.buses(kind)
    is_source = source_flags(reader, kind)
    used = (bus != NONE) & (is_source | (kind != "storage"))
    # A gen's size decides whether it is a source, so it is needed under every criterion.
    is_sized = with_power | ((kind == "gen") & ~reader.flags(kind, "slack", False))
    capacity_mw = unit_capacity_mw(reader, kind, used & is_sized)
    outages = list(np.zeros((5, len(bus))))
    if with_power:
        _note_limits(reader, kind, used, capacity_mw)
    if with_power and kind != "storage":
        matters = used & (is_source | (capacity_mw > 0))
        failures = unit_failures(reader, kind, matters, capacity_mw)
        derating = _derating(reader, kind, matters, capacity_mw, failures)
        outages = [failures.rate_per_year * matters, failures.repair_time_h, *derating]
    if not with_power:
        words = "external grids" if kind == "ext_grid" else "units that are sources"
        text = f"{words} never fail and can carry any load, since only connectivity is studied"
        reader.assume(text, kind, (used & is_source).sum(), "criterion")
    index = reader.net[kind].index.to_numpy(np.int64)
    columns = np.full(len(bus), kind, object), index, bus, is_source, capacity_mw.clip(0), *outages
    return [column[used] for column in columns]


def source_flags(reader: NetReader, kind: str) -> Flags:
    """Whether each unit or storage can hold an island up."""
    usual = np.full(len(reader.net[kind]), kind == "ext_grid")
    if kind == "gen":
        unchecked = np.zeros(len(usual), bool)
        usual = reader.flags(kind, "slack", False) | (unit_capacity_mw(reader, kind, unchecked) > 0)
    given = reader.given(kind, "is_source")
    return np.where(np.isnan(given), usual, given == 1) & ~_is_switched_off(reader, kind)


def unit_capacity_mw(reader: NetReader, kind: str, checked: Flags) -> Floats:
    """The most that each unit can give; less than 0 where the net has it draw power."""
    if kind == "storage":
        return _storage_capacity_mw(reader)
    limit_mw = reader.optional(kind, "max_p_mw", np.inf)
    if kind == "ext_grid":
        return limit_mw
    keeps_set_point = np.isnan(reader.optional(kind, "max_p_mw")) | is_fixed(reader, kind)
    needed = checked & keeps_set_point
    set_point_mw = reader.required(kind, "p_mw", needed) * reader.required(kind, "scaling", needed)
    capacity_mw = np.where(keeps_set_point, np.minimum(set_point_mw, limit_mw), limit_mw)
    return np.where(_is_switched_off(reader, kind), 0.0, capacity_mw)


def is_fixed(reader: NetReader, kind: str) -> Flags:
    """The gens or sgens that pandapower's OPF would hold at their set point. A slack never is."""
    return ~reader.flags(kind, "controllable", True) & ~reader.flags(kind, "slack", False)


def _is_switched_off(reader: NetReader, kind: str) -> Flags:
    return np.asarray((reader.optional(kind, "scaling") == 0) & ~reader.flags(kind, "slack", False))


def _storage_capacity_mw(reader: NetReader) -> Floats:
    """Pandapower counts storage as a load, so it discharges at negative powers."""
    capacity_mw = np.zeros(len(reader.net.storage))
    for known_mw in (
        -reader.optional("storage", "min_p_mw"),
        -reader.optional("storage", "p_mw") * reader.optional("storage", "scaling"),
        reader.optional("storage", "max_p_mw"),
        reader.optional("storage", "sn_mva"),
    ):
        capacity_mw = np.where((capacity_mw == 0) & (known_mw > 0), known_mw, capacity_mw)
    return capacity_mw


def _note_limits(reader: NetReader, kind: str, used: Flags, capacity_mw: Floats) -> None:
    if kind == "storage":
        reader.assume("storage that is a source never runs empty and never fails", kind, used.sum())
        text = "storage that is a source gives what it discharges now, else its max_p_mw, else its sn_mva"
        reader.assume(text, kind, (used & ~(reader.optional(kind, "min_p_mw") < 0)).sum(), "min_p_mw")
        return
    text = "an ext_grid has no limit" if kind == "ext_grid" else "a unit gives at most p_mw × scaling"
    reader.assume(text, kind, (used & np.isnan(reader.optional(kind, "max_p_mw"))).sum(), "max_p_mw")
    text = "a unit with negative output stands still"
    reader.assume(text, kind, (used & (capacity_mw < 0)).sum(), "max_p_mw")


def unit_failures(reader: NetReader, kind: str, used: Flags, capacity_mw: Floats) -> Failures:
    """The failures of each unit of one type. A `gen` and a controllable `sgen` have defaults."""
    has_default = (kind == "gen") | ((kind == "sgen") & reader.flags(kind, "controllable", False))
    down_prob = reader.given(kind, _DOWN)
    has_prob = ~np.isnan(down_prob)
    failures = other_failures(reader, kind, used & ~has_prob, np.where(has_default, capacity_mw, np.nan))

    up_prob = 1 - np.nan_to_num(down_prob) - np.nan_to_num(reader.given(kind, _DERATED))
    for name, is_named in ((_DOWN, has_prob), (_DERATED, ~has_prob)):
        remedy = f"Keep {_DOWN} + {_DERATED} below 1, or set in_service to false."
        reader.report(kind, used & is_named & (up_prob <= 0), name, "the unit would never be up", remedy)
    used = used & has_prob & (up_prob > 0)
    # The rate times the repair time: the hours down for each year up.
    down_h = HOURS_PER_YEAR * np.nan_to_num(down_prob) / np.where(up_prob > 0, up_prob, 1)
    given_rate = reader.given(kind, RATE)
    lacks_repair = np.isnan(reader.given(kind, REPAIR)) & (down_prob > 0)
    follows_rate = lacks_repair & (given_rate > 0)
    repair_h = np.where(follows_rate, down_h / np.where(follows_rate, given_rate, 1), failures.repair_time_h)
    text = "generating units are repaired as fast as the unit nearest in size in the IEEE test system RTS-79"
    reader.default(text, kind, np.flatnonzero(used & lacks_repair & ~follows_rate & has_default), REPAIR)
    is_timeless = (down_prob > 0) & (repair_h == 0)
    message = f"it has a {_DOWN} but no repair time"
    reader.report(kind, used & is_timeless, REPAIR, message, "Give the mean outage in hours, above 0.")

    rate = down_h / np.where(repair_h > 0, repair_h, 1)
    disagrees = np.abs(given_rate - rate) > _AGREEMENT * rate
    for row in np.flatnonzero(used & disagrees & ~is_timeless).tolist():
        message = f"this stands for {rate[row]:.4g} failures a year, but {RATE} is {given_rate[row]:.4g}"
        remedy = f"Leave either {_DOWN} or {RATE} empty, or make them agree."
        reader.report(kind, np.arange(len(rate)) == row, _DOWN, message, remedy)
    return replace(
        failures,
        rate_per_year=np.where(has_prob, rate, failures.rate_per_year),
        repair_time_h=repair_h,
        has_default_repair=failures.has_default_repair & ~follows_rate,
    )


def _derating(
    reader: NetReader, kind: str, used: Flags, capacity_mw: Floats, failures: Failures
) -> tuple[Floats, Floats, Floats]:
    """The rate of derating while up, the hours that it lasts, and what the unit can give meanwhile."""
    derated_prob = np.nan_to_num(reader.given(kind, _DERATED))
    can_derate = used & (derated_prob > 0) & (derated_prob < 1)
    derated_mw = reader.given(kind, "derated_p_mw")
    message = f"it has a {_DERATED} but no derated output"
    remedy = "Give the MW that the unit can still give while it is derated."
    reader.report(kind, can_derate & np.isnan(derated_mw), "derated_p_mw", message, remedy)
    is_too_large = derated_mw > np.fmax(capacity_mw, reader.optional(kind, "max_p_mw"))
    message = "this is more than the unit gives when it is up"
    reader.report(kind, can_derate & is_too_large, "derated_p_mw", message, remedy)

    given_h = reader.given(kind, "derated_time_h")
    derated_h = np.where(np.isnan(given_h), failures.repair_time_h, given_h)
    message = f"it has a {_DERATED} but no time that it stays derated"
    remedy = "Give the mean time in hours, above 0."
    reader.report(kind, can_derate & (derated_h == 0), "derated_time_h", message, remedy)
    text = "a unit stays derated as long as it takes to repair"
    reader.assume(text, kind, (can_derate & np.isnan(given_h)).sum(), "derated_time_h")

    can_derate &= derated_h > 0
    up_prob = (1 - derated_prob) / (1 + failures.rate_per_year * failures.repair_time_h / HOURS_PER_YEAR)
    rate = can_derate * derated_prob * HOURS_PER_YEAR / np.where(can_derate, up_prob * derated_h, 1)
    return rate, derated_h * can_derate, np.fmin(derated_mw, capacity_mw).clip(0)
