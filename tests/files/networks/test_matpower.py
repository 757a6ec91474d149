import warnings

import numpy as np
import pandapower as pp
import pytest
import scipy.io

from protrel import InputError, StudyWarning, load_network, run
from protrel.files.networks.matpower.m_file import fields_of_m
from tests.files.networks.matpower_reference import assert_same_case, matrix

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

# With a line without limit, an open branch between two voltages, a tap and shift at the low-voltage end,
# a transformer with ratio 1 and no limit, a second unit at a bus, and a unit at an isolated bus.
CASE = """function mpc = sample
mpc.version = '2';
mpc.baseMVA = 50;
mpc.bus = [
    1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
    2 2 30 5 0 0 1 1 0 230 1 1.1 0.9;  % it's a comment; with marks ]
    7 1 45 9 0 0 1 1 0 115 1 1.1 0.9;
    9 4 0 0 0 0 1 1 0 115 1 1.1 0.9;
];
mpc.gen = [
    1 40 0 30 -30 1 100 1 80 0;
    2 20 0 30 -30 1 100 1 25 0;
    2 15 0 30 -30 1 100 1 35 0;
    9 10 0 30 -30 1 100 1 12 0;
];
mpc.branch = [
    1 2 0.01 0.1 0 60 0 0 0 0 1 -360 360;
    1 7 0.01 0.2 0 40 0 0 0 0 0 -360 360;
    7 2 0.01 0.15 0.3 70 0 0 1.04 3 1 -360 360;
    2 1 0.01 -0.3 0 0 0 0 0 0 1 -360 360;
    2 1 0.01 0.4 0 Inf 0 0 1 0 1 -360 360;
];
"""


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "case.m").write_text(text, encoding)
        return load_network(tmp_path / "case.m")

    return load


def test_ratings_units_and_reactances(load):
    with warnings.catch_warnings(action="error", category=StudyWarning):
        net = load(CASE)
    assert net.sgen.is_source.fillna(False).tolist() == [True, False]
    assert net.load["name"].tolist() == ["Bus 2", "Bus 7"]
    assert net.trafo["name"].tolist() == ["Branch 3", "Branch 5"]
    assert_same_case(net, CASE)


def test_a_mat_file(tmp_path):
    case = {name: matrix(CASE, name) for name in ("bus", "gen", "branch")} | {"baseMVA": 50.0}
    scipy.io.savemat(tmp_path / "case.mat", {"grid": case}, do_compression=True)
    assert_same_case(load_network(tmp_path / "case.mat"), CASE)


def test_a_reference_bus_without_a_unit(load):
    net = load(CASE.replace("100 1 80", "100 0 80"))
    pp.rundcpp(net)
    assert net.res_load.p_mw.sum() == 75


def test_a_case_that_writes_ratio_1_for_its_lines(load):
    text = CASE.replace(" 0 0 0 0 1 -", " 0 0 1 0 1 -").replace(" 0 0 0 0 0 -", " 0 0 1 0 0 -")
    assert len(load(text).line) == 0
    with pytest.warns(StudyWarning, match=r"ratio 1 between equal voltages \(3\) are read as lines"):
        net = load(text.replace("0.1 0 60", "0.1 0.02 60"))
    assert net.line["name"].tolist() == ["Branch 1", "Branch 4", "Branch 5"]


@pytest.mark.parametrize(
    ("ends", "limits", "shed_mw"),
    [("1 2", "0 20", 0), ("2 1", "0 20", 10), ("2 1", "-4 20", 6), ("1 2", "-20 -5", 10), ("1 2", "3 20", 0)],
)
def test_a_study_keeps_to_a_dcline_s_direction(load, ends, limits, shed_mw):
    net = load(f"""mpc.baseMVA = 100;
        mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 50 0 0 0 1 1 0 230 1 1.1 0.9];
        mpc.gen = [1 50 0 9 -9 1 100 1 500 0];
        mpc.branch = [1 2 0 0.1 0 40 0 0 0 0 1];
        mpc.dcline = [{ends} 1 0 0 0 0 1 1 {limits}];""")
    net.line["failure_rate_per_year"] = 0.0
    result = run(net, criterion="dc", perfect_protection=True)
    assert result.system.ens_mwh_per_year == pytest.approx(shed_mw * 8760, abs=1e-3)


def test_a_branch_with_ratio_0_between_two_voltages_keeps_its_rating(load):
    net = load("""mpc.baseMVA = 100;
        mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 50 0 0 0 1 1 0 115 1 1.1 0.9];
        mpc.gen = [1 50 0 9 -9 1 100 1 500 0];
        mpc.branch = [1 2 0 0.1 0 40 0 0 0 0 1];""")
    net.impedance["failure_rate_per_year"] = 0.0
    result = run(net, criterion="dc", perfect_protection=True)
    assert result.system.ens_mwh_per_year == pytest.approx(10 * 8760)


def test_a_dcline_keeps_its_limits_in_each_direction(load):
    rows = "; ".join(f"1 7 1 0 0 0 0 1 1 {limits}" for limits in ("-25 20", "3 20", "-20 -5"))
    net = load(CASE + f"mpc.dcline = [{rows}];")
    assert net.dcline[["min_p_mw", "max_p_mw"]].to_numpy().tolist() == [[-25, 20], [0, 20], [-20, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CASE.replace(" 115 ", " 0 "), r"no base voltage .* \(Bus 7, Bus 9\)"),
        (CASE + "mpc.busdc = [1 1];", "DC grid"),
        (CASE + "mpc.storage = [1 1];", "storage units were not read"),
        (CASE + "mpc.bus_name = {'One'};", "1 names for 4 rows"),
        (CASE + "mpc.dcline = [1 7 1 10 10 0 0 1 1 0 20];", r"one way only.*\(DC line 1\)"),
        (CASE.replace("1 35 0", "1 -5 -35"), r"stand still \(Gen 3\)"),
        # 60 MW on a base of 50 MVA, through 0.1 per unit, takes 0.12 rad or 6.9°.
        (
            CASE.replace("-360 360", "-6 6", 1),
            r"angle limits .* less power than the rating does \(Branch 1\)",
        ),
        (CASE.replace("-360 360", "-7 7", 1), "angle limits .* Every rating is tighter"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_is_assumed_or_left_out_is_told(load, text, message):
    with pytest.warns(StudyWarning, match=message):
        load(text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_names_in_either_kind_of_quotes(load, encoding):
    net = load(CASE + """mpc.bus_name = {"Süd; 50% [a]"; 'St John''s'; "The ""Mill"" "; ''};""", encoding)
    assert net.bus["name"].tolist() == ["Süd; 50% [a]", "St John's", 'The "Mill"', "Bus 9"]


@pytest.mark.parametrize(
    ("code", "load_mw"),
    [
        ("mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;", [0.03, 0.045]),
        ("define_constants\nmpc.bus(:, [PD, QD]) = 2 * mpc.bus(:, [PD QD]);", [60, 90]),
        (
            "[a, b, c, d, e, f, ...\n P] = idx_bus; pf = 0.8; mpc.bus(:,P) = mpc.bus(:,P).*sin(acos(pf))",
            [18, 27],
        ),
        ("V = mpc.bus(1, 10) * 1e3; mpc.bus(end - 1, 3) = V^2 / (mpc.baseMVA * 1e6);", [30, 1058]),
        ("mpc.bus(2:3, 3) = [-2^2 + 9, 2^-1 - 1/4];", [5, 0.25]),
        ("mpc.bus = [mpc.bus; 12 1 6/sqrt(4) -1 0 0 1 1 0 115 1 1.1 0.9];", [30, 45, 3]),
        ("fixed = 0;\nif fixed\n mpc = other(mpc);\nelse\n mpc.bus(2, 3) = 1;\nend", [1, 45]),
        ("n = size(mpc.bus', 1); mpc.gencost(:, 5) = rand(n); disp('done')", [30, 45]),
        ("%{\nmpc = other(mpc);\n%}\nreturn\nmpc.bus(2, 3) = 1;", [30, 45]),
        ("end\nfunction mpc = unused(mpc)\nmpc.bus(2, 3) = 1;", [30, 45]),
    ],
)
def test_plain_arithmetic_is_followed(code, load_mw):
    demand_mw = fields_of_m((CASE + code).encode(), "case.m")["bus"][:, 2]
    np.testing.assert_allclose(demand_mw[demand_mw != 0], load_mw)


@pytest.mark.parametrize(
    "code",
    [
        "mpc = scale_load(2, mpc);",
        "[mpc.bus, mpc.gen] = scale_load(2, mpc.bus, mpc.gen);",
        "other_script",
        "eval('mpc.bus(2, 3) = 1');",
        "mpc.('bus')(2, 3) = 1;",
        "mpc.bus(:, 3) = round(mpc.bus(:, 3));",
        "mpc.bus(:, 3) *= 2;",
        "mpc.bus(mpc.bus(:, 3) >= 40, 3) = 1;",
        "mpc.bus(:, 3) = mpc.bus(:, 3) * mpc.bus(:, 4);",
        "mpc.branch(2, :) = [];",
        "mpc.bus(9, 3) = 1;",
        "k = 2; k = rand(); mpc.bus(2, 3) = k;",
        "k = 2; if nargin, k = 3; end; mpc.bus(2, 3) = k;",
        "for k = 1:2, mpc.bus(2, 3) = 2 * mpc.bus(2, 3); end",
    ],
)
def test_other_code_is_refused_with_its_line(load, code):
    with pytest.raises(InputError, match=r"case\.m, line 23: .*MATLAB code, which is not run"):
        load(CASE + code)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CASE.removesuffix(";\n") + " * 2;", "line 16: this line computes mpc.branch"),
        (CASE.removesuffix("];\n"), "line 16: a bracket is never closed"),
        (CASE.replace("mpc.gen", "mpc.units"), "mpc.gen is missing"),
        (CASE.replace("7 2 0.01", "8 2 0.01"), "mpc.branch, row 3: there is no such bus"),
        (CASE.replace("7 1 45", "2 1 45"), "two buses have this number"),
        (CASE.replace("7 1 45", "7 5 45"), "row 3: there is no such type of bus"),
        (CASE.replace("30 5 0", "30 0"), "row 2: the row has 12 figures"),
        (CASE.replace("30 5", "P 5"), "'P' is not a number"),
        (CASE.replace("30 5", "NaN 5"), "mpc.bus, row 2.* not a number"),
    ],
    ids=lambda value: value[:12],
)
def test_mistakes_are_named(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)
