"""The commonest overload needs no solver: that of the only link between two parts of an island.

If no dispatch relieves it, the cheapest answer with that rating alone sends just what the link can carry, and
each part balances by itself. If the screen finds that answer within all other ratings, it is the true one.
"""

from dataclasses import replace

import numpy as np

from protrel.arrays import NONE, Floats, Ints
from protrel.supply.blocks import Balance, Blocks
from protrel.supply.dc_flow import Network
from protrel.supply.dc_screen import Screened

_SAME_LOADING = 1e-9


def at_bottlenecks(
    network: Network, blocks: Blocks, balance: Balance, screened: Screened
) -> tuple[Ints, Balance, Floats]:
    """The rows that are stuck at such a link, their balance in parts, and by node what the parts send."""
    rows = np.flatnonzero(screened.stuck_at != NONE)
    edge, loading, balance = screened.stuck_at[rows], screened.loading[rows], balance[rows]
    row = np.arange(len(rows))
    is_near = balance.island == balance.island[row, network.nodes[0, edge], None]
    is_active = is_near & (balance.supply_mw + balance.drawn_mw @ blocks.at_nodes > 0)
    sender = np.where(is_active, loading, -np.inf).argmax(axis=1)
    taker = np.where(is_active, loading, np.inf).argmin(axis=1)
    high, low = loading[row, sender, None], loading[row, taker, None]
    sends = is_near & (loading > (high + low) / 2)
    is_between = is_active & (np.minimum(high - loading, loading - low) > _SAME_LOADING)

    injected_mw = screened.fed_mw[rows] - (balance.drawn_mw - balance.shed_mw) @ blocks.at_nodes
    excess_mw = np.abs(screened.flows_mw[rows, edge]) - network.rating_mw[edge]
    limit_mw = (injected_mw * sends).sum(axis=1) - excess_mw / (high - low)[:, 0].clip(_SAME_LOADING)
    sent_mw = np.zeros(loading.shape)
    sent_mw[row, sender], sent_mw[row, taker] = limit_mw, -limit_mw
    island = np.where(sends, sender[:, None], np.where(is_near, taker[:, None], balance.island))

    kept = np.flatnonzero(
        ~is_between.any(axis=1) & is_active.any(axis=1) & (limit_mw >= 0) & (sender != taker)
    )
    parted, sent_mw = replace(balance, island=island)[kept], sent_mw[kept]
    shed_mw = blocks.least_shed_mw(
        parted.island, parted.is_de_energised, parted.supply_mw - sent_mw, parted.drawn_mw
    )
    return rows[kept], replace(parted, shed_mw=shed_mw), sent_mw
