"""The best upgrades and projects that a budget buys."""

from collections.abc import Iterable
from typing import Unpack

import pandas as pd
from pandapower import pandapowerNet

from protrel.planning.objective import Objective
from protrel.planning.plan import Plan
from protrel.planning.planner import Planner
from protrel.planning.project import Investment
from protrel.study.runner import warn
from protrel.study.settings import SettingsDict, with_settings


@with_settings
def plan(
    net: pandapowerNet,
    upgrades: Iterable[Investment],
    budget: float,
    objective: Objective = "energy",
    *,
    max_project_sets: int | None = None,
    **settings: Unpack[SettingsDict],
) -> Plan:
    """Choose the upgrades and projects that save most within a budget, with at most one upgrade per terminal.

    They are chosen by the analytical method, and the saving is that of a full study of all of them together,
    by the method in the settings. A warning says so if there are too many sets to be sure of the best.

    Args:
        net: The network as it is. It is not changed.
        upgrades: The upgrades and projects to choose from. `candidates` makes upgrades for every terminal.
        budget: The most that they may cost together.
        objective: "energy" saves most energy, and "cost" most interruption cost.
        max_project_sets: How many sets of projects are studied at most. By default 256, and down to 32 for
            a large network or a sampled criterion. Each project is studied alone in any case.
        **settings: Those of `run`.

    Returns:
        The plan. It prints as a sentence.

    Raises:
        InputError: The net, a setting, the budget, an upgrade or a project is wrong, or the objective is
            "cost" and no load has one.

    Example:
        >>> import protrel
        >>> net = protrel.networks.rbts()
        >>> options = {"new relay": (protrel.Protection(missed_trip_prob=0.002), 10_000)}
        >>> len(protrel.plan(net, protrel.candidates(net, options), 30_000).upgrades)
        3
    """
    best = Planner(net, upgrades, objective, max_project_sets, settings, [budget]).plan(budget)
    warn(best.warnings)
    return best


@with_settings
def budget_curve(
    net: pandapowerNet,
    upgrades: Iterable[Investment],
    budgets: Iterable[float] | None = None,
    objective: Objective = "energy",
    *,
    max_project_sets: int | None = None,
    **settings: Unpack[SettingsDict],
) -> pd.DataFrame:
    """Find what a plan saves at each of several budgets. Each is chosen as in `plan`.

    Args:
        net: The network as it is. It is not changed.
        upgrades: The upgrades and projects to choose from.
        budgets: By default ten steps up to where more money buys nothing.
        objective: "energy" saves most energy, and "cost" most interruption cost.
        max_project_sets: As in `plan`.
        **settings: Those of `run`.

    Returns:
        A row for each budget, with the cost, the number of upgrades and projects, and what they save.

    Raises:
        InputError: As in `plan`.
    """
    given = None if budgets is None else list(budgets) if isinstance(budgets, Iterable) else [budgets]
    curve = Planner(net, upgrades, objective, max_project_sets, settings, given or ()).curve(given)
    warn(curve.attrs["warnings"])
    return curve
