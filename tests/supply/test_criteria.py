"""What every criterion promises a method."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandapower as pp
import pytest
from scipy import sparse

from protrel.grid.model import read_grid
from protrel.supply.demand import demand_of
from protrel.supply.shedding import Peaks
from tests.random_networks import random_network
from tests.substations import Drawing
from tests.supply.states import make_criterion, states_with

NAMES = ("connectivity", "capacity", "dc")
HOURS, COUNT = 12, 60


def with_everything():
    """Prices, several loads at a bus, negative loads, wards, an sgen, a dcline and a phase shifter."""
    net = random_network(0, 7, 4, 3, parallel_rows=1, trafo3ws=1)
    net.line["max_i_ka"] *= 0.64
    rng = np.random.default_rng(0)
    pp.create_loads(net, rng.choice(7, 4), [8.0, 5.0, -6.0, -30.0])
    net.load["interruption_cost_per_mwh"] = rng.choice([1000.0, 1000.0, 4000.0], len(net.load))
    pp.create_ward(net, 4, 3.0, 0, 0, 0)
    pp.create_ward(net, 5, -4.0, 0, 0, 0)
    pp.create_sgen(net, 6, 15.0)
    pp.create_dcline(net, 0, 6, 5.0, 0, 0, 1, 1, max_p_mw=12.0)
    net.trafo3w["shift_mv_degree"] = 0.3
    return net


def setting(name, per_load=False):
    net = with_everything()
    rng = np.random.default_rng(0)
    grid = read_grid(net, with_power=name != "connectivity", with_impedances=name == "dc")
    demand = demand_of(grid, rng.uniform(0.3, 1.4, (HOURS, len(net.load)) if per_load else HOURS))
    out = (
        sparse.csr_array(rng.random((COUNT, n)) < rng.uniform(0, 0.6, (COUNT, 1)))
        for n in (grid.graph.edge_count, len(grid.units.bus))
    )
    return make_criterion(grid, demand, name), states_with(*out)


@pytest.mark.parametrize("per_load", [False, True])
@pytest.mark.parametrize("name", NAMES)
def test_an_interval_that_is_ruled_out_sheds_in_none_of_its_hours(name, per_load):
    criterion, states = setting(name, per_load)
    sheds = criterion.shed(states, *np.divmod(np.arange(COUNT * HOURS), HOURS)).is_interrupted.sum(axis=1) > 0
    rng = np.random.default_rng(2)
    state, first, count = rng.integers([0, 0, 1], [COUNT, 5 * HOURS, HOURS + 4], (500, 3)).T
    expected = [
        sheds[s * HOURS + np.arange(f, f + c) % HOURS].any()
        for s, f, c in zip(state, first, count, strict=True)
    ]
    found = criterion.may_shed(states, state, first, count)
    assert any(expected)
    assert found[expected].all()
    if not (per_load and name == "dc"):
        assert (~found).sum() > 0.7 * (len(expected) - sum(expected)) > 0


def test_low_load_can_shed_where_high_load_does_not():
    # The shifter drives 26 MW round the loop, against the load's flow in the weak transformer.
    drawing = Drawing()
    source, bus = drawing.source_bus(), drawing.load_bus(40)
    drawing.trafo(source, bus, 100.0, shift_degree=0.0, max_loading_percent=100.0)
    drawing.trafo(source, bus, 100.0, shift_degree=3.6, max_loading_percent=15.0)
    grid = read_grid(drawing.net(), with_power=True, with_impedances=True)
    criterion = make_criterion(grid, demand_of(grid, np.array([1.0, 0.9, 0.2])), "dc")
    states = states_with(
        sparse.csr_array((1, grid.graph.edge_count), dtype=bool), sparse.csr_array((1, 1), dtype=bool)
    )
    assert criterion.may_shed(states, np.zeros(2, int), np.zeros(2, int), np.array([2, 3])).tolist() == [
        False,
        True,
    ]


@pytest.mark.parametrize("name", NAMES)
def test_answers_depend_on_no_earlier_question_no_copy_and_no_thread(name):
    (used, states), (fresh, _) = setting(name), setting(name)
    rows = np.arange(COUNT)

    def answer(criterion):
        return criterion.shed(states, rows, rows % HOURS).mw.toarray()

    used.shed(states, rows[::-1], (rows + 5) % HOURS)
    expected = answer(fresh)
    assert expected.any()
    with ThreadPoolExecutor(2) as pool:
        for found in (answer(used), answer(pickle.loads(pickle.dumps(used))), *pool.map(answer, [used] * 2)):
            assert np.array_equal(found, expected)


@pytest.mark.parametrize("name", NAMES)
def test_no_rows(name):
    criterion, states = setting(name)
    none = np.zeros(0, np.int64)
    for asked in (states, states[none]):
        assert (
            criterion.shed(asked, none, none).mw.shape[0]
            == len(criterion.may_shed(asked, none, none, none))
            == 0
        )


@pytest.mark.parametrize("hours", [1, 2, 7, 16])
def test_peaks(hours):
    series = np.random.default_rng(hours).random(hours)
    first, count = np.divmod(np.arange(2 * hours * 20), 20)
    expected = [series[np.arange(f, f + c + 1) % hours].max() for f, c in zip(first, count, strict=True)]
    assert series[Peaks(series).hour(first, count + 1)].tolist() == expected
