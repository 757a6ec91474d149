"""A CGMES model as its files state it: the source of the converter's tables, and the check on its net."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from xml.etree import ElementTree

from protrel.errors import InputError, Problem

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
# The profiles in the order in which they must be read, by the converter's names for them.
PROFILES = {
    "eq": r"/(Equipment(Core|Operation|ShortCircuit)|CoreEquipment-EU)/",
    "eq_bd": r"/EquipmentBoundary(Operation|-EU)?/",
    "sc": r"/ShortCircuit-EU/",
    "tp_bd": r"/TopologyBoundary/",
    "tp": r"/Topology(-EU)?/",
    "ssh": r"/SteadyStateHypothesis(-EU)?/",
    "sv": r"/StateVariables(-EU)?/",
    "dl": r"/DiagramLayout(-EU)?/",
    "gl": r"/GeographicalLocation(-EU)?/",
}
_LIMIT_KINDS = ("CurrentLimit", "ApparentPowerLimit", "ActivePowerLimit")


@dataclass
class Item:
    """A CIM object, with its attributes from all profiles. One with no `kind` stands for a missing one."""

    id: str = ""
    kind: str = ""
    fields: dict[str, str] = field(default_factory=dict)
    profiles: tuple[str, ...] = ()  # those that speak of it

    @property
    def name(self) -> str:
        """Its name, or else its id."""
        return self.text("name") or self.id

    def text(self, name: str) -> str:
        """An attribute or reference; empty if it is not stated."""
        return self.fields.get(name, "")

    def number(self, name: str, default: float = math.nan) -> float:
        """An attribute that is a number."""
        try:
            return float(self.fields.get(name, default))
        except ValueError:
            remedy = "Write it with a decimal point and no unit."
            raise InputError(
                Problem(
                    f"its {name} is not a number", remedy, f"{self.kind} {self.name}", value=self.text(name)
                )
            ) from None

    def flag(self, name: str, default: bool) -> bool:
        """An attribute that is true or false."""
        return self.text(name).lower() in ("true", "1") if name in self.fields else default


class Model:
    """The objects of a model, and the ways from one to another."""

    def __init__(self) -> None:
        self._items: dict[str, Item] = {}
        self._by_kind: dict[str, list[Item]] = defaultdict(list)
        self._referrers: dict[tuple[str, str], dict[str, list[Item]]] = {}

    def read(self, text: str, profile: str, place: str) -> None:
        """Add the objects and attributes of one file, whose XML has been checked."""
        earlier = {key for key, item in self._items.items() if profile in item.profiles}
        for element in ElementTree.fromstring(text):
            kind = element.tag.rpartition("}")[2]
            key = _as_id(element.get(f"{_RDF}ID") or element.get(f"{_RDF}about") or "")
            fields = dict(map(_attribute, element))
            if key in earlier and profile in ("eq", "ssh", "tp"):
                _check_same(self[key], fields, place)
            if key not in self._items and (profile != "ssh" or kind == "FullModel"):
                self._items[key] = Item(key, kind)
                self._by_kind[kind].append(self._items[key])
            item = self[key]
            item.fields.update((name, value) for name, value in fields.items() if value)
            item.profiles += (profile,)

    def __getitem__(self, key: str) -> Item:
        return self._items.get(key) or Item()

    def of_kind(self, *kinds: str) -> list[Item]:
        """The objects of these classes."""
        return [item for kind in kinds for item in self._by_kind[kind]]

    def follow(self, item: Item, *references: str) -> Item:
        """The object at the end of a chain of references."""
        for reference in references:
            item = self[item.text(reference)]
        return item

    def referring_to(self, item: Item, kind: str, reference: str) -> list[Item]:
        """The objects of a class that refer to this one."""
        if (kind, reference) not in self._referrers:
            found = defaultdict(list)
            for other in self._by_kind[kind]:
                found[other.text(reference)].append(other)
            self._referrers[kind, reference] = found
        return self._referrers[kind, reference].get(item.id, []) if item.id else []

    def terminals(self, equipment: Item) -> list[Item]:
        """In the order of their sequence numbers."""
        found = self.referring_to(equipment, "Terminal", "ConductingEquipment")
        return sorted(found, key=lambda terminal: terminal.number("sequenceNumber", 0))

    def is_in_service(self, equipment: Item, least_ends: int | None = None) -> bool:
        """Whether it is in service and connected: at all of its ends, or at so many."""
        connected = [terminal.flag("connected", True) for terminal in self.terminals(equipment)]
        is_connected = sum(connected) >= (least_ends or len(connected))
        unit = self.follow(equipment, "GeneratingUnit")
        return is_connected and equipment.flag("inService", True) and unit.flag("inService", True)

    def limit_mva(self, terminal: Item, kv: float) -> float:
        """The lowest limit at a terminal or on its equipment, which is the permanent one; inf for none."""
        equipment = self.follow(terminal, "ConductingEquipment")
        limit_sets = self.referring_to(terminal, "OperationalLimitSet", "Terminal")
        if self.terminals(equipment)[0] is terminal:
            general = self.referring_to(equipment, "OperationalLimitSet", "Equipment")
            limit_sets = limit_sets + [limit_set for limit_set in general if not limit_set.text("Terminal")]
        limits_mva = [
            limit.number("value", limit.number("normalValue"))
            * (math.sqrt(3) * kv / 1000 if kind == "CurrentLimit" else 1)
            for limit_set in limit_sets
            for kind in _LIMIT_KINDS
            for limit in self.referring_to(limit_set, kind, "OperationalLimitSet")
        ]
        return min((limit for limit in limits_mva if limit > 0), default=math.inf)

    def stated_kv(self, node: Item) -> float:
        """A node's voltage by its topological node, or else by what is connected there; NaN if none tells."""
        terminals = self.referring_to(node, "Terminal", node.kind)
        candidates = [
            node,
            self.follow(node, "TopologicalNode"),
            *(self.follow(terminal, "TopologicalNode") for terminal in terminals),
            *(self.follow(terminal, "ConductingEquipment") for terminal in terminals),
            *(
                end
                for terminal in terminals
                for end in self.referring_to(terminal, "PowerTransformerEnd", "Terminal")
            ),
        ]
        voltages = (
            self.follow(candidate, "BaseVoltage").number("nominalVoltage") for candidate in candidates
        )
        return next((kv for kv in voltages if kv > 0), math.nan)


def _as_id(reference: str) -> str:
    """One spelling for "_1f", "#_1f" and "urn:uuid:1f"."""
    return re.sub("^urn:uuid:_?", "_", reference.strip().rpartition("#")[2])


def _attribute(element: ElementTree.Element) -> tuple[str, str]:
    """A reference's name starts with a capital. Any other resource is a word such as Kind.word."""
    name = element.tag.rpartition("}")[2].rpartition(".")[2]
    resource = element.get(f"{_RDF}resource")
    if resource is None:
        return name, (element.text or "").strip()
    return name, _as_id(resource) if name[:1].isupper() else resource.rpartition(".")[2]


def _check_same(item: Item, fields: dict[str, str], place: str) -> None:
    """Two files of one profile may share an object, but two scenarios must not be mixed."""
    for name in ("p", "open", "connected", "step", "x"):
        if name in fields and name in item.fields and fields[name] != item.fields[name]:
            message = f"this file and another of the same profile give different values of {name}"
            raise InputError(Problem(message, "Keep the files of one scenario only.", place, value=item.name))
