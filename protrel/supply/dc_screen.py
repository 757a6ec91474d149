"""Looks for a dispatch within the ratings that sheds no more than the islands' balance demands.

One that is found proves that the balance is the cheapest answer, and the evenest. None found proves nothing.
"""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import NONE, Flags, Floats, Ints, sum_by
from protrel.supply.blocks import through_rows
from protrel.supply.dc_flow import Topologies
from protrel.supply.shedding import NEGLIGIBLE_MW

_MOVES = 12
_ROOM = 0.02  # a move aims this share of the rating below it, so that the next move does not undo it


@dataclass(frozen=True)
class Screened:
    """By row: whether a dispatch was found, and the flows of the last that was tried.

    A row is stuck at an edge if no dispatch can bring that one edge within its rating. `loading` is
    then, by node, how an injection adds to the overload.
    """

    is_found: Flags
    fed_mw: Floats
    flows_mw: Floats
    stuck_at: Ints  # or NONE
    loading: Floats


def screen(
    topologies: Topologies, topology: Ints, supply_mw: Floats, served_mw: Floats, fed_mw: Floats
) -> Screened:
    """Relieves the worst overload of the balanced dispatch `fed_mw`, repeatedly. Powers are row × node."""
    island, rating_mw = topologies.island[topology], topologies.network.rating_mw
    rows, fed_mw = np.arange(len(topology)), fed_mw.copy()
    is_found, stuck_at = np.zeros(len(rows), bool), np.full(len(rows), NONE)
    flows_mw, loading = np.zeros((len(rows), len(rating_mw))), np.zeros(fed_mw.shape)
    for moves_left in range(_MOVES, -1, -1):
        flows_mw[rows] = topologies.flows_mw(topology[rows], fed_mw[rows] - served_mw[rows])
        excess_mw = np.abs(flows_mw[rows]) - rating_mw
        edge = excess_mw.argmax(axis=1)
        worst_mw = excess_mw[np.arange(len(rows)), edge]
        is_found[rows] = worst_mw <= NEGLIGIBLE_MW
        rows, edge, worst_mw = (values[worst_mw > NEGLIGIBLE_MW] for values in (rows, edge, worst_mw))
        if not len(rows) or not moves_left:
            break
        loading[rows] = topologies.sensitivities(topology[rows], edge) * np.sign(flows_mw[rows, edge, None])
        is_near = island[rows] == island[rows, topologies.network.nodes[0, edge], None]
        down_mw, up_mw = fed_mw[rows] * is_near, (supply_mw[rows] - fed_mw[rows]) * is_near
        move_mw, relief_mw = _relieving(loading[rows], down_mw, up_mw, worst_mw + _ROOM * rating_mw[edge])
        is_stuck = relief_mw <= worst_mw - NEGLIGIBLE_MW
        stuck_at[rows[is_stuck]] = edge[is_stuck]
        rows = rows[~is_stuck]
        fed_mw[rows] += move_mw[~is_stuck]
        if not len(rows):
            break
    return Screened(is_found, fed_mw, flows_mw, stuck_at, loading)


def balanced(island: Ints, fed_mw: Floats, supply_mw: Floats, served_mw: Floats) -> Floats:
    """The dispatch scaled down, or raised in proportion to the room left, until each island balances."""
    island = through_rows(island)
    given, most, needed = (
        sum_by(island.ravel(), mw.ravel(), island.size) for mw in (fed_mw, supply_mw, served_mw)
    )
    needed = needed.clip(0)  # less is rounding
    kept = np.divide(needed, given, out=np.ones(island.size), where=needed < given)
    room = np.maximum(most, needed) - given
    raised = np.divide(needed - given, room, out=np.zeros(island.size), where=needed > given)
    return np.asarray(fed_mw * kept[island] + (supply_mw - fed_mw) * raised[island])


def _relieving(loading: Floats, down_mw: Floats, up_mw: Floats, wanted_mw: Floats) -> tuple[Floats, Floats]:
    """A redispatch that takes up to `wanted_mw` off an edge, and the most that any could take off.

    Power moves from the nodes that load the edge most to those that load it least, pair by pair.
    """
    nodes = np.flatnonzero((down_mw + up_mw).any(axis=0))
    move_mw, row = np.zeros(loading.shape), np.arange(len(loading))[:, None]
    order = nodes[np.argsort(loading[:, nodes], axis=1, kind="stable")]
    loading, down_mw, up_mw = loading[row, order], down_mw[row, order], up_mw[row, order]

    def moved(amount_mw: Floats) -> Floats:
        raised = (amount_mw[:, None] - raised_before_mw).clip(0, up_mw)
        return np.asarray(raised - (amount_mw[:, None] - lowered_before_mw).clip(0, down_mw))

    raised_before_mw = np.cumsum(up_mw, axis=1) - up_mw
    lowered_before_mw = down_mw.sum(axis=1, keepdims=True) - np.cumsum(down_mw, axis=1)
    most_mw = np.minimum(raised_before_mw + up_mw, lowered_before_mw).max(axis=1, initial=0)
    most_mw = np.maximum(most_mw, 0)
    most_relief_mw = -(moved(most_mw) * loading).sum(axis=1)
    # Relief is concave in the amount moved, so each secant from 0 still gives enough.
    amount_mw, relief_mw = most_mw, most_relief_mw
    for _ in range(4):
        amount_mw = amount_mw * wanted_mw / np.maximum(relief_mw, wanted_mw)
        relief_mw = -(moved(amount_mw) * loading).sum(axis=1)
    move_mw[row, order] = moved(amount_mw)
    return move_mw, most_relief_mw
