"""`protrel run`, `protrel explain` and `protrel template`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from protrel.cli.options import (
    Columns,
    Data,
    Format,
    Out,
    Output,
    Source,
    opened,
    print_data,
    read_source,
    with_settings,
    write_out,
)
from protrel.errors import InputError, Problem, printable
from protrel.tables.text import counted


@with_settings
def run(
    source: Source, data: Data = None, out: Out = None, output: Output = Format.table, **settings: Any
) -> None:
    """Study how often and how long each load point loses supply."""
    with opened(source, data, settings) as given:
        result = given.run()
    if output is not Format.table:
        print_data(result.load_points, output)
    else:
        print(replace(result, warnings=()))  # they have gone to standard error
        _point_to_warnings(result.warnings)
    if out is not None:
        write_out(result, out)


@with_settings
def explain(
    source: Source,
    bus: Annotated[
        str | None, typer.Argument(help="The name or the index of its bus. Default: the worst load point.")
    ] = None,
    data: Data = None,
    out: Out = None,
    output: Output = Format.table,
    **settings: Any,
) -> None:
    """Say why a load point loses supply, and what would help most."""
    with opened(source, data, settings) as given:
        result = given.run()
    explanation = result.explain(bus)
    if output is Format.table:
        print(explanation)
    else:
        print_data(explanation, output)
    if out is not None:
        write_out(result, out)


def _point_to_warnings(warnings: tuple[str, ...]) -> None:
    """A summary that is saved to a file must not hide that there were warnings."""
    from protrel.tables.reader import is_conversion_note

    count = sum(not is_conversion_note(text) for text in warnings)
    if count and not sys.stdout.isatty():
        print(f"\nThis result comes with {counted(count, 'warning')}, on standard error.")


def template(
    source: Source,
    file: Annotated[Path, typer.Argument(help="The .csv or .xlsx file to write.")],
    data: Data = None,
    columns: Columns = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write the values that a study would use as a table to edit."""
    from protrel.files.template import write_template

    if file.exists() and not force:
        raise InputError(Problem("this file exists", "Choose another name, or add --force.", str(file)))
    write_template(read_source(source, data, columns=columns).net, file)
    print(printable(f"Wrote {file}. Edit it, then add --data {file} to protrel run."), file=sys.stderr)
