"""A net and its settings, checked together and made ready for a method."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pandapower import pandapowerNet

from protrel.arrays import Floats
from protrel.errors import InputError, Problem, printable, raise_if_any
from protrel.grid.load_profile import load_factors
from protrel.grid.model import Grid, read_grid
from protrel.methods.indices import Case, Indices, Sampling, Savings
from protrel.outages.changes import Changes
from protrel.outages.events import Events, build_events
from protrel.study.settings import Settings, check_settings
from protrel.supply.demand import demand_of
from protrel.tables.text import first_few

_MOST_BUSES_NAMED = 20


@dataclass(frozen=True)
class Prepared:
    """A study that is ready to run."""

    net: pandapowerNet
    settings: Settings
    given: frozenset[str]  # the settings that are no defaults
    case: Case

    @cached_property
    def events(self) -> Events:
        """The events of the net as it is."""
        return self.events_of(self.case.grid)

    @property
    def sampling(self) -> Sampling:
        """The settings that concern sampling."""
        settings = self.settings
        return Sampling(
            settings.tolerance, settings.seed, settings.years, settings.workers, settings.executor
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a reader has to know, whatever the method."""
        grid = self.case.grid
        if not len(grid.unsupplied_buses):
            return grid.warnings
        named = [
            f"bus {grid.bus_index[bus]}"
            + (f" ({printable(name)})" if isinstance(name := grid.bus_name[bus], str) and name else "")
            for bus in grid.unsupplied_buses
        ]
        places = first_few(named, _MOST_BUSES_NAMED)
        return (
            *grid.warnings,
            f"The load at {places} has no supply even in the intact network, and is kept out of all totals.",
        )

    def events_of(self, grid: Grid) -> Events:
        """The events of this grid with other protection figures."""
        return build_events(grid, self.settings.switching_time_h)

    def solve(self, others: list[Grid]) -> list[Indices]:
        """The indices of the net as it is, then with each other grid's protection. Samples are shared."""
        alternatives, settings = [self.events, *map(self.events_of, others)], self.settings
        # Each method is loaded when it is asked for, so that a plain study starts no solver.
        if settings.method == "monte-carlo":
            from protrel.methods.monte_carlo import simulate

            return simulate(self.case, alternatives, self.sampling)
        if settings.method == "naveen-sankar":
            from protrel.methods.naveen_sankar import NaveenSankar

            return [
                NaveenSankar(grid, events, settings.switching_time_h, settings.perfect_protection).indices(
                    self.case
                )
                for grid, events in zip([self.case.grid, *others], alternatives, strict=True)
            ]
        if settings.criterion == "connectivity":
            from protrel.methods.connectivity import connectivity_indices

            return connectivity_indices(self.case, alternatives)
        from protrel.methods.adequacy import adequacy_indices

        return adequacy_indices(self.case, alternatives, self.sampling)

    def savings(self, events: Events, changes: Changes) -> Savings:
        """What each change of these events would save alone, by the analytical method."""
        if not changes.count:
            return Savings(np.zeros(0), np.zeros(0))
        if self.settings.criterion == "connectivity":
            from protrel.methods.connectivity import connectivity_savings

            return Savings(connectivity_savings(self.case, events, changes), np.zeros(changes.count))
        from protrel.methods.adequacy import adequacy_savings

        return adequacy_savings(self.case, events, changes, self.sampling)


def prepare(net: pandapowerNet, given: Mapping[str, Any], problems: tuple[Problem, ...] = ()) -> Prepared:
    """The study, or one `InputError` for all that is wrong with the settings, the net and the profile."""
    settings, found = check_settings(given)
    found = [*problems, *found]
    factors: Floats | None = None
    try:
        grid = read_grid(
            net,
            criterion=settings.criterion,
            breakers=settings.breakers,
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
            factors = load_factors(settings.load_profile, net)
        except InputError as error:
            found += error.problems
    raise_if_any(found)
    case = Case(grid, demand_of(grid, factors), settings.criterion, settings.max_order)
    return Prepared(net, settings, frozenset(given), case)
