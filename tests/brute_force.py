"""The model under "connectivity", summed over all its states. It imports nothing from protrel.

Every bus and every circuit is a node with one bit. A state is the set of nodes that are out, and
each process adds nodes to it. The sum runs process by process, merging states that come out
equal, which is all that makes it quicker than nested loops.

The net must give every figure, and have fewer than 64 nodes. Left to the tests worked out by hand
are dclines, open branch ends, switches of no type, units that are no source, the rule for lines
below 60 kV, and `has_breaker=False` on a bay. Two drawings are read otherwise than protrel reads
them, so the random networks avoid them: here an end that shares its section is given a terminal
even at another branch's breaker, and an empty dead-end bus is given no breaker.
"""

import itertools
import math
from collections import Counter
from dataclasses import dataclass, field

import networkx as nx
import numpy as np
import pandas as pd

YEAR_H = 8760.0
SIDES = {"line": ("from", "to"), "impedance": ("from", "to"), "trafo": ("hv", "lv")}
SIDES |= {"trafo3w": ("hv", "mv", "lv")}
SWITCH_CODES = {"line": "l", "trafo": "t", "trafo3w": "t3", "impedance": None}
FIGURES = ("missed_trip_prob", "unwanted_trip_prob", "spurious_trips_per_year", "reset_time_h")
# States rarer than this are dropped; sum_states checks that all of them together do not matter.
NEGLIGIBLE_PROB = 1e-16


@dataclass
class Process:
    element: tuple[str, int]
    rate_per_year: float
    outage_h: float
    first_stage_h: float
    tripped: int  # the nodes out in the first stage, if all protection works
    isolated: int  # the nodes out in the second
    mishaps: list[tuple[float, int]] = field(default_factory=list)  # independent: (chance, more nodes out)


def given(row, *columns, default=None):
    return next((row[c] for c in columns if c in row and not pd.isna(row[c])), default)


class Network:
    """Nodes, links, zones and terminals, read from a pandapower net."""

    def __init__(self, net, breakers="auto"):
        self.nodes = [("bus", int(bus)) for bus in net.bus.index]
        self.rows = [row for _, row in net.bus.iterrows()]
        self.node_of_bus = node_of_bus = {bus: node for node, (_, bus) in enumerate(self.nodes)}
        units = [*net.ext_grid.bus[net.ext_grid.in_service], *net.gen.bus[net.gen.in_service]]
        self.sources = {node_of_bus[bus] for bus in units}
        loads = net.load[net.load.in_service]
        self.load_mw = (loads.p_mw * loads.scaling).groupby(loads.bus).sum()
        self.solid, self.breakers = [], []  # links: (node, node) and (node, node, stuck_prob)
        closed = net.switch[net.switch.closed]
        for _, switch in closed[closed.et == "b"].iterrows():
            link = node_of_bus[switch.bus], node_of_bus[switch.element]
            if switch.type == "CB":
                self.breakers.append((*link, given(switch, "stuck_prob", default=0.0)))
            else:
                self.solid.append(link)
        self.station = self._pieces(self.solid + self.breakers)
        self.ends = self._read_ends(net, closed)
        terminals = self._place_breakers(self.ends, assume=breakers == "auto")
        self.zone = self._pieces(self.solid)
        self.terminals = [self._terminal(*terminal) for terminal in terminals]
        self.links = [link[:2] for link in self.solid + self.breakers]
        self.circuits = range(len(net.bus), len(self.nodes))

    def _pieces(self, links):
        """For each node, the bits of all the nodes that the links join it to."""
        graph = nx.Graph([link[:2] for link in links])
        graph.add_nodes_from(range(len(self.nodes)))
        return {n: sum(1 << m for m in piece) for piece in nx.connected_components(graph) for n in piece}

    def _read_ends(self, net, closed):
        ends = []
        for table, sides in SIDES.items():
            for index, row in net[table][net[table].in_service].iterrows():
                own = closed[(closed.et == SWITCH_CODES[table]) & (closed.element == index)]
                drawn = {
                    s.bus: given(s, "stuck_prob", default=0.0) for _, s in own.iterrows() if s.type == "CB"
                }
                for _ in range(int(row.get("parallel", 1))):
                    for side in sides:
                        bus = row[f"{side}_bus"]
                        end = {name: given(row, f"{name}_{side}", name) for name in (*FIGURES, "has_breaker")}
                        backup = given(row, f"backup_missed_prob_{side}", "backup_missed_prob", default=0.0)
                        end |= {"circuit": len(self.nodes), "bus": self.node_of_bus[bus]}
                        end |= {"backup_missed_prob": backup, "has_switch": bus in own.bus.to_numpy()}
                        ends.append(end | {"stuck_prob": drawn.get(bus)})
                    self.nodes.append((table, int(index)))
                    self.rows.append(row)
        assert len(self.nodes) < 64, "too large for one machine word"
        return ends

    def _place_breakers(self, ends, assume):
        """Links each end to its bus. Returns each terminal's ends and the nodes across its breakers."""
        section = self._pieces(self.solid)
        bare = [section[end["bus"]] for end in ends if end["stuck_prob"] is None]
        tenants = Counter(bare + [section[n] for n in self.sources])
        tenants.update(section[self.node_of_bus[bus]] for bus in self.load_mw.index)
        terminals, behind_drawn = [], {}
        for end in ends:
            link, here = (end["circuit"], end["bus"]), section[end["bus"]]
            has_breaker = end["has_breaker"]
            if has_breaker is None:
                has_breaker = end["stuck_prob"] is not None or (assume and tenants[here] > 1)
            if has_breaker:
                self.breakers.append((*link, end["stuck_prob"] or 0.0))
                terminals.append(([end], [end["bus"]]))
            else:
                self.solid.append(link)
                if end["has_breaker"] is None:
                    behind_drawn.setdefault(here, []).append(end)
        for here, sharing in behind_drawn.items():
            if across := [node for node, _ in self._across(here)]:
                terminals.append((sharing, across))
        return terminals

    def _across(self, inside):
        """The far node and stuck_prob of each breaker that bounds a set of nodes."""
        for one, other, stuck_prob in self.breakers:
            if inside >> one & 1 != inside >> other & 1:
                yield (other if inside >> one & 1 else one), stuck_prob

    def _terminal(self, ends, across):
        names = (*FIGURES, "backup_missed_prob")
        terminal = {name: sum(end[name] for end in ends) / len(ends) for name in names}
        terminal["circuit"] = ends[0]["circuit"]
        terminal["element"] = self.nodes[ends[0]["circuit"]]
        terminal["zone"] = self.zone[ends[0]["circuit"]]
        terminal["station"] = self.station[ends[0]["bus"]]
        return terminal | {"behind": sum({self.zone[node] for node in across})}

    def processes(self, switching_time_h=2.0, perfect_protection=False):
        found = []
        for node, row in enumerate(self.rows):
            rate = given(row, "failure_rate_per_year", default=0.0)
            rate += given(row, "failure_rate_per_km_year", default=0.0) * row.get("length_km", 0.0)
            if rate:
                stages = (
                    row.repair_time_h,
                    min(switching_time_h, row.repair_time_h),
                    self.zone[node],
                    1 << node,
                )
                mishaps = [] if perfect_protection else self._mishaps(node)
                found.append(Process(self.nodes[node], rate, *stages, mishaps))
        for t in [] if perfect_protection else self.terminals:
            hours = t["reset_time_h"]
            found.append(Process(t["element"], t["spurious_trips_per_year"], hours, hours, t["zone"], 0))
        return [process for process in found if process.rate_per_year]

    def _mishaps(self, node):
        zone = self.zone[node]
        mishaps = [(stuck_prob, self.zone[far]) for far, stuck_prob in self._across(zone)]
        if node in self.circuits:
            own = [t for t in self.terminals if t["zone"] == zone]
            mishaps += [(t["missed_trip_prob"], t["behind"]) for t in own]
            stations = {t["station"] for t in own}
            for other in {t["zone"] for t in self.terminals if t["station"] in stations} - {zone}:
                holds = math.prod(1 - t["unwanted_trip_prob"] for t in self.terminals if t["zone"] == other)
                mishaps.append((1 - holds, other))
        return [mishap for mishap in mishaps if mishap[0]]

    def unsupplied(self, out):
        """For each state, the bits of the nodes that have no path to a live source."""
        alive = [(out >> node) & 1 == 0 for node in range(len(self.nodes))]
        fed = [alive[node] & (node in self.sources) for node in range(len(self.nodes))]
        reached = -1
        while reached < (reached := sum(map(np.count_nonzero, fed))):
            for one, other in self.links:
                either = fed[one] | fed[other]
                fed[one], fed[other] = either & alive[one], either & alive[other]
        return sum((~fed[node]).astype(np.int64) << node for node in range(len(self.nodes)))


class _Measure:
    """A weight for each state, in two rows: its probability, and its net rate of entry by failures."""

    def __init__(self, states, weights):
        self.states, self.weights = states, weights

    @staticmethod
    def mix(*parts):
        """The sum of (factor, measure, further nodes out)."""
        states, place = np.unique(
            np.concatenate([m.states | out for _, m, out in parts]), return_inverse=True
        )
        weights = np.concatenate([factor * m.weights for factor, m, _ in parts], axis=1)
        weights = np.array([np.bincount(place, row) for row in weights])
        keep = (weights[0] > NEGLIGIBLE_PROB) | (np.abs(weights[1]) > NEGLIGIBLE_PROB * YEAR_H)
        return _Measure(states[keep], weights[:, keep])

    def as_flow(self):
        return _Measure(self.states, np.array([np.zeros(len(self.states)), self.weights[0]]))


def sum_states(processes, simplify=lambda states: states):
    """Every state, with its probability and the net rate at which failures lead into it.

    A repair or a switching only ever brings nodes back. So for any condition that more outages
    cannot undo, the rates of the states that meet it add up to the rate at which it begins.
    `simplify` may replace states by others that the condition cannot tell from them.
    """
    total = _Measure(np.zeros(1, dtype=np.int64), np.array([[1.0], [0.0]]))
    for p in processes:
        down = p.rate_per_year * p.outage_h / (YEAR_H + p.rate_per_year * p.outage_h)
        first = down * p.first_stage_h / p.outage_h
        starts = p.rate_per_year * (1 - down)
        struck = _Measure.mix((1.0, total, p.tripped))
        for chance, out in p.mishaps:
            struck = _Measure.mix((1 - chance, struck, 0), (chance, struck, out))
        stages = (1 - down, total, 0), (first, struck, 0), (down - first, total, p.isolated)
        total = _Measure.mix(*stages, (starts, struck.as_flow(), 0), (-starts, total.as_flow(), 0))
        total.states = simplify(total.states)
    assert abs(total.weights[0].sum() - 1) * YEAR_H < 1e-7, "the states dropped would show"
    return total.states, total.weights[0], total.weights[1]


def load_points(net, *, breakers="auto", only=None, **settings):
    """Rate, unavailability and energy by bus. `only` keeps the processes of one (type, index) alone."""
    network = Network(net, breakers)
    processes = [p for p in network.processes(**settings) if only in (None, p.element)]
    # A node without supply stays so whatever else fails: it may as well be out.
    lost, prob, rate = sum_states(processes, simplify=network.unsupplied)
    rows = {}
    for bus, load_mw in network.load_mw.items():
        here = lost >> network.node_of_bus[bus] & 1 == 1
        hours = YEAR_H * prob[here].sum()
        rows[bus] = rate[here].sum(), hours, hours * load_mw
    columns = ["failure_rate_per_year", "unavailability_h_per_year", "ens_mwh_per_year"]
    return pd.DataFrame(rows.values(), index=list(rows), columns=columns)


def all_out_at_once(net, branch_sets, **settings):
    """Rate and unavailability of each set of (type, index) pairs in a bus-branch net."""
    network = Network(net)
    states, prob, rate = sum_states(network.processes(**settings))
    indices = []
    for branches in branch_sets:
        out = np.ones(len(states), dtype=bool)
        for circuit in (c for c in network.circuits if network.nodes[c] in branches):
            with_its_buses = sum({1 << node for link in network.links if circuit in link for node in link})
            out &= states & with_its_buses != 0
        indices.append((rate[out].sum(), YEAR_H * prob[out].sum()))
    return np.array(indices)


def cut_sets(net, max_order):
    """A Counter of (bus, sorted (type, index) pairs), by trying every combination of circuits."""
    network = Network(net)
    tried = [s for order in range(max_order + 1) for s in itertools.combinations(network.circuits, order)]
    states = np.array([sum(1 << circuit for circuit in circuits) for circuits in tried])
    lost = dict(zip(states.tolist(), network.unsupplied(states).tolist(), strict=True))
    found = Counter()
    for circuits, state in zip(tried, states.tolist(), strict=True):
        newly_lost = lost[state]
        for circuit in circuits:
            newly_lost &= ~lost[state ^ 1 << circuit]
        for bus in network.load_mw.index:
            if circuits and newly_lost >> network.node_of_bus[bus] & 1:
                found[int(bus), tuple(sorted(network.nodes[circuit] for circuit in circuits))] += 1
    return found
