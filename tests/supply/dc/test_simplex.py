"""The dual simplex method against `linprog`."""

import numpy as np
import pytest
from scipy.optimize import linprog

from protrel.supply.dc.simplex import DualSimplex


@pytest.mark.parametrize("seed", range(5))
def test_an_inverse_that_rounding_has_spoiled_gives_no_wrong_answer(seed):
    generator = np.random.default_rng(seed)
    cost = generator.random(30)
    rows = generator.normal(size=(8, 30))
    middle = rows @ generator.random(30)
    simplex = DualSimplex(cost, np.zeros(30), np.ones(30))
    simplex.add_rows(rows, middle - 0.1, middle + 0.1)
    simplex.solve()
    simplex._inverse += generator.normal(0, 0.01, (8, 8))
    simplex.settle()
    assert simplex.solve() is None
    least = linprog(cost, np.vstack([rows, -rows]), np.append(middle + 0.1, 0.1 - middle), bounds=(0, 1))
    assert simplex.x[:30] == pytest.approx(least.x, abs=1e-6)
