"""Batches on any `concurrent.futures.Executor`, without sending the job with each of them.

A batch travels as its number and the job's name. A worker that does not know the name says so, and gets
the batch again with the job. That serves a worker that joins late or replaces a dead one too.
"""

import math
import os
import pickle
import socket
import sys
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from protrel.methods.process_crew import outcome

_JOBS_KEPT = 4  # by a worker, which may serve several studies at a time
_PAUSE_S = 0.05
_LEAST_PATIENCE_S = 10.0
_START_UP_S = 60.0  # more patience at first, while workers import the package
_MOST_FAILURES_PER_BATCH = 3


class _Answer(NamedTuple):
    worker: str
    thread: int
    knows_job: bool
    result: object


class _Errand(NamedTuple):
    number: int
    sent_s: float
    deliver_to: str | None  # the worker for whom it carries the job


class ExecutorCrew:
    """Keeps two batches in hand for each thread that has answered: an executor does not tell its size.

    A batch gives the same result every time, so one that the executor fails on or mislays is sent again.
    Dask can do either when a worker dies just as its result is fetched.
    """

    def __init__(self, task: Callable[[int], object], executor: Executor) -> None:
        self._executor, self._job, self._name = executor, pickle.dumps(task), uuid.uuid4().hex
        self._is_dask = type(executor).__module__.startswith("distributed.")
        self._running: dict[Future[_Answer], _Errand] = {}
        self._failures: dict[int, int] = {}  # for every batch in hand
        self._parked: list[int] = []
        self._threads: set[tuple[str, int]] = set()
        self._served_s: dict[str, float] = {}  # when each worker last showed that it has the job
        self._patience_s, self._last_heard_s = _LEAST_PATIENCE_S, time.monotonic() + _START_UP_S

    def size(self) -> int:
        """How many batches keep every worker busy, and find those not yet seen."""
        return 2 * len(self._threads) + 2

    def start(self, number: int, deliver_to: str | None = None) -> None:
        """Submit a batch, with the job if a worker has asked for it."""
        options: dict[str, Any] = {"pure": False} if self._is_dask else {}
        if self._is_dask and deliver_to:
            options |= {"workers": [deliver_to], "allow_other_workers": True}
        errand, job = _Errand(number, time.monotonic(), deliver_to), self._job if deliver_to else None
        self._running[self._executor.submit(_compute_batch, self._name, number, job, **options)] = errand
        self._failures.setdefault(number, 0)

    def finished(self) -> dict[int, object]:
        """Wait a moment for batches: each one's result, or the exception that it raised."""
        wait(self._running, _PAUSE_S, FIRST_COMPLETED)
        ready = [future for future in self._running if future.done()]
        done: dict[int, object] = {}
        for future in ready:
            errand = self._running.pop(future)
            if future.cancelled():
                raise RuntimeError("The executor cancelled a batch: it was shut down, or lost its scheduler.")
            if errand.number in self._failures:
                done |= self._read(future, errand)
            if errand.number in done:
                self._failures.pop(errand.number, None)
        if done or not ready:
            parked, self._parked = self._parked, []
            for number in filter(self._failures.__contains__, parked):
                self.start(number)
        if self._failures and time.monotonic() > self._last_heard_s + self._patience_s:
            self._patience_s, self._last_heard_s = 2 * self._patience_s, time.monotonic()
            self._running = {future: sent._replace(deliver_to=None) for future, sent in self._running.items()}
            for number in list(self._failures):
                self.start(number)
        return done

    def close(self) -> None:
        """Cancel the batches that have not begun. The executor is the caller's, and stays open."""
        # Dask logs a traceback if a result is on its way as it is cancelled, so there the few run out.
        for future in () if self._is_dask else self._running:
            future.cancel()
        with _lock:
            _kept.pop(self._name, None)

    def _read(self, future: "Future[_Answer]", errand: _Errand) -> dict[int, object]:
        """The batch's result, or nothing if it has to go out again."""
        number, now_s = errand.number, time.monotonic()
        if error := future.exception():
            self._failures[number] += 1
            if self._failures[number] >= _MOST_FAILURES_PER_BATCH:
                return {number: error}
            self.start(number)
            return {}
        answer = future.result()
        self._threads.add((answer.worker, answer.thread))
        if answer.knows_job:
            self._served_s[answer.worker] = self._last_heard_s = now_s
            self._patience_s = max(self._patience_s, 5 * (now_s - errand.sent_s))
            return {number: answer.result}
        is_on_its_way = any(other.deliver_to == answer.worker for other in self._running.values())
        if is_on_its_way or errand.sent_s < self._served_s.get(answer.worker, -math.inf):
            self._parked.append(number)
        else:
            self.start(number, answer.worker)
        return {}


@dataclass
class _Kept:
    """A job at a worker. Each thread has a copy of its own, since a job may hold a solver."""

    pickled: bytes
    copies: dict[int, Callable[[int], object]] = field(default_factory=dict)


_kept: dict[str, _Kept] = {}
_lock = threading.Lock()


def _compute_batch(name: str, number: int, job: bytes | None) -> _Answer:
    thread = threading.get_ident()
    with _lock:
        kept = _kept.pop(name, None) or (_Kept(job) if job else None)
        if kept is None:
            return _Answer(_worker_name(), thread, False, None)
        _kept[name] = kept  # the most recently used is the last
        if len(_kept) > _JOBS_KEPT:
            del _kept[next(iter(_kept))]
    if thread not in kept.copies:
        kept.copies[thread] = pickle.loads(kept.pickled)
    return _Answer(_worker_name(), thread, True, outcome(kept.copies[thread], number))


def _worker_name() -> str:
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError):  # imported, but this is no Dask worker
            return str(distributed.get_worker().address)
    return f"{socket.gethostname()}:{os.getpid()}"
