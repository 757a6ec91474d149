"""The slower checks of "dc": python -m tests.validation.adequacy [references] [errors]"""

import logging
import sys
import warnings

import numpy as np
import pandas as pd

import protrel
from tests.methods.every_state import exact_indices
from tests.methods.test_adequacy import REFERENCES, power_station, triangle

SEEDS = 40


def references():
    """Each reference figure within 1 %, and RTS-79's excess over capacity alone within 15 %."""
    is_good = True
    for name, profile, perfect, expected, _ in REFERENCES:
        settings = {"criterion": "dc", "load_profile": profile, "perfect_protection": perfect}
        found = protrel.run(protrel.load_network(name), tolerance=0.003, **settings).system
        energy, error = found.ens_mwh_per_year, found.ens_std_error_mwh_per_year
        print(f"{name}, profile {profile}, perfect {perfect}: {energy:.1f} ± {error:.1f}, against {expected}")
        is_good &= abs(energy / expected - 1) < 0.01
    net = protrel.networks.rts79()
    alone = protrel.run(net, criterion="capacity").system.ens_mwh_per_year
    for perfect, expected in ((True, 128_790 - 128_717), (False, 128_955 - 128_717)):
        found = protrel.run(net, criterion="dc", perfect_protection=perfect, tolerance=1e-5).system
        excess, error = found.ens_mwh_per_year - alone, found.ens_std_error_mwh_per_year
        print(f"rts79 excess at peak, perfect {perfect}: {excess:.1f} ± {error:.1f}, against {expected}")
        is_good &= abs(excess / expected - 1) < 0.15
    return is_good


def errors():
    """Over many seeds, the true error of energy and frequency over the stated one. It should be near 1."""
    cases = {
        "three buses": (triangle(), None, True),
        "three buses, rare failures": (triangle(scale=0.002), None, True),
        "missed trips at a power station": (power_station(), None, False),
        "rbts, annual": (protrel.networks.rbts(), "rts", False),
        "rts79, annual": (protrel.networks.rts79(), "rts", False),
        "rts79, 60 % of peak": (protrel.networks.rts79(), [0.6], False),
    }
    is_good = True
    for name, (net, profile, is_tiny) in cases.items():
        settings = {"criterion": "dc", "load_profile": profile}
        runs = [protrel.run(net, seed=seed, **settings) for seed in range(SEEDS)]
        system = pd.DataFrame([run.system for run in runs])
        exact = exact_indices(net, **settings) if is_tiny else {}
        energy = exact["energy"].sum() if exact else system.ens_mwh_per_year.mean()
        scores = (system.ens_mwh_per_year - energy) / system.ens_std_error_mwh_per_year
        rates, stated = (
            np.array([run.load_points[column] for run in runs])
            for column in ("failure_rate_per_year", "failure_rate_std_error_per_year")
        )
        of_rates = np.sqrt(((rates - exact.get("rate", rates.mean(axis=0))) ** 2).sum() / (stated**2).sum())
        of_energy = np.sqrt((scores**2).mean())
        against = "exact" if exact else "the mean"
        print(f"{name}, by {against}: {of_energy:.2f}, worst {scores.abs().max():.1f}; rates {of_rates:.2f}")
        print(
            f"  true error {np.sqrt(((system.ens_mwh_per_year / energy - 1) ** 2).mean()):.2%} of the energy"
        )
        is_good &= 0.65 < of_energy < 1.35
    return is_good


if __name__ == "__main__":
    logging.getLogger("pandapower").setLevel(logging.ERROR)
    warnings.simplefilter("ignore")
    checks = {check.__name__: check for check in (references, errors)}
    failed = [name for name in sys.argv[1:] or checks if not checks[name]()]
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
