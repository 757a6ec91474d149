"""How soon the command answers."""

import subprocess
import sys
import time

from tests.benchmarks.measuring import part, timed


@part
def start_up():
    """`protrel --help` beside importing pandapower."""
    ours = _seconds("-m", "protrel", "--help")
    peer = _seconds("-c", "import pandapower")
    print(f"protrel --help: {ours:.3g} s")
    print(f"    import pandapower: {peer:.3g} s. {peer / ours:.3g} times faster; goal: 5")


def _seconds(*arguments):
    call = [sys.executable, *arguments]
    return timed(lambda: subprocess.run(call, check=True, capture_output=True), 3, time.perf_counter)[0]
