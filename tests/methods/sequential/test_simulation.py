"""The simulation against brute force, the analytical method, published figures and calculations by hand.

A seeded figure must lie within three standard errors of the truth; the worst of many, within four.
"""

import numpy as np
import pandas as pd
import pytest

import protrel
from tests import brute_force
from tests.random_networks import random_network, random_substation_network
from tests.substations import FAULTY, UNTIL_REPAIRED, Drawing, until_switched

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

RATE, HOURS, ENERGY = "failure_rate_per_year", "unavailability_h_per_year", "ens_mwh_per_year"
ERRORS = {
    RATE: "failure_rate_std_error_per_year",
    HOURS: "unavailability_std_error_h_per_year",
    ENERGY: "ens_std_error_mwh_per_year",
}


def simulate(net, years, **settings):
    result = protrel.run(net, method="monte-carlo", years=years, **settings)
    by_bus = result.contributions.groupby("bus")[ENERGY].sum().reindex(result.load_points.index, fill_value=0)
    np.testing.assert_allclose(by_bus, result.load_points[ENERGY], rtol=1e-9)
    assert result.yearly[ENERGY].mean() == pytest.approx(result.system[ENERGY])
    return result


def assert_system(result, truth, its_error=0.0):
    error = np.hypot(result.system[ERRORS[ENERGY]], its_error)
    assert abs(result.system[ENERGY] - truth) < 3 * error < 0.5 * truth


def assert_points(result, truth):
    found = result.load_points.loc[truth.index]
    for figure in set(ERRORS) & set(truth):
        error = np.hypot(found[ERRORS[figure]], truth.get(ERRORS[figure], 0.0))
        assert ((found[figure] - truth[figure]).abs() <= 4 * error + 1e-9 * truth[figure]).all(), figure


def by_hand(figures):
    return pd.DataFrame(figures, index=[RATE, HOURS, ENERGY][: len(next(iter(figures.values())))]).T


def radial(load_mw=10.0, **line):
    drawing = Drawing()
    drawing.line(drawing.source_bus(), drawing.load_bus(load_mw), **line)
    return drawing.net()


def one_unit(max_p_mw, **figures):
    drawing = Drawing()
    drawing.gen(drawing.load_bus(10.0), 5.0, max_p_mw=max_p_mw, slack=True, **figures)
    return drawing.net()


@pytest.mark.parametrize(
    ("build", "settings"),
    [
        (lambda: random_network(1, parallel_rows=1, trafo3ws=1, bus_fault_share=0.5, prob_scale=4), {}),
        (lambda: random_network(2, rate_scale=30, prob_scale=8), {"switching_time_h": 12.0}),
        (lambda: random_network(3, prob_scale=8), {"switching_time_h": 0.0}),
        (lambda: random_substation_network(4, rate_scale=10, prob_scale=5), {}),
    ],
)
def test_connectivity_against_a_sum_over_all_states(build, settings):
    net = build()
    truth = brute_force.load_points(net, **settings) if settings.get("switching_time_h", 1) else None
    if truth is None:  # the rates of stages without length are the limit of those of short ones
        truth = brute_force.load_points(net, switching_time_h=1e-9)[[RATE]]
    assert_points(simulate(net, 400, **settings), truth)


@pytest.mark.parametrize(
    ("build", "years", "criterion", "profile"),
    [
        (protrel.networks.rbts, 500, "dc", None),
        (protrel.networks.rts79, 800, "connectivity", "rts"),
        (lambda: random_substation_network(5, rate_scale=5, prob_scale=3), 100, "dc", [0.5, 0.7, 1.0, 0.9]),
    ],
)
def test_against_the_analytical_method(build, years, criterion, profile):
    settings = {"criterion": criterion, "load_profile": profile}
    result = simulate(build(), years, **settings)
    truth = protrel.run(build(), tolerance=0.02, **settings)
    error = np.hypot(result.system[ERRORS[ENERGY]], truth.system[ERRORS[ENERGY]])
    assert abs(result.system[ENERGY] - truth.system[ENERGY]) < 3 * error
    # A standard error means little where few interruptions were seen.
    assert_points(result, truth.load_points[result.durations.interruptions > 100])


def test_the_published_capacity_indices_of_rts_79():
    result = simulate(protrel.networks.rts79(), 1000, criterion="capacity", load_profile="rts")
    assert_system(result, 1176 * 8760 / 8736)
    system = result.system
    assert abs(system.lole_h_per_year - 9.39418 * 8760 / 8736) < 3 * system.lole_std_error_h_per_year
    assert set(result.contributions.cause) == set(result.interruptions.cause) == {"generation"}


def test_outages_of_years_are_counted_once_and_their_errors_are_honest():
    # Up for 1 year and down for 2: consecutive years are much alike, and most batches begin in an outage.
    net = radial(1.0, failure_rate_per_year=1.0, repair_time_h=2 * 8760.0)
    result = simulate(net, 20_000)
    assert_points(result, by_hand({1: (1 / 3, 8760 * 2 / 3)}))
    # The time that a two-state process is down has the variance 2 p q / (λ + μ) a year.
    true_error = 8760 * np.sqrt(2 * (2 / 9) / 1.5 / 20_000)
    assert result.system[ERRORS[ENERGY]] == pytest.approx(true_error, rel=0.15)
    assert result.yearly[ENERGY].std() / np.sqrt(20_000) < 0.8 * true_error
    assert result.durations.p50_h[1] == pytest.approx(2 * 8760 * np.log(2), rel=0.06)
    assert result.yearly[ENERGY].max() == pytest.approx(8760)


def test_a_short_run_starts_in_the_stationary_state():
    drawing = Drawing()
    source = drawing.source_bus()
    for _ in range(300):
        drawing.line(source, drawing.load_bus(), failure_rate_per_year=0.01, repair_time_h=876_000.0)
    result = simulate(drawing.net(), 1)
    assert result.load_points[HOURS].mean() / 8760 == pytest.approx(0.5, abs=3 * 0.5 / np.sqrt(300))
    assert result.load_points[RATE].sum() < 8  # 1.5 are expected: those under way began before
    assert np.isnan(result.system[ERRORS[ENERGY]])


def test_a_process_that_is_mostly_down():
    result = simulate(radial(failure_rate_per_year=500.0, repair_time_h=100.0), 30)
    assert_points(result, by_hand({1: (8760 / (17.52 + 100), 8760 * 100 / (17.52 + 100))}))


def test_an_outage_of_no_length_is_an_interruption_without_energy():
    result = simulate(radial(failure_rate_per_year=2.0, repair_time_h=0.0), 500)
    assert_points(result, by_hand({1: (2.0, 0.0, 0.0)}))


@pytest.mark.parametrize("hours", [7, 8736, 2 * 8760, 20_000])
def test_results_are_per_8760_hours_whatever_the_profiles_length(hours):
    profile = np.linspace(0.0, 1.0, hours)
    net = radial(failure_rate_per_year=20.0, repair_time_h=10.0)
    rate = 20 * 8760 / 8960
    result = simulate(net, 300, load_profile=profile)
    assert_points(result, by_hand({1: (rate, 10 * rate, 50 * rate)}))
    assert_system(result, 50 * rate)


@pytest.mark.parametrize("criterion", ["capacity", "dc"])
def test_rising_load_begins_one_interruption_however_many_hours_it_lasts(criterion):
    # Of every 5 hours the last and the first are short, by 2 and by 1 MW.
    net = one_unit(8.0, failure_rate_per_year=0.0, repair_time_h=1.0)
    result = simulate(net, 2, criterion=criterion, load_profile=[0.9, 0.5, 0.5, 0.5, 1.0])
    point = result.load_points.loc[0]
    assert point[RATE] == 8760 / 5
    assert (point[HOURS], point[ENERGY]) == pytest.approx((8760 * 2 / 5, 8760 * 3 / 5))
    assert result.system.lolf_per_year == point[RATE]
    assert result.durations.loc[0, ["p50_h", "p99_h", "longest_h"]].tolist() == pytest.approx([2, 2, 2])
    assert set(result.interruptions.query("is_finished").ens_mwh) == {3.0}
    assert "everything in service" in result.warnings[0]


def test_an_interruption_that_begins_with_the_years_first_hour_counts():
    net = one_unit(8.0, failure_rate_per_year=0.0, repair_time_h=1.0)
    result = simulate(net, 4, criterion="capacity", load_profile=[1.0] + [0.5] * 8759)
    assert result.load_points.loc[0, [RATE, HOURS, ENERGY]].tolist() == pytest.approx([1, 1, 2])


def test_a_profile_and_a_price_for_each_load():
    drawing = Drawing()
    source, far = drawing.source_bus(), drawing.bus()
    drawing.line(source, far, **FAULTY)
    loads = [drawing.load(far, 10.0, interruption_cost_per_mwh=price) for price in (100.0, 1000.0)]
    profile = pd.DataFrame({loads[0]: [1.0, 0.0], loads[1]: [0.0, 0.5]})
    result = simulate(drawing.net(), 1000, load_profile=profile)
    hours = result.load_points.loc[far, HOURS]
    assert result.system[ENERGY] == pytest.approx(7.5 * hours, rel=0.01)
    assert result.system.interruption_cost_per_year == pytest.approx(3000 * hours, rel=0.01)
    assert result.yearly.cost_per_year.mean() == pytest.approx(result.system.interruption_cost_per_year)


def test_a_missed_trip_lasts_the_switching_time_and_a_fault_until_its_repair():
    drawing = Drawing()
    source, near, far = drawing.source_bus(), drawing.load_bus(), drawing.load_bus()
    drawing.line(source, near)
    drawing.line(near, far, missed_trip_prob_from=0.3, **FAULTY)
    result = simulate(drawing.net(), 20_000)
    assert_points(result, by_hand({near: until_switched(0.3), far: UNTIL_REPAIRED}))
    quantiles = -2 * np.log([0.5, 0.1, 0.05])
    assert result.durations.loc[near, ["p50_h", "p90_h", "p95_h"]].tolist() == pytest.approx(
        quantiles, rel=0.05
    )
    listed = result.interruptions
    assert len(listed) == 10_000 < result.durations.interruptions.sum()
    assert (listed.year * 8760 + listed.start_h).is_monotonic_increasing
    assert set(zip(listed.bus, listed.element_index, listed.cause, strict=True)) == {
        (near, 1, "missed trip"),
        (far, 1, "fault"),
    }
    np.testing.assert_allclose(listed.ens_mwh, 10 * listed.duration_h, rtol=1e-6)


def test_the_distribution_of_yearly_energy():
    # With 1 outage a year of exponential length, a year's hours are a Poisson mixture of gamma variables.
    from scipy import integrate, optimize, stats

    counts = np.arange(1, 30)

    def above(hours):
        return stats.poisson.pmf(counts, 1.0) @ stats.gamma.sf(hours, counts)

    system = simulate(radial(1.0, failure_rate_per_year=1.0, repair_time_h=1.0), 100_000).system
    quantiles = {p: optimize.brentq(lambda h, p=p: above(h) - 1 + p / 100, 0, 50) for p in (50, 90, 95, 99)}
    for percent, hours in quantiles.items():
        assert system[f"ens_p{percent}_mwh_per_year"] == pytest.approx(hours, rel=0.04)
    worst = quantiles[95] + integrate.quad(above, quantiles[95], 60)[0] / 0.05
    assert system.ens_worst_5_percent_mwh_per_year == pytest.approx(worst, rel=0.02)
