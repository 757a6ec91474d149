"""`protrel compare`, `protrel rank` and `protrel plan`."""

import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

import protrel
from protrel.cli.options import Data, Format, Out, Output, StudyFile, opened, print_data, with_settings
from protrel.cli.planning_output import ROWS_SHOWN, finish, known_columns, print_sentences, print_table
from protrel.errors import InputError, Problem, printable, suggest

if TYPE_CHECKING:
    from protrel.files.study_file import Study

Objective = Annotated[
    str | None,
    typer.Option(metavar="[energy|cost]", help="What to save most of. Default: the study's, or energy."),
]
DiscountRate = Annotated[float | None, typer.Option(help="A fraction a year, for the net present value.")]
LifeYears = Annotated[float | None, typer.Option(help="For how many years a saving is counted.")]

_SAVED = "ens_saved_mwh_per_year"
_SAVED_ERROR = "ens_saved_std_error_mwh_per_year"
_COST_SAVED = "interruption_cost_saved_per_year"
_IN_MONEY = (_COST_SAVED, "payback_years", "present_cost", "net_present_value", "benefit_cost_ratio")
_NOTHING_TO_WEIGH = "the study has nothing to weigh"
_FEWEST_ROWS = 5
_CURVE_BUDGETS = [step / 4 for step in range(9)]  # as multiples of the plan's


def discounting(study: "Study", discount_rate: float | None, life_years: float | None) -> dict[str, Any]:
    """The keyword arguments from the flags, else from the study file."""
    return {
        "discount_rate": study.discount_rate if discount_rate is None else discount_rate,
        "life_years": study.life_years if life_years is None else life_years,
    }


@with_settings
def compare(
    path: StudyFile,
    data: Data = None,
    out: Out = None,
    output: Output = Format.table,
    discount_rate: DiscountRate = None,
    life_years: LifeYears = None,
    **settings: Any,
) -> None:
    """Set a study's upgrades and projects against the net as it is."""
    with opened(path, data, settings) as given:
        study = given.study
        if not study.alternatives:
            raise InputError(Problem(_NOTHING_TO_WEIGH, "Add [[upgrades]] or [[projects]].", str(path)))
        money = discounting(study, discount_rate, life_years)
        comparison = protrel.compare(study.net, study.alternatives, **money, **study.settings)
        if output is Format.table:
            _print_comparison(comparison, study.settings.get("currency"))
        else:
            print_data(comparison, output)
        finish(given, output, out, comparison=comparison)


@with_settings
def rank(
    path: StudyFile,
    option: Annotated[
        str | None, typer.Option(metavar="NAME", help="Rank only this option or upgrade.")
    ] = None,
    data: Data = None,
    out: Out = None,
    output: Output = Format.table,
    objective: Objective = None,
    **settings: Any,
) -> None:
    """Rank the terminals by what each option would save there."""
    import pandas as pd

    with opened(path, data, settings) as given:
        study = given.study
        goal: Any = objective or study.objective
        options = {name: model for name, (model, _) in study.options.items()}
        upgrades: dict[str, Any] = {upgrade.name: upgrade.protection for upgrade in study.upgrades}
        known = upgrades | options
        chosen = options or upgrades
        if not known:
            raise InputError(Problem(_NOTHING_TO_WEIGH, "Add an entry under [[options]].", str(path)))
        if option is not None:
            if option not in known:
                raise InputError(Problem(f"no option is named {option!r}", suggest(option, known), str(path)))
            chosen = {option: known[option]}
        rankings = {
            name: protrel.rank(
                study.net, model, goal, **study.option_terminals.get(name, {}), **study.settings
            )
            for name, model in chosen.items()
        }
        ranking = pd.concat(rankings, names=["option", None]).reset_index("option")
        by = _COST_SAVED if goal == "cost" else _SAVED
        ranking = ranking.sort_values(by, ascending=False, kind="stable", ignore_index=True)
        # pandas drops the attrs of tables that differ in them.
        warnings = dict.fromkeys(message for one in rankings.values() for message in one.attrs["warnings"])
        ranking.attrs = next(iter(rankings.values())).attrs | {"warnings": tuple(warnings)}
        if output is Format.table:
            _print_rankings(rankings, study)
        else:
            print_data(ranking, output)
        finish(given, output, out, ranking=ranking)


@with_settings
def plan(
    path: StudyFile,
    budget: Annotated[
        float | None, typer.Option(help="The money to spend. Default: the study's budget.")
    ] = None,
    data: Data = None,
    out: Out = None,
    output: Output = Format.table,
    objective: Objective = None,
    max_project_sets: Annotated[
        int | None, typer.Option(help="Study at most so many sets of projects.")
    ] = None,
    **settings: Any,
) -> None:
    """Choose the upgrades and projects that save most within a budget."""
    from protrel.planning.planner import Planner
    from protrel.study.runner import warn

    with opened(path, data, settings) as given:
        study = given.study
        goal: Any = objective or study.objective
        budget = study.budget if budget is None else budget
        if budget is None:
            raise InputError(
                Problem("there is no budget", "Give --budget, or budget in the file.", str(path))
            )
        if not (study.upgrades or study.options or study.projects):
            remedy = "Add [[options]], [[upgrades]] or [[projects]]."
            raise InputError(Problem(_NOTHING_TO_WEIGH, remedy, str(path)))
        planner = Planner(study.net, study.candidates(), goal, max_project_sets, study.settings, [budget])
        chosen = planner.plan(budget)
        warn(chosen.warnings)
        if output is not Format.table:
            print_data(chosen.table, output)
        elif chosen.upgrades:
            rows = chosen.table.set_index("label").rename_axis("name").reset_index()
            print_table(str(chosen), rows, chosen.currency)
        else:
            print("Nothing that saves anything fits this budget.")
        curve = None
        if out is not None:
            curve = planner.curve([budget * step for step in _CURVE_BUDGETS] if budget > 0 else None)
        finish(given, output, out, plan=chosen, budget_curve=curve)


def _print_comparison(comparison: Any, currency: str | None) -> None:
    from protrel.report.recommendation import comparison_sentences

    print_sentences(comparison_sentences(comparison, printable(currency or "")))
    count = len(comparison)
    in_money = [name for name in _IN_MONEY if name in comparison]
    in_energy = [name for name in known_columns(comparison) if name not in in_money]
    print_table("Alternatives", comparison[in_energy].reset_index(), currency, count)
    if in_money:
        print()
        print_table("In money", comparison[in_money].iloc[1:].reset_index(), currency, count)
    by_cause = comparison.drop(columns=known_columns(comparison)).iloc[1:]
    by_cause = by_cause.rename(columns=lambda name: name.split("_saved")[0].replace("_", "\n"))
    by_cause = by_cause.round(3 - math.floor(math.log10(by_cause.abs().max(axis=None) or 1)))
    if by_cause.any(axis=None):
        print()
        print_table("MWh saved a year, by cause", by_cause.loc[:, by_cause.any()].reset_index(), None, count)


def _print_rankings(rankings: dict[str, Any], study: "Study") -> None:
    most_rows = max(ROWS_SHOWN // len(rankings), _FEWEST_ROWS)
    for number, (name, rows) in enumerate(rankings.items()):
        if number:
            print()
        shown = rows[[name for name in ("terminal", _SAVED, _SAVED_ERROR, _COST_SAVED) if name in rows]]
        print_table(f"Where {printable(name)} saves most", shown, study.settings.get("currency"), most_rows)
