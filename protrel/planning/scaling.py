"""A case with some of its inputs scaled. The user's net is never touched, and seldom read again."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from protrel.arrays import Floats
from protrel.errors import InputError, Problem
from protrel.methods.case import Case
from protrel.planning.input_arrays import InputArray, input_arrays
from protrel.planning.inputs import COLUMN_BY_NAME, SCALED_SETTINGS, Input
from protrel.planning.net_copies import with_unit_values
from protrel.planning.project_network import given_settings, prepare_again
from protrel.study.preparing import Prepared
from protrel.units import HOURS_PER_YEAR

Factors = Mapping[Input, float]

LOAD_SCALE = Input("load_scale")


class Scaler:
    """Scales the inputs of one case. A probability stops at 1."""

    def __init__(self, study: Prepared, case: Case) -> None:
        self.case = case  # that of the study, or the same with upgrades fitted
        self.arrays = input_arrays(study.net, case.grid)
        self._net = study.net
        self._settings = given_settings(study) | {"executor": None}  # it cannot travel to a worker

    @property
    def inputs(self) -> list[Input]:
        """Every column and setting that has a value above 0, given or default."""
        columns = {array.column for array in self.arrays}
        settings = (name for name in SCALED_SETTINGS if self._setting(name))
        return [Input(name) for name in (*(name for name in COLUMN_BY_NAME if name in columns), *settings)]

    def values(self, chosen: Input) -> Floats:
        """The values above 0 that an input has."""
        if chosen.is_setting:
            values = np.array([self._setting(chosen.name)])
        else:
            own = (array for array in self.arrays if array.column == chosen.name)
            values = np.concatenate([[], *(one.values[one.elements.meant_by(chosen)] for one in own)])
        return values[values > 0]

    def scaled(self, factors: Factors) -> Case:
        """The case with each input times its factor."""
        case = self._read_again(factors)
        grid = case.grid
        changed: dict[tuple[str, ...], Floats] = {}
        for array in self.arrays:
            values = _scaled(array, factors)
            if not array.path or values is array.values:
                continue
            old = changed.get(array.path, _at(grid, array.path))
            if array.breakers is None:
                changed[array.path] = old - array.values + values
            else:
                ratio = np.divide(values, array.values, out=np.ones(len(values)), where=values > 0)
                changed[array.path] = np.minimum(old * np.exp(array.breakers @ np.log(ratio)), 1)
        for path, values in changed.items():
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
            array
            for array in self.arrays
            if not array.path and (_scaled(array, factors) != array.values).any()
        ]
        load_factor = factors.get(LOAD_SCALE, 1.0)
        if not changed and load_factor == 1:
            return self.case
        new_values = [(array, _scaled(array, factors)) for array in changed]
        net = with_unit_values(self._net, self.case, self.arrays, new_values)
        settings = self._settings | {"load_scale": self._setting("load_scale") * load_factor}
        read = prepare_again(net, settings).case
        grid = replace(self.case.grid, units=read.grid.units)
        if load_factor == 1 and all(array.column != "derated_p_mw" for array in changed):
            return self.case.with_figures(grid)
        # With a project, the factors are those of the network as it is, and not those just read.
        own = self.case.demand
        demand = replace(read.demand, factors=own.factors, unit_factors=own.unit_factors)
        return replace(self.case, grid=grid, demand=demand, original=None)


def _scaled(array: InputArray, factors: Factors) -> Floats:
    values = array.values
    for chosen, factor in factors.items():
        if chosen.name == array.column:
            values = np.where(array.elements.meant_by(chosen), values * factor, values)
    return values if values is array.values else np.minimum(values, COLUMN_BY_NAME[array.column].highest)


def _at(owner: Any, path: tuple[str, ...]) -> Any:
    return _at(getattr(owner, path[0]), path[1:]) if path else owner


def _with(owner: Any, path: tuple[str, ...], values: Floats) -> Any:
    return replace(owner, **{path[0]: _with(getattr(owner, path[0]), path[1:], values)}) if path else values
