from dataclasses import replace

import numpy as np
import pytest

from protrel import InputError, StudyWarning
from protrel.relays import SelfTestRelay


def test_states_solve_the_papers_transition_matrix_with_every_parameter_changed():
    relay = SelfTestRelay(
        40, 0.6, 3, True, False,
        display_share=0.1, io_share=0.12, analog_share=0.08, comms_share=0.07, other_share=0.03,
        repair_time_h=100, test_time_h=9, analog_checks_per_h=0.01, display_interval_years=0.5,
        io_interval_years=7, bulletins_per_failure=2, bulletin_response_years=0.2, common_cause_per_year=0.01,
    )  # fmt: skip
    rates = np.zeros((11, 11))
    rates[1, 2:] = [0.6 / 40, 0.03 / 40, 1 / 3, 0.08 / 40, 0.07 / 40, 0.1 / 40, 0.12 / 40, 2 / 40, 0.01]
    rates[[3, 5, 6, 7, 8], 2] = [1 / 3, 87.6, 1 / 3, 2, 1 / 7]
    rates[[2, 4, 9, 10], 1] = [87.6, 8760 / 9, 5, 87.6]
    rates[2:10, 10] = 1.7
    balance = (rates - np.diag(rates.sum(axis=1)))[1:, 1:].T
    balance[0] = 1
    expected = np.linalg.solve(balance, np.eye(10)[0])

    assert relay.state_probabilities(1.7)["probability"].to_numpy() == pytest.approx(expected, rel=1e-9)
    assert relay.unavailability(1.7) == pytest.approx(expected[[1, 2, 3, 4, 5, 7, 9]].sum(), rel=1e-9)


def test_the_other_shares_follow_the_coverage():
    field = {"display": 0.089, "io": 0.059, "analog": 0.046, "comms": 0.041, "other": 0.014}
    spelled_out = SelfTestRelay(self_test_coverage=0.9, **{f"{k}_share": 0.4 * v for k, v in field.items()})
    assert SelfTestRelay(self_test_coverage=0.9).unavailability(1) == pytest.approx(
        spelled_out.unavailability(1)
    )


def test_a_line_that_never_faults_leaves_failures_hidden_until_the_test():
    hidden, repairs, tests = 0.16 / 500 * 12, 0.999 / 500 * 24 / 8760, 4 / 8760 / 12
    harmless = 0.089 / 500 * 12 + 3 / 500 * 0.5
    down = hidden + repairs + tests + 24 / 8760 / 250_000
    protection = SelfTestRelay().protection(0)
    assert protection.given() == {"missed_trip_prob": pytest.approx(down / (1 + down + harmless))}


def test_a_tiny_unavailability_keeps_its_digits():
    relay = SelfTestRelay(1e12, 1, 1e12, repair_time_h=8760, test_time_h=8760, common_cause_per_year=0)
    assert relay.unavailability(0) == pytest.approx(2e-12, rel=1e-9, abs=0)


@pytest.mark.parametrize("fault_rate", [0, 0.1, 0.5])
def test_the_best_interval_is_the_lowest_point_of_the_curve(fault_rate):
    relay = SelfTestRelay()
    curve = relay.unavailability_curve(fault_rate, np.geomspace(0.1, 100, 3000))
    best = relay.best_test_interval_years(fault_rate)
    assert best == pytest.approx(curve.idxmin(), rel=3e-3)
    assert replace(relay, test_interval_years=best).unavailability(fault_rate) <= curve.min()


@pytest.mark.parametrize(("fault_rate", "longest"), [(2, 100), (2, 12), (0.5, 1)])
def test_it_says_when_the_best_interval_is_the_longest(fault_rate, longest):
    with pytest.warns(StudyWarning, match="as long as allowed"):
        assert SelfTestRelay().best_test_interval_years(fault_rate, longest) == longest


def test_shares_must_account_for_all_failures_and_no_more():
    with pytest.raises(InputError, match=r"io_share 0\.2.* add up to 1\.14"):
        SelfTestRelay(io_share=0.2)
    with pytest.warns(StudyWarning, match="count as harmless"):
        SelfTestRelay(io_share=0)


def test_every_bad_parameter_is_named():
    with pytest.raises(InputError) as raised:
        SelfTestRelay(0, 75, float("nan"), "yes", io_share=-1)
    named = {problem.message.removeprefix("bad ") for problem in raised.value.problems}
    assert named == {
        "mtbf_years",
        "self_test_coverage",
        "test_interval_years",
        "analog_monitoring",
        "io_share",
    }
    with pytest.raises(InputError, match="fault_rate_per_year"):
        SelfTestRelay().protection(-1.0)
