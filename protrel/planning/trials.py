"""Full studies of sets of projects and upgrades. No set is studied twice."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from protrel.errors import Problem, printable, raise_if_any
from protrel.methods.case import Case
from protrel.methods.indices import Indices
from protrel.planning.cut_set_models import has_cut_set_model
from protrel.planning.knapsack import Subset
from protrel.planning.objective import Loss, loss_of
from protrel.planning.placing import idle_warnings, lined_up
from protrel.planning.project import Investment, Project, projects_text
from protrel.planning.project_network import loads_cut_off, with_projects
from protrel.planning.project_warnings import buses_text
from protrel.planning.upgrade import Upgrade
from protrel.planning.upgrade_sets import UpgradeSets
from protrel.study.preparing import Prepared
from protrel.tables.text import first_few

_BUSES_KEPT = 20_000  # in changed networks, which then take under 1 GiB; others are built again if need be
_MOST_NAMED = 3


@dataclass(frozen=True)
class Selection:
    """Some projects, and some upgrades on the network that they make."""

    projects: Subset = ()
    upgrades: Subset = ()


@dataclass(frozen=True)
class Trial:
    """What a full study finds for a selection."""

    selection: Selection
    cost: float
    left: Loss
    saved: Loss
    std_error_mwh_per_year: float  # of the saving
    warnings: tuple[str, ...]

    @property
    def relative_error(self) -> float:
        """The standard error as a share of the saving. It is taken to hold for the money too."""
        saved = abs(self.saved.ens_mwh_per_year)
        return self.std_error_mwh_per_year / saved if saved else 0.0


class Trials:
    """Studies selections by the analytical method, which alone can also tell what each upgrade saves."""

    def __init__(self, base: Prepared, investments: Sequence[Investment]) -> None:
        self.base = base
        self.projects = [one for one in investments if isinstance(one, Project)]
        self.upgrades = [one for one in investments if isinstance(one, Upgrade)]
        self.project_costs = np.array([project.cost for project in self.projects], float)
        self.is_exact = base.case.criterion_type.is_exact
        self.done: dict[Selection, Trial] = {}
        self._analytical = replace(base, settings=replace(base.settings, method="analytical", years=None))
        self._waiting: dict[Selection, Case] = {}
        self._left_out: dict[Subset, str] = {}
        self._problems: dict[int, list[Problem]] = {}  # of the upgrades that fit none of the networks so far
        self._idle = set(range(len(self.upgrades)))
        self._warnings: list[str] = []
        self._changed = lru_cache(max(_BUSES_KEPT // len(base.net.bus), 2))(self._build)
        self.as_it_is = self._place(base)
        self._problems = dict(self.as_it_is.placed.problems)

    def network(self, projects: Subset) -> UpgradeSets | None:
        """The upgrades on the net with these projects built, or None if that cannot be a plan."""
        if projects in self._left_out:
            return None
        return self._changed(projects) if projects else self.as_it_is

    def ask(self, selection: Selection) -> None:
        """Have a selection studied: at once if that is exact, else by `finish`, with shared samples."""
        if selection in self.done or selection in self._waiting:
            return
        network = self.network(selection.projects)
        if network is None:
            return
        if not self.is_exact:
            self._waiting[selection] = self._case(selection)
            return
        if selection != Selection():
            self.ask(Selection())
        if has_cut_set_model(self.base.case):
            indices = network.totals(selection.upgrades)
        else:
            (indices,) = self._analytical.solve_cases([self._case(selection)])
        base = self.done[Selection()].left if self.done else loss_of(indices)
        self.done[selection] = self._trial(selection, indices, base)

    def finish(self) -> None:
        """Study all that was asked for."""
        if self._waiting:
            self.done = self._together(self._analytical, self._waiting) | self.done
            self._waiting = {}

    def confirmed(self, trials: list[Trial]) -> list[Trial]:
        """The same selections, each by a whole study with the method of the settings."""
        if self.base.settings.method == "analytical" and not has_cut_set_model(self.base.case):
            return trials
        cases = {trial.selection: self._case(trial.selection) for trial in trials}
        found = self._together(self.base, cases)
        return [found[trial.selection] for trial in trials]

    def check(self) -> None:
        """Raise for the upgrades that name what no network has, not even with a project built."""
        for project in range(len(self.projects)):
            if self._problems:
                self.network((project,))
        raise_if_any(problem for problems in self._problems.values() for problem in problems)

    @property
    def warnings(self) -> list[str]:
        """What a reader has to know of all the networks so far, whichever is chosen."""
        idle = idle_warnings(self.upgrades[number].name for number in sorted(self._idle))
        reasons = list(self._left_out.values())
        left_out = [f"The plan cannot hold {first_few(reasons, _MOST_NAMED)}."] if reasons else []
        return [
            *map(printable, left_out),
            *idle,
            *self._warnings,
            *self.as_it_is.alone.warnings,
            *self.base.warnings,
        ]

    def _case(self, selection: Selection) -> Case:
        network = self.network(selection.projects)
        assert network is not None
        return network.placed.case_with(selection.upgrades) if selection.upgrades else network.study.case

    def _together(self, study: Prepared, cases: dict[Selection, Case]) -> dict[Selection, Trial]:
        cases = {Selection(): self.base.case} | cases
        found = study.solve_cases(lined_up(list(cases.values())))
        base = loss_of(found[0])
        return {
            selection: self._trial(selection, indices, base)
            for selection, indices in zip(cases, found, strict=True)
        }

    def _trial(self, selection: Selection, indices: Indices, base: Loss) -> Trial:
        cost = self.project_costs[list(selection.projects)].sum()
        cost += self.as_it_is.costs[list(selection.upgrades)].sum()
        left = loss_of(indices)
        return Trial(
            selection, float(cost), left, base - left, indices.saving_std_error_mwh_per_year, indices.warnings
        )

    def _build(self, choice: Subset) -> UpgradeSets | None:
        projects = [self.projects[number] for number in choice]
        try:
            study = with_projects(self.base, projects)
        except Exception as error:  # the user's functions may clash in any way, such as over an index
            if len(projects) == 1:
                raise
            reason = " ".join(str(error).split()).removeprefix(projects_text(projects)).strip(":,. ")
            self._leave_out(choice, f"the {projects_text(projects)} together ({reason})")
            return None
        if cut_off := loads_cut_off(self.base, study):
            buses = buses_text(self.base.net, cut_off)
            self._leave_out(choice, f"the {projects_text(projects)} without another that supplies {buses}")
            return None
        return self._place(study)

    def _leave_out(self, choice: Subset, reason: str) -> None:
        """Note why a set is no plan, unless a part of it has been named already."""
        if not any(set(known) < set(choice) for known in self._left_out):
            self._left_out[choice] = reason

    def _place(self, study: Prepared) -> UpgradeSets:
        network = UpgradeSets(study, self.upgrades)
        placed = network.placed
        self._problems = {
            number: found for number, found in self._problems.items() if number in placed.problems
        }
        self._idle &= placed.idle
        self._warnings += [message for message in placed.warnings if message not in self._warnings]
        return network
