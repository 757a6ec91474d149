import math

import pytest
from scipy.integrate import quad

from protrel.relays import CheckedRelay


def test_grimess_equations_22_and_23():
    relay, failed = CheckedRelay(720), 1 - math.exp(-720 / 8000)
    assert relay.fail_unreliability(6 / 133) == pytest.approx(6 / 133 * failed)
    assert relay.nonselective_unreliability(6 / 83) == pytest.approx(6 / 83 + failed)


@pytest.mark.parametrize("failures", [1e-12, 9e-4, 2e-3, 3])
def test_a_fault_meets_the_mean_over_the_interval(failures):
    mean, _ = quad(lambda share: -math.expm1(-failures * share), 0, 1)
    found = CheckedRelay(failures * 8000).protection(1).missed_trip_prob
    assert found == pytest.approx(mean, rel=1e-11, abs=0)
