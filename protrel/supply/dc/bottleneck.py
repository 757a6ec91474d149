"""The commonest overload needs no linear program: that of the only corridor between two parts of an island.

If no dispatch relieves it, the cheapest answer with that rating alone sends just what the corridor can carry,
and each part balances by itself. If the screen finds that within all other ratings, it is the true answer.
"""

from dataclasses import replace

import numpy as np

from protrel.arrays import Flags, Floats, Ints
from protrel.supply.blocks import Balance, Blocks
from protrel.supply.dc.screen import Screened
from protrel.supply.dc.topologies import Topologies

_SAME_PTDF = 1e-9


def at_bottlenecks(
    topologies: Topologies, topology: Ints, blocks: Blocks, balance: Balance, screened: Screened
) -> tuple[Ints, Balance, Floats]:
    """The rows that are stuck at such a corridor, their balance in parts, and by node what the parts send."""
    network = topologies.network
    rows = np.flatnonzero(screened.is_stuck)
    row = np.arange(len(rows))
    balance = balance[rows]
    edge = network.rated[screened.worst[rows]]
    flow_mw = screened.flows_mw[rows, screened.worst[rows]]
    ptdf = topologies.ptdf(topology[rows], edge)
    loading = ptdf * np.sign(flow_mw)[:, None]
    is_near = balance.island == balance.island[row, network.nodes[0, edge], None]
    is_active = is_near & (balance.supply_mw + balance.drawn_mw @ blocks.at_nodes > 0)
    sender = np.where(is_active, loading, -np.inf).argmax(axis=1)
    taker = np.where(is_active, loading, np.inf).argmin(axis=1)
    high = loading[row, sender, None]
    low = loading[row, taker, None]
    sends = is_near & (loading > (high + low) / 2)
    is_meshed = (is_active & (np.minimum(high - loading, loading - low) > _SAME_PTDF)).any(axis=1)
    is_steerable = _is_steerable(topologies, topology[rows], edge, ptdf)

    injected_mw = screened.fed_mw[rows] - (balance.drawn_mw - balance.shed_mw) @ blocks.at_nodes
    excess_mw = np.abs(flow_mw) - network.rating_mw[edge]
    limit_mw = (injected_mw * sends).sum(axis=1) - excess_mw / (high - low)[:, 0].clip(_SAME_PTDF)
    sent_mw = np.zeros(loading.shape)
    sent_mw[row, sender] = limit_mw
    sent_mw[row, taker] = -limit_mw
    island = np.where(sends, sender[:, None], np.where(is_near, taker[:, None], balance.island))

    has_two_parts = is_active.any(axis=1) & (sender != taker)
    kept = np.flatnonzero(has_two_parts & ~is_meshed & ~is_steerable & (limit_mw >= 0))
    parted = replace(balance, island=island)[kept]
    supply_mw = parted.supply_mw - sent_mw[kept]
    shed_mw = blocks.least_shed_mw(parted.island, parted.is_de_energised, supply_mw, parted.drawn_mw)
    return rows[kept], replace(parted, shed_mw=shed_mw), sent_mw[kept]


def _is_steerable(topologies: Topologies, topology: Ints, edge: Ints, ptdf: Floats) -> Flags:
    """Whether a DC line beside the corridor could take more or less of the transfer than it happens to."""
    network = topologies.network
    is_on = ~topologies.is_out[topology[:, None], network.dc_lines]
    return np.asarray((np.abs(network.dc_factors(edge, ptdf) * is_on) > _SAME_PTDF).any(axis=1))
