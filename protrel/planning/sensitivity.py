"""How strongly the energy not supplied depends on each input: its elasticity, d ln(energy) / d ln(input)."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import NONE, Floats
from protrel.errors import Problem
from protrel.planning.coverage import covered_text
from protrel.planning.cut_set_models import CutSetModels
from protrel.planning.element_slopes import element_slopes
from protrel.planning.inputs import COLUMN_BY_NAME, Input
from protrel.planning.reruns import is_sampled, rerun, uses_cut_sets
from protrel.planning.scaling import LOAD_SCALE, Factors, Scaler
from protrel.progress import progress
from protrel.study.basis import basis_of
from protrel.study.preparing import Prepared, prepare
from protrel.study.result import Result
from protrel.study.runner import warn
from protrel.study.settings import SettingsDict, with_settings

STD_ERROR = "elasticity_std_error"
WHOLE_STUDY = "study"  # the element type of a setting

# Central differences of the logarithms. A simulated event either happens or not, so it needs a wider step to
# be seen at all. The load keeps the narrow one: it moves no event, and the energy is far from linear in it.
_STEP = 0.005
_SIMULATED_STEP = 0.1
_NOISY = 0.05  # a standard error above this is warned of


@dataclass(frozen=True)
class _Elasticities:
    ens_mwh_per_year: float
    elasticity: Floats
    std_error: Floats
    warnings: tuple[str, ...]


@with_settings
def sensitivity(
    net: pandapowerNet, by_element: bool = False, **settings: Unpack[SettingsDict]
) -> pd.DataFrame:
    """Find the per cent by which the system's energy not supplied moves for one per cent more of each input.

    An input that stands at its default is varied too. One that is 0 everywhere, or that the criterion does
    not read, has no row.

    Args:
        net: The network. It is not changed.
        by_element: Give a row for each element of each column. They add up to the column's own figure.
            Unless the criterion is "connectivity" and the method "analytical", each row takes two studies.
        **settings: Those of `run`.

    Returns:
        A row for each input column or setting, the largest first, indexed by `name`; with `by_element`
        also by `element_type` and `element_index`. It has the `elasticity`, its standard error where anything
        is sampled, and `default_share`: the share of the input's values that are defaults. Without
        `by_element`, `covers` counts the elements that have the input, as in "10 lines and 7 busbars".

    Raises:
        InputError: The net or a setting is wrong.

    Example:
        >>> import protrel
        >>> table = protrel.sensitivity(protrel.networks.rbts())
        >>> print(f"{table.elasticity['load_scale']:.2f}")
        1.00
    """
    is_flag = isinstance(by_element, bool | np.bool_)
    problems = () if is_flag else (Problem(f"by_element cannot be {by_element!r}", "Give true or false."),)
    study = prepare(net, settings, problems)
    table = elasticity_table(study, by_element)
    table.attrs["basis"] = basis_of(study)
    warn(table.attrs["warnings"])
    return table


def elasticities(result: Result) -> pd.DataFrame | None:
    """The table of `sensitivity` for a result, or None if that would take whole studies."""
    study = result._study
    if study is None or not uses_cut_sets(study):
        return None
    return elasticity_table(replace(study, case=replace(study.case)))  # the result is to keep no caches


def elasticity_table(study: Prepared, by_element: bool = False) -> pd.DataFrame:
    """The table of `sensitivity`. Its `attrs` hold the energy and the warnings."""
    scaler = Scaler(study, study.case)
    rows = _rows(study, scaler, by_element)
    models = CutSetModels(scaler, {}) if uses_cut_sets(study) else None
    if models is not None and by_element:
        found = _by_slopes(study, scaler, models, rows)
    else:
        found = _by_differences(study, scaler, models, rows)

    rows.insert(3, "elasticity", found.elasticity + 0.0)
    if is_sampled(study):
        rows.insert(4, STD_ERROR, found.std_error)
    warnings = list(found.warnings)
    if not found.ens_mwh_per_year > 0:
        warnings.append("No energy is lost, so no input has an elasticity.")
    elif found.std_error.max() > _NOISY:
        warnings.append(
            f"The elasticities have standard errors of up to {found.std_error.max():.2g}."
            " A lower tolerance, or more years, makes them smaller."
        )
    rows = rows.sort_values("elasticity", key=lambda values: -values.abs().round(9), kind="stable")
    if by_element:
        names = study.names
        keys = zip(rows.element_type, rows.element_index, strict=True)
        rows.insert(
            3, "element", ["" if kind == WHOLE_STUDY else names.of(kind, index) for kind, index in keys]
        )
        table = rows.set_index(["name", "element_type", "element_index"])
    else:
        table = rows.drop(columns=["element_type", "element_index"]).set_index("name")
        table["covers"] = [covered_text(scaler, Input(name)) for name in table.index]
    table.attrs.update(ens_mwh_per_year=found.ens_mwh_per_year, warnings=(*warnings, *study.warnings))
    return table


def _rows(study: Prepared, scaler: Scaler, by_element: bool) -> pd.DataFrame:
    """The columns name, element_type, element_index and default_share."""
    parts = [
        pd.DataFrame({
            "name": array.column,
            "element_type": array.elements.element_type,
            "element_index": array.elements.element_index,
            "default_share": array.is_default * 1.0,
        })[array.values > 0]
        for array in scaler.arrays
    ]  # fmt: skip
    settings = [chosen.name for chosen in scaler.inputs if chosen.is_setting]
    # The load is the net's own, so a load_scale of 1 assumes nothing.
    is_default = [float(name not in study.given and name != LOAD_SCALE.name) for name in settings]
    identity = {"name": settings, "element_type": WHOLE_STUDY, "element_index": NONE}
    rows = pd.concat([*parts, pd.DataFrame(identity | {"default_share": is_default})])
    if by_element:
        return rows.groupby(list(identity), sort=False, as_index=False).default_share.mean()
    rows = rows.groupby("name", sort=False, as_index=False).default_share.mean()
    return rows.assign(element_type=None, element_index=None)[[*identity, "default_share"]]


def _log_factors(study: Prepared, scaler: Scaler, chosen: Input) -> tuple[float, float]:
    """The logarithms of a lower and a higher factor. A probability that cannot rise is only lowered."""
    step = _SIMULATED_STEP if study.settings.method == "monte-carlo" and chosen != LOAD_SCALE else _STEP
    highest = math.inf if chosen.is_setting else COLUMN_BY_NAME[chosen.name].highest
    can_rise = scaler.values(chosen).max() * math.exp(step) <= highest
    return -step, step if can_rise else 0.0


def _by_differences(
    study: Prepared, scaler: Scaler, models: CutSetModels | None, rows: pd.DataFrame
) -> _Elasticities:
    """Two studies for each row."""
    inputs = [
        Input(name) if kind in (None, WHOLE_STUDY) else Input(name, kind, None, index)
        for name, kind, index in zip(rows["name"], rows.element_type, rows.element_index, strict=True)
    ]
    log_factors = [_log_factors(study, scaler, chosen) for chosen in inputs]
    factor_sets = [
        {chosen: math.exp(log)} for chosen, logs in zip(inputs, log_factors, strict=True) for log in logs
    ]
    # The study as it is comes twice, so that no pair is split.
    as_it_is: list[Factors] = [{}, {}] if is_sampled(study) else [{}]
    listed = None if models is None else [models]
    outcomes = rerun(study, [scaler], listed, [*as_it_is, *factor_sets], "Sensitivity", len(as_it_is))
    low, high = outcomes.ens_mwh_per_year[len(as_it_is) :].reshape(-1, 2).T
    width = np.diff(log_factors).ravel()
    # Both errors are against the study as it is, and at worst they add up.
    error = outcomes.saving_std_error_mwh_per_year[len(as_it_is) :].reshape(-1, 2).sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return _Elasticities(
            float(outcomes.ens_mwh_per_year[0, 0]),
            np.log(high / low) / width,
            error / np.sqrt(high * low) / width,
            outcomes.warnings[0],
        )


def _by_slopes(study: Prepared, scaler: Scaler, models: CutSetModels, rows: pd.DataFrame) -> _Elasticities:
    """One pass over the terms for all the elements, and differences for the settings."""
    is_setting = (rows.element_type == WHOLE_STUDY).to_numpy()
    found = _by_differences(study, scaler, models, rows[is_setting])
    slopes = models.at(0).slopes(study.case.demand.mean_mw)
    added: dict[tuple[str, str, int], float] = defaultdict(float)
    columns = [chosen for chosen in scaler.inputs if not chosen.is_setting]
    with progress("Sensitivity") as report:
        for number, chosen in enumerate(columns):
            report(number / len(columns), chosen.name)
            arrays = (array for array in scaler.arrays if array.column == chosen.name)
            by_array = element_slopes(scaler, slopes, chosen.name, _log_factors(study, scaler, chosen))
            for array, amounts in zip(arrays, by_array, strict=True):
                elements = array.elements
                for kind, index, amount in zip(
                    elements.element_type, elements.element_index.tolist(), amounts.tolist(), strict=True
                ):
                    added[chosen.name, kind, index] += amount
    keys = zip(rows["name"], rows.element_type, rows.element_index, strict=True)
    elasticity = np.array([added[key] for key in keys]) / (found.ens_mwh_per_year or np.nan)
    elasticity[is_setting] = found.elasticity
    return replace(found, elasticity=elasticity, std_error=np.zeros(len(rows)))
