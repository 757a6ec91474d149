"""The columns of one sheet: which header is which, its unit, and what is wrong with the header."""

from collections.abc import Collection
from dataclasses import dataclass, field

from protrel.tables.headers import BRACKETS, Headers, Heading
from protrel.tables.measures import measure_of, parse_unit
from protrel.tables.misspellings import (
    contents,
    described,
    did_you_mean,
    hinted_column,
    likely_columns,
    mapping_example,
)
from protrel.tables.numbers import is_figure
from protrel.tables.sheet import Sheet, is_dashes
from protrel.tables.text import first_few, listing
from protrel.tables.words import as_text, keyword, loose_name

_MOST_HEADERS_SHOWN = 20
_FOR_ONE_TABLE = " Or change `columns`: in plain tables, 'bus.Number' maps 'Number' in the bus table alone."
_NO_UNIT_WORDS = ("", "unit", "units", "text", "einheit")


@dataclass(frozen=True)
class Found:
    """A header that stands for a column."""

    position: int
    label: str
    heading: Heading
    is_exact: bool


@dataclass
class ColumnsFound:
    """What a sheet's header holds. Each fault is a message, a remedy and the header concerned."""

    has_unit_row: bool
    found: dict[str, Found] = field(default_factory=dict)
    faults: list[tuple[str, str, str]] = field(default_factory=list)
    doubted: set[str] = field(default_factory=set)  # the columns that those headers seem to stand for
    ignored: dict[str, list[object]] = field(default_factory=dict)


def find_columns(sheet: Sheet, start: int, headers: Headers) -> ColumnsFound:
    """The columns under the header in the row at `start`."""
    labels = {position: as_text(cell) for position, cell in enumerate(sheet.rows[start]) if cell is not None}
    labels = {position: label for position, label in labels.items() if not headers.is_skipped(label)}
    units = _unit_row(sheet, start, labels, headers)
    columns = ColumnsFound(has_unit_row=bool(units) or any(map(is_dashes, sheet.rows[start + 1 : start + 2])))
    exact = {headers.known[keyword(label)] for label in labels.values() if headers.is_exact(label)}
    # Everyday headers come last, when it is known which columns are still wanted.
    for position, label in sorted(labels.items(), key=lambda entry: headers.is_everyday(entry[1])):
        heading = headers.heading(label, units.get(position, ""))
        is_exact = headers.is_exact(label)
        cells = sheet.cells_below(start + columns.has_unit_row, position)
        if heading and headers.is_everyday(label) and not _is_meant(heading, cells, columns, headers):
            columns.ignored[label] = cells
            continue
        if heading and not is_exact and heading.columns and (heading.fault or heading.factor is None):
            heading = None if exact.issuperset(heading.columns[:1]) else heading  # "Voltage" beside vn_kv
        if heading is None and headers.is_mapped_backwards(label):
            remedy = "Put your own header first, and the column that it stands for second."
            columns.faults.append(("`columns` has it the wrong way round", remedy, label))
        elif heading is None:
            if meant := likely_columns(keyword(label), headers.strict.known, cells, eager=True):
                columns.faults.append(("unknown column", _remedy(label, meant, headers), label))
                columns.doubted.update(meant)
            else:
                columns.ignored[label] = cells
        elif heading.fault:
            columns.faults.append((*heading.fault, label))
            columns.doubted.update(heading.columns[:1])
        elif earlier := columns.found.get(heading.columns[0]):
            message = "the column appears twice" + f", also as {earlier.label!r}" * (earlier.label != label)
            is_mapped = any(loose_name(own) in headers.own for own in (label, earlier.label))
            remedy = "Delete one, or start its header with #." + _FOR_ONE_TABLE * is_mapped
            columns.faults.append((message, remedy, label))
        else:
            columns.found[heading.columns[0]] = Found(position, label, heading, is_exact)
    return columns


def _is_meant(heading: Heading, cells: list[object], columns: ColumnsFound, headers: Headers) -> bool:
    """Whether an everyday header stands for its column in this table."""
    column = heading.columns[0]
    words = headers.everyday[column]
    rivals = (columns.found[name] for name in (column, *words.unless) if name in columns.found)
    if not all(headers.is_everyday(rival.label) for rival in rivals):
        return False
    if words.needs_unit and (heading.fault or heading.factor is None):
        return False
    filled = [cell for cell in cells if cell is not None]
    if words.is_numeric:
        return all(map(is_figure, filled))
    return not words.cells or all(keyword(cell) in words.cells for cell in filled)


def hints(columns: ColumnsFound, headers: Headers) -> dict[str, str]:
    """For each column that the table lacks, a question about an unread one that may hold it."""
    absent = set(headers.known.values()) - columns.found.keys() - columns.doubted
    questions: dict[str, str] = {}
    for label, cells in columns.ignored.items():
        words = {keyword(cell) for cell in cells if cell is not None}
        by_cells = (name for name, one in headers.everyday.items() if name in absent and words & {*one.cells})
        meant = next(by_cells, None) or hinted_column(keyword(label), absent)
        if meant and meant not in questions:
            step = _mapping_step(label, meant, headers)
            renaming = f"{described(meant)}, rename it or map it with {mapping_example(label, meant)}"
            advice = f"{meant!r}, {step}" if step else renaming
            questions[meant] = f"If {label!r} stands for {advice}."
    return questions


def headers_found_and_needed(header: list[object], needed: Collection[str]) -> str:
    """A remedy that sets the headers of a table beside those that it needs."""
    found = first_few([repr(as_text(cell)[:40]) for cell in header if cell is not None], _MOST_HEADERS_SHOWN)
    return f"The headers found are {found}. The table needs {listing(list(needed))}."


def _remedy(label: str, meant: list[str], headers: Headers) -> str:
    skip = "To skip it, start its header with #."
    if len(meant) == 1 and (step := _mapping_step(label, meant[0], headers)):
        return f"Did you mean {meant[0]!r}? Then {step}. {skip}"
    return f"{did_you_mean(meant)} Rename it, or map it with {mapping_example(label, meant[0])}. {skip}"


def _mapping_step(label: str, column: str, headers: Headers) -> str:
    """What to do where renaming a header would lose its unit or not help; else empty."""
    mapped = Headers(headers.known, {label: column}).heading(label)
    if mapped and mapped.fault:
        return f"rename it so, once its figures are {contents(column)}"
    step = f"map it with {mapping_example(label, column)}"
    if column not in headers.strict.known:  # its own name would be passed over too
        return step
    return f"{step}, which converts it" if mapped and mapped.factor != 1 else ""


def _unit_row(sheet: Sheet, start: int, labels: dict[int, str], headers: Headers) -> dict[int, str]:
    """The units in the row under the header, by position; empty if that row holds data."""
    row = sheet.rows[start + 1] if start + 1 < len(sheet.rows) else []
    units = {}
    for position, label in labels.items():
        text = as_text(row[position]) if position < len(row) else ""
        heading = headers.heading(label)
        is_bracketed = bool(BRACKETS.fullmatch(text))
        if text == label or keyword(text) in _NO_UNIT_WORDS or not (heading and heading.columns):
            continue  # a header that is merged over both rows fills both
        if not measure_of(heading.columns[0]):
            if not is_bracketed and not parse_unit(text):
                return {}
        elif is_figure(row[position]) and not parse_unit(text):
            return {}
        else:
            units[position] = text[1:-1].strip() if is_bracketed else text
    return units if any(map(parse_unit, units.values())) or _has_units_only(row, units) else {}


def _has_units_only(row: list[object], units: dict[int, str]) -> bool:
    """Words under the figures and nothing beside them are units too, though unknown ones."""
    filled = {position for position, cell in enumerate(row) if cell is not None}
    is_text = all(not any(map(str.isdigit, text)) for text in units.values())
    return is_text and filled == set(units) and len(filled) < len(row)
