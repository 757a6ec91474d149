"""A study's output folder: the page, every table as CSV, and one workbook."""

import warnings
from os import PathLike
from pathlib import Path

import pandas as pd

from protrel.errors import StudyWarning
from protrel.planning.planning import Plan
from protrel.report.contents import Contents
from protrel.report.findings import sentences
from protrel.report.flat_tables import flat
from protrel.report.page import page_bytes
from protrel.report.provenance import settings_rows, versions
from protrel.report.replacing import replace_files
from protrel.study.result import Result
from protrel.study.summary import title
from protrel.tables.writer import csv_bytes, workbook_bytes

__all__ = ["flat", "write_folder"]

PAGE, WORKBOOK = "report.html", "report.xlsx"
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
) -> None:
    """Write report.html, report.xlsx and a CSV file for each table: all of them, or none.

    The folder is made if need be. Tables that an earlier study wrote there, and this one lacks, are removed.
    """
    contents = Contents(result, comparison, ranking, plan, budget_curve)
    tables = {name: flat(frame) for name, frame in contents.tables().items()}
    sheets, notes = _within_excels_limits(tables)
    files = {f"{name}.csv": csv_bytes(frame) for name, frame in tables.items()}
    files[WORKBOOK] = workbook_bytes(sheets | {"about": _about(contents, notes)})
    files[PAGE] = page_bytes(contents, has_files=True)
    for note in (*notes, *replace_files(Path(folder), files)):
        warnings.warn(note, StudyWarning, stacklevel=2)


def _within_excels_limits(tables: dict[str, pd.DataFrame]) -> tuple[dict[str, pd.DataFrame], list[str]]:
    sheets, notes = {}, []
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
        ("study", title(result)),
        *(("warning", text) for text in (*result.warnings, *notes)),
        *(("finding", text) for text in sentences(contents)),
        *((name, value) for name, value, _ in settings_rows(result)),
        *((f"{package} version", version) for package, version in versions().items()),
    ]
    return pd.DataFrame(rows, columns=["item", "value"])
