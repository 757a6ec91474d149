"""Figures that can hardly be meant, and the unit that they are likely to be in."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.errors import printable
from protrel.grid.columns import BRANCH_TYPES, SIDES, UNIT_TYPES
from protrel.grid.defaults import TRANSMISSION_KV
from protrel.grid.element_names import describe


@dataclass(frozen=True)
class _Limit:
    """The figures outside `plausible` are likely in `unit`, and `factor` would convert them."""

    column: str
    element_types: tuple[str, ...]
    plausible: tuple[float, float]
    usual: str
    unit: str
    factor: float | None = None
    vn_kv: tuple[float, float] = (0, np.inf)


def _at_each_end(
    column: str, plausible: tuple[float, float], usual: str, unit: str, factor: float
) -> list[_Limit]:
    """The same limit for a column of branch ends and for its forms with a suffix."""
    sides = dict.fromkeys(side for kind in BRANCH_TYPES for side in SIDES[kind])
    names = [column, *(f"{column}_{side}" for side in sides)]
    return [_Limit(name, BRANCH_TYPES, plausible, usual, unit, factor) for name in names]


_FAILING = (*BRANCH_TYPES, "dcline", "bus", *UNIT_TYPES)
_PER_100_KM = "per 100 km and year"
_HIGH_VOLTAGE = (TRANSMISSION_KV, np.inf)
_DISTRIBUTION = (0, TRANSMISSION_KV)
_LONGEST_H = 20_000  # over two years

# Each limit is about six to ten times the usual figure: systems differ by a factor of several, and a slip
# of the unit by 24 or more. The usual figures are those of docs/inputs.md.
_LIMITS = (
    _Limit(
        "failure_rate_per_km_year", ("line",), (0, 0.15), "0.01 to 0.025", _PER_100_KM, 0.01, _HIGH_VOLTAGE
    ),
    _Limit("failure_rate_per_km_year", ("line",), (0, 0.65), "about 0.065", _PER_100_KM, 0.01, _DISTRIBUTION),
    _Limit(
        "temporary_fault_rate_per_km_year",
        ("line",),
        (0, 0.3),
        "0.01 to 0.03",
        _PER_100_KM,
        0.01,
        _HIGH_VOLTAGE,
    ),
    _Limit(
        "temporary_fault_rate_per_km_year", ("line",), (0, 2), "below 0.5", _PER_100_KM, 0.01, _DISTRIBUTION
    ),
    _Limit("length_km", ("line",), (0, 2000), "below 400", "in metres", 0.001, _HIGH_VOLTAGE),
    _Limit("length_km", ("line",), (0, 200), "below 30", "in metres", 0.001, _DISTRIBUTION),
    _Limit("failure_rate_per_year", ("line", "dcline"), (0, 50), "below 5", "per 100 years", 0.01),
    _Limit(
        "failure_rate_per_year", ("trafo", "trafo3w"), (0, 1), "about 0.02", "per 100 units and year", 0.01
    ),
    _Limit("failure_rate_per_year", ("bus",), (0, 1), "below 0.1", "per 100 units and year", 0.01),
    _Limit("failure_rate_per_year", UNIT_TYPES, (0, 200), "2 to 20", "a time to failure (MTTF) in hours"),
    _Limit("forced_outage_rate", UNIT_TYPES, (0, 0.6), "0.01 to 0.12", "in per cent, or an availability"),
    _Limit("repair_time_h", _FAILING, (0, _LONGEST_H), "5 to 1,000", "in minutes", 1 / 60),
    _Limit("repair_time_h", _FAILING, (0.05, np.inf), "5 to 1,000", "in years", 8760),
    _Limit("common_mode_repair_time_h", BRANCH_TYPES, (0, _LONGEST_H), "5 to 1,000", "in minutes", 1 / 60),
    _Limit("maintenance_rate_per_year", BRANCH_TYPES, (0, 52), "below 5", "in hours a year"),
    _Limit("maintenance_time_h", BRANCH_TYPES, (0, 4380), "8 to 200", "in minutes", 1 / 60),
    *_at_each_end("missed_trip_prob", (0, 0.25), "below 0.03", "in per cent", 0.01),
    *_at_each_end("unwanted_trip_prob", (0, 0.25), "below 0.03", "in per cent", 0.01),
    *_at_each_end("spurious_trips_per_year", (0, 1), "below 0.1", "per 100 terminals and year", 0.01),
    _Limit("stuck_prob", ("switch",), (0, 0.25), "below 0.01", "in per cent", 0.01),
    _Limit("interruption_cost_per_mwh", ("load",), (50, np.inf), "1,000 or more", "per kWh", 1000),
)


def implausible_figures(net: pandapowerNet) -> list[str]:
    """A warning for each input column that has such figures, with the first of them."""
    messages = []
    for limit in _LIMITS:
        found = [
            (kind, index, value) for kind in limit.element_types for index, value in _beyond(net, kind, limit)
        ]
        if not found:
            continue
        kind, index, value = found[0]
        others = f" and {len(found) - 1} more" * (len(found) > 1)
        converted = f"give {value * limit.factor:.4g}" if limit.factor else "convert it"
        text = (
            f"{limit.column} is {value:g} for {describe(net, (kind, index))}{others}, where {limit.usual} is"
            f" usual. Is it {limit.unit}? Then {converted}, or state the unit in the table's header."
        )
        messages.append(printable(text))
    return messages


def _beyond(net: pandapowerNet, element_type: str, limit: _Limit) -> list[tuple[int, float]]:
    elements = net[element_type]
    if limit.column not in elements:
        return []
    values = _numbers(elements[limit.column])
    is_beyond = (values > 0) & ((values < limit.plausible[0]) | (values > limit.plausible[1]))
    if element_type == "line" and is_beyond.any():
        line_kv = _numbers(net.bus["vn_kv"].reindex(elements["from_bus"]))
        is_beyond &= (line_kv >= limit.vn_kv[0]) & (line_kv < limit.vn_kv[1])
    return list(zip(elements.index[is_beyond].tolist(), values[is_beyond].tolist(), strict=True))


def _numbers(cells: pd.Series) -> np.ndarray:
    return np.asarray(pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan))
