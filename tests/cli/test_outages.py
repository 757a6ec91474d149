import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

import protrel
from protrel import InputError
from protrel.cli.main import app

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

HISTORY = """name,start,end,kind,weather
Line 2,2021-03-01 08:00,2021-03-01 18:00,forced,storm
Line 2,2022-03-01 08:00,2022-03-01 08:00,forced,normal
Line 9,2023-05-01 08:00,2023-05-02 08:00,forced,normal
Line 9,2024-05-01 08:00,2024-05-03 08:00,planned,normal
"""
PERIOD = "--first-day 2021-01-01 --last-day 2024-12-31"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("history.csv").write_text(HISTORY)


def run(command):
    return CliRunner().invoke(app, shlex.split(command), catch_exceptions=False).stdout


@pytest.mark.parametrize("file", ["rates.csv", "rates.xlsx"])
def test_the_table_gives_the_net_that_fitting_gives(file):
    assert "line, 230 kV" in run(f"fit-outages rbts history.csv {file} {PERIOD}")
    fitted = protrel.networks.rbts()
    protrel.fit_outages(fitted, "history.csv", "2021-01-01", "2024-12-31")
    read = protrel.networks.rbts()
    protrel.read_data(read, file)
    columns = fitted.line.filter(regex="_year$|_h$|_share$").columns
    assert len(columns) >= 6
    assert read.line[columns].to_numpy(float) == pytest.approx(fitted.line[columns].to_numpy(float))
    with pytest.raises(InputError, match="this file exists"):
        run(f"fit-outages rbts history.csv {file}")


def test_the_history_is_never_overwritten():
    with pytest.raises(InputError, match="the history itself"):
        run("fit-outages rbts history.csv ./history.csv --force")


def test_a_record_of_misoperations_beside_a_history_or_a_count():
    Path("record.csv").write_text("date,line,category\n2023-05-01,Line 9,Failure to Trip - During Fault\n")
    # One miss in three faults with two ends each, and then in fifty.
    assert f"{1.5 / 7:.5g}" in run(f"relay log record.csv --network rbts --outages history.csv {PERIOD}")
    assert f"{1.5 / 101:.5g}" in run(f"relay log record.csv --network rbts --operations 50 {PERIOD}")
    assert f"{1.5 / 101:.5g}" in run(f"relay log record.csv --operations 50 {PERIOD}")
