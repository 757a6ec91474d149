import pandapower as pp
import pytest

import protrel
from protrel import InputError, Project, Protection, StudyWarning, Upgrade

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


@pytest.mark.parametrize(
    ("rate", "period", "own_life", "present_cost"),
    [
        (0.05, 40, 20, 1000 + 1000 / 1.05**20),
        (0.05, 40, 40, 1000),
        (0, 40, 30, 2000 - 1000 * 20 / 30),
        (0, 40, 60, 1000 - 1000 * 20 / 60),
        # At 10 %, two payments of 576.19 repay 1,000. The second purchase has one of them left after year 3.
        (0.1, 3, 2, 1000 + 1000 / 1.1**2 - 576.19 / 1.1**4),
        (0.1, 1, 2, 1000 - 576.19 / 1.1**2),
    ],
)
def test_what_has_its_own_life_is_renewed_and_credited(two_feeders, rate, period, own_life, present_cost):
    relays = Upgrade("relays", SURE, "line", 0, cost=1000, life_years=own_life)
    row = protrel.compare(two_feeders, [relays], rate, period).loc["relays"]
    saved = row.interruption_cost_saved_per_year
    benefit = sum(saved / (1 + rate) ** year for year in range(1, period + 1))
    assert (row.cost, row.payback_years) == (1000, pytest.approx(1000 / saved))
    assert row.present_cost == pytest.approx(present_cost, abs=0.005)
    assert row.net_present_value == pytest.approx(benefit - present_cost, abs=0.005)
    assert row.benefit_cost_ratio == pytest.approx(benefit / present_cost, rel=1e-5)


def test_each_part_goes_by_its_own_life_and_that_decides_the_draws(two_feeders):
    """Either relay saves 2,000 a year, 80,000 in 40 years. The cheaper one is bought four times."""
    cheap = Upgrade("cheap", SURE, "line", 0, cost=15_000, life_years=10)
    lasting = Upgrade("lasting", SURE, "line", 0, cost=30_000)
    idle = Project("building", lambda net: None, 8_000, life_years=80)
    named = {"cheap": cheap, "lasting": lasting, "both": [cheap, idle]}
    with pytest.warns(StudyWarning):
        found = protrel.uncertainty(
            two_feeders, {"load_scale": 1.1}, named, 20, discount_rate=0, life_years=40
        )
    assert found.net_present_value.tolist() == pytest.approx([0, 20_000, 50_000, 16_000], abs=100)
    assert found.best_prob["lasting"] == 1


def test_a_life_that_is_not_used_or_not_possible_is_named(two_feeders):
    with pytest.warns(StudyWarning, match=r"life_years of 'relays' is not used.*discount_rate"):
        protrel.compare(two_feeders, [Upgrade("relays", SURE, life_years=20)])
    for life in 0, -1, "20", True, float("inf"), float("nan"):
        with pytest.raises(InputError, match=r"upgrade 'a'.*life_years cannot be"):
            Upgrade("a", SURE, life_years=life)
        with pytest.raises(InputError, match=r"project 'a'.*life_years cannot be"):
            Project("a", print, life_years=life)
