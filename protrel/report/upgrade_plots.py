"""Figures of what upgrades save."""

import pandas as pd
from matplotlib.axes import Axes

from protrel.planning.planning import Plan
from protrel.report import charts
from protrel.report.charts import BLUE, LONGEST_NAME, TOP
from protrel.report.contents import SAVED, SAVED_ERROR, check_kind, check_upgrade_table
from protrel.report.words import ENERGY_UNIT, label, name_text, shortened

_SAVED_AXIS = f"Energy saved ({ENERGY_UNIT})"


def _savings(ax: Axes | None, frame: pd.DataFrame, labels: list[str], title: str, top: int) -> Axes:
    charts.check_count("top", top)
    ax = charts.axis_for(ax)
    if frame.empty:
        return charts.nothing(ax, title, "There are none.")
    shown = frame.reset_index(drop=True).nlargest(top, SAVED)
    charts.bars(ax, shown, [labels[row] for row in shown.index], {SAVED: BLUE}, shown.get(SAVED_ERROR))
    return charts.finish(ax, charts.leading(title, len(shown), len(frame)), _SAVED_AXIS)


def plot_comparison(comparison: pd.DataFrame, ax: Axes | None = None, *, top: int = TOP) -> Axes:
    """What the `top` alternatives of `compare` save, with any standard errors."""
    check_upgrade_table("comparison", comparison)
    others = comparison.drop("base", errors="ignore")
    return _savings(
        ax, others, [shortened(name_text(name), 30) for name in others.index], "Alternatives", top
    )


def plot_ranking(ranking: pd.DataFrame, ax: Axes | None = None, *, top: int = TOP) -> Axes:
    """What the `top` terminals of `rank` save, with any standard errors."""
    check_upgrade_table("ranking", ranking)
    labels = [
        f"{label(kind, index, name, LONGEST_NAME - 4)} at bus {bus}"
        for kind, index, name, bus in ranking[["element_type", "element_index", "name", "bus"]].to_numpy()
    ]
    return _savings(ax, ranking, labels, "Terminals to upgrade", top)


def plot_budget_curve(curve: pd.DataFrame, ax: Axes | None = None, *, plan: Plan | None = None) -> Axes:
    """The saving at each budget of `budget_curve`, and that of a `plan`."""
    check_upgrade_table("budget_curve", curve)
    if plan is not None:
        check_kind("plan", plan, Plan, "plan")
    ax, curve = charts.axis_for(ax), curve.sort_values("budget")
    # Only the marked budgets were studied, so the line between them is dotted.
    errors = curve[SAVED_ERROR] if SAVED_ERROR in curve and (curve[SAVED_ERROR] > 0).any() else None
    ax.errorbar(curve.budget, curve[SAVED], errors, fmt="o:", color=BLUE, markersize=5, capsize=2)
    if plan is not None:
        saved = plan.ens_saved_mwh_per_year
        ax.plot(plan.budget, saved, "D", color=charts.RED, markersize=7, label="the plan", zorder=3)
        ax.legend(loc="lower right", fontsize="small")
    ax.update_datalim([(0, 0)])
    ax.autoscale_view()
    return charts.finish(ax, "Saving by budget", "Budget (currency of the costs)", _SAVED_AXIS)
