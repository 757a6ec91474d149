"""A UCTE-DEF file through pandapower's converter, with what that converter loses put back."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from pandapower import pandapowerNet
from pandapower.converter.ucte.ucte_converter import UCTE2pandapower
from pandapower.converter.ucte.ucte_parser import UCTEParser

from protrel.errors import Problem, raise_if_any
from protrel.files.networks.branches import NO_LIMIT_MVA, rate_impedances
from protrel.files.networks.converting import converting, warn_about_elements
from protrel.files.networks.units import PLACEHOLDER_MW, warn_about_units
from protrel.tables.encoding import decode
from protrel.tables.limits import refusal

# The format has fixed columns.
_NODE = slice(0, 8)
_VOLTAGE_CODE = slice(6, 7)
_OTHER_NODE = slice(9, 17)
_STATUS = slice(20, 21)
_NAMES = {"##N": slice(9, 21), "##L": slice(52, 64), "##T": slice(77, 89)}
_STATUSES = {"##L": "012789", "##T": "0189"}
_ENDS = ["node1", "node2", "order_code"]
_COUPLER_STATUSES = (2, 7)
_REAL_FOR_EQUIVALENT = {1: 0, 9: 8}  # the statuses in service and out of service
_TRACE = 1e-12  # the converter drops or recasts some elements for a figure that is exactly 0


def read_ucte(content: bytes, place: str) -> pandapowerNet:
    """The net of a .uct file."""
    with tempfile.TemporaryDirectory() as folder, converting(place, "a UCTE file"):
        blocks = _checked_blocks(decode(content, place), place)
        path = Path(folder, "network.uct")
        # The parser reads in the locale's encoding, so the names are taken from our own text.
        path.write_text("\n".join(line for key in blocks for line in (key, *blocks[key])), "ascii", "replace")
        parser = UCTEParser(str(path))
        parser.parse_file()
        tables = parser.get_data()
        for block, field in _NAMES.items():
            names = [line[field].strip() for line in blocks.get(block, []) if not line.startswith("##")]
            tables[block[2:]]["node_name" if block == "##N" else "name"] = pd.Series(names, dtype=object)
        net = _converted(tables, place)
        warn_about_units(net, place)
    return net


def _checked_blocks(text: str, place: str) -> dict[str, list[str]]:
    """The lines of each block that describes the network. The parser takes an empty line for an element."""
    blocks: dict[str, list[str]] = {}
    nodes = set()
    problems = []
    block = ""
    for number, line in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
        if line.startswith("##") and not line.startswith("##Z"):
            block = line.split()[0]
            continue
        if not line.strip(" \t\x1a") or block not in ("##N", "##L", "##T", "##R", "##TT"):
            continue
        faults = []
        if block == "##N" and not line.startswith("##Z"):
            if line[_NODE].strip() in nodes:
                faults.append(("two nodes have this code", "Rename one.", line[_NODE]))
            if not line[_VOLTAGE_CODE].isalnum():
                faults.append(
                    ("the node's code has no voltage level", "Give it as the 7th character.", line[_NODE])
                )
            nodes.add(line[_NODE].strip())
        elif block in _STATUSES:
            ends = [line[_NODE].strip(), line[_OTHER_NODE].strip()]
            faults += [
                ("there is no such node", "Add it to the block ##N.", end) for end in ends if end not in nodes
            ]
            if (line[_STATUS] or " ") not in _STATUSES[block]:
                remedy = f"Give one of {', '.join(_STATUSES[block])} as the 21st character."
                faults.append(("there is no such status", remedy, line[_STATUS]))
        problems += [
            Problem(message, remedy, place, number, value=value) for message, remedy, value in faults
        ]
        blocks.setdefault(block, []).append(line)
    if not nodes:
        raise refusal(place, "there are no nodes", "A UCTE file lists them in a block headed ##N.")
    raise_if_any(problems)
    return blocks


def _converted(tables: dict[str, pd.DataFrame], place: str) -> pandapowerNet:
    """The converter's tables are changed first, where it would drop an element or its rating."""
    nodes = _prepared_nodes(tables["N"])
    lines = tables["L"].fillna({"r": 0, "b": 0})
    is_coupler = lines.status.isin(_COUPLER_STATUSES) | (lines[["r", "x", "b"]] == 0).all(axis=1)
    is_impedance = ~is_coupler & (lines.status.isin(_REAL_FOR_EQUIVALENT) | (lines.x < 0))
    # It would make both a switch and an impedance of such a coupler.
    lines.loc[is_coupler, "status"] = lines.status.replace(_REAL_FOR_EQUIVALENT)
    lines.loc[is_coupler, "x"] = 0.0
    transformers = _prepared_transformers(tables["T"])
    changed = {"N": nodes, "L": lines, "T": transformers}
    net = UCTE2pandapower(slack_as_gen=True, clip_small_x_values=False).convert(tables | changed)

    net.bus["name"] = net.bus["name"].where(net.bus["name"].fillna("") != "", net.bus.ucte_name)
    net.line["circuit"] = lines.order_code[~is_coupler & ~is_impedance].to_numpy()
    net.impedance["circuit"] = lines.order_code[is_impedance].to_numpy()
    impedance_kv = net.bus.vn_kv[net.impedance.from_bus].to_numpy()
    rate_impedances(net, np.sqrt(3) * impedance_kv * lines.i[is_impedance].to_numpy() / 1000)
    net.trafo["circuit"] = transformers.order_code.to_numpy()
    net.trafo["df"] = net.trafo["df"].where(
        net.trafo["df"] > 0, 1.0
    )  # no current limit: the rated power holds
    _set_phase_shifts(net, transformers, tables["R"])
    _set_capacities(net, nodes)
    couplers = tables["L"][is_coupler]
    finding = "the current limits of busbar couplers are not used"
    warn_about_elements(place, _codes(couplers[couplers.i.between(1, 9998)]), finding)
    finding = "the tap tables of the block ##TT are not used, so impedances are those of the middle tap"
    warn_about_elements(place, _codes(tables["TT"].drop_duplicates(_ENDS)), finding)
    _warn_about_exports(net, place)
    return net


def _warn_about_exports(net: pandapowerNet, place: str) -> None:
    """The code of a node on a border starts with X."""
    exports = net.load[net.load["name"].str.startswith("X") & (net.load.p_mw > 0)]
    finding = "exports at X-nodes are read as loads, so what is not exported counts as energy not supplied"
    warn_about_elements(place, exports["name"], finding, "Put a ward in place of each that should not count.")


def _codes(branches: pd.DataFrame) -> list[str]:
    return [" ".join(ends) for ends in branches[_ENDS].to_numpy().tolist()]


def _prepared_nodes(given: pd.DataFrame) -> pd.DataFrame:
    """The converter drops a load or unit with a blank P or Q, and a unit that stands idle."""
    nodes = given.fillna(dict.fromkeys(("p_load", "q_load", "p_gen", "q_gen", "node_type"), 0))
    # Generation has a minus sign, and files differ in which of the two limits comes first.
    stated_mw = -nodes[["min_p_gen", "max_p_gen"]].min(axis=1)
    nodes["capacity_mw"] = stated_mw.where((stated_mw > 0) & (stated_mw < PLACEHOLDER_MW))
    is_idle = (nodes.p_gen == 0) & (nodes.q_gen == 0) & (nodes.capacity_mw.notna() | (nodes.node_type == 3))
    nodes.loc[is_idle, "q_gen"] = _TRACE
    return nodes


def _prepared_transformers(given: pd.DataFrame) -> pd.DataFrame:
    """The converter makes an impedance of a transformer between equal voltages that has no shunt part."""
    transformers = given.fillna({"r": 0, "b": 0, "g": 0})
    transformers["b"] = transformers.b.replace(0, _TRACE)
    limit_mva = np.sqrt(3) * transformers.voltage1 * transformers.i / 1000
    stand_in_mva = limit_mva.where(limit_mva > 0, NO_LIMIT_MVA)
    transformers["s"] = transformers.s.where(transformers.s > 0, stand_in_mva)
    return transformers


def _set_phase_shifts(net: pandapowerNet, transformers: pd.DataFrame, regulations: pd.DataFrame) -> None:
    """The converter takes a symmetrical phase shifter for an asymmetrical one."""
    regulation = transformers[_ENDS].merge(regulations, how="left", on=_ENDS).set_axis(net.trafo.index)
    boost = regulation.angle_reg_delta_u / 100 * regulation.angle_reg_n2
    is_symmetrical = (regulation.angle_reg_type == "SYMM") & boost.notna()
    is_second = regulation[["phase_reg_delta_u", "phase_reg_n", "phase_reg_n2"]].notna().all(axis=1)
    step_degree = np.rad2deg(2 * np.arctan(boost / 2)) / regulation.angle_reg_n2.replace(0, np.nan)
    for prefix, rows in (("tap", is_symmetrical & ~is_second), ("tap2", is_symmetrical & is_second)):
        net.trafo.loc[rows, f"{prefix}_changer_type"] = "Ideal"
        net.trafo.loc[rows, f"{prefix}_step_percent"] = np.nan
        net.trafo.loc[rows, f"{prefix}_step_degree"] = step_degree[rows].fillna(0)


def _set_capacities(net: pandapowerNet, nodes: pd.DataFrame) -> None:
    """The converter drops the limits of generation, which would leave every unit without reserve."""
    for units in (net.gen, net.sgen):
        units["max_p_mw"] = units["name"].map(nodes.set_index("node").capacity_mw).astype(float)
    net.gen["controllable"] = True
    net.sgen["controllable"] = net.sgen.max_p_mw.notna()
    net.sgen["q_mvar"] = net.sgen.q_mvar.mask(net.sgen.q_mvar == -_TRACE, 0.0)
