"""What the parts of the benchmark share. Each workload has a new process, so its peak memory is its own."""

import logging
import pickle
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

PARTS = {}


def part(function):
    """Make a function a part of the benchmark, which its name selects."""
    PARTS[function.__name__] = function
    return function


def timed(work, repeats=1, clock=time.process_time):
    """The median of the seconds, and the last answer. Pass `time.perf_counter` if other processes help."""
    seconds = []
    for _ in range(repeats):
        start = clock()
        answer = work()
        seconds.append(clock() - start)
    return statistics.median(seconds), answer


def measure(workload, *arguments, **settings):
    """The dictionary that a module-level function returns in a new process, with `mib` added."""
    # Not by multiprocessing, whose children start their own workers more slowly than a user's script does.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "message"
        path.write_bytes(pickle.dumps((workload, arguments, settings)))
        subprocess.run([sys.executable, "-m", __name__, path], check=True)
        return pickle.loads(path.read_bytes())


def _measure_here(workload, arguments, settings):
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    figures = workload(*arguments, **settings)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return figures | {"mib": peak / 2 ** (20 if sys.platform == "darwin" else 10)}


def report(work, ours, against, peer_seconds, goal):
    """Print a measured workload beside its peer."""
    ratio = peer_seconds / ours["seconds"]
    verdict = f"{ratio:,.0f} times faster" if ratio >= 100 else f"{ratio:.3g} times faster"
    verdict = verdict if ratio >= 1 else f"{1 / ratio:.3g} times the time"
    print(f"{work}: {ours['seconds']:.3g} s, {ours['mib']:.0f} MiB")
    print(f"    {against}: {peer_seconds:,.3f} s. {verdict}; goal: {goal}", flush=True)


if __name__ == "__main__":
    message = Path(sys.argv[1])
    message.write_bytes(pickle.dumps(_measure_here(*pickle.loads(message.read_bytes()))))
