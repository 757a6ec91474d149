"""Reading the fault-tree part of the Open-PSA model exchange format."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from protrel.errors import InputError, Problem, raise_if_any, suggest
from protrel.relays.chance import at_least_once
from protrel.relays.checks import Checks
from protrel.relays.fault_tree import FaultTree
from protrel.relays.open_psa_names import Definitions, Scope
from protrel.relays.parameters import placed
from protrel.relays.tree_parts import GATE_KINDS
from protrel.relays.xml_file import Element, read_xml
from protrel.units import HOURS_PER_YEAR

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_DEFINITIONS = ("define-gate", "define-basic-event", "define-house-event", "define-parameter")
_REFERENCES = ("gate", "basic-event", "house-event", "event")
_NEGATED = {"nand": "and", "nor": "or"}
_VALUES = ("float", "int", "parameter", "system-mission-time")
_PLAIN_UNITS = ("float", "int", "bool", "demands", "hours", "hours-1")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def read_open_psa(
    path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    top: str | None = None,
    *,
    mode: str = "missed-trip",
    mission_time_h: float | None = None,
) -> FaultTree:
    """Read a fault tree in the Open-PSA model exchange format.

    Whatever could change the result and is not supported is refused.

    Args:
        path: The XML file, or a list of the files that make up one model.
        top: The top gate, if the model has several. A private gate is named by its path, such as "tree.top".
        mode: What the top event is: "missed-trip" or "spurious-trip".
        mission_time_h: The mission time in hours, needed if the model uses it.

    Returns:
        The fault tree, with its private gates and events named by their paths.

    Raises:
        InputError: If a file cannot be read, or has a mistake or something that is not supported. Each
            problem has its file and line.
    """
    paths = list(path) if isinstance(path, list | tuple) else [path]
    files = [Path(given) for given in paths if isinstance(given, str | os.PathLike)]
    with Checks("read_open_psa") as check:
        remedy = "Give the path of an XML file, or a list of such paths."
        check.require(0 < len(files) == len(paths), "path", path, remedy)
        if mission_time_h is not None:
            check.amount(mission_time_h=mission_time_h)
    reader = _Reader(mission_time_h)
    reader.read([read_xml(file) for file in files])
    raise_if_any(dict.fromkeys(reader.problems))
    named = reader.defined.find(top, ()) if isinstance(top, str) else None
    try:
        return FaultTree(reader.gates, reader.events, named.name if named else top, mode)
    except InputError as error:
        raise InputError(placed(error.problems, " and ".join(map(str, files)))) from None


class _Reader:
    """Turns the elements of a model's files into tables of gates and events."""

    def __init__(self, mission_time_h: float | None) -> None:
        self.mission_time_h = mission_time_h
        self.gates: dict[str, dict[str, Any]] = {}
        self.events: dict[str, dict[str, Any]] = {}
        self.parameters = Definitions()
        self.defined = Definitions()
        self.problems: list[Problem] = []

    def refuse(self, element: Element, message: str, remedy: str, value: object = None) -> None:
        self.problems.append(Problem(message, remedy, element.place, value=value))

    def unsupported(self, element: Element, supported: tuple[str, ...]) -> None:
        self.refuse(element, f"<{element.tag}> is not supported here", f"Use one of: {', '.join(supported)}.")

    def read(self, roots: list[Element]) -> None:
        for root in roots:
            if root.tag in ("opsa-mef", "open-psa"):
                self.register_contents(root, (), "public")
            else:
                self.refuse(
                    root, f"the file starts with <{root.tag}>", "Give an Open-PSA file, with <opsa-mef>."
                )
        for definition in self.defined:
            element = definition.element
            label = next((" ".join(c.text.split()) for c in element.children if c.tag == "label"), "")
            if element.tag == "define-house-event" and not _contents(element):
                self.events[definition.name] = {"probability": 0.0, "label": label}  # false unless stated
            elif (body := self.only_content(element)) is None:
                continue
            elif element.tag == "define-gate":
                self.read_gate(definition.name, body, label, definition.scope)
            elif element.tag == "define-house-event":
                self.events[definition.name] = {"probability": self.constant(body), "label": label}
            else:
                self.events[definition.name] = {**self.event_figures(body, definition.scope), "label": label}
        if not self.gates and not self.problems:
            self.refuse(roots[0], "the model defines no gate", "Give a file with a <define-fault-tree>.")

    def register_contents(self, container: Element, scope: Scope, usual_role: str) -> None:
        """A definition or component without a role has that of its container."""
        for element in _contents(container):
            name = element.attributes.get("name", "")
            role = element.attributes.get("role", usual_role)
            known = self.parameters if element.tag == "define-parameter" else self.defined
            if role not in ("public", "private"):
                self.refuse(element, "there is no such role", "Give public or private.", role)
            elif element.tag in _CONTAINERS:
                self.register_contents(element, (*scope, name) if name else scope, role)
            elif element.tag not in _DEFINITIONS:
                self.unsupported(element, _DEFINITIONS)
            elif not name:
                self.refuse(element, f"<{element.tag}> has no name", "Give it one.")
            elif earlier := known.add(element, scope, role == "private"):
                file, _, line = earlier.element.place.rpartition(", ")
                where = line if element.place.startswith(f"{file}, ") else f"{line} of {file}"
                self.refuse(element, f"{name!r} was already defined on {where}", "Rename one.")

    def only_content(self, element: Element) -> Element | None:
        contents = _contents(element)
        if len(contents) == 1:
            return contents[0]
        message = f"{element.attributes['name']!r} has {len(contents)} formulas or values"
        self.refuse(element, message, "Give it exactly one.")
        return None

    def read_gate(self, name: str, body: Element, label: str, scope: Scope) -> None:
        """A formula within a formula becomes a gate of its own, named by its place."""
        waiting = [(name, body, label)]
        while waiting:
            name, formula, label = waiting.pop()
            kind = _NEGATED.get(formula.tag, formula.tag)
            arguments = formula.children
            if formula.tag in (*_REFERENCES, "constant"):
                kind = "or"
                arguments = [formula]
            elif kind not in GATE_KINDS:
                self.unsupported(formula, (*GATE_KINDS, *_NEGATED, "constant", *_REFERENCES))
                continue
            inputs = []
            for number, argument in enumerate(arguments, start=1):
                is_named = argument.tag in _REFERENCES
                inputs.append(self.reference(argument, scope) if is_named else self.new_name(name, number))
                if argument.tag == "constant":
                    self.events[inputs[-1]] = {"probability": self.constant(argument)}
                elif not is_named:
                    waiting.append((inputs[-1], argument, ""))
            gate: dict[str, Any] = {"kind": kind, "inputs": inputs}
            if kind == "atleast":
                k = self.number(formula, "min")
                gate["k"] = int(k) if k.is_integer() else k
            if formula.tag in _NEGATED:
                inner = self.new_name(name, 0)
                self.gates[inner] = gate
                gate = {"kind": "not", "inputs": [inner]}
            self.gates[name] = {**gate, "label": label}

    def new_name(self, parent: str, number: int) -> str:
        name = f"{parent}/{number}"
        while name in self.defined.by_name:
            name += "'"
        return name

    def reference(self, element: Element, scope: Scope) -> str:
        name = element.attributes.get("name", "")
        wanted = element.attributes.get("type") if element.tag == "event" else element.tag
        definition = self.defined.find(name, scope)
        if not definition:
            private = [other for other in self.defined.by_name if other.endswith(f".{name}")]
            remedy = "Define it, correct the name, or give the file that defines it as well."
            if private:
                remedy = f"If you mean the private one, write its path {private[0]!r}."
            self.refuse(element, f"the {element.tag} {name!r} is not defined", remedy)
            return name
        actual = definition.element.tag.removeprefix("define-")
        if wanted and wanted != actual:
            self.refuse(element, f"{name!r} is a {actual}, not a {wanted}", f"Refer to it with <{actual}>.")
        return definition.name

    def constant(self, element: Element) -> float:
        value = element.attributes.get("value", "")
        if element.tag != "constant":
            self.unsupported(element, ("constant",))
        elif value not in ("true", "false"):
            self.refuse(element, "<constant> is neither true nor false", "Give one of these.", value)
        return float(value == "true")

    def event_figures(self, element: Element, scope: Scope) -> dict[str, float]:
        if element.tag != "exponential":
            return {"probability": self.value(element, scope, ("exponential",))}
        values = [self.value(child, scope) for child in element.children]
        if len(values) != 2 or min(values) < 0:
            message = "<exponential> needs two values of 0 or more"
            self.refuse(element, message, "Give a rate per hour and a time in hours.")
            return {}
        probability = at_least_once(values[0] * values[1])
        return {"probability": probability, "rate_per_year": values[0] * HOURS_PER_YEAR * (1 - probability)}

    def value(self, element: Element, scope: Scope, also_supported: tuple[str, ...] = ()) -> float:
        """The number that an element stands for; 0 once a problem with it has been noted."""
        passed: set[str] = set()
        while self.has_plain_unit(element) and element.tag == "parameter":
            name = element.attributes.get("name", "")
            parameter = self.parameters.find(name, scope)
            if not parameter:
                known = self.parameters.by_name
                self.refuse(
                    element,
                    f"the parameter {name!r} is not defined",
                    suggest(name, known) if known else "Define it.",
                )
                return 0.0
            if parameter.name in passed:
                self.refuse(element, f"the parameter {name!r} is defined by itself", "Break the cycle.")
                return 0.0
            passed.add(parameter.name)
            body = self.only_content(parameter.element)
            if body is None or not self.has_plain_unit(parameter.element):
                return 0.0
            element = body
            scope = parameter.scope
            also_supported = ()
        if element.tag in ("float", "int"):
            return self.number(element, "value")
        if element.tag not in _VALUES:
            self.unsupported(element, (*_VALUES, *also_supported))
        elif element.tag == "system-mission-time" and self.mission_time_h is None:
            self.refuse(element, "the file uses the mission time", "Give mission_time_h.")
        return self.mission_time_h or 0.0

    def has_plain_unit(self, element: Element) -> bool:
        unit = element.attributes.get("unit", "float")
        if unit not in _PLAIN_UNITS:
            self.refuse(element, f"the unit {unit!r} is not supported", "Convert it to hours or hours-1.")
        return unit in _PLAIN_UNITS

    def number(self, element: Element, attribute: str) -> float:
        text = element.attributes.get(attribute, "")
        if _NUMBER.fullmatch(text):
            return float(text)
        remedy = "Write a number with a decimal point, such as 0.01 or 1e-2."
        self.refuse(element, f"the {attribute} of <{element.tag}> is not a number", remedy, text)
        return 0.0


def _contents(element: Element) -> list[Element]:
    """The children that bear on the result."""
    return [child for child in element.children if child.tag not in ("label", "attributes")]
