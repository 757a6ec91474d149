"""The two kinds of pool behind parallel.py, and what runs in their workers. Both get the job only once."""

import gc
import itertools
import multiprocessing
import os
import pickle
import shutil
import signal
import socket
import sys
import tempfile
import threading
import time
import traceback
import uuid
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from threadpoolctl import ThreadpoolController

from protrel.progress import no_progress

Job = Callable[[Any], Any]

# A fork starts at once with the job in memory. Elsewhere loky starts a new interpreter, which takes some
# seconds but, unlike Python's own "spawn", does not run the user's script again.
_CAN_FORK = sys.platform == "linux"
_JOBS_KEPT = 4  # by a worker of an executor, which may serve several studies at a time


@dataclass(frozen=True)
class Answer:
    """What comes back for one item. An exception of the job is told apart from a failure of the pool."""

    result: Any = None
    error: BaseException | None = None
    lacks_job: bool = False
    worker: str = ""
    ticket: int = 0  # counts the submissions


def one_blas_thread() -> AbstractContextManager[Any]:
    """The matrices are small, so more BLAS threads would only spin, and take the other workers' cores."""
    # Setting it again in a forked worker would start OpenBLAS's threads anew.
    is_threaded = any(library.num_threads != 1 for library in _blas().lib_controllers)
    return _blas().limit(limits=1) if is_threaded else nullcontext()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _answer(job: Job, item: Any) -> Answer:
    try:
        with one_blas_thread(), no_progress():
            return Answer(job(item))
    except Exception as error:
        error.add_note(f"In a worker:\n{traceback.format_exc()}")  # tracebacks do not pickle
        return Answer(error=error)


class LocalWorkers:
    """A loky pool whose workers get the job as they start. If one dies, the pool is replaced."""

    may_lose_futures = False

    def __init__(self, job: Job, workers: int) -> None:
        self.width = 2 * workers  # the items to keep in hand
        self._job = job
        self._workers = workers
        self._folder = tempfile.mkdtemp(prefix="protrel-")
        self._pool = self._new_pool()

    def submit(self, item: Any, refusal: Answer | None = None) -> "Future[Answer]":
        """Start an item."""
        try:
            future: Future[Answer] = self._pool.submit(_answer_locally, item, self._folder)
        except BrokenExecutor:
            self._pool.shutdown(kill_workers=True)
            self._pool = self._new_pool()
            future = self._pool.submit(_answer_locally, item, self._folder)
        return future

    def close(self) -> None:
        """End every worker, whatever it is doing."""
        self._pool.shutdown(kill_workers=True)
        shutil.rmtree(self._folder, ignore_errors=True)

    def _new_pool(self) -> Any:
        import loky

        is_forked = _CAN_FORK and multiprocessing.parent_process() is None  # loky forks from no worker
        context = multiprocessing.get_context("fork") if is_forked else None
        return loky.ProcessPoolExecutor(
            self._workers,
            context=context,
            initializer=_start_worker,
            initargs=(self._job, os.getpid(), self._folder),
        )


_local_job: list[Job] = []


def is_in_worker() -> bool:
    """Whether this process is one of the local workers."""
    return bool(_local_job)


def _start_worker(job: Job, parent_id: int, folder: str) -> None:
    from loky import process_executor

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to answer
    threading.Thread(target=_end_with_parent, args=(parent_id, folder), daemon=True).start()
    process_executor._MAX_MEMORY_LEAK_SIZE = sys.maxsize  # a job's cache is not a leak
    gc.freeze()  # loky collects garbage every second, which would go through all of pandapower
    _local_job.append(job)


def _end_with_parent(parent_id: int, folder: str) -> None:
    """Without this, the workers of a parent that is killed would wait for ever."""
    parent = multiprocessing.parent_process()
    if os.name == "nt" and parent is not None:
        parent.join()
    else:
        while os.getppid() == parent_id:
            time.sleep(0.2)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def _answer_locally(item: Any, folder: str) -> "_AnswerFile":
    path = Path(folder, uuid.uuid4().hex)
    path.write_bytes(pickle.dumps(_answer(_local_job[0], item)))
    return _AnswerFile(path)


@dataclass(frozen=True)
class _AnswerFile:
    """Unpickles as the answer. loky would wait for ever if a worker died halfway through a long message."""

    path: Path

    def __reduce__(self) -> tuple[Any, ...]:
        return _take_answer, (self.path,)


def _take_answer(path: Path) -> Any:
    answer = pickle.loads(path.read_bytes())
    path.unlink()
    return answer


class UsersExecutor:
    """Any executor. An item travels with the job's name, and a worker that lacks the job asks for it."""

    may_lose_futures = True

    def __init__(self, job: Job, executor: Executor) -> None:
        import cloudpickle

        self._executor = executor
        self._job = cloudpickle.dumps(job)
        self._name = uuid.uuid4().hex
        self._is_dask = type(executor).__module__.startswith("distributed.")
        self._tickets = itertools.count(1)
        self._delivered: dict[str, int] = {}  # the ticket with which each worker was last sent the job
        self._threads: set[str] = set()
        self._futures: set[Future[Answer]] = set()

    @property
    def width(self) -> int:
        """The items to keep in hand. An executor does not tell its size, so this grows as workers answer."""
        return 2 * len(self._threads) + 2

    def submit(self, item: Any, refusal: Answer | None = None) -> "Future[Answer]":
        """Start an item: with the job if a worker has refused it, unless the job was sent there since."""
        ticket = next(self._tickets)
        options: dict[str, Any] = {"pure": False} if self._is_dask else {}
        job = None
        if refusal is not None and refusal.ticket > self._delivered.get(refusal.worker, 0):
            self._delivered[refusal.worker] = ticket
            job = self._job
            if self._is_dask:
                options |= {"workers": [refusal.worker], "allow_other_workers": True}
        future = self._executor.submit(_answer_remotely, self._name, ticket, item, job, **options)
        self._futures.add(future)
        future.add_done_callback(self._note)
        return future

    def close(self) -> None:
        """Cancel the items that have not begun. The executor is the caller's, and stays open."""
        # Dask logs a traceback if a result is on its way as it is cancelled, so there the few run out.
        for future in [] if self._is_dask else list(self._futures):
            future.cancel()
        with _lock:
            _kept.pop(self._name, None)

    def _note(self, future: "Future[Answer]") -> None:
        self._futures.discard(future)
        if not future.cancelled() and future.exception() is None and not future.result().lacks_job:
            self._threads.add(future.result().worker)


@dataclass
class _Kept:
    """A job at a worker. Each thread has a copy of its own, since a job may hold a solver."""

    pickled: bytes
    copies: dict[int, Job] = field(default_factory=dict)


_kept: dict[str, _Kept] = {}
_lock = threading.Lock()


def _answer_remotely(name: str, ticket: int, item: Any, job: bytes | None) -> Answer:
    with _lock:
        kept = _kept.pop(name, None) or (_Kept(job) if job else None)
        if kept is None:
            return Answer(lacks_job=True, worker=_worker_name(), ticket=ticket)
        _kept[name] = kept  # the most recently used is the last
        if len(_kept) > _JOBS_KEPT:
            del _kept[next(iter(_kept))]
    thread = threading.get_ident()
    if thread not in kept.copies:
        kept.copies[thread] = pickle.loads(kept.pickled)
    return replace(_answer(kept.copies[thread], item), worker=f"{_worker_name()} {thread}")


def _worker_name() -> str:
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError):  # imported, but this is not a Dask worker
            return str(distributed.get_worker().address)
    return f"{socket.gethostname()}:{os.getpid()}"
