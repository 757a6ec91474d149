"""What a diagram of the network needs, and the names of its elements."""

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import NONE
from protrel.grid.circuits import Words
from protrel.grid.model import Grid

_NUMBER = r"\s*(-?\d+\.?\d*(?:[eE][-+]?\d+)?)\s*"
_POINT = rf"coordinates\W+?\[{_NUMBER},{_NUMBER}"


def element_names(net: pandapowerNet, element_type: Words, element_index: np.ndarray) -> Words:
    """Each element's name as the net has it."""
    names = np.full(len(element_type), None, object)
    for kind in set(element_type):
        names[element_type == kind] = (
            net[kind]["name"].reindex(element_index[element_type == kind]).to_numpy(object)
        )
    return names


def drawing(net: pandapowerNet, grid: Grid) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The buses in service, with NaN for missing coordinates, and the straight links between them."""
    geo = net.bus["geo"] if "geo" in net.bus else pd.Series("", net.bus.index)
    x, y = geo.astype(str).str.extract(_POINT).to_numpy(float).T
    is_source = np.isin(np.arange(len(x)), grid.units.bus[grid.units.is_source])
    buses = pd.DataFrame(
        {"name": grid.bus_name, "x": x, "y": y, "is_source": is_source}, pd.Index(grid.bus_index, name="bus")
    )
    buses = buses[net.bus.in_service.fillna(True).to_numpy(bool)]
    ends = grid.ends
    switch = net.switch
    follows = np.flatnonzero(ends.circuit[1:] == ends.circuit[:-1])
    switch = switch[(switch.et == "b") & switch.closed.fillna(True).astype(bool)]
    switch = switch[switch.bus.isin(buses.index) & switch.element.isin(buses.index)]
    links = {
        "from_bus": np.append(grid.bus_index[ends.bus[follows]], switch.bus.to_numpy(np.int64)),
        "to_bus": np.append(grid.bus_index[ends.bus[follows + 1]], switch.element.to_numpy(np.int64)),
        "element_type": np.append(
            grid.circuits.element_type[ends.circuit[follows]], ["switch"] * len(switch)
        ),
        "element_index": np.append(grid.circuits.element_index[ends.circuit[follows]], switch.index),
    }
    ties = grid.ties
    has_two_buses = ties.second_bus != NONE
    open_links = {
        "from_bus": grid.bus_index[ties.first_bus[has_two_buses]],
        "to_bus": grid.bus_index[ties.second_bus[has_two_buses]],
        "element_type": np.full(has_two_buses.sum(), "tie", object),
        "element_index": ties.element_index[has_two_buses],
    }
    return buses, pd.DataFrame({name: np.append(links[name], open_links[name]) for name in links})
