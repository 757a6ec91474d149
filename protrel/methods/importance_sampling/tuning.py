"""The constants that decide how fast the errors of importance sampling fall. None changes a figure's mean.

The factors are what happens without each, as `python -m tests.validation.tuning importance_sampling` measures
it. They rest on 10 to 100 seeds and on rare states, so they are rough. "At 60 %" is RTS-79 at that load.
"""

from dataclasses import astuple, dataclass

import numpy as np

# The exact parts
MOST_SINGLE_STATES = 30_000  # bounds the enumeration: all of case2869pegase, a quarter of case9241pegase
SINGLE_ROWS = 1000  # are evaluated at once, and spent on load levels. With 50, RTS-79's error is × 1.2.
LEAST_LOAD_LEVELS = 4
REMOTE_PROB = 1e-12  # a shortage of 30 µs a year needs no fine table, which takes 0.8 s on case1354pegase

# The first mixture
# Exponential tilts toward high load and large units out, by their relative entropy from the true
# distribution. Without the last, at 60 % with perfect protection, the states needed are × 1.4 or more.
TILTS: tuple[float, ...] = (1.5, 5.0, 12.0)
MORE_NETWORK_OUTAGES = 0.8  # in a state of the crowded background. At 60 %, the rates' errors are × 1.5.
MORE_FAILURES_A_FAULT = 0.6  # likewise; × 5
MOST_PAIRS = 10_000  # of one fault's protection failures, which are forced. At 60 %, the error is × 1.4.
BRIEF_H = 1.0  # a shorter stage is drawn like one this long. With instant switching, rates' errors are × 1.9.

# The cross-entropy runs. With only two, RTS-79 to 0.1 % takes × 1.3 the states.
BATCHES_A_RUN = 4  # one more run for so many of the batches that the study will need
MOST_RUNS = 16
RARE_PROB = 0.01  # a less likely outage in an important state is forced by itself. The RBTS's error is × 1.4.
# Outages that do harm only together. At 60 % with perfect protection, the states needed are × 1.4 or more.
FOUND_SHARE = 0.12  # of all draws, for the sets found in one run
LEAST_DROP = 0.4  # an outage belongs to one if this share of the remainder goes with it; 0.5 marks one of two
# Regions that are short behind their ratings. case1354pegase needs over twice the states.
MOST_REGIONS = 4  # from one run
REGIONS_SHARE = 0.3  # of all draws, for those
FORCED_IN_REGIONS = 0.2  # of their draws, which have an outage forced as well
SAME_REGION = 0.3  # of relative entropy: a nearer tilt is left out. There the states needed are × 1.9.
LEAST_REGION_SHARE = 1e-4  # of the energy. This and the next save about a tenth of its states.
REGION_SLACK = 0.8  # of the best tilt for one dispatch, since milder shortages near it count too

# Which states are looked at more closely, as shares of them
FOR_LOAD_POINTS = 0.25  # by what they mean to a load point, not the system. Load points' errors are × 1.1.
BY_CHANCE = 0.2  # so that every state can be, which keeps the means right
BY_ENDING = 0.4  # for rates: by how soon they end. With instant switching, the rates' errors are × 3.7.
LIGHT_SHARE = 0.4  # of the remainder lies in the states that count as light: see `least_kept_percent`

# Histories of the weather, for a state's probability. The factors are for three faults of four circuits.
HISTORIES = (64, 1024)  # the fewest and the most in each half. With the fewest, the error is × 1.9.
HISTORY_CELLS = 100_000  # of history × class of faults, which bounds their time
MOST_STORMS = 32  # in a history; before those, each process has its long-run probabilities
STORM_STRETCH = 2.5  # overlaps come from long storms, so those are sought. The error is × 1.3.

# When sampling stops
LEAST_BATCHES = 4  # so that the error itself rests on enough states
MOST_BATCHES = 1000
LONGER_FOR_SAVINGS = 8  # times the batches that the energy took: a saving near 0 could take for ever


@dataclass(frozen=True)
class Effort:
    """The sizes of a batch and of a cross-entropy run, which depend on that of the grid."""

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
# overlap, and some of those pairs shed. Without the plain states the study takes 1.9 times as long, and with
# all light states kept 1.1 times.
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
