"""A result in a few sentences and two short tables: at the prompt, in a notebook and atop the report."""

import html
import textwrap

import pandas as pd

from protrel.errors import printable
from protrel.outages.events import PROTECTION_CAUSES
from protrel.study.result import Result
from protrel.tables.text import number_text, table_text, terminal_width

_WORST_SHOWN = 10
_ASSUMPTIONS_SHOWN = 12
_POINT_HEADINGS = {
    "name": "name",
    "load_mw": "load\nMW",
    "failure_rate_per_year": "outages\na year",
    "outage_time_h": "hours\neach",
    "unavailability_h_per_year": "hours\na year",
    "ens_mwh_per_year": "MWh\na year",
}


def title(result: Result) -> str:
    """The network's name, the method and the criterion."""
    settings = result.settings
    parts = [
        settings["method"],
        settings["criterion"],
        *["perfect protection"] * settings["perfect_protection"],
    ]
    return f"{printable(result.name) or 'Unnamed network'} ({', '.join(parts)})"


def findings(result: Result) -> list[str]:
    """The answers to a planner's first questions, as plain sentences."""
    system, causes = result.system, result.causes
    energy, error = system.ens_mwh_per_year, system.ens_std_error_mwh_per_year
    plus_minus = f" (standard error {number_text(error, 2)})" if error > 0 else ""
    found = [f"Energy not supplied is {number_text(energy, 5)} MWh a year{plus_minus}."]
    protection = causes[list(PROTECTION_CAUSES)].sort_values(ascending=False)
    if protection.sum() > 0:
        parts = ", ".join(f"{cause}s {number_text(mwh, 3)}" for cause, mwh in protection.items() if mwh > 0)
        share = _percent(protection.sum() / energy)
        found.append(
            f"Protection failures cause {number_text(protection.sum())} MWh of it, or {share}: {parts}."
        )
    elif energy > 0:
        found.append("Protection failures cause none of it.")
    if causes["generation"] > 0:
        share = _percent(causes["generation"] / energy)
        found.append(
            f"Outages of generating units cause {number_text(causes['generation'])} MWh, or {share}."
        )
    if "interruption_cost_per_year" in system:
        found.append(f"The interruptions cost {number_text(system.interruption_cost_per_year)} a year.")
    if "lole_h_per_year" in system:
        found.append(f"Some load is lost for {number_text(system.lole_h_per_year)} h a year.")
    found.append(
        f"SAIFI is {number_text(system.saifi_per_year)} a year,"
        f" SAIDI {number_text(system.saidi_h_per_year)} h a year,"
        f" and system minutes are {number_text(system.system_minutes)}."
    )
    if result.yearly is not None and len(result.yearly) >= 20:
        worst = number_text(result.yearly.ens_mwh_per_year.quantile(0.95))
        found.append(f"Of {len(result.yearly):,} simulated years, one in twenty loses {worst} MWh or more.")
    return found


def summary_text(result: Result) -> str:
    """The summary, wrapped to the terminal."""
    width = terminal_width()

    def wrapped(lines: list[str], first: str = "") -> str:
        return "\n".join(
            textwrap.fill(line, width, initial_indent=first, subsequent_indent="  ") for line in lines
        )

    heading, worst = _worst_points(result)
    blocks = [
        wrapped([title(result)]),
        wrapped(list(result.warnings), "Warning: "),
        wrapped(findings(result)),
        f"{heading}\n{table_text(worst, width)}",
        "Assumed, until you give the input in brackets\n" * (len(result.assumptions) > 0)
        + wrapped(_assumption_lines(result), "- "),
    ]
    return "\n\n".join(filter(None, blocks))


def summary_html(result: Result) -> str:
    """The summary for a notebook."""

    def items(lines: list[str]) -> str:
        return "<ul>" + "".join(f"<li>{html.escape(line)}</li>" for line in lines) + "</ul>"

    heading, worst = _worst_points(result)
    worst.columns = worst.columns.str.replace("\n", " ")
    warned = "".join(f"<p><b>Warning:</b> {html.escape(text)}</p>" for text in result.warnings)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(title(result))}</b></p>{warned}'
        f"{items(findings(result))}<p>{heading}</p>{worst.to_html(index=False, float_format=number_text)}"
        f"<details><summary>What was assumed</summary>{items(_assumption_lines(result))}</details></div>"
    )


def _percent(share: float) -> str:
    return f"{number_text(100 * share, 3)} %"


def _worst_points(result: Result) -> tuple[str, pd.DataFrame]:
    points = result.load_points
    worst = points.sort_values("ens_mwh_per_year", ascending=False, kind="stable").head(_WORST_SHOWN)
    worst = worst[list(_POINT_HEADINGS)].assign(
        name=["" if pd.isna(name) else str(name) for name in worst["name"]]
    )
    if (worst["name"] == "").all():
        worst = worst.drop(columns="name")
    heading = (
        "Load points, worst first"
        if len(worst) == len(points)
        else f"The worst {len(worst)} of {len(points):,} load points"
    )
    return heading, worst.rename(columns=_POINT_HEADINGS).reset_index()


def _assumption_lines(result: Result) -> list[str]:
    """One line for an assumption, whatever types of element it holds for."""
    merged = result.assumptions.groupby(["assumption", "column"], sort=False).elements.sum()
    lines = [
        f"{text}" + f", {count:,}×" * (count > 1) + f" [{column}]" * bool(column)
        for (text, column), count in merged.items()
    ]
    more = len(lines) - _ASSUMPTIONS_SHOWN
    return (
        lines if more <= 1 else [*lines[:_ASSUMPTIONS_SHOWN], f"and {more} more, in the table `assumptions`"]
    )
