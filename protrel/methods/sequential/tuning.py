"""The constants that trade the simulation's time against its noise. None changes a figure's mean.

`python -m tests.validation.tuning sequential` measures them.
"""

# A full batch takes a few tenths of a second: long beside its fixed cost, short enough to stop in time.
# With a quarter of this, RTS-79 under "dc" takes 1.7 times as long.
OUTAGES_A_BATCH = 30_000
HOURS_LIKE_AN_OUTAGE = 200  # so many hours of a profile take as long to compute as one outage

# Attribution
# The search for the outages that add to a loss cuts each stretch into so many. Halves take a tenth longer.
PIECES = 10
# The most random orders for the Shapley values of a state that recurs. One alone reassigns 0.5 % of the
# energy of the RBTS.
MOST_ORDERS = 16
