"""DC links, whose limits may differ by direction."""

from typing import Any

import pandapower as pp
from pandapower import pandapowerNet

from protrel.files.networks.converting import warn_about_elements


def add_dc_link(
    net: pandapowerNet,
    from_bus: int,
    to_bus: int,
    p_mw: float,
    least_mw: float,
    most_mw: float,
    **columns: Any,
) -> None:
    """A link that carries from `least_mw` to `most_mw` towards `to_bus`. It can always be stopped."""
    usual = {"loss_percent": 0.0, "loss_mw": 0.0, "vm_from_pu": 1.0, "vm_to_pu": 1.0}
    index = pp.create_dcline(net, from_bus, to_bus, p_mw, max_p_mw=max(most_mw, 0.0), **usual | columns)
    net.dcline.loc[index, "min_p_mw"] = min(least_mw, 0.0)


def warn_about_one_way_links(net: pandapowerNet, place: str) -> None:
    """Connectivity knows no direction."""
    links = net.dcline[net.dcline.in_service]
    if "min_p_mw" in links:
        is_one_way = (links.min_p_mw == 0) | (links.max_p_mw == 0)
        finding = 'some DC links carry power one way only, but "connectivity" takes them for a path both ways'
        warn_about_elements(
            place, links["name"][is_one_way], finding, 'The criterion "dc" keeps to the direction.'
        )
