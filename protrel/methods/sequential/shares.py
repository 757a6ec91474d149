"""Applies the rule of methods/attribution.py to a batch.

Hours and energy are attributed at random moments, and an interruption as it begins.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from protrel.arrays import Floats, Ints, Sparse, distinct, entry_rows, row_entries, row_hashes, sum_by, table
from protrel.methods.attribution import Shares, attribute
from protrel.methods.case import Case
from protrel.methods.sequential import tuning
from protrel.methods.sequential.loss_of_load import Interruptions, Periods
from protrel.methods.sequential.timeline import History, Timeline

_ROUNDING_MW = 1e-5


@dataclass(frozen=True)
class Attributed:
    """A batch's totals by variable, with one more column for the intact network."""

    shares: Shares
    overload_mwh: Sparse  # edge × variable
    interruption_shares: Sparse  # interruption × variable


def attributed(
    case: Case,
    timeline: Timeline,
    periods: Periods,
    interruptions: Interruptions,
    offset_h: int,
    generator: np.random.Generator,
) -> Attributed:
    """What each variable adds to the interruptions, hours, energy and overloads of a batch."""
    space = case.space
    hours = case.demand.hours
    points = case.demand.point_count
    sampled, moment_h, length_h = _moments(case, periods, generator)
    beginning, of_interruption = np.unique(interruptions.period, return_inverse=True)
    begin_h = periods.start_h[beginning] * case.criterion_type.counts_units  # else any hour will do
    period = np.append(sampled, beginning)
    hour = (np.append(moment_h, begin_h).astype(np.int64) + offset_h) % hours
    # For two variables, one order and its reverse are all there are.
    has_more = np.diff(timeline.variables.indptr)[periods.state] > 2
    order = generator.integers(np.where(has_more, tuning.MOST_ORDERS, 1))
    example, sample = distinct((periods.state * tuning.MOST_ORDERS + order)[period] * hours + hour)
    moment_sample, beginning_sample = np.split(sample, [len(sampled)])

    def figures_of(variables: Sparse, of_sample: Ints) -> Sparse:
        """Row × (interrupted by load point, MW by load point, MW by overloaded edge)."""
        states, state = space.states(variables)
        at_hour = hour[example[of_sample]]
        asked, row = distinct(state * hours + at_hour)
        shedding = case.criterion.shed(states, state[asked], at_hour[asked])
        return sparse.hstack([shedding.is_interrupted, shedding.mw, shedding.overload_mw], "csr", float)[row]

    added = attribute(
        space,
        timeline.variables[periods.state[period[example]]],
        figures_of,
        generator,
        _ROUNDING_MW,
        pieces=tuning.PIECES,
    )
    width = len(space) + 1
    amount_h = added.amount * sum_by(moment_sample, length_h, len(example))[added.state]
    totals = table(added.column, added.variable, amount_h, (2 * points + case.grid.graph.edge_count, width))

    # An interruption goes to those who interrupt its load point as it begins.
    is_of_interrupted = added.column < points
    pairs = added.state * points + added.column
    wanted = beginning_sample[of_interruption] * points + interruptions.point
    first, pair = distinct(np.append(wanted, pairs[is_of_interrupted]))
    entries = pair[len(wanted) :], added.variable[is_of_interrupted], added.amount[is_of_interrupted]
    by_interruption = table(*entries, (len(first), width))[pair[: len(wanted)]]
    counts = table(
        interruptions.point[entry_rows(by_interruption)],
        by_interruption.indices,
        by_interruption.data,
        (points, width),
    )
    shares = Shares(counts, totals[:points], totals[points : 2 * points])
    return Attributed(shares, totals[2 * points :], by_interruption)


def _moments(case: Case, periods: Periods, generator: np.random.Generator) -> tuple[Ints, Floats, Floats]:
    """Random moments with their periods, and the hours that each stands for.

    Unless units count, the loss depends only on who is interrupted. One moment serves until that changes,
    which spares a large grid the many periods that only an outage elsewhere begins.
    """
    who = row_hashes(periods.is_interrupted)
    is_first = ~periods.follows_on | (who != np.roll(who, 1)) | case.criterion_type.counts_units
    is_first[:1] = True
    first = np.flatnonzero(is_first)
    last = np.flatnonzero(np.roll(is_first, -1))
    length_h = periods.end_h[last] - periods.start_h[first]
    moment_h = periods.start_h[first] + generator.random(len(first)) * length_h
    return np.searchsorted(periods.end_h, moment_h).clip(first, last), moment_h, length_h


def initiating_variables(case: Case, history: History, shares: Sparse, start_h: Floats) -> Ints:
    """Of the variables with a share in each interruption, the one whose outage began last."""
    space = case.space
    shares = shares * (shares > 0)
    owner, variable = row_entries(shares, np.arange(len(start_h)))
    process = np.append(space.process, len(space.processes))[variable]
    # The history is sorted by process and then by time, so a process's latest outage comes just before.
    times_h = np.append(history.start_h, start_h[owner])
    order = np.lexsort((times_h, np.append(space.process[history.stage], process)))
    count = len(history.stage)
    outages_before = np.cumsum(order < count)[np.argsort(order)[count:]]
    began_h = np.where(variable < len(space), np.append(-np.inf, history.start_h)[outages_before], -np.inf)
    ranked = np.lexsort((-variable, shares.data, began_h, owner))
    found = np.full(len(start_h), len(space))
    has_shares = np.diff(shares.indptr) > 0
    found[has_shares] = variable[ranked[shares.indptr[1:][has_shares] - 1]]
    return found
