"""The one call that runs a study."""

import warnings
from collections.abc import Iterable
from os import PathLike
from typing import Any

from pandapower import pandapowerNet

from protrel.errors import StudyWarning
from protrel.grid.drawing import drawing, element_names
from protrel.methods.indices import Indices
from protrel.study import result_tables as tables
from protrel.study.preparing import Prepared, prepare
from protrel.study.result import Result
from protrel.study.settings import RULES


def run(net: pandapowerNet, **settings: Any) -> Result:
    """How often and how long each load point loses supply, and the energy that this costs.

    The load-point table is also written to `net.res_load_point`; nothing else on the net changes.

    Settings, with their defaults:
        method="analytical": or "naveen-sankar", "monte-carlo"
        criterion="connectivity": or "dc", "capacity"
        max_order=4, switching_time_h=2, perfect_protection=False, breakers="auto" (or "drawn")
        load_profile=None, strict=False
        tolerance=0.01, seed=0, years=None, workers=1, executor=None: for what is sampled
    """
    study = prepare(net, settings)
    result = result_of(study, study.solve([])[0])
    net["res_load_point"] = result.load_points.copy()
    warn(result.warnings)
    return result


def result_of(study: Prepared, indices: Indices) -> Result:
    """Every table of the net as it is."""
    case = study.case
    buses, links = drawing(study.net, case.grid)
    kinds, numbers = study.events.processes.element_type, study.events.processes.element_index
    keys = zip(kinds.tolist(), numbers.tolist(), strict=True)
    return Result(
        load_points=tables.load_point_table(case, indices),
        branches=tables.branch_table(study),
        cut_sets=tables.cut_set_table(study),
        contributions=tables.contribution_table(case, study.events, indices),
        system=tables.system_figures(case, indices),
        assumptions=tables.assumption_table(study),
        name=case.grid.name,
        settings=_plain_settings(study),
        warnings=(*indices.warnings, *study.warnings),
        _names=dict(zip(keys, element_names(study.net, kinds, numbers), strict=True)),
        _buses=buses,
        _links=links,
        **indices.tables,
    )


def warn(messages: Iterable[str]) -> None:
    """Raise each message once as a `StudyWarning`, at the line that called a public function."""
    for message in dict.fromkeys(messages):
        warnings.warn(message, StudyWarning, stacklevel=3)


def _plain_settings(study: Prepared) -> dict[str, Any]:
    plain = {name: getattr(study.settings, name) for name in RULES}
    profile, demand = study.settings.load_profile, study.case.demand
    if isinstance(profile, PathLike):
        plain["load_profile"] = str(profile)
    elif profile is not None and not isinstance(profile, str):
        plain["load_profile"] = f"{demand.hours:,} hours, mean factor {demand.factors.mean():.4g}"
    if plain["executor"] is not None:
        plain["executor"] = type(plain["executor"]).__name__
    return plain
