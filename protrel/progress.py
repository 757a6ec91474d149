"""A progress bar on standard error: on a terminal or in a notebook, and only once work has taken long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

_PATIENCE_S = 1.5
_REDRAW_S = 0.1
_is_busy = ContextVar("is_busy", default=False)

Report = Callable[[float, str], None]  # the share that is done, from 0 to 1, and a note to show beside it


@contextmanager
def progress(title: str) -> Iterator[Report]:
    """Yields the function that moves the bar. The bar is gone when the block ends.

    It is drawn only in that function and has no thread of its own, so workers can be forked under it.
    Only the outermost block draws, and none does in a worker.
    """
    if _is_busy.get():
        yield lambda share, note: None
        return
    due = time.monotonic() + _PATIENCE_S
    draw: Report | None = None
    with no_progress(), ExitStack() as stack:

        def report(share: float, note: str) -> None:
            nonlocal due, draw
            if time.monotonic() < due:
                return
            draw = draw or stack.enter_context(_drawing(title))
            draw(min(max(share, 0.0), 1.0), note)
            due = time.monotonic() + _REDRAW_S

        yield report


@contextmanager
def no_progress() -> Iterator[None]:
    """No bar begins inside this block."""
    token = _is_busy.set(True)
    try:
        yield
    finally:
        _is_busy.reset(token)


@contextmanager
def _drawing(title: str) -> Iterator[Report]:
    if _in_notebook():
        from IPython.display import display

        # Rich's own live display needs ipywidgets; an output that is replaced in place does not.
        bar = _bar(title)
        shown = display({"text/plain": ""}, raw=True, display_id=True)  # type: ignore[no-untyped-call,unused-ignore]

        def draw(share: float, note: str) -> None:
            bar.update(bar.task_ids[0], completed=share, note=note)
            shown.update(bar)

        try:
            yield draw
        finally:
            shown.update({"text/plain": ""}, raw=True)
    elif sys.stderr is not None and sys.stderr.isatty():
        with _bar(title) as bar:
            yield lambda share, note: bar.update(bar.task_ids[0], completed=share, note=note, refresh=True)
    else:
        yield lambda share, note: None


def _bar(title: str) -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        TextColumn("{task.fields[note]}", markup=False),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task(title, total=1.0, note="")
    return bar


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
