import io
import json
import subprocess
import sys
from functools import partial
from pathlib import Path

import pandapower as pp
import pandas as pd
import pytest

import protrel
from protrel.cli.main import app, main

STUDY = Path(__file__).parents[2] / "cases/rts79-upgrades.toml"


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def call(*arguments):
        with pytest.raises(SystemExit) as exit_info:
            main(list(map(str, arguments)))
        return (exit_info.value.code or 0, *capsys.readouterr())

    return call


def test_the_summary_fits_a_terminal_and_answers_the_first_questions(command):
    code, out, err = command("run", "rbts")
    assert (code, err) == (0, "")
    assert max(map(len, out.splitlines())) <= 80 and len(out.splitlines()) < 40
    assert "258.73 MWh" in out and "0.0205" in out
    assert "cause 58." in out  # 258.73 − 200.23 with perfect protection
    assert out.index("Bus 6") < out.index("Bus 5")


@pytest.mark.parametrize(("output", "read"), [("csv", pd.read_csv), ("json", pd.read_json)])
def test_machine_formats_carry_the_load_points_alone(command, output, read):
    _, out, err = command("run", "rbts", "--format", output, "--perfect-protection", "--out", "results")
    assert read(io.StringIO(out)).set_index("bus").unavailability_h_per_year[6] == pytest.approx(9.999975)
    assert "report.html" in err and Path("results/report.html").exists()


def test_warnings_go_to_standard_error_and_names_stay_text(command):
    net = protrel.networks.rbts()
    net.line.loc[9, "in_service"] = False
    net.bus["name"] = "[red]\x1b[31m" + "東" * 60
    pp.to_json(net, "net.json")
    _, out, err = command("run", "net.json", "--format", "json")
    assert [point["bus"] for point in json.loads(out)] == [2, 3, 4, 5]
    assert err.startswith("Warning: The load at [red]")
    _, out, err = command("run", "net.json")
    assert "\x1b" not in out + err and "[red]" in out


def test_bad_input_exits_with_2_and_names_every_problem(command):
    net = protrel.networks.rbts()
    net.line.loc[2, "failure_rate_per_year"] = -1
    net.line.loc[3, "missed_trip_prob"] = 1.5
    pp.to_json(net, "net.json")
    code, out, err = command("run", "net.json", "--criterion", "ac")
    assert (code, out) == (2, "")
    assert "3 problems" in err and "row 2" in err and "row 3" in err and "Traceback" not in err


@pytest.mark.parametrize(
    "arguments",
    [
        ("run", "nowhere.json"),
        ("run", "rbts", "--max-ordr", 2),
        ("plan", STUDY, "--budget", -1),
        ("rank", STUDY, "--option", "x"),
    ],
)
def test_other_mistakes_exit_with_2(command, arguments):
    code, out, err = command(*arguments)
    assert (code, out) == (2, "") and "Error" in err


def test_a_flag_overrides_the_study_file(command):
    Path("study.toml").write_text('network = "rbts"\n[settings]\nperfect_protection = true\n')
    assert "200.23 MWh" in command("run", "study.toml")[1]
    assert "258.73 MWh" in command("run", "study.toml", "--no-perfect-protection")[1]


def test_a_template_never_replaces_a_file_unasked(command):
    Path("data.csv").write_text("mine")
    assert command("template", "rbts", "data.csv")[0] == 2
    assert Path("data.csv").read_text() == "mine"
    assert command("template", "rbts", "data.csv", "--force")[0] == 0
    assert "258.73 MWh" in command("run", "rbts", "--data", "data.csv")[1]


def test_the_worked_study_shows_the_trade_of_duplication(command):
    rows = pd.read_csv(io.StringIO(command("compare", STUDY, "--format", "csv")[1]), index_col="name")
    assert len(rows) == 8 and (rows.missed_trip_saved_mwh_per_year.iloc[1:7] > 0).all()
    unwanted = rows.unwanted_trip_saved_mwh_per_year
    assert unwanted["Duplicated relays"] < 0 < unwanted["Two out of three"]
    ranking = json.loads(command("rank", STUDY, "--option", "duplication", "--format", "json")[1])
    assert len(ranking) == 2 * 38
    (chosen,) = json.loads(command("plan", STUDY, "--budget", 25_000, "--format", "json")[1])
    assert chosen["ens_saved_alone_mwh_per_year"] == pytest.approx(
        ranking[0]["ens_saved_mwh_per_year"], rel=1e-3
    )


def test_help_loads_no_numerical_library():
    program = (
        "import sys, protrel.cli.main; sys.exit(bool({'numpy', 'pandas', 'pandapower'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_the_report_names_the_files_and_keeps_the_warnings_of_reading_them(command):
    Path("mine.csv").write_text("element_type,element_index,repair_time_h,colour\nline,9,12,blue\n")
    _, _, err = command("run", "rbts", "--data", "mine.csv", "--out", "results")
    page = Path("results/report.html").read_text(encoding="utf-8")
    assert err.count("colour") == 1 and "colour" in page and ">mine.csv<" in page


def test_sampled_figures_show_their_errors_and_the_weightiest_assumption_leads(command):
    assert "± one standard error" in command("run", "rbts", "--method", "monte-carlo", "--years", 200)[1]
    out = command("run", "rts79")[1]
    assert out.index("missed_trip_prob") < out.index("unwanted_trip_prob") < out.index("has_breaker")


def test_a_network_is_no_study_file(command):
    code, _, err = command("rank", "rbts")
    assert code == 2 and "not a study file" in err


def test_explain_takes_a_name_an_index_or_the_worst(command):
    code, out, err = command("explain", "rbts", "Bus 6")
    assert (code, err) == (0, "")
    assert max(map(len, out.splitlines())) <= 80
    assert out.index("Fault on Line 9") < out.index("Total") < out.index("What would help most")
    assert command("explain", "rbts", 6)[1] == command("explain", "rbts")[1] == out
    rows = pd.read_csv(io.StringIO(command("explain", "rbts", 6, "--format", "csv")[1]))
    assert rows.unavailability_h_per_year.sum() == pytest.approx(10.297094, 1e-4)
    code, _, err = command("explain", "rbts", "Bus 66")
    assert code == 2 and "Did you mean 'Bus 6'?" in err


def test_a_warning_is_printed_once(command):
    net = protrel.networks.rbts()
    net.line.loc[9, "in_service"] = False
    pp.to_json(net, "net.json")
    Path("study.toml").write_text(
        'network = "net.json"\n[relays.new]\nmodel = "protection"\nmissed_trip_prob = 0.001\n'
        '[[upgrades]]\nname = "New"\nrelay = "new"\n'
    )
    for name in "run", "compare":
        _, out, err = command(
            name, "study.toml", "--out", "results", "--title", "Ring", "--author", "Planning"
        )
        assert (out + err).count("Warning: The load at") == 1
    page = Path("results/report.html").read_text(encoding="utf-8")
    assert "<h1>Ring</h1>" in page and "By Planning" in page


def test_a_load_factor_as_a_flag_and_in_a_study_file(command):
    Path("study.toml").write_text('network = "rbts"\n[settings]\nload_profile = 0.5\n')
    for arguments in ("rbts", "--load-profile", "0.5"), ("study.toml",):
        out = command("run", *arguments, "--perfect-protection", "--format", "csv")[1]
        assert pd.read_csv(io.StringIO(out)).ens_mwh_per_year.iloc[-1] == pytest.approx(0.5 * 20 * 9.999975)


def test_the_quick_list_of_commands_is_that_of_the_full_application(capsys):
    pages = []
    for show in main, partial(app, prog_name="protrel"):
        with pytest.raises(SystemExit):
            show(["--help"])
        pages.append(capsys.readouterr().out)
    assert "fit-outages" in pages[0]
    assert pages[0] == pages[1]
