"""A UCTE-DEF file through pandapower's converter."""

import tempfile
from pathlib import Path

from pandapower import pandapowerNet
from pandapower.converter.ucte.from_ucte import from_ucte

from protrel.errors import Problem, raise_if_any
from protrel.files.networks.converting import converting
from protrel.tables.encoding import decode
from protrel.tables.limits import refusal

_POWER_FIELDS = (slice(33, 40), slice(41, 48), slice(49, 56), slice(57, 64))  # load and generation, P and Q
_NODE, _OTHER_NODE = slice(0, 8), slice(9, 17)
_LIMIT_FIELDS = (slice(65, 72), slice(73, 80))  # least and most generation, both with a minus sign
_NO_LIMIT_MW = 9999.0


def read_ucte(content: bytes, place: str) -> pandapowerNet:
    """The net of a .uct file."""
    lines, nodes = _tidied(decode(content, place), place)
    with tempfile.TemporaryDirectory() as folder, converting(place, "a UCTE file"):
        path = Path(folder, "network.uct")
        path.write_text("\n".join(lines), errors="replace")  # the converter reads in the locale's encoding
        net = from_ucte(str(path))
        _add_capacities(net, nodes)
    net.bus["name"] = net.bus["name"].where(net.bus["name"].fillna("") != "", net.bus.ucte_name)
    net.trafo["df"] = net.trafo["df"].fillna(1.0)  # without a current limit, the rated power is the limit
    return net


def _add_capacities(net: pandapowerNet, nodes: dict[str, str]) -> None:
    """The converter drops the limits of generation, which would leave every unit without reserve."""
    most_mw = {
        node: max(-float(line[field].strip() or 0) for field in _LIMIT_FIELDS) for node, line in nodes.items()
    }
    for units in (net.gen, net.sgen, net.ext_grid):
        stated_mw = units["name"].map(most_mw).astype(float)
        units["max_p_mw"] = stated_mw.where((stated_mw > 0) & (stated_mw < _NO_LIMIT_MW))


def _tidied(text: str, place: str) -> tuple[list[str], dict[str, str]]:
    """The file's lines, and those of its nodes by name.

    The converter takes an empty line for an element, and drops a load or unit whose Q is left blank.
    """
    lines, nodes, problems, block = [], {}, [], ""
    for number, line in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
        if not line.strip(" \t\x1a"):
            continue
        if line.startswith("##"):
            block = block if line.startswith("##Z") else line.split()[0]
        elif not block:
            continue
        elif block == "##N":
            nodes[line[_NODE].strip()] = line
            line = line.ljust(_POWER_FIELDS[-1].stop)
            for field in _POWER_FIELDS:
                line = line[: field.start] + (line[field].strip() or "0").rjust(7) + line[field.stop :]
        elif block in ("##L", "##T"):
            problems += [
                Problem("there is no such node", "Add it to the block ##N.", place, number, value=node)
                for node in (line[_NODE].strip(), line[_OTHER_NODE].strip())
                if node not in nodes
            ]
        lines.append(line)
    if not nodes:
        raise refusal(place, "there are no nodes", "A UCTE file lists them in a block headed ##N.")
    raise_if_any(problems)
    return lines, nodes
