"""A plan: the chosen upgrades and projects, and what they save."""

import math
from dataclasses import dataclass

import pandas as pd

from protrel.planning.objective import (
    Objective,
)
from protrel.planning.project import Investment, Project
from protrel.study.explaining.wording import money_text
from protrel.tables.text import number_text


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
        text = (
            f"A plan of {self._contents_text()} for {money_text(self.cost, self.currency)}"
            f" of a budget of {money_text(self.budget, self.currency)}"
            f" saves {number_text(self.ens_saved_mwh_per_year)} MWh a year"
        )
        if self.ens_saved_std_error_mwh_per_year > 0:
            text += f" (standard error {number_text(self.ens_saved_std_error_mwh_per_year, 2)})"
        text += f" and leaves {number_text(self.ens_mwh_per_year)}."
        money = self.interruption_cost_saved_per_year
        if abs(money) > 0:
            direction = "less" if money > 0 else "more"
            text += f" Interruptions cost {money_text(abs(money), self.currency)} a year {direction}."
        return text

    def _contents_text(self) -> str:
        projects = sum(isinstance(one, Project) for one in self.upgrades)
        counts = {"project": projects, "upgrade": len(self.upgrades) - projects}
        parts = [
            f"1 {word}" if count == 1 else f"{count:,} {word}s" for word, count in counts.items() if count
        ]
        return " and ".join(parts) or "0 upgrades"
