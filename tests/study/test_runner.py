"""What `run` promises: its tables, its refusals, and what it leaves on the net."""

import copy

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import protrel
from tests.random_networks import random_network, random_substation_network
from tests.substations import FAULTY, UNTIL_REPAIRED, Drawing, assert_load_points, until_switched

INDICES = {"failure_rate_per_year", "outage_time_h", "unavailability_h_per_year", "ens_mwh_per_year"}
METHODS = pytest.mark.parametrize("method", ["analytical", "naveen-sankar"])


def feeder():
    """Bus 2 waits for the repair of line 1; bus 1 is lost when that line misses its trip."""
    drawing = Drawing()
    source, near, far = drawing.source_bus(), drawing.load_bus(30.0), drawing.load_bus(10.0, name="Quarry")
    drawing.line(source, near)
    drawing.line(near, far, missed_trip_prob_from=0.1, **FAULTY)
    return drawing


@pytest.fixture(scope="module")
def substations():
    return random_substation_network(0, ["ring", "bays", "plain"])


def refusal(net, **settings):
    with pytest.raises(protrel.InputError) as caught:
        protrel.run(net, **settings)
    assert "res_load_point" not in net
    return caught.value


def assert_same_net(net, other):
    assert set(net) == set(other)
    for name, value in other.items():
        if isinstance(value, pd.DataFrame):
            pd.testing.assert_frame_equal(net[name], value, check_exact=True, obj=name)
        else:
            assert net[name] == value, name


@METHODS
def test_the_tables_have_their_promised_columns(method):
    result = protrel.run(protrel.networks.rbts(), method=method)
    assert isinstance(result, protrel.Result)
    assert set(result.load_points) >= INDICES | {"name", "load_mw"}
    assert result.load_points.load_mw.to_dict() == {2: 20, 3: 85, 4: 40, 5: 20, 6: 20}
    assert result.branches.index.names == ["element_type", "element_index"]
    assert set(result.cut_sets) >= INDICES | {"bus", "order", "branches"}
    assert set(result.contributions) >= {"bus", "element_type", "element_index", "cause", "ens_mwh_per_year"}
    assert result.system.ens_std_error_mwh_per_year == 0
    assert len(result.assumptions)


@pytest.mark.parametrize(("customers", "shares"), [(None, [0.5, 0.5]), ([900, 100], [0.9, 0.1])])
def test_system_indices(customers, shares):
    net = feeder().net()
    if customers:
        net.load["customers"] = customers
    result = protrel.run(net)
    rates, hours = np.transpose([until_switched(0.1), UNTIL_REPAIRED])
    energy = hours @ [30.0, 10.0]
    expected = {"saifi_per_year": rates @ shares, "saidi_h_per_year": hours @ shares}
    expected |= {"ens_mwh_per_year": energy, "system_minutes": 60 * energy / 40.0}
    assert result.system[list(expected)].to_dict() == pytest.approx(expected)
    assert result.load_points.outage_time_h.tolist() == pytest.approx([2.0, 10.0])
    assert result.load_points.name[2] == "Quarry"


@METHODS
@pytest.mark.parametrize("build", [protrel.networks.rbts, lambda: random_substation_network(0)])
def test_run_changes_nothing_on_the_net_but_res_load_point(build, method):
    net = build()
    before = copy.deepcopy(net)
    result = protrel.run(net, method=method)
    pd.testing.assert_frame_equal(net.pop("res_load_point"), result.load_points)
    assert_same_net(net, before)


def test_a_result_is_not_tied_to_the_net_and_a_second_run_sees_new_data():
    net = feeder().net()
    first = protrel.run(net)
    net.res_load_point.loc[2, "failure_rate_per_year"] = -1.0
    net.line.loc[1, "missed_trip_prob_from"] = 0.5
    second = protrel.run(net)
    assert_load_points(first, {1: until_switched(0.1), 2: UNTIL_REPAIRED})
    assert_load_points(second, {1: until_switched(0.5), 2: UNTIL_REPAIRED})
    assert first.branches.ft3_per_year["line", 0] == pytest.approx(2 * 0.1)
    pd.testing.assert_frame_equal(net.res_load_point, second.load_points)


def test_a_net_still_saves_and_solves_after_a_run():
    net = protrel.networks.rbts()
    energy = protrel.run(net).load_points.ens_mwh_per_year
    pp.rundcpp(net, numba=False)
    saved = pp.from_json_string(pp.to_json(net))
    assert saved.res_load_point.ens_mwh_per_year.to_dict() == pytest.approx(energy.to_dict())


@pytest.mark.parametrize(
    ("table", "column", "value"),
    [
        ("line", "failure_rate_per_year", -1.0),
        ("line", "failure_rate_per_year", np.inf),
        ("line", "failure_rate_per_year", "often"),
        ("line", "failure_rate_per_km_year", -0.01),
        ("line", "repair_time_h", -10.0),
        ("line", "missed_trip_prob", 1.01),
        ("line", "missed_trip_prob_to", -0.1),
        ("line", "unwanted_trip_prob_from", 2.0),
        ("line", "spurious_trips_per_year_to", -0.5),
        ("line", "reset_time_h_from", -2.0),
        ("line", "has_breaker_to", "perhaps"),
        ("line", "to_bus", 999),
        ("trafo3w", "missed_trip_prob_mv", 5.0),
        ("bus", "failure_rate_per_year", -0.1),
        ("switch", "stuck_prob", 1.5),
        ("load", "customers", -3),
        ("load", "p_mw", np.nan),
        ("load", "bus", 999),
    ],
)
def test_a_bad_value_is_refused_with_its_place_and_a_remedy(substations, table, column, value):
    net = copy.deepcopy(substations)
    row = net[table].index[-1] if table != "switch" else 1
    net[table][column] = net[table].get(column, pd.Series(np.nan, net[table].index)).astype(object)
    net[table].loc[row, column] = value
    problems = refusal(net).problems
    assert (table, row, column) in [(problem.table, problem.row, problem.column) for problem in problems]
    assert all(problem.remedy for problem in problems)


def test_one_error_names_every_problem():
    net = random_network(0)
    net.line.loc[[1, 4], "failure_rate_per_year"] = -0.75
    net.line.loc[2, "missed_trip_prob_to"] = 1.25
    net.load["in_service"] = net.gen["in_service"] = False
    error = refusal(net, max_ordre=3, switching_time_h=-1)
    assert isinstance(error, ValueError)
    for words in ("row 1", "row 4", "-0.75", "missed_trip_prob_to", "1.25", "max_ordre", "switching_time_h"):
        assert words in str(error)
    assert any("load" in problem.message for problem in error.problems)
    assert any("source" in problem.message for problem in error.problems)


@pytest.mark.parametrize(
    "setting",
    [
        {"method": "analytic"},
        {"criterion": "ac"},
        {"breakers": "all"},
        {"max_order": 0},
        {"max_order": 2.5},
        {"switching_time_h": np.nan},
        {"perfect_protection": "no"},
        {"load_profile": [1.0, np.nan]},
        {"load_profile": [1.0, -0.5]},
        {"load_profile": []},
        {"switching_time": 1.0},
    ],
    ids=str,
)
def test_a_bad_setting_is_refused_by_name(setting):
    (name,) = setting
    assert name in str(refusal(feeder().net(), **setting)).replace("load profile", "load_profile")


@pytest.mark.parametrize(("table", "word"), [("load", "load"), ("ext_grid", "source")])
def test_a_net_without_loads_or_sources_is_refused(table, word):
    net = feeder().net()
    net[table] = net[table].iloc[:0]
    assert word in str(refusal(net))


@pytest.mark.parametrize("not_a_net", [None, 3, pd.DataFrame()], ids=type)
def test_what_is_no_net_is_refused(not_a_net):
    with pytest.raises(protrel.InputError, match="net"):
        protrel.run(not_a_net)


@METHODS
def test_a_load_without_supply_is_named_in_a_warning_and_kept_out_of_the_totals(method):
    drawing = feeder()
    expected = protrel.run(drawing.net(), method=method)
    island = drawing.load_bus(500.0, name="Lighthouse")
    drawing.line(island, drawing.load_bus(1.0), **FAULTY)
    with pytest.warns(protrel.StudyWarning, match="Lighthouse"):
        result = protrel.run(drawing.net(), method=method)
    pd.testing.assert_series_equal(result.system, expected.system)
    assert result.load_points.ens_mwh_per_year.sum() == pytest.approx(expected.system.ens_mwh_per_year)
    assert island not in {*result.cut_sets.bus, *result.contributions.bus}


@METHODS
def test_a_net_of_one_bus_has_empty_tables_and_loses_nothing(method):
    drawing = Drawing()
    drawing.load(drawing.source_bus())
    result = protrel.run(drawing.net(), method=method)
    assert_load_points(result, {0: (0.0, 0.0)})
    assert (len(result.branches), len(result.cut_sets), result.system.ens_mwh_per_year) == (0, 0, 0)


@pytest.mark.parametrize("column", ["missed_trip_probability", "failure_rate", "MTTR", "reset_time_h_hv"])
def test_a_column_that_looks_like_an_input_is_named(column):
    net = protrel.networks.rbts()
    net.line[column] = 0.3
    with pytest.warns(protrel.StudyWarning, match=f"'{column}' of net.line is not used"):
        protrel.run(net)


def test_a_slack_unit_that_never_fails_is_named_where_units_matter():
    net = protrel.load_network("case24_ieee_rts")
    net.ext_grid["max_p_mw"] = 600.0
    assert not protrel.run(net).warnings
    with pytest.warns(protrel.StudyWarning, match="600 of the .* MW of capacity never fail"):
        protrel.run(net, criterion="capacity")
    net.ext_grid["failure_rate_per_year"] = 0.0
    assert not protrel.run(net, criterion="capacity").warnings


@pytest.mark.parametrize(("profile", "peak_mw"), [(0.6, 185), ([0.6], 185), ([0.4, 0.8], 0.8 * 185)])
def test_a_load_factor_lowers_the_energy_but_not_the_peak(profile, peak_mw):
    at_peak = protrel.run(protrel.networks.rbts()).system.ens_mwh_per_year
    system = protrel.run(protrel.networks.rbts(), load_profile=profile).system
    assert system.ens_mwh_per_year == pytest.approx(0.6 * at_peak)
    assert system.system_minutes == pytest.approx(60 * 0.6 * at_peak / peak_mw)
