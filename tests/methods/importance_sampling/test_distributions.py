"""The mixture draws what it says, and the weather's factor is that of the exact chain."""

import numpy as np
import pytest
from scipy import sparse

import protrel
from protrel.arrays import distinct, row_hashes
from protrel.methods.importance_sampling.alternatives import alternatives_of
from protrel.methods.importance_sampling.distributions import odds_of, present_prob
from protrel.methods.importance_sampling.weather import Storms
from protrel.study.preparing import prepare
from tests.random_networks import random_operated_network
from tests.substations import Drawing


def test_states_are_drawn_as_often_as_their_weights_assume():
    net, settings = random_operated_network(1, ("backup", "temporary", "derated", "common mode"))
    study = prepare(net, {"criterion": "dc", "load_profile": [0.5, 1.0, 0.8], **settings})
    mixture = alternatives_of([study.case], study.sampling)[1]
    states, hour = mixture.draw(100_000, np.random.default_rng(0))
    first, number = distinct(row_hashes(states) + hour.astype(np.uint64))
    expected = np.exp(mixture.log_prob(states[first], hour[first])) / 3 * len(hour)
    is_usual = expected > 25
    scores = ((np.bincount(number) - expected) / np.sqrt(expected))[is_usual]
    assert len(scores) > 200
    assert abs(scores.mean()) < 0.25
    assert scores.std() == pytest.approx(1, abs=0.15)
    space = study.case.space
    assert len(np.unique(space.key[space.is_possible])) == space.is_possible.sum()


def test_two_parallel_lines_in_storms():
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus()
    for rate in (1.0, 2.0):
        drawing.line(*buses, failure_rate_per_year=rate, storm_fault_share=0.5)
    space = prepare(drawing.net(), {"storms_per_year": 40, "storm_time_h": 2}).case.space
    storms = Storms(space, space.weather)
    stages = [[space.first_stage[line], space.second_stage[line]] for line in (0, 1)]
    both_out = [(one, other) for one in stages[0] for other in stages[1]]
    states = sparse.csr_array(np.array([np.isin(np.arange(len(space)), pair) for pair in both_out]))
    independent = present_prob(space, odds_of(space))[both_out].prod(axis=1)
    hours = [
        8760 * independent @ np.exp(storms.log_factor(states, np.random.default_rng(seed)))
        for seed in range(40)
    ]
    assert np.mean(hours) == pytest.approx(0.133135, rel=0.005)  # from the exact Markov chain
    assert np.std(hours) < 0.01 * np.mean(hours)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.usefixtures("small_batches")
def test_a_tiny_unit_in_a_region_that_is_short_anyway():
    drawing = Drawing()
    city = drawing.load_bus(2000)
    drawing.line(drawing.source_bus(), city, 500)
    drawing.gen(city, 0.001, failure_rate_per_year=100.0, repair_time_h=87.6)
    drawing.gen(city, 0.001, failure_rate_per_year=100.0, repair_time_h=87.6)
    profile = np.linspace(0.5, 1, 2000)
    result = protrel.run(drawing.net(), criterion="dc", load_profile=profile, perfect_protection=True)
    assert result.system.ens_mwh_per_year == pytest.approx(8760 * (0.75 * 2000 - 500), rel=1e-3)
