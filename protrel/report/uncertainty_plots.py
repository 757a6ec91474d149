"""Figures of how far a result can be trusted: a curve, a tornado and intervals."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from protrel.errors import InputError, Problem, suggest
from protrel.planning.alternatives import BASE
from protrel.planning.sentences import covering_labels
from protrel.report import charts
from protrel.report.charts import BLUE, GREY, ORANGE, TOP
from protrel.report.contents import check_upgrade_table
from protrel.report.words import ENERGY_UNIT, heading, name_text, wrapped
from protrel.study.explaining.summary import std_error_name
from protrel.study.explaining.wording import figure_text, percent_text
from protrel.tables.text import cell_text

_ENERGY = "ens_mwh_per_year"
_LOG_SPAN = 100  # values this far apart get a logarithmic axis


def _rough(value: float) -> str:
    """Three digits, even of a large sum: the percentiles of a few hundred draws have no more."""
    return figure_text(float(f"{value:.3g}"), 3)


def plot_sweep(sweep: pd.DataFrame, ax: Axes | None = None, *, column: str = _ENERGY) -> Axes:
    """Draw one figure of the system against the swept value, with any standard errors.

    Args:
        sweep: What `protrel.sweep` returns.
        ax: The axis to draw on. By default that of a new figure.
        column: The figure to draw.

    Returns:
        The axis. Numbers give a curve, and other values bars.

    Raises:
        InputError: This is not a sweep, or it has no such column.
    """
    check_upgrade_table("sweep", sweep)
    if column not in sweep:
        raise InputError(Problem(f"the sweep has no column {column!r}", suggest(column, sweep), "report"))
    ax = charts.axis_for(ax)
    words, unit = heading(column, sweep.attrs.get("currency") or "")
    axis = wrapped(f"{words} ({unit})" if unit else words, 44)
    name = str(sweep.index.name)
    error = std_error_name(column)
    has_errors = error != column and error in sweep and (sweep[error] > 0).any()
    if sweep.index.dtype.kind not in "iuf":
        labels = [cell_text(value) or "not given" for value in sweep.index.tolist()]
        charts.bars(ax, sweep, labels, {column: BLUE}, sweep[error] if has_errors else None)
        return charts.finish(ax, f"Sweep of {name}", axis)
    rows = sweep.sort_index()
    # Only the marked values were studied, so the line between them is dotted.
    ax.errorbar(
        rows.index, rows[column], rows[error] if has_errors else None, fmt="o:", color=BLUE, capsize=2
    )
    if rows.index[0] > 0 and rows.index[-1] >= _LOG_SPAN * rows.index[0]:
        ax.set_xscale("log")
    ax.set_ylim(0, 1.08 * ax.dataLim.y1 or 1)
    return charts.finish(ax, f"Sweep of {name}", name, axis)


def plot_sensitivity(sensitivity: pd.DataFrame, ax: Axes | None = None, *, top: int = TOP) -> Axes:
    """Draw the largest elasticities as a tornado, with what each covers and which rest on defaults.

    Args:
        sensitivity: What `protrel.sensitivity` returns.
        ax: The axis to draw on. By default that of a new figure.
        top: How many inputs to draw.

    Returns:
        The axis.

    Raises:
        InputError: This is not a sensitivity, or `top` is not a whole number of 1 or more.
    """
    check_upgrade_table("sensitivity", sensitivity)
    charts.check_count("top", top)
    ax = charts.axis_for(ax)
    title = "Sensitivity"
    rows = sensitivity.assign(label=covering_labels(sensitivity, always=True)).dropna(subset="elasticity")
    if rows.empty:
        return charts.nothing(ax, title, "No energy is lost.")
    shown = rows.sort_values("elasticity", key=lambda values: -values.abs(), kind="stable").head(top)
    errors = shown.get("elasticity_std_error")
    charts.bars(ax, shown.round({"elasticity": 6}), shown.label.tolist(), {"elasticity": BLUE}, errors)
    for bar, share in zip(ax.patches[-len(shown) :], shown.default_share, strict=True):
        bar.set_facecolor(ORANGE if share > 0 else BLUE)
    ax.axvline(0, color=GREY, linewidth=0.8, zorder=0.4)  # under the names
    if (shown.default_share > 0).any():
        keys = [Patch(color=BLUE, label="given"), Patch(color=ORANGE, label="rests on defaults")]
        charts.legend_below(ax, handles=keys)
    axis = "Change of the energy for 1 % more (%)"
    return charts.finish(ax, charts.leading(title, len(shown), len(rows)), axis)


def plot_uncertainty(uncertainty: pd.DataFrame, ax: Axes | None = None, *, top: int = TOP) -> Axes:
    """Draw each alternative's saving from its 5th to its 95th percentile, and how often it is the best.

    Args:
        uncertainty: What `protrel.uncertainty` returns.
        ax: The axis to draw on. By default that of a new figure.
        top: How many alternatives to draw.

    Returns:
        The axis. It shows the net present value where that decides which is best, and without alternatives
        the energy not supplied.

    Raises:
        InputError: This is not an uncertainty, or `top` is not a whole number of 1 or more.
    """
    check_upgrade_table("uncertainty", uncertainty)
    charts.check_count("top", top)
    ax = charts.axis_for(ax)
    currency = uncertainty.attrs.get("currency") or "money"
    rows = uncertainty.drop(BASE, errors="ignore")
    pattern, axis = {
        "energy": ("ens_saved_p{}_mwh_per_year", f"Energy saved ({ENERGY_UNIT})"),
        "cost": ("interruption_cost_saved_p{}_per_year", f"Interruption cost saved ({currency} a year)"),
        "net_present_value": ("net_present_value_p{}", f"Net present value ({currency})"),
    }[uncertainty.attrs.get("best_by", "energy")]
    has_alternatives = not rows.empty
    if not has_alternatives:
        rows = uncertainty
        pattern = "ens_p{}_mwh_per_year"
        axis = f"Energy not supplied ({ENERGY_UNIT})"
    elif BASE in uncertainty.index and uncertainty.best_prob[BASE] > 0:
        rows = uncertainty  # doing nothing is then one of the choices
    shown = rows.nlargest(top, pattern.format(50))
    low, median, high = (shown[pattern.format(percent)].to_numpy() for percent in (5, 50, 95))
    ranges = [f"{_rough(least)} to {_rough(most)}" for least, most in zip(low, high, strict=True)]
    labels = [f"As it is: {ranges[0]}"]
    if has_alternatives:
        labels = [
            _interval_label(name, text, chance)
            for name, text, chance in zip(shown.index, ranges, shown.best_prob.tolist(), strict=True)
        ]
    places, _ = charts.label_rows(ax, labels)
    ax.hlines(places, low, high, color=BLUE, linewidth=6, alpha=0.45, label="5th to 95th percentile")
    ax.plot(median, places, "o", color=BLUE, label="median")
    ax.axvline(0, color=GREY, linewidth=0.8, zorder=0.4)  # under the names
    axis += charts.cut_far_losses(ax, low, high)
    charts.legend_below(ax)
    return charts.finish(ax, charts.leading("Uncertainty", len(shown), len(rows)), axis)


def _interval_label(name: object, interval: str, best_prob: float) -> str:
    label = "Doing nothing" if name == BASE else f"{name_text(name)}: {interval}"
    return f"{label}, best in {percent_text(best_prob)}" if best_prob > 0 else label
