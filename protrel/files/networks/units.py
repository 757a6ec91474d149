"""What the units and buses of several formats need once they are in the net."""

from collections.abc import Iterable

import networkx as nx
from pandapower import pandapowerNet
from pandapower.topology import create_nxgraph

from protrel.files.networks.converting import warn_about_elements

ASSUMED_KV = 230.0
PLACEHOLDER_MW = 9999.0  # what many programs write where nobody has given a figure


def warn_about_units(net: pandapowerNet, place: str) -> None:
    """Name the units in service that a study will see otherwise than a reader of the file might."""
    drawing = []
    unlimited = []
    weather_bound = []
    for kind in ("gen", "sgen"):
        units = net[kind][net[kind].in_service.astype(bool)]
        limit_mw = units.reindex(columns=["max_p_mw"]).max_p_mw.astype(float)
        drawing += units["name"][units.p_mw < 0].tolist()
        unlimited += units["name"][limit_mw >= PLACEHOLDER_MW].tolist()
        weather_bound += units["name"][units["type"].isin(("WP", "PV")) & (limit_mw > units.p_mw)].tolist()
    finding = "some units draw power in the file, as pumps do, and that is not counted as load"
    warn_about_elements(place, drawing, finding, "Add a load where it must be supplied.")
    finding = f"some units have a capacity of {PLACEHOLDER_MW:,.0f} MW or more, which is likely a placeholder"
    warn_about_elements(place, unlimited, finding, 'Set their max_p_mw before you use "dc" or "capacity".')
    finding = "wind and solar units count with their full capacity in every hour"
    warn_about_elements(place, weather_bound, finding, "Give them a generation_profile.")


def choose_slacks(net: pandapowerNet) -> None:
    """Make the largest gen the slack of each AC island that has none, so that a power flow runs."""
    graph = create_nxgraph(net, include_dclines=False, multi=False)
    island_of = {bus: number for number, buses in enumerate(nx.connected_components(graph)) for bus in buses}
    gens = net.gen[net.gen.in_service & net.gen.bus.isin(island_of)]
    slack_buses = [*gens.bus[gens.slack], *net.ext_grid.bus[net.ext_grid.in_service]]
    islands = gens.bus.map(island_of)
    candidates = gens[~islands.isin([island_of.get(bus) for bus in slack_buses])]
    if len(candidates):
        able = candidates[candidates.max_p_mw > 0]  # a slack is a source, which a condenser must not become
        net.gen.loc[able.max_p_mw.groupby(islands).idxmax().dropna(), "slack"] = True


def warn_about_missing_voltages(names: Iterable[str], place: str) -> None:
    """Name the buses that have been given `ASSUMED_KV`."""
    finding = f"buses with no base voltage are taken to be at {ASSUMED_KV:g} kV, for default failure rates"
    warn_about_elements(place, names, finding)
