import errno
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import protrel
from protrel.report.folder import flat, write_folder
from protrel.report.replacing import replace_files
from tests.report.reading import AWKWARD_NAMES

pytestmark = pytest.mark.usefixtures("no_pictures")
TABLES = ["system", "load_points", "branches", "cut_sets", "contributions", "assumptions"]


def files_in(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def test_flat_tables(rbts):
    branches = flat(rbts.branches)
    assert list(branches)[:3] == ["element_type", "element_index", "name"]
    assert branches.neighbours.iloc[-1] == "line 5; line 8"
    assert isinstance(rbts.branches.neighbours.iloc[-1], tuple)
    assert list(flat(rbts.cut_sets)) == list(rbts.cut_sets)
    assert list(flat(rbts.cut_sets.head(0))) == list(rbts.cut_sets)


def test_every_table_is_a_file_and_a_sheet_with_all_its_digits(awkward, awkward_folder):
    names = [*TABLES, "comparison", "comparison_load_points", "ranking", "plan", "budget_curve"]
    sheets = pd.read_excel(awkward_folder / "report.xlsx", sheet_name=None)
    assert list(sheets) == [*names, "about"]
    assert {path.stem for path in awkward_folder.glob("*.csv")} == set(names)
    energy = awkward[0].load_points.ens_mwh_per_year.to_dict()
    table = pd.read_csv(awkward_folder / "load_points.csv", index_col="bus", float_precision="round_trip")
    assert table.ens_mwh_per_year.to_dict() == energy
    assert sheets["load_points"].set_index("bus").ens_mwh_per_year.to_dict() == pytest.approx(energy, 1e-14)


def test_no_name_is_a_formula(awkward_folder):
    book = openpyxl.load_workbook(awkward_folder / "report.xlsx")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert [cell.value for cell in book["load_points"]["B"][1:]] == AWKWARD_NAMES
    for name in ("load_points", "plan", "comparison_load_points"):
        text = (awkward_folder / f"{name}.csv").read_text("utf-8-sig")
        assert text.count("=1+1") == text.count("'=1+1") > 0


def test_an_earlier_studys_tables_go_and_the_users_files_stay(tmp_path, rbts, simulated):
    own = {"plan.csv": b"my,plan\n", "notes.txt": b"mine"}
    for name, content in own.items():
        (tmp_path / name).write_bytes(content)
    write_folder(simulated, tmp_path)
    (tmp_path / "durations.csv").write_text("edited")
    for _ in range(2):
        with pytest.warns(protrel.StudyWarning, match="durations.csv is from an earlier study"):
            write_folder(rbts, tmp_path)
    found = files_in(tmp_path)
    assert {name.removesuffix(".csv") for name in found if ".csv" in name} == {*TABLES, "plan", "durations"}
    assert found | own | {"durations.csv": b"edited"} == found


def test_a_users_table_of_the_same_name_is_not_replaced(tmp_path, rbts):
    (tmp_path / "branches.csv").write_text("from_bus,to_bus\n1,2\n")
    (tmp_path / "report.html").mkdir()
    before = files_in(tmp_path)
    with pytest.raises(protrel.InputError, match=r"(?s)branches.csv: .*report.html: "):
        write_folder(rbts, tmp_path)
    assert files_in(tmp_path) == before
    with pytest.raises(protrel.InputError, match="not a folder"):
        write_folder(rbts, tmp_path / "branches.csv")


@pytest.mark.parametrize("record", ["", "[1]", '{"../outside.csv": 1}'])
def test_a_folder_whose_record_is_damaged_can_be_written_again(tmp_path, rbts, record):
    write_folder(rbts, tmp_path)
    names = set(files_in(tmp_path))
    (tmp_path / ".protrel.json").write_text(record)
    write_folder(rbts, tmp_path)
    assert set(files_in(tmp_path)) == names


@pytest.mark.parametrize(
    ("step", "error", "raised"),
    [
        ("write_bytes", OSError(errno.ENOSPC, "No space left on device"), protrel.InputError),
        ("replace", PermissionError(errno.EACCES, "In use"), protrel.InputError),
        ("replace", KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failure_leaves_earlier_output_whole(tmp_path, monkeypatch, rbts, awkward, step, error, raised):
    write_folder(rbts, tmp_path, ranking=awkward[1]["ranking"])
    before, working = files_in(tmp_path), getattr(Path, step)

    def failing(path, argument):
        if path.name == "report.xlsx":
            raise error
        return working(path, argument)

    monkeypatch.setattr(Path, step, failing)
    with pytest.raises(raised):
        write_folder(awkward[0], tmp_path, plan=awkward[1]["plan"])
    assert files_in(tmp_path) == before


def test_a_page_that_cannot_be_made_writes_nothing(tmp_path, monkeypatch, rbts):
    monkeypatch.setattr("protrel.report.page.pictures", lambda contents: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        write_folder(rbts, tmp_path / "out")
    assert not files_in(tmp_path)


def test_excels_row_limit_is_announced(tmp_path, monkeypatch, rbts):
    monkeypatch.setattr("protrel.report.folder._MOST_SHEET_ROWS", 50)
    with pytest.warns(protrel.StudyWarning, match="first 50 of the .* rows of contributions"):
        write_folder(rbts, tmp_path)
    sheets = pd.read_excel(tmp_path / "report.xlsx", sheet_name=None)
    assert len(sheets["contributions (cut)"]) == 50
    assert sheets["about"].value.str.contains("All are in contributions.csv").any()
    assert len(pd.read_csv(tmp_path / "contributions.csv")) == len(rbts.contributions)


def test_files_are_made_in_folders_with_the_usual_permissions(tmp_path, monkeypatch):
    """On Windows a file inherits who may read it from where it was made, and keeps that when it is moved."""
    modes = set()
    write_bytes = Path.write_bytes

    def noting_modes(path, content):
        modes.update(parent.stat().st_mode for parent in path.parents if tmp_path in parent.parents)
        return write_bytes(path, content)

    (tmp_path / "usual").mkdir()
    monkeypatch.setattr(Path, "write_bytes", noting_modes)
    replace_files(tmp_path / "out", {"report.html": b"text"})
    assert modes == {(tmp_path / "usual").stat().st_mode}
