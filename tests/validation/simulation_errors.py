"""Does the simulation agree with the analytical method, and are its standard errors the true ones?

    python -m tests.validation.simulation_errors agreement
    python -m tests.validation.simulation_errors errors [SEEDS]

Differences are in standard errors. The exit code is 1 if one is larger than chance explains.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import protrel
from tests.methods.sequential.test_simulation import ENERGY, ERRORS, HOURS, RATE, one_unit, radial
from tests.random_networks import random_substation_network

RBTS, RTS = protrel.networks.rbts, protrel.networks.rts79
DAY = [0.6] * 7 + [0.9] * 10 + [1.0] * 3 + [0.7] * 4
FEWEST_INTERRUPTIONS = 100  # a load point's standard error means little with fewer


def substations(seed):
    return lambda: random_substation_network(seed, rate_scale=3, prob_scale=2)


# Name, net, load profile, and the years under "connectivity", "capacity" and "dc".
STUDIES = [
    ("RBTS at peak", RBTS, None, (400_000, 50_000, 30_000)),
    ("RBTS, annual profile", RBTS, "rts", (100_000, 100_000, 30_000)),
    ("RTS-79 at peak", RTS, None, (100_000, 3000, 200)),
    ("RTS-79, annual profile", RTS, "rts", (50_000, 30_000, 3000)),
    *((f"substations {k}", substations(k), DAY if k % 2 else None, (20_000, 5000, 2000)) for k in range(4)),
]


def agreement():
    """For each study, the difference in system energy, and the largest in any figure of a load point."""
    is_fine = True
    for seed, (name, build, profile, lengths) in enumerate(STUDIES):
        for criterion, years in zip(("connectivity", "capacity", "dc"), lengths, strict=True):
            settings = {"criterion": criterion, "load_profile": profile, "seed": seed}
            truth = protrel.run(build(), tolerance=0.005, **settings)
            found = protrel.run(build(), method="monte-carlo", years=years, **settings)
            error = np.hypot(found.system[ERRORS[ENERGY]], truth.system[ERRORS[ENERGY]])
            system = (found.system[ENERGY] - truth.system[ENERGY]) / error
            ours, theirs = found.load_points, truth.load_points
            points = pd.DataFrame({
                figure: (ours[figure] - theirs[figure]) / np.hypot(ours[column], theirs.get(column, 0.0))
                for figure, column in ERRORS.items()
            })[found.durations.interruptions >= FEWEST_INTERRUPTIONS].stack()  # fmt: skip
            worst = points.abs().idxmax()
            print(
                f"{name:24}{criterion:14}{years:8,} years {found.system[ENERGY]:10.2f} against"
                f" {truth.system[ENERGY]:10.2f} MWh {system:+5.1f}; worst of {len(points)}:"
                f" {points[worst]:+.1f} at bus {worst[0]}, {worst[1]}",
                flush=True,
            )
            is_fine &= bool(abs(system) < 3 and abs(points[worst]) < 4)
    return is_fine


def errors(seeds="200"):
    """The stated errors against the scatter over seeds, which is itself uncertain by 1 / √(2 × seeds)."""
    transformer = {"failure_rate_per_year": 5.0, "repair_time_h": 768.0}
    studies = [
        ("RBTS, connectivity", RBTS(), {"years": 200}),
        ("RBTS, stopped at 5 %", RBTS(), {"tolerance": 0.05}),
        ("RBTS, dc, annual profile", RBTS(), {"years": 60, "criterion": "dc", "load_profile": "rts"}),
        ("outages of 768 h", radial(**transformer), {"years": 100}),
        ("outages of 2 years", radial(failure_rate_per_year=1.0, repair_time_h=17_520.0), {"years": 1000}),
        (
            "a profile of 2.5 years",
            one_unit(12.0, **transformer),
            {"years": 200, "criterion": "capacity", "load_profile": np.linspace(0.1, 1, 21_900)},
        ),
    ]
    is_fine = True
    for name, net, settings in studies:
        shared = {key: value for key, value in settings.items() if key in ("criterion", "load_profile")}
        truth = protrel.run(net, tolerance=0.005, **shared)
        runs = [protrel.run(net, method="monte-carlo", seed=seed, **settings) for seed in range(int(seeds))]
        system = pd.DataFrame([run.system for run in runs])
        last = pd.DataFrame([run.load_points.iloc[-1] for run in runs])
        ratios = [
            np.sqrt((rows[ERRORS[figure]] ** 2).mean()) / rows[figure].std()
            for rows, figure in ((system, ENERGY), (last, RATE), (last, HOURS))
        ]
        off = system[ENERGY] - truth.system[ENERGY]
        bias = off.mean() / np.hypot(off.sem(), truth.system[ERRORS[ENERGY]])
        within = (off.abs() < 2 * system[ERRORS[ENERGY]]).mean()
        print(
            f"{name:26}stated / true error: energy {ratios[0]:.2f}, a load point's rate {ratios[1]:.2f} and"
            f" hours {ratios[2]:.2f}; within two errors {within:.0%}; mean of all seeds {bias:+.1f}",
            flush=True,
        )
        is_fine &= bool(abs(bias) < 3 and np.abs(np.log(ratios)).max() < 3.5 / np.sqrt(2 * len(runs)))
    return is_fine


if __name__ == "__main__":
    warnings.simplefilter("ignore", protrel.StudyWarning)
    check = {"agreement": agreement, "errors": errors}.get(sys.argv[1] if sys.argv[1:] else "")
    sys.exit(not check(*sys.argv[2:]) if check else __doc__)
