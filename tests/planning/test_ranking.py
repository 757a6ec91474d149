import copy

import pytest
from pandapower.toolbox import nets_equal

import protrel
from protrel import InputError, Protection, Upgrade
from tests.planning.fitted import energy_by_bus, with_columns
from tests.random_networks import random_network, random_substation_network

OTHER = Protection(0.002, 0.05, 0.01, 1.0)


def alone(row):
    return [Upgrade("one", OTHER, row.element_type, row.element_index, row.side)]


@pytest.mark.parametrize("seed", range(3))
def test_savings_equal_the_brute_force_for_each_terminal(seed):
    net = random_network(seed, buses=4, extra_lines=1, parallel_rows=seed % 2, prob_scale=1 + seed)
    before, ranking = copy.deepcopy(net), protrel.rank(net, OTHER)
    assert nets_equal(net, before) and set(net) == set(before)
    assert len(ranking) == 2 * len(net.line)
    assert ranking.ens_saved_mwh_per_year.is_monotonic_decreasing
    base = energy_by_bus(net).sum()
    expected = [base - energy_by_bus(net, alone(row)).sum() for row in ranking.itertuples()]
    assert ranking.ens_saved_mwh_per_year.tolist() == pytest.approx(expected, rel=0.01)


def test_savings_equal_reruns_in_substations():
    net = random_substation_network(1, ["ring", "double busbar", "bays"])
    ranking, base = protrel.rank(net, OTHER)[::5], protrel.run(net).system.ens_mwh_per_year
    reruns = [protrel.run(with_columns(net, alone(row))).system for row in ranking.itertuples()]
    expected = [base - system.ens_mwh_per_year for system in reruns]
    assert ranking.ens_saved_mwh_per_year.tolist() == pytest.approx(expected, rel=0.01)


def test_harm_is_found_where_the_base_has_no_protection_failures():
    net = random_network(4, buses=4, extra_lines=1)
    protrel.set_protection(net, Protection(0, 0, 0))
    ranking, base = protrel.rank(net, OTHER), energy_by_bus(net).sum()
    expected = [base - energy_by_bus(net, alone(row)).sum() for row in ranking.itertuples()]
    assert ranking.ens_saved_mwh_per_year.tolist() == pytest.approx(expected, rel=0.01)
    assert min(expected) < 0


def test_under_dc_the_best_terminal_agrees_with_a_comparison():
    net = random_network(2, buses=3, extra_lines=1, sources=1)
    settings = {"criterion": "dc", "tolerance": 0.04}
    best = protrel.rank(net, OTHER, **settings).iloc[0]
    full = protrel.compare(net, alone(best), **settings, seed=1).loc["one"]
    error = best.ens_saved_std_error_mwh_per_year + full.ens_saved_std_error_mwh_per_year
    assert best.ens_saved_mwh_per_year == pytest.approx(full.ens_saved_mwh_per_year, abs=3 * error)
    assert 0 < error < 0.1 * full.ens_saved_mwh_per_year


def test_other_methods_are_refused():
    with pytest.raises(InputError, match="cannot rank"):
        protrel.rank(protrel.networks.rbts(), OTHER, method="monte-carlo")
