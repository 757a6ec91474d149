"""Demand as blocks that are shed in the order of their cost, and how islands balance without ratings."""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import NONE, Flags, Floats, Ints, Sparse, distinct, entry_rows, sum_by, table
from protrel.grid.model import Grid
from protrel.supply.demand import Demand
from protrel.supply.shedding import NEGLIGIBLE_MW, Shedding, shedding_of

CELLS_AT_ONCE = 250_000


@dataclass(frozen=True)
class Balance:
    """Rows of islands that each balance by themselves, with the least shedding that takes."""

    island: Ints  # row × node, each known by a number below the count of nodes
    is_dark: Flags  # row × node: no live source in the island
    supply_mw: Floats  # row × node: the most that can be fed in
    drawn_mw: Floats  # row × block
    shed_mw: Floats  # row × block

    def __getitem__(self, rows: Ints) -> "Balance":
        return Balance(*(part[rows] for part in vars(self).values()))


class Blocks:
    """A block is the loads of one price at one load point, or what else draws power at a node.

    Blocks are sorted by tier, and the lowest tier is shed first. The last tier is never counted.
    Negative loads net off at their own bus, and what is left of them is a supply that can be curtailed.
    """

    def __init__(self, grid: Grid, demand: Demand) -> None:
        graph, loads, units = grid.graph, grid.loads, grid.units
        self.demand, self.node_count, self.edge_count = demand, graph.root, graph.edge_count
        counted = np.flatnonzero((demand.point != NONE) & (demand.p_mw > 0))
        self.prices, tier = np.unique(demand.cost_per_mwh[counted], return_inverse=True)
        first, block = distinct(tier * demand.point_count + demand.point[counted])
        self.counted = len(first)
        buses, load_bus = np.unique(loads.bus, return_inverse=True)
        bus_node, is_point = graph.node_of_bus[buses], np.isin(buses, loads.point_buses)
        strays = np.unique(load_bus[(demand.p_mw > 0) & (demand.point == NONE)])
        other_mw = sum_by(graph.node_of_bus, grid.other_demand_mw.clip(0), graph.root)
        others = np.union1d(np.flatnonzero(other_mw), bus_node[strays])

        self.point = demand.point[counted[first]]  # of the counted blocks, which come first
        self.node = np.concatenate([grid.point_nodes[self.point], others])
        self.tier = np.concatenate([tier[first], np.full(len(others), len(self.prices))])
        series = demand.factors.shape[1]
        self._block_bus = load_bus[counted[first]]
        self._of_blocks = table(demand.series[counted], block, demand.p_mw[counted], (series, len(first)))
        self._net = table(demand.series, load_bus, demand.p_mw, (series, len(buses)))
        self._gross = table(demand.series, load_bus, demand.p_mw.clip(0), (series, len(buses)))
        self._bus_nodes = table(np.arange(len(buses)), bus_node, 1.0, (len(buses), graph.root))
        self._bus_others = self._bus_nodes.multiply(~is_point[:, None]).tocsr()[:, others]
        self._other_mw = other_mw[others]
        self._injected_mw = sum_by(graph.node_of_bus, (-grid.other_demand_mw).clip(0), graph.root)
        self.at_nodes = table(np.arange(len(self.node)), self.node, 1.0, (len(self.node), graph.root))

        self.unit_node, self.is_source = graph.node_of_bus[units.bus], units.is_source
        can_feed = sum_by(graph.node_of_bus[loads.bus], demand.p_mw < 0, graph.root) + self._injected_mw > 0
        self.fed_nodes = np.union1d(self.unit_node, np.flatnonzero(can_feed))
        self.point_nodes = grid.point_nodes
        self.total_mw = np.concatenate([self.powers(hours)[0].sum(axis=1) for hours in self.all_hours()])
        # No unit can give more than all that is drawn, which makes an unlimited one finite.
        self.unit_mw = np.minimum(units.capacity_mw, np.ceil(self.total_mw.max()) + 1)
        self._unit_nodes = table(
            np.arange(len(units.bus)), self.unit_node, 1.0, (len(units.bus), self.node_count)
        )

    def all_hours(self) -> list[Ints]:
        """The hours of the profile, in parts that fit in memory."""
        return self.parts(self.demand.hours)

    def parts(self, rows: int) -> list[Ints]:
        """The numbers of so many rows, in at least one part, such that each part fits in memory."""
        width = max(self.edge_count, self.node_count, len(self.node), len(self.unit_node))
        return np.array_split(np.arange(rows), max(1, min(rows, 1 + rows * width // CELLS_AT_ONCE)))

    def powers(self, hours: Ints) -> tuple[Floats, Floats]:
        """Hour × block: what is drawn. Hour × node: what negative loads and wards can feed in."""
        hours, row = np.unique(hours, return_inverse=True)
        factors = self.demand.factors[hours]
        net_mw, gross_mw = factors @ self._net, factors @ self._gross
        share = net_mw.clip(0) / np.where(gross_mw > 0, gross_mw, 1)
        counted_mw = (factors @ self._of_blocks) * share[:, self._block_bus]
        drawn_mw = np.hstack([counted_mw, net_mw.clip(0) @ self._bus_others + self._other_mw])
        return drawn_mw[row], ((-net_mw).clip(0) @ self._bus_nodes + self._injected_mw)[row]

    def balance(self, island: Ints, is_fed: Flags, units_out: Sparse, hours: Ints) -> Balance:
        """Balance each row's islands. `island` and `is_fed` are row × node; a dead node is not fed."""
        is_up = np.ones(units_out.shape)
        is_up[entry_rows(units_out), units_out.indices] = 0
        drawn_mw, injected_mw = self.powers(hours)
        sources, number = ((is_up * self.is_source) @ self._unit_nodes) * is_fed, through_rows(island)
        is_dark = (sum_by(number.ravel(), sources.ravel(), number.size) == 0)[number]
        supply_mw = ((is_up * self.unit_mw) @ self._unit_nodes + injected_mw) * ~is_dark
        return Balance(
            island, is_dark, supply_mw, drawn_mw, self.least_shed_mw(island, is_dark, supply_mw, drawn_mw)
        )

    def least_shed_mw(self, island: Ints, is_dark: Flags, supply_mw: Floats, drawn_mw: Floats) -> Floats:
        """Row × block: each island's deficit in merit order, within a tier in proportion to load."""
        island = through_rows(island)
        group, is_lost = island[:, self.node], is_dark[:, self.node]
        deficit_mw = sum_by(group.ravel(), drawn_mw.ravel(), island.size)
        deficit_mw -= sum_by(island.ravel(), supply_mw.ravel(), island.size)
        shed_mw = drawn_mw * is_lost
        row, block = np.nonzero((deficit_mw > NEGLIGIBLE_MW)[group] & ~is_lost)
        shed_mw[row, block] = self._in_merit_order(group[row, block], block, drawn_mw[row, block], deficit_mw)
        return shed_mw

    def _in_merit_order(self, island: Ints, block: Ints, drawn_mw: Floats, deficit_mw: Floats) -> Floats:
        first, number = distinct(island * (len(self.prices) + 1) + self.tier[block])
        tier_mw, owner = sum_by(number, drawn_mw, len(first)), island[first]
        before_mw = np.cumsum(tier_mw, dtype=np.longdouble) - tier_mw
        left_mw = deficit_mw[owner] - (before_mw - before_mw[np.searchsorted(owner, owner)]).astype(float)
        share = np.where(left_mw > NEGLIGIBLE_MW, left_mw / np.maximum(tier_mw, left_mw.clip(1e-300)), 0)
        return drawn_mw * share[number]

    def shedding(self, shed_mw: Floats, is_dark: Flags) -> Shedding:
        """The answer by load point, from what each block sheds and which nodes are dark."""
        row, block = np.nonzero((shed_mw[:, : self.counted] > 0) | is_dark[:, self.node[: self.counted]])
        mw, shape = shed_mw[row, block], (len(shed_mw), self.demand.point_count, self.edge_count)
        return shedding_of(shape, row, self.point[block], mw, mw * self.prices[self.tier[block]])


def through_rows(island: Ints) -> Ints:
    """Row × node islands, numbered so that no two rows share a number."""
    return np.asarray(island + np.arange(len(island))[:, None] * island.shape[1])
