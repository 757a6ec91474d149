"""Named relay models from tables of their parameters, as a study file gives them."""

import unicodedata
from collections.abc import Callable, Iterable, Mapping
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from protrel.errors import InputError, Problem, raise_if_any, suggest
from protrel.relays.checked_relay import CheckedRelay
from protrel.relays.digital_substation import DigitalSubstation
from protrel.relays.fault_tree import FaultTree
from protrel.relays.open_psa import read_open_psa
from protrel.relays.operating_log import OperatingLog
from protrel.relays.parameters import build_from_table
from protrel.relays.pilot import PilotScheme
from protrel.relays.protection import Protection, RelayModel
from protrel.relays.self_test import SelfTestRelay
from protrel.relays.terminal import Terminal
from protrel.relays.tree_structure import find_cycle
from protrel.relays.votes import vote

Model = Protection | RelayModel


def _logged(
    path: Path,
    first_day: Any = None,
    last_day: Any = None,
    line: object = None,
    lines: Iterable[object] = (),
    neighbours: Mapping[str, Iterable[object]] | None = None,
    operations: int | None = None,
    columns: Mapping[str, str] | None = None,
) -> Protection:
    """The figures of the fleet in an operating log, or of one line."""
    log = OperatingLog(
        path, first_day, last_day, lines=lines, neighbours=neighbours, operations=operations, columns=columns
    )
    return log.protection(line=line)


MODEL_KINDS: dict[str, Callable[..., Model]] = {
    "protection": Protection,
    "self-test": SelfTestRelay,
    "checked": CheckedRelay,
    "pilot": PilotScheme,
    "digital-substation": DigitalSubstation,
    "fault-tree": FaultTree,
    "log": _logged,
    "vote": vote,
    "terminal": Terminal,
}


def build_models(specs: Mapping[str, Mapping[str, Any]], folder: Path) -> dict[str, Model]:
    """Each model by its name. A table has `model`, the kind, and that kind's parameters.

    `members`, `relay`, `otherwise` and an event's `model` name other models. A fault tree has `gates` and
    `events`, or the `path` of an Open-PSA file. A log has a `path` too. Both are relative to `folder`.
    """
    if not isinstance(specs, Mapping):
        raise InputError(Problem("relay models must be tables by name", "Write [relays.NAME].", value=specs))
    specs = _respelled(specs)
    problems: list[Problem] = []
    needs = {name: _needs(name, spec, specs, problems) for name, spec in specs.items()}
    usable = {name: names for name, names in needs.items() if names is not None}
    if cycle := find_cycle(usable):
        problem = Problem(f"relay models refer to each other in a cycle: {cycle}", "Remove one reference.")
        raise InputError([*problems, problem])
    models: dict[str, Model] = {}
    for name in TopologicalSorter(usable).static_order():
        if name in usable and all(needed in models for needed in usable[name]):
            model = _build(name, _linked(specs[name], models.__getitem__), folder, problems)
            if model is not None:
                models[name] = model
    raise_if_any(problems)
    return {name: models[name] for name in specs}


def _respelled(specs: Mapping[str, Any]) -> dict[str, Any]:
    """The tables with each reference spelled as its model's name is: "ü" can be one character or two."""
    names = {unicodedata.normalize("NFC", str(name)): name for name in specs}

    def respell(name: str) -> str:
        return name if name in specs else names.get(unicodedata.normalize("NFC", name), name)

    return {
        name: _linked(spec, respell) if isinstance(spec, Mapping) else spec for name, spec in specs.items()
    }


def _place(name: str) -> str:
    return f"relay model {name!r}"


def _needs(name: str, spec: Any, specs: Mapping[str, Any], problems: list[Problem]) -> list[str] | None:
    """The names that a model refers to; None if it has no known kind."""
    kind = spec.get("model") if isinstance(spec, Mapping) else None
    if not (isinstance(kind, str) and kind in MODEL_KINDS):
        message = "it needs a table with the key 'model'" if kind is None else f"unknown model {kind!r}"
        problems.append(Problem(message, suggest(kind or "", MODEL_KINDS), _place(name)))
        return None
    names: list[str] = []
    _linked(spec, names.append)
    others = [other for other in specs if other != name]
    for unknown in dict.fromkeys(other for other in names if other not in specs):
        remedy = suggest(unknown, others) if others else "Define it."
        problems.append(Problem(f"no relay model is named {unknown!r}", remedy, _place(name)))
    return names


def _linked(spec: Mapping[str, Any], look_up: Callable[[str], Any]) -> dict[str, Any]:
    """The table with each name of another model replaced by what `look_up` gives for it."""

    def link(value: Any) -> Any:
        return look_up(value) if isinstance(value, str) else value

    def link_event(event: Any) -> Any:
        has_model = isinstance(event, Mapping) and "model" in event
        return {**event, "model": link(event["model"])} if has_model else event

    table = {key: link(value) if key in ("relay", "otherwise") else value for key, value in spec.items()}
    if isinstance(table.get("members"), list | tuple):
        table["members"] = [link(member) for member in table["members"]]
    if isinstance(table.get("events"), Mapping):
        table["events"] = {name: link_event(event) for name, event in table["events"].items()}
    return table


def _build(name: str, table: dict[str, Any], folder: Path, problems: list[Problem]) -> Model | None:
    maker = MODEL_KINDS[table.pop("model")]
    if maker is FaultTree and "gates" not in table:
        maker = read_open_psa

    def beside(path: object) -> object:
        return Path(folder) / path.replace("\\", "/") if isinstance(path, str) else path

    if "path" in table:
        paths = table["path"]
        table["path"] = [beside(path) for path in paths] if isinstance(paths, list) else beside(paths)
    return build_from_table(maker, table, _place(name), problems)
