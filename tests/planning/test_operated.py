"""Ties, backup, temporary faults, common modes, maintenance and storms in rank, compare and plan."""

import pytest

import protrel
from protrel import Protection, Upgrade
from tests.planning.fitted import energy, sections, with_columns
from tests.random_networks import random_operated_network

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
NEW = Protection(0.004, 0.03, 0.02, 1.0, backup_missed_prob=0.02)


def test_ranking_and_plan_equal_reruns_with_every_feature():
    net, settings = random_operated_network(2, prob_scale=3)
    base = energy(net, **settings)
    rows = protrel.rank(net, NEW, **settings).iloc[[0, -1]]
    upgrades = [
        Upgrade(row.terminal, NEW, "line", row.element_index, row.side, 1) for row in rows.itertuples()
    ]
    expected = [base - energy(with_columns(net, [upgrade]), **settings) for upgrade in upgrades]
    assert rows.ens_saved_mwh_per_year.tolist() == pytest.approx(expected, rel=0.01)
    plan = protrel.plan(net, upgrades, 1, **settings)
    assert plan.upgrades == upgrades[:1]
    assert plan.ens_saved_mwh_per_year == pytest.approx(expected[0], rel=1e-6)


@pytest.mark.parametrize(("today", "offered"), [(0.9, 0.0), (0.0, 0.5)])
def test_breaker_failure_protection_is_weighed_like_any_upgrade(today, offered):
    net = sections()
    net.line["backup_missed_prob"] = today
    backup = Protection(backup_missed_prob=offered)
    base = energy(net)
    row = max(protrel.rank(net, backup).itertuples(), key=lambda row: abs(row.ens_saved_mwh_per_year))
    upgrade = Upgrade("backup", backup, "line", row.element_index, row.side, cost=1)
    saved = base - energy(with_columns(net, [upgrade]))
    assert row.ens_saved_mwh_per_year == pytest.approx(saved, rel=0.01) and abs(saved) > 1e-4 * base
    found = protrel.compare(net, [upgrade]).loc["backup"]
    assert found.ens_saved_mwh_per_year == pytest.approx(saved, rel=1e-4)
    assert found.missed_backup_saved_mwh_per_year == pytest.approx(saved, rel=0.02)
    assert protrel.plan(net, [upgrade], 1).ens_saved_mwh_per_year == pytest.approx(max(saved, 0), rel=1e-4)
