"""A PowerFactory DGS file through pypowsybl, with what that leaves out put back.

pypowsybl drops names, lengths and line ratings, and takes a motor for a generator and a load switch for a
breaker. So it gets a plain copy of the electrical data, in which each object is named by its line number.
"""

import math
from collections import defaultdict

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower import pandapowerNet

from protrel.files.networks.branches import set_lengths
from protrel.files.networks.converting import converting, warn_about_elements
from protrel.files.networks.dgs_objects import DgsFile, DgsObject
from protrel.files.networks.powsybl import require_powsybl, row_in_id, through_powsybl
from protrel.files.networks.units import choose_slacks, warn_about_units
from protrel.grid.circuits import SWITCH_CODES
from protrel.tables.encoding import decode

Cubicles = dict[int, list[DgsObject]]  # by the key of the element that they connect

# The classes that pypowsybl converts, with the number of their ends.
_CONVERTED = {"ElmLne": 2, "ElmZpu": 2, "ElmTr2": 2, "ElmTr3": 3, "ElmLod": 1, "ElmLodmv": 1}
_TABLES = ("line", "trafo", "trafo3w", "switch", "load", "gen", "sgen", "ext_grid")
_SUPPORTING = ("ElmTow", "TypLne", "TypTow", "TypTr2", "TypTr3")
_MACHINES = ("ElmSym", "ElmAsm", "ElmGenstat")
_WITHOUT_EFFECT = ("ElmShnt", "ElmSvs", "ElmGndswt", "ElmNec")
# PowerFactory exports only the attributes that it is asked for, and pypowsybl insists on these.
_USUAL = {
    "ElmTerm": {"iUsage": 0},
    "ElmLne": {"dline": 1.0},
    "ElmTr2": {"nntap": 0},
    "ElmTr3": {"n3tap_h": 0, "n3tap_m": 0, "n3tap_l": 0},
    "TypTr2": {"tap_side": 0, "nntap0": 0, "ntpmn": 0, "ntpmx": 0, "pcutr": 0.0, "curmg": 0.0, "pfe": 0.0},
    "TypTr3": {"curm3": 0.0, "pfe": 0.0}
    | {f"n3{name}_{side}": 0 for name in ("tp0", "tmn", "tmx") for side in "hml"}
    | {f"{name}_{side}": 0.0 for name in ("du3tp", "ph3tr", "pcut3") for side in "hml"},
}
_READ_BY_US = ("outserv", "nlnum", "ntnum", "nt3nm", "scale0", "itrdr", "itrdl")
_GENERATION = ("pgini", "qgini", "sgini", "cosgini")  # of a medium-voltage load, which is also read by us
_SWITCH_TYPES = {"cbk": "CB", "dcb": "CB", "fus": "CB", "dct": "DS", "sdc": "LBS", "swt": "LS"}
_UNIT_TYPES = {"wind": "WP", "wgen": "WP", "photovoltaic": "PV", "pv": "PV"}
_PLACEHOLDER_MW = 9999.0
_PARAMETERS = {"powerfactory.import.dgs.force-all-elmTerms-as-busbars": "true"}


def read_dgs(content: bytes, place: str) -> pandapowerNet:
    """The net of a .dgs file, with a bus for each terminal."""
    require_powsybl(place, "PowerFactory DGS")
    with converting(place, "PowerFactory DGS"):
        dgs = DgsFile(decode(content, place), place)
        cubicles: Cubicles = defaultdict(list)
        for cubicle in sorted(dgs.of_kind("StaCubic"), key=lambda cubicle: cubicle.number("obj_bus")):
            if dgs.follow(cubicle, "fold_id").kind == "ElmTerm" and "obj_id" in cubicle.links:
                cubicles[cubicle.links["obj_id"]].append(cubicle)
        f_hz = next((grid.number("frnom", 50.0) for grid in dgs.of_kind("ElmNet")), 50.0)
        net = through_powsybl("grid.dgs", _plain_copy(dgs, cubicles), place, _PARAMETERS, f_hz=f_hz)
        bus_of = {row_in_id(key): bus for bus, key in net.bus.origin_id.items()}
        _add_lines_without_type(net, dgs, cubicles, bus_of)
        _label(net, dgs)
        _complete_branches(net, dgs)
        _apply_line_sections(net, dgs)
        for item in dgs.of_kind(*_MACHINES, "ElmXnet"):
            for cubicle in cubicles[item.key][:1]:
                _add_machine(net, dgs, item, bus_of[cubicle.links["fold_id"]])
        for load, item in zip(net.load.itertuples(), _items(dgs, net.load), strict=True):
            if item.kind == "ElmLodmv" and (p_mw := item.number("pgini") * item.number("gscale", 1.0)):
                pp.create_sgen(
                    net, load.bus, p_mw, name=item.name, in_service=load.in_service, origin_id=load.origin_id
                )
        _add_switches(net, dgs, cubicles, bus_of)
        choose_slacks(net)
        _warn_about_lost(net, dgs, cubicles)
        warn_about_units(net, place)
        for kind in ("bus", *_TABLES):
            net[kind]["origin_line"] = [row_in_id(key) for key in net[kind].pop("origin_id")]
    return net


def _plain_copy(dgs: DgsFile, cubicles: Cubicles) -> str:
    """Version 5, with one grid that holds everything, and with no switches."""
    elements = [
        item
        for item in dgs.of_kind(*_CONVERTED)
        if len(cubicles[item.key]) == _CONVERTED[item.kind]
        and (item.kind not in ("ElmTr2", "ElmTr3") or "typ_id" in item.links)
        and not dgs.follow(cubicles[item.key][0], "fold_id").number("systype")  # DC
    ]
    terminals = dgs.of_kind("ElmTerm")
    kept = [
        *terminals,
        *elements,
        *dgs.of_kind(*_SUPPORTING),
        *(end for item in elements for end in cubicles[item.key]),
    ]
    keys = {item.key for item in kept}
    grid_key = max(dgs.objects) + 1
    by_kind = defaultdict(list)
    for item in kept:
        by_kind[item.kind].append(item)
    lines = ["$$General;ID(a:40);Descr(a:40);Val(a:40)", "0;Version;5.0"]
    lines += ["$$ElmNet;ID(a:40);loc_name(a:40)", f"{grid_key};grid"]
    for kind, items in by_kind.items():
        usual = _USUAL.get(kind, {})
        types = {name: "i" if isinstance(value, int) else "r" for name, value in usual.items()} | dgs.types[
            kind
        ]
        types = {
            name: letter
            for name, letter in types.items()
            if name not in (*_READ_BY_US, *_GENERATION, "fold_id") and (letter != "a" or name == "mode_inp")
        }
        lines.append(
            ";".join(
                [
                    f"$${kind};ID(a:40);loc_name(a:40);fold_id(p)",
                    *(f"{name}({letter})" for name, letter in types.items()),
                ]
            )
        )
        for item in items:
            links = {name: key for name, key in item.links.items() if key in keys}
            values = {**usual, **item.texts, **links}
            values |= {
                name: int(value) if types.get(name) == "i" else value for name, value in item.numbers.items()
            }
            folder = item.links["fold_id"] if kind == "StaCubic" else grid_key
            lines.append(
                ";".join(map(str, [item.key, item.key, folder, *(values.get(name, "") for name in types)]))
            )
    return "\n".join([*lines, ""])


def _items(dgs: DgsFile, table: pd.DataFrame) -> list[DgsObject]:
    return [dgs.objects[row_in_id(key)] for key in table.origin_id]


def _add_lines_without_type(
    net: pandapowerNet, dgs: DgsFile, cubicles: Cubicles, bus_of: dict[int, int]
) -> None:
    """pypowsybl drops them. They are paths all the same, and their sections may have types."""
    known = {line.key for line in _items(dgs, net.line)}
    for line in dgs.of_kind("ElmLne"):
        terminals = [dgs.follow(cubicle, "fold_id") for cubicle in cubicles[line.key]]
        if line.key not in known and len(terminals) == 2 and not terminals[0].number("systype"):
            buses = [bus_of[terminal.key] for terminal in terminals]
            pp.create_line_from_parameters(
                net, *buses, 1.0, np.nan, np.nan, 0.0, np.nan, origin_id=str(line.key)
            )


def _apply_line_sections(net: pandapowerNet, dgs: DgsFile) -> None:
    """A line in sections has the sum of their impedances, and the rating of the weakest."""
    sections = defaultdict(list)
    for section in dgs.of_kind("ElmLnesec"):
        sections[section.links.get("fold_id")].append((section, dgs.follow(section, "typ_id")))
    for index, line in zip(net.line.index, _items(dgs, net.line), strict=True):
        length_km = sum(section.number("dline") for section, _ in sections[line.key])
        if length_km > 0:
            for column, name in (("r_ohm_per_km", "rline"), ("x_ohm_per_km", "xline")):
                ohms = sum(
                    section.number("dline") * kind.number(name, math.nan)
                    for section, kind in sections[line.key]
                )
                net.line.at[index, column] = ohms / length_km
            ratings_ka = [
                kind.number("sline", math.nan) * section.number("fline", 1.0)
                for section, kind in sections[line.key]
            ]
            net.line.loc[index, ["length_km", "max_i_ka"]] = [length_km, min(ratings_ka)]


def _label(net: pandapowerNet, dgs: DgsFile) -> None:
    for kind in ("bus", "line", "trafo", "trafo3w", "load", "gen", "sgen"):
        items = _items(dgs, net[kind])
        net[kind]["name"] = pd.array([item.name for item in items], object)
        net[kind]["in_service"] = np.array([not item.number("outserv") for item in items], dtype=bool)
    terminals = _items(dgs, net.bus)
    # Terminals in substations are called "BB1" and the like, over and over.
    stations = [dgs.follow(terminal, "fold_id") for terminal in terminals]
    net.bus["zone"] = [
        station.name if station.kind in ("ElmSubstat", "ElmTrfstat") else None for station in stations
    ]
    is_repeated = net.bus["name"].duplicated(keep=False) & net.bus.zone.notna()
    net.bus.loc[is_repeated, "name"] = net.bus.zone[is_repeated] + " " + net.bus["name"][is_repeated]
    net.bus["type"] = ["n" if terminal.number("iUsage") else "b" for terminal in terminals]
    net.load["scaling"] = [load.number("scale0", 1.0) for load in _items(dgs, net.load)]


def _complete_branches(net: pandapowerNet, dgs: DgsFile) -> None:
    lines = _items(dgs, net.line)
    types = [dgs.follow(line, "typ_id") for line in lines]
    set_lengths(
        net, pd.Series([line.number("dline") for line in lines], net.line.index, dtype=float), dgs.place
    )
    net.line["max_i_ka"] = [
        (line_type.number("InomAir") if line.number("inAir") and not line_type.number("cohl_") else 0)
        or line_type.number("sline", math.nan)
        for line, line_type in zip(lines, types, strict=True)
    ]
    net.line["df"] = [line.number("fline", 1.0) for line in lines]
    net.line["parallel"] = [int(line.number("nlnum", 1)) for line in lines]
    net.line["type"] = [{0: "cs", 1: "ol"}.get(int(line_type.number("cohl_", -1))) for line_type in types]
    net.line["std_type"] = [line_type.texts.get("loc_name") for line_type in types]
    trafos = _items(dgs, net.trafo)
    net.trafo["parallel"] = [int(trafo.number("ntnum", 1)) for trafo in trafos]
    net.trafo["df"] = [trafo.number("ratfac", 1.0) for trafo in trafos]
    several = [trafo.name for trafo in _items(dgs, net.trafo3w) if trafo.number("nt3nm", 1) > 1]
    warn_about_elements(
        dgs.place, several, "three-winding transformers in parallel are read as one transformer"
    )


def _add_machine(net: pandapowerNet, dgs: DgsFile, item: DgsObject, bus: int) -> None:
    """Each of several machines in parallel is a unit of its own, since it fails on its own."""
    common = {"in_service": not item.number("outserv"), "origin_id": str(item.key)}
    if item.kind == "ElmXnet":
        pp.create_ext_grid(net, bus, item.number("usetp", 1.0), name=item.name, **common)
        return
    count = int(item.number("ngnum", 1))
    p_mw = item.number("pgini") * item.number("scale0", 1.0)
    q_mvar = item.number("qgini")
    if item.number("i_mot", item.kind == "ElmAsm"):
        pp.create_load(net, bus, count * p_mw, count * q_mvar, name=item.name, **common)
        return
    rated = item if item.kind == "ElmGenstat" else dgs.follow(item, "typ_id")
    rated_mw = item.number("P_max") or rated.number("sgn") * rated.number("cosn") * item.number(
        "pmaxratf", 1.0
    )
    limits_mw = [mw for mw in (item.number("Pmax_uc"), rated_mw) if 0 < mw < _PLACEHOLDER_MW]
    common |= {
        "max_p_mw": min(limits_mw, default=math.nan),
        "controllable": bool(limits_mw) and item.kind != "ElmAsm",
        "type": _UNIT_TYPES.get(item.texts.get("cCategory", item.texts.get("aCategory", "")).lower()),
    }
    is_slack = bool(item.number("ip_ctrl")) or item.texts.get("bustp") == "SL"
    holds_voltage = item.number("iv_mode") == 1 or item.texts.get("av_mode") == "constv"
    for number in range(1, count + 1):
        name = item.name if count == 1 else f"{item.name} {number}"
        if is_slack or holds_voltage:
            pp.create_gen(
                net, bus, p_mw, item.number("usetp", 1.0), name=name, slack=is_slack and number == 1, **common
            )
        else:
            pp.create_sgen(net, bus, p_mw, q_mvar, name=name, **common)


def _is_closed(switch: DgsObject) -> bool:
    return bool(switch.number("on_off", switch.number("isclosed", 1)))


def _switch_type(switch: DgsObject) -> str:
    return _SWITCH_TYPES.get(switch.texts.get("aUsage", "cbk"), "DS")


def _add_switches(net: pandapowerNet, dgs: DgsFile, cubicles: Cubicles, bus_of: dict[int, int]) -> None:
    """Couplers and fuses between terminals, and the switches in the cubicles of branches."""
    rows = []
    open_keys = {
        dgs.follow(switch, "fold_id").links.get("obj_id")
        for switch in dgs.of_kind("StaSwitch")
        if not _is_closed(switch)
    }
    for item in dgs.of_kind("ElmCoup", "RelFuse"):
        if len(cubicles[item.key]) == 2:
            first, second = (bus_of[cubicle.links["fold_id"]] for cubicle in cubicles[item.key])
            is_closed = _is_closed(item) and item.key not in open_keys and not item.number("outserv")
            rows.append((first, second, "b", is_closed, _switch_type(item), item.name, str(item.key)))
    branches = {
        row_in_id(key): (code, index)
        for kind, code in SWITCH_CODES.items()
        for index, key in net[kind].origin_id.items()
    }
    for switch in dgs.of_kind("StaSwitch"):
        cubicle = dgs.follow(switch, "fold_id")
        element = dgs.follow(cubicle, "obj_id")
        if element.key in branches and cubicle in cubicles[element.key]:
            code, index = branches[element.key]
            bus = bus_of[cubicle.links["fold_id"]]
            name = f"{element.name} at {net.bus.at[bus, 'name']}"
            rows.append((bus, index, code, _is_closed(switch), _switch_type(switch), name, str(switch.key)))
    if rows:
        table = pd.DataFrame(rows, columns=["bus", "element", "et", "closed", "type", "name", "origin_id"])
        net.switch = table.reindex(columns=net.switch.columns).assign(z_ohm=0.0).astype(net.switch.dtypes)
    for kind in ("load", "gen", "sgen", "ext_grid"):
        net[kind]["in_service"] &= np.array(
            [item.key not in open_keys for item in _items(dgs, net[kind])], dtype=bool
        )


def _warn_about_lost(net: pandapowerNet, dgs: DgsFile, cubicles: Cubicles) -> None:
    kept = {row_in_id(key) for kind in _TABLES for key in net[kind].origin_id}
    lost = defaultdict(list)
    for item in dgs.objects.values():
        is_equipment = item.kind in (*_CONVERTED, *_MACHINES, "ElmXnet", "ElmLodlvp") or (
            item.kind.startswith("Elm") and cubicles[item.key]
        )
        if (
            is_equipment
            and item.key not in kept
            and item.kind not in _WITHOUT_EFFECT
            and not item.number("outserv")
        ):
            lost[item.kind].append(item.name)
    for kind, names in lost.items():
        finding = f"some equipment of the class {kind} could not be read, and is left out"
        remedy = "It may lack a type or a connection. Add it to the net if supply depends on it."
        warn_about_elements(dgs.place, names, finding, remedy)
