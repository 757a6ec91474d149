"""Of the cheapest dispatches, that whose largest share shed is least, then its second largest, and so on.

That is the lexicographic minimax (Luss, Equitable Resource Allocation, 2012). Each round raises a cap on the
shares from 0, by Newton's method on the proofs that it is too low. The last proof shows which loads cannot do
with less, and those are settled.
"""

from collections.abc import Callable

import numpy as np

from protrel.arrays import Flags, Floats, Ints
from protrel.supply.dc.simplex import DualSimplex, Infeasibility, NoSolutionError
from protrel.supply.shedding import NEGLIGIBLE_MW

_TIE = 1e-6  # a smaller reduced cost, or entry of the tableau, is none
# No unit is moved by 10 GW to shift 1 MW of the shedding. Pivots as small as `_TIE` led to singular bases on
# case2869pegase, 200 times as many pivots here, and uneven shares in one of 16 states that shed.
_LEAST_PIVOT = 1e-4
_LEEWAY = 1e-5  # of the load that is moved: loads that tie only within `_TIE` do not move quite freely
_MOST_NEWTON_STEPS = 50  # ten at most were seen

Solve = Callable[[], Infeasibility | None]


def evenest(simplex: DualSimplex, solve: Solve, reduced_cost: Floats, shed: Ints, drawn_mw: Floats) -> Floats:
    """The MW shed by block, given an optimum in which the variables `shed` are that plus their lower bounds.

    If rounding ends a round, the answer before it stays, which is as cheap.
    """
    zero_mw = simplex.lower[shed]
    shed_mw = simplex.x[shed] - zero_mw
    if shed_mw.max() <= NEGLIGIBLE_MW:
        return shed_mw
    is_tied = np.abs(reduced_cost) < _TIE * np.maximum(simplex.cost, 1)
    is_open = _can_change(simplex, is_tied & (simplex.upper > simplex.lower), shed)
    held = (~is_tied).nonzero()[0]  # what has a reduced cost is the same in every optimum
    simplex.least_pivot = _LEAST_PIVOT
    while is_open.sum() > 1 and shed_mw[is_open].max() > NEGLIGIBLE_MW:
        simplex.tolerance = max(simplex.tolerance, _LEEWAY * shed_mw[is_open].max())
        simplex.lower[held] = simplex.upper[held] = simplex.x[held]
        try:
            proof = _lowest_cap(simplex, solve, shed[is_open], drawn_mw[is_open])
        except NoSolutionError:
            break
        shed_mw = np.where(is_open, simplex.x[shed] - zero_mw, shed_mw)
        if proof is None:
            break
        weights = np.abs(proof.weights)
        is_settled = weights >= _TIE * weights[shed[is_open]].max()
        held = is_settled.nonzero()[0]
        is_open &= ~is_settled[shed]
    return np.minimum(shed_mw, drawn_mw)


def _can_change(simplex: DualSimplex, is_free: Flags, shed: Ints) -> Flags:
    """By block: it is free and outside the basis, or in it and follows a free variable that is outside."""
    can_change = is_free.copy()
    can_change[simplex.basis] = False
    places = ((simplex.basis >= shed[0]) & (simplex.basis <= shed[-1])).nonzero()[0]
    follows = np.abs(simplex.tableau(places, can_change.nonzero()[0])) > _TIE
    can_change[simplex.basis[places]] = follows.any(axis=1) & is_free[simplex.basis[places]]
    return can_change[shed]


def _lowest_cap(simplex: DualSimplex, solve: Solve, shed: Ints, drawn_mw: Floats) -> Infeasibility | None:
    """Solve with the least cap on these blocks' shares. Gives the proof that no lower one would do."""
    cap = 0.0
    last_proof = None
    for _ in range(_MOST_NEWTON_STEPS):
        simplex.upper[shed] = simplex.lower[shed] + cap * drawn_mw
        simplex.settle()
        proof = solve()
        if proof is None:
            return last_proof
        slope = float(np.maximum(proof.weights[shed], 0) @ drawn_mw)
        if slope * (1 + _LEEWAY - cap) <= proof.gap:
            break
        cap += proof.gap / slope
        last_proof = proof
    raise NoSolutionError
