"""Figures as SVG images, in one style whatever the user's matplotlib settings."""

import base64
import io
import re
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from protrel.report.charts import OWN_FIGURE

# So narrow that the text is still legible on a phone. A wide screen shows two side by side.
_WIDTH_IN = 5.0
_STYLE = {
    "svg.fonttype": "none",  # the browser draws the text, so a name in any script shows
    "svg.hashsalt": "protrel",  # the same study gives the same file
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 10,
}
_ONE_AT_A_TIME = threading.Lock()  # the style is matplotlib's own while it is in force


@dataclass(frozen=True)
class Picture:
    """An image as a data URL."""

    title: str
    caption: str
    source: str


def picture(
    draw: Callable[[Axes], Axes], caption: str = "", height_in: float = 4.0, width_in: float = _WIDTH_IN
) -> Picture:
    """What `draw` draws. Its title is taken off, and goes into the page as text."""
    with _ONE_AT_A_TIME, style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure((width_in, height_in), layout="constrained")
        figure.set_gid(OWN_FIGURE)
        ax = draw(figure.add_subplot())
        title = ax.get_title("left")
        ax.set_title("", loc="left")
        buffer = io.StringIO()
        no_metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        figure.savefig(buffer, format="svg", dpi=260, metadata=no_metadata)
    return Picture(title, caption, "data:image/svg+xml;base64," + _compact(buffer.getvalue()))


def _compact(svg: str) -> str:
    """Base 64 of the image, with its points to a hundredth and without indentation."""

    def rounded(match: re.Match[str]) -> str:
        return re.sub(r"(\.\d\d)\d+", r"\1", match[0])

    svg = svg[svg.index("<svg") :]
    # Only within tags: a name is between them, and has its "<" escaped.
    svg = re.sub(r"<(?:use|path) [^>]*>", rounded, re.sub(r">\s+<", "><", svg))
    return base64.b64encode(svg.encode()).decode()
