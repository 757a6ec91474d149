import pandapower as pp
import pandas as pd
import pytest
from pandapower.toolbox import nets_equal

from protrel import InputError, StudyWarning, load_network


def test_version_1_is_read_with_its_meaning(samples):
    net = load_network(samples / "network")
    assert net.bus["name"].to_dict() == {1: "Kraftwerk Süd", 2: "Mühle", 5: "Town"}
    assert net.bus.failure_rate_per_year.dropna().to_dict() == {2: 0.01}
    loads = net.load[["bus", "p_mw", "customers", "interruption_cost_per_mwh"]]
    assert loads.to_numpy().tolist() == [[2, 40.5, 12500, 4000], [5, 25, 8000, 9000]]
    assert net.shunt.q_mvar.tolist() == [-10]
    west = net.line.loc[1]
    assert west.x_ohm_per_km * 50 == pytest.approx(0.1 * 220**2 / 100)
    assert west.max_i_ka * 220 * 3**0.5 == pytest.approx(120)
    assert (west.parallel, west.failure_rate_per_year, west.failure_rate_per_km_year) == (2, 0.3, 0.002)
    assert net.line.in_service.tolist() == [True, False]
    assert net.gen.loc[1, ["failure_rate_per_year", "repair_time_h"]].tolist() == [8760 / 2190, 50]
    # The transformer is listed from its low-voltage end.
    assert net.trafo.loc[7, ["hv_bus", "sn_mva", "missed_trip_prob_lv"]].tolist() == [2, 63, 0.01]
    pp.rundcpp(net, trafo_model="pi")
    angle = (net.res_bus.va_degree[2] - net.res_bus.va_degree[5]) * 3.141592653589793 / 180
    assert angle == pytest.approx(0.25 * 0.12 * 1.05)


def test_a_workbook_gives_the_net_of_the_folder(samples):
    with pd.ExcelWriter(samples / "network.xlsx") as book:
        for name, title in (("bus", "Buses"), ("branch", "Branches"), ("gen", "Generators")):
            table = pd.read_csv(samples / "network" / f"{name}.csv")
            table.to_excel(book, sheet_name=title, index=False, startrow=2)
    assert nets_equal(load_network(samples / "network.xlsx"), load_network(samples / "network"))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("bus", "5,Town", "2,Town", "row 4, column bus: an earlier row has this number"),
        ("bus", "Town,110", "Town,0", "row 4, column vn_kv: out of range"),
        ("bus", "p_mw", "p_mww", "Did you mean 'p_mw'"),
        ("branch", "West,1,2", "West,1,3", "row 2, column to_bus: there is no such bus"),
        ("branch", "West,1,2", "West,1,1", "both ends are at one bus"),
        ("branch", "transformer", "line", "a line cannot join two voltages"),
        ("branch", "line,50", "line,", "this rate needs a length above 0"),
        ("branch", "500,0.01", "500,2", "column missed_trip_prob_from: out of range"),
        ("gen", "A,1,60", "A,1,", "row 2, column max_p_mw: the cell is empty"),
        ("gen", "mttr_h", "failure_rate_per_year", "this disagrees with failure_rate_per_year"),
    ],
)
def test_mistakes_are_named(edit, name, old, new, message):
    with pytest.raises(InputError, match=message) as caught:
        load_network(edit(f"network/{name}.csv", old, new).parent)
    assert f"{name}.csv" in str(caught.value)


def test_a_missing_table_and_one_that_would_be_passed_over(samples):
    (samples / "network/gen.csv").rename(samples / "network/loads.csv")
    with pytest.raises(InputError, match=r"no file of gen data(.|\n)*file named loads looks like"):
        load_network(samples / "network")


def test_a_guessed_length_is_told(edit):
    with pytest.warns(StudyWarning, match="taken as 1 km long"):
        load_network(edit("network/branch.csv", "cable,20", "cable,").parent)


def test_a_length_of_0_is_not_called_missing(edit):
    with pytest.warns(StudyWarning, match="length_km is empty or 0"):
        load_network(edit("network/branch.csv", "cable,20", "cable,0").parent)


def _with_columns(folder, name, **columns):
    table = pd.read_csv(folder / f"{name}.csv").assign(**columns)
    table.to_csv(folder / f"{name}.csv", index=False)
    return folder


def test_a_normally_open_branch_gets_an_open_switch_and_a_group_stays_text(samples):
    columns = {"normally_open": ["no", "yes", "yes"], "can_close": [None, None, False]}
    net = load_network(
        _with_columns(samples / "network", "branch", common_mode_group=[7, 7, None], **columns)
    )
    assert net.switch[["bus", "element", "et", "closed"]].to_numpy().tolist() == [
        [net.line.to_bus[2], 2, "l", False],
        [2, 7, "t", False],
    ]
    assert net.switch.can_close.tolist() == [pd.NA, False]
    assert net.line.common_mode_group.tolist() == ["7", "7"]


@pytest.mark.parametrize(
    "text",
    [
        "name,bus,to_bus,branch,kind,normally_open,stuck_prob\nA,1,2,,disconnector,yes,\nB,2,,1,,,1%\nC,5,,7,LBS,no,",
        "Name,From,To,Branch,Type,Status,stuck_prob\nA,1,2,,DS,N/O,\nB,2,,1,CB,Closed,0.01\nC,5,,7,LBS,,",
        "name,bus,element,et,type,closed,stuck_prob\nA,1,2,b,DS,false,\nB,2,1,l,CB,true,0.01\nC,5,7,t,LBS,,",
    ],
)
def test_a_table_of_switches(samples, text):
    (samples / "network/switches.csv").write_text(text)
    switch = load_network(samples / "network").switch
    assert switch[["name", "bus", "element", "et", "type", "closed"]].to_numpy().tolist() == [
        ["A", 1, 2, "b", "DS", False],
        ["B", 2, 1, "l", "CB", True],
        ["C", 5, 7, "t", "LBS", True],
    ]
    assert switch.stuck_prob.dropna().to_dict() == {2: 0.01}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1,,,CB", "not clear what the switch joins"),
        ("1,2,1,CB", "not clear what the switch joins"),
        ("1,3,,CB", "column to_bus: there is no such bus"),
        ("1,1,,CB", "both ends are at one bus"),
        ("1,5,,CB", "cannot join two voltages"),
        ("1,,3,CB", "column branch: there is no such branch"),
        ("5,,1,CB", "the branch does not end at this bus"),
        ("1,2,,lever", "unknown kind"),
    ],
)
def test_a_bad_switch_is_named(samples, row, message):
    (samples / "network/switch.csv").write_text(f"bus,to_bus,branch,kind\n{row}\n")
    with pytest.raises(InputError, match=f"switch.csv, row 2.*{message}") as caught:
        load_network(samples / "network")
    assert len(caught.value.problems) == 1


def test_a_state_that_is_unclear_or_contradicted_is_refused(samples):
    (samples / "network/switch.csv").write_text("bus,to_bus,status,closed\n1,2,0,\n1,2,open,yes\n")
    with pytest.raises(InputError, match=r"(?s)row 2.*open, closed.*row 3.*disagrees with closed"):
        load_network(samples / "network")


@pytest.mark.filterwarnings("ignore:.*unknown columns")
def test_open_switches_are_not_passed_over(samples):
    (samples / "network/breakers.csv").write_text("bus,to_bus,Stellung\n1,2,N.O.\n")
    with pytest.warns(StudyWarning, match="named breakers was not read"):
        load_network(samples / "network")
    switches = (samples / "network/breakers.csv").rename(samples / "network/switch.csv")
    with pytest.raises(InputError, match=r"column Stellung: unknown column\. Did you mean 'state'"):
        load_network(samples / "network")
    switches.write_text("bus,to_bus,state\n1,2,N.O.\n")
    assert load_network(samples / "network").switch.closed.tolist() == [False]


def test_buses_and_branches_by_name_and_figures_in_other_units(tmp_path):
    (tmp_path / "bus.csv").write_text("Bus,Voltage (kV),Load (kW)\nNorth,110,\nMill,110,2500\n")
    (tmp_path / "gen.csv").write_text("Bus,Capacity (MW),FOR %,MTTR (days)\nnorth,50,4,2\n")
    (tmp_path / "switch.csv").write_text("Bus,Branch,Type\nMill,West,Disconnector\n")
    branch = "Name,From,To,Length (mi),Faults (per 100 mile-year)\nWest,North,{},10,3\n"
    (tmp_path / "branch.csv").write_text(branch.format("Mill"))
    with pytest.warns(StudyWarning, match="units were converted"):
        net = load_network(tmp_path)
    assert net.load[["name", "bus", "p_mw"]].to_numpy().tolist() == [["Mill", 2, 2.5]]
    assert net.gen.loc[1, ["bus", "forced_outage_rate", "repair_time_h"]].tolist() == [1, 0.04, 48]
    assert net.line.length_km[1] * net.line.failure_rate_per_km_year[1] == pytest.approx(0.3)
    assert net.switch[["bus", "element", "type"]].to_numpy().tolist() == [[2, 1, "DS"]]
    (tmp_path / "branch.csv").write_text(branch.format("Mil"))
    with pytest.warns(StudyWarning), pytest.raises(InputError, match="Did you mean 'Mill'") as caught:
        load_network(tmp_path)
    assert [problem.value for problem in caught.value.problems if "branch.csv" in problem.table] == ["Mil"]


def test_foreign_headers_are_listed_beside_those_needed(samples):
    (samples / "network/bus.csv").write_text("Knoten,kV,Last\n1,110,0\n2,110,30\n")
    with pytest.raises(
        InputError, match=r"found are 'Knoten', 'kV', 'Last'. The table needs bus or name, vn_kv and p_mw"
    ):
        load_network(samples / "network")


def test_a_long_branch_that_a_mistyped_voltage_makes_a_transformer_is_told(tmp_path):
    (tmp_path / "bus.csv").write_text("bus,vn_kv,p_mw\n1,110,0\n2,11,5\n")
    (tmp_path / "gen.csv").write_text("gen,bus,max_p_mw\n1,1,20\n")
    (tmp_path / "branch.csv").write_text("branch,from_bus,to_bus,length_km\n7,1,2,25\n")
    with pytest.warns(StudyWarning, match="branch 7 is taken as a transformer from 110 to 11 kV.* 25 km"):
        load_network(tmp_path)


def test_figures_that_would_be_dropped_are_named(tmp_path):
    tables = {
        "bus": "bus,name,vn_kv,p_mw,customers\n1,A,110,0,0\n2,B,110,20,900\n3,Empty,110,,500\n4,,110,0,7",
        "branch": "name,from_bus,to_bus,length_km,can_close\nWest,1,2,10,no\nTie,1,2,10,no",
        "switch": "bus,branch,state\n2,1,closed\n2,2,open",
        "gen": "bus,max_p_mw\n1,50",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    with pytest.warns(StudyWarning) as caught:
        assert load_network(tmp_path).load.customers.sum() == 900
    loads, ties = (str(warning.message) for warning in caught)
    assert "no load at 'Empty', bus 4, so nothing is counted for customers there" in loads
    assert "can_close is not used for 'Tie'." in ties
