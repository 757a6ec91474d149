"""Money: what interruptions cost, what a plan aims at, and what a yearly saving is worth today."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Literal, get_args

import numpy as np

from protrel.arrays import Floats
from protrel.errors import InputError, Problem, printable, suggest
from protrel.methods.case import Case
from protrel.methods.indices import Indices
from protrel.tables.text import number_text

Objective = Literal["energy", "cost"]
OBJECTIVES: tuple[str, ...] = get_args(Objective)
COST_SAVED = "interruption_cost_saved_per_year"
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


@dataclass(frozen=True)
class Discounting:
    """The cost falls now, and the same saving at the end of each year of the life."""

    rate: float
    life_years: float

    @property
    def annuity_factor(self) -> float:
        """What a saving of 1 a year is worth today."""
        if self.rate == 0:
            return self.life_years
        return -math.expm1(-self.life_years * math.log1p(self.rate)) / self.rate


def check_discounting(discount_rate: object, life_years: object) -> tuple[Discounting | None, list[Problem]]:
    """The discounting, if any is asked for, and what is wrong with it."""
    if discount_rate is None and life_years is None:
        return None, []
    if discount_rate is None or life_years is None:
        return None, [Problem("discount_rate and life_years go together", "Give both, or neither.")]
    rate = _number(discount_rate)
    years = _number(life_years)
    problems = []
    if not 0 <= rate < 1:
        remedy = "Give a fraction from 0 to below 1: 0.05 is 5 % a year."
        problems.append(Problem(f"discount_rate cannot be {discount_rate!r}", remedy))
    if not 0 < years < math.inf:
        problems.append(Problem(f"life_years cannot be {life_years!r}", "Give a number of years above 0."))
    return (None if problems else Discounting(rate, years)), problems


def money_problems(name: str, value: object, place: str | None = None) -> list[Problem]:
    """What is wrong with a sum of money."""
    if 0 <= _number(value) < math.inf:
        return []
    return [Problem(f"the {name} cannot be {value!r}", "Give a finite number, 0 or more.", place)]


def objective_problems(objective: object) -> list[Problem]:
    """What is wrong with an objective."""
    if isinstance(objective, str) and objective in OBJECTIVES:
        return []
    return [Problem(f"objective cannot be {objective!r}", suggest(objective, OBJECTIVES))]


def require_prices(case: Case, need: str) -> None:
    """Refuse to reckon in money where no load has a price."""
    if not case.demand.has_prices:
        remedy = "Give the loads interruption_cost_per_mwh or interruption_cost_per_mw."
        raise InputError(Problem(f"{need} needs the cost of interruptions, and no load has one", remedy))


def per_unit_of(amount: Floats, divisor: Floats) -> Floats:
    """A ratio that is infinite, with the amount's sign, where the divisor is 0, and NaN where both are."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(amount / divisor)


def money_text(amount: float, currency: str | None) -> str:
    """Such as "50,000 EUR"."""
    return number_text(amount) + (f" {printable(currency)}" if currency else "")


def other_objective_warning(what: str, chosen: float, best: float, currency: str | None) -> str:
    """Says that `what` saves more money than the choice by energy."""
    return (
        f'This choice is by energy, but the loads have costs. With objective="cost", {what} would save'
        f" {money_text(best, currency)} a year in place of {money_text(chosen, currency)}."
    )


def _number(value: object) -> float:
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
