"""`protrel fit-outages`: from a history of past outages to a data table."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from protrel.cli.options import Columns, Data, Source, column_map, read_source
from protrel.cli.printing import Format, show
from protrel.cli.relay_options import (
    Confidence,
    FirstDay,
    LastDay,
    Output,
    ProtectionCauses,
    SkipUnknown,
)
from protrel.errors import InputError, Problem, printable

_COUNTS = ("faults", "temporary_faults", "planned_outages")


def fit_outages(
    source: Source,
    history: Annotated[
        Path, typer.Argument(help="CSV or Excel: name, start, end or duration_h; kind, cause, weather.")
    ],
    file: Annotated[Path, typer.Argument(help="The data table to write, as .csv or .xlsx.")],
    first_day: FirstDay = None,
    last_day: LastDay = None,
    columns: Columns = None,
    protection_causes: ProtectionCauses = None,
    skip_unknown: SkipUnknown = False,
    confidence: Confidence = 0.95,
    data: Data = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    output: Output = Format.table,
) -> None:
    """Turn a history of past outages into a data table of rates and times."""
    import protrel
    from protrel.fitting.fit_outages import input_columns
    from protrel.tables.writer import write_table

    if file.resolve() == history.resolve():
        raise InputError(Problem("this is the history itself", "Choose another name.", str(file)))
    if file.exists() and not force:
        raise InputError(Problem("this file exists", "Choose another name, or add --force.", str(file)))
    net = read_source(source, data, columns=columns).net
    fitted = protrel.fit_outages(
        net,
        history,
        first_day,
        last_day,
        column_map(columns),
        confidence=confidence,
        protection_causes=protection_causes or None,
        skip_unknown=skip_unknown,
    )
    figures = input_columns(net, fitted)
    evidence = fitted.drop(columns=["name", *figures.columns], errors="ignore").dropna(axis=1, how="all")
    write_table(fitted[["name"]].join([figures, evidence.add_prefix("# ")]).reset_index(), file)
    show({"classes": _by_class(fitted)} if output is Format.table else {"elements": fitted}, output)
    print(printable(f"Wrote {file}. To use it, add --data {file} to protrel run."), file=sys.stderr)


def _by_class(fitted: Any) -> Any:
    """The counts of each class, and the mean of its members' figures."""
    classes = fitted.groupby("class")
    means = classes[["failure_rate_per_year", "repair_time_h"]].mean().add_prefix("mean_")
    return classes.size().to_frame("elements").join([classes[list(_COUNTS)].sum(), means])
