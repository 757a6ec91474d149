"""The names on a network diagram. Places are complex numbers, in points on the page."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from protrel.arrays import Floats, Ints
from protrel.report.charts import PLAIN, RED
from protrel.report.layout import Places
from protrel.report.words import label

ALL_NAMED_UP_TO = 40
_WORST_NAMED = 6
_LONGEST_NAME = 14
_SIZE_PT = 9
_AROUND = (1j, -1j, 1, -1, 1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j)
_STYLE: dict[str, Any] = {
    "va": "center",
    "size": _SIZE_PT,
    "color": "black",
    "bbox": {"boxstyle": "square,pad=0.05", "facecolor": "white", "alpha": 0.8, "linewidth": 0},
    **PLAIN,
}


def name_all(ax: Axes, names: pd.Series, at_pt: Places, per_pt: float, ends: Ints, radius_pt: float) -> None:
    """Each name beside its bus, clear of other buses and names, and over as few links as may be."""
    start, end = at_pt[ends]
    on_links = (start + (end - start) * np.linspace(0, 1, 25)[:, None]).ravel()
    taken = [(place, radius_pt, radius_pt) for place in at_pt]  # middle, half width and half height
    for (bus, name), place in zip(names.items(), at_pt, strict=True):
        text = label("bus", bus, name, _LONGEST_NAME)
        half_width, half_height = 0.29 * _SIZE_PT * len(text), 0.55 * _SIZE_PT
        choices = []
        for way in _AROUND:
            gap = radius_pt + (0.1 if way.real and way.imag else 2)
            offset = complex(way.real * (half_width + gap), way.imag * (half_height + gap))
            others, widths, heights = map(np.array, zip(*taken, strict=True))
            if not _within(place + offset - others, widths + half_width, heights + half_height):
                near = _within(
                    place + offset - at_pt, half_width + 3 * radius_pt, half_height + 3 * radius_pt
                )
                crossed = _within(place + offset - on_links, half_width, half_height)
                is_outside = not at_pt.real.min() - 25 < (place + offset).real < at_pt.real.max() + 25
                choices.append((crossed + 4 * near + 6 * is_outside, offset))
        if choices:
            offset = min(choices, key=lambda choice: choice[0])[1]
            taken.append((place + offset, half_width, half_height))
            point, away = (place.real * per_pt, place.imag * per_pt), (offset.real, offset.imag)
            ax.annotate(text, point, away, textcoords="offset points", ha="center", **_STYLE)


def _within(apart: Places, half_width: Floats | float, half_height: Floats | float) -> int:
    return int(np.count_nonzero((np.abs(apart.real) < half_width) & (np.abs(apart.imag) < half_height)))


def worst_names(names: pd.Series, hours: Floats, is_narrow: bool) -> dict[int, str]:
    """The load points that are out longest, by row. A narrow diagram has room only for the index."""
    rows = np.argsort(-np.nan_to_num(hours), kind="stable")[:_WORST_NAMED]
    return {
        int(row): label("bus", names.index[row], None if is_narrow else names.iloc[row], _LONGEST_NAME)
        for row in rows[hours[rows] > 0]
    }


def margin_pt(texts: dict[int, str]) -> float:
    """The room that `name_at_sides` needs on either side."""
    return 0.55 * _SIZE_PT * max(map(len, texts.values()), default=0)


def name_at_sides(ax: Axes, texts: dict[int, str], at_pt: Places, per_pt: float) -> None:
    """Names beside the map, where they cover no bus, each with a pointer to its own."""
    edges, ceilings = (at_pt.real.min() - _SIZE_PT, at_pt.real.max() + _SIZE_PT), [np.inf, np.inf]
    for row in sorted(texts, key=lambda row: -at_pt[row].imag):
        side = int(at_pt[row].real > np.mean(edges))
        height = min(at_pt[row].imag + _SIZE_PT, ceilings[side])
        ceilings[side] = height - 1.5 * _SIZE_PT
        ax.annotate(
            texts[row],
            (at_pt[row].real * per_pt, at_pt[row].imag * per_pt),
            (edges[side] * per_pt, height * per_pt),
            ha=("right", "left")[side],
            arrowprops={"arrowstyle": "-", "lw": 0.8, "color": RED, "shrinkA": 0, "relpos": (1 - side, 0.5)},
            **_STYLE,
        )
        ax.update_datalim([((edges[side] + (2 * side - 1) * margin_pt(texts)) * per_pt, height * per_pt)])
