import json
import math
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from protrel import InputError
from protrel.cli.relay import app

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

FILES = {
    "tree.xml": '<opsa-mef><define-gate name="top"><basic-event name="a"/></define-gate>'
    '<define-basic-event name="a"><float value="0.25"/></define-basic-event></opsa-mef>',
    "study.toml": '[relays.tree]\nmodel = "fault-tree"\ngates.top = { kind = "and", inputs = ["a", "b"] }\n'
    "events = { a = 0.5, b = 0.1 }",
    "rate.xml": '<opsa-mef><define-gate name="top"><event name="a"/></define-gate>'
    '<define-basic-event name="a">'
    '<exponential><float value="1e-5"/><int value="0"/></exponential></define-basic-event></opsa-mef>',
    "gates.xml": '<opsa-mef><define-gate name="top"><basic-event name="a"/></define-gate></opsa-mef>',
    "events.xml": '<opsa-mef><define-basic-event name="a"><float value="0.125"/>'
    "</define-basic-event></opsa-mef>",
    "rbts.csv": "date,line,event\n2024-01-05,Line 9,fault\n2024-12-05,Line 5,unwanted trip\n",
    "log.csv": "date,line,event\n2024-01-05,A\x1b[31m,fault\n2024-12-05,B,spurious trip\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


def run(command):
    return CliRunner().invoke(app, shlex.split(command), catch_exceptions=False).stdout


@pytest.mark.parametrize(
    ("command", "path", "expected"),
    [
        ("self-test --fault-rate-per-year 2 --curve", ["unavailability"], 2.0514e-4),
        ("self-test --fault-rate-per-year 2 --set mtbf_years=100", ["unavailability_at_best"], 8.615e-4),
        ("pilot --channel direct-fibre --zone1-reach 0.8", ["slow_clearing_prob_rare_event"], 1286e-6),
        (
            "pilot --set components.breaker=0 --fault-rate-per-year 10 --slow-clearing-cost 1e5",
            ["cost_per_year"],
            1419,
        ),
        ("digital-substation --repair-time-h 48", ["module_unavailability"], 7.101e-6),
        ("checked --check-interval-h 8000 --mtbf-h 8000", ["missed_trip_prob"], math.exp(-1)),
        ("checked --check-interval-h 1 --mtbf-h 1 --fault-share 0.5", ["Q_fail"], 0.5 - 0.5 / math.e),
        ("checked --check-interval-h 1 --mtbf-h 1 --spurious-share 0.1", ["Q_nons"], 1.1 - 1 / math.e),
        ("vote 2 2 --missed-trip-prob 0.05", ["figures", 0, "vote"], 0.0975),
        (
            "schemes --missed-trip-cost 1 --unwanted-trip-cost 0",
            ["schemes", 0, "cost_per_operation"],
            0.0205**2,
        ),
        ("terminal --missed-trip-prob 1e-4 --breaker-prob 0", ["missed_trip_prob"], 210e-6),
        ("fault-tree tree.xml", ["probability"], 0.25),
        ("fault-tree gates.xml events.xml", ["probability"], 0.125),
        ("vote 1 2 --backup-missed-prob 10%", ["figures", 4, "vote"], 0.1),
        ("terminal --missed-trip-prob 0 --backup-missed-prob 0.3", ["backup_missed_prob"], 0.3),
        ("fault-tree rate.xml --mode spurious-trip", ["rate_per_year"], 0.0876),
        ("fault-tree study.toml", ["probability"], 0.05),
        ("models study.toml --fault-rate-per-year 1", ["models", 0, "missed_trip_prob"], 0.05),
        ("log log.csv", ["Q_nons"], 1 - math.exp(-1)),
        ("log log.csv", ["equal_hazard", 0, "allowed_missed_given_fault"], 2 * 0.0205),
        ("log rbts.csv --network rbts", ["fleet", 1, "estimate"], 1.5 / 5),  # lines 5 and 8 meet line 9
    ],
)
def test_each_command_as_json_and_as_plain_text(command, path, expected):
    found = json.loads(run(f"{command} --format json"), parse_constant=pytest.fail)
    for key in path:
        found = found[key]
    assert found == pytest.approx(expected, rel=6e-4)
    text = run(command)
    assert f"{found:,.5g}" in text
    assert "\x1b" not in text


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("self-test --fault-rate-per-year 2 --set repair_time=3", "Did you mean 'repair_time_h'"),
        ("pilot --slow-clearing-cost 5", "needs a fault rate"),
        ("vote 3 2", "bad k"),
        ("fault-tree study.toml --name tre", "Did you mean 'tree'"),
        ("fault-tree study.toml --mode spurious-trip", "for an Open-PSA file"),
        ("models log.csv --fault-rate-per-year 1", "not valid TOML"),
    ],
)
def test_bad_input(command, message):
    with pytest.raises(InputError, match=message):
        run(command)
