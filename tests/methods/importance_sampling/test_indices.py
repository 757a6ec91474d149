"""The analytical method under "dc": reference figures, the exact Markov chain, and its own errors."""

import copy
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import protrel
from protrel.errors import StudyWarning
from protrel.methods.importance_sampling import tuning
from tests import markov_chain
from tests.methods.importance_sampling.small_networks import (
    ERRORS,
    REFERENCES,
    RTS79_ADDED,
    assert_close,
    power_station,
    triangle,
)
from tests.random_networks import FEATURES, random_operated_network, random_substation_network
from tests.substations import Drawing


@pytest.mark.parametrize(("name", "profile", "perfect", "energy_mwh", "lole_h"), REFERENCES)
def test_reference_figures(name, profile, perfect, energy_mwh, lole_h):
    settings = {"load_profile": profile, "perfect_protection": perfect, "tolerance": 0.003}
    result = protrel.run(protrel.load_network(name), criterion="dc", **settings)
    assert result.system.ens_mwh_per_year == pytest.approx(energy_mwh, rel=0.01)
    assert result.system.ens_std_error_mwh_per_year <= 0.003 * result.system.ens_mwh_per_year
    assert lole_h is None or result.system.lole_h_per_year == pytest.approx(lole_h, rel=0.01)
    by_bus = result.contributions.groupby("bus").ens_mwh_per_year.sum()
    assert by_bus.to_numpy() == pytest.approx(result.load_points.ens_mwh_per_year.to_numpy())
    assert (result.load_points.drop(columns="name") >= 0).all(axis=None)


@pytest.mark.parametrize(("perfect", "added_mwh", "reference_error"), RTS79_ADDED)
def test_what_the_network_adds_to_rts79_at_peak(perfect, added_mwh, reference_error):
    net = protrel.networks.rts79()
    alone = protrel.run(net, criterion="capacity").system.ens_mwh_per_year
    system = protrel.run(net, criterion="dc", perfect_protection=perfect, tolerance=4e-5).system
    error = np.hypot(system.ens_std_error_mwh_per_year, reference_error)
    assert system.ens_mwh_per_year - alone == pytest.approx(added_mwh, abs=3 * error)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"load_profile": [0.5, 1.0, 0.8, 0.1]},
        {"load_profile": pd.DataFrame({0: [1.0, 0.3, 0.9], 1: [0.4, 1.0, 0.9]})},
        {"load_profile": [1.0, 0.7, 0.9], "generation_profile": pd.DataFrame({"gen 2": [0.2, 1.0, 0.6]})},
    ],
)
def test_against_the_markov_chain(settings):
    result = protrel.run(triangle(), criterion="dc", max_order=6, **settings)
    exact = markov_chain.load_points(triangle(), criterion="dc", **settings)
    assert_close(result, exact)
    cost = exact.interruption_cost_per_year.sum()
    assert result.system.interruption_cost_per_year == pytest.approx(cost, rel=0.02)
    system = result.system
    assert (
        abs(system.saifi_per_year - exact.failure_rate_per_year.mean()) < 4 * system.saifi_std_error_per_year
    )
    saidi_h = exact.unavailability_h_per_year.mean()
    assert abs(system.saidi_h_per_year - saidi_h) < 4 * system.saidi_std_error_h_per_year < 0.05 * saidi_h


@pytest.mark.parametrize(
    ("seed", "features"),
    [
        (0, ("restoration", "disconnectors")),
        (1, ("storms",)),
        (2, ("maintenance", "restoration")),
        (3, ("backup", "temporary", "common mode", "derated")),
        (4, FEATURES),
    ],
)
def test_the_network_as_operated(seed, features):
    net, settings = random_operated_network(seed, features)
    exact = markov_chain.load_points(net, criterion="dc", **settings)
    assert_close(protrel.run(net, criterion="dc", **settings), exact, unsampled=0.005)


def three_circuits(**columns):
    """Two of them out overload the third, so all that is shed beyond connectivity is sampled."""
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus(100)
    for rate in 2.0, 4.0, 6.0:
        drawing.line(*buses, 55, failure_rate_per_year=rate, repair_time_h=6 * rate, **columns)
    return drawing.net()


@pytest.mark.parametrize("storm_time_h", [2, 30])
def test_overloads_that_come_with_storms(storm_time_h):
    net = three_circuits(storm_fault_share=0.7)
    settings = {"criterion": "dc", "storms_per_year": 10, "storm_time_h": storm_time_h}
    exact = markov_chain.load_points(net, **settings)
    calm = markov_chain.load_points(net, criterion="dc")
    assert exact.ens_mwh_per_year.item() > 3 * calm.ens_mwh_per_year.item()
    assert_close(protrel.run(net, **settings), exact, unsampled=0.002)


def test_maintenance_that_has_to_wait_overloads_nothing_meanwhile():
    drawing = Drawing()
    source = drawing.source_bus()
    near = drawing.load_bus(60)
    far = drawing.load_bus(10)
    drawing.line(source, near, 100, maintenance_rate_per_year=2.0, maintenance_time_h=20.0)
    drawing.line(source, far, 40, failure_rate_per_year=20.0, repair_time_h=60.0)
    drawing.line(far, near, 100)
    exact = markov_chain.load_points(drawing.net(), criterion="dc")
    assert_close(protrel.run(drawing.net(), criterion="dc", tolerance=0.003), exact, unsampled=0.003)


def test_a_long_profile_is_stood_for_by_load_levels(monkeypatch):
    monkeypatch.setattr(tuning, "SINGLE_ROWS", 50)
    settings = {"criterion": "dc", "load_profile": np.random.default_rng(0).uniform(0.4, 1, 12).tolist()}
    exact = markov_chain.load_points(triangle(), **settings)
    assert_close(protrel.run(triangle(), max_order=6, **settings), exact, largest_error=0.1)


def test_enumerating_and_following_only_some_states_as_in_a_large_grid_leaves_the_figures_right(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_SINGLE_STATES", 2)
    less = replace(tuning.LARGE_GRID, states=1024, rows_for_rates=100, units_for_rates=1)
    monkeypatch.setattr(tuning, "SMALL_GRID", less)
    result = protrel.run(triangle(), criterion="dc", max_order=6)
    assert_close(result, markov_chain.load_points(triangle(), criterion="dc"), largest_error=0.15)
    assert result.causes.sum() == pytest.approx(result.system.ens_mwh_per_year)


def test_among_many_units_those_that_end_an_interruption_are_found():
    drawing = Drawing()
    source = drawing.source_bus()
    city = drawing.load_bus(100)
    drawing.line(source, city, 70)
    for _ in range(30):
        drawing.gen(source, 1.0, failure_rate_per_year=100.0, repair_time_h=100.0)
    drawing.gen(city, 40.0, failure_rate_per_year=2.0, repair_time_h=50.0)
    drawing.gen(city, 40.0, failure_rate_per_year=2.0, repair_time_h=50.0)
    result = protrel.run(drawing.net(), criterion="dc")
    both_down = (100 / 8860) ** 2
    point = result.load_points.iloc[0]
    assert (
        abs(point.failure_rate_per_year - both_down * 2 * 8760 / 50)
        < 4 * point.failure_rate_std_error_per_year
    )
    assert point.failure_rate_std_error_per_year < 0.1 * point.failure_rate_per_year
    assert set(result.contributions.element_index) == {30, 31}
    assert set(result.overloads.outages.item()) == {("gen", 30), ("gen", 31)}


@pytest.mark.usefixtures("small_batches")
def test_what_is_shed_with_nothing_out_is_not_blurred_by_sampling():
    drawing = Drawing()
    drawing.line(
        drawing.source_bus(), drawing.load_bus(100), 60, failure_rate_per_year=1.0, repair_time_h=10.0
    )
    with pytest.warns(StudyWarning, match="everything in service"):
        result = protrel.run(drawing.net(), criterion="dc")
    point = result.load_points.iloc[0]
    assert (point.unavailability_h_per_year, point.outage_time_h) == pytest.approx((8760, np.inf), rel=1e-9)
    assert point.ens_mwh_per_year == pytest.approx(8760 * (40 + 60 * 10 / 8770), rel=1e-9)
    assert point.ens_std_error_mwh_per_year == 0  # every state was enumerated
    assert "generating units" not in repr(result)


def test_an_interruption_of_no_length_counts_as_under_connectivity():
    result = protrel.run(triangle(), criterion="dc", switching_time_h=0, max_order=6)
    assert_close(result, markov_chain.load_points(triangle(), criterion="dc", switching_time_h=1e-3), 1e-3)


@pytest.mark.usefixtures("small_batches")
def test_a_repair_that_begins_shedding_is_counted():
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus(60)
    drawing.line(*buses, 100)
    drawing.line(*buses, 20, failure_rate_per_year=10.0, repair_time_h=876 / 9)
    with pytest.warns(StudyWarning, match="sheds up to 20 MW with everything in service: .* line 1\\."):
        result = protrel.run(drawing.net(), criterion="dc")
    assert "everything in service" in result.warnings[0]
    # Shedding goes on while the weak line is in, nine tenths of the time, and begins with each repair.
    assert result.load_points[list(ERRORS)].iloc[0].tolist() == pytest.approx([9, 0.9 * 8760, 18 * 8760])
    assert result.contributions.element_type.tolist() == ["none"]
    assert result.overloads.ens_mwh_per_year.to_dict() == pytest.approx({("line", 1): 18 * 8760})
    assert result.overloads.outages.item() == (("none", -1),)


@pytest.mark.usefixtures("small_batches")
def test_a_very_rare_missed_trip_is_counted_exactly_and_blamed():
    result = protrel.run(power_station(), criterion="dc")
    assert result.system.ens_mwh_per_year == pytest.approx(5 * 0.01 * 1e-4 * 2 * 60, rel=1e-3)
    assert result.load_points.failure_rate_per_year.item() == pytest.approx(5 * 0.01 * 1e-4, rel=1e-3)
    assert result.causes["missed trip"] == pytest.approx(result.system.ens_mwh_per_year)


@pytest.mark.usefixtures("small_batches")
def test_an_overlap_of_a_line_and_a_unit_is_split_evenly():
    drawing = Drawing()
    source = drawing.source_bus()
    bus = drawing.load_bus(50)
    drawing.line(source, bus, 30)
    drawing.line(source, bus, 30, failure_rate_per_year=2.0)
    drawing.gen(bus, 25.0, failure_rate_per_year=4.0, repair_time_h=50.0)
    result = protrel.run(drawing.net(), criterion="dc", tolerance=0.02)
    assert result.system.ens_mwh_per_year == pytest.approx(20 / 8780 * 200 / 8960 * 20 * 8760, rel=0.06)
    assert result.causes["fault"] == pytest.approx(result.causes["generation"])
    assert result.overloads.index.tolist() == [("line", 0)]
    assert set(result.overloads.outages.item()) == {("line", 1), ("gen", 0)}
    assert result.overloads.outage_shares.item() == (0.5, 0.5)


@pytest.mark.usefixtures("small_batches")
@pytest.mark.parametrize("settings", [{}, {"method": "monte-carlo", "years": 3000}])
def test_a_tie_whose_rating_is_too_low_is_among_the_overloads(settings):
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus(50)
    drawing.line(*buses, 100, failure_rate_per_year=2.0, repair_time_h=10.0)
    drawing.line(*buses, 20)
    net = drawing.net()
    pp.create_switch(net, buses[1], 1, "l", closed=False)
    result = protrel.run(net, criterion="dc", restoration=True, perfect_protection=True, **settings)
    # After the 2 h of switching, the tie carries 20 of the 50 MW for 8 h.
    expected = pytest.approx({("line", 1): 2 * 8 * 30}, rel=0.06)
    assert result.overloads.ens_mwh_per_year.to_dict() == expected
    assert result.overloads.outages.item() == (("line", 0),)


@pytest.mark.parametrize("features", [(), ("backup", "temporary", "storms")])
def test_the_protection_causes_add_up_to_what_perfect_protection_saves(features):
    net, settings = random_operated_network(3, features, prob_scale=4)
    as_it_is, perfect = (
        markov_chain.load_points(
            net, criterion="dc", perfect_protection=flag, **settings
        ).ens_mwh_per_year.sum()
        for flag in (False, True)
    )
    causes = protrel.run(net, criterion="dc", **settings).causes
    blamed = causes[["spurious trip", "missed trip", "unwanted trip", "stuck breaker", "missed backup"]].sum()
    assert blamed == pytest.approx(as_it_is - perfect, rel=0.01)


@pytest.mark.usefixtures("small_batches")
def test_the_stated_errors_are_the_true_ones():
    net = triangle(scale=0.02)
    exact = markov_chain.load_points(net, criterion="dc")
    runs = [protrel.run(net, criterion="dc", tolerance=0.05, seed=seed) for seed in range(30)]
    system = pd.DataFrame([run.system for run in runs])
    scores = (system.ens_mwh_per_year - exact.ens_mwh_per_year.sum()) / system.ens_std_error_mwh_per_year
    # For 30 standard normal scores, each of these fails less than once in a thousand times.
    assert abs(scores.mean()) < 0.8
    assert 0.5 < np.sqrt((scores**2).mean()) < 1.55


@pytest.mark.usefixtures("small_batches")
def test_a_load_point_that_no_state_touched_gets_a_bound_and_not_an_error_of_0():
    net = triangle()
    net.load.loc[len(net.load)] = net.load.iloc[0]
    net.load.loc[net.load.index[-1], ["bus", "p_mw", "interruption_cost_per_mwh"]] = [0, 1.0, 1e6]
    net.gen.loc[1, "failure_rate_per_year"] = 0.0
    result = protrel.run(net, criterion="dc")
    spared = result.load_points.loc[0]
    assert spared.ens_mwh_per_year == protrel.run(net).load_points.ens_mwh_per_year[0]
    for figure, error in ERRORS.items():
        assert 0 < spared[error] < 0.1 * spared[figure]


@pytest.mark.usefixtures("small_batches")
def test_without_limits_it_is_connectivity():
    net = random_substation_network(0)
    net.line["max_i_ka"] = np.nan
    net.trafo3w["max_loading_percent"] = 0.0
    net.gen[["max_p_mw", "failure_rate_per_year"]] = [1e4, 0.0]
    net.load["interruption_cost_per_mwh"] = np.arange(len(net.load)) * 100.0
    ours, theirs = (
        protrel.run(net, criterion=name, load_profile=[1, 0, 0.4]) for name in ("dc", "connectivity")
    )
    pd.testing.assert_frame_equal(
        ours.load_points[theirs.load_points.columns], theirs.load_points, check_exact=True
    )
    pd.testing.assert_series_equal(ours.causes, theirs.causes)
    assert ours.system.ens_std_error_mwh_per_year == 0


def test_where_nothing_can_fail_nothing_is_uncertain():
    drawing = Drawing()
    drawing.line(drawing.source_bus(), drawing.load_bus(10), 60)
    result = protrel.run(drawing.net(), criterion="dc", perfect_protection=True)
    assert not result.load_points[[*ERRORS, *ERRORS.values()]].any(axis=None)


@pytest.mark.usefixtures("small_batches")
def test_reordering_rows_changes_nothing_beyond_the_errors():
    net = protrel.networks.rbts()
    shuffled = copy.deepcopy(net)
    for kind in ("bus", "line", "gen", "load"):
        shuffled[kind] = shuffled[kind].sample(frac=1, random_state=1)
    one, other = (protrel.run(each, criterion="dc").load_points for each in (net, shuffled))
    error = np.hypot(one.ens_std_error_mwh_per_year, other.ens_std_error_mwh_per_year)
    assert (abs(one.ens_mwh_per_year - other.ens_mwh_per_year) < 3.5 * error).all()
    assert (error < 0.05 * one.ens_mwh_per_year).all()


def test_it_does_not_matter_who_computes(monkeypatch):
    monkeypatch.setattr(tuning, "SINGLE_ROWS", 20)  # so that the enumeration is shared out too
    net, settings = random_operated_network(0, ("storms", "maintenance"))
    with ThreadPoolExecutor(2) as pool:
        alone, *others = (
            protrel.run(net, criterion="dc", **settings, **who)
            for who in ({}, {"workers": 2}, {"executor": pool})
        )
    for other in others:
        pd.testing.assert_frame_equal(alone.load_points, other.load_points, check_exact=True)
        pd.testing.assert_frame_equal(alone.contributions, other.contributions, check_exact=True)


@pytest.mark.usefixtures("small_batches")
def test_an_unmet_tolerance_is_reported(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_BATCHES", 4)
    with pytest.warns(StudyWarning, match="stopped at its cap of 1,024 states"):
        protrel.run(triangle(), criterion="dc", tolerance=1e-5)


@pytest.mark.usefixtures("small_batches")
def test_a_state_without_any_dispatch_is_counted_and_reported():
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus(10)
    # Two shifters cancel in the weak transformer between them, until one of them is out.
    drawing.trafo(*buses, 20.0, shift_degree=0.0)
    drawing.trafo(*buses, 900.0, shift_degree=-6.0, vk_percent=12.0)
    drawing.trafo(*buses, 900.0, shift_degree=6.0, failure_rate_per_year=1.0, repair_time_h=10.0)
    net = drawing.net()
    net.trafo["max_loading_percent"] = [50.0, 100.0, 100.0]
    with pytest.warns(StudyWarning, match="h a year no dispatch within the ratings was found"):
        result = protrel.run(net, criterion="dc")
    assert result.system.ens_mwh_per_year == pytest.approx(10 * 10 * 8760 / 8770)


@pytest.mark.parametrize("busy_hours", [[1] * 6 + [0.75] * 6, [0.75] * 6 + [1] * 6])
def test_a_fault_gets_only_the_interruptions_that_it_adds_to_those_of_each_peak(busy_hours):
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus(40)
    drawing.line(*buses, 18, failure_rate_per_year=10.0, repair_time_h=50.0)
    drawing.line(*buses, 18)
    events = protrel.run(drawing.net(), criterion="dc", load_profile=busy_hours + [0.4] * 12).explain()
    # Each peak is shed anyway. A fault adds an interruption if it comes or goes in the six hours of 30 MW.
    expected = {"none": 365, "line": 10 * 8760 / 9260 * 6 / 24}
    found = events.groupby("element_type").failure_rate_per_year.sum().to_dict()
    assert found == pytest.approx(expected, rel=0.01)


def test_an_outage_that_goes_on_behind_a_weak_tie_is_one_interruption_of_its_own_cause():
    drawing = Drawing()
    source, load = drawing.source_bus(), drawing.bus(failure_rate_per_year=0.1, repair_time_h=8.0)
    drawing.load(load, 10)
    drawing.line(source, load, failure_rate_per_year=0.5, repair_time_h=10.0)
    drawing.switch(load, drawing.line(source, load, 6), "l", closed=False)
    events = protrel.run(drawing.net(), criterion="dc", restoration=True, switching_time_h=1).explain(load)
    by_type = events.groupby("element_type").failure_rate_per_year.sum().to_dict()
    assert by_type == pytest.approx({"line": 0.5, "bus": 0.1}, rel=5e-3)
    begins = events[events.event.str.contains("until a tie is closed")]
    assert begins.failure_rate_per_year.item() == pytest.approx(0.5, rel=5e-3)
