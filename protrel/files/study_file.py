"""Reads a study file: a network with its data and protection, the settings, and the upgrades to weigh."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from pandapower import pandapowerNet

from protrel.errors import InputError, Problem, raise_if_any
from protrel.files.data_table import apply_data, load_network_for
from protrel.files.networks.converting import warn_about
from protrel.files.networks.sources import is_network_name
from protrel.files.overriding import warning_of_overrides
from protrel.files.study import Study
from protrel.files.study_checks import loose_ends
from protrel.files.study_projects import FileChange
from protrel.files.study_schema import FitKeys, StudyKeys, entry_place, read_keys
from protrel.files.study_terminals import check_terminals, given_by_index, warn_of_upgrades_named_as_branches
from protrel.fitting.choosing import Chooser
from protrel.fitting.fit_log import fit_log
from protrel.fitting.fit_outages import fit_outages
from protrel.fitting.terminals import set_protection
from protrel.grid.element_names import warn_of_indices
from protrel.grid.load_profile import RTS_PROFILE
from protrel.planning.discounting import check_discounting
from protrel.planning.draws import DEFAULT_SAMPLES, draw_problems
from protrel.planning.project import Investment, OtherNetwork, Project
from protrel.planning.upgrade import Upgrade
from protrel.relays.parameters import placed
from protrel.relays.specs import Model, build_models
from protrel.study.settings import check_settings
from protrel.tables.headers import SharedColumns

__all__ = ["Study", "read_for_history", "read_study"]


def read_study(
    path: str | PathLike[str],
    more_data: Iterable[str | PathLike[str]] = (),
    breakers: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Study:
    """Read a study file. Its paths are relative to itself.

    Args:
        path: The TOML file.
        more_data: Data tables to read after the file's own and before anything is fitted, since a relay
            model's figures depend on the fault rates.
        breakers: Replaces the file's setting, also for fitting logs.
        columns: Adds to the file's own mapping of headers to input columns.

    Returns:
        The study.

    Raises:
        InputError: The file, or one that it names, cannot be used. It lists every problem.
    """
    return _study(read_keys(Path(path)), Path(path), more_data, breakers, columns)


def read_for_history(
    path: Path, history: Path, more_data: Iterable[Path], columns: Mapping[str, str]
) -> tuple[pandapowerNet, dict[str, Any]]:
    """A study's net before a history is fitted, and the arguments of `fit_outages` that the file gives it."""
    keys = read_keys(path)
    own = [
        fit for fit in keys.fit if fit.outages and _beside(path, fit.outages).resolve() == history.resolve()
    ]
    entry = min(own, key=lambda fit: fit.kind != "outages", default=FitKeys())
    options = _record_options(entry, keys.columns)
    options["columns"].update(columns)
    others = [fit for fit in keys.fit if fit not in own]
    return _study(keys.model_copy(update={"fit": others}), path, more_data, None, columns).net, options


def _study(
    keys: StudyKeys,
    path: Path,
    more_data: Iterable[str | PathLike[str]],
    breakers: str | None,
    columns: Mapping[str, str] | None,
) -> Study:
    keys = keys.model_copy(update={"columns": SharedColumns({**keys.columns, **(columns or {})})})
    replaced = {"currency": keys.currency, "breakers": breakers}
    given = keys.settings | {name: value for name, value in replaced.items() if value is not None}
    settings, bad_settings = check_settings(given)
    error_factors, samples = _uncertainty(keys.uncertainty)
    problems = [
        *placed([*bad_settings, *check_discounting(keys.discount_rate, keys.life_years)[1]], str(path)),
        *placed(draw_problems(error_factors, samples) if keys.uncertainty else (), f"{path}, [uncertainty]"),
        *loose_ends(keys, path),
    ]
    with _collecting(problems, str(path)):
        models = build_models(keys.relays, path.parent)
    tables = [*(_beside(path, name) for name in keys.data), *more_data]

    def prepared(network: str, problems: list[Problem]) -> pandapowerNet:
        """A network with the study's data and protection. It raises for these problems too."""
        data = []
        with _collecting(problems):
            source = network if is_network_name(network) else _beside(path, network)
            net = load_network_for(source, tables, keys.columns)
            for table in tables:
                with _collecting(problems):
                    data.append(apply_data(net, table, keys.columns))
        raise_if_any(problems)
        # Histories first, since relay models and logs depend on the fault rates.
        for position, fit in sorted(enumerate(keys.fit), key=lambda entry: entry[1].kind != "outages"):
            place = entry_place(path, "fit", position)
            with _collecting(problems, place), warning_of_overrides(net, data, place):
                _fit(net, fit, models, path, settings.breakers, keys.columns)
        return net

    net = prepared(keys.network, problems)
    projects = _projects(keys, path, net, prepared, problems)
    others = (project.change.network for project in projects if isinstance(project.change, FileChange))
    choosers = [Chooser(one) for one in (net, *others) if one is not None]
    for position, entry in enumerate(keys.upgrades):
        with _collecting(problems, entry_place(path, "upgrades", position)):
            check_terminals(entry, choosers)
    for position, option in enumerate(keys.options):
        with _collecting(problems, entry_place(path, "options", position)):
            check_terminals(option, choosers[:1])
    raise_if_any(problems)
    remedy = "To be sure, give element_index the name."
    warn_of_indices(net, given_by_index(keys, choosers[0], net), str(path), remedy)
    warn_of_upgrades_named_as_branches(keys, net, path)
    upgrades = [
        Upgrade(one.name, models[one.relay], cost=one.cost, life_years=one.life_years, **one.terminals)
        for one in keys.upgrades
    ]
    investments: list[Investment] = [*upgrades, *projects]
    by_name = {investment.name: investment for investment in investments}
    members = {name: [name] for name in by_name} | keys.alternatives
    return Study(
        net=net,
        settings=_with_paths(given, path),
        upgrades=upgrades,
        alternatives={name: [by_name[member] for member in names] for name, names in members.items()},
        options={option.name: (models[option.relay], option.price_per_terminal) for option in keys.options},
        budget=keys.budget,
        projects=projects,
        option_terminals={option.name: option.terminals for option in keys.options},
        objective=keys.objective,
        discount_rate=keys.discount_rate,
        life_years=keys.life_years,
        error_factors=error_factors,
        samples=samples,
        title=keys.title,
        author=keys.author,
    )


def _uncertainty(keys: dict[str, Any]) -> tuple[dict[str, Any], Any]:
    """The error factors and the number of samples. TOML reads `line.repair_time_h` as a table `line`."""
    factors = {name: value for name, value in keys.items() if name != "samples"}
    if isinstance(factors.get("error_factors"), dict):
        factors |= factors.pop("error_factors")
    for kind in [name for name, value in factors.items() if isinstance(value, dict)]:
        factors |= {f"{kind}.{name}": value for name, value in factors.pop(kind).items()}
    return factors, keys.get("samples", DEFAULT_SAMPLES)


def _projects(
    keys: StudyKeys,
    path: Path,
    net: pandapowerNet,
    prepared: Callable[[str, list[Problem]], pandapowerNet],
    problems: list[Problem],
) -> list[Project]:
    """The projects, each tried once so that its mistakes are named with the file's others."""
    projects = []
    for position, entry in enumerate(keys.projects):
        place = entry_place(path, "projects", position)
        with _collecting(problems, place):
            other = None
            if entry.network is not None:
                found: list[Problem] = []
                other = prepared(entry.network, found)
                raise_if_any(found)
            tables = [_beside(path, name).absolute() for name in entry.data]
            change = FileChange(other, entry.switch_in, entry.switch_out, tables, keys.columns)
            for note in change.check(net):
                warn_about(place, note)
            kind = Project if other is None else OtherNetwork
            projects.append(kind(entry.name, change, entry.cost, life_years=entry.life_years))
    return projects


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


def _fit(
    net: pandapowerNet,
    fit: FitKeys,
    models: Mapping[str, Model],
    path: Path,
    breakers: str,
    columns: Mapping[str, str],
) -> None:
    if fit.relay is not None:
        set_protection(net, models[fit.relay], **fit.terminals)
        return
    history = _beside(path, fit.outages) if fit.outages else None
    options = _record_options(fit, columns)
    if fit.log is not None:
        log = _beside(path, fit.log)
        fit_log(net, log, breakers=breakers, operations=fit.operations, outages=history, **options)
    elif history is not None:
        fit_outages(net, history, **options)


def _record_options(fit: FitKeys, columns: Mapping[str, str]) -> dict[str, Any]:
    options = fit.model_dump(include={"first_day", "last_day", "protection_causes", "skip_unknown"})
    return options | {"columns": SharedColumns({**columns, **fit.columns})}
