"""The switches of a PSS/E case: between its buses, and between the nodes of its substations."""

from typing import Any

import pandapower as pp
import pandas as pd
from pandapower import pandapowerNet

from protrel.errors import Problem, raise_if_any
from protrel.files.networks.converting import warn_about_elements
from protrel.files.networks.powsybl.psse_records import ISOLATED_BUS, RawFile, Record
from protrel.grid.element_names import BUS_NUMBER, bus_columns

_BREAKER = 2  # the code of a switching device. The others are connectors and disconnectors.
_MARKED_TYPES = {"@": "CB", "*": "DS"}  # until version 34, a switch is a branch with such a circuit id
# What a substation's terminal connects, by its letter or digit.
_TERMINAL_KINDS = {
    "load": "L", "motor": "I", "unit": "M", "shunt": "F",
    "line": "B", "switch": "B", "dc_line": "D", "vsc_line": "V",
}  # fmt: skip
_CONNECTED_TABLES = ("line", "trafo", "trafo3w", "dcline", "load", "gen", "sgen", "shunt", "switch")


def is_switch(branch: Record) -> bool:
    """Whether a record of the branch data stands for a switch."""
    return branch.text("id")[:1] in _MARKED_TYPES


def add_switches(net: pandapowerNet, raw: RawFile) -> None:
    """Add them all, and move each element to its node."""
    if len(net.switch):  # so far these stand for windings that are out of service
        net.switch["name"] = [f"{name} winding" for name in net.trafo3w["name"][net.switch.element]]
        net.switch["can_close"] = pd.Series(False, net.switch.index, dtype="boolean")
    names = net.bus["name"]
    devices = [*filter(is_switch, raw.records["line"]), *raw.records["switch"]]
    _create_switches(net, [(*device.buses, "-".join(names[device.buses]), device) for device in devices])
    finding = "the ratings of switching devices are not used"
    warn_about_elements(
        raw.place, [f"line {device.line}" for device in devices if device.number("rating")], finding
    )
    _join_line_sections(net, raw)
    _add_substations(net, raw)


def _create_switches(net: pandapowerNet, switches: list[Any]) -> None:
    """Each has its two buses, a word for its place, and its record."""
    if not switches:
        return
    first, second, places, records = zip(*switches, strict=True)
    rows = pp.create_switches(
        net, list(first), list(second), "b", closed=[record.is_on for record in records]
    )
    net.switch.loc[rows, "name"] = [
        record.text("name")
        if record.section == "switch" and record.text("name")
        else f"{place} {record.text('name', record.text('id', '1'))}"
        for place, record in zip(places, records, strict=True)
    ]
    net.switch.loc[rows, "type"] = [
        _MARKED_TYPES[record.text("id")[0]]
        if record.section == "line"
        else "CB"
        if record.number("code") == _BREAKER
        else "DS"
        for record in records
    ]
    net.switch.loc[rows, "origin_line"] = [record.line for record in records]


def _join_line_sections(net: pandapowerNet, raw: RawFile) -> None:
    """The sections of a multi-section line trip together: there is no breaker where they meet."""
    joints = {int(bus) for group in raw.records["line_group"] for bus in group.rest if bus.isdigit()}
    if joints:
        for side in ("from", "to"):
            is_joint = net.line[f"{side}_bus"].isin(joints)
            net.line[f"has_breaker_{side}"] = pd.Series(False, net.line.index, dtype="boolean").where(
                is_joint
            )


def _add_substations(net: pandapowerNet, raw: RawFile) -> None:
    """The first node of a bus keeps the bus's index and name, and whatever has no terminal."""
    new_nodes: dict[int, Record] = {}
    is_used = set()
    switches = []
    places: dict[tuple[object, ...], int] = {}
    problems = []
    first_free = int(net.bus.index.max()) + 1
    for substation in raw.records["substation"]:
        bus_of: dict[float, int] = {}
        for part in substation.parts:
            if part.section == "node":
                bus = first_free + len(new_nodes) if part.buses[0] in is_used else part.buses[0]
                bus_of[part.number("node")] = bus
                is_used.add(part.buses[0])
                if bus >= first_free:
                    new_nodes[bus] = part
                elif not part.is_on:
                    net.bus.at[bus, "in_service"] = False
                continue
            nodes = [part.numbers[name] for name in ("node", "to_node") if name in part.numbers]
            if not set(nodes) <= set(bus_of):
                message = "the substation has no such node"
                problems.append(Problem(message, "Correct the number.", f"{raw.place}, line {part.line}"))
            elif part.section == "node switch":
                switches.append((*map(bus_of.get, nodes), "".join(substation.rest[1:2]), part))
            else:
                places[_terminal_key(part)] = bus_of[nodes[0]]
    raise_if_any(problems)
    if new_nodes:
        _create_nodes(net, raw, new_nodes)
        _move_elements(net, raw, places)
    _create_switches(net, switches)


def _create_nodes(net: pandapowerNet, raw: RawFile, nodes: dict[int, Record]) -> None:
    codes = {bus.buses[0]: bus.number("code") for bus in raw.records["bus"]}
    rows = net.bus.loc[[node.buses[0] for node in nodes.values()]].set_axis(list(nodes))
    rows["name"] += [f" {node.text('name', str(int(node.number('node'))))}" for node in nodes.values()]
    rows["in_service"] = [node.is_on and codes[node.buses[0]] != ISOLATED_BUS for node in nodes.values()]
    net.bus = pd.concat([net.bus, rows.assign(type="n")])


def _terminal_key(terminal: Record) -> tuple[object, ...]:
    """Its bus, the kind of element, that element's buses, and its id or name."""
    kind = terminal.text("kind").upper()
    other_count = {"B": 1, "2": 1, "3": 2}.get(kind, 0)
    others = [abs(int(bus)) for bus in terminal.rest[:other_count]]
    label = "".join(terminal.rest[other_count : other_count + 1]) or "1"
    return terminal.buses[0], kind, frozenset([*terminal.buses, *others]), label.upper()


def _move_elements(net: pandapowerNet, raw: RawFile, places: dict[tuple[object, ...], int]) -> None:
    by_line = {record.line: record for records in raw.records.values() for record in records}

    def node_of(bus: int, record: Record) -> int:
        kind = (
            str(len(record.buses)) if record.section == "transformer" else _TERMINAL_KINDS.get(record.section)
        )
        label = record.text("id", "1") if record.buses else record.text("name")
        return places.get((bus, kind, frozenset(record.buses or [bus]), label.upper()), bus)

    for kind in _CONNECTED_TABLES:
        table = net[kind]
        if "origin_line" not in table:
            continue
        has_record = table.origin_line.notna()
        records = [by_line[line] for line in table.origin_line[has_record]]
        for column in ("bus", "element") if kind == "switch" else bus_columns(kind):
            moved = map(node_of, table[column][has_record], records)
            table.loc[has_record, column] = pd.array(list(moved), table[column].dtype)
    # An open winding's switch goes where the winding has gone.
    for switch in net.switch[net.switch.et == "t3"].itertuples():
        ends = net.trafo3w.loc[switch.element, list(bus_columns("trafo3w"))].astype(int)
        net.switch.at[switch.Index, "bus"] = ends[(net.bus[BUS_NUMBER][ends] == switch.bus).to_numpy()].iloc[
            0
        ]
