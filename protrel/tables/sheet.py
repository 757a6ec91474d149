"""Rows of cells as they stand in a file, before anything is known of their meaning."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

from protrel.tables.words import keyword

HEADER_SEARCH_ROWS = 50


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, each with the number a user sees beside it. An empty cell is None."""

    name: str  # the place, as errors give it
    rows: list[list[object]]
    row_numbers: list[object]
    separator: str = ""  # of a text file with several columns
    title: str = ""  # of a workbook's sheet

    def without_row(self, position: int) -> "Sheet":
        """The sheet with one row left out."""
        rows = self.rows[:position] + self.rows[position + 1 :]
        row_numbers = self.row_numbers[:position] + self.row_numbers[position + 1 :]
        return replace(self, rows=rows, row_numbers=row_numbers)

    def cells_below(self, row_position: int, column_position: int) -> list[object]:
        """The rest of a column."""
        rows = self.rows[row_position + 1 :]
        return [row[column_position] if column_position < len(row) else None for row in rows]


def is_dashes(row: Iterable[object]) -> bool:
    """Whether a row holds only dashes, as one of units does where there are none."""
    return all(cell is None or (isinstance(cell, str) and not cell.strip("-–—[]()")) for cell in row)


def known_headers(row: Iterable[object], known: Collection[str]) -> set[str]:
    """The known column names in a row."""
    return {word for cell in row if isinstance(cell, str) and (word := keyword(cell)) in known}
