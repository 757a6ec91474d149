"""Printing what a command found, as text or JSON."""

import json
import math
import textwrap
from enum import StrEnum
from typing import Any

_DIGITS = 5
_HEADER_WIDTH = 10


class Format(StrEnum):
    """How findings are printed."""

    table = "table"
    json = "json"


def show(findings: dict[str, Any], output: Format) -> None:
    """Print figures, then tables (DataFrames), by name. What is None is left out."""
    from protrel.tables.text import cell_text, table_text

    found = {name: value for name, value in findings.items() if value is not None}
    tables = {name: value.reset_index() for name, value in found.items() if hasattr(value, "reset_index")}
    figures = {name: value for name, value in found.items() if name not in tables}
    if output is Format.json:
        print_json(figures | {name: table.to_dict("records") for name, table in tables.items()})
        return
    width = max(map(len, figures), default=0)
    blocks = ["\n".join(f"{name:<{width}}  {cell_text(value, _DIGITS)}" for name, value in figures.items())]
    for name, table in tables.items():
        rows = table_text(table.rename(columns=_header), digits=_DIGITS)
        blocks.append(f"{name.replace('_', ' ').capitalize()}\n{rows}")
    print("\n\n".join(filter(None, blocks)))


def print_json(value: Any) -> None:
    """Print JSON, in which NaN and infinity have to be null."""
    print(json.dumps(_finite(value), indent=2, default=str))


def _header(name: object) -> str:
    return textwrap.fill(str(name).replace("_", " "), _HEADER_WIDTH, break_long_words=False)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_finite(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
