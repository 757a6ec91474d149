"""Light copies of a net with other figures, for what only reading the net again can apply."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from pandapower import pandapowerNet

from protrel.arrays import Floats
from protrel.grid.columns import UNIT_TYPES
from protrel.grid.defaults import RATE, REPAIR
from protrel.methods.case import Case
from protrel.planning.input_arrays import DERATED_PROB, DOWN_PROB, InputArray

_MOST_DOWN = 0.99  # a unit that is never up has no failure rate


def editable(net: pandapowerNet, tables: Iterable[str]) -> pandapowerNet:
    """A net that has its own copy of these tables, and shares the rest."""
    changed = copy.copy(net)
    for kind in tables:
        changed[kind] = net[kind].copy()
    return changed


def with_unit_values(
    net: pandapowerNet,
    case: Case,
    arrays: Sequence[InputArray],
    new_values: Sequence[tuple[InputArray, Floats]],
) -> pandapowerNet:
    """A copy of the net in which some of the units' arrays have new values."""
    net = editable(net, UNIT_TYPES)
    _drop_redundant_rate(net, arrays, {array.column for array, _ in new_values})
    for array, values in new_values:
        _write(net, array, values)
    _keep_units_possible(net, case)
    return net


def _drop_redundant_rate(net: pandapowerNet, arrays: Sequence[InputArray], changed: set[str]) -> None:
    """Where a unit has both a failure rate and a forced outage rate, keep the one that changes."""
    of_units = {
        array.column: array
        for array in arrays
        if not array.path and array.column in (RATE, REPAIR, DOWN_PROB)
    }
    if RATE not in of_units or DOWN_PROB not in of_units:
        return
    has_both = (of_units[RATE].values > 0) & (of_units[DOWN_PROB].values > 0)
    keeps_rate = DOWN_PROB not in changed and bool(changed & {RATE, REPAIR})
    dropped = DOWN_PROB if keeps_rate else RATE
    for array in of_units.values():
        values = np.full(len(has_both), np.nan) if array.column == dropped else array.values
        _write(net, replace(array, values=has_both.astype(float)), values)


def _write(net: pandapowerNet, array: InputArray, values: Floats) -> None:
    elements = array.elements
    for kind in set(elements.element_type[array.values > 0].tolist()):
        at = (elements.element_type == kind) & (array.values > 0)
        column = net[kind].reindex(columns=[array.column])[array.column].astype("Float64").astype(float)
        column.loc[elements.element_index[at]] = values[at]
        net[kind][array.column] = column


def _keep_units_possible(net: pandapowerNet, case: Case) -> None:
    units = case.grid.units
    for kind in UNIT_TYPES:
        table = net[kind]
        names = [name for name in (DOWN_PROB, DERATED_PROB) if name in table]
        total = table[names].astype("Float64").sum(axis=1).astype(float)
        if (total >= 1).any():
            table[names] = table[names].div(np.where(total >= 1, total / _MOST_DOWN, 1), axis=0)
        if "derated_p_mw" in table:
            own = units.element_type == kind
            derated_mw = table.loc[units.element_index[own], "derated_p_mw"].astype("Float64").astype(float)
            table.loc[units.element_index[own], "derated_p_mw"] = np.minimum(
                derated_mw, units.capacity_mw[own]
            )
