"""The network as it is operated, against a separate implementation's figures and an exact Markov chain."""

import numpy as np
import pytest

import protrel
from protrel.methods.cut_sets import tuning
from tests import markov_chain
from tests.random_networks import FEATURES, random_operated_network
from tests.substations import FAULTY, UNTIL_REPAIRED, Drawing, assert_load_points, until_switched
from tests.test_markov_chain import STORMS, rbts

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
INDICES = ["failure_rate_per_year", "unavailability_h_per_year"]
PERFECT = {"perfect_protection": True}
OF_NETWORK = tuple(feature for feature in FEATURES if feature != "derated")


@pytest.mark.parametrize(
    ("features", "settings", "ens", "by_bus"),
    [
        (["common mode"], {}, 327.19, {3: (0.11306, 0.22764), 5: (0.19587, 1.7995), 6: (1.2504, 11.898)}),
        (["common mode"], PERFECT, 264.56, {}),
        (["temporary"], {}, 427.04, {3: (0.41721, 0.83377), 5: (0.29414, 0.5926), 6: (1.4905, 10.977)}),
        (["tie"], {"restoration": True}, 98.628, {6: (1.1501, 2.2994)}),
        (["tie"], {"restoration": True, **PERFECT}, 40.119, {}),
        (["maintenance"], PERFECT, 203.41, {5: (0.011303, 0.074787), 6: (1.0101, 10.095)}),
        (["maintenance", "tie"], {"restoration": True, **PERFECT}, 40.602, {}),
        (["storms"], STORMS, 201.7, {5: (0.01355, 0.0697)}),
    ],
)
def test_the_rbts_as_operated(features, settings, ens, by_bus):
    result = protrel.run(rbts(*features), **settings)
    assert result.system.ens_mwh_per_year == pytest.approx(ens, rel=5e-3)
    for bus, expected in by_bus.items():
        assert tuple(result.load_points.loc[bus, INDICES]) == pytest.approx(expected, rel=5e-3)


def test_two_parallel_lines_in_storms():
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus()
    for rate in (1.0, 2.0):
        drawing.line(*buses, failure_rate_per_year=rate, storm_fault_share=0.5)
    result = protrel.run(drawing.net(), **STORMS)
    for table in (result.load_points, result.cut_sets):
        assert tuple(table[INDICES].iloc[0]) == pytest.approx((0.025137, 0.133135), rel=5e-3)


def assert_matches_the_chain(net, settings, features):
    expected = markov_chain.load_points(net, most_states=12_000, **settings)
    found = protrel.run(net, **settings).load_points.loc[expected.index]
    tolerance = 0.02 if {"storms", "maintenance"} & set(features) else 0.005
    np.testing.assert_allclose(found[INDICES], expected[INDICES], rtol=tolerance, atol=1e-9)
    momentary = found.get("momentary_rate_per_year", 0.0)
    np.testing.assert_allclose(momentary, expected.momentary_rate_per_year)


@pytest.mark.parametrize(("seed", "feature"), list(enumerate(OF_NETWORK)))
def test_each_feature_alone_matches_the_chain(seed, feature):
    assert_matches_the_chain(*random_operated_network(seed, [feature]), [feature])


@pytest.mark.parametrize("settings", [{}, {"criterion": "dc"}, {"method": "monte-carlo", "years": 40_000}])
def test_a_tie_on_the_same_towers_is_out_with_them(settings):
    drawing = Drawing()
    source, load = drawing.source_bus(), drawing.load_bus()
    towers = {"common_mode_group": "a", "common_mode_rate_per_year": 0.1, "common_mode_repair_time_h": 20.0}
    drawing.line(source, load, failure_rate_per_year=0.5, repair_time_h=10.0, common_mode_group="a")
    drawing.switch(load, drawing.line(source, load, **towers), "l", closed=False)
    result = protrel.run(drawing.net(), restoration=True, switching_time_h=1, **settings)
    # The line's own faults last until the tie is closed, and those of the towers until their repair.
    point = result.load_points.loc[load]
    allowed_h = 0.005 + 3 * point.get("unavailability_std_error_h_per_year", 0)
    assert point.unavailability_h_per_year == pytest.approx(0.5 * 1 + 0.1 * 20, abs=allowed_h)
    assert "spelling" not in " ".join(result.warnings)


@pytest.mark.parametrize("seed", [1, 2, 3])  # whose tie has a line
def test_a_tie_in_a_common_mode_group_matches_the_chain(seed):
    features = ["common mode", "restoration"]
    net, settings = random_operated_network(seed, features)
    standby = net.switch.element[(net.switch.et == "l") & ~net.switch.closed].item()
    net.line.loc[
        net.line.common_mode_rate_per_year.notna() | (net.line.index == standby), "common_mode_group"
    ] = "tower"
    assert_matches_the_chain(net, settings, features)


@pytest.mark.parametrize("seed", range(4))
def test_all_features_together_match_the_chain(seed, monkeypatch):
    if seed > 1:  # as on a large network
        monkeypatch.setattr(tuning, "MOST_COMPONENTS_OF_SMALL", 0)
        monkeypatch.setattr(tuning, "CHEAP_WORK", 0)
    net, settings = random_operated_network(seed, OF_NETWORK)
    assert_matches_the_chain(net, settings | {"perfect_protection": seed % 2 == 1}, OF_NETWORK)


@pytest.mark.parametrize(
    ("circuits", "rate", "storms", "storm_time_h"),
    [(2, 2.0, 5, 2), (2, 2.0, 2, 24), (3, 3.0, 10, 2), (3, 2.0, 4, 500)],
)
def test_severe_and_long_storms_match_the_chain(circuits, rate, storms, storm_time_h):
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus()
    for _ in range(circuits):
        drawing.line(*buses, failure_rate_per_year=rate, storm_fault_share=0.9)
    settings = {"storms_per_year": storms, "storm_time_h": storm_time_h}
    assert_matches_the_chain(drawing.net(), settings, ["storms"])


def test_storms_in_which_a_line_fails_again_and_again_are_warned_of():
    assert not protrel.run(rbts("storms"), storms_per_year=3, storm_time_h=2).warnings
    assert "2.5 times" in protrel.run(rbts("storms"), storms_per_year=1, storm_time_h=2).warnings[0]


def open_ring(sections, **figures):
    """Two feeders with a breaker at every line end, and a tie between their far ends."""
    drawing = Drawing()
    source = drawing.source_bus()
    far_ends = []
    for count in sections:
        bus = source
        for _ in range(count):
            near = bus
            bus = drawing.load_bus()
            drawing.line(near, bus, **FAULTY, **figures)
        far_ends.append(bus)
    drawing.switch(*far_ends, kind="LBS", closed=False)
    return drawing.net()


@pytest.mark.parametrize("sections", [(4, 1), (3, 3)])
@pytest.mark.parametrize("switching_time_h", [0.01, 2.0])
def test_an_open_ring_in_much_maintenance_matches_the_chain(sections, switching_time_h):
    """A tie is closed for 8 % of the time, and then its load points depend on the other feeder alone."""
    net = open_ring(sections, maintenance_rate_per_year=3.0, maintenance_time_h=40.0)
    settings = {"restoration": True, "switching_time_h": switching_time_h}
    assert_matches_the_chain(net, settings, ["maintenance"])


def test_storms_that_bring_no_more_faults_change_nothing():
    net = rbts()
    plain = protrel.run(net).load_points[INDICES]
    net.line["storm_fault_share"] = 40 * 2 / 8760
    stormy = protrel.run(net, storms_per_year=40, storm_time_h=2).load_points[INDICES]
    np.testing.assert_allclose(stormy, plain, rtol=1e-6)


def sectionalised_station(coupler, **figures):
    """Each section has a supply line, a spur and a load."""
    drawing = Drawing()
    source = drawing.source_bus()
    sections = drawing.load_bus(), drawing.load_bus()
    drawing.switch(*sections, kind=coupler)
    for section in sections:
        drawing.line(source, section, **FAULTY, missed_trip_prob_to=0.1, **figures)
        drawing.line(section, drawing.load_bus(), **FAULTY, missed_trip_prob_from=0.2, **figures)
    return drawing.net()


def test_without_backup_a_sectionalised_station_is_one_with_a_disconnector():
    with_backup = protrel.run(sectionalised_station("CB")).load_points[INDICES]
    found = protrel.run(sectionalised_station("CB", backup_missed_prob=1.0)).load_points[INDICES]
    expected = protrel.run(sectionalised_station("DS")).load_points[INDICES]
    np.testing.assert_allclose(found, expected, rtol=1e-9)
    assert (found > 1.01 * with_backup).all(axis=None)


def test_a_temporary_fault_interrupts_for_a_moment_unless_protection_fails():
    drawing = Drawing()
    source = drawing.source_bus()
    near = drawing.load_bus()
    far = drawing.load_bus()
    drawing.line(source, near)
    drawing.line(near, far, temporary_fault_rate_per_km_year=0.1, temporary_fault_rate_per_year=1.0)
    net = drawing.net()
    net.line["missed_trip_prob"] = 0.1
    result = protrel.run(net)
    rate = 4.0 * 8760 / (8760 + 4.0 * 2.0)
    either = 1 - 0.9**2
    assert_load_points(result, {near: (rate * 0.1, rate * 0.2), far: (rate * either, rate * either * 2)})
    assert result.load_points.momentary_rate_per_year.to_dict() == {near: 0.0, far: 4.0}
    assert result.system.maifi_per_year == 2.0
    assert result.branches.ft3_per_year["line", 0] == pytest.approx(0.4)


@pytest.mark.parametrize(("can_close", "expected"), [(True, until_switched()), (False, UNTIL_REPAIRED)])
def test_a_tie_restores_supply_after_the_switching_time_if_it_can_close(can_close, expected):
    drawing = Drawing()
    load = drawing.load_bus()
    drawing.line(drawing.source_bus(), load, **FAULTY)
    drawing.switch(load, drawing.source_bus(), kind="LBS", closed=False, can_close=can_close)
    assert_load_points(protrel.run(drawing.net(), restoration=True), {load: expected})
    assert_load_points(protrel.run(drawing.net()), {load: UNTIL_REPAIRED})


@pytest.mark.parametrize("restoration", [False, True])
def test_cut_sets_say_which_a_tie_would_bridge(restoration):
    cut_sets = protrel.run(rbts("tie"), restoration=restoration).cut_sets.query("bus == 6")
    # The tie leads to bus 4, so it bridges the cut sets that do not cut that off too.
    bridged = {
        tuple(index for _, index in row.branches) for row in cut_sets.itertuples() if row.bridged_by_tie
    }
    numbers = rbts().line.index
    expected = [(9,), (5, 8), (1, 4, 6, 8)]
    assert bridged == {tuple(numbers[line - 1] for line in lines) for lines in expected}
    assert len(cut_sets) == 5
