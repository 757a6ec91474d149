"""Which of a net's elements are branches, loads and sources, and which are left out."""

import pandapower as pp
import pytest
from pandapower.toolbox import merge_nets

import protrel
from tests import brute_force
from tests.random_networks import random_network
from tests.substations import (
    FAULTY,
    FLAWLESS,
    NEVER,
    UNTIL_REPAIRED,
    Drawing,
    any_of,
    assert_load_points,
    until_switched,
)

SOURCE, LOAD = 0, 1


def radial(**line):
    drawing = Drawing()
    drawing.line(drawing.source_bus(), drawing.load_bus(10.0), **FAULTY, **line)
    return drawing


def add_dcline(net, from_bus=SOURCE, to_bus=LOAD, **columns):
    pp.create_dcline(net, from_bus, to_bus, 10.0, 0.0, 0.0, 1.0, 1.0, **columns)


def test_a_dcline_supplies_either_way_and_never_fails_without_a_rate():
    for ends in ((SOURCE, LOAD), (LOAD, SOURCE)):
        net = radial().net()
        add_dcline(net, *ends)
        assert_load_points(protrel.run(net), {LOAD: NEVER})


def test_a_dcline_with_a_rate_fails_without_any_protection_failure():
    drawing = Drawing()
    source, load, other = drawing.source_bus(), drawing.load_bus(), drawing.load_bus()
    drawing.line(source, other, unwanted_trip_prob=0.5)
    net = drawing.net()
    add_dcline(net, source, load, **FAULTY)
    assert_load_points(protrel.run(net), {load: UNTIL_REPAIRED, other: NEVER})


def test_a_dcline_is_of_no_use_while_a_bus_at_its_end_is_dead():
    net = radial(missed_trip_prob_from=0.1, missed_trip_prob_to=0.2).net()
    add_dcline(net)
    assert_load_points(protrel.run(net), {LOAD: until_switched(any_of(0.1, 0.2))})


def test_an_impedance_is_a_branch_with_terminals():
    drawing = Drawing()
    source, load = drawing.source_bus(), drawing.load_bus()
    drawing.load(source)
    net = drawing.net()
    pp.create_impedance(net, source, load, 0.01, 0.1, 100.0, missed_trip_prob_from=0.1, **FAULTY, **FLAWLESS)
    assert_load_points(protrel.run(net), {source: until_switched(0.1), load: UNTIL_REPAIRED})


@pytest.mark.parametrize("how", ["open at the source", "open at the load", "out of service", "dead bus"])
@pytest.mark.parametrize("kind", ["line", "trafo"])
def test_a_branch_that_is_open_is_left_out_faults_and_all(kind, how):
    drawing = radial()
    start = drawing.source_bus(in_service=False) if how == "dead bus" else SOURCE
    data = {"failure_rate_per_year": 50.0, "missed_trip_prob": 0.5, "in_service": how != "out of service"}
    spare = getattr(drawing, kind)(start, LOAD, **data)
    if how.startswith("open"):
        drawing.switch(SOURCE if "source" in how else LOAD, spare, kind[0], kind="DS", closed=False)
    result = protrel.run(drawing.net())
    assert_load_points(result, {LOAD: UNTIL_REPAIRED})
    assert list(result.branches.index) == [("line", 0)]


def test_an_open_coupler_is_no_path():
    drawing = radial()
    drawing.switch(drawing.source_bus(), LOAD, closed=False)
    assert_load_points(protrel.run(drawing.net()), {LOAD: UNTIL_REPAIRED})


@pytest.mark.parametrize("open_ends", [1, 2])
def test_a_trafo3w_stays_in_with_one_end_open_and_is_left_out_with_two(open_ends):
    drawing = Drawing()
    source, middle, low = drawing.source_bus(), drawing.load_bus(), drawing.load_bus()
    drawing.trafo3w(source, middle, low, missed_trip_prob_mv=0.1, missed_trip_prob_lv=0.5, **FAULTY)
    drawing.trafo3w(source, middle, low)
    for bus in (low, source)[:open_ends]:
        drawing.switch(bus, 0, "t3", closed=False)
    expected = {middle: until_switched(0.1) if open_ends == 1 else NEVER, low: NEVER}
    assert_load_points(protrel.run(drawing.net()), expected)


def test_a_load_point_sums_its_loads_motors_and_asymmetric_loads_and_nothing_else():
    net = radial().net()
    pp.create_load(net, LOAD, 8.0, scaling=0.5)
    pp.create_load(net, LOAD, 100.0, in_service=False)
    pp.create_motor(net, LOAD, 3.0, 0.9, efficiency_percent=75.0, loading_percent=50.0, scaling=0.5)
    pp.create_asymmetric_load(net, LOAD, p_a_mw=0.1, p_b_mw=0.2, p_c_mw=0.3, scaling=2.0)
    for bus in (SOURCE, LOAD):
        pp.create_ward(net, bus, 7.0, 0.0, 7.0, 0.0)
        pp.create_xward(net, bus, 7.0, 0.0, 7.0, 0.0, 0.1, 1.0, 1.0)
        pp.create_shunt(net, bus, 0.0, p_mw=7.0)
        pp.create_storage(net, bus, 7.0, 100.0)
        pp.create_sgen(net, bus, 7.0)
    result = protrel.run(net)
    assert_load_points(result, {LOAD: UNTIL_REPAIRED})
    load_mw = 10.0 + 4.0 + 3.0 / 0.75 * 0.5 * 0.5 + 1.2
    assert result.load_points.load_mw[LOAD] == pytest.approx(load_mw)
    assert result.system.ens_mwh_per_year == pytest.approx(load_mw * UNTIL_REPAIRED[1])


@pytest.mark.parametrize(
    "load", [{"p_mw": 0.0}, {"p_mw": -5.0}, {"scaling": 0.0}, {"in_service": False}], ids=str
)
def test_a_bus_that_draws_nothing_is_no_load_point(load):
    drawing = radial()
    drawing.load(SOURCE, **load)
    assert_load_points(protrel.run(drawing.net()), {LOAD: UNTIL_REPAIRED})


@pytest.mark.parametrize(
    ("kind", "columns", "is_source"),
    [
        ("gen", {"p_mw": 1.0}, True),
        ("gen", {"p_mw": 0.0, "max_p_mw": 5.0}, True),
        ("gen", {"p_mw": 0.0, "slack": True}, True),
        ("gen", {"p_mw": 0.0}, False),
        ("gen", {"p_mw": 1.0, "max_p_mw": 0.0}, False),
        ("gen", {"p_mw": 1.0, "in_service": False}, False),
        ("gen", {"p_mw": 1.0, "is_source": False}, False),
        ("gen", {"p_mw": 1.0, "failure_rate_per_year": 100.0, "repair_time_h": 100.0}, True),
        ("ext_grid", {}, True),
        ("ext_grid", {"is_source": False}, False),
        ("sgen", {"p_mw": 50.0}, False),
        ("sgen", {"p_mw": 50.0, "is_source": True}, True),
        ("storage", {"p_mw": -50.0, "max_e_mwh": 100.0}, False),
        ("storage", {"p_mw": -50.0, "max_e_mwh": 100.0, "is_source": True}, True),
    ],
    ids=str,
)
def test_what_can_hold_an_island_up(kind, columns, is_source):
    net = radial().net()
    getattr(pp, f"create_{kind}")(net, LOAD, **columns)
    assert_load_points(protrel.run(net), {LOAD: NEVER if is_source else UNTIL_REPAIRED})


def test_several_grids_in_one_net_do_not_touch_each_other():
    first, second = random_network(1), random_network(2, buses=4, sources=1)
    expected = [brute_force.load_points(net).to_numpy().tolist() for net in (first, second)]
    both = merge_nets(first, second, validate=False, net2_reindex_log_level=None)
    columns = ["failure_rate_per_year", "unavailability_h_per_year", "ens_mwh_per_year"]
    found = protrel.run(both).load_points[columns].to_numpy().tolist()
    for row, expected_row in zip(sorted(found), sorted(expected[0] + expected[1]), strict=True):
        assert row == pytest.approx(expected_row, rel=5e-3)
