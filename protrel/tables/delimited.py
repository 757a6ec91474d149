"""Text with commas, semicolons or tabs between its cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from itertools import islice

from protrel.tables.limits import check_table_size, refusal
from protrel.tables.sheet import HEADER_SEARCH_ROWS, Sheet, known_headers
from protrel.tables.writer import unguarded

_SEPARATORS = ("\t", ";", ",", "|")  # the first wins a tie: decimal commas line up as well as semicolons do
_NO_SEPARATOR = "\x1f"
_SAMPLE_CHARACTERS = 1_000_000
_NUMBER_WITH_COMMA = re.compile(r"[+-]?\d+(,\d+([eE][+-]?\d+)?)?\s?%?")


def split_text(text: str, name: str, known: Collection[str]) -> Sheet:
    """The cells of a text table. The known column names help to tell its separator."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").lstrip("\ufeff")
    check_table_size(name, text.count("\n"), max(map(text.count, _SEPARATORS)))
    if hint := re.match(r'"?sep=([^\w\n" ])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        separator = hint[1]
        text = text[hint.end() :]
    else:
        separator = _find_separator(text[:_SAMPLE_CHARACTERS], known)
    rows: list[list[object]] = []
    row_numbers: list[object] = []
    number = 0
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    last_line = 0
    try:
        for number, cells in enumerate(reader, 1):
            if reader.line_num > last_line + 1:
                _refuse_swallowed_rows(cells, separator, name, number)
            last_line = reader.line_num
            row: list[object] = [unguarded(cell.strip()) or None for cell in cells]
            if any(row) and not str(row[0]).startswith("```"):
                rows.append(row)
                row_numbers.append(number)
    except csv.Error as error:
        remedy = "Look for a quotation mark that is never closed, and check that the file is a table."
        raise refusal(name, f"the row cannot be read: {error}", remedy, number + 1) from error
    return Sheet(name, rows, row_numbers, "" if separator == _NO_SEPARATOR else separator)


def _refuse_swallowed_rows(cells: list[str], separator: str, name: str, number: int) -> None:
    """A stray quotation mark makes one cell of all the rows up to the next, and they would be lost."""
    for cell in cells:
        later_lines = [line for line in cell.split("\n")[1:] if line.strip()]
        if any(line.count(separator) >= len(cells) - 1 for line in later_lines):
            message = "a quotation mark opens here and takes in the rows below"
            raise refusal(name, message, "Close it or remove it.", number)


def _find_separator(sample: str, known: Collection[str]) -> str:
    scores = {}
    for separator in _SEPARATORS:
        reader = csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True)
        try:
            rows = list(islice(filter(None, reader), 4 * HEADER_SEARCH_ROWS))
        except csv.Error:
            continue
        headers = max((len(known_headers(row, known)) for row in rows[:HEADER_SEARCH_ROWS]), default=0)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        scores[separator] = (headers if headers > 1 else 0, max(widths.values(), default=0))
    best = max(scores, key=scores.__getitem__, default=",")
    if scores.get(best) == (0, 0) or (best == "," and _is_one_column_of_decimal_commas(sample)):
        return _NO_SEPARATOR
    return best


def _is_one_column_of_decimal_commas(sample: str) -> bool:
    lines = [line.strip() for line in sample.split("\n")[: 4 * HEADER_SEARCH_ROWS] if line.strip()]
    numeric = [bool(_NUMBER_WITH_COMMA.fullmatch(line)) for line in lines]
    if True not in numeric:
        return False
    first = numeric.index(True)
    return all(numeric[first:]) and (first == 0 or "," not in lines[first - 1])
