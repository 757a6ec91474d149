"""Networks and data in the words that utilities use, and remedies followed to the letter."""

import io
import warnings

import pandas as pd
import pytest
from pandapower.toolbox import nets_equal

from protrel import InputError, StudyWarning, load_network, read_data
from protrel.cli.options import read_source
from protrel.files.study_file import read_study

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

PROPER = {
    "bus": "bus,name,vn_kv,p_mw,x,y,interruption_cost_per_mwh\n"
    "1,Oak,132,,-2.5,51,\n2,Elm,132,30,-2,52,17000\n3,Ash,132,8,-1,53,9000",
    "branch": "name,from_bus,to_bus,length_km,kind,normally_open,common_mode_group\n"
    "A,1,2,20,line,no,Hill\nB,1,2,20,line,no,Hill\nC,2,3,5,cable,no,\nD,1,3,8,line,yes,",
    "gen": "bus,max_p_mw\n1,90",
}


@pytest.fixture
def folder(tmp_path):
    def folder(**tables):
        path = tmp_path / str(len(list(tmp_path.iterdir()))) / "net"
        path.mkdir(parents=True)
        for title, text in tables.items():
            (path / f"{title}.csv").write_text(text, "utf-8")
        return path

    return folder


@pytest.fixture
def edited(folder):
    def edited(title, *texts):
        text = PROPER[title]
        for old, new in zip(texts[::2], texts[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        return folder(**PROPER | {title: text})

    return edited


@pytest.fixture
def net(folder):
    return load_network(folder(**PROPER))


def read(net, text, **options):
    read_data(net, pd.read_csv(io.StringIO(text), dtype=str), **options)


def filled(net, column):
    return net.line.set_index("name")[column].dropna().to_dict()


@pytest.mark.parametrize(
    "tables",
    [
        {
            "Stations": "Name,Voltage (kV),Peak load (MW),Longitude,Latitude,VoLL (£/kWh)\n"
            "Oak,132,,-2.5,51,\nElm,132,30,-2,52,17\nAsh,132,8,-1,53,9",
            "Lines": "Name,From,To,Length (km),Type,Normally open,Common mode group\n"
            "A,Oak,Elm,20,OHL,,Hill\nB,Oak,Elm,20,OHL,,Hill\nC,Elm,Ash,5,Cable,,\nD,Oak,Ash,8,OHL,Y,",
            "Infeeds": "Station,Capacity (MW)\nOak,90",
        },
        {
            "Nodes": "Code,Substation,Base kV,Max demand (kW),Long,Lat,Value of lost load ($/MWh)\n"
            "OK1,Oak,132,,-2.5,51,\nEL1,Elm,132,30000,-2,52,17000\n7,Ash,132,8000,-1,53,9000",
            "Circuits": "Circuit name,From node,To node,Route length (m),Construction,Status,"
            "Common mode group\n"
            "A,OK1,EL1,20000,O/H,Closed,Hill\nB,Oak,Elm,20000,O/H,,Hill\nC,EL1,7,5000,U/G,Closed,\n"
            "D,OK1,7,8000,O/H,Normally open,",
            "Sources": "Node ID,Pmax (MW)\nOK1,90",
        },
    ],
)
def test_everyday_words_give_the_net_of_the_proper_ones(folder, net, tables):
    assert nets_equal(load_network(folder(**tables)), net)


def test_an_everyday_word_gives_way_to_the_proper_one(folder):
    path = folder(
        bus="bus,ID,vn_kv,p_mw,Peak load (MW),Latitude\n1,7,110,0,0,51°24N\n2,7,110,5,9,",
        branch="from_bus,to_bus,length_km,type,state\n1,2,3,ACSR 240,Ohio",
        gen="bus,Station,max_p_mw\n1,Big Rock,9",
        stations="Name,Owner\nBig Rock,us",
    )
    with pytest.warns(StudyWarning, match="not read: type, state"):
        net = load_network(path)
    assert net.load.p_mw.to_dict() == {2: 5}


def test_a_number_is_not_taken_for_a_row_of_buses_without_numbers(edited):
    with pytest.raises(InputError, match=r"no bus has this name or number.*a column bus with its numbers"):
        load_network(edited("bus", "bus,", "Kennung,"))


@pytest.mark.parametrize(
    ("title", "column", "header"),
    [
        ("bus", "p_mw", "Last (MW)"),
        ("bus", "vn_kv", "Un (kV)"),
        ("branch", "kind", "Art"),
        ("branch", "length_km", "Länge (km)"),
        ("branch", "normally_open", "Open point"),
        ("branch", "common_mode_group", "Tower route"),
        ("gen", "max_p_mw", "Leistung (MW)"),
    ],
)
def test_an_unread_column_is_asked_about_and_columns_maps_it(edited, net, title, column, header):
    path = edited(title, column, header)
    with warnings.catch_warnings(), pytest.raises((InputError, StudyWarning)) as caught:
        warnings.simplefilter("error", StudyWarning)
        load_network(path)
    assert all(text in str(caught.value) for text in (header, repr(column), "`columns`"))
    assert "\n" not in str(caught.value)
    assert nets_equal(load_network(path, {header: column}), net)


def test_commands_and_study_files_pass_their_columns_to_the_network(edited, net):
    path = edited("bus", "p_mw", "Last")
    # The second entry is for a data table, and the bus table has that header too.
    assert nets_equal(read_source(str(path), None, columns=["Last=p_mw", "name=element_type"]).net, net)
    (path.parent / "study.toml").write_text('network = "net"\n[columns]\nLast = "p_mw"')
    assert nets_equal(read_study(path.parent / "study.toml").net, net)


def test_columns_for_one_table_and_columns_that_fit_nothing(folder, net):
    path = folder(
        **PROPER | {"bus": PROPER["bus"].replace("bus,", "Ref,"), "gen": "Ref,bus,max_p_mw\n3,1,90"}
    )
    with pytest.raises(InputError, match=r"gen.csv.*appears twice.*'bus.Number'"):
        load_network(path, {"Ref": "bus"})
    with pytest.warns(StudyWarning, match="maps 'Lost', but there is no such header"):
        assert nets_equal(load_network(path, {"bus.Ref": "bus", "Lost": "p_mw"}), net)
    with pytest.raises(InputError, match="maps it to 'buss', which is not a known column"):
        load_network(path, {"Ref": "buss"})
    with pytest.raises(InputError, match="only for a network in plain tables"):
        load_network("rbts", {"Ref": "bus"})


def test_ohms_are_not_taken_as_per_unit(folder):
    path = folder(**PROPER | {"branch": "from,to,length_km,X (ohm)\n1,2,10,4"})
    with pytest.warns(StudyWarning, match="once its figures are per unit on 100 MVA"):
        load_network(path)
    with pytest.raises(InputError, match="Convert the figures to per unit"):
        load_network(path, {"X (ohm)": "x_pu"})


def test_a_state_among_other_words_is_asked_about(folder):
    path = folder(**PROPER | {"branch": "from,to,length_km,Status\n1,2,10,Planned\n1,3,5,Open"})
    with pytest.warns(StudyWarning, match="'Status' stands for 'state', map it"):
        load_network(path)
    with pytest.raises(InputError, match=r"found 'Planned'.*open, closed"):
        load_network(path, {"Status": "state"})


@pytest.mark.parametrize("header", ["Name", "Bus"])
def test_a_row_of_totals_is_no_bus(folder, header):
    tables = {"branch": "from,to,length_km\nOak,Elm,1", "gen": "bus,max_p_mw\nOak,9"}
    with pytest.raises(InputError, match=r"row 4.*row of totals"):
        load_network(folder(bus=f"{header},vn_kv,p_mw\nOak,11,2\nElm,11,3\nTotal,22,5", **tables))


def test_a_sheet_of_cables_is_not_passed_over(folder):
    with pytest.warns(StudyWarning, match="named cables was not read"):
        load_network(folder(**PROPER, cables="from,to\n1,3"))


def test_one_wrong_word_in_many_rows_is_told_once(edited):
    with pytest.raises(InputError, match=r"row 2, column kind.*'pole'.*The same in rows 3, 5\.$") as caught:
        load_network(edited("branch", "line", "pole"))
    assert len(caught.value.problems) == 3


def test_classes_and_stations_of_a_data_table_in_everyday_words(net):
    read(net, "Asset class,MTTR (h),Planned outages per year\nOHL,14,0.5\nCable,240,\nBusbar,8,")
    assert filled(net, "repair_time_h") == {"A": 14, "B": 14, "C": 240, "D": 14}
    assert net.bus.repair_time_h.tolist() == [8, 8, 8]
    read(net, "Substation,Number of customers\nAsh,70")
    assert net.load.customers.dropna().to_dict() == {3: 70}
    read(net, "From station,To station,MTTR (h)\nAsh,Elm,100")
    read(net, "Name,From station,To station,MTTR (h)\nD,Oak Lane,Ash Lane,3")
    assert filled(net, "repair_time_h") == {"A": 14, "B": 14, "C": 100, "D": 3}


@pytest.mark.parametrize(
    ("text", "header", "column"),
    [
        ("Plant item,MTTR (h)\nCable,240", "Plant item", "element_type"),
        ("Asset class,Type,MTTR (h)\nLine,Cable,240", "Asset class", "element_type"),
        ("Circuit,MTTR (h)\nC,240", "Circuit", "name"),
        ("Item,MTTR (h)\nC,240", "Item", "name"),
    ],
)
def test_the_column_that_says_which_element_is_named(net, text, header, column):
    with pytest.raises(InputError, match=f"(?i){header}.*(to |mean '){column}"):
        read(net, text)
    read(net, text, columns={header: column})
    assert filled(net, "repair_time_h") == {"C": 240}


@pytest.mark.parametrize(("header", "cell"), [("", ""), ("element_type,", "line,"), ("kV,", "132,")])
def test_a_row_with_a_group_is_for_its_members(net, header, cell):
    read(net, f"{header}Common mode group,Common mode rate (per year)\n{cell}hill,0.04")
    assert filled(net, "common_mode_rate_per_year") == {"A": 0.04, "B": 0.04}
    assert filled(net, "common_mode_group") == {"A": "Hill", "B": "Hill"}


def test_a_rule_makes_no_group_but_finds_one_that_later_rows_make(net):
    text = "element_type,name,common_mode_group,repair_time_h\nline,,Vale,30\nline,,,10\n"
    with pytest.raises(InputError, match=r"no branch is in this group.*The groups are 'Hill'"):
        read(net, text)
    read(net, text + "line,C,Vale,\nline,D,Vale,50")
    assert filled(net, "repair_time_h") == {"A": 10, "B": 10, "C": 30, "D": 50}


def test_a_common_mode_rate_per_km_in_a_data_table(net):
    header = "Name,Common mode group,Common mode rate (per 100 km-year)\n"
    read(net, header + ",Hill,0.2")
    assert filled(net, "common_mode_rate_per_year") == pytest.approx({"A": 0.002 * 20, "B": 0.002 * 20})
    assert "common_mode_rate_per_km_year" not in net.line
    with pytest.raises(InputError, match="differ in length"):
        read(net, header + "C,Hill,0.2")


def test_a_common_mode_rate_per_km_in_the_branch_table(folder):
    text = "name,from,to,length_km,common_mode_group,Common mode rate (per 100 km-year)\n"
    text += "A,1,2,20.1,G,0.2\nB,1,2,{},G,0.2\nC,2,3,5,,1\nD,1,3,5,,"
    net = load_network(folder(**PROPER | {"branch": text.format(20)}))
    assert filled(net, "common_mode_rate_per_year") == pytest.approx({"A": 0.04, "B": 0.04, "C": 0.05})
    with pytest.raises(InputError, match="differ in length"):
        load_network(folder(**PROPER | {"branch": text.format(12)}))
