"""Named alternatives against the base case, each by a full study."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import sum_by
from protrel.errors import Problem
from protrel.outages.causes import Cause
from protrel.planning.placing import listed, place, repeated_names
from protrel.planning.upgrade import Upgrade
from protrel.study.preparing import prepare
from protrel.study.result_tables import point_index
from protrel.study.runner import warn

_BASE = "base"


class Comparison(pd.DataFrame):  # type: ignore[misc]
    """A DataFrame of the alternatives. `load_points` has the MWh saved a year, bus × alternative."""

    _metadata: ClassVar[list[str]] = ["load_points"]
    load_points: pd.DataFrame


def compare(
    net: pandapowerNet,
    upgrades: Iterable[Upgrade] | Mapping[str, Upgrade | Iterable[Upgrade]],
    **settings: Any,
) -> Comparison:
    """What each upgrade saves, or each named set that goes together. The settings are those of `run`.

    A saving is negative where an alternative does harm. Within a set, a later upgrade overrides an earlier.
    """
    if isinstance(upgrades, Mapping):
        named = [(str(name), listed(members)) for name, members in upgrades.items()]
    else:
        named = [(upgrade.name, [upgrade]) for upgrade in listed(upgrades)]
    names = [name for name, _ in named]
    problems = repeated_names(names)
    for name, members in named:
        problems += repeated_names(member.name for member in members)
        if name == _BASE:
            problems += (
                Problem(f"the name {_BASE!r} is kept for the net as it is", "Rename it.", "upgrades"),
            )
    study = prepare(net, settings, problems)
    placed = place(study, [member for _, members in named for member in members])
    stops = np.cumsum([len(members) for _, members in named], dtype=int)
    found = study.solve(
        [
            study.case.with_figures(placed.grid_with(study.case.grid, range(stop - len(members), stop)))
            for stop, (_, members) in zip(stops, named, strict=True)
        ]
    )

    energy = np.array([indices.ens_mwh_per_year for indices in found])
    by_cause = np.array(
        [sum_by(i.contributions.indices % len(Cause), i.contributions.data, len(Cause)) for i in found]
    )
    cost = np.array([0.0, *(sum(member.cost for member in members) for _, members in named)])
    columns = {
        "ens_mwh_per_year": energy.sum(axis=1),
        "ens_saved_mwh_per_year": (energy[0] - energy).sum(axis=1),
        "ens_saved_std_error_mwh_per_year": np.array(
            [indices.saving_std_error_mwh_per_year for indices in found]
        ),
        "cost": cost,
    }
    if study.case.demand.has_prices:
        saved = np.array([(found[0].cost_per_year - indices.cost_per_year).sum() for indices in found])
        payback = np.divide(cost, saved, out=np.full(len(cost), np.inf), where=saved > 0)
        columns |= {
            "interruption_cost_saved_per_year": saved,
            "payback_years": np.append(np.nan, payback[1:]),
        }
    columns |= {
        f"{cause.name.lower()}_saved_mwh_per_year": by_cause[0, cause] - by_cause[:, cause] for cause in Cause
    }
    comparison = Comparison(columns, pd.Index([_BASE, *names], name="name"))
    comparison.load_points = pd.DataFrame((energy[0] - energy[1:]).T, point_index(study.case), names)
    warn([*(message for indices in found for message in indices.warnings), *placed.warnings])
    return comparison
