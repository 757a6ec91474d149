import pytest

from protrel import StudyWarning
from protrel.relays import PilotScheme, Protection, SelfTestRelay, Terminal, vote


def test_the_hardware_is_in_series_and_silent_modes_stay_unsaid():
    relay = SelfTestRelay()
    works = (1 - relay.unavailability(0.5)) * (1 - 300e-6) * (1 - 60e-6) * (1 - 50e-6)
    assert Terminal(relay).protection(0.5).given() == {"missed_trip_prob": pytest.approx(1 - works)}


def test_otherwise_fills_only_what_the_relay_leaves():
    terminal = Terminal(
        Protection(1e-12, 0.01),
        breaker_prob=1e-12,
        instrument_transformers_prob=0,
        dc_supply_prob=0,
        otherwise=Protection(0.5, 0.5, 0.3),
    )
    expected = {"missed_trip_prob": 2e-12, "unwanted_trip_prob": 0.01, "spurious_trips_per_year": 0.3}
    assert terminal.protection(1).given() == pytest.approx(expected, rel=1e-11, abs=0)


def test_a_relay_that_says_nothing_of_misses_is_not_perfect():
    with pytest.warns(StudyWarning, match="takes the default"):
        assert Terminal(Protection(unwanted_trip_prob=0.01)).protection(1).missed_trip_prob > 0.0205


def test_a_breaker_counted_twice_is_reported():
    with pytest.warns(StudyWarning, match="counts them again"):
        Terminal(PilotScheme())


def test_a_vote_that_would_duplicate_the_breaker_is_reported(recwarn):
    relay = Protection(0.01, 0.01, 0.1, 2)
    Terminal(vote(1, [relay, relay]))
    wrapped = vote(1, [Terminal(relay)])
    assert not recwarn
    with pytest.warns(StudyWarning, match="breaker to be redundant"):
        vote(1, [wrapped, relay])
    with pytest.warns(StudyWarning, match="counts them again"):
        Terminal(wrapped)
