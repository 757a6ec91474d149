"""Sums of money, and their checks."""

import math
from numbers import Real

from protrel.errors import InputError, Problem
from protrel.methods.case import Case

COST_SAVED = "interruption_cost_saved_per_year"


def money_problems(name: str, value: object, place: str | None = None) -> list[Problem]:
    """What is wrong with a sum of money."""
    if 0 <= number_or_nan(value) < math.inf:
        return []
    return [Problem(f"the {name} cannot be {value!r}", "Give a finite number, 0 or more.", place)]


def require_prices(case: Case, need: str) -> None:
    """Refuse to count in money where no load has a price."""
    if not case.demand.has_prices:
        remedy = "Give the loads interruption_cost_per_mwh or interruption_cost_per_mw."
        raise InputError(Problem(f"{need} needs the cost of interruptions, and no load has one", remedy))


def number_or_nan(value: object) -> float:
    """NaN for what is not a number, so that it fails every check of a range."""
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
