"""Upgrades as new figures at the branch ends of a study's grid. The user's net is never touched."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from protrel.arrays import Floats, Ints
from protrel.errors import InputError, Problem, printable, raise_if_any
from protrel.fitting.choosing import Choice
from protrel.fitting.hardware_figures import comparison_warnings
from protrel.fitting.terminals import Fitter
from protrel.grid.model import Grid
from protrel.grid.terminals import Figures
from protrel.methods.indices import Savings
from protrel.planning.upgrade import Upgrade, terminal_ends
from protrel.relays.parameters import placed
from protrel.study.preparing import Prepared
from protrel.tables.text import first_few

_FIELDS = tuple(field.name for field in fields(Figures))
_MOST_NAMED = 5


@dataclass(frozen=True)
class Placed:
    """Entries of upgrade, branch end and figures, which are NaN where the upgrade says nothing."""

    count: int
    upgrade: Ints
    end: Ints
    figures: Floats  # field × entry
    warnings: tuple[str, ...]

    def grid_with(self, grid: Grid, chosen: Iterable[int]) -> Grid:
        """The grid with these upgrades fitted one after the other."""
        values = _stacked(grid.end_figures)
        for upgrade in chosen:
            at = slice(*np.searchsorted(self.upgrade, [upgrade, upgrade + 1]))
            values[:, self.end[at]] = _filled(self.figures[:, at], values[:, self.end[at]])
        return replace(grid, end_figures=Figures(*values))

    def savings(self, study: Prepared, beside: Sequence[int] = ()) -> Savings:
        """What each upgrade saves at its terminals, while those `beside` it are fitted at all others."""
        grid = self.grid_with(study.case.grid, beside)
        old = _stacked(study.case.grid.end_figures)[:, self.end]
        new, change, end = _filled(self.figures, old), self.upgrade, self.end
        if beside:  # each is measured against a change that takes its terminals back to what they were
            new, change, end = np.hstack([new, old]), np.append(change, change + self.count), np.tile(end, 2)
        case = study.case.with_figures(grid)
        found = study.savings(case, self.count * (1 + bool(beside)), change, end, Figures(*new))
        if not beside:
            return found
        saved, taken_back = np.split(found.ens_mwh_per_year, 2)
        return Savings(
            saved - taken_back,
            np.hypot(*np.split(found.std_error_mwh_per_year, 2)),
            np.subtract(*np.split(found.cost_per_year, 2)),
            np.hypot(*np.split(found.cost_std_error_per_year, 2)),
        )


def _stacked(figures: Figures) -> Floats:
    return np.array(list(vars(figures).values()))


def _filled(new: Floats, old: Floats) -> Floats:
    return np.where(np.isnan(new), old, new)


def listed(upgrades: object) -> list[Upgrade]:
    """One upgrade or several, as a list."""
    found: list[Any] = (
        list(upgrades) if isinstance(upgrades, Iterable) and not isinstance(upgrades, str) else [upgrades]
    )
    for entry in found:
        if not isinstance(entry, Upgrade):
            remedy = "Give a list of protrel.Upgrade(name, protection, …)."
            raise InputError(Problem("this is no upgrade", remedy, "upgrades", value=type(entry).__name__))
    return found


def repeated_names(names: Iterable[str]) -> tuple[Problem, ...]:
    """A problem for each name that two upgrades have."""
    twice = (name for name, count in Counter(names).items() if count > 1)
    return tuple(Problem(f"two upgrades are named {name!r}", "Rename one.", "upgrades") for name in twice)


def place(study: Prepared, upgrades: Sequence[Upgrade]) -> Placed:
    """The ends and figures of each upgrade, or one `InputError` for all that name unknown elements."""
    fitter, ends_of = Fitter(study.net), terminal_ends(study.case.grid)
    indices = {kind: study.net[kind].index.tolist() for kind in {kind for kind, _, _ in ends_of}}
    problems: list[Problem] = []
    entries: list[tuple[int, int]] = []
    figures: list[list[float]] = []
    for number, upgrade in enumerate(upgrades):
        try:
            choice = Choice(upgrade.element_type, upgrade.element_index, upgrade.side)
            for (kind, side), rows in fitter.ends(choice).items():
                for row in rows if kind in indices else ():
                    if ends := ends_of.get((kind, indices[kind][row], side)):
                        given = fitter.figures(upgrade.protection, kind, row)
                        entries += [(number, end) for end in ends]
                        figures += [[given.get(name, np.nan) for name in _FIELDS]] * len(ends)
        except InputError as error:
            problems += placed(error.problems, f"upgrade {upgrade.name!r}")
    raise_if_any(problems)
    owner, end = np.array(entries, np.int64).reshape(-1, 2).T
    values, warnings = np.array(figures).reshape(-1, len(_FIELDS)).T, []
    if idle := [repr(upgrades[number].name) for number in np.setdiff1d(np.arange(len(upgrades)), owner)]:
        names = first_few(idle, _MOST_NAMED)
        warnings.append(printable(f"No terminal in service gets the upgrade {names}, so it saves nothing."))
    if study.settings.perfect_protection:
        values = np.full(values.shape, np.nan)
        warnings.append("With perfect_protection no upgrade saves anything.")
    else:
        protections = [upgrade.protection for upgrade in upgrades]
        new = values[_FIELDS.index("missed_trip_prob")]
        old = study.case.grid.end_figures.missed_trip_prob[end]
        warnings += comparison_warnings(study.net, protections, owner, new, old)
    return Placed(len(upgrades), owner, end, values, (*warnings, *study.warnings))
