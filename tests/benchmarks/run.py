"""Time protrel beside what a pandapower user would otherwise write. Needs Linux or macOS.

    python -m tests.benchmarks.run [goals] [growth]

Each workload has a new process, so that its peak memory is its own.
"""

import logging
import multiprocessing
import os
import platform
import resource
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version

RTS_DC = {"criterion": "dc", "load_profile": "rts"}
SIMULATION = {"method": "monte-carlo", **RTS_DC}


def _measure_here(name, arguments, settings):
    from tests.benchmarks import workloads

    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    figures = getattr(workloads, name)(*arguments, **settings)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return figures | {"mib": peak / 2 ** (20 if sys.platform == "darwin" else 10)}


def measure(name, *arguments, **settings):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_measure_here, name, arguments, settings).result()


def report(work, ours, against, rival_seconds, goal):
    ratio = rival_seconds / ours["seconds"]
    verdict = f"{ratio:,.0f} times faster" if ratio >= 100 else f"{ratio:.3g} times faster"
    verdict = verdict if ratio >= 1 else f"{1 / ratio:.3g} times the time"
    print(f"{work}: {ours['seconds']:.3g} s, {ours['mib']:.0f} MiB")
    print(f"    {against}: {rival_seconds:,.3f} s. {verdict}; goal: {goal}", flush=True)


def goals():
    ours, rival = measure("study", "case9241pegase", repeats=3), measure("n_1_pass", "case9241pegase")
    report("case9241pegase", ours, "N-1 by unsupplied_buses", rival["seconds"], "300 times faster, 2,048 MiB")

    ten, one = (measure("study", "case2869pegase", copies, repeats=3) for copies in (10, 1))
    report("Ten copies of case2869pegase", ten, "one copy", one["seconds"], "15 times the time")
    print(f"    {ten['mib'] / one['mib']:.3g} times the memory; goal: 15")

    opf = measure("dc_opf")["seconds"]
    ours = measure("study", "rts79", repeats=3, **RTS_DC)
    report("RTS-79, dc, annual profile, to 1 %", ours, "50 calls of rundcopp", 50 * opf, "no slower")
    alone, two = (measure("study", "rts79", years=1000, workers=n, repeats=9, **SIMULATION) for n in (1, 2))
    report(
        "RTS-79, 1,000 simulated years", alone, "rundcopp each hour", 8_760_000 * opf, "20,000 times faster"
    )
    report("The same on two workers", two, "one worker", alone["seconds"], "1.7 times faster")

    ours = measure("study", "case1354pegase", criterion="dc", tolerance=0.05)
    plain = measure("study", "case1354pegase", repeats=3)["seconds"]
    report("case1354pegase, dc, at peak, to 5 %", ours, "connectivity", plain, "none")
    print(f"    {100 * ours['states_solved_share']:.3g} % of the states needed a solve")

    ours, rival = measure("command", "-m", "protrel", "--help"), measure("command", "-c", "import pandapower")
    print(f"protrel --help: {ours['seconds']:.3g} s")
    print(
        f"    import pandapower: {rival['seconds']:.3g} s."
        f" {rival['seconds'] / ours['seconds']:.3g} times faster; goal: 5"
    )

    ours, rival = measure("cut_sets", "case118"), measure("pairs_by_networkx", "case118")
    report("case118, cut sets to order 4", ours, "networkx over all pairs", rival["seconds"], "none")
    report(
        "rank on case2869pegase",
        measure("ranking", "case2869pegase"),
        "a study",
        one["seconds"],
        "3 times the time",
    )
    report(
        "plan on case1354pegase, two options",
        measure("planning", "case1354pegase"),
        "a study",
        plain,
        "seconds",
    )


def growth():
    def line(label, name, **settings):
        found = measure("study", name, **settings)
        sizes = f"{found['buses']:>7,} buses {found['cut_sets']:>10,} cut sets"
        print(f"{label:<28}{sizes} {found['seconds']:7.2f} s {found['mib']:6.0f} MiB", flush=True)

    for name in "case118", "case1354pegase", "case2869pegase", "case9241pegase":
        line(name, name)
    for order in 2, 4, 6, 8:
        line(f"case2869pegase, order {order}", "case2869pegase", max_order=order)
    for years in 100, 1000, 10_000:
        line(f"RTS-79, dc, {years:,} years", "rts79", years=years, **SIMULATION)
    line("The same on two workers", "rts79", years=years, workers=2, **SIMULATION)


if __name__ == "__main__":
    libraries = ", ".join(f"{name} {version(name)}" for name in ("pandapower", "numpy", "scipy", "highspy"))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {libraries}")
    for part in sys.argv[1:] or ("goals", "growth"):
        {"goals": goals, "growth": growth}[part]()
