"""One worker, two workers and a Dask cluster on the loopback address give the same numbers."""

import os
import signal
import socket
import sys
from concurrent.futures import Executor, ThreadPoolExecutor

import pandas as pd
import pytest

import protrel
from protrel.cli import cluster as cluster_module
from protrel.cli.cluster import connected

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")


def study(**settings):
    # It stops by its tolerance, so the stopping point is tested too.
    net = protrel.networks.rbts()
    return protrel.run(
        net, method="monte-carlo", criterion="dc", load_profile="rts", tolerance=0.1, **settings
    )


@pytest.fixture(scope="module")
def alone():
    return study()


def assert_same(result, expected):
    assert result.tables().keys() == expected.tables().keys()
    for name, table in expected.tables().items():
        pd.testing.assert_frame_equal(result.tables()[name], table, check_exact=True, obj=name)


@pytest.fixture(scope="module")
def cluster():
    unseen = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs=unseen,
        worker_dashboard_address=None,
        silence_logs=50,
    ) as cluster:
        yield cluster


class Spy(Executor):
    """Passes batches on to Dask, notes to whom the job is sent, and can act at a given batch."""

    __module__ = "distributed.spy"

    def __init__(self, executor, at_batch=None, action=None):
        self.executor, self.at_batch, self.action, self.sent_to = executor, at_batch, action, []

    def submit(self, function, name, ticket, number, job, **options):
        if job:
            self.sent_to += options["workers"]
        future = self.executor.submit(function, name, ticket, number, job, **options)
        if number == self.at_batch:
            self.at_batch = None
            self.action()
        return future


def test_local_workers_and_threads(alone):
    assert_same(study(workers=2), alone)
    with ThreadPoolExecutor(2) as threads:
        assert_same(study(executor=threads), alone)


def test_dask_gets_the_grid_once_for_each_worker(alone, cluster):
    with connected(cluster.scheduler_address) as executor:
        spy = Spy(executor)
        assert_same(study(executor=spy), alone)
    assert sorted(spy.sent_to) == sorted(cluster.scheduler.workers)


def test_a_dask_worker_killed_in_mid_run_changes_nothing(alone, cluster):
    nanny = cluster.workers[0]
    victim = nanny.pid
    with connected(cluster.scheduler_address) as executor:
        spy = Spy(executor, 12, lambda: os.kill(victim, signal.SIGKILL))
        assert_same(study(executor=spy), alone)
    assert nanny.pid != victim
    assert len(spy.sent_to) == len(set(spy.sent_to))


def test_a_cluster_with_another_release_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(protrel, "__version__", "0.0.0")
    refused = pytest.raises(
        protrel.InputError, match=r"worker tcp://127.0.0.1:\d+ has protrel .*0\.0\.0 there"
    )
    with refused, connected(cluster.scheduler_address):
        pass


@pytest.mark.parametrize(
    "address", ["tcp://127.0.0.1:{port}", "", "nonsense://127.0.0.1:{port}", "127.0.0.1:x"]
)
def test_an_address_without_a_scheduler_is_refused(address, monkeypatch):
    monkeypatch.setattr(cluster_module, "_PATIENCE_S", 0.2)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))  # ours, and not listening
        refused = pytest.raises(protrel.InputError, match=r"--scheduler.*dask scheduler")
        with refused, connected(address.format(port=held.getsockname()[1])):
            pass


def test_without_dask_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(protrel.InputError, match=r"\.\[dask\]"), connected("tcp://127.0.0.1:8786"):
        pass
