import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from protrel.supply.connectivity import islands
from protrel.supply.connectivity.islands import Islands


def lost_by_networkx(nodes, is_out):
    def reached(edges):
        graph = nx.MultiGraph(list(edges.T))
        graph.add_node(0)
        return nx.node_connected_component(graph, 0)

    return reached(nodes) - reached(nodes[:, ~is_out])


@pytest.mark.parametrize(("size", "label_bits", "states"), [(60, 64, 150), (60, 3, 150), (4000, 64, 20)])
def test_lost_nodes_equal_a_plain_search_even_when_labels_collide(size, label_bits, states, monkeypatch):
    scramble, rng = islands.scramble, np.random.default_rng(0)
    monkeypatch.setattr(islands, "scramble", lambda numbers: scramble(numbers) >> np.uint64(64 - label_bits))
    nodes = rng.integers(
        0, size, (2, 2 * size)
    )  # with loops, parallel edges and nodes that are never supplied
    is_out = rng.random((states, 2 * size)) < rng.choice([0, 3, 12, 60, 100, 200], (states, 1)) / (2 * size)
    lost = Islands(size, nodes, 0).lost(sparse.csr_array(is_out)).toarray()
    assert [set(np.flatnonzero(row)) for row in lost] == [lost_by_networkx(nodes, row) for row in is_out]
    assert lost.any()
