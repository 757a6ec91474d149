"""Alternatives and single changes under "dc", from common samples, against the exact Markov chain."""

import copy

import numpy as np
import pandapower as pp
import pytest

import protrel
from protrel.grid.terminals import Figures
from protrel.study.preparing import prepare
from tests import markov_chain
from tests.methods.importance_sampling.small_networks import triangle

SETTINGS = {"criterion": "dc", "tolerance": 0.02, "max_order": 6}
PRICE_PER_MW = 9000.0
# Line and figures for both its ends. The last two bring in failures that the net does not have.
CHANGES = [
    (0, {"missed_trip_prob": 0.0}),
    (1, {"missed_trip_prob": 0.01, "spurious_trips_per_year": 1.0, "reset_time_h": 4.0}),
    (2, {"missed_trip_prob": 0.2, "unwanted_trip_prob": 0.0}),
    (0, {"spurious_trips_per_year": 3.0}),
]


def priced():
    net = triangle()
    net.load["interruption_cost_per_mw"] = PRICE_PER_MW
    return net


@pytest.fixture(scope="module")
def changed_nets():
    nets = [priced() for _ in CHANGES]
    for net, (line, figures) in zip(nets, CHANGES, strict=True):
        protrel.set_protection(net, protrel.Protection(**figures), "line", line)
    return nets


@pytest.fixture(scope="module")
def exact(changed_nets):
    return [markov_chain.load_points(net, criterion="dc") for net in (priced(), *changed_nets)]


def saved(totals):
    return totals[0] - np.array(totals[1:])


def check_alternatives(nets, exact):
    """The savings and their errors, after checking them and each alternative's rates."""
    study = prepare(nets[0], SETTINGS)
    found = study.solve([prepare(net, SETTINGS).case for net in nets[1:]])
    savings = saved([indices.ens_mwh_per_year.sum() for indices in found])
    errors = np.array([indices.saving_std_error_mwh_per_year for indices in found])
    assert (abs(savings - saved([table.ens_mwh_per_year.sum() for table in exact])) < 4 * errors[1:]).all()
    assert errors[0] == 0
    assert errors.max() <= 0.02 * abs(savings).max()
    for indices, table in zip(found, exact, strict=True):
        error = indices.point_columns["failure_rate_std_error_per_year"]
        assert (abs(indices.rate_per_year - table.failure_rate_per_year) < 4 * error).all()
    return found


def test_alternatives_of_one_network_share_their_samples(changed_nets, exact):
    study = prepare(priced(), SETTINGS)
    others = [study.case.with_figures(prepare(net, SETTINGS).case.grid) for net in changed_nets]
    found = study.solve(others)
    errors = np.array([indices.saving_std_error_mwh_per_year for indices in found[1:]])
    savings = saved([indices.ens_mwh_per_year.sum() for indices in found])
    assert (abs(savings - saved([table.ens_mwh_per_year.sum() for table in exact])) < 4 * errors).all()
    assert errors.max() < 0.5 * found[0].ens_std_error_mwh_per_year


def test_other_grids_share_them_too(exact):
    nets = [priced() for _ in range(4)]
    row = nets[1].line.iloc[2]
    line = pp.create_line_from_parameters(
        nets[1], 1, 2, row.length_km, 0.1, row.x_ohm_per_km, 0, row.max_i_ka
    )
    nets[1].line.loc[line] = row
    nets[2].gen.loc[2, "in_service"] = False
    nets[3].line.loc[2, "max_i_ka"] *= 1.02
    tables = [exact[0], *(markov_chain.load_points(net, criterion="dc") for net in nets[1:])]
    found = check_alternatives(nets, tables)
    assert found[3].saving_std_error_mwh_per_year < 0.2 * found[0].ens_std_error_mwh_per_year


def test_the_same_grid_read_twice_saves_exactly_nothing():
    one, other = prepare(triangle(), SETTINGS).solve([prepare(copy.deepcopy(triangle()), SETTINGS).case])
    assert one.ens_mwh_per_year == pytest.approx(other.ens_mwh_per_year, rel=1e-12)
    assert other.saving_std_error_mwh_per_year < 1e-9


def test_each_change_alone(changed_nets, exact):
    study = prepare(priced(), SETTINGS)
    grid = study.case.grid
    ends = [np.flatnonzero(grid.ends.circuit == line) for line, _ in CHANGES]
    fitted = [vars(prepare(net, SETTINGS).case.grid.end_figures) for net in changed_nets]
    new = {
        name: np.concatenate([f[name][at] for f, at in zip(fitted, ends, strict=True)]) for name in fitted[0]
    }
    change = np.repeat(np.arange(len(CHANGES)), 2)
    found = study.savings(study.case, len(CHANGES), change, np.concatenate(ends), Figures(**new))

    energy = saved([table.ens_mwh_per_year.sum() for table in exact])
    price = PRICE_PER_MW * priced().load.p_mw.to_numpy()
    cost = saved(
        [table.interruption_cost_per_year.sum() + table.failure_rate_per_year @ price for table in exact]
    )
    # The cut sets' part of a saving is of first order in the change.
    assert (
        abs(found.ens_mwh_per_year - energy) < 4 * found.std_error_mwh_per_year + 0.002 * abs(energy)
    ).all()
    assert (abs(found.cost_per_year - cost) < 4 * found.cost_std_error_per_year + 0.002 * abs(cost)).all()
    assert found.std_error_mwh_per_year.max() <= 0.02 * abs(energy).max()
    assert found.cost_std_error_per_year.max() <= 0.05 * abs(cost).max()
