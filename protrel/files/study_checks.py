"""Checks of a study file's keys against each other."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from protrel.errors import Problem, suggest
from protrel.files.study_schema import FitKeys, StudyKeys, Terminals, entry_place

_TERMINAL_KEYS = tuple(Terminals.model_fields)
_HISTORY_KEYS = ("outages", "first_day", "last_day", "columns", "protection_causes", "skip_unknown")
# For each kind of [[fit]] entry: what a message calls it, and the keys that go with it.
_FIT_KEYS = {
    "relay": ("a relay", ("relay", *_TERMINAL_KEYS)),
    "log": ("a log", ("log", "operations", *_HISTORY_KEYS)),
    "outages": ("outages", _HISTORY_KEYS),
}


def loose_ends(keys: StudyKeys, path: Path) -> Iterator[Problem]:
    """Names that lead nowhere or are given twice, and keys that do not go together."""
    for heading in ("fit", "upgrades", "options"):
        for position, entry in enumerate(getattr(keys, heading)):
            place = entry_place(path, heading, position)
            if entry.relay is not None and entry.relay not in keys.relays:
                remedy = suggest(entry.relay, keys.relays) if keys.relays else "Define it as [relays.NAME]."
                yield Problem(f"no relay model is named {entry.relay!r}", remedy, place)
            if heading == "fit":
                yield from _mixed_keys(entry, place)
    for position, project in enumerate(keys.projects):
        if not (project.network or project.switch_in or project.switch_out or project.data):
            remedy = "Give any of switch_in, switch_out, data and network."
            yield Problem("the project changes nothing", remedy, entry_place(path, "projects", position))
    if keys.currency is not None and keys.settings.get("currency", keys.currency) != keys.currency:
        yield Problem("two currencies are given", "Keep the one at the top of the file.", str(path))
    upgrades = [*(upgrade.name for upgrade in keys.upgrades), *(project.name for project in keys.projects)]
    for name in _repeated([*upgrades, *keys.alternatives]):
        kinds = "upgrades, projects or alternatives" if keys.projects else "upgrades or alternatives"
        yield Problem(f"two {kinds} are named {name!r}", "Rename one.", str(path))
    for name in _repeated(option.name for option in keys.options):
        yield Problem(f"two options are named {name!r}", "Rename one.", str(path))
    for alternative, names in keys.alternatives.items():
        place = f"{path}, alternative {alternative!r}"
        for name in _repeated(names):
            yield Problem(f"{name!r} is listed twice", "List it once.", place)
        for name in (name for name in names if name not in upgrades):
            remedy = suggest(name, upgrades) if upgrades else "Define it under [[upgrades]] or [[projects]]."
            yield Problem(f"no upgrade or project is named {name!r}", remedy, place)


def _mixed_keys(fit: FitKeys, place: str) -> Iterator[Problem]:
    if fit.kind is None or (fit.relay and fit.log):
        remedy = "Give one of the keys relay, log and outages."
        yield Problem("an entry fits either a relay or a log, or a history of outages", remedy, place)
        return
    name, known = _FIT_KEYS[fit.kind]
    for key in sorted(fit.model_fields_set.difference(known)):
        yield Problem(f"{key} does not go with {name}", "Remove it.", place)


def _repeated(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]
