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
    from protrel.files.study_file import read_for_history
    from protrel.fitting.fit_outages import input_columns
    from protrel.tables.writer import write_table

    if file.resolve() == history.resolve():
        raise InputError(Problem("this is the history itself", "Choose another name.", str(file)))
    if file.exists() and not force:
        raise InputError(Problem("this file exists", "Choose another name, or add --force.", str(file)))
    options: dict[str, Any] = {"columns": column_map(columns)}
    is_study = source.lower().endswith(".toml")
    if is_study:
        net, options = read_for_history(Path(source), history, data or (), options["columns"])
    else:
        net = read_source(source, data, columns=columns).net
    flags = {
        "first_day": first_day,
        "last_day": last_day,
        "protection_causes": protection_causes,
        "skip_unknown": skip_unknown,
    }
    options |= {name: value for name, value in flags.items() if value}
    fitted = protrel.fit_outages(net, history, confidence=confidence, **options)
    figures = input_columns(net, fitted)
    evidence = fitted.drop(columns=["name", *figures.columns], errors="ignore").dropna(axis=1, how="all")
    write_table(fitted[["name"]].join([figures, evidence.add_prefix("# ")]).reset_index(), file)
    show({"classes": _by_class(fitted)} if output is Format.table else {"elements": fitted}, output)
    advice = f"To use it, add --data {file} to protrel run."
    if is_study:
        advice = "To use it, list it last under data, in place of any [[fit]] of this history alone."
    print(printable(f"Wrote {file}. {advice}"), file=sys.stderr)


def _by_class(fitted: Any) -> Any:
    """The counts of each class, and the mean of its members' figures."""
    classes = fitted.groupby("class")
    means = classes[["failure_rate_per_year", "repair_time_h"]].mean().add_prefix("mean_")
    return classes.size().to_frame("elements").join([classes[list(_COUNTS)].sum(), means])
