"""The figures of the page, as SVG images in one style whatever the user's matplotlib settings."""

import base64
import io
import re
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from protrel.report import result_plots, upgrade_plots
from protrel.report.bus_names import ALL_NAMED_UP_TO
from protrel.report.charts import TOP
from protrel.report.contents import SAVED_ERROR, Contents
from protrel.report.layout import coordinates_known, positions
from protrel.report.network_plot import draw_network
from protrel.study.result import Result

# So narrow that the text is still legible on a phone. A wide screen shows two side by side.
_WIDTH_IN, _WIDE_IN = 4.7, 9.5
_STYLE = {
    "svg.fonttype": "none",  # the browser draws the text, so a name in any script shows
    "svg.hashsalt": "protrel",  # the same study gives the same file
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 10.5,
}
_ONE_AT_A_TIME = threading.Lock()  # the style is matplotlib's own while it is in force


@dataclass(frozen=True)
class Picture:
    """An image as a data URL. One with a `wide_source` fills the page's width where there is room."""

    title: str
    caption: str
    source: str
    wide_source: str = ""


def pictures(contents: Contents) -> dict[str, list[Picture]]:
    """The figures that the study has, by the page's section."""
    result = contents.result
    found: dict[str, list[Picture]] = {}
    with _ONE_AT_A_TIME, style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        found["load-points"] = [_network(result)]
        found["upgrades"] = _upgrades(contents)
        if result.system.ens_mwh_per_year > 0:
            rows = len(result.contributions)
            caption = "An outage counts for the element that begins it, whatever else it takes out."
            found["causes"] = [
                _bars(partial(result_plots.plot_energy, result), "", rows),
                _bars(partial(result_plots.plot_elements, result), caption, rows),
            ]
        if result.yearly is not None:
            caption = "The mean is the study's energy not supplied. The vertical scale is logarithmic."
            found["simulation"] = [_picture(partial(result_plots.plot_yearly, result), caption)]
        if result.settings["criterion"] != "capacity":
            rows = len(result.branches)
            caption = (
                f"Of up to {result.settings['max_order']} branches, each with the energy of all the load"
                " points that it cuts off. The bars do not add up."
            )
            found["outages"] = [
                _bars(
                    partial(result_plots.plot_fault_types, result),
                    "FT2 to FT4 are protection failures.",
                    rows,
                ),
                _bars(partial(result_plots.plot_cut_sets, result), caption, rows),
            ]
    return found


def _network(result: Result) -> Picture:
    places, known = positions(result._buses, result._links), coordinates_known(result._buses)
    caption = "The layout is made from the connections, and is no map."
    if known.any():
        missing = np.count_nonzero(~known)
        caption = "The buses are at the net's coordinates"
        caption += f", except for {missing:,} without any." if missing else "."
    if len(places) > ALL_NAMED_UP_TO and result.load_points.unavailability_h_per_year.any():
        caption += " The load points with the highest unavailability are named."
    shape = max(np.ptp(places.imag) / (np.ptp(places.real) or 1e-9), 1e-9)
    tallest_in = float(np.interp(len(places), [6, 24, 300], [4, 6, 8.5]))
    height_in = float(np.clip(7.5 * shape + 0.6, 3.5, tallest_in))
    names_in = 2.2 * (len(places) > ALL_NAMED_UP_TO)
    draw = partial(draw_network, result, places)
    wide = _picture(draw, caption, height_in, float(np.clip(height_in / shape + names_in + 1.6, 6, _WIDE_IN)))
    if not known.any() and shape < 1:  # a layout made here may as well stand upright on a phone
        draw, shape = partial(draw_network, result, places * 1j), 1 / shape
    narrow = _picture(draw, caption, float(np.clip(3.7 * shape + 0.8, 3.5, min(tallest_in, 7))))
    return replace(narrow, wide_source=wide.source)


def _upgrades(contents: Contents) -> list[Picture]:
    found = []
    if contents.budget_curve is not None:
        draw = partial(upgrade_plots.plot_budget_curve, contents.budget_curve, plan=contents.plan)
        found.append(_picture(draw, "Each point is a full study of the upgrades that its budget buys."))
    for frame, plot in (
        (contents.comparison, upgrade_plots.plot_comparison),
        (contents.ranking, upgrade_plots.plot_ranking),
    ):
        if frame is not None:
            is_sampled = SAVED_ERROR in frame and bool((frame[SAVED_ERROR] > 0).any())
            caption = "Whiskers show one standard error." * is_sampled
            found.append(_bars(partial(plot, frame), caption, len(frame) - 2))
    return found


def _bars(draw: Callable[[Axes], Axes], caption: str, rows: int) -> Picture:
    return _picture(draw, caption, 1.0 + 0.25 * max(min(rows, TOP), 6))


def _picture(
    draw: Callable[[Axes], Axes], caption: str, height_in: float = 4.0, width_in: float = _WIDTH_IN
) -> Picture:
    figure = Figure((width_in, height_in), layout="constrained")
    ax = draw(figure.add_subplot())
    title = ax.get_title("left")
    ax.set_title("", loc="left")  # it goes into the page as text
    buffer = io.StringIO()
    figure.savefig(
        buffer, format="svg", dpi=130, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
    )
    return Picture(title, caption, "data:image/svg+xml;base64," + _compact(buffer.getvalue()))


def _compact(svg: str) -> str:
    """Base 64 of the image, with its points to a hundredth and without indentation."""

    def rounded(match: re.Match[str]) -> str:
        return re.sub(r"(\.\d\d)\d+", r"\1", match[0])

    svg = svg[svg.index("<svg") :]
    # Only within tags: a name is between them, and has its "<" escaped.
    svg = re.sub(r"<(?:use|path) [^>]*>", rounded, re.sub(r">\s+<", "><", svg))
    return base64.b64encode(svg.encode()).decode()
