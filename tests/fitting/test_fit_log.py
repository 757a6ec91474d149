import copy
import warnings

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import protrel
from protrel import InputError, StudyWarning
from protrel.relays import OperatingLog

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

PERIOD = "2023-01-01", "2024-12-31"
FIGURES = ["missed_trip_prob", "unwanted_trip_prob", "spurious_trips_per_year"]
ROWS = [
    ("2023-01-10", "A", None, "fault", None),
    ("2023-02-10", "A", None, "fault", None),
    ("2023-02-10", "A", "to", "missed trip", None),
    ("2023-03-10", "A", None, "fault", None),
    ("2023-04-10", "B", None, "fault", None),
    ("2023-04-10", "C", "Bus 2", "unwanted trip", "B"),
    ("2024-05-10", "C", None, "spurious trip", None),
]


def table(rows):
    return pd.DataFrame(rows, columns=["date", "line", "end", "event", "faulted_line"])


@pytest.fixture(scope="module")
def chain():
    """Source, line A, line B, line C, transformer T, load."""
    net = pp.create_empty_network()
    pp.create_buses(net, 5, [110] * 4 + [20], name=[f"Bus {number}" for number in range(5)])
    pp.create_ext_grid(net, 0)
    pp.create_lines(net, [0, 1, 2], [1, 2, 3], 10, "149-AL1/24-ST1A 110.0", name=list("ABC"))
    pp.create_transformer(net, 3, 4, "25 MVA 110/20 kV", name="T")
    pp.create_load(net, 4, 10)
    return net


@pytest.fixture
def net(chain):
    return copy.deepcopy(chain)


def test_counts_and_figures_worked_out_by_hand(net):
    fitted = protrel.fit_log(net, table(ROWS), *PERIOD)
    assert fitted.index.tolist() == [("line", index, side) for index in range(3) for side in ("from", "to")]
    counted = {
        "missed_trip_prob": ([0, 1, 0, 0, 0, 0], "demands", [3, 3, 1, 1, 0, 0], 1.5 / 9),
        "unwanted_trip_prob": ([0, 0, 0, 0, 1, 0], "neighbour_faults", [1, 1, 3, 3, 1, 1], 1.5 / 11),
        "spurious_trips_per_year": ([0, 0, 0, 0, 0.5, 0.5], "terminal_years", [2] * 6, 1.5 / 12),
    }
    for figure, (failures, column, chances, fleet) in counted.items():
        expected = (np.array(failures) + 0.5) / (np.array(chances) + 0.5 / fleet)
        assert fitted[column].tolist() == chances
        assert fitted[figure].to_numpy() == pytest.approx(expected)
        assert net.line[[f"{figure}_from", f"{figure}_to"]].to_numpy().ravel() == pytest.approx(expected)
        assert ((fitted[f"{figure}_low"] < expected) & (expected < fitted[f"{figure}_high"])).all()
    assert "missed_trip_prob_hv" not in net.trafo


def test_without_ends_it_agrees_with_a_log_that_is_told_the_neighbours(net):
    rows = table(ROWS).drop(columns="end")
    by_line = OperatingLog(rows, *PERIOD, neighbours={"A": ["B"], "B": ["A", "C"], "C": ["B"]}).estimates()
    fitted = protrel.fit_log(net, rows, *PERIOD)
    assert fitted[FIGURES].to_numpy() == pytest.approx(by_line[FIGURES].to_numpy().repeat(2, axis=0))


def test_a_long_simulated_log_gives_back_the_figures_behind_it(net):
    random, rows = np.random.default_rng(1), []
    neighbours = {"A": "B", "B": "AC", "C": "B"}
    for day in pd.date_range("2020-01-01", "2024-12-31").strftime("%Y-%m-%d"):
        line = random.choice(list(neighbours))
        rows.append((day, line, None, "fault", None))
        for end, missed in (("from", 0.05), ("to", 0.2)):
            rows += [(day, line, end, "missed trip", None)] * (random.random() < missed)
            rows += [
                (day, other, end, "unwanted trip", line)
                for other in neighbours[line]
                if random.random() < 0.1
            ]
    fitted = protrel.fit_log(net, table(rows), confidence=0.999)
    for figure, truth in (("missed_trip_prob", [0.05, 0.2] * 3), ("unwanted_trip_prob", 0.1)):
        assert ((fitted[f"{figure}_low"] < truth) & (fitted[f"{figure}_high"] > truth)).all()
        assert (fitted[f"{figure}_high"] - fitted[f"{figure}_low"] < 0.12).all()


def test_one_fault_under_three_spellings_is_one_fault(net):
    rows = [
        ("2023-01-10", " b", "Bus 1", "fault", None),
        ("2023-01-10", "Line 1", "TO", "fault", None),
        ("2023-01-10", "trafo 0", "hv", "unwanted trip", 1),
    ]
    fitted = protrel.fit_log(net, table(rows), *PERIOD)
    assert fitted.demands.tolist() == [0, 0, 1, 1, 0, 0, 0, 0]
    assert fitted.loc[("trafo", 0, "hv"), "unwanted_trips"] == 1


def test_parallel_circuits_are_each_others_neighbours(net):
    net.line.loc[0, "parallel"] = 2
    row = protrel.fit_log(net, table(ROWS), *PERIOD).loc["line", 0, "to"]
    # Each of A's three faults is a chance for the other circuit; B's is one for both.
    assert row[["demands", "neighbour_faults", "terminal_years", "missed_trips"]].tolist() == [3, 5, 4, 1]


def test_a_zone_of_two_lines_answers_for_the_faults_of_both(net):
    net.line["has_breaker_to"], net.line["has_breaker_from"] = [False, True, True], [True, False, True]
    with pytest.raises(InputError, match=r"row 2, column end: 'A' has no terminal at this end"):
        protrel.fit_log(net, table(ROWS), *PERIOD)
    fitted = protrel.fit_log(net, table(ROWS).drop(columns="end"), *PERIOD).loc["line"]
    assert fitted.demands.to_dict() == {(0, "from"): 4, (1, "to"): 4, (2, "from"): 0, (2, "to"): 0}
    assert fitted.neighbour_faults.tolist() == [0, 0, 4, 4]


def test_a_complete_log_fits_without_a_warning(net, tmp_path):
    table(ROWS).to_csv(tmp_path / "log.csv", index=False)
    with warnings.catch_warnings(action="error"):
        fitted = protrel.fit_log(net, tmp_path / "log.csv", *PERIOD, element_types=["line", "trafo"])
    assert (
        net.trafo.missed_trip_prob_lv[0]
        == fitted.missed_trip_prob["trafo", 0, "lv"]
        == pytest.approx(1.5 / 9)
    )


@pytest.mark.parametrize(
    ("column", "rows", "options", "message"),
    [
        (("in_service", [True, False, True]), ROWS, {}, r"leaves out 1 row on .*such as B"),
        (("in_service", [True, False, True]), ROWS, {}, r"1 unwanted trip of branches in service \(row 5\)"),
        (("failure_rate_per_year", 5.0), ROWS, {}, r"holds 4 faults, where .* give 30"),
        (("df", 1.0), ROWS, {"element_types": "trafo"}, r"leaves out 3 failures"),
        (("df", 1.0), ROWS[-1:], {}, "no fault to estimate missed_trip_prob or unwanted_trip_prob"),
    ],
)
def test_nothing_is_passed_over_in_silence(net, column, rows, options, message):
    net.line[column[0]] = column[1]
    with pytest.warns(StudyWarning, match=message):
        protrel.fit_log(net, table(rows), *PERIOD, **options)


@pytest.mark.parametrize(
    ("names", "line", "end", "options", "message"),
    [
        (["North", "B", "C"], "Nort", None, {}, "row 0, column line: .*Did you mean 'North'"),
        (["A", "a", "C"], "A", None, {}, "2 branches have this name.*'line 0', 'line 1'"),
        (["1", "2", "3"], "0", None, {}, "no branch of this name"),
        (["Line 1", "Line 2", "Line 3"], "Line 0", None, {}, "no branch of this name"),
        ("ABC", "line 7", None, {}, "no branch of this name"),
        ("ABC", "A", "Bus 3", {}, "column end: .*'from' or 'Bus 0', 'to' or 'Bus 1'"),
        ("ABC", "A", None, {"element_types": ["lines"]}, "Did you mean 'line'"),
        ("ABC", "A", None, {"element_types": ["impedance"]}, "no impedance in service has a terminal"),
        ("ABC", "A", None, {"breakers": "drawn"}, "no line in service has a terminal"),
        ("ABC", "A", None, {"pooling": 0}, "pooling"),
    ],
)
def test_bad_input_leaves_the_net_alone(net, names, line, end, options, message):
    net.line["name"] = list(names)
    before = net.line.copy()
    with pytest.raises(InputError, match=message):
        protrel.fit_log(net, table([("2023-01-10", line, end, "fault", None)]), *PERIOD, **options)
    assert net.line.equals(before)


def test_a_period_cannot_be_given_twice(net):
    with pytest.raises(InputError, match="has its period already"):
        protrel.fit_log(net, OperatingLog(table(ROWS), *PERIOD), "2023-01-01")


@pytest.mark.parametrize("own", [None, protrel.Protection(1e-4, 1e-4, 1e-3)])
def test_a_short_log_with_no_failure_makes_nothing_worse(net, own):
    if own:
        protrel.set_protection(net, own)
    before = protrel.run(net).system["ens_mwh_per_year"]
    for _ in range(2):
        with pytest.warns(StudyWarning, match="too short to show"):
            protrel.fit_log(net, table(ROWS[:2]), *PERIOD)
        result = protrel.run(net)
        assert result.system["ens_mwh_per_year"] == pytest.approx(before)
    assert any("too short" in warning for warning in result.warnings)


def test_temporary_faults_are_among_those_that_a_log_should_hold(net):
    net.line["failure_rate_per_year"] = 0.5
    net.line["temporary_fault_rate_per_year"] = 4.5
    with pytest.warns(StudyWarning, match=r"holds 4 faults, where .* give 30"):
        protrel.fit_log(net, table(ROWS), *PERIOD)


def test_the_weather_gives_the_share_of_faults_in_storms(net):
    rows = table(ROWS[:4] + ROWS[-1:]).assign(weather=["storm", "normal", None, "normal", "storm"])
    with pytest.warns(StudyWarning, match="1 of 3 line faults were in storms"):
        fitted = protrel.fit_log(net, rows, *PERIOD)
    assert net.line.storm_fault_share.tolist() == pytest.approx([1 / 3] * 3)
    assert fitted.storm_fault_share.tolist() == pytest.approx([1 / 3] * 6)


MISOPERATIONS = table([row for row in ROWS if row[3] != "fault"])


def test_the_number_of_operations_is_shared_out_by_the_fault_rates(net):
    net.line["failure_rate_per_year"] = [1.0, 2, 3]
    net.line["temporary_fault_rate_per_year"] = [4.0, 0, 0]
    fitted = protrel.fit_log(net, MISOPERATIONS, *PERIOD, operations=24)
    # The rows tell of two wrong trips and of a fault on each of A and B. Twenty faults remain.
    assert fitted.demands.tolist() == pytest.approx([11, 11, 5, 5, 6, 6])
    assert fitted.neighbour_faults.tolist() == pytest.approx([5, 5, 17, 17, 5, 5])


def test_misoperations_alone_leave_the_probabilities_as_they_were(net):
    with pytest.warns(StudyWarning, match="Give the number of operations"):
        protrel.fit_log(net, MISOPERATIONS, *PERIOD)
    assert [name for name in net.line if "trip" in name] == [f"{FIGURES[2]}_from", f"{FIGURES[2]}_to"]


@pytest.mark.parametrize("log", [MISOPERATIONS, table(ROWS)])
def test_misoperations_with_a_history_are_the_complete_log(net, log):
    history = pd.DataFrame(
        [
            ("A", "2023-01-10 08:00", 0.001, "forced", None),
            ("A", "2023-02-10 08:00", 5, "forced", "tree"),
            ("B", "2023-02-10 08:00", 1, "forced", "backup trip"),
            ("A", "2023-03-10 08:00", 5, "forced", None),
            ("B", "2023-04-10 08:00", 5, "forced", None),
            ("C", "2023-04-10 08:00", 1, "forced", None),  # the unwanted trip
            ("C", "2024-05-10 08:00", 1, "forced", "relay"),
            ("C", "2024-06-10 08:00", 9, "planned", None),
        ],
        columns=["name", "start", "duration_h", "kind", "cause"],
    )
    complete = protrel.fit_log(copy.deepcopy(net), table(ROWS), *PERIOD)
    with pytest.warns(StudyWarning, match=r"the log shows to be wrong trips.*row 5"):
        pd.testing.assert_frame_equal(protrel.fit_log(net, log, *PERIOD, outages=history), complete)


def test_a_fitted_row_is_a_member_of_a_vote(net):
    row = protrel.fit_log(net, table(ROWS), *PERIOD).loc["line", 0, "to"]
    with pytest.warns(StudyWarning, match="comes from a log"):
        pair = protrel.relays.vote(1, [row, row]).protection(1)
    assert pair.missed_trip_prob == pytest.approx((1.5 / 6) ** 2)


def test_one_error_lists_the_problems_of_every_stage(net):
    rows = [("soon", "A", None, "fault", None), ("2023-01-10", "Z", None, "fault", None)]
    rows += [("2023-01-10", "A", "middle", "fault", None), ("2031-01-10", "A", None, "fault", None)]
    history = pd.DataFrame({"name": ["A"], "start": ["2023-01-01"], "duration_h": [-1]})
    with pytest.raises(InputError) as raised:
        protrel.fit_log(net, table(rows), *PERIOD, outages=history, confidence=95)
    for words in ("not a date", "no branch of this name", "one end", "outside", "negative", "confidence"):
        assert words in str(raised.value)


TIMED = [(f"{day} 08:00", *rest) for day, *rest in ROWS]


@pytest.mark.parametrize(
    ("rows", "parallel", "operations", "message", "missed", "demands"),
    [
        (TIMED + TIMED[1:3], 1, None, r"were left out \(rows 7, 8\)", 1, 3),
        ([*TIMED, (TIMED[2][0], "line 0", "Bus 1", "missed", None)], 1, None, r"left out \(row 7\)", 1, 3),
        # The rows show 4 faults and 2 wrong trips. Of the other 6 faults, each line gets 2.
        (TIMED + TIMED[1:3], 1, 12, "were left out", 1, 5),
        (TIMED + TIMED[1:3], 2, None, r"different circuits, and counts each \(rows 7, 8\)", 2, 4),
        (TIMED + TIMED[1:3] * 2, 2, None, r"were left out \(rows 9, 10\)", 2, 4),
        (ROWS + ROWS[1:3], 1, None, r"no time of day all count \(rows 7, 8\)", 2, 4),
    ],
)
def test_identical_rows(net, rows, parallel, operations, message, missed, demands):
    net.line.loc[0, "parallel"] = parallel
    log = OperatingLog(table(rows), *PERIOD)  # it must hand on the rows that it leaves out itself
    with pytest.warns(StudyWarning, match=message):
        fitted = protrel.fit_log(net, log, operations=operations)
    assert fitted.loc[("line", 0, "to"), ["missed_trips", "demands"]].tolist() == pytest.approx(
        [missed, demands]
    )
