"""The criterion "connectivity"."""

import itertools

import networkx as nx
import numpy as np
import pandapower.topology as topology
import pandas as pd

from protrel.grid.model import read_grid
from protrel.supply.connectivity.cut_sets import minimal_cut_sets
from tests.benchmarks.measuring import measure, part, report, timed
from tests.benchmarks.workloads import network, study, study_of

N_1_SAMPLE = 20


@part
def connectivity():
    """Large grids under "connectivity", and the search for cut sets."""
    ours = measure(study, "case9241pegase", repeats=3)
    peer = measure(n_1_pass, "case9241pegase")
    report("case9241pegase", ours, "N-1 by unsupplied_buses", peer["seconds"], "300 times faster, 2,048 MiB")

    ten = measure(study, "case2869pegase", 10)
    one = measure(study, "case2869pegase", repeats=3)
    report("Ten copies of case2869pegase", ten, "one copy", one["seconds"], "15 times the time")
    print(f"    {ten['mib'] / one['mib']:.3g} times the memory; goal: 15")

    ours = measure(cut_sets, "case118")
    peer = measure(pairs_by_networkx, "case118")
    report("case118, cut sets to order 4", ours, "networkx over all pairs", peer["seconds"], "none")


@part
def growth():
    """How time and memory grow with the buses and with `max_order`."""
    for name in "case118", "case1354pegase", "case2869pegase":
        _print_size(name, measure(study, name, repeats=3))
    for order in 2, 6, 8:
        _print_size(f"case2869pegase, order {order}", measure(study, "case2869pegase", max_order=order))


def _print_size(label, found):
    sizes = f"{found['buses']:>7,} buses {found['cut_sets']:>10,} cut sets"
    print(f"{label:<28}{sizes} {found['seconds']:7.2f} s {found['mib']:6.0f} MiB", flush=True)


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


@part
def operated():
    """Storms, maintenance, temporary faults and common modes on a large grid, and restoration."""
    plain = measure(study, "case2869pegase", repeats=3)
    ours = measure(with_all_outages, "case2869pegase")
    report(
        "case2869pegase as operated", ours, "a plain study", plain["seconds"], "5 times the time, 2,048 MiB"
    )
    for code in "1-MV-rural--0-sw", "1-MV-urban--0-sw":
        plain = measure(simbench_study, code, False)
        ours = measure(simbench_study, code, True)
        report(f"SimBench {code} with restoration", ours, "without", plain["seconds"], "3 times the time")


def with_all_outages(name):
    net = network(name)
    lines = net.line
    lines["temporary_fault_rate_per_year"] = 3.0
    lines["storm_fault_share"] = 0.5
    lines[["maintenance_rate_per_year", "maintenance_time_h"]] = [2.0, 20.0]
    route = pd.Series(map(str, np.sort(lines[["from_bus", "to_bus"]].to_numpy())), lines.index)
    is_parallel = route.duplicated(keep=False)
    lines["common_mode_group"] = route[is_parallel]
    lines.loc[is_parallel, ["common_mode_rate_per_year", "common_mode_repair_time_h"]] = [0.1, 16.0]
    return study_of(net, 3, storms_per_year=40, storm_time_h=2)


def simbench_study(code, restoration):
    import simbench

    return study_of(simbench.get_simbench_net(code), repeats=5, restoration=restoration)
