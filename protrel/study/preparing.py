"""A net and its settings, checked together and made ready for a method."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from os import PathLike
from typing import Any

from pandapower import pandapowerNet

from protrel.arrays import Ints
from protrel.errors import InputError, Problem, raise_if_any
from protrel.grid.columns import ELEMENT_TYPES
from protrel.grid.model import read_grid
from protrel.grid.names import Names
from protrel.grid.reading import NetReader
from protrel.grid.terminals import Figures
from protrel.methods.case import Case, Sampling
from protrel.methods.indices import Indices, Savings
from protrel.methods.momentary import momentary_rate_per_year
from protrel.methods.registry import METHODS, analytical_savings
from protrel.outages.changes import changes_of
from protrel.study.open_ties import OpenTies
from protrel.study.profiles import read_profiles
from protrel.study.settings import RULES, Described, Settings, check_settings
from protrel.study.source_warnings import source_warnings
from protrel.study.study_warnings import input_warnings
from protrel.supply.criterion import criterion_type
from protrel.supply.demand import demand_of
from protrel.supply.idle_sources import with_generation_profile
from protrel.tables.text import counted


@dataclass(frozen=True)
class Prepared:
    """A study that is ready to run."""

    net: pandapowerNet
    settings: Settings
    given: frozenset[str]  # the settings that are no defaults
    case: Case

    @property
    def sampling(self) -> Sampling:
        """The settings that concern sampling."""
        settings = self.settings
        return Sampling(
            settings.tolerance, settings.seed, settings.years, settings.workers, settings.executor
        )

    @cached_property
    def names(self) -> Names:
        """What the net's elements are called."""
        return Names(self.net)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a reader has to know, whatever the method."""
        of_sources = source_warnings(NetReader(self.net), self.case, self.names)
        # Whoever has set restoration to false has thought about the ties.
        ties = None if "restoration" in self.given else self.open_ties
        of_ties = ties.warnings(self.names) if ties else []
        return (*of_ties, *self.case.grid.warnings, *input_warnings(self.case, self.names), *of_sources)

    @cached_property
    def open_ties(self) -> OpenTies | None:
        """The ties that the study leaves open, if there are any."""
        return OpenTies.of(self.case)

    @cached_property
    def plain_settings(self) -> dict[str, Any]:
        """The settings as numbers and texts, which can be given to another study as they are."""
        plain = {name: getattr(self.settings, name) for name in RULES}
        demand = self.case.demand
        mean = f"{demand.factors.mean():.4g}"
        descriptions = {
            "load_profile": f"{counted(demand.hours, 'hour')}, mean factor {mean}",
            "generation_profile": "a table of factors",
        }
        if demand.factors.size == 1:
            descriptions["load_profile"] = f"a load factor of {mean}"
        for name, description in descriptions.items():
            if isinstance(plain[name], PathLike):
                plain[name] = str(plain[name])
            elif not isinstance(plain[name], str | Real | None):
                plain[name] = Described.of(copy.deepcopy(plain[name]), description)
        if not isinstance(plain["criterion"], str):
            plain["criterion"] = Described.of(plain["criterion"], self.case.criterion_type.name)
        if plain["executor"] is not None:  # it may be shut down by then, and changes no figure
            plain["executor"] = Described.of(None, type(plain["executor"]).__name__)
        return plain

    def detached(self) -> "Prepared":
        """A light copy that later changes to the net leave alone, for a result to keep."""
        net = pandapowerNet({kind: self.net[kind].copy() for kind in ELEMENT_TYPES})
        settings = replace(
            self.settings, workers=1, executor=None, load_profile=None, generation_profile=None
        )
        return replace(self, net=net, settings=settings, case=replace(self.case))

    def solve(self, others: Sequence[Case] = ()) -> list[Indices]:
        """The indices of the net as it is, then those of each other case. Samples are shared."""
        return self.solve_cases([self.case, *others])

    def solve_cases(self, cases: list[Case]) -> list[Indices]:
        """The indices of these cases by this study's method. Savings' errors are against the first."""
        method = METHODS[self.settings.method]
        raise_if_any(dict.fromkeys(problem for case in cases for problem in method.problems(case)))
        return list(map(_completed, cases, method.indices(cases, self.sampling)))

    def savings(self, case: Case, count: int, change: Ints, end: Ints, new: Figures) -> Savings:
        """What each of `count` changes saves alone. `change[i]` gives `end[i]` the figures `new[i]`."""
        if new.backup_missed_prob.any():
            case = case.with_figures(case.grid, with_backup=True)
        return analytical_savings(
            case, changes_of(case.grid, case.space, count, change, end, new), self.sampling
        )


def _completed(case: Case, indices: Indices) -> Indices:
    """A method's indices with what follows alike from those of every method."""
    cost = indices.cost_per_year + indices.rate_per_year * case.demand.cost_per_interruption
    columns = indices.point_columns
    if case.criterion_type.counts_network and case.grid.branch_outages.temporary_rate_per_year.any():
        columns = {"momentary_rate_per_year": momentary_rate_per_year(case)} | columns
    return replace(indices, cost_per_year=cost, point_columns=columns)


def prepare(net: pandapowerNet, given: Mapping[str, Any], problems: tuple[Problem, ...] = ()) -> Prepared:
    """The study, or one `InputError` for all that is wrong with the settings, the net and the profile."""
    settings, found = check_settings(given)
    found = [*problems, *found]
    criterion = criterion_type(settings.criterion)
    try:
        grid = read_grid(
            net,
            with_power=criterion.counts_units,
            with_impedances=criterion.counts_ratings,
            breakers=settings.breakers,
            disconnectors=settings.disconnectors,
            restoration=settings.restoration,
            perfect_protection=settings.perfect_protection,
            strict=settings.strict,
        )
        if not len(grid.loads.point_buses):
            remedy = "Check the switches, in_service and which units are sources."
            found.append(
                Problem("no load has a path to a source, even in the intact network", remedy, "load")
            )
    except InputError as error:
        found += error.problems
    if isinstance(net, pandapowerNet):
        try:
            profiles = read_profiles(net, settings)
        except InputError as error:
            found += [problem for problem in error.problems if str(problem) not in map(str, found)]
    raise_if_any(found)
    grid = replace(grid, warnings=(*grid.warnings, *profiles.warnings))
    criterion, grid = with_generation_profile(criterion, grid, profiles.generation)
    case = Case(
        grid,
        demand_of(grid, profiles.load, settings.load_scale, profiles.generation),
        criterion,
        settings.max_order,
        settings.switching_time_h,
        settings.storms_per_year,
        settings.storm_time_h,
    )
    raise_if_any(METHODS[settings.method].problems(case))
    return Prepared(net, settings, frozenset(given), case)
