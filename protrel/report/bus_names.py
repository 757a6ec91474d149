"""The names on a network diagram. Places are complex numbers, in points on the page."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from rich.cells import cell_len

from protrel.arrays import Floats, Ints
from protrel.report.charts import PLAIN
from protrel.report.layout import Places
from protrel.report.words import wrapped

_LINE_LENGTH = 20
_SHORTEST_LINE = 5
_MOST_LINES = 3
_SIZE_PT = 8.5
_AROUND = np.array([1j, -1j, 1, -1, 1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j])
_FARTHER_PT = (0, 12, 26, 40)  # a name that has no room beside its bus stands off, with a pointer
_CLEARLY_PT = 5  # by which a name must be nearer to its own bus than to any other
_MISREAD = 60  # the penalty for that, in samples of links that are covered
_POINTER = {"arrowstyle": "-", "lw": 0.5, "color": "#222222", "shrinkA": 0, "shrinkB": 3}
_STYLE: dict[str, Any] = {
    "ha": "center",
    "va": "center",
    "size": _SIZE_PT,
    "linespacing": 1.0,
    "color": "black",
    "textcoords": "offset points",
    "in_layout": False,
    "bbox": {"boxstyle": "square,pad=0.05", "facecolor": "white", "alpha": 0.8, "linewidth": 0},
    **PLAIN,
}


@dataclass(frozen=True)
class Label:
    """The name of the bus in one row, and the room that it takes."""

    row: int
    text: str
    half_width: float
    half_height: float

    @staticmethod
    def of(row: int, name: str) -> "Label":
        """The name, wrapped and measured."""
        text = wrapped(name, _LINE_LENGTH, _MOST_LINES)
        # Lines of even length make a narrower label, and leave no number alone on the last.
        for length in range(_LINE_LENGTH - 1, _SHORTEST_LINE, -1):
            narrower = wrapped(name, length, text.count("\n") + 1)
            if narrower.split() != text.split():
                break
            text = narrower
        lines = text.split("\n")
        return Label(row, text, max(map(_width_pt, lines)) / 2 + 1, 0.6 * _SIZE_PT * len(lines))


def _width_pt(line: str) -> float:
    if not line.isascii() and cell_len(line) > len(line):  # the font may lack the letters of a wide script
        return 0.6 * _SIZE_PT * cell_len(line)
    return float(text_to_path.get_text_width_height_descent(line, FontProperties(size=_SIZE_PT), False)[0])


def name_beside(ax: Axes, labels: list[Label], places: Places, ends: Ints, radius_pt: float) -> None:
    """Each name near its bus, clear of other buses and names, and over as few links as may be.

    One that is not clearly nearest to its own bus gets a pointer. The first have the first choice.
    One for which there is no room is left out.
    """
    at_pt, corners = _on_page(ax, places)
    start, end = at_pt[ends]
    on_links = (start + (end - start) * np.linspace(0, 1, 25)[:, None]).ravel()
    taken = [(place, radius_pt, radius_pt) for place in at_pt]  # middle, half width and half height
    for label in labels:
        others, widths, heights = map(np.array, zip(*taken, strict=True))
        size = complex(label.half_width, label.half_height)
        choices = []
        for farther in _FARTHER_PT:
            for way in _AROUND:
                gap = radius_pt + farther + (0.1 if way.real and way.imag else 2)
                offset = complex(way.real * (size.real + gap), way.imag * (size.imag + gap))
                middle = at_pt[label.row] + offset
                margins = np.array([middle - size - corners[0], corners[1] - middle - size])
                is_inside = min(margins.real.min(), margins.imag.min()) >= 0
                if not is_inside or _within(middle - others, widths + size.real, heights + size.imag):
                    continue
                apart = _distances(middle - at_pt, size)
                is_unclear = np.count_nonzero(apart < apart[label.row] + _CLEARLY_PT) > 1
                near = _within(middle - at_pt, size.real + 3 * radius_pt, size.imag + 3 * radius_pt)
                crossed = _within(middle - on_links, size.real, size.imag)
                penalty = crossed + 4 * near + farther + _MISREAD * is_unclear
                if farther:
                    # A pointer cannot be followed through a name or a bus, and hardly along a link.
                    lengths = np.linspace(1.5 * radius_pt, abs(offset), 20)
                    pointer = (at_pt[label.row] + offset / abs(offset) * lengths)[:, None]
                    is_at_another = np.delete(apart, label.row).min(initial=np.inf) < radius_pt + _CLEARLY_PT
                    if not is_at_another and not _within(pointer - others, widths, heights):
                        choices.append((penalty + 2 * _within(pointer - on_links, 2, 2), farther, offset))
                elif not is_unclear:
                    choices.append((penalty, farther, offset))
        if choices:
            _, farther, offset = min(choices, key=lambda choice: choice[0])
            taken.append((at_pt[label.row] + offset, size.real, size.imag))
            _write(ax, label, places, offset, farther > 0)


def name_at_sides(ax: Axes, labels: list[Label], places: Places) -> None:
    """Names beside the map, where they cover no bus, each with a pointer to its own."""
    at_pt, corners = _on_page(ax, places)
    edges = at_pt.real.min() - _SIZE_PT, at_pt.real.max() + _SIZE_PT
    for side, way in enumerate((-1, 1)):
        own = [label for label in labels if int(at_pt[label.row].real > np.mean(edges)) == side]
        own.sort(key=lambda label: -at_pt[label.row].imag)
        ceiling = corners[1].imag
        for number, label in enumerate(own):
            floor = corners[0].imag + sum(2 * below.half_height + 3 for below in own[number:])
            top = min(max(at_pt[label.row].imag + 2 * label.half_height, floor), ceiling)
            ceiling = top - 2 * label.half_height - 3
            middle = complex(edges[side] + way * label.half_width, top - label.half_height)
            _write(ax, label, places, middle - at_pt[label.row], True)


def _on_page(ax: Axes, places: Places) -> tuple[Places, Places]:
    """The buses, and the lower left and upper right corners of the axis, in points."""
    scale = 72 / ax.figure.dpi
    at_pt = ax.transData.transform(np.column_stack([places.real, places.imag])) @ [scale, 1j * scale]
    return at_pt, ax.get_window_extent().get_points() @ [scale, 1j * scale]


def _write(ax: Axes, label: Label, places: Places, offset: complex, has_pointer: bool) -> None:
    place = places[label.row]
    pointer = _POINTER if has_pointer else None
    ax.annotate(
        label.text, (place.real, place.imag), (offset.real, offset.imag), arrowprops=pointer, **_STYLE
    )


def _within(apart: Places, half_width: Floats | float, half_height: Floats | float) -> int:
    return int(np.count_nonzero((np.abs(apart.real) < half_width) & (np.abs(apart.imag) < half_height)))


def _distances(apart: Places, half_size: complex) -> Floats:
    """From the edge of a name to each of some places, given by how far they lie from its middle."""
    across = (np.abs(apart.real) - half_size.real).clip(0)
    return np.asarray(np.hypot(across, (np.abs(apart.imag) - half_size.imag).clip(0)))
