"""A case with some of its inputs scaled. The user's net is never touched, and seldom read again."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from pandapower import pandapowerNet

from protrel.arrays import Floats
from protrel.errors import InputError, Problem
from protrel.grid.columns import UNIT_TYPES
from protrel.grid.defaults import RATE, REPAIR
from protrel.methods.case import Case
from protrel.planning.figures import DERATED_PROB, DOWN_PROB, Figure, figures_of
from protrel.planning.inputs import COLUMN_BY_NAME, SCALED_SETTINGS, Input
from protrel.planning.project_network import given_settings
from protrel.study.preparing import Prepared, prepare
from protrel.units import HOURS_PER_YEAR

Factors = Mapping[Input, float]

LOAD_SCALE = Input("load_scale")
_MOST_DOWN = 0.99  # a unit that is never up has no failure rate


def editable(net: pandapowerNet, tables: Iterable[str]) -> pandapowerNet:
    """A net that has its own copy of these tables, and shares the rest."""
    changed = copy.copy(net)
    for kind in tables:
        changed[kind] = net[kind].copy()
    return changed


class Scaler:
    """Scales the inputs of one case. A probability stops at 1."""

    def __init__(self, study: Prepared, case: Case) -> None:
        self.case = case  # that of the study, or the same with upgrades fitted
        self.figures = figures_of(study.net, case.grid)
        self._net = study.net
        self._settings = given_settings(study) | {"executor": None}  # it cannot travel to a worker

    @property
    def inputs(self) -> list[Input]:
        """Every column and setting that has a value above 0, given or default."""
        columns = {figure.column for figure in self.figures}
        settings = (name for name in SCALED_SETTINGS if self._setting(name))
        return [Input(name) for name in (*(name for name in COLUMN_BY_NAME if name in columns), *settings)]

    def values(self, chosen: Input) -> Floats:
        """The values above 0 that an input has."""
        if chosen.is_setting:
            values = np.array([self._setting(chosen.name)])
        else:
            own = (figure for figure in self.figures if figure.column == chosen.name)
            values = np.concatenate([[], *(one.values[one.elements.meant_by(chosen)] for one in own)])
        return values[values > 0]

    def scaled(self, factors: Factors) -> Case:
        """The case with each input times its factor."""
        case = self._read_again(factors)
        grid = case.grid
        arrays: dict[tuple[str, ...], Floats] = {}
        for figure in self.figures:
            values = _scaled(figure, factors)
            if not figure.path or values is figure.values:
                continue
            old = arrays.get(figure.path, _at(grid, figure.path))
            if figure.breakers is None:
                arrays[figure.path] = old - figure.values + values
            else:
                ratio = np.divide(values, figure.values, out=np.ones(len(values)), where=values > 0)
                arrays[figure.path] = np.minimum(old * np.exp(figure.breakers @ np.log(ratio)), 1)
        for path, values in arrays.items():
            grid = _with(grid, path, values)
        times = {
            chosen.name: self._setting(chosen.name) * factor
            for chosen, factor in factors.items()
            if chosen.is_setting and chosen != LOAD_SCALE
        }
        case = case.with_figures(grid, **times)
        if case.storms_per_year * (case.storm_time_h or 0) >= HOURS_PER_YEAR:
            remedy = "Lower the error factors of storms_per_year and storm_time_h."
            raise InputError(Problem("once they are scaled, the storms would take the whole year", remedy))
        return case

    def _setting(self, name: str) -> float:
        if name == LOAD_SCALE.name:
            return float(self._settings.get(name) or 1)
        if name == "storm_time_h" and not self.case.storms_per_year:
            return 0.0
        return float(getattr(self.case, name) or 0)

    def _read_again(self, factors: Factors) -> Case:
        """The case with the factors on loads and units, which only reading the net can apply."""
        changed = [
            figure
            for figure in self.figures
            if not figure.path and (_scaled(figure, factors) != figure.values).any()
        ]
        load_factor = factors.get(LOAD_SCALE, 1.0)
        if not changed and load_factor == 1:
            return self.case
        net = editable(self._net, UNIT_TYPES)
        self._spell_out_units(net, {figure.column for figure in changed})
        for figure in changed:
            _write(net, figure, _scaled(figure, factors))
        _keep_units_possible(net, self.case)
        read = prepare(net, self._settings | {"load_scale": self._setting("load_scale") * load_factor}).case
        grid = replace(self.case.grid, units=read.grid.units)
        if load_factor == 1 and all(figure.column != "derated_p_mw" for figure in changed):
            return self.case.with_figures(grid)
        return replace(self.case, grid=grid, demand=read.demand, original=None)

    def _spell_out_units(self, net: pandapowerNet, changed: set[str]) -> None:
        """Where a unit has both a failure rate and a forced outage rate, keep the one that changes."""
        of_units = {
            figure.column: figure
            for figure in self.figures
            if not figure.path and figure.column in (RATE, REPAIR, DOWN_PROB)
        }
        if RATE in of_units and DOWN_PROB in of_units:
            has_both = (of_units[RATE].values > 0) & (of_units[DOWN_PROB].values > 0)
            keeps_rate = DOWN_PROB not in changed and bool(changed & {RATE, REPAIR})
            for figure in of_units.values():
                is_dropped = figure.column == (DOWN_PROB if keeps_rate else RATE)
                _write(
                    net,
                    replace(figure, values=has_both.astype(float)),
                    figure.values * (np.nan if is_dropped else 1),
                )


def _scaled(figure: Figure, factors: Factors) -> Floats:
    values = figure.values
    for chosen, factor in factors.items():
        if chosen.name == figure.column:
            values = np.where(figure.elements.meant_by(chosen), values * factor, values)
    return values if values is figure.values else np.minimum(values, COLUMN_BY_NAME[figure.column].highest)


def _write(net: pandapowerNet, figure: Figure, values: Floats) -> None:
    elements = figure.elements
    for kind in set(elements.element_type[figure.values > 0].tolist()):
        at = (elements.element_type == kind) & (figure.values > 0)
        column = net[kind].reindex(columns=[figure.column])[figure.column].astype("Float64").astype(float)
        column.loc[elements.element_index[at]] = values[at]
        net[kind][figure.column] = column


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


def _at(owner: Any, path: tuple[str, ...]) -> Any:
    return _at(getattr(owner, path[0]), path[1:]) if path else owner


def _with(owner: Any, path: tuple[str, ...], values: Floats) -> Any:
    return replace(owner, **{path[0]: _with(getattr(owner, path[0]), path[1:], values)}) if path else values
