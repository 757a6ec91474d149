import copy
import math

import numpy as np
import pytest
from pandapower.toolbox import nets_equal

import protrel
from protrel import StudyWarning
from protrel.planning import sensitivity
from protrel.planning.models import Models
from protrel.planning.scaling import Scaler
from protrel.study.preparing import prepare
from tests.planning.fitted import energy, scaled
from tests.random_networks import random_network, random_operated_network, random_substation_network

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
SETTINGS = ("switching_time_h", "storms_per_year", "storm_time_h", "load_scale")


def central_difference(net, name, settings, only=None):
    def at(factor):
        if name in SETTINGS:
            return energy(net, **settings | {name: factor * settings.get(name, 1)})
        return energy(scaled(net, name, factor, only), **settings)

    return math.log(at(1.01) / at(1 / 1.01)) / math.log(1.01**2)


def operated(seed):
    net, settings = random_operated_network(seed, prob_scale=3)
    net.line["failure_rate_per_km_year"] = 0.01
    net.line.loc[0, "temporary_fault_rate_per_km_year"] = 0.05
    return net, settings


def test_every_input_of_an_operated_network_matches_central_differences():
    net, settings = operated(2)
    before = copy.deepcopy(net)
    found = protrel.sensitivity(net, **settings)
    assert nets_equal(net, before) and set(net) == set(before)
    assert len(found) == 20 and found.elasticity.abs().round(9).is_monotonic_decreasing
    expected = {name: central_difference(net, name, settings) for name in found.index}
    assert found.elasticity.to_dict() == pytest.approx(expected, rel=0.005, abs=1e-6)


def test_a_column_at_its_default_is_scaled_too():
    net = protrel.load_network("case9")
    found = protrel.sensitivity(net)
    assert (found.default_share.drop("load_scale") == 1).all()
    # The defaults of the manual, for lines of 200 kV and above.
    net.line["failure_rate_per_year"] = 0.29 + 0.0021 * net.line.length_km
    net.line[["repair_time_h", "missed_trip_prob", "reset_time_h"]] = 11.0, 0.0205, 2.0
    for name in "failure_rate_per_year", "repair_time_h", "missed_trip_prob", "reset_time_h":
        assert found.elasticity[name] == pytest.approx(central_difference(net, name, {}), rel=0.005)
    assert protrel.sensitivity(net).default_share["missed_trip_prob"] == 0


def test_a_certain_failure_has_an_elasticity_from_below():
    net = random_substation_network(1, ["bays", "double busbar"], prob_scale=3)
    net.line["backup_missed_prob"] = 1.0
    below = 1 - energy(scaled(net, "backup_missed_prob", 0.99)) / energy(net)
    assert below > 1e-5
    assert protrel.sensitivity(net).elasticity["backup_missed_prob"] == pytest.approx(below / 0.01, rel=0.01)


@pytest.mark.parametrize(
    "name", ["failure_rate_per_year", "repair_time_h", "forced_outage_rate", "derated_outage_rate"]
)
def test_the_figures_of_units_match_central_differences(name, capacity_case):
    net, found = capacity_case
    expected = central_difference(net, name, {"criterion": "capacity"})
    assert found.elasticity[name] == pytest.approx(expected, rel=0.005, abs=1e-9)


@pytest.fixture(scope="module")
def capacity_case():
    net, _ = random_operated_network(1, ["derated"])
    return net, protrel.sensitivity(net, criterion="capacity")


def test_elasticities_under_dc_agree_with_those_of_the_exact_criterion_where_nothing_is_short():
    net, _ = random_operated_network(3, [])
    net.gen[["max_p_mw", "failure_rate_per_year"]] = 1000.0, 0.0
    net.line["max_i_ka"] = 100.0
    exact = protrel.sensitivity(net).elasticity
    sampled = protrel.sensitivity(net, criterion="dc", tolerance=0.05)
    assert np.all(
        (sampled.elasticity - exact).abs() <= 0.02 * exact.abs() + 3 * sampled.elasticity_std_error + 1e-4
    )


def test_a_net_that_loses_nothing_has_no_elasticities():
    net = protrel.networks.rbts()
    net.line["failure_rate_per_year"] = 0.0
    with pytest.warns(StudyWarning, match="No energy is lost"):
        assert protrel.sensitivity(net, perfect_protection=True).elasticity.isna().all()


@pytest.mark.parametrize("kind", ["operated", "substations"])
def test_slopes_by_element_equal_two_evaluations_for_each_and_add_up(kind):
    net, settings = operated(2)
    if kind == "substations":
        net, settings = random_substation_network(1, ["ring", "bays", "couplers only"], prob_scale=3), {}
        net.line["backup_missed_prob"] = 0.3
    study = prepare(net, settings)
    scaler = Scaler(study, study.case)
    found = protrel.sensitivity(net, by_element=True, **settings)
    rows = found.groupby("name").sample(2, replace=True, random_state=0).reset_index()
    plain = sensitivity._by_differences(study, scaler, Models(scaler, {}), rows)
    assert rows.elasticity.tolist() == pytest.approx(plain.elasticity.tolist(), rel=0.01, abs=1e-7)
    whole = protrel.sensitivity(net, **settings).elasticity.to_dict()
    assert found.groupby("name").elasticity.sum().to_dict() == pytest.approx(whole, rel=0.01, abs=1e-7)
    for name in "stuck_prob", "missed_trip_prob":
        element = found.loc[name].index[0]
        expected = central_difference(net, name, settings, element)
        assert found.elasticity[name, *element] == pytest.approx(expected, rel=0.005)


def test_other_methods_give_elements_by_whole_studies():
    net = random_network(0, buses=2, extra_lines=0, sources=1)
    settings = {"method": "naveen-sankar"}
    found = protrel.sensitivity(net, by_element=True, **settings)
    expected = central_difference(net, "repair_time_h", settings, ("line", 0))
    assert found.elasticity["repair_time_h", "line", 0] == pytest.approx(expected, rel=0.005)
