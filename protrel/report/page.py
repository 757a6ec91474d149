"""The report: one HTML file that needs no network."""

import base64
import hashlib
from importlib import resources
from os import PathLike
from pathlib import Path

import jinja2
import pandas as pd

from protrel.planning.planning import Plan
from protrel.report.contents import Contents
from protrel.report.findings import sentences
from protrel.report.page_tables import page_table
from protrel.report.pictures import pictures
from protrel.report.provenance import settings_rows, versions
from protrel.report.words import energy_text, name_text
from protrel.study.result import Result
from protrel.study.stakes import stakes
from protrel.tables.limits import refusal
from protrel.tables.writer import write_atomically

# The sections in order, each with its heading and its tables. Any other table joins the system's.
_SECTIONS = {
    "load-points": ("Load points", ("load_points",)),
    "causes": ("Causes", ("overloads", "contributions")),
    "simulation": ("Simulation", ("durations", "yearly", "interruptions")),
    "outages": ("Branches and cut sets", ("branches", "cut_sets")),
    "upgrades": ("Upgrades", ("plan", "budget_curve", "comparison", "comparison_load_points", "ranking")),
    "totals": ("System", ("system",)),
    "assumed": ("Assumptions", ("assumptions",)),
}
_METHODS = {
    "analytical": "Computed analytically",
    "naveen-sankar": "Computed by Naveen and Sankar's sum over cut sets",
    "monte-carlo": "Simulated in time order",
}
_CRITERIA = {
    "connectivity": "it has no path to a live source",
    "dc": "it is cut off, or shed to keep a DC power flow within the units' and branches' ratings",
    "capacity": "the units in service cannot cover the system's load; branch outages and ratings are ignored",
}


def to_html(
    result: Result,
    path: str | PathLike[str],
    *,
    comparison: pd.DataFrame | None = None,
    ranking: pd.DataFrame | None = None,
    plan: Plan | None = None,
    budget_curve: pd.DataFrame | None = None,
) -> None:
    """Write the report of a study, replacing any file of that name.

    The keywords add what `compare`, `rank`, `plan` and `budget_curve` gave for the same net and settings.
    """
    contents = Contents(result, comparison, ranking, plan, budget_curve)
    if not isinstance(path, str | PathLike) or Path(path).is_dir():
        raise refusal(path, "this is not the path of a file", "Give one such as 'report.html'.")
    write_atomically(path, page_bytes(contents))


def page_bytes(contents: Contents, has_files: bool = False) -> bytes:
    """The page. With `has_files`, it points to the CSV files beside it for the rows that it leaves out."""
    result, folder = contents.result, resources.files("protrel.report") / "templates"
    page, style, script = ((folder / f"page.{end}").read_text("utf-8") for end in ("html", "css", "js"))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    weighed, unweighed = stakes(result)
    text = environment.from_string(page).render(
        name=name_text(result.name) or "Unnamed network",
        method=_METHODS[result.settings["method"]],
        criterion=_CRITERIA[result.settings["criterion"]],
        result=result,
        sentences=sentences(contents),
        stakes=[(s, energy_text(s.ens_mwh_per_year, result.system.ens_mwh_per_year)) for s in weighed],
        unweighed=unweighed,
        sections=_sections(contents),
        settings=settings_rows(result),
        versions=versions(),
        has_files=has_files,
        style=style,
        script=script,
        style_hash=_policy_hash(style),
        script_hash=_policy_hash(script),
    )
    return text.encode("utf-8", "replace")


def _sections(contents: Contents) -> list[dict[str, object]]:
    tables = {name: page_table(name, frame) for name, frame in contents.tables().items()}
    placed = {name for _, names in _SECTIONS.values() for name in names}
    drawn = pictures(contents)
    found: list[dict[str, object]] = []
    for key, (title, names) in _SECTIONS.items():
        others = [name for name in tables if name not in placed and key == "totals"]
        if own := [tables[name] for name in (*names, *others) if name in tables]:
            found.append({"key": key, "title": title, "tables": own, "pictures": drawn.get(key, [])})
    return found


def _policy_hash(text: str) -> str:
    """The page lets the browser run only the style and script that have these hashes."""
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
