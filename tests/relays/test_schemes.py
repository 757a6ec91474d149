import math

import pytest

from protrel.relays import Protection, compare_schemes, redundancy_schemes

X, Y = 0.05, 0.1
RELAY = Protection(X, Y, 0.2, 0)


@pytest.mark.parametrize(
    ("scheme", "missed", "unwanted"),
    [
        ("A", 2 * X - X**2, Y**2),
        ("B", X**2, 2 * Y - Y**2),
        ("C", (2 * X - X**2) ** 2, 2 * Y**2 - Y**4),
        ("D", 2 * X**2 - X**4, (2 * Y - Y**2) ** 2),
    ],
)
def test_grimess_figure_2(scheme, missed, unwanted):
    found = redundancy_schemes(RELAY)[scheme].protection(1)
    assert (found.missed_trip_prob, found.unwanted_trip_prob) == pytest.approx((missed, unwanted))


@pytest.mark.parametrize(("missed_cost", "cheapest"), [(0.01, "A"), (1, "C"), (10, "D"), (1000, "B")])
def test_the_cheapest_scheme_follows_the_costs(missed_cost, cheapest):
    assert compare_schemes(RELAY, missed_cost, 1).index[0] == cheapest


def test_costs_by_the_year():
    table = compare_schemes(
        RELAY, 100, 10, fault_rate_per_year=2, neighbour_faults_per_year=5, relay_cost_per_year=50
    )
    misses, wrong_trips = 2 * 0.0025, 5 * 0.19 + 0.4
    row = table.loc["B"]
    assert row["cost_per_operation"] == pytest.approx(0.25 + 1.9)
    assert row["cost_per_year"] == pytest.approx(110 - 100 * math.exp(-misses) - 10 * math.exp(-wrong_trips))
    assert row["expected_cost_per_year"] == pytest.approx(100 * misses + 10 * wrong_trips + 100)
    assert table.index[0] == "single"
