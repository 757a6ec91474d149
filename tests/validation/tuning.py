"""The effect of each constant in the core's tuning.py files: python -m tests.validation.tuning [TEXT ...]

Each trial switches one thing off, or changes it, in a study in which it matters. A TEXT selects the trials
whose line has it, such as "cut_sets" or "TILTS". All of them take about 40 minutes.
"""

import logging
import sys
import time
import warnings
from contextlib import nullcontext
from dataclasses import replace
from functools import cache
from unittest.mock import patch

import networkx as nx
import numpy as np
import pandapower as pp

import protrel
from protrel.methods.cut_sets import tuning as cut_sets
from protrel.methods.importance_sampling import tuning as sampling
from protrel.methods.sequential import tuning as sequential
from protrel.supply.dc import tuning as dc
from tests.methods.importance_sampling.small_networks import triangle
from tests.random_networks import random_substation_network
from tests.substations import Drawing

FIGURES = ["failure_rate_per_year", "ens_mwh_per_year"]
NO_LIMIT = 10**12
DC = {"criterion": "dc"}
SIMULATED = {"method": "monte-carlo", "years": 1000}
STORMS = {"storms_per_year": 40, "storm_time_h": 2}
OPERATED = {
    "temporary_fault_rate_per_year": 3.0,
    "storm_fault_share": 0.5,
    "maintenance_rate_per_year": 2.0,
    "maintenance_time_h": 20.0,
}


def named(name, **line_columns):
    net = protrel.load_network(name)
    net.line = net.line.assign(**line_columns)
    return net


def from_graph(graph, source, failure_rate_per_year):
    net = pp.create_empty_network()
    pp.create_loads(net, pp.create_buses(net, len(graph), 110.0), 1.0)
    pp.create_ext_grid(net, source)
    pp.create_lines(net, *zip(*graph.edges(), strict=True), 1.0, "149-AL1/24-ST1A 110.0")
    net.line = net.line.assign(failure_rate_per_year=failure_rate_per_year, repair_time_h=100.0)
    return net


def with_few_breakers(name, share):
    net = named(name)
    generator = np.random.default_rng(0)
    for side in "from_bus", "to_bus":
        chosen = net.line[generator.random(len(net.line)) < share]
        pp.create_switches(net, chosen[side], chosen.index, "l", type="CB")
    return net, {"breakers": "drawn"}


def four_circuits_in_storms():
    """Two of them can carry the load, so it takes three faults to shed any."""
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus(100)
    for _ in range(4):
        drawing.line(*buses, 55, failure_rate_per_year=2.0, repair_time_h=8.0, storm_fault_share=0.8)
    return drawing.net(), DC | STORMS | {"perfect_protection": True}


# Each gives a net and its settings.
STUDIES = {
    "RBTS": lambda: (named("rbts"), {}),
    "substations": lambda: (random_substation_network(4), {}),
    "other substations": lambda: (random_substation_network(13), {}),
    "case118, switched at once": lambda: (named("case118"), {"switching_time_h": 0}),
    "case118, as operated": lambda: (named("case118", **OPERATED), STORMS),
    "case300, few breakers": lambda: with_few_breakers("case300", 0.25),
    "case1354pegase, few breakers": lambda: with_few_breakers("case1354pegase", 0.4),
    "mv_oberrhein, restored": lambda: (named("mv_oberrhein"), {"restoration": True}),
    "case1354pegase, as operated": lambda: (named("case1354pegase", **OPERATED), STORMS),
    "case2869pegase": lambda: (named("case2869pegase"), {}),
    "case2869pegase, as operated": lambda: (named("case2869pegase", **OPERATED), STORMS),
    "lattice": lambda: (
        from_graph(nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5)), 12, 30.0),
        {"max_order": 8},
    ),
    "eight circuits": lambda: (from_graph(nx.MultiGraph([(0, 1), (1, 2)] * 8), 0, 30.0), {"max_order": 8}),
    "RBTS, dc": lambda: (named("rbts"), DC),
    "RTS-79, dc, annual": lambda: (named("rts79"), DC | {"load_profile": "rts"}),
    "RTS-79, dc, annual, to 0.1 %": lambda: (
        named("rts79"),
        DC | {"load_profile": "rts", "tolerance": 0.001},
    ),
    "RTS-79, dc, 60 %": lambda: (named("rts79"), DC | {"load_profile": 0.6}),
    "RTS-79, dc, 60 %, perfect": lambda: (
        named("rts79"),
        DC | {"load_profile": 0.6, "perfect_protection": True},
    ),
    "three buses, dc, switched at once": lambda: (triangle(), DC | {"switching_time_h": 0}),
    "four circuits, dc, storms": four_circuits_in_storms,
    "case1354pegase, dc": lambda: (named("case1354pegase"), DC),
    "RTS-79, tight lines, simulated": lambda: (
        named("rts79", df=0.55),
        DC | SIMULATED | {"years": 20, "load_profile": "rts"},
    ),
    "RTS-79, dc, simulated": lambda: (named("rts79"), DC | SIMULATED | {"load_profile": "rts"}),
    "RBTS, dc, simulated": lambda: (named("rbts"), DC | SIMULATED),
}

# The trials of each study: its module, and the constants with their other values.
ONE_SEED = [
    (cut_sets, "case118, switched at once", [{"SHORT_OUTAGE_H": 0}]),
    (cut_sets, "case300, few breakers", [{"MOST_MEMBERS": NO_LIMIT}]),
    (cut_sets, "mv_oberrhein, restored", [{"MOST_MEMBERS": NO_LIMIT}]),
    (cut_sets, "case1354pegase, few breakers", [{"SPARE_OUTCOMES": 0}, {"EDGES_PER_TRY": 200}]),
    (cut_sets, "substations", [{"LARGEST_TRIED": 2}, {"LEAST_OUTCOME_PROB": 1e-7}]),
    (cut_sets, "other substations", [{"MOST_COMPONENTS_OF_SMALL": 0}]),
    (cut_sets, "RBTS", [{"CHEAP_WORK": 0}, {"ALWAYS_ATTRIBUTED": 1}]),
    (
        cut_sets,
        "case2869pegase",
        [
            {"SETS_TRIED_PER_COMPONENT": 0},
            {"SETS_TRIED": 1_000_000},
            {"LEAST_TRIED_SHARE": 1e-5},
            {"USUAL_TERM_SHARE": 1e-6},
            {"LEAST_ATTRIBUTED_SHARE": 0},
        ],
    ),
    (cut_sets, "lattice", [{"MOST_WORK": 30_000}]),
    (cut_sets, "eight circuits", [{"MOST_GROUPS_OUT": NO_LIMIT}]),
    (cut_sets, "case118, as operated", [{"AGE_GROWTH": 1.02}]),
    (cut_sets, "case1354pegase, as operated", [{"MANY_SETS": NO_LIMIT}]),
    (cut_sets, "case2869pegase, as operated", [{"MANY_TERMS": NO_LIMIT}, {"COARSER": 1}]),
    (sequential, "RTS-79, dc, simulated", [{"OUTAGES_A_BATCH": 7_500}, {"PIECES": 2}]),
    (sequential, "RBTS, dc, simulated", [{"MOST_ORDERS": 1}]),
    (dc, "RTS-79, dc, simulated", [{"DENSE_UNKNOWNS": 0}]),
    (
        dc,
        "RTS-79, tight lines, simulated",
        [{"MOST_SEARCH_STEPS": 0}, {"RATINGS_AT_ONCE": 1}],
    ),
    (
        dc,
        "case1354pegase, dc",
        [
            {"PIVOTS_WORTH_KEEPING": NO_LIMIT},
            {"PIVOTS_WORTH_KEEPING": 0},
            {"COLUMNS_AT_ONCE": NO_LIMIT},
            {"MOST_STORED_FACTORS": 0},
        ],
    ),
    (sampling, "case1354pegase, dc", [{"REMOTE_PROB": 0}]),
]
MANY_SEEDS = [
    (
        100,
        "RTS-79, dc, 60 %",
        [{"MOST_PAIRS": 0}, {"MORE_NETWORK_OUTAGES": 0}, {"MORE_FAILURES_A_FAULT": 0}],
    ),
    (10, "RTS-79, dc, 60 %, perfect", [{"TILTS": sampling.TILTS[:-1]}, {"FOUND_SHARE": 0}]),
    (3, "RTS-79, dc, annual, to 0.1 %", [{"MOST_RUNS": 2}]),
    (30, "RTS-79, dc, annual", [{"SINGLE_ROWS": 50}]),
    (30, "RBTS, dc", [{"RARE_PROB": 0}, {"FOR_LOAD_POINTS": 0}]),
    (40, "three buses, dc, switched at once", [{"BY_ENDING": 0}, {"BRIEF_H": 1e-6}]),
    (20, "four circuits, dc, storms", [{"STORM_STRETCH": 1.0}, {"HISTORIES": (64, 64)}]),
    (
        10,
        "case1354pegase, dc",
        [
            {"MOST_REGIONS": 0, "MOST_BATCHES": 12},
            {"SAME_REGION": 0},
            {"PAIRS_AT_A_BUS": 0, "WITH_ONE_MORE": 0},
            {"LARGE_GRID": replace(sampling.LARGE_GRID, least_runs=1)},
            {"LEAST_REGION_SHARE": 0, "REGION_SLACK": 1},
            {"LARGE_GRID": replace(sampling.LARGE_GRID, least_kept_percent=100)},
            {"LARGE_GRID": replace(sampling.LARGE_GRID, plain_states=1)},
        ],
    ),
]


@cache
def study_of(name):
    return STUDIES[name]()


def timed_run(name, module, constants, seed=0):
    net, settings = study_of(name)
    with patch.multiple(module, **constants) if constants else nullcontext():
        start = time.process_time()
        result = protrel.run(net, seed=seed, **settings)
        return time.process_time() - start, result


def with_one_seed(name, module, constants):
    """The time, and how far the figures move. The two take turns, and the quicker of two runs counts."""
    runs = [timed_run(name, module, each) for each in ({}, constants) * 2]
    usual, changed = (result for _, result in runs[:2])
    move = (changed.load_points[FIGURES] / usual.load_points[FIGURES] - 1).abs().max(axis=None)
    before, after = (
        result.contributions.set_index(["bus", "element_type", "element_index", "cause"]).ens_mwh_per_year
        for result in (usual, changed)
    )
    reassigned = after.sub(before, fill_value=0).abs().sum() / before.sum() / 2
    seconds = np.reshape([seconds for seconds, _ in runs], (2, 2)).min(axis=0)
    return (
        f"time × {seconds[1] / seconds[0]:.2f}; load points move by up to {move:.0e};"
        f" {reassigned:.0e} of the energy changes its cause"
    )


def with_many_seeds(name, seeds, trials):
    """For each trial: the time, and how far its figures lie from the usual runs' mean. All take turns."""
    runs = [[timed_run(name, sampling, each, seed) for each in ({}, *trials)] for seed in range(seeds)]
    seconds = np.array([[seconds for seconds, _ in row] for row in runs])
    # Seed × trial × load point × figure
    figures = np.array([[result.load_points[FIGURES] for _, result in row] for row in runs])
    mean = figures[:, 0].mean(axis=0)
    of_points = (np.sqrt(((figures - mean) ** 2).mean(axis=0)) / mean).mean(axis=1)
    found = {
        "time": seconds.mean(axis=0),
        "states": np.mean([[result.system.states_sampled for _, result in row] for row in runs], axis=0),
        "error of the energy": np.sqrt(((figures - mean)[..., 1].sum(axis=2) ** 2).mean(axis=0)),
        "of load points' energies": of_points[:, 1],
        "of their rates": of_points[:, 0],
    }
    return [
        "; ".join(f"{key} × {values[trial] / values[0]:.2f}" for key, values in found.items())
        for trial in range(1, len(trials) + 1)
    ]


def label(module, name, constants):
    changes = {
        key: "other" if isinstance(value, sampling.Effort) else value for key, value in constants.items()
    }
    return f"{module.__name__.removeprefix('protrel.').removesuffix('.tuning')}, {name}, {changes}"


def is_selected(*trial):
    return not sys.argv[1:] or any(text in label(*trial) for text in sys.argv[1:])


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    for module, name, trials in ONE_SEED:
        for constants in trials:
            if is_selected(module, name, constants):
                print(
                    f"{label(module, name, constants)}: {with_one_seed(name, module, constants)}", flush=True
                )
    for seeds, name, trials in MANY_SEEDS:
        if chosen := [constants for constants in trials if is_selected(sampling, name, constants)]:
            for constants, line in zip(chosen, with_many_seeds(name, seeds, chosen), strict=True):
                print(f"{label(sampling, name, constants)}: {line}", flush=True)
