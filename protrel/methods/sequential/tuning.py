"""The constants that trade the simulation's time against its noise. None changes a figure's mean.

`python -m tests.validation.tuning sequential` measures them.
"""

# A full batch takes a few tenths of a second: long beside its fixed cost, short enough to stop in time.
OUTAGES_A_BATCH = 30_000
HOURS_LIKE_AN_OUTAGE = 200  # so many hours of a profile take about as long to go through

# Attribution
PIECES = 6  # with 2 a study takes a tenth longer: a call of the criterion costs as much as hundreds of rows
MOST_ORDERS = 16  # of a recurring state's variables. With 1, 0.5 % of the RBTS's energy changes its cause.
