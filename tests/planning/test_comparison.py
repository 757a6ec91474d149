import copy

import numpy as np
import pytest
from pandapower.toolbox import nets_equal

import protrel
from protrel import InputError, Protection, StudyWarning, Upgrade
from tests.planning.fitted import energy_by_bus
from tests.random_networks import random_network

BETTER = Protection(missed_trip_prob=0.001, spurious_trips_per_year=0.005)


def test_savings_equal_the_brute_force_differences():
    net = random_network(3, buses=4, extra_lines=2)
    one, two = Upgrade("one", BETTER, "line", 0, cost=5), Upgrade("two", BETTER, "line", 2, "to", cost=7)
    before = copy.deepcopy(net)
    found = protrel.compare(net, {"one": one, "both": [one, two]})
    assert nets_equal(net, before) and set(net) == set(before)
    assert found.index.tolist() == ["base", "one", "both"]
    assert found.cost.tolist() == [0, 5, 12]
    base = energy_by_bus(net)
    assert found.ens_mwh_per_year["base"] == pytest.approx(base.sum(), rel=1e-5)
    for name, members in {"one": [one], "both": [one, two]}.items():
        saved = base - energy_by_bus(net, members)
        assert found.ens_saved_mwh_per_year[name] == pytest.approx(saved.sum(), rel=1e-4)
        assert found.load_points[name].to_dict() == pytest.approx(saved.to_dict(), rel=1e-3, abs=1e-6)
    by_cause = found.filter(regex="^(?!ens).*_saved_mwh").sum(axis=1)
    assert by_cause.to_numpy() == pytest.approx(found.ens_saved_mwh_per_year.to_numpy())


def test_a_duplicated_relay_can_be_a_loss():
    net, relay = protrel.networks.rbts(), Protection(0.0001, 0.02, 0.1, 2)
    protrel.set_protection(net, relay)
    net.load["interruption_cost_per_mwh"] = 1000.0
    row = protrel.compare(net, [Upgrade("twice", protrel.relays.vote(1, [relay, relay]), cost=9)]).loc[
        "twice"
    ]
    assert row.missed_trip_saved_mwh_per_year > 0 > row.unwanted_trip_saved_mwh_per_year
    assert row.ens_saved_mwh_per_year < 0
    assert row.payback_years == np.inf


def test_payback_is_the_cost_over_the_priced_saving():
    net = protrel.networks.rbts()
    net.load["interruption_cost_per_mwh"] = 1000.0 * net.load.bus
    found = protrel.compare(net, [Upgrade("all", BETTER, cost=50_000)])
    priced = 1000 * found.load_points.index.to_numpy() @ found.load_points["all"]
    assert found.interruption_cost_saved_per_year["all"] == pytest.approx(priced)
    assert found.payback_years["all"] == pytest.approx(50_000 / priced)


def test_the_papers_method_compares_too():
    perfect = Upgrade("perfect", Protection(0, 0, 0))
    found = protrel.compare(protrel.networks.rbts(), [perfect], method="naveen-sankar")
    # All that is left at bus 6 is line 9's own faults: once a year, 10 h, 20 MW. The paper has 208.9 before.
    assert found.load_points.perfect[6] == pytest.approx(208.9 - 200, abs=0.002 * 208.9)


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
@pytest.mark.parametrize(
    "sampling", [{"criterion": "dc", "tolerance": 0.05}, {"method": "monte-carlo", "years": 300}]
)
def test_alternatives_share_their_samples(sampling):
    net = random_network(2, buses=3, extra_lines=1, sources=1)
    protrel.set_protection(net, Protection(missed_trip_prob=0.1))
    same = Upgrade("same", Protection(missed_trip_prob=0.1))
    found = protrel.compare(net, [same, Upgrade("better", BETTER)], **sampling)
    assert found.ens_saved_mwh_per_year["same"] == pytest.approx(0, abs=1e-9)
    assert found.ens_saved_mwh_per_year["better"] > 3 * found.ens_saved_std_error_mwh_per_year["better"] > 0


def test_an_upgrade_without_a_terminal_is_named():
    net = protrel.networks.rbts()
    net.line.loc[1, "in_service"] = False
    with pytest.warns(StudyWarning, match="'idle'"):
        found = protrel.compare(net, [Upgrade("idle", BETTER, "line", 1)])
    assert found.ens_saved_mwh_per_year["idle"] == 0


@pytest.mark.parametrize(
    ("upgrades", "words"),
    [
        ([Upgrade("a", BETTER), Upgrade("a", BETTER, "line", 1)], "two upgrades are named 'a'"),
        ([Upgrade("base", BETTER)], "'base' is kept"),
        ([Upgrade("a", BETTER, "line", 99), Upgrade("b", BETTER, "lines")], "(?s)'a'.*99.*'b'.*'line'"),
        ([Upgrade("a", BETTER, "line", 1, "hv")], "no side 'hv'"),
        ([BETTER], "not an upgrade"),
    ],
)
def test_bad_upgrades_are_refused(upgrades, words):
    with pytest.raises(InputError, match=words):
        protrel.compare(protrel.networks.rbts(), upgrades)


def test_hardware_against_the_field_default_is_warned_of(recwarn):
    net, hardware = protrel.networks.rbts(), protrel.relays.SelfTestRelay()
    with pytest.warns(StudyWarning, match="overstated"):
        protrel.compare(net, [Upgrade("new", hardware)])
    protrel.set_protection(net, protrel.relays.SelfTestRelay(mtbf_years=50))
    protrel.compare(net, [Upgrade("new", hardware)])
    assert not [warning for warning in recwarn if "overstated" in str(warning.message)]
