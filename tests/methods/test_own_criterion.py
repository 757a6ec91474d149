"""A criterion from outside the package runs with both methods."""

import itertools

import numpy as np
import pytest

import protrel
from protrel.supply.criterion import CriterionType
from protrel.supply.shedding import shedding_of
from tests.substations import Drawing

RATES = (20.0, 30.0, 40.0)
REPAIR_H = 12.0


class VoltageRule:
    """A quarter of the load goes for each branch out beyond the first, and all of it with the last one."""

    def __init__(self, grid, demand):
        self.load_mw = demand.peak_mw.item()
        self.edge_count = grid.graph.edge_count

    def shed(self, states, state, hour):
        share = np.array([0, 0, 0.25, 1])[np.diff(states.edges_out.indptr)[state]]
        row = np.flatnonzero(share)
        mw = self.load_mw * share[row]
        return shedding_of((len(state), 1, self.edge_count), row, 0 * row, mw, np.nan * mw)

    def may_shed(self, states, state, first_hour, hour_count):
        return np.ones(len(state), bool)


@pytest.mark.parametrize("counts_units", [True, False])
@pytest.mark.parametrize("method", ["analytical", "monte-carlo"])
def test_both_methods_run_it(method, counts_units):
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus(40)
    for rate in RATES:
        drawing.line(*buses, failure_rate_per_year=rate, repair_time_h=REPAIR_H)
    criterion = CriterionType("voltage rule", VoltageRule, counts_units=counts_units)
    result = protrel.run(drawing.net(), criterion=criterion, method=method, tolerance=0.02)

    down = np.array(RATES) * REPAIR_H / (8760 + np.array(RATES) * REPAIR_H)
    by_count = np.zeros(4)
    for is_out in itertools.product([False, True], repeat=3):
        by_count[sum(is_out)] += np.where(is_out, down, 1 - down).prod()
    point = result.load_points.iloc[0]
    energy = 8760 * 40 * (0.25 * by_count[2] + by_count[3])
    rate = by_count[2] * 2 * 8760 / REPAIR_H
    assert abs(point.ens_mwh_per_year - energy) < 4 * point.ens_std_error_mwh_per_year < 0.1 * energy
    assert abs(point.failure_rate_per_year - rate) < 4 * point.failure_rate_std_error_per_year < 0.2 * rate
    assert result.causes["fault"] == pytest.approx(point.ens_mwh_per_year)
    assert result.settings["criterion"] == "voltage rule"
