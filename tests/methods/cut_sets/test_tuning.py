import numpy as np
import pandapower as pp
import pytest

import protrel
from protrel.methods.cut_sets import tuning
from tests import brute_force
from tests.random_networks import random_network, random_substation_network

NETWORKS = {
    "substations 4": lambda: random_substation_network(4),
    "substations 7": lambda: random_substation_network(7),
    "bus faults": lambda: random_network(4, buses=7, bus_fault_share=0.3, trafo3ws=1, prob_scale=5),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_the_short_cuts_for_large_networks_stay_close_to_the_brute_force(name, monkeypatch):
    monkeypatch.setattr(tuning, "MOST_COMPONENTS_OF_SMALL", 0)
    monkeypatch.setattr(tuning, "CHEAP_WORK", 0)
    net = NETWORKS[name]()
    expected = brute_force.load_points(net)
    found = protrel.run(net).load_points.loc[expected.index, expected.columns]
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-3)


def test_two_feeders_of_many_sections_each_fail_as_one():
    """A load between two zones of 30 lines each is lost when both are out."""
    net = pp.create_empty_network()
    buses = pp.create_buses(net, 60, 20.0)
    pp.create_ext_grid(net, buses[0])
    pp.create_load(net, buses[30], 1.0)
    pp.create_lines(net, buses, np.roll(buses, -1), 1.0, "NA2XS2Y 1x240 RM/25 12/20 kV")
    net.line["failure_rate_per_year"], net.line["repair_time_h"] = 0.1, 5.0
    pp.create_switches(net, [0, 30, 30, 0], [0, 29, 30, 59], "l", type="CB")
    one_feeder = 1 - (1 - 0.5 / 8760.5) ** 30
    found = protrel.run(net, perfect_protection=True).load_points
    assert found.unavailability_h_per_year[30] == pytest.approx(8760 * one_feeder**2, rel=1e-9)


def test_a_warning_says_when_likely_outcomes_of_a_fault_were_not_followed(monkeypatch):
    def is_warned():
        return any("only the likeliest" in text for text in protrel.run(NETWORKS["substations 4"]()).warnings)

    assert not is_warned()
    monkeypatch.setattr(tuning, "SPARE_OUTCOMES", 0)
    monkeypatch.setattr(tuning, "OUTCOMES_PER_FAULT", 1)
    assert is_warned()
