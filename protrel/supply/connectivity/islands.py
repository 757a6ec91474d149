"""Which nodes lose their path to the sources when edges go out, for many states at once.

Each edge outside a spanning tree gets a random label, and each tree edge the XOR of the labels of the
cycles through it. A set of edges is a cut, or a disjoint union of cuts, just when its labels XOR to zero
(Pritchard and Thurimella, Fast computation of small cuts via cycle space sampling, 2011).
"""

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, depth_first_order

from protrel.arrays import (
    NONE,
    Hashes,
    Ints,
    Sparse,
    components,
    entry_rows,
    incidence,
    scramble,
    slices,
    spans,
    table,
    to_sets,
)

# States of like size are handled together.
_WIDTHS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 72, 112, 176, 240)
_SPARE_BITS = 16  # a label has so many more bits than its state has edges, which makes collisions rare
_MOST_WORDS = 4  # of 64 bits, enough for the widest state
_CELLS_AT_ONCE = 200_000  # stays in the processor's cache


class Islands:
    """A graph's spanning tree and cycle labels. Nodes that the root never reaches count as never lost."""

    def __init__(self, node_count: int, nodes: Ints, root: int) -> None:
        self.nodes = nodes
        self.node_count = node_count
        self.root = root
        edges = np.arange(nodes.shape[1])
        shape = node_count, node_count
        self.parent = breadth_first_order(incidence(nodes[0], nodes[1], shape), root, directed=False)[1]
        children = np.flatnonzero(self.parent >= 0)
        tree = incidence(self.parent[children], children, shape)
        self.preorder = depth_first_order(tree, root, return_predecessors=False).astype(np.int64)
        self.first = np.full(node_count, NONE)
        self.first[self.preorder] = np.arange(len(self.preorder))
        size = [1] * node_count
        parents = self.parent.tolist()
        for node in self.preorder[:0:-1].tolist():
            size[parents[node]] += size[node]
        self.last = self.first + size  # a subtree is the span from `first` to before `last`

        self.up_edge = np.full(node_count, NONE)
        for child, parent in (nodes, nodes[::-1]):
            self.up_edge[child[self.parent[child] == parent]] = edges[self.parent[child] == parent]
        self.child = np.full(len(edges), NONE)
        self.child[self.up_edge[children]] = children

        words = scramble(np.arange(len(edges) * _MOST_WORDS)).reshape(-1, _MOST_WORDS)
        chords = np.flatnonzero((self.child == NONE) & (self.first[nodes[0]] != NONE))
        running = np.zeros((len(self.preorder) + 1, _MOST_WORDS), np.uint64)
        np.bitwise_xor.at(running, self.first[nodes[:, chords]].ravel() + 1, np.tile(words[chords], (2, 1)))
        running = np.bitwise_xor.accumulate(running)
        words[self.up_edge[children]] = running[self.last[children]] ^ running[self.first[children]]
        self.labels = words[:, 0] * (nodes[0] != nodes[1])  # an edge from a node to itself is on no cycle
        self._words = np.pad(words.T, ((0, 0), (0, 1)))  # the last column serves the padding of sets
        # To search a whole small graph is quicker than to eliminate many labels.
        self._widths = [width for width in _WIDTHS if width <= 16 or width**2 <= 8 * len(edges)]
        self._signed = table(
            nodes.ravel(), np.tile(edges, 2), np.repeat([1, -1], len(edges)), (node_count, len(edges))
        )

    def lost(self, out: Sparse) -> Sparse:
        """State × node: who is cut off, given state × edge: what is out."""
        sizes = np.diff(out.indptr)
        bucket = np.where(sizes > 0, np.searchsorted(self._widths, sizes), NONE)
        states = [np.zeros(0, np.int64)]
        nodes = [np.zeros(0, np.int64)]
        for number, width in enumerate(self._widths):
            rows = np.flatnonzero(bucket == number)
            for part in slices(len(rows), _CELLS_AT_ONCE // width):
                chosen = rows[part]
                state, node = self._parted(to_sets(out[chosen]))
                states.append(chosen[state])
                nodes.append(node)
        shape = out.shape[0], self.node_count
        found = incidence(np.concatenate(states), np.concatenate(nodes), shape)
        # Labels can collide, so each answer is confirmed: every edge that leaves the lost nodes must be out.
        leaks = ((found @ self._signed) != 0) > out
        unconfirmed = np.union1d(entry_rows(leaks), np.flatnonzero(bucket == len(self._widths)))
        if not len(unconfirmed):
            return found
        state, node = found.nonzero()
        is_sure = ~np.isin(state, unconfirmed)
        searched, searched_node = self._searched(out[unconfirmed])
        return incidence(
            np.append(state[is_sure], unconfirmed[searched]), np.append(node[is_sure], searched_node), shape
        )

    def _parted(self, edges: Ints) -> tuple[Ints, Ints]:
        """States and nodes. A node is lost if a cut crosses its tree path an odd number of times."""
        places = np.arange(edges.shape[1], dtype=np.uint64)
        count = (len(places) + _SPARE_BITS + 63) // 64
        # Words after the label record, as bits, which edges a reduced label is the XOR of.
        words = np.zeros((len(places), 2 * count, len(edges)), np.uint64)
        words[:, :count] = self._words[:count, edges.T].swapaxes(0, 1)
        words[places, count + places // 64] = (1 << places % 64)[:, None]
        _eliminate(words, count)
        place, state = np.nonzero(~words[:, :count].any(axis=1) & (edges.T != NONE))
        is_member = words[place[:, None], count + places // 64, state[:, None]] >> places % 64 & 1
        child = np.append(self.child, NONE)[edges[state]]
        cut, column = np.nonzero((is_member == 1) & (child != NONE))
        child = child[cut, column]
        stride = self.node_count + 1
        bounds = np.sort(np.concatenate([cut * stride + self.first[child], cut * stride + self.last[child]]))
        span, position = spans(bounds[::2] % stride, bounds[1::2] - bounds[::2])
        return state[bounds[::2] // stride][span], self.preorder[position]

    def _searched(self, out: Sparse) -> tuple[Ints, Ints]:
        """States and nodes, by a plain search of copies of the graph."""
        states = []
        nodes = []
        step = max(1, 5 * _CELLS_AT_ONCE // self.nodes.shape[1])
        for part in slices(out.shape[0], step):
            is_in = ~out[part].toarray()
            state, edge = np.nonzero(is_in)
            island = components(
                len(is_in) * self.node_count, *(self.nodes[:, edge] + state * self.node_count)
            )
            island = island.reshape(len(is_in), -1)
            state, node = np.nonzero((island != island[:, [self.root]]) & (self.first != NONE))
            states.append(state + part.start)
            nodes.append(node)
        return np.concatenate(states), np.concatenate(nodes)


def reduced(labels: Hashes) -> Hashes:
    """The labels after Gaussian elimination down each column: 0 where one is an XOR of those above it.

    The lowest bit of a reduced label is clear in all those below it.
    """
    words = np.array(labels[:, None], order="C")
    _eliminate(words, 1)
    return words[:, 0]


def _eliminate(words: Hashes, count: int) -> None:
    """In place, on row × word × column, where the first `count` words are the label."""
    columns = np.arange(words.shape[2])
    for row, pivot in enumerate(words[:-1]):
        word = 0 if count == 1 else (pivot[:count] != 0).argmax(axis=0)
        column = slice(None) if count == 1 else columns
        has_bit = words[row + 1 :, word, column] & pivot[word, column] & -pivot[word, column] != 0
        words[row + 1 :] ^= pivot * has_bit[:, None]
