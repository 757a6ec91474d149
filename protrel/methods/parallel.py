"""An ordered map of one job over many items: in this process, on local workers (loky) or on any executor.

An item gives the same result wherever it is computed, so one that is lost with a worker is simply sent again.
"""

import itertools
import math
import multiprocessing
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from protrel.methods.workers import Answer, LocalWorkers, UsersExecutor, is_in_worker, one_blas_thread

if TYPE_CHECKING:
    from protrel.methods.case import Sampling

Item = TypeVar("Item")
T = TypeVar("T")

_MOST_ATTEMPTS = 3
_FIRST_PATIENCE_S = 60.0  # Dask can lose a future for good if a worker dies just as its result is fetched


@contextmanager
def ordered_map(
    job: Callable[[Item], T], items: Iterable[Item], workers: int = 1, executor: Executor | None = None
) -> Iterator[Iterator[T]]:
    """Yields `job(item)` for each item, in order. Leaving the block drops the rest, and ends local workers.

        with ordered_map(job, items, workers, executor) as results:
            for result in results: ...

    Each worker gets the job once, and may cache things in it as long as no result depends on that. The job
    travels by cloudpickle, items and results by pickle. An exception is raised in its item's turn, so an item
    that was computed ahead and is never asked for raises nothing.
    """
    if isinstance(items, Sized):
        workers = min(workers, len(items))
    # A daemon, such as a worker of the user's own pool, may not have children.
    is_alone = workers <= 1 or is_in_worker() or multiprocessing.current_process().daemon
    with one_blas_thread():
        if executor is None and is_alone:
            yield map(job, items)
            return
        with closing(
            LocalWorkers(job, workers) if executor is None else UsersExecutor(job, executor)
        ) as pool:
            yield _Queue(pool, items).results()


@dataclass(frozen=True)
class _Seeded(Generic[T]):
    job: Callable[[int, np.random.Generator], T]
    seed: int

    def __call__(self, number: int) -> T:
        return self.job(number, np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(number,))))


@contextmanager
def batches(
    job: Callable[[int, np.random.Generator], T], sampling: "Sampling", count: int | None = None
) -> Iterator[Iterator[T]]:
    """`ordered_map` of `job(number, generator)` from 0 on. The generator depends on seed and number alone."""
    numbers = itertools.count() if count is None else range(count)
    with ordered_map(_Seeded(job, sampling.seed), numbers, sampling.workers, sampling.executor) as results:
        yield results


@dataclass
class _Task:
    item: Any
    failures: int = 0
    answer: Answer | None = None


class _Queue:
    """Keeps the pool busy, and hands the results out in order."""

    def __init__(self, pool: LocalWorkers | UsersExecutor, items: Iterable[Any]) -> None:
        self._pool = pool
        self._items = iter(items)
        self._tasks: list[_Task] = []
        self._running: dict[Future[Answer], _Task] = {}
        self._patience_s = _FIRST_PATIENCE_S if pool.may_lose_futures else math.inf

    def results(self) -> Iterator[Any]:
        while self._fill():
            answer = self._tasks[0].answer
            if answer is None:
                self._collect()
            elif answer.error is not None:
                raise answer.error
            else:
                del self._tasks[0]
                yield answer.result

    def _fill(self) -> bool:
        """Start more items, and say whether any are left. Results cannot pile up behind a slow one."""
        unanswered = sum(task.answer is None for task in self._tasks)
        room = min(self._pool.width - unanswered, 2 * self._pool.width - len(self._tasks))
        for item in itertools.islice(self._items, max(room, 0)):
            self._tasks.append(_Task(item))
            self._running[self._pool.submit(item)] = self._tasks[-1]
        return bool(self._tasks)

    def _collect(self) -> None:
        """Wait for some answers, and send again what failed on the way."""
        deadline_s = time.monotonic() + self._patience_s
        # A future that is cancelled by a shutdown wakes nobody, and Windows sees Ctrl-C only between waits.
        while not (done := [future for future in self._running if future.done()]):
            wait(self._running, 0.1, FIRST_COMPLETED)
            if time.monotonic() > deadline_s:
                self._patience_s *= 2
                self._running[self._pool.submit(self._tasks[0].item)] = self._tasks[0]
                return
        for future in done:
            task = self._running.pop(future)
            if future.cancelled():
                raise RuntimeError("The executor cancelled its work: it was shut down or lost its scheduler.")
            if task.answer is not None:
                continue
            if error := future.exception():
                task.failures += 1
                if task.failures >= _MOST_ATTEMPTS:
                    error.add_note("The workers failed repeatedly. If memory ran out, use fewer workers.")
                    task.answer = Answer(error=error)
            elif not future.result().lacks_job:
                task.answer = future.result()
            if task.answer is None:
                self._running[self._pool.submit(task.item, None if error else future.result())] = task
