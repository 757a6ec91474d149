"""Figures of a result: where energy is lost and why, fault types, cut sets and simulated years."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from protrel.errors import InputError, Problem
from protrel.report import charts
from protrel.report.charts import BLUE, CAUSE_COLOURS, TOP
from protrel.report.contents import check_result
from protrel.report.origins import KEYS, energy_by_origin, origin_name
from protrel.report.words import ENERGY_UNIT, FAULT_TYPES
from protrel.study.explaining.wording import decimal_text
from protrel.study.result import Result

_ENERGY_AXIS = f"Energy not supplied ({ENERGY_UNIT})"
_NO_LOSS = "No energy is lost."
_CURVE_POINTS = 400


def _start(result: Result, ax: Axes | None, top: int) -> Axes:
    check_result(result)
    charts.check_count("top", top)
    return charts.axis_for(ax)


def _by_cause(
    rows: pd.DataFrame, ax: Axes, top: int, keys: list[str], title: str, label_of: Callable[[Any], str]
) -> Axes:
    if not rows.ens_mwh_per_year.sum() > 0:
        return charts.nothing(ax, title, _NO_LOSS)
    parts = rows.groupby([*keys, "cause"]).ens_mwh_per_year.sum().unstack(fill_value=0.0)
    shown = parts.loc[parts.sum(axis=1).nlargest(top).index].reindex(
        columns=list(CAUSE_COLOURS), fill_value=0
    )
    charts.bars(ax, shown, [label_of(key) for key in shown.index], CAUSE_COLOURS)
    return charts.finish(ax, charts.leading(title, len(shown), len(parts)), _ENERGY_AXIS)


def plot_energy(result: Result, ax: Axes | None = None, *, top: int = TOP) -> Axes:
    """Draw the energy not supplied by cause, at the load points that lose most.

    Args:
        result: What `protrel.run` returned.
        ax: The axis to draw on. By default, that of a new pyplot figure.
        top: How many load points to draw at most.

    Returns:
        The axis.

    Raises:
        InputError: An argument is not of the right kind.
    """
    ax = _start(result, ax, top)
    title = "Energy by load point and cause"
    return _by_cause(result.contributions, ax, top, ["bus"], title, lambda bus: result._name_of("bus", bus))


def plot_elements(result: Result, ax: Axes | None = None, *, top: int = TOP) -> Axes:
    """Draw the energy not supplied by cause, for the elements that cause the largest losses.

    A common-mode group has a bar of its own.

    Args:
        result: What `protrel.run` returned.
        ax: The axis to draw on. By default, that of a new pyplot figure.
        top: How many elements to draw at most.

    Returns:
        The axis.

    Raises:
        InputError: An argument is not of the right kind.
    """
    ax = _start(result, ax, top)
    title = "Energy by element and cause"
    return _by_cause(energy_by_origin(result), ax, top, KEYS, title, lambda key: origin_name(result, *key))


def plot_fault_types(result: Result, ax: Axes | None = None, *, top: int = TOP) -> Axes:
    """Draw the rates of the fault types FT1 to FT4, for the branches that are out most often.

    Args:
        result: What `protrel.run` returned.
        ax: The axis to draw on. By default, that of a new pyplot figure.
        top: How many branches to draw at most.

    Returns:
        The axis.

    Raises:
        InputError: An argument is not of the right kind.
    """
    ax = _start(result, ax, top)
    title = "Fault types by branch"
    if not result.branches.failure_rate_per_year.sum() > 0:
        return charts.nothing(ax, title, "No branch is ever out.")
    shown = result.branches.nlargest(top, "failure_rate_per_year")
    labels = [result._name_of(*key) for key in shown.index]
    colours = dict(zip(FAULT_TYPES.values(), CAUSE_COLOURS.values(), strict=False))
    charts.bars(ax, shown.rename(columns=FAULT_TYPES), labels, colours)
    title = charts.leading(title, len(shown), len(result.branches))
    return charts.finish(ax, title, "Outages a year, per circuit")


def plot_cut_sets(result: Result, ax: Axes | None = None, *, top: int = TOP) -> Axes:
    """Draw the leading minimal cut sets, by their energy summed over the load points that they cut off.

    Where ties are closed to restore supply, the sets that a tie bridges are left out.

    Args:
        result: What `protrel.run` returned.
        ax: The axis to draw on. By default, that of a new pyplot figure.
        top: How many cut sets to draw at most.

    Returns:
        The axis.

    Raises:
        InputError: An argument is not of the right kind.
    """
    ax = _start(result, ax, top)
    title = "Leading cut sets"
    cut_sets = result.cut_sets
    if result.settings.get("restoration") and cut_sets.bridged_by_tie.any():
        # Their figures are those with the ties open, and would dwarf what is really lost.
        title = "Cut sets that no tie bridges"
        cut_sets = cut_sets[~cut_sets.bridged_by_tie]
    energy = cut_sets.ens_mwh_per_year
    if not energy.sum() > 0:
        return charts.nothing(
            ax, title, f"No cut set up to order {result.settings['max_order']} loses energy."
        )
    number, sets = pd.factorize(cut_sets.branches)
    by_set = energy.groupby(number).sum()
    shown = by_set.nlargest(top)
    labels = [" + ".join(result._name_of(*key) for key in sets[place]) for place in shown.index]
    charts.bars(ax, shown.to_frame("energy"), labels, {"energy": BLUE})
    return charts.finish(ax, charts.leading(title, len(shown), len(by_set)), _ENERGY_AXIS)


def plot_yearly(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the share of simulated years that lose at least so much energy.

    Args:
        result: What `protrel.run` returned.
        ax: The axis to draw on. By default, that of a new pyplot figure.

    Returns:
        The axis.

    Raises:
        InputError: The result is not from a simulation, or an argument is not of the right kind.
    """
    check_result(result)
    if result.yearly is None:
        remedy = "Run the study with method='monte-carlo'."
        raise InputError(Problem("this result has no simulated years", remedy, "report"))
    ax = charts.axis_for(ax)
    energy = result.yearly.ens_mwh_per_year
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
        ax.axvline(mwh, linestyle=line, color=colour, label=f"{words}: {decimal_text(mwh)} MWh")
    ax.set_yscale("log")
    ax.set_ylim(min(percent[0] * 0.7, 7), 130)
    ax.set_xlim(left=0)
    charts.legend_below(ax, columns=1)
    return charts.finish(
        ax, title, "Energy not supplied in a year (MWh)", "Years that lose as much or more (%)"
    )
