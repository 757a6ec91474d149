import copy
import shutil

import pandas as pd
import pytest
from pandapower.toolbox import nets_equal

import protrel
from protrel import InputError, StudyWarning
from protrel.bundled import bundled_folder
from protrel.files.study_file import read_study
from tests.planning.fitted import energy

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

BRANCHES = """\
branch,name,kind,from_bus,to_bus,x_pu,rating_mva,failure_rate_per_year,repair_time_h,in_service,normally_open
1,Old,line,1,2,0.1,50,1,10,yes,no
2,Spare,line,1,2,0.1,50,1,10,no,no
3,Standby,line,1,2,0.1,50,3,10,yes,yes
"""
STUDY = """network = "now"
data = "slow.csv"
title = "Mühle"
author = "Planning"
currency = "EUR"
objective = "cost"
discount_rate = 0.05
life_years = 20

[relays.poor]
model = "protection"
missed_trip_prob = 0.2

[[fit]]
relay = "poor"
station = "Source"
vn_kv = 110

[[projects]]
name = "Replace"
cost = 5
switch_in = "Spare"
switch_out = [{ element_type = "line", element_index = 1 }]
data = "fast.csv"

[[projects]]
name = "Close"
switch_in = ["line 3"]

[[projects]]
name = "Other"
network = "later"

[[options]]
name = "cheap"
relay = "poor"
where = { name = "Old" }
side = "to"

[uncertainty]
samples = 30
missed_trip_prob = 3
line.repair_time_h = 2
"""


@pytest.fixture
def study_with(tmp_path):
    (tmp_path / "now").mkdir()
    (tmp_path / "now/bus.csv").write_text("bus,name,vn_kv,p_mw\n1,Source,110,0\n2,Mill,110,10\n")
    (tmp_path / "now/gen.csv").write_text("gen,bus,max_p_mw,slack\n1,1,100,yes\n")
    (tmp_path / "now/branch.csv").write_text(BRANCHES)
    shutil.copytree(tmp_path / "now", tmp_path / "later")
    (tmp_path / "later/branch.csv").write_text(BRANCHES.replace("10,no,no", "10,yes,no"))
    (tmp_path / "slow.csv").write_text("element_type,name,repair_time_h\nline,Old,30\n")
    (tmp_path / "fast.csv").write_text("element_type,name,repair_time_h\nline,Spare,4\n")

    def read(old="", new=""):
        assert old in STUDY
        (tmp_path / "study.toml").write_text(STUDY.replace(old, new, 1), "utf-8")
        return read_study(tmp_path / "study.toml")

    return read


def test_each_kind_of_project_equals_the_net_changed_by_hand(study_with):
    study = study_with()
    before = copy.deepcopy(study.net)
    replaced, closed, other = (copy.deepcopy(study.net) for _ in range(3))
    replaced.line.loc[[1, 2], "in_service"] = False, True
    replaced.line.loc[2, "repair_time_h"] = 4.0
    closed.switch["closed"] = True
    other.line.loc[2, "in_service"] = True  # so the study's data and relays hold on it too
    found = protrel.compare(study.net, study.alternatives, **study.settings)
    expected = [energy(net) for net in (before, replaced, closed, other)]
    assert found.ens_mwh_per_year.tolist() == pytest.approx(expected)
    assert len(set(found.ens_mwh_per_year.round(3))) == 4 and nets_equal(study.net, before)


def test_the_other_keys_are_read(study_with):
    study = study_with()
    assert (study.title, study.author, study.settings) == ("Mühle", "Planning", {"currency": "EUR"})
    assert (study.objective, study.discount_rate, study.life_years) == ("cost", 0.05, 20)
    assert (study.error_factors, study.samples) == ({"missed_trip_prob": 3, "line.repair_time_h": 2}, 30)
    assert (
        study.net.line.missed_trip_prob_from.tolist() == [0.2] * 3
        and "missed_trip_prob_to" not in study.net.line
    )
    assert [one.label for one in study.candidates()[3:]] == ["cheap on Old at Mill"]


def test_an_upgrade_and_a_project_can_have_their_own_lives(study_with):
    upgrade = '[[upgrades]]\nname = "Relays"\nrelay = "poor"\nlife_years = 15\n'
    study = study_with("[[options]]", f"life_years = 60\n{upgrade}[[options]]")
    lives = {one.name: one.life_years for one in (*study.upgrades, *study.projects)}
    assert (lives, study.life_years) == ({"Relays": 15, "Replace": None, "Close": None, "Other": 60}, 20)


def test_switching_in_vain_is_named(study_with):
    with pytest.warns(StudyWarning, match=r"number 1: line 1 .'Old'.* is in service already"):
        study_with('"Spare"\nswitch_out = [{ element_type = "line", element_index = 1 }]', '"Old"')


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Spare"', '"Spair"', r"\[\[projects\]\] number 1.*Did you mean 'Spare'"),
        ('"Spare"', "2", r"switch_in has the wrong kind of value.*element_type"),
        ('"Spare"', '"Old"', "switched both in and out"),
        ("element_index = 1 }", "element_index = 7 }", "names no line"),
        ('switch_in = ["line 3"]', "", "changes nothing"),
        ("switch_out", "swich_out", "Did you mean 'switch_out'"),
        ("fast.csv", "lost.csv", r"number 1.*lost.csv"),
        ('"later"', '"nowhere/"', r"number 3.*nowhere"),
        ('"Close"', '"Other"', "two upgrades, projects or alternatives are named 'Other'"),
        ("missed_trip_prob = 3", "mised_trip_prob = 3", r"\[uncertainty\].*Did you mean 'missed_trip_prob'"),
        ("life_years = 20", "", "go together"),
        ("cost = 5", "life_years = 0", r"\[\[projects\]\] number 1.*life_years.*greater than 0"),
        ('side = "to"', "life_years = 20", r"an option has no life_years.*\[\[upgrades\]\]"),
        ('"Source"', '"Sauce"', r"\[\[fit\]\] number 1.*Did you mean 'Source'"),
    ],
)
def test_mistakes_are_named(study_with, old, new, message):
    with pytest.raises(InputError, match=message):
        study_with(old, new)


def test_the_worked_studys_other_network_is_the_rts79_with_one_line_more():
    other = protrel.load_network(bundled_folder("cases") / "rts79-third-feed")
    rts = protrel.networks.rts79()
    other.line = other.line.drop(39)
    for table in "bus", "line", "trafo", "gen", "load":
        pd.testing.assert_frame_equal(other[table], rts[table], check_dtype=False)
