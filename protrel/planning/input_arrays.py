"""Where each input column ends up in a grid's arrays, defaults included, so that it can be scaled there."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import NONE, Flags, Floats, Ints, Sparse, incidence
from protrel.grid.circuits import SWITCH_CODES, Words, read_switches
from protrel.grid.columns import BRANCH_TYPES
from protrel.grid.defaults import RATE, RATE_PER_KM, REPAIR
from protrel.grid.model import Grid
from protrel.grid.reading import NetReader
from protrel.planning.inputs import Input

DOWN_PROB = "forced_outage_rate"
DERATED_PROB = "derated_outage_rate"
STUCK_PROB = "stuck_prob"


@dataclass(frozen=True)
class Elements:
    """The element of each entry of an array, and for a branch end its side."""

    element_type: Words
    element_index: Ints
    side: Words | None = None

    def __getitem__(self, chosen: Ints) -> "Elements":
        return Elements(self.element_type[chosen], self.element_index[chosen])

    def meant_by(self, chosen: Input) -> Flags:
        """The entries that an input is about."""
        is_meant = np.ones(len(self.element_index), bool)
        for name, values in vars(self).items():
            if getattr(chosen, name) is not None:
                is_meant &= values == getattr(chosen, name)
        return is_meant


@dataclass(frozen=True)
class InputArray:
    """One column's part of one array of the grid."""

    column: str
    # The attributes that lead from the grid to the array; none if the net is read again.
    path: tuple[str, ...]
    values: Floats  # 0 where the column plays no part
    elements: Elements
    is_default: Flags
    # Breaker × entry, where the array is a product: switches in series all stick.
    breakers: Sparse | None = None


def input_arrays(net: pandapowerNet, grid: Grid) -> list[InputArray]:
    """Every array of the grid that bears on the energy, as read from this net."""
    columns = _Columns(NetReader(net))
    found = [
        *_of_circuits(columns, grid),
        *_of_protection(columns, grid),
        *_of_buses(columns, grid),
        *_of_units(columns, grid),
    ]
    return [array for array in found if array.values.any()]


class _Columns:
    def __init__(self, reader: NetReader) -> None:
        self.reader = reader

    def given(self, elements: Elements, column: str) -> Floats:
        """What the net itself says of each entry; NaN for nothing."""
        values = np.full(len(elements.element_index), np.nan)
        for kind in set(elements.element_type.tolist()):
            at = np.flatnonzero(elements.element_type == kind)
            rows = self.reader.net[kind].index.get_indexer(elements.element_index[at])
            if elements.side is None:
                values[at] = self.reader.given(kind, column)[rows]
                continue
            for side in set(elements.side[at].tolist()):
                is_side = elements.side[at] == side
                values[at[is_side]] = self.reader.given_at_end(kind, column, side)[rows[is_side]]
        return values

    def array(self, column: str, path: str, values: Floats, elements: Elements, *others: str) -> InputArray:
        """It is a default where neither the column nor any of the others is given."""
        is_default = np.isnan([self.given(elements, name) for name in (column, *others)]).all(axis=0)
        steps = tuple(path.split(".")) if path else ()
        return InputArray(column, steps, np.nan_to_num(values), elements, np.asarray(is_default))


def _of_circuits(columns: _Columns, grid: Grid) -> list[InputArray]:
    circuits = grid.circuits
    outages = grid.branch_outages
    elements = Elements(circuits.element_type, circuits.element_index)
    is_line = circuits.element_type == "line"
    length_km = np.zeros(len(circuits))
    length_km[is_line] = columns.reader.optional("line", "length_km", 0.0)[circuits.row[is_line]]

    def by_length(fixed: str, per_km: str, path: str, total: Floats) -> list[InputArray]:
        """A default rate counts as a fixed one, as it does in the assumptions and the template."""
        part = np.nan_to_num(columns.given(elements, per_km)) * length_km
        rest = np.where(part > 0, np.nan_to_num(columns.given(elements, fixed)), total)
        return [columns.array(fixed, path, rest, elements), columns.array(per_km, path, part, elements)]

    faults = circuits.fault_rate_per_year
    planned = outages.maintenance_rate_per_year
    groups = outages.common_modes
    members = np.flatnonzero(groups.of_circuit != NONE)
    members = members[
        np.lexsort((circuits.element_index[members], circuits.element_type[members].astype(str)))
    ]
    # A group stands under its first member, as in `contributions`.
    first_members = elements[members[np.unique(groups.of_circuit[members], return_index=True)[1]]]
    never = np.zeros(len(groups), bool)
    return [
        *by_length(RATE, RATE_PER_KM, "circuits.fault_rate_per_year", faults),
        columns.array(REPAIR, "circuits.repair_time_h", circuits.repair_time_h * (faults > 0), elements),
        *by_length(
            "temporary_fault_rate_per_year",
            "temporary_fault_rate_per_km_year",
            "branch_outages.temporary_rate_per_year",
            outages.temporary_rate_per_year,
        ),
        *(
            columns.array(name, f"branch_outages.{name}", values, elements)
            for name, values in (
                ("storm_fault_share", outages.storm_fault_share),
                ("maintenance_rate_per_year", planned),
                ("maintenance_time_h", outages.maintenance_time_h * (planned > 0)),
            )
        ),
        *(
            InputArray(
                f"common_mode_{name}", ("branch_outages", "common_modes", name), values, first_members, never
            )
            for name, values in (("rate_per_year", groups.rate_per_year), (REPAIR, groups.repair_time_h))
        ),
    ]


def _of_protection(columns: _Columns, grid: Grid) -> list[InputArray]:
    circuit = grid.ends.circuit
    ends = Elements(grid.circuits.element_type[circuit], grid.circuits.element_index[circuit], grid.ends.side)
    is_used = (grid.zones.end_terminal != NONE) & np.isin(ends.element_type, BRANCH_TYPES)
    found = [
        columns.array(name, f"end_figures.{name}", values * is_used, ends)
        for name, values in vars(grid.end_figures).items()
    ]
    return [*found, _of_breakers(columns.reader, grid, ends)] if grid.zones.stuck_prob.any() else found


def _of_breakers(reader: NetReader, grid: Grid, ends: Elements) -> InputArray:
    zones = grid.zones
    switches = read_switches(reader).assign(row=np.arange(len(reader.net.switch)))
    switches = switches[switches.stuck_prob > 0]
    at_ends = pd.DataFrame({
        "et": [SWITCH_CODES.get(kind) for kind in ends.element_type[zones.breaker_ends]],
        "element": ends.element_index[zones.breaker_ends],
        "at": grid.ends.bus[zones.breaker_ends],
        "breaker": len(zones.coupler_rows) + np.arange(len(zones.breaker_ends)),
    }).astype({"et": object}).merge(switches)  # fmt: skip
    index = reader.net.switch.index.to_numpy(np.int64)
    breakers = incidence(
        np.append(np.arange(len(zones.coupler_rows)), at_ends.breaker),
        np.append(zones.coupler_rows, at_ends.row),
        (len(zones.stuck_prob), len(index)),
    )
    values = np.nan_to_num(reader.given("switch", STUCK_PROB)) * (breakers.T @ zones.stuck_prob > 0)
    elements = Elements(np.full(len(index), "switch", object), index)
    return InputArray(
        STUCK_PROB, ("zones", STUCK_PROB), values, elements, np.zeros(len(index), bool), breakers
    )


def _of_buses(columns: _Columns, grid: Grid) -> list[InputArray]:
    buses = Elements(np.full(len(grid.bus_index), "bus", object), grid.bus_index)
    rate = grid.bus_failures.rate_per_year
    return [
        columns.array(RATE, "bus_failures.rate_per_year", rate, buses),
        columns.array(
            REPAIR, "bus_failures.repair_time_h", grid.bus_failures.repair_time_h * (rate > 0), buses
        ),
    ]


def _of_units(columns: _Columns, grid: Grid) -> list[InputArray]:
    """A unit's figures follow from each other, so the net is read again when one of them changes."""
    units = grid.units
    elements = Elements(units.element_type, units.element_index)
    fails = units.failure_rate_per_year > 0
    derates = units.derating_rate_per_year > 0
    down_prob = columns.given(elements, DOWN_PROB)
    has_rate = np.isnan(down_prob) | ~np.isnan(columns.given(elements, RATE))
    return [
        columns.array(name, "", values, elements)
        for name, values in (
            (RATE, units.failure_rate_per_year * has_rate),
            (REPAIR, units.repair_time_h * (fails | derates)),
            (DOWN_PROB, down_prob * fails),
            (DERATED_PROB, columns.given(elements, DERATED_PROB) * derates),
            ("derated_p_mw", np.where(derates, units.derated_mw, 0.0)),  # infinite for an unlimited unit
            ("derated_time_h", units.derated_time_h * derates),
        )
    ]
