"""The outage processes of a network as it is operated, and what each state of it supplies.

It is written from the manual and imports nothing from protrel. Sets of nodes are bits, as in
brute_force.py, whose limits hold here too. A branch that stands by must have two ends.
"""

import copy
import itertools
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from tests.brute_force import SIDES, SWITCH_CODES, YEAR_H, Network, given


@dataclass(frozen=True)
class Stage:
    """One way in which a process can be down."""

    hours: float
    entry_rate_per_year: float = 0.0  # from up, on average over the weather
    leads_to: int = 0  # the place of the next stage in its process; 0 is up
    out: int = 0  # nodes, and after them ties
    is_isolated: bool = False
    units_down: int = 0
    units_derated: int = 0


@dataclass(frozen=True)
class Process:
    stages: list[Stage]  # the first is up
    storm_share: float | None = None
    is_maintenance: bool = False


UP = Stage(math.inf)


def has(bits, place):
    return (bits >> place) & 1 == 1


def union(sets):
    total = 0
    for bits in sets:
        total |= bits
    return total


class OperatedNetwork(Network):
    def __init__(self, net, breakers="auto", disconnectors="auto", restoration=False):
        self.net = net
        working = copy.copy(net)
        open_switches = net.switch[~net.switch.closed]
        ties = []  # (bus, bus, table, row, its open switches)
        for index, switch in open_switches[open_switches.et == "b"].iterrows():
            ties.append((switch.bus, switch.element, "switch", switch, [index]))
        for table in ("line", "trafo"):
            own = open_switches[open_switches.et == SWITCH_CODES[table]]
            working[table] = net[table].drop(own.element.unique())
            for index, switches in own.groupby("element"):
                row = net[table].loc[index]
                if row.in_service:
                    ties.append((*(row[f"{side}_bus"] for side in SIDES[table]), table, row, switches.index))
        super().__init__(working, breakers)
        self.ties = [
            (self.node_of_bus[one], self.node_of_bus[other], table, row)
            for one, other, table, row, switches in ties
            if restoration and all(given(net.switch.loc[k], "can_close", default=True) for k in switches)
        ]
        self.buses_of = {c: [end["bus"] for end in self.ends if end["circuit"] == c] for c in self.circuits}
        self.isolated_with = {node: 1 << node for node in range(len(self.nodes))}
        if disconnectors == "drawn":
            bare = [(end["circuit"], end["bus"]) for end in self.ends if not end["has_switch"]]
            self.isolated_with = self._pieces([link for link in bare if link in self.solid])
        self.units = [
            (table, index, row)
            for table in ("gen", "ext_grid", "sgen")
            for index, row in net[table][net[table].in_service].iterrows()
        ]
        self.source_bits = union(1 << node for node in self.sources)
        self.ever_supplied = int(self.reached(self.source_bits, np.zeros(1, dtype=np.int64))[0])
        self.load_buses = [b for b in self.load_mw.index if has(self.ever_supplied, self.node_of_bus[b])]

    # What a state supplies. Each of these takes arrays with an entry for each state.

    def reached(self, start, out, ties_closed=0):
        """The nodes with a path from `start`."""
        links = [(1 << one | 1 << other, True) for one, other in self.links]
        links += [(1 << tie[0] | 1 << tie[1], has(ties_closed, k)) for k, tie in enumerate(self.ties)]
        found = start & ~out
        while True:
            before = found
            for ends, is_closed in links:
                found = found | np.where(is_closed & (found & ends != 0), ends & ~out, 0)
            if np.array_equal(before, found):
                return found

    def closed_ties(self, isolated):
        """The ties at what the isolated outages newly cut off, and on from there through dead sections."""
        supplied = self.reached(self.source_bits, isolated)
        cut_off = self.ever_supplied & ~supplied & ~isolated
        wanting = self.reached(cut_off, isolated | supplied, ties_closed=-1)
        closed = np.zeros_like(isolated)
        for k, (one, other, _, _) in enumerate(self.ties):
            closed |= (has(wanting, one) | has(wanting, other)).astype(np.int64) << k
        return closed

    def can_spare(self, isolated):
        """Whether every load point keeps its supply with these nodes isolated, and nothing else out."""
        isolated = np.array([isolated])
        supplied = self.reached(self.source_bits, isolated, self.closed_ties(isolated))[0]
        return all(has(supplied, self.node_of_bus[bus]) for bus in self.load_buses)

    # The processes

    def network_processes(self, switching_time_h, perfect_protection):
        def fault(nodes, rate, repair_h, is_temporary=False, ties_out=0):
            tripped = union(self.zone[node] for node in nodes) | ties_out
            outcomes = {0 if is_temporary else tripped: 1.0}
            for block in [] if perfect_protection else self._protection_outcomes(nodes):
                outcomes = self._combined(outcomes, block)
            clearing_h = min(switching_time_h, repair_h)
            stages = [UP]
            if repair_h > clearing_h:
                stay_out = union(self.isolated_with[node] for node in nodes) | ties_out
                stages.append(Stage(repair_h - clearing_h, out=stay_out, is_isolated=True))
            after = len(stages) - 1
            stages += [Stage(clearing_h, rate * chance, after, out) for out, chance in outcomes.items()]
            shares = [given(self.rows[node], "storm_fault_share") for node in nodes]
            assert len(set(shares)) == 1, "the members of a group must have the same storm share"
            return Process(stages, shares[0])

        for node, row in enumerate(self.rows):
            if rate := self.rate(node, "failure"):
                yield fault([node], rate, row.repair_time_h)
            if rate := self.rate(node, "temporary_fault"):
                yield fault([node], rate, switching_time_h, is_temporary=True)
            if rate := self.rate(node, "maintenance"):
                stage = Stage(row.maintenance_time_h, rate, out=self.isolated_with[node], is_isolated=True)
                yield Process([UP, stage], is_maintenance=True)
        groups = defaultdict(list)
        for node in self.circuits:
            groups[given(self.rows[node], "common_mode_group", default=self.nodes[node])].append(node)
        for name, members in groups.items():
            if giving := [node for node in members if self.rate(node, "common_mode")]:
                repair_h = self.rows[giving[0]].common_mode_repair_time_h
                ties = [k for k, tie in enumerate(self.ties) if given(tie[3], "common_mode_group") == name]
                ties_out = union(1 << k for k in ties) << len(self.nodes)
                yield fault(members, self.rate(giving[0], "common_mode"), repair_h, ties_out=ties_out)
        for terminal in [] if perfect_protection else self.terminals:
            if rate := terminal["spurious_trips_per_year"]:
                yield Process([UP, Stage(terminal["reset_time_h"], rate, out=terminal["zone"])])

    def unit_processes(self):
        for place, (_, _, row) in enumerate(self.units):
            repair_h = given(row, "repair_time_h", default=1.0)
            derated_prob = given(row, "derated_outage_rate", default=0.0)
            down_prob = given(row, "forced_outage_rate")
            if down_prob is None:
                odds = given(row, "failure_rate_per_year", default=0.0) * repair_h / YEAR_H
                down_prob = (1 - derated_prob) * odds / (1 + odds)
            up_prob = 1 - down_prob - derated_prob
            derated_h = given(row, "derated_time_h", default=repair_h)
            down = Stage(repair_h, down_prob / up_prob * YEAR_H / repair_h, units_down=1 << place)
            derated = Stage(derated_h, derated_prob / up_prob * YEAR_H / derated_h, units_derated=1 << place)
            yield Process([UP, *(stage for stage in (down, derated) if stage.entry_rate_per_year)])

    def rate(self, node, name):
        row = self.rows[node]
        per_km = given(row, f"{name}_rate_per_km_year", default=0.0)
        return given(row, f"{name}_rate_per_year", default=0.0) + per_km * row.get("length_km", 0.0)

    def _protection_outcomes(self, faulted):
        """Independent blocks of outcomes. Each is a list of (chance, further nodes out)."""
        zones = {self.zone[node] for node in faulted}
        own = [t for t in self.terminals if t["zone"] in zones and faulted[0] in self.circuits]
        for zone in zones:
            around = [
                (near, far, stuck_prob)
                for one, other, stuck_prob in self.breakers
                for near, far in ((one, other), (other, one))
                if has(zone, near) and not has(zone, far)
            ]
            for terminal in (t for t in own if t["zone"] == zone):
                its_own = [
                    (near, far, stuck_prob)
                    for near, far, stuck_prob in around
                    if has(terminal["behind"], far)
                    and (near == terminal["circuit"] or has(terminal["station"], near))
                ]
                around = [breaker for breaker in around if breaker not in its_own]
                yield list(self._terminal_outcomes(terminal, its_own))
            for _, far, stuck_prob in around:
                yield [(1 - stuck_prob, 0), (stuck_prob, self.zone[far])]
        stations = {t["station"] for t in own}
        for other in {t["zone"] for t in self.terminals if t["station"] in stations} - zones:
            holds = math.prod(1 - t["unwanted_trip_prob"] for t in self.terminals if t["zone"] == other)
            yield [(holds, 0), (1 - holds, other)]

    def _terminal_outcomes(self, terminal, breakers):
        """Its trip may be missed and its breakers may stick. If any of that happens, backup may fail."""
        station = terminal["station"]
        branches = [c for c, buses in self.buses_of.items() if any(has(station, bus) for bus in buses)]
        whole_station = station | union(self.zone[circuit] for circuit in branches)
        failures = [(terminal["missed_trip_prob"], terminal["behind"])]
        failures += [(stuck_prob, self.zone[far]) for _, far, stuck_prob in breakers]
        for happen in itertools.product([False, True], repeat=len(failures)):
            pairs = list(zip(happen, failures, strict=True))
            chance = math.prod(prob if happens else 1 - prob for happens, (prob, _) in pairs)
            out = union(bits for happens, (_, bits) in pairs if happens)
            backup_missed = terminal["backup_missed_prob"] * any(happen)
            yield chance * (1 - backup_missed), out
            yield chance * backup_missed, out | whole_station

    def _combined(self, outcomes, block):
        """Outcomes that no state can tell apart are merged: a circuit is as good as out with a dead bus."""
        circuits = [(1 << c, 1 << b[0] | 1 << b[1]) for c, b in self.buses_of.items() if len(b) == 2]
        combined = defaultdict(float)
        for (out, chance), (factor, more) in itertools.product(outcomes.items(), block):
            if factor:
                both = out | more
                combined[both | union(bit for bit, buses in circuits if both & buses)] += chance * factor
        return combined
