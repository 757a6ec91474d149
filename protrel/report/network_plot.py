"""The network, with each load point coloured by its unavailability."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import LogLocator, NullFormatter

from protrel.arrays import Floats, Ints
from protrel.report import charts
from protrel.report.bus_names import Label, name_at_sides, name_beside
from protrel.report.contents import check_result
from protrel.report.layout import Places, link_ends, positions
from protrel.study.result import Result

ALL_NAMED_UP_TO = 40  # buses
_WORST_NAMED = 6
_VECTORS_UP_TO = 3500  # buses; more would take megabytes in an SVG file
_DECADES = 3
_LINK_COLOUR = "#8f98a3"
_LINKS = {"line": "-", "transformer": (0, (2, 1)), "other link": (0, (1, 1)), "open tie": (0, (4, 4))}
_LINK_OF_TYPE = {"line": "line", "trafo": "transformer", "trafo3w": "transformer", "tie": "open tie"}


@dataclass(frozen=True)
class Diagram:
    """A network that has been drawn."""

    ax: Axes
    link_places: Places  # two rows: the ends of each link, NaN for one that is not drawn
    dot_size_pt: float


def plot_network(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the network, with each load point coloured by its unavailability.

    The buses are at the net's coordinates if at least half have some, and otherwise in a layout that follows
    the connections. Up to 40 buses all are named where there is room; above that, the worst load points.

    Args:
        result: What `protrel.run` returned.
        ax: The axis to draw on. By default, that of a new pyplot figure.

    Returns:
        The axis.

    Raises:
        InputError: An argument is not of the right kind.
    """
    check_result(result)
    return draw_network(result, positions(result._buses, result._links), charts.axis_for(ax, 7.5, 6)).ax


def draw_network(result: Result, places: Places, ax: Axes) -> Diagram:
    """The diagram, with the buses at these places."""
    hours = result.load_points.unavailability_h_per_year.reindex(result._buses.index).to_numpy(float)
    is_small = len(places) <= ALL_NAMED_UP_TO
    rows = np.argsort(-np.nan_to_num(hours, nan=-1), kind="stable")
    if not is_small:
        rows = rows[hours[rows] > 0][:_WORST_NAMED]
    labels = [Label.of(row, result._name_of("bus", result._buses.index[row])) for row in rows.tolist()]
    widest_pt = 2 * max((label.half_width for label in labels), default=0)
    tallest_pt = 2 * max((label.half_height for label in labels), default=0)
    margin_pt = np.array([widest_pt / 2 + 8, tallest_pt + 10] if is_small else [widest_pt + 12, 8])

    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    room_pt = np.array([box.width, box.height]) * 72 / ax.figure.dpi
    per_pt = _scale(places, room_pt, margin_pt)
    ends = link_ends(result._buses, result._links)
    size_pt = _dot_size_pt(places / per_pt, ends, float(room_pt.prod()))
    link_places = _draw_links(ax, result, places, size_pt, per_pt)
    scale = _draw_buses(ax, places, hours, result._buses.is_source.to_numpy(bool), size_pt)
    if len(places) > _VECTORS_UP_TO:
        for artist in (*ax.lines, *ax.collections):
            artist.set_rasterized(True)
    ax.set_axis_off()
    ax.set_title("Unavailability of the load points", loc="left", fontsize="medium", fontweight="bold")
    _draw_keys(ax, scale, hours, room_pt[0])

    # The names are placed in points, so the axis has to have its final size first.
    figure = ax.figure.figure  # the whole figure, if the axis is in a part of one
    if (engine := figure.get_layout_engine()) is not None:
        engine.execute(figure)
    room_pt = np.asarray(ax.get_window_extent().size) * 72 / ax.figure.dpi
    reach = _scale(places, room_pt, margin_pt) * room_pt / 2
    middle = np.array([values.min() + values.max() for values in (places.real, places.imag)]) / 2
    limits = np.array([middle - reach, middle + reach])
    ax.set(xlim=limits[:, 0], ylim=limits[:, 1])
    if is_small:
        name_beside(ax, labels, places, ends[:, (ends >= 0).all(axis=0)], 0.65 * size_pt)
    else:
        name_at_sides(ax, labels, places)
    return Diagram(ax, link_places, size_pt)


def _scale(places: Places, room_pt: Floats, margin_pt: Floats) -> float:
    """How much of the map lies in one point, if it fills the room within the margins."""
    extent = np.array([np.ptp(places.real), np.ptp(places.imag)])
    return float((extent / np.maximum(room_pt - 2 * margin_pt, room_pt / 3)).max()) or 1.0


def _draw_keys(ax: Axes, scale: ScalarMappable | None, hours: Floats, width_pt: float) -> None:
    style: dict[str, Any] = {"frameon": False, "fontsize": "small", "columnspacing": 1.2, "handlelength": 1.8}
    legend = ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2 if width_pt < 300 else 4, **style)
    for line in legend.get_lines():
        line.set_linewidth(1.3)
    if scale is not None:
        is_log = isinstance(scale.norm, LogNorm)
        extend = "min" if is_log and hours[hours > 0].min() < (scale.norm.vmin or 0) else "neither"
        bar = ax.figure.colorbar(scale, ax=ax, shrink=0.7, aspect=28, pad=0.01, extend=extend)
        bar.set_label("Unavailability (h a year" + ", log scale" * is_log + ")", size="small")
        bar.ax.tick_params(labelsize="small")
        if is_log:
            bar.locator = LogLocator(subs=(1, 3))
        bar.formatter = charts.plain_ticks()
        bar.minorformatter = NullFormatter()


def _dot_size_pt(at_pt: Places, ends: Ints, area: float) -> float:
    """Smaller where there are many buses, or where they lie in clusters."""
    lengths = np.abs(at_pt[ends[0]] - at_pt[ends[1]])
    usual_link = np.median(lengths[lengths > 0]) if lengths.any() else np.inf
    return float(np.clip(min(0.55 * np.sqrt(area / len(at_pt)), max(0.5 * usual_link, 6)), 2.5, 13))


def _draw_links(ax: Axes, result: Result, places: Places, size_pt: float, per_pt: float) -> Places:
    ends = np.sort(link_ends(result._buses, result._links), axis=0)
    kinds = result._links.element_type.map(_LINK_OF_TYPE).fillna("other link").to_numpy()
    # Links between the same two buses lie side by side.
    pairs = pd.Series(ends[0]).groupby([ends[0], ends[1]])
    lane = (pairs.cumcount() - (pairs.transform("size") - 1) / 2).to_numpy(float)
    start, end = np.where(ends[0] >= 0, places[ends], np.nan)
    aside = 1j * np.exp(1j * np.angle(end - start)) * lane.clip(-2, 2) * 0.3 * size_pt * per_pt
    for kind, line in _LINKS.items():
        if (kinds == kind).any():
            # One path with gaps, which is far smaller in a file than a path for each link.
            path = np.stack([start + aside, end + aside, start * np.nan], axis=1)[kinds == kind].ravel()
            width = max(0.35, size_pt / 10)
            ax.plot(path.real, path.imag, linestyle=line, color=_LINK_COLOUR, lw=width, label=kind, zorder=1)
    return np.array([start + aside, end + aside])


def _colour_scale(hours: Floats) -> ScalarMappable | None:
    if not len(lost := hours[hours > 0]):
        return None
    lowest = lost.min()
    highest = lost.max()
    is_wide = highest > 20 * lowest
    norm = LogNorm(max(lowest, highest / 10**_DECADES), highest) if is_wide else Normalize(0, highest)
    return ScalarMappable(norm, colormaps["viridis_r"])


def _draw_buses(
    ax: Axes, places: Places, hours: Floats, is_source: np.ndarray, size_pt: float
) -> ScalarMappable | None:
    def dots(rows: np.ndarray, marker: str, size: float, words: str, zorder: int, **style: Any) -> None:
        if len(rows):
            style.update(marker=marker, linewidths=size_pt / 16, zorder=zorder)
            ax.scatter(places[rows].real, places[rows].imag, size**2, **style)
            key: dict[str, Any] = style | {
                "c": "#35b779" if "norm" in style else style["c"],
                "norm": None,
                "cmap": None,
            }
            ax.scatter([], [], (9 * size / size_pt) ** 2 * 0.8, label=words, **key)

    scale = _colour_scale(hours)
    is_load = ~np.isnan(hours)
    dots(np.flatnonzero(~is_load), "o", 0.4 * size_pt, "other bus", 2, c=_LINK_COLOUR)
    dots(np.flatnonzero(is_source), "s", 1.25 * size_pt, "source", 2, c="none", edgecolors=charts.GREY)
    dots(np.flatnonzero(hours == 0), "o", size_pt, "load point at 0 h", 3, c="white", edgecolors="black")
    if scale is not None:
        lost = np.flatnonzero(hours > 0)
        lost = lost[np.argsort(hours[lost], kind="stable")]  # the worst on top
        colours = {"c": hours[lost], "norm": scale.norm, "cmap": scale.cmap}
        dots(lost, "o", size_pt, "load point", 3, edgecolors="#333333", **colours)
    return scale
