"""The analytical method under "dc"."""

import pandapower as pp

from tests.benchmarks.measuring import measure, part, report, timed
from tests.benchmarks.workloads import RTS_DC, dc_opf, network, study


@part
def dc_large():
    """case1354pegase and case2869pegase under "dc", beside an AC N-1 pass of lightsim2grid."""
    goal = "10 times the time, 2,048 MiB"
    for seed in range(5):  # the number of states depends on it
        _beside_lightsim2grid("case1354pegase", goal, seed)
    _beside_lightsim2grid("case2869pegase", goal)


@part
def dc_largest():
    """The same for case9241pegase."""
    _beside_lightsim2grid("case9241pegase", "4,096 MiB")


@part
def dc_small():
    """RTS-79 and the RBTS under "dc", with the annual profile."""
    peer_seconds = 50 * measure(dc_opf)["seconds"]
    for name in "rts79", "rbts":
        ours = measure(study, name, repeats=3, **RTS_DC)
        report(f"{name}, dc, annual profile, to 1 %", ours, "50 calls of rundcopp", peer_seconds, "no slower")


def _beside_lightsim2grid(name, goal, seed=0):
    ours = measure(study, name, criterion="dc", seed=seed)
    peer = measure(ac_n_1_pass, name)
    report(
        f"{name}, dc, at peak, to 1 %, seed {seed}",
        ours,
        "AC N-1 pass of lightsim2grid",
        peer["seconds"],
        goal,
    )
    print(f"    {ours['states_sampled']:,.0f} states sampled; the peer solved {peer['solved']:,} outages")


def ac_n_1_pass(name):
    """Every branch out in turn, by Newton-Raphson with KLU from the intact network's voltages."""
    from lightsim2grid.contingencyAnalysis import ContingencyAnalysisCPP
    from lightsim2grid.network import init_from_pandapower

    net = network(name)
    pp.runpp(net, numba=False, lightsim2grid=False)
    model = init_from_pandapower(net)
    model.change_algorithm("NR_KLU")
    voltages = model.ac_pf(net._ppc["internal"]["V"], 10, 1e-8)
    analysis = ContingencyAnalysisCPP(model)
    analysis.change_algorithm("NR_KLU")
    analysis.add_all_n1()
    seconds, _ = timed(lambda: analysis.compute(voltages, 10, 1e-8))
    return {"seconds": seconds, "solved": int(analysis.get_voltages().any(axis=1).sum())}
