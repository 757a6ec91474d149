import warnings
from datetime import time, timedelta

import openpyxl
import pandas as pd
import pytest

from protrel import InputError, StudyWarning
from protrel.files.input_columns import INPUT_COLUMNS, input_headers
from protrel.tables.reader import read_table

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

KNOWN = input_headers(INPUT_COLUMNS) | {name: name for name in ("name", "length_km")}
MILE_KM = 1.609344
PER_KM = "failure_rate_per_km_year"
PER_YEAR = "failure_rate_per_year"


def read(header, *cells, columns=None):
    """The figures under one header, by column."""
    names = ["A" if str(cell)[0].isdigit() else None for cell in cells]
    table = read_table(pd.DataFrame({"name": names, header: cells}), KNOWN, columns=columns)
    figures = {
        name: pd.Series(table.numbers(name)).dropna().tolist() for name in table.columns if name != "name"
    }
    table.check()
    return {name: values for name, values in figures.items() if values}


HEADERS = [
    ("Failure rate", "per 100 km-year", PER_KM, 0.01),
    ("Failure rate", "1/(100 km·a)", PER_KM, 0.01),
    ("Fault rate", "faults/100km/yr", PER_KM, 0.01),
    ("Faults", "per 1,000 km and year", PER_KM, 0.001),
    ("λ", "km⁻¹ a⁻¹", PER_KM, 1),
    ("Failure rate", "per mile-year", PER_KM, 1 / MILE_KM),
    ("Failure rate", "per 100 circuit miles per year", PER_KM, 0.01 / MILE_KM),
    ("Failure rate", "1/a", PER_YEAR, 1),
    ("Failure rate", "% p.a.", PER_YEAR, 0.01),
    ("Failure rate", "per 100 transformer-years", PER_YEAR, 0.01),
    ("Failure rate", "per month", PER_YEAR, 12),
    ("Forced outage rate", "occ/yr", PER_YEAR, 1),
    ("Transient faults", "per 100 km-year", "temporary_fault_rate_per_km_year", 0.01),
    ("Repair time", "days", "repair_time_h", 24),
    ("Mean repair time", "min", "repair_time_h", 1 / 60),
    ("MTTR", "weeks", "repair_time_h", 168),
    ("Repair time", "hours per failure", "repair_time_h", 1),
    ("repair_time_h", "hrs", "repair_time_h", 1),
    ("MTTF", "years", "mttf_h", 8760),
    ("Reset time from", "min", "reset_time_h_from", 1 / 60),
    ("FOR", "%", "forced_outage_rate", 0.01),
    ("FOR", "p.u.", "forced_outage_rate", 1),
    ("Missed trip prob to", "%", "missed_trip_prob_to", 0.01),
    ("Stuck prob", "per 1000 operations", "stuck_prob", 0.001),
    ("Interruption cost", "€/kWh", "interruption_cost_per_mwh", 1000),
    ("Interruption cost", "USD/kW", "interruption_cost_per_mw", 1000),
    ("Derated p", "kW", "derated_p_mw", 0.001),
    ("Length", "mi", "length_km", MILE_KM),
]


@pytest.mark.parametrize(("stem", "unit", "column", "factor"), HEADERS)
def test_a_unit_in_the_header_under_it_or_in_the_cell(stem, unit, column, factor):
    expected = {column: [pytest.approx(0.5 * factor)]}
    assert read(f"{stem} ({unit})", 0.5) == expected
    assert read(f"{stem}\n[{unit}]", "0,5") == expected
    assert read(stem, unit, 0.5) == expected
    assert read(stem, f"0.5 {unit}") == expected


@pytest.mark.parametrize(
    ("header", "column", "factor"),
    [
        ("FOR %", "forced_outage_rate", 0.01),
        ("failure_rate_per_100km_year", PER_KM, 0.01),
        ("Faults / 100 mi / yr", PER_KM, 0.01 / MILE_KM),
        ("Repair time in days", "repair_time_h", 24),
        ("MTTF Hr", "mttf_h", 1),
        ("Reset time (min), to end", "reset_time_h_to", 1 / 60),
    ],
)
def test_a_unit_without_brackets(header, column, factor):
    assert read(header, 3) == {column: [pytest.approx(3 * factor)]}


def test_a_cells_own_unit_wins():
    cells = [2, "24.5 h", "90min", "1:30", "2 d 4 h", timedelta(hours=26), time(0, 45), "1 days 02:00:00"]
    assert read("Repair time (days)", *cells) == {"repair_time_h": [48, 24.5, 1.5, 1.5, 52, 26, 0.75, 26]}
    assert read("FOR %", 2, "3 %") == {"forced_outage_rate": [0.02, 0.03]}
    assert read("Failure rate (per 100 km-year)", 2, "0.5/year") == {PER_KM: [0.02], PER_YEAR: [0.5]}


def test_a_cell_shown_in_per_cent_is_not_divided_again(tmp_path):
    book = openpyxl.Workbook()
    for row in (["name", "FOR %"], ["A", 0.04], ["B", 4], ["C", 4]):
        book.active.append(row)
    book.active["B2"].number_format = "0.0%"
    book.active["B4"].number_format = '0.0" %"'
    book.save(tmp_path / "units.xlsx")
    assert read_table(tmp_path / "units.xlsx", KNOWN).numbers("forced_outage_rate").tolist() == [0.04] * 3
    book.active["B1"] = "Failure rate (% per year)"
    book.save(tmp_path / "units.xlsx")
    table = read_table(tmp_path / "units.xlsx", KNOWN)
    table.numbers(PER_YEAR)
    assert [problem.row for problem in table.problems] == [2]


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("Repair time (shifts)", [2], "'shifts' is not a known unit"),
        ("Repair time (working days)", [2], "not a known unit"),
        ("Repair time (h/yr)", [2], "not a known unit for this column"),
        ("Repair time (m)", [2], "not a known unit for this column"),
        ("Failure rate (per 100 km)", [2], "write 'per 100 km per year'"),
        ("Failure rate (per 5 years)", [2], "not a known unit"),
        ("Interruption cost (k€/MWh)", [2], "not a known unit"),
        ("Repair time A", [2], "unknown column"),
        ("Repair time", [2, 3], "the unit is not stated"),
        ("Repair time", ["fortnights", 3], "'fortnights' is not a known unit"),
        ("Repair time (h)", ["days", 2], "given both as"),
        ("repair_time_h (days)", [2], "given both as"),
        ("Repair time (min)", ["1:30"], "minutes and seconds"),
        ("repair_time_h", ["2 km"], "not a known unit for this column"),
    ],
)
def test_a_unit_is_never_guessed(header, cells, message):
    with pytest.raises(InputError, match=message) as caught:
        read(header, *cells)
    assert len(caught.value.problems) == 1


@pytest.mark.parametrize(
    ("header", "target", "expected"),
    [
        ("Dauer", "repair_time_h", {"repair_time_h": [3]}),
        ("Dauer (Tage)", "repair_time_h", {"repair_time_h": [72]}),
        ("Downtime (days)", "Repair time (h)", {"repair_time_h": [3]}),
        ("Days out", "repair_time_h", {"repair_time_h": [72]}),
        ("Dauer (Schichten)", "repair time (days)", {"repair_time_h": [72]}),
        ("Rate A (2015-2024)", PER_YEAR, {PER_YEAR: [3]}),
        ("Rate A", PER_YEAR, {PER_YEAR: [3]}),
        ("Störungen pro 100 km und Jahr", PER_KM, {PER_KM: [0.03]}),
        ("Outages/100km/yr", PER_KM, {PER_KM: [0.03]}),
        ("Outages/100km/yr", PER_YEAR, {PER_KM: [0.03]}),
        ("EFORd %", "forced_outage_rate", {"forced_outage_rate": [0.03]}),
        ("Repair time (h)", "#", {}),
    ],
)
def test_a_header_of_ones_own_keeps_its_unit(header, target, expected):
    assert read(header, 3, columns={header.upper(): target}) == expected


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("Dauer (Schichten)", {"Dauer (Schichten)": "repair_time_h"}, "not a known unit"),
        ("Trips per 100 km", {"Trips per 100 km": PER_KM}, "does not say in what time"),
        ("Out (km)", {"Out (km)": PER_YEAR}, "not a known unit for this column"),
        ("Dauer", {"Dauer": "repiar_time_h"}, "Did you mean 'repair_time_h'"),
        ("Dauer", {"repair_time_h": "Dauer"}, "the wrong way round"),
        ("Dauer", ["Dauer"], "not a mapping"),
    ],
)
def test_a_bad_mapping(header, columns, message):
    with pytest.raises(InputError, match=message):
        read(header, 3, columns=columns)


def test_what_is_converted_is_told_and_nothing_else():
    with pytest.warns(StudyWarning, match=r"'MTTR \(days\)' from 'days' to repair_time_h \(× 24\)"):
        read("MTTR (days)", 2)
    with pytest.warns(StudyWarning, match="maps 'Dauer', but there is no such header"):
        read("MTTR (h)", 2, columns={"Dauer": "repair_time_h"})
    with warnings.catch_warnings(action="error"):
        read("MTTR (hours)", 2, "3 h")
