"""The best upgrades and projects that a budget buys."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.errors import Problem, printable
from protrel.planning.money import (
    COST_SAVED,
    LEAST_DIFFERENCE,
    Objective,
    money_problems,
    money_text,
    objective_problems,
    other_objective_warning,
    require_prices,
)
from protrel.planning.project import Investment, Project, listed, repeated_names
from protrel.planning.project_warnings import project_warnings, saves_nothing, unseen_warnings
from protrel.planning.search import Search, set_count_problems
from protrel.planning.trials import Selection, Trial, Trials
from protrel.progress import progress
from protrel.study.preparing import prepare
from protrel.study.runner import warn
from protrel.study.settings import SettingsDict, with_settings
from protrel.tables.text import first_few, number_text

_CURVE_STEPS = 10
_MOST_NAMED = 3


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """The chosen upgrades and projects, and what a full study finds that they save together.

    Attributes:
        upgrades: The upgrades and projects, first those that save most alone.
        cost: What they cost together.
        budget: What they were allowed to cost.
        ens_saved_mwh_per_year: The energy that they save together.
        ens_saved_std_error_mwh_per_year: Its standard error, or 0 if nothing was sampled.
        ens_mwh_per_year: The energy not supplied that is left.
        table: A row for each by name, with its cost, what it would save alone on the net as it is, and
            a `label` that names its branch and station.
        interruption_cost_saved_per_year: The money that they save together; NaN if no load has a cost.
        objective: "energy" or "cost": what the plan saves most of.
        currency: The label for sums of money, from the settings.
        warnings: What a reader of the plan has to know.
    """

    upgrades: list[Investment]
    cost: float
    budget: float
    ens_saved_mwh_per_year: float
    ens_saved_std_error_mwh_per_year: float
    ens_mwh_per_year: float
    table: pd.DataFrame
    interruption_cost_saved_per_year: float = math.nan
    objective: Objective = "energy"
    currency: str | None = None
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        error = self.ens_saved_std_error_mwh_per_year
        money = self.interruption_cost_saved_per_year
        projects = sum(isinstance(one, Project) for one in self.upgrades)
        counts = {"project": projects, "upgrade": len(self.upgrades) - projects}
        parts = [f"{count:,} {word}" + "s" * (count != 1) for word, count in counts.items() if count]
        return (
            f"A plan of {' and '.join(parts) or '0 upgrades'} for {money_text(self.cost, self.currency)}"
            f" of a budget of {money_text(self.budget, self.currency)}"
            f" saves {number_text(self.ens_saved_mwh_per_year)} MWh a year"
            + f" (standard error {number_text(error, 2)})" * (error > 0)
            + f" and leaves {number_text(self.ens_mwh_per_year)}."
            + f" Interruptions cost {money_text(money, self.currency)} a year less." * (money > 0)
            + f" Interruptions cost {money_text(-money, self.currency)} a year more." * (money < 0)
        )


class Planner:
    """Plans for one net and its candidates. Several budgets share the studies."""

    def __init__(
        self,
        net: pandapowerNet,
        upgrades: object,
        objective: Objective,
        max_project_sets: int | None,
        settings: Mapping[str, Any],
        budgets: Iterable[object] = (),
    ) -> None:
        investments = listed(upgrades)
        problems: list[Problem] = [
            *(problem for budget in budgets for problem in money_problems("budget", budget)),
            *objective_problems(objective),
            *set_count_problems(max_project_sets),
            *repeated_names(one.name for one in investments),
        ]
        base = prepare(net, settings, tuple(problems))
        if objective == "cost":
            require_prices(base.case, 'objective="cost"')
        self._objective = objective
        self._has_prices = base.case.demand.has_prices
        self._objectives = [objective, "cost"] if objective == "energy" and self._has_prices else [objective]
        self._trials = Trials(base, investments)
        self._trials.check()
        self._search = Search(self._trials, max_project_sets)

    def plan(self, budget: float) -> Plan:
        """The best plan, with its rivals tried."""
        trials = self._trials
        with progress("Planning") as report:
            self._search.try_projects([budget], self._objectives, report)
            self._search.try_rivals(budget, self._objective, report)
        (best,), warnings = self._best([budget])
        table = self._table(best.selection)
        by_name: dict[str, Investment] = {one.name: one for one in trials.upgrades}
        by_name |= {one.name: one for one in trials.projects}
        return Plan(
            [by_name[name] for name in table.index],
            best.cost,
            float(budget),
            best.saved.ens_mwh_per_year,
            best.std_error_mwh_per_year,
            best.left.ens_mwh_per_year,
            table,
            best.saved.cost_per_year if self._has_prices else math.nan,
            self._objective,
            trials.base.settings.currency,
            warnings,
        )

    def curve(self, budgets: Sequence[float] | None) -> pd.DataFrame:
        """A row for each budget. Its `attrs` hold the objective, the currency and the warnings."""
        budgets = self._steps() if budgets is None else [float(budget) for budget in budgets]
        with progress("Planning") as report:
            self._search.try_projects(budgets, self._objectives, report)
        found, warnings = self._best(budgets)
        columns = {
            "budget": budgets,
            "cost": [trial.cost for trial in found],
            "upgrades": [len(trial.selection.projects + trial.selection.upgrades) for trial in found],
            "ens_saved_mwh_per_year": [trial.saved.ens_mwh_per_year for trial in found],
            "ens_saved_std_error_mwh_per_year": [trial.std_error_mwh_per_year for trial in found],
        }
        if self._has_prices:
            columns[COST_SAVED] = [trial.saved.cost_per_year for trial in found]
        curve = pd.DataFrame(columns)
        curve.attrs.update(
            objective=self._objective, currency=self._trials.base.settings.currency, warnings=warnings
        )
        return curve

    def _steps(self) -> list[float]:
        """Budgets up to the price of all projects and of the best upgrade at every terminal."""
        network = self._trials.network(())
        assert network is not None
        useful = network.best(network.values(self._objective), network.costs.sum()) or ()
        most = network.costs[list(useful)].sum() + self._trials.project_costs.sum()
        steps: list[float] = np.unique(most * np.linspace(0, 1, _CURVE_STEPS + 1)).tolist()
        return steps

    def _best(self, budgets: Sequence[float]) -> tuple[list[Trial], tuple[str, ...]]:
        trials = self._trials
        chosen = [self._search.best(budget, self._objective) for budget in budgets]
        confirmed = trials.confirmed([trials.done[Selection()], *chosen])
        warnings = [*self._search.doubts, *self._better_by_cost(budgets, chosen)]
        for projects in dict.fromkeys(trial.selection.projects for trial in chosen):
            network = trials.network(projects)
            assert network is not None
            warnings += project_warnings(
                trials.base, network.study, [trials.projects[one] for one in projects]
            )
        warnings += unseen_warnings(trials.base, self._projects_without_saving(chosen))
        warnings += next((trial.warnings for trial in confirmed if trial.warnings), ())
        return confirmed[1:], tuple(dict.fromkeys([*warnings, *trials.warnings]))

    def _projects_without_saving(self, chosen: list[Trial]) -> list[str]:
        """The names of those that save nothing alone, and are in none of the chosen plans."""
        done = self._trials.done
        base_mwh = done[Selection()].left.ens_mwh_per_year
        names = []
        for number, project in enumerate(self._trials.projects):
            alone = done.get(Selection((number,)))
            if alone is None or any(number in trial.selection.projects for trial in chosen):
                continue
            if saves_nothing(alone.saved.ens_mwh_per_year, alone.std_error_mwh_per_year, base_mwh):
                names.append(project.name)
        return names

    def _better_by_cost(self, budgets: Sequence[float], chosen: list[Trial]) -> list[str]:
        """A warning for the first budget at which another plan saves clearly more money."""
        for budget, trial in zip(budgets, chosen, strict=True) if len(self._objectives) > 1 else ():
            other = self._search.best(budget, "cost")
            money = other.saved.cost_per_year
            margin = LEAST_DIFFERENCE + 2 * math.hypot(trial.relative_error, other.relative_error)
            if money - trial.saved.cost_per_year > margin * abs(money):
                currency = self._trials.base.settings.currency
                names = first_few([repr(name) for name in self._table(other.selection).label], _MOST_NAMED)
                what = f"another plan ({names or 'to do nothing'})"
                if len(budgets) > 1:
                    what += f" for the budget of {money_text(budget, currency)}"
                return [printable(other_objective_warning(what, trial.saved.cost_per_year, money, currency))]
        return []

    def _table(self, selection: Selection) -> pd.DataFrame:
        trials = self._trials
        network = trials.network(())
        assert network is not None
        rows = {}
        for number in selection.projects:
            # One that cuts a load off unless another goes with it has no saving of its own.
            trial = trials.done.get(Selection((number,)))
            saved = (
                (trial.saved.ens_mwh_per_year, trial.saved.cost_per_year) if trial else (math.nan, math.nan)
            )
            rows[trials.projects[number].name] = (trials.project_costs[number], *saved)
        for number in selection.upgrades:
            saved = network.alone.ens_mwh_per_year[number], network.alone.cost_per_year[number]
            rows[trials.upgrades[number].name] = (network.costs[number], *saved)
        energy = "ens_saved_alone_mwh_per_year"
        money = "interruption_cost_saved_alone_per_year"
        table = pd.DataFrame(
            list(rows.values()), pd.Index(list(rows), name="name"), ["cost", energy, money], float
        )
        table = table.sort_values(
            money if self._objective == "cost" else energy, ascending=False, kind="stable"
        )
        labels = {
            trials.upgrades[number].name: trials.upgrades[number].label for number in selection.upgrades
        }
        table["label"] = [labels.get(name) or name for name in table.index]
        return table if self._has_prices else table.drop(columns=money)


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
    """Find what a plan saves at each of several budgets.

    Rival sets of upgrades are not tried, so `plan` can find a little more for the same budget.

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
