"""Which element each row of an outage history is about. Each distinct spelling is looked up once."""

from collections import Counter
from dataclasses import replace

from pandapower import pandapowerNet

from protrel.fitting.log_names import BranchNames
from protrel.grid.circuits import Key
from protrel.grid.columns import BRANCH_TYPES, ELEMENT_TYPES, columns_of
from protrel.grid.element_names import ANY_BRANCH, ElementNames, warn_of_indices
from protrel.grid.row_elements import RowMatcher
from protrel.grid.spellings import TYPE_SPELLINGS
from protrel.relays.records import warn
from protrel.tables.table import Table
from protrel.tables.text import counted, first_few
from protrel.tables.words import as_text, keyword, with_article

_IDENTITY = ("element_type", "element_index", "name", "from_bus", "to_bus", "bus", "circuit")
ELEMENT_HEADERS = {name: name for name in _IDENTITY} | dict.fromkeys(
    ("element", "element_name", "line", "branch", "equipment"), "name"
)
_FAILING_TYPES = tuple(kind for kind in ELEMENT_TYPES if "failure_rate_per_year" in columns_of(kind))
_SKIP = "If it is not part of this network, set skip_unknown."
_MOST_NAMED = 10


def match_elements(net: pandapowerNet, table: Table, skip_unknown: bool) -> list[Key | None]:
    """Each row's element. None where it has none, which is reported once, at the first such row."""
    columns = [column for column in _IDENTITY if column in table]
    spellings = list(zip(*(table.texts(column) for column in columns), strict=True))
    first_row: dict[tuple[str | None, ...], int] = {}
    for position, spelling in enumerate(spellings):
        first_row.setdefault(spelling, position)
    cells = {column: [table.columns[column][at] for at in first_row.values()] for column in columns}
    distinct = Table(table.name, cells, list(range(len(first_row))), table.separator)
    if columns == ["name"]:
        _fill_in_types(net, distinct)
    elif columns == ["element_type", "name"]:
        _take_numbers_as_indices(net, distinct)
    matches = RowMatcher(net).match(distinct)
    keys = [match.key if match else None for match in matches]
    for position, key in enumerate(keys):
        if key and key[0] not in _FAILING_TYPES:
            distinct.report(
                position, "element_type", f"{with_article(key[0])} cannot fail", "Delete its rows."
            )
    by_index = (match.key for match in matches if match and match.by_index_alone)
    warn_of_indices(net, by_index, table.name, "To be sure, give the elements' names.")

    counts = Counter(spellings)
    listed = list(first_row)
    skipped = {}
    for problem in distinct.problems:
        spelling = listed[problem.row]  # type: ignore[call-overload]  # the rows were numbered above
        is_unknown = problem.message.startswith("the net has no")
        if is_unknown and skip_unknown:
            skipped[" ".join(filter(None, spelling))] = counts[spelling]
            continue
        others = f", here and in {counted(counts[spelling] - 1, 'more row')}" * (counts[spelling] > 1)
        remedy = f"{problem.remedy} {_SKIP}" if is_unknown else problem.remedy
        row = table.row_numbers[first_row[spelling]]
        table.problems.append(replace(problem, message=problem.message + others, remedy=remedy, row=row))
    if skipped:
        names = first_few([repr(name) for name in skipped], _MOST_NAMED)
        rows = counted(sum(skipped.values()), "row")
        warn(table.name, f"the fit leaves out {rows}, since the net has no {names}.")
    key_of = dict(zip(listed, keys, strict=True))
    return [key_of[spelling] for spelling in spellings]


def _take_numbers_as_indices(net: pandapowerNet, table: Table) -> None:
    """As in pandapower's own tables, `element` may be an index, unless that type has numbers for names."""
    by_name = {kind for kind in _FAILING_TYPES if any(as_text(name).isdigit() for name in net[kind]["name"])}
    indices: list[object] = [None] * len(table)
    for position, (text, name) in enumerate(
        zip(table.texts("element_type"), table.texts("name"), strict=True)
    ):
        kind = TYPE_SPELLINGS.get(keyword(text))
        if kind in _FAILING_TYPES and kind not in by_name and (name or "").isdigit():
            indices[position] = name
            table.columns["name"][position] = None
    table.columns["element_index"] = indices


def _fill_in_types(net: pandapowerNet, table: Table) -> None:
    """With a name alone, a branch is meant before any other element. "trafo 3" is a type and an index."""
    names = ElementNames(net)
    branches = BranchNames(net)
    types: list[object] = [ANY_BRANCH] * len(table)
    indices: list[object] = [None] * len(table)
    for position, cell in enumerate(table.columns["name"]):
        name = as_text(cell)
        if names.find(BRANCH_TYPES, name):
            continue
        others = [kind for kind in _FAILING_TYPES if names.find((kind,), name)]
        if found := branches.find(name):
            types[position], indices[position] = found[0]
            table.columns["name"][position] = None
        elif others:
            # A unit often has the name of its bus.
            types[position] = next((kind for kind in others if kind != "bus"), "bus")
    table.columns |= {"element_type": types, "element_index": indices}
