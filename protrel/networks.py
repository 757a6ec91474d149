"""The bundled test systems: plain pandapower nets with their reliability data in columns."""

from pandapower import pandapowerNet

from protrel.bundled import bundled_folder
from protrel.files.data_table import read_data
from protrel.files.networks.sources import load_network
from protrel.grid.load_profile import rts_load_profile

__all__ = ["rbts", "rts79", "rts_load_profile"]


def rbts(common_mode: bool = False) -> pandapowerNet:
    """The six-bus Roy Billinton Test System (Billinton et al. 1989).

    Args:
        common_mode: Add the published common-mode outages of lines 1 and 6, and of lines 2 and 7.

    Returns:
        A new net, whose indices are the published numbers.

    Example:
        >>> result = protrel.run(protrel.networks.rbts(common_mode=True))
    """
    return _with_data("rbts", {"common-mode.csv": common_mode})


def rts79(temporary_faults: bool = False, derated: bool = False) -> pandapowerNet:
    """The 24-bus IEEE Reliability Test System (1979).

    Args:
        temporary_faults: Add the published transient outage rates of the lines.
        derated: Give the 350 MW and 400 MW units the derated state of Allan, Billinton and Abdel-Gawad
            (1986), in which they give half their capacity.

    Returns:
        A new net, whose indices are the published numbers.

    Example:
        >>> result = protrel.run(protrel.networks.rts79(derated=True), criterion="capacity")
    """
    return _with_data("rts79", {"temporary-faults.csv": temporary_faults, "derated.csv": derated})


def _with_data(name: str, is_wanted: dict[str, bool]) -> pandapowerNet:
    net = load_network(name)
    for file in filter(is_wanted.get, is_wanted):
        read_data(net, bundled_folder("networks") / name / file)
    return net
