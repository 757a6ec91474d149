"""The plain arithmetic that MATPOWER cases use to convert their units, by recursive descent.

Numbers, variables, matrices, indexing, + − * / ^ and a few elementary functions. Nothing is ever run.
"""

import re
from collections.abc import Callable, Mapping

import numpy as np

from protrel.arrays import Floats, Ints
from protrel.tables.limits import MOST_CELLS

_TOKEN = re.compile(
    r"\[[^\[\]]*\]|(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eE][+-]?\d+)?|[A-Za-z]\w*(?:\.[A-Za-z]\w*)*|\.[*/^]|\S",
    re.ASCII,
)
_CELL = re.compile(r"(?:[^\s,()]|\((?:[^()]|\([^()]*\))*\))+|[()]")
_SPACED_OPERATOR = re.compile(
    r" ?(\.?[*/^]|:|[+-](?= )) ?"
)  # in a row, "1 - 2" is one cell and "1 -2" is two
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_FUNCTIONS = {
    "sqrt": np.sqrt, "abs": np.abs, "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
}  # fmt: skip
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "true": 1, "false": 0}


class NotArithmetic(Exception):
    """The text is MATLAB code that only MATLAB could evaluate."""


class BadRow(NotArithmetic):
    """A row of a matrix, counted from 1, has a mistake."""

    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


def evaluate(text: str, variables: Mapping[str, Floats]) -> Floats:
    """The value of an expression, always with two dimensions."""
    parser = _Parser(text, variables)
    value = parser.range()
    parser.expect("")
    return value


def with_part_replaced(
    matrix: Floats, subscripts: str, part: Floats, variables: Mapping[str, Floats]
) -> Floats:
    """The matrix after an assignment to such subscripts as "(:, [PD QD])"."""
    parser = _Parser(subscripts, variables)
    rows, columns = parser.subscripts(matrix)
    parser.expect("")
    shape = (len(rows), len(columns))
    if 1 in shape and part.shape == shape[::-1]:
        part = part.T
    if part.shape not in (shape, (1, 1)):
        raise NotArithmetic
    changed = matrix.copy()
    changed[np.ix_(rows, columns)] = part
    return changed


class _Parser:
    """One method for each level of precedence, from the loosest to the tightest."""

    def __init__(self, text: str, variables: Mapping[str, Floats]) -> None:
        self.tokens: list[str] = ["", *reversed(_TOKEN.findall(text))]
        self.variables = variables
        self.last_position: int | None = None  # what `end` means in a subscript

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.tokens[-1] in wanted else ""

    def expect(self, token: str) -> None:
        if self.tokens.pop() != token:
            raise NotArithmetic

    def range(self) -> Floats:
        first = self.sum()
        if not self.take(":"):
            return first
        last = self.sum()
        if first.size != 1 or last.size != 1 or not last.item() - first.item() < MOST_CELLS:
            raise NotArithmetic
        return np.array(first.item() + np.arange(np.floor(last.item() - first.item()) + 1), ndmin=2)

    def sum(self) -> Floats:
        value = self.product()
        while operator := self.take("+", "-"):
            value = _combined(operator, value, self.product())
        return value

    def product(self) -> Floats:
        value = self.signed(self.power)
        while operator := self.take("*", "/", ".*", "./"):
            value = _combined(operator, value, self.signed(self.power))
        return value

    def signed(self, operand: Callable[[], Floats]) -> Floats:
        if sign := self.take("+", "-"):
            return _combined(sign, np.zeros((1, 1)), self.signed(operand))
        return operand()

    def power(self) -> Floats:
        value = self.operand()
        while operator := self.take("^", ".^"):
            value = _combined(operator, value, self.signed(self.operand))
        return value

    def operand(self) -> Floats:
        token = self.tokens.pop()
        if token in self.variables:
            value = self.variables[token]
            return value[np.ix_(*self.subscripts(value))] if self.tokens[-1] == "(" else value
        if token == "(":
            value = self.range()
            self.expect(")")
            return value
        if token in _FUNCTIONS and self.tokens[-1] == "(":
            return np.asarray(_FUNCTIONS[token](self.operand()))
        if token.startswith("[") and token.endswith("]"):
            return _matrix(token[1:-1], self.variables)
        if token == "end" and self.last_position is not None:
            return np.full((1, 1), float(self.last_position))
        if token in _CONSTANTS or re.match(r"\.?[0-9]", token):
            return np.full((1, 1), float(_CONSTANTS.get(token, token)))
        raise NotArithmetic

    def subscripts(self, matrix: Floats) -> tuple[Ints, Ints]:
        self.expect("(")
        rows = self.positions(matrix.shape[0])
        self.expect(",")
        columns = self.positions(matrix.shape[1])
        self.expect(")")
        if len(rows) * len(columns) > MOST_CELLS:
            raise NotArithmetic
        return rows, columns

    def positions(self, count: int) -> Ints:
        if self.take(":"):
            return np.arange(count)
        outer = self.last_position
        self.last_position = count
        numbers = self.range().ravel()
        self.last_position = outer
        if not np.isin(numbers, np.arange(1, count + 1)).all():
            raise NotArithmetic
        return numbers.astype(np.int64) - 1


def _combined(operator: str, left: Floats, right: Floats) -> Floats:
    """Element by element. A product, quotient or power of matrices is linear algebra, and is not read."""
    has_scalar = 1 in (left.size, right.size)
    is_elementwise = {"*": has_scalar, "/": right.size == 1, "^": left.size == right.size == 1}
    if not is_elementwise.get(operator, has_scalar or left.shape == right.shape):
        raise NotArithmetic
    return np.asarray(_OPERATORS[operator[-1]](left, right))


def _matrix(body: str, variables: Mapping[str, Floats]) -> Floats:
    rows: list[list[float]] = []
    for line in re.split(r"[;\n]", body):
        try:
            found = [[float(cell) for cell in line.replace(",", " ").split()]]
        except ValueError:
            found = _computed_rows(line, variables, len(rows) + 1)
        for row in filter(None, found):
            if rows and len(row) != len(rows[0]):
                raise BadRow(
                    len(rows) + 1, f"the row has {len(row)} figures, and the first has {len(rows[0])}"
                )
            rows.append(row)
        if rows and len(rows) * len(rows[0]) > MOST_CELLS:
            raise NotArithmetic
    return np.array(rows, dtype=float, ndmin=2)


def _computed_rows(line: str, variables: Mapping[str, Floats], row: int) -> list[list[float]]:
    """A row with such cells as 135/sqrt(3). A cell that is a matrix itself makes several rows."""
    cells = []
    for cell in _CELL.findall(_SPACED_OPERATOR.sub(r"\1", " ".join(line.split()))):
        try:
            cells.append(evaluate(cell, variables))
        except NotArithmetic:
            raise BadRow(row, f"{cell[:40]!r} is not a number") from None
    if len({len(cell) for cell in cells}) > 1 or sum(cell.size for cell in cells) > MOST_CELLS:
        raise NotArithmetic
    rows: list[list[float]] = np.hstack(cells).tolist()
    return rows
