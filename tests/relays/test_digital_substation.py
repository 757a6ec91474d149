import pytest

from protrel import InputError
from protrel.relays import Block, DigitalSubstation

RATES = {
    "instrument_transformer": 1,
    "link": 2,
    "merging_unit": 3,
    "ied": 4,
    "process_bus": 5,
    "breaker_controller": 6,
    "power_supply": 7,
}


def down(hours_per_year):
    return hours_per_year / (8760 + hours_per_year)


def test_blocks_in_series():
    assert Block.in_series([Block(1, 10), Block(3, 2)]) == Block(4, 4)
    assert Block.in_series([Block(0, 10)]).unavailability() == 0


@pytest.mark.parametrize(("backup", "backup_down_h"), [("b", 22 + 40 + 10), ("c", 3 * 22 + 40 + 10)])
@pytest.mark.parametrize(("reading", "trip"), [("redundant", down(12) * down(14)), ("series", down(26))])
def test_a_bay_and_the_module_with_any_rates(backup, backup_down_h, reading, trip):
    module = DigitalSubstation(
        3, 2, backup=backup, trip_circuit=reading, rates_per_year=RATES, repair_times_h={"ied": 10}
    )
    bay_works = (1 - down(22 + 40) * down(backup_down_h)) * (1 - trip)
    assert module.protection(1).given() == {"missed_trip_prob": pytest.approx(1 - bay_works)}
    assert module.availability() == pytest.approx(bay_works**3, rel=1e-12)
    assert module.failure_rate_per_year() == pytest.approx(4380 * (bay_works**-3 - 1))


def test_a_tiny_unavailability_keeps_its_digits():
    rates = dict.fromkeys(RATES, 0) | {"breaker_controller": 1e-4, "power_supply": 1e-4}
    module = DigitalSubstation(rates_per_year=rates)
    assert module.unavailability() == pytest.approx(5 * down(2e-4) ** 2, rel=1e-12, abs=0)


def test_bad_parameters():
    with pytest.raises(InputError, match=r"(?s)bad bays.*'series'.*'merging_unit'.*rates_per_year of ied"):
        DigitalSubstation(2.5, trip_circuit="serial", rates_per_year={"merging": 1, "ied": -1})
