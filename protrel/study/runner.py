"""The one call that runs a study."""

import warnings
from collections.abc import Iterable
from os import PathLike
from typing import Any, Unpack

from pandapower import pandapowerNet

from protrel.errors import AlreadyRaised, StudyWarning
from protrel.grid.drawing import drawing
from protrel.methods.indices import Indices
from protrel.study import result_tables as tables
from protrel.study.explaining.breakdown import Breakdown
from protrel.study.preparing import Prepared, prepare
from protrel.study.result import Result
from protrel.study.settings import RULES, SettingsDict, with_settings
from protrel.study.study_warnings import result_warnings


@with_settings
def run(net: pandapowerNet, **settings: Unpack[SettingsDict]) -> Result:
    """Compute how often and how long each load point loses supply, and the energy that this costs.

    The load-point table is also written to `net.res_load_point`; nothing else on the net changes.

    Args:
        net: A pandapower net, with any reliability data in its columns.
        **settings: How the study is run.

    Returns:
        The tables of the study. It prints as a summary.

    Raises:
        InputError: The settings, the net or a profile cannot be used. It lists every problem.

    Example:
        >>> import protrel
        >>> result = protrel.run(protrel.networks.rbts())
        >>> print(f"{result.system.ens_mwh_per_year:.1f}")
        258.7
    """
    study = prepare(net, settings)
    result = result_of(study, study.solve()[0])
    net["res_load_point"] = result.load_points.copy()
    warn(result.warnings)
    return result


def result_of(study: Prepared, indices: Indices) -> Result:
    """Every table of the net as it is."""
    case = study.case
    buses, links = drawing(study.net, case.grid)
    return Result(
        load_points=tables.load_point_table(case, indices),
        branches=tables.branch_table(study),
        cut_sets=tables.cut_set_table(study),
        contributions=tables.contribution_table(case, indices),
        system=tables.system_figures(case, indices),
        assumptions=tables.assumption_table(study),
        name=case.grid.name,
        settings=_plain_settings(study),
        warnings=(*indices.warnings, *result_warnings(case, indices, study.names), *study.warnings),
        _breakdown=Breakdown.of(case, indices, study.names),
        _study=None if case.criterion_type.counts_units else study.detached(),
        _buses=buses,
        _links=links,
        **indices.tables,
    )


def warn(messages: Iterable[str]) -> None:
    """Raise each message once as a `StudyWarning`, at the line that called a public function."""
    for message in dict.fromkeys(messages):
        if not isinstance(message, AlreadyRaised):
            warnings.warn(message, StudyWarning, stacklevel=3)


def _plain_settings(study: Prepared) -> dict[str, Any]:
    plain = {name: getattr(study.settings, name) for name in RULES}
    profile = study.settings.load_profile
    demand = study.case.demand
    if isinstance(profile, PathLike):
        plain["load_profile"] = str(profile)
    elif profile is not None and not isinstance(profile, str):
        plain["load_profile"] = f"{demand.hours:,} hours, mean factor {demand.factors.mean():.4g}"
    profile = study.settings.generation_profile
    if profile is not None:
        plain["generation_profile"] = (
            str(profile) if isinstance(profile, str | PathLike) else "a table of factors"
        )
    plain["criterion"] = study.case.criterion_type.name
    if plain["executor"] is not None:
        plain["executor"] = type(plain["executor"]).__name__
    return plain
