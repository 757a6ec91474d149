"""The slower checks of "dc": python -m tests.validation.adequacy [references] [errors] [operated] [seeds]"""

import itertools
import logging
import sys
import warnings

import numpy as np
import pandas as pd

import protrel
from tests import markov_chain
from tests.methods.importance_sampling.small_networks import (
    ERRORS,
    REFERENCES,
    RTS79_ADDED,
    triangle,
)
from tests.random_networks import FEATURES, random_operated_network

SEEDS = 100


def references():
    """Each reference figure within 1 %, and what the network adds to RTS-79 within three errors."""
    is_good = True
    for name, profile, perfect, expected, _ in REFERENCES:
        settings = {"criterion": "dc", "load_profile": profile, "perfect_protection": perfect}
        found = protrel.run(protrel.load_network(name), tolerance=0.001, **settings).system
        energy = found.ens_mwh_per_year
        error = found.ens_std_error_mwh_per_year
        print(f"{name}, profile {profile}, perfect {perfect}: {energy:.1f} ± {error:.1f}, against {expected}")
        is_good &= abs(energy / expected - 1) < 0.01
    net = protrel.networks.rts79()
    alone = protrel.run(net, criterion="capacity").system.ens_mwh_per_year
    for perfect, expected, reference_error in RTS79_ADDED:
        found = protrel.run(net, criterion="dc", perfect_protection=perfect, tolerance=1e-5).system
        added = found.ens_mwh_per_year - alone
        error = found.ens_std_error_mwh_per_year
        print(f"rts79 at peak adds, perfect {perfect}: {added:.1f} ± {error:.1f}, against {expected}")
        is_good &= abs(added - expected) < 3 * np.hypot(error, reference_error)
    return is_good


def errors():
    """Over many seeds, the true error of energy and frequency over the stated one. It should be near 1."""
    storms = triangle(scale=0.1)
    storms.line["storm_fault_share"] = 0.6
    cases = {
        "three buses": (triangle(), {"max_order": 6}, True),
        "three buses, rare failures": (triangle(scale=0.002), {}, True),
        "three buses in storms": (storms, {"storms_per_year": 20, "storm_time_h": 3}, True),
        "rbts, annual": (protrel.networks.rbts(), {"load_profile": "rts"}, False),
        "rts79, annual": (protrel.networks.rts79(), {"load_profile": "rts"}, False),
        "rts79, 60 % of peak": (protrel.networks.rts79(), {"load_profile": [0.6]}, False),
    }
    is_good = True
    for name, (net, settings, is_tiny) in cases.items():
        runs = [protrel.run(net, criterion="dc", seed=seed, **settings) for seed in range(SEEDS)]
        system = pd.DataFrame([run.system for run in runs])
        points = pd.concat([run.load_points.drop(columns="name") for run in runs])
        exact = points.groupby("bus").mean()
        if is_tiny:
            settings.pop("max_order", None)
            exact = markov_chain.load_points(net, criterion="dc", **settings)
        energy = exact.ens_mwh_per_year.sum()
        scores = (system.ens_mwh_per_year - energy) / system.ens_std_error_mwh_per_year
        of_energy = np.sqrt((scores**2).mean())
        misses = points.failure_rate_per_year - exact.failure_rate_per_year.loc[points.index]
        of_rates = np.sqrt((misses**2).sum() / (points.failure_rate_std_error_per_year**2).sum())
        true_error = np.sqrt(((system.ens_mwh_per_year / energy - 1) ** 2).mean())
        print(
            f"{name}, by {'the chain' if is_tiny else 'the mean'}: energy {of_energy:.2f},"
            f" worst {scores.abs().max():.1f}; rates {of_rates:.2f}; true error {true_error:.2%}",
            flush=True,
        )
        is_good &= 0.65 < of_energy < 1.35
    return is_good


def operated():
    """Random networks with each feature alone and with all: every figure within four errors and 1 %."""
    worst = 0.0
    is_good = True
    for features, seed in itertools.product([*zip(FEATURES), FEATURES], range(4)):
        net, settings = random_operated_network(seed, features)
        exact = markov_chain.load_points(net, criterion="dc", most_states=100_000, **settings)
        points = protrel.run(net, criterion="dc", **settings).load_points
        beyond = max(
            ((abs(points[name] - exact[name]) - 4 * points[error]) / exact[name]).max()
            for name, error in ERRORS.items()
        )
        worst = max(worst, beyond)
        if beyond > 0.01:
            print(f"{', '.join(features)}, seed {seed}: {beyond:.2%} beyond four errors")
            is_good = False
    print(f"operated networks: at most {worst:.2%} beyond four errors")
    return is_good


def seeds():
    """Between seeds of case1354pegase, at most 1 % of the load points move by over four errors and 1 %.

    A move is between two runs, and is measured by the larger of their errors.
    """
    net = protrel.load_network("case1354pegase")
    runs = [protrel.run(net, criterion="dc", seed=seed).load_points for seed in range(8)]
    is_good = True
    for name, error in ERRORS.items():
        moved = []
        beyond_own = []
        for one, other in itertools.permutations(runs, 2):
            step = abs(one[name] - other[name]) - 0.01 * one[name]
            moved.append((step > 4 * np.maximum(one[error], other[error])).mean())
        for number, one in enumerate(runs):
            others = np.median([run[name] for run in runs[:number] + runs[number + 1 :]], axis=0)
            beyond_own.append((abs(one[name] - others) > 4 * one[error] + 0.01 * one[name]).mean())
        relative = pd.concat([run[error] / run[name] for run in runs])
        is_good &= all(run[name].min() > 0 for run in runs)
        print(
            f"{name}: at most {max(moved):.1%} move; median error {relative.median():.1%}. By a run's own"
            f" errors, {np.mean(beyond_own):.1%} lie so far from the others' median,"
            f" at most {max(beyond_own):.1%}"
        )
        is_good &= max(moved) <= 0.01 and relative.min() > 0
    return is_good


if __name__ == "__main__":
    logging.getLogger("pandapower").setLevel(logging.ERROR)
    warnings.simplefilter("ignore")
    checks = {check.__name__: check for check in (references, errors, operated, seeds)}
    failed = [name for name in sys.argv[1:] or checks if not checks[name]()]
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
