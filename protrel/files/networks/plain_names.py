"""Names and codes in place of numbers in plain tables."""

import pandas as pd

from protrel.tables.names import NameIndex
from protrel.tables.numbers import is_number
from protrel.tables.table import Table
from protrel.tables.words import as_text, keyword

_TOTALS = ("total", "totals", "grand_total", "subtotal", "sum", "summe", "gesamt")


def take_labels(table: Table, key: str) -> list[str | None] | None:
    """The names or codes that a table has in place of numbers, or None. Its rows are then counted from 1."""
    filled = [cell for cell in table.cells(key) if cell is not None]
    if key == "bus" and key not in table:
        return _labels(table, "name")
    if 2 * sum(map(is_number, filled)) >= len(filled):
        return None
    labels = _labels(table, key)
    names = zip(table.texts("name"), labels, strict=True)
    table.columns["name"] = [name or label for name, label in names]
    del table.columns[key]
    return labels


def _labels(table: Table, column: str) -> list[str | None]:
    """Without numbers, only its label tells a row of totals from an element."""
    table.require(column)
    labels = table.texts(column)
    for position, label in enumerate(labels):
        if keyword(label) in _TOTALS:
            table.report(position, column, "this looks like a row of totals", "Delete it, or rename it.")
    return labels


def number_the_names(
    table: Table, columns: tuple[str, ...], names: pd.Series, labels: list[str | None] | None, kind: str
) -> None:
    """Where a cell names a bus or a branch, put in its number. With `labels`, a number is a label too."""
    by_name = NameIndex(names[names.index.notna()])
    by_label = NameIndex(pd.Series(labels, names.index)) if labels else by_name
    own_numbers = f"a column {kind} with its numbers"
    for column in columns:
        cells = table.cells(column)
        for position, cell in enumerate(cells):
            if cell is None or (is_number(cell) and not labels):
                continue
            text = as_text(cell)
            found = by_label.find(text) or by_name.find(text)
            if len(found) == 1:
                cells[position] = found[0]
            elif found:
                remedy = f"Give each {kind} a name of its own." if labels else "Give its number."
                table.report(position, column, f"more than one {kind} has this name", remedy)
            elif is_number(cell):
                remedy = f"Give its name, or give the {kind} table {own_numbers}."
                table.report(position, column, f"no {kind} has this name or number", remedy)
            else:
                nearest = by_label.nearest(text) or by_name.nearest(text)
                remedy = f"Did you mean {nearest!r}?" if nearest else f"Give one from the {kind} table."
                table.report(position, column, f"there is no such {kind}", remedy)
