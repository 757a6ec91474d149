import warnings

import pandas as pd
import pytest

from protrel import InputError, StudyWarning
from protrel.tables.reader import read_table

COLUMNS = ("name", "repair_time_h", "missed_trip_prob")
PLAIN = "name,repair_time_h,missed_trip_prob\nZürich,10.5,0.02\nBern,1250,\n"
SPELLINGS = {
    "plain": PLAIN,
    "windows line ends": PLAIN.replace("\n", "\r\n"),
    "old mac line ends": PLAIN.replace("\n", "\r"),
    "tabs": PLAIN.replace(",", "\t"),
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "excel's hint": "sep=;\n" + PLAIN.replace(",", ";"),
    "quoted decimal commas": 'name,repair_time_h,missed_trip_prob\nZürich,"10,5","0,02"\nBern,"1.250",\n',
    "typed headers": PLAIN.replace(",".join(COLUMNS), " NAME ,Repair time (h),Missed-Trip Prob"),
    "title": "Outages, 2020 to 2024\nname of author: K.\n\n" + PLAIN,
    "empty rows": PLAIN.replace("\n", "\n\n,,\n"),
    "percentage": PLAIN.replace("0.02", "2 %"),
    "thousands": PLAIN.replace("1250", '"1,250"'),
    "short row": PLAIN.replace("1250,", "1250"),
    "own columns": "# id,name,repair_time_h,missed_trip_prob,Notes\n7,Zürich,10.5,0.02,new\n8,Bern,1250,,\n",
    "pandas' index": ",name,repair_time_h,missed_trip_prob\n0,Zürich,10.5,0.02\n1,Bern,1250,\n",
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, COLUMNS, ("name",), **options)

    return read


def assert_is_sample(table):
    assert table.texts("name") == ["Zürich", "Bern"]
    assert table.numbers("repair_time_h").tolist() == [10.5, 1250]
    given, empty = table.numbers("missed_trip_prob", percent=True)
    assert given == 0.02
    assert pd.isna(empty)
    table.check()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_one_table_however_it_is_typed(read, text):
    assert_is_sample(read(text))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings(read, encoding):
    assert_is_sample(read(PLAIN.encode(encoding)))


def test_a_guessed_code_page_is_told(read):
    with pytest.warns(StudyWarning, match="cp1252, which gives 'Zürich'"):
        assert_is_sample(read(PLAIN.encode("cp1252")))


@pytest.mark.parametrize(("name", "page"), [("Łódź", "cp1250"), ("Тула", "cp1251"), ("東京", "cp932")])
def test_expected_names_settle_the_code_page(read, name, page):
    with warnings.catch_warnings(action="error"):
        table = read(PLAIN.replace("Zürich", name).encode(page), expected_names=[name, "Bern"])
    assert table.texts("name") == [name, "Bern"]


def test_a_frame_reads_like_a_file():
    frame = pd.DataFrame(
        {"name": [" Zürich", "Bern"], "Repair time h": [10.5, 1250], "missed_trip_prob": ["2%", None]}
    )
    assert_is_sample(read_table(frame.set_index("name"), COLUMNS))


def test_every_bad_cell_is_named_with_file_row_and_column(read):
    table = read("Title\n\nname,repair_time_h\nA,ten\n\nB,3\nC,4 km\n")
    table.numbers("repair_time_h")
    with pytest.raises(InputError) as caught:
        table.check()
    found = [(p.table[-8:], p.row, p.column, p.value) for p in caught.value.problems]
    assert found == [("data.csv", 4, "repair_time_h", "ten"), ("data.csv", 7, "repair_time_h", "4 km")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "name,repair_tme_h\nA,1\n",
            "row 1, column repair_tme_h: unknown column. Did you mean 'repair_time_h'",
        ),
        ("name,repair_time_h,Repair time h\nA,1,2\n", "appears twice"),
        ("repair_time_h,missed_trip_prob\n1,0\n", "column name: the column is missing"),
        ("A,1\nB,2\n", "The headers found are 'A', '1'. The table needs name"),
        ("name,repair_time_h\nA,10,5\nB,3\n", "row 2: the row has more cells than the header"),
        ("name,repair_time_h,missed_trip_prob\nA,10,5,\nB,3,\n", "row 2: the row has more cells"),
        ('name,repair_time_h\n"A,1\nB,2\nC",3\n', "row 2: a quotation mark opens here"),
        (b"", "the file is empty"),
        (b"\n \n", "holds no table"),
        (b"\xd0\xcf\x11\xe0 old", "old .xls workbook"),
        (b"PK\x03\x04 cut short", "damaged"),
        ("name\nÄÖÜäöü\n".encode() + b"\xe9\n", "row 3: the file is in utf-8, but some bytes are not"),
    ],
)
def test_refusals_name_their_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content).check()


def test_an_unrelated_column_is_passed_over_with_a_warning(read):
    with pytest.warns(StudyWarning, match="unknown columns were not read: owner"):
        read("name,owner\nA,B\n").check()


def test_flags_and_choices(read):
    table = read("name\nTRUE\nno\n1\n0.0\nWahr\n-1\nperhaps\n")
    assert table.flags("name") == [True, False, True, False, True, None, None]
    assert [problem.value for problem in table.problems] == ["-1", "perhaps"]
    table = read("name\nMissed  Trip\nmised trip\n")
    assert table.choices("name", ["missed trip", "fault"]) == ["missed trip", None]
    assert table.problems[0].remedy == "Did you mean 'missed trip'?"
