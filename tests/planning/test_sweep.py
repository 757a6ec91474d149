import copy

import pandas as pd
import pytest
from pandapower.toolbox import nets_equal

import protrel
from protrel import InputError, StudyWarning
from tests.planning.fitted import energy
from tests.random_networks import random_network


@pytest.fixture
def net():
    return random_network(1, buses=3, extra_lines=1, sources=1)


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
@pytest.mark.parametrize(
    ("name", "values", "settings"),
    [
        ("switching_time_h", [3, 0.5], {"switching_time_h": 1}),
        ("criterion", ["connectivity", "capacity"], {}),
        ("load_scale", [1.1], {"method": "monte-carlo", "years": 20}),
    ],
)
def test_each_row_is_the_system_of_a_study(net, name, values, settings):
    found = protrel.sweep(net, name, values, **settings)
    assert (found.index.name, found.index.tolist()) == (name, values)
    for value in values:
        system = protrel.run(net, **settings | {name: value}).system
        pd.testing.assert_series_equal(found.loc[value, system.index], system, check_names=False)


def test_a_column_replaces_the_figures_at_both_ends_and_leaves_the_net_alone(net):
    before = copy.deepcopy(net)
    both = protrel.sweep(net, "missed_trip_prob", [0.3]).ens_mwh_per_year[0.3]
    one = protrel.sweep(net, "missed_trip_prob_to", [0.3]).ens_mwh_per_year[0.3]
    assert nets_equal(net, before) and set(net) == set(before)
    net.line["missed_trip_prob_to"] = 0.3
    assert one == pytest.approx(energy(net))
    net.line["missed_trip_prob_from"] = 0.3
    assert both == pytest.approx(energy(net))


def test_a_rate_goes_to_what_can_fail_and_not_to_every_bus(net):
    found = protrel.sweep(net, "failure_rate_per_year", [5.0])
    with pytest.warns(StudyWarning, match=r"line, gen.*line\.failure_rate_per_year"):
        protrel.sweep(net, "failure_rate_per_year", [5.0], criterion="capacity")
    units = protrel.sweep(net, "forced_outage_rate", [0.1], criterion="capacity")
    net.line["failure_rate_per_year"] = 5.0
    assert found.ens_mwh_per_year[5] == pytest.approx(energy(net))
    net.gen[["failure_rate_per_year", "forced_outage_rate"]] = float("nan"), 0.1
    assert units.ens_mwh_per_year[0.1] == pytest.approx(energy(net, criterion="capacity"))


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("switching_time", [1], "Did you mean 'switching_time_h'"),
        ("switching_time_h", [-1, 1, "x"], "(?s)cannot be -1.*cannot be 'x'"),
        ("missed_trip_prob", [2], "probability from 0 to 1"),
        ("missed_trip_prob", 0.1, "no values"),
        ("trafo.repair_time_h", [1], "no element of the net takes"),
    ],
)
def test_bad_sweeps_are_refused(net, name, values, words):
    with pytest.raises(InputError, match=words):
        protrel.sweep(net, name, values)


def test_a_fixed_rate_is_not_added_to_a_line_that_has_its_rate_by_length(net):
    net.line.loc[0, ["failure_rate_per_year", "failure_rate_per_km_year"]] = float("nan"), 0.01
    with pytest.warns(StudyWarning, match="leaves failure_rate_per_km_year as it is, which 1 of the 3 lines"):
        found = protrel.sweep(net, "line.failure_rate_per_year", [5.0])
    net.line.loc[1:, "failure_rate_per_year"] = 5.0
    assert found.ens_mwh_per_year[5] == pytest.approx(energy(net))


def test_a_sweep_of_what_the_study_ignores_says_so(net):
    with pytest.warns(StudyWarning, match="values of forced_outage_rate change nothing"):
        protrel.sweep(net, "forced_outage_rate", [0.01, 0.1])
