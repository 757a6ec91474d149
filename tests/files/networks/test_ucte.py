import pytest

from protrel import InputError, load_network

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


@pytest.mark.parametrize(
    ("text", "message"),
    [(GRID.replace("DSOUTH11 2", "DSOUTH31 2"), "row 12: there is no such node"), ("text", "no nodes")],
    ids=["unknown node", "no blocks"],
)
def test_mistakes_are_named(tmp_path, text, message):
    (tmp_path / "grid.uct").write_text(text)
    with pytest.raises(InputError, match=message):
        load_network(tmp_path / "grid.uct")
