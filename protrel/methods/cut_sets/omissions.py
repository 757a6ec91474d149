"""What the cut set method leaves out: an estimate of its energy, and warnings where that can matter."""

from dataclasses import replace

import numpy as np

from protrel.arrays import Floats, Sparse, set_sizes, sum_by
from protrel.methods.case import Case
from protrel.methods.indices import Indices
from protrel.outages.causes import Cause
from protrel.outages.state import StateSpace
from protrel.units import HOURS_PER_YEAR

_WARNING_SHARE = 0.01  # of the energy, if it is left out
# On a SimBench feeder network with ties, the worst load point is 1.5 % low at 0.14, and 3 to 5 % low at 0.33.
_INTERRUPTIONS_A_STORM = 0.2
_TOO_MANY_OUTCOMES = (
    "Faults here meet so many combinations of protection failures that only the likeliest were followed, so"
    " the figures of a few load points may be several per cent too low. This happens with very large"
    " protection zones or very unreliable relays: check the breakers and the probabilities. The method"
    " 'monte-carlo' counts every combination."
)


def with_omissions(found: Indices, case: Case, of_terms_mwh: float, has_all_outcomes: bool) -> Indices:
    """The indices with that estimate and those warnings. `of_terms_mwh` is in the terms that were dropped."""
    down_prob = _down_prob(case)
    next_order_h = down_prob.max(initial=0) ** (case.max_order + 1) * HOURS_PER_YEAR
    left_out_mwh = float(of_terms_mwh + _beyond_cut_sets(case, down_prob))
    warnings = [] if has_all_outcomes else [_TOO_MANY_OUTCOMES]
    warnings += _left_out_warnings(left_out_mwh, found.ens_mwh_per_year.sum())
    warnings += _storm_warnings(case.space) + _tie_warnings(case.space, found.shares.rate_per_year)
    matters = _WARNING_SHARE * found.unavailability_h_per_year < next_order_h
    return replace(
        found,
        system={"ens_left_out_mwh_per_year": left_out_mwh},
        is_above_max_order=case.is_above_max_order & matters,
        warnings=tuple(warnings),
    )


def _left_out_warnings(left_out_mwh: float, found_mwh: float) -> list[str]:
    if left_out_mwh <= _WARNING_SHARE * found_mwh:
        return []
    return [
        f"The states that were left out may add about {left_out_mwh:.3g} MWh a year"
        f" to the {found_mwh:.4g} found. A higher max_order takes in more of them."
    ]


def _storm_warnings(space: StateSpace) -> list[str]:
    """Up to one fault a storm, overlaps are within 3 % of a Markov chain's; at four they are 5 % low."""
    if space.weather is None:
        return []
    processes = space.processes
    rate = (
        processes.rate_per_year
        * space.weather.storm_factor
        * (processes.outage_h > space.weather.storm_time_h)
    )
    faults = rate.max(initial=0) * space.weather.storm_time_h / HOURS_PER_YEAR
    if faults < 1:
        return []
    return [
        f"A branch would fail {faults:.2g} times in a single storm. Check storms_per_year and"
        " storm_fault_share. If they are right, overlapping outages may be 5 % off or more, and the method"
        " 'monte-carlo' is safer."
    ]


def _tie_warnings(space: StateSpace, rate_shares: Sparse) -> list[str]:
    """Only one outage beyond a bridged cut is counted, and a storm can bring two."""
    if space.weather is None or not space.has_ties:
        return []
    in_storm = rate_shares[:, :-1] @ space.weather.storm_factor[space.process]
    interruptions = in_storm.max() * space.weather.storm_time_h / HOURS_PER_YEAR
    if interruptions < _INTERRUPTIONS_A_STORM:
        return []
    return [
        f"A load point is interrupted {interruptions:.2g} times in an average storm, so ties often have to"
        " bridge three outages at once. Not all of those are counted, and a few load points may be several"
        " per cent off. The method 'monte-carlo' counts them all."
    ]


def _down_prob(case: Case) -> Floats:
    """By circuit: the probability of being out by a fault of its own."""
    space = case.space
    processes = space.processes
    is_own = processes.is_branch_fault & ~processes.is_temporary & (processes.cause == Cause.FAULT)
    down_prob = space.prob[space.first_stage] + space.prob[space.second_stage]
    return sum_by(processes.owner[is_own], down_prob[is_own], len(case.grid.circuits))


def _beyond_cut_sets(case: Case, prob: Floats) -> float:
    """The energy of the next order of cut sets, if the orders keep falling off alike."""
    cuts = case.cut_sets
    energy = np.append(prob, 1)[cuts.members].prod(axis=1) * case.demand.mean_mw[cuts.point] * HOURS_PER_YEAR
    before, last = sum_by(set_sizes(cuts.members), energy, case.listed_order + 1)[-2:]
    return float(last * (last / before if last < before else prob.max(initial=0)))
