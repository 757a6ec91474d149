"""Ties: the normally open switches that operators can close to restore supply."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from protrel.arrays import NONE, Floats, Ints
from protrel.grid.circuits import SWITCH_CODES, Circuits, Key, Words, parallel_circuits, switches_at_ends
from protrel.grid.columns import SIDES
from protrel.grid.reading import NetReader


@dataclass(frozen=True)
class Ties:
    """Open bus–bus switches, branches that are open at an end, and open windings of a trafo3w.

    A winding leads from its bus to the transformer's star point, and has NONE as its second bus.
    """

    element_type: Words
    element_index: Ints
    row: Ints
    side: Words  # of the branch, at the first bus
    first_bus: Ints
    second_bus: Ints
    z_ohm: Floats  # of a switch

    def __len__(self) -> int:
        return len(self.row)

    def elements(self) -> list[Key]:
        """The element type and index of each."""
        return list(zip(self.element_type.tolist(), self.element_index.tolist(), strict=True))

    def none(self) -> "Ties":
        """An empty list of ties."""
        return Ties(*(values[:0] for values in vars(self).values()))


def read_ties(reader: NetReader, switches: pd.DataFrame, circuits: Circuits, restoration: bool) -> Ties:
    """The ties whose buses are in service. The assumptions say whether they are used."""
    parts = [_open_couplers(reader, switches)]
    for element_type in SWITCH_CODES:
        if ((switches.et == SWITCH_CODES[element_type]) & ~switches.closed).any():
            parts.append(_open_branches(reader, switches, circuits, element_type))
    ties = Ties(*(np.concatenate(column) for column in zip(*(vars(p).values() for p in parts), strict=True)))
    for element_type in dict.fromkeys(ties.element_type):
        count = len(np.unique(ties.row[ties.element_type == element_type]))
        if not restoration:
            text = "ties stay open after a fault, so they restore no supply"
            reader.assume(text, element_type, count, "restoration")
        elif element_type == "switch":
            reader.assume("a tie always closes when it is needed", element_type, count, "can_close")
        else:
            text = "a normally open branch always closes when it is needed, as its own faults are not counted"
            reader.assume(text, element_type, count, "can_close")
    return ties


def _open_couplers(reader: NetReader, switches: pd.DataFrame) -> Ties:
    far = reader.net.bus.index.get_indexer(switches.element)
    is_tie = ((switches.et == "b") & ~switches.closed & switches.can_close).to_numpy()
    rows = np.flatnonzero(is_tie & (switches["at"] != NONE) & np.append(reader.live_buses, False)[far])
    return Ties(
        np.full(len(rows), "switch", object),
        reader.net.switch.index.to_numpy(np.int64)[rows],
        rows,
        np.full(len(rows), "", object),
        switches["at"].to_numpy(np.int64)[rows],
        far[rows],
        reader.optional("switch", "z_ohm", 0.0)[rows],
    )


def _open_branches(reader: NetReader, switches: pd.DataFrame, circuits: Circuits, element_type: str) -> Ties:
    sides = SIDES[element_type]
    buses = np.array([reader.buses(element_type, f"{side}_bus") for side in sides]).T
    at_ends = switches_at_ends(reader, switches, element_type, buses)
    can_connect = (buses != NONE) & ~at_ends.stays_open
    is_usable = can_connect.sum(axis=1) >= 2
    in_service = np.isin(np.arange(len(buses)), circuits.row[circuits.element_type == element_type])
    if element_type == "trafo3w":
        is_tie = can_connect & is_usable[:, None] & (at_ends.is_open | ~in_service[:, None])
        rows, place = np.nonzero(is_tie)
        second_bus = np.full(len(rows), NONE)
    else:
        counts = parallel_circuits(reader, element_type, is_usable & ~in_service)
        rows = np.repeat(np.arange(len(buses)), counts)
        place = np.zeros(len(rows), np.int64)
        second_bus = buses[rows, 1]
    return Ties(
        np.full(len(rows), element_type, object),
        reader.net[element_type].index.to_numpy(np.int64)[rows],
        rows,
        np.array(sides, object)[place],
        buses[rows, place],
        second_bus,
        np.zeros(len(rows)),
    )
