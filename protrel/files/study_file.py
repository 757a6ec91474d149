"""A study file: a network with its data and protection, the settings, and the upgrades to weigh."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from pandapower import pandapowerNet

from protrel.errors import InputError, Problem, raise_if_any, suggest
from protrel.files.data_table import apply_data
from protrel.files.networks.converting import warn_about
from protrel.files.networks.sources import is_network_name, load_network
from protrel.files.overriding import warning_of_overrides
from protrel.files.study_schema import FitKeys, StudyKeys, entry_place, read_keys
from protrel.fitting.choosing import Choice
from protrel.fitting.fit_log import fit_log
from protrel.fitting.terminals import Fitter, set_protection
from protrel.grid.columns import BRANCH_TYPES
from protrel.grid.element_names import ElementNames, warn_of_indices
from protrel.grid.load_profile import RTS_PROFILE
from protrel.planning.upgrade import Upgrade
from protrel.relays.parameters import placed
from protrel.relays.specs import Model, build_models
from protrel.study.settings import check_settings
from protrel.tables.headers import SharedColumns

_TERMINAL_KEYS = ("element_type", "element_index", "side")
_LOG_KEYS = ("first_day", "last_day")


@dataclass(frozen=True, eq=False)
class Study:
    """What a study file says, ready for `run`, `compare`, `rank` and `plan`."""

    net: pandapowerNet  # with the data read, and the relay models and logs fitted
    settings: dict[str, Any]  # keyword arguments
    upgrades: list[Upgrade]
    alternatives: dict[str, list[Upgrade]]  # each upgrade alone, then the named combinations
    options: dict[str, tuple[Model, float]]  # what any terminal may be given, and its price there
    budget: float | None


def read_study(
    path: str | PathLike[str],
    more_data: Iterable[str | PathLike[str]] = (),
    breakers: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Study:
    """The study in a TOML file, whose paths are relative to itself.

    `more_data` is read after the file's own data and before anything is fitted, since a relay model's
    figures depend on the fault rates. `breakers` replaces the file's setting, also for fitting logs.
    `columns` adds to the file's own mapping of headers.
    """
    path = Path(path)
    keys = read_keys(path)
    keys = keys.model_copy(update={"columns": SharedColumns({**keys.columns, **(columns or {})})})
    given = keys.settings if breakers is None else keys.settings | {"breakers": breakers}
    settings, bad_settings = check_settings(given)
    problems = [*placed(bad_settings, str(path)), *_loose_ends(keys, path)]
    with _collecting(problems, str(path)):
        models = build_models(keys.relays, path.parent)
    data = []
    with _collecting(problems):
        net = load_network(keys.network if is_network_name(keys.network) else _beside(path, keys.network))
        for table in (*(_beside(path, name) for name in keys.data), *more_data):
            with _collecting(problems):
                data.append(apply_data(net, table, keys.columns))
    raise_if_any(problems)

    for position, fit in enumerate(keys.fit):
        place = entry_place(path, "fit", position)
        with _collecting(problems, place), warning_of_overrides(net, data, place):
            _fit(net, fit, models, path, settings.breakers)
    upgrades = {}
    fitter = Fitter(net)
    for position, entry in enumerate(keys.upgrades):
        with _collecting(problems, entry_place(path, "upgrades", position)):
            terminals = entry.element_type, entry.element_index, entry.side
            fitter.ends(Choice(*terminals))  # refuses terminals that the net does not have
            upgrades[entry.name] = Upgrade(entry.name, models[entry.relay], *terminals, entry.cost)
    raise_if_any(problems)
    warn_of_indices(
        net, _given_by_index(keys, fitter, net), str(path), "To be sure, give element_index the name."
    )
    _warn_of_upgrades_named_as_branches(keys, net, path)
    members = {name: [name] for name in upgrades} | keys.alternatives
    return Study(
        net=net,
        settings=_with_paths(given, path),
        upgrades=list(upgrades.values()),
        alternatives={name: [upgrades[member] for member in names] for name, names in members.items()},
        options={option.name: (models[option.relay], option.price_per_terminal) for option in keys.options},
        budget=keys.budget,
    )


@contextmanager
def _collecting(problems: list[Problem], place: str | None = None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems += placed(error.problems, place) if place else error.problems


def _beside(study: Path, name: str) -> Path:
    return study.parent / name.replace("\\", "/")  # a file written on Windows runs anywhere


def _with_paths(settings: Mapping[str, Any], path: Path) -> dict[str, Any]:
    paths = {
        name: _beside(path, profile).absolute()
        for name in ("load_profile", "generation_profile")
        if isinstance(profile := settings.get(name), str) and profile != RTS_PROFILE
    }
    return {**settings, **paths}


def _fit(net: pandapowerNet, fit: FitKeys, models: Mapping[str, Model], path: Path, breakers: str) -> None:
    if fit.relay is not None:
        set_protection(net, models[fit.relay], fit.element_type, fit.element_index, fit.side)
    elif fit.log is not None:
        fit_log(net, _beside(path, fit.log), fit.first_day, fit.last_day, breakers=breakers)


def _given_by_index(keys: StudyKeys, fitter: Fitter, net: pandapowerNet) -> Iterator[tuple[str, int]]:
    for entry in (*keys.fit, *keys.upgrades):
        if indices := [one for one in entry.element_index or () if isinstance(one, int)]:
            for (kind, _), rows in fitter.ends(Choice(entry.element_type, indices, entry.side)).items():
                yield from ((kind, index) for index in net[kind].index[rows].tolist())


def _warn_of_upgrades_named_as_branches(keys: StudyKeys, net: pandapowerNet, path: Path) -> None:
    names = ElementNames(net)
    for position, entry in enumerate(keys.upgrades):
        if entry.element_index is None and names.find(BRANCH_TYPES, entry.name):
            warn_about(
                entry_place(path, "upgrades", position),
                f"its name is only a label, so it applies to every {entry.element_type or 'branch'}. "
                f"For that one alone, add element_index = {entry.name!r}.",
            )


def _loose_ends(keys: StudyKeys, path: Path) -> Iterator[Problem]:
    """Names that lead nowhere or are given twice, and keys that do not go together."""
    for heading in ("fit", "upgrades", "options"):
        for position, entry in enumerate(getattr(keys, heading)):
            place = entry_place(path, heading, position)
            if entry.relay is not None and entry.relay not in keys.relays:
                remedy = suggest(entry.relay, keys.relays) if keys.relays else "Define it as [relays.NAME]."
                yield Problem(f"no relay model is named {entry.relay!r}", remedy, place)
            if heading == "fit":
                yield from _mixed_keys(entry, place)
    upgrades = [upgrade.name for upgrade in keys.upgrades]
    for name in _repeated([*upgrades, *keys.alternatives]):
        yield Problem(f"two upgrades or alternatives are named {name!r}", "Rename one.", str(path))
    for name in _repeated(option.name for option in keys.options):
        yield Problem(f"two options are named {name!r}", "Rename one.", str(path))
    for alternative, names in keys.alternatives.items():
        place = f"{path}, alternative {alternative!r}"
        for name in _repeated(names):
            yield Problem(f"the upgrade {name!r} is listed twice", "List it once.", place)
        for name in (name for name in names if name not in upgrades):
            remedy = suggest(name, upgrades) if upgrades else "Define it under [[upgrades]]."
            yield Problem(f"no upgrade is named {name!r}", remedy, place)


def _mixed_keys(fit: FitKeys, place: str) -> Iterator[Problem]:
    if (fit.relay is None) == (fit.log is None):
        yield Problem("an entry fits either a relay or a log", "Give one of these two keys.", place)
        return
    kind, foreign = ("relay", _LOG_KEYS) if fit.log is None else ("log", _TERMINAL_KEYS)
    for key in (key for key in foreign if key in fit.model_fields_set):
        yield Problem(f"{key} does not go with a {kind}", "Remove it.", place)


def _repeated(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]
