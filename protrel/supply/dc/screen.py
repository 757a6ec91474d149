"""Looks for a dispatch within the ratings that sheds no more than the islands' balance demands.

One that is found proves that the balance is the cheapest answer, and the evenest. None found proves nothing.
The worst overload is relieved by the units with the best PTDF, as an operator would, for many states at once.
Relieving the next worst too would spare linear programs, but no time.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from protrel.arrays import Flags, Floats, Ints, sum_by
from protrel.supply.blocks import Balance, Blocks, through_rows
from protrel.supply.dc import tuning
from protrel.supply.dc.network import Network
from protrel.supply.dc.topologies import Topologies
from protrel.supply.shedding import NEGLIGIBLE_MW


@dataclass(frozen=True)
class Screened:
    """By row: whether a dispatch was found, and the last that was tried.

    A row is stuck if no dispatch of the units can bring its `worst` edge within its rating.
    """

    is_found: Flags
    is_stuck: Flags
    fed_mw: Floats  # row × node
    flows_mw: Floats  # row × rated edge
    worst: Ints  # the place among the rated edges of the one that was most overloaded at first


class Screen:
    """It starts from a dispatch that keeps the intact network at its peak well away from the ratings."""

    def __init__(self, network: Network, blocks: Blocks, peak: Balance) -> None:
        self._network = network
        self._blocks = blocks
        self._fed = blocks.fed_nodes
        self._preferred_share = self._roomy_shares(peak) if len(network.rated) else np.ones(len(self._fed))

    def run(
        self, topologies: Topologies, topology: Ints, balance: Balance, sent_mw: Floats | None = None
    ) -> Screened:
        """`sent_mw` is row × node: what the nodes of the balance's islands send to each other."""
        network = self._network
        fed = self._fed
        rating_mw = network.rating_mw[network.rated]
        served_mw = np.ascontiguousarray((balance.drawn_mw - balance.shed_mw) @ self._blocks.at_nodes)
        supply_mw = balance.supply_mw[:, fed]
        fed_mw = self._balanced(
            balance.island, supply_mw, served_mw if sent_mw is None else served_mw + sent_mw
        )
        is_on = ~topologies.is_out[:, network.rated][topology]
        if network.has_shifts:  # a phase shift drives no flow where there is no voltage
            is_on &= ~balance.is_de_energised[:, network.nodes[0, network.rated]]

        def flows_of(rows: Ints) -> Floats:
            injected_mw = -served_mw[rows]
            injected_mw[:, fed] += fed_mw[rows]
            return np.asarray(topologies.flows_mw(topology[rows], injected_mw) * is_on[rows])

        flows_mw = flows_of(np.arange(len(topology)))
        excess_mw = np.abs(flows_mw) - rating_mw
        worst = excess_mw.argmax(axis=1)
        worst_mw = excess_mw[np.arange(len(worst)), worst]
        is_found = worst_mw <= NEGLIGIBLE_MW
        is_stuck = np.zeros(len(topology), bool)
        if len(rows := np.flatnonzero(worst_mw > NEGLIGIBLE_MW)):
            edge = network.rated[worst[rows]]
            direction = np.sign(flows_mw[rows, worst[rows], None])
            loading = topologies.ptdf(topology[rows], edge)[:, fed] * direction
            # Only the edge's own island can relieve it; where parts of one were balanced, only its own part.
            is_near = balance.island[rows[:, None], fed] == balance.island[rows, network.nodes[0, edge], None]
            down_mw = fed_mw[rows] * is_near
            up_mw = (supply_mw[rows] - fed_mw[rows]) * is_near
            move_mw, most_relief_mw = _relieving(loading, down_mw, up_mw, worst_mw[rows])
            is_stuck[rows] = most_relief_mw <= worst_mw[rows] - NEGLIGIBLE_MW
            fed_mw[rows] += move_mw * ~is_stuck[rows, None]
        if len(rows := rows[~is_stuck[rows]]):
            flows_mw[rows] = flows_of(rows)
            is_found[rows] = (np.abs(flows_mw[rows]) - rating_mw).max(axis=1) <= NEGLIGIBLE_MW
        by_node_mw = np.zeros(served_mw.shape)
        by_node_mw[:, fed] = fed_mw
        return Screened(is_found, is_stuck, by_node_mw, flows_mw, worst)

    def _balanced(self, island: Ints, supply_mw: Floats, served_mw: Floats) -> Floats:
        """The preferred dispatch scaled down, or raised in proportion to the room left, to meet the load."""
        island = through_rows(island)
        group = island[:, self._fed]
        fed_mw = supply_mw * self._preferred_share
        needed = sum_by(island.ravel(), served_mw.ravel(), island.size)[group].clip(0)  # less is rounding
        given = sum_by(group.ravel(), fed_mw.ravel(), island.size)[group]
        most = sum_by(group.ravel(), supply_mw.ravel(), island.size)[group]
        kept = np.divide(needed, given, out=np.ones(group.shape), where=needed < given)
        room = np.maximum(most, needed) - given
        raised = np.divide(needed - given, room, out=np.zeros(group.shape), where=needed > given)
        return np.asarray(fed_mw * kept + (supply_mw - fed_mw) * raised)

    def _roomy_shares(self, peak: Balance) -> Floats:
        """By fed node, the share of its supply at which a high power of the loadings is about least."""
        network = self._network
        fed = self._fed
        island = peak.island[0]
        served_mw = ((peak.drawn_mw - peak.shed_mw) @ self._blocks.at_nodes)[0]
        supply_mw = peak.supply_mw[0, fed]
        rating_mw = network.rating_mw[network.rated].clip(NEGLIGIBLE_MW)
        rating_mw[network.is_left_out[network.rated]] = np.inf
        scale_mw = np.median(rating_mw[np.isfinite(rating_mw)]) if np.isfinite(rating_mw).any() else 1.0
        spread = supply_mw / sum_by(island[fed], supply_mw, len(island))[island[fed]].clip(NEGLIGIBLE_MW)

        def strain(scaled: Floats) -> tuple[float, Floats]:
            injected_mw = -served_mw
            injected_mw[fed] += scaled * scale_mw
            surplus_mw = sum_by(island, injected_mw, len(island))
            injected_mw[fed] -= spread * surplus_mw[island[fed]]
            sources = network.shift_sources.copy()
            sources[: len(island)] += injected_mw
            loading = network.rated_flows_mw(network.solve(sources[None]))[0] / rating_mw
            norm = max(float(np.linalg.norm(loading, tuning.LOADING_POWER)), 1e-9)
            slope = network.pulled_back((loading / norm) ** (tuning.LOADING_POWER - 1) / rating_mw)[fed]
            slope -= sum_by(island[fed], slope * spread, len(island))[island[fed]]
            imbalance = tuning.IMBALANCE_WEIGHT * surplus_mw / scale_mw / len(fed)
            imbalance_slope = 2 * tuning.IMBALANCE_WEIGHT * imbalance[island[fed]] / len(fed)
            return norm + float(imbalance @ imbalance), slope * scale_mw + imbalance_slope

        even_mw = spread * sum_by(island, served_mw, len(island))[island[fed]]
        bounds = np.column_stack([0 * supply_mw, supply_mw / scale_mw])
        found = minimize(
            strain, even_mw / scale_mw, jac=True, bounds=bounds, options={"maxiter": tuning.MOST_SEARCH_STEPS}
        )
        shares = np.nan_to_num(found.x * scale_mw / supply_mw.clip(NEGLIGIBLE_MW))
        return np.asarray(shares.clip(0, 1))


def _relieving(loading: Floats, down_mw: Floats, up_mw: Floats, wanted_mw: Floats) -> tuple[Floats, Floats]:
    """A redispatch that takes up to `wanted_mw` off an edge, and the most that any could take off.

    Power moves from the nodes that load the edge most to those that load it least, pair by pair.
    """
    row = np.arange(len(loading))[:, None]
    order = np.argsort(loading, axis=1)
    loading = loading[row, order]
    down_mw = down_mw[row, order]
    up_mw = up_mw[row, order]
    raised_before_mw = np.cumsum(up_mw, axis=1) - up_mw
    lowered_before_mw = down_mw.sum(axis=1, keepdims=True) - np.cumsum(down_mw, axis=1)

    def moved(amount_mw: Floats) -> Floats:
        raised = np.minimum(np.maximum(amount_mw[:, None] - raised_before_mw, 0), up_mw)
        return np.asarray(raised - np.minimum(np.maximum(amount_mw[:, None] - lowered_before_mw, 0), down_mw))

    most_mw = np.minimum(raised_before_mw + up_mw, lowered_before_mw).max(axis=1, initial=0)
    most_relief_mw = -(moved(most_mw) * loading).sum(axis=1)
    # Relief is concave in the amount moved, so each secant from 0 still gives enough.
    amount_mw = most_mw
    relief_mw = most_relief_mw
    for _ in range(4):
        amount_mw = amount_mw * wanted_mw / np.maximum(relief_mw, wanted_mw)
        sorted_move_mw = moved(amount_mw)
        relief_mw = -(sorted_move_mw * loading).sum(axis=1)
    move_mw = np.empty(loading.shape)
    move_mw[row, order] = sorted_move_mw
    return move_mw, most_relief_mw
