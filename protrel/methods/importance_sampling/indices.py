"""The indices of several alternatives: their exact parts, plus the remainder from common samples."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from protrel.arrays import Floats, Sparse, rows_where
from protrel.methods.attribution import NO_SHARES, Shares
from protrel.methods.case import Case, Sampling
from protrel.methods.estimates import Estimate
from protrel.methods.importance_sampling.alternatives import Alternative, alternatives_of
from protrel.methods.importance_sampling.cross_entropy import tuned_mixture
from protrel.methods.importance_sampling.stopping import Precision, sum_of_batches
from protrel.methods.importance_sampling.tally import Tally, cut_off_control, tallies_of
from protrel.methods.indices import ERROR_COLUMNS, Indices
from protrel.methods.overloads import intact_warnings, overloads_table, unsolved_warnings
from protrel.supply.criterion import MayShedOnlyCutOffLoad
from protrel.units import HOURS_PER_YEAR

_USUAL_OUTAGE_H = 2.0  # turns unseen hours into a rate, if no state tells: the default switching time
_ROUGH_ERROR = 0.3  # of a load point's energy
_ROUGH_POINTS = 0.1  # more than this share of such load points is worth a warning


def sampled_indices(cases: list[Case], sampling: Sampling) -> list[Indices]:
    """The indices of each case. The errors of the savings are against the first."""
    if len({case.demand.hours for case in cases}) > 1:  # profiles of different lengths cannot share samples
        found = [sampled_indices([case], sampling)[0] for case in cases]
        errors = np.hypot(
            [part.ens_std_error_mwh_per_year for part in found], found[0].ens_std_error_mwh_per_year
        )
        errors[0] = 0
        return [
            replace(part, saving_std_error_mwh_per_year=error)
            for part, error in zip(found, errors, strict=True)
        ]
    alternatives, start = alternatives_of(cases, sampling)
    tuned = tuned_mixture(alternatives, start, sampling)
    exact_mwh = np.array([alternative.exact_mwh for alternative in alternatives])

    def precision(tallies: list[Tally]) -> Precision:
        energy_mwh = exact_mwh + np.array([tally.energy.mean[0] for tally in tallies]) * HOURS_PER_YEAR
        of_energy, of_savings = (
            np.array([tally.energy.cautious_error for tally in tallies]).T * HOURS_PER_YEAR
        )
        return Precision(energy_mwh, of_energy, energy_mwh[0] - energy_mwh, of_savings)

    job = partial(tallies_of, alternatives, tuned.mixture)
    tallies, unmet = sum_of_batches(job, alternatives[0].effort.states, precision, sampling)
    networks = {alternative.singles: alternative.case for alternative in alternatives}
    intact = {singles: intact_warnings(case) for singles, case in networks.items()}
    results = []
    for alternative, tally in zip(alternatives, tallies, strict=True):
        indices = _with_errors(_indices(alternative, tally), alternative, tally, tuned.median_weight)
        results.append(replace(indices, warnings=(*intact[alternative.singles], *indices.warnings, *unmet)))
    return results


def _indices(alternative: Alternative, tally: Tally) -> Indices:
    case = alternative.case
    cut_off = alternative.cut_off
    columns = alternative.singles.columns
    means = alternative.exact_means + tally.figures.mean * HOURS_PER_YEAR
    # Noise can take away more than there is, and parts that cancel leave rounding.
    kept = np.where(means > 1e-9 * np.abs(alternative.listed_means), means, 0.0)
    rate = kept[columns.rate]
    hours = kept[columns.interrupted].clip(0, HOURS_PER_YEAR)
    energy = kept[columns.mw]
    cost = np.where(np.isnan(case.demand.mean_cost_per_h), np.nan, kept[columns.cost_per_h])
    if case.criterion_type.counts_ratings:  # no dispatch can serve a load that is cut off
        hours = np.maximum(hours, cut_off.unavailability_h_per_year)
        energy = np.maximum(energy, cut_off.ens_mwh_per_year)
        cost = np.maximum(cost, cut_off.cost_per_year)
        # The rate can be lower, as a load may be shed already when it is cut off. But noise must not do that.
        is_noisy = 2 * tally.figures[columns.rate].std_error * HOURS_PER_YEAR > cut_off.rate_per_year
        rate = np.maximum(rate, cut_off.rate_per_year * is_noisy)
    lole = (
        alternative.shortage.system.get("lole_h_per_year", 0.0)
        + cut_off_control(alternative).mean_h_per_year
        + alternative.listed_means[columns.loss_of_load].item()
        + tally.loss_of_load.mean.item() * HOURS_PER_YEAR
    )
    attributed = _attributed(alternative, tally)
    shares = Shares(*(attributed[part] for part in (columns.rate, columns.interrupted, columns.mw)))
    shares = sum(
        (part.shares for part in (cut_off, alternative.shortage) if part.shares is not NO_SHARES), shares
    )
    tables = {}
    if case.criterion_type.counts_ratings:
        tables["overloads"] = overloads_table(
            case, attributed[columns.overload_mw], kept[columns.overload_mw]
        )
    return Indices(
        rate,
        hours,
        energy,
        cost,
        system=cut_off.system
        | {"lole_h_per_year": np.clip(lole, hours.max(), min(hours.sum(), HOURS_PER_YEAR))},
        tables=tables,
        warnings=(*unsolved_warnings(kept[columns.unsolved].item()), *cut_off.warnings),
        shares=shares.fitted(case.space, rate, hours, energy),
    )


def _attributed(alternative: Alternative, tally: Tally) -> Sparse:
    """Attributed column × variable, a year: the shares in the single outages and in the remainder.

    What the rows that were attributed leave of a remainder is shared out like theirs, or else by a guess.
    """
    singles = alternative.singles
    exact = singles.shares(alternative.prob, alternative.listed_rates)
    control = singles.attribution.shares(tally.control_weights, alternative.listed_rates)
    sampled = tally.shares - control
    sampled = sampled.multiply(abs(sampled) > 1e-9 * abs(control)).tocsr()  # less is rounding
    guessed = tally.guessed_shares.copy()
    guessed.resize(sampled.shape)
    like = abs(sampled) + rows_where(guessed, sampled.sum(axis=1) == 0)
    left = tally.figures.total[singles.columns.attributed] - sampled.sum(axis=1)
    sampled += like.multiply((left / like.sum(axis=1).clip(1e-200))[:, None])
    return sparse.csr_array(exact + sampled / tally.figures.count) * HOURS_PER_YEAR


def _with_errors(found: Indices, alternative: Alternative, tally: Tally, median_weight: float) -> Indices:
    """A load point's errors allow for one more state that sheds all of it, so none is 0 by mere luck."""
    case = alternative.case
    columns = alternative.singles.columns
    if isinstance(case.criterion, MayShedOnlyCutOffLoad) and case.criterion.sheds_only_cut_off_load:
        median_weight = 0.0
    rates = tally.figures[columns.rate]
    hours = tally.figures[columns.interrupted]
    one_more = _usual_size(hours, median_weight)
    one_more_mw = one_more * case.demand.mean_mw
    one_more_rate = _usual_size(rates, one_more / _USUAL_OUTAGE_H)
    unseen = (rates, one_more_rate), (hours, one_more), (tally.figures[columns.mw], one_more_mw)
    errors = [np.hypot(part.cautious_error, size / part.count) * HOURS_PER_YEAR for part, size in unseen]

    def system_error(estimate: Estimate, unseen: float) -> float:
        return float((estimate.cautious_error or unseen / estimate.count) * HOURS_PER_YEAR)

    customers = case.customer_weights.max()
    system = {
        "lole_std_error_h_per_year": system_error(tally.loss_of_load[0], one_more),
        "saifi_std_error_per_year": system_error(tally.customers[0], one_more_rate * customers),
        "saidi_std_error_h_per_year": system_error(tally.customers[1], one_more * customers),
        "states_sampled": float(hours.count),
        "states_solved_share": tally.solves / hours.count,
    }
    return replace(
        found,
        ens_std_error_mwh_per_year=system_error(tally.energy[0], one_more_mw.max()),
        saving_std_error_mwh_per_year=float(tally.energy.cautious_error[1] * HOURS_PER_YEAR),
        point_columns=dict(zip(ERROR_COLUMNS, errors, strict=True)),
        system=found.system | system,
        warnings=(*found.warnings, *_rough_warnings(found.ens_mwh_per_year, errors[2])),
    )


def _usual_size(estimate: Estimate, otherwise: float) -> float:
    """What one state adds to a load point that it touches: the median over the load points that any did."""
    is_touched = estimate.nonzero_count > 0
    if not is_touched.any():
        return otherwise
    return float(np.median(np.sqrt(estimate.squares[is_touched] / estimate.nonzero_count[is_touched])))


def _rough_warnings(energy_mwh: Floats, error_mwh: Floats) -> tuple[str, ...]:
    count = np.count_nonzero(error_mwh > _ROUGH_ERROR * energy_mwh)
    note = (
        f"The tolerance holds for the system's energy. That of {count} of the {len(error_mwh)} load points"
        f" has a standard error above {100 * _ROUGH_ERROR:g} %. A smaller tolerance samples more states."
    )
    return (note,) if count > _ROUGH_POINTS * len(error_mwh) else ()
