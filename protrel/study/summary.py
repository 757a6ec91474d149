"""A result in a few sentences and two short tables: at the prompt, in a notebook and atop the report."""

import html
import textwrap

import pandas as pd

from protrel.errors import printable
from protrel.outages.causes import PROTECTION_CAUSES
from protrel.study.result import Result
from protrel.study.stakes import stakes
from protrel.tables.text import number_text, table_text, terminal_width

_WORST_SHOWN = 10
_ASSUMPTIONS_SHOWN = 12
_WEIGHTY_SHARE = 0.02
_POINT_HEADINGS = {
    "name": "name",
    "load_mw": "load\nMW",
    "failure_rate_per_year": "outages\na year",
    "failure_rate_std_error_per_year": "±",
    "outage_time_h": "hours\neach",
    "unavailability_h_per_year": "hours\na year",
    "unavailability_std_error_h_per_year": "±",
    "ens_mwh_per_year": "MWh\na year",
    "ens_std_error_mwh_per_year": "±",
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
    parts_of = result.contributions.query("cause == 'generation'")
    for is_intact, mwh in parts_of.groupby(parts_of.element_type == "none").ens_mwh_per_year.sum().items():
        subject = "Shedding with nothing out makes up" if is_intact else "Outages of generating units cause"
        found.append(f"{subject} {number_text(mwh)} MWh, or {_percent(mwh / energy)}.")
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
    heading, worst = _worst_points(result)
    blocks = [
        _wrapped([title(result)]),
        _wrapped(list(result.warnings), "Warning: "),
        _wrapped(findings(result)),
        f"{heading}\n{table_text(worst, terminal_width())}",
        assumptions_text(_weightiest_first(result)),
    ]
    return "\n\n".join(filter(None, blocks))


def assumptions_text(assumptions: pd.DataFrame) -> str:
    """The first rows of a table of assumptions under a heading, or nothing if it has none."""
    lines = _wrapped(_assumption_lines(assumptions), "- ")
    return lines and f"Assumed, until you give the input in brackets\n{lines}"


def _wrapped(lines: list[str], first: str = "") -> str:
    wrapper = textwrap.TextWrapper(terminal_width(), initial_indent=first, subsequent_indent="  ")
    return "\n".join(map(wrapper.fill, lines))


def summary_html(result: Result) -> str:
    """The summary for a notebook."""

    def items(lines: list[str]) -> str:
        return "<ul>" + "".join(f"<li>{html.escape(line)}</li>" for line in lines) + "</ul>"

    heading, worst = _worst_points(result)
    worst.columns = worst.columns.str.replace("\n", " ")
    assumed = _assumption_lines(_weightiest_first(result))
    warned = "".join(f"<p><b>Warning:</b> {html.escape(text)}</p>" for text in result.warnings)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(title(result))}</b></p>{warned}'
        f"{items(findings(result))}<p>{heading}</p>{worst.to_html(index=False, float_format=number_text)}"
        f"<details><summary>What was assumed</summary>{items(assumed)}</details></div>"
    )


def _percent(share: float) -> str:
    return f"{number_text(100 * share, 3)} %"


def _worst_points(result: Result) -> tuple[str, pd.DataFrame]:
    points = result.load_points
    worst = points.sort_values("ens_mwh_per_year", ascending=False, kind="stable").head(_WORST_SHOWN)
    errors = [name for name in worst if _POINT_HEADINGS.get(name) == "±" and worst[name].any()]
    worst = worst[[name for name, heading in _POINT_HEADINGS.items() if heading != "±" or name in errors]]
    worst = worst.assign(
        name=["" if pd.isna(name) else str(name) for name in worst["name"]],
        **{name: [float(f"{error:.2g}") for error in worst[name]] for name in errors},
    )
    if (worst["name"] == "").all():
        worst = worst.drop(columns="name")
    heading = (
        "Load points, worst first"
        if len(worst) == len(points)
        else f"The worst {len(worst)} of {len(points):,} load points"
    )
    heading += ", ± one standard error" * bool(errors)
    return heading, worst.rename(columns=_POINT_HEADINGS).reset_index()


def _assumption_lines(assumptions: pd.DataFrame) -> list[str]:
    """One line for an assumption, whatever types of element it holds for."""
    merged = assumptions.groupby(["assumption", "column"], sort=False).elements.sum()
    lines = [
        f"{text}" + f", {count:,}×" * (count > 1) + f" [{column}]" * bool(column)
        for (text, column), count in merged.items()
    ]
    more = len(lines) - _ASSUMPTIONS_SHOWN
    return (
        lines if more <= 1 else [*lines[:_ASSUMPTIONS_SHOWN], f"and {more} more, in the table `assumptions`"]
    )


def _weightiest_first(result: Result) -> pd.DataFrame:
    """The assumptions on which much energy rests, those that cannot be weighed, and then the rest."""
    weighed, unweighed = stakes(result)
    least_mwh = _WEIGHTY_SHARE * result.system.ens_mwh_per_year
    weighty = [text for stake in weighed if stake.ens_mwh_per_year >= least_mwh for text in stake.assumptions]
    places = {text: place for place, text in enumerate(dict.fromkeys(weighty + unweighed))}
    return result.assumptions.sort_values("assumption", key=lambda texts: texts.map(places), kind="stable")
