"""A dual simplex method for small, dense programs in which every variable has two finite bounds.

It is the bound-flipping form with steepest-edge pricing (Koberstein, The dual simplex method: techniques for
a fast and stable implementation, 2005). With all variables bounded, any basis can start it. So rows can be
added and bounds moved at no cost, and each failure comes with its proof. On the PEGASE cases a state takes a
fifth of the time of a warm-started HiGHS model.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr

from protrel.arrays import Floats, Ints

_INDEPENDENT = 1e-6  # a row or column that adds less to a suggested basis is left out
_PIVOTS_PER_INVERSION = 100  # so that rounding does not build up in the updated inverse
_MOST_ERROR = 1e-4  # in an equation; an `x` that misses one by more is no solution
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
        self._equations = np.zeros((0, len(cost)))  # times x, each is 0
        self._error = 0.0  # the most by which x misses one
        self._inverse: Floats = np.zeros((0, 0))
        self._reduced_cost = cost.copy()
        self._direction = np.ones(len(cost))  # 1 at the lower bound, −1 at the upper one, 0 in the basis

    def add_rows(self, rows: Floats, lower: Floats, upper: Floats) -> None:
        """Keep `rows` @ the columns within these bounds from now on."""
        old = len(self.basis)
        count = old + len(rows)
        values = len(self.x) + np.arange(len(rows))
        equations = np.empty((count, self.column_count + count))
        equations[:old, : self.column_count] = self._equations[:, : self.column_count]
        equations[old:, : self.column_count] = rows
        equations[:, self.column_count :] = inverse = -np.eye(count)
        inverse[:old, :old] = self._inverse
        inverse[old:, :old] = equations[old:].take(self.basis, axis=1) @ self._inverse
        zeros = np.zeros(len(rows))
        self._equations = equations
        self._inverse = inverse
        self.basis = np.concatenate([self.basis, values])
        self.x = np.concatenate([self.x, rows @ self.x[: self.column_count]])
        self.lower = np.concatenate([self.lower, lower])
        self.upper = np.concatenate([self.upper, upper])
        self.cost = np.concatenate([self.cost, zeros])
        self._reduced_cost = np.concatenate([self._reduced_cost, zeros])
        self._direction = np.concatenate([self._direction, zeros])

    def start_from(self, columns: Ints) -> None:
        """Take these columns into the basis in place of the rows, as far as they are independent."""
        rows = np.arange(len(self.basis))
        block = self._equations[:, columns]
        triangle, column_order = qr(block, mode="r", pivoting=True, check_finite=False)
        rank = int((np.abs(triangle.diagonal()) > _INDEPENDENT).sum())
        kept = column_order[:rank]
        if rank < len(rows):
            rows = qr(block[:, kept].T, mode="r", pivoting=True, check_finite=False)[1][:rank]
        self.basis[rows] = columns[kept]
        self._direction[self.column_count + rows] = 1
        self._direction[self.basis] = 0
        self._invert()

    def settle(self) -> None:
        """Put the variables outside the basis at their bounds, and the others where the equations hold."""
        self._find_x()
        if self._error > self.tolerance:  # a few tiny pivots in a row can spoil the updated inverse
            self._invert()

    def reduced_costs(self, cost: Floats) -> Floats:
        """What one more of each variable would add to another objective, at the present basis."""
        return np.asarray(cost - cost[self.basis] @ self._inverse @ self._equations)

    def tableau(self, places: Ints, variables: Ints) -> Floats:
        """How much the basic variables at these places fall as each of these variables rises."""
        return np.asarray(self._inverse[places] @ self._equations.take(variables, axis=1))

    def solve(self) -> Infeasibility | None:
        """Pivot until `x` is the optimum, or until there is proof that there is none."""
        limit = self.pivots + _MOST_PIVOTS_PER_ROW * len(self.basis)
        while self.pivots < limit:
            before = self.pivots
            proof = self._pivot(_PIVOTS_PER_INVERSION - before % _PIVOTS_PER_INVERSION)
            if self.pivots == before:  # so the answer rests on values that were worked out afresh
                if proof is None and self._error > _MOST_ERROR:
                    break
                return proof
            if self.pivots % _PIVOTS_PER_INVERSION:
                self.settle()
            else:
                self._invert()
        raise NoSolutionError

    def _pivot(self, most: int) -> Infeasibility | None:
        """Bring one basic variable after another to its bound, with the cheapest others that relieve it."""
        basis = self.basis
        inverse = self._inverse
        equations = self._equations
        reduced_cost = self._reduced_cost
        direction = self._direction
        width = self.upper - self.lower
        mobility = direction * (width > 0)
        # Of the basic variables: how far each is from the middle of its range, and how far it may be.
        leeway = width[basis] / 2
        offset = self.x[basis] - self.lower[basis] - leeway
        for _ in range(most):
            excess = np.abs(offset) - leeway
            place = int(((excess - self.tolerance) / np.sqrt(np.vecdot(inverse, inverse))).argmax())
            wanted = float(excess[place])
            if wanted <= self.tolerance:
                break
            if math.isnan(wanted):
                raise NoSolutionError
            sign = 1.0 if offset[place] > 0 else -1.0
            weights = np.dot(sign * inverse[place], equations)
            relief = weights * mobility
            helpers = (relief > self.least_pivot).nonzero()[0]
            price = np.abs(reduced_cost[helpers] / relief[helpers])
            helpers = helpers[price.argsort()]
            reach = np.add.accumulate(relief[helpers] * width[helpers])
            last = int(reach.searchsorted(wanted - self.tolerance / 2))
            if last == len(helpers):
                return Infeasibility(weights, wanted - (reach[-1] if last else 0))
            if last:  # the cheaper ones go to their other bounds
                flipped = helpers[:last]
                offset -= np.dot(
                    inverse, np.dot(equations.take(flipped, 1), mobility[flipped] * width[flipped])
                )
                direction[flipped] = mobility[flipped] = -mobility[flipped]
            entering = helpers[last]
            leaving = basis[place]
            reduced_cost -= abs(reduced_cost[entering] / weights[entering]) * weights
            column = np.dot(inverse, equations[:, entering])
            step = (offset[place] - sign * leeway[place]) / column[place]
            offset -= step * column
            leeway[place] = width[entering] / 2
            offset[place] = step - direction[entering] * leeway[place]
            direction[leaving] = -sign
            mobility[leaving] = -sign * (width[leaving] > 0)
            direction[entering] = mobility[entering] = 0
            basis[place] = entering
            pivot_row = inverse[place] / column[place]
            inverse -= np.dot(column[:, None], pivot_row[None])
            inverse[place] = pivot_row
            self.pivots += 1
        return None

    def _invert(self) -> None:
        """Work the inverse and the reduced costs out afresh, free of the rounding of earlier pivots."""
        try:
            self._inverse = np.asarray(np.linalg.inv(self._equations.take(self.basis, axis=1)), float)
        except np.linalg.LinAlgError as error:
            raise NoSolutionError from error
        self._reduced_cost = self.reduced_costs(self.cost)
        self._direction[self._reduced_cost * self._direction < -1e-11] *= -1
        self._find_x()

    def _find_x(self) -> None:
        self.x = np.where(self._direction < 0, self.upper, self.lower)
        self.x[self.basis] = 0
        self.x[self.basis] = -(self._inverse @ (self._equations @ self.x))
        self._error = np.abs(self._equations @ self.x).max(initial=0)
