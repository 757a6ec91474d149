"""Time protrel beside its peers. Needs Linux or macOS, and pip install ".[benchmark]".

    python -m tests.benchmarks.run [--list] [part ...]

A part is a function marked with `@part` in any file of this folder. Without a name, all parts run.
"""

import argparse
import importlib
import os
import platform
import time
from importlib.metadata import version
from pathlib import Path

from tests.benchmarks.measuring import PARTS


def main():
    for path in sorted(Path(__file__).parent.glob("[a-z]*.py")):
        if path.stem != "run":
            importlib.import_module(f"tests.benchmarks.{path.stem}")
    parser = argparse.ArgumentParser(description="Time protrel beside its peers.")
    parser.add_argument("parts", nargs="*", metavar="part", help=f"any of: {', '.join(PARTS)}")
    parser.add_argument("--list", action="store_true", help="say what each part measures")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.parts if name not in PARTS]:
        parser.error(f"no part is named {', '.join(unknown)}. The parts are: {', '.join(PARTS)}")
    if arguments.list:
        for name, function in PARTS.items():
            print(f"{name:<18}{function.__doc__}")
        return
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # idle threads would count as CPU time
    libraries = ", ".join(f"{name} {version(name)}" for name in ("pandapower", "numpy", "scipy", "highspy"))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {libraries}")
    for name in arguments.parts or PARTS:
        print(f"\n== {name}", flush=True)
        start = time.perf_counter()
        PARTS[name]()
        print(f"({time.perf_counter() - start:.0f} s)", flush=True)


if __name__ == "__main__":
    main()
