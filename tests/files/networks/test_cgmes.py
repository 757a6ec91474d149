import zipfile

import pytest

from protrel import InputError, load_network

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

NAMESPACES = {2: "http://iec.ch/TC57/2013/CIM-schema-cim16#", 3: "http://iec.ch/TC57/CIM100#"}
PROFILES = {
    2: {
        "EQ": "http://entsoe.eu/CIM/EquipmentCore/3/1",
        "SSH": "http://entsoe.eu/CIM/SteadyStateHypothesis/1/1",
        "TP": "http://entsoe.eu/CIM/Topology/4/1",
    },
    3: {
        "EQ": "http://iec.ch/TC57/ns/CIM/CoreEquipment-EU/3.0",
        "SSH": "http://iec.ch/TC57/ns/CIM/SteadyStateHypothesis-EU/3.0",
        "TP": "http://iec.ch/TC57/ns/CIM/Topology-EU/3.0",
    },
}


def item(kind, key, **fields):
    """A CIM object. A key or value that starts with # refers to another."""
    parts = (
        f'<cim:{kind}.{name} rdf:resource="{value}"/>'
        if str(value).startswith("#")
        else f"<cim:{kind}.{name}>{value}</cim:{kind}.{name}>"
        for name, value in fields.items()
    )
    identity = f'rdf:about="{key}"' if key.startswith("#") else f'rdf:ID="{key}"'
    return f"<cim:{kind} {identity}>{''.join(parts)}</cim:{kind}>"


def model(version):
    """A supply, a line and a load. The line's short-time limit is listed before its permanent one."""
    limit = "normalValue" if version == 3 else "value"
    eq = [
        item("BaseVoltage", "kv", nominalVoltage=110),
        item("Substation", "station", name="Station"),
        item("VoltageLevel", "level", name="110", BaseVoltage="#kv", Substation="#station"),
        item("ACLineSegment", "line", name="West", length=20, r=2, x=8, bch=0, gch=0, BaseVoltage="#kv"),
        item("EnergyConsumer", "load", name="Town"),
        item("ExternalNetworkInjection", "grid", name="Grid", maxP=90, minP=0, RegulatingControl="#control"),
        item("RegulatingControl", "control", mode="#RegulatingControlModeKind.voltage", Terminal="#t0"),
        item("OperationalLimitSet", "limits", Terminal="#t1"),
        item("CurrentLimit", "short", OperationalLimitSet="#limits", **{limit: 900}),
        item("CurrentLimit", "permanent", OperationalLimitSet="#limits", **{limit: 600}),
    ]
    ssh = [
        item("EnergyConsumer", "#load", p=30, q=5),
        item("ExternalNetworkInjection", "#grid", p=-30, q=0, referencePriority=1, controlEnabled="true"),
        item("RegulatingControl", "#control", enabled="true", targetValue=110),
    ]
    tp = [
        item("TopologicalNode", n, name=n, BaseVoltage="#kv", ConnectivityNodeContainer="#level")
        for n in "AB"
    ]
    ends = [("grid", 1, "A"), ("line", 1, "A"), ("line", 2, "B"), ("load", 1, "B")]
    for number, (equipment, end, node) in enumerate(ends):
        eq.append(item("Terminal", f"t{number}", ConductingEquipment=f"#{equipment}", sequenceNumber=end))
        ssh.append(item("Terminal", f"#t{number}", connected="true"))
        tp.append(item("Terminal", f"#t{number}", TopologicalNode=f"#{node}"))
    return {
        name: '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
        f' xmlns:cim="{NAMESPACES[version]}"'
        ' xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#">'
        f'<md:FullModel rdf:about="urn:{name}"><md:Model.profile>{PROFILES[version][name]}</md:Model.profile>'
        f"</md:FullModel>{''.join(items)}</rdf:RDF>"
        for name, items in (("EQ", eq), ("SSH", ssh), ("TP", tp))
    }


@pytest.mark.parametrize("version", [2, 3])
def test_a_zipped_model(tmp_path, version):
    with zipfile.ZipFile(tmp_path / "model.zip", "w") as archive:
        for name, text in model(version).items():
            archive.writestr(f"model/{name}.xml", text)
    net = load_network(tmp_path / "model.zip")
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
    for profile, text in model(2).items():
        declared = f'<?xml version="1.0" encoding="{encoding}"?>{text.replace("Town", name)}'
        (tmp_path / f"{profile}.xml").write_text(declared, encoding)
    assert load_network(tmp_path).load["name"].tolist() == [name]


@pytest.mark.parametrize("length", [20, 900])
def test_a_file_that_is_cut_short_is_named(tmp_path, length):
    (tmp_path / "EQ.xml").write_text(model(2)["EQ"][:length])
    with pytest.raises(InputError, match=r"EQ\.xml, row 1: this is not valid XML"):
        load_network(tmp_path)
