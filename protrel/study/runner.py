"""The one call that runs a study."""

import warnings
from collections.abc import Iterable
from typing import Unpack

from pandapower import pandapowerNet

from protrel.errors import AlreadyRaised, StudyWarning
from protrel.grid.drawing import drawing
from protrel.methods.indices import Indices
from protrel.study import result_tables as tables
from protrel.study.basis import basis_of
from protrel.study.explaining.breakdown import Breakdown
from protrel.study.open_ties import is_tie_warning
from protrel.study.preparing import Prepared, prepare
from protrel.study.result import Result
from protrel.study.settings import SettingsDict, with_settings
from protrel.study.study_warnings import result_warnings


@with_settings
def run(net: pandapowerNet, **settings: Unpack[SettingsDict]) -> Result:
    """Compute how often and how long each load point loses supply, and the energy that is lost.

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
    messages = (*indices.warnings, *result_warnings(case, indices, study.names), *study.warnings)
    return Result(
        load_points=tables.load_point_table(case, indices),
        branches=tables.branch_table(study),
        cut_sets=tables.cut_set_table(study),
        contributions=tables.contribution_table(case, indices),
        system=tables.system_figures(case, indices),
        assumptions=tables.assumption_table(study),
        name=case.grid.name,
        settings=dict(study.plain_settings),
        warnings=tuple(sorted(messages, key=lambda message: not is_tie_warning(message))),
        _breakdown=Breakdown.of(case, indices, study.names),
        _study=None if case.criterion_type.counts_units else study.detached(),
        _basis=basis_of(study),
        _open_ties=study.open_ties,
        _buses=buses,
        _links=links,
        **indices.tables,
    )


def warn(messages: Iterable[str]) -> None:
    """Raise each message once as a `StudyWarning`, at the line that called a public function."""
    for message in dict.fromkeys(messages):
        if not isinstance(message, AlreadyRaised):
            warnings.warn(message, StudyWarning, stacklevel=3)
