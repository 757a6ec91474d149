import re

import pytest

from protrel.files.input_columns import INPUT_COLUMNS
from protrel.tables.headers import header_remedy
from protrel.tables.words import keyword

KNOWN = {name: name for name in (*INPUT_COLUMNS, "name", "from_bus", "to_bus", "bus", "max_p_mw")}
TRIPS = "missed_trip_prob unwanted_trip_prob spurious_trips_per_year"


@pytest.mark.parametrize(
    ("header", "columns", "unit"),
    [
        ("Missed trip prob (%)", "missed_trip_prob", "2%"),
        ("Fail to trip %", "missed_trip_prob", "2%"),
        ("Mised trip prob, to end", "missed_trip_prob_to", "2%"),
        ("unwnated_trip_prob", "unwanted_trip_prob", "neighbour"),
        ("spurious_trip_prob", "spurious_trips_per_year", "a year"),
        ("Trip prob", TRIPS, "2%"),
        ("False trips", TRIPS, "2%"),
        ("Repair time (days)", "repair_time_h", "hours"),
        ("MTTR (h)", "repair_time_h", "hours"),
        ("repair_rate_per_year", "repair_time_h", "hours"),
        ("Outage duration", "repair_time_h", "hours"),
        ("failure_rate_per_100km_year", "failure_rate_per_km_year", "one km"),
        ("Faults / 100 mi / yr", "failure_rate_per_km_year", "one km"),
        ("Outages/yr", "failure_rate_per_year", "per year"),
        ("λ", "failure_rate_per_year", "per year"),
        ("MTBF", "failure_rate_per_year", "per year"),
        ("r (h)", "failure_rate_per_year repair_time_h", "hours"),
        ("Bus to", "to_bus", ""),
        ("Bus from", "from_bus", ""),
    ],
)
def test_the_suggestion_has_the_meaning_and_names_the_unit(header, columns, unit):
    remedy = header_remedy(keyword(header), KNOWN, ["0.5"])
    assert re.findall(r"'(\w+)'", remedy) == columns.split()
    assert unit in remedy
    assert ("convert" in remedy.lower()) == bool(unit)


@pytest.mark.parametrize(
    ("header", "cell"), [("Fault cause", "ice"), ("Year built", 1970), ("Rate A", 130), ("min_p_mw", 5)]
)
def test_other_columns_get_none(header, cell):
    assert header_remedy(keyword(header), KNOWN, [cell]) is None
