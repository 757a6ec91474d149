"""Several cases made ready to share their samples: their exact parts, and the first mixture for them all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from protrel.arrays import Floats, Sparse, rows_where
from protrel.methods.capacity_outage_table import capacity_indices
from protrel.methods.case import Case, Sampling
from protrel.methods.cut_sets import CutSetModel
from protrel.methods.importance_sampling import tuning
from protrel.methods.importance_sampling.distributions import (
    Independent,
    Mixture,
    Variables,
    odds_of,
    present_prob,
)
from protrel.methods.importance_sampling.first_mixture import first_mixture
from protrel.methods.importance_sampling.single_outages import SingleOutages
from protrel.methods.importance_sampling.weather import Storms
from protrel.methods.indices import Indices
from protrel.outages.causes import Cause
from protrel.outages.state import Kind, StateSpace
from protrel.units import HOURS_PER_YEAR


@dataclass(frozen=True, eq=False)
class Alternative:
    """The true distribution of one case. Cases of the same network have the same `singles`."""

    case: Case
    space: StateSpace
    singles: SingleOutages
    onto: Sparse  # the variables of all cases × its own
    independent: Independent  # without the weather; the variables of other grids keep their usual odds
    storms: Storms | None
    cut_off: Indices  # exact, or 0 if the criterion does not count it
    shortage: Indices  # likewise

    @cached_property
    def effort(self) -> tuning.Effort:
        """The sizes of its batches and cross-entropy runs."""
        return tuning.effort_for(self.case.grid.graph.edge_count)

    @cached_property
    def prob(self) -> Floats:
        """The probability that a state has each variable, and last 1 for the intact network."""
        return np.append(present_prob(self.space, self.storms.mean_odds() if self.storms else None), 1)

    @cached_property
    def listed_rates(self) -> Sparse:
        """Listed row × averaged column: the interruptions that end in an hour."""
        return self.singles.transitions.rates(self.space)

    @cached_property
    def listed_means(self) -> Floats:
        """By averaged column, a year: the exact mean of what the single outages add."""
        figures = self.singles.figures + self.listed_rates
        return np.asarray(self.prob @ self.singles.mean_terms @ figures * HOURS_PER_YEAR)

    @cached_property
    def exact_means(self) -> Floats:
        """By averaged column, a year: all three exact parts."""
        columns = self.singles.columns
        means = self.listed_means.copy()
        for part in self.cut_off, self.shortage:
            means[columns.rate] += part.rate_per_year
            means[columns.interrupted] += part.unavailability_h_per_year
            means[columns.mw] += part.ens_mwh_per_year
            means[columns.cost_per_h] += np.nan_to_num(part.cost_per_year)
        return means

    @property
    def exact_mwh(self) -> float:
        """The system's energy a year, without the remainder."""
        return float(self.exact_means[self.singles.columns.mw].sum())


def alternatives_of(
    cases: list[Case], sampling: Sampling, further: tuple[StateSpace, ...] = ()
) -> tuple[list[Alternative], Mixture]:
    """One for each case, and one for each further space of the first case, which borrows its exact parts."""
    exact = _exact_parts(cases)
    exact += exact[:1] * len(further)
    spaces = [*(case.space for case in cases), *further]
    cases = cases + cases[:1] * len(further)
    variables = Variables(spaces)
    odds = np.array([variables.values(space, odds_of(space, tuning.BRIEF_H), np.nan) for space in spaces])
    mean_prob = np.nanmean(odds / (1 + odds), axis=0)  # a mean of odds would be ruled by one certain failure
    usual = mean_prob / (1 - mean_prob).clip(1e-16)
    found: list[Alternative] = []
    for case, space, parts in zip(cases, spaces, exact, strict=True):
        singles = next((other.singles for other in found if other.case.shares_network_with(case)), None)
        if singles is None:
            singles = SingleOutages(
                case, variables.onto(space).T @ Independent(variables, usual).present_prob, sampling
            )
        independent = Independent(variables, variables.values(space, odds_of(space), usual))
        storms = Storms(space, space.weather) if space.weather else None
        found.append(Alternative(case, space, singles, variables.onto(space), independent, storms, *parts))

    variants = [usual]
    for extreme in np.nanmin(odds, axis=0), np.nanmax(odds, axis=0):
        # Its weights against the usual odds would have a mean square of about the exponential of this.
        if ((extreme - usual) ** 2 / usual)[~variables.is_failure].sum() > 1:
            variants.append(extreme)
    stormy = [(other.space, other.storms) for other in found if other.storms]
    for space, storms in stormy[:1]:
        variants += [np.maximum(variables.values(space, odds, 0), usual) for odds in storms.stormy_odds()]
    unit_mw = variables.gathered([other.singles.evaluator.lost_mw for other in found])
    edge_count = variables.gathered([np.diff(case.space.takes.edges_out.indptr) for case in cases])
    negligible_mw = sampling.tolerance * min(other.exact_mwh for other in found) / HOURS_PER_YEAR
    net_load_mw = found[0].singles.evaluator.net_load_mw
    prob_range = np.ptp([variables.values(space, present_prob(space), 0) for space in spaces], axis=0)
    isolated_at = found[0].onto @ _isolated_at(cases[0])
    return found, first_mixture(
        variables, variants, prob_range, net_load_mw, unit_mw, edge_count, isolated_at, negligible_mw
    )


def by_network(alternatives: list[Alternative]) -> list[list[int]]:
    """The positions of the alternatives that share each network."""
    groups: dict[SingleOutages, list[int]] = {}
    for position, alternative in enumerate(alternatives):
        groups.setdefault(alternative.singles, []).append(position)
    return list(groups.values())


def _isolated_at(case: Case) -> Sparse:
    """Variable × node: the ends of what is out for repair or maintenance. The root is no place."""
    edges = rows_where(case.space.takes.edges_out, case.space.kind == Kind.ISOLATED)
    return edges @ case.grid.graph.node_edges()[:-1].T


def _exact_parts(cases: list[Case]) -> list[tuple[Indices, Indices]]:
    """The load that is cut off and the shortage. A case takes over what it can from the one before it."""
    kind = cases[0].criterion_type
    found: list[tuple[Indices, Indices]] = []
    model = None
    for before, case in zip([None, *cases], cases, strict=False):
        cut_off = shortage = Indices(*np.zeros((4, case.demand.point_count)))
        if kind.counts_network:
            model = model if model and model.covers(case) else CutSetModel(case)
            cut_off = model.indices(case)
        if kind.counts_units:
            is_known = before is not None and _has_same_units(case, before)
            shortage = found[-1][1] if is_known else capacity_indices(case, remote_prob=tuning.REMOTE_PROB)
        found.append((cut_off, shortage))
    return found


def _has_same_units(one: Case, other: Case) -> bool:
    is_unit = one.space.cause == Cause.GENERATION
    return one.shares_network_with(other) and all(
        np.array_equal(getattr(one.space, name)[is_unit], getattr(other.space, name)[is_unit])
        for name in ("start_rate_per_year", "mean_h")
    )
