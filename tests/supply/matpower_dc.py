"""The least shedding in one state of a MATPOWER case: a sparse program over angles and flows, for HiGHS.

It imports nothing from protrel, and is quick enough for some thousand buses. All loads cost the same.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components

from tests.files.networks.matpower_reference import matrix

SHUNT_COST = 1000


class MatpowerCase:
    def __init__(self, text):
        self.buses, self.units, self.branches = (matrix(text, name) for name in ("bus", "gen", "branch"))
        place = {number: at for at, number in enumerate(self.buses[:, 0])}
        self.unit_bus = np.array([place[number] for number in self.units[:, 0]])
        self.ends = np.array([[place[number] for number in row] for row in self.branches[:, :2].T])
        self.load_mw = self.buses[:, 2] * (self.buses[:, 1] != 4)
        is_load = (self.units[:, 8] == 0) & (self.units[:, 9] < 0) & (self.units[:, 7] > 0)
        np.subtract.at(self.load_mw, self.unit_bus[is_load], self.units[is_load, 9])

    def least_shed_mw(self, branches_out, units_out, at_least_mw=0):
        """The total, or NaN if there is no dispatch. Rows count from 0; `at_least_mw` is by bus."""
        count = len(self.buses)
        is_on = (self.branches[:, 10] != 0) & ~np.isin(range(len(self.branches)), branches_out)
        unit_mw = self.units[:, 8].clip(0) * (self.units[:, 7] > 0)
        unit_mw[units_out] = 0
        links = sparse.coo_array((np.ones(is_on.sum()), self.ends[:, is_on]), (count, count))
        island = connected_components(links, directed=False)[1]
        is_source = (unit_mw > 0) & (self.buses[self.unit_bus, 1] > 1)
        is_live = np.isin(island, island[self.unit_bus[is_source]])
        is_on &= is_live[self.ends[0]]

        branches = self.branches[is_on]
        reactance = branches[:, 3] * np.where(branches[:, 8] == 0, 1, branches[:, 8]) / 100
        rating_mw = np.where(branches[:, 5] > 0, branches[:, 5], np.inf)
        each = sparse.eye_array(count, format="csr")
        across = each[self.ends[0, is_on]] - each[self.ends[1, is_on]]
        # Columns: load shed, shunts shed, supply, angles in mrad, flows.
        equations = sparse.block_array([
            [each, each, each, None, -across.T],
            [None, None, None, across, sparse.diags_array(-1000 * reactance)],
        ])  # fmt: skip
        load_mw = self.load_mw.clip(0)
        shunt_mw = self.buses[:, 4]
        supply_mw = (
            np.bincount(self.unit_bus, unit_mw, count) - self.load_mw.clip(max=0) - shunt_mw.clip(max=0)
        )
        shunt_mw = shunt_mw.clip(0) * is_live
        free = np.full(count, np.inf)
        free[np.unique(island, return_index=True)[1]] = 0
        lower = np.concatenate([np.clip(at_least_mw, 0, load_mw), np.zeros(2 * count), -free, -rating_mw])
        upper = np.concatenate([load_mw, shunt_mw, supply_mw * is_live, free, rating_mw])
        found = linprog(
            np.repeat([1, SHUNT_COST, 0], [count, count, len(lower) - 2 * count]),
            A_eq=equations,
            b_eq=np.append(load_mw + shunt_mw, 1000 * np.radians(branches[:, 9])),
            bounds=np.column_stack([lower, upper]),
        )
        return found.x[:count].sum() if found.success else np.nan
