"""A study's output folder: the page, every table as CSV, and one workbook."""

import warnings
from os import PathLike
from pathlib import Path

import pandas as pd

from protrel.errors import StudyWarning
from protrel.planning.plan import Plan
from protrel.report.contents import DISCOUNTING, Contents
from protrel.report.findings import sentences
from protrel.report.flat_tables import flat, with_names
from protrel.report.page import page_bytes
from protrel.report.provenance import settings_rows, versions
from protrel.report.replacing import replace_files
from protrel.study.explaining import summary
from protrel.study.result import Result
from protrel.tables.writer import csv_bytes, workbook_bytes

__all__ = ["flat", "write_folder"]

PAGE = "report.html"
WORKBOOK = "report.xlsx"
_MOST_SHEET_ROWS = 2**20 - 1  # Excel's limit, less the header
_MOST_SHEET_COLUMNS = 2**14


def write_folder(
    result: Result,
    folder: str | PathLike[str],
    *,
    comparison: pd.DataFrame | None = None,
    ranking: pd.DataFrame | None = None,
    plan: Plan | None = None,
    budget_curve: pd.DataFrame | None = None,
    sweep: pd.DataFrame | None = None,
    sensitivity: pd.DataFrame | None = None,
    uncertainty: pd.DataFrame | None = None,
    title: str | None = None,
    author: str | None = None,
    currency: str | None = None,
) -> None:
    """Write report.html, report.xlsx and a CSV file for each table: all of them, or none.

    The folder is made if need be. Tables that an earlier study wrote there, and this one lacks, are removed.

    Args:
        result: What `protrel.run` returned.
        folder: Where to write.
        comparison: What `protrel.compare` returned for the same net and settings.
        ranking: What `protrel.rank` returned.
        plan: What `protrel.plan` returned.
        budget_curve: What `protrel.budget_curve` returned.
        sweep: What `protrel.sweep` returned.
        sensitivity: What `protrel.sensitivity` returned.
        uncertainty: What `protrel.uncertainty` returned.
        title: The report's title. By default, the network's name.
        author: Who made the study.
        currency: The label of money, such as "EUR". By default, the study's setting.

    Raises:
        InputError: An argument is not of the right kind, or a file cannot be written.
    """
    contents = Contents(result, comparison, ranking, plan, budget_curve, sweep, sensitivity, uncertainty)
    contents = contents.labelled(title, author, currency)
    tables = {name: _with_discounting(frame) for name, frame in contents.tables().items()}
    tables |= {name: with_names(frame, result) for name, frame in result.tables().items()}
    sheets, notes = _within_excels_limits(tables)
    files = {f"{name}.csv": csv_bytes(frame) for name, frame in tables.items()}
    files[WORKBOOK] = workbook_bytes(sheets | {"about": _about(contents, notes)})
    files[PAGE] = page_bytes(contents, has_files=True)
    for note in (*contents.mismatches.values(), *notes, *replace_files(Path(folder), files)):
        warnings.warn(note, StudyWarning, stacklevel=2)


def _with_discounting(frame: pd.DataFrame) -> pd.DataFrame:
    """`flat`. A file travels alone, so one with net present values ends with what they rest on."""
    given = {name: frame.attrs.get(name) for name in DISCOUNTING if name not in frame}
    return flat(frame).assign(**{name: value for name, value in given.items() if value is not None})


def _within_excels_limits(tables: dict[str, pd.DataFrame]) -> tuple[dict[str, pd.DataFrame], list[str]]:
    sheets = {}
    notes = []
    for name, frame in tables.items():
        part = frame.iloc[:_MOST_SHEET_ROWS, :_MOST_SHEET_COLUMNS]
        sheets[name if part.shape == frame.shape else f"{name} (cut)"] = part
        notes += [
            f"Excel takes only the first {kept:,} of the {count:,} {what} of {name}. All are in {name}.csv."
            for what, kept, count in zip(("rows", "columns"), part.shape, frame.shape, strict=True)
            if kept < count
        ]
    return sheets, notes


def _about(contents: Contents, notes: list[str]) -> pd.DataFrame:
    """The workbook travels without the page, so it carries the warnings and settings too."""
    result = contents.result
    rows = [
        ("study", summary.title(result)),
        *([("author", result.author)] if result.author else []),
        *(("warning", text) for text in (*contents.warnings, *notes)),
        *(("finding", text) for text in sentences(contents)),
        *((name, value) for name, value, _ in settings_rows(contents)),
        *(("note", text) for text in contents.conversions),
        *((f"{package} version", version) for package, version in versions().items()),
    ]
    return pd.DataFrame(rows, columns=["item", "value"])
