import math
import pickle
import warnings

import pandas as pd
import pytest
from scipy import stats

from protrel import InputError, Protection, StudyWarning
from protrel.relays import OperatingLog, vote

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
    rows = [(day, "A", "fault") for day in pd.date_range("2000-01-01", periods=100, freq="MS")]
    figures = log_of(rows, ("2000-01-01", "2019-12-31")).protection(line="A").given()
    assert figures == pytest.approx(
        {"missed_trip_prob": 1 / (200 + 201 / 0.5), "spurious_trips_per_year": 1 / (40 + 40 / 0.5)}
    )


def test_a_short_log_with_no_failure_is_no_worse_than_the_defaults():
    log = log_of(ROWS[:2])
    defaults = Protection(missed_trip_prob=0.0205, spurious_trips_per_year=0.025)
    for line in (None, "A"):
        with pytest.warns(StudyWarning, match="too short to show"):
            assert log.protection(line=line) == defaults
    assert log.fleet().at["missed_trip_prob", "high"] == pytest.approx(stats.beta(0.5, 4.5).ppf(0.975))


@pytest.mark.filterwarnings("ignore:.*no time of day all count")
@pytest.mark.parametrize("ends", [("from", "to"), (None, None)])
def test_a_fault_that_both_ends_miss_is_one_failure_to_operate(ends):
    rows = [("2023-03-03", "A", "fault")]
    rows += [("2023-03-03", "A", "missed trip", end) for end in ends]
    rows += [("2023-03-03", "B", "unwanted trip", end, "A") for end in ends]
    log = log_of(rows)
    assert log.by_line().loc["A", ["missed_trips", "q_fail", "missed_given_fault"]].tolist() == [2, 1, 1]
    assert log.system()[["q_fail", "q_nons"]].tolist() == [1, 1]
    assert log.system()["Q_fail"] == pytest.approx(1 - math.exp(-1 / 2))
    assert log.by_month().at[3, "Q_nons"] == pytest.approx(1 - math.exp(-1 / 2))
    assert log.by_faulted_line().at[("B", "A"), "unwanted_given_fault"] == 1
    assert log.fleet().loc["missed_trip_prob", ["failures", "chances"]].tolist() == [2, 2]


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
@pytest.mark.parametrize(
    ("first", "second", "event", "faults"),
    [
        ("2023-03-03 03:10", "2023-03-03 21:05", "fault", 2),
        ("2023-03-03 03:10", "2023-03-03 21:05", "missed trip", 2),
        ("2023-03-03 03:10", "2023-03-03 03:11", "fault", 1),
        ("2023-03-03 23:59:59", "2023-03-04 00:00:01", "missed trip", 1),
        ("2023-03-03 03:10", "2023-03-03", "missed trip", 1),
        ("2023-03-03", "2023-03-03 21:05", "fault", 1),
    ],
)
def test_the_time_of_day_tells_faults_apart(first, second, event, faults):
    rows = pd.DataFrame(
        {"date": [first, second], "line": "A", "event": ["fault", event], "end": ["from", "to"]}
    )
    assert len(OperatingLog(rows, *PERIOD).faults) == faults
    rows[["date", "time"]] = rows["date"].str.split(expand=True)
    assert len(OperatingLog(rows, *PERIOD).faults) == faults


def test_figures_by_weather():
    days = pd.date_range("2023-01-01", periods=40)
    rows = [(day, "A", "temporary fault", "Lightning" if day.day < 6 else "clear") for day in days]
    rows += [(days[0], "A", "missed trip", None), (days[1], "A", "missed trip", "storm")]
    rows += [(days[20], "A", "missed trip", "normal")]
    table = pd.DataFrame(rows, columns=["date", "line", "event", "weather"])
    log = OperatingLog(table, *PERIOD)
    assert log.storm_fault_share == log.system()["storm_fault_share"] == 10 / 40
    by_weather = log.by_weather()
    assert by_weather["missed_given_fault"].to_dict() == {"normal": 1 / 30, "storm": 2 / 10}
    assert by_weather["missed_trip_prob"].tolist() == pytest.approx([1.5 / 61, 2.5 / 21])
    only_storms_marked = table.replace({"weather": {"clear": None, "normal": None}})
    assert OperatingLog(only_storms_marked, *PERIOD).storm_fault_share == 10 / 40
    assert math.isnan(OperatingLog(table, *PERIOD, operations=100).storm_fault_share)
    with pytest.warns(StudyWarning, match="weather was not read. In row 5 it has 'muggy'"):
        assert math.isnan(OperatingLog(table.replace("clear", "muggy"), *PERIOD).storm_fault_share)


NERC_RECORD = pd.DataFrame(
    [
        ("2023-01-10", "A", "Failure to Trip – During Fault"),
        ("2023-02-10", "A", "Slow Trip - During Fault"),
        ("2023-03-10", "B", "Slow trip"),
        ("2023-04-10", "B", "Unnecessary Trip – During Fault"),
        ("2023-05-10", "B", "unnecessary trip, other than fault"),
        ("2023-06-10", "A", "Failure to Trip – Other Than Fault"),
        ("2023-07-10", "A", "Slow Trip – Other Than Fault"),
    ],
    columns=["date", "line", "category"],
)


def test_a_record_of_misoperations_with_the_number_of_operations():
    with pytest.warns(StudyWarning) as caught:
        log = OperatingLog(NERC_RECORD, *PERIOD, operations=104, neighbours={"A": ["B"], "B": ["A"]})
    assert "counted as a missed trip, since other protection then trips first (rows 1, 2)" in str(
        caught[0].message
    )
    assert "not counted (rows 5, 6)" in str(caught[1].message)
    # Four of the operations were for no fault of the line's own, which leaves 100 faults, with two ends each.
    assert log.fleet()[["failures", "chances"]].to_numpy().tolist() == [[3, 200], [1, 200], [1, 8]]
    pair = vote(1, [log, Protection(0.01, 0, 0, 2)], 0.1, Protection(reset_time_h=2)).protection(1)
    own = 3.5 / 201
    # A shock fails both with 0.001, and the logged relay alone with up to a tenth of its figure.
    assert pair.missed_trip_prob == pytest.approx(0.001 + (own - 0.001) * 0.009 / 0.999)


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
def test_a_record_of_misoperations_alone_gives_no_probability():
    with pytest.warns(StudyWarning, match="Give the number of operations"):
        assert OperatingLog(NERC_RECORD, *PERIOD).protection().missed_trip_prob is None
    with pytest.warns(StudyWarning, match="without `lines`"):
        assert OperatingLog(NERC_RECORD, *PERIOD, operations=50).protection().spurious_trips_per_year is None
    with pytest.raises(InputError, match="shows 7 operations"):
        OperatingLog(NERC_RECORD, *PERIOD, operations=6)
    with pytest.raises(InputError, match="does not say whether there was a fault"):
        log_of([("2023-01-01", "A", "Unnecessary trip")])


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
    assert any("known only from" in str(warning.message) for warning in caught) == is_implied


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
    with pytest.raises(InputError, match=r"rows? outside"):
        log_of([("2032-01-01", "A", "fault")])


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
@pytest.mark.parametrize(
    "columns",
    [
        {
            "category": [
                "Fail to trip",
                "Unnecessary trip during a fault",
                *["Unnecessary trip (no fault)"] * 2,
            ]
        },
        {"category": ["Slow trip", *["Unnecessary trip"] * 3], "During fault": ["yes", "yes", "no", "no"]},
    ],
)
def test_other_ways_to_write_nercs_categories(columns):
    record = NERC_RECORD[:4].assign(**columns)
    log = OperatingLog(record, *PERIOD, operations=50, neighbours={"A": ["B"], "B": ["A"]})
    assert log.fleet()["failures"].tolist() == [1, 1, 2]
    with pytest.raises(InputError, match="contradicts"):
        OperatingLog(NERC_RECORD.assign(during_fault=True), *PERIOD)


@pytest.mark.parametrize("weather", [["normal", "storm"], ["storm", "normal"]])
def test_a_repeated_row_counts_once(weather):
    rows = [("2023-03-03 08:00", "A", "fault", None, None)] * 2
    rows += [("2023-03-03 08:00", "B", "unwanted trip", None, "A")] * 2
    with pytest.warns(StudyWarning, match=r"were left out \(rows 1, 3\)"):
        log = OperatingLog(pd.DataFrame(rows, columns=COLUMNS).assign(weather=weather * 2), *PERIOD)
    assert log.by_faulted_line().loc["B", "A"].tolist() == [1, 1, 1]
    assert log.storm_fault_share == 1
