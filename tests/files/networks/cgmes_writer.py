"""Writes small bus–branch models in CGMES 2.4.15 or 3.0. An object's id is its name."""

import zipfile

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
# The class that declares an attribute, where that is not the object's own.
OWNERS = {
    "IdentifiedObject": "name",
    "Equipment": "EquipmentContainer inService",
    "ACDCTerminal": "sequenceNumber connected",
    "Conductor": "length",
    "TransformerEnd": "endNumber",
    "OperationalLimit": "OperationalLimitSet",
    "RegulatingCondEq": "RegulatingControl controlEnabled",
    "TapChanger": "lowStep highStep neutralStep normalStep neutralU ltcFlag",
    "PhaseTapChanger": "TransformerEnd",
    "PhaseTapChangerNonLinear": "voltageStepIncrement xMin xMax",
    "TapChangerTablePoint": "ratio",
}
OWNER_BY_KIND = {
    ("PhaseTapChangerLinear", "xMin"): "PhaseTapChangerLinear",
    ("PhaseTapChangerLinear", "xMax"): "PhaseTapChangerLinear",
    ("PowerTransformerEnd", "Terminal"): "TransformerEnd",
    ("ACLineSegment", "BaseVoltage"): "ConductingEquipment",
    ("PhaseTapChangerTablePoint", "step"): "TapChangerTablePoint",
    ("PhaseTapChangerTablePoint", "x"): "TapChangerTablePoint",
}


def as_id(name):
    return name.replace(" ", "_")


class Model:
    def __init__(self, version, **node_kv):
        self.version = version
        self.node_kv = node_kv
        self.items = {"EQ": [], "SSH": [], "TP": []}
        self.define("GeographicalRegion", "Country")
        self.define("SubGeographicalRegion", "County", Region="#Country")
        self.define("Substation", "Station", Region="#County")
        for kv in sorted(set(node_kv.values())):
            self.define("BaseVoltage", f"kV{kv}", nominalVoltage=kv)
            self.define("VoltageLevel", f"Level{kv}", BaseVoltage=f"#kV{kv}", Substation="#Station")
        for node, kv in node_kv.items():
            self.define(
                "TopologicalNode", node, "TP", BaseVoltage=f"#kV{kv}", ConnectivityNodeContainer=f"#Level{kv}"
            )

    def add(self, profile, kind, identity, fields):
        parts = []
        for name, value in fields.items():
            usual = next((owner for owner, names in OWNERS.items() if name in names.split()), kind)
            if "TapChanger" in kind and profile == "SSH":
                usual = "TapChanger"
            tag = f"cim:{OWNER_BY_KIND.get((kind, name), usual)}.{name}"
            if "#" in str(value):
                parts.append(f'<{tag} rdf:resource="{as_id(value)}"/>')
            elif value is not None:
                parts.append(f"<{tag}>{value}</{tag}>")
        self.items[profile].append(f"<cim:{kind} {identity}>{''.join(parts)}</cim:{kind}>")

    def define(self, kind, name, profile="EQ", **fields):
        self.add(profile, kind, f'rdf:ID="{as_id(name)}"', {"name": name, **fields})

    def state(self, kind, name, profile="SSH", **fields):
        self.add(profile, kind, f'rdf:about="#{as_id(name)}"', fields)

    def equipment(self, kind, name, nodes, state=None, **fields):
        """Its terminals are called by its name and their number."""
        self.define(kind, name, EquipmentContainer=f"#Level{self.node_kv[nodes[0]]}", **fields)
        if state:
            self.state(kind, name, **state)
        for number, node in enumerate(nodes, 1):
            self.define("Terminal", f"{name}{number}", ConductingEquipment=f"#{name}", sequenceNumber=number)
            self.state("Terminal", f"{name}{number}", connected="true")
            self.state("Terminal", f"{name}{number}", "TP", TopologicalNode=f"#{node}")

    def grid(self, name, node, slack):
        state = {"p": 0, "q": 0, "referencePriority": int(slack), "controlEnabled": str(slack).lower()}
        self.equipment(
            "ExternalNetworkInjection",
            name,
            [node],
            state,
            maxP=90,
            minP=0,
            RegulatingControl=f"#{name} control",
        )
        mode = f"{NAMESPACES[self.version]}RegulatingControlModeKind.voltage"
        self.define("RegulatingControl", f"{name} control", mode=mode, Terminal=f"#{name}1")
        self.state("RegulatingControl", f"{name} control", enabled="true", targetValue=self.node_kv[node])

    def load(self, name, node, p_mw):
        self.equipment("EnergyConsumer", name, [node], {"p": p_mw, "q": 5})

    def line(self, name, first, second, x_ohm, **fields):
        base = f"#kV{self.node_kv[first]}"
        self.equipment(
            "ACLineSegment", name, [first, second], r=2, x=x_ohm, bch=0, BaseVoltage=base, **fields
        )

    def transformer(self, name, node_mva, x_ohm, **fields):
        self.equipment("PowerTransformer", name, list(node_mva))
        for number, (node, mva) in enumerate(node_mva.items(), 1):
            end = {
                "ratedS": mva,
                "ratedU": self.node_kv[node],
                "r": 0,
                "x": x_ohm[number - 1],
                "b": 0,
                "g": 0,
            }
            links = {"PowerTransformer": f"#{name}", "Terminal": f"#{name}{number}", "endNumber": number}
            self.define("PowerTransformerEnd", f"{name} end {number}", **end, **links, **fields)

    def tap_changer(self, kind, end, step, **fields):
        steps = {
            "lowStep": -5,
            "highStep": 5,
            "neutralStep": 0,
            "normalStep": step,
            "neutralU": 110,
            "ltcFlag": "true",
        }
        self.define(kind, f"{end} {kind}", TransformerEnd=f"#{end}", **steps, **fields)
        self.state(kind, f"{end} {kind}", step=step, controlEnabled="false")

    def limit(self, terminal, kind, value):
        name = f"{terminal} {kind} {value}"
        self.define("OperationalLimitSet", f"{name} set", Terminal=f"#{terminal}")
        column = "normalValue" if self.version == 3 else "value"
        self.define(kind, name, OperationalLimitSet=f"#{name} set", **{column: value})

    def texts(self):
        return {
            name: '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
            f' xmlns:cim="{NAMESPACES[self.version]}"'
            ' xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#">'
            f'<md:FullModel rdf:about="urn:uuid:{name}">'
            f"<md:Model.profile>{PROFILES[self.version][name]}</md:Model.profile>"
            "<md:Model.modelingAuthoritySet>test</md:Model.modelingAuthoritySet>"
            f"</md:FullModel>{''.join(items)}</rdf:RDF>"
            for name, items in self.items.items()
        }

    def write(self, path):
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in self.texts().items():
                archive.writestr(f"model_{name}.xml", text)
        return path
