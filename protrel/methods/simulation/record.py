"""Gathers one alternative's batches, and turns them into indices and tables."""

import numpy as np
import pandas as pd

from protrel.arrays import Floats, Ints
from protrel.methods.adequacy_notes import overloads_table
from protrel.methods.case import Case
from protrel.methods.indices import Indices
from protrel.methods.simulation.job import MOST_LISTED
from protrel.methods.simulation.tally import Sums, Tally
from protrel.outages.causes import CAUSE_NAMES, Cause
from protrel.outages.components import Processes

_PERCENTS = (50, 90, 95, 99)
_WORST_SHARE = 0.05


class Record:
    """Sums, the yearly totals and the first interruptions. Only the yearly totals grow."""

    def __init__(self, first: Tally) -> None:
        self.sums: Sums = first.sums
        self._yearly, self._listed = [first.yearly], [first.listed]
        self._room = MOST_LISTED - len(first.listed["point"])

    def add(self, tally: Tally) -> None:
        """Take in the next batch."""
        self.sums += tally.sums
        self._yearly.append(tally.yearly)
        if self._room > 0:
            self._listed.append({name: column[: self._room] for name, column in tally.listed.items()})
            self._room -= len(self._listed[-1]["point"])

    def indices(self, case: Case, processes: Processes, warnings: tuple[str, ...]) -> Indices:
        """The figures of all the years so far."""
        sums, years = self.sums, self.sums.system.years
        buses = case.grid.bus_index[case.grid.loads.point_buses]
        yearly = pd.DataFrame(_joined(self._yearly), index=pd.RangeIndex(1, years + 1, name="year"))
        has_prices = case.demand.has_prices
        system = {"years": float(years), **_distribution(yearly.ens_mwh_per_year.to_numpy())}
        tables = {
            "yearly": yearly if has_prices else yearly.drop(columns="cost_per_year"),
            "durations": _durations(sums, buses),
            "interruptions": _interruptions(_joined(self._listed), buses, processes),
        }
        if case.criterion_type.name == "dc":
            tables["overloads"] = overloads_table(case.grid, sums.overload_mwh / years)
        if case.criterion_type.name != "connectivity":
            system["lole_h_per_year"] = sums.system.mean[2]
            system["lole_std_error_h_per_year"] = sums.system.std_error[2]
            system["lolf_per_year"] = sums.loss_count / years
        return Indices(
            sums.count.mean,
            sums.hours.mean,
            sums.mwh.mean,
            sums.cost / years if has_prices else np.full(len(buses), np.nan),
            sums.contributions / years,
            float(sums.system.std_error[0]),
            float(sums.system.std_error[1]),
            {
                "failure_rate_std_error_per_year": sums.count.std_error,
                "unavailability_std_error_h_per_year": sums.hours.std_error,
                "ens_std_error_mwh_per_year": sums.mwh.std_error,
            },
            system,
            tables,
            warnings,
        )


def _joined(parts: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _distribution(mwh: Floats) -> dict[str, float]:
    found = {f"ens_p{percent}_mwh_per_year": float(np.percentile(mwh, percent)) for percent in _PERCENTS}
    # The year on the edge of the worst share counts in part.
    weight = np.clip(_WORST_SHARE * len(mwh) - np.arange(len(mwh)), 0, 1)
    return found | {"ens_worst_5_percent_mwh_per_year": float(np.average(-np.sort(-mwh), weights=weight))}


def _durations(sums: Sums, buses: Ints) -> pd.DataFrame:
    count = sums.count.total
    columns = {
        "interruptions": count.round().astype(np.int64),
        "mean_h": sums.hours.total / np.where(count > 0, count, np.nan),
    }
    weight, weighted_h = sums.duration_weight.toarray(), sums.duration_weighted_h.toarray()
    bin_mean_h, running = weighted_h / np.where(weight > 0, weight, np.nan), weight.cumsum(axis=1)
    for percent in _PERCENTS:
        reached = (running >= running[:, -1:] * percent / 100).argmax(axis=1)
        columns[f"p{percent}_h"] = bin_mean_h[np.arange(len(buses)), reached]
    columns["longest_h"] = np.where(count > 0, sums.longest_h, np.nan)
    return pd.DataFrame(columns, index=pd.Index(buses, name="bus"))


def _interruptions(listed: dict[str, np.ndarray], buses: Ints, processes: Processes) -> pd.DataFrame:
    process, cause = np.divmod(listed["column"], len(Cause))
    return pd.DataFrame({
        "bus": buses[listed["point"]],
        **{name: listed[name] for name in ("year", "start_h", "duration_h", "ens_mwh")},
        "element_type": np.append(processes.element_type, "none")[process],
        "element_index": np.append(processes.element_index, -1)[process],
        "cause": np.array(CAUSE_NAMES, object)[cause],
        "is_finished": listed["is_finished"],
    })  # fmt: skip
