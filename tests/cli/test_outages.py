import shlex
import warnings
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import protrel
from protrel import InputError, StudyWarning
from protrel.cli.main import app
from protrel.files.study_file import read_study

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


CAUSES = """Asset,start,duration_h,{}
Line 2,2021-03-01 08:00,10,Vegetation
Line 2,2022-03-01 08:00,4,{}
Line 9,2023-05-01 08:00,24,Unknown
"""
FIT = '[[fit]]\noutages = "history.csv"\nfirst_day = 2021-01-01\nlast_day = 2024-12-31\n'


def written():
    return pd.read_csv("rates.csv", index_col="name")


def test_a_study_file_gives_its_columns_and_the_options_of_its_fit():
    Path("history.csv").write_text(CAUSES.format("Why", "X7") + "Line 99,2023-06-01 08:00,1,Unknown\n")
    options = 'columns = { Asset = "name" }\nprotection_causes = ["X7"]\nskip_unknown = true\n'
    Path("study.toml").write_text(f'network = "rbts"\n[columns]\nWhy = "cause"\n{FIT}{options}')
    run("fit-outages study.toml history.csv rates.csv")
    assert written()["# faults"].sum() == 2
    assert written()["# service_years"]["Line 1"] == pytest.approx(4, rel=1e-3)
    run("fit-outages study.toml history.csv rates.csv --force --last-day 2022-12-31 --columns Why=#")
    assert written()["# faults"][["Line 2", "Line 9"]].tolist() == [2, 0]


def test_a_column_of_causes_is_read_or_asked_about():
    command = f"fit-outages rbts history.csv rates.csv {PERIOD} --columns Asset=name --force"
    Path("history.csv").write_text(CAUSES.format("Cause Code", "Failed Protection System Equipment"))
    run(command)
    assert written()["# faults"].sum() == 2
    Path("history.csv").write_text(CAUSES.format("Why", "Failed Protection System Equipment"))
    with pytest.raises(InputError, match="--columns Why=cause"):
        run(command)
    Path("history.csv").write_text(CAUSES.format("Cause (TADS)", "X7"))
    with pytest.warns(StudyWarning, match="stands for 'cause'"):
        run(command)


def test_the_remedy_for_statistics_that_a_history_replaces():
    Path("stats.csv").write_text("element_type,failure_rate_per_km_year,failure_rate_per_year\nline,0.02,0\n")
    Path("study.toml").write_text(f'network = "rbts"\ndata = ["stats.csv"]\n{FIT}')
    # Line 1 is 75 km long.
    with pytest.warns(
        StudyWarning, match=r"now has failure_rate_per_year 0\.\d+, .* gave 1.5 a year.*remove"
    ):
        fitted = read_study("study.toml").net.line
    run("fit-outages study.toml history.csv rates.csv")
    written().drop("Line 1").to_csv("rates.csv")
    Path("study.toml").write_text('network = "rbts"\ndata = ["stats.csv", "rates.csv"]')
    with warnings.catch_warnings(action="error", category=StudyWarning):
        line = read_study("study.toml").net.line
    rates = line.failure_rate_per_year + line.failure_rate_per_km_year * line.length_km
    assert rates.tolist() == pytest.approx([1.5, *fitted.failure_rate_per_year.iloc[1:]])
