"""Figures of a result: where energy is lost and why, fault types, cut sets and simulated years."""

import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from protrel.errors import InputError, Problem
from protrel.report import charts
from protrel.report.charts import BLUE, CAUSE_COLOURS, LONGEST_NAME, TOP
from protrel.report.contents import check_result
from protrel.report.flat_tables import branches_text
from protrel.report.words import ENERGY_UNIT, FAULT_TYPES, element_label, label
from protrel.study.result import Result
from protrel.tables.text import number_text

_ENERGY_AXIS = f"Energy not supplied ({ENERGY_UNIT})"
_NO_LOSS = "No energy is lost."
_CURVE_POINTS = 400


def _start(result: Result, ax: Axes | None, top: int) -> Axes:
    check_result(result)
    charts.check_count("top", top)
    return charts.axis_for(ax)


def _by_cause(
    result: Result, ax: Axes, top: int, keys: list[str], title: str, label_of: Callable[[Any], str]
) -> Axes:
    if not result.contributions.ens_mwh_per_year.sum() > 0:
        return charts.nothing(ax, title, _NO_LOSS)
    parts = result.contributions.groupby([*keys, "cause"]).ens_mwh_per_year.sum().unstack(fill_value=0.0)
    shown = parts.loc[parts.sum(axis=1).nlargest(top).index].reindex(
        columns=list(CAUSE_COLOURS), fill_value=0
    )
    charts.bars(ax, shown, [label_of(key) for key in shown.index], CAUSE_COLOURS)
    return charts.finish(ax, charts.leading(title, len(shown), len(parts)), _ENERGY_AXIS)


def plot_energy(result: Result, ax: Axes | None = None, *, top: int = TOP) -> Axes:
    """Energy not supplied by cause, at the `top` load points that lose most."""
    ax = _start(result, ax, top)
    names = result.load_points["name"]
    title = "Energy by load point and cause"
    return _by_cause(result, ax, top, ["bus"], title, lambda bus: label("bus", bus, names[bus], LONGEST_NAME))


def plot_elements(result: Result, ax: Axes | None = None, *, top: int = TOP) -> Axes:
    """Energy not supplied by cause, for the `top` elements that begin the costliest outages."""
    ax = _start(result, ax, top)
    keys, title = ["element_type", "element_index"], "Energy by element and cause"
    return _by_cause(result, ax, top, keys, title, lambda k: element_label(result, k[0], k[1], LONGEST_NAME))


def plot_fault_types(result: Result, ax: Axes | None = None, *, top: int = TOP) -> Axes:
    """The rates of FT1 to FT4, for the `top` branches that are out most often."""
    ax, title = _start(result, ax, top), "Fault types by branch"
    if not result.branches.failure_rate_per_year.sum() > 0:
        return charts.nothing(ax, title, "No branch is ever out.")
    shown = result.branches.nlargest(top, "failure_rate_per_year")
    labels = [label(kind, index, name, LONGEST_NAME) for (kind, index), name in shown["name"].items()]
    colours = dict(zip(FAULT_TYPES.values(), CAUSE_COLOURS.values(), strict=False))
    charts.bars(ax, shown.rename(columns=FAULT_TYPES), labels, colours)
    title = charts.leading(title, len(shown), len(result.branches))
    return charts.finish(ax, title, "Outages a year, per circuit")


def plot_cut_sets(result: Result, ax: Axes | None = None, *, top: int = TOP) -> Axes:
    """The `top` minimal cut sets, by their energy summed over the load points that they cut off."""
    ax, title = _start(result, ax, top), "Leading cut sets"
    energy = result.cut_sets.ens_mwh_per_year
    if not energy.sum() > 0:
        return charts.nothing(
            ax, title, f"No cut set up to order {result.settings['max_order']} loses energy."
        )
    by_set = energy.groupby(result.cut_sets.branches.map(branches_text), sort=False).sum()
    shown = by_set.nlargest(top)
    charts.bars(
        ax, shown.to_frame("energy"), [_cut_set_label(text) for text in shown.index], {"energy": BLUE}
    )
    return charts.finish(ax, charts.leading(title, len(shown), len(by_set)), _ENERGY_AXIS)


def _cut_set_label(branches: str) -> str:
    """Such as "line 2 + 4 + trafo 1", from "line 2; line 4; trafo 1"."""
    words, last_kind = [], ""
    for kind, index in map(str.split, branches.split("; ")):
        words.append(index if kind == last_kind else f"{kind}\xa0{index}")
        last_kind = kind
    return textwrap.fill(" + ".join(words), 26, max_lines=2, placeholder=" …").replace("\xa0", " ")


def plot_yearly(result: Result, ax: Axes | None = None) -> Axes:
    """After a simulation: the share of years that lose at least so much energy."""
    check_result(result)
    if result.yearly is None:
        remedy = "Run the study with method='monte-carlo'."
        raise InputError(Problem("this result has no simulated years", remedy, "report"))
    ax, energy = charts.axis_for(ax), result.yearly.ens_mwh_per_year
    title = f"Distribution over {len(energy):,} simulated year{'s' * (len(energy) != 1)}"
    if not energy.sum() > 0:
        return charts.nothing(ax, title, _NO_LOSS)
    worst_first = np.sort(energy.to_numpy())[::-1]
    # Ranks in even ratios keep every one of the worst years, and the figure small.
    ranks = np.unique(np.geomspace(1, np.count_nonzero(worst_first), _CURVE_POINTS).round().astype(int))
    percent = 100 * ranks / len(energy)
    ax.step(np.append(worst_first[ranks - 1], 0), np.append(percent, percent[-1]), where="post", color=BLUE)
    marks = (
        ("mean", energy.mean(), "--", charts.GREY),
        ("one year in twenty", energy.quantile(0.95), ":", charts.RED),
    )
    for words, mwh, line, colour in marks:
        ax.axvline(mwh, linestyle=line, color=colour, label=f"{words}: {number_text(mwh)} MWh")
    ax.set_yscale("log")
    ax.set_ylim(min(percent[0] * 0.7, 7), 130)
    ax.set_xlim(left=0)
    ax.legend(loc="upper right", fontsize="small")
    return charts.finish(
        ax, title, "Energy not supplied in a year (MWh)", "Years that lose as much or more (%)"
    )
