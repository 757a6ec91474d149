"""The minimal cut set method (Billinton and Allan, Reliability Evaluation of Power Systems, ch. 8 to 10).

It gives the model's own values under "connectivity", with nothing sampled:

1. search.py finds each load point's cuts, and ties.py what restoration makes of them.
2. disjoint_terms.py turns them into terms that exclude each other.
3. inclusion_exclusion.py writes each term with the availabilities of sets of components.
4. independent.py gives those, or dependent.py where there are storms or maintenance.

Only the last step depends on the figures, so a model is cheap to evaluate for others.
"""

import numpy as np
from scipy import sparse

from protrel.arrays import Floats, Ints, Sparse, from_sets, rows_where, set_sizes, sum_by
from protrel.methods.attribution import Shares
from protrel.methods.case import Case
from protrel.methods.cut_sets.components import components_of
from protrel.methods.cut_sets.dependent import Dependent, age_steps
from protrel.methods.cut_sets.disjoint_terms import Terms, disjoint_terms
from protrel.methods.cut_sets.inclusion_exclusion import Availability, Expansion, Values, expand
from protrel.methods.cut_sets.independent import Independent
from protrel.methods.cut_sets.maintenance import Maintenance
from protrel.methods.cut_sets.omissions import with_omissions
from protrel.methods.cut_sets.rough_probs import rough_probs
from protrel.methods.cut_sets.search import find_cuts
from protrel.methods.cut_sets.shares import point_shares
from protrel.methods.cut_sets.slopes import Slopes
from protrel.methods.cut_sets.ties import TieCuts
from protrel.methods.indices import Indices, Savings
from protrel.outages.changes import Changes
from protrel.outages.state import StateSpace
from protrel.units import HOURS_PER_YEAR

_SUBSETS_AT_ONCE = 1_000_000  # to bound memory


class CutSetModel:
    """The terms of a case's load points. Failures of units play no part.

    The terms are chosen by the figures of `envelope`, by default the case's own. Give the highest figures
    for which the model is to be evaluated, so that no term is left out that would matter then.
    """

    def __init__(self, case: Case, envelope: StateSpace | None = None) -> None:
        self._case = case
        space = envelope or case.space
        self._envelope = space
        self._terms, variables, self._left_out_share, self._has_all_outcomes = _terms_of(case, space)
        self._maintenance = Maintenance(space, case.restoration)
        self._expansion = expand(
            self._terms.out, self._terms.in_service, variables, self._maintenance.process
        )

    def covers(self, case: Case) -> bool:
        """Whether the model holds for this case: the same network, and no outage that it does not know."""
        return (
            case.shares_network_with(self._case)
            and not (case.space.is_possible & ~self._envelope.is_possible).any()
        )

    def totals(self, case: Case) -> tuple[Floats, Floats]:
        """The interruptions a year and the hours a year of each load point, for a case that it covers."""
        availability = self._availability(case)
        values = self._expansion.values(availability, case.space.prob_given_stage)
        return self._by_point(values, self._counts(availability))

    def indices(self, case: Case) -> Indices:
        """The indices with their attribution, for a case that the model covers."""
        demand = case.demand
        terms = self._terms
        availability = self._availability(case)
        values = self._expansion.values(availability, case.space.prob_given_stage)
        counts = self._counts(availability)
        rate, hours = self._by_point(values, counts)
        energy = hours * demand.mean_mw
        rates, probs = point_shares(
            self._expansion, availability, counts, terms.point, values, demand.point_count
        )
        shares = Shares(
            rates, probs * HOURS_PER_YEAR, sparse.diags_array(demand.mean_mw * HOURS_PER_YEAR) @ probs
        )

        whatever_order = availability.counted(np.ones(len(counts), bool), terms.is_subtracted)
        beyond_order = self._by_point(values, 1.0 * (whatever_order & (counts == 0)))[1] @ demand.mean_mw
        found = Indices(
            rate,
            hours,
            energy,
            hours * demand.mean_cost_per_h,
            shares=shares.fitted(case.space, rate, hours, energy),
        )
        return with_omissions(
            found, case, float(energy @ self._left_out_share + beyond_order), self._has_all_outcomes
        )

    def slopes(self, per_hour: Floats, per_interruption: Floats | float = 0.0) -> Slopes:
        """The derivatives of Σ (per_hour × U + per_interruption × λ) over the load points of its own case."""
        availability = self._availability(self._case)
        counts = self._counts(availability)
        point = self._terms.point
        rate_weight = np.broadcast_to(per_interruption, len(per_hour))[point, None]
        weights = Values(counts * per_hour[point, None] * HOURS_PER_YEAR, counts * rate_weight)
        return Slopes(self._expansion, availability, weights)

    def _availability(self, case: Case) -> Availability:
        return _availability(case.space, self._expansion, self._maintenance, case.max_order)

    def _counts(self, availability: Availability) -> Floats:
        """Term × column: 1 where it counts, −1 where it is subtracted, and otherwise 0."""
        terms = self._terms
        sign = np.where(terms.is_subtracted, -1.0, 1.0)
        return np.asarray(availability.counted(terms.is_within_order, terms.is_subtracted) * sign[:, None])

    def _by_point(self, values: Values, counts: Floats) -> tuple[Floats, Floats]:
        count = self._case.demand.point_count
        rate = sum_by(self._terms.point, (values.rate_per_year * counts).sum(axis=1), count)
        prob = sum_by(self._terms.point, (values.prob * counts).sum(axis=1), count)
        return rate.clip(0), prob.clip(0) * HOURS_PER_YEAR


def _terms_of(case: Case, space: StateSpace) -> tuple[Terms, Sparse, Floats, bool]:
    """The terms, group × variable, the share of each load point that they omit, and `has_all_outcomes`."""
    components = components_of(space, len(case.grid.circuits))
    variables = components.variables
    rough = rough_probs(space, variables)
    cuts, pairs, has_all_outcomes = find_cuts(case, space, components, rough)
    relief = None
    if space.has_ties:
        ties = TieCuts(case, space, components)
        cuts, relief = ties.cuts(cuts, pairs, rough, case.max_order)
        variables = ties.variables
        rough = rough_probs(space, variables)
    is_coarse = space.has_ties or not space.is_independent
    terms, left_out_share = disjoint_terms(cuts, rough, case.demand.point_count, case.max_order, is_coarse)
    if relief is not None:
        terms = terms + relief
    return terms, terms.groups @ variables, left_out_share, has_all_outcomes


def connectivity_indices(case: Case) -> Indices:
    """The indices of a case."""
    return CutSetModel(case).indices(case)


def connectivity_savings(case: Case, changes: Changes) -> Savings:
    """The energy and the interruption cost that each change of protection would save alone."""
    demand = case.demand
    model = CutSetModel(case, changes.envelope(case.space))
    energy = 0.0 - model.slopes(demand.mean_mw).of_changes(changes)
    cost = np.zeros(changes.count)
    if demand.has_prices:
        prices = np.nan_to_num(demand.mean_cost_per_h), np.nan_to_num(demand.cost_per_interruption)
        cost -= model.slopes(*prices).of_changes(changes)
    return Savings(energy, np.zeros(changes.count), cost, np.zeros(changes.count))


def all_out_indices(case: Case, sets: Ints) -> tuple[Floats, Floats]:
    """How often and how many hours a year all the circuits of each tidy set are out, from any cause.

    A circuit at a dead bus counts as out. Maintenance counts only if a failure comes after it.
    """
    space = case.network_space
    count = len(case.grid.circuits)
    circuits = space.takes.edges_out @ from_sets(case.grid.graph.edge_circuit[:, None], count)
    maintenance = Maintenance(space, case.restoration)
    variables = rows_where(circuits, space.is_possible).T.tocsr()
    rate = np.zeros(len(sets))
    prob = np.zeros(len(sets))
    parts = 1 + (2 ** set_sizes(sets)).sum() // _SUBSETS_AT_ONCE
    for rows in np.array_split(np.lexsort(sets.T[::-1]), parts):  # neighbours share their subsets
        nothing = sparse.csr_array((len(rows), count), dtype=bool)
        expansion = expand(sets[rows], nothing, variables, maintenance.process)
        availability = _availability(space, expansion, maintenance, sets.shape[1])
        values = expansion.values(availability, space.prob_given_stage)
        counted = availability.counted(np.ones(len(rows), bool), np.zeros(len(rows), bool))
        rate[rows] = (values.rate_per_year * counted).sum(axis=1)
        prob[rows] = (values.prob * counted).sum(axis=1)
    return rate.clip(0), prob.clip(0) * HOURS_PER_YEAR


def _availability(
    space: StateSpace, expansion: Expansion, maintenance: Maintenance, max_order: int
) -> Availability:
    if space.is_independent:
        return Independent(space, max_order)
    return Dependent(space, maintenance, age_steps(space, expansion.signs.shape[1]))
