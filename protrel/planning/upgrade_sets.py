"""The sets of upgrades that are worth a full study on one network."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from protrel.arrays import Floats, incidence
from protrel.methods.cut_sets import CutSetModel
from protrel.methods.indices import Indices, Savings
from protrel.planning.cut_set_models import totals_by
from protrel.planning.knapsack import Subset, affordable_sets, choose
from protrel.planning.placing import lined_up, place
from protrel.planning.upgrade import Upgrade
from protrel.study.preparing import Prepared


class UpgradeSets:
    """Upgrades on the net as it is, or on the net with some projects built. A terminal takes one at most."""

    def __init__(self, study: Prepared, upgrades: Sequence[Upgrade]) -> None:
        self.study = study
        self.placed = place(study, upgrades)
        self.costs = np.array([upgrade.cost for upgrade in upgrades], float)
        zones = study.case.grid.zones
        shape = len(zones.terminal_zone), len(upgrades)
        self._terminals = incidence(zones.end_terminal[self.placed.end], self.placed.upgrade, shape)

    @cached_property
    def alone(self) -> Savings:
        """What each upgrade saves by itself."""
        if not len(self.placed.end):
            return Savings(*np.zeros((4, len(self.costs))))
        return self.placed.savings()

    def totals(self, choice: Subset) -> Indices:
        """The indices with these upgrades, from a cut set model that serves every set of them."""
        with_backup, model = self._model
        case = self.placed.case_with(choice)
        return totals_by([model], case.with_figures(case.grid, with_backup=with_backup))

    @cached_property
    def _model(self) -> tuple[bool, CutSetModel]:
        case, highest = lined_up([self.study.case, self.placed.case_with_highest()])
        return case.with_backup, CutSetModel(case, highest.space)

    def values(self, objective: str, beside: Subset = ()) -> Floats:
        """What each upgrade saves, while those `beside` it are fitted at the other terminals."""
        savings = self.placed.savings(beside) if beside else self.alone
        return savings.cost_per_year if objective == "cost" else savings.ens_mwh_per_year

    def best(self, values: Floats, budget: float, barred: Iterable[Subset] = ()) -> Subset | None:
        """The affordable set with the highest sum of these values. None if all are barred."""
        return choose(values, self.costs, self._terminals, budget, barred)

    def every(self, budget: float, most: int) -> list[Subset] | None:
        """Every affordable set, or None if there are more than `most`."""
        by_upgrade = self._terminals.tocsc()

        def go_together(choice: Subset) -> bool:
            terminals = by_upgrade[:, list(choice)].indices
            return len(set(terminals.tolist())) == len(terminals)

        has_terminal = np.diff(by_upgrade.indptr) > 0
        return affordable_sets(np.where(has_terminal, self.costs, np.inf), budget, go_together, most)
