"""A model that is evaluated again, and its derivatives, against whole studies."""

import copy

import numpy as np
import pytest

from protrel.methods.cut_sets import CutSetModel
from protrel.study.preparing import prepare
from tests.random_networks import random_operated_network

INDEPENDENT = ("restoration", "backup", "temporary", "common mode")


@pytest.fixture(scope="module", params=[INDEPENDENT, (*INDEPENDENT, "storms", "maintenance")])
def study(request):
    net, settings = random_operated_network(2, request.param)
    case = prepare(net, settings).case

    def scaled(column, factor):
        """The case with a column scaled: read anew, and as a variant of the first."""
        changed = copy.deepcopy(net)
        changed.line[changed.line.filter(regex=f"^{column}").columns] *= factor
        own = prepare(changed, settings).case
        return own, case.with_figures(own.grid)

    return case, CutSetModel(case), scaled


def test_a_model_holds_for_other_figures(study):
    _, model, scaled = study
    own, variant = scaled("failure_rate_per_year", 3.0)
    assert model.covers(variant)
    assert not model.covers(own)
    np.testing.assert_allclose(model.totals(variant), CutSetModel(own).totals(own), rtol=1e-4)


@pytest.mark.parametrize(
    "column", ["failure_rate", "repair_time", "maintenance_time", "missed_trip", "reset_time"]
)
def test_slopes_match_central_differences(study, column):
    case, model, scaled = study
    per_hour = case.demand.mean_mw
    per_interruption = np.arange(len(per_hour)) * 20.0
    more = scaled(column, 1.001)[1]
    rate, hours = (np.array(model.totals(more)) - model.totals(scaled(column, 0.999)[1])) / 2
    slopes = model.slopes(per_hour, per_interruption)
    found = slopes.by_process(more.space).sum()
    found += slopes.by_failure @ (more.space.failures.prob - case.space.failures.prob)
    assert found == pytest.approx(hours @ per_hour + rate @ per_interruption, rel=0.01, abs=1e-12)
