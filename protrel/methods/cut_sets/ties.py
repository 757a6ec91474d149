"""The cuts of a network whose ties are closed to restore supply.

A cut that a tie bridges interrupts only while a member is still being cleared: in Billinton and Allan's
words, a failure that is restored by switching. While the tie is closed, the load point depends on the tie's
route and no longer on its own, which adds cuts of the second order and takes some away.
"""

import numpy as np
from scipy import sparse

from protrel.arrays import (
    NONE,
    Flags,
    Ints,
    Sparse,
    distinct,
    entry_rows,
    find,
    from_sets,
    incidence,
    row_hashes,
    rows_where,
    scaled_columns,
    scramble,
    set_hashes,
    set_sizes,
    sum_by,
    tidy_sets,
    values_at,
)
from protrel.methods.case import Case
from protrel.methods.cut_sets import tuning
from protrel.methods.cut_sets.components import Components
from protrel.methods.cut_sets.disjoint_terms import Terms
from protrel.methods.cut_sets.rough_probs import RoughProbs
from protrel.outages.state import Kind, StateSpace, SystemState
from protrel.supply.connectivity.cut_sets import Cuts, join_cuts


class TieCuts:
    """Each component comes three times here: out in any stage, being cleared, and isolated.

    These are three blocks of rows in `variables`. `_clearing` and `_isolated` give a component's other rows.
    """

    def __init__(self, case: Case, space: StateSpace, components: Components) -> None:
        self._case = case
        self._count = len(components)
        self._edges = components.edges
        is_isolated = space.kind == Kind.ISOLATED
        self._can_be_isolated = np.append(
            components.variables @ is_isolated, np.zeros(2 * self._count + 1, bool)
        )
        self.variables: Sparse = sparse.vstack(
            [
                components.variables,
                scaled_columns(components.variables, ~is_isolated),
                scaled_columns(components.own_variables, is_isolated),
            ],
            "csr",
        )

    def cuts(self, open_cuts: Cuts, pairs: Ints, rough: RoughProbs, max_order: int) -> tuple[Cuts, Terms]:
        """The cuts with restoration from those without, and the terms that come off their sum."""
        is_bridged = ~self._is_cut(open_cuts)
        bridged = open_cuts[is_bridged]
        kept = join_cuts([open_cuts[~is_bridged], *self._until_switching(bridged)])

        prob = rough.all_out(open_cuts.members)
        least = tuning.LEAST_TRIED_SHARE * sum_by(open_cuts.point, prob, 0)[open_cuts.point]
        bridged = open_cuts[is_bridged & ((prob >= least) | (set_sizes(open_cuts.members) == 1))]
        first, number = distinct(set_hashes(bridged.members))
        restored = incidence(number, bridged.point, (len(first), self._case.demand.point_count))
        row, added = self._on_tie_routes(bridged.members[first], pairs, rough.prob > 0)
        before = bridged.members[first][row]
        any_stage = np.column_stack([before, added])
        clearing = np.column_stack([before, self._clearing(added)])
        lost_until_switching = self._cut_off(clearing)
        is_open = np.diff(sparse.csr_array(lost_until_switching.multiply(restored[row])).indptr) > 0
        lost = self._cut_off(np.where(is_open[:, None], any_stage, NONE))
        alone = self._singles(open_cuts)[added]
        new = _as_cuts(lost.multiply(restored[row]) > self._singles(kept)[added], any_stage)
        new_until_switching = _as_cuts(lost_until_switching.multiply(restored[row]) > lost + alone, clearing)

        # A fault is harmless if it completes one of the cuts, and yet the closed ties keep the supply up.
        supplied = restored[row] + rows_where(alone, set_sizes(before) == 1) > lost_until_switching
        trials = _as_cuts(supplied, clearing)
        is_counted = np.any([trials.contains(kept, size) for size in range(1, clearing.shape[1])], axis=0)
        harmful = [_as_cuts(lost, any_stage), _as_cuts(lost_until_switching, clearing)]
        relief = self._relief(trials[is_counted], harmful, self._singles(kept), max_order)
        return join_cuts([kept, new, new_until_switching]), relief

    def _until_switching(self, bridged: Cuts) -> list[Cuts]:
        """Each bridged cut with as few members being cleared as keep it a cut."""
        found = []
        while len(bridged):
            row, place = np.nonzero(self._can_be_isolated[bridged.members])
            members = bridged.members[row]
            members[np.arange(len(row)), place] = self._clearing(bridged.members[row, place])
            variants = Cuts(bridged.point[row], members).tidy()
            is_cut = self._is_cut(variants)
            found.append(variants[is_cut])
            bridged = variants[~is_cut]
        return found

    def _on_tie_routes(self, sets: Ints, pairs: Ints, is_possible: Flags) -> tuple[Ints, Ints]:
        """Each set with each component whose outage can matter otherwise once the set's ties are closed."""
        restoration = self._case.restoration
        on_routes = restoration.closed_ties(self._states(sets)) @ restoration.tie_routes @ self._edges.T
        # A set can cut the normal route to a tie, too. What then carries the supply is in a pair with it.
        partners = incidence(pairs.ravel(), pairs[:, ::-1].ravel(), (self._count, self._count))
        row, added = (on_routes + from_sets(sets, self._count) @ partners).nonzero()
        return row[is_possible[added]], added[is_possible[added]].astype(np.int64)

    def _relief(self, harmless: Cuts, harmful: list[Cuts], singles: Sparse, max_order: int) -> Terms:
        """The terms in which a set is isolated, a harmless fault is cleared, and nothing harmful is out.

        Each row of the cuts is such a set, with one more component in the last place.
        """
        width = 3 * self._count
        isolated = Cuts(harmless.point, harmless.members[:, :-1])
        keys, first, number = np.unique(isolated.hashes(), return_index=True, return_inverse=True)
        isolated = Cuts(isolated.point[first], tidy_sets(isolated.members[first]))
        faults = incidence(number, harmless.members[:, -1], (len(keys), width))
        others = singles.T.tocsr()[isolated.point] > faults
        for cuts in harmful:
            number = find(keys, cuts.hashes(slice(-1)))
            others += incidence(number[number != NONE], cuts.members[number != NONE, -1], others.shape)

        # Sets that differ only in their first member, and relieve alike, are one term.
        hashes = scramble(scramble(isolated.hashes(slice(1, None))) + row_hashes(faults)) + row_hashes(others)
        first, term = distinct(hashes)
        members = self._isolated(isolated.members)
        leading = incidence(term, members[:, 0], (len(first), width))
        rest = [from_sets(column[:, None], width) for column in members[first, 1:].T]
        groups = sparse.vstack([others[first], faults[first], leading, *rest], "csr")
        shared, group = distinct(row_hashes(groups))
        group = np.where(np.diff(groups.indptr) > 0, group, NONE).reshape(3 + len(rest), -1).T
        return Terms(
            isolated.point[first],
            tidy_sets(group[:, 1:]),
            from_sets(group[:, :1], len(shared)),
            set_sizes(group[:, 1:]) <= max_order,
            np.ones(len(first), bool),
            groups[shared],
        )

    def _clearing(self, component: Ints) -> Ints:
        return np.asarray(component + self._count * self._can_be_isolated[component])

    def _isolated(self, component: Ints) -> Ints:
        return np.where(component == NONE, NONE, component + 2 * self._count)

    def _singles(self, cuts: Cuts) -> Sparse:
        """Component × load point: the cuts of one member."""
        singles = cuts[set_sizes(cuts.members) == 1]
        shape = 3 * self._count, self._case.demand.point_count
        return incidence(singles.members[:, 0], singles.point, shape)

    def _states(self, sets: Ints) -> SystemState:
        """The most favourable state with each set out: what can be isolated is."""
        out = from_sets(np.where(sets == NONE, NONE, sets % self._count), self._count)
        isolated = from_sets(np.where(self._can_be_isolated[sets], sets, NONE), self._count)
        return SystemState.of_edges(self._case.grid, out @ self._edges, isolated @ self._edges)

    def _cut_off(self, sets: Ints) -> Sparse:
        first, number = distinct(set_hashes(sets))
        return self._case.restoration.cut_off(self._states(sets[first]))[number]

    def _is_cut(self, cuts: Cuts) -> Flags:
        first, number = distinct(set_hashes(cuts.members))
        return values_at(self._cut_off(cuts.members[first]), number, cuts.point)


def _as_cuts(lost: Sparse, sets: Ints) -> Cuts:
    lost = sparse.csr_array(lost)
    return Cuts(lost.indices.astype(np.int64), sets[entry_rows(lost)])
