import copy
import json
import sys

import openpyxl
import pandapower as pp
import pandas as pd
import pytest
from pandapower.control import ConstControl
from pandapower.io_utils import to_dict_of_dfs

from protrel import InputError, load_network, networks

NET = {"_module": "pandapower.auxiliary", "_class": "pandapowerNet"}
TABLE = {"_module": "pandas.core.frame", "_class": "DataFrame", "orient": "split"}
FOREIGN = {"_module": "never_imported", "_class": "Thing", "_object": "{}"}


def table_holding(cell):
    return json.dumps({"columns": ["object"], "index": [0], "data": [[cell]]})


@pytest.fixture(scope="module")
def net():
    net = networks.rbts()
    net.line["has_breaker_to"] = pd.Series({2: False}, dtype="boolean")
    net.bus.loc[1, "name"] = "NA"
    net.gen.loc[1, "max_q_mvar"] = float("inf")
    ConstControl(net, "load", "p_mw", [2])
    return net


@pytest.fixture(scope="module")
def workbook(net, tmp_path_factory):
    path = tmp_path_factory.mktemp("excel") / "net.xlsx"
    with pd.ExcelWriter(path, engine="openpyxl") as book:  # as pandapower.to_excel, which needs xlsxwriter
        for name, table in to_dict_of_dfs(net, include_empty_tables=False).items():
            table.to_excel(book, sheet_name=name)
    return path


@pytest.fixture
def foreign_module(tmp_path, monkeypatch):
    (tmp_path / "never_imported.py").write_text("class Thing: pass\n")
    monkeypatch.syspath_prepend(tmp_path)
    yield
    assert sys.modules.pop("never_imported", None) is None


def assert_same(found, net):
    for name in ("bus", "line", "gen", "load"):
        is_empty = net[name].isna() | (net[name] == "")  # pandapower 3.5.5 writes no text as ""
        filled = net[name].loc[:, ~is_empty.all()]
        pd.testing.assert_frame_equal(found[name][filled.columns], filled, check_dtype=False)
    assert isinstance(found.controller.object[0], ConstControl)


def test_json_round_trip(net, tmp_path):
    (tmp_path / "net.json").write_text(pp.to_json(net), "utf-8-sig")
    net = copy.deepcopy(net)
    net.gen.loc[1, "max_q_mvar"] = float("nan")  # JSON has no infinity
    assert_same(load_network(tmp_path / "net.json"), net)


def test_excel_round_trip(net, workbook):
    assert_same(load_network(workbook), net)


@pytest.mark.usefixtures("foreign_module")
@pytest.mark.parametrize(
    "entry",
    [
        FOREIGN,
        FOREIGN | {"_class": "function", "_object": "Thing"},
        NET | {"_object": json.dumps({"inner": FOREIGN})},
        TABLE | {"_object": table_holding(FOREIGN)},
        TABLE | {"_object": table_holding(FOREIGN).replace("_module", "\\u005fmodule")},
    ],
)
def test_json_imports_no_module_that_it_names(tmp_path, entry):
    (tmp_path / "net.json").write_text(json.dumps(NET | {"_object": {"controller": entry}}))
    with pytest.raises(InputError, match="asks for Python code"):
        load_network(tmp_path / "net.json")


@pytest.mark.usefixtures("foreign_module")
def test_a_workbook_imports_no_module_that_it_names(workbook, tmp_path):
    book = openpyxl.load_workbook(workbook)
    book["controller"]["B2"] = json.dumps(FOREIGN)
    book.save(tmp_path / "net.xlsx")
    with pytest.raises(InputError, match="sheet controller, column object: the file asks for Python code"):
        load_network(tmp_path / "net.xlsx")


def test_json_reads_no_path_that_it_names(tmp_path):
    (tmp_path / "other.json").write_text(table_holding(1))
    entry = TABLE | {"_object": str(tmp_path / "other.json")}
    (tmp_path / "net.json").write_text(json.dumps(NET | {"_object": {"bus": entry}}))
    with pytest.raises(InputError, match="no path in a network file is followed"):
        load_network(tmp_path / "net.json")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"bus": ', "not valid JSON"),
        ("[1, 2]", "not a pandapower network"),
        ("[" * 70 + "]" * 70, "limit of 64 levels"),
        ("[" * 100_000, "limit of 64 levels"),
    ],
    ids=["cut short", "other data", "deep", "deeper than the stack"],
)
def test_other_json_is_refused(tmp_path, text, message):
    (tmp_path / "net.json").write_text(text)
    with pytest.raises(InputError, match=message):
        load_network(tmp_path / "net.json")


@pytest.fixture
def load_edited(workbook, tmp_path):
    def load_edited(*changes):
        """A change to the sheet line is a header (None for the index, "new" for one more), row and value."""
        book = openpyxl.load_workbook(workbook)
        headers = [*(cell.value for cell in book["line"][1]), "new"]
        for header, row, value in changes:
            book["line"].cell(row, headers.index(header) + 1).value = value
        book.save(tmp_path / "edited.xlsx")
        return load_network(tmp_path / "edited.xlsx")

    return load_edited


def test_an_edited_workbook_is_read_like_any_table(load_edited):
    net = load_edited(
        ("in_service", 1, "In Service"),
        ("in_service", 2, "no"),
        ("length_km", 2, "12,5"),
        ("new", 1, "Missed trip prob"),
        ("new", 2, "2 %"),
    )
    assert net.line.loc[1, ["in_service", "length_km", "missed_trip_prob"]].tolist() == [False, 12.5, 0.02]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ((None, 3, "n/a"), "row 3, column A: this is not a number"),
        (("to_bus", 3, 2.5), "row 3, column to_bus: this is not a whole number"),
        (("length_km", 3, "5 ells"), "row 3, column length_km: 'ells' is not a known unit"),
        (("in_service", 1, "active"), "row 1, column in_service: the column is missing"),
        (("new", 1, "mised_trip_prob"), "row 1, .* Did you mean 'missed_trip_prob'"),
    ],
)
def test_mistakes_in_an_edited_workbook_are_named(load_edited, change, message):
    with pytest.raises(InputError, match=f"sheet line, {message}"):
        load_edited(change)


def test_a_renamed_sheet_is_not_taken_for_an_empty_table(workbook, tmp_path):
    book = openpyxl.load_workbook(workbook)
    book["line"].title = "lines"
    book.save(tmp_path / "net.xlsx")
    with pytest.raises(InputError, match="the sheet line is missing"):
        load_network(tmp_path / "net.xlsx")
