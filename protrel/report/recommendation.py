"""What to do, in sentences: from a plan, a comparison or a ranking of terminals."""

import math

import pandas as pd

from protrel.grid.names import name_text
from protrel.planning.plan import Plan
from protrel.planning.sentences import uncertainty_sentences
from protrel.report.confidence import close_choice, held_fixed
from protrel.report.contents import NET_VALUE, SAVED, SAVED_ERROR, Contents
from protrel.study.explaining.summary import currency_of
from protrel.study.explaining.wording import (
    ENERGY_UNIT,
    decimal_text,
    figure_text,
    money_text,
    percent_text,
)
from protrel.study.result import Result
from protrel.tables.text import listing

_MONEY_SAVED = "interruption_cost_saved_per_year"
_MOST_NAMED = 3


def recommendation(contents: Contents) -> list[str]:
    """The sentences, the recommendation itself first; none if nothing was weighed."""
    found = []
    if contents.plan is not None:
        found += _of_plan(contents.plan)
    # Draws on another basis would contradict the comparison. A warning says so.
    draws = None if "uncertainty" in contents.mismatches else contents.uncertainty
    reserve = [] if draws is None else close_choice(draws, contents.comparison)
    found += reserve
    if contents.comparison is not None:
        # The reserve takes the place of the verdict, which is the first sentence.
        has_verdict = bool(reserve) and NET_VALUE in contents.comparison
        found += comparison_sentences(contents.comparison, contents.currency)[has_verdict:]
    if draws is not None and len(draws) > 1:
        # Its first sentence is about the network as it is, and the others about the choice.
        sure = uncertainty_sentences(draws)["base" in draws.index :]
        if contents.comparison is not None:
            sure += held_fixed(draws, contents.comparison)
        # How sure the choice is matters more than how it was discounted.
        discounting = discounting_sentences(draws)
        found = [*(text for text in found if text not in discounting), *sure, *discounting]
    if contents.ranking is not None and len(contents.ranking):
        found.append(_of_ranking(contents.ranking, contents.result))
    return list(dict.fromkeys(found))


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
            text += f", worth {money_text(row[_MONEY_SAVED], currency)} a year"
        if row.cost > 0:
            text += f", for a cost of {money_text(row.cost, currency)}"
        if row.get(NET_VALUE, 0) < 0:  # its payback, which is not discounted, would suggest that it pays
            text += f". It does not pay: its net present value is {money_text(row[NET_VALUE], currency)}"
        elif row.cost > 0 and math.isfinite(row.get("payback_years", math.inf)):
            text += f". It pays back in {_years(row.payback_years, 2)}"
        return f"{text}."

    most = others[SAVED].idxmax()
    found = []
    named = []
    if NET_VALUE in others:
        best = others[NET_VALUE].idxmax()
        value = money_text(others[NET_VALUE][best], currency)
        if others[NET_VALUE][best] > 0:
            found.append(f"Choose {_quoted(best)}, which has the highest net present value, {value}.")
            found.append(described(best).replace("it", "It", 1))
            named.append(best)
        else:
            found.append(
                f"No alternative pays for itself. The best net present value is {value}, for {_quoted(best)}."
            )
    if not others[SAVED][most] > 0:
        return [*found, "None of the alternatives saves energy.", *discounting_sentences(comparison)]
    if most not in named:
        found.append(f"The alternative that saves most energy is {_quoted(most)}: {described(most)}")
        named.append(most)
    if NET_VALUE in others:
        found += _runner_up(others, currency, most)
        return found + _too_close(others) + discounting_sentences(comparison)
    found += _too_close(others)
    measure = _MONEY_SAVED if _MONEY_SAVED in others else SAVED
    if (richest := others[measure].idxmax()) not in named:
        found.append(f"{_quoted(richest)} saves most money: {described(richest)}")
        named.append(richest)
    if (others.cost > 0).all() and (thriftiest := (others[measure] / others.cost).idxmax()) not in named:
        found.append(f"{_quoted(thriftiest)} saves most for its cost: {described(thriftiest)}")
    return found


def discounting_sentences(table: pd.DataFrame) -> list[str]:
    """The discount rate and the lives behind a table's net present values, if it has any."""
    rate = table.attrs.get("discount_rate")
    if rate is None:
        return []
    period = _years(table.attrs["life_years"])
    found = [f"Net present values are at a discount rate of {100 * rate:.6g} % a year, over {period}."]
    if lives := [f"{_quoted(name)} lasts {_years(life)}" for name, life in table.attrs.get("own_lives", ())]:
        found.append(
            f"{listing(lives)}. What wears out within the {period} is bought again,"
            " and any life left at the end is credited."
        )
    return found


def _years(count: float, digits: int = 4) -> str:
    text = decimal_text(count, digits)
    return f"{text} year" + "s" * (text != "1")


def _runner_up(others: pd.DataFrame, currency: str, just_named: object) -> list[str]:
    """The second best, if it pays too: it may come close for far less money."""
    paying = others[others[NET_VALUE] > 0].nlargest(2, NET_VALUE)
    if len(paying) < 2:
        return []
    second = paying.iloc[1]
    if second.name == just_named:
        return [f"Its net present value is the next best, {money_text(second[NET_VALUE], currency)}."]
    return [
        f"The next best is {_quoted(second.name)}, with a net present value of"
        f" {money_text(second[NET_VALUE], currency)} for a cost of {money_text(second.cost, currency)}."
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
    names = list(map(_quoted, plan.table.get("label", plan.table.index)))
    if len(names) <= _MOST_NAMED:
        return [f"Carry out {listing(names)}.", repr(plan)]
    largest = f"The parts that save most alone are {listing(names[:_MOST_NAMED])}."
    return [f"Carry out the {len(names):,} parts of the plan, listed under Upgrades.", repr(plan), largest]


def _of_ranking(ranking: pd.DataFrame, result: Result) -> str:
    is_by_cost = ranking.attrs.get("objective") == "cost"
    measure, what = (_MONEY_SAVED, "money") if is_by_cost else (SAVED, "energy")
    best = ranking.iloc[ranking[measure].argmax()]
    if not best[measure] > 0:
        return f"The ranked upgrade saves {what} at none of the terminals."
    terminal = (
        f"{result._name_of(best.element_type, best.element_index)} at {result._name_of('bus', best.bus)}"
    )
    worth = f", worth {money_text(best[measure], currency_of(result))} a year" * is_by_cost
    option = f" with {_quoted(best.option)}" if "option" in best else ""
    return f"The terminal where an upgrade saves most {what} is {terminal}: {_saving(best)}{worth}{option}."


def _saving(row: pd.Series) -> str:
    error = row.get(SAVED_ERROR, 0)
    return f"{decimal_text(row[SAVED])} {ENERGY_UNIT}" + f" (standard error {figure_text(error, 2)})" * int(
        error > 0
    )


def _quoted(name: object) -> str:
    return f"“{name_text(name)}”"
