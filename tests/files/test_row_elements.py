import copy
import io
import warnings

import pandapower as pp
import pandas as pd
import pytest

import protrel
from protrel import InputError, Protection, StudyWarning, load_network, read_data
from protrel.cli.main import main
from protrel.files.study_file import read_study
from protrel.files.template import template_frame
from protrel.grid.load_profile import load_factors

pytestmark = pytest.mark.filterwarnings("error::protrel.StudyWarning")

# Branches 1, 4 and 5 become lines 0 to 2, branch 2 trafo 0 and branch 3 impedance 0.
CASE = """mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1 1; 2 2 30 0 0 0 1 1 0 230 1 1 1;
           3 1 9 0 0 0 1 1 0 230 1 1 1; 7 1 45 0 0 0 1 1 0 115 1 1 1];
mpc.gen = [1 40 0 30 -30 1 100 1 80 0; 2 20 0 30 -30 1 100 1 25 0; 2 15 0 30 -30 1 100 1 35 0];
mpc.branch = [1 2 0 0.1 0 60 0 0 0 0 1; 2 7 0 0.2 0 40 0 0 1.04 0 1; 2 7 0 0.2 0 40 0 0 0 0 1;
              2 3 0 0.1 0 60 0 0 0 0 1; 2 1 0 0.3 0 60 0 0 0 0 1];
"""
HEADER = "element_type,element_index,name,from_bus,to_bus,circuit,bus,repair_time_h\n"
RELAY = '[relays.r]\nmodel = "protection"\nmissed_trip_prob = 0.03\n'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("case")
    (folder / "case.m").write_text(CASE)
    return folder


@pytest.fixture(scope="module")
def case(folder):
    return load_network(folder / "case.m")


@pytest.fixture
def net(case):
    return copy.deepcopy(case)


def read(net, text):
    read_data(net, pd.read_csv(io.StringIO(text), dtype=str))


def filled(net, column="repair_time_h"):
    kinds = ("line", "trafo", "impedance", "bus", "gen", "sgen", "ext_grid")
    return [name for kind in kinds if column in net[kind] for name in net[kind].dropna(subset=column).name]


@pytest.mark.parametrize(
    ("row", "name"),
    [
        ("line,,,2,3,,", "Branch 4"),
        ("branch,,,bus 3,Bus 2,1,", "Branch 4"),
        ("line,1,Branch 4,2,3,,", "Branch 4"),
        ("line,,,1,2,2,", "Branch 5"),
        ("branch,,,2,7,1,", "Branch 2"),
        ("branch,,,2,7,2,", "Branch 3"),
        ("trafo,,,7,2,,", "Branch 2"),
        ("branch,,Branch 3,,,,", "Branch 3"),
        ("gen,,Gen 1,,,,", "Gen 1"),
        ("unit,,Gen 3,,,,", "Gen 3"),
        ("gen,,,,,,1", "Gen 1"),
        ("bus,,,,,,7", "Bus 7"),
    ],
)
def test_a_row_finds_its_element(net, row, name):
    read(net, f"{HEADER}{row},8")
    assert filled(net) == [name]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("line,2,,2,3,,", r"line 2 \('Branch 5', Bus 2 to Bus 1\) is not between 2 and 3.*'Branch 4'"),
        ("line,,Branch 1,1,2,2,", "no such circuit"),
        ("line,,,1,2,0,", "no such circuit"),
        ("line,,,1,2,,", "several between 1 and 2.*Give the circuit"),
        ("line,,,2,7,,", "no line between 2 and 7. There the net has trafo 0"),
        ("line,,,0,1,,", "no bus of this name or number"),
        ("line,,,2,,,", "a line is found by from_bus and to_bus"),
        ("line,1,,,,2,", "a circuit needs from_bus"),
        ("branch,2,,,,,", "does not tell which branch"),
        ("line,,Branch 3,,,,", "the name of an impedance"),
        ("line,,2-3,,,,", "names are like 'Branch 1'"),
        ("gen,,,,,,2", "several at 2"),
        ("bus,2,,,,,2", r"bus 2 \('Bus 3'\) is not at 2"),
    ],
)
def test_a_doubtful_row_is_refused(net, row, message):
    with pytest.raises(InputError, match=message):
        read(net, f"{HEADER}{row},8")


def test_the_numbers_of_a_case_outlast_other_names_json_and_new_buses(net):
    net.bus["name"] = list("ABCD")
    net = pp.from_json_string(pp.to_json(net))
    pp.create_bus(net, 20)
    read(net, "From,To,Ckt,Repair time (h)\n2,3,1,8")
    assert filled(net) == ["Branch 4"]


def test_a_number_that_may_be_a_name_or_an_index(net):
    del net.bus["bus_number"]
    with pytest.raises(InputError, match=r"names this is line 0 .* indices line 1"):
        read(net, f"{HEADER}line,,,1,2,1,,8")
    with pytest.warns(StudyWarning, match=r"only as pandapower's indices.* 1 is bus 1"):
        read(net, f"{HEADER}line,,,0,1,1,,8")
    read(net, f"{HEADER}line,,,1,2,2,,8\ntrafo,,,2,7,,,8")
    assert filled(net) == ["Branch 1", "Branch 5", "Branch 2"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from_bus,to_bus,missed_trip_prob_to\n3,2,0.1", "the other way round"),
        ("from_bus,to_bus,circuit,repair_time_h\n2,3,1,8", "share a `parallel` row"),
        ("element_type,name,customers\ngen,Gen 1,5", "an ext_grid has no such value"),
        ("a,b\n1,2", "protrel template"),
        ("from_bus,to_bus,length_km,failure_rate_per_km_year\n2,3,40,0.02", "1 km long.*rate_per_year"),
    ],
)
def test_a_doubtful_table_is_refused(net, text, message):
    net.line.loc[1, "parallel"] = 2
    with pytest.raises(InputError, match=message):
        read(net, text)


def test_a_length_that_agrees_is_accepted(net):
    net.line["length_km"] = 40.1
    read(net, "from_bus,to_bus,length_km,failure_rate_per_km_year\n2,3,40,0.02")
    assert (net.line.length_km[1], net.line.failure_rate_per_km_year[1]) == (40.1, 0.02)


def test_indices_alone_get_one_warning(net):
    with pytest.warns(StudyWarning, match=r"1 is line 1 \('Branch 4'") as caught:
        read(net, "element_type,element_index,repair_time_h\nline,1,8\nbus,2,8")
    assert len(caught) == 1
    assert filled(net) == ["Branch 4", "Bus 3"]


def test_indices_in_a_log_and_a_profile_get_a_warning(net):
    log = pd.DataFrame({"date": ["2024-03-01"], "line": [1], "event": ["fault"]})
    too_short = pytest.warns(StudyWarning, match="too short")
    with too_short, pytest.warns(StudyWarning, match=r"1 is line 1 \('Branch 4'"):
        protrel.fit_log(net, log, "2024-01-01", "2024-12-31")
    with pytest.warns(StudyWarning, match=r"0 is load 0 \('Bus 2'"):
        load_factors(pd.DataFrame([[1, 1, 1]]), net)


def test_a_template_without_its_marks_gets_a_warning(net):
    read_data(net, template_frame(net))
    with pytest.warns(StudyWarning, match="equal protrel's defaults"):
        read_data(net, template_frame(net).drop(columns="defaults"))


def test_protection_is_set_by_name(net):
    protrel.set_protection(net, Protection(0.1), element_index=["branch 4", "Branch 3"])
    protrel.set_protection(net, Protection(0.1), "line", ["Branch 5", 1])
    assert filled(net, "missed_trip_prob") == ["Branch 4", "Branch 5", "Branch 3"]
    net.line.loc[0, "name"] = "Branch 3"
    for arguments, message in (
        (("line", "Branch 2"), "the name of a trafo"),
        (("branch", "Branch 2", "to"), "has no side 'to'. Use hv or lv"),
        ((None, "Branch 3"), "2 branches have this name"),
        (("line", "1"), "no line of this name"),
    ):
        with pytest.raises(InputError, match=message):
            protrel.set_protection(net, Protection(0.1), *arguments)


def test_an_upgrade_by_name_is_the_upgrade_by_index(net):
    upgrades = [
        protrel.Upgrade("name", Protection(0), element_index="Branch 4"),
        protrel.Upgrade("index", Protection(0), "line", 1),
    ]
    with warnings.catch_warnings(action="ignore"):
        saved = protrel.compare(net, upgrades).ens_saved_mwh_per_year
    assert saved["name"] == saved["index"] > 0


@pytest.fixture
def study(folder):
    def study(text):
        (folder / "data.csv").write_text("element_type,name,missed_trip_prob\nline,Branch 4,2%")
        (folder / "study.toml").write_text(f'network = "case.m"\ndata = "data.csv"\n{RELAY}{text}')
        return read_study(folder / "study.toml")

    return study


def test_a_study_file_takes_names(study):
    net = study('[[fit]]\nrelay = "r"\nelement_index = "Branch 5"').net
    assert net.line.missed_trip_prob.dropna().to_dict() == {1: 0.02, 2: 0.03}
    with pytest.raises(InputError, match=r"element_index has the wrong kind.*\. Give a whole number"):
        study('[[fit]]\nrelay = "r"\nelement_index = 1.5')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[fit]]\nside = "to"', r"number 1 replaces 1 figure.* to end of line 1 .* now 0.03, not 0.02"),
        ('[[fit]]\nelement_type = "line"\nelement_index = 2', r"2 is line 2 \('Branch 5'"),
        ('[[upgrades]]\nname = "Branch 5"', "applies to every branch"),
    ],
)
def test_a_study_file_warns(study, text, message):
    with pytest.warns(StudyWarning, match=message):
        study(f'{text}\nrelay = "r"')


def test_a_log_on_the_command_line_lists_its_own_branches_by_name(folder, capsys):
    (folder / "log.csv").write_text("date,line,event\n2024-03-01,Branch 4,fault")
    with pytest.raises(SystemExit, match="0"):
        main(["relay", "log", str(folder / "log.csv"), "--network", str(folder / "case.m")])
    estimates = capsys.readouterr().out.partition("Estimates")[2]
    assert estimates.count("Branch 4") == estimates.count("Branch") == 2
    assert "4 more terminals" in estimates


def test_a_profile_among_plain_tables_is_named_as_the_obstacle(samples):
    (samples / "load.csv").rename(samples / "network/load.csv")
    with pytest.raises(InputError, match=r"file named load looks like part of the network.*rename or move"):
        load_network(samples / "network")


def test_a_files_own_circuit_identifiers_win_over_counting(net):
    net.line["circuit"] = ["BL", "1", "1"]
    net.gen["circuit"] = "A"
    net.sgen["circuit"] = "2"
    read(net, "From bus number,To bus number,Ckt,Repair time (h)\n1,2,'1 ',8")
    read(net, "element_type,bus,circuit,repair_time_h\nunit,2,a,8")
    assert filled(net) == ["Branch 5", "Gen 2"]
    with pytest.raises(InputError, match=r"no such circuit.* 'BL', '1'"):
        read(net, f"{HEADER}line,,,1,2,2,,8")


def test_the_nodes_of_one_bus_share_its_number(net):
    node = pp.create_bus(net, 230, bus_number=3)
    net.line.loc[1, "to_bus"] = node
    read(net, "from_bus,to_bus,missed_trip_prob_to\n2,3,0.1")
    assert filled(net, "missed_trip_prob_to") == ["Branch 4"]
