"""Relay-level models that give a terminal's `Protection`. They know no grids."""

from protrel.relays.checked_relay import CheckedRelay
from protrel.relays.components import COMPONENT_UNAVAILABILITY
from protrel.relays.digital_substation import Block, DigitalSubstation
from protrel.relays.fault_tree import FaultTree
from protrel.relays.open_psa import read_open_psa
from protrel.relays.operating_log import OperatingLog
from protrel.relays.pilot import PilotScheme, zone1_coverage
from protrel.relays.protection import Protection, RelayModel
from protrel.relays.schemes import compare_schemes, redundancy_schemes
from protrel.relays.self_test import SelfTestRelay
from protrel.relays.terminal import Terminal
from protrel.relays.tree_parts import BasicEvent, Gate
from protrel.relays.votes import Vote, vote

__all__ = [
    "COMPONENT_UNAVAILABILITY",
    "BasicEvent",
    "Block",
    "CheckedRelay",
    "DigitalSubstation",
    "FaultTree",
    "Gate",
    "OperatingLog",
    "PilotScheme",
    "Protection",
    "RelayModel",
    "SelfTestRelay",
    "Terminal",
    "Vote",
    "compare_schemes",
    "read_open_psa",
    "redundancy_schemes",
    "vote",
    "zone1_coverage",
]
