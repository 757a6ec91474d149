"""A drawing of a fault tree. It grows from left to right, which leaves room for the names."""

import itertools
import textwrap
from collections import deque
from dataclasses import dataclass, field
from typing import Any

from matplotlib.axes import Axes
from matplotlib.path import Path

from protrel.errors import InputError, Problem
from protrel.relays.fault_tree import FaultTree
from protrel.report import charts
from protrel.report.words import name_text, shortened
from protrel.tables.text import number_text

_DEEPEST = 8
_COLUMN_IN = 2.0
_ROW_IN = 0.55
_LINE_LENGTH = 18
_GATE_AT = 0.47  # from the middle of a gate's box, in columns
_FORK_AT = 0.6
_MOVE = Path.MOVETO
_LINE = Path.LINETO
_CURVE = Path.CURVE3
_CLOSE = Path.CLOSEPOLY
# The usual symbols, with their output to the left.
_AND = Path(
    [(1, 0.8), (0, 0.8), (-1, 0.8), (-1, 0), (-1, -0.8), (0, -0.8), (1, -0.8), (1, 0.8)],
    [_MOVE, _LINE, _CURVE, _CURVE, _CURVE, _CURVE, _LINE, _CLOSE],
)
_OR = Path(
    [(1, 0.8), (-0.5, 0.8), (-1, 0), (-0.5, -0.8), (1, -0.8), (0.6, 0), (1, 0.8), (1, 0.8)],
    [_MOVE, *[_CURVE] * 6, _CLOSE],
)


@dataclass
class _Node:
    name: str
    depth: int
    inputs: list["_Node"] = field(default_factory=list)
    remark: str = ""
    row: float = 0


def plot_fault_tree(
    tree: FaultTree, ax: Axes | None = None, *, fault_rate_per_year: float | None = None, max_rows: int = 40
) -> Axes:
    """Draw a fault tree's gates and events, with the figures of the top and of each event.

    A gate that feeds several others is drawn out once. One that would take the drawing beyond `max_rows`
    rows or eight levels stays closed, and says so.

    Args:
        tree: The tree.
        ax: The axis to draw on. By default, that of a new pyplot figure.
        fault_rate_per_year: The faults that the protection has to clear, for events whose models need it.
        max_rows: How many rows to draw at most.

    Returns:
        The axis.

    Raises:
        InputError: An argument is not of the right kind.
    """
    if not isinstance(tree, FaultTree):
        message = f"a {type(tree).__name__} is not a fault tree"
        raise InputError(Problem(message, "Give a FaultTree, such as a PilotScheme's tree().", "report"))
    charts.check_count("max_rows", max_rows)
    figures = _figures(tree, fault_rate_per_year)
    nodes = _unfolded(tree, max_rows)
    rows = _place(nodes[0], 0)
    columns = max(node.depth for node in nodes) + 1
    ax = charts.axis_for(ax, columns * _COLUMN_IN + 0.2, rows * _ROW_IN + 0.5)
    ax.set(xlim=(-0.4, columns - 0.55), ylim=(rows - 0.4, -0.6))
    ax.set_axis_off()
    ax.set_title("Fault tree", loc="left", size="medium", weight="bold")
    # The text shrinks to fit an axis of the caller's.
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    fit = min(box.width / columns / _COLUMN_IN, box.height / rows / _ROW_IN) / ax.figure.dpi
    for node in nodes:
        _draw(ax, tree, node, figures.get(node.name, ""), min(1.0, fit / 0.75))
    return ax


def _figures(tree: FaultTree, fault_rate_per_year: float | None) -> dict[str, str]:
    chances = tree.importance(fault_rate_per_year).probability
    found = {name: f"P = {number_text(chance, 3)}" for name, chance in chances.items()}
    for name, event in tree.events.items():
        rate = 0.0 if event.model is not None else event.figures()[1]
        if rate and (tree.mode == "spurious-trip" or not chances[name]):
            found[name] = f"{number_text(rate, 3)} a year"
    if tree.mode == "spurious-trip":
        return found | {tree.top: f"{number_text(tree.rate_per_year(fault_rate_per_year), 3)} a year"}
    return found | {tree.top: f"P = {number_text(tree.probability(False, fault_rate_per_year), 3)}"}


def _unfolded(tree: FaultTree, max_rows: int) -> list[_Node]:
    """The nodes to draw, level by level. The top's own inputs always are, as far as they fit."""
    nodes = [_Node(tree.top, 0)]
    opened = set()
    rows = 1
    waiting = deque(nodes)
    while waiting:
        node = waiting.popleft()
        if node.name not in tree.gates:
            continue
        inputs = tree.gates[node.name].inputs
        if node.name in opened:
            node.remark = "drawn elsewhere"
        elif node.depth and (rows + len(inputs) - 1 > max_rows or node.depth + 1 == _DEEPEST):
            node.remark = f"{len(inputs):,} input{'s' * (len(inputs) > 1)} not drawn"
        else:
            opened.add(node.name)
            node.inputs = [_Node(name, node.depth + 1) for name in inputs[:max_rows]]
            if len(inputs) > max_rows:
                node.inputs[-1] = _Node("", 1, remark=f"{len(inputs) - max_rows + 1:,} more not drawn")
            rows += len(node.inputs) - 1
            nodes += node.inputs
            waiting += node.inputs
    return nodes


def _place(node: _Node, first_row: int) -> int:
    """Give each leaf a row and each gate the middle of its inputs'. Returns the next free row."""
    free = first_row
    for child in node.inputs:
        free = _place(child, free)
    node.row = (node.inputs[0].row + node.inputs[-1].row) / 2 if node.inputs else first_row
    return max(free, first_row + 1)


def _draw(ax: Axes, tree: FaultTree, node: _Node, figure: str, scale: float) -> None:
    gate = tree.gates.get(node.name)
    event = tree.events.get(node.name)
    name = shortened(name_text(getattr(gate or event, "label", "") or node.name), 2 * _LINE_LENGTH + 2)
    wrappings = (textwrap.wrap(name, width) for width in itertools.count(_LINE_LENGTH))
    lines = next(lines for lines in wrappings if len(lines) <= 2)
    box = {
        "boxstyle": "round,pad=0.3,rounding_size=0.9" if event else "square,pad=0.3",
        "facecolor": "#e3f0f9" if event else "white",
        "edgecolor": charts.GREY,
        "linestyle": "--" if node.remark else "-",
        "linewidth": 0.8,
    }
    centred: dict[str, Any] = {"ha": "center", "va": "center", "color": "black", "zorder": 4, **charts.PLAIN}
    text = "\n".join(filter(None, [*lines, figure, node.remark]))
    ax.text(node.depth, node.row, text, bbox=box, size=8 * scale, **centred)
    if gate is None or not node.inputs:
        return
    fork = node.depth + _FORK_AT
    wire = {"color": charts.GREY, "linewidth": 0.8}
    ax.plot([node.depth, fork], [node.row] * 2, **wire)  # type: ignore[arg-type]
    for child in node.inputs:
        ax.plot([fork, fork, child.depth], [node.row, child.row, child.row], **wire)  # type: ignore[arg-type]
    symbol = {"and": _AND, "not": "<"}.get(gate.kind, _OR)
    ax.plot(node.depth + _GATE_AT, node.row, marker=symbol, ms=24 * scale, mfc="#fdeccb", mec=charts.GREY)
    words = f"{gate.k}/{len(gate.inputs)}" if gate.kind == "atleast" else gate.kind.upper()
    ax.text(node.depth + _GATE_AT, node.row, words, size=6.5 * scale, **centred)
