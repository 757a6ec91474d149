"""The report: one HTML file that needs no network."""

import base64
import hashlib
from dataclasses import replace
from importlib import resources
from os import PathLike
from pathlib import Path

import jinja2
import pandas as pd

from protrel.errors import AlreadyRaised
from protrel.planning.plan import Plan
from protrel.planning.sensitivity import elasticities
from protrel.report.contents import Contents
from protrel.report.findings import certainty_sentences, result_sentences
from protrel.report.network_map import explanations, network_map
from protrel.report.page_tables import Table, page_tables
from protrel.report.pictures import pictures
from protrel.report.provenance import settings_rows, versions
from protrel.report.recommendation import recommendation
from protrel.report.words import name_text
from protrel.study.explaining.assumptions import statements
from protrel.study.result import Result
from protrel.study.runner import warn
from protrel.tables.limits import refusal
from protrel.tables.text import counted
from protrel.tables.writer import write_atomically

# The sections in order, each with its heading and its tables. Any other table joins the system's.
_SECTIONS = {
    "upgrades": (
        "Upgrades",
        ("plan", "comparison", "comparison_causes", "comparison_load_points", "budget_curve", "ranking"),
    ),
    "load-points": ("Load points", ("load_points",)),
    "causes": ("Causes", ("overloads", "contributions")),
    "how-sure": ("How sure is it?", ("uncertainty", "sensitivity", "sweep")),
    "simulation": ("Simulation", ("durations", "yearly", "interruptions")),
    "outages": ("Branches and cut sets", ("branches", "cut_sets")),
    "totals": ("System", ("system",)),
}
_MOST_BRANCH_NOTES = 8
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
    sweep: pd.DataFrame | None = None,
    sensitivity: pd.DataFrame | None = None,
    uncertainty: pd.DataFrame | None = None,
    title: str | None = None,
    author: str | None = None,
    currency: str | None = None,
) -> None:
    """Write the report of a study as one HTML file, replacing any file of that name.

    With a plan or a comparison, the report begins with the recommendation. A table that was made with other
    settings or data than the result gets a warning, here and in the report.

    Args:
        result: What `protrel.run` returned.
        path: The file to write. Its folder is made if need be.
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
        InputError: An argument is not of the right kind, or the file cannot be written.
    """
    contents = Contents(result, comparison, ranking, plan, budget_curve, sweep, sensitivity, uncertainty)
    contents = contents.labelled(title, author, currency)
    if not isinstance(path, str | PathLike) or Path(path).is_dir():
        raise refusal(path, "this is not the path of a file", "Give one such as 'report.html'.")
    page = page_bytes(contents)
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise refusal(
            path, f"its folder cannot be made: {error.strerror}", "Choose another place."
        ) from error
    write_atomically(path, page)
    warn(contents.mismatches.values())


def page_bytes(contents: Contents, has_files: bool = False) -> bytes:
    """The page. With `has_files`, it points to the CSV files beside it for the rows that it leaves out."""
    result = contents.result
    if contents.sensitivity is None and result.system.ens_mwh_per_year > 0:
        contents = replace(contents, sensitivity=elasticities(result))
    folder = resources.files("protrel.report") / "templates"
    style = (folder / "page.css").read_text("utf-8")
    script = "".join((folder / name).read_text("utf-8") for name in ("tables.js", "explain.js"))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    frames = contents.tables()
    del frames["assumptions"]  # they are listed as sentences
    tables = page_tables(result, frames)
    drawn = network_map(result)
    criterion = result.settings["criterion"]
    text = environment.from_string((folder / "page.html").read_text("utf-8")).render(
        title=name_text(result.title or result.name) or "Unnamed network",
        network=_network_name(result),
        author=name_text(result.author),
        method=_METHODS[result.settings["method"]],
        criterion=_CRITERIA.get(criterion, f"the criterion “{criterion}” sheds it"),
        result=result,
        warnings=_sorted_warnings(contents),
        counted=counted,
        conversions=contents.conversions,
        recommendation=recommendation(contents),
        sentences=result_sentences(contents),
        assumptions=statements(result.assumptions, result, contents.default_elasticities),
        sections=_sections(contents, tables),
        map=drawn,
        explanations=explanations(result, tables["load_points"].buses, drawn),
        settings=settings_rows(contents),
        versions=versions(),
        has_files=has_files,
        style=style,
        script=script,
        style_hash=_policy_hash(style),
        script_hash=_policy_hash(script),
    )
    return text.encode("utf-8", "replace")


def _network_name(result: Result) -> str:
    """For the subtitle. A folder called "network" says nothing, and nor does the title said twice."""
    name = name_text(result.name)
    return name if result.title and name.casefold() not in ("network", result.title.casefold()) else ""


def _sorted_warnings(contents: Contents) -> dict[str, list[str]]:
    """Those about the figures precede the findings. Those about reading or varying inputs follow them."""
    of_inputs = {text for text in contents.result.warnings if isinstance(text, AlreadyRaised)}
    if contents.uncertainty is not None:
        of_others = set(contents.result.warnings)
        if contents.comparison is not None:
            of_others.update(contents.comparison.attrs.get("warnings", ()))
        of_inputs.update(set(contents.uncertainty.attrs.get("warnings", ())) - of_others)
    return {
        "figures": [text for text in contents.warnings if text not in of_inputs],
        "inputs": [text for text in contents.warnings if text in of_inputs],
    }


def _sections(contents: Contents, tables: dict[str, Table]) -> list[dict[str, object]]:
    placed = {name for _, names in _SECTIONS.values() for name in names}
    drawn = pictures(contents)
    explainer = contents.result._explainer
    notes = {
        "how-sure": certainty_sentences(contents),
        "outages": list(explainer.branch_notes.values())[:_MOST_BRANCH_NOTES] if explainer else [],
    }
    found: list[dict[str, object]] = []
    for key, (title, names) in _SECTIONS.items():
        others = [name for name in tables if name not in placed and key == "totals"]
        if own := [tables[name] for name in (*names, *others) if name in tables]:
            parts = {"tables": own, "pictures": drawn.get(key, []), "notes": notes.get(key, [])}
            found.append({"key": key, "title": title, **parts})
    return found


def _policy_hash(text: str) -> str:
    """The page lets the browser run only the style and script that have these hashes."""
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
