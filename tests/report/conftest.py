"""Studies that several tests report on. They are only read."""

import pytest

import protrel
from tests.report.reading import AWKWARD_NAMES


@pytest.fixture(scope="session")
def rbts():
    return protrel.run(protrel.networks.rbts())


@pytest.fixture(scope="session")
def simulated():
    return protrel.run(protrel.networks.rbts(), method="monte-carlo", years=300)


@pytest.fixture(scope="session")
def awkward():
    """A study with upgrades, in which every name is one that a page, a plot or a spreadsheet could act on."""
    net = protrel.networks.rbts()
    net.name = AWKWARD_NAMES[0]
    net.bus["name"] = ["Plant", *AWKWARD_NAMES]
    net.line["name"] = [*AWKWARD_NAMES, None, 7, "x" * 500, "a\x1b[31m\nb"]
    net.load["interruption_cost_per_mwh"] = 1000.0
    better = protrel.Protection(missed_trip_prob=0.001)
    names = [*AWKWARD_NAMES[:3], "bus", "name"]
    upgrades = [protrel.Upgrade(name, better, "line", line, cost=10) for line, name in enumerate(names, 1)]
    return protrel.run(net), {
        "comparison": protrel.compare(net, upgrades),
        "ranking": protrel.rank(net, better),
        "plan": protrel.plan(net, upgrades, 30),
        "budget_curve": protrel.budget_curve(net, upgrades, [0, 20, 50]),
    }


@pytest.fixture(scope="session")
def awkward_folder(awkward, tmp_path_factory):
    from protrel.report.folder import write_folder

    folder = tmp_path_factory.mktemp("awkward") / "new" / "out"
    write_folder(awkward[0], folder, **awkward[1])
    return folder


@pytest.fixture
def no_pictures(monkeypatch):
    """Drawing and the sensitivity take most of a page's time, and many tests are about something else."""
    monkeypatch.setattr("protrel.report.page.pictures", lambda contents: {})
    monkeypatch.setattr("protrel.report.page.network_map", lambda result: None)
    monkeypatch.setattr("protrel.report.page.elasticities", lambda result: None)
