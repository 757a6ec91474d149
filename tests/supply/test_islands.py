import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from protrel.supply import islands
from protrel.supply.islands import Islands


def lost_by_networkx(nodes, is_out):
    def reached(edges):
        graph = nx.MultiGraph(list(edges.T))
        graph.add_node(0)
        return nx.node_connected_component(graph, 0)

    return reached(nodes) - reached(nodes[:, ~is_out])


@pytest.mark.parametrize("label_bits", [64, 3])
def test_lost_nodes_equal_a_plain_search_even_when_labels_collide(label_bits, monkeypatch):
    scramble, rng = islands.scramble, np.random.default_rng(0)
    monkeypatch.setattr(islands, "scramble", lambda numbers: scramble(numbers) >> np.uint64(64 - label_bits))
    nodes = rng.integers(0, 60, (2, 110))  # with loops, parallel edges and nodes that are never supplied
    is_out = rng.random((150, 110)) < rng.choice([0, 0.02, 0.1, 0.3, 0.6], (150, 1))
    lost = Islands(60, nodes, 0).lost(sparse.csr_array(is_out)).toarray()
    assert [set(np.flatnonzero(row)) for row in lost] == [lost_by_networkx(nodes, row) for row in is_out]
    assert lost.any()
