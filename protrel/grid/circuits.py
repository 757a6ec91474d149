"""The circuits in service, their ends and the closed switches. A `parallel` row is several circuits."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from protrel.arrays import NONE, Flags, Floats, Ints
from protrel.grid.columns import BRANCH_TYPES, SIDES
from protrel.grid.defaults import branch_failures, other_failures
from protrel.grid.reading import NetReader

Words = NDArray[np.object_]
Key = tuple[str, int]

SWITCH_CODES = {"line": "l", "trafo": "t", "trafo3w": "t3"}
_NO_BREAKERS = ("LBS", "LS", "DS")
_MOST_PARALLEL = 1000


@dataclass(frozen=True)
class Circuits:
    """Branches and dclines, one entry per circuit. `row` is its position in its element table."""

    element_type: Words
    element_index: Ints
    row: Ints
    number: Ints  # among the circuits of a `parallel` row, from 0
    fault_rate_per_year: Floats
    repair_time_h: Floats

    def __len__(self) -> int:
        return len(self.row)

    @property
    def is_branch(self) -> Flags:
        """False for a dcline, which has no protection."""
        return np.asarray(self.element_type != "dcline")

    def keys(self) -> list[Key]:
        """Each circuit's element type and index."""
        return list(zip(self.element_type.tolist(), self.element_index.tolist(), strict=True))


@dataclass(frozen=True)
class Ends:
    """The connected ends of the circuits, in their order. Buses are positions in the bus table."""

    circuit: Ints
    bus: Ints
    side: Words
    has_switch: Flags  # a closed one of any type
    has_drawn_breaker: Flags
    stuck_prob: Floats
    has_breaker: Floats  # the user's word: 1, 0 or NaN


@dataclass(frozen=True)
class Couplings:
    """The closed switches between two buses."""

    buses: Ints  # two rows
    is_breaker: Flags
    stuck_prob: Floats
    z_ohm: Floats
    row: Ints  # in the switch table


@dataclass(frozen=True)
class EndSwitches:
    """What the drawn switches make of the ends of one table of branches, as row × side."""

    is_open: Flags
    stays_open: Flags  # also when supply is being restored
    has_switch: Flags
    has_breaker: Flags
    stuck_prob: Floats


def read_switches(reader: NetReader) -> pd.DataFrame:
    """The switch table with what a study needs of it. `at` is the bus's position."""
    switch = reader.net.switch
    kind = switch["type"].astype(object).fillna("").astype(str).str.strip().str.upper()
    closed = reader.flags("switch", "closed", True)
    is_unknown = ~kind.isin(["CB", "", *_NO_BREAKERS]).to_numpy() & closed
    reader.assume("a switch of an unknown type is not a breaker", "switch", is_unknown.sum(), "type")
    remedy = "Use 'b', 'l', 't' or 't3'."
    is_odd = ~switch.et.isin(["b", *SWITCH_CODES.values()]).to_numpy()
    reader.report("switch", is_odd, "et", "unknown kind of element", remedy)
    is_breaker = kind.isin(["CB", ""]).to_numpy() & closed
    stuck_prob = reader.given("switch", "stuck_prob")
    is_idle = closed & ~is_breaker & (stuck_prob > 0)
    reader.assume(
        "a switch that is not a breaker never sticks, whatever its figure", "switch", is_idle.sum(), "type"
    )
    columns = {"et": switch.et.to_numpy(), "element": switch.element.to_numpy(), "at": reader.buses("switch")}
    return pd.DataFrame(columns).assign(
        closed=closed,
        can_close=reader.given("switch", "can_close") != 0,
        is_breaker=is_breaker,
        stuck_prob=stuck_prob * is_breaker,
    )


def read_couplings(reader: NetReader, switches: pd.DataFrame) -> Couplings:
    """The closed bus–bus switches whose buses are both in service."""
    is_coupling = ((switches.et == "b") & switches.closed).to_numpy()
    buses = np.array([switches["at"].to_numpy(), reader.buses("switch", "element", is_coupling)])
    rows = np.flatnonzero((buses != NONE).all(axis=0))
    return Couplings(
        buses[:, rows],
        switches.is_breaker.to_numpy()[rows],
        switches.stuck_prob.fillna(0).to_numpy()[rows],
        reader.optional("switch", "z_ohm", 0.0)[rows],
        rows,
    )


def read_circuits(reader: NetReader, switches: pd.DataFrame) -> tuple[Circuits, Ends]:
    """The circuits that join at least two buses in service, and their ends."""
    circuits: list[tuple[Any, ...]] = []
    ends: list[tuple[Any, ...]] = []
    count = 0
    for element_type in (*BRANCH_TYPES, "dcline"):
        sides = SIDES.get(element_type, ("from", "to"))
        buses = np.array([reader.buses(element_type, f"{side}_bus") for side in sides]).T
        drawn = switches_at_ends(reader, switches, element_type, buses)
        is_connected = (buses != NONE) & ~drawn.is_open
        used = is_connected.sum(axis=1) >= 2
        left_out = (reader.flags(element_type, "in_service", True) & ~used).sum()
        reader.assume(
            "faults on a branch that is open at one end are not counted",
            element_type,
            left_out,
        )
        read_failures = other_failures if element_type == "dcline" else branch_failures
        failures = read_failures(reader, element_type, used)
        rows = np.repeat(np.arange(len(used)), parallel_circuits(reader, element_type, used))
        circuits.append((
            np.full(len(rows), element_type, object),
            reader.net[element_type].index.to_numpy(np.int64)[rows],
            rows,
            np.arange(len(rows)) - np.searchsorted(rows, rows),
            failures.rate_per_year[rows],
            failures.repair_time_h[rows],
        ))  # fmt: skip
        circuit, place = np.nonzero(is_connected[rows])
        at = rows[circuit], place
        has_breaker = np.array([reader.given_at_end(element_type, "has_breaker", side) for side in sides]).T
        ends.append((
            circuit + count,
            buses[at],
            np.array(sides, object)[place],
            drawn.has_switch[at],
            drawn.has_breaker[at],
            drawn.stuck_prob[at],
            has_breaker[at],
        ))  # fmt: skip
        count += len(rows)
    return (
        Circuits(*(np.concatenate(column) for column in zip(*circuits, strict=True))),
        Ends(*(np.concatenate(column) for column in zip(*ends, strict=True))),
    )


def parallel_circuits(reader: NetReader, element_type: str, used: Flags) -> Ints:
    """How many circuits each row stands for; 0 where it is not used."""
    count = reader.optional(element_type, "parallel", 1)
    is_bad = used & ~((count >= 1) & (count <= _MOST_PARALLEL) & (count == np.round(count)))
    remedy = f"Give a whole number from 1 to {_MOST_PARALLEL}."
    reader.report(element_type, is_bad, "parallel", "this is not a possible number of circuits", remedy)
    return np.where(is_bad | ~used, used, count).astype(np.int64)


def switches_at_ends(
    reader: NetReader, switches: pd.DataFrame, element_type: str, buses: Ints
) -> EndSwitches:
    """The switches at the ends of each branch. `buses` is row × side."""
    is_open = np.zeros(buses.shape, bool)
    stays_open = np.zeros(buses.shape, bool)
    has_switch = np.zeros(buses.shape, bool)
    has_breaker = np.zeros(buses.shape, bool)
    stuck_prob = np.ones(buses.shape)
    is_own = (switches.et == SWITCH_CODES.get(element_type)).to_numpy()
    if is_own.any():
        elements = reader.net[element_type]
        row = elements.index.get_indexer(switches.element)
        end_buses = elements[[f"{side}_bus" for side in SIDES[element_type]]].to_numpy()
        padded = np.vstack([end_buses, np.full(buses.shape[1], np.nan)])
        is_at = is_own[:, None] & (padded[row] == reader.net.switch.bus.to_numpy()[:, None])
        message = f"no such {element_type} ends at this switch's bus"
        reader.report(
            "switch", is_own & ~is_at.any(axis=1), "element", message, "Fix its bus or its element."
        )
        number, place = np.nonzero(is_at)
        found = switches.iloc[number]
        at = row[number], place
        is_closed = found.closed.to_numpy()
        np.logical_or.at(is_open, at, ~is_closed)
        np.logical_or.at(stays_open, at, ~is_closed & ~found.can_close.to_numpy())
        np.logical_or.at(has_switch, at, is_closed)
        np.logical_or.at(has_breaker, at, found.is_breaker.to_numpy())
        # Of breakers in series at one end, all must stick.
        np.multiply.at(stuck_prob, at, np.where(found.is_breaker, found.stuck_prob.fillna(0), 1))
    return EndSwitches(is_open, stays_open, has_switch, has_breaker, stuck_prob * has_breaker)
