"""Printing what a relay command found, as text or JSON."""

import json
import math
from enum import StrEnum
from typing import Any

from protrel.errors import printable


class Format(StrEnum):
    """How findings are printed."""

    table = "table"
    json = "json"


def show(findings: dict[str, Any], output: Format) -> None:
    """Print figures, then tables (DataFrames), by name. What is None is left out."""
    found = {name: value for name, value in findings.items() if value is not None}
    tables = {name: value.reset_index() for name, value in found.items() if hasattr(value, "reset_index")}
    figures = {name: value for name, value in found.items() if name not in tables}
    if output is Format.json:
        records = {name: table.to_dict("records") for name, table in tables.items()}
        print(json.dumps(_without_nan(figures | records), indent=2))
        return
    width = max(map(len, figures), default=0)
    blocks = ["\n".join(f"{name:<{width}}  {_text(value)}" for name, value in figures.items())]
    for name, table in tables.items():
        blocks.append(f"{name.replace('_', ' ').capitalize()}\n{_table_text(table)}")
    print("\n\n".join(filter(None, blocks)))


def _table_text(table: Any) -> str:
    """Names to the left and numbers to the right, under headers that break at their underscores."""
    import textwrap

    columns = []
    for name in table.columns:
        cells = [_text(value) for value in table[name].tolist()]
        words = str(name).split("_")
        width = max(map(len, [*cells, *words]))
        header = textwrap.wrap(" ".join(words), max(width, 8))
        width = max(width, *map(len, header))
        columns.append((header, cells, f"{'>' if table[name].dtype.kind in 'iuf' else '<'}{width}"))
    depth = max(len(header) for header, *_ in columns)
    texts = [
        [format(text, layout) for text in [""] * (depth - len(header)) + header + cells]
        for header, cells, layout in columns
    ]
    return "\n".join("  ".join(row).rstrip() for row in zip(*texts, strict=True))


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:,.0f}" if 1e4 <= value < 1e12 else f"{value:.5g}"
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return printable(value)


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_without_nan(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
