import openpyxl
import pytest

from protrel import InputError, StudyWarning
from protrel.tables.reader import read_table, read_tables

COLUMNS = ("name", "rate")


def saved(path, merge=None, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
        if merge:
            page.merge_cells(merge)
    book.save(path)
    return path


def test_title_merged_cells_and_numbers_as_names(tmp_path):
    rows = [["Outages"], [], ["Name", "Rate"], [12, 0.5], ["B", None], [], ["C", "0,25"]]
    table = read_table(saved(tmp_path / "named-wrongly.csv", "B4:B5", data=rows), COLUMNS)
    assert table.texts("name") == ["12", "B", "C"]
    assert table.numbers("rate").tolist() == [0.5, 0.5, 0.25]
    assert table.row_numbers == [4, 5, 7]


@pytest.mark.parametrize(
    ("cell", "message"), [("=1/4", "formula without a saved"), ("#DIV/0!", "not a number")]
)
def test_a_formula_without_a_value_is_not_an_empty_cell(tmp_path, cell, message):
    table = read_table(saved(tmp_path / "a.xlsx", data=[COLUMNS, ["A", cell]]), COLUMNS)
    table.numbers("rate")
    with pytest.raises(InputError, match=f"sheet data, row 2, column rate: .*{message}"):
        table.check()


def test_no_sheet_of_figures_is_dropped_in_silence(tmp_path):
    path = saved(
        tmp_path / "a.xlsx",
        about=[["By K."]],
        a=[COLUMNS, ["A", 1]],
        b=[COLUMNS, ["B", 2]],
        sums=[["all", 3]],
    )
    with pytest.warns(StudyWarning, match="sheet sums was not read"):
        assert [table.texts("name") for table in read_tables(path, COLUMNS)] == [["A"], ["B"]]
        with pytest.raises(InputError, match="another such table"):
            read_table(path, COLUMNS)
