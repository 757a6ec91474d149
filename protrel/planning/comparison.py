"""Named alternatives against the base case, each by a full study."""

from typing import ClassVar, Unpack

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import Floats, sum_by
from protrel.errors import printable
from protrel.methods.case import Case
from protrel.methods.indices import Indices
from protrel.outages.causes import Cause
from protrel.planning.alternatives import Alternatives, Named, read_alternatives
from protrel.planning.discounting import Discounting, check_discounting
from protrel.planning.money import COST_SAVED, require_prices
from protrel.planning.objective import loss_of
from protrel.planning.placing import lined_up
from protrel.study.basis import basis_of
from protrel.study.result_tables import point_index
from protrel.study.runner import warn
from protrel.study.settings import SettingsDict, with_settings
from protrel.study.study_warnings import result_warnings


class Comparison(pd.DataFrame):  # type: ignore[misc]
    """A DataFrame of the alternatives.

    Attributes:
        load_points: The MWh saved a year, bus × alternative.
    """

    _metadata: ClassVar[list[str]] = ["load_points"]
    load_points: pd.DataFrame


@with_settings
def compare(
    net: pandapowerNet,
    upgrades: Named,
    discount_rate: float | None = None,
    life_years: float | None = None,
    **settings: Unpack[SettingsDict],
) -> Comparison:
    """Find what each upgrade or project saves, by a full study of each.

    Args:
        net: The network as it is. It is not changed.
        upgrades: Upgrades and projects, each an alternative by itself; or a mapping from a name to several
            that go together. Within a set the projects are built first, and a later upgrade overrides an
            earlier one.
        discount_rate: A fraction a year, such as 0.05. With `life_years` it adds `net_present_value` and
            `benefit_cost_ratio`: the cost falls now, and the same saving at the end of each year.
        life_years: For how many years the saving is counted. An upgrade or project with a `life_years` of its
            own is renewed when that ends, and credited for the life that it has left at the end of the study.
            The column `present_cost` then has its cost with both.
        **settings: Those of `run`.

    Returns:
        A row "base" and one for each alternative. A saving is negative where an alternative does harm.
        The attribute `load_points` has the energy saved at each bus.

    Raises:
        InputError: The net, a setting, an upgrade or a project is wrong, or discounting is asked for and no
            load has a cost.

    Example:
        >>> import pandapower as pp
        >>> import protrel
        >>> def build(net):
        ...     pp.create_line_from_parameters(net, 5, 6, 50, 0.25, 1.3, 0, 0.18)
        >>> relays = protrel.Upgrade("relays", protrel.Protection(missed_trip_prob=0.002))
        >>> table = protrel.compare(protrel.networks.rbts(), [relays, protrel.Project("line", build)])
        >>> table.ens_saved_mwh_per_year.idxmax()
        'line'
    """
    discounting, problems = check_discounting(discount_rate, life_years)
    alternatives = read_alternatives(net, upgrades, settings, problems)
    if discounting:
        require_prices(alternatives.base.case, "the net present value")
    cases = lined_up([member.case for member in alternatives.members])
    found = alternatives.base.solve_cases(cases)

    losses = [loss_of(indices) for indices in found]
    savings = [losses[0] - loss for loss in losses]
    columns = {
        "ens_mwh_per_year": np.array([loss.ens_mwh_per_year for loss in losses]),
        "ens_saved_mwh_per_year": np.array([saving.ens_mwh_per_year for saving in savings]),
        "ens_saved_std_error_mwh_per_year": np.array([one.saving_std_error_mwh_per_year for one in found]),
        "cost": alternatives.costs,
    }
    if cases[0].demand.has_prices:
        saved = np.array([saving.cost_per_year for saving in savings])
        columns |= _money_columns(alternatives, saved, discounting)
    by_cause = np.array([_energy_by_cause(case, one) for case, one in zip(cases, found, strict=True)])
    for cause in Cause:
        columns[f"{cause.name.lower()}_saved_mwh_per_year"] = by_cause[0, cause] - by_cause[:, cause]
    comparison = Comparison(columns, alternatives.index)
    comparison.load_points = _saved_by_bus(alternatives, found)
    # A method's warning is about the same for each alternative, so the first stands for all.
    warnings = (
        *next((indices.warnings for indices in found if indices.warnings), ()),
        *alternatives.warnings,
        *alternatives.unused_life_warnings(discounting),
        *alternatives.unseen_warnings(
            columns["ens_mwh_per_year"], columns["ens_saved_std_error_mwh_per_year"]
        ),
        *_result_warnings(alternatives, found),
    )
    comparison.attrs.update(currency=alternatives.base.settings.currency, warnings=warnings)
    comparison.attrs.update(
        basis=basis_of(alternatives.base), discount_rate=discount_rate, life_years=life_years
    )
    comparison.attrs["own_lives"] = alternatives.own_lives
    warn(warnings)
    return comparison


def _result_warnings(alternatives: Alternatives, found: list[Indices]) -> list[str]:
    """What `run` would warn of, such as a double circuit with no common mode: now, or with a project."""
    base = alternatives.base
    known = result_warnings(base.case, found[0], base.names)
    warnings = list(known)
    for member, indices in zip(alternatives.members, found, strict=True):
        if member.network is base:
            continue
        for message in result_warnings(member.case, indices, member.network.names):
            if message not in known:
                known.append(message)
                warnings.append(printable(f"With {member.name!r}: {message}"))
    return warnings


def _money_columns(
    alternatives: Alternatives, saved: Floats, discounting: Discounting | None
) -> dict[str, Floats]:
    cost = alternatives.costs
    payback = np.divide(cost, saved, out=np.full(len(cost), np.inf), where=saved > 0)
    columns = {COST_SAVED: saved, "payback_years": np.append(np.nan, payback[1:])}
    if discounting:
        benefit = saved * discounting.annuity_factor
        present_cost = alternatives.present_costs(discounting)
        if alternatives.own_lives:
            columns["present_cost"] = present_cost
        columns["net_present_value"] = benefit - present_cost
        with np.errstate(divide="ignore", invalid="ignore"):  # what is free has an infinite ratio, or none
            columns["benefit_cost_ratio"] = benefit / present_cost
    return columns


def _energy_by_cause(case: Case, indices: Indices) -> Floats:
    """What the intact network sheds counts under generation, as in `contributions`."""
    shares = indices.shares.ens_mwh_per_year
    return sum_by(np.append(case.space.cause, Cause.GENERATION)[shares.indices], shares.data, len(Cause))


def _saved_by_bus(alternatives: Alternatives, found: list[Indices]) -> pd.DataFrame:
    """Load points are matched by bus. One that an alternative lacks loses nothing there."""
    by_bus = [
        pd.Series(indices.ens_mwh_per_year, point_index(member.case))
        for member, indices in zip(alternatives.members, found, strict=True)
    ]
    energy = pd.concat(by_bus, axis=1, keys=alternatives.index.tolist()).sort_index().fillna(0.0)
    return energy.iloc[:, 1:].rsub(energy.iloc[:, 0], axis=0)
