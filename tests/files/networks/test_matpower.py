import pandapower as pp
import pytest
import scipy.io

from protrel import InputError, StudyWarning, load_network
from tests.files.matpower_reference import assert_same_case, matrix

# With a line without limit, an open branch between two voltages, a tap and shift at the low-voltage end,
# and a second unit at a bus.
CASE = """function mpc = sample
mpc.version = '2';
mpc.baseMVA = 50;
mpc.bus = [
    1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
    2 2 30 5 0 0 1 1 0 230 1 1.1 0.9;  % it's a comment; with marks ]
    7 1 45 9 0 0 1 1 0 115 1 1.1 0.9;
];
mpc.gen = [
    1 40 0 30 -30 1 100 1 80 0;
    2 20 0 30 -30 1 100 1 25 0;
    2 15 0 30 -30 1 100 1 35 0;
];
mpc.branch = [
    1 2 0.01 0.1 0 60 0 0 0 0 1 -360 360;
    1 7 0.01 0.2 0 40 0 0 0 0 0 -360 360;
    7 2 0.01 0.15 0 70 0 0 1.04 3 1 -360 360;
    2 1 0.01 -0.3 0 0 0 0 0 0 1 -360 360;
];
"""


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "case.m").write_text(text)
        return load_network(tmp_path / "case.m")

    return load


def test_ratings_units_and_reactances(load):
    net = load(CASE)
    assert net.sgen.is_source.tolist() == [True]
    assert net.load["name"].tolist() == ["Bus 2", "Bus 7"]
    assert_same_case(net, CASE)


def test_a_mat_file(tmp_path):
    case = {name: matrix(CASE, name) for name in ("bus", "gen", "branch")} | {"baseMVA": 50.0}
    scipy.io.savemat(tmp_path / "case.mat", {"grid": case}, do_compression=True)
    assert_same_case(load_network(tmp_path / "case.mat"), CASE)


def test_a_reference_bus_without_a_unit_and_a_dcline(load):
    net = load(CASE.replace("100 1 80", "100 0 80") + "mpc.dcline = [1 7 1 10 10 0 0 1 1 -25 20];")
    assert net.dcline[["from_bus", "to_bus", "max_p_mw"]].to_numpy().tolist() == [[0, 6, 25]]
    pp.rundcpp(net)
    assert net.res_load.p_mw.sum() == 75


def test_what_is_assumed_or_left_out_is_told(load):
    with pytest.warns(StudyWarning) as told:
        load(CASE.replace(" 115 ", " 0 ") + "mpc.busdc = [1 1];")
    assert "1 buses have no base voltage" in str(told[0].message)
    assert "DC grid" in str(told[1].message)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CASE + "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;", "computes mpc.bus with MATLAB code"),
        (CASE.removesuffix(";\n") + " * 2;", "computes mpc.branch"),
        (CASE.removesuffix("];\n"), "never closed"),
        (CASE.replace("mpc.gen", "mpc.units"), "mpc.gen is missing"),
        (CASE.replace("7 2 0.01", "8 2 0.01"), "mpc.branch, row 3: there is no such bus"),
        (CASE.replace("7 1 45", "2 1 45"), "two buses have this number"),
        (CASE.replace("30 5 0", "30 0"), "row 2: the row has 12 figures"),
        (CASE.replace("30 5", "P 5"), "'P' is not a number"),
        (CASE.replace("30 5", "NaN 5"), "mpc.bus, row 2.* not a number"),
    ],
    ids=lambda value: value[:12],
)
def test_mistakes_are_named(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)
