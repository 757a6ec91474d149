"""What a yearly saving and an investment are worth today, for the net present value."""

import math
from dataclasses import dataclass

from protrel.errors import Problem
from protrel.planning.money import number_or_nan


@dataclass(frozen=True)
class Discounting:
    """The cost falls now, and the same saving at the end of each year of the life."""

    rate: float
    life_years: float

    @property
    def annuity_factor(self) -> float:
        """What a saving of 1 a year is worth today."""
        return self._annuity_factor(self.life_years)

    def present_cost(self, cost: float, own_life_years: float | None) -> float:
        """The cost spread evenly over its own life, with interest, and counted for the years of the study.

        That equals buying it again whenever its life ends, less a credit for the life left at the end.
        """
        if own_life_years is None:
            return cost
        return cost * self.annuity_factor / self._annuity_factor(own_life_years)

    def _annuity_factor(self, years: float) -> float:
        if self.rate == 0:
            return years
        return -math.expm1(-years * math.log1p(self.rate)) / self.rate


def life_problems(life_years: object, place: str | None = None) -> list[Problem]:
    """What is wrong with a life, if one is given."""
    if life_years is None or 0 < number_or_nan(life_years) < math.inf:
        return []
    return [Problem(f"life_years cannot be {life_years!r}", "Give a number of years above 0.", place)]


def check_discounting(discount_rate: object, life_years: object) -> tuple[Discounting | None, list[Problem]]:
    """The discounting, if any is asked for, and what is wrong with it."""
    if discount_rate is None and life_years is None:
        return None, []
    if discount_rate is None or life_years is None:
        return None, [Problem("discount_rate and life_years go together", "Give both, or neither.")]
    rate = number_or_nan(discount_rate)
    problems = []
    if not 0 <= rate < 1:
        remedy = "Give a fraction from 0 to below 1: 0.05 is 5 % a year."
        problems.append(Problem(f"discount_rate cannot be {discount_rate!r}", remedy))
    problems += life_problems(life_years)
    return (None if problems else Discounting(rate, number_or_nan(life_years))), problems
