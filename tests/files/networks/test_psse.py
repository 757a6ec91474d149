import warnings

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import protrel
from protrel import InputError, StudyWarning, load_network
from tests.files.networks.powsybl_reference import flows_by_pandapower, flows_by_powsybl, solved_by_powsybl

pytest.importorskip("pypowsybl")
pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

ORDER = (
    "bus load shunt unit line switch transformer area dc vsc correction grid group zone transfer owner facts"
)
ORDER += " switched device motor substation"


def raw(version, **more):
    """A ring with a double circuit, a spare line, a phase shifter and a three-winding transformer."""

    def rating(mva):
        return f"{mva}" + ", 0" * (11 if version >= 34 else 2)

    def line(ends, circuit, x, mva, km, status=1):
        name = "'', " * (version >= 34)
        metered = "1, " * (version > 30)
        return f"{ends}, '{circuit}', 0.01, {x}, 0.02, {name}{rating(mva)}, 0,0,0,0, {status}, {metered}{km}"

    def unit(bus, name, p_mw, max_mw, status=1):
        control = "50, -50, 1.0, 0" + ", 0" * (version == 35)
        return f"{bus}, '{name}', {p_mw}, 0, {control}, 100, 0,1,0,0,1, {status}, 100, {max_mw}, 0"

    sections = {
        "bus": "101, 'PLANT   ', 110.0, 3\n102, 'MILL/O'HARE', 110.0, 2\n205, 'TOWN', 110.0, 1\n"
        "206, 'TOWN 20', 20.0, 1\n207, '  ', 10.0, 1\n300, 'SPARE', 110.0, 4",
        "load": "102, '1 ', 1, 1, 1, 30.0, 5.0 / the mill\n206, 'A', 1, 1, 1, 12, 2, 5, 0, 3, 0\n"
        "207, '1', 1, 1, 1, 4, 0\n205, '1', 0, 1, 1, 99, 0",
        "unit": "\n".join([unit(101, "1 ", 34, 60), unit(101, "2 ", 0, 40, 0), unit(102, "G ", 20, 25)]),
        "line": "\n".join(
            [
                line("101, 102", "1 ", 0.10, 40, 30),
                line("101, 102", "BL", 0.12, 35, 32),
                line("102, 205", "1 ", 0.08, 30, 20),
                line("101, 205", "3 ", 0.08, 30, 25, status=0),
            ]
        ),
        "transformer": f"101, 205, 0, 'P ', 1,2,1, 0,0, 2, 'SHIFTER', 1\n0, 0.1, 50\n"
        f"1.02, 0, -2, {rating(45)}\n1.0, 0\n"
        f"206, 205, 207, '1 ', 2,1,1, 0,0, 2, ' ', 1\n0, 0.3, 100, 0, 0.4, 100, 0, 0.2, 100\n"
        f"20, 0, 0, {rating(25)}\n110, 0, 0, {rating(30)}\n10, 0, 0, {rating(8)}",
    }
    absent = {"switch"} if version < 34 else set()
    absent |= {"shunt"} if version == 30 else set()
    parts = [f"0, 100.00, {version}, 0, 1, 50.00 / made up", "A title", ""]
    parts += ["GENERAL, THRSHZ=0.0001", "0 / END OF SYSTEM-WIDE DATA"] * (version >= 34)
    for name in ORDER.split():
        if name not in absent:
            parts += filter(None, [sections.get(name), more.get(name), f"0 / END OF {name.upper()} DATA"])
    return "\n".join([*parts, "Q", ""])


def twin():
    """The same network, converted by hand. 1 per unit is 121 Ω at 110 kV."""
    net = pp.create_empty_network()
    pp.create_buses(net, 5, [110, 110, 110, 20, 10], [101, 102, 205, 206, 207])
    pp.create_loads(net, [102, 206, 207], [30, 20, 4])
    pp.create_gen(net, 101, 34, max_p_mw=60, slack=True)
    pp.create_gen(net, 102, 20, max_p_mw=25)
    for first, second, x_pu, mva, km in [
        (101, 102, 0.10, 40, 30),
        (101, 102, 0.12, 35, 32),
        (102, 205, 0.08, 30, 20),
    ]:
        pp.create_line_from_parameters(net, first, second, km, 0, x_pu * 121 / km, 0, mva / 110 / 3**0.5)
    pp.create_transformer_from_parameters(net, 101, 205, 45, 110 * 1.02, 110, 0, 10 * 45 / 50, 0, 0, -2)
    pp.create_transformer3w_from_parameters(
        net, 205, 206, 207, 110, 20, 10, 30, 25, 8, 0.3 * 25, 0.2 * 8, 0.4 * 8, 0, 0, 0, 0, 0
    )
    return net


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "case.raw").write_text(text, encoding, newline="\r\n")
        return load_network(tmp_path / "case.raw")

    return load


@pytest.mark.parametrize("version", [30, 32, 33, 34, 35])
def test_each_version_gives_the_net_of_its_twin(load, version):
    with pytest.warns(StudyWarning, match="read as km") as told:
        net = load(raw(version))
    assert len(told) == 1
    assert net.bus["name"].tolist() == ["PLANT", "MILL/O'HARE", "TOWN", "TOWN 20", "Bus 207", "SPARE"]
    assert net.bus.bus_number.tolist() == net.bus.index.tolist() == [101, 102, 205, 206, 207, 300]
    assert net.bus.in_service.tolist() == [True] * 5 + [False]
    assert net.line.sort_values("origin_line").circuit.tolist() == ["1", "BL", "1", "3"]
    assert net.trafo["name"].tolist() == ["SHIFTER"]
    assert dict(zip(net.gen["name"], net.gen.in_service, strict=True)) == {
        "PLANT G1": True,
        "PLANT G2": False,
        "MILL/O'HARE GG": True,
    }
    expected = twin()
    pp.rundcpp(expected)
    pp.rundcpp(net)
    lines = net.line.in_service
    np.testing.assert_allclose(net.line.length_km[lines], expected.line.length_km)
    np.testing.assert_allclose(net.res_line.loading_percent[lines], expected.res_line.loading_percent)
    for kind in ("res_trafo", "res_trafo3w"):
        np.testing.assert_allclose(net[kind].filter(like="p_"), expected[kind].filter(like="p_"), atol=1e-9)


@pytest.mark.parametrize("criterion", ["connectivity", "dc"])
def test_a_study_gives_the_figures_of_the_twin(load, criterion):
    found, expected = (
        protrel.run(net, criterion=criterion, max_order=2).load_points for net in (load(raw(33)), twin())
    )
    errors = (
        np.hypot(found.ens_std_error_mwh_per_year, expected.ens_std_error_mwh_per_year)
        if criterion == "dc"
        else 0
    )
    assert found.load_mw.to_dict() == expected.load_mw.to_dict()
    assert (
        abs(found.ens_mwh_per_year - expected.ens_mwh_per_year)
        <= 4 * errors + 1e-9 * expected.ens_mwh_per_year
    ).all()


@pytest.mark.parametrize("version", [32, 33, 35])
def test_dc_flows_agree_with_powsybl_on_the_file_itself(load, tmp_path, version):
    text = (
        raw(version)
        .replace("MILL/O'HARE", "MILL")
        .replace("1.0, 0\n", "0.97, 0\n")
        .replace("110, 0, 0", "115, 0, 3")
    )
    found = flows_by_pandapower(load(text), "origin_line")
    expected = flows_by_powsybl(solved_by_powsybl(tmp_path / "case.raw"))
    np.testing.assert_allclose(
        np.concatenate(sorted(found.values())), np.concatenate(sorted(expected.values())), atol=1e-6
    )


def test_a_data_table_finds_elements_by_bus_numbers_and_circuit_ids(load):
    net = load(raw(33))
    table = {
        "from_bus": [102, 205, 101],
        "to_bus": [101, 101, 205],
        "ckt": ["BL", "3", "P"],
        "repair_time_h": [7, 8, 9],
    }
    protrel.read_data(net, pd.DataFrame(table))
    assert net.line.dropna(subset="repair_time_h").set_index("length_km").repair_time_h.to_dict() == {
        32: 7,
        25: 8,
    }
    assert net.trafo.repair_time_h.tolist() == [9]


def test_a_file_typed_loosely(load):
    tidy = load(raw(33))
    text = raw(33).replace("102, 205, '1 '", "102, -205, '1 '").replace("'A', 1, 1, 1, 12", '"A",,,,1.2D1')
    loose = load(
        "@! a comment\n" + text.replace(", ", "\t").replace("TOWN'", "TÖWN'").removesuffix("Q\n"), "utf-16"
    )
    assert loose.bus["name"][205] == "TÖWN"
    for kind in ("line", "load", "trafo3w"):
        columns = tidy[kind].columns.drop(["name", "origin_line"])
        pd.testing.assert_frame_equal(loose[kind][columns], tidy[kind][columns])


def test_dc_links_motors_couplers_and_line_sections(load):
    more = {
        "line": "205, 300, '@1', 0, 0.0001, 0\n102, 300, '*1', 0, 0.0001, 0, 0,0,0, 0,0,0,0, 0",
        "dc": "'LINK', 2, 5, 100, 200\n101, 1, 25, 15\n205, 1, 25, 15",
        "vsc": "'VSC', 1, 0.5\n101, 2, 1, 15, 1, 0,0,0, 50\n102, 1, 1, 80, 1, 0,0,0, 45",
        "grid": "'GRID', 1, 1, 0, 1\n101, 2\n1, 101",
        "group": "101, 205, '&1', 1, 102",
        "motor": "207, '1', 1, 1, 2, 1, 1, 1, 1, 1, 5, 10, 1, 3.5",
    }
    with warnings.catch_warnings(record=True, action="always") as told:
        net = load(raw(33, **more))
    links = net.dcline[["from_bus", "to_bus", "p_mw", "min_p_mw", "max_p_mw"]]
    assert links.to_numpy().tolist() == [[101, 205, 20, 0, 20], [102, 101, 15, -45, 45]]
    assert net.switch[["type", "closed"]].to_numpy().tolist() == [["CB", True], ["DS", False]]
    assert net.load.set_index("name").p_mw["Bus 207 M1"] == 3.5
    assert net.line.has_breaker_to.eq(False).fillna(False).tolist() == (net.line.to_bus == 102).tolist()
    for words in (
        "no rating, and are taken to carry at most their scheduled power (LINK)",
        "multi-terminal DC",
    ):
        assert any(words in str(warning.message) for warning in told)


SUBSTATION = """1, 'MILL', 0, 0, 0.1
  / BEGIN SUBSTATION NODE DATA
1, 'BB1', 102, 1
2, 'BB2', 102, 1
3, 'BAY', 102, 1
0 / END OF NODES
1, 2, '1 ', 'Coupler', 2, 1, 1, 0
2, 3, '1 ', 'Isolator', 3, 0, 1, 0
0 / END OF SWITCHES
102, 2, 'L', '1 '
102, 2, 'B', 101, 'BL'
102, 3, 'M', 'G '
0 / END OF TERMINALS"""


def test_a_substation_keeps_its_nodes_and_switches(load):
    net = load(
        raw(35, substation=SUBSTATION, switch="205, 300, '1', 0.0001" + ", 0" * 12 + ", 0, 1, 1, 2, 'Tie'")
    )
    assert net.bus.index[net.bus.bus_number == 102].tolist() == [102, 301, 302]
    assert net.switch[["name", "bus", "element", "type", "closed"]].to_numpy().tolist() == [
        ["Tie", 205, 300, "CB", False],
        ["MILL Coupler", 102, 301, "CB", True],
        ["MILL Isolator", 301, 302, "DS", False],
    ]
    assert net.line[net.line.from_bus == 101].set_index("circuit").to_bus.to_dict() == {
        "1": 102,
        "BL": 301,
        "3": 205,
    }
    assert net.load.set_index("p_mw").bus[30] == 301
    assert net.gen.set_index("max_p_mw").bus[25] == 302
    protrel.read_data(
        net, pd.DataFrame({"from_bus": [101], "to_bus": [102], "ckt": ["BL"], "repair_time_h": [7]})
    )
    assert net.line.repair_time_h.dropna().index.tolist() == net.line.index[net.line.to_bus == 301].tolist()


def test_a_winding_that_is_out_of_service(load):
    net = load(raw(33).replace("2, ' ', 1", "2, ' ', 3"))
    assert net.switch[["bus", "et", "closed"]].to_numpy().tolist() == [[207, "t3", False]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (raw(33).replace(" 33,", " 29,"), "does not state a version"),
        ("0, 100.0", "does not state a version"),
        (raw(33).replace("0, 100.00, 33", "1, 100.00, 33"), "changes to another case"),
        (raw(35).replace(" 35,", " 33,", 1), "is not a number.*layout of its version"),
        (raw(33).replace("30.0, 5.0", "3O.0, 5.0"), "line 11: field 6 of this load record is not a number"),
        (raw(33).replace("102, 205, '1 '", "102, 204, '1 '"), "line 23: there is no such bus"),
        (raw(33).replace("300, 'SPARE'", "207, 'SPARE'"), "two buses have this number"),
        (raw(33).partition("1.02")[0], "ends in the middle"),
        (raw(33).partition("102, 205")[0], "ends in the middle"),
        (raw(35, substation=SUBSTATION.replace("2, 3, '1 '", "2, 4, '1 '")), "has no such node"),
    ],
    ids=lambda value: value[-20:],
)
def test_mistakes_are_named(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_a_star_with_a_leg_of_no_reactance(load):
    net = load(raw(33).replace("0, 0.4, 100, 0, 0.2", "0, 0.1, 100, 0, 0.4"))
    pp.rundcpp(net)
    assert net.res_trafo3w.filter(like="p_").iloc[0].tolist() == pytest.approx([24, -20, -4], abs=1e-6)
