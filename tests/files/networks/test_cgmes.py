import warnings

import pandapower as pp
import pytest

from protrel import InputError, StudyWarning, load_network
from tests.files.networks.cgmes_writer import Model
from tests.files.networks.powsybl_reference import (
    assert_same_flows,
    flows_by_pandapower,
    flows_by_powsybl,
    solved_by_powsybl,
)

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")


def simple(version):
    """A supply, a line and a load. The line's short-time limit is listed before its permanent one."""
    model = Model(version, A=110, B=110)
    model.grid("Grid", "A", slack=True)
    model.line("West", "A", "B", 8, length=20)
    model.limit("West1", "CurrentLimit", 900)
    model.limit("West1", "CurrentLimit", 600)
    model.load("Town", "B", 30)
    return model


@pytest.fixture
def load(tmp_path):
    return lambda model: load_network(model.write(tmp_path / "model.zip"))


def by_name(table, *columns):
    return {row[0]: row[1:] for row in table[["name", *columns]].to_numpy().tolist()}


@pytest.mark.parametrize("version", [2, 3])
def test_a_zipped_model(load, version):
    with warnings.catch_warnings(action="error", category=StudyWarning):
        net = load(simple(version))
    assert net.bus.vn_kv.tolist() == [110, 110]
    assert net.load[["p_mw", "in_service"]].to_numpy().tolist() == [[30, True]]
    line = net.line[["length_km", "x_ohm_per_km", "max_i_ka", "in_service"]]
    assert line.to_numpy().tolist() == [[20, 0.4, 0.6, True]]
    assert net.ext_grid.in_service.tolist() == [True]


@pytest.mark.parametrize(
    ("text", "message"),
    [('<!DOCTYPE a [<!ENTITY b "c">]><a/>', "has a document type"), ("<a/>", "not part of a CGMES model")],
)
def test_other_xml_in_a_folder_is_refused(tmp_path, text, message):
    (tmp_path / "EQ.xml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_network(tmp_path)


@pytest.mark.parametrize(("encoding", "name"), [("GBK", "城镇"), ("ISO-8859-2", "Łódź")])
def test_a_declared_code_page(tmp_path, encoding, name):
    for profile, text in simple(2).texts().items():
        declared = f'<?xml version="1.0" encoding="{encoding}"?>{text.replace("Town", name)}'
        (tmp_path / f"{profile}.xml").write_text(declared, encoding)
    assert load_network(tmp_path).load["name"].tolist() == [name]


@pytest.mark.parametrize("length", [20, 900])
def test_a_file_that_is_cut_short_is_named(tmp_path, length):
    (tmp_path / "EQ.xml").write_text(simple(2).texts()["EQ"][:length])
    with pytest.raises(InputError, match=r"EQ\.xml, line 1: not valid XML"):
        load_network(tmp_path)


def test_what_the_converter_alone_would_lose(load):
    model = Model(3, A=110, B=110, C=110, D=110, M=20, T=10)
    model.grid("Grid", "A", slack=True)
    model.grid("Neighbour", "B", slack=False)
    model.line("Far limit", "A", "B", 8, length=20)
    model.limit("Far limit1", "CurrentLimit", 600)
    model.limit("Far limit2", "CurrentLimit", 400)
    model.line("Capacitor", "A", "B", -3, length=0)
    model.limit("Capacitor1", "ApparentPowerLimit", 110 * 3**0.5)
    model.equipment("SeriesCompensator", "Reactor", ["A", "B"], r=0, x=5)
    model.limit("Reactor2", "ActivePowerLimit", 95)
    model.equipment("Fuse", "Fuse", ["B", "C"], {"open": "false"})
    model.equipment("Jumper", "Jumper", ["C", "D"], {"open": "1"})
    model.equipment("Breaker", "Breaker", ["A", "D"], normalOpen="true")
    model.equipment("Breaker", "Half a breaker", ["A"])
    model.transformer("Limited", {"A": 40, "M": 40}, [30, 0])
    model.limit("Limited2", "ApparentPowerLimit", 32)
    model.transformer("Unrated", {"A": None, "M": None}, [30, 0])
    model.state("PowerTransformer", "Unrated", inService="false")
    model.transformer("Three", {"A": 60, "M": 50, "T": 20}, [20, 0.3, 0.2])
    model.limit("Three2", "ApparentPowerLimit", 45)
    model.state("Terminal", "Three3", connected="false")
    model.define("HydroGeneratingUnit", "Dam", maxOperatingP=80, minOperatingP=0)
    for name in ("Turbine 1", "Turbine 2"):
        model.equipment("SynchronousMachine", name, ["M"], {"p": -5, "q": 0}, GeneratingUnit="#Dam")
    model.equipment("AsynchronousMachine", "Pump", ["M"], {"p": 4, "q": 3})
    model.equipment("AsynchronousMachine", "Mill", ["M"], {"p": -2, "q": 1})
    model.equipment("PowerElectronicsConnection", "Solar", ["M"], {"p": -7, "q": 0})
    model.equipment("PowerElectronicsConnection", "Battery", ["M"], {"p": 1, "q": 0})
    model.define("BatteryUnit", "Cells", PowerElectronicsConnection="#Battery")
    model.equipment("EquivalentInjection", "Export", ["B"], {"p": 9, "q": 0})
    with pytest.warns(StudyWarning) as told:
        net = load(model)
    assert [str(warning.message).split("(")[1].split(")")[0] for warning in told] == [
        "Capacitor",
        "Export",
        "Half a breaker",
    ]
    lines = by_name(net.line, "length_km", "x_ohm_per_km", "max_i_ka")
    assert lines == {"Far limit": [20, 0.4, 0.4], "Capacitor": [1, -3, 1]}
    reactor = by_name(net.impedance, "sn_mva", "max_loading_percent", "xft_pu")["Reactor"]
    assert reactor == pytest.approx([95, 100, 5 * 95 / 110**2])
    switches = by_name(net.switch[net.switch.et == "b"], "type", "closed")
    assert switches == {"Breaker": ["CB", False], "Fuse": ["CB", True], "Jumper": ["DS", False]}
    transformers = by_name(net.trafo, "sn_mva", "df", "in_service")
    assert transformers == {"Limited": [40, 0.8, True], "Unrated": [99_999, 1, False]}
    assert by_name(net.trafo3w, "sn_hv_mva", "sn_mv_mva", "sn_lv_mva", "in_service") == {
        "Three": [60, 45, 20, True]
    }
    assert net.switch.query("et == 't3' and not closed").bus.tolist() == net.trafo3w.lv_bus.tolist()
    assert by_name(net.sgen.fillna({"max_p_mw": 0}), "p_mw", "max_p_mw", "controllable") == {
        "Neighbour": [0, 90, True],
        "Turbine 1": [5, 40, True],
        "Turbine 2": [5, 40, True],
        "Mill": [2, 0, False],
        "Solar": [7, 0, False],
    }
    assert net.sgen["name"][net.sgen.is_source.fillna(False)].tolist() == ["Neighbour"]
    assert by_name(net.storage, "p_mw") == {"Battery": [1]}
    pp.rundcpp(net)
    assert net.res_motor.p_mw.tolist() == [4]
    assert net.res_ext_grid.p_mw.sum() == pytest.approx(4 + 1 + 9 - 5 - 5 - 2 - 7)


def test_dc_flows_through_phase_shifters_agree_with_powsybl(tmp_path):
    model = Model(2, A=110, B=110, M=20, T=10)
    model.grid("Grid", "A", slack=True)
    model.line("Line", "A", "B", 8)
    model.load("Town", "B", 30)
    model.load("Works", "M", 20)
    shifters = {
        "Linear": {"stepPhaseShiftIncrement": 0.5, "xMin": 12, "xMax": 14},
        "Symmetrical": {"voltageStepIncrement": 1.5, "xMin": 12, "xMax": 18},
        "Asymmetrical": {"voltageStepIncrement": 1.0, "windingConnectionAngle": 60, "xMin": 12, "xMax": 15},
        "Tabular": {"PhaseTapChangerTable": "#Table"},
    }
    model.define("PhaseTapChangerTable", "Table")
    for step in range(-5, 6):
        point = {"step": step, "angle": step, "ratio": 1 + step / 100, "x": abs(step)}
        model.define("PhaseTapChangerTablePoint", f"Point {step}", PhaseTapChangerTable="#Table", **point)
    for kind, fields in shifters.items():
        model.transformer(kind, {"A": 100, "B": 100}, [12, 0])
        model.tap_changer(f"PhaseTapChanger{kind}", f"{kind} end 1", 3, **fields)
    model.transformer("Second winding", {"A": 100, "B": 100}, [12, 0])
    model.tap_changer(
        "PhaseTapChangerLinear", "Second winding end 2", 2, stepPhaseShiftIncrement=1, xMin=12, xMax=12
    )
    model.transformer("Two", {"B": 40, "M": 40}, [30, 0], phaseAngleClock=5)
    model.transformer("Three", {"A": 60, "M": 50, "T": 20}, [20, 0.3, 0.2])
    model.tap_changer(
        "PhaseTapChangerLinear", "Three end 2", 2, stepPhaseShiftIncrement=1, xMin=0.3, xMax=0.3
    )
    path = model.write(tmp_path / "model.zip")
    expected = flows_by_powsybl(solved_by_powsybl(path))
    assert_same_flows(flows_by_pandapower(load_network(path)), expected)


def test_files_that_come_twice_or_are_of_no_use(tmp_path):
    model = simple(3)
    model.write(tmp_path / "model.zip")
    texts = model.texts()
    texts["DY"] = texts["TP"].replace("Topology-EU", "Dynamics-EU")
    for name, text in texts.items():
        (tmp_path / f"{name}.xml").write_text(text)
    assert load_network(tmp_path).load.p_mw.tolist() == [30]
    (tmp_path / "SSH.xml").write_text(texts["SSH"].replace(">30<", ">35<"))
    with pytest.raises(
        InputError, match=r"different values of p \(found 'Town'\). Keep the files of one scenario"
    ):
        load_network(tmp_path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda texts: texts.pop("TP"), "the TP profile is missing"),
        (lambda texts: texts.pop("SSH"), "no SSH profile"),
        (
            lambda texts: texts.update(EQ=texts["EQ"].replace('ID="kV110"', 'ID="other"')),
            "boundary set is missing",
        ),
        (
            lambda texts: texts.update(EQ=texts["EQ"].replace(">20<", ">20,5<")),
            "West: its length is not a number",
        ),
    ],
)
def test_an_incomplete_model_is_refused(tmp_path, change, message):
    texts = simple(2).texts()
    change(texts)
    for name, text in texts.items():
        (tmp_path / f"{name}.xml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_network(tmp_path)


def test_a_line_between_two_nominal_voltages_has_the_same_reactance_either_way(tmp_path):
    model = Model(2, A=400, B=380)
    model.grid("Grid", "A", slack=True)
    model.line("There", "A", "B", 8)
    model.line("Back", "B", "A", 8)
    model.load("Town", "B", 30)
    net = load_network(model.write(tmp_path / "model.zip"))
    assert list(flows_by_pandapower(net).values()) == [pytest.approx([-15, 15])] * 2


def test_a_model_that_names_no_slack_gets_one(tmp_path):
    pypowsybl = pytest.importorskip("pypowsybl")
    pypowsybl.network.create_ieee9().save(str(tmp_path / "model.zip"), "CGMES")
    net = load_network(tmp_path / "model.zip")
    assert net.gen.slack.sum() == 1
