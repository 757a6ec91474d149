"""A fault tree's binary decision diagram, built by `dd` and kept as plain numbers.

Plain numbers can be pickled, are quick to evaluate again, and have no complemented edges, whose
1 − p would lose the digits of a small probability.
"""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import reduce
from typing import Any

from protrel.relays.tree_parts import Gate

FALSE = 0
TRUE = 1
Node = tuple[int, int, int]  # the event's level, the node to go to without it, and with it


@contextmanager
def room_to_recurse(levels: int) -> Iterator[None]:
    """Walks of a diagram go a few calls deep per event, which a wide tree takes past Python's limit."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + 4 * levels)
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


@dataclass(frozen=True)
class Diagram:
    """`nodes` starts with FALSE and TRUE and lists children first. `events` are the names by level."""

    events: tuple[str, ...]
    nodes: tuple[Node, ...]
    root: int

    def _values(self, chances: Sequence[Any]) -> list[Any]:
        values: list[Any] = [0, 1]
        for level, low, high in self.nodes[2:]:
            values.append(chances[level] * values[high] + (1 - chances[level]) * values[low])
        return values

    def _reach(self, chances: Sequence[Any]) -> list[Any]:
        """The chance that the way down from the root passes each node."""
        reach: list[Any] = [0] * len(self.nodes)
        reach[self.root] = 1
        for node in range(self.root, TRUE, -1):
            level, low, high = self.nodes[node]
            reach[high] += reach[node] * chances[level]
            reach[low] += reach[node] * (1 - chances[level])
        return reach

    def probability(self, chances: Sequence[float]) -> float:
        """The exact probability of the top event, from those of the events by level."""
        return min(float(self._values(chances)[self.root]), 1.0)

    def birnbaum(self, chances: Sequence[float]) -> list[float]:
        """By level, the top's probability with the event less that without it."""
        # The two may agree in more digits than a float has.
        with localcontext(prec=120):
            exact = [Decimal(chance) for chance in chances]
            values = self._values(exact)
            reach = self._reach(exact)
            slopes = [Decimal(0)] * len(self.events)
            for node, (level, low, high) in enumerate(self.nodes[2:], start=2):
                slopes[level] += reach[node] * (values[high] - values[low])
        return [float(slope) for slope in slopes]

    def decisive(self, chances: Sequence[float]) -> list[float]:
        """By level, the chance that the event decides the top, in either direction."""
        known: dict[tuple[int, int], float] = {}

        def children(node: int, level: int) -> tuple[int, int]:
            return self.nodes[node][1:] if self.nodes[node][0] == level else (node, node)

        def differ(first: int, second: int) -> float:
            if first == second or max(first, second) <= TRUE:
                return float(first != second)
            if (first, second) not in known:
                level = min(self.nodes[first][0], self.nodes[second][0])
                low1, high1 = children(first, level)
                low2, high2 = children(second, level)
                chance = chances[level]
                known[first, second] = chance * differ(high1, high2) + (1 - chance) * differ(low1, low2)
            return known[first, second]

        reach = self._reach(chances)
        found = [0.0] * len(self.events)
        with room_to_recurse(len(self.events)):
            for node, (level, low, high) in enumerate(self.nodes[2:], start=2):
                found[level] += reach[node] * differ(low, high)
        return found


def build_diagram(gates: Mapping[str, Gate], order: Sequence[str]) -> Diagram:
    """The diagram of the last name in `order`, which lists events and gates, each after its inputs."""
    events = [name for name in order if name not in gates]
    manager = _new_manager()
    variables = {name: f"x{number}" for number, name in enumerate(events)}
    manager.declare(*variables.values())
    with room_to_recurse(len(events)):
        functions = {name: manager.var(variable) for name, variable in variables.items()}
        for name in order:
            if name in gates:
                inputs = [functions[source] for source in gates[name].inputs]
                functions[name] = _combine(manager, gates[name], inputs)
        events.sort(key=lambda name: manager.level_of_var(variables[name]))
        nodes: list[Node] = [(len(events), FALSE, FALSE), (len(events), TRUE, TRUE)]
        numbers = {int(manager.false): FALSE, int(manager.true): TRUE}
        root = _copy(functions[order[-1]], numbers, nodes)
    functions.clear()  # `dd` complains if its manager goes before the functions
    return Diagram(tuple(events), tuple(nodes), root)


def _new_manager() -> Any:
    try:
        from dd.cudd import BDD
    except ImportError:  # not every wheel of `dd` has CUDD
        from dd.autoref import BDD as PythonBDD

        return PythonBDD()
    manager = BDD(memory_estimate=2**27, initial_cache_size=2**12)
    manager.configure(reordering=False)
    return manager


def _combine(manager: Any, gate: Gate, inputs: list[Any]) -> Any:
    inputs.sort(key=lambda function: -function.level)  # from the bottom up, each step adds little
    if gate.kind == "not":
        return ~inputs[0]
    if gate.k is None:
        return reduce(lambda first, second: manager.apply(gate.kind, first, second), inputs)
    at_least = [manager.true] + [manager.false] * gate.k
    for function in inputs:
        for count in range(gate.k, 0, -1):
            at_least[count] = manager.ite(function, at_least[count - 1], at_least[count])
    return at_least[gate.k]


def _copy(function: Any, numbers: dict[int, int], nodes: list[Node]) -> int:
    key = int(function)
    if key not in numbers:
        low = ~function.low if function.negated else function.low
        high = ~function.high if function.negated else function.high
        nodes.append((function.level, _copy(low, numbers, nodes), _copy(high, numbers, nodes)))
        numbers[key] = len(nodes) - 1
    return numbers[key]
