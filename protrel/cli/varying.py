"""`protrel sweep`, `protrel sensitivity` and `protrel uncertainty`."""

import re
from typing import Annotated, Any

import typer

import protrel
from protrel.cli.options import Data, Format, Out, Output, Source, opened, print_data, with_settings
from protrel.cli.planning_output import finish, known_columns, print_sentences, print_table
from protrel.cli.upgrades import DiscountRate, LifeYears, Objective, discounting
from protrel.errors import InputError, Problem, raise_if_any

_WORDS = {"true": True, "false": False, "none": None}
_ONE_COMMA = re.compile(r"\d+,\d+")


@with_settings
def sweep(
    source: Source,
    name: Annotated[str, typer.Argument(help="A setting or an input column, such as switching_time_h.")],
    values: Annotated[list[str], typer.Argument(help="Its values, with spaces between them: 0.5 1 2.")],
    data: Data = None,
    out: Out = None,
    output: Output = Format.table,
    **settings: Any,
) -> None:
    """Run a study for each value of one setting or input column."""
    from protrel.planning.sentences import sweep_sentences

    remedy = "Write a decimal point, and put spaces between the values."
    raise_if_any(
        Problem("this could be one number or two", remedy, value=text)
        for text in values
        if _ONE_COMMA.fullmatch(text)
    )
    listed = [_value(word) for text in values for word in text.split(",") if word.strip()]
    with opened(source, data, settings) as given:
        study = given.study
        table = protrel.sweep(study.net, name.replace("-", "_"), listed, **study.settings)
        if output is Format.table:
            print_sentences(sweep_sentences(table))
            print_table(
                "The system", table[known_columns(table)].reset_index(), table.attrs["currency"], len(table)
            )
        else:
            print_data(table, output)
        finish(given, output, out, sweep=table)


@with_settings
def sensitivity(
    source: Source,
    by_element: Annotated[bool, typer.Option("--by-element", help="A row for each element's input.")] = False,
    data: Data = None,
    out: Out = None,
    output: Output = Format.table,
    **settings: Any,
) -> None:
    """Show how strongly the energy not supplied depends on each input."""
    from protrel.planning.sentences import input_labels, sensitivity_sentences

    with opened(source, data, settings) as given:
        table = protrel.sensitivity(given.study.net, by_element, **given.study.settings)
        if output is Format.table:
            print_sentences(sensitivity_sentences(table))
            rows = table.reset_index().assign(name=input_labels(table))
            data_from = [
                "default" if share == 1 else "partly default" if share else "" for share in rows.default_share
            ]
            shown = rows[known_columns(rows)].round(4).assign(**{"": data_from})
            print_table("Per cent more energy not supplied for one per cent more of the input", shown)
        else:
            print_data(table, output)
        finish(given, output, out, sensitivity=table)


@with_settings
def uncertainty(
    source: Source,
    error_factor: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=FACTOR",
            help="An uncertain input, such as missed_trip_prob=3. May be repeated. It adds to the study's.",
        ),
    ] = None,
    samples: Annotated[
        int | None, typer.Option(help="The number of draws. Default: the study's, or 200.")
    ] = None,
    data: Data = None,
    out: Out = None,
    output: Output = Format.table,
    objective: Objective = None,
    discount_rate: DiscountRate = None,
    life_years: LifeYears = None,
    **settings: Any,
) -> None:
    """Show the range of the result, and how often each alternative is the best."""
    from protrel.planning.sentences import uncertainty_sentences
    from protrel.report.confidence import close_choice, held_fixed
    from protrel.report.recommendation import discounting_sentences

    pairs = [text.partition("=") for text in error_factor or ()]
    remedy = "Write the input's name, = and the factor: missed_trip_prob=3."
    raise_if_any(
        Problem("it has no factor", remedy, "--error-factor", value=name)
        for name, sign, _ in pairs
        if not sign
    )
    with opened(source, data, settings) as given:
        study = given.study
        factors = study.error_factors | {name.strip(): _value(factor) for name, _, factor in pairs}
        if not factors:
            remedy = "Add --error-factor missed_trip_prob=3, or a section [uncertainty] to a study file."
            raise InputError(Problem("no input is said to be uncertain", remedy))
        goal: Any = objective or study.objective
        money = discounting(study, discount_rate, life_years)
        count = study.samples if samples is None else samples
        table = protrel.uncertainty(
            study.net, factors, study.alternatives, count, objective=goal, **money, **study.settings
        )
        comparison = None
        if study.alternatives and (out is not None or output is Format.table):
            comparison = protrel.compare(study.net, study.alternatives, **money, **study.settings)
        if output is Format.table:
            fixed = [] if comparison is None else held_fixed(table, comparison)
            print_sentences(
                [
                    *close_choice(table, comparison),
                    *uncertainty_sentences(table),
                    *fixed,
                    *discounting_sentences(table),
                ]
            )
            _print_ranges(table)
        else:
            print_data(table, output)
        finish(given, output, out, comparison=comparison, uncertainty=table)


def _print_ranges(table: Any) -> None:
    def show(heading: str, pattern: str, rows: Any, with_best: bool) -> None:
        columns = {pattern.format(5): "5 %", pattern.format(50): "median", pattern.format(95): "95 %"}
        shown = rows[list(columns)].rename(columns=columns)
        if with_best:
            shown["best in\n% of draws"] = (100 * rows.best_prob).round(1)
        print_table(heading, shown.reset_index(), None, len(rows))

    if len(table) == 1:
        show("Energy not supplied, MWh a year", "ens_p{}_mwh_per_year", table, False)
        return
    best_by = table.attrs["best_by"]
    unit = table.attrs["currency"] or "money"
    show("Energy saved, MWh a year", "ens_saved_p{}_mwh_per_year", table, best_by == "energy")
    if best_by == "cost":
        print()
        show(f"Interruption cost saved, {unit} a year", "interruption_cost_saved_p{}_per_year", table, True)
    elif best_by == "net_present_value":
        print()
        show(f"Net present value, {unit}", "net_present_value_p{}", table, True)


def _value(text: str) -> Any:
    """A number, true, false or none; else the text itself."""
    for kind in int, float:
        try:
            return kind(text)
        except ValueError:
            continue
    return _WORDS.get(text.strip().lower(), text.strip())
