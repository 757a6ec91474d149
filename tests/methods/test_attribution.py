"""The rule of attribution, against Shapley values summed over all orders."""

import itertools

import numpy as np
import pytest
from scipy import sparse

from protrel.methods.attribution import Shares, attribute
from protrel.outages.causes import Cause
from protrel.study.preparing import prepare
from tests.random_networks import random_operated_network


@pytest.fixture(scope="module")
def space():
    return prepare(*random_operated_network(0, ["backup"])).case.space


def having(space, cause):
    return np.flatnonzero(space.cause == cause).tolist()


def attributed(space, states, loss, copies=1, **options):
    """State × variable × figure, where `loss(set of variables, state)` gives the two figures."""

    def figures_of(variables, state):
        rows = np.split(variables.indices, variables.indptr[1:-1])
        found = [loss(frozenset(row.tolist()), k // copies) for row, k in zip(rows, state, strict=False)]
        return sparse.csr_array(np.array(found, float).reshape(-1, 2))

    matrix = np.zeros((len(states), len(space)), bool)
    for row, state in zip(matrix, states, strict=True):
        row[list(state)] = True
    matrix = sparse.csr_array(matrix.repeat(copies, axis=0))
    added = attribute(space, matrix, figures_of, np.random.default_rng(0), 1e-9, **options)
    found = np.zeros((len(states), len(space) + 1, 2))
    np.add.at(found, (added.state // copies, added.variable, added.column), added.amount / copies)
    return found


@pytest.mark.parametrize("pieces", [2, 3, 6])
def test_each_layer_gets_what_it_adds_and_each_variable_its_shapley_value(space, pieces):
    rng = np.random.default_rng(1)
    outages, failures = having(space, Cause.FAULT), having(space, Cause.UNWANTED_TRIP)
    layered = [
        (outages[k : k + a], failures[k : k + b]) for k, (a, b) in enumerate([(5, 0), (0, 0), (2, 3), (1, 1)])
    ]
    table = {}

    def loss(variables, state):
        return table.setdefault((variables, state), rng.random(2))

    found = attributed(space, [a + b for a, b in layered], loss, 400, pieces=pieces)
    for state, layers in enumerate(layered):
        given = frozenset()
        assert found[state, -1] == pytest.approx(loss(given, state))
        for layer in layers:
            orders = list(itertools.permutations(layer))
            expected = np.zeros(found.shape[1:])
            for order, k in itertools.product(orders, range(len(layer))):
                expected[order[k]] += loss(given | {*order[: k + 1]}, state) - loss(
                    given | {*order[:k]}, state
                )
            assert found[state, layer] == pytest.approx(expected[layer] / len(orders), abs=0.06)
            assert found[state, layer].sum(0) == pytest.approx(
                loss(given | {*layer}, state) - loss(given, state)
            )
            given |= {*layer}


def test_two_that_are_needed_share_evenly_and_bystanders_get_nothing(space):
    state = having(space, Cause.FAULT)[:9]
    found = attributed(space, [state], lambda variables, _: [8 * ({state[2], state[7]} <= variables), 0])
    assert {k: mw for k, mw in enumerate(found[0, :, 0]) if mw} == {state[2]: 4, state[7]: 4}


def test_a_protection_failure_that_undoes_a_loss_does_not_hide_it(space):
    fault, trip = having(space, Cause.FAULT)[0], having(space, Cause.UNWANTED_TRIP)[0]
    found = attributed(space, [[fault, trip]], lambda variables, _: [5 * (variables == {fault}), 0])
    assert found[0, [fault, trip], 0].tolist() == [5, -5]


def test_a_missed_backup_gets_only_what_it_adds_to_the_missed_trip(space):
    backup = having(space, Cause.MISSED_BACKUP)[0]
    missed = space.with_backup[backup]
    found = attributed(space, [[backup]], lambda v, _: [10 if backup in v else 3 * (missed in v), 0])
    assert found[0, [missed, backup], 0].tolist() == [3, 7]


def test_no_states(space):
    assert attributed(space, [], lambda variables, state: [1, 1]).size == 0


def test_fitted_shares_add_up_and_a_negative_one_comes_off_its_own_layer(space):
    first, second = having(space, Cause.FAULT)[:2]
    trip = having(space, Cause.UNWANTED_TRIP)[0]
    raw = np.zeros((2, len(space) + 1))
    raw[0, [first, second, trip]] = 4, -1, 1
    totals = np.array([8.0, 5.0])
    fitted = Shares(*[sparse.csr_array(raw)] * 3).fitted(space, *[totals] * 3).ens_mwh_per_year.todok()
    assert dict(fitted.items()) == {(0, first): 6, (0, trip): 2, (1, len(space)): 5}
