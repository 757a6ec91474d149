"""What the figures share: colours, axes and stacked bars. Nothing here touches matplotlib's settings."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import ScaledTranslation

from protrel.errors import InputError, Problem
from protrel.tables.text import number_text

# Okabe and Ito's colours, which colour-blind readers tell apart. Dark and light alternate, for grey print.
BLUE, ORANGE, RED, YELLOW, PURPLE, GREY = "#0072B2", "#E69F00", "#D55E00", "#F0E442", "#CC79A7", "#555555"
CAUSE_COLOURS = {
    "fault": BLUE,
    "spurious trip": ORANGE,
    "missed trip": RED,
    "unwanted trip": YELLOW,
    "stuck breaker": PURPLE,
    "generation": GREY,
}
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}  # for any text that holds a user's names
TOP = 12
LONGEST_NAME = 16
_FEWEST_SLOTS = 5
_LEGEND_DROP_IN = 0.5


def axis_for(ax: Axes | None, width_in: float = 6.4, height_in: float = 4.2) -> Axes:
    """The given axis, or that of a new figure."""
    if ax is None:
        from matplotlib import pyplot  # only here, since it chooses a backend

        return pyplot.figure(figsize=(width_in, height_in), layout="constrained").add_subplot()
    if not isinstance(ax, Axes):
        raise InputError(
            Problem(f"ax cannot be a {type(ax).__name__}", "Give one matplotlib axis.", "report")
        )
    return ax


def check_count(name: str, count: object) -> None:
    """Refuse what is no number of things to draw."""
    if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < 1:
        raise InputError(Problem(f"{name} cannot be {count!r}", "Give a whole number, 1 or more.", "report"))


def plain_ticks() -> FuncFormatter:
    """Tick labels with thousands marks, and no common factor in a corner."""
    return FuncFormatter(lambda value, _: number_text(value, 6))


def finish(ax: Axes, title: str, x_label: str, y_label: str = "") -> Axes:
    """Label an axis, and give it a light grid and no box."""
    ax.set_title(title, loc="left", fontsize="medium", fontweight="bold", **PLAIN)
    ax.set_xlabel(x_label)
    ax.set_ylabel(y_label)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(True, axis="both" if y_label else "x", color="#e2e5e9")
    ax.set_axisbelow(True)
    ax.xaxis.set_major_formatter(plain_ticks())
    if ax.get_xscale() == "linear":
        ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    if y_label:
        ax.yaxis.set_major_formatter(plain_ticks())
    return ax


def nothing(ax: Axes, title: str, reason: str) -> Axes:
    """Say why there is nothing to draw."""
    ax.set_title(title, loc="left", fontsize="medium", fontweight="bold")
    ax.text(0.5, 0.5, reason, ha="center", va="center", transform=ax.transAxes)
    ax.set_axis_off()
    return ax


def leading(title: str, shown: int, count: int) -> str:
    """A title that says so if only the first rows are drawn."""
    return title if shown == count else f"{title} (top {shown:,} of {count:,})"


def bars(
    ax: Axes, parts: pd.DataFrame, labels: Sequence[str], colours: dict[str, str], errors: Any = None
) -> None:
    """A horizontal bar for each row, stacked from its columns, with its total at the end.

    Only a single column may be negative. Several get a legend.
    """
    rows, left = np.arange(len(parts)), np.zeros(len(parts))
    for column, colour in colours.items():
        values = parts[column].to_numpy(float)
        if values.any() or len(colours) == 1:
            ax.barh(rows, values, 0.7, left, color=colour, label=column, edgecolor="#333333", linewidth=0.3)
        left = left + values
    spread = np.zeros(len(parts)) if errors is None else np.nan_to_num(np.asarray(errors, float))
    if spread.any():
        ax.errorbar(left, rows, xerr=spread, fmt="none", ecolor="black", elinewidth=1, capsize=2)
    ends = np.maximum(left + spread, 0)
    for row, total, end in zip(rows, left, ends, strict=True):
        place = (float(end), float(row))
        ax.annotate(
            number_text(total, 3), place, (3, 0), textcoords="offset points", va="center", size="small"
        )
    lowest = min((left - spread).min(), 0)
    span = (ends.max() - lowest) or 1
    ax.set_xlim(lowest * 1.05, ends.max() + 0.18 * span)
    ax.set_ylim(max(len(parts), _FEWEST_SLOTS) - 0.4, -0.6)
    ax.set_yticks(rows, labels, **PLAIN)
    ax.tick_params(axis="y", length=0, labelsize="small")
    if len(colours) > 1 and left.any():
        below = ax.transAxes + ScaledTranslation(0, -_LEGEND_DROP_IN, ax.figure.dpi_scale_trans)
        style: dict[str, Any] = {"frameon": False, "fontsize": "small", "handlelength": 1, "columnspacing": 1}
        ax.legend(loc="upper right", bbox_to_anchor=(1, 0), bbox_transform=below, ncols=2, **style)
