"""`protrel compare`, `protrel rank` and `protrel plan`."""

import math
import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

import protrel
from protrel.cli.options import (
    Data,
    Format,
    Opened,
    Out,
    Output,
    StudyFile,
    opened,
    print_data,
    with_settings,
    write_out,
)
from protrel.errors import InputError, Problem, printable, suggest

_ROWS_SHOWN = 20
_HEADINGS = {
    "element_type": "type",
    "element_index": "index",
    "bus_name": "bus\nname",
    "cost": "cost",
    "ens_mwh_per_year": "lost\nMWh/year",
    "ens_saved_mwh_per_year": "saved\nMWh/year",
    "ens_saved_alone_mwh_per_year": "saved alone\nMWh/year",
    "ens_saved_std_error_mwh_per_year": "standard\nerror",
    "interruption_cost_saved_per_year": "cost saved\na year",
    "payback_years": "payback\nyears",
}
_NOTHING_TO_WEIGH = "the study has nothing to weigh"


@with_settings
def compare(
    path: StudyFile, data: Data = None, out: Out = None, output: Output = Format.table, **settings: Any
) -> None:
    """Set a study's upgrades against the net as it is."""
    with opened(path, data, settings) as given:
        study = given.study
        if not study.alternatives:
            raise InputError(Problem(_NOTHING_TO_WEIGH, "Add an entry under [[upgrades]].", str(path)))
        comparison = protrel.compare(study.net, study.alternatives, **study.settings)
        if output is Format.table:
            _print_comparison(comparison)
        else:
            print_data(comparison, output)
        _finish(given, output, out, comparison=comparison)


@with_settings
def rank(
    path: StudyFile,
    option: Annotated[
        str | None, typer.Option(metavar="NAME", help="Rank only this option or upgrade.")
    ] = None,
    data: Data = None,
    out: Out = None,
    output: Output = Format.table,
    **settings: Any,
) -> None:
    """Rank the terminals by what each option would save there."""
    import pandas as pd

    with opened(path, data, settings) as given:
        study = given.study
        options = {name: model for name, (model, _) in study.options.items()}
        upgrades: dict[str, Any] = {upgrade.name: upgrade.protection for upgrade in study.upgrades}
        known, chosen = upgrades | options, options or upgrades
        if not known:
            raise InputError(Problem(_NOTHING_TO_WEIGH, "Add an entry under [[options]].", str(path)))
        if option is not None:
            if option not in known:
                raise InputError(Problem(f"no option is named {option!r}", suggest(option, known), str(path)))
            chosen = {option: known[option]}
        rankings = {name: protrel.rank(study.net, model, **study.settings) for name, model in chosen.items()}
        ranking = pd.concat(rankings, names=["option", None]).reset_index("option")
        ranking = ranking.sort_values(
            "ens_saved_mwh_per_year", ascending=False, kind="stable", ignore_index=True
        )
        if output is Format.table:
            for number, (name, rows) in enumerate(rankings.items()):
                print(end="\n" * (number > 0))
                heading = f"Where {printable(name)} saves most"
                _print_table(heading, rows, max(_ROWS_SHOWN // len(rankings), 5))
        else:
            print_data(ranking, output)
        _finish(given, output, out, ranking=ranking)


@with_settings
def plan(
    path: StudyFile,
    budget: Annotated[
        float | None, typer.Option(help="The money to spend. Default: the study's budget.")
    ] = None,
    data: Data = None,
    out: Out = None,
    output: Output = Format.table,
    **settings: Any,
) -> None:
    """Choose the upgrades that save most within a budget."""
    with opened(path, data, settings) as given:
        study = given.study
        budget = study.budget if budget is None else budget
        if budget is None:
            raise InputError(
                Problem("there is no budget", "Give --budget, or budget in the file.", str(path))
            )
        if not study.upgrades and not study.options:
            raise InputError(Problem(_NOTHING_TO_WEIGH, "Add [[options]] or [[upgrades]].", str(path)))
        upgrades = study.upgrades + protrel.candidates(
            study.net, study.options, study.settings.get("breakers", "auto")
        )
        chosen = protrel.plan(study.net, upgrades, budget, **study.settings)
        if output is not Format.table:
            print_data(chosen.table, output)
        elif chosen.upgrades:
            _print_table(str(chosen), chosen.table.reset_index(), _ROWS_SHOWN)
        else:
            print("No upgrade that saves anything fits this budget.")
        budgets = sorted({budget * step / 4 for step in range(9)}) if budget > 0 else None
        curve = None if out is None else protrel.budget_curve(study.net, upgrades, budgets, **study.settings)
        _finish(given, output, out, plan=chosen, budget_curve=curve)


def _finish(given: Opened, output: Format, out: Path | None, **upgrade_tables: Any) -> None:
    """Say what was assumed, and write the report of the net as it is with these tables."""
    from protrel.study.preparing import prepare
    from protrel.study.result_tables import assumption_table
    from protrel.study.summary import assumptions_text

    if output is Format.table:
        assumed = assumptions_text(assumption_table(prepare(given.study.net, given.study.settings)))
        print(end=assumed and f"\n{assumed}\n")
    if out is not None:
        write_out(given.run(), out, **upgrade_tables)


def _print_comparison(comparison: Any) -> None:
    causes = {
        name: name.split("_saved")[0].replace("_", "\n") for name in comparison if name not in _HEADINGS
    }
    _print_table("Alternatives", comparison.drop(columns=list(causes)).reset_index(), len(comparison))
    by_cause = comparison[list(causes)].iloc[1:].rename(columns=causes)
    by_cause = by_cause.round(3 - math.floor(math.log10(by_cause.abs().max(axis=None) or 1)))
    if by_cause.any(axis=None):
        print()
        _print_table(
            "MWh saved a year, by cause", by_cause.loc[:, by_cause.any()].reset_index(), len(by_cause)
        )


def _print_table(heading: str, frame: Any, most_rows: int) -> None:
    from protrel.tables.text import table_text, terminal_width

    error = "ens_saved_std_error_mwh_per_year"
    if error in frame and not frame[error].any():
        frame = frame.drop(columns=error)
    print(textwrap.fill(heading, terminal_width()) + "\n" * heading.endswith("."))
    print(table_text(frame.head(most_rows).rename(columns=_HEADINGS), terminal_width()))
    if len(frame) > most_rows:
        print(f"and {len(frame) - most_rows:,} more: --format csv prints them all")
