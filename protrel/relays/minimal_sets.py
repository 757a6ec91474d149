"""The minimal cut sets of a decision diagram, by Rauzy's method.

They are held as a zero-suppressed diagram, so that billions can be counted and summed without a list.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from protrel.relays.diagram import Diagram, Node, room_to_recurse

_NO_SETS = 0
_EMPTY_SET = 1


class MinimalSets:
    """The least sets of events that cause the top event while no other event happens."""

    def __init__(self, diagram: Diagram) -> None:
        self._events = diagram.events
        self._nodes: list[Node] = list(diagram.nodes[:2])
        self._numbers: dict[Node, int] = {}
        self._known: dict[tuple[int, int], int] = {}
        minimal = [_NO_SETS, _EMPTY_SET]
        with room_to_recurse(len(self._events)):
            for level, low, high in diagram.nodes[2:]:
                minimal.append(self._node(level, minimal[low], self._without(minimal[high], minimal[low])))
        self._root = minimal[diagram.root]
        self._numbers.clear()
        self._known.clear()

    def _node(self, level: int, low: int, high: int) -> int:
        if high == _NO_SETS:
            return low
        node = (level, low, high)
        if node not in self._numbers:
            self._numbers[node] = len(self._nodes)
            self._nodes.append(node)
        return self._numbers[node]

    def _without(self, sets: int, others: int) -> int:
        """Those of `sets` that hold none of `others`."""
        if sets == _NO_SETS or others == _NO_SETS:
            return sets
        if others in (_EMPTY_SET, sets):
            return _NO_SETS
        if sets == _EMPTY_SET:  # minimal `others` that held the empty set would hold nothing else
            return sets
        if (sets, others) not in self._known:
            level, low, high = self._nodes[sets]
            other_level, other_low, other_high = self._nodes[others]
            if level > other_level:
                kept = self._without(sets, other_low)
            elif level < other_level:
                kept = self._node(level, self._without(low, others), self._without(high, others))
            else:
                high = self._without(self._without(high, other_high), other_low)
                kept = self._node(level, self._without(low, other_low), high)
            self._known[sets, others] = kept
        return self._known[sets, others]

    def sum_of_products(self, weights: Sequence[Any]) -> Any:
        """The sum over the sets of the product of their events' weights, which are given by level."""
        sums: list[Any] = [0, 1]
        for level, low, high in self._nodes[2:]:
            sums.append(sums[low] + weights[level] * sums[high])
        return sums[self._root]

    def count(self) -> int:
        """How many sets there are."""
        return int(self.sum_of_products([1] * len(self._events)))

    def listed(self, max_order: int | None) -> Iterator[frozenset[str]]:
        """The sets of at most `max_order` events."""
        most = len(self._events) if max_order is None else max_order
        fewest = [most + 1, 0]
        for _, low, high in self._nodes[2:]:
            fewest.append(min(fewest[low], fewest[high] + 1))
        waiting: list[tuple[int, tuple[str, ...]]] = [(self._root, ())]
        while waiting:
            node, chosen = waiting.pop()
            if len(chosen) + fewest[node] > most:
                continue
            if node == _EMPTY_SET:
                yield frozenset(chosen)
            else:
                level, low, high = self._nodes[node]
                waiting += [(low, chosen), (high, (*chosen, self._events[level]))]
