"""Upgrades as new figures at the branch ends of a study's grid. The user's net is never touched."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from protrel.arrays import Floats, Ints
from protrel.errors import InputError, Problem, printable, raise_if_any
from protrel.fitting.hardware_figures import comparison_warnings
from protrel.fitting.terminals import Fitter
from protrel.grid.terminals import Figures
from protrel.methods.case import Case
from protrel.methods.indices import Savings
from protrel.planning.terminals import terminal_ends
from protrel.planning.upgrade import Upgrade, terminals_of
from protrel.relays.parameters import placed
from protrel.study.preparing import Prepared
from protrel.tables.text import first_few

_FIELDS = tuple(field.name for field in fields(Figures))
_MOST_NAMED = 5


@dataclass(frozen=True)
class PlacedUpgrades:
    """Entries of upgrade, branch end and figures, which are NaN where the upgrade says nothing."""

    study: Prepared
    count: int
    upgrade: Ints
    end: Ints
    figures: Floats  # field × entry
    warnings: tuple[str, ...]
    problems: dict[int, list[Problem]]  # by upgrade, where it names what this net does not have

    @property
    def idle(self) -> set[int]:
        """The upgrades that no terminal gets."""
        return set(range(self.count)) - set(self.upgrade.tolist())

    def check(self) -> None:
        """Raise one `InputError` for all the upgrades that name what the net does not have."""
        raise_if_any(problem for problems in self.problems.values() for problem in problems)

    def case_with(self, chosen: Iterable[int]) -> Case:
        """The study's case with these upgrades fitted one after the other."""
        case = self.study.case
        values = _stacked(case.grid.end_figures)
        for upgrade in chosen:
            at = slice(*np.searchsorted(self.upgrade, [upgrade, upgrade + 1]))
            values[:, self.end[at]] = _filled(self.figures[:, at], values[:, self.end[at]])
        return case.with_figures(replace(case.grid, end_figures=Figures(*values)))

    def case_with_highest(self) -> Case:
        """The study's case with each figure at the highest that it has, with any upgrade or none."""
        case = self.study.case
        values = _stacked(case.grid.end_figures)
        np.fmax.at(values.T, self.end, self.figures.T)
        # Backup that always fails would rule out the failures that it clears.
        backup = _FIELDS.index("backup_missed_prob")
        values[backup] = values[backup].clip(0, 0.9)
        return case.with_figures(replace(case.grid, end_figures=Figures(*values)))

    def savings(self, beside: Sequence[int] = ()) -> Savings:
        """What each upgrade saves at its terminals, while those `beside` it are fitted at all others."""
        study = self.study
        old = _stacked(study.case.grid.end_figures)[:, self.end]
        new = _filled(self.figures, old)
        if not beside:
            return study.savings(study.case, self.count, self.upgrade, self.end, Figures(*new))
        # Each is measured against a second change, which takes its terminals back to what they were.
        found = study.savings(
            self.case_with(beside),
            2 * self.count,
            np.append(self.upgrade, self.upgrade + self.count),
            np.tile(self.end, 2),
            Figures(*np.hstack([new, old])),
        )
        return Savings(
            np.subtract(*np.split(found.ens_mwh_per_year, 2)),
            np.hypot(*np.split(found.std_error_mwh_per_year, 2)),
            np.subtract(*np.split(found.cost_per_year, 2)),
            np.hypot(*np.split(found.cost_std_error_per_year, 2)),
        )


def _stacked(figures: Figures) -> Floats:
    return np.array(list(vars(figures).values()))


def _filled(new: Floats, old: Floats) -> Floats:
    return np.where(np.isnan(new), old, new)


def place(study: Prepared, upgrades: Sequence[Upgrade]) -> PlacedUpgrades:
    """The ends and figures of each upgrade on this study's net."""
    fitter = Fitter(study.net)
    ends_of = terminal_ends(study.case.grid)
    indices = {kind: study.net[kind].index.tolist() for kind in {kind for kind, _, _ in ends_of}}
    problems: dict[int, list[Problem]] = {}
    owners: list[int] = []
    all_ends: list[int] = []
    figures: list[list[float]] = []
    for number, upgrade in enumerate(upgrades):
        try:
            for (kind, side), rows in fitter.ends(terminals_of(upgrade)).items():
                if kind not in indices:
                    continue
                for row in rows:
                    if ends := ends_of.get((kind, indices[kind][row], side)):
                        given = fitter.figures(upgrade.protection, kind, row)
                        owners += [number] * len(ends)
                        all_ends += ends
                        figures += [[given.get(name, np.nan) for name in _FIELDS]] * len(ends)
        except InputError as error:
            problems[number] = placed(error.problems, f"upgrade {upgrade.name!r}")
    owner = np.array(owners, np.int64)
    end = np.array(all_ends, np.int64)
    values = np.array(figures).reshape(-1, len(_FIELDS)).T
    if study.settings.perfect_protection:
        values = np.full(values.shape, np.nan)
        warnings = ["With perfect_protection no upgrade saves anything."] if upgrades else []
    elif not study.case.criterion_type.counts_network:
        message = (
            f"The criterion {study.settings.criterion!r} ignores the network, so no upgrade saves anything."
        )
        warnings = [message] if upgrades else []
    else:
        protections = [upgrade.protection for upgrade in upgrades]
        new = values[_FIELDS.index("missed_trip_prob")]
        old = study.case.grid.end_figures.missed_trip_prob[end]
        warnings = comparison_warnings(study.net, protections, owner, new, old)
    return PlacedUpgrades(study, len(upgrades), owner, end, values, tuple(warnings), problems)


def idle_warnings(names: Iterable[str]) -> list[str]:
    """A warning for the upgrades that no terminal gets, if there are any."""
    shown = first_few([repr(name) for name in dict.fromkeys(names)], _MOST_NAMED)
    if not shown:
        return []
    return [printable(f"No terminal in service gets the upgrade {shown}, so it saves nothing.")]


def lined_up(cases: Sequence[Case]) -> list[Case]:
    """The cases, all listing missed backups if any has them, so that they can share their samples."""
    has_backup = [bool(case.grid.end_figures.backup_missed_prob.any()) for case in cases]
    if all(has_backup) or not any(has_backup):
        return list(cases)
    return [case.with_figures(case.grid, with_backup=True) for case in cases]
