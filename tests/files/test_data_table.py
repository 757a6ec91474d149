import copy
import warnings

import pandas as pd
import pytest
from pandapower.toolbox import nets_equal

from protrel import InputError, StudyWarning, load_network, read_data

pytestmark = pytest.mark.filterwarnings("error::protrel.StudyWarning")

HEADER = "element_type,element_index,name,repair_time_h\n"


@pytest.fixture
def net(samples):
    return load_network(samples / "network")


@pytest.fixture
def read(net, tmp_path):
    def read(text):
        (tmp_path / "outages.csv").write_text(text, "utf-8")
        read_data(net, tmp_path / "outages.csv")

    return read


def test_version_1_is_read_with_its_meaning(net, samples):
    with pytest.warns(StudyWarning, match="adds to"):
        read_data(net, samples / "data.csv")
    columns = ["failure_rate_per_year", "repair_time_h"]
    assert net.line.loc[1, [*columns, "unwanted_trip_prob"]].tolist() == [0.45, 9.5, 0.004]
    assert net.line.loc[2, columns].isna().all()
    assert net.trafo.loc[7, [*columns, "has_breaker_hv"]].tolist() == [0.03, 500, False]
    assert net.gen.loc[2, [*columns, "is_source"]].tolist() == [6.5, 40, True]
    assert net.gen.is_source.dtype == "boolean"
    assert net.load.customers.to_dict() == {2: 13000, 5: 8000}


def test_a_table_as_a_colleague_types_it(net, read):
    read(
        "Outage statistics 2024\n\nElement type;Name;Repair time (h);Missed trip prob;Remarks\n"
        "Cable; east ;1.250,5;2 %;relaid\n\nTransformer;t1;48;;\n"
    )
    assert net.line.repair_time_h.to_dict() == {1: 12, 2: 1250.5}
    assert net.line.missed_trip_prob.dropna().to_dict() == {2: 0.02}
    assert net.trafo.repair_time_h[7] == 48


def test_every_sheet_of_a_workbook_is_read(net, tmp_path):
    with pd.ExcelWriter(tmp_path / "data.xlsx") as book:
        for kind, index in (("line", 2), ("trafo", 7)):
            row = {"element_type": kind, "element_index": index, "repair_time_h": 30 + index}
            pd.DataFrame([row]).to_excel(book, sheet_name=kind)
    read_data(net, tmp_path / "data.xlsx")
    assert (net.line.repair_time_h[2], net.trafo.repair_time_h[7]) == (32, 37)


def test_rows_that_agree_may_repeat(net, read):
    read(f"{HEADER}line,1,,7\nline,,West,7.0\n")
    assert net.line.repair_time_h[1] == 7


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("line,,Wets,7", "column name: the net has no line of this name .* Did you mean 'West'"),
        ("line,,T1,7", "column name: .* It is the name of a trafo"),
        ("gen,,Block,7", r"column name: 2 elements of the type gen have this name .* gen 1 .* gen 2 "),
        ("line,0,,7", "column element_index: the net has no line with this index"),
        ("line,1.5,,7", "column element_index: this is not a whole number"),
        ("line,1,East,7", "column name: line 1 is named 'West'"),
        ("line,,East,7", "column repair_time_h: this disagrees with row 2, which gives 8 for line 2"),
        ("lnie,1,,7", "column element_type: unknown element type .* Did you mean 'line'"),
        (",1,,7", "column element_type: the cell is empty"),
        (",,,7", "the row names no element"),
        ("line,1,,-7", "column repair_time_h: out of range"),
        ("line,1,,7 shifts", "column repair_time_h: 'shifts' is not a known unit"),
        ("load,2,,7", "column repair_time_h: a load has no such value"),
    ],
)
def test_a_bad_row_is_named_and_the_net_left_alone(net, read, row, message):
    net.gen["name"] = "Block"
    before = copy.deepcopy(net)
    with pytest.raises(InputError, match=rf"outages.csv, row 3[,:] {message}"):
        read(f"{HEADER}line,2,,8\n{row}\n")
    assert nets_equal(net, before)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("element_type,name,repiar_time_h\nline,West,7", "row 1, column repiar_time_h: .* 'repair_time_h'"),
        ("element_type,name,missed_trip_prob\nline,West,2", "A percentage needs its % sign"),
        ("Asset,repair_time_h\nWest,7", "nothing says which element"),
        ("element_type,Asset,repair_time_h\nline,West,7", "nothing says which element.*'Asset' holds names"),
        ("element_index,repair_time_h\n1,7", "column element_type: the column is missing"),
        ("element_type,name\nline,West", "no column of reliability data"),
        (HEADER, "no rows below the header"),
    ],
)
def test_a_bad_table_is_named(read, text, message):
    with pytest.raises(InputError, match=message), warnings.catch_warnings(action="ignore"):
        read(text)


def test_all_bad_rows_are_named_at_once(read):
    with pytest.raises(InputError) as caught:
        read(f"{HEADER}line,9,,1\nline,1,,1\nline,2,,soon\n")
    assert {(p.row, p.column) for p in caught.value.problems} == {(2, "element_index"), (4, "repair_time_h")}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"element_type": "line", "name": "West", "failure_rate_per_year": 1}, "per_km_year, which adds to"),
        ({"element_type": "trafo", "name": "T1", "missed_trip_prob": 0.05}, "prob_lv, which wins over"),
    ],
)
def test_a_value_of_the_net_that_alters_a_new_one_is_told(net, row, message):
    with pytest.warns(StudyWarning, match=message):
        read_data(net, pd.DataFrame([row]))


def test_an_empty_element_type_is_settled_by_a_name_that_leaves_no_doubt(net, read):
    read(HEADER + "line,,West,8\n,,East,20\n,,Town,5")  # Town is a load too, but that has no repair time
    assert net.line.repair_time_h.tolist() == [8, 20] and net.bus.repair_time_h[5] == 5
    net.line.loc[2, "name"] = "Town"
    with pytest.raises(InputError, match="row 3, column element_type: the cell is empty"):
        read(HEADER + "line,,West,8\n,,Town,5")
