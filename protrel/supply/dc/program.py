"""The cheapest dispatch of one state: a linear program over the injections.

It has a row for the balance of each island, and gets a row of PTDF for a branch only once that is overloaded
(constraint generation: Stott and Hobson, Power system security control calculations using linear
programming, 1978). Its variables are changes from the screen's last dispatch.
"""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import Floats, Ints, scramble
from protrel.supply.blocks import Balance, Blocks
from protrel.supply.dc import tuning
from protrel.supply.dc.even_shares import evenest
from protrel.supply.dc.network import Network
from protrel.supply.dc.simplex import DualSimplex, Infeasibility, NoSolutionError
from protrel.supply.dc.topologies import Topology
from protrel.supply.shedding import NEGLIGIBLE_MW

# Costs are per MW, and the cheapest load that has a price costs 1.
_FREE_LOAD = 1e-3  # a load that costs nothing is still not shed for nothing
_SHED_LAST = 1e3  # wards, shunts and storage, against the dearest load
_REDISPATCH = 1e-9  # keeps units from moving for nothing, and is worth 0.1 kW of load for each 100 GW moved
_DC_LINE_RANGE = 1e4  # times its rating: the phase shift that offsets as many radians across a DC line


@dataclass(frozen=True)
class Dispatch:
    """One state's solution."""

    shed_mw: Floats  # by block
    flows_mw: Floats  # by rated edge
    shadow_price: Floats  # by rated edge: what one more MW of rating would save
    supply_price: Floats  # by fed node: what one more MW that it can give would save
    load_price: Floats  # by block: what one more MW of it would cost


@dataclass(frozen=True)
class Basis:
    """What binds in a solution, to start a similar state from."""

    edges: Ints  # by their place among the rated ones
    columns: Ints
    fed_mw: Floats  # by fed node


class Columns:
    """What can be changed: more and less from each fed node, load shed by block, and each DC line's flow."""

    def __init__(self, network: Network, blocks: Blocks) -> None:
        self.fed_nodes = blocks.fed_nodes
        self.block_nodes = blocks.node
        fed = len(self.fed_nodes)
        self.node = np.concatenate([self.fed_nodes, self.fed_nodes, blocks.node])
        self.sign = np.repeat([1.0, -1.0, 1.0], [fed, fed, len(blocks.node)])
        self.shed = 2 * fed + np.arange(len(blocks.node))
        self.dc_range_mw = _DC_LINE_RANGE * network.rating_mw[network.dc_lines].clip(1)
        self.count = len(self.node) + 2 * len(network.dc_lines)
        paid = blocks.prices[blocks.prices > 0]
        weights = np.maximum(blocks.prices / paid.min(), _FREE_LOAD) if len(paid) else np.ones(1)
        self.weight = np.append(weights, _SHED_LAST * weights.max())[blocks.tier]
        # Unequal costs of redispatch keep the simplex method from going round in circles.
        self.cost = _REDISPATCH * (1 + scramble(np.arange(self.count)) / 2.0**64)
        self.cost[self.shed] += self.weight


class Program:
    """`balance` has the one row of this state. `fed_mw`, by node, meets it and gives `flows_mw`."""

    def __init__(
        self, columns: Columns, topology: Topology, balance: Balance, fed_mw: Floats, flows_mw: Floats
    ) -> None:
        network = topology.network
        self._columns = columns
        self._topology = topology
        is_live = ~balance.is_de_energised[0]
        self._drawn_mw = balance.drawn_mw[0] * is_live[columns.block_nodes]
        self._start_shed_mw = balance.shed_mw[0] * is_live[columns.block_nodes]
        self._start_fed_mw = (fed_mw * is_live)[columns.fed_nodes]
        self._start_flows_mw = flows_mw
        self._flows_mw = flows_mw
        is_on = ~topology.is_out & is_live[network.nodes[0]]
        self._limit_mw = np.where(is_on, network.rating_mw, np.inf)[network.rated]
        self._edges = np.zeros(0, np.int64)  # those that have a row, by their place among the rated ones

        room_mw = np.maximum((balance.supply_mw[0] * is_live)[columns.fed_nodes] - self._start_fed_mw, 0)
        served_mw = self._drawn_mw - self._start_shed_mw
        dc_range_mw = columns.dc_range_mw * is_on[network.dc_lines]
        upper = np.concatenate([room_mw, self._start_fed_mw, served_mw, dc_range_mw, dc_range_mw])
        lower = np.zeros(columns.count)
        lower[columns.shed] = -self._start_shed_mw
        self._simplex = DualSimplex(columns.cost, lower, upper)
        # What the dual bound of another state's solution needs of this one.
        self.figures = np.concatenate([upper, lower, flows_mw, [1]])

        island = balance.island[0]
        islands = np.bincount(island[is_live]).nonzero()[0]
        rows = np.zeros((len(islands), columns.count))
        rows[:, : len(columns.node)] = (island[columns.node] == islands[:, None]) * columns.sign
        self._simplex.add_rows(rows, np.zeros(len(rows)), np.zeros(len(rows)))
        self._first_edge_row = columns.count + len(islands)
        self.solution: tuple[Basis, Floats] | None = None

    def solve(self, like: Basis | None = None) -> Dispatch | None:
        """The dispatch, or None if there is none. It is found sooner from a solution that is `like` it."""
        simplex = self._simplex
        columns = self._columns
        try:
            if like is None:
                self._add_overloaded()
            else:
                self._start_from(like)
            if self._solve_with_all_ratings():
                return None
        except NoSolutionError:
            return None
        cost = np.zeros(len(simplex.x))
        cost[columns.shed] = columns.weight
        reduced_cost = simplex.reduced_costs(cost)
        price = np.zeros(len(self._limit_mw))
        price[self._edges] = reduced_cost[self._first_edge_row :]
        flows_mw = self._flows_mw
        if simplex.pivots > tuning.PIVOTS_WORTH_KEEPING and price.any():
            self.solution = self._basis(), self._dual_bound(reduced_cost[: columns.count], price)
        shed_mw = evenest(simplex, self._solve_with_all_ratings, reduced_cost, columns.shed, self._drawn_mw)
        return Dispatch(
            shed_mw * (shed_mw > NEGLIGIBLE_MW),
            flows_mw,
            np.abs(price),
            supply_price=np.maximum(-reduced_cost[: len(columns.fed_nodes)], 0),
            load_price=columns.weight - np.maximum(reduced_cost[columns.shed], 0),
        )

    def _solve_with_all_ratings(self) -> Infeasibility | None:
        while not (proof := self._simplex.solve()):
            self._flows_mw = self._start_flows_mw + self._added_flows_mw(self._simplex.x)
            if not self._add_overloaded():
                return None
        return proof

    def _add_overloaded(self) -> bool:
        """Give rows to the most overloaded edges that have none, if there are any."""
        excess_mw = np.abs(self._flows_mw) - self._limit_mw
        excess_mw[self._edges] = 0
        if np.isnan(excess_mw).any():
            raise NoSolutionError
        overloaded = (excess_mw > NEGLIGIBLE_MW).nonzero()[0]
        if len(overloaded):
            share = self._limit_mw[overloaded] / excess_mw[overloaded]
            self._add_ratings(overloaded[share.argsort()[: tuning.RATINGS_AT_ONCE]])
        return len(overloaded) > 0

    def _added_flows_mw(self, x: Floats) -> Floats:
        network = self._topology.network
        columns = self._columns
        count = len(columns.node)
        sources = np.bincount(columns.node, x[:count] * columns.sign, network.size).astype(float, copy=False)
        if len(network.dc_lines):
            shift_mw = np.subtract(*np.split(x[count : columns.count], 2))
            np.add.at(sources, network.nodes[:, network.dc_lines], np.array([shift_mw, -shift_mw]))
        flows_mw = network.added_flows_mw(self._topology.compensated(network.solve(sources[None]))[0])
        if len(network.dc_lines):
            flows_mw[np.searchsorted(network.rated, network.dc_lines)] -= shift_mw
        return flows_mw

    def _add_ratings(self, added: Ints) -> None:
        network = self._topology.network
        edges = network.rated[added]
        ptdf = self._topology.compensated(network.ptdf(edges))
        rows = ptdf.take(self._columns.node, axis=1) * self._columns.sign
        if len(network.dc_lines):
            dc_factors = network.dc_factors(edges, ptdf)
            rows = np.hstack([rows, dc_factors, -dc_factors])
        start_mw = self._start_flows_mw[added]
        self._simplex.add_rows(rows, -self._limit_mw[added] - start_mw, self._limit_mw[added] - start_mw)
        self._edges = np.concatenate([self._edges, added])

    def _basis(self) -> Basis:
        simplex = self._simplex
        is_binding = np.ones(len(simplex.x), bool)
        is_binding[simplex.basis] = False
        raised_mw, lowered_mw = simplex.x[: 2 * len(self._start_fed_mw)].reshape(2, -1)
        return Basis(
            self._edges[is_binding[self._first_edge_row :]],
            simplex.basis[simplex.basis < self._columns.count],
            self._start_fed_mw + raised_mw - lowered_mw,
        )

    def _dual_bound(self, reduced_cost: Floats, price: Floats) -> Floats:
        """Times another program's `figures`: the least that it adds to the cost, in this same network."""
        network = self._topology.network
        of_ratings = np.abs(price) @ network.rating_mw[network.rated]
        return np.concatenate(
            [np.minimum(reduced_cost, 0), np.maximum(reduced_cost, 0), -price, [-of_ratings]]
        )

    def _start_from(self, like: Basis) -> None:
        self._add_ratings(like.edges[np.isfinite(self._limit_mw[like.edges])])
        fed_count = len(self._start_fed_mw)
        columns = like.columns.copy()
        is_fed = columns < 2 * fed_count
        fed = columns[is_fed] % fed_count
        columns[is_fed] = fed + fed_count * (like.fed_mw[fed] < self._start_fed_mw[fed])
        self._simplex.start_from(columns)


class WarmStarts:
    """The latest solutions that took long. A program starts from the one that bounds its cost highest."""

    def __init__(self) -> None:
        self._bases: dict[int, Basis] = {}
        self._bounds = np.zeros((0, 0))
        self._added = 0

    def add(self, program: Program) -> None:
        """Keep this program's solution, if it is worth it."""
        if program.solution is None:
            return
        if not self._added:
            self._bounds = np.zeros((tuning.MOST_STARTS, len(program.figures)))
        place = self._added % tuning.MOST_STARTS
        self._bases[place], self._bounds[place] = program.solution
        self._added += 1

    def nearest(self, program: Program) -> Basis | None:
        """None unless a bound shows that load will be shed: without that, a cold start is the quicker."""
        if not self._added:
            return None
        bounds = self._bounds[: self._added] @ program.figures
        best = int(bounds.argmax())
        return self._bases[best] if bounds[best] > 0 else None
