"""Local worker processes that can be stopped in mid-batch, which those of `concurrent.futures` cannot."""

import multiprocessing
import signal
import sys
import traceback
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, cast

_MOST_DEATHS_PER_BATCH = 3


class ProcessCrew:
    """Up to `workers` processes with one batch each. One that dies is replaced."""

    def __init__(self, task: Callable[[int], object], workers: int) -> None:
        self._task, self._workers = task, workers
        # A fork starts at once with the job in memory, and does not run the user's script again.
        self._context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        self._processes: dict[Connection, BaseProcess] = {}
        self._busy: dict[Connection, int] = {}
        self._deaths: Counter[int] = Counter()

    def size(self) -> int:
        """One batch for each worker."""
        return self._workers

    def start(self, number: int) -> None:
        """Hand a batch to an idle worker, or to a new one."""
        pipe = next((pipe for pipe in self._processes if pipe not in self._busy), None) or self._hire()
        self._busy[pipe] = number
        with suppress(OSError):  # a worker that has died is found out when its answer is read
            pipe.send(number)

    def finished(self) -> dict[int, object]:
        """Wait for some batches: each one's result, or the exception that it raised."""
        done: dict[int, object] = {}
        ready = wait(list(self._busy))
        for pipe in [pipe for pipe in self._busy if pipe in ready]:
            try:
                done[self._busy[pipe]] = pipe.recv()
                del self._busy[pipe]
            except (EOFError, OSError):
                number = self._busy.pop(pipe)
                self._dismiss(pipe)
                self._deaths[number] += 1
                if self._deaths[number] < _MOST_DEATHS_PER_BATCH:
                    self.start(number)
                else:
                    done[number] = RuntimeError(
                        f"{_MOST_DEATHS_PER_BATCH} worker processes died on batch {number}. If memory ran"
                        " out, use fewer workers. On Windows and macOS, a script that uses workers must keep"
                        ' its work under `if __name__ == "__main__":`.'
                    )
        return done

    def close(self) -> None:
        """End every worker, whatever it is doing."""
        for process in self._processes.values():
            process.kill()
        for pipe in list(self._processes):
            self._dismiss(pipe)

    def _hire(self) -> Connection:
        ours, theirs = cast(tuple[Connection, Connection], self._context.Pipe())
        inherited = [ours, *self._processes] if self._context.get_start_method() == "fork" else []
        process = self._context.Process(target=_serve, args=(self._task, theirs, inherited), daemon=True)
        process.start()
        self._processes[ours] = process
        theirs.close()
        return ours

    def _dismiss(self, pipe: Connection) -> None:
        process = self._processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()


def _serve(task: Callable[[int], object], pipe: Connection, inherited: list[Connection]) -> None:
    """A worker's life. It ends when the pipe closes, so also if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to answer
    for parents_end in inherited:
        parents_end.close()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(outcome(task, pipe.recv()))


def outcome(task: Callable[[int], object], number: int) -> object:
    """A batch's result, or its exception with the traceback as a note, since tracebacks do not pickle."""
    try:
        return task(number)
    except Exception as error:
        error.add_note(f"In a worker:\n{traceback.format_exc()}")
        return error
