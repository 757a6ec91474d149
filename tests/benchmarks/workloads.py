"""What the benchmark times. Each function sets up untimed, then returns its seconds and any other figures."""

import copy
import itertools
import statistics
import subprocess
import sys
import time

import networkx as nx
import numpy as np
import pandapower as pp
import pandapower.topology as topology
from pandapower.toolbox import merge_nets

import protrel
from protrel.grid.model import read_grid
from protrel.supply.connectivity.cut_sets import minimal_cut_sets

RELAY = protrel.Protection(0.0205, 0.007, 0.025, 2)
N_1_SAMPLE = 40
TIES_PER_COPY = 3


def timed(work, repeats=1):
    """The median of the seconds, and the last answer."""
    seconds = []
    for _ in range(repeats):
        start, answer = time.perf_counter(), work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), answer


def network(name, copies=1):
    """Several copies are a chain, each joined to the one before by tie lines between load buses."""
    one = protrel.load_network(name)
    net, rng, load_buses = copy.deepcopy(one), np.random.default_rng(0), [one.load.bus.to_numpy()]
    for _ in range(copies - 1):
        net = merge_nets(net, one, validate=False, merge_results=False, net2_reindex_log_level=None)
        load_buses.append(net.load.bus.to_numpy()[-len(one.load) :])
        ties = rng.choice(len(one.load), TIES_PER_COPY, replace=False)
        pp.create_lines_from_parameters(net, load_buses[-2][ties], load_buses[-1][ties], 50, 0.03, 0.3, 10, 2)
    return net


def study(name, copies=1, repeats=1, **settings):
    net = network(name, copies)
    protrel.run(protrel.networks.rbts())  # so that imports are not timed, as they are not for the rivals
    seconds, result = timed(lambda: protrel.run(net, **settings), repeats)
    return {"seconds": seconds, "buses": len(net.bus), "cut_sets": len(result.cut_sets), **result.system}


def n_1_pass(name):
    """One `unsupplied_buses` per branch out, from a sample of the lines."""
    net = network(name)
    lines = iter(np.random.default_rng(0).choice(net.line.index, N_1_SAMPLE, replace=False))

    def one_outage():
        line = next(lines)
        net.line.at[line, "in_service"] = False
        topology.unsupplied_buses(net)
        net.line.at[line, "in_service"] = True

    return {"seconds": timed(one_outage, N_1_SAMPLE)[0] * (len(net.line) + len(net.trafo))}


def dc_opf():
    net = network("case24_ieee_rts")
    return {"seconds": timed(lambda: pp.rundcopp(net), 50)[0]}


def pairs_by_networkx(name):
    """Who is cut off by each pair of branches, on a graph that is built once."""
    net = network(name)
    graph = topology.create_nxgraph(net)
    branches = list(graph.edges(keys=True))
    graph.add_edges_from(("source", bus) for bus in {*net.ext_grid.bus, *net.gen.bus[net.gen.max_p_mw > 0]})
    loads = set(net.load.bus)

    def all_pairs():
        for pair in itertools.combinations(branches, 2):
            graph.remove_edges_from(pair)
            yield loads - nx.node_connected_component(graph, "source")
            graph.add_edges_from(pair)

    return {"seconds": timed(lambda: list(all_pairs()))[0]}


def cut_sets(name):
    net = network(name)
    return {"seconds": timed(lambda: minimal_cut_sets(read_grid(net), 4), 5)[0]}


def ranking(name):
    net, voting = network(name), protrel.relays.vote(2, [RELAY] * 3)
    return {"seconds": timed(lambda: protrel.rank(net, voting), 3)[0]}


def planning(name):
    net, vote = network(name), protrel.relays.vote
    options = {"duplicated": (vote(1, [RELAY] * 2), 25_000), "voting": (vote(2, [RELAY] * 3), 55_000)}
    return {"seconds": timed(lambda: protrel.plan(net, protrel.candidates(net, options), 10_000_000))[0]}


def command(*arguments):
    call = [sys.executable, *arguments]
    return {"seconds": timed(lambda: subprocess.run(call, check=True, capture_output=True), 7)[0]}
