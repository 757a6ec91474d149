"""Maintenance is not begun while it would interrupt a load point.

States are drawn as if it always were. Each outage is then given an age, which tells what was out when the
maintenance was to begin, and maintenance that was barred at that moment is taken out of the state.
"""

import numpy as np

from protrel.arrays import NONE, Sparse, distinct, entry_rows, incidence
from protrel.methods.attribution import Layer, layers
from protrel.methods.case import Case
from protrel.methods.importance_sampling.distributions import bernoulli


def without_barred_maintenance(case: Case, states: Sparse, generator: np.random.Generator) -> Sparse:
    """The states as operated."""
    space = case.space
    if not space.is_maintenance.any():
        return states
    states = states.sorted_indices()
    row = entry_rows(states)
    variable = states.indices.astype(np.int64)
    outage = distinct(row * len(space) + space.process[variable])[1]
    age_h = generator.exponential(size=len(row))[outage] * space.mean_h[variable]
    first_stage = space.first_stage[space.process[variable]]
    earlier = np.where(space.next_stage[first_stage] == variable, first_stage, NONE)  # the stage before
    earlier_age_h = age_h + generator.exponential(size=len(row)) * np.append(space.mean_h, 0)[earlier]
    outage_prob = (
        space.prob * (layers(space)[:-1] == Layer.OUTAGES) * (np.diff(space.takes.edges_out.indptr) > 0)
    )

    is_kept = np.ones(len(row), bool)
    waiting = np.flatnonzero(space.is_maintenance[variable])
    waiting = waiting[np.lexsort((-age_h[waiting], row[waiting]))]
    while len(waiting):
        rows, first = np.unique(row[waiting], return_index=True)
        oldest = waiting[first]
        waiting = np.delete(waiting, first)
        then_h = np.full(states.shape[0], np.inf)
        then_h[rows] = age_h[oldest]
        was_out = is_kept & (earlier_age_h > then_h[row])
        stage = np.where(age_h > then_h[row], variable, earlier)
        # Other outages were present then, and have ended since.
        place, other = bernoulli(outage_prob, len(rows), generator)
        left_h = generator.exponential(space.mean_h[other]) + generator.exponential(space.next_mean_h[other])
        has_ended = (left_h < age_h[oldest[place]]) & (other != variable[oldest[place]])
        then = incidence(
            np.append(row[was_out], rows[place[has_ended]]),
            np.append(stage[was_out], other[has_ended]),
            states.shape,
        )
        is_kept[oldest] = ~case.restoration.bars_maintenance(space, then[rows], variable[oldest])
    return incidence(row[is_kept], variable[is_kept], states.shape)
