"""The analytical method under "dc": reference figures, sums over every state, and its own error figure."""

import copy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from tests.methods.test_adequacy_capacity import COLUMNS

import protrel
from protrel.errors import StudyWarning
from protrel.methods.residual import neighbours, sampler
from tests.methods.every_state import exact_indices
from tests.random_networks import random_substation_network
from tests.substations import Drawing

ERRORS = {
    "rate": "failure_rate_std_error_per_year",
    "hours": "unavailability_std_error_h_per_year",
    "energy": "ens_std_error_mwh_per_year",
}
# From a separate implementation of the model: network, profile, perfect protection, MWh and hours a year.
REFERENCES = [
    ("rbts", None, True, 1051.3, 85.51),
    ("rbts", None, False, 1162.8, 87.47),
    ("rbts", "rts", True, 133.1, None),
    ("rbts", "rts", False, 175.6, None),
    ("rts79", None, True, 128_790, None),
    ("rts79", None, False, 128_955, None),
    ("rts79", "rts", True, 1302, None),
]


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(sampler, "_BATCH_STATES", (256, 256))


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


def triangle(scale=1.0):
    """Two power stations and two loads, with tight lines and every kind of failure."""
    drawing = Drawing()
    station, town, city = drawing.bus(), drawing.bus(), drawing.bus()
    drawing.load(town, 30, interruption_cost_per_mwh=2000.0)
    drawing.load(city, 50, interruption_cost_per_mwh=3000.0)
    for bus, mw in ((station, 60.0), (station, 40.0), (town, 25.0)):
        drawing.gen(bus, mw, failure_rate_per_year=8 * scale, repair_time_h=40.0)
    faults = {"failure_rate_per_year": 30 * scale, "repair_time_h": 9.0}
    drawing.line(station, town, 45, missed_trip_prob=0.1, **faults)
    drawing.line(station, city, 55, missed_trip_prob=0.05, spurious_trips_per_year=5 * scale, **faults)
    drawing.line(town, city, 25, unwanted_trip_prob=0.1, **faults)
    return drawing.net()


def assert_close(result, exact):
    points = result.load_points
    for name, error in ERRORS.items():
        assert (abs(points[COLUMNS[name]] - exact[name]) <= 4 * points[error] + 1e-6 * exact[name]).all(), (
            name
        )
        assert (points[error] <= 0.05 * exact[name]).all(), name
    assert (
        abs(result.system.lole_h_per_year - exact["lole"])
        <= 4 * result.system.lole_std_error_h_per_year + 1e-9
    )


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"load_profile": [0.5, 1.0, 0.8, 0.0]},
        {"load_profile": pd.DataFrame({0: [1.0, 0.3, 0.9], 1: [0.4, 1.0, 0.9]})},
    ],
)
def test_against_every_state(settings):
    result = protrel.run(triangle(), criterion="dc", **settings)
    exact = exact_indices(triangle(), criterion="dc", **settings)
    assert_close(result, exact)
    assert result.system.interruption_cost_per_year == pytest.approx(exact["cost"].sum(), rel=0.04)


def test_following_only_some_states_as_in_a_large_grid_leaves_rates_and_sums_right(monkeypatch):
    monkeypatch.setattr(neighbours, "_EDGES_ALL_FOLLOWED", 1)
    net = triangle()
    net.line["max_i_ka"] *= 0.7  # so that many states take a linear program
    result = protrel.run(net, criterion="dc", tolerance=0.005)
    assert result.system.states_solved_share > 0.1
    assert_close(result, exact_indices(net, criterion="dc"))
    assert result.causes.sum() == pytest.approx(result.system.ens_mwh_per_year)


def test_what_is_shed_with_nothing_out_is_not_blurred_by_sampling():
    drawing = Drawing()
    drawing.line(
        drawing.source_bus(), bus := drawing.bus(), 60, failure_rate_per_year=1.0, repair_time_h=10.0
    )
    drawing.load(bus, 100)
    with pytest.warns(StudyWarning, match="everything in service"):
        result = protrel.run(drawing.net(), criterion="dc")
    point = result.load_points.iloc[0]
    assert (point.unavailability_h_per_year, point.outage_time_h) == pytest.approx((8760, np.inf), rel=1e-4)
    assert point.ens_mwh_per_year == pytest.approx(40 * 8760 + 60 * 10, rel=1e-4)
    assert "Shedding with nothing out" in repr(result) and "generating units" not in repr(result)


def test_an_interruption_of_no_length_counts_as_under_connectivity():
    result = protrel.run(triangle(), criterion="dc", switching_time_h=0)
    assert_close(result, exact_indices(triangle(), criterion="dc", switching_time_h=1e-7))


@pytest.mark.usefixtures("small_batches")
def test_a_repair_that_begins_shedding_is_counted():
    drawing = Drawing()
    source, bus = drawing.source_bus(), drawing.load_bus(60)
    drawing.line(source, bus, 100)
    drawing.line(source, bus, 20, failure_rate_per_year=10.0, repair_time_h=876 / 9)
    with pytest.warns(StudyWarning, match="sheds up to 20 MW with everything in service: .* line 1\\."):
        result = protrel.run(drawing.net(), criterion="dc", tolerance=0.02)
    assert "everything in service" in result.warnings[0]
    # Shedding goes on while the weak line is in, nine tenths of the time, and begins with each repair.
    assert_close(result, {"rate": 9.0, "hours": 0.9 * 8760, "energy": 18.0 * 8760, "lole": 0.9 * 8760})
    assert result.contributions.element_type.tolist() == ["none"]
    assert result.overloads.ens_mwh_per_year.to_dict() == pytest.approx(
        {("line", 1): result.system.ens_mwh_per_year}
    )


def power_station():
    """Only a missed trip at the station does harm: the other source is then too small."""
    drawing = Drawing()
    station, city = drawing.source_bus(), drawing.load_bus(100)
    drawing.gen(city, 40.0, failure_rate_per_year=0.0, repair_time_h=1.0)
    drawing.line(station, city, 200)
    for _ in range(5):
        drawing.line(station, drawing.source_bus(), failure_rate_per_year=0.01, missed_trip_prob_from=1e-4)
    return drawing.net()


@pytest.mark.usefixtures("small_batches")
def test_a_very_rare_missed_trip_is_found_and_blamed():
    result = protrel.run(power_station(), criterion="dc", tolerance=0.02)
    assert result.system.ens_mwh_per_year == pytest.approx(5 * 0.01 * 1e-4 * 2 * 60, rel=0.06)
    assert result.load_points.failure_rate_per_year.item() == pytest.approx(5 * 0.01 * 1e-4, rel=0.06)
    assert result.causes["missed trip"] == pytest.approx(result.system.ens_mwh_per_year)


@pytest.mark.usefixtures("small_batches")
def test_an_overlap_of_a_line_and_a_unit_is_split_evenly():
    drawing = Drawing()
    source, bus = drawing.source_bus(), drawing.load_bus(50)
    drawing.line(source, bus, 30)
    drawing.line(source, bus, 30, failure_rate_per_year=2.0)
    drawing.gen(bus, 25.0, failure_rate_per_year=4.0, repair_time_h=50.0)
    result = protrel.run(drawing.net(), criterion="dc", tolerance=0.02)
    assert result.system.ens_mwh_per_year == pytest.approx(20 / 8780 * 200 / 8960 * 20 * 8760, rel=0.06)
    assert result.causes["fault"] == pytest.approx(result.causes["generation"])
    assert result.overloads.index.tolist() == [("line", 0)]


@pytest.mark.usefixtures("small_batches")
def test_the_stated_error_is_the_true_one():
    net = triangle(scale=0.02)
    exact = exact_indices(net, criterion="dc")["energy"].sum()
    runs = pd.DataFrame(
        [protrel.run(net, criterion="dc", tolerance=0.05, seed=seed).system for seed in range(16)]
    )
    scores = (runs.ens_mwh_per_year - exact) / runs.ens_std_error_mwh_per_year
    # For 16 standard normal scores, each of these fails less than once in a hundred times.
    assert abs(scores.mean()) < 0.7
    assert 0.55 < np.sqrt((scores**2).mean()) < 1.5


@pytest.mark.usefixtures("small_batches")
@pytest.mark.parametrize("seed", range(2))
def test_without_limits_it_is_connectivity(seed):
    net = random_substation_network(seed)
    net.line["max_i_ka"], net.trafo3w["max_loading_percent"] = np.nan, 0.0
    net.gen["max_p_mw"], net.gen["failure_rate_per_year"] = 1e4, 0.0
    net.load["interruption_cost_per_mwh"] = np.arange(len(net.load)) * 100.0
    ours, theirs = (
        protrel.run(net, criterion=name, load_profile=[1, 0, 0.4]) for name in ("dc", "connectivity")
    )
    pd.testing.assert_frame_equal(
        ours.load_points[theirs.load_points.columns], theirs.load_points, check_exact=True
    )
    pd.testing.assert_series_equal(ours.causes, theirs.causes)
    assert ours.system.ens_std_error_mwh_per_year == 0


def test_reordering_rows_changes_no_share():
    net = protrel.networks.rbts()
    shuffled = copy.deepcopy(net)
    for kind in ("bus", "line", "gen", "load"):
        shuffled[kind] = shuffled[kind].sample(frac=1, random_state=1)
    one, other = (protrel.run(each, criterion="dc").load_points for each in (net, shuffled))
    error = np.hypot(one.ens_std_error_mwh_per_year, other.ens_std_error_mwh_per_year)
    assert (abs(one.ens_mwh_per_year - other.ens_mwh_per_year) < 3.5 * error).all()
    assert (error < 0.02 * one.ens_mwh_per_year).all()


@pytest.mark.usefixtures("small_batches")
def test_it_does_not_matter_who_computes():
    with ThreadPoolExecutor(2) as pool:
        alone, *others = (
            protrel.run(triangle(), criterion="dc", tolerance=0.05, **who).load_points
            for who in ({}, {"workers": 2}, {"executor": pool})
        )
    for other in others:
        pd.testing.assert_frame_equal(alone, other, check_exact=True)


@pytest.mark.usefixtures("small_batches")
def test_an_unmet_tolerance_is_reported(monkeypatch):
    monkeypatch.setattr(sampler, "MOST_BATCHES", 4)
    with pytest.warns(StudyWarning, match="stopped at its cap of 1,024 states"):
        protrel.run(triangle(), criterion="dc", tolerance=1e-5)


@pytest.mark.usefixtures("small_batches")
def test_a_state_without_any_dispatch_is_counted_and_reported():
    drawing = Drawing()
    source, bus = drawing.source_bus(), drawing.load_bus(10)
    # Two shifters cancel in the weak transformer between them, until one of them is out.
    drawing.trafo(source, bus, 20.0, shift_degree=0.0)
    drawing.trafo(source, bus, 900.0, shift_degree=-6.0, vk_percent=12.0)
    drawing.trafo(source, bus, 900.0, shift_degree=6.0, failure_rate_per_year=1.0, repair_time_h=10.0)
    net = drawing.net()
    net.trafo["max_loading_percent"] = [50.0, 100.0, 100.0]
    with pytest.warns(StudyWarning, match="h a year no dispatch within the ratings was found"):
        result = protrel.run(net, criterion="dc", tolerance=0.02)
    assert result.system.ens_mwh_per_year == pytest.approx(10 * 10, rel=0.06)
