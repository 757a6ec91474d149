"""Plans against every affordable set, and elasticities against central differences, on random networks.

python -m tests.validation.planning [NETWORKS]
"""

import itertools
import sys
import warnings
from unittest import mock

import numpy as np

import protrel
from protrel import Project, Protection, Upgrade
from protrel.methods.cut_sets.dependent import age_steps
from protrel.study.preparing import prepare
from tests.planning.fitted import central_difference, new_line, operated, with_columns
from tests.random_networks import random_network


def plan_shortfall(seed):
    """By how much the plan misses the best set, under the worse objective, and the number of sets."""
    rng = np.random.default_rng(seed)
    net = random_network(seed, buses=4, extra_lines=1, sources=1, prob_scale=rng.choice([1, 10]))
    net.load["interruption_cost_per_mwh"] = 10 ** rng.uniform(1, 4, len(net.load))
    net.load["interruption_cost_per_mw"] = 10 ** rng.uniform(1, 4, len(net.load))
    pairs = [rng.choice(4, 2, replace=False).tolist() for _ in range(3)]
    projects = [
        Project(f"line {k}", new_line(*pair), int(rng.integers(3, 7))) for k, pair in enumerate(pairs)
    ]
    upgrades = [
        Upgrade(
            f"{line} {side}",
            Protection(*rng.uniform(0, 0.01, 3)),
            "line",
            line,
            side,
            int(rng.integers(1, 4)),
        )
        for line in net.line.index.tolist()
        for side in ("from", "to")
    ]
    budget = 7
    losses = []
    for size in range(budget + 1):
        for chosen in itertools.combinations(projects + upgrades, size):
            if sum(one.cost for one in chosen) <= budget:
                changed = with_columns(net, [one for one in chosen if isinstance(one, Upgrade)])
                for project in (one for one in chosen if isinstance(one, Project)):
                    project.change(changed)
                losses.append(protrel.run(changed).system[["ens_mwh_per_year", "interruption_cost_per_year"]])
    best = np.array(losses[0]) - np.min(losses, axis=0)
    by_energy = protrel.plan(net, projects + upgrades, budget).ens_saved_mwh_per_year
    by_cost = protrel.plan(net, projects + upgrades, budget, "cost").interruption_cost_saved_per_year
    return np.abs(1 - np.array([by_energy, by_cost]) / best).max(), len(losses)


def elasticity_error(seed):
    """The largest relative error among all inputs, and among the largest and one random element of each."""
    net, settings = operated(seed)
    whole = protrel.sensitivity(net, **settings).elasticity
    pairs = [(value, central_difference(net, name, settings)) for name, value in whole.items()]
    elements = protrel.sensitivity(net, by_element=True, **settings).elasticity.drop("study", level=1)
    by_input = elements.groupby("name")
    # The method's steps of age follow the shortest outage. Moving them adds about 1e-6 to a difference, which
    # swamps the least elements, so the separate studies keep the steps of the net as it is.
    steps_h = age_steps(prepare(net, settings).case.space, set_count=0)
    with mock.patch("protrel.methods.cut_sets.model.age_steps", return_value=steps_h):
        for (name, *element), value in (
            *by_input.head(1).items(),
            *by_input.sample(random_state=seed).items(),
        ):
            if not name.startswith("common_mode"):  # one member cannot differ from its group
                pairs.append((value, central_difference(net, name, settings, element)))
    return max(abs(value - expected) / max(abs(expected), 1e-5) for value, expected in pairs)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    failed = False
    for seed in range(int(sys.argv[1]) if sys.argv[1:] else 4):
        shortfall, sets = plan_shortfall(seed)
        error = elasticity_error(seed)
        print(
            f"{seed}: plan {shortfall:.3%} from the best of {sets} sets; elasticities within {error:.3%}",
            flush=True,
        )
        failed |= shortfall > 0.01 or error > 0.02
    sys.exit(int(failed))
