import pandas as pd
import pytest

import protrel
from protrel import InputError
from protrel.files.study_file import read_study

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")


def test_version_1_is_read_with_its_meaning(samples):
    study = read_study(samples / "study.toml")
    assert study.settings == {
        "criterion": "dc",
        "switching_time_h": 1.5,
        "load_profile": samples / "load.csv",
    }
    assert study.budget == 50000
    west = study.net.line.loc[1]
    assert west.failure_rate_per_year == 0.45  # the data table wins over the network
    assert west.missed_trip_prob_to == 0.04  # and the later fit over the log
    assert west.missed_trip_prob_from > 0.1  # the log has a miss in two faults
    assert [(u.name, u.element_type, u.element_index, u.side, u.cost) for u in study.upgrades] == [
        ("Mühle", "line", (1,), None, 30000),
        ("Transformer", "trafo", None, "lv", 12500.5),
    ]
    assert study.upgrades[1].protection.protection(1).missed_trip_prob == pytest.approx(0.002**2)
    assert {name: [u.name for u in members] for name, members in study.alternatives.items()} == {
        "Mühle": ["Mühle"],
        "Transformer": ["Transformer"],
        "both": ["Mühle", "Transformer"],
    }
    assert study.options == {"replace": (protrel.Protection(missed_trip_prob=0.002), 15000)}


def test_names_of_a_network_and_a_profile_are_no_paths(tmp_path):
    (tmp_path / "study.toml").write_text('network = "rbts"\n[settings]\nload_profile = "rts"', "utf-16")
    study = read_study(tmp_path / "study.toml")
    assert (len(study.net.bus), study.settings) == (6, {"load_profile": "rts"})


def test_paths_are_relative_to_the_file_and_may_have_backslashes(samples):
    (samples / "studies").mkdir()
    (samples / "studies/a.toml").write_text("network = '..\\network'\ndata = '../data.csv'")
    assert read_study(samples / "studies/a.toml").net.line.repair_time_h[1] == 9.5


def test_further_data_comes_after_the_files_own_and_before_the_fits(samples):
    row = {"element_type": "line", "name": "West", "repair_time_h": 3, "missed_trip_prob_to": 0.5}
    pd.DataFrame([row]).to_csv(samples / "more.csv")
    west = read_study(samples / "study.toml", [samples / "more.csv"]).net.line.loc[1]
    assert (west.repair_time_h, west.missed_trip_prob_to) == (3, 0.04)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("budget", "budgte", "unknown key 'budgte'. Did you mean 'budget'"),
        ("budget", "max_order", r"Move it under \[settings\]"),
        ("criterion", "budget = 1\ncriterion", "Move it to the top"),
        ("criterion", "critrion", "Did you mean 'criterion'"),
        ("cost = 30000", "costs = 1", r"\[\[upgrades\]\] number 1: unknown key 'costs'. Did you mean 'cost'"),
        ("missed_trip_prob = 0.04", "mised_trip_prob = 0.04", "Did you mean 'missed_trip_prob'"),
        ("cost = 30000", 'cost = "30000"', "cost has the wrong kind of value"),
        ("budget = 50000", "budget = nan", "budget has the wrong kind of value"),
        ("[[options]]", "[options]", r"Head each entry \[\[options\]\]"),
        ('network = "network"', "", "the key 'network' is missing"),
        ("1.5", "1,5", "not valid TOML.*line 8"),
        ("format_version = 1", "format_version = 2", "Upgrade protrel"),
        ("data.csv", "lost.csv", "lost.csv: there is no such file"),
        ('"network"', '"RBTS"', "Did you mean 'rbts'"),
        ('relay = "old"', 'relay = "olde"', "no relay model is named 'olde'. Did you mean 'old'"),
        ('relay = "old"', "", "either a relay or a log"),
        ("first_day", 'side = "to"\nfirst_day', "side does not go with a log"),
        ("element_index = 1", "element_index = 9", r"\[\[fit\]\] number 2.*no such line"),
        ("element_index = [1]", "element_index = [9]", r"\[\[upgrades\]\] number 1.*no such line"),
        ('"Transformer"]', '"Transfromer"]', "Did you mean 'Transformer'"),
        ("both", "Transformer", "two upgrades or alternatives are named 'Transformer'"),
        pytest.param("50000", "[" * 70 + "]" * 70, "nested more deeply", id="deep list"),
        pytest.param("budget", "a." * 70 + "a", "nested more deeply", id="deep key"),
    ],
)
def test_mistakes_are_named(edit, old, new, message):
    with pytest.raises(InputError, match=message):
        read_study(edit("study.toml", old, new))


def test_a_name_matches_however_its_accents_are_stored(edit):
    edit("study.toml", 'both = ["Mühle"', 'both = ["Mu\u0308hle"')
    edit("study.toml", "[relays.old]", '[relays."ü"]')
    study = read_study(edit("study.toml", 'relay = "old"', 'relay = "u\u0308"'))
    assert study.alternatives["both"] == study.upgrades
    assert study.net.line.missed_trip_prob_to[1] == 0.04


def test_a_log_is_fitted_with_the_breakers_of_the_study(samples, edit):
    path = edit("study.toml", "criterion", 'breakers = "drawn"\ncriterion')
    with pytest.raises(InputError, match=r"\[\[fit\]\] number 1.*breaker"):  # none is drawn
        read_study(path)
    assert read_study(path, breakers="auto").settings["breakers"] == "auto"
