import copy
import io
import itertools
import random
import warnings

import numpy as np
import pandas as pd
import pytest
from pandapower.toolbox import nets_equal

import protrel
from protrel import InputError, StudyWarning, read_data
from protrel.cli.main import main
from protrel.files.study_file import read_study
from protrel.tables.measures import without_unit
from tests.substations import Drawing

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

CLASSES = "element_type,vn_kv,type,std_type,name,"
CABLES = [1, 10]
TRAFOS = [7, 14, 15, 16, 17]
LINES_138_KV = [1, 2, 3, 4, 5, 6, 8, 9, 10, 11, 12, 13]


@pytest.fixture(scope="module")
def bare_rts():
    net = protrel.networks.rts79()
    for kind in ("line", "trafo"):
        net[kind] = net[kind].drop(columns=["failure_rate_per_year", "repair_time_h"])
    return net


@pytest.fixture
def net(bare_rts):
    return copy.deepcopy(bare_rts)


def read(net, text, **options):
    read_data(net, pd.read_csv(io.StringIO(text), dtype=str), **options)


def filled(net):
    kinds = [kind for kind in ("line", "trafo") if "repair_time_h" in net[kind]]
    return sorted(index for kind in kinds for index in net[kind].repair_time_h.dropna().index)


def test_three_rules_in_a_utilitys_units_give_the_figures_of_their_twin(net, tmp_path):
    twin = copy.deepcopy(net)
    is_138_kv = twin.line.index.isin(LINES_138_KV)
    twin.line["failure_rate_per_km_year"] = np.where(is_138_kv, 0.0245, 0.011)
    twin.line["repair_time_h"] = np.where(is_138_kv, 12.0, 18.0)
    twin.line.loc[CABLES, ["failure_rate_per_km_year", "repair_time_h"]] = 0.006, 168
    (tmp_path / "classes.csv").write_text(
        "Fault statistics 2015-2024\n\nType;Voltage (kV);Failure rate (per 100 km-year);Repair time (days)\n"
        "Overhead;138;2,45;0,5\nOverhead;230;1,1;0,75\nCable;;0,6;7\n\nSource: control centre;;;\n"
    )
    read_data(net, tmp_path / "classes.csv")
    result = protrel.run(net, max_order=2)
    pd.testing.assert_frame_equal(result.load_points, protrel.run(twin, max_order=2).load_points, rtol=1e-12)
    assert any("× 0.01" in message and "× 24" in message for message in result.warnings)


@pytest.mark.parametrize(
    ("classes", "expected"),
    [
        ("line,138,,", LINES_138_KV),
        ("Overhead line,138 kV,,", [index for index in LINES_138_KV if index not in CABLES]),
        ("cable,,,", CABLES),
        (",,underground,", CABLES),
        ("line,100-199,,", LINES_138_KV),
        ("branch,< 230 kV,,", LINES_138_KV),
        ("transformer,,,", TRAFOS),
        (",,Transformer,", TRAFOS),
        ("trafo,230,,", TRAFOS),
        ("trafo,138,,", []),
        ("branch,230/138,,", TRAFOS),
        (",,,al 240", [2, 18]),
        ("line,>=200,,Al 240", [18]),
    ],
)
def test_a_rule_fills_what_fits_it(net, classes, expected):
    net.line.loc[[2, 18], "std_type"] = "Al 240"
    read(net, f"{CLASSES}repair_time_h\n{classes},,8")
    assert filled(net) == expected


def test_the_narrowest_row_wins_in_any_order(net):
    net.line.loc[3, "std_type"] = "Al 240"
    rows = ["branch,,,,,1", "line,,,,,2", "line,138,,,,3", "line,138,cable,,,4", ",,,Al 240,,5"]
    rows.append("line,,,,Cable 1-2,6")
    expected = dict.fromkeys(net.line.index, 2) | dict.fromkeys(LINES_138_KV, 3) | {10: 4, 3: 5, 1: 6}
    for order in random.Random(0).sample(list(itertools.permutations(rows)), 6):
        net.line["repair_time_h"] = np.nan
        read(net, "\n".join([f"{CLASSES}repair_time_h", *order]))
        assert net.line.repair_time_h.to_dict() == expected
        assert (net.trafo.repair_time_h == 1).all()


def test_a_narrower_row_replaces_the_whole_figure_and_only_that(net):
    columns = ["failure_rate_per_km_year", "failure_rate_per_year", "repair_time_h"]
    columns += ["missed_trip_prob", "missed_trip_prob_to"]
    read(net, f"element_type,name,{','.join(columns)}\nline,,0.01,,9,,0.1\nline,Line 1-3,,0.4,,0.2,")
    assert net.line.loc[2, columns].dropna().tolist() == [0.4, 9, 0.2]
    assert net.line.loc[3, columns].dropna().tolist() == [0.01, 9, 0.1]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "line,138,,,,8,\nline,,cable,,,9,",
            "row 1.* both fit line 1 .* Add a row with the conditions of both",
        ),
        ("line,138,,,,8,\nline,138,,,,9,", "disagrees with row 0"),
        (",138,,,,8,", "the types line, bus and gen. Give the row an element_type"),
        ("line,,overhaed,,,8,", "Did you mean 'overhead'"),
        ("trafo,,cable,,,8,", "does not go with 'trafo'"),
        ("line,high,,,,8,", "column vn_kv: this is not a voltage"),
        ("trafo,,,,,,0.01", "Only lines have a rate per km"),
    ],
)
def test_a_doubtful_rule_is_refused_once_and_the_net_stays(net, bare_rts, rows, message):
    with pytest.raises(InputError, match=message) as caught:
        read(net, f"{CLASSES}repair_time_h,failure_rate_per_km_year\n{rows}\nbus,,,,,5,")
    assert len(caught.value.problems) == 1
    assert nets_equal(net, bare_rts)


def test_the_remedies_work_when_followed(net):
    read(net, f"{CLASSES}repair_time_h\nline,138,,,,8\nline,,cable,,,9\nline,138,cable,,,7")
    assert net.line.repair_time_h[[1, 2]].tolist() == [7, 8]
    read(net, "element_type,Failure rate (per 100 km-year)\nline,2\ntrafo,0.03/year")
    assert (net.line.failure_rate_per_km_year[2], net.trafo.failure_rate_per_year[7]) == (0.02, 0.03)
    with pytest.raises(InputError, match=r"Did you mean 'repair_time_h'. Then map it"):
        read(net, "element_type,Downtime (days)\nline,2")
    read(net, "element_type,Downtime (days)\nline,2", columns={"Downtime (days)": "repair_time_h"})
    assert net.line.repair_time_h[2] == 48
    for header, columns in (("MTTR", None), ("Dauer (Schichten)", {"Dauer (Schichten)": "repair_time_h"})):
        with pytest.raises(InputError) as caught:
            read(net, f"element_type,{header}\nline,3", columns=columns)
        offered = caught.value.problems[0].remedy.split("'")[1]
        net.line["repair_time_h"] = np.nan
        read(
            net,
            f"element_type,{header if columns else offered}\nline,3",
            columns=columns and {header: offered},
        )
        assert net.line.repair_time_h[2] == 3


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("line,110,,,,8", "row 0: no element fits this rule. The net's line rows have vn_kv 138, 230"),
        ("dcline,,,,,8", "The net has no dcline"),
        ("line,,,,Line 1-3,8\nline,,,,,9", "row 1 names no element, so it is a rule for every line"),
        ("line,230,,,Line 1-3,8", "another voltage than row 0"),
        ("line,,overhead,,,8", "no rule by type covers 1 of the lines"),
    ],
)
def test_what_may_surprise_is_told(net, rows, message):
    net.line.loc[4, "type"] = None
    with pytest.warns(StudyWarning, match=message):
        read(net, f"{CLASSES}repair_time_h\n{rows}")


@pytest.mark.parametrize(("header", "cell", "meant"), [("Build", "OHL", "type"), ("Un", "138 kV", "vn_kv")])
def test_a_condition_under_an_unknown_header_is_not_passed_over(net, header, cell, meant):
    text = f"element_type,{header},repair_time_h\nline,{cell},8"
    with pytest.raises(InputError, match=f"Did you mean '{meant}'"):
        read(net, text)
    read(net, text, columns={header: meant})
    assert 0 < len(filled(net)) < len(net.line)


def test_names_that_fit_one_type_need_no_element_type(net):
    read(net, "Name,MTTR (h)\nLine 1-3,8\nTransformer 3-24,9")
    assert filled(net) == [2, 7]
    read(net, "Name,Customers\nBus 1,500")  # the bus of that name takes no customers
    assert net.load.customers[1] == 500
    read(net, "Name,MTTF (h),FOR %\nUnit 1,876,\nUnit 2,,4")
    assert net.gen.failure_rate_per_year[[1, 2]].fillna(0).tolist() == [10, 0]
    assert net.gen.forced_outage_rate.dropna().to_dict() == {2: 0.04}
    with pytest.raises(InputError, match=r"no gen of this name .* Did you mean 'Unit 3'"):
        read(net, "Name,MTTR (h)\nUnit 1,8\nUint 3,9")
    net.gen.loc[1, "name"] = "Bus 1"
    with pytest.raises(InputError, match=r"element_type: the column is missing.* bus and gen"):
        read(net, "Name,MTTR (h)\nBus 1,8")


def test_one_error_lists_every_problem_in_the_order_of_the_rows(net):
    with pytest.raises(InputError) as caught:
        read(net, "Type,Name,MTTR (days),Reset time (shifts)\nline,Nowhere,1,\ncabel,,2,\ncable,,soon,")
    assert [(problem.row, problem.column) for problem in caught.value.problems] == [
        *((None, "Reset time (shifts)"), (0, "name"), (1, "type"), (2, "MTTR (days)"))
    ]


def test_a_rate_per_100_km_given_as_per_km_is_told_once_and_while_it_stands(net):
    with warnings.catch_warnings(record=True, action="always") as caught:
        read(net, "element_type,vn_kv,failure_rate_per_km_year\nline,138,2.4")
        result = protrel.run(net, max_order=1)
    told = [str(warning.message) for warning in caught if "per 100 km" in str(warning.message)]
    assert len(told) == 1
    assert "and 11 more" in told[0]
    assert "give 0.024" in told[0]
    assert told[0] in result.warnings
    net.line["failure_rate_per_km_year"] = 0.024
    net.gen["failure_rate_per_year"] = 1100
    messages = " ".join(protrel.run(net, max_order=1).warnings)
    assert "per 100 km" not in messages
    assert "MTTF" in messages


@pytest.mark.parametrize(
    ("kind", "column", "value", "unit", "meant"),
    [
        ("line", "missed_trip_prob", 0.56, "per cent", 0.0056),
        ("trafo", "unwanted_trip_prob_lv", 0.7, "per cent", 0.007),
        ("line", "spurious_trips_per_year", 2.5, "per 100 terminals and year", 0.025),
        ("bus", "failure_rate_per_year", 1.5, "per 100 units and year", 0.015),
        ("load", "interruption_cost_per_mwh", 8.5, "per kWh", 8500),
    ],
)
def test_other_slips_of_the_unit_are_told_and_the_remedy_works(net, kind, column, value, unit, meant):
    with pytest.warns(StudyWarning, match=f"{column} is {value} .*{unit}\\? Then give {meant},"):
        read(net, f"element_type,{column}\n{kind},{value}")
    with pytest.warns(StudyWarning, match="units were converted"):
        read(net, f"element_type,{without_unit(column)} ({unit})\n{kind},{value}")
    assert net[kind][column].tolist() == pytest.approx([meant] * len(net[kind]))


def test_columns_as_a_flag_and_as_a_key(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.csv").write_text("Leitung;Dauer (Tage)\nLine 9;2\n")
    (tmp_path / "study.toml").write_text(
        'network = "rbts"\ndata = "data.csv"\n[columns]\nLeitung = "name"\n"Dauer (Tage)" = "repair_time_h"\n'
    )
    assert read_study("study.toml").net.line.repair_time_h[9] == 48
    flags = ["--data", "data.csv", "--columns", "Leitung=name", "--columns", "Dauer (Tage)=repair_time_h"]
    for command in (["template", "rbts", "out.csv"], ["run", "rbts", "--format", "csv"]):
        with pytest.raises(SystemExit, match=r"0"):
            main([*command, *flags])
    assert pd.read_csv("out.csv").set_index("name").repair_time_h["Line 9"] == 48


def three_kinds():
    drawing = Drawing()
    high, far, middle, low = (drawing.bus(vn_kv=kv) for kv in (110, 110, 20, 10))
    drawing.line(high, far, repair_time_h=1.0)
    drawing.trafo(high, middle, repair_time_h=1.0)
    drawing.trafo3w(high, middle, low, repair_time_h=1.0)
    return drawing.net()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("element_type,repair_time_h\ntransformer,50", [1, 50, 50]),
        ("type,repair_time_h\nXFMR,50", [1, 50, 50]),
        ("element_type,repair_time_h\ntrafo,50", [1, 50, 1]),
        ("element_type,repair_time_h\ntrafo3w,70\ntransformer,50", [1, 50, 70]),
    ],
)
def test_a_transformer_has_two_windings_or_three(text, expected):
    net = three_kinds()
    read(net, text)
    assert [net[kind].repair_time_h[0] for kind in ("line", "trafo", "trafo3w")] == expected


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("missed_trip_prob_from,missed_trip_prob_to", ["trafo", "trafo3w"]),
        ("failure_rate_per_km_year,repair_time_h", ["trafo", "trafo3w"]),
        ("missed_trip_prob_hv,missed_trip_prob_lv", ["line"]),
        ("missed_trip_prob_from,missed_trip_prob_hv", []),
    ],
)
def test_a_rule_names_the_types_that_cannot_take_its_figures(header, expected):
    with warnings.catch_warnings(record=True, action="always") as caught:
        read(three_kinds(), f"element_type,{header}\nbranch,0.001,0.002")
    parts = (str(warning.message).partition("cannot be used for a ")[2] for warning in caught)
    assert [part.split(".")[0] for part in parts if part] == expected
