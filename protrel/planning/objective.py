"""What a choice goes by: the energy not supplied, or the cost of interruptions."""

from dataclasses import dataclass
from typing import Literal, get_args

from protrel.errors import Problem, suggest
from protrel.methods.indices import Indices
from protrel.study.explaining.wording import money_text

Objective = Literal["energy", "cost"]
OBJECTIVES: tuple[str, ...] = get_args(Objective)
# Energy and money choose differently only if the money at stake is more than the integer program may miss.
LEAST_DIFFERENCE = 1e-3


@dataclass(frozen=True)
class Loss:
    """What a whole system loses in a year, or what it saves of that."""

    ens_mwh_per_year: float
    cost_per_year: float  # NaN without prices

    def __sub__(self, other: "Loss") -> "Loss":
        return Loss(self.ens_mwh_per_year - other.ens_mwh_per_year, self.cost_per_year - other.cost_per_year)

    def of(self, objective: str) -> float:
        """The figure that this objective goes by."""
        return self.cost_per_year if objective == "cost" else self.ens_mwh_per_year


def loss_of(indices: Indices) -> Loss:
    """The system's energy not supplied, and the cost of that energy and of the interruptions."""
    return Loss(float(indices.ens_mwh_per_year.sum()), float(indices.cost_per_year.sum()))


def objective_problems(objective: object) -> list[Problem]:
    """What is wrong with an objective."""
    if isinstance(objective, str) and objective in OBJECTIVES:
        return []
    return [Problem(f"objective cannot be {objective!r}", suggest(objective, OBJECTIVES))]


def other_objective_warning(what: str, chosen: float, best: float, currency: str | None) -> str:
    """Says that `what` saves more money than the choice by energy."""
    return (
        f'This choice is by energy, but the loads have costs. With objective="cost", {what} would save'
        f" {money_text(best, currency)} a year in place of {money_text(chosen, currency)}."
    )
