"""The method "monte-carlo"."""

from tests.benchmarks.measuring import measure, part, report
from tests.benchmarks.workloads import RTS_DC, dc_opf, study

SIMULATION = {"method": "monte-carlo", **RTS_DC}


@part
def simulation():
    """RTS-79 simulated under "dc", on one worker and on two."""
    every_hour = 8_760_000 * measure(dc_opf)["seconds"]
    alone, two = (measure(study, "rts79", years=1000, workers=n, repeats=5, **SIMULATION) for n in (1, 2))
    report("RTS-79, 1,000 simulated years", alone, "rundcopp each hour", every_hour, "20,000 times faster")
    report("The same on two workers", two, "one worker", alone["seconds"], "1.7 times faster")
    long = measure(study, "rts79", years=10_000, workers=1, **SIMULATION)
    report("10,000 years", long, "1,000 years", alone["seconds"], "10 times the time, no more memory")
