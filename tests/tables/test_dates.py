from datetime import date, datetime

import pytest

from protrel.tables.dates import parse_dates

APRIL_3 = datetime(2025, 4, 3)


@pytest.mark.parametrize(
    "cell",
    [
        *("2025-04-03", "2025/4/3", "20250403", "03.04.2025", "3. 4. 25", "3 April 2025", "03-Apr-25"),
        *(
            "April 3rd, 2025",
            "Thu, 3 Apr 2025",
            "2025-04-03T00:00:00Z",
            "2025-04-03 12:00 AM",
            date(2025, 4, 3),
        ),
        (APRIL_3 - datetime(1899, 12, 30)).days,
    ],
)
def test_usual_spellings(cell):
    assert parse_dates([cell, None], utc=False) == ([APRIL_3, None], [])


@pytest.mark.parametrize("cells", [["03/04/2025", "13/04/2025"], ["04/03/2025", "04/13/2025"]])
def test_the_column_settles_the_order(cells):
    assert parse_dates(cells, utc=False) == ([APRIL_3, datetime(2025, 4, 13)], [])


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["03/04/2025", "05/05/2025"], "could be 3 April or 4 March"),
        (["13/04/2025", "04/13/2025"], "both day first and month first"),
        *(([cell], "not a date") for cell in ("2025-02-30", "24-03-15", "2025", "2025-04-03 25:00", "soon")),
    ],
)
def test_doubtful_dates_are_refused(cells, message):
    values, complaints = parse_dates(cells, utc=False)
    assert values[0] is None
    assert message in complaints[0][1]


def test_a_time_zone_is_dropped_or_applied():
    cells = ["2025-04-03T01:30+02:00"]
    assert parse_dates(cells, utc=False)[0] == [datetime(2025, 4, 3, 1, 30)]
    assert parse_dates(cells, utc=True)[0] == [datetime(2025, 4, 2, 23, 30)]
