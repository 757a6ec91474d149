"""A table whose columns are read by type, and which collects what is wrong with its cells."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from protrel.errors import Problem, raise_if_any, suggest
from protrel.tables.dates import parse_dates
from protrel.tables.measures import FRACTION, measure_of
from protrel.tables.numbers import NO_UNIT, NOT_A_NUMBER, Scale, decimal_marks, parse_numbers
from protrel.tables.words import FLAGS, as_text, keyword

_LARGEST_EXACT_INTEGER = 2**53


@dataclass(eq=False)
class Table:
    """Columns by name. Reading one never raises: a bad cell comes back empty and is noted in `problems`.

    A column that the table lacks reads as all empty. Call `check` once everything has been read.
    """

    name: str
    columns: dict[str, list[object]]
    row_numbers: list[object]
    separator: str = ""
    problems: list[Problem] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)  # the user's header, where it is another
    scales: dict[str, Scale] = field(default_factory=dict)  # where the header says more than the name
    unread: dict[str, list[object]] = field(default_factory=dict)  # the columns with unknown headers
    _required: set[str] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def cells(self, column: str) -> list[object]:
        """The cells as they stand, None where empty."""
        return self.columns[column] if column in self.columns else [None] * len(self)

    def report(self, position: int, column: str | None, message: str, remedy: str = "") -> None:
        """Note a problem in the row at this position (from 0), with the file, row, column and value."""
        value = self.columns[column][position] if column in self.columns else None
        label = self.labels.get(column or "", column)
        self.problems.append(Problem(message, remedy, self.name, self.row_numbers[position], label, value))

    def only(self, positions: Sequence[int]) -> "Table":
        """Some of the rows. Their problems are noted in this table's list."""
        columns = {name: [cells[at] for at in positions] for name, cells in self.columns.items()}
        row_numbers = [self.row_numbers[at] for at in positions]
        part = replace(self, columns=columns, row_numbers=row_numbers, _required=set(self._required))
        part._usual_marks = self._usual_marks
        return part

    def require(self, column: str, remedy: str = "Fill it in, or delete the row.") -> None:
        """Note every empty cell of a column. Call it before reading the column."""
        self._required.add(column)
        for position, cell in enumerate(self.cells(column)):
            if cell is None:
                self.report(position, column, "the cell is empty", remedy)

    def problems_by_row(self) -> list[Problem]:
        """What was noted, once for each cell: that of the whole table first, then row by row."""
        order = {str(row): position for position, row in enumerate(self.row_numbers)}
        different: dict[object, Problem] = {}
        for problem in self.problems:
            is_cell = problem.column is not None and problem.value is not None
            different.setdefault(
                str((problem.row, problem.column, problem.value) if is_cell else problem), problem
            )
        return sorted(different.values(), key=lambda problem: order.get(str(problem.row), -1))

    def check(self) -> None:
        """Raise one `InputError` for everything noted so far."""
        raise_if_any(self.problems_by_row() if self.problems else ())

    def texts(self, column: str) -> list[str | None]:
        """Names and other text, trimmed."""
        return [as_text(cell) or None for cell in self.cells(column)]

    def numbers(self, column: str, *, percent: bool = False) -> NDArray[np.float64]:
        """Finite numbers in the column's unit, NaN where empty. With `percent`, 2 % means 0.02."""
        scale = self.scales.get(column) or Scale(FRACTION if percent else measure_of(column))
        values, complaints = parse_numbers(self.cells(column), self._usual_marks, scale)
        without_unit = [position for position, message, _ in complaints if message == NO_UNIT]
        if without_unit and scale.measure:
            header = f"{self.labels.get(column, column)} ({scale.measure.unit_text})"
            remedy = f"Put the unit of these figures in the header, as in {header!r}, or in a row under it."
            self.report(without_unit[0], column, NO_UNIT, remedy)
        for position, message, remedy in complaints:
            if message == NOT_A_NUMBER and column not in self._required:
                self.report(position, column, message, "Give a number, or leave the cell empty.")
            elif message != NO_UNIT:
                self.report(position, column, message, remedy)
        return np.array(values, dtype=float)

    def integers(self, column: str) -> list[int | None]:
        """Whole numbers."""
        values: list[int | None] = []
        for position, number in enumerate(self.numbers(column).tolist()):
            is_whole = number.is_integer() and abs(number) < _LARGEST_EXACT_INTEGER
            if not is_whole and not np.isnan(number):
                self.report(position, column, "this is not a whole number", "Give one of at most 15 digits.")
            values.append(int(number) if is_whole else None)
        return values

    def flags(self, column: str, words: Mapping[str, bool] | None = None) -> list[bool | None]:
        """True or false, yes or no, 1 or 0, or one of the column's own keywords."""
        known = {**FLAGS, **(words or {})}
        values = []
        for position, cell in enumerate(self.cells(column)):
            value = None if as_text(cell).startswith(("-", ".", ",")) else known.get(keyword(cell))
            if value is None and cell is not None:
                self.report(position, column, "this is neither true nor false", "Give true or false.")
            values.append(value)
        return values

    def dates(self, column: str, *, utc: bool = False) -> list[datetime | None]:
        """Dates with their time of day. A stated time zone is dropped, or with `utc` applied."""
        values, complaints = parse_dates(self.cells(column), utc)
        for position, message, remedy in complaints:
            self.report(position, column, message, remedy)
        return values

    def choices(
        self, column: str, options: Iterable[str] | Mapping[str, str], remedy: str = ""
    ) -> list[str | None]:
        """One of the options, in any case and spacing. A mapping leads from each spelling to its option."""
        spellings = options if isinstance(options, Mapping) else {option: option for option in options}
        by_keyword = {keyword(spelling): option for spelling, option in spellings.items()}
        values = []
        for position, cell in enumerate(self.cells(column)):
            value = None if cell is None else by_keyword.get(keyword(cell))
            if value is None and cell is not None:
                advice = remedy or suggest(as_text(cell)[:100], dict.fromkeys(spellings.values()))
                self.report(position, column, f"unknown {column.replace('_', ' ')}", advice)
            values.append(value)
        return values

    @cached_property
    def _usual_marks(self) -> str:
        """Of the point in 1.250 and the comma in 1,250, those that the table shows to be as in English."""
        by_column = {column: decimal_marks(cells) for column, cells in self.columns.items()}
        marks = set().union(*by_column.values())
        # Semicolons and tabs are how regions that write 1.250 for 1250 save their tables.
        if "," in marks or ("." not in marks and self.separator in (";", "\t")):
            return ""
        # A name such as 1.2 proves nothing, nor do coordinates, which are often pasted from elsewhere.
        is_proved = any(own for name, own in by_column.items() if measure_of(name) or name.endswith("_pu"))
        return ".," if is_proved and self.separator == "," else "."
