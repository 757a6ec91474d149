"""Where one upgrade would save most."""

from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.errors import Problem, printable
from protrel.fitting.choosing import Choice, Conditions, Indices, Voltages
from protrel.grid.drawing import element_names
from protrel.methods.indices import Savings
from protrel.planning.money import COST_SAVED, require_prices
from protrel.planning.objective import (
    LEAST_DIFFERENCE,
    Objective,
    objective_problems,
    other_objective_warning,
)
from protrel.planning.placing import place
from protrel.planning.terminals import chosen_terminal_ends, terminal_name
from protrel.planning.upgrade import Upgrade
from protrel.relays.protection import Protection, RelayModel
from protrel.study.basis import basis_of
from protrel.study.preparing import prepare
from protrel.study.runner import warn
from protrel.study.settings import SettingsDict, with_settings

_SAVED = "ens_saved_mwh_per_year"


@with_settings
def rank(
    net: pandapowerNet,
    protection: Protection | RelayModel,
    objective: Objective = "energy",
    *,
    element_type: str | None = None,
    element_index: Indices = None,
    side: str | None = None,
    station: Indices = None,
    vn_kv: Voltages = None,
    where: Conditions = None,
    **settings: Unpack[SettingsDict],
) -> pd.DataFrame:
    """Find what `protection` would save at each terminal, if it were fitted there alone.

    Args:
        net: The network. It is not changed.
        protection: The new figures, or a relay model.
        objective: "energy" sorts by the energy saved, and "cost" by the interruption cost saved.
        element_type: Only this type of branch. This and the next five choose as in `set_protection`.
        element_index: Only these branches, by index or name.
        side: Only this end.
        station: Only the terminals at these stations.
        vn_kv: Only the terminals at these voltages.
        where: Only the terminals with these values in these columns.
        **settings: Those of `run`. The method must be "analytical".

    Returns:
        A row for each terminal, best first. A row with `parallel` circuits stands for all of them.

    Raises:
        InputError: The net, a setting or the choice of terminals is wrong, or the objective is "cost" and no
            load has one.
    """
    problems = objective_problems(objective)
    if settings.get("method") in ("monte-carlo", "naveen-sankar"):
        remedy = "Use the method 'analytical' here, and `compare` to check the best terminals by another."
        problems.append(
            Problem(f"the method {settings['method']!r} cannot rank terminals", remedy, "settings")
        )
    study = prepare(net, settings, tuple(problems))
    if objective == "cost":
        require_prices(study.case, 'objective="cost"')
    grid = study.case.grid
    terminals = chosen_terminal_ends(
        net, grid, Choice(element_type, element_index, side, station, vn_kv, where)
    )
    row_of_end = np.zeros(len(grid.ends.bus), np.int64)
    for row, ends in enumerate(terminals.values()):
        row_of_end[ends] = row
    everywhere = Upgrade(
        "ranked", protection, element_type, element_index, side, station=station, vn_kv=vn_kv, where=where
    )
    placed = place(study, [everywhere])
    placed.check()
    savings = replace(placed, count=len(terminals), upgrade=row_of_end[placed.end]).savings()

    ranking = pd.DataFrame(list(terminals), columns=["element_type", "element_index", "side"])
    ranking["name"] = element_names(net, ranking.element_type.to_numpy(), ranking.element_index.to_numpy())
    buses = grid.ends.bus[[ends[0] for ends in terminals.values()]]
    ranking["bus"] = grid.bus_index[buses]
    ranking["bus_name"] = grid.bus_name[buses]
    ranking["ens_saved_std_error_mwh_per_year"] = savings.std_error_mwh_per_year
    ranking[_SAVED] = savings.ens_mwh_per_year
    ranking["terminal"] = [terminal_name(study.names, grid, ends[0]) for ends in terminals.values()]
    warnings = [*savings.warnings, *placed.warnings, *study.warnings]
    if study.case.demand.has_prices:
        ranking[COST_SAVED] = savings.cost_per_year
        if objective == "energy":
            warnings += _better_by_cost(ranking.terminal.tolist(), savings, study.settings.currency)
    by = COST_SAVED if objective == "cost" else _SAVED
    ranking = ranking.sort_values(by, ascending=False, kind="stable", ignore_index=True)
    ranking.attrs.update(objective=objective, currency=study.settings.currency, warnings=tuple(warnings))
    ranking.attrs["basis"] = basis_of(study)
    warn(warnings)
    return ranking


def _better_by_cost(terminals: list[str], savings: Savings, currency: str | None) -> list[str]:
    """A warning if the terminal that saves most energy is not the one that saves most money."""
    if not terminals:
        return []
    money = savings.cost_per_year
    chosen = int(savings.ens_mwh_per_year.argmax())
    best = int(money.argmax())
    noise = 2 * np.hypot(*savings.cost_std_error_per_year[[chosen, best]])
    if money[best] - money[chosen] <= LEAST_DIFFERENCE * abs(money[best]) + noise:
        return []
    what = f"{terminals[best]} would come first, and"
    return [printable(other_objective_warning(what, money[chosen], money[best], currency))]
