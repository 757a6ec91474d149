"""Both methods against the Markov chain, on random networks with the features alone and together.

    python -m tests.validation.as_operated CRITERION METHOD [FIRST_SEED [SEEDS]]

Each line gives the largest difference in any load point's rate, hours or energy, beyond four standard errors
where the method has them. The exit code is 1 if one exceeds what is promised for those features.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import protrel
from tests import markov_chain
from tests.methods.sequential.test_simulation import ERRORS
from tests.random_networks import FEATURES, random_operated_network

TOLERANCE = 0.005
WIDER_TOLERANCES = {"maintenance": 0.02, "storms": 0.03}
MOST_STATES = {"connectivity": 150_000, "capacity": 1000, "dc": 15_000}


def difference(net, settings, method):
    """The largest relative difference, and where it is."""
    truth = markov_chain.load_points(net, most_states=MOST_STATES[settings["criterion"]], **settings)
    years = {"years": 2000} if method == "monte-carlo" else {}
    found = protrel.run(net, method=method, **settings, **years).load_points.loc[truth.index]
    beyond = {}
    for figure, error in ERRORS.items():
        off = found[figure] - truth[figure]
        beyond[figure] = np.sign(off) * (off.abs() - 4 * found.get(error, 0) - 1e-9).clip(0) / truth[figure]
    if "momentary_rate_per_year" in found:
        beyond["momentary"] = found.momentary_rate_per_year / truth.momentary_rate_per_year - 1
    every = pd.DataFrame(beyond).fillna(0).stack()
    return every[every.abs().idxmax()], every.abs().idxmax()


def main(criterion, method, first_seed="0", seeds="3"):
    is_fine = True
    for seed in range(int(first_seed), int(first_seed) + int(seeds)):
        some = np.random.default_rng(seed).choice(FEATURES, 4, replace=False).tolist()
        for features in [*([name] for name in FEATURES), some, FEATURES]:
            net, settings = random_operated_network(seed, features)
            settings |= {"criterion": criterion, "perfect_protection": seed % 3 == 2}
            off, (bus, figure) = difference(net, settings, method)
            is_within = abs(off) <= max(WIDER_TOLERANCES.get(name, TOLERANCE) for name in features)
            verdict = "" if is_within else "  TOO LARGE"
            print(
                f"seed {seed}, {', '.join(features)}: {off:+.2%} at bus {bus}, {figure}{verdict}", flush=True
            )
            is_fine &= is_within
    return is_fine


if __name__ == "__main__":
    warnings.simplefilter("ignore", protrel.StudyWarning)
    sys.exit(not main(*sys.argv[1:]) if sys.argv[2:] else __doc__)
