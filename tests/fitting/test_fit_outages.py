import copy
import warnings

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from scipy import stats

import protrel
from protrel import InputError, StudyWarning
from tests.drawn_histories import FIRST_DAY, LAST_DAY, YEARS, chain_of_lines, draw_history

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

RATE = "failure_rate_per_year"
COLUMNS = ["name", "start", "end", "kind", "cause", "weather"]
TWO_FAULTS = [("L0", "2016-03-01 08:00", "2016-03-01 18:00"), ("L0", "2020-07-01 08:00", "2020-07-02 14:00")]


@pytest.fixture(scope="module")
def three_lines():
    return chain_of_lines([10, 20, 30])


@pytest.fixture
def net(three_lines):
    return copy.deepcopy(three_lines)


def table(rows):
    return pd.DataFrame([(*row, None, None, None)[:6] for row in rows], columns=COLUMNS).dropna(
        axis=1, how="all"
    )


def fit(net, rows, **options):
    """The result, and the text of all its warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        fitted = protrel.fit_outages(
            net, table(rows) if isinstance(rows, list) else rows, FIRST_DAY, LAST_DAY, **options
        )
    return fitted, " ".join(str(warning.message) for warning in caught)


def test_ten_years_of_120_lines_beat_own_counts_and_the_fleet_and_their_intervals_hold():
    random = np.random.default_rng(0)
    lengths_km = random.uniform(5, 80, 120)
    net = chain_of_lines(lengths_km)
    covered = []
    for _ in range(10):
        rates = 0.02 * lengths_km * random.lognormal(-0.125, 0.5, 120)
        repair_h = 10 * random.lognormal(-0.02, 0.2, 120)
        history = draw_history(rates, repair_h, random)
        fitted = protrel.fit_outages(net, history, FIRST_DAY, LAST_DAY).loc["line"]
        own = history["name"].value_counts().reindex(net.line.name, fill_value=0).to_numpy() / YEARS
        fleet = own.sum() / lengths_km.sum() * lengths_km
        errors = [((estimate - rates) ** 2).sum() for estimate in (net.line[RATE], own, fleet)]
        assert errors[0] < min(errors[1:])
        assert fitted[RATE].sum() == pytest.approx(own.sum(), rel=0.01)
        covered.append(
            [
                ((fitted[f"{name}_low"] < truth) & (truth < fitted[f"{name}_high"])).mean()
                for name, truth in ((RATE, rates), ("repair_time_h", repair_h))
            ]
        )
    rates_covered, times_covered = np.mean(covered, axis=0)
    assert 0.93 < rates_covered < 0.97
    assert 0.88 < times_covered < 0.99


def test_one_line_alone_has_its_own_figures_for_every_kind():
    net = chain_of_lines([25])
    rows = [(*TWO_FAULTS[0], "forced", "tree", "storm"), (*TWO_FAULTS[1], "Forced", None, "normal")]
    rows += [
        ("L0", f"2017-0{month}-01 08:00:00", f"2017-0{month}-01 08:00:59", "forced", None, "clear")
        for month in (1, 2, 3)
    ]
    rows += [("L0", "2018-01-01 08:00", "2018-01-03 08:00", "planned", "relay testing", "storm")]
    fitted, said = fit(net, rows)
    assert not said
    years = 10 - (40 + 48 + 3 * 59 / 3600) / 8760  # it cannot fault while it is out
    expected = {
        RATE: 2 / years,
        "repair_time_h": 20,
        "temporary_fault_rate_per_year": 3 / years,
        "maintenance_rate_per_year": 1 / years,
        "maintenance_time_h": 48,
        "storm_fault_share": 1 / 5,
    }
    row = fitted.loc["line", 0]
    assert (
        net.line.loc[0, list(expected)].to_dict() == row[list(expected)].to_dict() == pytest.approx(expected)
    )
    assert row[["faults", "temporary_faults", "planned_outages", "storm_faults"]].tolist() == [2, 3, 1, 1]
    assert row[[f"{RATE}_low", f"{RATE}_high"]].tolist() == pytest.approx(
        stats.gamma(2, scale=1 / years).interval(0.95)
    )


def test_lines_are_pooled_per_km_and_circuit_and_the_fit_is_the_whole_rate(net):
    net.line["parallel"] = [1, 1, 2]
    net.line["failure_rate_per_km_year"] = 0.5
    days = iter(pd.date_range("2016-01-01 08:00", periods=90, freq="30D"))
    rows = [
        (name, next(days), 1 / 60)
        for name, count in (("L0", 10), ("L1", 20), ("L2", 60))
        for _ in range(count)
    ]
    fit(net, pd.DataFrame(rows, columns=["line", "start", "duration_h"]))
    assert net.line[RATE].tolist() == pytest.approx([1, 2, 3], rel=1e-4)
    assert (net.line.failure_rate_per_km_year == 0).all()
    assert "temporary_fault_rate_per_year" not in net.line


def test_classes_are_apart_and_one_without_an_outage_is_no_bad_news(net):
    net.line["type"] = ["ol", "ol", "cs"]
    net.line[RATE] = 0.01
    pp.create_line(net, *pp.create_buses(net, 2, 20), 1, "NA2XS2Y 1x95 RM/25 12/20 kV", name="MV")
    pp.create_line(net, 0, 3, 5, "149-AL1/24-ST1A 110.0", name="not built", in_service=False)
    fitted, said = fit(net, TWO_FAULTS)
    assert fitted["class"].tolist() == ["line, 110 kV, overhead"] * 2 + [
        "line, 110 kV, cable",
        "line, 110 kV, overhead",
    ]
    assert 0 < net.line[RATE][1] < net.line[RATE][0] < 0.2
    assert net.line[RATE][2] == 0.01
    assert np.isnan(net.line[RATE][3])
    assert fitted["service_years"].iloc[-1] == 0
    assert net.line[RATE][1] / 20 < net.line[RATE][4] / 5 < net.line[RATE][0] / 10
    assert "no row is about the class 'line, 20 kV'" in said


@pytest.mark.parametrize(
    ("extra", "words", "faults", "repair_h"),
    [
        ([TWO_FAULTS[0]], "rows that repeat an earlier row were left out (row 2)", 2, 20),
        ([("L0", "2016-03-01 12:00", "2016-03-01 22:00")], "merged with it (row 2)", 2, 22),
        ([("L0", "2016-03-01 18:00", "2016-03-01 22:00")], "merged with it (row 2)", 2, 22),
        (
            [("L0", "2016-03-01 09:00", "2016-03-01 10:00"), ("L0", "2016-03-01 11:00", "2016-03-01 12:00")],
            "rows 2, 3",
            2,
            20,
        ),
        ([("L0", "2016-03-01 08:00", "2016-03-01 08:00")], "merged", 2, 20),
        ([("L0", "2016-02-28 08:00", "2016-03-05 08:00", "planned")], "both count (row 0)", 2, 20),
        ([("L0", "2024-12-30 00:00", None)], "no end are taken to be still open (row 2)", 3, 20),
        ([("L0", "2024-12-30 00:00", "Ongoing")], "no end are taken to be still open (row 2)", 3, 20),
        ([("L0", "2024-12-30 00:00", "9999-12-31")], "began 48 h before the end", 3, 20),
        ([("L0", "2024-12-31 12:00", "2025-01-02 14:00")], "", 3, 30),
        ([("L0", "2014-12-30 08:00", "2014-12-31 08:00")], "began outside 2015-01-01 to 2024-12-31", 2, 20),
        (
            [("L0", "2018-01-01 08:00", "2018-01-01 09:00", None, "Relay misoperation")],
            "protection caused",
            2,
            20,
        ),
        (
            [("L0", "2018-01-01 08:00", "2018-01-01 09:00", None, "Failed Protection System Equipment")],
            "protection caused",
            2,
            20,
        ),
        (
            [("L0", "2018-01-01 08:00", "2018-01-02 04:00", None, "Lightning; relay tripped correctly")],
            "",
            3,
            20,
        ),
        ([("L0", "2018-01-01 08:00", "2018-01-02 04:00", None, "Maintenance")], "", 2, 20),
        ([("L0", "2021-01-01 08:00", "2023-01-01 08:00")], "more than a year", 3, (40 + 17520) / 3),
    ],
)
def test_every_odd_row_is_dealt_with_in_the_open(extra, words, faults, repair_h, net):
    fitted, said = fit(net, TWO_FAULTS + extra)
    assert words in said if words else not said
    assert fitted["faults"].tolist() == [faults, 0, 0]
    assert fitted["repair_time_h"].tolist() == pytest.approx([repair_h] * 3)


CAUSES = {
    "protection": (
        *(
            "Protection",
            "Terminal relay",
            "Relay setting error",
            "Relay fault",
            "Failure of busbar protection",
        ),
        *("Human error during relay testing", "Incorrect operation"),
    ),
    "still protection": (
        *("No fault found, relay misoperation", "Reclosed: no, misoperation", "Non-selective trip"),
        *("Failed to trip", "Tree on adjacent line, breaker failed to trip", "Earth fault relay failed"),
        *("Lightning, sympathetic trip", "Tree, breaker stuck, backup trip", "No fault, relay failure"),
    ),
    "fault": (
        *("Tree, cleared by distance protection", "Buchholz relay", "Cable failure, protection tripped"),
        *("Poor maintenance", "Unplanned maintenance", "Failed cathodic protection"),
    ),
    "perhaps protection": ("Overcurrent relay trip due to tree", "Protection operated", "Stuck breaker"),
    "fault that denies protection": (
        *("Tree; no misoperation", "Lightning, not a misoperation", "Crane, no relay failure"),
        *("Tree (misoperation ruled out)", "Tree, wasn't a spurious trip", "Relay did not misoperate"),
    ),
    "fault missed by protection": (
        *("Tree contact, breaker failed to trip", "Lightning; slow trip", "Tree, relay failed to operate"),
        *("Earth fault, misoperation (failure to trip)", "Cable failure and missed trip"),
    ),
    "planned": ("Planned maintenance", "Scheduled switching", "Relay maintenance"),
}


@pytest.mark.parametrize("meaning", CAUSES)
def test_causes_in_free_text(net, meaning):
    causes = CAUSES[meaning]
    days = pd.date_range("2018-01-01", periods=len(causes))
    rows = pd.DataFrame({"name": "L0", "start": days, "duration_h": 1, "cause": causes})
    rows.loc[len(rows)] = ["L1", days[0], 1, "tree"]
    fitted, said = fit(net, rows)
    counts = fitted.loc[("line", 0), ["faults", "planned_outages"]].tolist()
    expected = {"protection": [0, 0], "still protection": [0, 0], "planned": [0, len(causes)]}
    assert counts == expected.get(meaning, [len(causes), 0])
    assert all(repr(cause) in said for cause in causes) == meaning.endswith("protection")


@pytest.mark.parametrize(
    ("cells", "column"),
    [
        (["Planned", "Forced"], "kind"),
        (["Maintenance", "Tree"], "cause"),
        (["Misoperation", "Tree"], "cause"),
    ],
)
def test_a_column_that_marks_what_is_no_fault_is_not_skipped(net, cells, column):
    rows = table(TWO_FAULTS).assign(Code=cells)
    with pytest.raises(InputError, match=f"column Code: unknown column. Did you mean '{column}'"):
        fit(net, rows)
    assert fit(net, rows, columns={"Code": column})[0]["faults"].iloc[0] == 1


def test_a_flag_marks_planned_outages(net):
    rows = table(TWO_FAULTS).assign(Planned=["yes", "no"])
    times_h = fit(net, rows)[0].loc[("line", 0), ["repair_time_h", "maintenance_time_h"]]
    assert times_h.tolist() == pytest.approx([30, 10])
    with pytest.raises(InputError, match="contradicts the kind"):
        fit(net, rows.assign(kind="forced"))


def test_the_user_can_name_the_causes_and_skip_what_the_net_lacks(net):
    rows = [
        (*TWO_FAULTS[0], None, "P7"),
        (*TWO_FAULTS[1], None, "relay room flooded"),
        ("Old", *TWO_FAULTS[0][1:]),
    ]
    fitted, said = fit(net, rows, protection_causes=["p7"], skip_unknown=True)
    assert fitted["repair_time_h"].iloc[0] == pytest.approx(30)
    assert "leaves out 1 row, since the net has no 'Old'" in said
    assert any("'Old'" in warning for warning in protrel.run(net).warnings)


def test_faults_that_begin_together_are_candidates_until_their_group_has_a_rate(net):
    rows = TWO_FAULTS + [("L1", f"{start}:40", end) for _, start, end in TWO_FAULTS]
    rows += [("L1", "2022-01-01 08:00", "2022-01-01 09:00"), ("L2", "2022-01-01 08:05", "2022-01-01 09:00")]
    fitted, said = fit(net, rows)
    assert fitted["common_mode_candidates"].tolist() == ["L0 and L1 (2 times)"] * 2 + [""]
    assert "candidates for a common mode: L0 and L1 (2 times)" in said
    net.line["common_mode_group"] = ["tower", "tower", None]
    net.line["common_mode_rate_per_year"] = [0.2, None, None]
    fitted, said = fit(net, rows)
    assert fitted["faults"].tolist() == [0, 1, 1]
    assert "common_mode_rate_per_year already counts" in said


@pytest.mark.parametrize(
    "extra",
    [
        ("L0", "2016-03-01 12:00", "2016-03-01 22:00"),
        ("L0", "2016-03-01 18:00", "2016-03-01 22:00"),
    ],
)
def test_the_circuits_of_a_parallel_row_can_be_out_at_once(net, extra):
    net.line.loc[0, "parallel"] = 2
    fitted, said = fit(net, [*TWO_FAULTS, extra])
    assert fitted["faults"].iloc[0] == 3
    assert "on another circuit, and each counts (row 2)" in said
    assert "a planned and a forced" not in said


@pytest.mark.parametrize("start", ["2016-03-01 08:00", "2016-03-01"])
def test_identical_rows_of_a_parallel_row_are_one_for_each_circuit(net, start):
    net.line.loc[0, "parallel"] = 2
    fitted, said = fit(net, pd.DataFrame({"name": "L0", "start": start, "duration_h": [10] * 3}))
    assert fitted.loc[("line", 0), ["faults", "common_mode_candidates"]].tolist() == [2, "L0 and L0 (once)"]
    assert "each counts (row 1)" in said
    assert "were left out (row 2)" in said


@pytest.mark.parametrize(
    "cells",
    [
        {"element": "line 0", "start": "2016-03-26 22:00+01:00", "end": "2016-03-27 09:00+02:00"},
        {"Outage ID": 5, "element_type": "line", "element": 0, "start": "2016-03-26", "duration": "600 min"},
        {"name": "L0", "start": "2016-07-26 22:00 CEST", "end": "2016-07-27 08:00", "kind": "Forced outage"},
        {
            "name": "L0",
            "Date": "2016-03-26",
            "Start time": "22:00",
            "End time": "08:00",
            "weather": "unknown",
        },
        {"name": "L0", "Date": "2016-03-26", "Start time": "02:00", "End time": "12:00", "Planned": "no"},
        {"element_type": "line", "element_index": 0, "start": "26.03.2016", "duration_h": 10},
        {"from_bus": 1, "to_bus": 0, "Start time": "2016-03-26 22:00", "End time": "2016-03-27 08:00"},
        {
            "line": "l0",
            "Start date": "2016-03-26",
            "Start time": "22:00",
            "End date": "2016-03-27",
            "End time": "8:00",
        },
    ],
)
def test_ways_to_write_one_outage_of_ten_hours(net, cells):
    fitted, _ = fit(net, pd.DataFrame([cells]))
    assert fitted.loc[("line", 0), ["faults", "repair_time_h"]].tolist() == [1, pytest.approx(10)]


def test_two_outages_on_a_day_without_times_are_two(net):
    rows = pd.DataFrame({"name": "L0", "start": "2016-03-01", "duration_h": [2, 4]})
    assert fit(net, rows)[0]["faults"].iloc[0] == 2
    with pytest.raises(InputError, match="no time of day"):
        fit(net, [("L0", "2016-03-01", "2016-03-01")])


def test_a_units_history_replaces_its_forced_outage_rate(net):
    pp.create_gen(net, 1, 50, name="G")
    net.gen["forced_outage_rate"] = 0.3
    rows = [("G", f"{year}-01-01 08:00", f"{year}-02-06 20:00") for year in range(2015, 2025)]
    _, said = fit(net, [*rows, ("G", "2016-06-01 08:00", "2016-06-09 08:00", "planned")])
    assert "Only branches have maintenance" in said
    assert net.gen.loc[0, [RATE, "repair_time_h", "forced_outage_rate"]].tolist() == pytest.approx(
        [10 / 9, 876, 0.1]
    )
    assert RATE not in net.line


def test_a_bus_gets_no_rate_without_a_repair_time(net):
    protrel.fit_outages(
        net,
        table([*TWO_FAULTS, ("x", "2024-12-30 08:00")])
        .drop(columns="name")
        .assign(element_type=["line", "line", "bus"], element_index=1),
    )
    assert RATE not in net.bus


def test_a_period_far_longer_than_the_record_is_warned_of(net):
    rows = pd.DataFrame(
        {"name": "L0", "start": pd.date_range("2022-01-01", periods=36, freq="MS"), "duration_h": 1}
    )
    assert "no outage began between 2015-01-01 and 2022-01-01" in fit(net, rows)[1]
    with pytest.warns(StudyWarning, match="taken to cover 2022-01-01 to 2024-12-31"):
        assert protrel.fit_outages(net, rows)["service_years"].iloc[1] == 3


def test_far_fewer_faults_than_the_users_own_rates_give_are_warned_of(net):
    net.line[RATE] = 1.0
    assert "lists 2 line faults, but your earlier rates would predict 30" in fit(net, TWO_FAULTS)[1]


def test_own_headers_and_a_duration_in_minutes(net):
    rows = pd.DataFrame(
        {"Betriebsmittel": "L0", "Beginn": ["01.03.2016 08:00", "01.04.2016 08:00"], "Dauer": [90, 0.5]}
    )
    columns = {"Betriebsmittel": "name", "Beginn": "start", "Dauer": "duration (min)"}
    row = fit(net, rows, columns=columns)[0].iloc[0]
    assert row[["faults", "temporary_faults", "repair_time_h"]].tolist() == [1, 1, pytest.approx(1.5)]


def test_one_error_lists_every_problem_and_the_net_stays_as_it_was(net):
    start, end = TWO_FAULTS[0][1:]
    rows = [("L9", start, end), ("L9", end, end), ("L0", "soon", end), ("L0", end, start), ("L0", None, end)]
    rows += [("L1", start, end, "forsed", None, "strom"), (None, start, end), ("L2", start, end)]
    history = table(rows).assign(duration_h=[None] * 7 + [600])
    before = net.line.copy()
    with pytest.raises(InputError) as raised:
        protrel.fit_outages(net, history, "early", confidence=95)
    assert sorted((problem.row, problem.column or "") for problem in raised.value.problems[2:]) == [
        *[(0, "name"), (2, "start"), (3, "end"), (4, "start")],
        *[(5, "kind"), (5, "weather"), (6, ""), (7, "duration_h")],
    ]
    for words in ("confidence", "first_day", "here and in 1 more row", "skip_unknown"):
        assert words in str(raised.value)
    assert net.line.equals(before)


@pytest.mark.parametrize(
    ("history", "message"),
    [
        (table(TWO_FAULTS).drop(columns="end"), "how long it lasted"),
        (table(TWO_FAULTS).drop(columns="name"), "which element"),
        (table(TWO_FAULTS)[:0], "no rows"),
        (table([("L0", "2001-01-01 08:00", "2001-01-01 09:00")]), "no outage began between"),
        (table(TWO_FAULTS).drop(columns="name").assign(element_type="load", element_index=0), "cannot fail"),
    ],
)
def test_what_is_no_history(net, history, message):
    with pytest.raises(InputError, match=message):
        fit(net, history)


def test_merged_outages_are_the_runs_of_hours_in_which_a_line_is_out():
    random = np.random.default_rng(1)
    start_h = random.integers(1, 3000, 300)
    duration_h = random.integers(1, 30, 300)
    is_out = np.zeros(3100, int)
    for first, hours in zip(start_h, duration_h, strict=True):
        is_out[first : first + hours] = 1
    runs = (np.diff(is_out) == 1).sum()
    start = pd.Timestamp("2016-01-01") + pd.to_timedelta(start_h, "h")
    rows = pd.DataFrame({"name": "L0", "start": start, "duration_h": duration_h}, index=[7] * 300)
    row = fit(chain_of_lines([10]), rows)[0].iloc[0]
    assert row[["faults", "repair_time_h"]].tolist() == [runs, pytest.approx(is_out.sum() / runs)]


@pytest.mark.parametrize("order", [1, -1])
def test_rows_of_one_outage_that_disagree_give_one_answer_in_any_order(net, order):
    cells = [("relay misoperation", None), ("tree", "normal"), ("tree", "storm")]
    fitted, said = fit(net, [(*TWO_FAULTS[0], None, *pair) for pair in cells[::order]])
    assert fitted.loc[("line", 0), ["faults", "storm_faults"]].tolist() == [1, 1]
    assert "differ on whether protection caused the outage (rows 0, 1, 2)" in said
    assert "differ on the weather" in said
