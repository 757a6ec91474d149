"""The attribution of the cut set method follows the one rule."""

import numpy as np
import pytest

import protrel
from tests.random_networks import FEATURES, random_operated_network, random_substation_network
from tests.substations import FAULTY, Drawing

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
PROTECTION = ["spurious trip", "missed trip", "unwanted trip", "stuck breaker", "missed backup"]


def blamed(result, causes):
    rows = result.contributions[result.contributions.cause.isin(causes)]
    return rows.groupby("bus").ens_mwh_per_year.sum().reindex(result.load_points.index, fill_value=0.0)


@pytest.mark.parametrize(
    ("build", "method"),
    [
        (lambda: (protrel.networks.rbts(), {}), "naveen-sankar"),
        (lambda: (protrel.networks.rbts(), {}), "analytical"),
        (lambda: (random_substation_network(2), {}), "analytical"),
        (lambda: random_operated_network(3, FEATURES), "analytical"),
    ],
)
def test_protection_is_blamed_for_what_perfect_protection_saves(build, method):
    net, settings = build()
    result = protrel.run(net, method=method, **settings)
    perfect = protrel.run(net, method=method, perfect_protection=True, **settings)
    saved = result.load_points.ens_mwh_per_year - perfect.load_points.ens_mwh_per_year
    np.testing.assert_allclose(blamed(result, PROTECTION), saved, rtol=1e-4, atol=1e-9)


@pytest.mark.parametrize("backup_missed_prob", [0.3, 1.0])
def test_missed_backup_is_blamed_for_what_working_backup_saves(backup_missed_prob):
    net, settings = random_operated_network(4, ["backup", "temporary"])
    net.line["backup_missed_prob_from"] = backup_missed_prob
    result = protrel.run(net, **settings)
    net.line[["backup_missed_prob_from", "backup_missed_prob_to"]] = 0.0
    saved = result.load_points.ens_mwh_per_year - protrel.run(net, **settings).load_points.ens_mwh_per_year
    assert saved.sum() > 0
    np.testing.assert_allclose(blamed(result, ["missed backup"]), saved, rtol=1e-4, atol=1e-6)


def test_a_fault_during_maintenance_is_split_evenly_between_the_two():
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus()
    drawing.line(*buses, **FAULTY)
    drawing.line(*buses, maintenance_rate_per_year=2.0, maintenance_time_h=30.0)
    causes = protrel.run(drawing.net()).causes
    assert causes["maintenance"] == pytest.approx(causes["fault"], rel=0.01)
    assert causes["maintenance"] > 0


def test_two_protection_failures_that_each_suffice_share_what_both_do():
    drawing = Drawing()
    near = drawing.load_bus(1.0)
    drawing.line(drawing.source_bus(), near, unwanted_trip_prob_to=0.2)
    drawing.line(near, drawing.bus(), **FAULTY, missed_trip_prob_from=0.5)
    causes = protrel.run(drawing.net()).causes
    clearing_h = 2.0 * 2.0 * 8760 / 8780
    both = 0.5 * 0.2
    assert causes["missed trip"] == pytest.approx(clearing_h * (0.5 - both / 2), rel=1e-5)
    assert causes["unwanted trip"] == pytest.approx(clearing_h * (0.2 - both / 2), rel=1e-5)
