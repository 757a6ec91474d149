"""The progress bar shows on a terminal or in a notebook, for long work only."""

import io
import sys
import threading
from types import SimpleNamespace

import pytest

from protrel import progress as module
from protrel.progress import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    return clock


def work(clock, seconds):
    with progress("Simulating") as report:
        for step in range(1, 5):
            clock.now += seconds / 4
            report(step / 4, f"[red]{step} years")
            threads = threading.active_count()
    return threads


def test_long_work_shows_a_bar_on_a_terminal_and_gives_the_cursor_back(clock, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stderr", Terminal())
    assert work(clock, 20) == threading.active_count()
    shown = sys.stderr.getvalue()
    assert all(words in shown for words in ("Simulating", "50%", "[red]3 years"))
    assert shown.rindex("\x1b[?25h") > shown.rindex("\x1b[?25l")
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(("stream", "seconds"), [(Terminal, 1), (io.StringIO, 20)])
def test_short_work_and_a_pipe_show_nothing(stream, seconds, clock, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setattr(sys, "stderr", stream())
    work(clock, seconds)
    assert sys.stderr.getvalue() == ""


def test_a_notebook_has_one_output_that_is_replaced_and_then_emptied(clock, monkeypatch):
    outputs, shown = [], []

    def update(value, raw=False):
        shown.append(value if raw else value._repr_mimebundle_(None, None))

    def display(value, **options):
        outputs.append(value)
        return SimpleNamespace(update=update)

    shell = SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    work(clock, 20)
    assert len(outputs) == 1
    assert "50%" in shown[1]["text/html"]
    assert shown[-1] == {"text/plain": ""}


def test_only_the_outermost_block_draws(clock, monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    with progress("Sweeping") as report:
        work(clock, 20)
        report(0.5, "")
    assert "Sweeping" in sys.stderr.getvalue()
    assert "Simulating" not in sys.stderr.getvalue()
