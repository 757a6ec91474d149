"""Figures of what upgrades and projects save."""

import pandas as pd
from matplotlib.axes import Axes

from protrel.planning.money import COST_SAVED
from protrel.planning.plan import Plan
from protrel.report import charts
from protrel.report.charts import BLUE, TOP
from protrel.report.contents import NET_VALUE, SAVED, SAVED_ERROR, check_kind, check_upgrade_table
from protrel.report.words import ENERGY_UNIT, label, name_text

_LONGEST_NAME = 200


def _currency(frame: pd.DataFrame) -> str:
    return name_text(frame.attrs.get("currency")) or "money"


def _saving(frame: pd.DataFrame) -> tuple[str, str]:
    """The column that the table's objective goes by, and the label of its axis."""
    if frame.attrs.get("objective") == "cost":
        return COST_SAVED, f"Interruption cost saved a year ({_currency(frame)})"
    return SAVED, f"Energy saved ({ENERGY_UNIT})"


def _savings(ax: Axes | None, frame: pd.DataFrame, labels: list[str], title: str, top: int) -> Axes:
    charts.check_count("top", top)
    ax = charts.axis_for(ax)
    if frame.empty:
        return charts.nothing(ax, title, "There are none.")
    column, axis = _saving(frame)
    shown = frame.reset_index(drop=True).nlargest(top, column)
    errors = shown.get(SAVED_ERROR) if column == SAVED else None
    charts.bars(ax, shown, [labels[row] for row in shown.index], {column: BLUE}, errors)
    return charts.finish(ax, charts.leading(title, len(shown), len(frame)), axis)


def plot_comparison(comparison: pd.DataFrame, ax: Axes | None = None, *, top: int = TOP) -> Axes:
    """Draw the energy that each alternative saves, with any standard errors.

    Args:
        comparison: What `protrel.compare` returns.
        ax: The axis to draw on. By default that of a new figure.
        top: How many alternatives to draw.

    Returns:
        The axis.

    Raises:
        InputError: This is not a comparison, or `top` is not a whole number of 1 or more.
    """
    check_upgrade_table("comparison", comparison)
    others = comparison.drop("base", errors="ignore")
    return _savings(ax, others, [name_text(name) for name in others.index], "Alternatives", top)


def plot_net_present_values(comparison: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw what each alternative is worth after its cost, for a comparison that has net present values."""
    ax = charts.axis_for(ax)
    others = comparison.drop("base", errors="ignore")
    shown = others.nlargest(TOP, NET_VALUE)
    charts.bars(ax, shown, [name_text(name) for name in shown.index], {NET_VALUE: BLUE})
    ax.axvline(0, color=charts.GREY, linewidth=0.8, zorder=0.4)  # under the names
    title = charts.leading("Alternatives in money", len(shown), len(others))
    values = shown[NET_VALUE].to_numpy(float)
    cut = charts.cut_far_losses(ax, values, values)
    return charts.finish(ax, title, f"Net present value ({_currency(comparison)}){cut}")


def plot_ranking(ranking: pd.DataFrame, ax: Axes | None = None, *, top: int = TOP) -> Axes:
    """Draw what an upgrade saves at the best terminals, by the ranking's objective.

    Args:
        ranking: What `protrel.rank` returns.
        ax: The axis to draw on. By default that of a new figure.
        top: How many terminals to draw.

    Returns:
        The axis.

    Raises:
        InputError: This is not a ranking, or `top` is not a whole number of 1 or more.
    """
    check_upgrade_table("ranking", ranking)
    if "terminal" in ranking:
        labels = ranking.terminal.tolist()
    else:
        rows = ranking.reindex(
            columns=["element_type", "element_index", "name", "bus", "bus_name"]
        ).to_numpy()
        labels = [
            f"{label(kind, index, name, _LONGEST_NAME)} at {label('bus', bus, bus_name, _LONGEST_NAME)}"
            for kind, index, name, bus, bus_name in rows
        ]
    if "option" in ranking and ranking.option.nunique() > 1:
        labels = [
            f"{name_text(option)} on {text}" for option, text in zip(ranking.option, labels, strict=True)
        ]
    return _savings(ax, ranking, labels, "Terminals to upgrade", top)


def plot_budget_curve(curve: pd.DataFrame, ax: Axes | None = None, *, plan: Plan | None = None) -> Axes:
    """Draw the saving at each budget, by the curve's objective.

    Args:
        curve: What `protrel.budget_curve` returns.
        ax: The axis to draw on. By default that of a new figure.
        plan: A plan to mark on the curve.

    Returns:
        The axis.

    Raises:
        InputError: This is not a budget curve, or not a plan.
    """
    check_upgrade_table("budget_curve", curve)
    if plan is not None:
        check_kind("plan", plan, Plan, "plan")
    ax = charts.axis_for(ax)
    column, axis = _saving(curve)
    curve = curve.sort_values("budget")
    has_errors = column == SAVED and SAVED_ERROR in curve and (curve[SAVED_ERROR] > 0).any()
    errors = curve[SAVED_ERROR] if has_errors else None
    # Only the marked budgets were studied, so the line between them is dotted.
    ax.errorbar(curve.budget, curve[column], errors, fmt="o:", color=BLUE, markersize=5, capsize=2)
    if plan is not None:
        ax.plot(
            plan.budget,
            getattr(plan, column),
            "D",
            color=charts.RED,
            markersize=7,
            label="the plan",
            zorder=3,
        )
        charts.legend_below(ax)
    ax.update_datalim([(0, 0)])
    ax.autoscale_view()
    return charts.finish(ax, "Saving by budget", f"Budget ({_currency(curve)})", axis)
