"""One separate grid as the outage table sees it: its units, and the outage at which each load is shed."""

import numpy as np

from protrel.arrays import Flags, Floats, Ints, distinct, table
from protrel.methods.capacity_outage_table.convolution import Unit
from protrel.outages.causes import Cause
from protrel.outages.state import StateSpace
from protrel.supply.capacity import Capacity
from protrel.units import HOURS_PER_YEAR

_INSTANT_H = 1e-9  # stands for an outage of no length, which still counts as an interruption


class Area:
    """Its tiers are the prices of its loads, the cheapest first."""

    def __init__(self, capacity: Capacity, space: StateSpace, number: int) -> None:
        blocks = capacity.blocks
        demand = blocks.demand
        self.blocks = blocks
        self.reserve_mw = capacity.reserve_mw[:, number]
        block = np.flatnonzero(capacity.point_area[blocks.point] == number)
        self.block = block[np.argsort(blocks.point[block], kind="stable")]  # by load point, then by tier
        self.point = blocks.point[self.block]
        self.points, self.first_block = np.unique(self.point, return_index=True)
        first, self.tier = distinct(blocks.tier[self.block])
        self.tier_count = len(first)

        is_here = capacity.node_area[blocks.unit_node] == number
        process = np.flatnonzero(space.processes.cause == Cause.GENERATION)
        process = process[is_here[space.processes.owner[process]]]
        self.units = [self._unit(space, each) for each in process.tolist()]
        is_firm_source = is_here & blocks.is_source
        is_firm_source[space.processes.owner[process]] = False
        # By hour: a source that never fails is live.
        self.has_firm_source: Flags = np.zeros(demand.hours, bool)
        for hours in blocks.all_hours():
            self.has_firm_source[hours] = blocks.unit_shares(hours)[:, is_firm_source].any(axis=1)

    def drawn_mw(self, hours: Ints) -> Floats:
        """Hour × block of this area."""
        return self.blocks.powers(hours)[0][:, self.block]

    def bounds_mw(self, hours: Ints, drawn_mw: Floats) -> Floats:
        """Hour × tier: the outage beyond which each is shed. One more column has that at which all are."""
        in_tiers = table(np.arange(len(self.tier)), self.tier, 1.0, (len(self.tier), self.tier_count))
        return np.cumsum(np.column_stack([self.reserve_mw[hours], drawn_mw @ in_tiers]), axis=1)

    def _unit(self, space: StateSpace, process: int) -> Unit:
        blocks = self.blocks
        unit = space.processes.owner[process]
        variable = np.array([space.first_stage[process], space.second_stage[process]])
        can_happen = space.frequency_per_year[variable] > 0
        variable = variable[can_happen]
        frequency = space.frequency_per_year[variable]
        prob = np.maximum(space.prob[variable], frequency * _INSTANT_H / HOURS_PER_YEAR)
        left_mw = np.array([0, blocks.derated_mw[unit]])[can_happen]
        column = np.flatnonzero(blocks.demand.profiled_units == unit)
        return Unit(
            variable,
            np.append(1 - prob.sum(), prob),
            np.append(-frequency.sum(), frequency),
            np.append(0, blocks.unit_mw[unit] - left_mw),
            np.append(True, left_mw > 0) & blocks.is_source[unit],
            blocks.demand.unit_factors[:, column[0]] if len(column) else np.ones(1),
        )
