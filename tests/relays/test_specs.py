import pickle
import subprocess
import sys
import tomllib

import pytest

from protrel import InputError, relays
from protrel.relays.specs import build_models

STUDY = """
bay = { model = "terminal", relay = "pair", breaker_prob = 1e-3 }
pair = { model = "vote", k = 1, members = ["main", "tree"], otherwise = "field" }
main = { model = "self-test", mtbf_years = 300 }
field = { model = "protection", unwanted_trip_prob = 0.01, spurious_trips_per_year = 0.1, reset_time_h = 1 }
pott = { model = "pilot", channels = ["direct-fibre"], components = { breaker = 1e-4 } }
module = { model = "digital-substation", bays = 2, rates_per_year = { ied = 0.1 } }
old = { model = "checked", check_interval_h = 720 }
file = { model = "fault-tree", path = ["tree.xml"] }

[tree]
model = "fault-tree"
gates.top = { kind = "or", inputs = ["relay", "wiring"] }
events = { relay = { model = "main" }, wiring = { mtbf_years = 100, detection = [[1, 48]] } }
"""
XML = """<opsa-mef><define-gate name="top"><basic-event name="a"/></define-gate>
<define-basic-event name="a"><float value="0.25"/></define-basic-event></opsa-mef>"""


@pytest.fixture
def models(tmp_path):
    (tmp_path / "tree.xml").write_text(XML)
    return build_models(tomllib.loads(STUDY), tmp_path)


def test_tables_give_the_same_models_as_python(models):
    main = relays.SelfTestRelay(300)
    wiring = relays.BasicEvent(mtbf_years=100, detection=[(1, 48)])
    tree = relays.FaultTree(
        {"top": relays.Gate("or", ["relay", "wiring"])}, {"relay": main, "wiring": wiring}
    )
    pair = relays.vote(1, [main, tree], otherwise=relays.Protection(None, 0.01, 0.1, 1))
    assert models["bay"] == relays.Terminal(pair, breaker_prob=1e-3)
    assert models["file"].probability() == 0.25
    assert list(models) == list(tomllib.loads(STUDY))


def test_models_can_be_hashed_and_pickled_once_solved_but_not_changed(models):
    del models["field"]
    for model in models.values():
        figures = model.protection(1.0)
        copy = pickle.loads(pickle.dumps(model))
        assert (copy, hash(copy), copy.protection(1.0)) == (model, hash(model), figures)
        with pytest.raises(AttributeError):
            model.anything = 1


def test_every_problem_is_named_once_with_the_nearest_word(tmp_path):
    specs = {
        "main": {"model": "self-test", "mtbf_year": 1, "self_test_coverage": 2},
        "depends on main": {"model": "terminal", "relay": "main"},
        "pair": {"model": "vote", "k": 1, "members": ["mian"]},
        "kind": {"model": "selftest"},
        "bare": {"model": "vote", "k": 1},
        "file": {"model": "fault-tree", "path": "none.xml"},
    }
    with pytest.raises(InputError) as raised:
        build_models(specs, tmp_path)
    assert len(raised.value.problems) == 6
    for text in (
        "relay model 'main': unknown key 'mtbf_year'. Did you mean 'mtbf_years'?",
        "relay model 'main': bad self_test_coverage",
        "relay model 'pair': no relay model is named 'mian'. Did you mean 'main'?",
        "relay model 'kind': unknown model 'selftest'. Did you mean 'self-test'?",
        "relay model 'bare': members is missing",
        f"relay model 'file', {tmp_path / 'none.xml'}: there is no such file",
    ):
        assert text in str(raised.value)


def test_a_name_is_found_however_its_accents_are_stored(tmp_path):
    specs = {"Su\u0308d": {"model": "self-test"}, "bay": {"model": "terminal", "relay": "S\u00fcd"}}
    assert build_models(specs, tmp_path)["bay"].relay == relays.SelfTestRelay()


def test_a_cycle_is_spelled_out(tmp_path):
    specs = {"a": {"model": "terminal", "relay": "b"}, "b": {"model": "vote", "k": 1, "members": ["a"]}}
    with pytest.raises(InputError, match="cycle: 'a' → 'b' → 'a'"):
        build_models(specs, tmp_path)


def test_importing_the_models_loads_no_heavy_library():
    code = "import sys, protrel.relays.specs; print({'dd', 'numpy', 'pandas', 'scipy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
def test_a_log_is_a_member_of_a_vote(tmp_path):
    (tmp_path / "log.csv").write_text("date,line,event\n2024-03-01,A,failure to trip\n")
    study = """
    old = { model = "log", path = "log.csv", first_day = 2024-01-01, last_day = 2024-12-31, operations = 50 }
    new = { model = "protection", missed_trip_prob = 0.01, backup_missed_prob = 0.2 }
    pair = { model = "vote", k = 1, members = ["old", "new"] }
    """
    pair = build_models(tomllib.loads(study), tmp_path)["pair"].protection(1)
    assert pair.missed_trip_prob == pytest.approx(1.5 / 101 * 0.01)
    assert pair.backup_missed_prob == 0.2
