"""How far a result and a choice can be trusted, where inputs are known only within a factor."""

from collections.abc import Mapping
from typing import ClassVar, Unpack

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import Floats
from protrel.errors import printable
from protrel.planning.alternatives import BASE, Named, read_alternatives
from protrel.planning.coverage import passed_over_warnings
from protrel.planning.cut_set_models import CutSetModels
from protrel.planning.discounting import check_discounting
from protrel.planning.draws import (
    DEFAULT_SAMPLES,
    SAMPLES_FOR_PERCENTILES,
    draw_factors,
    draw_problems,
    percentile,
)
from protrel.planning.inputs import COLUMN_BY_NAME, PRICES, SCALED_SETTINGS, Input, input_named
from protrel.planning.money import require_prices
from protrel.planning.objective import Objective, objective_problems
from protrel.planning.reruns import is_sampled, rerun, uses_cut_sets
from protrel.planning.scaling import Scaler
from protrel.study.basis import basis_of
from protrel.study.explaining.wording import ENERGY_UNIT, figure_text
from protrel.study.runner import warn
from protrel.study.settings import SettingsDict, with_settings
from protrel.tables.text import first_few

PERCENTS = (5, 50, 95)
_TIE = 1e-9
_NOISY = 0.1  # a standard error above this share of the range between the percentiles is warned of
_MOST_NAMED = 3


class Uncertainty(pd.DataFrame):  # type: ignore[misc]
    """A DataFrame of the alternatives.

    Attributes:
        draws: A row for each draw: under "factor" that of each input, and under "ens_mwh_per_year" the energy
            not supplied with each alternative.
    """

    _metadata: ClassVar[list[str]] = ["draws"]
    draws: pd.DataFrame


@with_settings
def uncertainty(
    net: pandapowerNet,
    error_factors: Mapping[str, float],
    upgrades: Named | None = None,
    samples: int = DEFAULT_SAMPLES,
    *,
    objective: Objective = "energy",
    discount_rate: float | None = None,
    life_years: float | None = None,
    **settings: Unpack[SettingsDict],
) -> Uncertainty:
    """Find the range of the energy not supplied and of each saving, and how often each alternative is best.

    Each uncertain input is lognormal, with its given or default value as the median. One draw scales the
    whole column, in every alternative alike: also the figures that an upgrade or a project brings.

    Args:
        net: The network as it is. It is not changed.
        error_factors: For each uncertain input, the ratio of its 95th percentile to its median. An input is a
            column, as "repair_time_h" or "trafo.repair_time_h", or one of the settings `switching_time_h`,
            `storms_per_year`, `storm_time_h` and `load_scale`.
        upgrades: The alternatives, as in `compare`.
        samples: The number of draws. The setting `seed` decides which values go together.
        objective: The best alternative of a draw loses least "energy", or has the lowest interruption "cost".
        discount_rate: With `life_years`, as in `compare`. The best is then that with the highest net present
            value, whatever the objective.
        life_years: For how many years the saving is counted. Upgrades and projects may have their own.
        **settings: Those of `run`.

    Returns:
        A row "base" and one for each alternative, with the figures at the given values and their 5th, 50th
        and 95th percentiles. `best_prob` is the share of the draws in which it is best; equals share a draw.
        A sampled study also has the standard errors of the energy and of the saving at the given values. The
        percentiles and `best_prob` do not allow for them.

    Raises:
        InputError: The net, a setting, an error factor, an upgrade or a project is wrong, or money is asked
            for and no load has a cost.

    Example:
        >>> import protrel
        >>> table = protrel.uncertainty(protrel.networks.rbts(), {"load_scale": 2}, samples=50)
        >>> print(f"{table.ens_p95_mwh_per_year['base'] / table.ens_mwh_per_year['base']:.1f}")
        2.0
    """
    discounting, problems = check_discounting(discount_rate, life_years)
    problems += [*objective_problems(objective), *draw_problems(error_factors, samples)]
    alternatives = read_alternatives(net, [] if upgrades is None else upgrades, settings, problems)
    study = alternatives.base
    if discounting or objective == "cost":
        require_prices(study.case, "the net present value" if discounting else 'objective="cost"')
    inputs = [
        found for name in error_factors if isinstance(found := input_named(name, SCALED_SETTINGS), Input)
    ]
    factors = draw_factors(list(error_factors.values()), samples, study.settings.seed)
    scalers = [Scaler(member.network, member.case) for member in alternatives.members]
    factor_sets = [dict(zip(inputs, row, strict=True)) for row in factors.tolist()]
    highest = dict(zip(inputs, error_factors.values(), strict=True))
    models = [CutSetModels(scaler, highest) for scaler in scalers] if uses_cut_sets(study) else None
    outcomes = rerun(study, scalers, models, [{}, *factor_sets], "Uncertainty")

    # The first row of each array is at the given values, and the others are the draws.
    energy = outcomes.ens_mwh_per_year
    columns = {
        "cost": alternatives.costs,
        **_with_percentiles("ens", "_mwh_per_year", energy),
        **_with_percentiles("ens_saved", "_mwh_per_year", energy[:, :1] - energy),
    }
    if is_sampled(study):
        columns["ens_std_error_mwh_per_year"] = outcomes.ens_std_error_mwh_per_year[0]
        columns["ens_saved_std_error_mwh_per_year"] = outcomes.saving_std_error_mwh_per_year[0]
    loss = outcomes.cost_per_year if objective == "cost" else energy
    if study.case.demand.has_prices:
        money_saved = outcomes.cost_per_year[:, :1] - outcomes.cost_per_year
        columns |= _with_percentiles("interruption_cost_saved", "_per_year", money_saved)
        if discounting:
            present_costs = alternatives.present_costs(discounting)
            value = money_saved * discounting.annuity_factor - present_costs
            columns |= _with_percentiles("net_present_value", "", value)
            loss = outcomes.cost_per_year * discounting.annuity_factor + present_costs
    is_best = loss[1:] <= loss[1:].min(axis=1, keepdims=True) * (1 + _TIE)
    columns["best_prob"] = (is_best / is_best.sum(axis=1, keepdims=True)).mean(axis=0)

    table = Uncertainty(columns, alternatives.index)
    draws = {
        "factor": pd.DataFrame(factors, columns=list(error_factors)),
        "ens_mwh_per_year": pd.DataFrame(energy[1:], columns=alternatives.index.tolist()),
    }
    table.draws = pd.concat(draws, axis=1).rename_axis("draw")
    of_draws = next((messages for messages in outcomes.warnings if messages), ())
    warnings = [
        *passed_over_warnings(inputs, scalers),
        *_warnings(inputs, factors, scalers),
        *(_sampling_warnings(table) if is_sampled(study) else ()),
        *(outcomes.warnings[0] or [f"In some of the draws: {message}" for message in of_draws[:1]]),
        *alternatives.warnings,
        *alternatives.unused_life_warnings(discounting),
        *alternatives.unseen_warnings(energy[0], outcomes.saving_std_error_mwh_per_year[0]),
    ]
    table.attrs.update(
        error_factors=dict(error_factors),
        samples=int(samples),
        own_lives=alternatives.own_lives,
        best_by="net_present_value" if discounting else objective,
        currency=study.settings.currency,
        warnings=tuple(dict.fromkeys(warnings)),
    )
    table.attrs.update(basis=basis_of(study), discount_rate=discount_rate, life_years=life_years)
    warn(warnings)
    return table


def _with_percentiles(stem: str, unit: str, values: Floats) -> dict[str, Floats]:
    return {stem + unit: values[0]} | {
        f"{stem}_p{rank}{unit}": percentile(values[1:], rank) for rank in PERCENTS
    }


def _sampling_warnings(table: pd.DataFrame) -> list[str]:
    """The draws share their random numbers, so a sampling error can move a whole range unseen."""
    noisy = []
    for name, row in table.iterrows():
        stem, what = ("ens", "energy not supplied") if name == BASE else ("ens_saved", f"saving of {name!r}")
        error = row[f"{stem}_std_error_mwh_per_year"]
        if error > _NOISY * (row[f"{stem}_p95_mwh_per_year"] - row[f"{stem}_p5_mwh_per_year"]):
            noisy.append(f"{figure_text(error, 2)} {ENERGY_UNIT} for the {what}")
    if not noisy:
        return []
    return [
        printable(
            "The percentiles do not allow for the sampling error, which is large beside their range: the"
            f" standard error is {first_few(noisy, _MOST_NAMED)}."
            " A lower tolerance, or more years, makes it smaller."
        )
    ]


def _warnings(inputs: list[Input], factors: Floats, scalers: list[Scaler]) -> list[str]:
    """Inputs that change nothing, and those that are no longer lognormal."""
    warnings = []
    demand = scalers[0].case.demand
    prices = dict(zip(PRICES, (demand.cost_per_mwh, demand.cost_per_mw), strict=True))
    for chosen, drawn in zip(inputs, factors.T, strict=True):
        values = np.concatenate([prices.get(chosen.name, scaler.values(chosen)) for scaler in scalers])
        if not (values > 0).any():
            warnings.append(
                f"The error factor of {chosen} changes nothing: it is 0 everywhere, or this study does not"
                " use it."
            )
        elif not chosen.is_setting:
            share = (drawn * np.nanmax(values) > COLUMN_BY_NAME[chosen.name].highest).mean()
            if share > 1 / SAMPLES_FOR_PERCENTILES:
                warnings.append(
                    f"In {100 * share:.0f} % of the draws, {chosen} would exceed 1 somewhere,"
                    " and is held at 1."
                )
    if len(factors) < SAMPLES_FOR_PERCENTILES:
        warnings.append(
            f"With fewer than {SAMPLES_FOR_PERCENTILES} samples, the 5th and 95th percentiles are the"
            " least and the greatest draw, and the range is too narrow."
        )
    return warnings
