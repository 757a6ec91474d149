"""From the search's studies to a plan or a budget curve, with their tables and warnings."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.errors import Problem, printable
from protrel.planning.money import COST_SAVED, money_problems, require_prices
from protrel.planning.objective import (
    LEAST_DIFFERENCE,
    Objective,
    objective_problems,
    other_objective_warning,
)
from protrel.planning.plan import Plan
from protrel.planning.project import Investment, listed, repeated_names
from protrel.planning.project_warnings import project_warnings, saves_nothing, unseen_warnings
from protrel.planning.search import Search, set_count_problems
from protrel.planning.trials import Selection, Trial, Trials
from protrel.progress import progress
from protrel.study.basis import basis_of
from protrel.study.explaining.wording import money_text
from protrel.study.preparing import prepare
from protrel.tables.text import first_few

_CURVE_STEPS = 10
_MOST_NAMED = 3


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
        """The best plan for this budget."""
        trials = self._trials
        (best,), warnings = self._best([budget])
        table = self._table(best.selection)
        table.attrs["basis"] = basis_of(trials.base)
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
        curve.attrs["basis"] = basis_of(self._trials.base)
        return curve

    def _steps(self) -> list[float]:
        """Budgets up to the price of all projects and of the best upgrade at every terminal."""
        network = self._trials.as_it_is
        useful = network.best(network.values(self._objective), network.costs.sum()) or ()
        most = network.costs[list(useful)].sum() + self._trials.project_costs.sum()
        steps: list[float] = np.unique(most * np.linspace(0, 1, _CURVE_STEPS + 1)).tolist()
        return steps

    def _best(self, budgets: Sequence[float]) -> tuple[list[Trial], tuple[str, ...]]:
        """The best trial for each budget, and the warnings."""
        trials = self._trials
        with progress("Planning") as report:
            self._search.try_projects(budgets, self._objectives, report)
            for budget in budgets:
                self._search.try_rivals(budget, self._objective, report)
        chosen = [self._search.best(budget, self._objective) for budget in budgets]
        confirmed = trials.confirmed([trials.done[Selection()], *chosen])
        warnings = [*self._search.warnings, *self._better_by_cost(budgets, chosen)]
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
        if self._objective == "cost" or not self._has_prices:
            return []
        for budget, trial in zip(budgets, chosen, strict=True):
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
        network = trials.as_it_is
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
