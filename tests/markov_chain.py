"""The model as one continuous-time Markov chain, for a small network. It imports nothing from protrel.

A state holds the weather and the stage of every process, with the outcome of its protection. The chain's
balance equations are solved, and an interruption is any transition that begins one. Nothing is taken to
be independent, and the one approximation is that very rare states are left out.
"""

import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import bicgstab

from tests.brute_force import YEAR_H, given
from tests.operated_network import OperatedNetwork, has
from tests.plain_dispatch import shed_shares

_TAKEN = ("out", "isolated", "units_down", "units_derated")


def load_points(
    net,
    *,
    criterion="connectivity",
    switching_time_h=2.0,
    perfect_protection=False,
    storms_per_year=0.0,
    storm_time_h=None,
    load_profile=(1.0,),
    generation_profile=None,
    most_states=40_000,
    maintains_dead_radials=False,
    **drawing,
):
    """The indices by bus. Settings and columns have the product's names; `attrs` has `lole_h_per_year`.

    The likeliest `most_states` are kept in each weather. On a small net with usual rates that is good to
    about 0.1 %, and with all features at once to 1 %. A branch that the intact network cannot spare is never
    maintained; with `maintains_dead_radials` its maintenance may begin while its load is cut off anyway.
    A `load_profile` is a list for all loads or a table with a column for each, and a `generation_profile`
    has a list under each name as "gen 3".
    """
    network = OperatedNetwork(net, **drawing)
    processes = [] if criterion == "connectivity" else list(network.unit_processes())
    if criterion != "capacity":
        processes += network.network_processes(switching_time_h, perfect_protection)
    if not maintains_dead_radials:
        processes = [p for p in processes if not p.is_maintenance or network.can_spare(p.stages[1].out)]
    weather = _Weather(storms_per_year, storm_time_h)
    states = _states(processes, weather, most_states)

    # Many states take the same things out, so only the distinct ones are looked at.
    taken = pd.DataFrame({name: getattr(states, name) for name in _TAKEN})
    kind = taken.groupby(list(_TAKEN), sort=False).ngroup().to_numpy()
    out, isolated, units_down, units_derated = taken.drop_duplicates().to_numpy().T
    ties_closed = network.closed_ties(isolated) & ~(out >> len(network.nodes))
    nodes = np.array([network.node_of_bus[bus] for bus in network.load_buses])
    is_cut_off = ~has(network.reached(network.source_bits, out, ties_closed)[:, None], nodes)

    cut_off_bits = (is_cut_off @ (1 << np.arange(len(nodes))))[kind]
    rates = _transition_rates(processes, states, weather, cut_off_bits)
    prob = _stationary(rates, np.concatenate([share * states.weight for share in weather.shares]))
    kind = np.tile(kind, len(weather.shares))

    loads = net.load[net.load.in_service & net.load.bus.isin(network.load_buses)]
    at_bus = loads.bus.to_numpy()[:, None] == np.array(network.load_buses)
    factors = load_profile[loads.index] if hasattr(load_profile, "columns") else np.c_[list(load_profile)]
    load_mw = np.asarray(factors) * (loads.p_mw * loads.scaling).to_numpy()
    shares = []  # hour × kind × load
    for hour, mw in enumerate(load_mw):
        if criterion == "connectivity":
            shares.append(1.0 * is_cut_off @ at_bus.T)
        else:
            unit_mw = _unit_mw(network, units_down, units_derated, generation_profile, hour)
            shares.append(shed_shares(network, loads, mw, out, ties_closed, unit_mw, criterion == "dc"))
    shed_mw = np.array(shares) * load_mw[:, None]
    is_interrupted = (np.array(shares) > 0) @ at_bus

    kind_prob = np.bincount(kind, prob)
    flows = sparse.coo_array((prob[rates.row] * rates.data, (kind[rates.row], kind[rates.col])))
    flows.sum_duplicates()
    rate = np.mean([flows.data @ (now[flows.col] & ~now[flows.row]) for now in is_interrupted], axis=0)

    def yearly(values):
        return YEAR_H * kind_prob @ values.mean(axis=0)

    prices = loads.get("interruption_cost_per_mwh", pd.Series(np.nan, loads.index)).to_numpy(float)
    columns = {
        "failure_rate_per_year": rate + yearly(is_interrupted & ~np.roll(is_interrupted, 1, axis=0)),
        "unavailability_h_per_year": yearly(is_interrupted),
        "ens_mwh_per_year": yearly(shed_mw) @ at_bus,
        "interruption_cost_per_year": (yearly(shed_mw) * prices) @ at_bus,
        "momentary_rate_per_year": _momentary_rate(network, nodes) * (criterion != "capacity"),
    }
    table = pd.DataFrame(columns, index=network.load_buses)
    table.attrs = {"lole_h_per_year": yearly(is_interrupted.any(axis=2)), "states": len(prob)}
    return table


class _Weather:
    def __init__(self, storms_per_year, storm_time_h):
        self.storm_time_h = storm_time_h or 0.0
        storm_share = storms_per_year * self.storm_time_h / YEAR_H
        self.shares = np.array([1 - storm_share, storm_share] if storm_share else [1.0])
        self.leaving_rates = storms_per_year / self.shares

    def factors(self, process):
        """The process's rate in each weather, over its mean rate."""
        if process.storm_share is None or len(self.shares) == 1:
            return np.ones(len(self.shares))
        return np.array([1 - process.storm_share, process.storm_share]) / self.shares


def _stage_weights(process, weather):
    """About how likely each stage is against being up. It only decides which states are kept."""
    stages = process.stages
    entering = np.array([stage.entry_rate_per_year for stage in stages])
    for stage in stages:
        entering[stage.leads_to] += stage.entry_rate_per_year
    hours = np.array([0.0] + [stage.hours for stage in stages[1:]])
    in_one_storm_h = (weather.factors(process)[-1] - 1).clip(0) * np.minimum(hours, weather.storm_time_h)
    weights = np.minimum(entering * (hours + in_one_storm_h / 4) / YEAR_H, 1.0)
    weights[0] = 1.0
    # Whatever follows a state that is kept must be kept too.
    for stage, weight in zip(stages, weights, strict=True):
        weights[stage.leads_to] = max(weights[stage.leads_to], weight)
    return weights


def _states(processes, weather, most_states):
    """Arrays over the states. `stage` is state × process; `code` is the sum of its stages' random codes."""
    rng = np.random.default_rng(0)
    states = SimpleNamespace(weight=np.ones(1), stage=np.zeros((1, 0), np.int16), stage_codes=[])
    vars(states).update(dict.fromkeys(("code", *_TAKEN), np.zeros(1, np.int64)))
    least_weight = 1e-15
    for process in processes:
        weights = _stage_weights(process, weather)
        every = np.outer(states.weight, weights)
        if len(likely := every[every > least_weight]) > most_states:
            least_weight = np.partition(likely, -most_states)[-most_states]
        old, stage = np.nonzero(every > least_weight)
        states.weight = states.weight[old] * weights[stage]
        states.stage = np.column_stack([states.stage[old], stage.astype(np.int16)])
        states.stage_codes.append(np.append(0, rng.integers(2**58, size=len(weights) - 1)))
        states.code = states.code[old] + states.stage_codes[-1][stage]
        taken = [(s.out, s.out * s.is_isolated, s.units_down, s.units_derated) for s in process.stages]
        for name, bits in zip(_TAKEN, np.array(taken).T, strict=True):
            setattr(states, name, getattr(states, name)[old] | bits[stage])
    return states


def _transition_rates(processes, states, weather, cut_off_bits):
    """From × to, a year. The states come once for each weather."""
    count = len(states.code)
    index = pd.Index(states.code)
    moves = []
    for process, stage, codes in zip(processes, states.stage.T, states.stage_codes, strict=True):
        down = np.flatnonzero(stage)
        hours, entry_rate, leads_to = (
            np.array([getattr(s, name) for s in process.stages])[stage[down]]
            for name in ("hours", "entry_rate_per_year", "leads_to")
        )
        code_if_up = states.code[down] - codes[stage[down]]
        up = index.get_indexer(code_if_up)
        following = index.get_indexer(code_if_up + codes[leads_to])
        assert (up >= 0).all() and (following >= 0).all()
        if process.is_maintenance:
            entry_rate = entry_rate * (cut_off_bits[down] & ~cut_off_bits[up] == 0)
        for k, factor in enumerate(weather.factors(process)):
            moves.append((up + k * count, down + k * count, entry_rate * factor))
            moves.append((down + k * count, following + k * count, YEAR_H / hours))
    size = count * len(weather.shares)
    every = np.arange(size)
    moves.append((every, (every + count) % size, np.repeat(weather.leaving_rates, count)))
    before, after, rate = map(np.concatenate, zip(*moves, strict=True))
    return sparse.coo_array((rate[rate > 0], (before[rate > 0], after[rate > 0])), shape=(size, size))


def _stationary(rates, guess):
    """Each state's probability. The unknowns are its ratio to the guess, so rare states come out as well."""
    leaving = np.maximum(rates.sum(axis=1), 1e-300)
    scaled = rates.data * guess[rates.row] / (guess * leaving)[rates.col]
    inflow = sparse.csr_array((scaled, (rates.col, rates.row)), shape=rates.shape)
    # The state with nothing out is fixed at 1, and its own equation follows from the others.
    matrix = (sparse.eye_array(len(guess), format="csr") - inflow)[1:]
    right = -matrix[:, [0]].toarray().ravel()
    ratio, failed = bicgstab(matrix[:, 1:], right, np.ones(len(right)), rtol=0, atol=1e-8, maxiter=2000)
    assert not failed, "the balance equations were not solved"
    prob = guess * np.append(1.0, ratio).clip(0)
    return prob / prob.sum()


def _unit_mw(network, units_down, units_derated, generation_profile, hour):
    """State × unit: what each can give."""
    columns = []
    for place, (table, index, row) in enumerate(network.units):
        full_mw = given(row, "max_p_mw", default=math.inf if table == "ext_grid" else row.get("p_mw"))
        mw = np.where(has(units_derated, place), given(row, "derated_p_mw", default=0.0), full_mw)
        if generation_profile is not None and f"{table} {index}" in generation_profile:
            mw = mw * generation_profile[f"{table} {index}"][hour]
        columns.append(np.where(has(units_down, place), 0.0, mw))
    return np.column_stack(columns)


def _momentary_rate(network, nodes):
    zones = np.array([network.zone[circuit] for circuit in network.circuits], dtype=np.int64)
    rates = np.array([network.rate(circuit, "temporary_fault") for circuit in network.circuits])
    return rates @ ~has(network.reached(network.source_bits, zones)[:, None], nodes)
