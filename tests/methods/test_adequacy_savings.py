"""Alternatives and single changes under "dc", from shared samples, against sums over every state."""

import copy

import numpy as np
import pytest

import protrel
from protrel.grid.terminals import Figures
from protrel.methods.adequacy import adequacy_savings
from protrel.outages.changes import changes_of
from protrel.study.preparing import prepare
from tests.methods.every_state import exact_indices
from tests.methods.test_adequacy import triangle

SETTINGS = {"criterion": "dc", "tolerance": 0.02}
# Line and figures for both its ends. The last two bring in failures that the net does not have.
CHANGES = [
    (0, {"missed_trip_prob": 0.0}),
    (1, {"missed_trip_prob": 0.01, "spurious_trips_per_year": 1.0, "reset_time_h": 4.0}),
    (2, {"missed_trip_prob": 0.2, "unwanted_trip_prob": 0.0}),
    (0, {"spurious_trips_per_year": 3.0}),
]


@pytest.fixture(scope="module")
def changed_nets():
    nets = [copy.deepcopy(triangle()) for _ in CHANGES]
    for net, (line, figures) in zip(nets, CHANGES, strict=True):
        protrel.set_protection(net, protrel.Protection(**figures), "line", line)
    return nets


@pytest.fixture(scope="module")
def exact(changed_nets):
    return [exact_indices(net, **SETTINGS) for net in (triangle(), *changed_nets)]


def exact_savings(exact):
    return np.array([exact[0]["energy"].sum() - other["energy"].sum() for other in exact[1:]])


def test_alternatives_share_their_samples(changed_nets, exact):
    base, *others = prepare(triangle(), SETTINGS).solve(
        [prepare(net, SETTINGS).case.grid for net in changed_nets]
    )
    saved = np.array([(base.ens_mwh_per_year - other.ens_mwh_per_year).sum() for other in others])
    errors = np.array([other.saving_std_error_mwh_per_year for other in others])
    assert (abs(saved - exact_savings(exact)) < 4 * errors).all()
    assert errors.max() <= 0.02 * abs(saved).max()
    assert base.saving_std_error_mwh_per_year == 0
    for found, expected in zip((base, *others), exact, strict=True):
        error = found.point_columns["failure_rate_std_error_per_year"]
        assert (abs(found.rate_per_year - expected["rate"]) < 4 * error).all()


def test_each_change_alone(changed_nets, exact):
    study = prepare(triangle(), SETTINGS)
    grid = study.case.grid
    ends = [np.flatnonzero(grid.ends.circuit == line) for line, _ in CHANGES]
    fitted = [vars(prepare(net, SETTINGS).case.grid.end_figures) for net in changed_nets]
    new = {
        name: np.concatenate([f[name][at] for f, at in zip(fitted, ends, strict=True)]) for name in fitted[0]
    }
    change = np.repeat(np.arange(len(CHANGES)), 2)
    changes = changes_of(grid, study.case.space, len(CHANGES), change, np.concatenate(ends), Figures(**new))
    found = adequacy_savings(study.case, changes, study.sampling)
    assert (abs(found.ens_mwh_per_year - exact_savings(exact)) < 4 * found.std_error_mwh_per_year).all()
    assert found.std_error_mwh_per_year.max() <= 0.02 * abs(found.ens_mwh_per_year).max()
