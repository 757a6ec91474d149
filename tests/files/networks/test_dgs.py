import re

import numpy as np
import pandapower as pp
import pytest

from protrel import InputError, StudyWarning, load_network
from tests.files.networks.powsybl_reference import (
    assert_same_flows,
    flows_by_pandapower,
    flows_by_powsybl,
    solved_by_powsybl,
)

pytest.importorskip("pypowsybl")
pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

GRID = """* A made-up grid
$$General;ID(a:40);Descr(a:40);Val(a:40)
  1;Version;5.0

$$ElmNet;ID(a:40);loc_name(a:40);fold_id(p);frnom(r)
  2;Grid;;50
$$ElmSubstat;ID(a:40);loc_name(a:40);fold_id(p)
  3;North;2
  4;Süd;2
$$ElmTerm;ID(a:40);loc_name(a:40);fold_id(p);iUsage(i);uknom(r);outserv(i)
  10;BB;3;0;110;0
  11;BB;4;0;110;0
  12;"Town; west";4;0;20;0
  13;Town east;4;1;20;0
  14;Tertiary;4;1;10;0
$$ElmLne;ID(a:40);loc_name(a:40);fold_id(p);typ_id(p);dline(r);fline(r);nlnum(i);outserv(i)
  20;Double;2;60;12,5;0,9;2;0
  21;Spare;2;60;20;1;1;1
  22;Open;2;60;15;1;1;0
  23;Sections;2;;15;1;1;1
  24;Loose end;2;60;15;1;1;0
$$ElmLnesec;ID(a:40);loc_name(a:40);fold_id(p);typ_id(p);dline(r);fline(r)
  40;First;23;60;10;1
  41;Second;23;60;5;0,5
$$ElmTr2;ID(a:40);loc_name(a:40);fold_id(p);typ_id(p);ntnum(i);nntap(i);outserv(i)
  25;T1;4;61;2;0;0
$$ElmTr3;ID(a:40);loc_name(a:40);fold_id(p);typ_id(p)
  26;T3;4;63
$$ElmCoup;ID(a:40);loc_name(a:40);fold_id(p);on_off(i);aUsage(a:4)
  27;Coupler;4;1;swt
$$ElmLod;ID(a:40);loc_name(a:40);fold_id(p);plini(r);qlini(r);scale0(r);outserv(i)
  30;Homes;4;20;4;0,8;0
  31;Works;4;9;1;1;0
$$ElmLodmv;ID(a:40);loc_name(a:40);fold_id(p);plini(r);qlini(r);pgini(r);qgini(r)
  36;Village;4;2;0;0,5;0
$$ElmAsm;ID(a:40);loc_name(a:40);fold_id(p);i_mot(i);ngnum(i);pgini(r);qgini(r)
  32;Pumps;4;1;2;1,5;0,5
$$ElmSym;ID(a:40);loc_name(a:40);fold_id(p);typ_id(p);ngnum(i);pgini(r);qgini(r);av_mode(a);Pmax_uc(r)
  33;Hydro;4;62;2;3;0;constv;9999
$$ElmXnet;ID(a:40);loc_name(a:40);fold_id(p);bustp(a:2)
  34;Supply;3;SL
$$ElmScap;ID(a:40);loc_name(a:40);fold_id(p)
  35;Capacitor;2
$$StaCubic;ID(a:40);loc_name(a:40);fold_id(p);obj_bus(i);obj_id(p)
  100;c;10;0;20
  101;c;11;1;20
  102;c;10;0;21
  103;c;11;1;21
  104;c;10;0;22
  105;c;11;1;22
  106;c;10;0;23
  107;c;11;1;23
  108;c;11;0;25
  109;c;12;1;25
  110;c;12;0;27
  111;c;13;1;27
  112;c;13;0;30
  113;c;13;0;31
  114;c;14;0;32
  115;c;12;0;33
  116;c;10;0;34
  117;c;11;0;26
  118;c;13;1;26
  119;c;14;2;26
  120;c;10;0;35
  121;c;13;0;36
$$StaSwitch;ID(a:40);loc_name(a:40);fold_id(p);on_off(i);aUsage(a:4)
  200;Switch;100;1;cbk
  201;Switch;105;0;sdc
  202;Switch;113;0;cbk
$$TypLne;ID(a:40);loc_name(a:40);fold_id(p);uline(r);sline(r);cohl_(i);rline(r);xline(r)
  60;Al 240;2;110;0,6;1;0,12;0,4
$$TypTr2;ID(a:40);loc_name(a:40);fold_id(p);strn(r);utrn_h(r);utrn_l(r);uktr(r)
  61;40 MVA;2;40;110;20;12
$$TypSym;ID(a:40);loc_name(a:40);fold_id(p);sgn(r);ugn(r);cosn(r)
  62;10 MVA;2;10;20;0,8
$$TypTr3;ID(a:40);loc_name(a:40);fold_id(p);strn3_h(r);strn3_m(r);strn3_l(r);utrn3_h(r);utrn3_m(r);utrn3_l(r);\
uktr3_h(r);uktr3_m(r);uktr3_l(r);pcut3_h(r);pcut3_m(r);pcut3_l(r)
  63;Three;2;30;30;10;110;20;10;10;3;6;0;0;0
"""


def twin():
    net = pp.create_empty_network()
    pp.create_buses(net, 5, [110, 110, 20, 20, 10])
    pp.create_ext_grid(net, 0)
    pp.create_line_from_parameters(net, 0, 1, 12.5, 0.12, 0.4, 0, 0.6, df=0.9, parallel=2)
    pp.create_transformer_from_parameters(net, 1, 2, 40, 110, 20, 0, 12, 0, 0, parallel=2)
    pp.create_transformer3w_from_parameters(net, 1, 3, 4, 110, 20, 10, 30, 30, 10, 10, 3, 6, 0, 0, 0, 0, 0)
    pp.create_switch(net, 2, 3, "b")
    pp.create_loads(net, [3, 4], [16 + 2 - 0.5, 3])
    pp.create_gen(net, 2, 6)
    return net


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "grid.dgs").write_text(text, encoding)
        return load_network(tmp_path / "grid.dgs")

    return load


def by_name(table, *columns):
    return {row[0]: row[1:] for row in table[["name", *columns]].to_numpy().tolist()}


def test_names_lengths_ratings_and_switches(load):
    with pytest.warns(StudyWarning) as told:
        net = load(GRID)
    assert [re.search(r"class (\w+).*\((.*)\)", str(warning.message)).groups() for warning in told] == [
        ("ElmLne", "Loose end"),
        ("ElmScap", "Capacitor"),
    ]
    assert sorted(net.bus["name"]) == ["North BB", "Süd BB", "Tertiary", "Town east", "Town; west"]
    assert by_name(net.line, "length_km", "max_i_ka", "df", "parallel", "type", "in_service") == {
        "Double": [12.5, 0.6, 0.9, 2, "ol", True],
        "Spare": [20, 0.6, 1, 1, "ol", False],
        "Sections": [15, 0.3, 1, 1, None, False],
        "Open": [15, 0.6, 1, 1, "ol", True],
    }
    assert by_name(net.switch, "et", "type", "closed") == {
        "Coupler": ["b", "LS", True],
        "Double at North BB": ["l", "CB", True],
        "Open at Süd BB": ["l", "LBS", False],
    }
    assert by_name(net.load, "p_mw", "scaling", "in_service") == {
        "Homes": [20, 0.8, True],
        "Works": [9, 1, False],
        "Pumps": [3, 1, True],
        "Village": [2, 1, True],
    }
    assert by_name(net.sgen, "p_mw") == {"Village": [0.5]}
    assert by_name(net.gen, "max_p_mw", "slack") == {"Hydro 1": [8, False], "Hydro 2": [8, False]}
    assert net.ext_grid["name"].tolist() == ["Supply"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (GRID, "cp1252"),
        (
            re.sub(
                r"(?m)^(\$\$\w+);ID\(a:40\)",
                r"\1;FID(a:40);OP(a:1)",
                re.sub(r"(?m)^  (\d+);", r"\1;C;", GRID.replace(",", ".")),
            ),
            "utf-16",
        ),
    ],
    ids=["version 5", "version 7"],
)
def test_dc_flows_are_those_of_the_twin(load, text, encoding):
    net = load(text, encoding)
    expected = twin()
    pp.rundcpp(net)
    pp.rundcpp(expected)
    assert net.res_line.loading_percent.max() == pytest.approx(expected.res_line.loading_percent[0])
    for kind in ("res_trafo", "res_trafo3w"):
        columns = [*expected[kind].filter(like="p_"), "loading_percent"]
        np.testing.assert_allclose(net[kind][columns], expected[kind][columns], rtol=1e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<DGS/>", "no table of terminals"),
        (GRID.replace("12,5", "12 km"), "line 17, column dline: this is not a number"),
        (GRID.replace('"Town; west"', "Town; west;1;2"), "line 13: the row has 9 cells"),
        (GRID.replace("uktr(r)", "other(r)"), "cannot be read as PowerFactory DGS.*uktr"),
    ],
    ids=lambda value: value[-20:],
)
def test_mistakes_are_named(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


# A mesh in the form that pypowsybl reads unaided: taps on either side, one of them out of phase, a
# three-winding transformer, a common impedance, and loads given by their apparent power.
MESH = """$$General;ID(a:40);Descr(a:40);Val(a:40)
  1;Version;5.0
$$ElmNet;ID(a:40);loc_name(a:40);fold_id(p);frnom(r)
  2;Grid;;50
$$ElmTerm;ID(a:40);loc_name(a:40);fold_id(p);iUsage(i);uknom(r);outserv(i)
  10;A;2;0;220;0
  11;B;2;0;220;0
  12;C;2;0;110;0
  13;D;2;0;110;0
  14;E;2;0;20;0
$$ElmLne;ID(a:40);loc_name(a:40);fold_id(p);typ_id(p);dline(r);nlnum(i);outserv(i)
  20;AB;2;60;40;1;0
  21;CD;2;61;15;1;0
$$ElmZpu;ID(a:40);loc_name(a:40);fold_id(p);Sn(r);r_pu(r);x_pu(r);r_pu_ji(r);x_pu_ji(r);outserv(i)
  22;Z;2;50;0;0.1;0;0.1;0
$$ElmTr2;ID(a:40);loc_name(a:40);fold_id(p);typ_id(p);ntnum(i);nntap(i);outserv(i)
  23;AC;2;62;1;3;0
  24;BD;2;63;1;-2;0
$$ElmTr3;ID(a:40);loc_name(a:40);fold_id(p);typ_id(p);n3tap_h(i);n3tap_m(i);n3tap_l(i);outserv(i)
  25;BCE;2;64;2;0;0;0
$$ElmLod;ID(a:40);loc_name(a:40);fold_id(p);mode_inp(a:3);plini(r);qlini(r);slini(r);coslini(r);outserv(i)
  30;C;2;PQ;60;10;;;0
  31;D;2;SC;;;50;0.9;0
  32;E;2;PQ;8;1;;;0
$$ElmSym;ID(a:40);loc_name(a:40);fold_id(p);typ_id(p);ip_ctrl(i);iv_mode(i);pgini(r);qgini(r);usetp(r);outserv(i)
  33;G;2;65;1;1;113;0;1;0
$$StaCubic;ID(a:40);loc_name(a:40);fold_id(p);obj_bus(i);obj_id(p)
{cubicles}
$$TypLne;ID(a:40);loc_name(a:40);fold_id(p);uline(r);sline(r);rline(r);xline(r);bline(r)
  60;220;2;220;1;0.06;0.3;3
  61;110;2;110;0.6;0.12;0.4;3
$$TypTr2;ID(a:40);loc_name(a:40);fold_id(p);strn(r);utrn_h(r);utrn_l(r);uktr(r);pcutr(r);curmg(r);pfe(r);\
tap_side(i);dutap(r);phitr(r);nntap0(i);ntpmn(i);ntpmx(i)
  62;T;2;100;225;110;12;200;0;0;0;1.25;0;0;-9;9
  63;Q;2;150;220;115;14;300;0;0;1;1.5;60;0;-9;9
$$TypTr3;ID(a:40);loc_name(a:40);fold_id(p);strn3_h(r);strn3_m(r);strn3_l(r);utrn3_h(r);utrn3_m(r);utrn3_l(r);\
uktr3_h(r);uktr3_m(r);uktr3_l(r);pcut3_h(r);pcut3_m(r);pcut3_l(r);curm3(r);pfe(r);{taps}
  64;Three;2;90;90;30;220;110;20;12;5;8;0;0;0;0;0;0;-5;5;1.5;0;0;0;0;0;0;0;0;0;0;0
$$TypSym;ID(a:40);loc_name(a:40);fold_id(p);sgn(r);ugn(r);cosn(r)
  65;G;2;200;220;0.9
"""
MESH_ENDS = {20: (10, 11), 21: (12, 13), 22: (12, 13), 23: (10, 12), 24: (11, 13), 25: (11, 12, 14)}
MESH_ENDS |= {30: (12,), 31: (13,), 32: (14,), 33: (10,)}


def test_dc_flows_agree_with_powsybl_on_the_file_itself(load, tmp_path):
    cubicles = [
        f"  {element}{side};c;{terminal};{side};{element}"
        for element, terminals in MESH_ENDS.items()
        for side, terminal in enumerate(terminals)
    ]
    tap_columns = ("n3tp0_{}(i)", "n3tmn_{}(i)", "n3tmx_{}(i)", "du3tp_{}(r)", "ph3tr_{}(r)")
    taps = ";".join(column.format(side) for side in "hml" for column in tap_columns)
    net = load(MESH.format(cubicles="\n".join(cubicles), taps=taps))
    assert net.load.p_mw.tolist() == pytest.approx([60, 45, 8])
    expected = flows_by_powsybl(solved_by_powsybl(tmp_path / "grid.dgs"))
    assert len(expected) == 6
    assert_same_flows(flows_by_pandapower(net, "name"), expected, 1e-3)
