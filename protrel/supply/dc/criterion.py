"""The steps of the criterion "dc": balance each island, screen, and solve a linear program for the rest."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from protrel.arrays import Flags, Floats, Ints, Sparse, distinct, row_hashes, sum_by, table
from protrel.grid.model import Grid
from protrel.outages.state import SystemState
from protrel.supply.blocks import Balance, Blocks
from protrel.supply.dc.bottleneck import at_bottlenecks
from protrel.supply.dc.network import Network
from protrel.supply.dc.program import Columns, Dispatch, Program, WarmStarts
from protrel.supply.dc.screen import Screen
from protrel.supply.dc.topologies import IslandFinder, Topologies, Topology
from protrel.supply.restoration import Restoration
from protrel.supply.shedding import NEGLIGIBLE_MW, Margins, Peaks, Shedding, stacked


class DirectCurrent:
    """Each island is balanced in merit order, and a linear program is solved only where the screen fails."""

    def __init__(self, grid: Grid, blocks: Blocks) -> None:
        if grid.electrical is None:
            raise ValueError("the grid was not read for the criterion 'dc'")
        graph = grid.graph
        self.blocks = blocks
        self.network = network = Network(graph, grid.electrical)
        self._restoration = Restoration(grid)
        self._finder = IslandFinder(network.nodes, network.node_count, network.references)
        feeds = np.flatnonzero(graph.is_feed)
        self._feed_nodes = table(feeds, graph.nodes[0, feeds], 1.0, (graph.edge_count, graph.root))
        # Where nothing flows without load, what can be served at one factor can be at any lower one.
        self._scales_down = not (network.has_shifts or grid.other_demand_mw.clip(0).any())
        low, high = np.sort(network.nodes[:, network.rated], axis=0)
        self._corridor = distinct(low * graph.root + high)[1]
        self._columns = Columns(network, blocks)
        peak = self._balance(SystemState.intact(grid), blocks.total_mw.argmax(axis=0, keepdims=True))[2]
        self._screen = Screen(network, blocks, peak)
        self.sheds_only_cut_off_load = not len(network.rated) and _has_ample_sources(grid, blocks)

    def shed(self, states: SystemState, state: Ints, hour: Ints) -> Shedding:
        """What is shed in each row."""
        parts, row = self._distinct(states, state, hour)
        starts = WarmStarts()  # of this question alone, so that no answer depends on an earlier one
        return stacked([self._shed(states[state[part]], hour[part], starts) for part in parts])[row]

    def may_shed(self, states: SystemState, state: Ints, first_hour: Ints, hour_count: Ints) -> Flags:
        """With one series the factors at which a state sheds nothing are an interval, so its ends decide."""
        if not self.blocks.demand.is_one_series:
            return np.ones(len(state), bool)
        is_doubtful = np.zeros(len(state), bool)
        for peaks in self._peaks:
            hour = peaks.hour(first_hour, hour_count)
            # Most states pass at the worst hour of all their intervals together.
            order = np.lexsort((-peaks.series[hour], state))
            _, first, number = np.unique(state[order], return_index=True, return_inverse=True)
            rows = order[self._is_doubtful(states, state[order[first]], hour[order[first]])[number]]
            is_doubtful[rows] |= self._is_doubtful(states, state[rows], hour[rows])
        return is_doubtful

    def margins(self, states: SystemState, hour: Ints) -> Margins:
        """How the shedding in each state, in its own hour, follows the units and the load."""
        blocks = self.blocks
        found = Margins(np.zeros(len(hour)), np.zeros((len(hour), len(blocks.unit_mw))), np.zeros(len(hour)))
        if not len(hour) or not len(self.network.rated):
            return found
        topologies, topology, balance = self._balance(states, hour)
        assert topologies is not None
        screened = self._screen.run(topologies, topology, balance)
        starts = WarmStarts()
        for row in range(len(hour)):
            own = balance[np.array([row])]
            given = topologies[topology[row]], own, screened.fed_mw[row], screened.flows_mw[row]
            if dispatch := self._solve(*given, starts):
                found.cost[row] = dispatch.shed_mw @ self._columns.weight
                found.per_unit_mw[row] = dispatch.supply_price[
                    blocks.fed_nodes.searchsorted(blocks.unit_node)
                ]
                found.per_load_mw[row] = np.average(dispatch.load_price, weights=own.drawn_mw[0] + 1e-300)
        return replace(found, per_unit_mw=found.per_unit_mw * blocks.unit_shares(hour))

    @cached_property
    def _peaks(self) -> list[Peaks]:
        factors = self.blocks.demand.factors[:, 0]
        return (
            [Peaks(factors)] if self._scales_down or len(factors) == 1 else [Peaks(factors), Peaks(-factors)]
        )

    def _distinct(self, states: SystemState, state: Ints, hour: Ints) -> tuple[list[Ints], Ints]:
        """The distinct rows in parts, sorted by the edges that are out, and each row's place in them."""
        demand = self.blocks.demand
        topology = distinct(row_hashes(states.edges_out))[1]
        first, place = distinct(
            (topology[state] * len(states) + state) * demand.hours + demand.same_hour[hour]
        )
        return [first[part] for part in self.blocks.parts(len(first))], place

    def _is_doubtful(self, states: SystemState, state: Ints, hour: Ints) -> Flags:
        parts, row = self._distinct(states, state, hour)
        found = []
        for part in parts:
            topologies, topology, balance = self._balance(states[state[part]], hour[part])
            is_short = np.asarray((balance.shed_mw > 0).any(axis=1))
            is_short |= balance.is_de_energised[:, self.blocks.point_nodes].any(axis=1)
            rows = np.flatnonzero(~is_short)
            if topologies is not None and len(rows):
                is_short[rows] = ~self._screen.run(topologies, topology[rows], balance[rows]).is_found
            found.append(is_short)
        return np.concatenate(found)[row]

    def _balance(self, states: SystemState, hour: Ints) -> tuple[Topologies | None, Ints, Balance]:
        """The distinct topologies, unless no rating asks for flows; each row's number there; the balance."""
        out = self._restoration.open_edges(states)
        first, topology = distinct(row_hashes(out))
        out = out[first]
        is_fed = (out @ self._feed_nodes).toarray() == 0
        out = out[:, : self.network.edge_count]
        island = self._finder.islands(out)
        balance = self.blocks.balance(island[topology], is_fed[topology], states, hour)
        return Topologies(self.network, out, island) if len(self.network.rated) else None, topology, balance

    def _shed(self, states: SystemState, hour: Ints, starts: WarmStarts) -> Shedding:
        topologies, topology, balance = self._balance(states, hour)
        if topologies is None:
            return self.blocks.shedding(balance.shed_mw, balance.is_de_energised)
        screened = self._screen.run(topologies, topology, balance)
        shed_mw = balance.shed_mw.copy()
        is_de_energised = balance.is_de_energised.copy()
        needs_solve = ~screened.is_found
        flows_mw = screened.flows_mw
        shadow_price = np.zeros(flows_mw.shape)
        if screened.is_stuck.any():
            rows, parted, sent_mw = at_bottlenecks(topologies, topology, self.blocks, balance, screened)
            again = self._screen.run(topologies, topology[rows], parted, sent_mw)
            rows = rows[again.is_found]
            shed_mw[rows] = parted.shed_mw[again.is_found]
            flows_mw[rows] = again.flows_mw[again.is_found]
            needs_solve[rows] = False
            shadow_price[rows, screened.worst[rows]] = 1
        is_unsolved = np.zeros(len(hour), bool)
        for row in np.flatnonzero(needs_solve).tolist():
            given = topologies[topology[row]], balance[np.array([row])], screened.fed_mw[row], flows_mw[row]
            dispatch = self._solve(*given, starts)
            if dispatch is None:
                is_unsolved[row] = True
                is_de_energised[row], dispatch = self._solve_by_island(*given)
            if dispatch is not None:
                shed_mw[row] = dispatch.shed_mw
                flows_mw[row] = dispatch.flows_mw
                shadow_price[row] = dispatch.shadow_price
        is_lost = is_de_energised[:, self.blocks.node]
        more_mw = ((shed_mw - balance.shed_mw) * ~is_lost)[:, : self.blocks.counted].sum(axis=1)
        answer = self.blocks.shedding(np.where(is_lost, balance.drawn_mw, shed_mw), is_de_energised)
        overload_mw = self._overloads(more_mw, flows_mw, shadow_price)
        return replace(answer, overload_mw=overload_mw, needed_solve=needs_solve, is_unsolved=is_unsolved)

    def _solve(
        self, topology: Topology, balance: Balance, fed_mw: Floats, flows_mw: Floats, starts: WarmStarts
    ) -> Dispatch | None:
        program = Program(self._columns, topology, balance, fed_mw, flows_mw)
        like = starts.nearest(program)
        dispatch = program.solve(like)
        if dispatch is None and like is not None:
            program = Program(self._columns, topology, balance, fed_mw, flows_mw)
            dispatch = program.solve()
        if dispatch is not None:
            starts.add(program)
        return dispatch

    def _solve_by_island(
        self, topology: Topology, balance: Balance, fed_mw: Floats, flows_mw: Floats
    ) -> tuple[Flags, Dispatch | None]:
        """The nodes that are de-energised or have no dispatch, and the dispatch of the rest."""

        def solve_without(is_lost: Flags) -> Dispatch | None:
            rest = replace(balance, is_de_energised=is_lost[None])
            return Program(self._columns, topology, rest, fed_mw, flows_mw).solve()

        island = balance.island[0]
        is_lost = balance.is_de_energised[0]
        failed = [number for number in np.unique(island[~is_lost]) if not solve_without(island != number)]
        is_lost = is_lost | np.isin(island, failed)
        dispatch = None if is_lost.all() else solve_without(is_lost)
        return is_lost | (dispatch is None), dispatch

    def _overloads(self, more_mw: Floats, flows_mw: Floats, shadow_price: Floats) -> Sparse:
        """Ratings share the blame by what a per cent more of each would save; full parallel ones evenly."""
        rated = self.network.rated
        rating_mw = self.network.rating_mw[rated]
        rows = np.flatnonzero(more_mw > NEGLIGIBLE_MW)
        row, place = np.nonzero(np.abs(np.abs(flows_mw[rows]) - rating_mw) <= 10 * NEGLIGIBLE_MW)
        row = rows[row]
        corridor = distinct(row * len(rated) + self._corridor[place])[1]
        shares = shadow_price[row, place] * rating_mw[place].clip(NEGLIGIBLE_MW)
        shares = sum_by(corridor, shares, len(row))[corridor] / np.bincount(corridor)[corridor]
        is_blamed = shares > 0
        row = row[is_blamed]
        shares = shares[is_blamed] / sum_by(row, shares[is_blamed], len(more_mw))[row]
        shape = len(more_mw), self.blocks.edge_count
        return table(row, rated[place[is_blamed]], more_mw[row] * shares, shape)


def _has_ample_sources(grid: Grid, blocks: Blocks) -> bool:
    """Whether each source alone covers all demand, in every state and hour."""
    units = grid.units
    is_ample = (units.failure_rate_per_year == 0) & (units.derating_rate_per_year == 0)
    is_ample &= blocks.unit_mw >= blocks.total_mw.max()
    is_ample[blocks.demand.profiled_units] = False
    return bool(is_ample[units.is_source].all())
