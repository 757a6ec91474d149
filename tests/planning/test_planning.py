from itertools import combinations, product

import numpy as np
import pytest

import protrel
from protrel import InputError, Protection, Upgrade
from protrel.arrays import incidence
from protrel.planning.knapsack import choose
from tests.planning.fitted import energy, energy_by_bus, with_columns
from tests.random_networks import random_network

OPTIONS = {"sure": (Protection(missed_trip_prob=0.001), 3), "calm": (Protection(0.01, 0.001, 0.001), 2)}


@pytest.mark.parametrize(("seed", "budget"), [(0, 5), (1, 7)])
def test_the_plan_is_the_best_of_all_affordable_combinations(seed, budget):
    net = random_network(seed, buses=3, extra_lines=1, sources=1, prob_scale=4)
    upgrades = protrel.candidates(net, OPTIONS)[:8]
    choices = product(*([None, *upgrades[k : k + 2]] for k in range(0, 8, 2)))
    sets = [[upgrade for upgrade in choice if upgrade] for choice in choices]
    base = energy_by_bus(net).sum()
    best = max(base - energy_by_bus(net, s).sum() for s in sets if sum(u.cost for u in s) <= budget)
    plan = protrel.plan(net, upgrades, budget)
    assert plan.ens_saved_mwh_per_year == pytest.approx(best, rel=0.005)
    assert plan.ens_saved_mwh_per_year == pytest.approx(
        base - energy_by_bus(net, plan.upgrades).sum(), rel=1e-4
    )
    assert plan.cost == sum(upgrade.cost for upgrade in plan.upgrades) <= budget


@pytest.mark.parametrize("seed", range(3))
def test_the_integer_program_equals_dynamic_programming(seed):
    rng, terminals, budget = np.random.default_rng(seed), 400, 301
    values, costs = rng.lognormal(size=(terminals, 2)), rng.integers(1, 20, (terminals, 2))
    best = np.zeros(budget + 1)
    for options in zip(values, costs, strict=True):
        taken = [np.append(best[:cost], best[:-cost] + value) for value, cost in zip(*options, strict=True)]
        best = np.max([best, *taken], axis=0)
    at = incidence(np.arange(2 * terminals) // 2, np.arange(2 * terminals), (terminals, 2 * terminals))
    chosen = np.array(choose(values.ravel(), costs.ravel().astype(float), at, budget))
    assert values.ravel()[chosen].sum() == pytest.approx(best[-1], rel=5e-4)
    assert costs.ravel()[chosen].sum() <= budget
    assert len(set(chosen // 2)) == len(chosen)


def test_upgrades_that_share_a_terminal_exclude_each_other():
    sure = OPTIONS["sure"][0]
    upgrades = [
        Upgrade("line", sure, "line", 2, cost=1),
        Upgrade("end", Protection(0), "line", 2, "to", cost=1),
    ]
    assert [upgrade.name for upgrade in protrel.plan(protrel.networks.rbts(), upgrades, 9).upgrades] == [
        "line"
    ]


def test_the_budget_is_kept_to_the_cent_and_harm_is_never_bought():
    net, sure = protrel.networks.rbts(), OPTIONS["sure"][0]
    upgrades = [Upgrade(f"{k}", sure, "line", k, cost=5e6 + 0.01) for k in (2, 7)]
    assert len(protrel.plan(net, upgrades, 1e7).upgrades) == 1
    free = [Upgrade("free", sure, "line", 1), Upgrade("harmful", Protection(0.5), "line", 3)]
    assert protrel.plan(net, upgrades + free, 0).upgrades == free[:1]
    assert protrel.plan(net, [], 5).ens_saved_mwh_per_year == 0


def test_the_curve_rises_from_nothing_to_every_terminal_fitted():
    net = random_network(2, buses=3, extra_lines=1, sources=1)
    upgrades = protrel.candidates(net, {"perfect": (Protection(0, 0, 0), 10)})
    curve = protrel.budget_curve(net, upgrades, [0, 25, 1000])
    assert curve.cost.tolist() == [0, 20, 60]
    everything = energy_by_bus(net).sum() - energy_by_bus(net, upgrades).sum()
    assert curve.ens_saved_mwh_per_year.iloc[[0, 2]].tolist() == pytest.approx([0, everything], rel=1e-4)


def test_a_plan_under_dc_carries_its_error():
    net = random_network(2, buses=3, extra_lines=1, sources=1)
    plan = protrel.plan(net, protrel.candidates(net, OPTIONS), 9, criterion="dc", tolerance=0.05)
    assert plan.ens_saved_mwh_per_year > 3 * plan.ens_saved_std_error_mwh_per_year > 0


@pytest.mark.parametrize("budget", [-1, float("nan"), "much"])
def test_a_bad_budget_and_a_repeated_name_are_refused_together(budget):
    twice = [Upgrade("a", Protection(0), "line", k) for k in (1, 2)]
    with pytest.raises(InputError, match=r"(?s)budget cannot be.*two upgrades are named 'a'"):
        protrel.plan(protrel.networks.rbts(), twice, budget)


def test_the_curve_finds_the_best_set_where_upgrades_affect_each_other():
    """With protection this poor, the pair that saves most alone is not the pair that saves most together."""
    net = random_network(1, buses=4, extra_lines=2, sources=1, prob_scale=15)
    new = Protection(0.001, 0.001)
    upgrades = [Upgrade(f"{k} {side}", new, "line", k, side, 1) for k in range(3) for side in ("from", "to")]
    base = energy(net)
    pairs = list(combinations(upgrades, 2))
    saved = {pair: base - energy(with_columns(net, pair)) for pair in pairs}
    alone = {upgrade: base - energy(with_columns(net, [upgrade])) for upgrade in upgrades}
    best = max(saved.values())
    assert saved[max(pairs, key=lambda pair: sum(map(alone.get, pair)))] < 0.98 * best
    assert protrel.budget_curve(net, upgrades, [2]).ens_saved_mwh_per_year[0] == pytest.approx(best, rel=1e-4)
