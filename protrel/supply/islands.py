"""Which nodes lose their path to the sources when edges go out, for many states at once.

Each edge outside a spanning tree gets a random label, and each tree edge the XOR of the labels of the
cycles through it. A set of edges is a cut, or a disjoint union of cuts, just when its labels XOR to zero.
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
    spans,
    table,
    to_sets,
)

_WIDTHS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48)  # more labels than this would collide too often
_CELLS_AT_ONCE = 200_000


class Islands:
    """A graph's spanning tree and cycle labels. Nodes that the root never reaches count as never lost."""

    def __init__(self, node_count: int, nodes: Ints, root: int) -> None:
        self.nodes, self.node_count, self.root = nodes, node_count, root
        edges, shape = np.arange(nodes.shape[1]), (node_count, node_count)
        self.parent = breadth_first_order(incidence(nodes[0], nodes[1], shape), root, directed=False)[1]
        children = np.flatnonzero(self.parent >= 0)
        tree = incidence(self.parent[children], children, shape)
        self.preorder = depth_first_order(tree, root, return_predecessors=False).astype(np.int64)
        self.first = np.full(node_count, NONE)
        self.first[self.preorder] = np.arange(len(self.preorder))
        size, parents = [1] * node_count, self.parent.tolist()
        for node in self.preorder[:0:-1].tolist():
            size[parents[node]] += size[node]
        self.last = self.first + size  # a subtree is the span from `first` to before `last`

        self.up_edge = np.full(node_count, NONE)
        for child, parent in (nodes, nodes[::-1]):
            self.up_edge[child[self.parent[child] == parent]] = edges[self.parent[child] == parent]
        self.child = np.full(len(edges), NONE)
        self.child[self.up_edge[children]] = children

        self.labels = scramble(edges)
        chords = np.flatnonzero((self.child == NONE) & (self.first[nodes[0]] != NONE))
        running = np.zeros(len(self.preorder) + 1, np.uint64)
        np.bitwise_xor.at(running, self.first[nodes[:, chords]].ravel() + 1, np.tile(self.labels[chords], 2))
        running = np.bitwise_xor.accumulate(running)
        self.labels[self.up_edge[children]] = running[self.last[children]] ^ running[self.first[children]]
        self._signed = table(
            nodes.ravel(), np.tile(edges, 2), np.repeat([1, -1], len(edges)), (node_count, len(edges))
        )

    def lost(self, out: Sparse) -> Sparse:
        """State × node: who is cut off, given state × edge: what is out."""
        sizes = np.diff(out.indptr)
        bucket = np.where(sizes > 0, np.searchsorted(_WIDTHS, sizes), NONE)
        states, nodes = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        for number, width in enumerate(_WIDTHS):
            rows, step = np.flatnonzero(bucket == number), _CELLS_AT_ONCE // width
            for start in range(0, len(rows), step):
                chosen = rows[start : start + step]
                state, node = self._parted(to_sets(out[chosen]))
                states.append(chosen[state])
                nodes.append(node)
        shape = out.shape[0], self.node_count
        found = incidence(np.concatenate(states), np.concatenate(nodes), shape)
        # Labels can collide, so each answer is confirmed: every edge that leaves the lost nodes must be out.
        leaks = ((found @ self._signed) != 0) > out
        doubtful = np.union1d(entry_rows(leaks), np.flatnonzero(bucket == len(_WIDTHS)))
        if not len(doubtful):
            return found
        state, node = found.nonzero()
        is_sure = ~np.isin(state, doubtful)
        searched, searched_node = self._searched(out[doubtful])
        return incidence(
            np.append(state[is_sure], doubtful[searched]), np.append(node[is_sure], searched_node), shape
        )

    def _parted(self, edges: Ints) -> tuple[Ints, Ints]:
        """States and nodes: a node is lost if a cut among the edges crosses its tree path an odd number of times."""
        labels, mixes = eliminate(np.append(self.labels, np.uint64(0))[edges.T])
        place, state = np.nonzero((labels == 0) & (edges.T != NONE))
        is_member = (mixes[place, state, None] >> np.arange(edges.shape[1], dtype=np.uint64)) & np.uint64(1)
        child = np.append(self.child, NONE)[edges[state]]
        cut, column = np.nonzero((is_member == 1) & (child != NONE))
        child, stride = child[cut, column], self.node_count + 1
        bounds = np.sort(np.concatenate([cut * stride + self.first[child], cut * stride + self.last[child]]))
        span, position = spans(bounds[::2] % stride, bounds[1::2] - bounds[::2])
        return state[bounds[::2] // stride][span], self.preorder[position]

    def _searched(self, out: Sparse) -> tuple[Ints, Ints]:
        """States and nodes, by a plain search of copies of the graph."""
        states, nodes = [], []
        step = max(1, 5 * _CELLS_AT_ONCE // self.nodes.shape[1])
        for start in range(0, out.shape[0], step):
            is_in = ~out[start : start + step].toarray()
            state, edge = np.nonzero(is_in)
            island = components(
                len(is_in) * self.node_count, *(self.nodes[:, edge] + state * self.node_count)
            )
            island = island.reshape(len(is_in), -1)
            state, node = np.nonzero((island != island[:, [self.root]]) & (self.first != NONE))
            states.append(state + start)
            nodes.append(node)
        return np.concatenate(states), np.concatenate(nodes)


def eliminate(labels: Hashes) -> tuple[Hashes, Hashes]:
    """Gaussian elimination down each column: the reduced labels, and as bits which rows each is the XOR of.

    The lowest bit of a reduced label is clear in all those below it.
    """
    labels = np.array(labels, order="C")
    mixes = np.repeat(
        np.uint64(1) << np.arange(len(labels), dtype=np.uint64)[:, None], labels.shape[1], axis=1
    )
    for row, pivot in enumerate(labels[:-1]):
        has_bit = (labels[row + 1 :] & (pivot & -pivot)) != 0
        labels[row + 1 :] ^= pivot * has_bit
        mixes[row + 1 :] ^= mixes[row] * has_bit
    return labels, mixes
