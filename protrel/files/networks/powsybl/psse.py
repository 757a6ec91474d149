"""A PSS/E RAW file through pypowsybl, with what that leaves out put back."""

from collections import Counter
from collections.abc import Iterable

import pandapower as pp
import pandas as pd
from pandapower import pandapowerNet

from protrel.errors import Problem, raise_if_any
from protrel.files.networks.branches import set_lengths
from protrel.files.networks.converting import converting, warn_about, warn_about_elements
from protrel.files.networks.dc_links import add_dc_link, warn_about_one_way_links
from protrel.files.networks.powsybl.psse_copy import plain_copy
from protrel.files.networks.powsybl.psse_records import ISOLATED_BUS, RawFile, Record
from protrel.files.networks.powsybl.psse_switches import add_switches, is_switch
from protrel.files.networks.powsybl.reader import require_powsybl, row_in_id, through_powsybl
from protrel.files.networks.units import (
    choose_slacks,
    warn_about_missing_voltages,
    warn_about_units,
)
from protrel.grid.element_names import BUS_NUMBER
from protrel.tables.encoding import decode
from protrel.tables.limits import refusal

_JUMPER_X_PU = 1e-4  # PSS/E's usual threshold for a line without impedance
_BUS_COUNTS = {
    **dict.fromkeys(("bus", "load", "motor", "shunt", "switched_shunt", "unit"), 1),
    **dict.fromkeys(("dc_line converter", "vsc_line converter", "node", "terminal"), 1),
    **dict.fromkeys(("line", "switch", "transformer"), 2),
}
_SET_POINT_IN_AMPERES = 2  # the code of a two-terminal DC line
_SET_POINT_IN_MW = 2  # the code of a VSC converter
_LETTERS = {"load": "L", "motor": "M", "unit": "G", "shunt": "S"}


def read_psse(content: bytes, place: str) -> pandapowerNet:
    """The net of a .raw file. A bus's index is its number."""
    require_powsybl(place, "PSS/E RAW")
    with converting(place, "PSS/E RAW"):
        raw = RawFile(decode(content, place), place)
        _check_buses(raw)
        indices = {f"B{bus.buses[0]}": bus.buses[0] for bus in raw.records["bus"]}
        net = through_powsybl("case.raw", plain_copy(raw), place, bus_indices=indices, f_hz=raw.f_hz)
        _label_buses(net, raw)
        _label_elements(net, raw)
        _add_dc_links(net, raw)
        add_switches(net, raw)
        choose_slacks(net)
        _warn_about_rest(raw)
        warn_about_units(net, place)
    return net


def _check_buses(raw: RawFile) -> None:
    if not raw.records["bus"]:
        raise refusal(raw.place, "the network has no buses", "Check that it is the right file.")
    counts = Counter(number for bus in raw.records["bus"] for number in bus.buses)
    problems = []
    for section in (*_BUS_COUNTS, "dc_line", "vsc_line", "substation"):
        for record in (part for whole in raw.records[section] for part in (whole, *whole.parts)):
            place = f"{raw.place}, line {record.line}"
            if len(record.buses) < _BUS_COUNTS.get(record.section, 0):
                problems.append(Problem("a bus number is missing", "Give it.", place))
            for number in record.buses:
                if not counts[number]:
                    problems.append(
                        Problem("there is no such bus", "Correct the number.", place, value=number)
                    )
                elif section == "bus" and counts[number] > 1:
                    problems.append(
                        Problem("two buses have this number", "Renumber one.", place, value=number)
                    )
    raise_if_any(problems)


def _label_buses(net: pandapowerNet, raw: RawFile) -> None:
    buses = {bus.buses[0]: bus for bus in raw.records["bus"]}
    net.bus = net.bus.loc[list(buses)]
    net.bus["name"] = [bus.text("name", f"Bus {number}") for number, bus in buses.items()]
    net.bus[BUS_NUMBER] = pd.array(list(buses), "Int64")
    net.bus["in_service"] = [bus.number("code") != ISOLATED_BUS for bus in buses.values()]
    net.bus["zone"] = [int(bus.number("area", 1)) for bus in buses.values()]
    warn_about_missing_voltages(net.bus["name"][[not bus.number("kv") for bus in buses.values()]], raw.place)


def _label_elements(net: pandapowerNet, raw: RawFile) -> None:
    """Also keeps each element's line in the file, in the column `origin_line`."""
    by_line = {record.line: record for records in raw.records.values() for record in records}
    bus_names = net.bus["name"].to_dict()
    name_counts = Counter(
        record.text("name") for name in ("line", "transformer") for record in raw.records[name]
    )

    def name_of(record: Record) -> str:
        place = "-".join(bus_names[bus] for bus in record.buses)
        if record.section not in ("line", "transformer"):
            return f"{place} {_LETTERS.get(record.section, 'S')}{record.text('id', '1')}"
        is_named = record.text("name") and name_counts[record.text("name")] == 1
        return record.text("name") if is_named else f"{place} {record.text('id', '1')}"

    for kind in ("line", "trafo", "trafo3w", "load", "gen", "sgen", "shunt"):
        records = [by_line[row_in_id(key)] for key in net[kind].pop("origin_id")]
        net[kind]["origin_line"] = pd.array([record.line for record in records], "Int64")
        net[kind]["name"] = pd.array([name_of(record) for record in records], object)
        net[kind]["circuit"] = pd.array([record.text("id", "1") for record in records], object)
    for load in raw.records["load"]:
        if load.number("local_on") and load.number("local_p"):
            name = f"{name_of(load)} generation"
            pp.create_sgen(
                net,
                load.buses[0],
                load.number("local_p"),
                load.number("local_q"),
                name=name,
                in_service=load.is_on,
                origin_line=load.line,
            )
    lengths_km = [by_line[line].number("length") for line in net.line.origin_line]
    set_lengths(net, lengths_km, raw.place)
    if any(lengths_km):
        warn_about(
            raw.place,
            "the file does not give the unit of its line lengths, and they are read as km. "
            "If they are miles, multiply net.line.length_km by 1.609 and divide the impedances per km by it.",
        )


def _add_dc_links(net: pandapowerNet, raw: RawFile) -> None:
    unrated = []
    for link in raw.records["dc_line"]:
        p_mw = abs(link.number("set_point"))
        if link.number("code") == _SET_POINT_IN_AMPERES:
            p_mw *= link.number("kv") / 1000
        loss_mw = link.number("r") * (p_mw / link.number("kv")) ** 2 if link.number("kv") else 0.0
        rectifier, inverter = (converter.buses[0] for converter in link.parts)
        is_on = link.number("code") != 0
        columns = {"name": link.text("name"), "in_service": is_on, "origin_line": link.line}
        add_dc_link(net, rectifier, inverter, p_mw, 0.0, p_mw, loss_mw=loss_mw, **columns)
        unrated += [link.text("name")] * is_on
    for link in raw.records["vsc_line"]:
        # One converter feeds its set point into the AC network, and the other holds the DC voltage.
        first, second = link.parts
        p_mw = second.number("set_point") if second.number("code") == _SET_POINT_IN_MW else 0.0
        if first.number("code") == _SET_POINT_IN_MW:
            p_mw = -first.number("set_point")
        rating_mw = min((end.number("rating") for end in link.parts if end.number("rating") > 0), default=0.0)
        is_on = bool(link.number("code", 1) and first.number("code") and second.number("code"))
        sender, receiver = link.parts if p_mw >= 0 else link.parts[::-1]
        limit_mw = rating_mw or abs(p_mw)
        columns = {"name": link.text("name"), "in_service": is_on, "origin_line": link.line}
        add_dc_link(net, sender.buses[0], receiver.buses[0], abs(p_mw), -limit_mw, limit_mw, **columns)
        unrated += [link.text("name")] * (is_on and not rating_mw)
    finding = "some DC links have no rating, and are taken to carry at most their scheduled power"
    warn_about_elements(raw.place, unrated, finding, "Set their max_p_mw if they can carry more.")
    warn_about_one_way_links(net, raw.place)


def _warn_about_rest(raw: RawFile) -> None:
    def places(records: Iterable[Record]) -> list[str]:
        return [f"line {record.line}" for record in records]

    records = raw.records
    unread = [*(grid for grid in records["dc_grid"] if grid.number("code")), *records["device"][:1]]
    unread += [device for device in records["facts"] if device.number("to_bus") and device.number("code", 1)]
    finding = (
        "multi-terminal DC lines, series FACTS devices and GNE devices are not read, and carry no supply"
    )
    warn_about_elements(raw.place, places(unread), finding)
    corrected = (
        whole for whole in records["transformer"] if any(part.number("correction") for part in whole.parts)
    )
    warn_about_elements(
        raw.place, places(corrected), "the impedance correction tables of transformers are not used"
    )
    jumpers = (
        line
        for line in records["line"]
        if not (is_switch(line) or line.number("r") or line.number("b"))
        and abs(line.number("x")) <= _JUMPER_X_PU
    )
    finding = "some branches have no impedance, and are read as lines that can fail"
    warn_about_elements(raw.place, places(jumpers), finding, "Start a bus coupler's circuit id with @.")
