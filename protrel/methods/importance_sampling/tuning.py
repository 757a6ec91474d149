"""How much work goes into a batch and into the cross-entropy runs, by the size of the grid."""

from dataclasses import astuple, dataclass

import numpy as np

TILTS: tuple[float, ...] = (1.5, 5.0, 12.0)
MORE_NETWORK_OUTAGES = 0.8
MORE_FAILURES_A_FAULT = 0.6
MOST_PAIRS = 10_000
BRIEF_H = 1.0
REMOTE_PROB = 1e-12
MOST_SINGLE_STATES = 30_000
SINGLE_ROWS = 1000
LEAST_LOAD_LEVELS = 4
FOR_LOAD_POINTS = 0.25
BY_CHANCE = 0.2
BY_ENDING = 0.4
LEAST_RUNS = 2
MOST_RUNS = 16
BATCHES_A_RUN = 4
LEAST_DROP = 0.4
FOUND_SHARE = 0.12
REGIONS_SHARE = 0.3
LIGHT_SHARE = 0.4
RARE_PROB = 0.01
FORCED_IN_REGIONS = 0.2
MOST_REGIONS = 4
LEAST_REGION_SHARE = 1e-4
SAME_REGION = 0.3
REGION_SLACK = 0.8
LEAST_BATCHES = 4
MOST_BATCHES = 1000
LONGER_FOR_SAVINGS = 8
HISTORIES = (64, 1024)
HISTORY_CELLS = 100_000
MOST_STORMS = 32
STORM_STRETCH = 2.5


@dataclass(frozen=True)
class Effort:
    """These change how fast the errors fall, and no figure's mean."""

    states: int  # of a batch
    plain_states: int  # of those, on average: drawn without regard to what the cross-entropy runs found
    least_kept_percent: int  # of the states that weigh next to nothing
    rows_for_rates: int  # whose transitions are tried
    units_for_rates: int  # whose transitions are tried in such a row
    rows_for_causes: int  # whose remainder is attributed, at about 15 evaluations each
    run_states: int  # of a cross-entropy run
    rows_for_sets: int  # of a run, in which outages that do harm together are looked for
    rows_for_regions: int  # of a run, in which a region that is short of capacity is looked for


# A state of RTS-79 takes 0.05 ms, so a batch must be large to be worth its calls.
SMALL_GRID = Effort(
    states=2048,
    plain_states=1000,
    least_kept_percent=100,
    rows_for_rates=800,
    units_for_rates=8,
    rows_for_causes=200,
    run_states=2048,
    rows_for_sets=128,
    rows_for_regions=8,
)
# A state of case1354pegase takes 0.5 ms, and 4 ms if it sheds. There the usual state has outages that
# overlap, and some of those pairs shed. Without the plain states its true error is twice as large, and
# with all states kept it takes 1.4 times as long to reach the same error.
LARGE_GRID = Effort(
    states=768,
    plain_states=400,
    least_kept_percent=10,
    rows_for_rates=20,
    units_for_rates=3,
    rows_for_causes=4,
    run_states=256,
    rows_for_sets=4,
    rows_for_regions=32,
)
_SMALL_EDGES = 100
_LARGE_EDGES = 2000


def effort_for(edge_count: int) -> Effort:
    """Between the two sizes of grid, each figure changes by a constant factor when the edges double."""
    edges = np.log([edge_count, _SMALL_EDGES, _LARGE_EDGES])
    bounds = np.log([astuple(SMALL_GRID), astuple(LARGE_GRID)]).T
    return Effort(*(round(np.exp(np.interp(edges[0], edges[1:], pair))) for pair in bounds))
