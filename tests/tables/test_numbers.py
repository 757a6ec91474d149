from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from protrel.tables.measures import parse_unit
from protrel.tables.table import Table


def column(cells, separator=",", beside=None):
    columns = {"x": cells, "y": [beside] * len(cells)}
    return Table("t", columns, list(range(len(cells))), separator)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,250", "0,5"], [1.25, 0.5]),
        (["1,250", "0.5"], [1250, 0.5]),
        (["1.250", "2,5"], [1250, 2.5]),
        (["1,250", "1,250,000"], [1250, 1_250_000]),
        (["1.250"], [1.25]),
        (["0,250"], [0.25]),
        (["1 250,5", "1'250.5", "1\u00a0250"], [1250.5, 1250.5, 1250]),
        (["2,05E-02", "−3", "+.5", "１２"], [0.0205, -3, 0.5, 12]),
        (["2.05%", "0,7 %"], [0.0205, 0.007]),
    ],
)
def test_the_column_settles_its_marks(cells, expected):
    table = column(cells)
    assert table.numbers("x", percent=True).tolist() == expected
    table.check()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (column(["1,250", "3"]), "could be 1.25 or 1250"),
        (column(["1.250"], ";"), "could be 1.25 or 1250"),
        (column(["1.250"], beside="0,5"), "could be 1.25 or 1250"),
        (column(["1,250", "0,5", "0.5"]), "could be 1.25 or 1250"),
        (column(["5%"]), "a percentage makes no sense"),
        (column([datetime(2025, 5, 1)]), "a date in place of a number"),
        (column([float("inf")]), "not a finite number"),
        *((column([cell]), "not a number") for cell in ("10³", "1_0", "nan", "1e999", "1.2.3", "1 2", True)),
    ],
)
def test_doubtful_numbers_are_refused(table, message):
    table.numbers("x")
    assert [message in problem.message for problem in table.problems] == [True]


def test_whole_numbers():
    table = column(["3", 4.0, "2.5", "1e20"])
    assert table.integers("x") == [3, 4, None, None]
    assert len(table.problems) == 2


@settings(derandomize=True, max_examples=100, database=None, deadline=None)
@given(st.lists(st.integers(-(10**10), 10**10), min_size=1), st.integers(0, 4), st.booleans(), st.booleans())
def test_a_number_is_read_right_or_not_at_all(integers, decimals, grouped, is_german):
    values = [integer / 10**decimals for integer in integers]
    cells = [f"{value:{',' * grouped}.{decimals}f}" for value in values]
    if is_german:
        cells = [cell.translate(str.maketrans(",.", ".,")) for cell in cells]
    table = column(cells, ";")
    found = table.numbers("x").tolist()
    refused = {problem.row for problem in table.problems}
    assert all(row in refused or found[row] == value for row, value in enumerate(values))
    assert not refused or decimals in (0, 3)


@pytest.mark.parametrize(
    ("others", "separator", "is_proved"),
    [
        ({"p_mw": ["6.5"]}, ",", True),
        ({"interruption_cost_per_mwh": ["$9.50"]}, ",", True),
        ({"p_mw": ["6.5"]}, ";", False),
        ({"p_mw": ["6.500"]}, ",", False),
        ({"p_mw": ["6.5"], "q_mvar": ["0,5"]}, ",", False),
        ({"name": ["1.2"], "y": ["51.25"]}, ",", False),
    ],
)
def test_other_figures_of_a_file_may_prove_a_comma_to_mark_thousands(others, separator, is_proved):
    table = Table("t", {"customers": ["21,500"], **others}, [2], separator)
    assert (table.numbers("customers")[0] == 21_500) == is_proved
    assert bool(table.problems) != is_proved


@pytest.mark.parametrize(
    "cell", ["$9,500.00", "$ 9500", "9.500,00 €", "USD 9500", "9500 usd", "US$9500", "$9.50/kWh", "9.5 £/kWh"]
)
def test_a_price_may_have_its_currency(cell):
    table = Table("t", {"cost_per_mwh": [cell], "repair_time_h": [cell]}, [2], ",")
    assert table.numbers("cost_per_mwh").tolist() == [9500]
    table.check()
    table.numbers("repair_time_h")
    assert len(table.problems) == 1


@pytest.mark.parametrize("cell", ["€9", "9 EUR/MWh", "$9k", "950 ¢/kWh", "$9 ¢/kWh", "$-"])
def test_a_price_in_another_currency_or_multiple_is_refused(cell):
    table = Table("t", {"cost_per_mwh": ["$8", cell]}, [2, 3], ",")
    table.numbers("cost_per_mwh")
    assert [problem.row for problem in table.problems] == [3]


def test_cents_are_not_taken_for_the_whole_currency():
    assert parse_unit("¢/kWh") is None
