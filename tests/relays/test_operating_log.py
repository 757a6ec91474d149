import math
import pickle
import warnings

import pandas as pd
import pytest
from scipy import stats

from protrel import InputError, StudyWarning
from protrel.relays import OperatingLog

COLUMNS = ["date", "line", "event", "end", "faulted_line"]
PERIOD = ("2023-01-01", "2024-12-31")
ROWS = [
    ("2023-01-05", "A", "fault"),
    ("2023-07-05", "A", "fault"),
    ("2024-07-09", "A", "fault"),
    ("2024-07-09", "A", "missed trip"),
    ("2024-07-09", "B", "unwanted trip", None, "A"),
    ("2024-07-20", "B", "fault"),
    ("2023-02-01", "B", "spurious trip"),
    ("2024-02-01", "B", "spurious trip"),
]


def log_of(rows, period=PERIOD, **options):
    return OperatingLog(
        pd.DataFrame([(*row, None, None)[:5] for row in rows], columns=COLUMNS), *period, **options
    )


@pytest.fixture(scope="module")
def log():
    return log_of(ROWS, neighbours={"A": ["B"], "B": ["A", "C"], "C": ["B"]})


def test_grimess_indices_over_two_years(log):
    lines = log.by_line()
    assert lines.loc["A", ["fault_share", "missed_given_fault", "q_fail"]].tolist() == [3 / 4, 1 / 3, 1 / 4]
    assert lines.loc["B", ["q_nons", "Q_nons"]].tolist() == pytest.approx([2 / 3 + 1 / 4, 1 - math.exp(-1.5)])
    assert math.isnan(lines.loc["C", "missed_given_fault"])
    assert log.system()["Q_fail"] == pytest.approx(1 - math.exp(-0.5))
    assert log.by_faulted_line()["unwanted_given_fault"].to_dict() == {
        ("A", "B"): 0,
        ("B", "A"): 1 / 3,
        ("C", "B"): 0,
    }


def test_months_count_as_often_as_the_period_holds_them():
    months = log_of(
        [("2023-01-05", "A", "fault"), ("2023-02-05", "A", "fault")], ("2023-01-01", "2024-01-31")
    )
    assert months.years == pytest.approx(13 / 12)
    assert months.by_month()["fault_profile"].tolist() == pytest.approx([4, 8] + [0] * 10)


def test_one_line_by_month(log):
    assert log.by_month("B").loc[2, "Q_nons"] == pytest.approx(1 - math.exp(-1))
    assert log.by_month("A")["Q_nons"].sum() == 0
    with pytest.raises(InputError, match="no line 'D'"):
        log.by_month("D")


def test_equal_hazard_asks_more_of_the_line_that_faults_more(log):
    assert log.equal_hazard(0.03)["allowed_missed_given_fault"].to_dict() == pytest.approx(
        {"A": 0.04, "B": 0.12}
    )
    even = log.equal_hazard()
    assert (even["fault_share"] * even["allowed_missed_given_fault"]).tolist() == pytest.approx([1.5 / 9] * 2)


def test_the_fleet_counts_each_end_as_a_chance(log):
    expected = {
        "missed_trip_prob": stats.beta(1.5, 7.5),  # 4 faults at 2 ends
        "unwanted_trip_prob": stats.beta(1.5, 9.5),  # neighbours faulted 1 + 3 + 1 times
        "spurious_trips_per_year": stats.gamma(2.5, scale=1 / 12),  # 6 ends for 2 years
    }
    for figure, row in log.fleet(0.9).iterrows():
        known = expected[figure]
        assert row[["estimate", "low", "high"]].tolist() == pytest.approx(
            [known.mean(), *known.interval(0.9)]
        )
        assert getattr(pickle.loads(pickle.dumps(log)).protection(3), figure) == pytest.approx(known.mean())


def test_a_line_without_a_miss_is_pooled_with_the_fleet(log):
    table = log.estimates()
    assert table["missed_trip_prob"].to_dict() == pytest.approx({"A": 2 / 12, "B": 1 / 8, "C": 1 / 6})
    bounds = table.loc["B", ["missed_trip_prob_low", "missed_trip_prob_high"]].tolist()
    assert bounds == pytest.approx(stats.beta(1, 7).interval(0.95))
    assert log.protection(line="B").spurious_trips_per_year == pytest.approx(3 / (4 + 12 / 2.5))


def test_a_spotless_fleet_is_not_perfect_and_unknown_chances_say_nothing():
    figures = log_of(ROWS[:2]).protection(line="A").given()
    assert figures == pytest.approx(
        {"missed_trip_prob": 1 / (4 + 10), "spurious_trips_per_year": 1 / (4 + 8)}
    )


@pytest.mark.parametrize(
    ("events", "faults", "is_implied"),
    [
        ([("A", "fault"), ("A", "fault")], 2, False),
        ([("A", "fault", "from"), ("A", "fault", "to")], 1, False),
        ([("A", "fault", "from"), ("A", "missed trip", "to")], 1, False),
        ([("A", "fault"), ("A", "missed trip"), ("A", "missed trip")], 1, False),
        ([("A", "missed trip")], 1, True),
        ([("A", "fault"), ("A", "missed trip", "to"), ("A", "missed trip", "to")], 2, True),
        ([("B", "unwanted trip", None, "A"), ("C", "unwanted trip", None, "a")], 1, True),
    ],
)
def test_rows_of_one_fault_count_it_once(events, faults, is_implied):
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = log_of([("2023-03-03", *event) for event in events])
    assert found.by_line().loc["A", "faults"] == faults
    assert any("fault(s) were counted" in str(warning.message) for warning in caught) == is_implied


def test_a_file_as_a_spreadsheet_saves_it_and_a_period_left_out(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(
        "Date;Line;Event\n15.03.2024;Süd;Fault\n02.08.2024 ;süd;Spurious Trip\n", encoding="utf-16"
    )
    with pytest.warns(StudyWarning, match="2024-03-01 to 2024-08-31"):
        found = OperatingLog(path)
    assert (found.lines, found.years) == (("Süd",), 0.5)


def test_every_bad_row_is_named():
    rows = [
        ("soon", "A", "fault"),
        ("2023-01-01", None, "fualt"),
        ("2023-01-01", "A", "spurious trip", None, "B"),
    ]
    with pytest.raises(InputError) as raised:
        log_of(rows)
    places = {(problem.row, problem.column) for problem in raised.value.problems}
    assert places == {(0, "date"), (1, "line"), (1, "event"), (2, "faulted_line")}
    with pytest.raises(InputError, match="lie outside"):
        log_of([("2032-01-01", "A", "fault")])
