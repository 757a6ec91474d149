"""A dual simplex method for small, dense programs in which every variable has two finite bounds.

It is the bound-flipping form with steepest-edge pricing (Koberstein, The dual simplex method: techniques for
a fast and stable implementation, 2005). With all variables bounded, any basis can start it. So rows can be
added and bounds moved at no cost, which is why it is here: a general solver spends longer on setting up such
a program than this takes to solve it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr

from protrel.arrays import Floats, Ints

_INDEPENDENT = 1e-6  # a row or column that adds less to a suggested basis is left out
_PIVOTS_PER_INVERSION = 100
_MOST_PIVOTS_PER_ROW = 50  # four at most were seen


class NoSolutionError(ArithmeticError):
    """Rounding kept the method from an answer."""


@dataclass(frozen=True)
class Infeasibility:
    """Proof that there is no solution: `weights` @ x would be 0, but the bounds keep it below −`gap`."""

    weights: Floats
    gap: float


class DualSimplex:
    """Minimises `cost` @ x. The variables are the columns, and after them the value of each row."""

    def __init__(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        self.column_count = len(cost)
        self.cost = cost
        self.lower = lower
        self.upper = upper
        self.x = lower.copy()
        self.basis = np.zeros(0, np.int64)
        self.pivots = 0
        self.tolerance = 1e-7  # a bound may be missed by so much
        self.least_pivot = 1e-8  # a smaller entry of the tableau is rounding
        self._rows = np.zeros((0, len(cost)))
        self._inverse: Floats = np.zeros((0, 0))
        self._reduced_cost = cost.copy()
        self._direction = np.ones(len(cost))  # 1 at the lower bound, −1 at the upper one, 0 in the basis

    def add_rows(self, rows: Floats, lower: Floats, upper: Floats) -> None:
        """Keep `rows` @ x within these bounds from now on."""
        old = len(self.basis)
        zeros = np.zeros(len(rows))
        is_column = self.basis < self.column_count
        inverse = np.zeros((old + len(rows),) * 2)
        inverse[:old, :old] = self._inverse
        inverse[old:, :old] = rows[:, self.basis[is_column]] @ self._inverse[is_column]
        np.fill_diagonal(inverse[old:, old:], -1)
        self._inverse = inverse
        self._rows = np.concatenate([self._rows, rows])
        self.basis = np.concatenate([self.basis, len(self.x) + np.arange(len(rows))])
        self.x = np.concatenate([self.x, rows @ self.x[: self.column_count]])
        self.lower = np.concatenate([self.lower, lower])
        self.upper = np.concatenate([self.upper, upper])
        self.cost = np.concatenate([self.cost, zeros])
        self._reduced_cost = np.concatenate([self._reduced_cost, zeros])
        self._direction = np.concatenate([self._direction, zeros])

    def start_from(self, columns: Ints) -> None:
        """Take these columns into the basis in place of the rows, as far as they are independent."""
        rows = np.arange(len(self.basis))
        block = self._rows[:, columns]
        triangle, column_order = qr(block, mode="r", pivoting=True, check_finite=False)
        rank = int((np.abs(triangle.diagonal()) > _INDEPENDENT).sum())
        kept = column_order[:rank]
        if rank < len(rows):
            rows = rows[qr(block[:, kept].T, mode="r", pivoting=True, check_finite=False)[1][:rank]]
        self.basis[rows] = columns[kept]
        self._direction[self.column_count + rows] = 1
        self._direction[self.basis] = 0
        self._invert()

    def settle(self) -> None:
        """Put the variables outside the basis at their bounds, and the others where the equations hold."""
        x = np.where(self._direction < 0, self.upper, self.lower)
        x[self.basis] = 0
        x[self.basis] = self._inverse @ (x[self.column_count :] - self._rows @ x[: self.column_count])
        self.x = x

    def reduced_costs(self, cost: Floats) -> Floats:
        """What one more of each variable would add to another objective, at the present basis."""
        return np.asarray(cost - self._combined(cost[self.basis] @ self._inverse))

    def tableau(self, places: Ints, variables: Ints) -> Floats:
        """How much the basic variables at these places fall as each of these variables rises."""
        is_column = variables < self.column_count
        of_columns = self._inverse[places] @ self._rows[:, variables[is_column]]
        return np.hstack([of_columns, -self._inverse[places][:, variables[~is_column] - self.column_count]])

    def solve(self) -> Infeasibility | None:
        """Pivot until `x` is the optimum, or until there is proof that there is none."""
        width = self.upper - self.lower
        for _ in range(_MOST_PIVOTS_PER_ROW * len(self.basis)):
            value = self.x[self.basis]
            excess = value - np.minimum(np.maximum(value, self.lower[self.basis]), self.upper[self.basis])
            steepness = np.einsum("ij,ij->i", self._inverse, self._inverse)
            merit = excess**2 / steepness * (np.abs(excess) > self.tolerance)
            place = int(merit.argmax())
            if merit[place] == 0:
                return None
            if proof := self._pivot(place, excess[place], width):
                return proof
            self.pivots += 1
            if self.pivots % _PIVOTS_PER_INVERSION == 0:
                self._invert()
        raise NoSolutionError

    def _pivot(self, place: int, excess: float, width: Floats) -> Infeasibility | None:
        """Bring one basic variable to its bound, with the cheapest others that can relieve it."""
        sign = 1.0 if excess > 0 else -1.0
        weights = self._combined(sign * self._inverse[place])
        relief = weights * self._direction
        helpers = ((relief > self.least_pivot) & (width > 0)).nonzero()[0]
        relief = relief[helpers]
        price = np.abs(self._reduced_cost[helpers]) / relief
        order = price.argsort()
        reach = (relief * width[helpers])[order].cumsum()
        last = int(reach.searchsorted(abs(excess) - self.tolerance / 2))
        if last == len(helpers):
            if not np.isfinite(excess):
                raise NoSolutionError
            return Infeasibility(weights, abs(excess) - (reach[-1] if last else 0))
        entering = helpers[order[last]]
        leaving = self.basis[place]
        self._reduced_cost -= price[order[last]] * weights
        self._direction[helpers[order[:last]]] *= -1
        self._direction[leaving] = -sign
        self._direction[entering] = 0
        self.basis[place] = entering
        if entering < self.column_count:
            column = self._inverse @ self._rows[:, entering]
        else:
            column = -self._inverse[:, entering - self.column_count]
        pivot_row = self._inverse[place] / column[place]
        self._inverse -= column[:, None] * pivot_row
        self._inverse[place] = pivot_row
        self.settle()
        return None

    def _combined(self, row_weights: Floats) -> Floats:
        """By variable: its coefficient in a weighted sum of the equations `rows` @ x − value = 0."""
        return np.concatenate([row_weights @ self._rows, -row_weights])

    def _invert(self) -> None:
        """Work the inverse and the reduced costs out afresh, free of the rounding of earlier pivots."""
        is_column = self.basis < self.column_count
        matrix = np.zeros(self._inverse.shape)
        matrix[:, is_column] = self._rows[:, self.basis[is_column]]
        matrix[self.basis[~is_column] - self.column_count, ~is_column] = -1
        try:
            self._inverse = np.asarray(np.linalg.inv(matrix), float)
        except np.linalg.LinAlgError as error:
            raise NoSolutionError from error
        self._reduced_cost = self.reduced_costs(self.cost)
        self._direction[self._reduced_cost * self._direction < -1e-11] *= -1
        self.settle()
