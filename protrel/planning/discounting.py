"""What a yearly saving is worth today, for the net present value."""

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
        if self.rate == 0:
            return self.life_years
        return -math.expm1(-self.life_years * math.log1p(self.rate)) / self.rate


def check_discounting(discount_rate: object, life_years: object) -> tuple[Discounting | None, list[Problem]]:
    """The discounting, if any is asked for, and what is wrong with it."""
    if discount_rate is None and life_years is None:
        return None, []
    if discount_rate is None or life_years is None:
        return None, [Problem("discount_rate and life_years go together", "Give both, or neither.")]
    rate = number_or_nan(discount_rate)
    years = number_or_nan(life_years)
    problems = []
    if not 0 <= rate < 1:
        remedy = "Give a fraction from 0 to below 1: 0.05 is 5 % a year."
        problems.append(Problem(f"discount_rate cannot be {discount_rate!r}", remedy))
    if not 0 < years < math.inf:
        problems.append(Problem(f"life_years cannot be {life_years!r}", "Give a number of years above 0."))
    return (None if problems else Discounting(rate, years)), problems
