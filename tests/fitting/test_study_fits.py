"""Histories, records and the choice of terminals, as a study file gives them."""

import pytest

import protrel
from protrel import InputError, StudyWarning
from protrel.files.study_file import read_study

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

PERIOD = "first_day = 2021-01-01\nlast_day = 2024-12-31\n"
FILES = {
    "history.csv": "Asset,start,duration_h\nLine 2,2021-03-01 08:00,10\nLine 9,2023-05-01 08:00,24\n",
    "record.csv": "date,line,category\n2023-05-01,Line 9,Failure to Trip\n",
    "data.csv": "element_type,name,repair_time_h\nline,Line 2,99\n",
}
HISTORY = f'[[fit]]\noutages = "history.csv"\ncolumns = {{ Asset = "name" }}\n{PERIOD}'


@pytest.fixture
def study(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def read(text):
        (tmp_path / "study.toml").write_text(f'network = "rbts"\n{text}')
        return read_study(tmp_path / "study.toml")

    return read


def test_a_history_is_fitted_before_the_models_that_depend_on_it(study, tmp_path):
    relay = '[relays.new]\nmodel = "self-test"\n[[fit]]\nrelay = "new"\n'
    with pytest.warns(StudyWarning, match="replaces 1 figure.*repair_time_h of line 2"):
        net = study(f'data = "data.csv"\n{relay}{HISTORY}').net
    expected = protrel.networks.rbts()
    protrel.fit_outages(expected, tmp_path / "history.csv", "2021-01-01", "2024-12-31", {"Asset": "name"})
    protrel.set_protection(expected, protrel.relays.SelfTestRelay())
    assert net.line.equals(expected.line)


def test_beside_a_log_a_history_only_gives_its_faults(study):
    net = study(f'{HISTORY}log = "record.csv"').net
    assert net.line.missed_trip_prob_to[1] == pytest.approx(1.5 / 5)  # two faults with two ends each
    assert net.line.failure_rate_per_year[1] == 1.5
    net = study(f'[[fit]]\nlog = "record.csv"\noperations = 1\n{PERIOD}').net
    assert net.line.missed_trip_prob_to[1] == pytest.approx(1.5 / 3)
    with pytest.raises(InputError, match="operations does not go with outages"):
        study(f"{HISTORY}operations = 5")


def test_terminals_by_station_voltage_and_column(study):
    choice = 'relay = "new"\nstation = "Bus 6"\nvn_kv = 230\nwhere = { name = ["Line 8", "Line 9"] }\n'
    relay = '[relays.new]\nmodel = "protection"\nmissed_trip_prob = 0.5\n'
    net = study(f"{relay}[[fit]]\n{choice}").net
    assert net.line.filter(like="missed_trip").stack().dropna().to_dict() == {(9, "missed_trip_prob_to"): 0.5}
    upgraded = study(f'{relay}[[upgrades]]\nname = "one end"\n{choice}')
    saved = protrel.compare(upgraded.net, upgraded.upgrades).loc["one end", "ens_mwh_per_year"]
    assert saved == pytest.approx(protrel.run(net).system["ens_mwh_per_year"])
