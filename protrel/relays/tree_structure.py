"""Checking that gates and events form a tree, and putting them in order."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

from protrel.errors import Problem, suggest
from protrel.relays.checks import Checks, is_model
from protrel.relays.parameters import build_from_table
from protrel.relays.tree_parts import BasicEvent, Gate

_MOST_NAMES_LISTED = 12


def read_parts(gates: Any, events: Any, check: Checks) -> tuple[dict[str, Gate], dict[str, BasicEvent]]:
    """Gates and events as objects. Either may be a table of its parameters; an event, a number or model."""
    for name, parts in (("gates", gates), ("events", events)):
        is_table = isinstance(parts, Mapping) and bool(parts) and all(isinstance(key, str) for key in parts)
        check.require(is_table, name, parts, "Give a table with one or more entries, by name.")
    if check.problems:
        return {}, {}
    read_gates = {}
    read_events = {}
    for name, gate in gates.items():
        place = f"{check.owner}, gate {name!r}"
        if isinstance(gate, Mapping):
            gate = build_from_table(Gate, gate, place, check.problems)
        elif not isinstance(gate, Gate):
            check.problems.append(Problem("not a gate", "Give its kind and inputs.", place, value=gate))
        if isinstance(gate, Gate):
            read_gates[name] = gate
    for name, event in events.items():
        if not isinstance(event, BasicEvent):
            short_form = {"model" if is_model(event) else "probability": event}
            table = event if isinstance(event, Mapping) else short_form
            event = build_from_table(BasicEvent, table, f"{check.owner}, event {name!r}", check.problems)
        if event is not None:
            read_events[name] = event
    _check_links(read_gates, set(gates), set(events), check)
    return read_gates, read_events


def _check_links(
    gates: Mapping[str, Gate], gate_names: set[str], event_names: set[str], check: Checks
) -> None:
    for name in sorted(gate_names & event_names):
        check.add(f"{name!r} is both a gate and an event", "Rename one.")
    known = gate_names | event_names
    undefined = [(name, s) for name, gate in gates.items() for s in gate.inputs if s not in known]
    for number, (name, source) in enumerate(undefined):
        hint = suggest(source, sorted(known)) if number < _MOST_NAMES_LISTED else ""
        remedy = hint if hint.startswith("Did") else "Define it as an event or a gate."
        place = f"{check.owner}, gate {name!r}"
        check.problems.append(Problem(f"its input {source!r} is not defined", remedy, place))
    if cycle := find_cycle({name: gate.inputs for name, gate in gates.items()}):
        check.add(f"the gates form a cycle: {cycle}", "Remove one of these inputs.")


def find_cycle(inputs: Mapping[str, Any]) -> str:
    """One cycle among names that refer to others, written out; empty if there is none."""
    try:
        TopologicalSorter(inputs).prepare()
    except CycleError as error:
        return " → ".join(repr(name) for name in reversed(error.args[1]))
    return ""


def find_top(gates: Mapping[str, Gate], top: Any, check: Checks) -> str:
    """The top gate: the one named, else the only one that feeds no other."""
    if top is not None:
        check.choice("top gate", top, gates)
        return str(top)
    used = {source for gate in gates.values() for source in gate.inputs}
    tops = [name for name in gates if name not in used]
    if len(tops) > 1:
        listed = ", ".join(repr(name) for name in tops[:_MOST_NAMES_LISTED])
        check.add(f"{len(tops)} gates feed no other: {listed}", "Choose one as top.")
    return tops[0]


def inputs_first(gates: Mapping[str, Gate], top: str) -> list[str]:
    """The names beneath and at `top`, depth first, each after its inputs.

    Events that meet in a gate come out close together, which keeps a decision diagram small.
    """
    order: dict[str, None] = {}
    waiting = [(top, False)]
    while waiting:
        name, inputs_done = waiting.pop()
        if inputs_done or name not in gates:
            order.setdefault(name)
        elif name not in order:
            sources = sorted(gates[name].inputs, key=lambda source: source in gates)
            waiting += [(name, True), *((source, False) for source in reversed(sources))]
    return list(order)
