"""The search for the best set of projects and upgrades within a budget.

Projects can make each other useless or need each other, so each affordable set of them is built and studied.
Upgrades interact little, so the sum of what they save alone is an estimate of what they save together. On
each network an integer program makes a first choice by that estimate. Other sets of upgrades, its rivals, get
a full study where that network could still win.
"""

import math
from collections.abc import Sequence
from numbers import Integral

from protrel.errors import Problem
from protrel.planning.knapsack import Subset, affordable_sets, spending_limit
from protrel.planning.project import can_go_together
from protrel.planning.project_sets import search_project_sets
from protrel.planning.trials import Selection, Trial, Trials
from protrel.planning.upgrade_sets import UpgradeSets
from protrel.progress import Report

TOLERANCE = 0.01  # a plan is within this share of the best saving, or says that it may not be
# Sets of projects by default: about a minute's work for a network of up to a few hundred buses.
_MOST_PROJECT_SETS = 256
_FEWEST_PROJECT_SETS = 32
_BUSES_STUDIED = 100_000
# With no more sets of upgrades than this, all are studied.
_FEW_SETS = 64
# Among few upgrades, rivals estimated to save 2 % less are studied too: the estimates are that far off.
# Among many, such rivals are countless and differ little, so only one with a higher estimate is studied.
_FEW_UPGRADES = 40
_RIVALS_AMONG_FEW = 12
_RIVALS_AMONG_MANY = 2
_LEAST_GAIN_AMONG_FEW = -0.02
_LEAST_GAIN_AMONG_MANY = 0.001
_TIE = 1e-6  # savings this close are equal, and the cheaper set wins


def set_count_problems(max_project_sets: object) -> list[Problem]:
    """What is wrong with the limit on the search."""
    is_whole = isinstance(max_project_sets, Integral) and not isinstance(max_project_sets, bool)
    if max_project_sets is None or (is_whole and int(max_project_sets) >= 1):  # type: ignore[call-overload]
        return []
    return [Problem(f"max_project_sets cannot be {max_project_sets!r}", "Give a whole number, 1 or more.")]


class Search:
    """Finds the best trial for any budget, and remembers where it could not try enough."""

    def __init__(self, trials: Trials, max_project_sets: int | None) -> None:
        self.trials = trials
        self.warnings: list[str] = []
        by_size = _BUSES_STUDIED // len(trials.base.net.bus) if trials.is_exact else 0
        self._most_sets = max_project_sets or min(max(by_size, _FEWEST_PROJECT_SETS), _MOST_PROJECT_SETS)
        self._first_choices: dict[tuple[Subset, float, str], Selection] = {}
        self._sum_alone: dict[tuple[Selection, str], float] = {}  # what its upgrades save alone, added up

    def best(self, budget: float, objective: str, projects: Subset | None = None) -> Trial:
        """The best affordable trial so far, or the best with just these projects. Of equals, the cheapest."""
        found = [
            trial
            for trial in self.trials.done.values()
            if trial.cost <= spending_limit(budget) and projects in (None, trial.selection.projects)
        ]
        top = max(found, key=lambda trial: trial.saved.of(objective))
        rounding = _TIE * _TIE * top.left.of(objective)
        tie = abs(top.saved.of(objective)) * (_TIE + min(top.relative_error, TOLERANCE / 5)) + rounding
        equals = (trial for trial in found if trial.saved.of(objective) >= top.saved.of(objective) - tie)
        return min(
            equals, key=lambda trial: (trial.cost, len(trial.selection.projects + trial.selection.upgrades))
        )

    def try_projects(self, budgets: Sequence[float], objectives: Sequence[str], report: Report) -> None:
        """Study sets of projects, each with the upgrades that save most alone for the rest of each budget."""
        trials = self.trials
        costs = trials.project_costs

        def go_together(choice: Subset) -> bool:
            return can_go_together([trials.projects[number] for number in choice])

        every = affordable_sets(costs, max(budgets, default=0), go_together, self._most_sets)
        seen: set[Subset] = set()

        def study(choices: list[Subset]) -> None:
            for choice in choices:
                report(len(seen) / (len(every) if every else self._most_sets), f"{len(seen):,} networks")
                seen.add(choice)
                self._ask_first_choices(choice, budgets, objectives)
            trials.finish()

        if every is not None:
            study(every)
            return
        # Budgets share the limit, but each needs about three studies a project for its first good set.
        most_for_each = min(max(self._most_sets // len(budgets), 3 * len(costs)), self._most_sets)
        for budget in sorted(budgets):

            def savings_of(choices: list[Subset], budget: float = budget) -> list[float]:
                study([choice for choice in choices if go_together(choice)])
                return [
                    self.best(budget, objectives[0], choice).saved.of(objectives[0])
                    if Selection(choice) in trials.done
                    else -math.inf
                    for choice in choices
                ]

            search_project_sets(costs, budget, savings_of, most_for_each)
        self.warnings.append(
            f"There are too many affordable sets of projects to try them all. The best of {len(seen):,}"
            " promising sets was chosen, and another may save more."
            " Raise max_project_sets, or give fewer projects."
        )

    def try_rivals(self, budget: float, objective: str, report: Report) -> None:
        """Study other sets of upgrades, on each network where they could beat the best so far."""
        done = self.trials.done
        first_choices = [
            selection for key, selection in self._first_choices.items() if key[1:] == (budget, objective)
        ]

        def bound(selection: Selection) -> float:
            """Upgrades together save at most a little more than the sum of what they save alone."""
            of_projects = done[Selection(selection.projects)].saved.of(objective)
            of_upgrades = max(
                self._sum_alone[selection, objective], done[selection].saved.of(objective) - of_projects
            )
            return of_projects + of_upgrades * (1 - _LEAST_GAIN_AMONG_FEW)

        for number, selection in enumerate(sorted(first_choices, key=bound, reverse=True)):
            report(number / len(first_choices), "rival sets of upgrades")
            if bound(selection) >= self.best(budget, objective).saved.of(objective):
                self._try_rivals_of(selection, budget, objective)

    def _ask_first_choices(
        self, projects: Subset, budgets: Sequence[float], objectives: Sequence[str]
    ) -> None:
        network = self.trials.network(projects)
        if network is None:
            return
        self.trials.ask(Selection(projects))
        for budget in budgets:
            rest = self._rest(projects, budget)
            if rest < 0:
                continue
            for objective in objectives:
                if (projects, budget, objective) not in self._first_choices:
                    values = network.values(objective)
                    selection = Selection(projects, network.best(values, rest) or ())
                    self._first_choices[projects, budget, objective] = selection
                    self._sum_alone[selection, objective] = float(values[list(selection.upgrades)].sum())
                    self.trials.ask(selection)

    def _rest(self, projects: Subset, budget: float) -> float:
        """What the projects leave of the budget; less than 0 if they exceed it."""
        cost = float(self.trials.project_costs[list(projects)].sum())
        return max(budget - cost, 0.0) if cost <= spending_limit(budget) else budget - cost

    def _try_rivals_of(self, first: Selection, budget: float, objective: str) -> None:
        trials = self.trials
        network = trials.network(first.projects)
        assert network is not None
        rest = self._rest(first.projects, budget)
        if not trials.is_exact and self._savings_add_up(first, objective):
            return
        if every := network.every(rest, _FEW_SETS):
            for choice in every:
                trials.ask(Selection(first.projects, choice))
            trials.finish()
            return
        try_rivals = self._local_search if trials.is_exact else self._try_runners_up
        gain = try_rivals(network, first, budget, objective)
        best = self.best(budget, objective).saved.of(objective)
        if self.best(budget, objective, first.projects).saved.of(objective) + gain > best * (1 + TOLERANCE):
            self.warnings.append(
                "The upgrades affect each other's savings, and there are too many sets to try them all."
                " The best of those tried was chosen, and another may save more."
                " Give fewer upgrades to be sure."
            )

    def _savings_add_up(self, selection: Selection, objective: str) -> bool:
        """Whether sampled upgrades save together what they do alone, for all that their errors can tell."""
        trial = self.trials.done[selection]
        saved = trial.saved.of(objective)
        of_upgrades = saved - self.trials.done[Selection(selection.projects)].saved.of(objective)
        margin = abs(saved) * (TOLERANCE + 3 * math.sqrt(2) * trial.relative_error)
        return self._sum_alone[selection, objective] <= of_upgrades + margin

    def _local_search(self, network: UpgradeSets, first: Selection, budget: float, objective: str) -> float:
        """Study rivals, chosen by what each upgrade saves beside the best set. Returns the untried gain."""
        is_few = len(network.costs) <= _FEW_UPGRADES
        rounds = _RIVALS_AMONG_FEW if is_few else _RIVALS_AMONG_MANY
        least_gain = _LEAST_GAIN_AMONG_FEW if is_few else _LEAST_GAIN_AMONG_MANY
        best = self.trials.done[first]
        tried = [first.upgrades]
        values = network.values(objective, first.upgrades)
        while True:
            rival = network.best(values, self._rest(first.projects, budget), tried if is_few else ())
            if rival is None:
                return 0.0
            gain = float(values[list(rival)].sum() - values[list(best.selection.upgrades)].sum())
            if rival in tried or len(tried) > rounds or gain < least_gain * self._sum_alone[first, objective]:
                return gain
            tried.append(rival)
            self.trials.ask(Selection(first.projects, rival))
            trial = self.trials.done[Selection(first.projects, rival)]
            if trial.saved.of(objective) > best.saved.of(objective):
                best = trial
                values = network.values(objective, rival)

    def _try_runners_up(self, network: UpgradeSets, first: Selection, budget: float, objective: str) -> float:
        """Study the next best sets together. Returns the estimated gain of the one after them."""
        values = network.values(objective)
        tried = [first.upgrades]
        while (rival := network.best(values, self._rest(first.projects, budget), tried)) is not None:
            if len(tried) > _RIVALS_AMONG_FEW:
                break
            tried.append(rival)
            self.trials.ask(Selection(first.projects, rival))
        self.trials.finish()
        best = self.best(budget, objective, first.projects).saved.of(objective)
        of_projects = self.trials.done[Selection(first.projects)].saved.of(objective)
        return of_projects + float(values[list(rival or ())].sum()) - best
