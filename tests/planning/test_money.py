import pandapower as pp
import pytest

import protrel
from protrel import InputError, Protection, StudyWarning, Upgrade

SURE = Protection(spurious_trips_per_year=0)


@pytest.fixture
def two_feeders():
    """A large, cheap load and a small, dear one, each on a line that trips by itself once a year for 2 h."""
    net = pp.create_empty_network()
    source, pumps, hospital = (pp.create_bus(net, 110, name) for name in ("Source", "Pumps", "Hospital"))
    pp.create_ext_grid(net, source)
    for bus, p_mw, price in (pumps, 10, 100), (hospital, 1, 50_000):
        pp.create_line_from_parameters(net, source, bus, 10, 0.1, 0.4, 0, 1, failure_rate_per_year=0.0)
        pp.create_load(net, bus, p_mw, interruption_cost_per_mwh=float(price))
    protrel.set_protection(net, Protection(0, 0, 0, 2))
    protrel.set_protection(net, Protection(spurious_trips_per_year=1), side="from")
    return net


UPGRADES = [Upgrade(name, SURE, "line", line, cost=1e5) for line, name in enumerate(["pumps", "hospital"])]


def test_the_objectives_choose_differently_and_the_default_says_so(two_feeders):
    with pytest.warns(
        StudyWarning, match=r"objective=.cost.*'hospital'.*99,9.. EUR a year in place of 2,000 EUR"
    ):
        by_energy = protrel.plan(two_feeders, UPGRADES, 1e5, currency="EUR")
    by_cost = protrel.plan(two_feeders, UPGRADES, 1e5, "cost")
    assert (by_energy.upgrades, by_cost.upgrades, by_cost.warnings) == (UPGRADES[:1], UPGRADES[1:], ())
    assert by_cost.interruption_cost_saved_per_year == pytest.approx(2 * 50_000, rel=1e-3)
    assert "100,000 EUR" in repr(by_energy)
    assert protrel.plan(two_feeders, UPGRADES, 2e5).warnings == ()
    curve = protrel.budget_curve(two_feeders, UPGRADES, [0, 1e5, 2e5], "cost")
    assert curve.interruption_cost_saved_per_year.tolist() == pytest.approx([0, 100_000, 102_000], rel=1e-3)


def test_a_ranking_goes_by_its_objective(two_feeders):
    with pytest.warns(StudyWarning, match="Hospital"):
        assert protrel.rank(two_feeders, SURE).element_index[0] == 0
    first = protrel.rank(two_feeders, SURE, "cost").iloc[0]
    assert (first.element_index, first.side) == (1, "from")
    assert first.interruption_cost_saved_per_year == pytest.approx(100_000, rel=1e-3)


def test_a_price_per_interruption_counts_everywhere(two_feeders):
    two_feeders.load["interruption_cost_per_mw"] = [20_000.0, 0.0]
    saved = pytest.approx(10 * 20_000 + 2_000, rel=1e-3)
    assert protrel.compare(two_feeders, UPGRADES).interruption_cost_saved_per_year["pumps"] == saved
    assert protrel.rank(two_feeders, SURE, "cost").interruption_cost_saved_per_year[0] == saved
    assert protrel.plan(two_feeders, UPGRADES, 1e5, "cost").interruption_cost_saved_per_year == saved


@pytest.mark.parametrize("rate", [0, 0.06])
def test_the_net_present_value_is_the_sum_of_the_discounted_years(two_feeders, rate):
    row = protrel.compare(two_feeders, UPGRADES, rate, 20).loc["hospital"]
    benefit = sum(row.interruption_cost_saved_per_year / (1 + rate) ** year for year in range(1, 21))
    assert row.net_present_value == pytest.approx(benefit - 1e5)
    assert row.benefit_cost_ratio == pytest.approx(benefit / 1e5)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda net: protrel.compare(net, UPGRADES[1:], discount_rate=0.05), "go together"),
        (lambda net: protrel.compare(net, UPGRADES[1:], 5, 0), "(?s)0.05 is 5 %.*life_years"),
        (lambda net: protrel.compare(net, UPGRADES[1:], 0.05, 20), "no load has one"),
        (lambda net: protrel.plan(net, UPGRADES[1:], 1, "cost"), "no load has one"),
        (lambda net: protrel.rank(net, SURE, "costs"), "Did you mean 'cost'"),
    ],
)
def test_money_that_cannot_be_worked_out_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call(protrel.networks.rbts())
