"""The bundled test systems: plain pandapower nets with their reliability data in columns."""

from pandapower import pandapowerNet

from protrel.files.networks.sources import load_network
from protrel.grid.load_profile import rts_load_profile

__all__ = ["rbts", "rts79", "rts_load_profile"]


def rbts() -> pandapowerNet:
    """The six-bus Roy Billinton Test System (Billinton et al. 1989), indexed by its published numbers."""
    return load_network("rbts")


def rts79() -> pandapowerNet:
    """The 24-bus IEEE Reliability Test System (1979), indexed by its published numbers."""
    return load_network("rts79")
