"""Demand as blocks that are shed in the order of their cost, and how islands balance without ratings."""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import NONE, Flags, Floats, Ints, distinct, entry_rows, sum_by, table
from protrel.grid.model import Grid
from protrel.outages.state import SystemState
from protrel.supply.demand import Demand
from protrel.supply.shedding import NEGLIGIBLE_MW, Shedding, shedding_of

_CELLS_AT_ONCE = 250_000  # of one array: 2 MB, which stays in the processor's cache


@dataclass(frozen=True)
class Balance:
    """Rows of islands that each balance by themselves, with the least shedding that takes."""

    island: Ints  # row × node, each known by a number below the count of nodes
    is_de_energised: Flags  # row × node: no live source in the island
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
        self.demand = demand
        self.node_count = grid.graph.root
        self.edge_count = grid.graph.edge_count
        self.point_nodes = grid.point_nodes
        self.unit_node = grid.graph.node_of_bus[grid.units.bus]
        self.is_source = grid.units.is_source
        self._find_blocks(grid)
        self.total_mw = np.concatenate([self.powers(hours)[0].sum(axis=1) for hours in self.all_hours()])

        # No unit can give more than all that is drawn, which makes an unlimited one finite.
        capacity_mw = grid.units.capacity_mw
        is_scaled = np.isin(np.arange(len(capacity_mw)), demand.profiled_units) & np.isfinite(capacity_mw)
        most_mw = np.ceil(self.total_mw.max()) + 1
        self.unit_mw = np.where(is_scaled, capacity_mw, np.minimum(capacity_mw, most_mw))
        self.derated_mw = np.minimum(grid.units.derated_mw, self.unit_mw)
        every_unit = np.arange(len(capacity_mw))
        self._unit_nodes = table(every_unit, self.unit_node, 1.0, (len(every_unit), self.node_count))

    def _find_blocks(self, grid: Grid) -> None:
        demand = self.demand
        node_of_bus = grid.graph.node_of_bus
        counted = np.flatnonzero((demand.point != NONE) & (demand.p_mw > 0))
        self.prices, tier = np.unique(demand.cost_per_mwh[counted], return_inverse=True)
        first, block = distinct(tier * demand.point_count + demand.point[counted])
        buses, load_bus = np.unique(grid.loads.bus, return_inverse=True)
        other_mw = sum_by(node_of_bus, grid.other_demand_mw.clip(0), self.node_count)
        uncounted_buses = grid.loads.bus[(demand.p_mw > 0) & (demand.point == NONE)]
        other_nodes = np.union1d(np.flatnonzero(other_mw), node_of_bus[uncounted_buses])

        self.counted = len(first)
        self.point = demand.point[counted[first]]  # of the counted blocks, which come first
        self.node = np.concatenate([self.point_nodes[self.point], other_nodes])
        self.tier = np.concatenate([tier[first], np.full(len(other_nodes), len(self.prices))])
        self.at_nodes = table(np.arange(len(self.node)), self.node, 1.0, (len(self.node), self.node_count))

        series = demand.factors.shape[1]
        self._block_bus = load_bus[counted[first]]
        self._block_mw = table(demand.series[counted], block, demand.p_mw[counted], (series, len(first)))
        self._net_mw = table(demand.series, load_bus, demand.p_mw, (series, len(buses)))
        self._gross_mw = table(demand.series, load_bus, demand.p_mw.clip(0), (series, len(buses)))
        self._bus_nodes = table(np.arange(len(buses)), node_of_bus[buses], 1.0, (len(buses), self.node_count))
        is_point = np.isin(buses, grid.loads.point_buses)
        self._bus_others = self._bus_nodes.multiply(~is_point[:, None]).tocsr()[:, other_nodes]
        self._other_mw = other_mw[other_nodes]
        self._injected_mw = sum_by(node_of_bus, (-grid.other_demand_mw).clip(0), self.node_count)
        feeding = node_of_bus[grid.loads.bus[demand.p_mw < 0]], np.flatnonzero(self._injected_mw)
        self.fed_nodes = np.union1d(self.unit_node, np.concatenate(feeding))

    def all_hours(self) -> list[Ints]:
        """The hours of the profile, in parts that fit in memory."""
        return self.parts(self.demand.hours)

    def parts(self, rows: int) -> list[Ints]:
        """The numbers of so many rows, in at least one part, such that each part fits in memory."""
        width = max(self.edge_count, self.node_count, len(self.node), len(self.unit_node))
        return np.array_split(np.arange(rows), max(1, min(rows, 1 + rows * width // _CELLS_AT_ONCE)))

    def powers(self, hours: Ints) -> tuple[Floats, Floats]:
        """Hour × block: what is drawn. Hour × node: what negative loads and wards can feed in."""
        hours, row = np.unique(hours, return_inverse=True)
        factors = self.demand.factors[hours]
        net_mw = factors @ self._net_mw
        gross_mw = factors @ self._gross_mw
        share = net_mw.clip(0) / np.where(gross_mw > 0, gross_mw, 1)
        counted_mw = (factors @ self._block_mw) * share[:, self._block_bus]
        drawn_mw = np.hstack([counted_mw, net_mw.clip(0) @ self._bus_others + self._other_mw])
        return drawn_mw[row], ((-net_mw).clip(0) @ self._bus_nodes + self._injected_mw)[row]

    def unit_shares(self, hours: Ints) -> Floats:
        """Hour × unit: the factors of the generation profile, and 1 for a unit without one."""
        shares = np.ones((len(hours), len(self.unit_mw)))
        shares[:, self.demand.profiled_units] = self.demand.unit_factors[hours]
        return shares

    def balance(self, island: Ints, is_fed: Flags, states: SystemState, hours: Ints) -> Balance:
        """Balance each row's islands. `island` and `is_fed` are row × node; a dead node is not fed."""
        shares = self.unit_shares(hours)
        shares[entry_rows(states.units_out), states.units_out.indices] = 0
        derated = states.units_derated.indices
        kept_share = self.derated_mw[derated] / self.unit_mw[derated].clip(NEGLIGIBLE_MW)
        shares[entry_rows(states.units_derated), derated] *= kept_share
        number = through_rows(island)
        is_live = (shares > 0) & self.is_source & is_fed[:, self.unit_node]
        has_source = np.zeros(number.size, bool)
        has_source[number[:, self.unit_node][is_live]] = True
        is_de_energised = ~has_source[number]
        drawn_mw, injected_mw = self.powers(hours)
        supply_mw = ((shares * self.unit_mw) @ self._unit_nodes + injected_mw) * ~is_de_energised
        shed_mw = self.least_shed_mw(island, is_de_energised, supply_mw, drawn_mw)
        return Balance(island, is_de_energised, supply_mw, drawn_mw, shed_mw)

    def least_shed_mw(
        self, island: Ints, is_de_energised: Flags, supply_mw: Floats, drawn_mw: Floats
    ) -> Floats:
        """Row × block: each island's deficit in merit order, within a tier in proportion to load."""
        island = through_rows(island)
        group = island[:, self.node]
        is_lost = is_de_energised[:, self.node]
        deficit_mw = sum_by(group.ravel(), drawn_mw.ravel(), island.size)
        deficit_mw -= sum_by(island.ravel(), supply_mw.ravel(), island.size)
        shed_mw = drawn_mw * is_lost
        row, block = np.nonzero((deficit_mw > NEGLIGIBLE_MW)[group] & ~is_lost)
        shed_mw[row, block] = self._in_merit_order(group[row, block], block, drawn_mw[row, block], deficit_mw)
        return shed_mw

    def _in_merit_order(self, island: Ints, block: Ints, drawn_mw: Floats, deficit_mw: Floats) -> Floats:
        first, number = distinct(island * (len(self.prices) + 1) + self.tier[block])
        tier_mw = sum_by(number, drawn_mw, len(first))
        owner = island[first]
        before_mw = np.cumsum(tier_mw, dtype=np.longdouble) - tier_mw
        left_mw = deficit_mw[owner] - (before_mw - before_mw[np.searchsorted(owner, owner)]).astype(float)
        share = np.where(left_mw > NEGLIGIBLE_MW, left_mw / np.maximum(tier_mw, left_mw.clip(1e-300)), 0)
        return drawn_mw * share[number]

    def shedding(self, shed_mw: Floats, is_de_energised: Flags) -> Shedding:
        """The answer by load point, from what each block sheds and which nodes are de-energised."""
        is_hit = (shed_mw[:, : self.counted] > 0) | is_de_energised[:, self.node[: self.counted]]
        row, block = np.nonzero(is_hit)
        mw = shed_mw[row, block]
        shape = len(shed_mw), self.demand.point_count, self.edge_count
        return shedding_of(shape, row, self.point[block], mw, mw * self.prices[self.tier[block]])


def through_rows(island: Ints) -> Ints:
    """Row × node islands, numbered so that no two rows share a number."""
    return np.asarray(island + np.arange(len(island))[:, None] * island.shape[1])
