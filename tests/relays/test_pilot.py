import math
import pickle

import pytest

from protrel import InputError, Protection, StudyWarning
from protrel.relays import PilotScheme, zone1_coverage

END_WORKS = (1 - 300e-6) * (1 - 50e-6) * (1 - 10e-6) ** 6 * (1 - 100e-6) ** 2
BATTERIES_WORK = (1 - 50e-6) ** 2
MICROWAVE_WORKS = (1 - 100e-6) ** 3 * (1 - 200e-6) ** 2


def test_two_channels_share_their_batteries():
    leased_line_works = (1 - 1000e-6) * (1 - 30e-6) ** 2
    lost = 1 - BATTERIES_WORK * (1 - (1 - MICROWAVE_WORKS) * (1 - leased_line_works))
    scheme = PilotScheme(["microwave", "leased-line"])
    assert scheme.slow_clearing_prob(0.45) == pytest.approx(1 - END_WORKS**2 * (1 - 0.55 * lost), rel=1e-9)


def test_direct_fibre_needs_no_battery_so_no_one_failure_takes_both_channels():
    singles = PilotScheme(["microwave", "direct-fibre"]).tree().cut_sets(max_order=1)
    assert len(singles) == 2 * 10  # at each end: breaker, DC supply, six transformers, relay, misapplication


def test_a_terminal_misses_by_its_own_end_and_only_the_slow_trips_that_backup_overtakes():
    assert PilotScheme().protection(1).given() == {"missed_trip_prob": pytest.approx(1 - END_WORKS)}
    overtaken = 0.2 * (1 - 0.8 * 0.75) * (1 - MICROWAVE_WORKS * BATTERIES_WORK)
    protection = PilotScheme(zone1_coverage=0.45, backup_share=0.2).protection(1)
    assert protection.missed_trip_prob == pytest.approx(1 - END_WORKS * (1 - overtaken))


def test_slow_clearings_and_their_cost():
    scheme = PilotScheme(components={"breaker": 290e-6})  # the paper's example of 2000 in a million
    assert scheme.slow_clearings_per_year(1000, rare_event=True) == pytest.approx(2)
    assert scheme.cost_per_year(1000, 5e4, rare_event=True) == pytest.approx(1e5)


@pytest.mark.parametrize(("reach", "expected"), [(0.9, 0.8 * 0.75), (0.5, 0), (0.3, 0)])
def test_zone1_covers_what_both_ends_reach(reach, expected):
    assert math.isclose(zone1_coverage(reach), expected)


def test_unknown_names_get_the_nearest():
    with pytest.raises(InputError, match=r"(?s)'direct-fibre'.*'breaker'.*bad zone1_coverage"):
        PilotScheme(["direct-fiber"], zone1_coverage=45, components={"braker": 0.1})


@pytest.mark.parametrize("coverage", [0.45, zone1_coverage(0.8)])
def test_one_end_needs_the_channel_only_beyond_its_own_zone1(coverage):
    scheme = PilotScheme(["leased-line"], zone1_coverage=coverage, backup_share=1)
    assert scheme.protection(1).missed_trip_prob == pytest.approx(0.0010735, abs=5e-8)


@pytest.mark.parametrize(
    ("options", "one_end"),
    [
        ({"zone1_coverage": zone1_coverage(0.9, 0.5)}, 0.9 * 0.5),
        ({"zone1_coverage": zone1_coverage(0.4)}, 0.4 * 0.75),
        ({"zone1_coverage": 0.4, "resistive_share": 0.5}, 0.9 * 0.5),
        ({"zone1_coverage": 1}, 1),
        ({}, 0),
    ],
)
def test_the_coverage_of_one_end_for_any_reach(options, one_end):
    scheme = pickle.loads(pickle.dumps(PilotScheme(backup_share=1, **options)))
    overtaken = (1 - one_end) * (1 - MICROWAVE_WORKS * BATTERIES_WORK)
    assert scheme.protection(1).missed_trip_prob == pytest.approx(1 - END_WORKS * (1 - overtaken))


def test_either_of_two_relays_can_trip_wrongly():
    with pytest.warns(StudyWarning, match="about doubles"):
        pair = PilotScheme(redundant_relays=True).protection(1)
    assert pair.unwanted_trip_prob == pytest.approx(1 - 0.993**2)
    assert pair.spurious_trips_per_year == pytest.approx(0.05, rel=1e-4)
    assert pair.reset_time_h is None
    own = Protection(0.5, 0.02, 0.1)
    assert PilotScheme(otherwise=own).protection(1).unwanted_trip_prob == 0.02
    pair = PilotScheme(redundant_relays=True, otherwise=own).protection(1)
    assert pair.unwanted_trip_prob == pytest.approx(1 - 0.98**2)
    assert pair.missed_trip_prob == pytest.approx(410e-6, rel=1e-3)
