"""Batches give the same results in the same order, whoever computes them and whatever befalls the workers."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from itertools import islice
from pathlib import Path

import numpy as np
import psutil
import pytest

from protrel.methods import executor_crew
from protrel.methods.batches import batches
from protrel.methods.case import Sampling

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="workers are forked")


def draw(number, rng):
    time.sleep(0.01 * (number % 3 == 0))  # so that batches finish out of order
    return number, rng.random()


def fail_on_three(number, rng):
    if number == 3:
        raise ZeroDivisionError("batch three")
    return number


def run(job, count, workers=1, executor=None, seed=0, taken=None):
    with batches(job, Sampling(0.01, seed, None, workers, executor), count) as results:
        return list(islice(results, taken))


@pytest.fixture(params=["alone", "workers", "threads", "process pool"])
def crew(request):
    if request.param in ("alone", "workers"):
        yield {"workers": 1 if request.param == "alone" else 3}
        assert not multiprocessing.active_children()
        return
    fork = multiprocessing.get_context("fork")
    with ThreadPoolExecutor(3) if request.param == "threads" else ProcessPoolExecutor(2, fork) as executor:
        yield {"executor": executor}


def test_each_batch_has_its_own_child_of_the_seed_and_comes_in_order(crew):
    expected = [(k, rng.random()) for k, rng in enumerate(np.random.default_rng(7).spawn(20))]
    assert run(draw, 20, seed=7, **crew) == expected
    assert run(draw, None, seed=7, taken=13, **crew) == expected[:13]
    assert run(draw, 0, **crew) == []


def test_an_exception_is_raised_in_its_turn_and_only_then(crew):
    assert run(fail_on_three, None, taken=3, **crew) == [0, 1, 2]
    with pytest.raises(ZeroDivisionError, match="batch three"):
        run(fail_on_three, None, taken=4, **crew)


class Watched(ProcessPoolExecutor):
    carried = 0

    def submit(self, function, *args):
        self.carried += any(isinstance(arg, bytes) for arg in args)
        return super().submit(function, *args)


def slowly(number, rng):
    time.sleep(0.01)
    return number


def test_an_executors_worker_gets_the_job_once():
    with Watched(1, multiprocessing.get_context("fork")) as executor:
        assert run(slowly, 30, executor=executor) == list(range(30))
    assert executor.carried == 1


def test_a_wide_executor_is_filled_though_it_does_not_tell_its_size():
    with ThreadPoolExecutor(12) as executor:
        assert len(set(run(thread_of, 200, executor=executor))) == 12


def thread_of(number, rng):
    time.sleep(0.02)
    return threading.get_ident()


def test_an_executor_that_is_shut_down_is_an_error_and_no_endless_wait():
    executor = ThreadPoolExecutor(1)
    with pytest.raises(RuntimeError), batches(slowly, Sampling(0.01, 0, None, 1, executor)) as results:
        for _ in results:
            executor.shutdown(cancel_futures=True)


class Unreliable(ThreadPoolExecutor):
    """Mislays batch 5 once, and fails on batch 7 a number of times."""

    def __init__(self, failures):
        super().__init__(2)
        self.mishaps = {5: [None], 7: [OSError("lost on the way")] * failures}

    def submit(self, function, name, number, job):
        if not self.mishaps.get(number):
            return super().submit(function, name, number, job)
        future = Future()
        if error := self.mishaps[number].pop():
            future.set_exception(error)
        return future


def test_a_batch_that_the_executor_mislays_or_fails_on_is_sent_again(monkeypatch):
    monkeypatch.setattr(executor_crew, "_LEAST_PATIENCE_S", 0.05)
    with Unreliable(2) as executor:
        assert run(draw, 12, executor=executor) == run(draw, 12)
    with Unreliable(100) as executor, pytest.raises(OSError, match="lost on the way"):
        run(draw, 12, executor=executor)


def test_a_worker_that_dies_is_replaced(tmp_path):
    def die_once(number, rng):
        if number == 4 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return draw(number, rng)

    assert run(die_once, 10, workers=2) == run(draw, 10)
    assert (tmp_path / "died").exists()


def test_a_batch_that_kills_every_worker_is_an_error():
    with pytest.raises(RuntimeError, match="died on batch 0"):
        run(lambda number, rng: os._exit(1), 5, workers=2)
    assert not multiprocessing.active_children()


def test_a_slow_batch_does_not_let_results_pile_up(tmp_path):
    def first_is_slow(number, rng):
        (tmp_path / str(number)).touch()
        time.sleep(0.3 * (number == 0))

    run(first_is_slow, None, workers=2, taken=1)
    assert len(list(tmp_path.iterdir())) <= 8


UNGUARDED = """
import os, time
from types import SimpleNamespace
from protrel.methods import executor_crew
from protrel.methods.batches import batches

def job(number, rng):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep({seconds})

with batches(job, SimpleNamespace(seed=0, workers=2, executor=None)) as results:
    list(results)
"""


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("ending", ["Ctrl-C", "killed"])
def test_no_worker_outlives_a_script_without_a_main_guard(ending, tmp_path):
    # After Ctrl-C the workers are stopped in mid-batch; those of a killed parent finish theirs.
    script = tmp_path / "script.py"
    script.write_text(UNGUARDED.format(seconds=3600 if ending == "Ctrl-C" else 0.2))
    with subprocess.Popen(
        [sys.executable, script],
        env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as parent:
        workers = set()
        while len(workers) < 2:
            workers.add(int(parent.stdout.readline()))
        if ending == "Ctrl-C":
            os.killpg(parent.pid, signal.SIGINT)  # as a terminal does
        else:
            parent.kill()
        errors = parent.communicate(timeout=60)[1]  # the pipes close only when the workers end too
    assert errors.count("Traceback") == errors.count("KeyboardInterrupt") == (ending == "Ctrl-C")
    if ending == "Ctrl-C":
        assert all(map(has_ended, workers))
