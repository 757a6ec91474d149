import pytest

from protrel import InputError, StudyWarning, load_network
from tests.files.networks.powsybl_reference import (
    assert_same_flows,
    flows_by_pandapower,
    flows_by_powsybl,
    solved_by_powsybl,
)

# The load's reactive power is left blank, and there are empty lines.
GRID = """##C 2007.05.01
A made-up grid

##N
##ZDE
DNORTH11 North        0 3 400.00 0.00000 0.00000 -150.00 0.00000 0.00000 -500.00 300.000 -300.00
DSOUTH11 South        0 0        100.000
DSOUTH21              0 0        50.0000 10.0000 0.00000 0.00000

##L
DNORTH11 DSOUTH11 1 0 1.0000 12.000 100.0000   1500
DNORTH11 DSOUTH11 2 8 1.0000 14.000 100.0000   1200
##T
DSOUTH11 DSOUTH21 1 0 400.0 220.0 300.0 0.5000 48.000 0.000000 0.0000
"""


def test_loads_lines_and_transformers(tmp_path):
    (tmp_path / "grid.uct").write_text(GRID, newline="\r\n")
    net = load_network(tmp_path / "grid.uct")
    assert net.bus["name"].tolist() == ["North", "South", "DSOUTH21"]
    assert sorted(net.load.p_mw) == [50, 100]
    assert (net.line.x_ohm_per_km * net.line.length_km).tolist() == [12, 14]
    assert net.line.max_i_ka.tolist() == [1.5, 1.2]
    assert net.line.in_service.tolist() == [True, False]
    assert (net.trafo.sn_mva * net.trafo["df"]).tolist() == [300]
    assert net.gen.max_p_mw.tolist() == [500]


# With an idle unit, a pump, an equivalent line, a series capacitor, a coupler, and transformers with a
# current limit, with no rated power, with ratio taps and with both kinds of phase shifter.
MESH = """##C 2007.05.01
##N
##ZDE
DNORTH11 North        0 3 400.00 0.00000 0.00000 -150.00 0.00000 0.00000 -500.00 300.000 -300.00
DSOUTH11 Süd          0 0        100.000 0.00000 0.00000 0.00000 0.00000 -80.000
DSOUTH12              0 0        0.00000 0.00000 20.0000 0.00000
DSOUTH21              0 0        50.0000 10.0000 0.00000 0.00000
DNORTH12              0 0        30.0000 10.0000 0.00000 0.00000
##L
DNORTH11 DSOUTH11 E 1 1.0000 40.000 0.000000    700
DNORTH11 DSOUTH11 1 0 1.0000 12.000 100.0000   1500 Main
DNORTH12 DSOUTH12 C 0 0.0000 -3.000 0.000000    900
DSOUTH11 DSOUTH12 1 2 0.0000 0.0000 0.000000   2000
##T
DSOUTH21 DSOUTH11 1 0 220.0 380.0 300.0 0.5000 18.000 0.000000 0.0000    500
DSOUTH21 DNORTH11 1 0 220.0 380.0       0.5000 15.000 0.000000 0.0000    400
DNORTH11 DNORTH12 1 0 380.0 380.0 600.0 0.5000 20.000 0.000000 0.0000
DNORTH11 DNORTH12 2 0 380.0 380.0 600.0 0.5000 25.000 0.000000 0.0000
DNORTH11 DNORTH12 3 0 380.0 380.0 600.0 0.5000 30.000 0.000000 0.0000
##R
DSOUTH21 DSOUTH11 1 1.500 10   4
DNORTH11 DNORTH12 1                    1.000 90.00 16   6       SYMM
DNORTH11 DNORTH12 2                    1.000 60.00 16  -3       ASYM
"""


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
def test_every_element_keeps_its_kind_and_rating(tmp_path):
    (tmp_path / "grid.uct").write_text(MESH, "utf-8")
    with pytest.warns(StudyWarning) as told:
        net = load_network(tmp_path / "grid.uct")
    assert ["couplers" in str(told[0].message), "(DSOUTH12)" in str(told[1].message)] == [True, True]
    assert net.bus["name"][1] == "Süd"
    assert (net.line["name"].tolist(), len(net.switch)) == (["Main"], 1)
    impedances = net.impedance.assign(x_ohm=net.impedance.xft_pu * 380**2 / net.impedance.sn_mva)
    assert impedances.x_ohm.tolist() == pytest.approx([40, -3])
    assert impedances.circuit.tolist() == ["E", "C"]
    limit_ka = impedances.sn_mva * impedances.max_loading_percent / 100 / 380 / 3**0.5
    assert limit_ka.tolist() == pytest.approx([0.7, 0.9])
    ratings = [3**0.5 * 220 * 0.5, 3**0.5 * 220 * 0.4, 600, 600, 600]
    assert (net.trafo.sn_mva * net.trafo["df"]).tolist() == pytest.approx(ratings)
    assert net.sgen[["max_p_mw", "controllable"]].to_numpy().tolist()[0] == [80, True]


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
def test_dc_flows_agree_with_powsybl(tmp_path):
    (tmp_path / "grid.uct").write_text(MESH.replace("Süd", "Sud"))
    net = load_network(tmp_path / "grid.uct")
    for kind in ("line", "trafo", "impedance"):
        ends = net[kind].filter(regex="_bus$").map(net.bus.ucte_name.get)
        net[kind]["key"] = [
            " ".join(sorted(row)) for row in ends.assign(circuit=net[kind].circuit).to_numpy()
        ]
    expected = flows_by_powsybl(solved_by_powsybl(tmp_path / "grid.uct"))
    expected = {" ".join(sorted(key.split())): flows for key, flows in expected.items()}
    assert_same_flows(flows_by_pandapower(net, "key"), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRID.replace("2 8 1.0", "2 5 1.0"), "row 12: there is no such status"),
        (GRID.replace("DSOUTH21  ", "DSOUTH11  "), "row 8: two nodes"),
        (GRID.replace("DSOUTH11 2", "DSOUTH31 2"), "row 12: there is no such node"),
        ("text", "no nodes"),
    ],
    ids=["status", "same node", "unknown node", "no blocks"],
)
def test_mistakes_are_named(tmp_path, text, message):
    (tmp_path / "grid.uct").write_text(text)
    with pytest.raises(InputError, match=message):
        load_network(tmp_path / "grid.uct")


def test_an_export_at_a_border_is_named(tmp_path):
    border = "##ZXX\nXSO_BB11 Border       1 0        80.0000\n##L\nDSOUTH11 XSO_BB11 1 0 1.0000 12.000\n"
    (tmp_path / "grid.uct").write_text(GRID.replace("##L\n", border))
    with pytest.warns(StudyWarning, match=r"exports at X-nodes .* \(XSO_BB11\)"):
        load_network(tmp_path / "grid.uct")
