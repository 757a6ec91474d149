"""The constants that decide how fast the errors of importance sampling fall. None changes a figure's mean.

`python -m tests.validation.tuning importance_sampling` measures their effects. The figures rest on 3 to 100
seeds and on rare states, so they are rough. "At 60 %" means RTS-79 at that share of its peak load.
"""

from dataclasses import astuple, dataclass

import numpy as np

# The exact parts
MOST_SINGLE_STATES = 30_000  # are enumerated: all of case2869pegase, a quarter of case9241pegase
# The states that are evaluated in one call. Over the number of harmful single outages, it also gives the load
# levels that stand for a profile. With 50, the error of RTS-79 is 1.2 times as large.
SINGLE_ROWS = 1000
LEAST_LOAD_LEVELS = 4  # so that a large grid still tells its peak from its night
REMOTE_PROB = 1e-12  # a shortage of 30 µs a year needs no fine table, which takes 0.8 s on case1354pegase

# The first mixture
# Exponential tilts toward high load and large units out, by their relative entropy from the actual
# distribution. Without the last, a study at 60 % with perfect protection needs 1.4 to 5 times the states.
TILTS: tuple[float, ...] = (1.5, 5.0, 12.0)
# What the distribution that favours overlaps adds on average. Without the one or the other, the errors of λ
# at 60 % are 1.5 and 5 times as large.
MORE_NETWORK_OUTAGES = 0.8
MORE_FAILURES_A_FAULT = 0.6
# Some draws are given two protection failures of one fault. Without them, the error at 60 % is 1.4 times as
# large.
MOST_PAIRS = 10_000  # with more of a kind, a batch would meet too few of them, and none is given
# A shorter stage is drawn as often as one this long. Otherwise instant switching doubles the errors of λ.
BRIEF_H = 1.0

# The cross-entropy runs stop once the study would need at most so many batches for each run made. With only
# two runs, RTS-79 needs 1.3 times the states to reach 0.1 %.
BATCHES_A_RUN = 4
MOST_RUNS = 16
# A rarer outage in an important state is then added to some draws by itself. Without that, the error of the
# RBTS is 1.4 times as large.
RARE_PROB = 0.01
# So are sets of outages that do harm only together. Without them, a study at 60 % with perfect protection
# needs 1.4 to 5 times the states.
FOUND_SHARE = 0.12  # of all draws, for the sets found in one run
LEAST_DROP = 0.4  # an outage belongs to a set if its return removes this share of the remainder
# Distributions that leave one region short. Without them, case1354pegase needs over twice the states.
MOST_REGIONS = 4  # from one run
REGIONS_SHARE = 0.3  # of all draws, for the regions found in one run
FORCED_IN_REGIONS = 0.2  # of those draws, which are given a further outage or set
SAME_REGION = 0.3  # a distribution within this relative entropy of another is dropped, which saves half
# Together these two save about a tenth of the states of case1354pegase.
LEAST_REGION_SHARE = 1e-4  # of the energy: a region that can lose no more is dropped
REGION_SLACK = 0.8  # of the best tilt for one dispatch, so that milder shortages are drawn too
# In a large grid the usual state has an outage of the network, and pairs of those make much of the variance.
# These weigh the draws that are given two outages at one bus, and the plain states that get one more outage.
# Without both, case1354pegase needs 1.2 times the states.
PAIRS_AT_A_BUS = 1.0
WITH_ONE_MORE = 2.0

# λ and the causes are computed for a choice of the drawn states. These shares of it go:
FOR_LOAD_POINTS = 0.25  # by the effect on single load points. Without, their errors are 1.1 times as large.
BY_CHANCE = 0.2  # at random, so that every state can be chosen and the means stay right
BY_ENDING = 0.4  # by the rate of leaving the state. Without, instant switching gives λ 3.7 times the error.
# The states of lowest weight, which hold this share of the remainder, are thinned: see `least_kept_percent`.
LIGHT_SHARE = 0.4

# Histories of the weather, which give a state's probability. They are measured on three faults in one storm.
# The fewest and the most that end in a storm; as many end in normal weather. The fewest double the error.
HISTORIES = (64, 1024)
HISTORY_CELLS = 100_000  # of history × class of faults, which bounds their time
MOST_STORMS = 32  # in a history; before those, each process has its long-run probabilities
STORM_STRETCH = 2.5  # the last storm is drawn so much longer. Without that, the error is 1.3 times as large.

# When sampling stops
LEAST_BATCHES = 4  # so that the error itself rests on enough states
MOST_BATCHES = 1000  # ends a study that cannot meet its tolerance
LONGER_FOR_SAVINGS = 8  # times the batches that the energy took: a saving near 0 could take for ever


@dataclass(frozen=True)
class Effort:
    """The sizes of a batch and of a cross-entropy run, which depend on that of the grid."""

    states: int  # of a batch
    plain_states: int  # of those, on average: drawn without regard to what the cross-entropy runs found
    least_kept_percent: int  # of the states of lowest weight
    rows_for_rates: int  # whose transitions are tried
    units_for_rates: int  # whose transitions are tried in such a row
    rows_for_causes: int  # whose remainder is attributed, at about 15 evaluations each
    least_runs: int  # of cross-entropy. With one, case1354pegase needs up to three times the states.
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
    least_runs=1,
    run_states=2048,
    rows_for_sets=128,
    rows_for_regions=8,
)
# A state of case1354pegase takes 0.5 ms, and 4 ms if it sheds. There the usual state has outages that
# overlap, and some of those pairs shed. Without the plain states the study takes 1.9 times as long, and with
# no thinning 1.1 times.
LARGE_GRID = Effort(
    states=768,
    plain_states=400,
    least_kept_percent=10,
    rows_for_rates=20,
    units_for_rates=3,
    rows_for_causes=4,
    least_runs=2,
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
