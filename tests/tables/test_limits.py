import zipfile

import pytest

from protrel import InputError
from protrel.tables.limits import LARGEST_FILE_BYTES, MIB, MOST_ROWS
from protrel.tables.reader import read_table


def test_a_file_beyond_the_limit(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(LARGEST_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 256 MiB"):
        read_table(tmp_path / "a.csv", ["name"])


def test_too_many_rows(tmp_path):
    (tmp_path / "a.csv").write_text("name\n" * (MOST_ROWS + 1))
    with pytest.raises(InputError, match="limit of 2,000,000 rows"):
        read_table(tmp_path / "a.csv", ["name"])


def test_a_workbook_that_unpacks_out_of_all_proportion(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * (17 * MIB))
    with pytest.raises(InputError, match="would unpack to 17 MiB"):
        read_table(tmp_path / "a.xlsx", ["name"])


@pytest.mark.parametrize(
    ("name", "message"),
    [("none.csv", "no such file"), ("", "not an ordinary file"), ("a" * 300, "cannot be read|no such file")],
)
def test_paths_that_are_no_file(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / name, ["name"])
