"""A PowerFactory DGS file through pypowsybl, with what that leaves out put back.

pypowsybl drops names, lengths and line ratings, and takes a motor for a generator and a load switch for a
breaker. So it converts the branches and loads, and the rest is taken from the file.
"""

import math
from collections import defaultdict

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower import pandapowerNet

from protrel.files.networks.branches import set_lengths
from protrel.files.networks.converting import converting, warn_about_elements, warn_about_lost
from protrel.files.networks.powsybl.dgs_copy import CONVERTED, plain_copy
from protrel.files.networks.powsybl.dgs_objects import DgsFile, DgsObject
from protrel.files.networks.powsybl.reader import require_powsybl, row_in_id, through_powsybl
from protrel.files.networks.units import PLACEHOLDER_MW, choose_slacks, warn_about_units
from protrel.grid.circuits import SWITCH_CODES
from protrel.tables.encoding import decode

_TABLES = ("line", "trafo", "trafo3w", "switch", "load", "gen", "sgen", "ext_grid")
_MACHINES = ("ElmSym", "ElmAsm", "ElmGenstat", "ElmXnet")
_WITHOUT_EFFECT = ("ElmShnt", "ElmSvs", "ElmGndswt", "ElmNec")
_STATIONS = ("ElmSubstat", "ElmTrfstat")
_SWITCH_TYPES = {"cbk": "CB", "dcb": "CB", "fus": "CB", "dct": "DS", "sdc": "LBS", "swt": "LS"}
_LINE_TYPES = {0: "cs", 1: "ol"}
_UNIT_TYPES = {"wind": "WP", "wgen": "WP", "photovoltaic": "PV", "pv": "PV"}
_PARAMETERS = {"powerfactory.import.dgs.force-all-elmTerms-as-busbars": "true"}


def read_dgs(content: bytes, place: str) -> pandapowerNet:
    """The net of a .dgs file, with a bus for each terminal."""
    require_powsybl(place, "PowerFactory DGS")
    with converting(place, "PowerFactory DGS"):
        dgs = DgsFile(decode(content, place), place)
        f_hz = next((grid.number("frnom", 50.0) for grid in dgs.of_kind("ElmNet")), 50.0)
        net = through_powsybl("grid.dgs", plain_copy(dgs), place, _PARAMETERS, f_hz=f_hz)
        _Completion(net, dgs).complete()
        choose_slacks(net)
        warn_about_units(net, place)
    return net


def _is_closed(switch: DgsObject) -> bool:
    return bool(switch.number("on_off", switch.number("isclosed", 1)))


def _switch_type(switch: DgsObject) -> str:
    return _SWITCH_TYPES.get(switch.texts.get("aUsage", "cbk"), "DS")


class _Completion:
    """Completes the net from the file. The column `origin_line` has each element's line there."""

    def __init__(self, net: pandapowerNet, dgs: DgsFile) -> None:
        self.net = net
        self.dgs = dgs
        for kind in ("bus", *_TABLES):
            net[kind]["origin_line"] = np.array(
                [row_in_id(key) for key in net[kind].pop("origin_id")], np.int64
            )
        self.bus_of = dict(zip(net.bus.origin_line, net.bus.index, strict=True))

    def complete(self) -> None:
        self.add_lines_without_type()
        self.label()
        self.complete_lines()
        self.complete_transformers()
        self.complete_loads()
        for machine in self.dgs.of_kind(*_MACHINES):
            for bus in self.buses(machine)[:1]:
                self.add_machine(machine, bus)
        self.add_switches()
        self.warn_about_rest()

    def items(self, kind: str) -> list[DgsObject]:
        return [self.dgs.objects[line] for line in self.net[kind].origin_line]

    def buses(self, item: DgsObject) -> list[int]:
        return [self.bus_of[terminal.key] for terminal in self.dgs.ac_terminals(item)]

    def add_lines_without_type(self) -> None:
        """pypowsybl drops them. They are paths all the same, and their sections may have types."""
        known = set(self.net.line.origin_line)
        for line in self.dgs.of_kind("ElmLne"):
            if line.key not in known and len(buses := self.buses(line)) == 2:
                pp.create_line_from_parameters(
                    self.net, *buses, 1, np.nan, np.nan, 0, np.nan, origin_line=line.key
                )

    def label(self) -> None:
        for kind in ("bus", "line", "trafo", "trafo3w", "load"):
            self.net[kind]["name"] = pd.array([item.name for item in self.items(kind)], object)
            self.net[kind]["in_service"] = np.array([item.is_in_service for item in self.items(kind)], bool)
        bus = self.net.bus
        folders = [self.dgs.follow(terminal, "fold_id") for terminal in self.items("bus")]
        bus["zone"] = [folder.name if folder.kind in _STATIONS else None for folder in folders]
        bus["type"] = ["n" if terminal.number("iUsage") else "b" for terminal in self.items("bus")]
        # Terminals in substations are called "BB1" and the like, over and over.
        is_repeated = bus["name"].duplicated(keep=False) & bus.zone.notna()
        bus.loc[is_repeated, "name"] = bus.zone[is_repeated] + " " + bus["name"][is_repeated]

    def complete_lines(self) -> None:
        table = self.net.line
        lines = self.items("line")
        types = [self.dgs.follow(line, "typ_id") for line in lines]
        set_lengths(self.net, [line.number("dline") for line in lines], self.dgs.place)
        table["max_i_ka"] = [self.rating_ka(line) for line in lines]
        table["df"] = [line.number("fline", 1.0) for line in lines]
        table["parallel"] = [int(line.number("nlnum", 1)) for line in lines]
        table["type"] = [_LINE_TYPES.get(int(line_type.number("cohl_", -1))) for line_type in types]
        table["std_type"] = [line_type.texts.get("loc_name") for line_type in types]
        sections = defaultdict(list)
        for section in self.dgs.of_kind("ElmLnesec"):
            if section.number("dline") > 0:
                sections[section.links.get("fold_id")].append(section)
        for index, line in zip(table.index, lines, strict=True):
            if sections[line.key]:
                self.apply_sections(index, sections[line.key])

    def rating_ka(self, line: DgsObject) -> float:
        line_type = self.dgs.follow(line, "typ_id")
        is_cable_in_air = line.number("inAir") and not line_type.number("cohl_")
        return (is_cable_in_air and line_type.number("InomAir")) or line_type.number("sline", math.nan)

    def apply_sections(self, index: int, sections: list[DgsObject]) -> None:
        """A line in sections has the sum of their impedances, and the rating of the weakest."""
        table = self.net.line
        lengths_km = [section.number("dline") for section in sections]
        for column, name in (("r_ohm_per_km", "rline"), ("x_ohm_per_km", "xline")):
            per_km = [self.dgs.follow(section, "typ_id").number(name, math.nan) for section in sections]
            table.at[index, column] = np.average(per_km, weights=lengths_km)
        table.at[index, "length_km"] = sum(lengths_km)
        table.at[index, "max_i_ka"] = min(
            self.rating_ka(part) * part.number("fline", 1.0) for part in sections
        )

    def complete_transformers(self) -> None:
        self.net.trafo["parallel"] = [int(trafo.number("ntnum", 1)) for trafo in self.items("trafo")]
        self.net.trafo["df"] = [trafo.number("ratfac", 1.0) for trafo in self.items("trafo")]
        several = [trafo.name for trafo in self.items("trafo3w") if trafo.number("nt3nm", 1) > 1]
        warn_about_elements(self.dgs.place, several, "three-winding transformers in parallel are read as one")

    def complete_loads(self) -> None:
        self.net.load["scaling"] = [load.number("scale0", 1.0) for load in self.items("load")]
        for load, bus in zip(self.items("load"), self.net.load.bus, strict=True):
            if load.kind == "ElmLodmv" and (p_mw := load.number("pgini") * load.number("gscale", 1.0)):
                pp.create_sgen(
                    self.net, bus, p_mw, name=load.name, in_service=load.is_in_service, origin_line=load.key
                )

    def add_machine(self, machine: DgsObject, bus: int) -> None:
        """Each of several generators in parallel is a unit of its own, since it fails on its own."""
        columns = {"name": machine.name, "in_service": machine.is_in_service, "origin_line": machine.key}
        count = int(machine.number("ngnum", 1))
        p_mw = machine.number("pgini") * machine.number("scale0", 1.0)
        q_mvar = machine.number("qgini")
        vm_pu = machine.number("usetp", 1.0)
        if machine.kind == "ElmXnet":
            pp.create_ext_grid(self.net, bus, vm_pu, **columns)
            return
        if machine.number("i_mot", machine.kind == "ElmAsm"):
            pp.create_load(self.net, bus, count * p_mw, count * q_mvar, **columns)
            return
        capacity_mw = self.capacity_mw(machine)
        columns["max_p_mw"] = capacity_mw
        columns["controllable"] = math.isfinite(capacity_mw) and machine.kind != "ElmAsm"
        columns["type"] = _UNIT_TYPES.get(
            machine.texts.get("cCategory", machine.texts.get("aCategory", "")).lower()
        )
        is_slack = bool(machine.number("ip_ctrl")) or machine.texts.get("bustp") == "SL"
        holds_voltage = machine.number("iv_mode") == 1 or machine.texts.get("av_mode") == "constv"
        for number in range(1, count + 1):
            columns["name"] = machine.name if count == 1 else f"{machine.name} {number}"
            if is_slack or holds_voltage:
                pp.create_gen(self.net, bus, p_mw, vm_pu, slack=is_slack and number == 1, **columns)
            else:
                pp.create_sgen(self.net, bus, p_mw, q_mvar, **columns)

    def capacity_mw(self, machine: DgsObject) -> float:
        """The lower of its operating limit and its rating."""
        plate = machine if machine.kind == "ElmGenstat" else self.dgs.follow(machine, "typ_id")
        rated_mw = plate.number("sgn") * plate.number("cosn") * machine.number("pmaxratf", 1.0)
        limits_mw = (machine.number("Pmax_uc"), machine.number("P_max") or rated_mw)
        return min((limit for limit in limits_mw if 0 < limit < PLACEHOLDER_MW), default=math.nan)

    def add_switches(self) -> None:
        """Couplers and fuses between terminals, and the switches in the cubicles of branches."""
        net = self.net
        branches = {
            line: (code, index)
            for kind, code in SWITCH_CODES.items()
            for index, line in net[kind].origin_line.items()
        }
        rows = []
        switched_off = set()
        for switch in self.dgs.of_kind("StaSwitch"):
            cubicle = self.dgs.follow(switch, "fold_id")
            element = self.dgs.follow(cubicle, "obj_id")
            if element.key in branches:
                code, index = branches[element.key]
                bus = self.bus_of[cubicle.links["fold_id"]]
                name = f"{element.name} at {net.bus.at[bus, 'name']}"
                rows.append((bus, index, code, _is_closed(switch), _switch_type(switch), name, switch.key))
            elif not _is_closed(switch):
                switched_off.add(element.key)
        for coupler in self.dgs.of_kind("ElmCoup", "RelFuse"):
            if len(buses := self.buses(coupler)) == 2:
                is_closed = _is_closed(coupler) and coupler.is_in_service and coupler.key not in switched_off
                rows.append(
                    (buses[0], buses[1], "b", is_closed, _switch_type(coupler), coupler.name, coupler.key)
                )
        table = pd.DataFrame(rows, columns=["bus", "element", "et", "closed", "type", "name", "origin_line"])
        net.switch = table.reindex(columns=net.switch.columns).assign(z_ohm=0.0).astype(net.switch.dtypes)
        for kind in ("load", "gen", "sgen", "ext_grid"):
            net[kind]["in_service"] &= ~net[kind].origin_line.isin(switched_off)

    def warn_about_rest(self) -> None:
        kept = {line for kind in _TABLES for line in self.net[kind].origin_line}
        lost = []
        for item in self.dgs.objects.values():
            is_connected = item.kind.startswith("Elm") and bool(self.dgs.cubicles(item))
            matters = item.kind in (*CONVERTED, *_MACHINES, "ElmLodlvp") or is_connected
            if matters and item.key not in kept and item.kind not in _WITHOUT_EFFECT and item.is_in_service:
                lost.append((item.kind, item.name))
        warn_about_lost(self.dgs.place, lost)
