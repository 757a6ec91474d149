"""The best upgrades that a budget buys."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import Floats, incidence
from protrel.errors import Problem
from protrel.planning.choosing import Choice, choose
from protrel.planning.placing import listed, place, repeated_names
from protrel.planning.upgrade import Upgrade, money_problems
from protrel.study.preparing import prepare
from protrel.study.runner import warn
from protrel.tables.text import number_text

_CURVE_STEPS = 10
# Savings interact, so rivals of the best choice get a full study too: among few candidates all that come
# within 2 % of it, and among many those that promise 0.1 % more.
_FEW = 40
_RIVALS_AMONG_FEW, _RIVALS_AMONG_MANY = (12, -0.02), (2, 0.001)


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """The chosen upgrades, and what a full study finds that they save together."""

    upgrades: list[Upgrade]
    cost: float
    budget: float
    ens_saved_mwh_per_year: float
    ens_saved_std_error_mwh_per_year: float
    ens_mwh_per_year: float  # with the upgrades
    table: pd.DataFrame  # the upgrades by name, with what each would save alone

    def __repr__(self) -> str:
        error = self.ens_saved_std_error_mwh_per_year
        count = f"{len(self.upgrades):,} upgrade" + "s" * (len(self.upgrades) != 1)
        return (
            f"A plan of {count} for {number_text(self.cost)} of a budget of {number_text(self.budget)} saves"
            f" {number_text(self.ens_saved_mwh_per_year)} MWh a year"
            + f" (standard error {number_text(error, 2)})" * (error > 0)
            + f" and leaves {number_text(self.ens_mwh_per_year)}."
        )


class _Planner:
    """Candidates on one study, with what each saves alone."""

    def __init__(
        self, net: pandapowerNet, upgrades: object, settings: dict[str, Any], problems: list[Problem]
    ) -> None:
        self.upgrades = listed(upgrades)
        self.study = prepare(
            net, settings, (*problems, *repeated_names(upgrade.name for upgrade in self.upgrades))
        )
        self.placed = place(self.study, self.upgrades)
        zones = self.study.case.grid.zones
        shape = len(zones.terminal_zone), len(self.upgrades)
        self.terminals = incidence(zones.end_terminal[self.placed.end], self.placed.upgrade, shape)
        self.costs = np.array([upgrade.cost for upgrade in self.upgrades], float)
        savings = self.placed.savings(self.study)
        self.alone, self.warnings = savings.ens_mwh_per_year, [*savings.warnings, *self.placed.warnings]

    def choose(self, values: Floats, budget: float, barred: Iterable[Choice] = ()) -> Choice | None:
        return choose(values, self.costs, self.terminals, budget, barred)

    def checked(self, choices: list[Choice], budgets: list[float]) -> list[Plan]:
        """Each choice with the figures of a full study."""
        distinct = [choice for choice in dict.fromkeys(choices) if choice]
        base, *others = self.study.solve(
            [
                self.study.case.with_figures(self.placed.grid_with(self.study.case.grid, choice))
                for choice in distinct
            ]
        )
        found, plans = {(): base} | dict(zip(distinct, others, strict=True)), []
        self.warnings += base.warnings
        for choice, budget in zip(choices, budgets, strict=True):
            chosen = sorted(choice, key=lambda number: -self.alone[number])
            upgrades, indices = [self.upgrades[number] for number in chosen], found[choice]
            columns = {"cost": self.costs[chosen], "ens_saved_alone_mwh_per_year": self.alone[chosen]}
            plans.append(
                Plan(
                    upgrades,
                    float(self.costs[chosen].sum()),
                    float(budget),
                    float((base.ens_mwh_per_year - indices.ens_mwh_per_year).sum()),
                    indices.saving_std_error_mwh_per_year,
                    float(indices.ens_mwh_per_year.sum()),
                    pd.DataFrame(columns, pd.Index([upgrade.name for upgrade in upgrades], name="name")),
                )
            )
        return plans

    def best(self, budget: float) -> Plan:
        """The best of the choices that were checked. Rivals are tried only where nothing is sampled."""
        choice = self.choose(self.alone, budget) or ()
        (best,), tried, settings = self.checked([choice], [budget]), [choice], self.study.settings
        if not choice or (settings.method, settings.criterion) != ("analytical", "connectivity"):
            return best
        rounds, least_gain = _RIVALS_AMONG_FEW if len(self.upgrades) <= _FEW else _RIVALS_AMONG_MANY
        values = self.placed.savings(self.study, choice).ens_mwh_per_year
        for _ in range(rounds):
            rival = self.choose(values, budget, tried if least_gain < 0 else ())
            gain = values[list(rival or ())].sum() - values[list(choice)].sum()
            if rival is None or rival in tried or gain < least_gain * best.ens_saved_mwh_per_year:
                break
            tried.append(rival)
            (plan,) = self.checked([rival], [budget])
            if plan.ens_saved_mwh_per_year > best.ens_saved_mwh_per_year:
                best, choice = plan, rival
                values = self.placed.savings(self.study, choice).ens_mwh_per_year
        return best


def plan(net: pandapowerNet, upgrades: Iterable[Upgrade], budget: float, **settings: Any) -> Plan:
    """The affordable upgrades that save most, at most one per terminal. Settings as in `run`.

    They are chosen by the analytical method, and the saving is that of a full study with all of them fitted.
    """
    planner = _Planner(net, upgrades, settings, money_problems("budget", budget))
    best = planner.best(budget)
    warn(planner.warnings)
    return best


def budget_curve(
    net: pandapowerNet, upgrades: Iterable[Upgrade], budgets: Iterable[float] | None = None, **settings: Any
) -> pd.DataFrame:
    """The saving at each budget, by a full study. By default they rise until more buys nothing."""
    given = [] if budgets is None else list(budgets) if isinstance(budgets, Iterable) else [budgets]
    planner = _Planner(
        net, upgrades, settings, [problem for budget in given for problem in money_problems("budget", budget)]
    )
    if budgets is None:
        most = planner.costs[list(planner.choose(planner.alone, planner.costs.sum()) or ())].sum()
        given = np.unique(most * np.linspace(0, 1, _CURVE_STEPS + 1)).tolist()
    plans = planner.checked([planner.choose(planner.alone, budget) or () for budget in given], given)
    warn(planner.warnings)
    names = "budget", "cost", "upgrades", "ens_saved_mwh_per_year", "ens_saved_std_error_mwh_per_year"
    curve = pd.DataFrame({name: [getattr(plan, name) for plan in plans] for name in names})
    return curve.assign(upgrades=[len(plan.upgrades) for plan in plans])
