"""Numbered, seeded batches of one job, in order: in this process, on local processes or on an executor."""

import itertools
import multiprocessing
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from protrel.methods.executor_crew import ExecutorCrew
from protrel.methods.process_crew import ProcessCrew

if TYPE_CHECKING:
    from protrel.methods.case import Sampling

T = TypeVar("T")


class _Crew(Protocol):
    """Computes batches in any order."""

    def size(self) -> int:
        """How many batches it should have in hand."""

    def start(self, number: int) -> None:
        """Take a batch in hand."""

    def finished(self) -> dict[int, object]:
        """Wait for some batches: each one's result, or the exception that it raised."""

    def close(self) -> None:
        """Drop all work in hand."""


@dataclass(frozen=True)
class _Seeded(Generic[T]):
    job: Callable[[int, np.random.Generator], T]
    seed: int

    def __call__(self, number: int) -> T:
        generator = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(number,)))
        with _one_thread():
            return self.job(number, generator)


def _one_thread() -> Any:
    """The matrices are small, so more BLAS threads would only spin, and take the other workers' cores."""
    # Setting it again in a forked worker would start OpenBLAS's threads anew.
    is_threaded = any(library.num_threads != 1 for library in _libraries().lib_controllers)
    return _libraries().limit(limits=1) if is_threaded else nullcontext()


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def batches(
    job: Callable[[int, np.random.Generator], T], sampling: "Sampling", count: int | None = None
) -> Iterator[Iterator[T]]:
    """Yields `job(number, generator)` for the numbers from 0, until `count` or until the block is left.

        with batches(job, sampling) as results:
            for result in results: ...

    The generator depends on the seed and the number alone. The job and its results must be picklable. Each
    worker keeps its own copy of the job, which may cache things there as long as no result depends on
    which batches it computed before. A batch's exception is raised in its turn, so one that was computed
    ahead and is never asked for raises nothing.
    """
    task = _Seeded(job, sampling.seed)
    numbers = itertools.count() if count is None else iter(range(count))
    workers = sampling.workers if count is None else min(sampling.workers, count)
    # A daemon, such as a worker of the user's own pool, may not have children.
    if sampling.executor is None and (workers <= 1 or multiprocessing.current_process().daemon):
        yield map(task, numbers)
        return
    executor = sampling.executor
    crew: _Crew = ProcessCrew(task, workers) if executor is None else ExecutorCrew(task, executor)
    with _one_thread(), closing(crew):
        yield _in_order(crew, numbers)  # type: ignore[misc]


def _in_order(crew: _Crew, numbers: Iterator[int]) -> Iterator[object]:
    done: dict[int, object] = {}
    started = 0
    for wanted in itertools.count():
        while True:
            # A slow batch holds the others up in the end, so that waiting results cannot pile up.
            room = min(crew.size() - (started - wanted - len(done)), 4 * crew.size() - (started - wanted))
            for number in itertools.islice(numbers, max(room, 0)):
                crew.start(number)
                started += 1
            if wanted == started:
                return
            if wanted in done:
                break
            done |= crew.finished()
        result = done.pop(wanted)
        if isinstance(result, BaseException):
            raise result
        yield result
