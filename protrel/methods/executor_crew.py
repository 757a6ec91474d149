"""Batches on any `concurrent.futures.Executor`, without sending the job with each of them.

A batch travels as its number and the job's name. A worker that does not know the name says so, and gets
the batch again with the job. That serves a worker that joins late or replaces a dead one too.
"""

import os
import pickle
import socket
import sys
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

_JOBS_KEPT = 4  # by a worker, which may serve several studies at a time
_PAUSE_S = 0.05


class _Answer(NamedTuple):
    worker: str
    thread: int
    knows_job: bool
    result: object


class ExecutorCrew:
    """Keeps two batches in hand for each thread that has answered: an executor does not tell its size."""

    def __init__(self, task: Callable[[int], object], executor: Executor) -> None:
        self._executor, self._job, self._name = executor, pickle.dumps(task), uuid.uuid4().hex
        self._is_dask = type(executor).__module__.startswith("distributed.")
        self._running: dict[Future[_Answer], int] = {}
        self._deliveries: dict[Future[_Answer], str] = {}  # batches that carry the job, and for whom
        self._served: dict[str, int] = {}  # the workers that have the job, and since which submission
        self._submissions: dict[Future[_Answer], int] = {}
        self._submitted = 0
        self._threads: set[tuple[str, int]] = set()
        self._parked: list[int] = []

    def size(self) -> int:
        """How many batches keep every worker busy, and find those not yet seen."""
        return 2 * len(self._threads) + 2

    def start(self, number: int, deliver_to: str | None = None) -> None:
        """Submit a batch, with the job if a worker has asked for it."""
        options: dict[str, Any] = {"pure": False} if self._is_dask else {}
        if self._is_dask and deliver_to:
            options |= {"workers": [deliver_to], "allow_other_workers": True}
        job = self._job if deliver_to else None
        future = self._executor.submit(_compute_batch, self._name, number, job, **options)
        self._submitted += 1
        self._running[future], self._submissions[future] = number, self._submitted
        if deliver_to:
            self._deliveries[future] = deliver_to

    def finished(self) -> dict[int, object]:
        """Wait a moment for batches: each one's result, or the exception that it raised."""
        wait(self._running, _PAUSE_S, FIRST_COMPLETED)
        ready = [future for future in self._running if future.done()]
        done: dict[int, object] = {}
        for future in ready:
            number, submission = self._running.pop(future), self._submissions.pop(future)
            self._deliveries.pop(future, None)
            if future.cancelled():
                raise RuntimeError("The executor cancelled a batch: it was shut down, or lost its scheduler.")
            if error := future.exception():
                done[number] = error
                continue
            answer = future.result()
            self._threads.add((answer.worker, answer.thread))
            if answer.knows_job:
                self._served[answer.worker] = self._submitted
                done[number] = answer.result
            elif answer.worker in self._deliveries.values() or submission <= self._served.get(
                answer.worker, 0
            ):
                self._parked.append(number)  # the job is on its way there, or has arrived since
            else:
                self.start(number, answer.worker)
        if done or not ready:
            while self._parked:
                self.start(self._parked.pop(0))
        return done

    def close(self) -> None:
        """Cancel the batches that have not begun. The executor is the caller's, and stays open."""
        for future in self._running:
            future.cancel()
        with _lock:
            _kept.pop(self._name, None)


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
    return _Answer(_worker_name(), thread, True, kept.copies[thread](number))


def _worker_name() -> str:
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError):  # imported, but this is no Dask worker
            return str(distributed.get_worker().address)
    return f"{socket.gethostname()}:{os.getpid()}"
