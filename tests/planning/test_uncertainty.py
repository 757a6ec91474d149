import copy
from concurrent.futures import ThreadPoolExecutor
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from pandapower.toolbox import nets_equal

import protrel
from protrel import InputError, Project, Protection, StudyWarning, Upgrade
from protrel.planning.draws import draw_factors
from tests.planning.fitted import energy, new_line, scaled, with_columns
from tests.random_networks import random_network

Z95 = NormalDist().inv_cdf(0.95)


@pytest.fixture
def net():
    return random_network(3, buses=2, extra_lines=0, sources=1)


def test_percentiles_are_the_studies_at_the_percentiles_of_one_column(net):
    relays = Upgrade("relays", Protection(missed_trip_prob=0.002), "line", 0, cost=3)
    line = Project("line", new_line(0, 1))
    before = copy.deepcopy(net)
    found = protrel.uncertainty(net, {"missed_trip_prob": 4}, [relays, line], samples=30)
    assert nets_equal(net, before) and set(net) == set(before)
    line.change(before)
    nets = {"base": net, "relays": with_columns(net, [relays]), "line": before}
    assert found.ens_p50_mwh_per_year.tolist() == pytest.approx(found.ens_mwh_per_year.tolist(), rel=1e-3)
    for suffix, factor in ("_p5", 1 / 4), ("_p95", 4):
        lost = {name: energy(scaled(one, "missed_trip_prob", factor)) for name, one in nets.items()}
        assert found[f"ens{suffix}_mwh_per_year"].to_dict() == pytest.approx(lost, rel=1e-3)
        saved = found.loc["relays", f"ens_saved{suffix}_mwh_per_year"]
        assert saved == pytest.approx(lost["base"] - lost["relays"], rel=1e-3)


def test_each_draw_is_a_study_with_all_its_factors(net):
    factors = {"line.repair_time_h": 2, "unwanted_trip_prob_to": 5, "switching_time_h": 3, "load_scale": 1.2}
    draws = protrel.uncertainty(net, factors, samples=20).draws
    for number in 0, 7:
        repair, unwanted, switching, load = draws.factor.loc[number]
        changed = scaled(scaled(net, "repair_time_h", repair), "unwanted_trip_prob_to", unwanted)
        expected = energy(changed, switching_time_h=2 * switching, load_scale=load)
        assert draws.ens_mwh_per_year.base[number] == pytest.approx(expected, rel=1e-5)


def test_the_chance_of_being_best_is_that_of_the_break_even_factor(net):
    net.load["interruption_cost_per_mwh"] = 1000.0
    perfect = Protection(0, 0, 0)
    worth = 10 * protrel.compare(net, [Upgrade("new", perfect)]).interruption_cost_saved_per_year["new"]
    upgrades = [Upgrade("new", perfect, cost=1.5 * worth), Upgrade("twin", perfect, cost=1.5 * worth)]
    found = protrel.uncertainty(
        net, {"interruption_cost_per_mwh": 3}, upgrades, 30, discount_rate=0, life_years=10
    )
    pays = 1 - NormalDist().cdf(np.log(1.5) / np.log(3) * Z95)
    assert found.best_prob.tolist() == pytest.approx([1 - pays, pays / 2, pays / 2], abs=0.5 / 30)
    assert found.net_present_value_p95["new"] == pytest.approx((3 - 1.5) * worth, rel=1e-3)


def test_draws_are_spread_more_evenly_than_random_ones():
    logs = np.log(draw_factors([3, 10, 2], 200, seed=1))
    assert logs.std(axis=0) == pytest.approx(np.log([3, 10, 2]) / Z95, rel=0.01)
    assert np.abs(np.corrcoef(logs.T) - np.eye(3)).max() < 0.04  # random draws have a spread of 0.07


def test_an_executor_gives_the_same_figures(net):
    alone = protrel.uncertainty(net, {"repair_time_h": 2, "reset_time_h": 2}, samples=30)
    with ThreadPoolExecutor(2) as executor:
        shared = protrel.uncertainty(
            net, {"repair_time_h": 2, "reset_time_h": 2}, samples=30, executor=executor
        )
    pd.testing.assert_frame_equal(alone.draws, shared.draws, check_exact=True)


def test_factors_that_do_nothing_or_too_much_are_named(net):
    net.line["backup_missed_prob"] = 0.8
    with pytest.warns(StudyWarning) as caught:
        protrel.uncertainty(net, {"maintenance_time_h": 2, "backup_missed_prob": 3}, samples=10)
    text = " ".join(str(warning.message) for warning in caught)
    assert "maintenance_time_h changes nothing" in text and "held at 1" in text and "fewer than 20" in text


@pytest.mark.parametrize(
    ("factors", "samples", "words"),
    [
        (
            {"mised_trip_prob": 0.5},
            0,
            "(?s)samples cannot be 0.*Did you mean 'missed_trip_prob'.*cannot be 0.5",
        ),
        ({}, 10, "no error factors"),
        ({"has_breaker": 2}, 10, "not a number"),
        ({"cost": 1.3}, 10, "cost of an upgrade or a project cannot be uncertain"),
        ({"lines.repair_time_h": 2}, 10, "Did you mean 'line'"),
        ({"max_order": 2}, 10, "not an input column or a setting that can be varied"),
    ],
)
def test_bad_error_factors_are_refused(net, factors, samples, words):
    with pytest.raises(InputError, match=words):
        protrel.uncertainty(net, factors, samples=samples)


def test_only_what_can_be_varied_is_offered(net):
    def offered(call, *arguments):
        with pytest.raises(InputError) as caught:
            call(net, *arguments)
        return set(caught.value.problems[0].remedy.removeprefix("Use one of: ").rstrip(".").split(", "))

    flags = {"has_breaker", "is_source", "can_close"}
    scaled_inputs = offered(protrel.uncertainty, {"xyz": 2})
    assert {"repair_time_h", "stuck_prob", "load_scale"} <= scaled_inputs
    assert not scaled_inputs & {"common_mode_group", *flags}
    swept_inputs = offered(protrel.sweep, "xyz", [1])
    assert flags <= swept_inputs and "common_mode_group" not in swept_inputs


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
def test_a_sampling_error_is_given_and_warned_of_where_it_rivals_the_range(net):
    line = [Project("line", new_line(0, 1))]
    settings = {"method": "monte-carlo", "years": 50}
    narrow, wide = (
        protrel.uncertainty(net, {"load_scale": factor}, line, 3, **settings) for factor in (1.01, 30)
    )
    separate = protrel.compare(net, line, **settings).ens_saved_std_error_mwh_per_year["line"]
    assert narrow.ens_saved_std_error_mwh_per_year["line"] == pytest.approx(separate)
    yearly = protrel.run(net, **settings).yearly.ens_mwh_per_year
    assert narrow.ens_std_error_mwh_per_year["base"] == pytest.approx(yearly.sem(), rel=0.05)
    (text,) = (text for text in narrow.attrs["warnings"] if "do not allow for the sampling error" in text)
    assert "for the energy not supplied" in text and "for the saving of 'line'" in text
    assert "do not allow" not in " ".join(wide.attrs["warnings"])
    assert "ens_std_error_mwh_per_year" not in protrel.uncertainty(net, {"load_scale": 2}, samples=3)
