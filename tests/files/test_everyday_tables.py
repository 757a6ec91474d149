"""Networks and data in the words that utilities use, and remedies followed to the letter."""

import io
import re
import shlex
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
    path = folder(**PROPER | {"branch": "from,to,length_km,Status\n1,2,10,Idle\n1,3,5,Open"})
    with pytest.warns(StudyWarning, match="'Status' stands for 'state', map it"):
        load_network(path)
    with pytest.raises(InputError, match=r"found 'Idle'.*open or closed.*'out of service'"):
        load_network(path, {"Status": "state"})


@pytest.mark.parametrize("word", ["Planned", "Under construction", "Out of service", "RETIRED"])
def test_what_is_not_built_is_out_of_service(folder, word):
    branch = f"from,to,length_km,Status\n1,2,10,{word}\n1,3,5,Closed\n2,3,5,In service\n1,2,4,Open"
    gen = f"bus,max_p_mw,Status\n1,90,Existing\n1,50,{word}"
    net = load_network(folder(**PROPER | {"branch": branch, "gen": gen}))
    assert net.line.in_service.tolist() == [False, True, True, True]
    assert net.switch.element[~net.switch.closed].tolist() == [4]
    assert not net.gen.in_service[2]
    branch = f"from,to,length_km,Status,in_service\n1,2,10,{word},yes\n1,3,5,Existing,no\n2,3,5,Open,no"
    with pytest.raises(InputError, match="disagrees with in_service") as caught:
        load_network(folder(**PROPER | {"branch": branch}))
    assert [problem.row for problem in caught.value.problems] == [2, 3]


def test_north_american_tables_need_no_mapping(folder):
    net = load_network(
        folder(
            Substations="Substation,kV,Peak Load (MW),Customers,VoLL ($/kWh)\n"
            'Oak,138,,,\nElm,138,6,"21,500",$9.50',
            Lines="From,To,Miles,Rate A (MVA),Rate B (MVA)\nOak,Elm,10,110,130",
            Generators="Substation,Pmax (MW),EFORd (%)\nOak,75,7.5",
        )
    )
    read(
        net,
        "Element type,Voltage class,Sustained outages (per 100 mile-year),"
        "Momentary outages (per 100 mile-year)\n"
        "AC Circuit,100-199 kV,2.6,4.1\nAC Circuit,200-299 kV,1,1",
    )
    line = net.line.iloc[0]
    assert line.length_km == pytest.approx(16.09344)
    assert line.max_i_ka * 138 * 3**0.5 == pytest.approx(110)
    assert line.length_km * line.failure_rate_per_km_year == pytest.approx(0.26)
    assert line.length_km * line.temporary_fault_rate_per_km_year == pytest.approx(0.41)
    assert net.load[["customers", "interruption_cost_per_mwh"]].to_numpy().tolist() == [[21_500, 9_500]]
    assert net.gen.forced_outage_rate.tolist() == [0.075]


@pytest.mark.parametrize("header", ["Rate A", "Rate (A)"])
def test_a_rating_without_its_unit_is_only_asked_about(folder, header):
    with pytest.warns(StudyWarning, match="not read: Rate.*'rating_mva'"):
        load_network(folder(**PROPER | {"branch": f"from,to,km,{header}\n1,2,10,600"}))


def test_the_mapping_that_an_error_shows_works_when_copied(folder, tmp_path):
    path = folder(**PROPER)
    table = path.parent / "data.csv"
    table.write_text("name,Line's downtime (days)\nA,2")
    with pytest.raises(InputError) as caught:
        read_source(str(path), [table])
    flag, key = re.search(r"--columns (.*), or (.*) under \[columns\]", str(caught.value)).groups()
    assert filled(read_source(str(path), [table], columns=shlex.split(flag)).net, "repair_time_h") == {
        "A": 48
    }
    (path.parent / "study.toml").write_text(f'network = "net"\ndata = "data.csv"\n[columns]\n{key}')
    assert filled(read_study(path.parent / "study.toml").net, "repair_time_h") == {"A": 48}


def test_one_error_tells_of_the_network_and_of_the_headers_and_cells_of_the_data(edited, net):
    path = edited("bus", "132,30", "132,lots")
    text = "element_type,vn_kv,Downtime (h)\npylon,high,5\nSource: our records,,"
    (path.parent / "data.csv").write_text(text)
    (path.parent / "study.toml").write_text('network = "net"\ndata = "data.csv"')
    in_data = {"Downtime (h)", "element_type", "vn_kv"}
    for reading, columns in (
        (lambda: read_study(path.parent / "study.toml"), {"p_mw", *in_data}),
        (lambda: read_source(str(path), [path.parent / "data.csv"]), {"p_mw", *in_data}),
        (lambda: read(net, text), in_data),
    ):
        with pytest.raises(InputError) as caught:
            reading()
        assert sorted(problem.column for problem in caught.value.problems) == sorted(columns)


@pytest.mark.parametrize(
    ("cell", "fits"),
    [
        *((cell, True) for cell in ("100-199 kV", "100 kV - 199 kV", "100kV to 199", "100 KV—132 KV")),
        *((cell, True) for cell in ("400 V-132 kV", "132 kV and above", "100+ kV", "Up to 132 kV", "≥132kV")),
        *((cell, False) for cell in ("100-1000 V", "200-299 kV", "Less than 132 kV", "over 132 kV")),
    ],
)
@pytest.mark.parametrize("header", ["Voltage class", "vn_kv"])
def test_a_voltage_class_with_its_unit_in_the_cell(net, header, cell, fits):
    read(net, f"element_type,{header},repair_time_h\nline,{cell},9\nline,,5")
    assert set(net.line.repair_time_h) == {9 if fits else 5}


@pytest.mark.parametrize(
    ("cell", "message"),
    [("100-199", "unit is not stated"), ("EHV", "not a voltage"), ("69/115/138 kV", "not a voltage")],
)
def test_a_voltage_class_that_cannot_be_read_is_shown_whole(net, cell, message):
    with pytest.raises(InputError, match=message) as caught:
        read(net, f"element_type,Voltage class,repair_time_h\nline,{cell},9")
    assert [problem.value for problem in caught.value.problems] == [cell]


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
