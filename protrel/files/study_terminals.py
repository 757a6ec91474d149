"""Sets the terminals that a study file chooses against its networks."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pandapower import pandapowerNet

from protrel.errors import InputError
from protrel.files.networks.converting import warn_about
from protrel.files.study_schema import StudyKeys, Terminals, entry_place
from protrel.fitting.choosing import Choice, Chooser
from protrel.grid.columns import BRANCH_TYPES
from protrel.grid.element_names import ElementNames


def check_terminals(entry: Terminals, choosers: list[Chooser]) -> None:
    """Refuse terminals that none of these networks has."""
    errors = []
    for chooser in choosers:
        try:
            chooser.ends(Choice(**entry.terminals))
        except InputError as error:
            errors.append(error)
    if len(errors) == len(choosers):
        raise errors[0]


def given_by_index(keys: StudyKeys, chooser: Chooser, net: pandapowerNet) -> Iterator[tuple[str, int]]:
    """The branches that the file gives by their index alone."""
    for entry in (*keys.fit, *keys.upgrades, *keys.options):
        if indices := [one for one in entry.element_index or () if isinstance(one, int)]:
            with suppress(InputError):  # it is on a project's network
                for (kind, _), rows in chooser.ends(Choice(entry.element_type, indices, entry.side)).items():
                    yield from ((kind, index) for index in net[kind].index[rows].tolist())


def warn_of_upgrades_named_as_branches(keys: StudyKeys, net: pandapowerNet, path: Path) -> None:
    """An upgrade that is named after a branch, but chooses no terminals, applies to all."""
    names = ElementNames(net)
    for position, entry in enumerate(keys.upgrades):
        if not (entry.element_index or entry.station or entry.where) and names.find(BRANCH_TYPES, entry.name):
            warn_about(
                entry_place(path, "upgrades", position),
                f"its name is only a label, so it applies to every {entry.element_type or 'branch'}. "
                f"For that one alone, add element_index = {entry.name!r}.",
            )
