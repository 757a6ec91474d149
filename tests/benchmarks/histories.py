"""Fitting outage histories."""

import tempfile
from pathlib import Path

import numpy as np

import protrel
from tests.benchmarks.measuring import measure, part, report, timed
from tests.drawn_histories import FIRST_DAY, LAST_DAY, YEARS, chain_of_lines, draw_history

LINES = 1000


@part
def histories():
    """`fit_outages` on CSV files of 10,000 and 100,000 rows."""
    short = measure(fitting, 10_000)
    long = measure(fitting, 100_000)
    report(
        "fit_outages, 100,000 rows on 1,000 lines", long, "10,000 rows", short["seconds"], "15 times the time"
    )


def fitting(rows):
    random = np.random.default_rng(0)
    net = chain_of_lines(random.uniform(5, 80, LINES))
    history = draw_history(np.full(LINES, rows / LINES / YEARS), np.full(LINES, 8.0), random)
    history["kind"] = random.choice(["forced", "planned"], len(history), p=[0.8, 0.2])
    history["cause"] = random.choice(["lightning", "tree", "relay"], len(history), p=[0.6, 0.3, 0.1])
    history["weather"] = random.choice(["normal", "storm"], len(history))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "outages.csv"
        history.to_csv(path, index=False)
        return {"seconds": timed(lambda: protrel.fit_outages(net, path, FIRST_DAY, LAST_DAY), 3)[0]}
