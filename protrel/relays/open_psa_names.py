"""Which definition a name means in an Open-PSA model.

Fault trees and their components are containers. A public definition is known everywhere by its name. A
private one is known by that name in its own container, and elsewhere by its path, such as "tree.pump.motor".
"""

from collections.abc import Iterator
from dataclasses import dataclass

from protrel.relays.xml_file import Element

Scope = tuple[str, ...]  # the names of the containers around an element, outermost first


@dataclass(frozen=True)
class Definition:
    """A gate, event or parameter. `name` is unique in the model: the whole path, if it is private."""

    name: str
    scope: Scope
    element: Element


class Definitions:
    """The definitions that share one set of names: gates and events, or parameters."""

    def __init__(self) -> None:
        self.by_name: dict[str, Definition] = {}
        self._by_path: dict[str, Definition] = {}

    def __iter__(self) -> Iterator[Definition]:
        return iter(self.by_name.values())

    def add(self, element: Element, scope: Scope, is_private: bool) -> Definition | None:
        """Add a definition, unless its name is taken. Returns the one that has taken it."""
        path = ".".join((*scope, element.attributes["name"]))
        definition = Definition(path if is_private else element.attributes["name"], scope, element)
        earlier = self.by_name.get(definition.name) or self._by_path.get(path)
        if not earlier:
            self.by_name[definition.name] = definition
            self._by_path[path] = definition
        return earlier

    def find(self, reference: str, scope: Scope) -> Definition | None:
        """Looks in the container itself, then among the public names, then in the containers around it."""
        own, *outer = (
            self._by_path.get(".".join((*scope[:depth], reference))) for depth in range(len(scope), -1, -1)
        )
        return next(filter(None, (own, self.by_name.get(reference), *outer)), None)
