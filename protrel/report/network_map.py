"""The page's map and what its script needs to explain each load point on it."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from protrel.grid.circuits import Key
from protrel.report.layout import Places, coordinates_known, positions
from protrel.report.network_plot import ALL_NAMED_UP_TO, Diagram, draw_network
from protrel.report.svg import Picture, picture
from protrel.study.explaining.explanation import ADVICE_HEADING, HEADINGS
from protrel.study.result import Result

_WIDTH_IN = 7.0
_ROWS_SHOWN = 8
_MOST_CHARACTERS = 3_000_000  # of all explanations, which bounds the page whatever the names


@dataclass(frozen=True)
class NetworkMap:
    """A picture, and where each bus and branch lies on it, in points from its top left corner."""

    picture: Picture
    size: tuple[float, float]
    shapes: dict[Key, list[float]]  # x and y of a bus; x, y, x, y for each segment of a branch
    dot_radius: float


def network_map(result: Result) -> NetworkMap:
    """The network, coloured by unavailability."""
    places = positions(result._buses, result._links)
    shape = max(np.ptp(places.imag) / (np.ptp(places.real) or 1e-9), 1e-9)
    tallest_in = float(np.interp(len(places), [6, 24], [4.5, 6.5]))
    height_in = float(np.clip(5 * shape + 1.2, 3.5, tallest_in))
    diagrams: list[Diagram] = []

    def draw(ax: Axes) -> Axes:
        diagrams.append(draw_network(result, places, ax))
        return ax

    drawn = picture(draw, _caption(result), height_in, _WIDTH_IN)
    (diagram,) = diagrams
    size = 72 * _WIDTH_IN, round(72 * height_in, 1)
    on_picture = partial(_on_picture, diagram.ax, size)
    shapes = {
        ("bus", bus): xy for bus, xy in zip(result._buses.index.tolist(), on_picture(places), strict=True)
    }
    links = zip(result._links.element_type, result._links.element_index.tolist(), strict=True)
    for key, start, end in zip(links, *map(on_picture, diagram.link_places), strict=True):
        if np.isfinite(start + end).all():
            shapes.setdefault(key, []).extend(start + end)
    return NetworkMap(drawn, size, shapes, diagram.dot_size_pt / 2)


def explanations(result: Result, buses: list[int], drawn: NetworkMap | None) -> dict[str, Any]:
    """For the page's script. Texts and shapes are listed once and referred to by number."""
    explainer = result._explainer
    known_shapes = drawn.shapes if drawn else {}
    texts: dict[str, int] = {}
    shapes: dict[Key, int] = {}
    size = 0

    def text(words: str) -> int:
        nonlocal size
        size += 6 + len(words.encode()) * (words not in texts)
        return texts.setdefault(words, len(texts))

    def numbered(keys: tuple[Key, ...]) -> list[int]:
        return [shapes.setdefault(key, len(shapes)) for key in dict.fromkeys(keys) if key in known_shapes]

    points = []
    for bus in buses:
        if explainer is None or not explainer.knows(bus) or size > _MOST_CHARACTERS:
            continue
        account = explainer.account(bus, _ROWS_SHOWN)
        points.append(
            {
                "bus": bus,
                "at": known_shapes.get(("bus", bus)),
                "name": text(account.name),
                "summary": text(account.summary),
                "rows": [[list(map(text, row.cells)), numbered(row.concerned)] for row in account.rows],
                "notes": list(map(text, account.notes)),
                "advice": list(map(text, account.advice)),
            }
        )
    return {
        "headings": HEADINGS,
        "adviceHeading": ADVICE_HEADING,
        "radius": drawn.dot_radius if drawn else 0,
        "texts": list(texts),
        "shapes": [known_shapes[key] for key in shapes],
        "points": points,
    }


def _on_picture(ax: Axes, size: tuple[float, float], places: Places) -> list[list[float]]:
    to_fraction = ax.transData + ax.figure.transFigure.inverted()
    fraction = to_fraction.transform(np.column_stack([places.real, places.imag]))
    return list((([0, 1] + fraction * [1, -1]) * size).round(1).tolist())


def _caption(result: Result) -> str:
    known = coordinates_known(result._buses)
    caption = "The layout follows the connections, and is not to scale."
    if known.any():
        missing = np.count_nonzero(~known)
        caption = "The buses are at their coordinates"
        caption += f", except for {missing:,} without any." if missing else "."
    if len(known) > ALL_NAMED_UP_TO and result.load_points.unavailability_h_per_year.any():
        caption += " The load points that are out longest are named."
    return caption
