import copy

import numpy as np
import pandas as pd
import pytest
from pandapower.toolbox import nets_equal

import protrel
from protrel import StudyWarning
from protrel.planning import sensitivity
from protrel.planning.cut_set_models import CutSetModels
from protrel.planning.scaling import Scaler
from protrel.study.preparing import prepare
from tests.planning.fitted import central_difference, energy, operated, scaled, sections, with_factor
from tests.random_networks import random_network, random_operated_network
from tests.substations import Drawing

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
LOAD_ROW = {"name": "load_scale", "element_type": "study", "element_index": -1}


def test_scaling_the_grid_equals_reading_a_scaled_net_for_every_input():
    net, settings = operated(2)
    study = prepare(net, settings)
    scaler = Scaler(study, study.case)
    assert len(scaler.inputs) == 20
    for chosen in scaler.inputs:
        found = scaler.scaled({chosen: 0.7})
        expected = prepare(*with_factor(net, settings, chosen.name, 0.7)).case
        assert found.demand.mean_mw == pytest.approx(expected.demand.mean_mw)
        for name in "prob", "mean_h":
            np.testing.assert_allclose(getattr(found.space, name), getattr(expected.space, name), rtol=1e-9)
        np.testing.assert_allclose(found.space.weather.storm_factor, expected.space.weather.storm_factor)


def test_a_column_at_its_default_is_scaled_too():
    net = random_network(0, buses=2, extra_lines=1, sources=1)
    net.line = net.line.drop(columns=net.line.filter(regex="_prob|_per_year|_time_h").columns)
    before = copy.deepcopy(net)
    found = protrel.sensitivity(net)
    assert nets_equal(net, before) and set(net) == set(before)
    assert (found.default_share.drop("load_scale") == 1).all()
    assert found.elasticity.abs().round(9).is_monotonic_decreasing
    # The defaults of the manual, for lines of 110 kV.
    net.line["failure_rate_per_year"] = 0.22 + 0.0033 * net.line.length_km
    net.line["missed_trip_prob"] = 0.0205
    for name in "failure_rate_per_year", "missed_trip_prob":
        assert found.elasticity[name] == pytest.approx(central_difference(net, name, {}), rel=0.005)


def test_a_certain_failure_has_an_elasticity_from_below():
    net = sections()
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
    net = random_network(0, buses=2, extra_lines=1, sources=1)
    net.gen[["max_p_mw", "failure_rate_per_year"]] = 1000.0, 0.0
    net.line["max_i_ka"] = 100.0
    exact = protrel.sensitivity(net).elasticity
    sampled = protrel.sensitivity(net, criterion="dc", tolerance=0.05)
    assert np.all(
        (sampled.elasticity - exact).abs() <= 0.02 * exact.abs() + 3 * sampled.elasticity_std_error + 1e-4
    )


def test_a_net_that_loses_nothing_has_no_elasticities():
    net = sections()
    net.line["failure_rate_per_year"] = 0.0
    with pytest.warns(StudyWarning, match="No energy is lost"):
        assert protrel.sensitivity(net, perfect_protection=True).elasticity.isna().all()


def test_slopes_by_element_equal_two_evaluations_for_each():
    net, settings = operated(2)
    study = prepare(net, settings)
    scaler = Scaler(study, study.case)
    models = CutSetModels(scaler, {})
    rows = sensitivity._rows(study, scaler, by_element=True).query("element_type != 'study'")
    rows = pd.concat([rows.groupby("name").sample(random_state=0), pd.DataFrame([LOAD_ROW])])
    found = sensitivity._by_slopes(study, scaler, models, rows)
    plain = sensitivity._by_differences(study, scaler, models, rows)
    assert found.elasticity.tolist() == pytest.approx(plain.elasticity.tolist(), rel=0.01, abs=1e-7)


def test_elements_add_up_and_match_central_differences():
    net = sections()
    net.line["backup_missed_prob"] = 0.3
    net.bus[["failure_rate_per_year", "repair_time_h"]] = 0.01, 5.0
    found = protrel.sensitivity(net, by_element=True).elasticity
    whole = protrel.sensitivity(net).elasticity
    assert found.groupby("name").sum().to_dict() == pytest.approx(whole.to_dict(), rel=0.001)
    for name, *element in ("stuck_prob", "switch", 0), ("missed_trip_prob", "line", 1):
        assert found[name, *element] == pytest.approx(central_difference(net, name, {}, element), rel=0.005)


def test_maintenance_that_waits_for_another_branch_is_credited_to_the_right_one():
    """Lines in series are never in maintenance together, and none is during a repair of its twin."""
    net, settings = operated(0)
    found = protrel.sensitivity(net, by_element=True, **settings).elasticity
    for name, line in ("maintenance_rate_per_year", 3), ("maintenance_time_h", 0), ("repair_time_h", 2):
        expected = central_difference(net, name, settings, ("line", line))
        assert found[name, "line", line] == pytest.approx(expected, rel=0.005)


def test_a_result_keeps_what_its_elasticities_need():
    net = sections()
    result = protrel.run(net)
    expected = protrel.sensitivity(net)
    net.line["failure_rate_per_km_year"] = 1.0
    pd.testing.assert_frame_equal(sensitivity.elasticities(result), expected)


def test_other_methods_give_elements_by_whole_studies():
    net = random_network(0, buses=2, extra_lines=0, sources=1)
    settings = {"method": "naveen-sankar"}
    found = protrel.sensitivity(net, by_element=True, **settings)
    expected = central_difference(net, "repair_time_h", settings, ("line", 0))
    assert found.elasticity["repair_time_h", "line", 0] == pytest.approx(expected, rel=0.005)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_an_unlimited_external_grid_has_no_derated_output_to_scale():
    drawing = Drawing()
    drawing.line(drawing.source_bus(), drawing.load_bus(20), failure_rate_per_year=0.5, repair_time_h=10.0)
    study = prepare(drawing.net(), {"criterion": "dc"})
    values = {array.column: array.values.tolist() for array in Scaler(study, study.case).arrays}
    assert values["failure_rate_per_year"] == [0.5] and "derated_p_mw" not in values
    assert all(np.isfinite(one).all() for one in values.values())
