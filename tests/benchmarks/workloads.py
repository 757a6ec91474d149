"""Workloads that several parts use. Each sets up untimed, then returns its seconds and any other figures."""

import copy
import time

import numpy as np
import pandapower as pp
from pandapower.toolbox import merge_nets

import protrel
from tests.benchmarks.measuring import timed

RTS_DC = {"criterion": "dc", "load_profile": "rts"}
TIES_PER_COPY = 3


def network(name, copies=1):
    """Several copies are a chain, each joined to the one before by tie lines between load buses."""
    one = protrel.load_network(name)
    net = copy.deepcopy(one)
    rng = np.random.default_rng(0)
    load_buses = [one.load.bus.to_numpy()]
    for _ in range(copies - 1):
        net = merge_nets(net, one, validate=False, merge_results=False, net2_reindex_log_level=None)
        load_buses.append(net.load.bus.to_numpy()[-len(one.load) :])
        ties = rng.choice(len(one.load), TIES_PER_COPY, replace=False)
        pp.create_lines_from_parameters(net, load_buses[-2][ties], load_buses[-1][ties], 50, 0.03, 0.3, 10, 2)
    return net


def study(name, copies=1, repeats=1, **settings):
    """`protrel.run` on a named network."""
    return study_of(network(name, copies), repeats, **settings)


def study_of(net, repeats=1, **settings):
    """CPU time, unless `workers` is given: then the time on the clock."""
    # So that imports are not timed, as they are not for the peers.
    protrel.run(protrel.networks.rbts(), criterion=settings.get("criterion", "connectivity"))
    clock = time.perf_counter if "workers" in settings else time.process_time
    seconds, result = timed(lambda: protrel.run(net, **settings), repeats, clock)
    return {"seconds": seconds, "buses": len(net.bus), "cut_sets": len(result.cut_sets), **result.system}


def dc_opf():
    """One call of pandapower's DC optimal power flow on RTS-79."""
    net = network("case24_ieee_rts")
    return {"seconds": timed(lambda: pp.rundcopp(net), 20)[0]}
