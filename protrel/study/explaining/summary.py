"""A result in a few sentences and two short tables: at the prompt, in a notebook and atop the report."""

import html
import math
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from protrel.grid.names import name_text
from protrel.outages.causes import PROTECTION_CAUSES
from protrel.study.explaining.assumptions import Statement, statements
from protrel.study.explaining.wording import (
    ENERGY_UNIT,
    amount_text,
    decimal_text,
    figure_text,
    money_text,
    percent_text,
    table_with_wrapped_text,
    wrapped_text,
)
from protrel.study.result import Result
from protrel.tables.reader import is_conversion_note
from protrel.tables.text import listing, terminal_width

_WORST_SHOWN = 10
_ROOM_FOR_NAMES = 14
_ASSUMPTIONS_SHOWN = 8
_ASSUMED = "What was assumed"
_LEAST_NAMED_SHARE = 1e-4  # of the energy, for a cause to be named
_POINT_HEADINGS = {
    "load_mw": "load\nMW",
    "failure_rate_per_year": "outages\na year",
    "failure_rate_std_error_per_year": "±",
    "outage_time_h": "hours\neach",
    "unavailability_h_per_year": "hours\na year",
    "unavailability_std_error_h_per_year": "±",
    "ens_mwh_per_year": "MWh\na year",
    "ens_std_error_mwh_per_year": "±",
}
_PLURALS = {"missed backup": "missed backup"}
_OTHER_CAUSES = {
    "common mode": "Common-mode faults cause",
    "maintenance": "Failures during maintenance cause",
}
_WITH_SHEDDING = {"maintenance": "Maintenance, and failures during it, cause"}


def title(result: Result) -> str:
    """The study's title or the network's name, with the method and the criterion."""
    settings = result.settings
    parts = [settings["method"], settings["criterion"]]
    if settings["perfect_protection"]:
        parts.append("perfect protection")
    return f"{name_text(result.title or result.name) or 'Unnamed network'} ({', '.join(parts)})"


def currency_of(result: Result) -> str:
    """The label of money; empty if none was given."""
    return name_text(result.settings.get("currency"))


def findings(result: Result) -> list[str]:
    """The answers to a planner's first questions, as plain sentences."""
    system = result.system
    found = [f"Energy not supplied is {_with_error(system, 'ens_mwh_per_year', ENERGY_UNIT, 5)}."]
    if system.ens_mwh_per_year > 0:
        found += _causes(result)
    if "interruption_cost_per_year" in system:
        found.append(_money(result))
    if "lole_h_per_year" in system:
        found.append(f"Some load is lost for {_with_error(system, 'lole_h_per_year', 'h a year')}.")
    indices = [
        f"SAIFI is {_with_error(system, 'saifi_per_year', 'a year')}",
        f"SAIDI {amount_text(60 * system.saidi_h_per_year, 'minutes')} or"
        f" {_with_error(system, 'saidi_h_per_year', 'h a year')}",
    ]
    if system.get("maifi_per_year", 0) > 0:
        indices.append(f"MAIFI {_with_error(system, 'maifi_per_year', 'a year')}")
    found.append(
        f"{listing(indices)}. The loss is {amount_text(system.system_minutes, 'system minutes')} a year."
    )
    if result.yearly is not None and len(result.yearly) >= 20:
        worst = decimal_text(result.yearly.ens_mwh_per_year.quantile(0.95))
        found.append(f"Of {len(result.yearly):,} simulated years, one in twenty loses {worst} MWh or more.")
    return found


def largest_event(result: Result) -> list[str]:
    """A sentence on the largest event of the worst load point, if any energy is lost."""
    energy = result.load_points.ens_mwh_per_year
    bus = energy.idxmax()
    if result._explainer is None or not energy[bus] > 0 or not result._explainer.knows(bus):
        return []
    event, mwh = result._explainer.largest_event(bus)
    name = result._name_of("bus", bus)
    return [f"The largest cause at {name} ({percent_text(mwh / energy[bus])}): {event}."]


def summary_text(result: Result) -> str:
    """The summary, wrapped to the terminal."""
    caption, headings, rows = _worst_points(result, terminal_width())
    blocks = [
        wrapped_text([title(result), *filter(None, [name_text(result.author)])]),
        "\n".join(wrapped_text([text], f"{word}: ") for word, text in _labelled_warnings(result)),
        wrapped_text(findings(result)),
        "\n".join([caption, table_with_wrapped_text(headings, rows), *map(_one, largest_event(result))]),
        assumptions_text(result.assumptions, result),
    ]
    return "\n\n".join(filter(None, blocks))


def assumptions_text(assumptions: pd.DataFrame, result: Result | None = None) -> str:
    """The first assumptions under a heading, or nothing if there are none. A result puts them in order."""
    lines = wrapped_text(_first_assumptions(statements(assumptions, result)), "- ")
    return lines and f"{_ASSUMED}{', the most important first' * (result is not None)}\n{lines}"


def summary_html(result: Result) -> str:
    """The summary for a notebook."""

    def items(lines: list[str]) -> str:
        return "<ul>" + "".join(f"<li>{html.escape(line)}</li>" for line in lines) + "</ul>"

    caption, headings, rows = _worst_points(result)
    table = pd.DataFrame(rows, columns=[heading.replace("\n", " ") for heading in headings])
    assumed = list(map(str, statements(result.assumptions, result)))
    warned = "".join(
        f"<p><b>{word}:</b> {html.escape(text)}</p>" for word, text in _labelled_warnings(result)
    )
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(title(result))}</b></p>{warned}'
        f"{items(findings(result) + largest_event(result))}<p>{caption}</p>{table.to_html(index=False)}"
        f"<details><summary>{_ASSUMED}</summary>{items(assumed)}</details></div>"
    )


def std_error_name(figure: str) -> str:
    """The name of a figure's standard error, such as "ens_std_error_mwh_per_year"."""
    return re.sub(r"((_mwh|_h)?_per_year)$", r"_std_error\1", figure, count=1)


def _labelled_warnings(result: Result) -> list[tuple[str, str]]:
    return [("Note" if is_conversion_note(text) else "Warning", text) for text in result.warnings]


def _one(paragraph: str) -> str:
    return wrapped_text([paragraph])


def _with_error(figures: Mapping[str, Any], name: str, unit: str, digits: int = 4) -> str:
    error = figures.get(std_error_name(name), 0)
    return amount_text(figures[name], unit, digits) + f" (standard error {figure_text(error, 2)})" * int(
        error > 0
    )


def _money(result: Result) -> str:
    """What the interruptions cost, and where most. That need not be where most energy is lost."""
    total = result.system.interruption_cost_per_year
    error = result.system.get(std_error_name("interruption_cost_per_year"), 0)
    text = f"The interruptions cost {money_text(total, currency_of(result))} a year"
    text += f" (standard error {figure_text(error, 2)})" * int(error > 0)
    cost = result.load_points.interruption_cost_per_year
    if len(cost) > 1 and total > 0:
        text += f". They cost most at {result._name_of('bus', cost.idxmax())}"
        text += f" ({percent_text(cost.max() / total)})"
    return f"{text}."


def _causes(result: Result) -> list[str]:
    causes = result.causes
    total = result.system.ens_mwh_per_year
    least = _LEAST_NAMED_SHARE * total

    def part(mwh: float) -> str:
        return f"{amount_text(mwh, 'MWh')}, or {percent_text(mwh / total)}"

    protection = causes[list(PROTECTION_CAUSES)].sort_values(ascending=False)
    if protection.sum() > least:
        named = protection[protection > _LEAST_NAMED_SHARE * protection.sum()].items()
        parts = ", ".join(f"{_PLURALS.get(cause, cause + 's')} {figure_text(mwh, 3)}" for cause, mwh in named)
        mwh = amount_text(protection.sum(), "MWh")
        found = [
            f"Protection failures cause {mwh} of it, or {percent_text(protection.sum() / total)}: {parts}."
        ]
    else:
        found = [f"Protection failures cause {'next to none' if protection.any() else 'none'} of it."]
    others = _OTHER_CAUSES | _WITH_SHEDDING if "lole_h_per_year" in result.system else _OTHER_CAUSES
    found += [f"{words} {part(causes[cause])}." for cause, words in others.items() if causes[cause] > least]
    generation = result.contributions[result.contributions.cause == "generation"]
    for is_intact, mwh in (
        generation.groupby(generation.element_type == "none").ens_mwh_per_year.sum().items()
    ):
        subject = "Shedding with nothing out makes up" if is_intact else "Outages of generating units cause"
        found += [f"{subject} {part(mwh)}."] * int(mwh > least)
    return found


def _worst_points(result: Result, width: float = math.inf) -> tuple[str, list[str], list[list[str]]]:
    """A caption, the headings and the rows."""
    points = result.load_points
    worst = points.sort_values("ens_mwh_per_year", ascending=False, kind="stable").head(_WORST_SHOWN)
    cells = {
        name: [figure_text(value, 2 if heading == "±" else 4) for value in worst[name].tolist()]
        for name, heading in _POINT_HEADINGS.items()
        if heading != "±" or (name in worst and (worst[name] > 0).any())
    }
    errors = [name for name in cells if _POINT_HEADINGS[name] == "±"]
    widths = [2 + max(len("a year"), *map(len, column)) for column in cells.values()]
    if sum(widths) + _ROOM_FOR_NAMES > width:  # only the energy keeps its error
        cells = {name: column for name, column in cells.items() if name not in errors[:-1]}
    shown = list(cells)
    columns = [[result._name_of("bus", bus) for bus in worst.index], *cells.values()]
    caption = "Load points, worst first"
    if len(worst) < len(points):
        caption = f"The worst {len(worst)} of {len(points):,} load points"
    caption += ", ± one standard error" * bool(errors)
    return (
        caption,
        ["name", *map(_POINT_HEADINGS.__getitem__, shown)],
        list(map(list, zip(*columns, strict=True))),
    )


def _first_assumptions(found: list[Statement]) -> list[str]:
    more = len(found) - _ASSUMPTIONS_SHOWN
    if more <= 1:
        return list(map(str, found))
    return [
        *map(str, found[:_ASSUMPTIONS_SHOWN]),
        f"The report and the table of assumptions list {more} more.",
    ]
