"""What to do, in sentences: from a plan, a comparison or a ranking of terminals."""

import math

import pandas as pd

from protrel.grid.names import name_text
from protrel.planning.plan import Plan
from protrel.planning.sentences import uncertainty_sentences
from protrel.report.contents import SAVED, SAVED_ERROR, Contents
from protrel.study.explaining.summary import currency_of
from protrel.study.explaining.wording import (
    ENERGY_UNIT,
    amount_text,
    decimal_text,
    figure_text,
    percent_text,
    some_of,
)
from protrel.study.result import Result

_MONEY_SAVED = "interruption_cost_saved_per_year"
_NET_VALUE = "net_present_value"
_MOST_NAMED = 6


def recommendation(contents: Contents) -> list[str]:
    """The sentences, the recommendation itself first; none if nothing was weighed."""
    found = []
    if contents.plan is not None:
        found += _of_plan(contents.plan)
    if contents.comparison is not None:
        found += comparison_sentences(contents.comparison, contents.currency)
    if contents.uncertainty is not None and len(contents.uncertainty) > 1:
        # Its first sentence is about the network as it is, and the others about the choice.
        found += uncertainty_sentences(contents.uncertainty)["base" in contents.uncertainty.index :]
    if contents.ranking is not None and len(contents.ranking):
        found.append(_of_ranking(contents.ranking, contents.result))
    return found


def comparison_sentences(comparison: pd.DataFrame, currency: str = "") -> list[str]:
    """Which alternative is the best, and by what measure.

    The measure is the net present value if the table has one, and otherwise the energy saved. Where another
    alternative saves more money, or more for its cost, that is said too.
    """
    others = pd.DataFrame(comparison).drop("base", errors="ignore")
    if others.empty:
        return []

    def described(name: object) -> str:
        row = others.loc[name]
        text = f"it saves {_saving(row)}"
        base = row.ens_mwh_per_year + row[SAVED]
        if row[SAVED] > 0:
            text += f", {percent_text(row[SAVED] / base)} of today's loss"
        if row.get(_MONEY_SAVED, 0) > 0:
            text += f", worth {amount_text(row[_MONEY_SAVED], currency)} a year"
        if row.cost > 0:
            text += f", for a cost of {amount_text(row.cost, currency)}"
        if row.cost > 0 and math.isfinite(row.get("payback_years", math.inf)):
            text += f". It pays back in {amount_text(row.payback_years, 'years', 2)}"
        return f"{text}."

    most = others[SAVED].idxmax()
    found = []
    named = []
    if _NET_VALUE in others:
        best = others[_NET_VALUE].idxmax()
        value = amount_text(others[_NET_VALUE][best], currency)
        if others[_NET_VALUE][best] > 0:
            found.append(f"Choose {_quoted(best)}, which has the highest net present value, {value}.")
            found.append(described(best).replace("it", "It", 1))
            named.append(best)
        else:
            found.append(
                f"No alternative pays for itself. The best net present value is {value}, for {_quoted(best)}."
            )
    if not others[SAVED][most] > 0:
        return [*found, "None of the alternatives saves energy."]
    if most not in named:
        found.append(f"The alternative that saves most is {_quoted(most)}: {described(most)}")
        named.append(most)
    found += _too_close(others)
    if _NET_VALUE in others:
        return found + _runner_up(others, currency)
    measure = _MONEY_SAVED if _MONEY_SAVED in others else SAVED
    if (richest := others[measure].idxmax()) not in named:
        found.append(f"{_quoted(richest)} saves most money: {described(richest)}")
        named.append(richest)
    if (others.cost > 0).all() and (thriftiest := (others[measure] / others.cost).idxmax()) not in named:
        found.append(f"{_quoted(thriftiest)} saves most for its cost: {described(thriftiest)}")
    return found


def _runner_up(others: pd.DataFrame, currency: str) -> list[str]:
    """The second best, if it pays too: it may come close for far less money."""
    paying = others[others[_NET_VALUE] > 0].nlargest(2, _NET_VALUE)
    if len(paying) < 2:
        return []
    second = paying.iloc[1]
    return [
        f"The next best is {_quoted(second.name)}, with a net present value of"
        f" {amount_text(second[_NET_VALUE], currency)} for a cost of {amount_text(second.cost, currency)}."
    ]


def _too_close(others: pd.DataFrame) -> list[str]:
    """A caution where the sampling cannot tell the two largest savings apart."""
    first_two = others.nlargest(2, SAVED)
    if len(first_two) < 2 or SAVED_ERROR not in others:
        return []
    gap = first_two[SAVED].iloc[0] - first_two[SAVED].iloc[1]
    if gap >= 2 * math.hypot(*first_two[SAVED_ERROR]):
        return []
    first, second = map(_quoted, first_two.index)
    return [f"The savings of {first} and {second} are within two standard errors of each other."]


def _of_plan(plan: Plan) -> list[str]:
    if not plan.upgrades:
        return ["Nothing that saves anything fits this budget."]
    names = some_of(map(_quoted, plan.table.get("label", plan.table.index)), _MOST_NAMED)
    return [f"Carry out {names}.", repr(plan)]


def _of_ranking(ranking: pd.DataFrame, result: Result) -> str:
    is_by_cost = ranking.attrs.get("objective") == "cost"
    measure, what = (_MONEY_SAVED, "money") if is_by_cost else (SAVED, "energy")
    best = ranking.iloc[ranking[measure].argmax()]
    if not best[measure] > 0:
        return f"The ranked upgrade saves {what} at none of the terminals."
    terminal = (
        f"{result._name_of(best.element_type, best.element_index)} at {result._name_of('bus', best.bus)}"
    )
    worth = f", worth {amount_text(best[measure], currency_of(result))} a year" * is_by_cost
    option = f" with {_quoted(best.option)}" if "option" in best else ""
    return f"The terminal where an upgrade saves most {what} is {terminal}: {_saving(best)}{worth}{option}."


def _saving(row: pd.Series) -> str:
    error = row.get(SAVED_ERROR, 0)
    return f"{decimal_text(row[SAVED])} {ENERGY_UNIT}" + f" (standard error {figure_text(error, 2)})" * int(
        error > 0
    )


def _quoted(name: object) -> str:
    return f"“{name_text(name)}”"
