"""Batches give the same results in the same order, whoever computes them and whatever befalls the workers."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from itertools import islice
from pathlib import Path

import numpy as np
import psutil
import pytest

from protrel.methods import parallel
from protrel.methods.case import Sampling
from protrel.methods.parallel import batches, ordered_map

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
def pool(request):
    if request.param in ("alone", "workers"):
        yield {"workers": 1 if request.param == "alone" else 3}
        assert not multiprocessing.active_children()
        return
    fork = multiprocessing.get_context("fork")
    with ThreadPoolExecutor(3) if request.param == "threads" else ProcessPoolExecutor(2, fork) as executor:
        yield {"executor": executor}


def test_each_batch_has_its_own_child_of_the_seed_and_comes_in_order(pool):
    expected = [(k, rng.random()) for k, rng in enumerate(np.random.default_rng(7).spawn(20))]
    assert run(draw, 20, seed=7, **pool) == expected
    assert run(draw, None, seed=7, taken=13, **pool) == expected[:13]
    assert run(draw, 0, **pool) == []


def test_an_exception_is_raised_in_its_turn_and_only_then(pool):
    assert run(fail_on_three, None, taken=3, **pool) == [0, 1, 2]
    with pytest.raises(ZeroDivisionError, match="batch three"):
        run(fail_on_three, None, taken=4, **pool)


def test_any_items_and_a_job_that_is_a_closure(pool):
    suffix = "!"
    with ordered_map(lambda word: word + suffix, iter("abcde"), **pool) as results:
        assert list(results) == ["a!", "b!", "c!", "d!", "e!"]


def test_a_worker_starts_no_workers_of_its_own():
    def process_ids(item):
        with ordered_map(lambda item: os.getpid(), range(4), workers=2) as results:
            return {os.getpid(), *results}

    with ordered_map(process_ids, range(2), workers=2) as results:
        assert [len(found) for found in results] == [1, 1]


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

    def submit(self, function, name, ticket, number, job):
        if not self.mishaps.get(number):
            return super().submit(function, name, ticket, number, job)
        future = Future()
        if error := self.mishaps[number].pop():
            future.set_exception(error)
        return future


def test_a_batch_that_the_executor_mislays_or_fails_on_is_sent_again(monkeypatch):
    monkeypatch.setattr(parallel, "_FIRST_PATIENCE_S", 0.05)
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


def test_a_worker_that_dies_while_it_hands_over_a_large_result_is_replaced(tmp_path):
    def die_in_a_long_write():
        start = psutil.Process().io_counters().write_count
        while psutil.Process().io_counters().write_count == start:
            time.sleep(0.0005)
        os.kill(os.getpid(), signal.SIGKILL)

    def large(number):
        if number == 1 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            threading.Thread(target=die_in_a_long_write).start()
        return bytes(30_000_000 if number == 1 else 1)

    with ordered_map(large, range(3), workers=2) as results:
        assert list(map(len, results)) == [1, 30_000_000, 1]


def test_a_batch_that_kills_every_worker_is_an_error():
    with pytest.raises(BrokenExecutor, match="use fewer workers"):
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
from protrel.methods import workers
from protrel.methods.parallel import ordered_map

workers._CAN_FORK = {can_fork}
large = bytes(1_000_000)

def job(number):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep({seconds})
    return len(large) + number

with ordered_map(job, range(4), workers=2) as results:
    assert list(results) == [1_000_000, 1_000_001, 1_000_002, 1_000_003]
"""


def start_script(folder, **values):
    script = folder / "script.py"
    script.write_text(UNGUARDED.format(**values))
    return subprocess.Popen(
        [sys.executable, script],
        env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[2]), "TMPDIR": str(folder)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_script_without_a_main_guard_works_with_a_large_job_where_processes_are_spawned(tmp_path):
    with start_script(tmp_path, can_fork=False, seconds=0) as parent:
        output, errors = parent.communicate(timeout=120)
    assert (parent.returncode, errors, len(output.split())) == (0, "", 4)
    assert str(parent.pid) not in output.split()


@pytest.mark.parametrize("can_fork", [True, False])
@pytest.mark.parametrize("ending", ["Ctrl-C", "killed"])
def test_no_worker_outlives_its_script(ending, can_fork, tmp_path):
    with start_script(tmp_path, can_fork=can_fork, seconds=3600) as parent:
        workers = {int(parent.stdout.readline()) for _ in range(2)}
        if ending == "Ctrl-C":
            os.killpg(parent.pid, signal.SIGINT)  # as a terminal does
        else:
            parent.kill()
        errors = parent.communicate(timeout=60)[1]  # the pipes close only when the workers end too
    assert errors.count("Traceback") == errors.count("KeyboardInterrupt") == (ending == "Ctrl-C")
    assert [path.name for path in tmp_path.iterdir()] == ["script.py"]
    if ending == "Ctrl-C":
        assert all(map(has_ended, workers))
