"""Gathers one case's batches, and turns them into indices and tables."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from protrel.arrays import Floats
from protrel.methods.attribution import Shares, origins
from protrel.methods.case import Case
from protrel.methods.indices import Indices
from protrel.methods.overloads import overloads_table
from protrel.methods.sequential.errors import Errors
from protrel.methods.sequential.tally import MOST_LISTED, Columns, Sums, Tally
from protrel.outages.causes import CAUSE_NAMES

_PERCENTS = (50, 90, 95, 99)
_WORST_SHARE = 0.05


class Record:
    """Sums, the yearly totals and the first interruptions. Only the yearly totals grow."""

    def __init__(self, case: Case, first: Tally) -> None:
        self.sums = first.sums
        self._case = case
        self._errors = Errors(case)
        self._yearly = [first.yearly]
        self._listed = first.listed

    def add(self, tally: Tally) -> None:
        """Take in the next batch."""
        self.sums += tally.sums
        self._yearly.append(tally.yearly)
        if (room := MOST_LISTED - len(self._listed["point"])) > 0:
            self._listed = _joined([self._listed, {name: tally.listed[name][:room] for name in tally.listed}])

    def relative_error(self, first: "Record") -> float:
        """Of the system's energy. A case that removes nearly all loss is measured by the first one's."""
        scale = max(float(self.sums.system_mwh.mean), float(first.sums.system_mwh.mean))
        return self._errors.of_energy(self.sums) / scale if scale else 0.0

    def indices(self, warnings: tuple[str, ...]) -> Indices:
        """The figures of all the years so far."""
        case = self._case
        sums = self.sums
        years = sums.years
        yearly = pd.DataFrame(_joined(self._yearly), index=pd.RangeIndex(1, years + 1, name="year"))
        tables = {
            "yearly": yearly,
            "durations": _durations(case, sums),
            "interruptions": _interruptions(case, self._listed),
        }
        if case.criterion_type.counts_ratings:
            tables["overloads"] = overloads_table(
                case, sums.overload_shares / years, sums.overload_mwh / years
            )

        errors = self._errors.of_system(sums)
        system = {
            "saifi_std_error_per_year": errors.saifi,
            "saidi_std_error_h_per_year": errors.saidi_h,
            "years": float(years),
            **_distribution(yearly.ens_mwh_per_year.to_numpy()),
        }
        if case.criterion_type.counts_units:
            system["lole_h_per_year"] = float(sums.loss_hours.mean)
            system["lole_std_error_h_per_year"] = errors.loss_of_load_h
            system["lolf_per_year"] = sums.loss_count / years
        return Indices(
            rate_per_year=sums.rate.mean,
            unavailability_h_per_year=sums.hours.mean,
            ens_mwh_per_year=sums.mwh.mean,
            cost_per_year=sums.cost / years if case.demand.has_prices else np.full(len(sums.cost), np.nan),
            shares=_shares(case, sums),
            ens_std_error_mwh_per_year=errors.energy_mwh,
            saving_std_error_mwh_per_year=float(sums.saved_mwh.std_error),
            point_columns=self._errors.of_points(sums),
            system=system,
            tables=tables,
            warnings=warnings,
        )


def _joined(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _shares(case: Case, sums: Sums) -> Shares:
    """Where a load drew nothing at all the sampled moments, its energy is shared like its hours."""
    shares = sums.shares * (1 / sums.years)
    drew_nothing = sparse.diags_array(shares.ens_mwh_per_year.sum(axis=1) <= 0, dtype=float)
    mwh = shares.ens_mwh_per_year + drew_nothing @ shares.unavailability_h_per_year
    return replace(shares, ens_mwh_per_year=mwh).fitted(
        case.space, sums.rate.mean, sums.hours.mean, sums.mwh.mean
    )


def _distribution(mwh: Floats) -> dict[str, float]:
    found = {f"ens_p{percent}_mwh_per_year": float(np.percentile(mwh, percent)) for percent in _PERCENTS}
    # The year on the edge of the worst share counts in part.
    weight = np.clip(_WORST_SHARE * len(mwh) - np.arange(len(mwh)), 0, 1)
    return found | {"ens_worst_5_percent_mwh_per_year": float(np.average(-np.sort(-mwh), weights=weight))}


def _durations(case: Case, sums: Sums) -> pd.DataFrame:
    count = sums.rate.total
    columns = {
        "interruptions": count.round().astype(np.int64),
        "mean_h": sums.hours.total / np.where(count > 0, count, np.nan),
    }
    weight = sums.duration_weight.toarray()
    bin_mean_h = sums.duration_weighted_h.toarray() / np.where(weight > 0, weight, np.nan)
    running = weight.cumsum(axis=1)
    for percent in _PERCENTS:
        reached = (running >= running[:, -1:] * percent / 100).argmax(axis=1)
        columns[f"p{percent}_h"] = bin_mean_h[np.arange(len(count)), reached]
    columns["longest_h"] = np.where(count > 0, sums.longest_h, np.nan)
    return pd.DataFrame(columns, index=pd.Index(case.grid.bus_index[case.grid.loads.point_buses], name="bus"))


def _interruptions(case: Case, listed: Columns) -> pd.DataFrame:
    origin = origins(case.space)
    variable = listed["variable"]
    return pd.DataFrame({
        "bus": case.grid.bus_index[case.grid.loads.point_buses][listed["point"]],
        **{name: listed[name] for name in ("year", "start_h", "duration_h", "ens_mwh")},
        "element_type": origin.element_type[variable],
        "element_index": origin.element_index[variable],
        "cause": np.array(CAUSE_NAMES, object)[origin.cause[variable]],
        "is_finished": listed["is_finished"],
    })  # fmt: skip
