"""A method's arrays as the tables of a `Result`."""

from dataclasses import asdict, fields, replace

import numpy as np
import pandas as pd

from protrel.arrays import NONE, Floats, Ints, distinct, entry_rows, set_hashes, set_sizes, sum_by, table
from protrel.grid.circuits import Key
from protrel.grid.drawing import element_names
from protrel.grid.reading import Assumption
from protrel.methods.attribution import origins
from protrel.methods.case import Case
from protrel.methods.indices import Indices
from protrel.methods.registry import METHODS
from protrel.outages.causes import CAUSE_NAMES, Cause
from protrel.outages.fault_types import fault_types, neighbour_keys
from protrel.study.preparing import Prepared
from protrel.study.study_warnings import has_load_factor
from protrel.supply.restoration import Restoration
from protrel.tables.text import listing

_MINUTES_PER_HOUR = 60


def _three_indices(rate_per_year: Floats, hours: Floats) -> dict[str, Floats]:
    """Rate, mean duration and unavailability. What never happens lasts 0 h, and what never ends for ever."""
    duration = np.divide(hours, rate_per_year, out=np.where(hours > 0, np.inf, 0.0), where=rate_per_year > 0)
    return {
        "failure_rate_per_year": rate_per_year,
        "outage_time_h": duration,
        "unavailability_h_per_year": hours,
    }


def point_index(case: Case) -> pd.Index:
    """The bus index of each load point."""
    return pd.Index(case.grid.bus_index[case.grid.loads.point_buses], name="bus")


def load_point_table(case: Case, indices: Indices) -> pd.DataFrame:
    """A row for each load point."""
    columns = {"name": case.grid.bus_name[case.grid.loads.point_buses], "load_mw": case.demand.peak_mw}
    columns |= _three_indices(indices.rate_per_year, indices.unavailability_h_per_year)
    columns["ens_mwh_per_year"] = indices.ens_mwh_per_year
    if case.demand.has_prices:
        columns["interruption_cost_per_year"] = indices.cost_per_year
    return pd.DataFrame(columns | indices.point_columns, point_index(case))


def system_figures(case: Case, indices: Indices) -> pd.Series:
    """The totals, and the means over the customers."""
    demand = case.demand
    energy = indices.ens_mwh_per_year.sum()
    at = demand.point != NONE
    weights = case.customer_weights
    # A load factor is a mean, and the peak is then the load in the net.
    factors = np.maximum(demand.factors, 1) if has_load_factor(case) else demand.factors
    peak_mw = (factors @ sum_by(demand.series[at], demand.p_mw[at], factors.shape[1])).max()
    figures = {
        "ens_mwh_per_year": energy,
        "ens_std_error_mwh_per_year": indices.ens_std_error_mwh_per_year,
        "saifi_per_year": weights @ indices.rate_per_year,
        "saidi_h_per_year": weights @ indices.unavailability_h_per_year,
        "system_minutes": energy / peak_mw * _MINUTES_PER_HOUR if peak_mw > 0 else 0.0,
    }
    if "momentary_rate_per_year" in indices.point_columns:
        figures["maifi_per_year"] = weights @ indices.point_columns["momentary_rate_per_year"]
    if demand.has_prices:
        figures["interruption_cost_per_year"] = indices.cost_per_year.sum()
    return pd.Series(figures | indices.system, dtype=float, name="system")


def branch_table(study: Prepared) -> pd.DataFrame:
    """The paper's equivalent indices of each branch, per circuit."""
    grid = study.case.grid
    circuits = grid.circuits
    types = fault_types(grid, study.settings.switching_time_h)
    keys = {"element_type": circuits.element_type, "element_index": circuits.element_index}
    columns = {
        "name": element_names(study.net, circuits.element_type, circuits.element_index),
        "neighbours": pd.Series(neighbour_keys(grid), dtype=object),
        **{f"ft{number}_per_year": rate for number, rate in enumerate(types.rate_per_year, 1)},
        **_three_indices(types.rate_per_year.sum(axis=0), types.unavailability_h_per_year.sum(axis=0)),
    }
    rows = pd.DataFrame(keys | columns)[circuits.is_branch]
    return rows.drop_duplicates(list(keys)).set_index(list(keys)).sort_index()


def cut_set_table(study: Prepared) -> pd.DataFrame:
    """A row for each load point and minimal cut set, by bus, order and branches."""
    case = study.case
    cuts = case.cut_sets[set_sizes(case.cut_sets.members) <= case.max_order].tidy()
    first, number = distinct(set_hashes(cuts.members))
    sets = cuts.members[first]
    rate, hours = METHODS[study.settings.method].set_indices(case, sets)
    branches, place = _named_sets(case.grid.circuits.keys(), sets)
    order = np.lexsort((place[number], set_sizes(cuts.members), cuts.point))
    point = cuts.point[order]
    number = number[order]
    columns = {
        "bus": point_index(case)[point],
        "order": set_sizes(sets)[number],
        "branches": branches[number],
        **_three_indices(rate[number], hours[number]),
        "ens_mwh_per_year": hours[number] * case.demand.mean_mw[point],
    }
    if len(case.grid.ties):
        with_ties = Restoration(replace(case.grid, graph=case.grid.graph_with_ties))
        columns["bridged_by_tie"] = with_ties.bridges(cuts)[order]
    return pd.DataFrame(columns)


def _named_sets(keys: list[Key], sets: Ints) -> tuple[np.ndarray, Ints]:
    """Each padded set as a sorted tuple of its members' keys, and its place among the sets of its size."""
    key_rank, sorted_keys = pd.factorize(np.fromiter(keys, object, len(keys)), sort=True)
    ranks = np.sort(np.append(key_rank, len(keys))[sets], axis=1)
    sizes = set_sizes(sets)
    named = np.empty(len(sets), object)
    for size in np.unique(sizes):
        members = sorted_keys[ranks[sizes == size, :size]]
        named[sizes == size] = np.fromiter(zip(*members.T, strict=True), object, len(members))
    return named, np.argsort(np.lexsort(ranks.T[::-1]))


def contribution_table(case: Case, indices: Indices) -> pd.DataFrame:
    """A row for each load point, initiating element and cause, the largest first within each bus."""
    shares = indices.shares.ens_mwh_per_year
    element_type, element_index, cause = origins(case.space)
    kind, kinds = pd.factorize(element_type)
    first, number = distinct((element_index * len(kinds) + kind) * len(Cause) + cause)
    merged = table(entry_rows(shares), number[shares.indices], shares.data, (shares.shape[0], len(first)))
    merged.eliminate_zeros()
    order = np.lexsort((-merged.data, entry_rows(merged)))
    variable = first[merged.indices[order]]
    columns = {
        "bus": point_index(case)[entry_rows(merged)[order]],
        "element_type": element_type[variable],
        "element_index": element_index[variable],
        "cause": np.array(CAUSE_NAMES, object)[cause[variable]],
        "ens_mwh_per_year": merged.data[order],
    }
    return pd.DataFrame(columns)


def assumption_table(study: Prepared) -> pd.DataFrame:
    """A row for each default or guess."""
    grid = study.case.grid
    settings = study.settings
    found = list(grid.assumptions)
    if "switching_time_h" not in study.given and study.case.criterion_type.counts_network:
        text = f"a fault is isolated in {settings.switching_time_h:g} h"
        found.append(Assumption(text, "study", 1, "switching_time_h"))
    if settings.load_profile is None:
        text = "loads stay at their given power all year, which overstates the energy if that is their peak"
        found.append(Assumption(text, "load point", len(grid.loads.point_buses), "load_profile"))
    if not np.nansum(grid.loads.customers[study.case.demand.point != NONE]) > 0:
        text = "each load point counts as one customer in SAIFI and SAIDI"
        found.append(Assumption(text, "load point", len(grid.loads.point_buses), "customers"))
    if len(grid.unsupplied_buses):
        text = "a load with no supply in the intact network is kept out of all totals"
        found.append(Assumption(text, "load point", len(grid.unsupplied_buses), ""))
    if study.case.criterion_type.counts_network and (left_out := _not_counted(study.case)):
        found.append(Assumption(f"{listing(left_out)} are not counted", "study", 1, ""))
    return pd.DataFrame(map(asdict, found), columns=[field.name for field in fields(Assumption)])


def _not_counted(case: Case) -> list[str]:
    """The kinds of outage for which nothing is given."""
    outages = case.grid.branch_outages
    is_counted = {
        "temporary faults": outages.temporary_rate_per_year.any(),
        "common-mode outages": len(outages.common_modes),
        "maintenance outages": outages.maintenance_rate_per_year.any(),
        "storms": case.space.weather is not None,
        "failures of backup protection": case.grid.end_figures.backup_missed_prob.any(),
    }
    return [kind for kind, is_given in is_counted.items() if not is_given]
