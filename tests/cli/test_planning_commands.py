import io
import re

import pandas as pd
import pytest

from protrel.cli.main import main

STUDY = """network = "rbts"
data = "prices.csv"
currency = "EUR"
budget = 30000
settings = { max_order = 2 }
relays.new = { model = "protection", missed_trip_prob = 0.002 }
options = [{ name = "renewal", relay = "new", station = "Bus 5", price_per_terminal = 30000 }]
uncertainty = { missed_trip_prob = 3, samples = 20 }

[[upgrades]]
name = "A very long name for the relays of the third bus"
relay = "new"
station = 3
cost = 90000
"""


@pytest.fixture
def command(capfd, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "prices.csv").write_text("element_type,interruption_cost_per_mwh\nload,1000\n")

    def call(line):
        with pytest.raises(SystemExit) as exit_info:
            main(line.split())
        return (exit_info.value.code or 0, *capfd.readouterr())

    return call


def test_compare_leads_with_the_choice_and_cuts_no_name(command):
    code, out, _ = command("compare study.toml --discount-rate 0 --life-years 10")
    assert code == 0 and out.startswith("Choose “A very long") and "value EUR" in out
    assert "…" not in out and max(map(len, out.splitlines())) <= 80


def test_a_plan_names_its_terminals_and_prints_nothing_else_into_csv(command):
    code, out, _ = command("plan study.toml --objective cost --format csv")
    assert (
        code == 0 and pd.read_csv(io.StringIO(out)).label.str.fullmatch(r"renewal on Line \d at Bus 5").all()
    )


def test_the_report_of_several_rankings_keeps_the_warnings_of_each(command, tmp_path):
    options = '[{ name = "renewal", relay = "new" }, { name = "fifth", relay = "new", station = "Bus 5" }]'
    (tmp_path / "study.toml").write_text(re.sub("options = .*", f"options = {options}", STUDY))
    (tmp_path / "prices.csv").write_text(
        "element_type,element_index,interruption_cost_per_mwh\nload,,1\nload,4,1000000\n"
    )
    code, _, errors = command("rank study.toml --out ranked")
    assert code == 0 and "This choice is by energy" in errors
    assert "This choice is by energy" in (tmp_path / "ranked/report.html").read_text()


def test_a_sweep_prints_a_row_for_each_value(command):
    code, out, _ = command("sweep rbts load-scale 1 2.5 --max-order 2 --format csv")
    rows = pd.read_csv(io.StringIO(out), index_col="load_scale").ens_mwh_per_year
    assert code == 0 and rows[2.5] == pytest.approx(2.5 * rows[1])


def test_sensitivity_and_uncertainty_say_what_they_show(command):
    assert "The default that matters most is the switching time" in command("sensitivity rbts")[1]
    out = " ".join(command("uncertainty study.toml --error-factor repair_time_h=2")[1].split())
    assert "the repair time within a factor of 2" in out and "loses least energy in every draw" in out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("sweep rbts switching_time_h 1,5", "one number or two"),
        ("uncertainty rbts", "--error-factor missed_trip_prob=3"),
        ("uncertainty rbts --error-factor missed_trip_prob", "it has no factor"),
        ("rank study.toml --objective money", "objective cannot be 'money'"),
    ],
)
def test_bad_arguments_exit_with_2(command, line, words):
    code, _, errors = command(line)
    assert code == 2 and words in errors
