"""The indices of a tiny network, summed over every state and every transition of its Markov chain.

It takes the events and a criterion, which have tests of their own, and none of the methods' arithmetic.
"""

import itertools
import math

import numpy as np
from scipy import sparse

from protrel.outages.causes import Cause
from protrel.study.preparing import prepare
from tests.supply.states import make_criterion, states_with

YEAR_H = 8760.0


def _chain(events, k, unit_count):
    """One process's states, as rows of edges and units out; their chances; and its moves with their rates."""
    processes, mishaps, pieces = events.processes, events.failures, events.outage_sets.edges.toarray()
    rate, outage_h, first_h = processes.rate_per_year[k], processes.outage_h[k], processes.first_stage_h[k]
    down = rate * outage_h / (YEAR_H + rate * outage_h)
    units = (np.arange(unit_count) == processes.owner[k]) & (processes.cause[k] == Cause.GENERATION)

    def out(*chosen):
        return np.append(pieces[[piece for piece in chosen if piece >= 0]].any(axis=0), units)

    rows, probs, moves = [out() & False], [1 - down], []
    if outage_h > first_h:
        rows, probs = [*rows, out(processes.isolated[k])], [*probs, down * (1 - first_h / outage_h)]
        moves.append((1, 0, YEAR_H / (outage_h - first_h)))
    possible = np.flatnonzero((mishaps.process == k) & (mishaps.prob > 0))
    for happens in itertools.product([False, True], repeat=len(possible)):
        chance = np.where(happens, mishaps.prob[possible], 1 - mishaps.prob[possible]).prod()
        moves += [(0, len(rows), rate * chance), (len(rows), int(outage_h > first_h), YEAR_H / first_h)]
        rows.append(out(processes.tripped[k], *mishaps.sets[possible[np.array(happens, bool)]].indices))
        probs.append(down * first_h / outage_h * chance)
    return np.array(rows), np.array(probs), moves


def exact_indices(net, **settings):
    """By load point: "rate", "hours", "energy" and "cost". For the system: "lole"."""
    study = prepare(net, settings)
    grid, demand, events = study.case.grid, study.case.demand, study.case.space
    edges, hours = grid.graph.edge_count, demand.hours
    chains = [_chain(events, k, len(grid.units.bus)) for k in np.flatnonzero(events.processes.rate_per_year)]
    shape = [len(probs) for _, probs, _ in chains]
    places = np.indices(shape).reshape(len(shape), -1)
    out = np.any([rows[place] for (rows, _, _), place in zip(chains, places, strict=True)], axis=0)
    prob = math.prod(probs[place] for (_, probs, _), place in zip(chains, places, strict=True)) / hours
    out, state = np.unique(out, axis=0, return_inverse=True)
    states = states_with(sparse.csr_array(out[:, :edges]), sparse.csr_array(out[:, edges:]))
    found = make_criterion(grid, demand, settings["criterion"]).shed(
        states, *np.divmod(np.arange(len(out) * hours), hours)
    )
    is_shed, mw, cost = (
        part.toarray().reshape(len(out), hours, -1)[state.ravel()]
        for part in (found.is_interrupted, found.mw, found.cost_per_h)
    )

    def mean(values, weights=prob):
        return np.tensordot(weights, values, weights.ndim).sum(axis=0)

    rate = YEAR_H * mean(is_shed & ~np.roll(is_shed, 1, axis=1))
    by_process = is_shed.reshape(*shape, hours, -1)
    for axis, (_, _, moves) in enumerate(chains):
        for before, after, pace in moves:
            begins = by_process.take(after, axis) & ~by_process.take(before, axis)
            rate += pace * mean(begins, prob.reshape(shape).take(before, axis))
    figures = {"hours": is_shed, "energy": mw, "cost": cost, "lole": is_shed.any(axis=2)}
    return {"rate": rate} | {name: YEAR_H * mean(values) for name, values in figures.items()}
