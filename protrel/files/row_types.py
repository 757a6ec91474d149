"""The element type of a data table's row that does not state it, from its name and its figures."""

from typing import Any

from pandapower import pandapowerNet

from protrel.errors import Problem
from protrel.files.class_rules import types_meant
from protrel.files.input_columns import table_columns_of
from protrel.grid.columns import ELEMENT_TYPES, UNIT_TYPES
from protrel.grid.row_elements import RowMatcher
from protrel.tables.table import Table
from protrel.tables.text import listing

TAKEN = {element_type: table_columns_of(element_type) for element_type in ELEMENT_TYPES}
Figures = list[dict[str, Any]]  # by row, and then by column


def completed_types(net: pandapowerNet, matcher: RowMatcher, table: Table, figures: Figures) -> list[object]:
    """The column `element_type`, filled in where a name and its figures leave only one type."""
    types = list(table.cells("element_type"))
    options = _possible_types(net, matcher, table, figures)
    for position, (name, kinds) in enumerate(zip(table.texts("name"), options, strict=True)):
        # Without a name, an empty cell may mean "as above".
        if types[position] is None and name and len(kinds) == 1:
            types[position] = kinds[0]
    return types


def _possible_types(
    net: pandapowerNet, matcher: RowMatcher, table: Table, figures: Figures
) -> list[list[str]]:
    """The element types that each row's `type`, name and figures allow."""
    options = []
    for position, (name, type_text) in enumerate(zip(table.texts("name"), table.texts("type"), strict=True)):
        kinds = [kind for kind in ELEMENT_TYPES if len(net[kind])]
        stated = types_meant(type_text)
        kinds = [kind for kind in kinds if kind in stated] or kinds
        kinds = [kind for kind in kinds if name and matcher.names.find((kind,), name)] or kinds
        options.append([kind for kind in kinds if figures[position].keys() <= TAKEN[kind].keys()] or kinds)
    return options


def implied_types(
    net: pandapowerNet, matcher: RowMatcher, table: Table, figures: Figures
) -> list[object] | None:
    """Each row's element type, as far as its name and its figures leave only one."""
    options = _possible_types(net, matcher, table, figures)
    shared = [kind for kind in ELEMENT_TYPES if all(kind in kinds for kinds in options)]
    types: list[object] = []
    for position, (name, kinds) in enumerate(zip(table.texts("name"), options, strict=True)):
        kinds = shared or kinds
        is_unknown = bool(name) and not matcher.names.find(tuple(kinds), name or "")
        if is_unknown and len(kinds) > 1:
            nearest = matcher.names.among(tuple(kinds))[1].nearest(name or "")
            kinds = [kind for kind in kinds if nearest and matcher.names.find((kind,), nearest)] or kinds
        elif len(kinds) > 1 and not set(kinds) <= set(UNIT_TYPES) and figures[position]:
            row = table.row_numbers[position]
            message = f"the column is missing, and row {row} may be for the types {listing(kinds)}"
            table.problems.append(Problem(message, "Add it.", table.name, None, "element_type"))
            return None
        types.append("unit" if len(kinds) > 1 and set(kinds) <= set(UNIT_TYPES) else kinds[0])
    return types
