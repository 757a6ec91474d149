"""Does the simulation agree with the analytical method, and are its standard errors the true ones?

    python -m tests.validation.simulation_errors agreement
    python -m tests.validation.simulation_errors errors [SEEDS]
    python -m tests.validation.simulation_errors rare [SEEDS]

Differences are in standard errors. The exit code is 1 if one is larger than chance explains.
"""

import itertools
import sys
import warnings

import numpy as np
import pandas as pd

import protrel
from protrel.study.preparing import prepare
from tests import markov_chain
from tests.methods.sequential.test_simulation import ENERGY, ERRORS, HOURS, RATE, one_unit, radial
from tests.random_networks import random_operated_network, random_substation_network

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
    operated, as_operated = random_operated_network(0)
    studies = [
        ("all features together", operated, as_operated | {"years": 100}),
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
        shared = {key: value for key, value in settings.items() if key not in ("years", "tolerance")}
        truth = protrel.run(net, tolerance=0.005, **shared)
        runs = [protrel.run(net, method="monte-carlo", seed=seed, **settings) for seed in range(int(seeds))]
        system = pd.DataFrame([run.system for run in runs])
        last = pd.DataFrame([run.load_points.iloc[-1] for run in runs])
        ratios = [
            np.sqrt((rows[ERRORS[figure]] ** 2).mean()) / rows[figure].std()
            for rows, figure in ((system, ENERGY), (last, RATE), (last, HOURS))
        ]
        ratios.append(np.sqrt((system.saifi_std_error_per_year**2).mean()) / system.saifi_per_year.std())
        off = system[ENERGY] - truth.system[ENERGY]
        bias = off.mean() / np.hypot(off.sem(), truth.system[ERRORS[ENERGY]])
        within = (off.abs() < 2 * system[ERRORS[ENERGY]]).mean()
        print(
            f"{name:26}stated / true error: energy {ratios[0]:.2f}, a load point's rate {ratios[1]:.2f} and"
            f" hours {ratios[2]:.2f}, SAIFI {ratios[3]:.2f};"
            f" within two errors {within:.0%}; mean of all seeds {bias:+.1f}",
            flush=True,
        )
        is_fine &= bool(abs(bias) < 3 and np.abs(np.log(ratios)).max() < 3.5 / np.sqrt(2 * len(runs)))
    return is_fine & savings(int(seeds))


def savings(seeds):
    """The same for the saving of a second line to the RBTS's bus 6."""
    doubled = RBTS()
    doubled.line.loc[doubled.line.index[-1], "parallel"] = 2
    other = prepare(doubled, {}).case
    runs = [
        prepare(RBTS(), {"method": "monte-carlo", "years": 200, "seed": k}).solve([other])
        for k in range(seeds)
    ]
    saved = np.array([base.ens_mwh_per_year.sum() - new.ens_mwh_per_year.sum() for base, new in runs])
    ratio = np.sqrt(np.mean([new.saving_std_error_mwh_per_year**2 for _, new in runs])) / saved.std(ddof=1)
    print(f"{'saving of a second line':26}stated / true error {ratio:.2f}")
    return bool(abs(np.log(ratio)) < 3.5 / np.sqrt(2 * seeds))


def rare(seeds="100"):
    """How often the truth is within three errors, by the number of interruptions that a load point had."""
    net, settings = random_operated_network(1, ["restoration"], rate_scale=0.1)
    truth = markov_chain.load_points(net, **settings)
    rows = []
    for seed, years in itertools.product(range(int(seeds)), (30, 300)):
        result = protrel.run(net, method="monte-carlo", years=years, seed=seed, **settings)
        found = result.load_points
        covered = {
            figure: (found[figure] - truth[figure]).abs() <= 3 * found[ERRORS[figure]]
            for figure in (RATE, HOURS)
        }
        rows.append(pd.DataFrame(covered).assign(seen=result.durations.interruptions))
    every = pd.concat(rows, ignore_index=True)
    groups = every.groupby(pd.cut(every.pop("seen"), [-1, 0, 3, 10, 30, np.inf]), observed=True)
    print(groups.mean().assign(cases=groups.size()).round(3).to_string())
    return bool(groups.mean().min(axis=None) >= 0.93)


if __name__ == "__main__":
    warnings.simplefilter("ignore", protrel.StudyWarning)
    check = {"agreement": agreement, "errors": errors, "rare": rare}.get(sys.argv[1] if sys.argv[1:] else "")
    sys.exit(not check(*sys.argv[2:]) if check else __doc__)
