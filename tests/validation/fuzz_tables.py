"""Fuzzes the table reader, which must end in a result or an InputError. Needs atheris.

python -m tests.validation.fuzz_tables -max_total_time=120
"""

import contextlib
import io
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["protrel"]):
    from protrel.errors import InputError
    from protrel.tables.hourly import read_profile
    from protrel.tables.reader import read_tables
    from protrel.tables.writer import workbook_bytes

import pandas as pd

COLUMNS = ("element_type", "name", "date", "line", "event", "bus", "repair_time_h", "hour", "factor")
SEEDS = (
    'Title\n\nname;Repair time (h);date\nZürich;1.250,5;03/04/2025\n"B;C";2 %;3 Apr 25 1:30 pm\n',
    "time,1,2\n2025-03-30T01:00+01:00,0.5,1e-1\n2025-03-30T03:00+02:00,0.6,50%\n",
    "sep=\t\ndate\thour\tfactor\n45750\t23:00\t0,5\n45751\t0:00\t0,6\n",
    "0,5\n0,75\n",
    "name,Repair time,Notes\n,[days],\nA,2 d 4 h,\nB,1:30,\nC,24.5 min,\n",
    "Time (CET),Load [MW]\n30.03.2025 01:30 - 30.03.2025 01:45,5\n30.03.2025 01:45 - 30.03.2025 03:00,6 kW\n",
)
CELLS = (
    b'<row r="1"><c t="str"><v>date</v></c><c t="str"><v>factor</v></c></row>'
    b'<row r="2"><c t="d"><v>2025-04-03T01:00:00</v></c><c r="B2"><f>1/2</f><v>0.5</v></c></row>'
    b'<row r="3"><c t="d"><v>02:00:00</v></c><c t="b"><v>1</v></c></row>'
)
BLANK_WORKBOOK = zipfile.ZipFile(io.BytesIO(workbook_bytes({"data": pd.DataFrame({"name": []})})))


def as_workbook(rows):
    """A sound archive around the rows, since no mutation of a packed file gets past its checksums."""
    start = b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in BLANK_WORKBOOK.namelist():
            sheet = start + rows + b"</sheetData></worksheet>"
            archive.writestr(name, sheet if name.endswith("sheet1.xml") else BLANK_WORKBOOK.read(name))
    return buffer.getvalue()


def read(path):
    with contextlib.suppress(InputError):
        for table in read_tables(path, COLUMNS, (), ["Łódź"]):
            for column in table.columns:
                for kind in (table.texts, table.integers, table.flags, table.dates):
                    kind(column)
                table.numbers(column, percent=True)
                table.choices(column, ["line", "fault"])
            str(InputError(table.problems))
    with contextlib.suppress(InputError):
        read_profile(path, ["1", "2", "Łódź"], "")


def main():
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        corpus = Path(folder, "corpus")
        path = Path(folder, "table")
        corpus.mkdir()
        seeds = [text.encode(encoding) for text in SEEDS for encoding in ("utf-8", "utf-16", "cp1252")]
        seeds += [file.read_bytes() for file in Path(__file__).parents[1].glob("files/version1/**/*.csv")]
        seeds.append(CELLS)
        for number, seed in enumerate(seeds):
            (corpus / str(number)).write_bytes(seed)

        def one_input(content):
            path.write_bytes(as_workbook(content) if content.startswith(b"<row") else content)
            read(path)

        atheris.Setup([*sys.argv, "-timeout=10", "-max_len=500", str(corpus)], one_input)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
