"""What the study commands share: their source, their flags for the settings, and their output."""

import inspect
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

import protrel
from protrel.cli.printing import print_json
from protrel.errors import InputError, Problem, StudyWarning, printable, raise_if_any
from protrel.study.settings import RULES, Settings

if TYPE_CHECKING:
    from protrel.files.study_file import Study
    from protrel.study.result import Result

_DECIMAL = re.compile(r"-?(\d+\.?\d*|\.\d+)")
_Command = TypeVar("_Command", bound=Callable[..., None])


class Format(StrEnum):
    """How a table is printed."""

    table = "table"
    csv = "csv"
    json = "json"


Source = Annotated[
    str,
    typer.Argument(
        help="rbts, rts79, a pandapower.networks name, a network file or folder, or a study file."
    ),
]
StudyFile = Annotated[
    Path, typer.Argument(metavar="STUDY.toml", help="A study file with upgrades or options.")
]
Data = Annotated[
    list[Path] | None,
    typer.Option("--data", metavar="FILE", help="A CSV or Excel data table. May be repeated."),
]
_COLUMNS_FLAG: dict[str, Any] = {
    "metavar": "HEADER=COLUMN",
    "help": "Read a header of your own as this column: 'Downtime (days)=repair_time_h'. May be repeated.",
}
Columns = Annotated[list[str] | None, typer.Option("--columns", **_COLUMNS_FLAG)]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write report.html and every table there.")]
Output = Annotated[Format, typer.Option("--format", help="csv and json print the main table alone.")]


def with_settings(command: _Command) -> _Command:
    """Give a command that takes `**settings` a flag for each. One that is not given arrives as None."""

    def flag(name: str, kind: Any, **details: Any) -> inspect.Parameter:
        annotation = Annotated[kind | None, typer.Option(show_default=False, **details)]
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)

    signature = inspect.signature(command)
    parameters = list(signature.parameters.values())[:-1]
    parameters.append(flag("columns", list[str], **_COLUMNS_FLAG))
    for name, rule in RULES.items():
        if name == "executor":
            parameters.append(flag("scheduler", str, metavar="ADDRESS", help="Sample on this Dask cluster."))
            continue
        default = getattr(Settings, name)
        kind = str if rule.kind is object else rule.kind
        shown = "" if default is None or kind is bool else f"  [default: {default}]"
        choices = f"[{'|'.join(rule.choices)}]" if rule.choices else None
        parameters.append(flag(name, kind, metavar=choices, help=rule.meaning + shown))
    parameters.append(flag("title", str, help="The title of the report."))
    parameters.append(flag("author", str, help="Who made the study, for the report."))
    command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def column_map(pairs: list[str] | None) -> dict[str, str]:
    """The `--columns` flags as a mapping, for all the tables that a command reads."""
    from protrel.tables.headers import SharedColumns

    parts = [pair.rpartition("=") for pair in pairs or ()]
    remedy = "Give your header, = and the column, in quotation marks: --columns 'Downtime=repair_time_h'."
    raise_if_any(
        Problem("this is not HEADER=COLUMN", remedy, "--columns", value="".join(part))
        for part in parts
        if not all(text.strip() for text in part)
    )
    return SharedColumns({header.strip(): column.strip() for header, _, column in parts})


def read_source(
    source: str | Path, data: list[Path] | None, breakers: str | None = None, columns: list[str] | None = None
) -> "Study":
    """The study in a study file, or a bare one for a network."""
    from protrel.files.study_file import Study, read_study

    if isinstance(source, Path) or source.lower().endswith(".toml"):
        return read_study(source, data or (), breakers=breakers, columns=column_map(columns))
    from protrel.files.data_table import load_network_for, read_data

    net = load_network_for(source, data or (), column_map(columns))
    for table in data or ():
        read_data(net, table, column_map(columns))
    return Study(net, {}, [], {}, {}, None)


@dataclass(frozen=True)
class Opened:
    """A study, the files that it came from, and what was doubtful in reading them."""

    study: "Study"
    sources: tuple[str, ...]
    warnings: tuple[str, ...]
    title: str = ""
    author: str = ""

    def run(self) -> "Result":
        """The result, with all that a reader of its report has to know."""
        result = protrel.run(self.study.net, **self.study.settings)
        return replace(
            result,
            name=result.name or Path(self.sources[0]).name,
            sources=self.sources,
            warnings=tuple(dict.fromkeys((*result.warnings, *self.warnings))),
            title=self.title,
            author=self.author,
        )


@contextmanager
def opened(source: str | Path, data: list[Path] | None, flags: dict[str, Any]) -> Iterator[Opened]:
    """The study with the flags in place of its own settings, and connected to its cluster if it has one."""
    if isinstance(source, Path) and source.suffix.lower() != ".toml":
        remedy = (
            "This command weighs upgrades, so give a .toml study file that lists them and names the network."
        )
        raise InputError(Problem("this is not a study file", remedy, str(source)))
    try:
        with warnings.catch_warnings(record=True) as caught:
            study = read_source(source, data, flags["breakers"], flags.get("columns"))
    finally:
        for warning in caught:
            warnings.showwarning(warning.message, warning.category, warning.filename, warning.lineno)
    settings = study.settings | {name: value for name, value in flags.items() if value is not None}
    settings.pop("columns", None)
    if _DECIMAL.fullmatch(flags.get("load_profile") or ""):
        settings["load_profile"] = float(flags["load_profile"])
    title, author = (settings.pop(name, getattr(study, name, None)) or "" for name in ("title", "author"))
    if flags["method"] not in (None, "monte-carlo") and flags["years"] is None:
        settings.pop("years", None)  # it belongs to the file's own method
    notes = tuple(str(warning.message) for warning in caught if warning.category is StudyWarning)
    with ExitStack() as stack:
        if "scheduler" in settings:
            from protrel.cli.cluster import connected

            settings["executor"] = stack.enter_context(connected(settings.pop("scheduler")))
        sources = tuple(map(str, [source, *(data or ())]))
        yield Opened(replace(study, settings=settings), sources, notes, title, author)


def print_data(frame: Any, output: Format) -> None:
    """Print a table for another program, with every digit."""
    from protrel.report.flat_tables import flat
    from protrel.tables.writer import csv_text

    rows = flat(frame)
    if output is Format.json:
        print_json(rows.to_dict("records"))
    elif sys.stdout.isatty():
        print("\n".join(map(printable, csv_text(rows).splitlines())))
    else:
        sys.stdout.write(csv_text(rows))


def write_out(result: "Result", folder: Path, **upgrade_tables: Any) -> None:
    """Write the report and the tables, and say where."""
    from protrel.report.folder import write_folder

    write_folder(result, folder, **upgrade_tables)
    print(f"Wrote {printable(folder / 'report.html')}, with the tables beside it.", file=sys.stderr)
