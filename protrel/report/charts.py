"""What the figures share: colours, axes and stacked bars. Nothing here touches matplotlib's settings."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import ScaledTranslation
from rich.cells import cell_len

from protrel.arrays import Floats
from protrel.errors import InputError, Problem
from protrel.report.words import wrapped
from protrel.study.explaining.wording import decimal_text, figure_text

# Okabe and Ito's colours, which colour-blind readers tell apart. Dark and light alternate, for grey print.
BLUE = "#0072B2"
ORANGE = "#E69F00"
RED = "#D55E00"
YELLOW = "#F0E442"
PURPLE = "#CC79A7"
GREY = "#555555"
GREEN = "#009E73"
SKY = "#56B4E9"
CAUSE_COLOURS = {
    "fault": BLUE,
    "spurious trip": ORANGE,
    "missed trip": RED,
    "unwanted trip": YELLOW,
    "stuck breaker": PURPLE,
    "generation": GREY,
    "missed backup": "#000000",
    "common mode": SKY,
    "maintenance": GREEN,
}
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}  # for any text that holds a user's names
TOP = 12
_DWARFING = 20  # a bar so many times shorter than the longest is hard to see
_SMALLEST_IN_LEGEND = 0.002  # of the longest bar; a narrower part cannot be seen
OWN_FIGURE = "protrel"  # the id of a figure that was made here, and so may change its height
_LONGEST_BESIDE = 24  # letters
_LETTERS_PER_IN = 13
_LINE_IN = 0.165
_BAR_LINES = 0.75  # the thickness of a bar under its name, in lines of text
_AROUND_ROWS_IN = 1.3
_FEWEST_SLOTS = 4
_LEGEND_DROP_IN = 0.5


def axis_for(ax: Axes | None, width_in: float = 6.4, height_in: float = 4.2) -> Axes:
    """The given axis, or that of a new figure."""
    if ax is None:
        from matplotlib import pyplot  # only here, since it chooses a backend

        figure = pyplot.figure(figsize=(width_in, height_in), layout="constrained")
        figure.set_gid(OWN_FIGURE)
        return figure.add_subplot()
    if not isinstance(ax, Axes):
        raise InputError(
            Problem(f"ax cannot be a {type(ax).__name__}", "Give one matplotlib axis.", "report")
        )
    return ax


def check_count(name: str, count: object) -> None:
    """Refuse anything but a whole number of things to draw."""
    if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < 1:
        raise InputError(Problem(f"{name} cannot be {count!r}", "Give a whole number, 1 or more.", "report"))


def plain_ticks() -> FuncFormatter:
    """Tick labels with thousands marks, and no common factor in a corner."""
    return FuncFormatter(lambda value, _: decimal_text(value, 6))


def finish(ax: Axes, title: str, x_label: str, y_label: str = "") -> Axes:
    """Label an axis, and give it a light grid and no box."""
    ax.set_title(title, loc="left", fontsize="medium", fontweight="bold", **PLAIN)
    ax.set_xlabel(x_label, **PLAIN)
    ax.set_ylabel(y_label, **PLAIN)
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

    Only a single column may be negative. Several get a legend. Give the labels whole: they are wrapped here.
    """
    rows, thickness = label_rows(ax, labels)
    left = np.zeros(len(parts))
    longest = float(np.abs(parts[list(colours)].to_numpy(float).sum(axis=1)).max())
    for column, colour in colours.items():
        values = parts[column].to_numpy(float)
        if values.any() or len(colours) == 1:
            key = column if np.abs(values).max() >= _SMALLEST_IN_LEGEND * longest else f"_{column}"
            ax.barh(rows, values, thickness, left, color=colour, label=key, edgecolor="#333333", lw=0.3)
        left = left + values
    spread = np.zeros(len(parts)) if errors is None else np.nan_to_num(np.asarray(errors, float))
    if spread.any():
        ax.errorbar(left, rows, xerr=spread, fmt="none", ecolor="black", elinewidth=1, capsize=2)
    ends = np.maximum(left + spread, 0)
    for row, total, end in zip(rows, left, ends, strict=True):
        place = (float(end), float(row))
        text = figure_text(total, 3, longest)
        ax.annotate(text, place, (3, 0), textcoords="offset points", va="center", size="small")
    lowest = min((left - spread).min(), 0)
    span = (ends.max() - lowest) or 1
    ax.set_xlim(lowest * 1.05, ends.max() + 0.2 * span)
    if len(colours) > 1 and left.any():
        legend_below(ax)


def cut_far_losses(ax: Axes, low: Floats, high: Floats) -> str:
    """End the axis before losses that would dwarf all other rows. Gives words for its label if it does."""
    size = np.maximum(np.abs(low), np.abs(high)).astype(float)
    best = high.argmax()
    is_far = (high < 0) & (np.abs(high) > _DWARFING * size[size > 0].min(initial=np.inf))
    is_far[best] = False
    reach = size[~is_far].max()
    if not reach > 0 or not (size[is_far] > _DWARFING * reach).any():
        return ""
    ax.set_xlim(-2 * reach, max(high.max(), 0) + reach)
    return "; large losses run off the scale"


def label_rows(ax: Axes, labels: Sequence[str]) -> tuple[Floats, float]:
    """Name the rows of a chart, from the top down. Gives their places and the thickness for a bar.

    In a figure made here, long names stand whole above their rows, and the figure takes the height that it
    needs. In the caller's own axis they stand to the left, on two lines at most.
    """
    figure = ax.figure
    is_own = isinstance(figure, Figure) and figure.get_gid() == OWN_FIGURE
    ax.tick_params(axis="y", length=0, labelsize="small")
    if not is_own or max(map(cell_len, labels)) <= _LONGEST_BESIDE:
        rows = np.arange(len(labels), dtype=float)
        slots = max(len(labels), _FEWEST_SLOTS)
        ax.set_yticks(rows, [wrapped(text, _LONGEST_BESIDE) for text in labels], **PLAIN)
        ax.set_ylim(slots - 0.4, -0.6)
        if isinstance(figure, Figure) and is_own:
            figure.set_figheight(_AROUND_ROWS_IN + 1.5 * _LINE_IN * slots)
        return rows, 0.7
    assert isinstance(figure, Figure)
    texts = [wrapped(text, int(_LETTERS_PER_IN * figure.get_figwidth()), 6) for text in labels]
    rows = np.cumsum([text.count("\n") + 2.1 for text in texts])  # in lines of text
    ax.set_yticks(rows - _BAR_LINES / 2, texts, ha="left", va="bottom", ma="left", **PLAIN)
    for text in ax.get_yticklabels():
        text.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 0})  # over the grid
        text.set_transform(text.get_transform() + ScaledTranslation(0.1, 0.015, figure.dpi_scale_trans))
    ax.set_ylim(rows[-1] + 0.8, 0.3)
    figure.set_figheight(_AROUND_ROWS_IN + _LINE_IN * rows[-1])
    return rows, _BAR_LINES


def legend_below(ax: Axes, columns: int = 2, handles: Any = None) -> None:
    """A legend beneath the axis and its label, where it covers nothing."""
    below = ax.transAxes + ScaledTranslation(0, -_LEGEND_DROP_IN, ax.figure.dpi_scale_trans)
    style: dict[str, Any] = {"frameon": False, "fontsize": "small", "handlelength": 1.4, "columnspacing": 1}
    style |= {"handles": handles} if handles else {}
    ax.legend(loc="upper right", bbox_to_anchor=(1, 0), bbox_transform=below, ncols=columns, **style)
