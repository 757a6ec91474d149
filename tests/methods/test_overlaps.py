import pytest

import protrel
from protrel.methods.overlaps import disjoint, larger_sets
from tests import brute_force
from tests.random_networks import random_network, random_substation_network

NETWORKS = {
    "substations 4": lambda: random_substation_network(4),
    "substations 7": lambda: random_substation_network(7),
    "bus faults": lambda: random_network(4, buses=7, bus_fault_share=0.3, trafo3ws=1, prob_scale=5),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_the_short_cuts_for_large_networks_stay_close_to_the_brute_force(name, monkeypatch):
    monkeypatch.setattr(larger_sets, "_MOST_PARTS_OF_SMALL", 0)
    monkeypatch.setattr(disjoint, "_CHEAP_WORK", 0)
    net = NETWORKS[name]()
    expected = brute_force.load_points(net)
    found = protrel.run(net).load_points.loc[expected.index, expected.columns]
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-3)
