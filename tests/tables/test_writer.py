import openpyxl
import pandas as pd
import pytest

from protrel import InputError
from protrel.tables.reader import read_table
from protrel.tables.writer import write_table

NAMES = ["=1+1", "+A", "-B", "@C", "'=D", 'say "x", y', "Łódź", "007", "NA"]
FRAME = pd.DataFrame({"name": NAMES, "rate": [number / 8 - 0.5 for number in range(len(NAMES))]})


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_round_trip(tmp_path, suffix):
    write_table(FRAME, tmp_path / f"a.{suffix}")
    table = read_table(tmp_path / f"a.{suffix}", FRAME.columns)
    assert table.texts("name") == NAMES
    assert table.numbers("rate").tolist() == FRAME.rate.tolist()


def test_text_never_becomes_a_formula(tmp_path):
    write_table(FRAME, tmp_path / "a.csv")
    write_table(FRAME, tmp_path / "a.xlsx")
    assert not any(line[0] in "=+-@" for line in (tmp_path / "a.csv").read_text("utf-8").splitlines())
    assert {cell.data_type for cell in openpyxl.load_workbook(tmp_path / "a.xlsx").active["A"]} == {"s"}


@pytest.mark.parametrize("name", ["a.pdf", "missing/a.csv", "folder.csv"])
def test_a_failed_write_leaves_nothing(tmp_path, name):
    (tmp_path / "folder.csv").mkdir()
    with pytest.raises(InputError, match="cannot be written"):
        write_table(FRAME, tmp_path / name)
    assert [path.name for path in tmp_path.rglob("*")] == ["folder.csv"]
