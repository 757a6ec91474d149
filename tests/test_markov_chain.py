"""The reference chain gives figures known from elsewhere, so that other tests can rely on it."""

import numpy as np
import pandapower as pp
import pytest

import protrel
from tests import brute_force, markov_chain
from tests.random_networks import random_substation_network
from tests.substations import Drawing

STORMS = {"storms_per_year": 40, "storm_time_h": 2, "perfect_protection": True}


def rbts(*features):
    net = protrel.networks.rbts()
    net.line[list(brute_force.FIGURES)] = [0.0205, 0.007, 0.025, 2.0]
    if "common mode" in features:
        for lines, rate in (([0, 5], 0.15), ([1, 6], 0.5), ([4, 7], 0.1)):
            rows = net.line.index[lines]
            net.line.loc[rows, "common_mode_group"] = str(lines)
            net.line.loc[rows, ["common_mode_rate_per_year", "common_mode_repair_time_h"]] = [rate, 16.0]
    if "temporary" in features:
        net.line["temporary_fault_rate_per_year"] = 3 * net.line.failure_rate_per_year
    if "tie" in features:
        pp.create_switch(net, 4, 6, "b", closed=False)
    if "maintenance" in features:
        net.line[["maintenance_rate_per_year", "maintenance_time_h"]] = [2.0, 20.0]
    if "storms" in features:
        net.line["storm_fault_share"] = 0.5
    return net


# From a separate implementation of the model: MWh a year, and λ and U at a bus. It lets the maintenance of
# the one line to bus 6 begin while that line is faulted, which adds 0.3 %.
AS_OPERATED = [
    (["common mode"], {}, 327.19, {3: (0.11306, 0.22764), 5: (0.19587, 1.7995), 6: (1.2504, 11.898)}),
    (["common mode"], {"perfect_protection": True}, 264.56, {}),
    (["temporary"], {}, 427.04, {3: (0.41721, 0.83377), 5: (0.29414, 0.5926), 6: (1.4905, 10.977)}),
    (["tie"], {"restoration": True}, 98.628, {6: (1.1501, 2.2994)}),
    (["tie"], {"perfect_protection": True, "restoration": True}, 40.119, {}),
    (["maintenance"], {"perfect_protection": True}, 203.41, {5: (0.011303, 0.074787), 6: (1.0101, 10.095)}),
    (["maintenance", "tie"], {"perfect_protection": True, "restoration": True}, 40.602, {}),
    (["storms"], STORMS, 201.7, {}),
]


@pytest.mark.parametrize(("features", "settings", "ens", "by_bus"), AS_OPERATED)
def test_the_rbts_as_operated(features, settings, ens, by_bus):
    found = markov_chain.load_points(rbts(*features), maintains_dead_radials=True, **settings)
    assert found.ens_mwh_per_year.sum() == pytest.approx(ens, rel=1e-3)
    for bus, expected in by_bus.items():
        assert tuple(found.loc[bus].iloc[:2]) == pytest.approx(expected, rel=1e-3)


def test_two_parallel_lines_in_storms():
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus()
    for rate in (1.0, 2.0):
        drawing.line(*buses, failure_rate_per_year=rate, storm_fault_share=0.5)
    found = markov_chain.load_points(drawing.net(), **STORMS)
    assert tuple(found.iloc[0, :2]) == pytest.approx((0.025137, 0.133135), rel=2e-5)


def test_independent_processes_give_the_sum_over_all_states():
    net = random_substation_network(1)
    expected = brute_force.load_points(net)
    np.testing.assert_allclose(markov_chain.load_points(net)[expected.columns], expected, rtol=1e-3)
