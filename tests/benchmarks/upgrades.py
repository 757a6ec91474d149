"""Ranking and planning of protection upgrades, and the variation of inputs."""

import protrel
from tests.benchmarks.measuring import measure, part, report, timed
from tests.benchmarks.workloads import network, study

RELAY = protrel.Protection(0.0205, 0.007, 0.025, 2)


@part
def upgrades():
    """`rank` and `plan` on large grids."""
    plain = measure(study, "case2869pegase", repeats=3)["seconds"]
    report("rank on case2869pegase", measure(ranking, "case2869pegase"), "a study", plain, "3 times the time")
    plain = measure(study, "case1354pegase", repeats=3)["seconds"]
    ours = measure(planning, "case1354pegase")
    report("plan on case1354pegase, two options", ours, "a study", plain, "seconds")


@part
def variation():
    """`sensitivity` and `uncertainty` on a large grid."""
    name = "case2869pegase"
    plain = measure(study, name, repeats=3)["seconds"]
    report(f"sensitivity on {name}", measure(elasticities, name, False), "a study", plain, "5 times the time")
    report("The same by element", measure(elasticities, name, True), "a study", plain, "5 times the time")
    report(
        f"uncertainty on {name}, 200 samples", measure(ranges, name), "a study", plain, "30 times the time"
    )


def elasticities(name, by_element):
    net = network(name)
    return {"seconds": timed(lambda: protrel.sensitivity(net, by_element))[0]}


def ranges(name):
    net = network(name)
    factors = {"missed_trip_prob": 3, "failure_rate_per_year": 2, "repair_time_h": 2}
    return {"seconds": timed(lambda: protrel.uncertainty(net, factors, samples=200))[0]}


def ranking(name):
    net = network(name)
    voting = protrel.relays.vote(2, [RELAY] * 3)
    return {"seconds": timed(lambda: protrel.rank(net, voting), 3)[0]}


def planning(name):
    net = network(name)
    vote = protrel.relays.vote
    options = {"duplicated": (vote(1, [RELAY] * 2), 25_000), "voting": (vote(2, [RELAY] * 3), 55_000)}
    return {"seconds": timed(lambda: protrel.plan(net, protrel.candidates(net, options), 10_000_000))[0]}
