import itertools
import math

import pytest

from protrel import InputError, StudyWarning
from protrel.relays import Protection, SelfTestRelay, vote

RELAY = Protection(0.05, 0.1, 0.5, 87.6)  # its spurious signal stands 0.005 of the time
UNLIKE = [Protection(0.01, 0.3, 1, 100), Protection(0.2, 0.05, 4, 30), Protection(0.1, 0.6, 0.2, 900), RELAY]


def chance_of_count(chances, wanted):
    states = (state for state in itertools.product([0, 1], repeat=len(chances)) if wanted(sum(state)))
    return sum(
        math.prod(p if on else 1 - p for p, on in zip(chances, state, strict=True)) for state in states
    )


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_unlike_members_against_enumeration(k):
    found = vote(k, UNLIKE).protection(1)
    signals = [m.spurious_trips_per_year * m.reset_time_h / 8760 for m in UNLIKE]
    trips = [
        member.spurious_trips_per_year * chance_of_count(signals[:i] + signals[i + 1 :], lambda n: n == k - 1)
        for i, member in enumerate(UNLIKE)
    ]
    hours = sum(rate * member.reset_time_h for rate, member in zip(trips, UNLIKE, strict=True))
    assert found.given() == pytest.approx(
        {
            "missed_trip_prob": chance_of_count([1 - m.missed_trip_prob for m in UNLIKE], lambda n: n < k),
            "unwanted_trip_prob": chance_of_count([m.unwanted_trip_prob for m in UNLIKE], lambda n: n >= k),
            "spurious_trips_per_year": sum(trips),
            "reset_time_h": hours / sum(trips),
        }
    )


def test_duplicating_a_relay_has_a_price():
    both = vote(1, [RELAY, RELAY]).protection(1)
    assert tuple(both.given().values()) == pytest.approx((0.0025, 0.19, 2 * 0.5 * 0.995, 87.6))


@pytest.mark.parametrize(("k", "n", "share"), [(1, 1, 0.3), (1, 2, 1), (2, 2, 1), (2, 3, 1)])
def test_a_common_cause_leaves_each_member_as_it_was(k, n, share):
    assert vote(k, [RELAY] * n, share).protection(1).given() == pytest.approx(RELAY.given())


def test_a_common_cause_sets_a_floor():
    alone = 0.045 / 0.995
    assert vote(1, [RELAY] * 2, 0.1).protection(1).missed_trip_prob == pytest.approx(0.005 + 0.995 * alone**2)
    assert vote(2, [RELAY] * 2, 0.1).protection(1).spurious_trips_per_year == pytest.approx(
        0.05 + 0.9 * 0.0045
    )


def test_a_common_cause_never_makes_a_pair_worse_than_its_better_member():
    pair = UNLIKE[:2]
    assert vote(1, pair, 1).protection(1).missed_trip_prob == pytest.approx(0.01)
    assert vote(2, pair, 1).protection(1).unwanted_trip_prob == pytest.approx(0.05)
    assert vote(2, pair, 1).protection(1).spurious_trips_per_year == pytest.approx(1)


def test_tiny_probabilities_keep_their_digits():
    found = vote(1, [Protection(1e-12, 1e-12, 0, 2)] * 2).protection(1)
    assert (found.missed_trip_prob, found.unwanted_trip_prob) == pytest.approx(
        (1e-24, 2e-12), rel=1e-11, abs=0
    )


def test_a_silent_member_takes_the_default_with_a_warning_unless_told_otherwise():
    relay = SelfTestRelay()
    with pytest.warns(StudyWarning, match=r"unwanted_trip_prob = 0\.007"):
        pair = vote(1, [relay, relay])
    assert pair.protection(2).unwanted_trip_prob == pytest.approx(1 - 0.993**2)
    told = vote(1, [relay, relay], otherwise=RELAY).protection(2)
    assert (told.missed_trip_prob, told.unwanted_trip_prob) == pytest.approx(
        (relay.unavailability(2) ** 2, 0.19)
    )


def test_bad_votes():
    with pytest.raises(InputError, match=r"(?s)bad k.*from 1 to 2.*bad member 2.*bad common_cause"):
        vote(3, [RELAY, SelfTestRelay], 1.2)
    with pytest.raises(InputError, match="bad members"):
        vote(1, [])


def test_more_relays_do_not_improve_the_backup():
    relay = Protection(0.02, 0.007, 0.025, 2)
    assert vote(1, [relay, relay]).protection(1).backup_missed_prob is None
    pair = vote(1, [relay, relay], otherwise=Protection(backup_missed_prob=0.1))
    assert pair.protection(1).backup_missed_prob == 0.1
