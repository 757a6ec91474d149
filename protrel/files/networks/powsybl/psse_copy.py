"""A plain copy of a PSS/E case for pypowsybl, in version 33, in which each record's id is its line number.

pypowsybl reads few versions, refuses a case for a flaw in its control settings, and skips a branch whose far
end is the metered one. The fixed figures in the records below are settings that no study uses.
"""

from protrel.files.networks.powsybl.psse_records import RawFile, Record
from protrel.files.networks.powsybl.psse_switches import is_switch
from protrel.files.networks.units import ASSUMED_KV, PLACEHOLDER_MW

_LEAST_X_PU = 1e-6  # pypowsybl refuses a reactance of 0
_VOLTAGE_HOLDING_CODES = (2, 3)
_RATIO_IN_KV = 2  # a transformer's winding code


def plain_copy(raw: RawFile) -> str:
    """The text of the copy."""
    records = raw.records
    bus_kv = {bus.buses[0]: bus.number("kv") or ASSUMED_KV for bus in records["bus"]}
    shunts = [record for section in ("bus", "shunt", "switched_shunt") for record in records[section]]
    sections = [
        [_bus(bus, bus_kv[bus.buses[0]]) for bus in records["bus"]],
        [_load(load) for load in (*records["load"], *records["motor"])],
        [_shunt(shunt) for shunt in shunts if shunt.number("g_mw") or shunt.number("b_mvar")],
        [_unit(unit) for unit in records["unit"]],
        [_line(line) for line in records["line"] if not is_switch(line)],
        [_transformer(transformer, raw.base_mva, bus_kv) for transformer in records["transformer"]],
    ]
    lines = [f"0,{raw.base_mva},33,0,0,{raw.f_hz}", "", ""]
    for section in sections:
        lines += [*section, "0"]
    return "\n".join([*lines, "Q", ""])


def _bus(bus: Record, kv: float) -> str:
    code = int(bus.number("code")) if bus.number("code") in _VOLTAGE_HOLDING_CODES else 1
    return f"{bus.buses[0]},'',{kv},{code}"


def _load(load: Record) -> str:
    """At nominal voltage. PSS/E gives an inductive admittance a negative reactive power."""
    p_mw = load.number("p") + load.number("current_p") + load.number("admittance_p")
    q_mvar = load.number("q") + load.number("current_q") - load.number("admittance_q")
    return f"{load.buses[0]},{load.line},{load.is_on:d},1,1,{p_mw},{q_mvar}"


def _shunt(shunt: Record) -> str:
    return f"{shunt.buses[0]},{shunt.line},{shunt.is_on:d},{shunt.number('g_mw')},{shunt.number('b_mvar')}"


def _unit(unit: Record) -> str:
    max_mw = unit.number("max_p", PLACEHOLDER_MW)
    min_mw = min(unit.number("min_p", -PLACEHOLDER_MW), max_mw)
    output = f"{unit.number('p')},{unit.number('q')},9999,-9999,{unit.number('vm') or 1.0}"
    return f"{unit.buses[0]},{unit.line},{output},0,100,0,1,0,0,1,{unit.is_on:d},100,{max_mw},{min_mw}"


def _line(line: Record) -> str:
    first, second = line.buses
    impedance = f"{line.number('r')},{line.number('x') or _LEAST_X_PU},{line.number('b')}"
    return f"{first},{second},{line.line},{impedance},{line.number('rating')},0,0,0,0,0,0,{line.is_on:d}"


def _transformer(transformer: Record, base_mva: float, bus_kv: dict[int, float]) -> str:
    impedances, *windings = transformer.parts
    buses = ",".join(map(str, [*transformer.buses, 0][:3]))
    winding_code = int(transformer.number("winding_code", 1))
    codes = f"{winding_code},{int(transformer.number('impedance_code', 1))},1"
    lines = [f"{buses},{transformer.line},{codes},0,0,2,'',{int(transformer.number('status', 1))}"]
    pairs = []
    for pair in ("12",) if len(windings) == 2 else ("12", "23", "31"):
        x_pu = impedances.number(f"x{pair}") or _LEAST_X_PU
        pairs.append(f"{impedances.number(f'r{pair}')},{x_pu},{impedances.number(f'base{pair}') or base_mva}")
    lines.append(",".join(pairs))
    for winding, bus in zip(windings, transformer.buses, strict=True):
        ratio = winding.number("ratio") or (bus_kv[bus] if winding_code == _RATIO_IN_KV else 1.0)
        lines.append(f"{ratio},{winding.number('kv')}")
        if len(windings) == 3 or winding is windings[0]:
            lines[-1] += f",{winding.number('angle')},{winding.number('rating')}"
    return "\n".join(lines)
