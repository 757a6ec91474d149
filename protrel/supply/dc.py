"""The criterion "dc": what the cheapest DC dispatch within all ratings has to shed."""

import threading
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from protrel.arrays import Flags, Floats, Ints, Sparse, distinct, row_hashes, sum_by, table
from protrel.grid.model import Grid
from protrel.outages.state import SystemState
from protrel.supply.blocks import Balance, Blocks
from protrel.supply.dc_bottleneck import at_bottlenecks
from protrel.supply.dc_flow import Network, Topologies
from protrel.supply.dc_program import Dispatch, Program
from protrel.supply.dc_screen import Screened, balanced, screen
from protrel.supply.restoration import Restoration
from protrel.supply.shedding import NEGLIGIBLE_MW, Peaks, Shedding, stacked


class DirectCurrent:
    """Each island is balanced in merit order, and a linear program is solved only where the screen fails."""

    def __init__(self, grid: Grid, blocks: Blocks) -> None:
        if grid.electrical is None:
            raise ValueError("the grid was not read for the criterion 'dc'")
        graph = grid.graph
        self.blocks, self.network = blocks, Network(graph, grid.electrical)
        fed = graph.nodes[0, graph.is_feed]
        self._restoration = Restoration(grid)
        self._feed_nodes = table(np.flatnonzero(graph.is_feed), fed, 1.0, (graph.edge_count, graph.root))
        self._is_rated = bool(np.isfinite(self.network.rating_mw).any())
        self._same_hour = blocks.demand.same_hour
        # Where nothing flows without load, what can be served at one factor can be at any lower one.
        self._scales_down = not (self.network.shift_rad.any() or grid.other_demand_mw.clip(0).any())
        low, high = np.sort(self.network.nodes, axis=0)
        self._corridor = distinct(low * graph.root + high)[1]
        self._peak = self._balance(SystemState.intact(grid), blocks.total_mw.argmax(axis=0, keepdims=True))[2]
        self._local = threading.local()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_local": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _local=threading.local())

    def shed(self, states: SystemState, state: Ints, hour: Ints) -> Shedding:
        """What is shed in each row."""
        parts, row = self._distinct(states, state, hour)
        return stacked([self._shed(states[state[part]], hour[part]) for part in parts])[row]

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

    @cached_property
    def _peaks(self) -> list[Peaks]:
        factors = self.blocks.demand.factors[:, 0]
        return (
            [Peaks(factors)] if self._scales_down or len(factors) == 1 else [Peaks(factors), Peaks(-factors)]
        )

    @property
    def _program(self) -> Program:
        """HiGHS can be neither pickled nor shared between threads."""
        if not hasattr(self._local, "program"):
            peak = self._peak
            self._local.program = Program(self.network, self.blocks, peak.supply_mw[0], peak.drawn_mw[0])
        program: Program = self._local.program
        return program

    @cached_property
    def _preferred_share(self) -> Floats:
        """Of each node's supply, what the screen tries first."""
        fed_mw, supply_mw = self._program.roomy_supply_mw(), self._peak.supply_mw[0]
        if fed_mw is None:
            return np.ones(len(supply_mw))
        return (fed_mw / np.where(supply_mw > 0, supply_mw, 1)).clip(0, 1)

    def _distinct(self, states: SystemState, state: Ints, hour: Ints) -> tuple[list[Ints], Ints]:
        """The distinct rows in parts, sorted by the edges that are out, and each row's place in them."""
        topology = distinct(row_hashes(states.edges_out))[1]
        key = (topology[state] * len(states) + state) * len(self._same_hour) + self._same_hour[hour]
        first, place = distinct(key)
        return [first[part] for part in self.blocks.parts(len(first))], place

    def _is_doubtful(self, states: SystemState, state: Ints, hour: Ints) -> Flags:
        parts, row = self._distinct(states, state, hour)
        found = []
        for part in parts:
            topologies, topology, balance = self._balance(states[state[part]], hour[part])
            is_short: Any = (balance.shed_mw > 0).any(axis=1) | balance.is_de_energised[
                :, self.blocks.point_nodes
            ].any(axis=1)
            if self._is_rated and len(rows := np.flatnonzero(~is_short)):
                is_short[rows] = ~self._screen(topologies, topology[rows], balance[rows]).is_found
            found.append(is_short)
        return np.concatenate(found)[row]

    def _balance(self, states: SystemState, hour: Ints) -> tuple[Topologies, Ints, Balance]:
        out = self._restoration.open_edges(states)
        first, topology = distinct(row_hashes(out))
        out = out[first]
        topologies = Topologies(self.network, out[:, : self.network.edge_count])
        is_fed = (out @ self._feed_nodes).toarray()[topology] == 0
        return (
            topologies,
            topology,
            self.blocks.balance(topologies.island[topology], is_fed, states, hour),
        )

    def _screen(self, topologies: Topologies, topology: Ints, balance: Balance, sent_mw: Any = 0) -> Screened:
        """`sent_mw` is what the nodes of the balance's islands send to each other."""
        served_mw = (balance.drawn_mw - balance.shed_mw) @ self.blocks.at_nodes
        preferred_mw = balance.supply_mw * self._preferred_share
        fed_mw = balanced(balance.island, preferred_mw, balance.supply_mw, served_mw + sent_mw)
        return screen(topologies, topology, balance.supply_mw, served_mw, fed_mw)

    def _shed(self, states: SystemState, hour: Ints) -> Shedding:
        topologies, topology, balance = self._balance(states, hour)
        if not self._is_rated:
            return self.blocks.shedding(balance.shed_mw, balance.is_de_energised)
        screened = self._screen(topologies, topology, balance)
        shed_mw, is_dark, needs_solve = (
            balance.shed_mw.copy(),
            balance.is_de_energised.copy(),
            ~screened.is_found,
        )
        flows_mw, worth = screened.flows_mw, np.zeros(screened.flows_mw.shape)
        rows, parted, sent_mw = at_bottlenecks(self.network, self.blocks, balance, screened)
        if len(rows):
            again = self._screen(topologies, topology[rows], parted, sent_mw)
            rows, is_found = rows[again.is_found], again.is_found
            shed_mw[rows], flows_mw[rows] = parted.shed_mw[is_found], again.flows_mw[is_found]
            needs_solve[rows], worth[rows, screened.stuck_at[rows]] = False, 1
        is_unsolved = np.zeros(len(hour), bool)
        latest: dict[int, Dispatch | None] = {}  # by topology
        for row in np.flatnonzero(needs_solve).tolist():
            powers = topologies.is_out[topology[row]], balance.supply_mw[row], balance.drawn_mw[row]
            dispatch = latest[topology[row]] = self._solve(is_dark[row], *powers, latest.get(topology[row]))
            if dispatch is None:
                is_unsolved[row] = True
                is_dark[row], dispatch = self._solve_by_island(balance.island[row], is_dark[row], *powers)
            if dispatch is not None:
                shed_mw[row], flows_mw[row], worth[row] = (
                    dispatch.shed_mw,
                    dispatch.flow_mw,
                    dispatch.rating_worth,
                )
        is_lost = is_dark[:, self.blocks.node]
        more_mw = ((shed_mw - balance.shed_mw) * ~is_lost)[:, : self.blocks.counted].sum(axis=1)
        answer = self.blocks.shedding(np.where(is_lost, balance.drawn_mw, shed_mw), is_dark)
        overload_mw = self._overloads(more_mw, flows_mw, worth)
        return replace(answer, overload_mw=overload_mw, needed_solve=needs_solve, is_unsolved=is_unsolved)

    def _solve(
        self, is_dark: Flags, is_out: Flags, supply_mw: Floats, drawn_mw: Floats, like: Dispatch | None = None
    ) -> Dispatch | None:
        is_out = is_out | is_dark[self.network.nodes[0]]
        return self._program.solve(is_out, supply_mw * ~is_dark, drawn_mw * ~is_dark[self.blocks.node], like)

    def _solve_by_island(self, island: Ints, is_dark: Flags, *powers: Any) -> tuple[Flags, Dispatch | None]:
        """The dark nodes, with the islands that have no dispatch, and the dispatch of the rest."""
        failed = [
            number for number in np.unique(island[~is_dark]) if not self._solve(island != number, *powers)
        ]
        is_dark = is_dark | np.isin(island, failed)
        dispatch = self._solve(is_dark, *powers)
        return is_dark | (dispatch is None), dispatch

    def _overloads(self, more_mw: Floats, flows_mw: Floats, worth: Floats) -> Sparse:
        """Ratings share the blame by what a per cent more of each would save; full parallel ones evenly."""
        rows, rating_mw = np.flatnonzero(more_mw > NEGLIGIBLE_MW), self.network.rating_mw
        row, edge = np.nonzero(np.abs(flows_mw[rows]) >= rating_mw - 10 * NEGLIGIBLE_MW)
        row = rows[row]
        corridor = distinct(row * len(rating_mw) + self._corridor[edge])[1]
        shares = worth[row, edge] * rating_mw[edge].clip(NEGLIGIBLE_MW)
        shares = sum_by(corridor, shares, len(row))[corridor] / np.bincount(corridor)[corridor]
        row, edge, shares = row[shares > 0], edge[shares > 0], shares[shares > 0]
        shares /= sum_by(row, shares, len(more_mw))[row]
        return table(row, edge, more_mw[row] * shares, (len(more_mw), self.blocks.edge_count))
