"""Reading the fault-tree part of the Open-PSA model exchange format."""

import os
import re
from pathlib import Path
from typing import Any

from protrel.errors import InputError, Problem, raise_if_any, suggest
from protrel.relays.chance import at_least_once
from protrel.relays.checks import Checks
from protrel.relays.fault_tree import FaultTree
from protrel.relays.parameters import placed
from protrel.relays.tree_parts import GATE_KINDS
from protrel.relays.xml_file import Element, read_xml
from protrel.units import HOURS_PER_YEAR

_CONTAINERS = ("define-fault-tree", "model-data")
_DEFINITIONS = ("define-gate", "define-basic-event", "define-house-event", "define-parameter")
_REFERENCES = ("gate", "basic-event", "house-event", "event")
_NEGATED = {"nand": "and", "nor": "or"}
_VALUES = ("float", "int", "parameter", "system-mission-time")
_PLAIN_UNITS = ("float", "int", "bool", "demands", "hours", "hours-1")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def read_open_psa(
    path: str | os.PathLike[str],
    top: str | None = None,
    *,
    mode: str = "missed-trip",
    mission_time_h: float | None = None,
) -> FaultTree:
    """The fault tree in an Open-PSA file. Whatever could change the result and is not supported is refused.

    `top` chooses among several top gates. `mission_time_h` is needed if the file uses the mission time.
    """
    with Checks("read_open_psa") as check:
        check.require(isinstance(path, str | os.PathLike), "path", path, "Give the path of an XML file.")
        if mission_time_h is not None:
            check.amount(mission_time_h=mission_time_h)
    reader = _Reader(str(path), mission_time_h)
    reader.read(read_xml(Path(path)))
    raise_if_any(dict.fromkeys(reader.problems))
    try:
        return FaultTree(reader.gates, reader.events, top, mode)
    except InputError as error:
        raise InputError(placed(error.problems, str(path))) from None


class _Reader:
    """Turns the elements of one file into tables of gates and events."""

    def __init__(self, file: str, mission_time_h: float | None) -> None:
        self.file, self.mission_time_h = file, mission_time_h
        self.gates: dict[str, dict[str, Any]] = {}
        self.events: dict[str, dict[str, Any]] = {}
        self.parameters: dict[str, Element] = {}
        self.defined: dict[str, Element] = {}
        self.problems: list[Problem] = []

    def refuse(self, element: Element, message: str, remedy: str, value: object = None) -> None:
        self.problems.append(Problem(message, remedy, f"{self.file}, line {element.line}", value=value))

    def unsupported(self, element: Element, supported: tuple[str, ...]) -> None:
        self.refuse(element, f"<{element.tag}> is not supported here", f"Use one of: {', '.join(supported)}.")

    def read(self, root: Element) -> None:
        if root.tag not in ("opsa-mef", "open-psa"):
            self.refuse(root, f"the file starts with <{root.tag}>", "Give an Open-PSA file, with <opsa-mef>.")
            return
        for child in _contents(root):
            for element in _contents(child) if child.tag in _CONTAINERS else [child]:
                self.register(element)
        for name, element in self.defined.items():
            label = next((" ".join(c.text.split()) for c in element.children if c.tag == "label"), "")
            if (body := self.only_content(element)) is None:
                continue
            if element.tag == "define-gate":
                self.read_gate(name, body, label)
            elif element.tag == "define-house-event":
                self.events[name] = {"probability": self.constant(body), "label": label}
            else:
                self.events[name] = {**self.event_figures(body), "label": label}
        if not self.gates and not self.problems:
            self.refuse(root, "the file defines no gate", "Give a file with a <define-fault-tree>.")

    def register(self, element: Element) -> None:
        name = element.attributes.get("name", "")
        known = self.parameters if element.tag == "define-parameter" else self.defined
        if element.tag not in _DEFINITIONS:
            self.unsupported(element, _DEFINITIONS)
        elif not name:
            self.refuse(element, f"<{element.tag}> has no name", "Give it one.")
        elif name in known:
            self.refuse(element, f"{name!r} was already defined on line {known[name].line}", "Rename one.")
        else:
            known[name] = element

    def only_content(self, element: Element) -> Element | None:
        contents = _contents(element)
        if len(contents) == 1:
            return contents[0]
        message = f"{element.attributes['name']!r} has {len(contents)} formulas or values"
        self.refuse(element, message, "Give it exactly one.")
        return None

    def read_gate(self, name: str, body: Element, label: str) -> None:
        """A formula within a formula becomes a gate of its own, named by its place."""
        waiting = [(name, body, label)]
        while waiting:
            name, formula, label = waiting.pop()
            kind = _NEGATED.get(formula.tag, formula.tag)
            arguments = formula.children
            if formula.tag in (*_REFERENCES, "constant"):
                kind, arguments = "or", [formula]
            elif kind not in GATE_KINDS:
                self.unsupported(formula, (*GATE_KINDS, *_NEGATED, "constant", *_REFERENCES))
                continue
            inputs = []
            for number, argument in enumerate(arguments, start=1):
                is_named = argument.tag in _REFERENCES
                inputs.append(self.reference(argument) if is_named else self.new_name(name, number))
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
                self.gates[inner], gate = gate, {"kind": "not", "inputs": [inner]}
            self.gates[name] = {**gate, "label": label}

    def new_name(self, parent: str, number: int) -> str:
        name = f"{parent}/{number}"
        while name in self.defined:
            name += "'"
        return name

    def reference(self, element: Element) -> str:
        name = element.attributes.get("name", "")
        wanted = element.attributes.get("type") if element.tag == "event" else element.tag
        if name not in self.defined:
            self.refuse(element, f"the {element.tag} {name!r} is not defined", "Define it, or mend the name.")
        elif wanted and self.defined[name].tag != f"define-{wanted}":
            actual = self.defined[name].tag.removeprefix("define-")
            self.refuse(element, f"{name!r} is a {actual}, not a {wanted}", f"Refer to it with <{actual}>.")
        return name

    def constant(self, element: Element) -> float:
        value = element.attributes.get("value", "")
        if element.tag != "constant":
            self.unsupported(element, ("constant",))
        elif value not in ("true", "false"):
            self.refuse(element, "<constant> has a bad value", "Give true or false.", value)
        return float(value == "true")

    def event_figures(self, element: Element) -> dict[str, float]:
        if element.tag != "exponential":
            return {"probability": self.value(element, ("exponential",))}
        values = [self.value(child) for child in element.children]
        if len(values) != 2 or min(values) < 0:
            self.refuse(element, "bad <exponential>", "Give a rate per hour and a time in hours, 0 or more.")
            return {}
        probability = at_least_once(values[0] * values[1])
        return {"probability": probability, "rate_per_year": values[0] * HOURS_PER_YEAR * (1 - probability)}

    def value(self, element: Element, also_supported: tuple[str, ...] = ()) -> float:
        """The number that an element stands for; 0 once a problem with it has been noted."""
        passed: set[str] = set()
        while self.has_plain_unit(element) and element.tag == "parameter":
            name = element.attributes.get("name", "")
            if name in passed:
                self.refuse(element, f"the parameter {name!r} is defined by itself", "Break the cycle.")
                return 0.0
            if name not in self.parameters:
                remedy = suggest(name, self.parameters) if self.parameters else "Define it."
                self.refuse(element, f"the parameter {name!r} is not defined", remedy)
                return 0.0
            passed.add(name)
            body = self.only_content(self.parameters[name])
            if body is None or not self.has_plain_unit(self.parameters[name]):
                return 0.0
            element, also_supported = body, ()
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
